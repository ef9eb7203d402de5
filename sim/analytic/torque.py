"""The model's one law: a spring's tension, and the torques on a rotor with their potentials.

Torques are in N·cm and clockwise, and angles in radians. Lengths are in cm and stiffnesses in N/cm.
Each function takes floats with `xp=math`, or arrays that broadcast together with `xp=numpy`, and so
serves one rig or many.

A rotor feels its drive spring (Eq. S2 of doi:10.1038/s41467-026-70913-2), its coupling springs
(Eq. S5), and its load. `net_torque` is their sum, less friction. A drive spring runs from its
*mount* on the bar to its *foot* on the rod. The *shift* γ + xᵢ, the drive plus the rotor's offset,
is how far the foot is to the right of the pivot.
"""

import math
from types import ModuleType, SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from sim.rig.parts import Rig, Spring, zero_force_length

_NONZERO = 1e-100
"""A length in cm that only keeps 0/0 away, since mounts that meet have no lever either."""

_LEAST_SLOPE = 0.02
"""A share of the usual slope. A flatter torque would make its root depend on rounding."""


class DriveSpring(NamedTuple):
    """A rotor's spring to the rod."""

    arm: Any
    stiffness: Any
    rest_length: Any
    """Shortened by any initial tension."""
    rod_distance: Any

    @classmethod
    def of(cls, rig: Rig, rotor: int) -> "DriveSpring":
        """Return the drive spring of the rotor with this index."""
        part = rig.rotors[rotor]
        return cls(part.arm, part.stiffness, zero_force_length(part), rig.bench.rod_distance)


class Link(NamedTuple):
    """A coupling spring as one of its two rotors sees it."""

    arm: Any
    other_arm: Any
    apart: Any
    """How far the other rotor's pivot is to the right, or to the left if negative."""
    stiffness: Any
    rest_length: Any
    """Shortened by any initial tension."""
    other: int = -1
    """The index of the other rotor. A link of arrays has none."""


def posts_in_radians(rig: Rig) -> list[tuple[float, float]]:
    """List, for each rotor, the angles of its left and its right post."""
    return [(math.radians(rotor.posts[0]), math.radians(rotor.posts[1])) for rotor in rig.rotors]


def links_by_rotor(rig: Rig) -> list[list[Link]]:
    """List, for each rotor, the coupling springs that pull on it."""
    links: list[list[Link]] = [[] for _ in rig.rotors]
    for spring in rig.links:
        for end in (0, 1):
            links[spring.rotors[end] - 1].append(link_of(rig, spring, end))
    return links


def link_of(rig: Rig, spring: Spring, end: int) -> Link:
    """Return a spring as the rotor at its first (0) or its second (1) end sees it."""
    own = spring.rotors[end] - 1
    other = spring.rotors[1 - end] - 1
    return Link(
        arm=spring.arms[end],
        other_arm=spring.arms[1 - end],
        apart=(other - own) * rig.bench.spacing,
        stiffness=spring.stiffness,
        rest_length=zero_force_length(spring),
        other=other,
    )


def tension(length: Any, stiffness: Any, rest_length: Any) -> Any:
    """Return the force in N, by Hooke's law. Any initial tension has shortened `rest_length`."""
    return stiffness * (length - rest_length)


def load_torque(theta: Any, rotor: Any, xp: ModuleType = math) -> Any:
    """Return the torque that depends on nothing but the rotor's own angle.

    `rotor` is a `Rotor`, or has an array for each of a rotor's settings.
    """
    return rotor.load


def load_potential(theta: Any, rotor: Any, xp: ModuleType = math) -> Any:
    """Return the load's potential in N·cm. Its slope by θ is minus `load_torque`."""
    return -rotor.load * theta


def at_angles(theta: Any) -> Any:
    """Make an `xp` for many drive torques at these same angles.

    Its `sin` and `cos` ignore their argument, and return the values for `theta`, worked out once.
    """
    sin, cos = np.sin(theta), np.cos(theta)
    return SimpleNamespace(sin=lambda _: sin, cos=lambda _: cos, hypot=np.hypot)


def drive_span(shift: Any, sin: Any, cos: Any, arm: Any, y: Any) -> tuple[Any, Any]:
    """Return how far a drive spring's foot is to the right of its mount, and how far below it.

    The foot is at `shift` = γ + xᵢ from the pivot. `sin` and `cos` are those of the bar's angle.
    """
    return shift - arm * sin, y + arm * cos


def coupling_span(
    theta: Any, other_theta: Any, arm: Any, other_arm: Any, apart: Any, xp: ModuleType = math
) -> tuple[Any, Any]:
    """Return how far a coupling spring's other mount is to the right of this one, and above it."""
    right = apart + other_arm * xp.sin(other_theta) - arm * xp.sin(theta)
    up = other_arm * xp.cos(other_theta) - arm * xp.cos(theta)
    return right, up


