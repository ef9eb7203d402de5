"""Word the events for which the thresholds do not account.

If the engine has left the model, the words are the check's own cause. Where no cause is known, they
say what happened and no more.
"""

import re
from collections.abc import Sequence

from sim.analytic.stepper import ModelStepper
from sim.checking.comparison.compare import TOLERANCE
from sim.checking.diagnosis.mechanisms import loop, mechanisms
from sim.checking.explaining.draft import Draft, agreeing, number
from sim.checking.explaining.facts import Facts
from sim.checking.explaining.step import Step
from sim.results.finding import Finding
from sim.results.run import Event
from sim.rig.model import Model
from sim.rig.parts import Rig
from sim.rig.state import between_in, changed
from sim.rig.subject import slowed


def departure(facts: Facts, event: Event) -> Step | None:
    """Give the check's cause if the model would end this event otherwise, and a cause is found."""
    subject = facts.subject
    if "?" in event.before:
        return None
    if isinstance(subject, Model):
        if "?" in event.after:
            return from_causes([loop(event, event.drive)], event.drive, event.before, event.after)
        return None

    predicted = _predicted(facts, event)
    if predicted is None or (predicted.after == event.after and "?" not in event.after):
        return None
    causes = mechanisms(slowed(subject), event, predicted, event.drive)
    if not causes:
        return None
    return from_causes(causes, event.drive, event.before, event.after)


def _predicted(facts: Facts, event: Event) -> Event | None:
    """Return the model's event from the same state at the same place, if it has one."""
    for direction in (1, -1):
        stepper = ModelStepper(
            facts.fields, event.before, event.drive - direction * TOLERANCE, facts.subject.race
        )
        if abs(stepper.next_threshold(direction) - event.drive) <= TOLERANCE:
            return stepper.advance(event.drive + 2 * direction * TOLERANCE, event.point)
    if event.point == 0:  # The starting state may be unstable before the rod has moved.
        return ModelStepper(facts.fields, event.before, event.drive, facts.subject.race).relax()
    return None


def from_causes(causes: Sequence[Finding], drive: float, before: str, after: str) -> Step:
    """Make a step of the check's first cause. Its first two sentences say what happened and why."""
    cause = causes[0]
    sentences = re.split(r"(?<=\.) (?=[A-Z])", cause.message)
    return Step(drive, before, after, " ".join(sentences[:2]), rotors=cause.rotors)


def what_happened(subject: Rig | Model, event: Event) -> Step:
    """Say where an event leaves its rotors, and that the thresholds give no reason for it."""
    moved = changed(event.before, event.after) or list(event.flips or between_in(event.after))
    draft = Draft(subject)
    clauses = []
    for side, place in (("+", "up"), ("-", "down"), ("?", "between the posts")):
        rotors = [rotor for rotor in dict.fromkeys(moved) if event.after[rotor - 1] == side]
        if rotors:
            clauses.append(f"{draft.name(rotors)} {agreeing('come', rotors)} to rest {place}")
    what = " and ".join(clauses) or "the rotors come to rest where they were"
    if "?" in event.before:
        why = "The model has no thresholds while a rotor is between its posts."
    else:
        why = "The thresholds alone do not account for this."
    text = f"At {number(event.drive)}{draft.unit} {what}. {why}"
    return draft.step(event.drive, event.before, event.after, text)
