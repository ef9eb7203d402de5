"""The force on the rod along a trace. The engine and the model each bring their own springs.

The force is the sum of the pulls of all drive springs. Equal rotors at equal angles pull alike, so
they are counted in groups, and a long chain costs no more than its few kinds of rotor.
"""

from collections import Counter
from collections.abc import Iterator
from math import ceil
from typing import NamedTuple

from sim.results.trace import Trace
from sim.rig.parts import Rig, Rotor
from sim.stepping.ledger import Springs


class ForcePoint(NamedTuple):
    """The force on the rod at one place in a trace."""

    frame: float
    """The frame of the trace. It has a fraction between two frames."""
    drive: float
    """In cm."""
    force: float
    """In N, toward larger γ."""


def forces_along(
    rig: Rig, springs: Springs, trace: Trace, spacing: float, frames: range | None = None
) -> Iterator[ForcePoint]:
    """Yield the force at each frame, and wherever the rod has gone `spacing` cm between two."""
    frames = frames or range(len(trace))
    kinds = _kinds_of(rig)
    angles = trace.angles(frames.start)
    group_sizes = Counter(zip(kinds, angles, strict=True))
    moves = trace.moves(frames)

    def force_at(drive: float) -> float:
        """Return the force with the rotors at `angles`."""
        groups = group_sizes.items()
        return sum(size * springs.pull(kind, angle, drive) for (kind, angle), size in groups)

    for frame in frames:
        start = trace.drives[max(frame - 1, frames.start)]
        end = trace.drives[frame]
        moved = moves.get(frame, ())

        # Between two frames, the rod and the rotors that move are taken to go steadily.
        steps = ceil(abs(end - start) / spacing)
        for step in range(1, steps):
            drive = start + (end - start) * step / steps
            force = force_at(drive)
            for rotor, new_angle in moved:
                old_angle = angles[rotor]
                angle = old_angle + (new_angle - old_angle) * step / steps
                force += springs.pull(rotor, angle, drive) - springs.pull(rotor, old_angle, drive)
            yield ForcePoint(frame - 1 + step / steps, drive, force)

        for rotor, new_angle in moved:
            old_group = kinds[rotor], angles[rotor]
            group_sizes[old_group] -= 1
            if group_sizes[old_group] == 0:
                del group_sizes[old_group]
            group_sizes[kinds[rotor], new_angle] += 1
            angles[rotor] = new_angle
        yield ForcePoint(frame, end, force_at(end))


def _kinds_of(rig: Rig) -> list[int]:
    """Return for each rotor the index of the first one that is equal to it."""
    first_index: dict[Rotor, int] = {}
    return [first_index.setdefault(rotor, index) for index, rotor in enumerate(rig.rotors)]
