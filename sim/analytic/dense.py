"""Linear thresholds as arrays, for a model in which a flip moves most of them."""

from collections.abc import Mapping, Sequence
from math import inf

import numpy as np

from sim.rig.state import PLUS
from sim.stepping.ties import TIE


class Dense:
    """The bare thresholds as [side, i], and J as [j, side, i]. Side 0 is up and 1 is down."""

    def __init__(
        self, bare: Sequence[Sequence[float]], rows: Sequence[Sequence[Mapping[int, float]]]
    ) -> None:
        self.bare = np.array(bare).T
        self.effects = np.zeros((len(bare), 2, len(bare)))
        for i, pair in enumerate(rows):
            for side, row in enumerate(pair):
                self.effects[list(row), side, i] = list(row.values())

    def unstable(self, sides: bytes | bytearray, drive: float, allowed: float) -> set[int]:
        """The indices of the hysterons that are more than `allowed` past their thresholds."""
        upper = np.frombuffer(sides, np.uint8) == PLUS
        up, down = self.bare - np.tensordot(2.0 * upper - 1, self.effects, 1)
        depths = np.where(upper, down - drive, drive - up)
        return set(np.flatnonzero(depths > allowed).tolist())


class DenseQueue:
    """Answers as `EventQueue.first` does, and takes a flip in one array operation."""

    def __init__(self, dense: Dense, state: bytes | bytearray) -> None:
        self._effects = dense.effects
        upper = np.frombuffer(state, np.uint8) == PLUS
        self._thresholds = dense.bare - np.tensordot(2.0 * upper - 1, dense.effects, 1)
        self._barred = np.array([np.where(upper, inf, 0), np.where(upper, 0, -inf)])

    def flip(self, rotor: int) -> None:
        rising = self._barred[0, rotor] == 0
        self._thresholds += (-2.0 if rising else 2.0) * self._effects[rotor]
        self._barred[:, rotor] = (inf, 0) if rising else (0, -inf)

    def first(self, direction: int) -> tuple[float, int]:
        side = int(direction < 0)
        edges = self._thresholds[side] + self._barred[side]
        nearest = edges[edges.argmax() if side else edges.argmin()]
        tied = edges >= nearest - TIE if side else edges <= nearest + TIE
        return float(nearest), int(tied.argmax())  # the first that is true has the lowest number
