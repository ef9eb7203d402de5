"""Stage 3: widen the margin of one pathway, with few springs and all of them from the kit.

The margin is the least of the gaps gᵢ(x), in cm, by which the pathway's conditions hold. It has
kinks wherever two gaps are equal, so it is maximised by linear programs in a trust region. At x,
with the slopes ∇gᵢ from finite differences, a step h solves

    maximise m  subject to  gᵢ(x) + ∇gᵢ·h ≥ m  and  |hⱼ| ≤ Δ.

The exact thresholds at x + h then keep some share ρ of the gain that m promised. The step is taken
if ρ > 0, and the radius Δ grows if ρ is near 1 and shrinks if it is small.

References
----------
K. Madsen, "An algorithm for minimax solution of overdetermined systems of non-linear equations",
J. Inst. Maths Applics 16, 321–328 (1975).
"""

from collections.abc import Iterator, Sequence
from math import sqrt
from typing import NamedTuple

import numpy as np

from sim.designing.candidate import GRID, Candidate, nearest_in_kit, range_of
from sim.designing.conditions import Condition, Gaps
from sim.rig.parameters import Parameter, with_values
from sim.rig.parts import Rig, wire
from sim.rig.target import Bounds, kit_of
from sim.tools.deadline import Deadline
from sim.tools.linear_programs import WIDEST, MaxMinProgram

_STEP = 1e-5
"""Of a finite difference, in units of a variable: well above the secant method's error."""

FIRST_RADIUS, GROW, SHRINK = 2.0, 2.0, 0.4
"""Δ at first, in units of a variable, and the factors by which it changes."""

GOOD_RATIO, POOR_RATIO = 0.7, 0.3
"""Δ grows if ρ is above the first, and shrinks unless it is above the second."""

ROUNDS, SPRING_ROUNDS, REMOVAL_ROUNDS = 16, 10, 5
"""The most steps: by default, with free drive springs, and after a spring is taken off."""

AMPLE_MARGIN, SPRING_DISCOUNT = 2.0, 0.96
"""A margin counts for less past this many cm, and for this share as much with each spring."""

LONGEST_ARM = 0.97
"""A share of `max_coupling_arm`, which leaves a softened pair some room to be adjusted."""

_FINEST = 0.05
"""In cm. Below a margin of 1 cm, `_SETTLED` shrinks with the margin, down to this one."""

_SETTLED = 2e-3
"""In cm. A smaller gain is lost in rounding to the bench anyway."""


class Refined(NamedTuple):
    candidate: Candidate
    margin: float

    def without_margin(self) -> "Refined":
        """For a rig that does not do all that it should, whatever its conditions say."""
        return Refined(self.candidate, min(self.margin, 0))


def refine(
    candidate: Candidate, conditions: Sequence[Condition], deadline: Deadline, rounds: int = ROUNDS
) -> Refined:
    """Move the candidate's variables so that the tightest of the conditions is the widest."""
    space, vector = candidate.space, candidate.vector
    gaps = Gaps(space, conditions)
    margin = float(gaps.of(space.batch(vector[None])).min())  # cm
    radius, rows = FIRST_RADIUS, None  # `rows` has each gap and its slopes
    for _ in range(rounds if candidate.variables else 0):
        if deadline.has_passed():
            break
        if rows is None:
            values = gaps.of(space.batch(candidate.around(vector, _STEP)))  # (1 + variables, gaps)
            rows = np.column_stack([values[0], (values[1:] - values[0]).T / _STEP])
        low, high = candidate.room(vector)
        program = MaxMinProgram(np.maximum(low, -radius), np.minimum(high, radius))
        # A gap that is wide even after a move of its steepest variable can be left out.
        narrowest = rows[:, 0] - radius * np.abs(rows[:, 1:]).max(axis=1)
        program.push(rows[narrowest < margin + 2 * radius])
        promised, move = program.solve()
        if not promised - margin > _SETTLED * min(max(abs(margin), _FINEST), 1):
            break
        # Trust the linearisation further if the exact thresholds keep most of its promise.
        moved = candidate.moved_by(vector, move)
        reached = float(gaps.of(space.batch(moved[None])).min())
        kept = (reached - margin) / (promised - margin)
        radius *= GROW if kept > GOOD_RATIO else 1 if kept > POOR_RATIO else SHRINK
        if kept > 0:
            vector, margin, rows = moved, reached, None
    return Refined(candidate.at(vector), min(margin, WIDEST))


def margin_of(candidate: Candidate, conditions: Sequence[Condition]) -> float:
    """The least gap between thresholds, leaving out the conditions on a rotor's fall."""
    gaps = Gaps(candidate.space, conditions)
    allowed = gaps.of_conditions(candidate.space.batch(candidate.vector[None]))[0]
    return float(allowed[gaps.weights == 1].min(initial=np.inf))


def merit(rig: Rig, margin: float) -> float:
    """What a margin is worth on a rig with this many coupling springs."""
    return margin / (abs(margin) + AMPLE_MARGIN) * SPRING_DISCOUNT ** len(rig.links)


class MarginOptimizer:
    """Changes a candidate in ways that keep the conditions of one pathway."""

    def __init__(self, conditions: Sequence[Condition], bounds: Bounds, deadline: Deadline) -> None:
        self.conditions, self._bounds, self._deadline = conditions, bounds, deadline

    def refine(self, candidate: Candidate, rounds: int = ROUNDS) -> Refined:
        return refine(candidate, self.conditions, self._deadline, rounds)

    def with_other_drive_springs(self, present: Refined) -> Refined:
        """Let the stiffnesses vary freely, and then take the nearest springs of the kit."""
        rig, variables = present.candidate.rig, dict(present.candidate.variables)
        stiffnesses = [Parameter("rotor", i, "stiffness") for i in range(len(rig.rotors))]
        variables |= {variable: range_of(variable, rig, self._bounds) for variable in stiffnesses}
        free = self.refine(Candidate(rig, variables), SPRING_ROUNDS).candidate
        other = self.refine(nearest_in_kit(free, ["rotor"], kit_of(self._bounds), with_wire=False))
        return max(present, other, key=lambda refined: refined.margin)

    def pruned(self, present: Refined) -> Refined:
        """Take off springs, the weakest first, for as long as that does not lower the merit."""
        idle = [n for n, pair in enumerate(present.candidate.rig.couplings) if pair.arm < GRID / 2]
        present = self.refine(present.candidate.without("coupling", idle), 1)
        needed: set[object] = set()
        while trial := next((t for t in _removals(present.candidate) if t[0] not in needed), None):
            without = self.refine(trial[1], REMOVAL_ROUNDS)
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
            for k, rest, tension in sorted(
                kit_of(self._bounds), key=lambda spring: spring.stiffness
            ):
                arm = pair.arm * sqrt(pair.stiffness / k)
                if (
                    arm < LONGEST_ARM * self._bounds.max_coupling_arm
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
