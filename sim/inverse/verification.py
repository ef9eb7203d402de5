"""A finished rig, put to the engine and held against its target."""

from dataclasses import replace

import networkx

from sim.analytic.exact import Exact
from sim.analytic.predict import predict
from sim.analytic.races import racers
from sim.checking.check import check
from sim.results.graph import Edge
from sim.rig.errors import InputError
from sim.rig.parts import Drive, Rig
from sim.rig.state import matches
from sim.rig.target import Target
from sim.studies.transitions import graph

OVERSHOOT = 3.0
"""In cm: the furthest that a tour goes past a threshold."""


def unmet(rig: Rig, target: Target) -> list[str]:
    """Each wanted state and edge that the model of this rig does not have, in words."""
    found = []
    if target.drive and target.drive.expect:
        states = predict(replace(rig, drive=target.drive)).states
        found += [
            f"at point {n + 1} ({target.drive.path[n]:g} cm) it is in {state}, not {wanted}"
            for n, (wanted, state) in enumerate(zip(target.drive.expect, states, strict=True))
            if not matches(wanted, state)
        ]
    moves = _moves(rig) if target.edges else {}
    for wanted in target.edges:
        edge = moves.get((wanted.before, wanted.direction))
        if not edge or edge.after != wanted.after or wanted.route not in ((), edge.flips):
            route = f" by the flips {list(wanted.route)}" if wanted.route else ""
            found.append(f"{wanted.before} does not go {wanted.direction} to {wanted.after}{route}")
    return found


def engine_failure(rig: Rig, target: Target) -> str | None:
    """Why the engine refuses a rig whose model meets the target, if it does."""
    routes = {(edge.before, edge.after): edge.route for edge in target.edges if edge.route}
    for drive in filter(None, [target.drive, tour(rig, target) if target.edges else None]):
        report = check(replace(rig, drive=drive))
        if findings := (*report.causes, *report.warnings):
            return f"{findings[0].kind}: {findings[0].message}"
        if report.verdict != "agrees":
            return report.difference
        for event in report.engine.events if report.engine else ():
            if routes.get((event.before, event.after), event.flips) != event.flips:
                return f"race: from {event.before} the flips are {list(event.flips)}."
    return None


def has_race(rig: Rig) -> bool:
    """Whether the model has a race once the rod has set out."""
    exact = Exact(rig)
    return any(racers(exact, event) for event in predict(rig).events if event.point)


def tour(rig: Rig, target: Target) -> Drive:
    """A drive from all minus that takes each of the target's edges, and stops after every event."""
    moves, state = _moves(rig), "-" * len(rig.rotors)
    waiting: set[tuple[str, str]] = {(edge.before, edge.direction) for edge in target.edges}
    path, expect = [round(moves[state, "up"].drive - OVERSHOOT, 1)], [state]
    while waiting:
        for edge in _way_to(waiting, moves, state):
            waiting.discard((edge.before, edge.direction))
            state, sign = edge.after, 1 if edge.direction == "up" else -1
            onward = moves.get((state, edge.direction))
            room = min(abs(onward.drive - edge.drive) / 2, OVERSHOOT) if onward else OVERSHOOT
            path.append(round(edge.drive + sign * room, 1 if room > 0.2 else 4))
            expect.append(state)
    return Drive(start=expect[0], path=path, expect=expect)


def _moves(rig: Rig) -> dict[tuple[str, str], Edge]:
    try:
        return {(edge.before, edge.direction): edge for edge in graph(rig).edges}
    except InputError:  # too many states to be the graph that is wanted
        return {}


def _way_to(
    waiting: set[tuple[str, str]], moves: dict[tuple[str, str], Edge], state: str
) -> list[Edge]:
    """The fewest edges from `state` that end with one that is waiting."""
    network: networkx.DiGraph[object] = networkx.DiGraph()
    for move, edge in moves.items():  # each move is a node between its two states
        networkx.add_path(network, [edge.before, move, edge.after])
    for end, way in networkx.single_source_shortest_path(network, state).items():
        if end in waiting:
            return [moves[move] for move in way[1::2]]
    raise ValueError("an endless avalanche cuts off a wanted edge")
