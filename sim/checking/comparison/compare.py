"""Find where two runs first differ, or where a run first misses its expected states.

The events are compared in order, and then the states at the points of the path. A run at a finite
rate can have all the right events and yet be in the wrong state at a point, since its events lag.
"""

from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

from sim.results.run import Event, Run, is_slow
from sim.rig.drive import Drive
from sim.rig.state import abridged, between_in, changed, matches
from sim.tools.digits import position_words

TOLERANCE = 1e-6
"""In cm. Both steppers find events to about 1e-10 cm, so a gap this wide is no rounding."""


class Difference(NamedTuple):
    """The first place at which two runs differ."""

    number: int
    """The event's number, from 1. It is 0 if all events agree, and only a point's states differ."""
    simulated: Event | None
    """The engine's event there, if it has one."""
    predicted: Event | None
    """The model's event there, if it has one."""
    words: str
    """The difference as a clause for a message."""
    point: int
    """The index of the point of the path to which the rod is moving."""
    drive: float
    """The rod's position in cm, at whichever of the two events it reaches first."""
    rotors: tuple[int, ...]
    """The numbers of the rotors that take part."""


def same_event(first: Event | None, second: Event | None, same_place: bool) -> bool:
    """Tell whether two events end in the same state, or are both missing.

    With `same_place`, they must also happen at one position on one leg of the path. That cannot be
    asked at a finite rate, where events come to rest late.
    """
    if first is None or second is None:
        return first is second
    if first.after != second.after:
        return False
    if not same_place:
        return True
    return abs(first.drive - second.drive) <= TOLERANCE and first.point == second.point


def heading(path: Sequence[float], point: int) -> int:
    """Return 1 if the rod rises to this point, −1 if it falls, and 0 at the first point."""
    if point == 0:
        return 0
    return 1 if path[point] > path[point - 1] else -1


def first_difference(engine: Run, predicted: Run) -> Difference | None:
    """Find where two runs first differ. An endless avalanche of the model always differs."""
    return _first_differing_event(engine, predicted) or _first_differing_state(engine, predicted)


def _first_differing_event(engine: Run, predicted: Run) -> Difference | None:
    def place_on_path(event: Event) -> tuple[int, float]:
        return event.point, heading(engine.path, event.point) * event.drive

    pairs = zip_longest(engine.events, predicted.events)
    for number, (in_engine, in_model) in enumerate(pairs, 1):
        endless = predicted.endless and number == len(predicted.events)
        if not endless and same_event(in_engine, in_model, same_place=is_slow(engine)):
            continue

        events = [event for event in (in_engine, in_model) if event]
        earlier = min(events, key=place_on_path)
        rotors = tuple(sorted({rotor for event in events for rotor in moved_in(event)}))
        clause = (
            f"at event {number}, the engine {doing(in_engine, in_model)} "
            f"and the model {doing(in_model, in_engine, endless)}"
        )
        return Difference(number, in_engine, in_model, clause, earlier.point, earlier.drive, rotors)
    return None


def _first_differing_state(engine: Run, predicted: Run) -> Difference | None:
    pairs = zip(engine.states, predicted.states, strict=True)
    for point, (in_engine, in_model) in enumerate(pairs):
        if in_engine != in_model:
            rotors = tuple(changed(in_engine, in_model))
            clause = (
                f"{_at_point(engine, point)}, the engine is in {abridged(in_engine, rotors[0])} "
                f"and the model in {abridged(in_model, rotors[0])}"
            )
            return Difference(0, None, None, clause, point, engine.path[point], rotors)
    return None


def moved_in(event: Event) -> set[int]:
    """Return the numbers of the rotors that move in an event.

    A rotor that snaps from one rest between its posts to another has moved, though it has no flip.
    """
    return set(event.flips) or set(between_in(event.after))


def first_unexpected(run: Run, drive: Drive) -> str | None:
    """Say where a run first fails to meet the drive's `expect`, or return `None` if it meets it."""
    for point, (wanted, actual) in enumerate(zip(drive.expect or (), run.states, strict=False)):
        if not matches(wanted, actual):
            rotor = next(n for n in changed(wanted, actual) if wanted[n - 1] != "*")
            return (
                f"{_at_point(run, point)}, the state is {abridged(actual, rotor)}, "
                f"but {abridged(wanted, rotor)} was expected"
            )
    return None


def _at_point(run: Run, point: int) -> str:
    return f"at point {point + 1} of the path ({run.path[point]:g} cm)"


def doing(
    event: Event | None, other: Event | None = None, endless: bool = False, in_cm: bool = True
) -> str:
    """Describe an event as the rest of a sentence that begins "the engine" or "the model".

    Its position gets enough digits to tell it from that of the `other` event in the sentence.
    """
    if event is None:
        return "has no further event"
    # A long state is shown around the first rotor to flip, or else from its beginning.
    rotor = event.flips[0] if event.flips else 1
    where = position_words(event.drive, [other.drive] if other else [], in_cm)
    if endless:
        return f"enters an endless avalanche at {where}"
    return f"goes from {abridged(event.before, rotor)} to {abridged(event.after, rotor)} at {where}"
