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
    gaps, geometry, vector = (
        Gaps(candidate.geometry, conditions),
        candidate.geometry,
        candidate.vector,
    )
    margin, radius, rows = float(gaps.of(geometry.batch(vector[None])).min()), 2.0, None
    for _ in range(rounds if candidate.variables else 0):
        if time.time() > deadline:
            break
        if rows is None:
            values = gaps.of(geometry.batch(candidate.around(vector, _STEP)))
            rows = np.column_stack([values[0], (values[1:] - values[0]).T / _STEP])
        low, high = candidate.room(vector)
        program = MaxMinProgram(np.maximum(low, -radius), np.minimum(high, radius))
        # A gap that is this wide will hardly be the least after one step.
        program.push(
            rows[rows[:, 0] - radius * np.abs(rows[:, 1:]).max(axis=1) < margin + 2 * radius]
        )
        promised, move = program.solve()
        if not promised - margin > _SETTLED * min(max(abs(margin), 0.05), 1):
            break
        moved = candidate.moved_by(vector, move)
        reached = float(gaps.of(geometry.batch(moved[None])).min())
        kept = (reached - margin) / (promised - margin)
        radius *= 2 if kept > 0.7 else 1 if kept > 0.3 else 0.4
        if kept > 0:
            vector, margin, rows = moved, reached, None
    return Refined(candidate.at(vector), min(margin, WIDEST))


def margin_of(candidate: Candidate, conditions: Sequence[Condition]) -> float:
    """The least gap between thresholds, leaving out the conditions on a rotor's fall."""
    gaps = Gaps(candidate.geometry, conditions)
    allowed = gaps.of_conditions(candidate.geometry.batch(candidate.vector[None]))[0]
    return float(allowed[gaps.weights == 1].min(initial=np.inf))
