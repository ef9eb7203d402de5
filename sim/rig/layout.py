"""Where things stand on the bench, for drawings and parts lists."""

from math import cos, radians, sin

from sim.rig.parts import Rig

Point = tuple[float, float]


def on_bar(rig: Rig, rotor: int, arm: float, angle: float) -> Point:
    """The point `arm` cm along the bar with this index, at `angle` degrees.

    It is in cm from rotor 1's pivot, with y up.
    """
    theta = radians(angle)
    return rotor * rig.bench.spacing + arm * sin(theta), arm * cos(theta)
