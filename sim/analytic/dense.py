"""Linear thresholds (Eq. 1) as arrays, for a model in which a flip moves most of them.

A flip of hysteron j changes sⱼ by 2, and so moves threshold i by 2 Jᵢⱼ. The two queues here add
that to all thresholds at once, where `EventQueue` would renew them one by one in its heaps.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property
from math import inf
from operator import add

import numpy as np

from sim.rig.state import PLUS
from sim.stepping.ties import TIE
from sim.tools.arrays import Flags, Floats

SMALL = 64
"""Below this many hysterons, a call to numpy costs more than a pass over a list."""


class Dense:
    """The bare thresholds as [way, i], and J as [j, way, i]. Way 0 is up, and way 1 is down."""

    def __init__(
        self, bare: Sequence[Sequence[float]], rows: Sequence[Sequence[Mapping[int, float]]]
    ) -> None:
        self.bare = np.array(bare).T
        self.effects = np.zeros((len(bare), 2, len(bare)))
        for i, up_and_down in enumerate(rows):
            for way, row in enumerate(up_and_down):
                self.effects[list(row), way, i] = list(row.values())

    def thresholds(self, upper: Flags) -> Floats:
        """Return every threshold as [way, i], in the state in which the `upper` ones are `+`."""
        signs = 2.0 * upper - 1
        return np.asarray(self.bare - np.tensordot(signs, self.effects, 1))

    @cached_property
    def shifts(self) -> list[list[list[list[float]]]]:
        """How far a flip of j moves each threshold, as [j][whether j rises][way][i]."""
        return list(np.stack([2 * self.effects, -2 * self.effects], 1).tolist())

    def width(self, rotor: int, sides: bytes | bytearray) -> float:
        """Return a hysteron's up threshold less its down threshold, in a state."""
        width, differences = self._widths[rotor]
        for j, difference in differences:
            width -= difference if sides[j] == PLUS else -difference
        return width

    @cached_property
    def _widths(self) -> list[tuple[float, list[tuple[int, float]]]]:
        """Each hysteron's bare width, and each of its J⁺ − J⁻ that is not zero. Most have none."""
        rows = (self.effects[:, 0] - self.effects[:, 1]).T.tolist()
        bare_widths = (self.bare[0] - self.bare[1]).tolist()
        widths = []
        for bare_width, row in zip(bare_widths, rows, strict=True):
            differences = [(j, difference) for j, difference in enumerate(row) if difference]
            widths.append((bare_width, differences))
        return widths

    def unstable(self, sides: bytes | bytearray, drive: float, allowed: float) -> set[int]:
        """Find the indices of the hysterons that are more than `allowed` past their thresholds."""
        upper = np.frombuffer(sides, np.uint8) == PLUS
        up, down = self.thresholds(upper)
        depths = np.where(upper, down - drive, drive - up)
        return set(np.flatnonzero(depths > allowed).tolist())


class DenseQueue:
    """A queue that answers as `EventQueue.first` does, and takes a flip in one array operation."""

    def __init__(self, dense: Dense, state: bytes | bytearray) -> None:
        self._effects = dense.effects
        upper = np.frombuffer(state, np.uint8) == PLUS
        self._thresholds = dense.thresholds(upper)
        # Added to the thresholds, this puts out of reach the way that a hysteron cannot go.
        self._barred = np.array([np.where(upper, inf, 0), np.where(upper, 0, -inf)])

    def flip(self, rotor: int) -> None:
        """Move every threshold for a flip of this hysteron."""
        rising = self._barred[0, rotor] == 0
        if rising:
            self._thresholds += -2.0 * self._effects[rotor]
            self._barred[:, rotor] = (inf, 0)
        else:
            self._thresholds += 2.0 * self._effects[rotor]
            self._barred[:, rotor] = (0, -inf)

    def first(self, direction: int) -> tuple[float, int]:
        """Return the nearest threshold going up (1) or down (−1), and whose it is."""
        if direction < 0:
            falls = self._thresholds[1] + self._barred[1]
            nearest = falls[falls.argmax()]
            tied = falls >= nearest - TIE
        else:
            rises = self._thresholds[0] + self._barred[0]
            nearest = rises[rises.argmin()]
            tied = rises <= nearest + TIE
        return float(nearest), int(tied.argmax())  # the first that is true has the lowest number


class SmallQueue:
    """A `DenseQueue` on plain lists, for few hysterons.

    A hysteron's threshold for the way that it cannot go is infinite. So the state is stable from
    `highest_fall` to `lowest_rise`.
    """

    def __init__(self, dense: Dense, state: bytes | bytearray) -> None:
        upper = np.frombuffer(state, np.uint8) == PLUS
        up, down = dense.thresholds(upper)
        self._dense = dense
        self._state = state  # the caller's own, which it changes before each `flip`
        self._rises: list[float] = np.where(upper, inf, up).tolist()
        self._falls: list[float] = np.where(upper, down, -inf).tolist()
        self._find_nearest()

    def flip(self, rotor: int) -> None:
        """Move every threshold for a flip of this hysteron, which the state shows already."""
        rising = self._falls[rotor] == -inf
        rise_shifts, fall_shifts = self._dense.shifts[rotor][rising]
        rises = list(map(add, self._rises, rise_shifts))
        falls = list(map(add, self._falls, fall_shifts))
        width = self._dense.width(rotor, self._state)
        if rising:
            falls[rotor] = rises[rotor] - width
            rises[rotor] = inf
        else:
            rises[rotor] = falls[rotor] + width
            falls[rotor] = -inf
        self._rises = rises
        self._falls = falls
        self._find_nearest()

    def first(self, direction: int) -> tuple[float, int]:
        """Return the nearest threshold going up (1) or down (−1), and the first that has it."""
        if direction > 0:
            nearest = self.lowest_rise
            return nearest, next(i for i, rise in enumerate(self._rises) if rise <= nearest + TIE)
        nearest = self.highest_fall
        return nearest, next(i for i, fall in enumerate(self._falls) if fall >= nearest - TIE)

    def _find_nearest(self) -> None:
        self.lowest_rise = min(self._rises)
        self.highest_fall = max(self._falls)
