"""Finds the path of the rod that would show whether a build works.

A build that is taken through a requirement shows whether it fulfils it, however near its
thresholds lie. The next readings are fitted by themselves, so the path tests every requirement, as
the build sheet's does.
"""

from collections.abc import Sequence

import numpy as np

from sim.analytic.predict import predict
from sim.analytic.required import on_drive
from sim.checking.requirements import works
from sim.hardware.curve_path import curve_path
from sim.rig.drive import Drive
from sim.rig.fields import MAX_LENGTH
from sim.rig.machine import Transition, turns_of
from sim.rig.parts import Rig

DECIMALS = 3
"""The decimals to which a point of the path is rounded, in cm."""


def settling_path(
    asked: Rig, built: Rig, doubted: Sequence[Drive | Transition], shortfall: float = 0.0
) -> tuple[float, ...] | None:
    """Find a path that tests every doubted requirement, or `None` if it would not reach one.

    It begins in the drawing's first state. `built` is the best fit. A soft gauge leaves the rod up
    to `shortfall` cm short of each turning point, so the path is then run again with wider turns.
    """
    if asked.drive.times and asked.drive in doubted:
        return tuple(asked.drive.path)  # what follows a timed drive would need times of its own
    # An edge lies wherever the build has it, which the best fit knows better than the drawing.
    guide = built if asked.edges and works(built, in_engine=False) else asked
    path = curve_path(guide).points
    run = predict(on_drive(guide, Drive(start=asked.drive.start, path=path)))
    visited = {asked.drive.start, *(event.after for event in run.events)}
    for requirement in doubted:
        start = requirement.start if isinstance(requirement, Drive) else requirement.before
        if start not in visited:
            return None
    if shortfall:
        path = turns_of([*path, *_widened(path, shortfall)])
    return tuple(round(float(point), DECIMALS) for point in path)


def _widened(path: Sequence[float], by: float) -> list[float]:
    """Take each move of a path further by this many cm, rounded up to a whole mm."""
    extra = np.ceil(10 * by) / 10
    directions = np.sign(np.diff(path))
    further = np.add(path[1:], extra * directions)
    return [path[0], *further.clip(-MAX_LENGTH, MAX_LENGTH).tolist()]
