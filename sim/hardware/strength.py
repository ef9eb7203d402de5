"""How thick each pin, foot and axle must be to bear its springs.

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

MAX_STRESS, MAX_BEND = 250.0, 0.05
"""In MPa, where mild steel begins to yield; and in cm, at the tip."""
MODULUS = 2.0e7
"""Of steel, in N/cm²."""
MPA = 0.01
"""In one N/cm²."""
RESERVE = 1.02
"""The poses are samples, so the true peak of a load may be this many times the greatest of them."""
ON_POST = np.radians(0.5)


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
    """In N, as x + iy, of shape (poses,)."""
    height: float
    """In cm above the plate."""


class Structure(NamedTuple):
    """The levels of a rig's springs, and the parts that hold them there."""

    stacking: Stacking
    levels: list[int] | None
    pins: list[Cantilever]
    axles: list[Cantilever]
    roll_torque: float | None = None
    """The greatest with which the drive springs would roll the rod, in N·cm."""
    too_weak: Sequence[Cantilever] = ()
    """Those that pass a limit even in the thickest stock."""


def structure_of(rig: Rig, poses: Poses) -> Structure:
    hardware, heights = rig.hardware, heights_of(rig)
    on_bar = heights.bar + hardware.bar_thickness
    diameters = {pin: hardware.pin_diameter for ends in pins_of(rig) for pin in ends}
    numbers = range(1, len(rig.rotors) + 1)
    while True:
        stacking = Stacking(rig, poses, diameters=diameters)
        levels = stacking.levels()
        if levels is None:
            unknown = [Cantilever(pin.rotor + 1, pin.arm) for pin in diameters]
            return Structure(stacking, None, unknown, [Cantilever(n, 0.0) for n in numbers])
        pulls, pins = _pulls(rig, poses, levels), []
        for pin, least in diameters.items():
            root = hardware.bearing_height if pin.arm is None else on_bar
            top = max(pull.height for pull in pulls[pin]) + HEAD
            pins.append(_sized(pin, pulls[pin], root, top, [least, *RODS]))
        needed = {pin: one.diameter or 0.0 for pin, (one, _) in zip(diameters, pins, strict=True)}
        if needed == diameters:
            break
        diameters = needed

    sizes = [hardware.pivot_diameter, *BALL_BEARINGS]
    axles = [
        _sized(Pin(n - 1, 0.0), _on_axle(rig, n - 1, poses, pulls), 0.0, on_bar, sizes)
        for n in numbers
    ]
    # Only the pull across the rod rolls it.
    rolling = sum(
        pull.force.imag * (pull.height - hardware.bearing_height)
        for n in numbers
        for pull in pulls[Pin(n - 1, None)]
    )
    return Structure(
        stacking,
        levels,
        [pin for pin, _ in pins],
        [axle for axle, _ in axles],
        float(np.abs(rolling).max()),
        [part for part, holds in (*pins, *axles) if not holds],
    )


def stress_of(moment: float, diameter: float) -> float:
    """In MPa, from N·cm and cm."""
    return MPA * 32 * moment / (pi * diameter**3)


def _pulls(rig: Rig, poses: Poses, levels: Sequence[int]) -> dict[Pin, list[Pull]]:
    pulls: dict[Pin, list[Pull]] = {}
    for (_, spring), ends, level in zip(named_springs(rig), pins_of(rig), levels, strict=True):
        span = places_of(rig, ends[1], poses) - places_of(rig, ends[0], poses)
        length = np.abs(span).clip(min=1e-9)
        force = tension(length, spring.stiffness, zero_force_length(spring)) * span / length
        for pin, sign in zip(ends, (1, -1), strict=True):
            pulls.setdefault(pin, []).append(Pull(sign * force, heights_of(rig).of_level(level)))
    return pulls


def _on_axle(rig: Rig, i: int, poses: Poses, pulls: dict[Pin, list[Pull]]) -> list[Pull]:
    """An axle bears every spring on its bar, and the push of the post on which the bar rests."""
    rotor, angles = rig.rotors[i], poses.angles[:, i]
    along = 1j * np.exp(-1j * angles)  # the bar's direction, (poses,)
    found, torque = [], np.zeros(len(angles))
    for pin in (pin for pin in pulls if pin.rotor == i and pin.arm is not None):
        found += pulls[pin]
        torque += sum((np.conj(pin.arm * along) * pull.force).imag for pull in pulls[pin])
    rests = (np.abs(angles[:, None] - np.radians(rotor.posts)) < ON_POST).any(axis=1)
    radius = abs(complex(*post_places(rig, i)[0]) - i * rig.bench.spacing)
    push = -1j * along * rests * (torque - rotor.load) / radius
    return [*found, Pull(push, heights_of(rig).bar)]


def _sized(
    pin: Pin, pulls: Sequence[Pull], root: float, top: float, sizes: Sequence[float]
) -> tuple[Cantilever, bool]:
    """In the thinnest of `sizes`, from the first of them up, that bears the pulls; and whether any
    does. `root` and `top` are in cm above the plate."""
    length = top - root
    moments, bends = [], []
    for force, height in pulls:
        h = height - root
        moments.append(force * h)
        # A force beyond the tip acts through the bar, as that force at the tip and a moment.
        bends.append(force * min(h, length) ** 2 * (3 * max(h, length) - min(h, length)) / 6)
    moment, bend = (float(np.abs(np.sum(each, axis=0)).max()) for each in (moments, bends))

    def holds(diameter: float) -> bool:
        rigidity = MODULUS * pi * diameter**4 / 64
        is_strong = RESERVE * stress_of(moment, diameter) <= MAX_STRESS
        return is_strong and RESERVE * bend / rigidity <= MAX_BEND

    diameter = min((size for size in sizes if size >= sizes[0] and holds(size)), default=max(sizes))
    stress = stress_of(moment, diameter)
    found = Cantilever(pin.rotor + 1, pin.arm, round(length, 2), diameter, moment, stress)
    return found, holds(diameter)
