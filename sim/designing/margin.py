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

from collections.abc import Sequence
from math import sqrt
from typing import NamedTuple

import numpy as np

from sim.designing.candidate import GRID, Candidate, nearest_in_kit, range_of
from sim.designing.conditions import Condition, Gaps
from sim.rig.parameters import Parameter, with_values
from sim.rig.parts import wire
from sim.rig.target import Bounds, kit_of
from sim.tools.arrays import Floats
from sim.tools.deadline import Deadline
from sim.tools.linear_programs import WIDEST, MaxMinProgram

_STEP = 1e-5
"""The step of a finite difference, in units of a variable: well above the secant method's error."""

FIRST_RADIUS = 2.0
"""The first radius Δ of the trust region, in units of a variable."""

GROW = 2.0
"""The factor by which Δ grows after a good step."""

SHRINK = 0.4
"""The factor by which Δ shrinks after a poor step."""

GOOD_RATIO = 0.7
"""A step is good if ρ is above this."""

POOR_RATIO = 0.3
"""A step is poor unless ρ is above this."""

ROUNDS = 16
"""The most steps of a refinement, by default."""

SPRING_ROUNDS = 10
"""The most steps while the drive springs are free."""

REMOVAL_ROUNDS = 5
"""The most steps after a spring has been taken off."""

AMPLE_MARGIN = 2.0
"""Past this many cm, a wider margin adds less and less to a rig's merit."""

SPRING_DISCOUNT = 0.96
"""Each coupling spring multiplies a rig's merit by this."""

LONGEST_ARM = 0.97
"""A share of `max_coupling_arm`, which leaves a softened pair some room to be adjusted."""

_FINEST = 0.05
"""In cm. Below a margin of 1 cm, `_SETTLED` shrinks with the margin, down to this one."""

_SETTLED = 2e-3
"""In cm. A smaller gain is lost in rounding to the bench anyway."""


class Refined(NamedTuple):
    """A candidate, and the margin that it has in cm."""

    candidate: Candidate
    margin: float

    def without_margin(self) -> "Refined":
        """Cap the margin at 0, for a rig that misses its target whatever its conditions say."""
        return Refined(self.candidate, min(self.margin, 0))


def refine(
    candidate: Candidate, conditions: Sequence[Condition], deadline: Deadline, rounds: int = ROUNDS
) -> Refined:
    """Move the candidate's variables so that the tightest of the conditions is the widest."""
    space = candidate.space
    gaps = Gaps(space, conditions)

    def margin_at(vector: Floats) -> float:
        return float(gaps.of(space.batch(vector[np.newaxis])).min())

    def linearised_at(vector: Floats) -> Floats:
        """Return each gap followed by its slopes, of shape (gaps, 1 + variables)."""
        values = gaps.of(space.batch(candidate.around(vector, _STEP)))  # (1 + variables, gaps)
        slopes = (values[1:] - values[0]).T / _STEP
        return np.column_stack([values[0], slopes])

    vector = candidate.vector
    margin = margin_at(vector)
    radius = FIRST_RADIUS
    rows = None  # The linearisation is kept for as long as the vector stays where it is.
    for _ in range(rounds):
        if not candidate.variables or deadline.has_passed():
            break
        if rows is None:
            rows = linearised_at(vector)
        low, high = candidate.room(vector)
        program = MaxMinProgram(np.maximum(low, -radius), np.minimum(high, radius))
        # A gap that is wide even after a move of its steepest variable can be left out.
        narrowest = rows[:, 0] - radius * np.abs(rows[:, 1:]).max(axis=1)
        program.push(rows[narrowest < margin + 2 * radius])
        promised, move = program.solve()
        least_gain = _SETTLED * min(max(abs(margin), _FINEST), 1)
        is_worth_a_step = promised - margin > least_gain
        if not is_worth_a_step:
            break

        moved = candidate.moved_by(vector, move)
        reached = margin_at(moved)
        kept_share = (reached - margin) / (promised - margin)  # ρ
        radius = _next_radius(radius, kept_share)
        if kept_share > 0:
            vector = moved
            margin = reached
            rows = None
    return Refined(candidate.at(vector), min(margin, WIDEST))


def _next_radius(radius: float, kept_share: float) -> float:
    """Trust the linearisation further if the exact thresholds kept most of its promise."""
    if kept_share > GOOD_RATIO:
        return radius * GROW
    if kept_share > POOR_RATIO:
        return radius
    return radius * SHRINK


