"""The causes of the difference that a check shows.

Four runs form a chain: the engine at its rate, the quasistatic engine, the exact model, and the
chosen model. The two ends differ at some event. Each link that differs at that same event, from
that same state, gives a cause.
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
    """Every finding has the difference's drive, and rotors that take part in it."""
    chain = _Chain(rig, run, predicted, difference, approximation)
    if found := chain.at_event() if difference.number else chain.at_point():
        return found
    message = (
        f"No known cause accounts for what {naming(difference.rotors)} did at "
        f"{difference.drive:.4f} cm: {difference.words}. It may be a fault in the simulator, so "
        "please report it with the rig file."
    )
    return [Finding("unexplained", message, difference.drive, difference.rotors)]


class _Chain:
    def __init__(
        self,
        rig: Rig,
        run: Run,
        predicted: Run,
        difference: Difference,
        approximation: Approximation,
    ) -> None:
        rig = slowed(rig)  # a rate takes the place of any times
        self._rig, self._run, self._predicted = rig, run, predicted
        self._difference, self._approximation = difference, approximation
        self._still = run if run.rate is None else simulate(rig)
        self._exact = predicted if approximation == "exact" else predict(rig)

    def at_event(self) -> list[Finding]:
        difference, timed = self._difference, self._run.rate is None
        shown, chosen = difference.simulated, difference.predicted
        still = self._counterpart(self._still, simulate)
        exact = self._counterpart(self._exact, predict)
        lags, errs = not same_event(shown, still, timed), not same_event(exact, chosen, timed)
        obeys = same_event(still, exact, True) and not (exact and "?" in exact.after)
        if lags and same_event(still, chosen, timed) and not (chosen and "?" in chosen.after):
            return [self._rate(_outcome(still), cures=True)]
        if errs and same_event(shown, exact, timed) and not (exact and "?" in exact.after):
            return [self._mapping(_outcome(exact), cures=True)]
        found = [self._rate(_outcome(still), cures=False)] if lags else []
        if errs:
            found.append(self._mapping(_outcome(exact), cures=False))
        if still and exact and not obeys:
            physical = mechanisms(self._rig, still, exact, difference.drive)
            # A loop that only the exact model has is no part of what is shown.
            found += [
                cause
                for cause in physical
                if ({*cause.rotors} & {*difference.rotors} and not (errs and cause.kind == "loop"))
                or not (lags or errs)
            ]
        return found

    def at_point(self) -> list[Finding]:
        """The events agree, but at a finite rate some of them fall on the wrong side of a point."""
        shown, still, exact, chosen = (
            run.states[self._difference.point]
            for run in (self._run, self._still, self._exact, self._predicted)
        )
        rotor = self._difference.rotors[0]
        found = []
        if shown != still and not shown == exact != chosen:
            found.append(self._rate(f"is in {abridged(still, rotor)} there", still == chosen))
        if exact != chosen and still != chosen:
            there = "has no state" if "?" in exact else f"is in {abridged(exact, rotor)}"
            found.append(self._mapping(f"{there} there", shown == exact))
        if loose := tuple(n for n in between_in(still) if n in self._difference.rotors):
            found.append(between_posts(self._rig, loose, self._difference.drive))
        return found

    def _counterpart(self, run: Run, make: Callable[[Rig], Run]) -> Event | None:
        """What this run does from the last state that the two ends of the chain share."""
        shared = self._predicted.events[: self._difference.number - 1]
        if [event.after for event in run.events[: len(shared)]] == [e.after for e in shared]:
            return next(iter(run.events[len(shared) :]), None)
        # It never came to that state, so put it there.
        last, path = shared[-1], run.path
        first = last.drive + 3 * TIE * heading(path, last.point)
        drive = Drive(start=last.after, path=[first, *path[last.point :]])
        event = next(iter(make(replace(self._rig, drive=drive)).events), None)
        return event and replace(event, point=event.point and event.point + last.point - 1)

    def _rate(self, outcome: str, cures: bool) -> Finding:
        difference = self._difference
        verb = "does" if len(difference.rotors) == 1 else "do"
        message = (
            f"At {difference.drive:.4f} cm {naming(difference.rotors)} {verb} not keep up with a "
            f"rod at {self._run.rate:g} cm/s. With a rod that waits, the engine {outcome}"
        )
        message += (
            ", as the model does. Drive more slowly, or use lighter rotors."
            if cures
            else ". That is not what the model does either, so a slower rod is not enough."
        )
        return Finding("rate", message, difference.drive, difference.rotors)

    def _mapping(self, outcome: str, cures: bool) -> Finding:
        difference = self._difference
        message = (
            f"At {difference.drive:.4f} cm the {self._approximation} mapping is in error for "
            f"{naming(difference.rotors)}. The exact model {outcome}"
        )
        message += (
            ", as the engine does. Use the exact model to predict this rig."
            if cures
            else ". But the exact model does not agree with the engine here either."
        )
        return Finding("approximation", message, difference.drive, difference.rotors)


def _outcome(event: Event | None) -> str:
    if event is None:
        return "has no further event"
    rotor = event.flips[0] if event.flips else 1
    if "?" in event.after:
        return f"has rotor {rotor} leave its post at {event.drive:.4f} cm"
    return f"goes to {abridged(event.after, rotor)} at {event.drive:.4f} cm"
