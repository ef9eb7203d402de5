"""The linear program at the heart of a design: move the variables to maximise the least gap."""

import numpy as np

from sim.arrays import Floats
from sim.inverse.highs import INFINITE, RowStack

LEAST_SLOPE = 1e-7
"""A smaller slope is the noise of a finite difference, and is left out of the matrix."""


MOVE_PENALTY = 1e-3
"""The margin that a move must gain for each unit, so that an idle variable stays where it is."""

WIDEST = 100.0
"""In cm: a margin that is more than enough."""


class MaxMinProgram:
    """Finds the move of the variables that makes the least of some linearised gaps the widest."""

    def __init__(self, low: Floats, high: Floats) -> None:
        """The bounds on each variable's move, of shape (variables,), with `low` ≤ 0 ≤ `high`."""
        self._count = count = len(low)
        self._stack = RowStack()
        # A move is split into a part up and a part down, so that its size can have a cost.
        # The last column is the margin.
        self._stack.add_columns(
            np.append(np.zeros(2 * count), -INFINITE),
            np.concatenate([high, -low, [WIDEST]]).clip(0),
            np.append(np.full(2 * count, MOVE_PENALTY), -1.0),
        )

    def push(self, rows: Floats) -> None:
        """Add gaps, of shape (gaps, 1 + variables): each a value in cm, and then its slopes."""
        gaps, slopes = rows[:, 0], rows[:, 1:]
        # gap + slopes · (up − down) ≥ margin
        matrix = np.hstack([slopes, -slopes, -np.ones((len(rows), 1))])
        row, column = np.nonzero(np.abs(matrix) > LEAST_SLOPE)
        starts = np.searchsorted(row, np.arange(len(rows)))
        self._stack.push(-gaps, starts, column, matrix[row, column])

    def keep(self, rows: int) -> None:
        """Drop all but the first `rows` gaps."""
        self._stack.keep(rows)

    def solve(self) -> tuple[float, Floats]:
        """The best margin in cm, and the move that gives it, of shape (variables,)."""
        found, count = self._stack.solve(), self._count
        if found is None:
            return -np.inf, np.zeros(count)
        return float(found[-1]), found[:count] - found[count:-1]
