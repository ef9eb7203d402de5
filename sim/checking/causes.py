"""Why the engine and the model part. Each cause rests on an experiment; none is a default."""

from dataclasses import replace
from functools import cached_property

from sim.checking.compare import TOLERANCE, Difference
from sim.checking.report import Finding, naming
from sim.engine.quasistatic import Quasistatic
from sim.engine.timestep import STEP_FRACTION, critical_damping, damping_of
from sim.results.run import Event, Run
from sim.rig.parts import Rig
from sim.rig.state import abridged, changed
from sim.stepping.queue import TIE

HEAVY = 100
"""Heavy damping, as a multiple of critical: enough that no rotor coasts."""


def explain(rig: Rig, difference: Difference, model: Run) -> list[Finding]:
    """The causes of the first difference between a rig's quasistatic run and the exact model."""
    simulated, predicted = difference.engine, difference.model
    causes: list[Finding] = []
    endless = model.endless and difference.number == len(model.events)
    # Whatever follows it, a rotor leaves its post at its threshold. So no cause moves an event.
    if simulated and predicted and abs(simulated.drive - predicted.drive) <= TOLERANCE:
        causes = _Reruns(rig, simulated, predicted).causes(endless)
    if causes:
        return causes
    events = [event for event in (simulated, predicted) if event]
    message = (
        "No known cause accounts for this: " + difference.words + ". "
        "It may be a fault in the simulator, so please report it with the rig file."
    )
    rotors = tuple(sorted({rotor for event in events for rotor in event.flips}))
    return [Finding("unexplained", message, events[0].drive if events else model.path[0], rotors)]


def loop(event: Event) -> Finding:
    """The finding for a model's endless avalanche."""
    rotors = _loose(event.after)
    flips = ", ".join(map(str, event.flips[:12])) + (", …" if len(event.flips) > 12 else "")
    message = (
        f"At {event.drive:.4f} cm the model's avalanche from {abridged(event.before, rotors[0])} "
        f"comes back to a state and never ends (flips: {flips}). A machine loses energy and rests "
        f"somewhere. Weaken the interactions of {naming(rotors)}, or widen the hysteresis."
    )
    return Finding("loop", message, event.drive, rotors)


def _loose(state: str) -> tuple[int, ...]:
    return tuple(number for number, side in enumerate(state, 1) if side == "?")


class _Reruns:
    """Reruns of one event, from the last state on which engine and model agree."""

    def __init__(self, rig: Rig, simulated: Event, predicted: Event) -> None:
        self._rig, self._simulated, self._predicted = rig, simulated, predicted
        damping = max(HEAVY * critical_damping(rig), damping_of(rig))
        self._heavy = replace(rig, physics=replace(rig.physics, damping=damping))
        path, point = rig.drive.path, simulated.point
        self._direction = 0 if point == 0 else 1 if path[point] > path[point - 1] else -1

    def causes(self, endless: bool) -> list[Finding]:
        simulated, predicted = self._simulated, self._predicted
        found = []
        if "?" in simulated.after:
            found.append(self._between_posts(_loose(simulated.after), ""))
        if endless:
            return [*found, loop(predicted)]
        damped, _ = self._rerun(self._heavy)
        if damped != simulated.after:
            found.append(self._inertia(damped))
        if damped == predicted.after:
            return found
        if self._stuck:
            if "?" not in simulated.after:
                when = " when it flips alone, and so the model's avalanche cannot happen"
                found.append(self._between_posts(self._stuck, when))
        elif self._stuck is not None and (racers := self._rerun(self._rig)[1]):
            found.append(self._race(racers))
        return found

    def _rerun(self, rig: Rig) -> tuple[str, tuple[int, ...]]:
        """The event's outcome, and the rotors that were in flight together."""
        event, margin = self._simulated, self._direction * TOLERANCE
        stepper = Quasistatic(rig, event.before, event.drive - margin, step_fraction=STEP_FRACTION)
        if margin:
            stepper.advance(event.drive + margin)
        else:
            stepper.relax()
        return stepper.state, tuple(sorted(i + 1 for i in stepper.overlapping))

    @cached_property
    def _stuck(self) -> tuple[int, ...] | None:
        """Take the model's flips one at a time in the engine, with every other rotor held.

        Returns the rotor that stops between its posts, or no rotor if all goes as the model
        says, or `None` if the engine disputes the model's thresholds.
        """
        event = self._predicted
        state, drive = event.before, event.drive + 3 * self._direction * TIE
        for number in event.flips:
            others = set(range(len(state))) - {number - 1}
            stepper = Quasistatic(self._heavy, state, drive, held=others)
            if not stepper.relax():
                return None
            state = stepper.state
            if "?" in state:
                return (number,)
        return None if Quasistatic(self._heavy, state, drive).relax() else ()

    def _between_posts(self, rotors: tuple[int, ...], when: str) -> Finding:
        verb = "rests between its" if len(rotors) == 1 else "rest between their"
        return self._finding(
            "between-posts",
            rotors,
            f"{naming(rotors)} {verb} posts{when}. The coupling springs hold a rotor there against "
            "its drive spring. Shorten the coupling arms, or use softer coupling springs or a "
            "stiffer drive spring.",
        )

    def _inertia(self, damped: str) -> Finding:
        rotors = tuple(changed(self._simulated.after, damped))
        cure = (
            "Add damping." if damped == self._predicted.after else "Damping alone does not cure it."
        )
        return self._finding(
            "inertia",
            rotors,
            f"the outcome for {naming(rotors)} depends on the damping: "
            f"{abridged(self._simulated.after, rotors[0])} at {damping_of(self._rig):.3g}/s, but "
            f"{abridged(damped, rotors[0])} at {damping_of(self._heavy):.3g}/s. {cure}",
        )

    def _race(self, rotors: tuple[int, ...]) -> Finding:
        return self._finding(
            "race",
            rotors,
            f"{naming(rotors)} are in flight together. Let go one at a time, they end in "
            f"{abridged(self._predicted.after, rotors[0])} as the model says. Change their offsets "
            "to move their thresholds apart, so that each flip sets off only one other.",
        )

    def _finding(self, kind: str, rotors: tuple[int, ...], words: str) -> Finding:
        return Finding(
            kind, f"At {self._simulated.drive:.4f} cm {words}", self._simulated.drive, rotors
        )
