"""Find how thick each pin, foot and axle must be to bear its springs.

Each is a cantilever of plain steel rod. A force F at a height h above its root gives a moment F h
there, and bends the tip of a rod of length L by F h² (3L − h) / 6EI. Both add as vectors. The
stress is 32 M / (π d³). A thicker pin needs more room, which may change the levels and so the
moments, so `structure_of` goes round until no pin grows.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import pi
from typing import Any, NamedTuple

import numpy as np

from sim.analytic.torque import tension
from sim.hardware.loads import named_springs
from sim.hardware.motion import Poses
from sim.hardware.parts_list import HEAD, heights_of, post_places
from sim.hardware.stacking import Pin, Stacking, pins_of, places_of
from sim.hardware.stock import BALL_BEARINGS, RODS
from sim.rig.parts import Rig, zero_force_length

MAX_STRESS = 250.0
"""The greatest stress allowed, in MPa. Mild steel begins to yield there."""

MAX_BEND = 0.05
"""The most that a tip may be bent aside, in cm."""

MODULUS = 2.0e7
"""Young's modulus of steel, in N/cm²."""

MPA = 0.01
"""The number of MPa in one N/cm²."""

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
    """The levels of a rig's springs, and the parts that hold them there."""

    stacking: Stacking
    levels: list[int] | None
    """Each spring's level, or `None` if the springs cannot be stacked."""
    pins: list[Cantilever]
    axles: list[Cantilever]
    roll_torque: float | None = None
    """The greatest torque with which the drive springs would roll the rod, in N·cm."""
    too_weak: Sequence[Cantilever] = ()
    """The parts that exceed a limit even in the thickest stock."""


def structure_of(rig: Rig, poses: Poses) -> Structure:
    """Stack the springs, and size every pin and axle for what it bears in these poses."""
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
            return Structure(stacking, None, unsized_pins, unsized_axles)

        pulls = _pulls(rig, poses, levels)
        pins = []
        too_weak = []
        needed = {}
        for pin, least in diameters.items():
            root = hardware.bearing_height if pin.arm is None else top_of_bar
            top = max(pull.height for pull in pulls[pin]) + HEAD
            part, holds = _sized(pin, pulls[pin], root, top, [least, *RODS])
            pins.append(part)
            if not holds:
                too_weak.append(part)
            needed[pin] = part.diameter or 0.0
        if needed == diameters:
            break
        diameters = needed

    axles = []
    bores = [hardware.pivot_diameter, *BALL_BEARINGS]
    for i in indices:
        axle, holds = _sized(Pin(i, 0.0), _on_axle(rig, i, poses, pulls), 0.0, top_of_bar, bores)
        axles.append(axle)
        if not holds:
            too_weak.append(axle)
    return Structure(stacking, levels, pins, axles, _roll_torque(rig, pulls), too_weak)


def _roll_torque(rig: Rig, pulls: dict[Pin, list[Pull]]) -> float:
    """Return the greatest torque with which the drive springs would roll the rod, in N·cm."""
    on_feet = [pull for i in range(len(rig.rotors)) for pull in pulls[Pin(i, None)]]
    axis_height = rig.hardware.bearing_height
    # Only the pull across the rod rolls it.
    torques = sum(pull.force.imag * (pull.height - axis_height) for pull in on_feet)
    return float(np.abs(torques).max())


def stress_of(moment: float, diameter: float) -> float:
    """Return the bending stress in a round rod, in MPa, from N·cm and cm."""
    return MPA * 32 * moment / (pi * diameter**3)


def _pulls(rig: Rig, poses: Poses, levels: Sequence[int]) -> dict[Pin, list[Pull]]:
    """Return the pulls of the springs on each pin."""
    heights = heights_of(rig)
    pulls: dict[Pin, list[Pull]] = {}
    for (_, spring), ends, level in zip(named_springs(rig), pins_of(rig), levels, strict=True):
        span = places_of(rig, ends[1], poses) - places_of(rig, ends[0], poses)
        length = np.abs(span).clip(min=1e-9)
        force = tension(length, spring.stiffness, zero_force_length(spring)) * span / length
        # It pulls its two ends toward each other.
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


def _sized(
    pin: Pin, pulls: Sequence[Pull], root: float, top: float, sizes: Sequence[float]
) -> tuple[Cantilever, bool]:
    """Make a part in the thinnest size that bears the pulls, and tell whether any size does.

    No size under the first of `sizes` is taken, and the thickest is if none will do. `root` and
    `top` are the part's two ends, in cm above the plate.
    """
    length = top - root
    moments = []
    bends = []  # Each is the tip's deflection times the rigidity EI, in N·cm³.
    for force, height in pulls:
        lever = height - root
        moments.append(force * lever)
        # A force beyond the tip acts through the bar, as that force at the tip and a moment.
        # That gives the same formula, with the lever and the length exchanged.
        shorter = min(lever, length)
        longer = max(lever, length)
        bends.append(force * shorter**2 * (3 * longer - shorter) / 6)
    moment = float(np.abs(np.sum(moments, axis=0)).max())
    bend = float(np.abs(np.sum(bends, axis=0)).max())

    def holds(diameter: float) -> bool:
        rigidity = MODULUS * pi * diameter**4 / 64
        is_strong = RESERVE * stress_of(moment, diameter) <= MAX_STRESS
        return is_strong and RESERVE * bend / rigidity <= MAX_BEND

    good_sizes = [size for size in sizes if size >= sizes[0] and holds(size)]
    diameter = min(good_sizes, default=max(sizes))
    stress = stress_of(moment, diameter)
    part = Cantilever(pin.rotor + 1, pin.arm, round(length, 2), diameter, moment, stress)
    return part, holds(diameter)
