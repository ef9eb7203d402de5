"""The path of the rod that would show whether a build works.

A build that is taken through a duty shows whether it fulfils it, however near its thresholds lie.
So the path is the rig's own, followed by each transition of its machine and each of its edges.
"""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from sim.analytic.demands import demands_of, on_drive
from sim.analytic.predict import predict
from sim.deadline import WorkSeconds
from sim.inverse.reaching.reach import reach
from sim.rig.drive import Drive
from sim.rig.fields import MAX_LENGTH
from sim.rig.machine import Transition
from sim.rig.parts import Rig

ROUTE_LIMIT = WorkSeconds(1.0)
"""For the search for a way to the state in which one transition begins."""

DECIMALS = 3
"""Of a point in cm."""


def settling_path(
    asked: Rig, built: Rig, doubted: Sequence[Drive | Transition], shortfall: float = 0.0
) -> tuple[float, ...] | None:
    """Find a path that tests every doubted duty, or `None` if no way to one of them was found.

    It begins in the drawing's first state. `built` is the best fit. A soft gauge leaves the rod up
    to `shortfall` cm short of each turning point, so the path is then run again with wider turns.
    """
    path = list(asked.drive.path)
    if asked.drive.times and asked.drive in doubted:
        return tuple(path)  # what follows a timed drive would need times of its own
    # The next readings are fitted by themselves, so they must show the other duties again too.
    for demand, as_built in zip(demands_of(asked), demands_of(built), strict=True):
        # An edge lies wherever the build has it, which the best fit knows better than the drawing.
        drive = (as_built.drive if demand.edge else None) or demand.drive
        route = _route(asked, path, drive.start) if drive else None
        if drive and route is not None:
            path += [*route, *drive.path[bool(demand.edge) :]]
        elif (demand.edge or demand.drive) in doubted:
            return None
    path = _turning_points(path)
    if shortfall:
        back = _route(asked, path, asked.drive.start) or []
        path = _turning_points([*path, *back, *_widened(path, shortfall)])
    return tuple(path)


def _route(rig: Rig, path: Sequence[float], state: str) -> list[float] | None:
    """Find the points that take the drawing on from the end of a path to a state."""
    now = predict(on_drive(rig, Drive(start=rig.drive.start, path=path))).states[-1]
    if now == state:
        return []
    if "?" in now:
        return None
    there = on_drive(rig, Drive(start=now, path=[path[-1]]))
    found = reach(there, state, time_limit=ROUTE_LIMIT, jobs=1)
    return list(found.path[1:]) if found.found else None


def _turning_points(path: Sequence[float]) -> list[float]:
    """Round a path, and leave out a point that repeats the one before."""
    return [point for point, _ in groupby(round(float(one), DECIMALS) for one in path)]


def _widened(path: Sequence[float], by: float) -> list[float]:
    """Take each move of a path further by this many cm."""
    further = np.add(path[1:], by * np.sign(np.diff(path)))
    return [path[0], *further.clip(-MAX_LENGTH, MAX_LENGTH).tolist()]
