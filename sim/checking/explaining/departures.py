"""Word the events for which the thresholds do not account.

If the engine has left the model, the words are the check's own cause. Where no cause is known, they
say what happened and no more.
"""

import re
from collections.abc import Sequence

from sim.analytic.races import Avalanche
from sim.analytic.stepper import ModelStepper
from sim.checking.comparison.compare import TOLERANCE
from sim.checking.diagnosis.mechanisms import loop, mechanisms
from sim.checking.explaining.draft import Draft, agreeing, joined, number
from sim.checking.explaining.facts import Facts, way_off
from sim.checking.explaining.step import Step
from sim.results.finding import Finding
from sim.results.run import Event
from sim.rig.model import Model
from sim.rig.parts import Rig
from sim.rig.state import between_in, changed
from sim.rig.subject import slowed

PLACES = {"+": "on the right post", "-": "on the left post", "?": "between the posts"}


class Departures:
    """The check's causes for single events. Each takes several runs, so it is found only once."""

    def __init__(self, facts: Facts) -> None:
        self._fields = facts.fields
        self._subject = facts.subject
        self._known: dict[tuple[str, str, float], list[Finding]] = {}

    def has_race(self, event: Event) -> bool:
        """Tell whether two rotors are unstable at once, so that the model might end elsewhere."""
        direction = way_off(event.before[event.flips[0] - 1])
        return bool(Avalanche(self._fields, event, direction).racers())

    def cause_of(self, event: Event, rod_moved: bool) -> Step | None:
        """Give the check's cause if the model would end this event otherwise, and one is found."""
        if "?" in event.before:
            return None
        key = event.before, event.after, round(event.drive, 6)
        if key not in self._known:
            self._known[key] = self._causes(event, rod_moved)
        if not self._known[key]:
            return None
        return from_causes(self._known[key], event)

    def _causes(self, event: Event, rod_moved: bool) -> list[Finding]:
        subject = self._subject
        if isinstance(subject, Model):
            return [loop(event, event.drive, in_cm=False)] if "?" in event.after else []
        predicted = self._predicted(event, rod_moved)
        if predicted is None:
            return []
        # In the model a `?` is an endless avalanche, which agrees with nothing.
        if predicted.after == event.after and "?" not in event.after:
            return []
        return mechanisms(slowed(subject), event, predicted, event.drive)

    def _predicted(self, event: Event, rod_moved: bool) -> Event | None:
        """Return the model's event from the same state at the same place, if it has one."""
        stepper = ModelStepper(self._fields, event.before, event.drive, self._subject.race)
        for direction in (1, -1):
            if abs(stepper.next_threshold(direction) - event.drive) <= TOLERANCE:
                return stepper.advance(event.drive + 2 * direction * TOLERANCE, event.point)
        return None if rod_moved else stepper.relax(event.point)


def from_causes(causes: Sequence[Finding], event: Event) -> Step:
    """Make a step of the check's first cause. Its first two sentences say what happened and why."""
    cause = causes[0]
    sentences = re.split(r"(?<=\.) (?=[A-Z])", cause.message)
    text = " ".join(sentences[:2])
    return Step(event.drive, event.before, event.after, text, rotors=cause.rotors)


def what_happened(subject: Rig | Model, event: Event, remark: str = "") -> Step:
    """Say where an event leaves its rotors. By default the `remark` is that no reason is known."""
    moved = changed(event.before, event.after) or list(event.flips or between_in(event.after))
    draft = Draft(subject)
    clauses = []
    for side, place in PLACES.items():
        rotors = [rotor for rotor in dict.fromkeys(moved) if event.after[rotor - 1] == side]
        if rotors:
            clauses.append(f"{draft.name(rotors)} {agreeing('come', rotors)} to rest {place}")
    outcome = joined(clauses or ["the rotors come to rest where they were"])
    if not remark and "?" in event.before:
        remark = "The model has no thresholds while a rotor is between its posts."
    elif not remark:
        remark = "The thresholds give no simple reason for this."
    text = f"At {number(event.drive)}{draft.unit} {outcome}. {remark}"
    return draft.step(event.drive, event.before, event.after, text)
