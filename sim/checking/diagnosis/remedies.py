"""Find one change of one parameter that removes a difference, by trying changes.

`adjustable` gives the parameters, each with ever larger changes. A *trial* checks the rig with one
such change. The search has a list of goals, from the best outcome to the poorest. For each goal it
tries the small changes of all parameters before the larger ones. It then bisects the first change
that reaches the goal, to advise no more than is needed. A *leg* is the rod's move to one point.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from math import inf
from typing import NamedTuple

from sim.analytic.predict import predict
from sim.analytic.switching import Approximation
from sim.checking.comparison.compare import TOLERANCE, Difference, heading
from sim.checking.comparison.lockstep import agrees_until
from sim.checking.diagnosis.adjustable import DAMPING, RATE, AdjustableParameter, adjustable_for
from sim.errors import ImpossibleRig
from sim.results.finding import Finding, Remedy, naming
from sim.results.run import Event, Run
from sim.rig.drive import Drive
from sim.rig.fields import MAX_LENGTH
from sim.rig.model import Model
from sim.rig.parameters import KEYS, Parameter, with_values
from sim.rig.parts import Rig
from sim.rig.state import matches
from sim.tools.bisection import boundary

MAX_SIZE = 20_000
"""The most springs times events. A larger run gets advice in words alone, as a trial is a run."""


class _Trial(NamedTuple):
    """The outcome of a check with one value changed. In each field, more is better."""

    agrees_until: float
    """The first point of the path by which the runs differ, or `inf` if they never do."""
    meets_expect: bool = False
    """Whether the runs agree, and also have the expected states."""
    still_flips: bool = False
    """Whether the rotors of the difference still flip on its leg."""
    flips_rightly: bool = False
    """Whether they flip as the model says, if need be with that leg made longer."""

    def reaches(self, goal: "_Trial") -> bool:
        """Tell whether this is at least as good as the goal in every field."""
        return all(achieved >= wanted for achieved, wanted in zip(self, goal, strict=True))


def with_remedy(
    subject: Rig | Model,
    causes: Sequence[Finding],
    difference: Difference,
    predicted: Run,
    approximation: Approximation,
    rate: float | None,
    before_trial: Callable[[], None] = lambda: None,
) -> list[Finding]:
    """Return the causes, with a remedy on the first for which one was found."""
    springs = len(subject.drive.start)
    if isinstance(subject, Rig):
        springs += len(subject.links)
    if springs * len(predicted.events) > MAX_SIZE:
        return list(causes)
    if any(cause.kind == "approximation" for cause in causes):
        return list(causes)  # It is the choice of model that should change, and not the rig.

    search = _Search(subject, difference, approximation, rate, before_trial)
    for n, cause in enumerate(causes):
        change = search.best(adjustable_for(subject, cause, rate))
        if change:
            adjustable, value, trial = change
            remedy = Remedy(_name(adjustable.parameter), value, trial.agrees_until == inf)
            advice = _advice(adjustable, value, trial, difference.rotors)
            with_advice = replace(cause, message=f"{cause.message} {advice}", remedy=remedy)
            return [*causes[:n], with_advice, *causes[n + 1 :]]
    return list(causes)


def _name(parameter: Parameter) -> str:
    return "rate" if parameter == RATE else str(parameter)


def _name_and_unit(parameter: Parameter) -> tuple[str, str]:
    """Return a parameter's name for a sentence, and its unit as it follows a number."""
    if parameter == RATE:
        return "the rate", " cm/s"
    unit = "/s" if parameter == DAMPING else f" {parameter.unit}".rstrip()
    table, index, key = parameter
    if table == "physics":
        return f"the {key}", unit
    if table in KEYS:
        return f"the {key.replace('_', ' ')} of {table} {index + 1}", unit
    return str(parameter), unit


def _advice(
    adjustable: AdjustableParameter, value: float, trial: _Trial, rotors: Sequence[int]
) -> str:
    """Say what to change, and then what happened when that was tried."""
    name, unit = _name_and_unit(adjustable.parameter)
    verb = "raise" if value > adjustable.now else "reduce"
    change = f"To fix it, {verb} {name} from {adjustable.now:.4g} to {value:g}{unit}."

    if trial.agrees_until < inf:
        outcome = "This difference is then gone, but there is a later one"
    else:
        outcome = "The whole run then agrees with the model"
        if not trial.meets_expect:
            outcome += " (but not with `expect`)"
    if not trial.still_flips:
        because = "though" if trial.flips_rightly else "but only because"
        outcome += f", {because} the rod then stops short of the flip of {naming(rotors)}"
    return f"{change} {outcome}. That value leaves no room for error, so go a little further."


