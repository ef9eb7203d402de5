"""Sample the poses that a rig passes through, closely enough to see what passes what.

A *pose* is the rod's position together with every rotor's angle. The engine's traces are resampled
at even steps of distance, whatever time each step took.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from sim.analytic.required import every_drive, on_drive
from sim.engine.simulate import simulate
from sim.results.trace import Trace
from sim.rig.parts import Rig
from sim.tools.arrays import Floats

STRIDE = 0.15
"""The most that a mount or a foot moves from one pose to the next, in cm."""

MAX_POSES = 20_000
"""The most poses along one drive. A longer drive gets a longer stride."""


class Poses(NamedTuple):
    """Many poses of one rig."""

    drives: Floats
    """The rod's positions in cm, of shape (poses,)."""
    angles: Floats
    """The rotors' angles in radians, of shape (poses, rotors)."""


def joined(*several: Poses) -> Poses:
    """Put several sets of poses into one."""
    drives = np.concatenate([poses.drives for poses in several])
    angles = np.concatenate([poses.angles for poses in several])
    return Poses(drives, angles)


def traces_of(rig: Rig) -> list[Trace]:
    """Trace the engine on the rig's own drive, and on every transition that it must make."""
    return [
        simulate(on_drive(rig, drive), trace=True).require_trace() for drive in every_drive(rig)
    ]


def poses_of(rig: Rig, traces: Iterable[Trace], stride: float = STRIDE) -> Poses:
    """Return poses along these traces, `stride` cm apart and with near repeats left out."""
    arms = [rotor.arm for rotor in rig.rotors]
    arms += [abs(arm) for link in rig.links for arm in link.arms]
    longest_arm = max(arms)
    samples = np.vstack([_resampled(trace, longest_arm, stride) for trace in traces])

    # Most drives go over the same ground many times, so keep one pose in each cell of a grid.
    cells = np.round(samples / (stride / 2))
    _, first_in_cell = np.unique(cells, axis=0, return_index=True)
    distinct = samples[first_in_cell]
    return Poses(distinct[:, 0], distinct[:, 1:] / longest_arm)


def _resampled(trace: Trace, longest_arm: float, stride: float) -> Floats:
    """Sample a trace at even steps of travel, into an array of shape (poses, 1 + rotors).

    Every column is in cm: the rod's position, and then each angle as an arc at the longest arm.
    """
    _, drives, angles = trace.to_numpy()
    frames = np.column_stack([drives, longest_arm * np.radians(angles)])
    steps = np.abs(np.diff(frames, axis=0)).max(axis=1, initial=0)
    travel = np.append(0, np.cumsum(steps))

    count = min(int(travel[-1] / stride) + 2, MAX_POSES)
    evenly = np.linspace(0, travel[-1], count)
    # Every turn of the rod is sampled too, since springs reach the furthest there.
    is_turn = np.diff(np.sign(np.diff(drives))) != 0
    wanted = np.append(evenly, travel[1:-1][is_turn])
    return np.column_stack([np.interp(wanted, travel, column) for column in frames.T])
