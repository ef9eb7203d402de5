"""Which rotor the rod reaches next. Bookkeeping only: each stepper brings its own thresholds."""

from collections.abc import Sequence
from heapq import heapify, heappop, heappush
from math import inf

StableRange = tuple[float, float]
"""A range of the drive in which a rotor stays on its post. Usually one end is infinite."""

ANYWHERE: StableRange = (-inf, inf)


def ranges_between(crossings: Sequence[float], lower_post: bool) -> list[StableRange]:
    """The ranges that lie between the sorted drives at which a rotor's torque changes sign."""
    edges = [-inf, *crossings] if lower_post else [*crossings, inf]
    return list(zip(edges[::2], edges[1::2], strict=True))


def nearest_range(ranges: Sequence[StableRange], drive: float) -> StableRange:
    """The range that holds `drive`, or else the one that it is least far outside."""
    if len(ranges) == 1:
        return ranges[0]
    return min(ranges, key=lambda stable: max(stable[0] - drive, drive - stable[1]))


def outermost(ranges: Sequence[StableRange]) -> float:
    """A rotor's threshold: the finite end of the one range that is unbounded."""
    return ranges[0][1] if ranges[0][0] == -inf else ranges[-1][0]


class EventQueue:
    """Each rotor's range, kept in two heaps so that an update costs log n."""

    def __init__(self, size: int) -> None:
        self.ranges = [ANYWHERE] * size
        self._heaps: dict[int, list[tuple[float, int]]] = {1: [], -1: []}

    def set(self, rotor: int, stable: StableRange) -> None:
        if stable == self.ranges[rotor]:
            return
        self.ranges[rotor] = stable
        for direction, edge in ((-1, -stable[0]), (1, stable[1])):
            if edge < inf:
                heap = self._heaps[direction]
                heappush(heap, (edge, rotor))
                if len(heap) > 4 * len(self.ranges) + 16:
                    heap[:] = {entry for entry in heap if self._is_current(entry, direction)}
                    heapify(heap)

    def first(self, direction: int) -> tuple[float, int]:
        """The nearest edge for a rod that moves up (1) or down (-1), and whose it is."""
        heap = self._heaps[direction]
        while heap and not self._is_current(heap[0], direction):
            heappop(heap)
        return (direction * heap[0][0], heap[0][1]) if heap else (direction * inf, -1)

    def take_passed(self, drive: float, direction: int) -> list[int]:
        """Remove and return the rotors whose edge in `direction` lies behind `drive`."""
        passed = []
        while direction * (drive - (edge := self.first(direction))[0]) > 0:
            passed.append(edge[1])
            self.set(edge[1], ANYWHERE)
        return passed

    def _is_current(self, entry: tuple[float, int], direction: int) -> bool:
        return direction * self.ranges[entry[1]][direction > 0] == entry[0]
