"""The exact torques, in N·cm and clockwise, for angles in radians.

They take floats with `xp=math`, or arrays that broadcast together with `xp=numpy`. Lengths are in
cm and stiffnesses in N/cm. A spring pulls with k (length − rest) along its span, so its force is
k × span × (1 − rest / length).
"""

import math
from types import ModuleType
from typing import Any

_NONZERO = 1e-100
"""In cm. Mounts that meet have no lever either, so this only keeps 0/0 away."""

_LEAST_SLOPE = 0.02
"""A share of the usual slope. A flatter torque would make its root depend on rounding."""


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


def drive_torque(
    shift: Any, theta: Any, arm: Any, k: Any, rest: Any, y: Any, xp: ModuleType = math
) -> Any:
    """τᵢ of a drive spring whose foot is at `shift` = γ + xᵢ (Eq. S2)."""
    sin, cos = xp.sin(theta), xp.cos(theta)
    length = xp.hypot(*drive_span(shift, sin, cos, arm, y))
    return arm * k * (shift * cos + y * sin) * (1 - rest / length)


def coupling_torque(
    theta: Any,
    other_theta: Any,
    arm: Any,
    other_arm: Any,
    apart: Any,
    k: Any,
    rest: Any,
    xp: ModuleType = math,
) -> Any:
    """τᵢⱼ of one spring to a rotor `apart` cm to the right, or to the left if negative (Eq. S5)."""
    length = xp.hypot(*coupling_span(theta, other_theta, arm, other_arm, apart, xp))
    lever = arm * (apart * xp.cos(theta) + other_arm * xp.sin(other_theta - theta))
    return k * lever * (1 - rest / (length + _NONZERO))


def drive_force(
    shift: Any, theta: Any, arm: Any, k: Any, rest: Any, y: Any, xp: ModuleType = math
) -> Any:
    """The drive spring's pull on its bar, in N, as x + iy."""
    right, down = drive_span(shift, xp.sin(theta), xp.cos(theta), arm, y)
    span = right - 1j * down
    return k * span * (1 - rest / abs(span))


def coupling_force(
    theta: Any,
    other_theta: Any,
    arm: Any,
    other_arm: Any,
    apart: Any,
    k: Any,
    rest: Any,
    xp: ModuleType = math,
) -> Any:
    """The pull of one spring to another rotor, in N, as x + iy."""
    right, up = coupling_span(theta, other_theta, arm, other_arm, apart, xp)
    span = right + 1j * up
    return k * span * (1 - rest / (abs(span) + _NONZERO))


def net_torque(
    shift: Any, spring: Any, load: Any, pull: Any, grip: Any, xp: ModuleType = math
) -> Any:
    """τᵢ + τᵢⱼ − r |F|, whose root is a threshold (Eq. 2, with friction).

    `spring` has `drive_torque`'s other arguments. `load` and `pull` are the coupling springs'
    torque and force. `grip` is the friction circle's radius r, negated for a rotor that would go
    down, or `None` if there is no friction.
    """
    torque = drive_torque(shift, *spring, xp) + load  # type: ignore[call-arg]
    if grip is None:
        return torque
    return torque - grip * abs(drive_force(shift, *spring, xp) + pull)  # type: ignore[call-arg]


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
