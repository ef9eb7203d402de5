"""Advice in numbers: one change that removes a difference, found by trying changes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import inf
from operator import ge
from typing import NamedTuple

from sim.analytic.predict import predict
from sim.analytic.switching import Approximation
from sim.bisection import boundary
from sim.checking.compare import TOLERANCE, Difference, heading
from sim.checking.lockstep import agrees_until
from sim.checking.reruns import HEAVY, rests_alone
from sim.engine.timestep import critical_damping, damping_of
from sim.results.finding import Finding, Remedy
from sim.results.run import Event, Run
from sim.rig.errors import InputError
from sim.rig.fields import MAX_LENGTH
from sim.rig.model import Model
from sim.rig.parameters import KEYS, Parameter, value_of, with_values
from sim.rig.parts import Drive, Rig, Spring, ties
from sim.rig.state import matches

MAX_DIALS = 8
"""The parameters that are tried for one difference."""

MAX_SIZE = 20_000
"""Springs times events. A larger run gets its advice in words alone, as each trial is a run."""

LESS = 0.85, 0.7, 0.5, 0.25, 0.0
MORE = 1.5, 2.5, 5.0
SHIFTS = 0.5, 1.0, 2.0, 4.0
"""In cm."""

RATE, DAMPING = Parameter("rate", 0, ""), Parameter("physics", 0, "damping")


class _Dial(NamedTuple):
    """A parameter, its present value, and ever larger changes to try."""

    parameter: Parameter
    now: float
    values: Sequence[float]

    def rounded(self, value: float) -> float:
        """To what can be set: a tenth of a cm, or two digits."""
        return round(value, 1) + 0.0 if self.is_length else float(f"{value:.2g}")

    @property
    def is_length(self) -> bool:
        return self.parameter.unit == "cm" and self.parameter.key != "friction"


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
) -> list[Finding]:
    """The causes, with a remedy on the first for which one was found."""
    parts = len(subject.drive.start) + (len(subject.links) if isinstance(subject, Rig) else 0)
    if parts * len(predicted.events) > MAX_SIZE or any(c.kind == "approximation" for c in causes):
        return list(causes)
    search = _Search(subject, difference, approximation, rate)
    for n, cause in enumerate(causes):
        if found := search.best(list(search.dials(cause))[:MAX_DIALS]):
            dial, value, trial = found
            remedy = Remedy(_name(dial.parameter), value, trial.agrees_until == inf)
            cause = replace(cause, message=f"{cause.message} {_words(*found)}", remedy=remedy)
            return [*causes[:n], cause, *causes[n + 1 :]]
    return list(causes)


def _name(parameter: Parameter) -> str:
    return "rate" if parameter == RATE else str(parameter)


def _words(dial: _Dial, value: float, trial: _Trial) -> str:
    table, index, key = parameter = dial.parameter
    unit = {RATE: " cm/s", DAMPING: "/s"}.get(parameter, f" {parameter.unit}".rstrip())
    what = f"{table} {index + 1}: {key}" if table in KEYS else _name(parameter)
    outcome = (
        "this difference is gone, but there is a later one"
        if trial.agrees_until < inf
        else "the whole run agrees with the model" + " (not with `expect`)" * (not trial.expected)
    )
    if not trial.moves:
        outcome += (
            ", though this flip then lies past the end of the rod's move"
            if trial.sound
            else ", but only because the rod then stops short of this event"
        )
    return (
        f"Tried: with {what} = {value:g}{unit} in place of {dial.now:.4g}, {outcome}. "
        "A smaller change may not do."
    )


class _Search:
    def __init__(
        self,
        subject: Rig | Model,
        difference: Difference,
        approximation: Approximation,
        rate: float | None,
    ) -> None:
        self._subject, self._approximation, self._rate = subject, approximation, rate
        self._difference = difference
        self._tried: dict[tuple[Parameter, float], _Trial] = {}

    def dials(self, cause: Finding) -> Iterator[_Dial]:
        rig = self._subject
        if isinstance(rig, Model):
            yield from _model_dials(rig, cause.rotors)
        elif cause.kind == "rate" and self._rate:
            yield _Dial(RATE, self._rate, [self._rate / 3**n for n in range(1, 5)])
        elif cause.kind == "inertia":
            now, most = damping_of(rig), HEAVY * critical_damping(rig)
            yield _Dial(DAMPING, now, [v for n in (400, 100, 20, 5, 1) if (v := most / n) > now])
        elif cause.kind != "unexplained":
            yield from _rig_dials(rig, cause)

    def best(self, dials: list[_Dial]) -> tuple[_Dial, float, _Trial] | None:
        """A change that mends the whole run comes before one that mends this leg of the path."""
        # One that only moves the event off the path is the last resort.
        for goal in (
            _Trial(inf, True, True),
            _Trial(inf, False, True),
            _Trial(self._difference.point + 1, False, True),
            _Trial(inf, sound=True),
            _Trial(inf),
        ):
            for step in range(max((len(dial.values) for dial in dials), default=0)):
                for dial in (dial for dial in dials if step < len(dial.values)):
                    if self._try(dial, dial.values[step]).reaches(goal):
                        return self._least(dial, step, goal)
        return None

    def _least(self, dial: _Dial, step: int, goal: _Trial) -> tuple[_Dial, float, _Trial]:
        good, bad = dial.values[step], dial.values[step - 1] if step else dial.now
        width = 0.1 if dial.is_length else abs(good - bad) / 8
        good, _ = boundary(lambda value: self._try(dial, value).reaches(goal), good, bad, width)
        return dial, dial.rounded(good), self._try(dial, good)

    def _try(self, dial: _Dial, value: float) -> _Trial:
        key = dial.parameter, dial.rounded(value)
        if key not in self._tried:
            try:
                self._tried[key] = self._run(*key)
            except InputError:  # no valid rig, or one that takes too many steps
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


def _rig_dials(rig: Rig, cause: Finding) -> Iterator[_Dial]:
    def scaled(table: str, index: int, key: str, factors: Sequence[float]) -> _Dial:
        now = value_of(rig, parameter := Parameter(table, index, key))
        return _Dial(parameter, now, [now * factor for factor in factors])

    rotors = cause.rotors[:MAX_DIALS]
    if cause.kind == "friction":
        own = [n - 1 for n in rotors if rig.rotors[n - 1].friction is not None]
        yield from (scaled("rotor", i, "friction", LESS) for i in own)
        yield from [scaled("physics", 0, "friction", LESS)] * bool(rig.physics.friction)
    elif cause.kind == "race":
        for number in rotors[:2]:
            now = value_of(rig, offset := Parameter("rotor", number - 1, "offset"))
            yield from (_Dial(offset, now, [now + sign * x for x in SHIFTS]) for sign in (1, -1))
    else:
        slack = (number for number in rotors if rests_alone(rig, number))
        yield from (scaled("rotor", number - 1, "rest_length", LESS) for number in slack)
    strengths = []
    for table, links in ties(rig).items():
        for index, link in enumerate(links):
            if ends := len({*link.rotors} & {*rotors}):
                single = isinstance(link, Spring)
                arms = (
                    abs(link.arms[0] * link.arms[1])
                    if isinstance(link, Spring)
                    else 2 * link.arm**2
                )
                strengths.append(
                    (ends * link.stiffness * arms, table, index, "stiffness" if single else "arm")
                )
    for _, table, index, key in sorted(strengths, reverse=True):
        yield scaled(table, index, key, LESS if key == "arm" else LESS[:-1])
    yield from (scaled("rotor", number - 1, "stiffness", MORE) for number in rotors)


def _model_dials(model: Model, hysterons: Sequence[int]) -> Iterator[_Dial]:
    if model.interactions is not None:
        pairs = [(i - 1, j - 1) for i in hysterons for j in hysterons if i != j]
        matrix = model.interactions
        for i, j in sorted(pairs, key=lambda pair: -abs(matrix[pair[0]][pair[1]])):
            now = matrix[i][j]
            yield _Dial(Parameter("interactions", i, str(j + 1)), now, [now * x for x in LESS])
