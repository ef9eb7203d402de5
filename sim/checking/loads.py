"""How far each spring is stretched in a run, and how hard it pulls."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sim.checking.slack import link_lengths, mounts
from sim.engine.simulate import simulate
from sim.results.run import Run
from sim.results.trace import Trace
from sim.rig.parts import Rig, Rotor, Spring

SWING = 32
"""Angles at which a lone flip is looked at. The length is flat at its peak, so these find it to
about 10⁻³ cm."""


@dataclass(frozen=True)
class Load:
    """The most that one spring bears in a run.

    Attributes
    ----------
    spring
        "rotor.1" for a drive spring, "spring.1", or "coupling.1.a" and "coupling.1.b" for a pair.
        Spring a is on the side of the first rotor's drive spring.
    extension, force
        The greatest, in cm and N. Both are negative for a spring that is never taut.

    Examples
    --------
    >>> load = sim.check("latch").loads[0]
    >>> load.spring, round(load.force, 1)
    ('rotor.1', 4.3)
    """

    spring: str
    extension: float
    force: float


def named_springs(rig: Rig) -> Iterator[tuple[str, Rotor | Spring]]:
    """The drive springs, and then those of `rig.links`."""
    names = [f"rotor.{n + 1}" for n in range(len(rig.rotors))]
    names += [f"coupling.{n + 1}.{one}" for n in range(len(rig.couplings)) for one in "ab"]
    names += [f"spring.{n + 1}" for n in range(len(rig.springs))]
    parts: list[Rotor | Spring] = [*rig.rotors, *rig.links]
    return zip(names, parts, strict=True)


def loads_of(rig: Rig, run: Run) -> tuple[Load, ...]:
    """For each spring, from the engine's run."""
    if run.rate is None and all(len(e.flips) == 1 and "?" not in e.after for e in run.events):
        trace = _lone_flips(rig, run)
    else:
        trace = run.trace or simulate(rig, rate=run.rate, trace=True).require_trace()
    drives = np.asarray(trace.drives)
    moves = np.flatnonzero(np.diff(drives))
    turns = moves[1:][np.diff(np.sign(np.diff(drives)[moves])) != 0]
    turns = np.unique(np.concatenate([[0], turns, [len(drives) - 1]]))
    longest = [_longest_drive_spring(rig, trace, i, drives, turns) for i in range(len(rig.rotors))]
    longest += [float(link_lengths(rig, trace, link)[1].max()) for link in rig.links]
    return tuple(
        Load(name, length - part.rest_length, part.stiffness * (length - part.rest_length))
        for (name, part), length in zip(named_springs(rig), longest, strict=True)
    )


def _longest_drive_spring(
    rig: Rig, trace: Trace, i: int, drives: NDArray[np.float64], turns: NDArray[np.int64]
) -> float:
    """While a rotor stands still, its spring is longest where the rod is furthest to one side."""
    rotor, own = rig.rotors[i], np.asarray(trace.track(i)[0])
    firsts = np.searchsorted(turns, own)
    held = np.diff(firsts, append=len(turns)) > 0
    at_turns = drives[turns]
    furthest = [f.reduceat(at_turns, firsts[held]) for f in (np.minimum, np.maximum)]
    frames = np.concatenate([own, own[held], own[held]])
    feet = np.concatenate([drives[own], *furthest]) + rotor.offset - 1j * rig.bench.rod_distance
    return float(np.abs(mounts(trace, i, rotor.arm, frames) - feet).max())


def _lone_flips(rig: Rig, run: Run) -> Trace:
    """Rotors that flip one at a time pass every angle, so their motion need not be run again."""
    sides = [side == "+" for side in rig.drive.start]
    trace = Trace(run.path[0], [r.posts[up] for r, up in zip(rig.rotors, sides, strict=True)])
    point = 0
    for event in (*run.events, None):
        for drive in run.path[point : event.point if event else None]:
            trace.append(0.0, drive)
        if event:
            point, i = event.point, event.flips[0] - 1
            posts, sides[i] = rig.rotors[i].posts, not sides[i]
            for angle in np.linspace(posts[not sides[i]], posts[sides[i]], SWING).tolist():
                trace.append(0.0, event.drive, [(i, angle)])
    return trace
