"""Which rotor the rod reaches next. Bookkeeping only: each witness brings its own thresholds."""

from collections.abc import Sequence
from heapq import heapify, heappop, heappush
from math import inf

Window = tuple[float, float]
"""A range of the drive in which a rotor stays on its post. Usually one end is infinite."""

ANYWHERE: Window = (-inf, inf)

TIE = 1e-8
"""In cm. A threshold counts as passed once the rod is this far beyond it, so thresholds that are
equal but for rounding go in one event, and a rod that stops exactly on one flips nothing."""


def windows_between(crossings: Sequence[float], lower_post: bool) -> list[Window]:
    """The windows that lie between the sorted drives at which a rotor's torque changes sign."""
    edges = [-inf, *crossings] if lower_post else [*crossings, inf]
    return list(zip(edges[::2], edges[1::2], strict=True))


def nearest_window(windows: Sequence[Window], drive: float) -> Window:
    """The window that holds `drive`, or else the one that it is least far outside."""
    if len(windows) == 1:
        return windows[0]
    return min(windows, key=lambda window: max(window[0] - drive, drive - window[1]))


def outermost(windows: Sequence[Window]) -> float:
    """A rotor's threshold: the finite end of the one window that is unbounded."""
    return windows[0][1] if windows[0][0] == -inf else windows[-1][0]


class Agenda:
    """Each rotor's window, kept in two heaps so that an update costs log n."""

    def __init__(self, size: int) -> None:
        self.windows = [ANYWHERE] * size
        self._heaps: dict[int, list[tuple[float, int]]] = {1: [], -1: []}

    def set(self, rotor: int, window: Window) -> None:
        if window == self.windows[rotor]:
            return
        self.windows[rotor] = window
        for direction, edge in ((-1, -window[0]), (1, window[1])):
            if edge < inf:
                heap = self._heaps[direction]
                heappush(heap, (edge, rotor))
                if len(heap) > 4 * len(self.windows) + 16:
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
        return direction * self.windows[entry[1]][direction > 0] == entry[0]
