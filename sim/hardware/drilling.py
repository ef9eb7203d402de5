"""Every hole of a build, at the size that its part needs."""

from typing import NamedTuple

from sim.hardware.assembly import Assembly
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
)
from sim.hardware.stock import bonding_hole
from sim.rig.parts import Rig


class BarPattern(NamedTuple):
    """In cm, with places measured from its pivot."""

    tail: float
    tip: float
    holes: dict[float, float]
    """The diameter at each place. The pivot comes first."""


class Drilling(NamedTuple):
    rod: Rod
    plate: Plate
    holes: list[Hole]
    """In the plate: three for each rotor, and then four for each bearing block."""
    bars: list[BarPattern]
    are_pilots: bool
    """Whether a clash leaves the loads unknown, so that pins and axles have only their least size.
    """


def drilling_of(rig: Rig, found: Assembly) -> Drilling:
    hardware, rod = rig.hardware, rod_of(rig, *found.travel)
    axles = [axle.diameter or hardware.pivot_diameter for axle in found.axles]
    bars = []
    for number, axle in enumerate(axles, 1):
        mounts = {
            pin.arm: bonding_hole(pin.diameter or hardware.pin_diameter)
            for pin in found.pins
            if pin.rotor == number and pin.arm
        }
        in_order = {0.0: pivot_hole(axle)} | dict(sorted(mounts.items(), reverse=True))
        bars.append(BarPattern(*bar_ends(rig, number), in_order))
    in_plate = [*holes(rig, axles), *bearing_holes(rig, rod)]
    return Drilling(rod, plate_of(rig, rod), in_plate, bars, found.roll_torque is None)
