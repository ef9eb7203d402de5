"""Every hole of a build, at the size that its part needs."""

from typing import NamedTuple

from sim.hardware.assembly import Assembly
from sim.hardware.clashes import axle_diameters
from sim.hardware.parts_list import (
    Hole,
    Plate,
    Rod,
    bar_ends,
    bearing_holes,
    holes,
    pivot_hole,
    plate_of,
    rod_of,
    up_to_mm,
)
from sim.hardware.rod import with_rod
from sim.hardware.stock import bonding_hole
from sim.hardware.weights import Weight, bracket_holes, weights_of
from sim.rig.parts import Rig


class BarPattern(NamedTuple):
    """The two ends and the holes of one bar, in cm from its pivot."""

    tail: float
    tip: float
    holes: dict[float, float]
    """The diameter at each place. The pivot comes first."""


class Drilling(NamedTuple):
    """The rod, the plate and the bars, with all their holes."""

    rod: Rod
    plate: Plate
    holes: list[Hole]
    """The holes in the plate: three for each rotor, four for each block, two for each bracket."""
    bars: list[BarPattern]
    are_pilots: bool
    """Whether a clash leaves the forces unknown, so that pins and axles have their least size."""
    weights: list[Weight]
    """The weight of each loaded rotor, with its pulley and its guide."""


def drilling_of(rig: Rig, assembly: Assembly) -> Drilling:
    """Work out every hole, for the rod, the pins and the axles that the assembly has chosen."""
    rig = with_rod(rig, assembly.rod_diameter)
    rod = rod_of(rig, *assembly.travel)
    axles = axle_diameters(rig, assembly.axles)
    bars = [_bar_pattern(rig, assembly, number, axle) for number, axle in enumerate(axles, 1)]
    in_plate = [*holes(rig, axles), *bearing_holes(rig, rod)]
    weights = weights_of(rig, axles)
    in_plate += [hole for weight in weights for hole in bracket_holes(weight)]
    plate = _carrying(plate_of(rig, rod), weights)
    are_pilots = assembly.roll_torque is None
    return Drilling(rod, plate, in_plate, bars, are_pilots, weights)


def _carrying(plate: Plate, weights: list[Weight]) -> Plate:
    """Lengthen a plate, by whole mm, if a guide wheel's bracket would stand past an end."""
    for weight in weights:
        left, _, right, _ = weight.bracket
        plate = plate._replace(
            left=min(plate.left, -up_to_mm(-left)), right=max(plate.right, up_to_mm(right))
        )
    return plate


def _bar_pattern(rig: Rig, assembly: Assembly, number: int, axle_diameter: float) -> BarPattern:
    """Lay out one bar: the hole for its pivot, and then those for its pins from the tip down."""
    pin_holes = {}
    for pin in assembly.pins:
        if pin.rotor == number and pin.arm:
            pin_holes[pin.arm] = bonding_hole(pin.diameter or rig.hardware.pin_diameter)
    diameters = {0.0: pivot_hole(axle_diameter)}
    diameters.update(sorted(pin_holes.items(), reverse=True))
    tail, tip = bar_ends(rig, number)
    return BarPattern(tail, tip, diameters)
