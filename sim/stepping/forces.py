"""The force on the rod along a trace. The engine and the model each bring their own springs."""

from collections import Counter
from collections.abc import Iterator
from math import ceil
from typing import NamedTuple

from sim.results.trace import Trace
from sim.rig.parts import Rig
from sim.stepping.ledger import Springs


class ForcePoint(NamedTuple):
    frame: float
    """Of the trace. It has a fraction between two frames."""
    drive: float
    force: float


def forces_along(
    rig: Rig, springs: Springs, trace: Trace, spacing: float, frames: range | None = None
) -> Iterator[ForcePoint]:
    """The force in N at each frame, and wherever the rod has gone `spacing` cm between two."""
    frames = frames or range(len(trace))
    # Equal rotors at equal angles pull alike, so a long chain costs no more than its few kinds.
    first_of: dict[object, int] = {}
    kinds = [first_of.setdefault(rotor, i) for i, rotor in enumerate(rig.rotors)]
    angles = trace.angles(frames.start)
    counts = Counter(zip(kinds, angles, strict=True))
    moves = trace.moves(frames)

    def force(drive: float) -> float:
        return sum(n * springs.pull(kind, angle, drive) for (kind, angle), n in counts.items())

    for frame in frames:
        drive = trace.drives[frame]
        start = trace.drives[max(frame - 1, frames.start)]
        steps = ceil(abs(drive - start) / spacing)
        for n in range(1, steps):
            at = start + (drive - start) * n / steps
            total = force(at)
            for rotor, angle in moves.get(frame, ()):
                passing = angles[rotor] + (angle - angles[rotor]) * n / steps
                total += springs.pull(rotor, passing, at) - springs.pull(rotor, angles[rotor], at)
            yield ForcePoint(frame - 1 + n / steps, at, total)
        for rotor, angle in moves.get(frame, ()):
            old = kinds[rotor], angles[rotor]
            counts[old] -= 1
            if not counts[old]:
                del counts[old]
            angles[rotor] = angle
            counts[kinds[rotor], angle] += 1
        yield ForcePoint(frame, drive, force(drive))
