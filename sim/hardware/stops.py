"""The errors of a hand that does not stop the rod exactly at the points of a path.

Each point of each required drive has a normal error of its own. An edge is taken at any drive, so
it has no stops to miss.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sim.rig.drive import Drive
from sim.rig.fields import MAX_LENGTH
from sim.rig.machine import Transition
from sim.tools.arrays import Floats

Stops = dict[int, Floats]
"""Where the rod really stops in cm, as (builds, points), by the index of a required drive."""

STREAM = 1
"""The last part of the hand's seed. It keeps these errors apart from those of the build itself."""


def count_stops(asked: Sequence[Drive | Transition]) -> int:
    """Count the points of all the drives among some requirements."""
    return sum(len(drive.path) for drive in asked if isinstance(drive, Drive))


def sample_stops(
    asked: Sequence[Drive | Transition], deviation: float, seed: int, numbers: Sequence[int]
) -> Stops:
    """Return the stops of the builds with these numbers. A perfect hand has none of its own."""
    if not deviation:
        return {}
    count = count_stops(asked)
    generators = (np.random.default_rng([seed, number, STREAM]) for number in numbers)
    errors = np.array([generator.normal(0, deviation, count) for generator in generators])

    stops = {}
    first_column = 0
    for index, drive in enumerate(asked):
        if not isinstance(drive, Drive):
            continue
        # A point that is repeated is a wait, in which the rod stays where it has stopped.
        has_moved = np.diff(drive.path, prepend=drive.path[0]) != 0
        columns = first_column + np.cumsum(has_moved)
        stops[index] = np.clip(drive.path + errors[:, columns], -MAX_LENGTH, MAX_LENGTH)
        first_column += len(drive.path)
    return stops


def as_driven(
    asked: Sequence[Drive | Transition], stops: Stops, build: int
) -> list[Drive | Transition]:
    """Return the requirements with the paths that the rod of one build really takes."""
    driven = list(asked)
    for index, paths in stops.items():
        drive = asked[index]
        assert isinstance(drive, Drive)
        driven[index] = replace(drive, path=paths[build].tolist())
    return driven
