"""The exact torques, in N·cm and clockwise, for angles in radians.

They take floats with `xp=math`, or arrays with `xp=numpy`.
"""

import math
from types import ModuleType
from typing import Any

_NONZERO = 1e-100
"""In cm. Mounts that meet have no lever either, so this only keeps 0/0 away."""


def drive_torque(
    shift: Any, theta: Any, arm: Any, k: Any, rest: Any, y: Any, xp: ModuleType = math
) -> Any:
    """τᵢ of a drive spring whose foot is at `shift` = γ + xᵢ (Eq. S2)."""
    sin, cos = xp.sin(theta), xp.cos(theta)
    length = xp.hypot(shift - arm * sin, y + arm * cos)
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
    length = xp.hypot(
        apart + other_arm * xp.sin(other_theta) - arm * xp.sin(theta),
        other_arm * xp.cos(other_theta) - arm * xp.cos(theta),
    )
    lever = arm * (apart * xp.cos(theta) + other_arm * xp.sin(other_theta - theta))
    return k * lever * (1 - rest / (length + _NONZERO))
