"""What a rig is in pymunk: bodies on pivots, each between two posts, with springs and a rod.

The pivots stand in a row along the x axis, on the table, which is the space's static body. The rod
lies below them and slides along x. A bar at the angle 0 points up the y axis. Lengths are in cm and
forces in N. No body has a shape, so nothing collides.
"""

from math import copysign, degrees, radians
from typing import NamedTuple

import pymunk

from sim.rig.parts import Bench, Rotor, Spring, zero_force_length

Point = tuple[float, float]


class PivotedRotor(NamedTuple):
    """One rotor in pymunk."""

    body: pymunk.Body
    pivot: pymunk.PivotJoint
    posts: pymunk.RotaryLimitJoint
    drive_spring: pymunk.DampedSpring


def build_rotor(
    rotor: Rotor, index: int, bench: Bench, table: pymunk.Body, rod: pymunk.Body, moment: float
) -> PivotedRotor:
    """Build a body on a pivot, with its two posts and its spring to the rod."""
    pivot_x = index * bench.spacing
    body = Body(1.0, moment)  # It is pivoted at its centre, so its mass plays no part.
    body.position = pivot_x, 0.0
    pivot = pymunk.PivotJoint(table, body, (pivot_x, 0.0), (0.0, 0.0))

    posts = pymunk.RotaryLimitJoint(table, body, *limits_of(rotor))
    posts.max_bias = NO_BIAS

    mount = 0.0, rotor.arm
    foot = pivot_x + rotor.offset, -bench.rod_distance
    drive_spring = build_spring(rotor, body, rod, mount, foot)
    return PivotedRotor(body, pivot, posts, drive_spring)


def build_rod() -> pymunk.Body:
    """Build the rod. It is kinematic: it goes where it is put, however the springs pull on it."""
    return Body(body_type=pymunk.Body.KINEMATIC)


def build_link(link: Spring, first: pymunk.Body, second: pymunk.Body) -> pymunk.DampedSpring:
    """Build a spring between the bars of two rotors."""
    return build_spring(link, first, second, (0.0, link.arms[0]), (0.0, link.arms[1]))


def build_spring(
    part: Rotor | Spring,
    first: pymunk.Body,
    second: pymunk.Body,
    on_first: Point,
    on_second: Point,
) -> pymunk.DampedSpring:
    """Build an undamped spring between a point on one body and a point on another."""
    rest_length = zero_force_length(part)  # An initial tension acts as a shorter rest length.
    return pymunk.DampedSpring(first, second, on_first, on_second, rest_length, part.stiffness, 0.0)


def load_on(rotor: Rotor, table: pymunk.Body, body: pymunk.Body) -> list[pymunk.Constraint]:
    """Build the constraints by which a rotor's own settings put a torque on it.

    This is the engine's only place for such a setting. Thresholds, the energy balance and the time
    step all follow from what is returned here. A constraint's own damping must be 0, since the
    space's unit of time is not the second.
    """
    constraints: list[pymunk.Constraint] = []
    if rotor.load:
        # pymunk forgets `Body.torque` after each step, so a steady torque is made by a spring.
        wound_to = copysign(FULLY_WOUND, rotor.load)
        stiffness = abs(rotor.load) / FULLY_WOUND
        constraints.append(pymunk.DampedRotarySpring(table, body, wound_to, stiffness, 0.0))
    return constraints


def limits_of(rotor: Rotor) -> tuple[float, float]:
    """Return the least and the greatest angle of a rotor's body: its `+` post and its `-` post."""
    return to_body(rotor.posts[1]), to_body(rotor.posts[0])


def to_body(angle: float) -> float:
    """Convert the paper's angle (degrees, clockwise) to pymunk's (radians, anticlockwise)."""
    return -radians(angle)


def to_paper(angle: float) -> float:
    """Convert pymunk's angle (radians, anticlockwise) to the paper's (degrees, clockwise)."""
    return -degrees(angle)


NO_BIAS = 1e-300
"""A post stops a rotor dead, and never pushes it back. A bias of 0 would switch the joint off."""

FULLY_WOUND = 1e13
"""In radians. A torsion spring that is wound up this far gives a steady torque."""


class Body(pymunk.Body):
    """pymunk's body without its `__setattr__`, which only serves type checkers and is slow."""

    __setattr__ = object.__setattr__  # type: ignore[assignment]
