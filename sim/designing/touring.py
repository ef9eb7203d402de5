"""Drives that try a whole graph or a whole machine.

A *tour* is a drive that takes every wanted edge or transition, with the state that each move must
leave. It is built greedily, by the shortest way to the nearest move that it has not yet taken.
Whatever can judge a drive can then judge the whole target.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

import networkx

from sim.designing.candidate import GRID
from sim.errors import TooLarge
from sim.results.graph import Edge
from sim.rig.drive import Drive
from sim.rig.machine import Machine, resting_place, transitions, turning_points
from sim.rig.parts import Rig
from sim.rig.target import Target
from sim.studies.steppers import steppers
from sim.studies.transitions import SIGNS, roots_of, walk

OVERSHOOT = 3.0
"""In cm: how far a tour goes past a threshold that has no other beyond it, at least."""

Moves = Mapping[tuple[str, str], Edge]
"""The edge that leaves each state in each direction."""


def tours(rig: Rig, target: Target, overshoot: float = OVERSHOOT) -> Iterator[Drive]:
    """Yield drives that take each of the target's edges, and stop after every event.

    One does, from all minus, unless some edges cannot be reached from the others.
    """
    moves = moves_of(rig, target)
    network: networkx.DiGraph[object] = networkx.DiGraph()
    for move, edge in moves.items():  # Each move is a node between its two states.
        networkx.add_path(network, [edge.before, move, edge.after])
    waiting = set(moves) & {(edge.before, edge.direction) for edge in target.edges}
    starts = _possible_starts(rig, target)

    def waiting_in_reach(state: str) -> int:
        return len(waiting & networkx.descendants(network, state))

    while waiting:
        state = max(starts, key=waiting_in_reach)
        path = [_resting_point(moves, state, overshoot)]
        expect = [state]
        while way := _way_to(waiting, network, state):
            for move in way:
                waiting.discard(move)
                state = moves[move].after
                path.append(_point_past(moves[move], moves, overshoot))
                expect.append(state)
        yield Drive(start=expect[0], path=path, expect=expect)


def _possible_starts(rig: Rig, target: Target) -> list[str]:
    """Return the state of all minus, and then each state that a wanted edge leaves."""
    states = ["-" * len(rig.rotors), *(edge.before for edge in target.edges)]
    return list(dict.fromkeys(states))


def _point_past(edge: Edge, moves: Moves, overshoot: float) -> float:
    """Choose a stop past an event: halfway to the next one, but no further than `overshoot`."""
    room = overshoot
    onward = moves.get((edge.after, edge.direction))
    if onward:
        room = min(abs(onward.drive - edge.drive) / 2, overshoot)
    return _tidied(edge.drive + SIGNS[edge.direction] * room, room)


def _resting_point(moves: Moves, state: str, overshoot: float) -> float:
    """Choose a position of the rod at which a state is stable, midway if it has two exits."""
    up = moves.get((state, "up"))
    down = moves.get((state, "down"))
    if up and down:
        return _tidied((up.drive + down.drive) / 2, (up.drive - down.drive) / 2)
    edge = moves[state, "up" if up else "down"]
    return round(edge.drive - SIGNS[edge.direction] * overshoot, 1)


def _tidied(point: float, room: float) -> float:
    """Round a point of a path to the bench's grid, unless it has too little `room` beside it."""
    return round(point, 1 if room > 2 * GRID else 4)


def moves_of(rig: Rig, target: Target) -> Moves:
    """Return the model's edges that can be reached from the starts of the target's graph."""
    if not target.edges:
        return {}
    starts = _possible_starts(rig, target)
    try:
        edges = walk(steppers(rig, "exact", engine=False), roots_of(rig, starts))
        return {(edge.before, edge.direction): edge for edge in edges}
    except TooLarge:  # so it is not the graph that is wanted
        return {}


def _way_to(
    waiting: set[tuple[str, str]], network: "networkx.DiGraph[object]", state: str
) -> list[tuple[str, str]]:
    """Return the fewest moves from `state` that end with one that is waiting."""
    for end, way in networkx.single_source_shortest_path(network, state).items():
        if end in waiting:
            return way[1::2]  # States and moves alternate along the way.
    return []


def machine_tours(machine: Machine, states: Mapping[str, str]) -> Iterator[Drive]:
    """Yield drives that together try every transition.

    The first sets out from the start, and leaves no group of states before it has tried all
    within it.
    """
    waiting = transitions(machine)
    anything = "*" * len(states[machine.start])
    network: networkx.DiGraph[str] = networkx.DiGraph()
    network.add_edges_from((name, after, {"key": key}) for name, key, after in waiting)
    network.add_nodes_from(machine.names)
    # The number of names that can be reached from each. It falls whenever a group is left for good.
    reach = {name: len(networkx.descendants(network, name) | {name}) for name in network}

    name = machine.start
    while waiting:
        path = [resting_place(machine)]
        expect = [states[name]]
        while way := _next_transitions(network, name, waiting, reach):
            for _, key, after in way:
                points = turning_points(machine, key)
                path += points
                expect += [anything] * (len(points) - 1) + [states[after]]
                name = after
            waiting = [transition for transition in waiting if transition not in way]
        yield Drive(start=expect[0], path=path, expect=expect)
        origins = [origin for origin, _, _ in waiting]
        name = max(origins, key=reach.__getitem__, default=name)


def _next_transitions(
    network: "networkx.DiGraph[str]",
    name: str,
    waiting: Sequence[tuple[str, str, str]],
    reach: Mapping[str, int],
) -> list[tuple[str, str, str]]:
    """Return the way from `name` through the next waiting transition, if any is in reach.

    That is the nearest of those after which the most names can still be reached.
    """
    ways = networkx.single_source_shortest_path(network, name)
    in_reach = [transition for transition in waiting if transition[0] in ways]
    if not in_reach:
        return []

    def rank(transition: tuple[str, str, str]) -> tuple[int, int]:
        origin, _, after = transition
        return -reach[after], len(ways[origin])

    last = min(in_reach, key=rank)
    steps = pairwise(ways[last[0]])
    approach = [(before, network.edges[before, after]["key"], after) for before, after in steps]
    return [*approach, last]
