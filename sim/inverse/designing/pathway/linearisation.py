"""The thresholds of one candidate as linear functions of its variables."""

from collections.abc import Sequence

import numpy as np

from sim.arrays import Floats
from sim.inverse.designing.space.candidate import Candidate, is_pair_arm
from sim.inverse.designing.space.conditions import EXTENSION_PER_MARGIN, Condition, RodPosition
from sim.inverse.designing.space.vectors import SWING, balances, least_extensions


class Linearisation:
    """Gives rows of shape (1 + variables,): a value in cm, and its slope by each variable."""

    def __init__(self, candidate: Candidate) -> None:
        self._space = candidate.space
        # Long strides to both sides, because a pair's slope jumps where it changes its kind.
        self._strides = np.array([2 if is_pair_arm(v) else 0.5 for v in candidate.variables])
        ahead = candidate.around(candidate.vector, self._strides)
        behind = candidate.around(candidate.vector, -self._strides)
        # The candidate itself, then each variable moved up, then each moved down.
        self._batch = candidate.space.batch(np.vstack([ahead, behind[1:]]))
        self._rows: dict[RodPosition, Floats] = {}
        self.taut = self._as_rows(least_extensions(self._batch) / EXTENSION_PER_MARGIN)
        """A row for each coupling spring: the margin with which it stays taut."""

    def rows(self, conditions: Sequence[Condition]) -> Floats:
        """The margin that each condition allows, of shape (conditions, 1 + variables)."""
        rows = [(self._row(high) - self._row(low)) / weight for high, low, weight in conditions]
        return np.array(rows).reshape(-1, len(self._strides) + 1)

    def _row(self, position: RodPosition) -> Floats:
        if position not in self._rows:
            if isinstance(position, tuple):
                # A search that needs one balance of a state will soon need the others too.
                _, state, _ = position
                wanted = [(i, state, n) for i in range(len(state)) for n in range(len(SWING))]
                values = balances(self._batch, self._space.lookup(wanted))
                self._rows.update(zip(wanted, self._as_rows(values), strict=True))
            else:
                self._rows[position] = np.append(position, np.zeros(len(self._strides)))
        return self._rows[position]

    def _as_rows(self, values: Floats) -> Floats:
        """Central differences, from values of shape (1 + 2 × variables, quantities)."""
        ahead, behind = np.split(values[1:], 2)
        return np.column_stack([values[0], (ahead - behind).T / (2 * self._strides)])
