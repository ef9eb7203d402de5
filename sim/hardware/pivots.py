"""Lay out a pivot: two ball bearings that stand apart on a fixed axle.

The springs pull above the bar, and so tilt it. One ball bearing would take that moment across the
few mm between its balls. So the upper bearing sits in the bar, and the lower one sits just over the
plate, in a tube that is fixed under the bar. Each then bears a plain force from the side.
"""

from typing import NamedTuple

from sim.hardware.parts_list import heights_of
from sim.hardware.stock import BALL_BEARINGS, BallBearing
from sim.rig.parts import Rig

SPACER = 0.2
"""The length of the spacer between the plate and the lower bearing, in cm."""

TUBE_WALL = 0.3
"""The wall of the tube, in cm. It is thick, since its end is the face that is fixed to the bar."""


class Pivot(NamedTuple):
    """The sizes of a pivot's parts, in cm."""

    lower: float
    upper: float
    """The heights of the two bearings' middles above the plate."""
    tube_length: float
    inner_spacer: float
    """The length of the spacer between the two bearings."""


def pivot_of(rig: Rig, axle: float) -> Pivot:
    """Lay out the pivot on an axle of this diameter. The upper bearing is flush with the bar."""
    width = _bearing_for(axle).width
    underside = heights_of(rig).bar
    lower = SPACER + width / 2
    upper = underside + rig.hardware.bar_thickness - width / 2
    return Pivot(lower, upper, underside - SPACER, upper - lower - width)


def tube_diameter(axle: float) -> float:
    """Return the outer diameter of the tube under a bar, in cm, for an axle of this diameter."""
    return round(_bearing_for(axle).outer + 2 * TUBE_WALL, 2)


def _bearing_for(axle: float) -> BallBearing:
    """Return an axle's bearing. If none is listed, leave room for the next larger one."""
    for bore, bearing in BALL_BEARINGS.items():
        if bore >= axle:
            return bearing
    largest = max(BALL_BEARINGS)
    outer, width = BALL_BEARINGS[largest]
    return BallBearing(outer * axle / largest, width)
