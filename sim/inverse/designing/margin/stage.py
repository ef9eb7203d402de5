"""From a pathway that works to a rig that can be built: kit springs, few of them, round numbers."""

from collections.abc import Callable, Iterator, Sequence
from math import copysign, log, sqrt

import numpy as np

from sim.inverse.designing.margin.refine import Refined, margin_of, refine
from sim.inverse.designing.space.candidate import Candidate, is_pair_arm, range_of
from sim.inverse.designing.space.conditions import Condition, Gaps
from sim.inverse.designing.space.linear_program import WIDEST
from sim.inverse.designing.space.vectors import squared
from sim.rig.layout import wire
from sim.rig.parameters import Parameter, value_of, with_values
from sim.rig.parts import Rig
from sim.rig.target import Bounds

LEAST_GAIN = 1e-6
"""In cm. A step of the grid that gains less is rounding, and could go round in circles."""


GRID = 0.1
"""In cm or degrees: what can be set on a bench."""


def merit(rig: Rig, margin: float) -> float:
    """The margin, which counts for less past 2 cm, with 4% off for each coupling spring."""
    return margin / (abs(margin) + 2) * 0.96 ** len(rig.links)


class Finisher:
    def __init__(self, conditions: Sequence[Condition], bounds: Bounds, deadline: float) -> None:
        self.conditions, self._bounds, self._deadline = conditions, bounds, deadline

    def refine(self, candidate: Candidate, rounds: int = 16) -> Refined:
        return refine(candidate, self.conditions, self._deadline, rounds)

    def with_other_drive_springs(self, present: Refined) -> Refined:
        """Let the stiffnesses vary freely, and then take the nearest springs of the kit."""
        rig, variables = present.candidate.rig, dict(present.candidate.variables)
        stiffnesses = [Parameter("rotor", i, "stiffness") for i in range(len(rig.rotors))]
        variables |= {variable: range_of(variable, rig, self._bounds) for variable in stiffnesses}
        other = self.refine(
            self.from_kit(self.refine(Candidate(rig, variables), 10).candidate, whole=True)
        )
        return max(present, other, key=lambda refined: refined.margin)

    def from_kit(self, candidate: Candidate, whole: bool = False) -> Candidate:
        """Fix each free stiffness at the kit's nearest.

        With `whole` that spring brings its rest length; otherwise wire makes up the present one.
        """
        values = {}
        for variable in (
            variable for variable in candidate.variables if variable.key == "stiffness"
        ):
            length = variable._replace(key="rest_length")
            wanted, longest = value_of(candidate.rig, variable), value_of(candidate.rig, length)
            fitting = [s for s in self._bounds.kit if whole or s[1] <= longest] or self._bounds.kit
            values[variable], rest = min(fitting, key=lambda spring: abs(log(spring[0] / wanted)))
            if whole:
                values[length] = rest
            elif length in candidate.variables:
                candidate = Candidate(
                    candidate.rig,
                    {**candidate.variables, length: (rest, candidate.variables[length][1])},
                )
        return candidate.fixing(values)

    def pruned(self, present: Refined) -> Refined:
        """Take off springs, the weakest first, for as long as that does not lower the merit."""
        idle = [n for n, pair in enumerate(present.candidate.rig.couplings) if pair.arm < GRID / 2]
        present = self.refine(present.candidate.without("coupling", idle), 1)
        needed: set[object] = set()
        while trial := next((t for t in _removals(present.candidate) if t[0] not in needed), None):
            without = self.refine(trial[1], 5)
            if merit(without.candidate.rig, without.margin) >= merit(
                present.candidate.rig, present.margin
            ):
                present = without
            else:
                needed.add(trial[0])
        return present

    def softened(self, candidate: Candidate) -> Candidate:
        """Give each pair the softest spring that will do. Its arm is then long, and easy to set."""
        values: dict[Parameter, float] = {}
        for n, pair in enumerate(candidate.rig.couplings):
            for k, rest in sorted(self._bounds.kit, key=lambda spring: spring[0]):
                arm = pair.arm * sqrt(pair.stiffness / k)
                if (
                    arm < 0.97 * self._bounds.max_coupling_arm
                    and rest < candidate.rig.bench.spacing
                ):
                    length = round(rest + wire(candidate.rig, pair.rotors), 9)
                    keys = {"arm": arm, "stiffness": k, "rest_length": length}
                    values |= {Parameter("coupling", n, key): value for key, value in keys.items()}
                    break
        return Candidate(with_values(candidate.rig, values), candidate.variables)

    def rounded(self, candidate: Candidate) -> Refined:
        """Round the touchiest variables first, so that the others can make up for it."""
        loose = candidate
        stages: list[Callable[[str], bool]] = [
            lambda key: key != "offset" and "post" not in key,
            lambda key: True,
        ]
        for due in stages:
            loose = self.refine(loose, 6).candidate
            values = {
                k: round(value_of(loose.rig, k), 1) + 0.0 for k in loose.variables if due(k.key)
            }
            loose = loose.fixing(values)
        return self._grid_search(Candidate(loose.rig, candidate.variables))

    def _grid_search(self, candidate: Candidate) -> Refined:
        """Move one variable by one step of the grid, for as long as that widens the margin."""
        gaps, vector = Gaps(candidate.geometry, self.conditions), candidate.vector
        for _ in range(12):
            vectors = np.tile(vector, (2 * len(candidate.variables) + 1, 1))
            for n, (variable, column) in enumerate(
                zip(candidate.variables, candidate.columns, strict=True)
            ):
                value, (low, high) = vector[column], candidate.variables[variable]
                value = copysign(sqrt(abs(value)), value) if is_pair_arm(variable) else value
                for row, step in ((2 * n + 1, GRID), (2 * n + 2, -GRID)):
                    if low <= (moved := round(value + step, 1) + 0.0) <= high:
                        vectors[row, column] = squared(moved) if is_pair_arm(variable) else moved
            margins = gaps.of(candidate.geometry.batch(vectors)).min(axis=1)
            if margins.max() < margins[0] + LEAST_GAIN:
                break
            vector = vectors[margins.argmax()]
        return self.measured(candidate.at(vector))

    def measured(self, candidate: Candidate) -> Refined:
        return Refined(candidate, min(margin_of(candidate, self.conditions), WIDEST))


def _removals(candidate: Candidate) -> Iterator[tuple[object, Candidate]]:
    """A lasting name for each coupling and spring, and the candidate without it."""
    rig = candidate.rig
    for n, pair in sorted(enumerate(rig.couplings), key=lambda item: item[1].arm):
        yield pair.rotors, candidate.without("coupling", [n])
    for n, spring in enumerate(rig.springs):
        yield (spring.rotors, n), candidate.without("spring", [n])