class _Search:
    """The search for a change that removes one difference. No value is tried twice."""

    def __init__(
        self,
        subject: Rig | Model,
        difference: Difference,
        approximation: Approximation,
        rate: float | None,
        before_trial: Callable[[], None],
    ) -> None:
        self._subject = subject
        self._difference = difference
        self._approximation = approximation
        self._rate = rate
        self._before_trial = before_trial
        self._tried: dict[tuple[Parameter, float], _Trial] = {}

    def best(
        self, adjustables: list[AdjustableParameter]
    ) -> tuple[AdjustableParameter, float, _Trial] | None:
        """Return the parameter, value and trial of the change that reaches the best goal."""
        goals = (
            # Best is to mend the whole run, and next to mend this leg of the path.
            _Trial(inf, meets_expect=True, still_flips=True),
            _Trial(inf, still_flips=True),
            _Trial(self._difference.point + 1, still_flips=True),
            # A change that only moves the event off the path is the last resort.
            _Trial(inf, flips_rightly=True),
            _Trial(inf),
        )
        steps = max((len(adjustable.values) for adjustable in adjustables), default=0)
        for goal in goals:
            for step in range(steps):
                for adjustable in adjustables:
                    if step >= len(adjustable.values):
                        continue
                    if self._try(adjustable, adjustable.values[step]).reaches(goal):
                        return self._least_change(adjustable, step, goal)
        return None

    def _least_change(
        self, adjustable: AdjustableParameter, step: int, goal: _Trial
    ) -> tuple[AdjustableParameter, float, _Trial]:
        """Bisect between the value at `step`, which reaches the goal, and the one before it."""

        def reaches_goal(value: float) -> bool:
            return self._try(adjustable, value).reaches(goal)

        enough = adjustable.values[step]
        too_little = adjustable.values[step - 1] if step else adjustable.now
        width = 0.1 if adjustable.is_length else abs(enough - too_little) / 8
        enough, _ = boundary(reaches_goal, enough, too_little, width)
        return adjustable, adjustable.rounded(enough), self._try(adjustable, enough)

    def _try(self, adjustable: AdjustableParameter, value: float) -> _Trial:
        """Return the trial of a value, which is first rounded just as the advice will give it."""
        key = adjustable.parameter, adjustable.rounded(value)
        if key not in self._tried:
            self._before_trial()
            try:
                self._tried[key] = self._run(*key)
            except ImpossibleRig:  # no valid rig, or one that takes too many steps
                self._tried[key] = _Trial(0)
        return self._tried[key]

    def _run(self, parameter: Parameter, value: float) -> _Trial:
        """Check the subject with one value changed."""
        subject = self._subject
        rate = self._rate
        if parameter == RATE:
            rate = value
        else:
            subject = with_values(subject, {parameter: value})

        predicted, until = self._compare(subject, rate)
        agrees = until == inf
        meets_expect = agrees and all(map(matches, subject.drive.expect or (), predicted.states))
        still_flips = parameter == RATE or self._event_in(predicted) is not None
        flips_rightly = still_flips or (agrees and self._agrees_on_longer_leg(subject, rate))
        return _Trial(until, meets_expect, still_flips, flips_rightly)

    def _compare(self, subject: Rig | Model, rate: float | None) -> tuple[Run, float]:
        """Return the model's run, and the first point by which the engine differs from it."""
        predicted = predict(subject, model=self._approximation)
        return predicted, agrees_until(subject, predicted, rate)

    def _event_in(self, run: Run) -> Event | None:
        """Find the first event on the difference's leg in which one of its rotors flips."""
        rotors = set(self._difference.rotors)
        for event in run.events:
            if event.point == self._difference.point and rotors.intersection(event.flips):
                return event
        return None

    def _agrees_on_longer_leg(self, subject: Rig | Model, rate: float | None) -> bool:
        """Tell whether engine and model still agree if the rod goes on until the rotors flip."""
        path = subject.drive.path
        point = self._difference.point
        direction = heading(path, point)
        if direction == 0:
            return False  # The first point has no leg.

        def going_to(end: float) -> Rig | Model:
            drive = Drive(start=subject.drive.start, path=[*path[:point], end])
            return replace(subject, drive=drive)

        longest_run = predict(going_to(direction * MAX_LENGTH), model=self._approximation)
        event = self._event_in(longest_run)
        if not event:
            return False
        _, until = self._compare(going_to(event.drive + direction * TOLERANCE), rate)
        return until == inf
