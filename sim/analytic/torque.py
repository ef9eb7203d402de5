"""The exact torques, in N·cm and clockwise, for angles in radians.

They take floats with `xp=math`, or arrays that broadcast together with `xp=numpy`. Lengths are in
cm and stiffnesses in N/cm. A spring pulls with k (length − rest) along its span, so its force is
k × span × (1 − rest / length).
"""

import math
from types import ModuleType, SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from sim.rig.parts import Rig, zero_force_length

_NONZERO = 1e-100
"""In cm. Mounts that meet have no lever either, so this only keeps 0/0 away."""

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
        """That of the rotor with this index."""
        own = rig.rotors[rotor]
        return cls(own.arm, own.stiffness, zero_force_length(own), rig.bench.rod_distance)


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


def at_angles(theta: Any) -> Any:
    """An `xp` for many drive torques at these same angles. It takes their sines only once."""
    sin, cos = np.sin(theta), np.cos(theta)
    return SimpleNamespace(sin=lambda _: sin, cos=lambda _: cos, hypot=np.hypot)


def drive_span(shift: Any, sin: Any, cos: Any, arm: Any, y: Any) -> tuple[Any, Any]:
    """How far a drive spring's foot is to the right of its mount, and how far below it.

    The foot is at `shift` = γ + xᵢ from the pivot. `sin` and `cos` are those of the bar's angle.
    """
    return shift - arm * sin, y + arm * cos


def coupling_span(
    theta: Any, other_theta: Any, arm: Any, other_arm: Any, apart: Any, xp: ModuleType = math
) -> tuple[Any, Any]:
    """How far a coupling spring's other mount is to the right of this one, and how far above."""
    return (
        apart + other_arm * xp.sin(other_theta) - arm * xp.sin(theta),
        other_arm * xp.cos(other_theta) - arm * xp.cos(theta),
    )


def drive_length(shift: Any, theta: Any, arm: Any, y: Any, xp: ModuleType = math) -> Any:
    return xp.hypot(*drive_span(shift, xp.sin(theta), xp.cos(theta), arm, y))


def coupling_length(
    theta: Any, other_theta: Any, arm: Any, other_arm: Any, apart: Any, xp: ModuleType = math
) -> Any:
    return xp.hypot(*coupling_span(theta, other_theta, arm, other_arm, apart, xp))


def drive_torque(shift: Any, theta: Any, spring: DriveSpring, xp: ModuleType = math) -> Any:
    """τᵢ of a drive spring whose foot is at `shift` = γ + xᵢ (Eq. S2)."""
    arm, k, rest, y = spring
    sin, cos = xp.sin(theta), xp.cos(theta)
    length = xp.hypot(*drive_span(shift, sin, cos, arm, y))
    return arm * k * (shift * cos + y * sin) * (1 - rest / length)


def coupling_torque(theta: Any, other_theta: Any, link: Link, xp: ModuleType = math) -> Any:
    """τᵢⱼ of one spring to another rotor (Eq. S5)."""
    length = coupling_length(theta, other_theta, link.arm, link.other_arm, link.apart, xp)
    lever = link.arm * (link.apart * xp.cos(theta) + link.other_arm * xp.sin(other_theta - theta))
    return link.stiffness * lever * (1 - link.rest_length / (length + _NONZERO))


def drive_force(shift: Any, theta: Any, spring: DriveSpring, xp: ModuleType = math) -> Any:
    """The drive spring's pull on its bar, in N, as x + iy."""
    right, down = drive_span(shift, xp.sin(theta), xp.cos(theta), spring.arm, spring.rod_distance)
    span = right - 1j * down
    return spring.stiffness * span * (1 - spring.rest_length / abs(span))


def coupling_force(theta: Any, other_theta: Any, link: Link, xp: ModuleType = math) -> Any:
    """The pull of one spring to another rotor, in N, as x + iy."""
    right, up = coupling_span(theta, other_theta, link.arm, link.other_arm, link.apart, xp)
    span = right + 1j * up
    return link.stiffness * span * (1 - link.rest_length / (abs(span) + _NONZERO))


def net_torque(
    shift: Any,
    theta: Any,
    spring: DriveSpring,
    load: Any,
    pull: Any,
    grip: Any,
    xp: ModuleType = math,
) -> Any:
    """τᵢ + τᵢⱼ − r |F|, whose root is a threshold (Eq. 2, with friction).

    `load` and `pull` are the coupling springs' torque and force. `grip` is the friction circle's
    radius r, negated for a rotor that would go down, or `None` if there is no friction.
    """
    torque = drive_torque(shift, theta, spring, xp) + load
    if grip is None:
        return torque
    return torque - grip * abs(drive_force(shift, theta, spring, xp) + pull)


def rises_steadily(
    theta: Any, arm: Any, rest: Any, y: Any, friction: Any, xp: ModuleType = math
) -> Any:
    """Whether `net_torque` is sure to rise with the shift everywhere, and so has only one root.

    Let h = y + L cos θ be the mount's height above the rod, and t the tangent of the spring's lean.
    The slope of Eq. S2 is L k cos θ (1 − x₀/h × (1 − t tan θ) / (1 + t²)^(3/2)), and it is least
    where 2 t² tan θ − 3 t − tan θ = 0. Friction takes off r k (1 + |x₀|/h) at the most.
    """
    tan, slackness = xp.tan(theta), abs(rest) / (y + arm * xp.cos(theta))
    t = -2 * tan / (3 + xp.sqrt(9 + 8 * tan**2))
    least_slope = 1 - slackness * (1 - t * tan) / (1 + t**2) ** 1.5
    return arm * xp.cos(theta) * (least_slope - _LEAST_SLOPE) > friction * (1 + slackness)


def spring_energy(length: Any, spring: DriveSpring | Link) -> Any:
    """In N·cm: F²/2k, with any initial tension in F."""
    return spring.stiffness * (length - spring.rest_length) ** 2 / 2
