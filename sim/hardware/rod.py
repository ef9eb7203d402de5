"""Choose the sliding rod with its blocks, and the arm that stops it from rolling.

The rod is a steel beam on two supports, at the middles of its blocks. It is taken to be free to
turn there. A block holds one short ball bush, whose play lets the rod tilt, and which is not made
to bear a moment. Blocks that did clamp the rod would leave about a fifth of the bend.

The rod's *bend* is in the plane of the bench. The drive springs pull each foot toward the pivots,
which shortens them and so moves the thresholds. Its *sag* is up or down, where it must only keep
the feet off the plate. Both are taken at the feet.
"""

from collections.abc import Iterator
from dataclasses import replace
from math import pi
from typing import Any, NamedTuple

import numpy as np

from sim.hardware.beam import Beam
from sim.hardware.motion import Poses
from sim.hardware.parts_list import Rod, feet_of, rod_of
from sim.hardware.steel import MAX_STRESS, WEIGHT, rigidity_of, stress_of
from sim.hardware.stock import BALL_BEARINGS, BLOCKS
from sim.rig.parts import DEFAULT_HARDWARE, Hardware, Rig
from sim.tools.arrays import Floats

MAX_ROD_BEND = 0.1
"""The most that the springs may pull a foot toward the pivots, in cm."""

MAX_ROD_SAG = 0.25
"""The most that a foot may sink or rise, in cm."""

FOOT_CLEARANCE = 0.3
"""The room under a foot on a straight rod, in cm. It is more than the rod may sag."""

ROLL_ARM = 5.0
"""The length of the arm that stops the rod from rolling, in cm from the rod's axis.

It is shorter if the pivots are nearer than twice this.
"""

_BLOCK_KEYS = (
    "bearing_length",
    "bearing_width",
    "bearing_height",
    "bearing_holes",
    "screw_diameter",
)
"""The keys of `Hardware` that describe a block."""


class Deflection(NamedTuple):
    """The most that the rod gives way in one direction, and where."""

    distance: float
    """In cm."""
    foot: int
    """The index of the rotor whose foot moves that far."""
    drive: float
    """The rod's position then, in cm."""
    limit: float
    """The most that is allowed, in cm."""

    @property
    def holds(self) -> bool:
        return self.distance <= self.limit


class RollArm(NamedTuple):
    """The arm on foot 1 whose roller runs on the plate, and so stops the rod from rolling."""

    torque: float
    """The most that it bears, in N·cm."""
    reach: float
    diameter: float
    """Both are in cm."""

    @property
    def stress(self) -> float:
        """The stress at its root, in MPa."""
        return stress_of(self.torque, self.diameter)

    @property
    def holds(self) -> bool:
        return self.stress <= MAX_STRESS


def rod_sizes(hardware: Hardware) -> list[float]:
    """List the diameters that the rod may have, from the thinnest.

    The least size is itself among them only if there is a block for it: one in stock, or the
    rig's own. If it is thicker than all stock, it is the only one.
    """
    least = hardware.rod_diameter
    thicker = [diameter for diameter in BLOCKS if diameter > least]
    if least in BLOCKS or _has_own_block(hardware) or not thicker:
        return [least, *thicker]
    return thicker


def with_rod(rig: Rig, diameter: float) -> Rig:
    """Return the rig with a rod of one of its `rod_sizes`, and with the blocks for that rod.

    Whatever places or draws a part of a build takes the rig that this returns.
    """
    hardware = rig.hardware
    keeps_own_block = diameter == hardware.rod_diameter and _has_own_block(hardware)
    if keeps_own_block or diameter not in BLOCKS or diameter < hardware.rod_diameter:
        return rig
    block = BLOCKS[diameter]
    sized = replace(
        hardware,
        rod_diameter=diameter,
        bearing_length=block.length,
        bearing_width=block.width,
        bearing_height=block.axis,
        bearing_holes=block.holes,
        screw_diameter=block.screw,
    )
    return rig if sized == hardware else replace(rig, hardware=sized)


