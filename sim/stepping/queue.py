"""Which rotor the rod reaches next. Bookkeeping only: each stepper brings its own thresholds.

Each rotor on a post stays there within a *stable range* of the drive. The next event is at the
nearest end of any range, in the direction in which the rod moves. The queue keeps those ends in two
heaps, one for each direction, so that an event costs log n. An end that has been replaced is not
searched for: it stays in its heap, and is dropped when it comes to the top.
"""

from collections.abc import Sequence
from heapq import heapify, heappop, heappush
from math import inf

StableRange = tuple[float, float]
"""A range of the drive in which a rotor stays on its post. Usually one end is infinite."""

ANYWHERE: StableRange = (-inf, inf)
"""The range of a rotor that the rod cannot lift, or that is not being waited for."""


def ranges_between(crossings: Sequence[float], lower_post: bool) -> list[StableRange]:
    """Return a rotor's stable ranges, from the sorted drives at which its torque changes sign.

    A rod far to the left keeps a rotor on its left post, and one far to the right on the other.
    """
    ends = [-inf, *crossings] if lower_post else [*crossings, inf]
    return list(zip(ends[::2], ends[1::2], strict=True))


def nearest_range(ranges: Sequence[StableRange], drive: float) -> StableRange:
    """Return the range that holds `drive`, or else the one that it is least far outside."""
    if len(ranges) == 1:
        return ranges[0]

    def distance_outside(stable: StableRange) -> float:
        low, high = stable
        return max(low - drive, drive - high)

    return min(ranges, key=distance_outside)


def outermost(ranges: Sequence[StableRange]) -> float:
    """Return a rotor's threshold: the finite end of the one range that is unbounded."""
    low, high = ranges[0]
    if low == -inf:
        return high
    low, _ = ranges[-1]
    return low


class EventQueue:
    """The present stable range of each rotor. A direction is 1 for up, and −1 for down."""

    def __init__(self, size: int) -> None:
        self.ranges = [ANYWHERE] * size
        self._heaps: dict[int, list[tuple[float, int]]] = {1: [], -1: []}
        """By direction. An entry is a key and a rotor. The key is the end of a range times the
        direction, so that the least key is the first that the rod meets."""

    def set(self, rotor: int, stable: StableRange) -> None:
        """Give a rotor a new range."""
        if stable == self.ranges[rotor]:
            return
        self.ranges[rotor] = stable
        low, high = stable
        for direction, key in ((-1, -low), (1, high)):
            if key < inf:
                heap = self._heaps[direction]
                heappush(heap, (key, rotor))
                if len(heap) > 4 * len(self.ranges) + 16:
                    # Most entries are out of date, and would go on filling the memory.
                    heap[:] = {entry for entry in heap if self._is_current(entry, direction)}
                    heapify(heap)

    def first(self, direction: int) -> tuple[float, int]:
        """Return the first threshold in a direction and its rotor, or else infinity and −1."""
        heap = self._heaps[direction]
        while heap and not self._is_current(heap[0], direction):
            heappop(heap)
        if not heap:
            return direction * inf, -1
        key, rotor = heap[0]
        return direction * key, rotor

    def take_passed(self, drive: float, direction: int) -> list[int]:
        """Remove and return the rotors whose threshold in `direction` lies behind `drive`."""
        passed = []
        threshold, rotor = self.first(direction)
        while direction * (drive - threshold) > 0:
            passed.append(rotor)
            self.set(rotor, ANYWHERE)
            threshold, rotor = self.first(direction)
        return passed

    def _is_current(self, entry: tuple[float, int], direction: int) -> bool:
        """Tell whether an entry of a heap is still the end of its rotor's range."""
        key, rotor = entry
        low, high = self.ranges[rotor]
        return key == (high if direction > 0 else -low)
