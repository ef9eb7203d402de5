"""A linear program in HiGHS whose rows are a stack, as a depth-first search needs them."""

import highspy
import numpy as np
from numpy.typing import ArrayLike, NDArray

from sim.deadline import require_time

INFINITE = highspy.kHighsInf

SLICE = 0.5
"""Seconds for which HiGHS runs at a time. Python sees Ctrl-C only in between."""


class RowStack:
    """Minimises a linear cost, with every row at or above its own lower bound.

    After rows are pushed or popped, the simplex method goes on from its last basis. That makes a
    solution far cheaper than one from the start.
    """

    def __init__(self) -> None:
        self._solver = highspy.Highs()
        for option, value in (("output_flag", False), ("presolve", "off"), ("solver", "simplex")):
            self._solver.setOptionValue(option, value)
        self.rows = self._columns = 0

    def add_columns(self, low: ArrayLike, high: ArrayLike, costs: ArrayLike) -> None:
        """Add variables. Their bounds and their costs each have the shape (variables,)."""
        low, high, costs = (np.asarray(part, float) for part in (low, high, costs))
        added = np.arange(self._columns, self._columns + len(low), dtype=np.int32)
        self._solver.addVars(len(low), low, high)
        self._solver.changeColsCost(len(low), added, costs)
        self._columns += len(low)

    def push(
        self, low: ArrayLike, starts: ArrayLike, columns: ArrayLike, values: ArrayLike
    ) -> None:
        """Add rows in compressed sparse row form. `low` and `starts` have one item for each."""
        low, values = np.asarray(low, float), np.asarray(values, float)
        starts, columns = np.asarray(starts, np.int32), np.asarray(columns, np.int32)
        high = np.full(len(low), INFINITE)
        self._solver.addRows(len(low), low, high, len(values), starts, columns, values)
        self.rows += len(low)

    def keep(self, rows: int) -> None:
        """Pop all but the first `rows` rows."""
        if rows < self.rows:
            self._solver.deleteRows(self.rows - rows, np.arange(rows, self.rows, dtype=np.int32))
            self.rows = rows

    def solve(self, afresh: bool = False) -> NDArray[np.float64] | None:
        """The best value of each variable, or `None` if HiGHS finds no optimum.

        With `afresh` the last basis is forgotten. Raises `TimeoutError` at the deadline.
        """
        solver, statuses = self._solver, highspy.HighsModelStatus
        if afresh:
            solver.clearSolver()
        status = statuses.kTimeLimit
        while status == statuses.kTimeLimit:
            # HiGHS holds its limit against the time of all its runs together.
            solver.setOptionValue("time_limit", solver.getRunTime() + min(require_time(), SLICE))
            solver.run()
            status = solver.getModelStatus()
        return np.array(solver.getSolution().col_value) if status == statuses.kOptimal else None
