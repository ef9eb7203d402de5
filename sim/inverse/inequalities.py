"""The thresholds of a family of models as a linear program, whose aim is the widest margin."""

from collections.abc import Hashable, Iterable
from itertools import product
from typing import Literal

import highspy
import numpy as np

from sim.rig.model import Model
from sim.rig.parts import Drive

Family = Literal["pairwise", "reciprocal", "independent", "table"]

Threshold = tuple[int, str]
"""A hysteron's index, and a state."""

Gap = tuple[tuple[float, Threshold], ...]
"""A sum of thresholds, each with its factor, that must be at least the margin."""

BOUND = 100.0
"""Every parameter lies within ± this, far above the solver's tolerance. A result is scaled to 1."""

MAX_LISTED = 10
"""Up to this many hysterons, a table lists every state."""


class Inequalities:
    """A stack of gaps. A parameter joins the program when a gap first has it."""

    def __init__(self, family: Family, size: int) -> None:
        self._family, self._size = family, size
        self._solver = solver = highspy.Highs()
        for option, value in (("output_flag", False), ("presolve", "off"), ("solver", "simplex")):
            solver.setOptionValue(option, value)
        solver.addVar(-highspy.kHighsInf, 2 * BOUND)  # the margin
        solver.changeColCost(0, -1.0)
        self._columns: dict[Hashable, int] = {}
        self._forms: dict[Threshold, list[tuple[int, float]]] = {}
        self.rows, self.values = 0, [0.0]

    def push(self, gaps: Iterable[Gap], strict: bool = True) -> None:
        """A gap that is not `strict` need only be 0 or more."""
        for gap in gaps:
            row = {0: -1.0 * strict}
            for factor, threshold in gap:
                for column, sign in self._form(threshold):
                    row[column] = row.get(column, 0.0) + factor * sign
            row = {column: value for column, value in row.items() if value}
            self._solver.addRow(
                0,
                highspy.kHighsInf,
                len(row),
                np.array([*row], np.int32),
                np.array([*row.values()]),
            )
            self.rows += 1

    def keep(self, rows: int) -> None:
        if rows < self.rows:
            self._solver.deleteRows(self.rows - rows, np.arange(rows, self.rows, dtype=np.int32))
            self.rows = rows

    def solve(self) -> float:
        """The widest margin, as a share of the bound. With all thresholds at 0, it is 0."""
        self._solver.run()
        if self._solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            self._solver.clearSolver()
            self._solver.run()
        if self._solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            raise TimeoutError("the linear program was not solved")
        self.values = self._solver.getSolution().col_value
        return float(self.values[0] / BOUND)

    def value(self, gap: Gap, values: list[float]) -> float:
        terms = ((factor, column, sign) for factor, one in gap for column, sign in self._form(one))
        return sum(f * sign * values[c] for f, c, sign in terms if c < len(values)) / BOUND

    def model(self, values: list[float], states: Iterable[str], drive: Drive) -> Model:
        """What no gap has is left out of the way: no interaction, and no flip."""

        def number(key: Hashable, otherwise: float) -> float:
            column = self._columns.get(key, len(values))
            return round(values[column] / BOUND, 12) + 0.0 if column < len(values) else otherwise

        rotors = range(self._size)
        if self._family == "table":
            listed = (
                map("".join, product("-+", repeat=self._size))
                if self._size <= MAX_LISTED
                else states
            )
            table = {
                s: [number((i, s), 2.0 if s[i] == "-" else -2.0) for i in rotors] for s in listed
            }
            return Model(thresholds=table, drive=drive)
        matrix = [[number(self._pair(i, j), 0.0) * (i != j) for j in rotors] for i in rotors]
        return Model(
            up=[number((i, "up"), 2.0 * self._size) for i in rotors],
            down=[number((i, "down"), -2.0 * self._size) for i in rotors],
            interactions=None if self._family == "independent" else matrix,
            drive=drive,
        )

    def _pair(self, i: int, j: int) -> tuple[int, int]:
        return (min(i, j), max(i, j)) if self._family == "reciprocal" else (i, j)

    def _form(self, threshold: Threshold) -> list[tuple[int, float]]:
        """A threshold as a sum of parameters (Eq. 1), by their columns."""
        if threshold not in self._forms:
            i, state = threshold
            terms: list[tuple[Hashable, float]] = [(threshold, 1.0)]
            if self._family != "table":
                terms = [((i, "up" if state[i] == "-" else "down"), 1.0)]
            if self._family in ("pairwise", "reciprocal"):
                terms += [
                    (self._pair(i, j), 1.0 if side == "-" else -1.0)
                    for j, side in enumerate(state)
                    if j != i
                ]
            for key, _ in terms:
                if key not in self._columns:
                    self._columns[key] = len(self._columns) + 1
                    self._solver.addVar(-BOUND, BOUND)
            self._forms[threshold] = [(self._columns[key], sign) for key, sign in terms]
        return self._forms[threshold]
