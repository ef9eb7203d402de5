"""How far each spring is stretched in a run, and how hard it pulls."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sim.analytic.torque import drive_length, tension
from sim.engine.simulate import simulate
from sim.hardware.slack import link_lengths
from sim.results.finding import Finding
from sim.results.run import Run, is_slow
from sim.results.trace import Trace
from sim.rig.parts import Rig, Rotor, Spring, zero_force_length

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
        The greatest, in cm and N. The force includes any initial tension.
    drive
        Where the rod then is, in cm.

    Examples
    --------
    >>> load = sim.check("latch").loads[0]
    >>> load.spring, round(load.force, 1)
    ('rotor.1', 4.3)
    """

    spring: str
    extension: float
    force: float
    drive: float


def named_springs(rig: Rig) -> Iterator[tuple[str, Rotor | Spring]]:
    """The drive springs, and then those of `rig.links`."""
    names = [f"rotor.{n + 1}" for n in range(len(rig.rotors))]
    names += [f"coupling.{n + 1}.{one}" for n in range(len(rig.couplings)) for one in "ab"]
    names += [f"spring.{n + 1}" for n in range(len(rig.springs))]
    parts: list[Rotor | Spring] = [*rig.rotors, *rig.links]
    return zip(names, parts, strict=True)


def loads_of(rig: Rig, run: Run) -> tuple[Load, ...]:
    """For each spring, from the engine's run."""
    if is_slow(run) and all(len(e.flips) == 1 and "?" not in e.after for e in run.events):
        trace = _lone_flips(rig, run)
    else:
        trace = run.trace or simulate(rig, rate=run.rate, trace=True).require_trace()
    drives = np.asarray(trace.drives)
    # The frames in which the rod changes its direction, with the first and the last.
    moves = np.flatnonzero(np.diff(drives))
    turns = moves[1:][np.diff(np.sign(np.diff(drives)[moves])) != 0]
    turns = np.unique(np.concatenate([[0], turns, [len(drives) - 1]]))
    longest = [_longest_drive_spring(rig, trace, i, drives, turns) for i in range(len(rig.rotors))]
    for frames, lengths in (link_lengths(rig, trace, link) for link in rig.links):
        longest.append((float(lengths.max()), float(drives[frames[lengths.argmax()]])))
    return tuple(
        Load(
            name,
            length - part.rest_length,
            tension(length, part.stiffness, zero_force_length(part)),
            drive,
        )
        for (name, part), (length, drive) in zip(named_springs(rig), longest, strict=True)
    )


def _longest_drive_spring(
    rig: Rig, trace: Trace, i: int, drives: NDArray[np.float64], turns: NDArray[np.int64]
) -> tuple[float, float]:
    """The greatest length of one drive spring, and where the rod then is, both in cm.

    `turns` are the frames in which the rod turns, and `drives` has the shape (frames,).
    """
    rotor, moving = rig.rotors[i], np.asarray(trace.track(i)[0])
    # After each frame in which the rotor moves, it is held until the next. In such a pause the
    # spring is longest with the rod furthest to one side, so only those two turns are looked at.
    first_turn = np.searchsorted(turns, moving)
    pauses = np.diff(first_turn, append=len(turns)) > 0
    furthest = [end.reduceat(drives[turns], first_turn[pauses]) for end in (np.minimum, np.maximum)]
    frames = np.concatenate([moving, moving[pauses], moving[pauses]])
    places = np.concatenate([drives[moving], *furthest])
    theta = np.radians(trace.held_angles(i, frames))
    lengths = drive_length(places + rotor.offset, theta, rotor.arm, rig.bench.rod_distance, np)
    return float(lengths.max()), float(places[lengths.argmax()])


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


def overstretched(rig: Rig, loads: Iterable[Load]) -> Iterator[Finding]:
    """A warning for each spring that passes its `max_extension`."""
    for n, ((_, part), load) in enumerate(zip(named_springs(rig), loads, strict=True)):
        if part.max_extension is not None and load.extension > part.max_extension:
            rotors = (n + 1,) if isinstance(part, Rotor) else tuple(sorted(part.rotors))
            message = (
                f"At {load.drive:.4f} cm the spring {load.spring} is stretched by "
                f"{load.extension:.2f} cm, past its max_extension of {part.max_extension:g} cm, "
                f"and pulls with {load.force:.2f} N. It may not spring back; add wire to it, or "
                "use a longer one."
            )
            yield Finding("overstretch", message, load.drive, rotors)
