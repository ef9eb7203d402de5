"""Races. A race is a moment of an avalanche at which two or more hysterons are unstable."""

from collections.abc import Iterable

from sim.analytic.switching import SwitchingFields
from sim.results.run import Event
from sim.rig.state import MINUS, PLUS
from sim.stepping.queue import TIE


def unstable(
    fields: SwitchingFields, sides: bytes | bytearray, drive: float, among: Iterable[int]
) -> set[int]:
    """Those of `among` (indices) that do not stay on their posts at this drive."""
    return {
        i
        for i in among
        if not any(low - TIE <= drive <= high + TIE for low, high in fields.stable_ranges(i, sides))
    }


def racers(fields: SwitchingFields, event: Event) -> tuple[int, ...]:
    """The numbers of the hysterons that are in a race at some moment of a model's event."""
    sides = bytearray(event.before, "ascii")
    waiting, found = unstable(fields, sides, event.drive, range(len(sides))), set[int]()
    for number in event.flips:
        if len(waiting) > 1:
            found |= waiting
        sides[number - 1] ^= MINUS ^ PLUS
        near = {number - 1, *fields.affected[number - 1]}
        waiting = (waiting - near) | unstable(fields, sides, event.drive, near)
    return tuple(i + 1 for i in sorted(found))
