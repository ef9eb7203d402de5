"""Where things stand on the bench, seen from above, in cm from the pivot of rotor 1.

In array code a point is x + iy, and arrays of points broadcast.
"""

from math import cos, radians, sin
from typing import Any

import numpy as np

from sim.rig.parts import Rig


def bar_point(rig: Rig, rotor: int, arm: float, angles: Any) -> Any:
    """Return the point `arm` cm along the bar with this index, at angles in radians."""
    return rotor * rig.bench.spacing + arm * (np.sin(angles) + 1j * np.cos(angles))


def distance_to_segment(point: Any, start: Any, end: Any) -> Any:
    """Return the distance from a point to the nearest point of a segment."""
    span = end - start
    offset = point - start
    # The real part of a · conj(b) is the dot product. The floor allows a segment of no length.
    length_squared = np.maximum((span * np.conj(span)).real, 1e-30)
    share_along = (offset * np.conj(span)).real / length_squared
    return np.abs(offset - np.clip(share_along, 0, 1) * span)


def segments_cross(a: Any, b: Any, c: Any, d: Any) -> Any:
    """Tell whether the segment from a to b crosses the one from c to d."""

    def side(point: Any, start: Any, end: Any) -> Any:
        """Return the cross product, which is positive for a point to the left of the line."""
        return ((point - start) * np.conj(end - start)).imag

    cd_straddles_ab = side(c, a, b) * side(d, a, b) < 0
    ab_straddles_cd = side(a, c, d) * side(b, c, d) < 0
    return cd_straddles_ab & ab_straddles_cd


def distance_between_segments(a: Any, b: Any, c: Any, d: Any) -> Any:
    """Return the least distance between the segment from a to b and the one from c to d."""
    # Segments that do not cross are nearest at an end of one of them.
    from_ends = np.broadcast_arrays(
        distance_to_segment(a, c, d),
        distance_to_segment(b, c, d),
        distance_to_segment(c, a, b),
        distance_to_segment(d, a, b),
    )
    return np.where(segments_cross(a, b, c, d), 0.0, np.min(from_ends, axis=0))


Point = tuple[float, float]


def on_bar(rig: Rig, rotor: int, arm: float, angle: float) -> Point:
    """Return the point `arm` cm along the bar with this index, at `angle` degrees.

    It is in cm from rotor 1's pivot, with y up.
    """
    theta = radians(angle)
    return rotor * rig.bench.spacing + arm * sin(theta), arm * cos(theta)
