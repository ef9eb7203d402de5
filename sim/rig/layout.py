"""Where things stand on the bench, for drawings and parts lists."""

from collections.abc import Sequence
from math import cos, radians, sin

from sim.rig.parts import Rig

Point = tuple[float, float]


def on_bar(rig: Rig, rotor: int, arm: float, angle: float) -> Point:
    """The point `arm` cm along the bar with this index, at `angle` degrees.

    It is in cm from rotor 1's pivot, with y up.
    """
    theta = radians(angle)
    return rotor * rig.bench.spacing + arm * sin(theta), arm * cos(theta)


def rod_ends(rig: Rig, low: float, high: float) -> tuple[float, float]:
    """The x of the two ends of the rod as pictures draw it, at γ = 0, in cm.

    It carries every foot, and is long enough to lie on two bearings from `low` to `high`.
    """
    feet = [i * rig.bench.spacing + rotor.offset for i, rotor in enumerate(rig.rotors)]
    left, right = min(feet) - 2, max(feet) + 2
    short = max(high - low + 9 - (right - left), 0)
    return left - short / 2, right + short / 2


def wire(rig: Rig, rotors: Sequence[int]) -> float:
    """The wire in cm that takes a spring past the rotors that it skips."""
    return round((abs(rotors[0] - rotors[1]) - 1) * rig.bench.spacing, 1)
