"""Choose the parameters that might remove a difference, the likeliest first.

Each comes with a few values to try, which go ever further from its present one. `remedies` tries
them.
"""

from collections.abc import Iterator, Sequence
from itertools import islice, permutations
from typing import NamedTuple

from sim.checking.diagnosis.reruns import HEAVY, rests_alone
from sim.engine.timestep import critical_damping, damping_of
from sim.results.finding import Finding
from sim.rig.model import Model
from sim.rig.parameters import Parameter, value_of
from sim.rig.parts import Rig, Spring, ties

MAX_ADJUSTABLE = 8
"""The most parameters that are tried for one difference."""

LESS = 0.85, 0.7, 0.5, 0.25, 0.0
"""The factors by which a parameter is reduced."""

MORE = 1.5, 2.5, 5.0
"""The factors by which a parameter is raised."""

SHIFTS = 0.5, 1.0, 2.0, 4.0
"""The distances by which a foot is moved, in cm."""

RATE = Parameter("rate", 0, "")
"""The rod's speed. It is no part of a rig, but it is searched like one."""

DAMPING = Parameter("physics", 0, "damping")


class AdjustableParameter(NamedTuple):
    """A parameter, its present value, and ever larger changes to try."""

    parameter: Parameter
    now: float
    values: Sequence[float]

    def rounded(self, value: float) -> float:
        """Round a value to what can be set: a length to a tenth of a cm, and others to 2 digits."""
        if self.is_length:
            return round(value, 1) + 0.0  # Adding zero turns −0.0 into 0.0.
        return float(f"{value:.2g}")

    @property
    def is_length(self) -> bool:
        """Whether it is set with a ruler. A friction circle's radius is in cm, but is not."""
        return self.parameter.unit == "cm" and self.parameter.key != "friction"


def adjustable_for(
    subject: Rig | Model, cause: Finding, rate: float | None
) -> list[AdjustableParameter]:
    """List the parameters to try against one cause, the likeliest first."""
    return list(islice(_adjustables(subject, cause, rate), MAX_ADJUSTABLE))


def _adjustables(
    subject: Rig | Model, cause: Finding, rate: float | None
) -> Iterator[AdjustableParameter]:
    if isinstance(subject, Model):
        yield from _model_adjustables(subject, cause.rotors)
    elif cause.kind == "rate" and rate:
        yield AdjustableParameter(RATE, rate, [rate / 3**n for n in range(1, 5)])
    elif cause.kind == "inertia":
        now = damping_of(subject)
        heavy = HEAVY * critical_damping(subject)
        dampings = [heavy / divisor for divisor in (400, 100, 20, 5, 1)]
        yield AdjustableParameter(DAMPING, now, [value for value in dampings if value > now])
    elif cause.kind != "unexplained":
        yield from _rig_adjustables(subject, cause)


def _rig_adjustables(rig: Rig, cause: Finding) -> Iterator[AdjustableParameter]:
    """Yield what bears on this kind of cause, then weaker couplings, then stiffer drive springs."""
    rotors = cause.rotors[:MAX_ADJUSTABLE]
    if cause.kind == "friction":
        yield from _less_friction(rig, rotors)
    elif cause.kind == "race":
        yield from _moved_feet(rig, rotors[:2])
    else:
        for number in rotors:
            if rests_alone(rig, number):
                yield _scaled(rig, Parameter("rotor", number - 1, "rest_length"), LESS)

    yield from _weaker_couplings(rig, rotors)
    for number in rotors:
        yield _scaled(rig, Parameter("rotor", number - 1, "stiffness"), MORE)


def _less_friction(rig: Rig, rotors: Sequence[int]) -> Iterator[AdjustableParameter]:
    """Yield the friction of each rotor that has its own, and then that of the whole rig."""
    for number in rotors:
        if rig.rotors[number - 1].friction is not None:
            yield _scaled(rig, Parameter("rotor", number - 1, "friction"), LESS)
    if rig.physics.friction:
        yield _scaled(rig, Parameter("physics", 0, "friction"), LESS)


def _moved_feet(rig: Rig, rotors: Sequence[int]) -> Iterator[AdjustableParameter]:
    """Yield each rotor's offset twice: to be raised, and to be lowered."""
    for number in rotors:
        offset = Parameter("rotor", number - 1, "offset")
        now = value_of(rig, offset)
        for sign in (1, -1):
            yield AdjustableParameter(offset, now, [now + sign * shift for shift in SHIFTS])


def _weaker_couplings(rig: Rig, rotors: Sequence[int]) -> Iterator[AdjustableParameter]:
    """Yield the pairs and single springs on these rotors, with the strongest first.

    A pair is weakened by its arm, and a single spring by its stiffness.
    """
    ranked = []
    for table, links in ties(rig).items():
        for index, link in enumerate(links):
            ends_involved = len(set(link.rotors) & set(rotors))
            if not ends_involved:
                continue
            if isinstance(link, Spring):
                key = "stiffness"
                leverage = abs(link.arms[0] * link.arms[1])
            else:
                key = "arm"
                leverage = 2 * link.arm**2
            strength = ends_involved * link.stiffness * leverage
            ranked.append((strength, table, index, key))

    for _, table, index, key in sorted(ranked, reverse=True):
        factors = LESS if key == "arm" else LESS[:-1]  # An arm may be 0, but a stiffness may not.
        yield _scaled(rig, Parameter(table, index, key), factors)


def _scaled(rig: Rig, parameter: Parameter, factors: Sequence[float]) -> AdjustableParameter:
    now = value_of(rig, parameter)
    return AdjustableParameter(parameter, now, [now * factor for factor in factors])


def _model_adjustables(model: Model, hysterons: Sequence[int]) -> Iterator[AdjustableParameter]:
    """Yield the interactions among these hysterons, with the strongest first."""
    matrix = model.interactions
    if matrix is None:
        return
    pairs = permutations([number - 1 for number in hysterons], 2)
    for i, j in sorted(pairs, key=lambda pair: -abs(matrix[pair[0]][pair[1]])):
        now = matrix[i][j]
        parameter = Parameter("interactions", i, str(j + 1))
        yield AdjustableParameter(parameter, now, [now * factor for factor in LESS])
