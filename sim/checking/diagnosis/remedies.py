"""Advice in numbers: one change that removes a difference, found by trying changes."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from math import inf
from operator import ge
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
"""Springs times events. A larger run gets its advice in words alone, as each trial is a run."""


class _Trial(NamedTuple):
    agrees_until: float
    """The first point of the path by which the runs differ."""
    expected: bool = False
    moves: bool = False
    """Whether the rotors of the difference still flip on the way to its point."""
    sound: bool = False
    """Whether they flip as the model says, if need be with that leg made longer."""

    def reaches(self, goal: "_Trial") -> bool:
        return all(map(ge, self, goal))


def with_remedy(
    subject: Rig | Model,
    causes: Sequence[Finding],
    difference: Difference,
    predicted: Run,
    approximation: Approximation,
    rate: float | None,
    before_trial: Callable[[], None] = lambda: None,
) -> list[Finding]:
    """The causes, with a remedy on the first for which one was found."""
    parts = len(subject.drive.start) + (len(subject.links) if isinstance(subject, Rig) else 0)
    if parts * len(predicted.events) > MAX_SIZE or any(c.kind == "approximation" for c in causes):
        return list(causes)
    search = _Search(subject, difference, approximation, rate, before_trial)
    for n, cause in enumerate(causes):
        if found := search.best(adjustable_for(subject, cause, rate)):
            adjustable, value, trial = found
            remedy = Remedy(_name(adjustable.parameter), value, trial.agrees_until == inf)
            cause = replace(
                cause, message=f"{cause.message} {_words(*found, difference.rotors)}", remedy=remedy
            )
            return [*causes[:n], cause, *causes[n + 1 :]]
    return list(causes)


def _name(parameter: Parameter) -> str:
    return "rate" if parameter == RATE else str(parameter)


def _words(
    adjustable: AdjustableParameter, value: float, trial: _Trial, rotors: Sequence[int]
) -> str:
    """What to do, and then what happened when that was tried."""
    table, index, key = parameter = adjustable.parameter
    unit = {RATE: " cm/s", DAMPING: "/s"}.get(parameter, f" {parameter.unit}".rstrip())
    what = (
        f"the {key.replace('_', ' ')} of {table} {index + 1}" if table in KEYS else _name(parameter)
    )
    if parameter == RATE or table == "physics":
        what = f"the {key or 'rate'}"
    verb = "raise" if value > adjustable.now else "reduce"
    change = f"To fix it, {verb} {what} from {adjustable.now:.4g} to {value:g}{unit}."
    if trial.agrees_until < inf:
        outcome = "This difference is then gone, but there is a later one"
    else:
        outcome = "The whole run then agrees with the model"
        if not trial.expected:
            outcome += " (but not with `expect`)"
    if not trial.moves:
        because = "though" if trial.sound else "but only because"
        outcome += f", {because} the rod then stops short of the flip of {naming(rotors)}"
    return (
        f"{change} {outcome}. That value was tried with no room to spare, so go a little further."
    )


class _Search:
    def __init__(
        self,
        subject: Rig | Model,
        difference: Difference,
        approximation: Approximation,
        rate: float | None,
        before_trial: Callable[[], None],
    ) -> None:
        self._subject, self._approximation, self._rate = subject, approximation, rate
        self._difference, self._before_trial = difference, before_trial
        self._tried: dict[tuple[Parameter, float], _Trial] = {}

    def best(
        self, adjustables: list[AdjustableParameter]
    ) -> tuple[AdjustableParameter, float, _Trial] | None:
        """A change that mends the whole run comes before one that mends this leg of the path."""
        # One that only moves the event off the path is the last resort.
        for goal in (
            _Trial(inf, True, True),
            _Trial(inf, False, True),
            _Trial(self._difference.point + 1, False, True),
            _Trial(inf, sound=True),
            _Trial(inf),
        ):
            for step in range(
                max((len(adjustable.values) for adjustable in adjustables), default=0)
            ):
                for adjustable in (
                    adjustable for adjustable in adjustables if step < len(adjustable.values)
                ):
                    if self._try(adjustable, adjustable.values[step]).reaches(goal):
                        return self._least(adjustable, step, goal)
        return None

    def _least(
        self, adjustable: AdjustableParameter, step: int, goal: _Trial
    ) -> tuple[AdjustableParameter, float, _Trial]:
        good, bad = adjustable.values[step], adjustable.values[step - 1] if step else adjustable.now
        width = 0.1 if adjustable.is_length else abs(good - bad) / 8
        good, _ = boundary(
            lambda value: self._try(adjustable, value).reaches(goal), good, bad, width
        )
        return adjustable, adjustable.rounded(good), self._try(adjustable, good)

    def _try(self, adjustable: AdjustableParameter, value: float) -> _Trial:
        key = adjustable.parameter, adjustable.rounded(value)
        if key not in self._tried:
            self._before_trial()
            try:
                self._tried[key] = self._run(*key)
            except ImpossibleRig:  # no valid rig, or one that takes too many steps
                self._tried[key] = _Trial(0)
        return self._tried[key]

    def _run(self, parameter: Parameter, value: float) -> _Trial:
        subject, rate = self._subject, value if parameter == RATE else self._rate
        if parameter != RATE:
            subject = with_values(subject, {parameter: value})
        predicted, until = self._compare(subject, rate)
        met = until == inf and all(map(matches, subject.drive.expect or (), predicted.states))
        moves = parameter == RATE or self._event_in(predicted) is not None
        return _Trial(
            until, met, moves, moves or (until == inf and self._agrees_further(subject, rate))
        )

    def _compare(self, subject: Rig | Model, rate: float | None) -> tuple[Run, float]:
        predicted = predict(subject, model=self._approximation)
        return predicted, agrees_until(subject, predicted, rate)

    def _event_in(self, run: Run) -> Event | None:
        """The first flip of a rotor of the difference, on its leg of the path."""
        leg = (event for event in run.events if event.point == self._difference.point)
        return next((event for event in leg if {*event.flips} & {*self._difference.rotors}), None)

    def _agrees_further(self, subject: Rig | Model, rate: float | None) -> bool:
        path, point = subject.drive.path, self._difference.point
        sign = heading(path, point)

        def going_to(end: float) -> Rig | Model:
            return replace(
                subject, drive=Drive(start=subject.drive.start, path=[*path[:point], end])
            )

        event = sign and self._event_in(
            predict(going_to(sign * MAX_LENGTH), model=self._approximation)
        )
        return bool(
            event and self._compare(going_to(event.drive + sign * TOLERANCE), rate)[1] == inf
        )
