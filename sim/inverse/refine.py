"""Widening one pathway's margin on the exact thresholds, by linear programs in a trust region."""

import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sim.inverse.candidate import Draft
from sim.inverse.conditions import Condition, Gaps
from sim.inverse.linear_program import WIDEST, Program

_STEP = 1e-5
_SETTLED = 2e-3
"""In cm. A smaller gain is lost in rounding to the bench anyway."""


class Polished(NamedTuple):
    draft: Draft
    margin: float


def polish(
    draft: Draft, conditions: Sequence[Condition], deadline: float, rounds: int = 16
) -> Polished:
    gaps, geometry, vector = Gaps(draft.geometry, conditions), draft.geometry, draft.vector
    margin, radius, rows = float(gaps.of(geometry.batch(vector[None])).min()), 2.0, None
    for _ in range(rounds if draft.knobs else 0):
        if time.time() > deadline:
            break
        if rows is None:
            values = gaps.of(geometry.batch(draft.around(vector, _STEP)))
            rows = np.column_stack([values[0], (values[1:] - values[0]).T / _STEP])
        low, high = draft.room(vector)
        program = Program(np.maximum(low, -radius), np.minimum(high, radius))
        # A gap that is this wide will hardly be the least after one step.
        program.push(
            rows[rows[:, 0] - radius * np.abs(rows[:, 1:]).max(axis=1) < margin + 2 * radius]
        )
        promised, move = program.solve()
        if not promised - margin > _SETTLED * min(max(abs(margin), 0.05), 1):
            break
        moved = draft.turned(vector, move)
        reached = float(gaps.of(geometry.batch(moved[None])).min())
        kept = (reached - margin) / (promised - margin)
        radius *= 2 if kept > 0.7 else 1 if kept > 0.3 else 0.4
        if kept > 0:
            vector, margin, rows = moved, reached, None
    return Polished(draft.at(vector), min(margin, WIDEST))
