"""Return-point memory: does the state recur whenever the rod comes back to where it turned?

The shape of a graph does not decide this. The latch has that of two uncoupled rotors, and breaks
it only through the order of its thresholds. So the search follows nested turning points, taking
together all the positions of a turn that give the same state.
"""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

from sim.checking.comparison.compare import TOLERANCE
from sim.results.graph import Graph
from sim.studies.transitions import SIGNS


@dataclass(frozen=True)
class Memory:
    """Whether return-point memory holds.

    Attributes
    ----------
    holds
        `None` for a graph that has a `?`, or that is not whole and shows no failure.
    path, start
        If it fails: from `start`, this path (cm) ends where it was two points earlier, but in
        another state.

    Examples
    --------
    >>> memory = sim.return_point_memory(sim.graph("latch"))
    >>> memory.holds, memory.start, memory.path[-1] == memory.path[-3]
    (False, '--', True)
    """

    holds: bool | None
    path: tuple[float, ...] = ()
    start: str | None = None


class _Turn(NamedTuple):
    """The rod turns to go in direction `sign`. All three positions are multiplied by `sign`."""

    state: str
    sign: int
    outer: float
    inner: float
    """It turns anywhere from `outer` to `inner`."""
    bound: float
    """It then goes no further than this, where it turned before."""


def return_point_memory(graph: Graph) -> Memory:
    """Whether every loop of the drive that stays within the earlier turning points closes.

    Parameters
    ----------
    graph
        The result of `graph`.

    Returns
    -------
    Memory
        With a path that breaks it, if there is one.

    Examples
    --------
    >>> sim.return_point_memory(sim.graph("pair")).holds
    True
    """
    import networkx

    if any("?" in state for state in graph.states):
        return Memory(None)
    search, lowest = _Search(graph), graph.states[0]
    roots = [_Turn(lowest, 1, -inf, -inf, inf)]
    # A state that saturation never reaches has no earlier turns, so loops may begin in it.
    reached = {lowest} | networkx.descendants(graph.to_networkx(), lowest)
    for state in dict.fromkeys(edge.before for edge in graph.edges if edge.before not in reached):
        ends = {sign: -search.leaves(state, -sign) for sign in (1, -1)}
        roots += [_Turn(state, sign, end, end, inf) for sign, end in ends.items()]
    for root in roots:
        if path := search.open_loop(root):
            return Memory(False, path, root.state)
    return Memory(True if graph.whole else None)


class _Search:
    def __init__(self, graph: Graph) -> None:
        self._moves = {(e.before, SIGNS[e.direction]): (e.drive, e.after) for e in graph.edges}
        self._parents: dict[_Turn, _Turn | None] = {}

    def leaves(self, state: str, sign: int) -> float:
        """The signed position at which a state ends."""
        return next(self._walk(state, sign))[2]

    def open_loop(self, root: _Turn) -> tuple[float, ...]:
        """A path from this turn that ends in an open loop, if there is one."""
        self._parents[root], waiting = None, deque([root])
        while waiting:
            turn = waiting.popleft()
            for state, begins, ends in self._walk(turn.state, turn.sign):
                if begins > turn.bound - TOLERANCE:
                    break
                if begins == -inf or ends - begins < TOLERANCE:
                    continue
                back = _Turn(state, -turn.sign, -min(ends, turn.bound), -begins, -turn.outer)
                for found, arrives, leaves in self._walk(state, back.sign):
                    low, high = max(-leaves, turn.outer), min(-arrives, turn.inner)
                    if found != turn.state and high - low > TOLERANCE:
                        return self._path(turn, _amid(low, high), back)
                if back not in self._parents:
                    self._parents[back] = turn
                    waiting.append(back)
        return ()

    def _walk(self, state: str, sign: int) -> Iterator[tuple[str, float, float]]:
        """Each state on the way, with the signed positions at which it begins and ends."""
        begins = -inf
        while begins < inf:
            drive, after = self._moves.get((state, sign), (sign * inf, state))
            yield state, begins, sign * drive
            state, begins = after, sign * drive

    def _path(self, turn: _Turn, at: float, back: _Turn) -> tuple[float, ...]:
        """Positions for the turns that lead to a loop which fails, each outside the later ones."""
        points = [turn.sign * at, back.sign * _amid(back.outer, back.inner), turn.sign * at]
        while earlier := self._parents[turn]:
            turn = earlier
            inner = min(turn.sign * point for point in points)
            if self._parents[turn]:
                inner = min(inner, turn.inner)
            else:
                # The path must begin where its start is stable. From anywhere else the start
                # would relax at once, and perhaps not into the state that a slow drive gives.
                leaves = self.leaves(turn.state, turn.sign)
                if turn.outer > -inf or _amid(turn.outer, inner) >= leaves:
                    inner = min(inner, leaves)
            points.insert(0, turn.sign * _amid(turn.outer, inner))
        return tuple(points)


def _amid(low: float, high: float) -> float:
    return high - 1 if low == -inf else (low + high) / 2
