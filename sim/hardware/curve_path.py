"""The path along which a force curve shows whether a build works.

It is the rig's whole drive, since a move on which nothing should flip is a test too. Then come the
transitions that the rig must make. It has only moves that the rod and the springs are sized for.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import networkx

from sim.analytic.predict import predict
from sim.analytic.required import on_drive, required_transitions
from sim.rig.drive import Drive
from sim.rig.machine import turns_of
from sim.rig.parts import Rig


class CurvePath(NamedTuple):
    """The rod's path for a force curve, and how much of the rig it leaves untested."""

    points: list[float]
    """The two ends and the turning points, in cm."""
    left_out: int
    """The number of the rig's transitions whose first state it does not come to."""


def curve_path(rig: Rig) -> CurvePath:
    """Follow the rig's drive, and then go to the nearest untested transition while there is one."""

    def states_along(drive: Drive) -> Sequence[str]:
        slow_drive = Drive(start=drive.start, path=drive.path)
        return predict(on_drive(rig, slow_drive)).states

    untested = [required.drive for required in required_transitions(rig) if required.drive]
    points = list(rig.drive.path)
    state = states_along(rig.drive)[-1]

    # A state holds between any two points at which it is stable, so these moves can be joined.
    moves: networkx.DiGraph[str] = networkx.DiGraph()
    moves.add_node(state)
    for drive in (rig.drive, *untested):
        state_pairs = pairwise(states_along(drive))
        for (before, after), ends in zip(state_pairs, pairwise(drive.path), strict=False):
            moves.add_edge(before, after, points=ends)

    while True:
        routes = networkx.single_source_shortest_path(moves, state)
        within_reach = [drive for drive in untested if drive.start in routes]
        if not within_reach:
            return CurvePath(turns_of(points), len(untested))
        nearest = min(within_reach, key=lambda drive: len(routes[drive.start]))
        for step in pairwise(routes[nearest.start]):
            points += moves.edges[step]["points"]
        points += nearest.path
        untested.remove(nearest)
        state = states_along(nearest)[-1]
