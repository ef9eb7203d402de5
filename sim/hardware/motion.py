"""Every pose that a rig passes through, closely enough spaced to see what passes what."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from sim.analytic.required import every_drive, on_drive
from sim.engine.simulate import simulate
from sim.results.trace import Trace
from sim.rig.parts import Rig
from sim.tools.arrays import Floats

STRIDE = 0.15
"""In cm: the most that a mount or a foot moves from one pose to the next."""

MAX_POSES = 20_000
"""For one drive. A longer one gets a longer stride."""


class Poses(NamedTuple):
    drives: Floats
    """In cm, of shape (poses,)."""
    angles: Floats
    """In radians, of shape (poses, rotors)."""


def joined(*several: Poses) -> Poses:
    return Poses(*(np.concatenate(column) for column in zip(*several, strict=True)))


def traces_of(rig: Rig) -> list[Trace]:
    """The engine's motion on the rig's own drive, and on every transition that it must make."""
    return [
        simulate(on_drive(rig, drive), trace=True).require_trace() for drive in every_drive(rig)
    ]


def poses_of(rig: Rig, traces: Iterable[Trace], stride: float = STRIDE) -> Poses:
    longest = max([r.arm for r in rig.rotors] + [abs(a) for link in rig.links for a in link.arms])
    rows = []
    for trace in traces:
        _, drives, angles = trace.to_numpy()
        # Each column in cm of travel: the rod's, and that of each bar's end. (frames, 1 + rotors).
        frames = np.column_stack([drives, longest * np.radians(angles)])
        steps = np.abs(np.diff(frames, axis=0)).max(axis=1, initial=0)
        travel = np.append(0, np.cumsum(steps))
        # Evenly along the way, and at every turn of the rod, where springs reach the furthest.
        count = min(int(travel[-1] / stride) + 2, MAX_POSES)
        turns = travel[1:-1][np.diff(np.sign(np.diff(drives))) != 0]
        places = np.append(np.linspace(0, travel[-1], count), turns)
        rows.append(np.column_stack([np.interp(places, travel, column) for column in frames.T]))
    every = np.vstack(rows)
    # Most drives go over the same ground many times.
    distinct = every[np.unique(np.round(every / (stride / 2)), axis=0, return_index=True)[1]]
    return Poses(distinct[:, 0], distinct[:, 1:] / longest)
