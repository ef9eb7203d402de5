"""Where two runs first differ."""

from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

from sim.results.run import Event, Run, is_slow
from sim.rig.drive import Drive
from sim.rig.state import abridged, between_in, changed, matches

TOLERANCE = 1e-6
"""In cm. Both steppers find events to about 1e-10 cm, so a gap this wide is no rounding."""


class Difference(NamedTuple):
    """The first place at which two runs differ, with the event of each there, if it has one.

    `number` counts events from 1. It is 0 if they all agree, and only a point's states differ.
    """

    number: int
    simulated: Event | None
    predicted: Event | None
    words: str
    point: int
    drive: float
    """That of whichever of the two events the rod reaches first."""
    rotors: tuple[int, ...]


def same_event(one: Event | None, other: Event | None, timed: bool) -> bool:
    """At a finite rate events come to rest late, so they are not `timed`: only states count."""
    if one is None or other is None:
        return one is other
    near = abs(one.drive - other.drive) <= TOLERANCE and one.point == other.point
    return one.after == other.after and (near or not timed)


def heading(path: Sequence[float], point: int) -> int:
    """1 if the rod rises to this point, −1 if it falls, and 0 at the first."""
    return 0 if point == 0 else 1 if path[point] > path[point - 1] else -1


def first_difference(engine: Run, predicted: Run) -> Difference | None:
    for number, pair in enumerate(zip_longest(engine.events, predicted.events), 1):
        endless = predicted.endless and number == len(predicted.events)
        if endless or not same_event(*pair, timed=is_slow(engine)):
            events = [event for event in pair if event]
            first = min(events, key=lambda e: (e.point, heading(engine.path, e.point) * e.drive))
            words = (
                f"at event {number}, the engine {doing(pair[0])} "
                f"and the model {doing(pair[1], endless)}"
            )
            rotors = tuple(sorted({rotor for event in events for rotor in moved_in(event)}))
            return Difference(number, *pair, words, first.point, first.drive, rotors)
    for point, states in enumerate(zip(engine.states, predicted.states, strict=True)):
        if states[0] != states[1]:
            rotors = tuple(changed(*states))
            found, wanted = (abridged(state, rotors[0]) for state in states)
            words = f"{_at(engine, point)}, the engine is in {found} and the model in {wanted}"
            return Difference(0, None, None, words, point, engine.path[point], rotors)
    return None


def moved_in(event: Event) -> set[int]:
    """A rotor that snaps from one rest between its posts to another has moved, with no flip."""
    return set(event.flips) or set(between_in(event.after))


def first_unexpected(run: Run, drive: Drive) -> str | None:
    """Where a run first fails to meet `expect`, in words."""
    for point, (wanted, found) in enumerate(zip(drive.expect or (), run.states, strict=False)):
        if not matches(wanted, found):
            rotor = next(n for n in changed(wanted, found) if wanted[n - 1] != "*")
            return (
                f"{_at(run, point)}, the state is {abridged(found, rotor)}, "
                f"but {abridged(wanted, rotor)} was expected"
            )
    return None


def _at(run: Run, point: int) -> str:
    return f"at point {point + 1} of the path ({run.path[point]:g} cm)"


def doing(event: Event | None, endless: bool = False) -> str:
    if event is None:
        return "has no further event"
    rotor = event.flips[0] if event.flips else 1
    if endless:
        return f"enters an endless avalanche at {event.drive:.7f} cm"
    return (
        f"goes from {abridged(event.before, rotor)} to {abridged(event.after, rotor)} "
        f"at {event.drive:.7f} cm"
    )
