"""The thresholds of a family of models as a linear program, whose aim is the widest margin.

In each family, a threshold is a sum of the model's parameters (Eq. 1). A *gap* is a sum of
thresholds, such as one less another, and so is linear in the parameters too. Each gap is a row of
the program, and must be at least the *margin*. Column 0 is that margin, and the other columns are
the parameters. Rows are kept on a stack, so that a search can take back its latest ones.
"""

from collections.abc import Hashable, Iterable
from itertools import product
from typing import Literal

from sim.rig.drive import Drive
from sim.rig.model import Model
from sim.tools.deadline import require_time
from sim.tools.linear_programs import INFINITE, RowStack

Family = Literal["pairwise", "reciprocal", "independent", "table"]

Threshold = tuple[int, str]
"""The name of a threshold: the index of a hysteron, and the state from which it flips."""

Gap = tuple[tuple[float, Threshold], ...]
"""A sum of thresholds, each with its factor, that must be at least the margin."""

BOUND = 100.0
"""Every parameter lies within ± this, far above the solver's tolerance. A result is scaled to 1."""

MAX_LISTED = 10
"""Up to this many hysterons, a table lists every state."""

MARGIN_COLUMN = 0
"""The column of the program that holds the margin."""


class Inequalities:
    """A stack of gaps. A parameter joins the program when a gap first has it."""

    def __init__(self, family: Family, size: int) -> None:
        self._family = family
        self._size = size
        self._stack = RowStack()
        # The solver minimises, so the margin has a cost of −1.
        self._stack.add_columns([-INFINITE], [2 * BOUND], [-1.0])
        self._columns: dict[Hashable, int] = {}
        """The column of each parameter, by the parameter's key."""
        self._known_terms: dict[Threshold, list[tuple[int, float]]] = {}
        self.values = [0.0]
        """The last solution: the margin, and then each parameter by its column."""

    @property
    def row_count(self) -> int:
        """The number of gaps on the stack."""
        return self._stack.rows

    def push(self, gaps: Iterable[Gap], strict: bool = True) -> None:
        """Add gaps that must be at least the margin or, if not `strict`, at least 0."""
        row_starts: list[int] = []
        columns: list[int] = []
        factors: list[float] = []
        for gap in gaps:
            require_time()
            row = {MARGIN_COLUMN: -1.0 if strict else 0.0}
            for factor, threshold in gap:
                for column, sign in self._terms(threshold):
                    row[column] = row.get(column, 0.0) + factor * sign
            row_starts.append(len(columns))
            columns += [column for column, factor in row.items() if factor]
            factors += [factor for factor in row.values() if factor]
        self._stack.push([0.0] * len(row_starts), row_starts, columns, factors)

    def take_back_to(self, row_count: int) -> None:
        """Take back the latest gaps, until this many are left."""
        self._stack.keep(row_count)

    def solve(self) -> float:
        """Return the widest margin, as a share of the bound.

        It is never below 0, which is the margin with all thresholds at 0.
        """
        solution = self._stack.solve()
        if solution is None:
            solution = self._stack.solve(afresh=True)
        if solution is None:
            raise TimeoutError("the linear program was not solved")
        self.values = solution.tolist()
        return float(solution[MARGIN_COLUMN]) / BOUND

    def value(self, gap: Gap, values: list[float]) -> float:
        """Return the width of a gap in a solution, as a share of the bound."""
        parts = []
        for factor, threshold in gap:
            for column, sign in self._terms(threshold):
                if column < len(values):  # A parameter that joined after the solution counts as 0.
                    parts.append(factor * sign * values[column])
        return sum(parts) / BOUND

    def model(self, values: list[float], states: Iterable[str], drive: Drive) -> Model:
        """Make the model of a solution. A large table lists only `states`.

        An interaction that no gap has is 0, and such a threshold is as far out as may be.
        """

        def parameter(key: Hashable, default: float) -> float:
            column = self._columns.get(key)
            if column is None or column >= len(values):
                return default
            return round(values[column] / BOUND, 12) + 0.0  # Adding 0.0 turns −0.0 into 0.0.

        rotors = range(self._size)
        if self._family == "table":
            if self._size <= MAX_LISTED:
                states = map("".join, product("-+", repeat=self._size))
            table = {}
            for state in states:
                defaults = [1.0 if side == "-" else -1.0 for side in state]
                table[state] = [parameter((i, state), defaults[i]) for i in rotors]
            return Model(thresholds=table, drive=drive)

        matrix = []
        for i in rotors:
            # No gap has a hysteron's effect on itself, so the diagonal is 0.
            matrix.append([parameter(self._interaction_key(i, j), 0.0) for j in rotors])
        return Model(
            up=[parameter((i, "up"), 1.0) for i in rotors],
            down=[parameter((i, "down"), -1.0) for i in rotors],
            interactions=None if self._family == "independent" else matrix,
            drive=drive,
        )

    def _interaction_key(self, i: int, j: int) -> tuple[int, int]:
        """Return the key of Jᵢⱼ. In a reciprocal model, Jⱼᵢ has the same one."""
        if self._family == "reciprocal":
            return min(i, j), max(i, j)
        return i, j

    def _terms(self, threshold: Threshold) -> list[tuple[int, float]]:
        """Return a threshold as a sum of parameters: the column and the sign of each."""
        if threshold not in self._known_terms:
            terms = []
            for key, sign in self._parameters_in(threshold):
                if key not in self._columns:
                    self._columns[key] = len(self._columns) + 1
                    self._stack.add_columns([-BOUND], [BOUND], [0.0])
                terms.append((self._columns[key], sign))
            self._known_terms[threshold] = terms
        return self._known_terms[threshold]

    def _parameters_in(self, threshold: Threshold) -> list[tuple[Hashable, float]]:
        """Return the key and the sign of each parameter in a threshold (Eq. 1)."""
        if self._family == "table":
            return [(threshold, 1.0)]  # Each threshold of a table is a parameter of its own.
        i, state = threshold
        bare_key = (i, "up" if state[i] == "-" else "down")
        parameters: list[tuple[Hashable, float]] = [(bare_key, 1.0)]
        if self._family in ("pairwise", "reciprocal"):
            for j, side in enumerate(state):
                if j != i:
                    parameters.append((self._interaction_key(i, j), 1.0 if side == "-" else -1.0))
        return parameters
