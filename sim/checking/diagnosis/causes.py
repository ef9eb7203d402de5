"""Find the causes of the difference that a check shows.

Four runs form a chain, and each of its three links has its own kind of cause:

    shown    the engine at its rate
      |        the rod is too fast
    slow     the quasistatic engine
      |        the rig disobeys the model, for a reason that `mechanisms` finds
    exact    the exact model
      |        the approximation is in error
    chosen   the model that the user chose

The check has found that the two ends differ at some event. Each link that differs at that same
event, from that same state, gives a cause.
"""

from collections.abc import Callable
from dataclasses import replace

from sim.analytic.predict import predict
from sim.analytic.switching import Approximation
from sim.checking.comparison.compare import Difference, heading, same_event
from sim.checking.diagnosis.mechanisms import between_posts, mechanisms
from sim.engine.simulate import simulate
from sim.results.finding import Finding, naming
from sim.results.run import Event, Run
from sim.rig.drive import Drive
from sim.rig.parts import Rig
from sim.rig.state import abridged, between_in
from sim.rig.subject import slowed
from sim.stepping.ties import TIE


def causes_of(
    rig: Rig, run: Run, predicted: Run, difference: Difference, approximation: Approximation
) -> list[Finding]:
    """Return the causes of a difference. Each has its drive, and rotors that take part in it."""
    chain = _Chain(rig, run, predicted, difference, approximation)
    causes = chain.at_event() if difference.number else chain.at_point()
    if causes:
        return causes
    message = (
        f"No known cause accounts for what {naming(difference.rotors)} did at "
        f"{difference.drive:.4f} cm: {difference.words}. It may be a fault in the simulator, so "
        "please report it with the rig file."
    )
    return [Finding("unexplained", message, difference.drive, difference.rotors)]


