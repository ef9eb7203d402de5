"""The linear program at the heart of a design: move the variables to maximise the least gap."""

import highspy
import numpy as np

from sim.inverse.geometry import Floats

LEAST_SLOPE = 1e-7
"""A smaller slope is the noise of a finite difference, and is left out of the matrix."""


MOVE_PENALTY = 1e-3
"""The margin that a move must gain for each unit, so that an idle variable stays where it is."""

WIDEST = 100.0
"""In cm: a margin that is more than enough."""


class MaxMinProgram:
    """A stack of rows, each a gap and then its slopes. HiGHS restarts from its last basis."""

    def __init__(self, low: Floats, high: Floats) -> None:
        """The bounds on each variable's move, with `low` ≤ 0 ≤ `high`."""
        self._count = count = len(low)
        self._solver = solver = highspy.Highs()
        for option, value in (("output_flag", False), ("presolve", "off"), ("solver", "simplex")):
            solver.setOptionValue(option, value)
        # The columns are the moves up, the moves down, and the margin.
        lowest = np.append(np.zeros(2 * count), -highspy.kHighsInf)
        solver.addVars(2 * count + 1, lowest, np.concatenate([high, -low, [WIDEST]]).clip(0))
        costs = np.append(np.full(2 * count, MOVE_PENALTY), -1.0)
        solver.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)
        self.rows = 0

    def push(self, rows: Floats) -> None:
        matrix = np.hstack([rows[:, 1:], -rows[:, 1:], -np.ones((len(rows), 1))])
        row, column = np.nonzero(np.abs(matrix) > LEAST_SLOPE)
        starts = np.searchsorted(row, np.arange(len(rows))).astype(np.int32)
        bounds = -rows[:, 0], np.full(len(rows), highspy.kHighsInf)
        self._solver.addRows(
            len(rows), *bounds, len(row), starts, column.astype(np.int32), matrix[row, column]
        )
        self.rows += len(rows)

    def keep(self, rows: int) -> None:
        if rows < self.rows:
            self._solver.deleteRows(self.rows - rows, np.arange(rows, self.rows, dtype=np.int32))
            self.rows = rows

    def solve(self) -> tuple[float, Floats]:
        """The best margin, and the move that gives it."""
        self._solver.run()
        if self._solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return -np.inf, np.zeros(self._count)
        found, count = np.array(self._solver.getSolution().col_value), self._count
        return float(found[-1]), found[:count] - found[count:-1]
