"""Where two runs part."""

from itertools import zip_longest
from typing import NamedTuple

from sim.results.run import Event, Run
from sim.rig.parts import Drive
from sim.rig.state import abridged, changed, matches

TOLERANCE = 1e-6
"""In cm. Both steppers find events to about 1e-10 cm, so a gap this wide is no rounding."""


class Difference(NamedTuple):
    """The first place at which two runs differ, with the event of each there, if it has one."""

    number: int
    engine: Event | None
    model: Event | None
    words: str


def first_difference(engine: Run, model: Run) -> Difference | None:
    """At a finite rate events come to rest late, so only their states and order are compared."""
    for number, (simulated, predicted) in enumerate(zip_longest(engine.events, model.events), 1):
        endless = model.endless and number == len(model.events)
        if simulated and predicted and simulated.after == predicted.after and not endless:
            near = (
                abs(simulated.drive - predicted.drive) <= TOLERANCE
                and simulated.point == predicted.point
            )
            if near or engine.rate is not None:
                continue
        words = f"at event {number}, the engine {_doing(simulated)} and the model "
        return Difference(number, simulated, predicted, words + _doing(predicted, endless))
    for point, (found, predicted) in enumerate(zip(engine.states, model.states, strict=True)):
        if found != predicted:
            rotor = changed(found, predicted)[0]
            words = (
                f"{_at(engine, point)}, the engine is in {abridged(found, rotor)} "
                f"and the model in {abridged(predicted, rotor)}"
            )
            return Difference(0, None, None, words)
    return None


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


def _doing(event: Event | None, endless: bool = False) -> str:
    if event is None:
        return "has no further event"
    rotor = event.flips[0] if event.flips else 1
    if endless:
        return f"enters an endless avalanche at {event.drive:.7f} cm"
    return (
        f"goes from {abridged(event.before, rotor)} to {abridged(event.after, rotor)} "
        f"at {event.drive:.7f} cm"
    )
