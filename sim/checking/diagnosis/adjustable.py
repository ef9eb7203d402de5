"""The parameters that might remove a difference, the likeliest first."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from sim.checking.diagnosis.reruns import HEAVY, rests_alone
from sim.engine.timestep import critical_damping, damping_of
from sim.results.finding import Finding
from sim.rig.model import Model
from sim.rig.parameters import Parameter, value_of
from sim.rig.parts import Rig, Spring, ties

MAX_ADJUSTABLE = 8
"""The parameters that are tried for one difference."""

LESS = 0.85, 0.7, 0.5, 0.25, 0.0
MORE = 1.5, 2.5, 5.0
SHIFTS = 0.5, 1.0, 2.0, 4.0
"""In cm."""

RATE, DAMPING = Parameter("rate", 0, ""), Parameter("physics", 0, "damping")


class AdjustableParameter(NamedTuple):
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


def adjustable_for(
    subject: Rig | Model, cause: Finding, rate: float | None
) -> list[AdjustableParameter]:
    return list(islice(_adjustables(subject, cause, rate), MAX_ADJUSTABLE))


def _adjustables(
    subject: Rig | Model, cause: Finding, rate: float | None
) -> Iterator[AdjustableParameter]:
    if isinstance(subject, Model):
        yield from _model_adjustables(subject, cause.rotors)
    elif cause.kind == "rate" and rate:
        yield AdjustableParameter(RATE, rate, [rate / 3**n for n in range(1, 5)])
    elif cause.kind == "inertia":
        now, most = damping_of(subject), HEAVY * critical_damping(subject)
        yield AdjustableParameter(
            DAMPING, now, [v for n in (400, 100, 20, 5, 1) if (v := most / n) > now]
        )
    elif cause.kind != "unexplained":
        yield from _rig_adjustables(subject, cause)


def _rig_adjustables(rig: Rig, cause: Finding) -> Iterator[AdjustableParameter]:
    def scaled(table: str, index: int, key: str, factors: Sequence[float]) -> AdjustableParameter:
        now = value_of(rig, parameter := Parameter(table, index, key))
        return AdjustableParameter(parameter, now, [now * factor for factor in factors])

    rotors = cause.rotors[:MAX_ADJUSTABLE]
    if cause.kind == "friction":
        own = [n - 1 for n in rotors if rig.rotors[n - 1].friction is not None]
        yield from (scaled("rotor", i, "friction", LESS) for i in own)
        yield from ([scaled("physics", 0, "friction", LESS)] if rig.physics.friction else [])
    elif cause.kind == "race":
        for number in rotors[:2]:
            now = value_of(rig, offset := Parameter("rotor", number - 1, "offset"))
            yield from (
                AdjustableParameter(offset, now, [now + sign * x for x in SHIFTS])
                for sign in (1, -1)
            )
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


def _model_adjustables(model: Model, hysterons: Sequence[int]) -> Iterator[AdjustableParameter]:
    if model.interactions is not None:
        pairs = [(i - 1, j - 1) for i in hysterons for j in hysterons if i != j]
        matrix = model.interactions
        for i, j in sorted(pairs, key=lambda pair: -abs(matrix[pair[0]][pair[1]])):
            now = matrix[i][j]
            yield AdjustableParameter(
                Parameter("interactions", i, str(j + 1)), now, [now * x for x in LESS]
            )
