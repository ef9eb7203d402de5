"""Find how thick the rod, and each pin, foot and axle, must be to bear its springs.

The rod comes first (see `rod`), since its blocks set the heights of all else. Each other part is a
cantilever of plain steel rod. A force F at a height h above its root gives a moment F h there, and
bends the tip of a rod of length L by F h² (3L − h) / 6EI. Both add as vectors. The stress is
32 M / (π d³). A thicker pin needs more room, which may change the levels and so the moments, so
`_structure_on` goes round until no pin grows.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from sim.analytic.torque import tension
from sim.hardware.loads import named_springs
from sim.hardware.motion import Poses
from sim.hardware.parts_list import HEAD, Rod, heights_of, post_places, rod_of
from sim.hardware.pivots import pivot_of
from sim.hardware.rod import Deflection, RollArm, roll_arm_for, roll_torques, sag_of, stiff_rods
from sim.hardware.stacking import Pin, Stacking, pins_of, places_of
from sim.hardware.steel import MAX_STRESS, rigidity_of, stress_of
from sim.hardware.stock import BALL_BEARINGS, RODS
from sim.hardware.weights import weights_of
from sim.rig.parts import Rig, zero_force_length

MAX_BEND = 0.05
"""The most that a tip may be bent aside, in cm."""

RESERVE = 1.02
"""The poses are samples, so a force's true peak may be this many times the greatest of them."""

ON_POST = np.radians(0.5)
"""A bar that is within this angle of a post is taken to rest on it."""


@dataclass(frozen=True)
class Cantilever:
    """A pin, a foot's pin or an axle, with the most that it bears.

    If the springs cannot be stacked their heights are unknown, and the last four are `None`.

    Attributes
    ----------
    rotor, arm
        The number of its rotor, and where on the bar it is in cm. A foot's `arm` is `None`.
    height, diameter
        In cm. The height is above the bar, above the rod's axis for a foot, and above the plate
        for an axle.
    moment, stress
        At its root, in N·cm and MPa.

    Examples
    --------
    >>> pin = sim.assembly("latch").pins[0]
    >>> pin.arm, pin.diameter, pin.stress < 250
    (6.3, 0.2, True)
    """

    rotor: int
    arm: float | None
    height: float | None = None
    diameter: float | None = None
    moment: float | None = None
    stress: float | None = None


class Pull(NamedTuple):
    """A force on a cantilever."""

    force: Any
    """The force in N, as x + iy, of shape (poses,)."""
    height: float
    """Where it acts, in cm above the plate."""


class Structure(NamedTuple):
    """The levels of a rig's springs, and the parts that hold them there.

    If the springs cannot be stacked, all that depends on their heights is `None` or empty.
    """

    rig: Rig
    """The rig with the chosen rod and blocks as its hardware."""
    rod: Rod
    rod_bend: Deflection
    stacking: Stacking
    levels: list[int] | None
    """Each spring's level."""
    pins: list[Cantilever]
    axles: list[Cantilever]
    too_weak: Sequence[Cantilever] = ()
    """The pins and axles that exceed a limit even in the thickest stock."""
    bearing_forces: Sequence[tuple[float, float]] = ()
    """The most that each pivot's lower and upper bearing bear, in N."""
    rod_sag: Deflection | None = None
    roll_arm: RollArm | None = None

    @property
    def roll_torque(self) -> float | None:
        """The greatest torque with which the drive springs would roll the rod, in N·cm."""
        return self.roll_arm.torque if self.roll_arm else None


def structure_of(rig: Rig, poses: Poses, travel: tuple[float, float] | None = None) -> Structure:
    """Stack the springs, and size the rod and every pin and axle for what it bears in these poses.

    `travel` places the rod's blocks. By default it is just that of the poses.
    """
    travel = travel or (float(poses.drives.min()), float(poses.drives.max()))
    forces = _spring_forces(rig, poses)
    # The drive springs are listed first, and a foot is the second end of each.
    on_feet = -np.column_stack(forces[: len(rig.rotors)])

    for sized, bend in stiff_rods(rig, poses, travel, on_feet):
        structure = _structure_on(sized, rod_of(sized, *travel), bend, poses, forces)
        if structure.levels is None:
            break
        heights = heights_of(sized)
        drive_levels = structure.levels[: len(rig.rotors)]
        drive_heights = np.array([heights.of_level(level) for level in drive_levels])
        levers = drive_heights - sized.hardware.bearing_height
        sag = sag_of(sized, poses, travel, on_feet, levers)
        arm = roll_arm_for(sized, float(np.abs(roll_torques(on_feet, levers)).max()))
        structure = structure._replace(rod_sag=sag, roll_arm=arm)
        if sag.holds:
            break
    return structure


