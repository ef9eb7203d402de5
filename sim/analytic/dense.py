"""Linear thresholds as arrays, for a model in which a flip moves most of them."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from math import inf
from operator import add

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

    @cached_property
    def shifts(self) -> list[list[list[list[float]]]]:
        """As [j][whether j rises][side][i]: how far a flip of j moves each threshold."""
        return list(np.stack([2 * self.effects, -2 * self.effects], 1).tolist())

    def width(self, rotor: int, sides: bytes | bytearray) -> float:
        """A hysteron's up threshold less its down threshold, in a state."""
        bare, differences = self._widths[rotor]
        for j, difference in differences:
            bare -= difference if sides[j] == PLUS else -difference
        return bare

    @cached_property
    def _widths(self) -> list[tuple[float, list[tuple[int, float]]]]:
        """For each hysteron, its bare width and each J⁺ − J⁻ that is not zero. Most have none."""
        rows = (self.effects[:, 0] - self.effects[:, 1]).T.tolist()
        bare = (self.bare[0] - self.bare[1]).tolist()
        return [
            (w, [(j, d) for j, d in enumerate(row) if d]) for w, row in zip(bare, rows, strict=True)
        ]

    def unstable(self, sides: bytes | bytearray, drive: float, allowed: float) -> set[int]:
        """The indices of the hysterons that are more than `allowed` past their thresholds."""
        upper = np.frombuffer(sides, np.uint8) == PLUS
        up, down = self.bare - np.tensordot(2.0 * upper - 1, self.effects, 1)
        depths = np.where(upper, down - drive, drive - up)
        return set(np.flatnonzero(depths > allowed).tolist())


SMALL = 64
"""Below this many hysterons, a call to numpy costs more than a pass over a list."""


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


class SmallQueue:
    """The same on plain lists. A hysteron's threshold for the way that it cannot go is infinite."""

    def __init__(self, dense: Dense, state: bytes | bytearray) -> None:
        upper = np.frombuffer(state, np.uint8) == PLUS
        up, down = dense.bare - np.tensordot(2.0 * upper - 1, dense.effects, 1)
        self._dense, self._state = dense, state
        self._rises: list[float] = np.where(upper, inf, up).tolist()
        self._falls: list[float] = np.where(upper, down, -inf).tolist()
        self._find_firsts()

    def flip(self, rotor: int) -> None:
        """The state that it was made with has been changed already."""
        rising = self._falls[rotor] == -inf
        to_rises, to_falls = self._dense.shifts[rotor][rising]
        rises, falls = list(map(add, self._rises, to_rises)), list(map(add, self._falls, to_falls))
        width = self._dense.width(rotor, self._state)
        if rising:
            rises[rotor], falls[rotor] = inf, rises[rotor] - width
        else:
            rises[rotor], falls[rotor] = falls[rotor] + width, -inf
        self._rises, self._falls = rises, falls
        self._find_firsts()

    def first(self, direction: int) -> tuple[float, int]:
        """Of tied hysterons, the one with the lowest number."""
        if direction > 0:
            edge = self.lowest_rise
            return edge, next(i for i, rise in enumerate(self._rises) if rise <= edge + TIE)
        edge = self.highest_fall
        return edge, next(i for i, fall in enumerate(self._falls) if fall >= edge - TIE)

    def _find_firsts(self) -> None:
        self.lowest_rise, self.highest_fall = min(self._rises), max(self._falls)
