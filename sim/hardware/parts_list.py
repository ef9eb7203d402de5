"""Work out the rigid parts of a build: the plate and its holes, the bars and the rod.

All lengths are in cm. Places are seen from above, from the pivot of rotor 1, with the rod below.
"""

from collections.abc import Collection, Iterator, Sequence
from itertools import product
from math import asin, ceil, degrees
from typing import NamedTuple

import numpy as np

from sim.analytic.torque import DriveSpring, drive_force
from sim.errors import InputError
from sim.hardware.motion import Poses
from sim.hardware.plane import Point, on_bar
from sim.hardware.stock import BALL_BEARINGS, BLOCKS, Block, bonding_hole, clearance_hole
from sim.rig.parts import Hardware, Rig

POST_RADIUS = 0.8
"""How far from its pivot a post stands, as a share of the drive arm."""

RIM = 2.0
"""How far the base plate reaches past what it carries, in cm."""

HEAD = 0.3
"""How far a pin rises past its highest spring, in cm."""

LOWEST_BAR = 1.2
"""The least height of a bar's underside, in cm. It leaves room for a pivot's two bearings."""


class Rod(NamedTuple):
    """The sliding rod and its two bearings, in cm."""

    low: float
    high: float
    """The ends of its travel, as drives."""
    length: float
    feet: tuple[float, ...]
    """The place of each rotor's foot, measured from the rod's left end."""
    bearings: tuple[float, float]
    """The middles of its two bearings, measured from rotor 1's pivot."""

    @property
    def mark(self) -> float:
        """The drive at which it is drawn and marked: 0, or the nearest that it can reach."""
        return min(max(0.0, self.low), self.high)


class Hole(NamedTuple):
    """A hole in the plate, in cm from rotor 1's pivot, with the rod below."""

    rotor: int
    """The number of its rotor, or of its bearing block."""
    name: str
    x: float
    y: float
    diameter: float


class Plate(NamedTuple):
    """The edges of the base plate, in cm from rotor 1's pivot."""

    left: float
    bottom: float
    right: float
    top: float

    def from_corner(self, x: float, y: float) -> Point:
        """Return a point as a builder measures it: from the left edge, and the edge by the rod."""
        return x - self.left, y - self.bottom


class Heights(NamedTuple):
    """The heights of a build's parts, in cm above the plate."""

    bar: float
    """The height of a bar's underside."""
    post: float
    """The height of a post's top, which is no lower than the blocks, and just over the bars."""
    step: float
    """The distance from one level of springs to the next."""

    def of_level(self, level: int) -> float:
        """Return the height of a spring's axis. Level 1 clears the posts, bars and blocks."""
        return self.post + (level - 0.5) * self.step


def heights_of(rig: Rig) -> Heights:
    """Return the heights at which a rig's bars, posts and springs stand."""
    hardware = rig.hardware
    post = max(2 * hardware.bearing_height, LOWEST_BAR + hardware.bar_thickness + 0.1)
    if block := stock_block(hardware):
        post = max(post, block.top)
    bar = post - 0.1 - hardware.bar_thickness
    return Heights(bar, post, hardware.level_step)


def stock_block(hardware: Hardware) -> Block | None:
    """Return the block in stock that has the sizes of this hardware's, if there is one."""
    block = BLOCKS.get(hardware.rod_diameter)
    if block is None:
        return None
    sizes = hardware.bearing_length, hardware.bearing_width, hardware.bearing_height
    has_its_sizes = sizes == (block.length, block.width, block.axis)
    has_its_holes = (hardware.bearing_holes, hardware.screw_diameter) == (block.holes, block.screw)
    return block if has_its_sizes and has_its_holes else None


def post_places(rig: Rig, rotor: int) -> list[Point]:
    """Return the middles of the lower and the upper post of the rotor with this index."""
    lower, upper = rig.rotors[rotor].posts
    radius = POST_RADIUS * rig.rotors[rotor].arm
    # Bar and post have widths, so a post stands a little beyond the bar's last angle.
    aside = degrees(asin(min(_post_clearance(rig) / radius, 1)))
    return [on_bar(rig, rotor, radius, lower - aside), on_bar(rig, rotor, radius, upper + aside)]


def _post_clearance(rig: Rig) -> float:
    """Return the distance from a post's middle to the centre line of a bar that touches it."""
    return (rig.hardware.bar_width + rig.hardware.post_diameter) / 2


def pivot_hole(axle: float) -> float:
    """Return the hole in a bar for the bearing on such an axle, or the bore if none is listed."""
    return BALL_BEARINGS[axle].outer if axle in BALL_BEARINGS else axle


