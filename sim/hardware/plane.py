"""Where things stand on the bench, seen from above, in cm from the pivot of rotor 1.

In array code a point is x + iy, and arrays of points broadcast.
"""

from math import cos, radians, sin
from typing import Any

import numpy as np

from sim.rig.parts import Rig


def bar_point(rig: Rig, rotor: int, arm: float, angles: Any) -> Any:
    """The point `arm` cm along the bar with this index, at angles in radians."""
    return rotor * rig.bench.spacing + arm * (np.sin(angles) + 1j * np.cos(angles))


def distance_to_segment(point: Any, start: Any, end: Any) -> Any:
    span, offset = end - start, point - start
    along = (offset * np.conj(span)).real / np.maximum((span * np.conj(span)).real, 1e-30)
    return np.abs(offset - np.clip(along, 0, 1) * span)


def segments_cross(a: Any, b: Any, c: Any, d: Any) -> Any:
    """Whether the segment from a to b crosses the one from c to d."""

    def side(point: Any, start: Any, end: Any) -> Any:
        return ((point - start) * np.conj(end - start)).imag

    return (side(c, a, b) * side(d, a, b) < 0) & (side(a, c, d) * side(b, c, d) < 0)


def distance_between_segments(a: Any, b: Any, c: Any, d: Any) -> Any:
    ends = [distance_to_segment(*points) for points in ((a, c, d), (b, c, d), (c, a, b), (d, a, b))]
    return np.where(segments_cross(a, b, c, d), 0.0, np.min(np.broadcast_arrays(*ends), axis=0))


Point = tuple[float, float]


def on_bar(rig: Rig, rotor: int, arm: float, angle: float) -> Point:
    """The point `arm` cm along the bar with this index, at `angle` degrees.

    It is in cm from rotor 1's pivot, with y up.
    """
    theta = radians(angle)
    return rotor * rig.bench.spacing + arm * sin(theta), arm * cos(theta)
