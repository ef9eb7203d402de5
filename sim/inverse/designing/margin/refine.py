"""Widening one pathway's margin on the exact thresholds, by linear programs in a trust region."""

import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sim.inverse.designing.space.candidate import Candidate
from sim.inverse.designing.space.conditions import Condition, Gaps
from sim.inverse.designing.space.linear_program import WIDEST, MaxMinProgram

_STEP = 1e-5
"""Of a finite difference, in units of a variable: well above the secant method's error."""

_SETTLED = 2e-3
"""In cm. A smaller gain is lost in rounding to the bench anyway."""


class Refined(NamedTuple):
    candidate: Candidate
    margin: float


def refine(
    candidate: Candidate, conditions: Sequence[Condition], deadline: float, rounds: int = 16
) -> Refined:
    """Move the candidate's variables so that the tightest of the conditions is the widest."""
    space, vector = candidate.space, candidate.vector
    gaps = Gaps(space, conditions)
    margin = float(gaps.of(space.batch(vector[None])).min())  # cm
    radius, rows = 2.0, None  # how many units a variable may move, and the linearised gaps
    for _ in range(rounds if candidate.variables else 0):
        if time.time() > deadline:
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
        if not promised - margin > _SETTLED * min(max(abs(margin), 0.05), 1):
            break
        # Trust the linearisation further if the exact thresholds keep most of its promise.
        moved = candidate.moved_by(vector, move)
        reached = float(gaps.of(space.batch(moved[None])).min())
        kept = (reached - margin) / (promised - margin)
        radius *= 2 if kept > 0.7 else 1 if kept > 0.3 else 0.4
        if kept > 0:
            vector, margin, rows = moved, reached, None
    return Refined(candidate.at(vector), min(margin, WIDEST))


def margin_of(candidate: Candidate, conditions: Sequence[Condition]) -> float:
    """The least gap between thresholds, leaving out the conditions on a rotor's fall."""
    gaps = Gaps(candidate.space, conditions)
    allowed = gaps.of_conditions(candidate.space.batch(candidate.vector[None]))[0]
    return float(allowed[gaps.weights == 1].min(initial=np.inf))
