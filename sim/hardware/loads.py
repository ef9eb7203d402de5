"""Find how far each spring is stretched in a run, and how hard it then pulls.

A spring may be longest in the middle of a flip, so its length is followed through a trace of the
motion. The public name of the result is `Load`. It has nothing to do with a rotor's `load`.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sim.analytic.torque import drive_length, tension
from sim.engine.simulate import simulate
from sim.hardware.slack import link_lengths
from sim.results.finding import Finding
from sim.results.run import Event, Run, is_slow
from sim.results.trace import Trace
from sim.rig.parts import Rig, Rotor, Spring, zero_force_length
from sim.tools.digits import position_words

SWING = 32
"""The number of angles at which a lone flip is looked at.

A spring's length is flat at its peak, so these find it to about 10⁻³ cm.
"""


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
    """Pair each spring with its name: the drive springs, and then those of `rig.links`."""
    names = [f"rotor.{n + 1}" for n in range(len(rig.rotors))]
    names += [f"coupling.{n + 1}.{half}" for n in range(len(rig.couplings)) for half in "ab"]
    names += [f"spring.{n + 1}" for n in range(len(rig.springs))]
    parts: list[Rotor | Spring] = [*rig.rotors, *rig.links]
    return zip(names, parts, strict=True)


def loads_of(rig: Rig, run: Run) -> tuple[Load, ...]:
    """Return the most that each spring bears in an engine's run, in `named_springs` order."""
    trace = _trace_of(rig, run)
    drives = np.asarray(trace.drives)
    turns = _turning_frames(drives)

    # Each spring's greatest length, and where the rod then is.
    peaks = [_longest_drive_spring(rig, trace, i, drives, turns) for i in range(len(rig.rotors))]
    for link in rig.links:
        frames, lengths = link_lengths(rig, trace, link)
        peak_frame = frames[lengths.argmax()]
        peaks.append((float(lengths.max()), float(drives[peak_frame])))

    loads = []
    for (name, spring), (length, drive) in zip(named_springs(rig), peaks, strict=True):
        force = tension(length, spring.stiffness, zero_force_length(spring))
        loads.append(Load(name, length - spring.rest_length, force, drive))
    return tuple(loads)


def _trace_of(rig: Rig, run: Run) -> Trace:
    """Return a trace with every pose of a run. The engine runs again only if it must."""
    if is_slow(run) and all(_is_lone_flip(event) for event in run.events):
        return _trace_of_lone_flips(rig, run)
    return run.trace or simulate(rig, rate=run.rate, trace=True).require_trace()


def _is_lone_flip(event: Event) -> bool:
    return len(event.flips) == 1 and "?" not in event.after


def _turning_frames(drives: NDArray[np.float64]) -> NDArray[np.int64]:
    """Return the frames in which the rod changes its direction, with the first and the last."""
    steps = np.diff(drives)
    moving = np.flatnonzero(steps)
    reverses = np.diff(np.sign(steps[moving])) != 0
    turns = moving[1:][reverses]
    return np.unique(np.concatenate([[0], turns, [len(drives) - 1]]))


def _longest_drive_spring(
    rig: Rig, trace: Trace, i: int, drives: NDArray[np.float64], turns: NDArray[np.int64]
) -> tuple[float, float]:
    """Return the greatest length of one drive spring, and where the rod then is, both in cm.

    `turns` are the frames in which the rod turns, and `drives` has the shape (frames,).
    """
    rotor = rig.rotors[i]
    moving = np.asarray(trace.track(i)[0])  # The frames in which this rotor moves.

    # After each of those frames, it is held until the next. In such a pause the spring is longest
    # with the rod furthest to one side, so only those two turns are looked at.
    next_turn = np.searchsorted(turns, moving)
    pause_has_turn = np.diff(next_turn, append=len(turns)) > 0
    leftmost = np.minimum.reduceat(drives[turns], next_turn[pause_has_turn])
    rightmost = np.maximum.reduceat(drives[turns], next_turn[pause_has_turn])

    frames = np.concatenate([moving, moving[pause_has_turn], moving[pause_has_turn]])
    positions = np.concatenate([drives[moving], leftmost, rightmost])
    theta = np.radians(trace.held_angles(i, frames))
    lengths = drive_length(positions + rotor.offset, theta, rotor.arm, rig.bench.rod_distance, np)
    return float(lengths.max()), float(positions[lengths.argmax()])


def _trace_of_lone_flips(rig: Rig, run: Run) -> Trace:
    """Make a trace, with no times, for a slow run whose rotors flip one at a time.

    Such a rotor passes every angle while all else stands still, so the engine is not needed.
    """
    sides = zip(rig.rotors, rig.drive.start, strict=True)
    angles = [rotor.posts[1] if side == "+" else rotor.posts[0] for rotor, side in sides]
    is_up = [side == "+" for side in rig.drive.start]
    trace = Trace(run.path[0], angles)

    point = 0
    for event in run.events:
        for drive in run.path[point : event.point]:
            trace.append(0.0, drive)
        point = event.point

        i = event.flips[0] - 1
        start, end = rig.rotors[i].posts
        if is_up[i]:
            start, end = end, start
        is_up[i] = not is_up[i]
        for angle in np.linspace(start, end, SWING).tolist():
            trace.append(0.0, event.drive, [(i, angle)])

    for drive in run.path[point:]:
        trace.append(0.0, drive)
    return trace


def overstretched(rig: Rig, loads: Iterable[Load]) -> Iterator[Finding]:
    """Warn of each spring that passes its `max_extension`."""
    for n, ((_, part), load) in enumerate(zip(named_springs(rig), loads, strict=True)):
        if part.max_extension is not None and load.extension > part.max_extension:
            rotors = (n + 1,) if isinstance(part, Rotor) else tuple(sorted(part.rotors))
            message = (
                f"At {position_words(load.drive)} the spring {load.spring} is stretched by "
                f"{load.extension:.2f} cm, past its max_extension of {part.max_extension:g} cm, "
                f"and pulls with {load.force:.2f} N. It may not spring back; add wire to it, or "
                "use a longer one."
            )
            yield Finding("overstretch", message, load.drive, rotors)