def _has_own_block(hardware: Hardware) -> bool:
    """Tell whether a rig describes a block. That is then the one for its `rod_diameter`."""
    return any(getattr(hardware, key) != getattr(DEFAULT_HARDWARE, key) for key in _BLOCK_KEYS)


def stiff_rods(
    rig: Rig, poses: Poses, travel: tuple[float, float], pulls: Any
) -> Iterator[tuple[Rig, Deflection]]:
    """Yield the rig with each rod that bends little enough, from the thinnest, with that bend.

    The thickest is yielded even if it bends too far. `pulls` has the force on each foot in N, as
    x + iy, of shape (poses, rotors).
    """
    sizes = rod_sizes(rig.hardware)
    for diameter in sizes:
        sized = with_rod(rig, diameter)
        beam = _beam_of(sized, rod_of(sized, *travel), poses)
        bends = beam.bend_by_forces(pulls.imag) / rigidity_of(diameter)
        bend = _greatest(bends, poses, MAX_ROD_BEND)
        if bend.holds or diameter == sizes[-1]:
            yield sized, bend


def sag_of(
    rig: Rig, poses: Poses, travel: tuple[float, float], pulls: Any, levers: Floats
) -> Deflection:
    """Find the most that a foot sinks or rises.

    `pulls` is as for `stiff_rods`. `levers` has their heights above the rod's axis, in cm.
    """
    rod = rod_of(rig, *travel)
    beam = _beam_of(rig, rod, poses)
    diameter = rig.hardware.rod_diameter

    left_end = feet_of(rig)[0] - rod.feet[0] + poses.drives
    left_overhang = rod.bearings[0] - left_end
    right_overhang = left_end + rod.length - rod.bearings[1]
    rises = beam.bend_by_weight(WEIGHT * pi * diameter**2 / 4, left_overhang, right_overhang)

    # A pull along the rod, on the top of a pin, is a couple that lowers the rod ahead of it.
    rises += beam.bend_by_couples(-pulls.real * levers)

    # The plate pushes the roller up, and its arm passes that on to foot 1.
    pushes = np.zeros(pulls.shape)
    pushes[:, 0] = roll_torques(pulls, levers) / roll_reach(rig)
    rises += beam.bend_by_forces(pushes)
    return _greatest(rises / rigidity_of(diameter), poses, MAX_ROD_SAG)


def roll_torques(pulls: Any, levers: Floats) -> Floats:
    """Return the torque with which the springs would roll the rod in each pose, in N·cm."""
    return np.asarray(pulls.imag @ levers)  # Only the pull across the rod rolls it.


def roll_arm_for(rig: Rig, torque: float) -> RollArm:
    """Return the thinnest arm that bears a torque in N·cm, or else the thickest in stock."""
    # The roller is a ball bearing on the arm's end, so the arm has the size of a bore.
    arms = [RollArm(torque, roll_reach(rig), bore) for bore in BALL_BEARINGS]
    return next((arm for arm in arms if arm.holds), arms[-1])


def roll_reach(rig: Rig) -> float:
    """Return the length of the arm against rolling, in cm. It is a whole number of mm."""
    return max(round(min(ROLL_ARM, rig.bench.rod_distance / 2), 1), 0.1)


def _beam_of(rig: Rig, rod: Rod, poses: Poses) -> Beam:
    left, right = rod.bearings
    return Beam(right - left, np.array(feet_of(rig)) - left, poses.drives)


def _greatest(distances: Floats, poses: Poses, limit: float) -> Deflection:
    """Pick the greatest of the feet's deflections, which have the shape (poses, rotors)."""
    sizes = np.abs(distances)
    pose, foot = np.unravel_index(sizes.argmax(), sizes.shape)
    return Deflection(float(sizes[pose, foot]), int(foot), float(poses.drives[pose]), limit)
