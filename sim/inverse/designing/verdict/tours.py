"""Drives that take a rig along every edge of a wanted graph."""

from collections.abc import Iterator, Mapping

import networkx

from sim.results.graph import Edge
from sim.rig.errors import InputError
from sim.rig.parts import Drive, Rig
from sim.rig.target import Target
from sim.studies.steppers import steppers
from sim.studies.transitions import SIGNS, roots_of, walk

OVERSHOOT = 3.0
"""In cm: how far a tour goes past a threshold that has no other beyond it, at least."""

Moves = Mapping[tuple[str, str], Edge]


def tours(rig: Rig, target: Target, overshoot: float = OVERSHOOT) -> Iterator[Drive]:
    """Drives that take each of the target's edges, and stop after every event.

    One does, from all minus, unless some edges cannot be reached from the others.
    """
    moves = moves_of(rig, target)
    network: networkx.DiGraph[object] = networkx.DiGraph()
    for move, edge in moves.items():  # each move is a node between its two states
        networkx.add_path(network, [edge.before, move, edge.after])
    waiting = set(moves) & {(edge.before, edge.direction) for edge in target.edges}
    firsts = dict.fromkeys(["-" * len(rig.rotors), *(edge.before for edge in target.edges)])
    while waiting:
        state = max(firsts, key=lambda s: len(waiting & networkx.descendants(network, s)))
        path, expect = [_resting_point(moves, state, overshoot)], [state]
        while way := _way_to(waiting, network, state):
            for edge in (moves[move] for move in way):
                waiting.discard((edge.before, edge.direction))
                state, onward = edge.after, moves.get((edge.after, edge.direction))
                room = min(abs(onward.drive - edge.drive) / 2, overshoot) if onward else overshoot
                path.append(
                    round(edge.drive + SIGNS[edge.direction] * room, 1 if room > 0.2 else 4)
                )
                expect.append(state)
        yield Drive(start=expect[0], path=path, expect=expect)


def _resting_point(moves: Moves, state: str, overshoot: float) -> float:
    up, down = (moves.get((state, direction)) for direction in SIGNS)
    if up and down:
        return round((up.drive + down.drive) / 2, 1 if up.drive - down.drive > 0.4 else 4)
    edge = moves[state, "up" if up else "down"]
    return round(edge.drive - SIGNS[edge.direction] * overshoot, 1)


def moves_of(rig: Rig, target: Target) -> Moves:
    if not target.edges:
        return {}
    firsts = dict.fromkeys(["-" * len(rig.rotors), *(edge.before for edge in target.edges)])
    try:
        edges = walk(steppers(rig, "exact", engine=False), roots_of(rig, firsts))
        return {(edge.before, edge.direction): edge for edge in edges}
    except InputError:  # too many states to be the graph that is wanted
        return {}


def _way_to(
    waiting: set[tuple[str, str]], network: "networkx.DiGraph[object]", state: str
) -> list[tuple[str, str]]:
    """The fewest moves from `state` that end with one that is waiting."""
    for end, way in networkx.single_source_shortest_path(network, state).items():
        if end in waiting:
            return way[1::2]
    return []