def drive_length(shift: Any, theta: Any, arm: Any, y: Any, xp: ModuleType = math) -> Any:
    """Return a drive spring's length in cm, with the rod `y` below the pivot."""
    return xp.hypot(*drive_span(shift, xp.sin(theta), xp.cos(theta), arm, y))


def coupling_length(
    theta: Any, other_theta: Any, arm: Any, other_arm: Any, apart: Any, xp: ModuleType = math
) -> Any:
    """Return a coupling spring's length in cm."""
    return xp.hypot(*coupling_span(theta, other_theta, arm, other_arm, apart, xp))


def drive_torque(shift: Any, theta: Any, spring: DriveSpring, xp: ModuleType = math) -> Any:
    """Return the torque τᵢ of a drive spring whose foot is at `shift` = γ + xᵢ (Eq. S2)."""
    arm, stiffness, rest_length, y = spring
    sin, cos = xp.sin(theta), xp.cos(theta)
    length = xp.hypot(*drive_span(shift, sin, cos, arm, y))
    return arm * (shift * cos + y * sin) * tension(length, stiffness, rest_length) / length


def coupling_torque(theta: Any, other_theta: Any, link: Link, xp: ModuleType = math) -> Any:
    """Return the torque τᵢⱼ of one spring to another rotor (Eq. S5)."""
    length = coupling_length(theta, other_theta, link.arm, link.other_arm, link.apart, xp)
    lever = link.arm * (link.apart * xp.cos(theta) + link.other_arm * xp.sin(other_theta - theta))
    return lever * tension(length, link.stiffness, link.rest_length) / (length + _NONZERO)


def drive_force(shift: Any, theta: Any, spring: DriveSpring, xp: ModuleType = math) -> Any:
    """Return the drive spring's pull on its bar, in N, as x + iy."""
    right, down = drive_span(shift, xp.sin(theta), xp.cos(theta), spring.arm, spring.rod_distance)
    span = right - 1j * down
    length = abs(span)
    return span * tension(length, spring.stiffness, spring.rest_length) / length


def coupling_force(theta: Any, other_theta: Any, link: Link, xp: ModuleType = math) -> Any:
    """Return the pull of one spring to another rotor, in N, as x + iy."""
    right, up = coupling_span(theta, other_theta, link.arm, link.other_arm, link.apart, xp)
    span = right + 1j * up
    length = abs(span)
    return span * tension(length, link.stiffness, link.rest_length) / (length + _NONZERO)


def steady_torque(theta: Any, rotor: Any, couplings: Any, xp: ModuleType = math) -> Any:
    """Return all the torque on a rotor that the rod has no part in: its couplings' and its load."""
    return couplings + load_torque(theta, rotor, xp)


def net_torque(
    shift: Any,
    theta: Any,
    spring: DriveSpring,
    steady: Any,
    pull: Any,
    grip: Any,
    xp: ModuleType = math,
) -> Any:
    """Return τᵢ + τᵢⱼ − r |F|, whose root is a threshold (Eq. 2, with friction).

    `steady` is the `steady_torque`, and `pull` the coupling springs' force. `grip` is the friction
    circle's radius r, negated for a rotor that would go down, or `None` if there is no friction.
    """
    torque = drive_torque(shift, theta, spring, xp) + steady
    if grip is None:
        return torque
    return torque - grip * abs(drive_force(shift, theta, spring, xp) + pull)


def rises_steadily(
    theta: Any, arm: Any, rest: Any, y: Any, friction: Any, xp: ModuleType = math
) -> Any:
    """Tell whether `net_torque` is sure to rise with the shift everywhere, and so has one root.

    Let h = y + L cos θ be the mount's height above the rod, and t the tangent of the spring's lean.
    The slope of Eq. S2 is L k cos θ (1 − x₀/h × (1 − t tan θ) / (1 + t²)^(3/2)), and it is least
    where 2 t² tan θ − 3 t − tan θ = 0. Friction takes off r k (1 + |x₀|/h) at the most.
    """
    tan = xp.tan(theta)
    slackness = abs(rest) / (y + arm * xp.cos(theta))  # |x₀|/h
    t = -2 * tan / (3 + xp.sqrt(9 + 8 * tan**2))
    least_slope = 1 - slackness * (1 - t * tan) / (1 + t**2) ** 1.5
    return arm * xp.cos(theta) * (least_slope - _LEAST_SLOPE) > friction * (1 + slackness)


def spring_energy(length: Any, spring: DriveSpring | Link) -> Any:
    """Return a spring's energy F²/2k in N·cm, with any initial tension counted in F."""
    return tension(length, spring.stiffness, spring.rest_length) ** 2 / (2 * spring.stiffness)
