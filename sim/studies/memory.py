"""Return-point memory: does the state recur whenever the rod comes back to where it turned?

The shape of a graph does not decide this. The scene `latch` has the same shape of graph as two
uncoupled rotors, and loses the memory only through the order of its thresholds. So the search
follows the rod through turning points that each lie between the two before. A *turn* stands for a
whole range of turning points: all those at which the rod would turn in the same state.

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
        `None` if it cannot be decided: a state has a `?` (a rotor on neither post), or the graph
        leaves states out (`Graph.whole` is false) and shows no failure in the others.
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
    """A range of positions at which the rod may turn, all in one state.

    The positions are signed by the direction *after* the turn. So the rod comes in from greater
    values, turns between `outer` and `inner`, and goes out towards `bound`:

              ╭─────────────<──────── before the turn
              ╰─────────────>──────── after it
        outer ····· inner             bound          (outer ≤ inner ≤ bound)
    """

    state: str
    sign: int
    """The direction in which the rod goes after the turn."""
    outer: float
    """The end of the range at which the rod turns latest."""
    inner: float
    """The end of the range at which it turns soonest."""
    bound: float
    """The outer end of the turn before, which the rod does not pass again."""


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
    # The first search begins in saturation, as if the rod had turned infinitely far down.
    lowest = graph.states[0]  # The states are sorted by their number of `+`.
    roots = [_Turn(lowest, sign=1, outer=-inf, inner=-inf, bound=inf)]

    # No turns lead from there to some states. Each of those begins a search in either direction,
    # as if the rod had turned at the end of the state's range that lies behind it.
    reached = {lowest} | networkx.descendants(graph.to_networkx(), lowest)
    unreached = [edge.before for edge in graph.edges if edge.before not in reached]
    for state in dict.fromkeys(unreached):
        for sign in (1, -1):
            behind = -search.end_of(state, -sign)  # That end is signed for the other direction.
            roots.append(_Turn(state, sign, outer=behind, inner=behind, bound=inf))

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
        """For a state and a direction: the drive at which the state ends, and the next state."""
        self._parents: dict[_Turn, _Turn | None] = {}
        """For each turn that has been found, the turn before it, or `None` if it is a root."""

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
            for next_turn in self._turns_after(turn):
                position = self._where_return_fails(turn, next_turn)
                if position is not None:
                    return self._path(turn, position, next_turn)
                if next_turn not in self._parents:
                    self._parents[next_turn] = turn
                    waiting.append(next_turn)
        return ()

    def _where_return_fails(self, turn: _Turn, next_turn: _Turn) -> float | None:
        """Find a signed position of `turn` to which the rod comes back in another state, if any."""
        for state, begins, ends in self._walk(next_turn.state, next_turn.sign):
            # The way back is signed oppositely, so there the state lasts from −ends to −begins.
            # This is the part of that range in which the rod may have turned.
            low = max(-ends, turn.outer)
            high = min(-begins, turn.inner)
            if state != turn.state and high - low > TOLERANCE:
                return _amid(low, high)
        return None

    def _turns_after(self, turn: _Turn) -> Iterator[_Turn]:
        """Yield the turns that may come next: one in each new state on the way to the bound."""
        for state, begins, ends in self._walk(turn.state, turn.sign):
            if begins > turn.bound - TOLERANCE:
                return
            if begins == -inf or ends - begins < TOLERANCE:
                continue  # It is the turn's own state, or has no room to turn in.
            latest = min(ends, turn.bound)
            # The next turn is signed for the opposite direction, so each position is negated.
            yield _Turn(state, -turn.sign, outer=-latest, inner=-begins, bound=-turn.outer)

    def _walk(self, state: str, sign: int) -> Iterator[tuple[str, float, float]]:
        """Yield each state on the way, with the signed positions at which it begins and ends."""
        begins = -inf
        while begins < inf:
            # A state with no edge in this direction lasts to infinity, which ends the walk.
            drive, after = self._moves.get((state, sign), (sign * inf, state))
            ends = sign * drive
            yield state, begins, ends
            state = after
            begins = ends

    def _path(self, turn: _Turn, signed_position: float, next_turn: _Turn) -> tuple[float, ...]:
        """Return a path in cm, from the root to an open loop between `turn` and `next_turn`.

        It is built backwards, since each turning point must lie further out than all later ones.
        """
        return_point = turn.sign * signed_position
        far_point = next_turn.sign * _amid(next_turn.outer, next_turn.inner)
        points = [return_point, far_point, return_point]
        while earlier := self._parents[turn]:
            turn = earlier
            inner = min(turn.sign * point for point in points)
            is_root = self._parents[turn] is None
            if is_root:
                position = self._first_position(turn, inner)
            else:
                position = _amid(turn.outer, min(inner, turn.inner))
            points.insert(0, turn.sign * position)
        return tuple(points)

    def _first_position(self, root: _Turn, limit: float) -> float:
        """Choose a signed position below `limit` at which the root's state is stable.

        From anywhere else the state would relax at once, and perhaps not into the one that a slow
        drive gives.
        """
        end = self.end_of(root.state, root.sign)
        if root.outer == -inf:
            just_below_limit = _amid(-inf, limit)
            if just_below_limit < end:
                return just_below_limit
        return _amid(root.outer, min(limit, end))


def _amid(low: float, high: float) -> float:
    """Return the middle of a range, or 1 cm below its top if it has no lower end."""
    return high - 1 if low == -inf else (low + high) / 2
