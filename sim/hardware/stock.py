"""The sizes in which parts are sold, in cm."""

from typing import NamedTuple

RODS = (0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.8, 1.0, 1.2)
"""The diameters of round steel rod, from which pins, posts and axles are cut."""
BONDING_GAP = 0.01
"""A hole is this much wider than the rod that is bonded in it."""

SCREW_LENGTHS = (0.6, 0.8, 1.0, 1.2, 1.6, 2.0, 2.5, 3.0, 3.5, 4.0, 4.5, 5.0, 5.5, 6.0, 7.0, 8.0)
"""The lengths of socket head screws, from ISO 4762."""
_CLEARANCE_HOLES = {0.2: 0.24, 0.25: 0.29, 0.3: 0.34, 0.4: 0.45, 0.5: 0.55, 0.6: 0.66, 0.8: 0.9}
"""The hole for each diameter of metric screw, from the normal series of ISO 273."""


class BallBearing(NamedTuple):
    """The outer diameter and the width of a ball bearing."""

    outer: float
    width: float


BALL_BEARINGS = {
    0.3: BallBearing(0.6, 0.25),
    0.4: BallBearing(0.7, 0.25),
    0.5: BallBearing(0.8, 0.25),
    0.6: BallBearing(1.3, 0.35),
    0.8: BallBearing(1.6, 0.4),
    1.0: BallBearing(1.9, 0.5),
}
"""The bearings by their bore. They are MR63ZZ, MR74ZZ, MR85ZZ, 686, 688 and 6800."""


class Block(NamedTuple):
    """A linear bearing in its housing, in which the rod slides."""

    name: str
    length: float
    width: float
    axis: float
    top: float
    """The heights of the rod's axis and of the block's top, above the plate."""
    holes: tuple[float, float]
    """How far apart its four screws are, along the rod and across it."""
    screw: float


BLOCKS = {
    0.6: Block("SC6UU", 2.5, 3.0, 0.9, 1.8, (1.5, 2.0), 0.4),
    0.8: Block("SC8UU", 3.0, 3.4, 1.1, 2.2, (1.8, 2.4), 0.4),
    1.0: Block("SC10UU", 3.5, 4.0, 1.3, 2.6, (2.1, 2.8), 0.5),
    1.2: Block("SC12UU", 3.6, 4.2, 1.5, 2.8, (2.6, 3.05), 0.5),
    1.6: Block("SC16UU", 4.4, 5.0, 1.9, 3.85, (3.4, 3.6), 0.5),
    2.0: Block("SC20UU", 5.0, 5.4, 2.1, 4.1, (4.0, 4.0), 0.6),
    2.5: Block("SC25UU", 6.7, 7.6, 2.6, 5.15, (5.0, 5.4), 0.8),
    3.0: Block("SC30UU", 7.2, 7.8, 3.0, 5.95, (5.8, 5.8), 0.8),
}
"""The blocks of the common SC series, by the diameter of their ground steel rod."""


def clearance_hole(screw: float) -> float:
    """Return the hole that a screw passes through. If it is not metric, that is a tenth wider."""
    return _CLEARANCE_HOLES.get(screw, round(1.1 * screw, 2))


def bonding_hole(rod: float) -> float:
    """Return the diameter of the hole in which a rod of this diameter is bonded."""
    return round(rod + BONDING_GAP, 4)


def screw_length(most: float) -> float:
    """Return the longest screw that is sold and is no longer than this, or else the shortest."""
    short_enough = [length for length in SCREW_LENGTHS if length <= most + 1e-9]
    return max(short_enough, default=SCREW_LENGTHS[0])
