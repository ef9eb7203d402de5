"""Return-point memory: does the state recur whenever the rod comes back to where it turned?

The shape of a graph does not decide this. The latch has that of two uncoupled rotors, and breaks
it only through the order of its thresholds. So the search follows nested turning points, taking
together all the positions of a turn that give the same state.

Positions are *signed*: multiplied by the direction in which the rod is going, 1 or −1. The rod
then always goes towards greater values, and one piece of code serves both directions. A loop is
*open* if the rod comes back to a turning point, and the state is not what it was there.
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
    """A range of turning points that leave one state. Its positions are multiplied by `sign`."""

    state: str
    sign: int
    """The direction in which the rod goes after the turn."""
    outer: float
    """The end of the range at which the rod turns latest."""
    inner: float
    """The end of the range at which it turns soonest."""
    bound: float
    """The position of the turn before, which the rod does not pass again."""


def return_point_memory(graph: Graph) -> Memory:
    """Test whether every loop of the drive that stays within the earlier turning points closes.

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
    search = _LoopSearch(graph)
    lowest = graph.states[0]
    roots = [_Turn(lowest, sign=1, outer=-inf, inner=-inf, bound=inf)]

    # A state that saturation never reaches has no earlier turns, so loops may begin in it.
    reached = {lowest} | networkx.descendants(graph.to_networkx(), lowest)
    unreached = [edge.before for edge in graph.edges if edge.before not in reached]
    for state in dict.fromkeys(unreached):
        for sign in (1, -1):
            rear_end = -search.end_of(state, -sign)
            roots.append(_Turn(state, sign, outer=rear_end, inner=rear_end, bound=inf))

    for root in roots:
        if path := search.open_loop(root):
            return Memory(False, path, root.state)
    return Memory(True if graph.whole else None)


class _LoopSearch:
    """A breadth-first search of the nested turns in a graph, for a loop that does not close."""

    def __init__(self, graph: Graph) -> None:
        self._moves = {
            (edge.before, SIGNS[edge.direction]): (edge.drive, edge.after) for edge in graph.edges
        }
        self._parents: dict[_Turn, _Turn | None] = {}
        """For each turn that has been found, the turn before it."""

    def end_of(self, state: str, sign: int) -> float:
        """Return the signed position at which a state ends."""
        _, _, end = next(self._walk(state, sign))
        return end

    def open_loop(self, root: _Turn) -> tuple[float, ...]:
        """Return a path from this turn that ends in an open loop, or no points if there is none."""
        self._parents[root] = None
        waiting = deque([root])
        while waiting:
            turn = waiting.popleft()
            for back in self._turns_after(turn):
                # On the way back, the whole range of the first turn must have that turn's state.
                for state, begins, ends in self._walk(back.state, back.sign):
                    low = max(-ends, turn.outer)
                    high = min(-begins, turn.inner)
                    if state != turn.state and high - low > TOLERANCE:
                        return self._path(turn, _amid(low, high), back)
                if back not in self._parents:
                    self._parents[back] = turn
                    waiting.append(back)
        return ()

    def _turns_after(self, turn: _Turn) -> Iterator[_Turn]:
        """Yield a turn back in each new state that the rod brings about within a turn's bound."""
        for state, begins, ends in self._walk(turn.state, turn.sign):
            if begins > turn.bound - TOLERANCE:
                return
            if begins == -inf or ends - begins < TOLERANCE:
                continue  # It is the turn's own state, or has no room to turn in.
            latest = min(ends, turn.bound)
            yield _Turn(state, -turn.sign, outer=-latest, inner=-begins, bound=-turn.outer)

    def _walk(self, state: str, sign: int) -> Iterator[tuple[str, float, float]]:
        """Yield each state on the way, with the signed positions at which it begins and ends."""
        begins = -inf
        while begins < inf:
            drive, after = self._moves.get((state, sign), (sign * inf, state))
            ends = sign * drive
            yield state, begins, ends
            state = after
            begins = ends

    def _path(self, turn: _Turn, signed_position: float, back: _Turn) -> tuple[float, ...]:
        """Choose positions for an open loop and the turns before it, each outside the later."""
        return_point = turn.sign * signed_position
        far_point = back.sign * _amid(back.outer, back.inner)
        points = [return_point, far_point, return_point]
        while earlier := self._parents[turn]:
            turn = earlier
            inner = min(turn.sign * point for point in points)
            if self._parents[turn]:
                inner = min(inner, turn.inner)
            else:
                # The path must begin where its start is stable. From anywhere else the start
                # would relax at once, and perhaps not into the state that a slow drive gives.
                end = self.end_of(turn.state, turn.sign)
                if turn.outer > -inf or _amid(turn.outer, inner) >= end:
                    inner = min(inner, end)
            points.insert(0, turn.sign * _amid(turn.outer, inner))
        return tuple(points)


def _amid(low: float, high: float) -> float:
    """Return the middle of a range, or 1 cm below its top if it has no lower end."""
    return high - 1 if low == -inf else (low + high) / 2