def margin_of(candidate: Candidate, conditions: Sequence[Condition]) -> float:
    """Return the least gap between thresholds, leaving out the conditions on a rotor's fall."""
    gaps = Gaps(candidate.space, conditions)
    batch = candidate.space.batch(candidate.vector[np.newaxis])
    margins = gaps.of_conditions(batch)[0]
    return float(margins[gaps.weights == 1].min(initial=np.inf))


def merit(refined: Refined) -> float:
    """Return what a rig's margin is worth, given how many coupling springs it needs."""
    worth = refined.margin / (abs(refined.margin) + AMPLE_MARGIN)
    return worth * SPRING_DISCOUNT ** len(refined.candidate.rig.links)


class MarginOptimizer:
    """Changes a candidate in ways that keep the conditions of one pathway."""

    def __init__(self, conditions: Sequence[Condition], bounds: Bounds, deadline: Deadline) -> None:
        self.conditions = conditions
        self._bounds = bounds
        self._deadline = deadline

    def refine(self, candidate: Candidate, rounds: int = ROUNDS) -> Refined:
        return refine(candidate, self.conditions, self._deadline, rounds)

    def with_other_drive_springs(self, present: Refined) -> Refined:
        """Try other drive springs, and keep them if they widen the margin.

        The stiffnesses first vary freely, and then become those of the kit's nearest springs.
        """
        rig = present.candidate.rig
        variables = dict(present.candidate.variables)
        for index in range(len(rig.rotors)):
            stiffness = Parameter("rotor", index, "stiffness")
            variables[stiffness] = range_of(stiffness, rig, self._bounds)
        with_any_springs = self.refine(Candidate(rig, variables), SPRING_ROUNDS).candidate
        kit = kit_of(self._bounds)
        exchanged = self.refine(nearest_in_kit(with_any_springs, ["rotor"], kit, with_wire=False))
        return exchanged if exchanged.margin > present.margin else present

    def pruned(self, present: Refined) -> Refined:
        """Take off springs, the weakest first, for as long as that does not lower the merit."""
        couplings = present.candidate.rig.couplings
        idle = [n for n, pair in enumerate(couplings) if pair.arm < GRID / 2]
        present = self.refine(present.candidate.without("coupling", idle), 1)
        needed: set[object] = set()
        while removal := _next_removal(present.candidate, needed):
            name, smaller = removal
            trial = self.refine(smaller, REMOVAL_ROUNDS)
            if merit(trial) >= merit(present):
                present = trial
            else:
                needed.add(name)
        return present

    def softened(self, candidate: Candidate) -> Candidate:
        """Give each pair the softest spring that will do. Its arm is then long, and easy to set."""
        rig = candidate.rig
        softest_first = sorted(kit_of(self._bounds), key=lambda spring: spring.stiffness)
        longest_arm = LONGEST_ARM * self._bounds.max_coupling_arm
        values: dict[Parameter, float] = {}
        for n, pair in enumerate(rig.couplings):
            for spring in softest_first:
                arm = pair.arm * sqrt(pair.stiffness / spring.stiffness)  # This keeps k ℓ².
                if arm < longest_arm and spring.coil < rig.bench.spacing:
                    rest_length = round(spring.coil + wire(rig, pair.rotors), 9)
                    values[Parameter("coupling", n, "arm")] = arm
                    values[Parameter("coupling", n, "stiffness")] = spring.stiffness
                    values[Parameter("coupling", n, "rest_length")] = rest_length
                    values[Parameter("coupling", n, "initial_tension")] = spring.initial_tension
                    break
        return Candidate(with_values(rig, values), candidate.variables)

    def measured(self, candidate: Candidate) -> Refined:
        """Return the candidate as it is, with its margin."""
        return Refined(candidate, min(margin_of(candidate, self.conditions), WIDEST))


def _next_removal(candidate: Candidate, needed: set[object]) -> tuple[object, Candidate] | None:
    """Take off the first coupling or single spring that is not known to be `needed`.

    Returns a name by which that part can be known later, and the candidate without it. The
    couplings come first, from the shortest arm up.
    """
    rig = candidate.rig
    for n, pair in sorted(enumerate(rig.couplings), key=lambda item: item[1].arm):
        if pair.rotors not in needed:
            return pair.rotors, candidate.without("coupling", [n])
    for n, spring in enumerate(rig.springs):
        name = spring.rotors, n
        if name not in needed:
            return name, candidate.without("spring", [n])
    return None