def _structure_on(
    rig: Rig, rod: Rod, rod_bend: Deflection, poses: Poses, forces: Sequence[Any]
) -> Structure:
    """Stack the springs, and size the pins and the axles, for the rod that the rig has."""
    hardware = rig.hardware
    top_of_bar = heights_of(rig).bar + hardware.bar_thickness
    indices = range(len(rig.rotors))

    # Start with thin pins, and go round until none has to grow.
    diameters = {pin: hardware.pin_diameter for ends in pins_of(rig) for pin in ends}
    while True:
        stacking = Stacking(rig, poses, diameters=diameters)
        levels = stacking.levels()
        if levels is None:
            unsized_pins = [Cantilever(pin.rotor + 1, pin.arm) for pin in diameters]
            unsized_axles = [Cantilever(i + 1, 0.0) for i in indices]
            return Structure(rig, rod, rod_bend, stacking, None, unsized_pins, unsized_axles)

        pulls = _pulls(rig, forces, levels)
        pins = []
        too_weak = []
        needed = {}
        for pin, least in diameters.items():
            root = hardware.bearing_height if pin.arm is None else top_of_bar
            top = max(pull.height for pull in pulls[pin]) + HEAD
            part, holds = _sized_pin(pin, pulls[pin], root, top, _from(least, RODS))
            pins.append(part)
            if not holds:
                too_weak.append(part)
            needed[pin] = part.diameter or 0.0
        if needed == diameters:
            break
        diameters = needed

    axles = []
    bearing_forces = []
    weights = weights_of(rig)
    from_rod = np.full(len(poses.drives), 1j)  # A load's cord pulls this way in every pose.
    for i in indices:
        cords = [Pull(one.tension * from_rod, one.height) for one in weights if one.rotor == i]
        on_axle = _on_axle(rig, i, poses, pulls)
        axle, holds, on_bearings = _sized_axle(rig, i, on_axle + cords)
        axles.append(axle)
        bearing_forces.append(on_bearings)
        if not holds:
            too_weak.append(axle)
    return Structure(rig, rod, rod_bend, stacking, levels, pins, axles, too_weak, bearing_forces)


def _spring_forces(rig: Rig, poses: Poses) -> list[Any]:
    """Return each spring's force on its first end in N, as x + iy, of shape (poses,)."""
    forces = []
    for (_, spring), ends in zip(named_springs(rig), pins_of(rig), strict=True):
        span = places_of(rig, ends[1], poses) - places_of(rig, ends[0], poses)
        length = np.abs(span).clip(min=1e-9)
        forces.append(tension(length, spring.stiffness, zero_force_length(spring)) * span / length)
    return forces


def _pulls(rig: Rig, forces: Sequence[Any], levels: Sequence[int]) -> dict[Pin, list[Pull]]:
    """Return the pulls of the springs on each pin."""
    heights = heights_of(rig)
    pulls: dict[Pin, list[Pull]] = {}
    for force, ends, level in zip(forces, pins_of(rig), levels, strict=True):
        # A spring pulls its two ends toward each other.
        for pin, sign in zip(ends, (1, -1), strict=True):
            pulls.setdefault(pin, []).append(Pull(sign * force, heights.of_level(level)))
    return pulls


