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

from sim.checking.compare import TOLERANCE
from sim.results.graph import Graph


@dataclass(frozen=True)
class Memory:
    """`holds` is `None` for a graph with a `?`. If it is false, `path` shows why: from the
    all-minus state, it ends where it was two points earlier, but in another state."""

    holds: bool | None
    path: tuple[float, ...] = ()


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
    """Whether every loop within the earlier turning points closes."""
    if any("?" in state for state in graph.states):
        return Memory(None)
    moves = {(e.before, 1 if e.direction == "up" else -1): (e.drive, e.after) for e in graph.edges}

    def walk(state: str, sign: int) -> Iterator[tuple[str, float, float]]:
        """Each state on the way, with the signed positions at which it begins and ends."""
        begins = -inf
        while begins < inf:
            drive, after = moves.get((state, sign), (sign * inf, state))
            yield state, begins, sign * drive
            state, begins = after, sign * drive

    first = _Turn(graph.states[0], 1, -inf, -inf, inf)
    parents: dict[_Turn, _Turn | None] = {first: None}
    waiting = deque([first])
    while waiting:
        turn = waiting.popleft()
        for state, begins, ends in walk(turn.state, turn.sign):
            if begins > turn.bound - TOLERANCE:
                break
            if begins == -inf or ends - begins < TOLERANCE:
                continue
            back = _Turn(state, -turn.sign, -min(ends, turn.bound), -begins, -turn.outer)
            for found, arrives, leaves in walk(state, back.sign):
                low, high = max(-leaves, turn.outer), min(-arrives, turn.inner)
                if found != turn.state and high - low > TOLERANCE:
                    return Memory(False, _path(parents, turn, _amid(low, high), back))
            if back not in parents:
                parents[back] = turn
                waiting.append(back)
    return Memory(True)


def _amid(low: float, high: float) -> float:
    return high - 1 if low == -inf else (low + high) / 2


def _path(
    parents: dict[_Turn, _Turn | None], turn: _Turn, at: float, back: _Turn
) -> tuple[float, ...]:
    """Positions for the turns that lead to a loop which fails, each outside the later ones."""
    points = [turn.sign * at, back.sign * _amid(back.outer, back.inner), turn.sign * at]
    while earlier := parents[turn]:
        turn = earlier
        later = min(turn.sign * point for point in points)
        inner = min(turn.inner, later) if parents[turn] else later
        points.insert(0, turn.sign * _amid(turn.outer, inner))
    return tuple(points)
