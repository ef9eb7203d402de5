"""Linear programs in HiGHS whose rows are a stack, as a depth-first search needs them.

`RowStack` is the general program. `MaxMinProgram` uses it to widen the least of some *gaps*, each
of which is a value with its slopes by the variables. That least gap is the *margin*.
"""

import highspy
import numpy as np
from numpy.typing import ArrayLike, NDArray

from sim.tools.arrays import Floats
from sim.tools.deadline import require_time

SLICE = 0.5
"""Seconds for which HiGHS runs at a time. Python sees Ctrl-C only in between."""

LEAST_SLOPE = 1e-7
"""A smaller slope is the noise of a finite difference, and is left out of the matrix."""


MOVE_PENALTY = 1e-3
"""The margin that a move must gain for each unit, so that an idle variable stays where it is."""

WIDEST = 100.0
"""A margin in cm that is more than enough."""


INFINITE = highspy.kHighsInf


class RowStack:
    """A program that minimises a linear cost, with every row at or above its own lower bound.

    After rows are pushed or popped, the simplex method goes on from its last basis. That makes a
    solution far cheaper than one from the start.
    """

    def __init__(self) -> None:
        self._solver = highspy.Highs()
        self._solver.setOptionValue("output_flag", False)
        self._solver.setOptionValue("presolve", "off")
        self._solver.setOptionValue("solver", "simplex")
        self.rows = 0
        self._columns = 0

    def add_columns(self, low: ArrayLike, high: ArrayLike, costs: ArrayLike) -> None:
        """Add variables. Their bounds and their costs each have the shape (variables,)."""
        low = np.asarray(low, float)
        high = np.asarray(high, float)
        costs = np.asarray(costs, float)
        added = np.arange(self._columns, self._columns + len(low), dtype=np.int32)
        self._solver.addVars(len(low), low, high)
        self._solver.changeColsCost(len(low), added, costs)
        self._columns += len(low)

    def push(
        self, low: ArrayLike, starts: ArrayLike, columns: ArrayLike, values: ArrayLike
    ) -> None:
        """Add rows in compressed sparse row form. `low` and `starts` have one item for each."""
        low = np.asarray(low, float)
        starts = np.asarray(starts, np.int32)
        columns = np.asarray(columns, np.int32)
        values = np.asarray(values, float)
        high = np.full(len(low), INFINITE)
        self._solver.addRows(len(low), low, high, len(values), starts, columns, values)
        self.rows += len(low)

    def keep(self, rows: int) -> None:
        """Pop all but the first `rows` rows."""
        if rows < self.rows:
            self._solver.deleteRows(self.rows - rows, np.arange(rows, self.rows, dtype=np.int32))
            self.rows = rows

    def solve(self, afresh: bool = False) -> NDArray[np.float64] | None:
        """Return the best value of each variable, or `None` if HiGHS finds no optimum.

        With `afresh` the last basis is forgotten. Raises `TimeoutError` at the deadline.
        """
        solver = self._solver
        statuses = highspy.HighsModelStatus
        if afresh:
            solver.clearSolver()
        status = statuses.kTimeLimit
        while status == statuses.kTimeLimit:
            # HiGHS holds its limit against the time of all its runs together.
            solver.setOptionValue("time_limit", solver.getRunTime() + min(require_time(), SLICE))
            solver.run()
            status = solver.getModelStatus()
        if status != statuses.kOptimal:
            return None
        return np.array(solver.getSolution().col_value)


class MaxMinProgram:
    """A program for the move of the variables that most widens the least of some linear gaps."""

    def __init__(self, low: Floats, high: Floats) -> None:
        """Bound each variable's move. Both have the shape (variables,), and `low` ≤ 0 ≤ `high`."""
        count = len(low)
        self._count = count
        self._stack = RowStack()
        # A move is split into a part up and a part down, so that its size can have a cost.
        # The last column is the margin.
        self._stack.add_columns(
            low=np.append(np.zeros(2 * count), -INFINITE),
            high=np.concatenate([high, -low, [WIDEST]]).clip(0),
            costs=np.append(np.full(2 * count, MOVE_PENALTY), -1.0),
        )

    def push(self, rows: Floats) -> None:
        """Add gaps, of shape (gaps, 1 + variables): each a value in cm, and then its slopes."""
        gaps = rows[:, 0]
        slopes = rows[:, 1:]
        # gap + slopes · (up − down) ≥ margin
        matrix = np.hstack([slopes, -slopes, -np.ones((len(rows), 1))])
        row, column = np.nonzero(np.abs(matrix) > LEAST_SLOPE)
        starts = np.searchsorted(row, np.arange(len(rows)))
        self._stack.push(-gaps, starts, column, matrix[row, column])

    def keep(self, rows: int) -> None:
        """Drop all but the first `rows` gaps."""
        self._stack.keep(rows)

    def solve(self) -> tuple[float, Floats]:
        """Return the best margin in cm, and the move that gives it, of shape (variables,)."""
        solution = self._stack.solve()
        if solution is None:
            return -np.inf, np.zeros(self._count)
        up = solution[: self._count]
        down = solution[self._count : -1]
        margin = float(solution[-1])
        return margin, up - down