def holes(rig: Rig, axles: Sequence[float] = ()) -> Iterator[Hole]:
    """Yield the hole for each axle and post. `axles` has diameters, by default the least."""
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
        yield Hole(i + 1, "left post", *lower, post)
        yield Hole(i + 1, "right post", *upper, post)


def bearing_holes(rig: Rig, rod: Rod) -> Iterator[Hole]:
    """Yield the holes for the four screws of each block in which the rod slides."""
    along, across = rig.hardware.bearing_holes
    diameter = clearance_hole(rig.hardware.screw_diameter)
    for number, middle in enumerate(rod.bearings, 1):
        for dx, dy in product((-along / 2, along / 2), (-across / 2, across / 2)):
            y = dy - rig.bench.rod_distance
            yield Hole(number, "block", middle + dx, y, diameter)


def bar_ends(rig: Rig, number: int) -> tuple[float, float]:
    """Return the tail and the tip of a rotor's bar, in cm from its pivot."""
    return ends_around(rig, mounts(rig, number))


def ends_around(rig: Rig, arms: Collection[float]) -> tuple[float, float]:
    """Return the tail and the tip of a bar with mounts at these arms, in cm from its pivot.

    A bar reaches half its width past its outermost holes.
    """
    spare = rig.hardware.bar_width / 2
    return min(*arms, 0) - spare, max(arms) + spare


def feet_of(rig: Rig) -> list[float]:
    """Return where each drive spring is fixed to the rod at γ = 0, in cm from rotor 1's pivot."""
    return [i * rig.bench.spacing + rotor.offset for i, rotor in enumerate(rig.rotors)]


def rod_of(rig: Rig, low: float, high: float) -> Rod:
    """Return the shortest rod that slides from `low` to `high` with its feet between bearings."""
    feet = feet_of(rig)
    half_bearing = rig.hardware.bearing_length / 2
    room = rig.hardware.foot_gap + half_bearing
    left_bearing = min(feet) + low - room
    right_bearing = max(feet) + high + room
    # With the rod at one end of its travel, its other end must still reach through that bearing.
    left_end = left_bearing - half_bearing - high
    right_end = right_bearing + half_bearing - low
    feet_on_rod = tuple(foot - left_end for foot in feet)
    return Rod(low, high, right_end - left_end, feet_on_rod, (left_bearing, right_bearing))


def mounts(rig: Rig, number: int) -> list[float]:
    """List where springs are fixed along a rotor's bar, in cm from its pivot, from the tip down."""
    # Arms are rounded so that springs on one pin count once. Adding zero turns −0.0 into 0.0.
    arms = set()
    for link in rig.links:
        for rotor, arm in zip(link.rotors, link.arms, strict=True):
            if rotor == number:
                arms.add(round(arm, 6) + 0.0)
    arms.add(round(rig.rotors[number - 1].arm, 6))
    return sorted(arms, reverse=True)


def rod_force(rig: Rig, poses: Poses) -> float:
    """Return the greatest force along the rod that the drive springs together exert, in N."""
    pulls = [
        drive_force(poses.drives + rotor.offset, poses.angles[:, i], DriveSpring.of(rig, i), np)
        for i, rotor in enumerate(rig.rotors)
    ]
    return float(np.abs(np.sum(pulls, axis=0).real).max())


def plate_of(rig: Rig, rod: Rod) -> Plate:
    """Return a plate that carries the posts and bearings. Its edges are whole mm from a pivot."""
    rotor_holes = list(holes(rig))
    half_bearing = rig.hardware.bearing_length / 2
    xs = [hole.x for hole in rotor_holes]
    xs += [rod.bearings[0] - half_bearing, rod.bearings[1] + half_bearing]
    below_rod = max(RIM, rig.hardware.bearing_width / 2 + 0.3)
    return Plate(
        left=-up_to_mm(RIM - min(xs)),
        bottom=-up_to_mm(rig.bench.rod_distance + below_rod),
        right=up_to_mm(max(xs) + RIM),
        top=back_edge(rig),
    )


def back_edge(rig: Rig) -> float:
    """Return the y of the plate's edge that is furthest from the rod."""
    post_ys = [y for i in range(len(rig.rotors)) for _, y in post_places(rig, i)]
    return up_to_mm(max(0.0, *post_ys) + RIM)


def up_to_mm(length: float) -> float:
    """Round a length in cm up to a whole mm."""
    # The inner rounding keeps 5.0000001 mm from rising to 6.
    return ceil(round(10 * length, 6)) / 10