class _Chain:
    """The four runs, which are compared link by link at one difference."""

    def __init__(
        self,
        rig: Rig,
        run: Run,
        predicted: Run,
        difference: Difference,
        approximation: Approximation,
    ) -> None:
        self._rig = slowed(rig)  # A rate takes the place of any times.
        self._difference = difference
        self._approximation = approximation
        self._shown = run
        self._slow = run if run.rate is None else simulate(self._rig)
        self._exact = predicted if approximation == "exact" else predict(self._rig)
        self._chosen = predicted

    def at_event(self) -> list[Finding]:
        """Find the causes of a difference between two events."""
        difference = self._difference
        shown = difference.simulated
        slow = self._counterpart(self._slow, simulate)
        exact = self._counterpart(self._exact, predict)
        chosen = difference.predicted

        same_place = self._shown.rate is None
        rate_matters = not same_event(shown, slow, same_place)
        approximation_errs = not same_event(exact, chosen, same_place)

        # If one change alone brings the two ends together, it is the whole cause.
        if rate_matters and same_event(slow, chosen, same_place) and not _is_endless(chosen):
            return [self._rate_cause(_outcome(slow), cures=True)]
        if approximation_errs and same_event(shown, exact, same_place) and not _is_endless(exact):
            return [self._approximation_cause(_outcome(exact), cures=True)]

        causes = []
        if rate_matters:
            causes.append(self._rate_cause(_outcome(slow), cures=False))
        if approximation_errs:
            causes.append(self._approximation_cause(_outcome(exact), cures=False))

        obeys_model = same_event(slow, exact, same_place=True) and not _is_endless(exact)
        if obeys_model or not (slow and exact):
            return causes
        physical_causes = mechanisms(self._rig, slow, exact, difference.drive)
        if not causes:
            return list(physical_causes)

        # The middle of the chain is not what the user saw, so keep only what bears on its ends.
        for cause in physical_causes:
            if approximation_errs and cause.kind == "loop":
                continue  # A loop that only the exact model has is no part of what is shown.
            if set(cause.rotors) & set(difference.rotors):
                causes.append(cause)
        return causes

    def at_point(self) -> list[Finding]:
        """Find the causes of a difference between the states at a point of the path.

        The events agree, but at a finite rate some of them fall on the wrong side of that point.
        """
        difference = self._difference
        shown = self._shown.states[difference.point]
        slow = self._slow.states[difference.point]
        exact = self._exact.states[difference.point]
        chosen = self._chosen.states[difference.point]
        rotor = difference.rotors[0]

        causes = []
        approximation_explains_all = shown == exact and exact != chosen
        if shown != slow and not approximation_explains_all:
            outcome = f"is in {abridged(slow, rotor)} there"
            causes.append(self._rate_cause(outcome, cures=slow == chosen))
        if exact != chosen and slow != chosen:
            outcome = "has no state" if "?" in exact else f"is in {abridged(exact, rotor)}"
            causes.append(self._approximation_cause(f"{outcome} there", cures=shown == exact))
        off_posts = tuple(number for number in between_in(slow) if number in difference.rotors)
        if off_posts:
            causes.append(between_posts(self._rig, off_posts, difference.drive))
        return causes

    def _counterpart(self, run: Run, make_run: Callable[[Rig], Run]) -> Event | None:
        """Return what a run does from the last state that the two ends of the chain share.

        `make_run` is `simulate` or `predict`, whichever made this run.
        """
        shared = self._chosen.events[: self._difference.number - 1]
        shared_states = [event.after for event in shared]
        own_states = [event.after for event in run.events[: len(shared)]]
        if own_states == shared_states:
            return run.events[len(shared)] if len(run.events) > len(shared) else None

        # It never came to that state. Put it there, just past the last shared event.
        last = shared[-1]
        start = last.drive + 3 * TIE * heading(run.path, last.point)
        rest_of_drive = Drive(start=last.after, path=[start, *run.path[last.point :]])
        events = make_run(replace(self._rig, drive=rest_of_drive)).events
        if not events:
            return None
        event = events[0]
        if event.point == 0:
            return event
        # Point 1 of the shortened path is `last.point` of the whole one.
        return replace(event, point=event.point + last.point - 1)

    def _rate_cause(self, outcome: str, cures: bool) -> Finding:
        """Blame the rod's speed. `cures` says whether a slow rod would remove the difference."""
        difference = self._difference
        verb = "does" if len(difference.rotors) == 1 else "do"
        message = (
            f"At {difference.drive:.4f} cm {naming(difference.rotors)} {verb} not keep up with a "
            f"rod at {self._shown.rate:g} cm/s. With a rod that waits, the engine {outcome}"
        )
        if cures:
            message += ", as the model does. Drive more slowly, or use lighter rotors."
        else:
            message += ". That is not what the model does either, so a slower rod is not enough."
        return Finding("rate", message, difference.drive, difference.rotors)

    def _approximation_cause(self, outcome: str, cures: bool) -> Finding:
        """Blame the approximation. `cures` says whether the exact model agrees with the engine."""
        difference = self._difference
        message = (
            f"At {difference.drive:.4f} cm the {self._approximation} mapping is in error for "
            f"{naming(difference.rotors)}. The exact model {outcome}"
        )
        if cures:
            message += ", as the engine does. Use the exact model to predict this rig."
        else:
            message += ". But the exact model does not agree with the engine here either."
        return Finding("approximation", message, difference.drive, difference.rotors)


def _is_endless(predicted: Event | None) -> bool:
    """Tell whether a model's event is an avalanche that never ends."""
    return predicted is not None and "?" in predicted.after


def _outcome(event: Event | None) -> str:
    """Describe an event as the rest of a sentence that begins "the engine" or "the model"."""
    if event is None:
        return "has no further event"
    rotor = event.flips[0] if event.flips else 1
    if "?" in event.after:
        return f"has rotor {rotor} leave its post at {event.drive:.4f} cm"
    return f"goes to {abridged(event.after, rotor)} at {event.drive:.4f} cm"