def _on_axle(rig: Rig, i: int, poses: Poses, pulls: dict[Pin, list[Pull]]) -> list[Pull]:
    """List what an axle bears: every spring on its bar, and the push of the post it rests on."""
    rotor = rig.rotors[i]
    angles = poses.angles[:, i]
    along_bar = 1j * np.exp(-1j * angles)  # A unit vector for each pose.

    springs = []
    torque = np.zeros(len(angles))  # It is anticlockwise, in N·cm.
    for pin, on_pin in pulls.items():
        if pin.rotor == i and pin.arm is not None:
            springs += on_pin
            # The imaginary part of conj(r) · F is the cross product r × F.
            torque += sum((np.conj(pin.arm * along_bar) * pull.force).imag for pull in on_pin)

    # A post pushes square to the bar, just hard enough to balance the springs and the load.
    is_on_post = (np.abs(angles[:, None] - np.radians(rotor.posts)) < ON_POST).any(axis=1)
    lower_post = complex(*post_places(rig, i)[0])
    post_radius = abs(lower_post - i * rig.bench.spacing)
    push = -1j * along_bar * is_on_post * (torque - rotor.load) / post_radius
    return [*springs, Pull(push, heights_of(rig).bar)]


def _sized_pin(
    pin: Pin, pulls: Sequence[Pull], root: float, top: float, sizes: Sequence[float]
) -> tuple[Cantilever, bool]:
    """Make a pin in the thinnest size that bears the pulls, and tell whether any size does.

    The thickest is taken if none will do. `root` and `top` are its ends, in cm above the plate.
    """
    moment = _moment_at(root, pulls)
    bend = _tip_bend(pulls, root, top)
    good_sizes = [size for size in sizes if _holds(moment, bend, size)]
    diameter = min(good_sizes, default=max(sizes))
    stress = stress_of(moment, diameter)
    part = Cantilever(pin.rotor + 1, pin.arm, round(top - root, 2), diameter, moment, stress)
    return part, bool(good_sizes)


def _sized_axle(
    rig: Rig, i: int, pulls: Sequence[Pull]
) -> tuple[Cantilever, bool, tuple[float, float]]:
    """Make the thinnest axle that bears the pulls on its bar, or else the thickest in stock.

    Also return whether it holds, and the most that its lower and its upper bearing bear, in N.
    """
    top = heights_of(rig).bar + rig.hardware.bar_thickness
    total = sum(pull.force for pull in pulls)
    for diameter in _from(rig.hardware.pivot_diameter, tuple(BALL_BEARINGS)):
        # The upper bearing balances the moment about the lower one, which takes the rest.
        pivot = pivot_of(rig, diameter)
        tilt = sum(pull.force * (pull.height - pivot.lower) for pull in pulls)
        on_upper = tilt / (pivot.upper - pivot.lower)
        on_lower = total - on_upper
        bearings = [Pull(on_lower, pivot.lower), Pull(on_upper, pivot.upper)]

        # Pulls that oppose each other may give a greater moment at the lower bearing.
        moment = max(_moment_at(0.0, pulls), _moment_at(pivot.lower, pulls))
        holds = _holds(moment, _tip_bend(bearings, 0.0, top), diameter)
        if holds:
            break
    axle = Cantilever(i + 1, 0.0, round(top, 2), diameter, moment, stress_of(moment, diameter))
    return axle, holds, (float(np.abs(on_lower).max()), float(np.abs(on_upper).max()))


def _from(least: float, stock: Sequence[float]) -> list[float]:
    """List the least size, and then the thicker ones in stock."""
    return [least, *(size for size in stock if size > least)]


def _moment_at(height: float, pulls: Sequence[Pull]) -> float:
    """Return the greatest moment of the pulls about a height, in N·cm."""
    return float(np.abs(sum(pull.force * (pull.height - height) for pull in pulls)).max())


def _tip_bend(pulls: Sequence[Pull], root: float, top: float) -> float:
    """Return the greatest deflection of a cantilever's tip times its rigidity EI, in N·cm³."""
    length = top - root
    bends = []
    for force, height in pulls:
        lever = height - root
        bends.append(force * lever**2 * (3 * length - lever) / 6)
    return float(np.abs(np.sum(bends, axis=0)).max())


def _holds(moment: float, tip_bend: float, diameter: float) -> bool:
    """Tell whether a cantilever of this diameter is both strong enough and stiff enough."""
    is_strong = RESERVE * stress_of(moment, diameter) <= MAX_STRESS
    return is_strong and RESERVE * tip_bend / rigidity_of(diameter) <= MAX_BEND
