"""The rigid parts of a build: the holes to drill, the bars and the rod."""

from collections.abc import Collection, Iterator, Sequence
from itertools import product
from math import asin, ceil, degrees
from typing import NamedTuple

import numpy as np

from sim.analytic.torque import DriveSpring, drive_force
from sim.errors import InputError
from sim.hardware.motion import Poses
from sim.hardware.plane import Point, on_bar
from sim.hardware.stock import BALL_BEARINGS, bonding_hole, clearance_hole
from sim.rig.parts import Rig

POST_RADIUS = 0.8
"""How far from its pivot a post stands, as a share of the drive arm."""

RIM = 2.0
"""In cm: how far the base plate reaches past what it carries."""

HEAD = 0.3
"""In cm: how far a pin rises past its highest spring."""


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

    @property
    def mark(self) -> float:
        """The drive at which it is drawn and marked: 0, or the nearest that it can reach."""
        return min(max(0.0, self.low), self.high)


class Hole(NamedTuple):
    """In cm from rotor 1's pivot, with the rod below."""

    rotor: int
    """The number of its rotor, or of its bearing block."""
    name: str
    x: float
    y: float
    diameter: float


class Plate(NamedTuple):
    """Its edges, in cm from rotor 1's pivot."""

    left: float
    bottom: float
    right: float
    top: float

    def from_corner(self, x: float, y: float) -> Point:
        """A point as a builder measures it: from the left edge, and from the edge by the rod."""
        return x - self.left, y - self.bottom


class Heights(NamedTuple):
    """In cm above the plate."""

    bar: float
    """Of a bar's underside."""
    post: float
    """Of a post's top, which is flush with the bearing blocks and just above the bars."""
    step: float

    def of_level(self, level: int) -> float:
        """Level 1 clears the posts, the bars and the blocks."""
        return self.post + (level - 0.5) * self.step


def heights_of(rig: Rig) -> Heights:
    hardware = rig.hardware
    top = max(2 * hardware.bearing_height, hardware.bar_thickness + 0.3)
    return Heights(top - 0.1 - hardware.bar_thickness, top, hardware.level_step)


def post_places(rig: Rig, rotor: int) -> list[Point]:
    """A post stands beside the bar with this index, so that it stops it at the rig's angle."""
    own = rig.rotors[rotor]
    radius = POST_RADIUS * own.arm
    aside = degrees(asin(min(_post_clearance(rig) / radius, 1)))
    return [on_bar(rig, rotor, radius, a) for a in (own.posts[0] - aside, own.posts[1] + aside)]


def _post_clearance(rig: Rig) -> float:
    return (rig.hardware.bar_width + rig.hardware.post_diameter) / 2


def pivot_hole(axle: float) -> float:
    """In a bar, for the bearing on such an axle. Of an unlisted one, only the bore is known."""
    return BALL_BEARINGS[axle].outer if axle in BALL_BEARINGS else axle


def holes(rig: Rig, axles: Sequence[float] = ()) -> Iterator[Hole]:
    """For each axle and post. Without the diameters of the `axles`, they are the least."""
    post = bonding_hole(rig.hardware.post_diameter)
    for i, rotor in enumerate(rig.rotors):
        if _post_clearance(rig) >= POST_RADIUS * rotor.arm:
            raise InputError(
                f"the bar and the posts are too thick for rotor {i + 1}, whose arm is "
                f"{rotor.arm:g} cm"
            )
        lower, upper = post_places(rig, i)
        axle = axles[i] if axles else rig.hardware.pivot_diameter
        yield Hole(i + 1, "pivot", *on_bar(rig, i, 0, 0), bonding_hole(axle))
        yield Hole(i + 1, "lower post", *lower, post)
        yield Hole(i + 1, "upper post", *upper, post)


def bearing_holes(rig: Rig, rod: Rod) -> Iterator[Hole]:
    """The four screws of each block in which the rod slides."""
    along, across = rig.hardware.bearing_holes
    for number, middle in enumerate(rod.bearings, 1):
        for dx, dy in product((-along / 2, along / 2), (-across / 2, across / 2)):
            y = dy - rig.bench.rod_distance
            yield Hole(number, "block", middle + dx, y, clearance_hole(rig.hardware.screw_diameter))


def bar_ends(rig: Rig, number: int) -> tuple[float, float]:
    """In cm from the pivot. A bar reaches half its width past its outermost holes."""
    return ends_around(rig, mounts(rig, number))


def ends_around(rig: Rig, arms: Collection[float]) -> tuple[float, float]:
    """The same, for a bar with mounts at these arms."""
    spare = rig.hardware.bar_width / 2
    return min(*arms, 0) - spare, max(arms) + spare


def feet_of(rig: Rig) -> list[float]:
    """Where each drive spring is fixed to the rod at γ = 0, in cm from rotor 1's pivot."""
    return [i * rig.bench.spacing + rotor.offset for i, rotor in enumerate(rig.rotors)]


def rod_of(rig: Rig, low: float, high: float) -> Rod:
    """The shortest rod that slides from `low` to `high` with its feet between two bearings."""
    feet = feet_of(rig)
    half = rig.hardware.bearing_length / 2
    room = rig.hardware.foot_gap + half
    left, right = min(feet) + low - room, max(feet) + high + room
    # With the rod at one end of its travel, its other end must still reach through that bearing.
    first, last = left - half - high, right + half - low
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


def rod_force(rig: Rig, poses: Poses) -> float:
    """The greatest force along the rod that the drive springs together exert, in N."""
    pulls = [
        drive_force(poses.drives + rotor.offset, poses.angles[:, i], DriveSpring.of(rig, i), np)
        for i, rotor in enumerate(rig.rotors)
    ]
    return float(np.abs(np.sum(pulls, axis=0).real).max())


def plate_of(rig: Rig, rod: Rod) -> Plate:
    """A base plate that carries the posts and the bearings. Its edges are whole mm from a pivot."""
    found, half = list(holes(rig)), rig.hardware.bearing_length / 2
    xs = [*(hole.x for hole in found), rod.bearings[0] - half, rod.bearings[1] + half]
    below = rig.bench.rod_distance + max(RIM, rig.hardware.bearing_width / 2 + 0.3)
    reaches = RIM - min(xs), below, max(xs) + RIM, max(hole.y for hole in found) + RIM
    left, bottom, right, top = (up_to_mm(reach) for reach in reaches)
    return Plate(-left, -bottom, right, top)


def up_to_mm(length: float) -> float:
    """A length in cm, rounded up to a whole mm."""
    return ceil(round(10 * length, 6)) / 10
