"""Widening the margin of one pathway, with few springs and all of them from the kit."""

from collections.abc import Iterator, Sequence
from math import sqrt

from sim.inverse.designing.margin.refine import Refined, margin_of, refine
from sim.inverse.designing.space.candidate import GRID, Candidate, range_of
from sim.inverse.designing.space.conditions import Condition
from sim.inverse.designing.space.kit import nearest_in_kit
from sim.inverse.designing.space.linear_program import WIDEST
from sim.rig.layout import wire
from sim.rig.parameters import Parameter, with_values
from sim.rig.parts import Rig
from sim.rig.target import Bounds, kit_of


def merit(rig: Rig, margin: float) -> float:
    """What a margin is worth. It counts for less past 2 cm, and each coupling spring costs 4%."""
    return margin / (abs(margin) + 2) * 0.96 ** len(rig.links)


class MarginOptimizer:
    """Changes a candidate in ways that keep the conditions of one pathway."""

    def __init__(self, conditions: Sequence[Condition], bounds: Bounds, deadline: float) -> None:
        self.conditions, self._bounds, self._deadline = conditions, bounds, deadline

    def refine(self, candidate: Candidate, rounds: int = 16) -> Refined:
        return refine(candidate, self.conditions, self._deadline, rounds)

    def with_other_drive_springs(self, present: Refined) -> Refined:
        """Let the stiffnesses vary freely, and then take the nearest springs of the kit."""
        rig, variables = present.candidate.rig, dict(present.candidate.variables)
        stiffnesses = [Parameter("rotor", i, "stiffness") for i in range(len(rig.rotors))]
        variables |= {variable: range_of(variable, rig, self._bounds) for variable in stiffnesses}
        free = self.refine(Candidate(rig, variables), 10).candidate
        other = self.refine(nearest_in_kit(free, ["rotor"], kit_of(self._bounds), with_wire=False))
        return max(present, other, key=lambda refined: refined.margin)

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
            for k, rest, tension in sorted(kit_of(self._bounds), key=lambda spring: spring[0]):
                arm = pair.arm * sqrt(pair.stiffness / k)
                if (
                    arm < 0.97 * self._bounds.max_coupling_arm
                    and rest < candidate.rig.bench.spacing
                ):
                    length = round(rest + wire(candidate.rig, pair.rotors), 9)
                    keys = {
                        "arm": arm,
                        "stiffness": k,
                        "rest_length": length,
                        "initial_tension": tension,
                    }
                    values |= {Parameter("coupling", n, key): value for key, value in keys.items()}
                    break
        return Candidate(with_values(candidate.rig, values), candidate.variables)

    def measured(self, candidate: Candidate) -> Refined:
        return Refined(candidate, min(margin_of(candidate, self.conditions), WIDEST))


def _removals(candidate: Candidate) -> Iterator[tuple[object, Candidate]]:
    """A lasting name for each coupling and spring, and the candidate without it."""
    rig = candidate.rig
    for n, pair in sorted(enumerate(rig.couplings), key=lambda item: item[1].arm):
        yield pair.rotors, candidate.without("coupling", [n])
    for n, spring in enumerate(rig.springs):
        yield (spring.rotors, n), candidate.without("spring", [n])
