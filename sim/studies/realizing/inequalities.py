"""The thresholds of a family of models as a linear program, whose aim is the widest margin."""

from collections.abc import Hashable, Iterable
from itertools import product
from typing import Literal

from sim.rig.drive import Drive
from sim.rig.model import Model
from sim.tools.deadline import require_time
from sim.tools.linear_programs import INFINITE, RowStack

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
        self._stack = RowStack()
        self._stack.add_columns([-INFINITE], [2 * BOUND], [-1.0])  # the margin
        self._columns: dict[Hashable, int] = {}
        self._forms: dict[Threshold, list[tuple[int, float]]] = {}
        self.values = [0.0]
        """Of the last solution: the margin, and then each parameter by its column."""

    @property
    def rows(self) -> int:
        return self._stack.rows

    def push(self, gaps: Iterable[Gap], strict: bool = True) -> None:
        """A gap that is not `strict` need only be 0 or more."""
        starts, columns, factors = list[int](), list[int](), list[float]()
        for gap in gaps:
            require_time()
            row = {0: -1.0 if strict else 0.0}
            for factor, threshold in gap:
                for column, sign in self._form(threshold):
                    row[column] = row.get(column, 0.0) + factor * sign
            starts.append(len(columns))
            columns += [column for column, factor in row.items() if factor]
            factors += [factor for factor in row.values() if factor]
        self._stack.push([0.0] * len(starts), starts, columns, factors)

    def keep(self, rows: int) -> None:
        self._stack.keep(rows)

    def solve(self) -> float:
        """The widest margin, as a share of the bound. With all thresholds at 0, it is 0."""
        found = self._stack.solve()
        if found is None and (found := self._stack.solve(afresh=True)) is None:
            raise TimeoutError("the linear program was not solved")
        self.values = found.tolist()
        return float(found[0]) / BOUND

    def value(self, gap: Gap, values: list[float]) -> float:
        terms = ((factor, column, sign) for factor, one in gap for column, sign in self._form(one))
        return sum(f * sign * values[c] for f, c, sign in terms if c < len(values)) / BOUND

    def model(self, values: list[float], states: Iterable[str], drive: Drive) -> Model:
        """An interaction that no gap has is 0, and such a threshold is as far out as may be."""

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
                s: [number((i, s), 1.0 if s[i] == "-" else -1.0) for i in rotors] for s in listed
            }
            return Model(thresholds=table, drive=drive)
        matrix = [[number(self._pair(i, j), 0.0) * (i != j) for j in rotors] for i in rotors]
        return Model(
            up=[number((i, "up"), 1.0) for i in rotors],
            down=[number((i, "down"), -1.0) for i in rotors],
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
                    self._stack.add_columns([-BOUND], [BOUND], [0.0])
            self._forms[threshold] = [(self._columns[key], sign) for key, sign in terms]
        return self._forms[threshold]
