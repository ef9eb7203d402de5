"""Stage 5: round a design to what can be set on a bench, and lose as little as possible.

The touchiest variables are rounded first, so that the others can still make up for it.
"""

from collections.abc import Callable
from math import copysign, sqrt

import numpy as np

from sim.inverse.designing.margin.refine import Refined
from sim.inverse.designing.margin.stage import MarginOptimizer
from sim.inverse.designing.mounting import motion_of, mounted
from sim.inverse.designing.robustness.optimizer import YieldOptimizer
from sim.inverse.designing.space.candidate import GRID, Candidate, is_pair_arm
from sim.inverse.designing.space.conditions import Gaps
from sim.inverse.designing.space.vectors import squared
from sim.rig.parameters import value_of

LEAST_GAIN = 1e-6
"""In cm. A step of the grid that gains less is only noise, and could go round in circles."""

MAX_GRID_STEPS = 12


def rounded_for_yield(candidate: Candidate, optimizer: YieldOptimizer) -> Candidate:
    """Choose the arms, then round all but the offsets, and then round those too."""
    ranges = candidate.variables
    candidate = mounted(candidate, motion_of(candidate.rig, optimizer.drives))
    candidate = _rounded(optimizer.improved(candidate, 25), lambda key: "post" in key)
    # The posts have moved, so a spring may now pass a mount that it missed before.
    arms = {
        variable: ends
        for variable, ends in ranges.items()
        if variable.table != "rotor" and "arm" in variable.key
    }
    again = Candidate(candidate.rig, {**candidate.variables, **arms})
    candidate = mounted(again, motion_of(candidate.rig, optimizer.drives))
    if candidate.rig != again.rig:
        candidate = optimizer.improved(candidate, 15)
    candidate = _rounded(candidate, lambda key: key != "offset")
    return _rounded(optimizer.improved(candidate, 8), lambda key: True)


def rounded_for_margin(candidate: Candidate, optimizer: MarginOptimizer) -> Refined:
    """Round the arms and lengths, then the posts and offsets, and then search the grid."""
    loose = optimizer.refine(candidate, 6).candidate
    loose = _rounded(loose, lambda key: key != "offset" and "post" not in key)
    loose = _rounded(optimizer.refine(loose, 6).candidate, lambda key: True)
    return _best_on_grid(Candidate(loose.rig, candidate.variables), optimizer)


def _rounded(candidate: Candidate, is_due: Callable[[str], bool]) -> Candidate:
    """With the variables of some keys rounded and fixed. A stiffness is the kit's, and stays."""
    due = (v for v in candidate.variables if is_due(v.key) and v.key != "stiffness")
    return candidate.fixing({v: round(value_of(candidate.rig, v), 1) + 0.0 for v in due})


def _best_on_grid(candidate: Candidate, optimizer: MarginOptimizer) -> Refined:
    """Move one variable by one step of the grid, for as long as that widens the margin."""
    gaps, vector = Gaps(candidate.space, optimizer.conditions), candidate.vector
    for _ in range(MAX_GRID_STEPS):
        # The present rig, and then each variable one step up and one step down.
        vectors = np.tile(vector, (1 + 2 * len(candidate.variables), 1))
        for n, (variable, (low, high)) in enumerate(candidate.variables.items()):
            value = vector[column := candidate.columns[n]]
            value = copysign(sqrt(abs(value)), value) if is_pair_arm(variable) else value
            for row, step in ((2 * n + 1, GRID), (2 * n + 2, -GRID)):
                if low <= (moved := round(value + step, 1) + 0.0) <= high:
                    vectors[row, column] = squared(moved) if is_pair_arm(variable) else moved
        margins = gaps.of(candidate.space.batch(vectors)).min(axis=1)  # cm, (rigs,)
        if margins.max() < margins[0] + LEAST_GAIN:
            break
        vector = vectors[margins.argmax()]
    return optimizer.measured(candidate.at(vector))
