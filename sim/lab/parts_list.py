"""The rigid parts of a build: the holes to drill, the bars and the rod."""

from collections.abc import Iterator
from math import asin, degrees
from typing import NamedTuple

import numpy as np

from sim.analytic.torque import DriveSpring, drive_force
from sim.errors import InputError
from sim.lab.plane import Point, on_bar
from sim.results.trace import Trace
from sim.rig.parts import Rig

POST_RADIUS = 0.8
"""How far from its pivot a post stands, as a share of the drive arm."""

RIM = 2.0
"""In cm: how far the base plate reaches past what it carries."""

PIVOT_HOLE, MOUNT_HOLE = 0.3, 0.2
"""Diameters in cm. They are pilot holes, to be widened for the bearings and pins at hand."""

BEARING_LENGTH = 3.0
"""In cm: the room that is left for one of the rod's linear bearings."""


class Rod(NamedTuple):
    """All in cm."""

    low: float
    high: float
    """The ends of its travel, as drives."""
    length: float
    feet: tuple[float, ...]
    """For each rotor, measured from the rod's left end."""
    bearings: tuple[float, float]
    """The middles of its two bearings, measured from rotor 1's pivot."""


class Hole(NamedTuple):
    """In cm from rotor 1's pivot, with the rod below."""

    rotor: int
    name: str
    x: float
    y: float


def post_places(rig: Rig, rotor: int) -> list[Point]:
    """A post stands beside the bar with this index, so that it stops it at the rig's angle."""
    own = rig.rotors[rotor]
    radius = POST_RADIUS * own.arm
    aside = degrees(asin(min(_post_clearance(rig) / radius, 1)))
    return [on_bar(rig, rotor, radius, a) for a in (own.posts[0] - aside, own.posts[1] + aside)]


def _post_clearance(rig: Rig) -> float:
    return (rig.hardware.bar_width + rig.hardware.post_diameter) / 2


def holes(rig: Rig) -> Iterator[Hole]:
    """Each pivot and post."""
    for i, rotor in enumerate(rig.rotors):
        if _post_clearance(rig) >= POST_RADIUS * rotor.arm:
            raise InputError(
                f"the bar and the posts are too thick for rotor {i + 1}, whose arm is "
                f"{rotor.arm:g} cm"
            )
        lower, upper = post_places(rig, i)
        yield Hole(i + 1, "pivot", *on_bar(rig, i, 0, 0))
        yield Hole(i + 1, "lower post", *lower)
        yield Hole(i + 1, "upper post", *upper)


def bar_ends(rig: Rig, number: int) -> tuple[float, float]:
    """In cm from the pivot. A bar reaches half its width past its outermost holes."""
    arms, spare = mounts(rig, number), rig.hardware.bar_width / 2
    return min(arms[-1], 0) - spare, arms[0] + spare


def rod_of(rig: Rig, low: float, high: float) -> Rod:
    """The shortest rod that slides from `low` to `high` with its feet between two bearings."""
    feet = [i * rig.bench.spacing + rotor.offset for i, rotor in enumerate(rig.rotors)]
    room = rig.hardware.foot_gap + BEARING_LENGTH / 2
    left, right = min(feet) + low - room, max(feet) + high + room
    # With the rod at one end of its travel, its other end must still reach through that bearing.
    first, last = left - BEARING_LENGTH / 2 - high, right + BEARING_LENGTH / 2 - low
    return Rod(low, high, last - first, tuple(foot - first for foot in feet), (left, right))


def mounts(rig: Rig, number: int) -> list[float]:
    """Where springs are fixed along a rotor's bar, in cm from its pivot."""
    arms = {
        round(arm, 6) + 0.0
        for link in rig.links
        for n, arm in zip(link.rotors, link.arms, strict=True)
        if n == number
    }
    return sorted(arms | {round(rig.rotors[number - 1].arm, 6)}, reverse=True)


def rod_force(rig: Rig, trace: Trace) -> float:
    """The greatest force along the rod that the drive springs together exert, in N."""
    _, drives, angles = trace.to_numpy()
    pulls = [
        drive_force(drives + rotor.offset, np.radians(angles[:, i]), DriveSpring.of(rig, i), np)
        for i, rotor in enumerate(rig.rotors)
    ]
    return float(np.abs(np.sum(pulls, axis=0).real).max())


def plate_of(rig: Rig, rod: Rod) -> tuple[float, float, float, float]:
    """The left, bottom, right and top of a base plate that carries the posts and the bearings."""
    xs = [hole.x for hole in holes(rig)]
    xs += [rod.bearings[0] - BEARING_LENGTH / 2, rod.bearings[1] + BEARING_LENGTH / 2]
    top = max(hole.y for hole in holes(rig))
    return min(xs) - RIM, -rig.bench.rod_distance - RIM, max(xs) + RIM, top + RIM
