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
event, from that same state, gives a cause. If all the events agree, the ends differ in their states
at a point of the path, and the links are compared there instead.

A `?` in a state is a rotor that is on neither post. In the engine it rests between them. A model
has no such rest, so there it marks an avalanche that never ends.
"""

from collections.abc import Callable
from dataclasses import replace

from sim.analytic.predict import predict
from sim.analytic.switching import Approximation
from sim.checking.comparison.compare import Difference, heading, same_event
from sim.checking.diagnosis.mechanisms import between_posts, mechanisms
from sim.checking.diagnosis.reruns import PAST
from sim.engine.simulate import simulate
from sim.results.finding import Finding, naming
from sim.results.run import Event, Run
from sim.rig.drive import Drive
from sim.rig.parts import Rig
from sim.rig.state import abridged, between_in
from sim.rig.subject import slowed
from sim.tools.digits import position_words


def causes_of(
    rig: Rig, run: Run, predicted: Run, difference: Difference, approximation: Approximation
) -> list[Finding]:
    """Return the causes of a difference. Each has the rod's position and the rotors involved."""
    chain = _Chain(rig, run, predicted, difference, approximation)
    events_differ = difference.number > 0  # Events are numbered from 1, and 0 stands for none.
    causes = chain.causes_at_event() if events_differ else chain.causes_at_point()
    if causes:
        return causes
    message = (
        f"No known cause accounts for what {naming(difference.rotors)} did at "
        f"{position_words(difference.drive)}: {difference.words}. It may be a fault in the "
        "simulator, so please report it with the rig file."
    )
    return [Finding("unexplained", message, difference.drive, difference.rotors)]


class _Chain:
    """The four runs, which are compared link by link at one difference."""

    def __init__(
        self,
        rig: Rig,
        shown: Run,
        chosen: Run,
        difference: Difference,
        approximation: Approximation,
    ) -> None:
        # The runs that are made here need a rod that waits, so any times of the drive are dropped.
        self._rig = slowed(rig)
        self._difference = difference
        self._approximation = approximation
        self._shown_run = shown
        self._slow_run = shown if shown.rate is None else simulate(self._rig)
        self._exact_run = chosen if approximation == "exact" else predict(self._rig)
        self._chosen_run = chosen

    def causes_at_event(self) -> list[Finding]:
        """Find the causes of a difference between two events."""
        difference = self._difference
        shown = difference.simulated
        slow = self._counterpart(self._slow_run, simulate)
        exact = self._counterpart(self._exact_run, predict)
        chosen = difference.predicted

        # At a finite rate events come to rest late, so only their states can be compared.
        compare_places = self._shown_run.rate is None
        rate_matters = not same_event(shown, slow, compare_places)
        approximation_errs = not same_event(exact, chosen, compare_places)

        # If one change alone brings the two ends together, it is the whole cause. An endless
        # avalanche agrees with nothing, even if the engine's state has the same `?` in it.
        slow_rod_cures = same_event(slow, chosen, compare_places) and not _is_endless(chosen)
        exact_model_cures = same_event(shown, exact, compare_places) and not _is_endless(exact)
        if rate_matters and slow_rod_cures:
            return [self._rate_cause(_outcome(slow), cures=True)]
        if approximation_errs and exact_model_cures:
            return [self._approximation_cause(_outcome(exact), cures=True)]

        causes = []
        if rate_matters:
            causes.append(self._rate_cause(_outcome(slow), cures=False))
        if approximation_errs:
            causes.append(self._approximation_cause(_outcome(exact), cures=False))

        obeys_model = same_event(slow, exact, same_place=True) and not _is_endless(exact)
        if obeys_model:
            return causes
        if slow is None or exact is None:
            return causes  # `mechanisms` needs two events to compare.
        physical_causes = mechanisms(self._rig, slow, exact, difference.drive)
        if not causes:
            return list(physical_causes)

        # These causes come from the slow and exact runs, which are not the pair that the user saw.
        # So keep only those that involve a rotor of the difference that was shown.
        for cause in physical_causes:
            if approximation_errs and cause.kind == "loop":
                continue  # A loop that only the exact model has is no part of what is shown.
            if set(cause.rotors) & set(difference.rotors):
                causes.append(cause)
        return causes

    def causes_at_point(self) -> list[Finding]:
        """Find the causes of a difference between the states at a point of the path.

        The events agree, but at a finite rate some of them fall on the wrong side of that point.
        """
        difference = self._difference
        shown = self._shown_run.states[difference.point]
        slow = self._slow_run.states[difference.point]
        exact = self._exact_run.states[difference.point]
        chosen = self._chosen_run.states[difference.point]
        rotor = difference.rotors[0]

        causes = []
        approximation_explains_all = shown == exact and exact != chosen
        rate_explains_all = slow == chosen
        if shown != slow and not approximation_explains_all:
            outcome = f"is in {abridged(slow, rotor)} there"
            causes.append(self._rate_cause(outcome, cures=rate_explains_all))
        if exact != chosen and not rate_explains_all:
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
        shared = self._chosen_run.events[: self._difference.number - 1]
        shared_states = [event.after for event in shared]
        own_states = [event.after for event in run.events[: len(shared)]]
        if own_states == shared_states:
            return run.events[len(shared)] if len(run.events) > len(shared) else None

        # It never came to that state. Put it there, just past the last shared event.
        last = shared[-1]
        start = last.drive + PAST * heading(run.path, last.point)
        rest_of_drive = Drive(start=last.after, path=[start, *run.path[last.point :]])
        events = make_run(replace(self._rig, drive=rest_of_drive)).events
        if not events:
            return None
        event = events[0]
        if event.point == 0:
            return event  # The state fell as soon as it was set up, before the rod moved.
        # Point 1 of the shortened path is `last.point` of the whole one.
        return replace(event, point=event.point + last.point - 1)

    def _rate_cause(self, outcome: str, cures: bool) -> Finding:
        """Blame the rod's speed. `cures` says whether a slow rod would remove the difference."""
        difference = self._difference
        verb = "does" if len(difference.rotors) == 1 else "do"
        message = (
            f"At {position_words(difference.drive)} {naming(difference.rotors)} {verb} not keep "
            f"up with a rod at {self._shown_run.rate:g} cm/s. With a rod that waits, the engine "
            f"{outcome}"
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
            f"At {position_words(difference.drive)} the {self._approximation} approximation is "
            f"wrong for {naming(difference.rotors)}. The exact model {outcome}"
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
    # A long state is shown around the first rotor to flip, or else from its beginning.
    rotor = event.flips[0] if event.flips else 1
    if "?" in event.after:
        return f"has rotor {rotor} leave its post at {position_words(event.drive)}"
    return f"goes to {abridged(event.after, rotor)} at {position_words(event.drive)}"
