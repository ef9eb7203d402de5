"""Find the parts of a rig that would be in each other's way.

The engine ignores collisions, so they are looked for here, in the rig as seen from above. A bar is
a segment with a width, and is tried at angles from post to post. Mounts and feet need a least gap.
Springs clash if `stacking` can give them no levels, and pins and axles if `strength` finds no size
for them. In this module `i` and `j` are rotors' indices from 0, and a `number` counts from 1.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations, pairwise
from typing import Any, NamedTuple

import numpy as np

from sim.hardware.parts_list import feet_of, mounts, pivot_hole, post_places, up_to_mm
from sim.hardware.pivots import tube_diameter
from sim.hardware.plane import (
    Point,
    bar_point,
    distance_between_segments,
    distance_to_segment,
    on_bar,
)
from sim.hardware.stacking import Pin, Stacking, pins_of
from sim.hardware.strength import Cantilever, Structure
from sim.hardware.weights import obstructions
from sim.results.finding import counted, naming
from sim.rig.parts import Rig
from sim.tools.arrays import Floats
from sim.tools.bisection import boundary

SWING_SAMPLES = 61
"""The number of angles at which a bar is tried, from post to post."""

WALL = 0.1
"""The least of a bar that must be left on each side of a hole, in cm."""
ROUNDING = 1e-6
"""Parts that are too close by this many cm are just far enough apart, but for rounding."""

MAX_QUOTED = 3
"""The most clashes that a search's message quotes."""


@dataclass(frozen=True)
class Clash:
    """A reason why a rig cannot be put together as it is drawn.

    Attributes
    ----------
    kind
        "bars", "post" or "rod" if a bar would hit another bar, a neighbour's post or the rod.
        "rod" also if a rotor's parts would meet a block of the rod.
        "load" if a load's pulley, cord or guide has no room.
        "mounts" or "feet" if those have no room. "stack" if springs cannot be given levels.
        "strength" if a pin, an axle, the rod or its arm against rolling would have to be thicker
        than any that fits.
    rotors
        The numbers of the rotors that it is about.
    message
        What is in the way of what, and what to change.
    places
        Where to mark it: each a rotor's index, with an arm in cm or `None` for the rotor's foot.
    pose, drive
        If the parts meet only as they move: the index and the angle in degrees of each rotor that
        takes part, and the position of the rod in cm, when they do.
    point
        Where they then meet, in cm from rotor 1's pivot.

    Examples
    --------
    >>> sim.assembly("parity").clashes[0].kind
    'mounts'
    """

    kind: str
    rotors: tuple[int, ...]
    message: str
    places: tuple[tuple[int, float | None], ...] = field(default=(), repr=False)
    pose: tuple[tuple[int, float], ...] = field(default=(), repr=False)
    drive: float = field(default=0.0, repr=False)
    point: tuple[float, float] | None = field(default=None, repr=False)


def point_of(
    rig: Rig, place: tuple[int, float | None], angle: Callable[[int], float], drive: float
) -> Point:
    """Locate one of a clash's `places`. `angle` gives a bar's angle in degrees from its index."""
    rotor, arm = place
    if arm is None:
        foot = rotor * rig.bench.spacing + rig.rotors[rotor].offset + drive
        return foot, -rig.bench.rod_distance
    return on_bar(rig, rotor, arm, angle(rotor))


def clash_sentences(clashes: Sequence[Clash]) -> list[str]:
    """Quote the first few clashes for a search's message, and say where to find the rest."""
    sentences = [f"Clash: {clash.message}" for clash in clashes[:MAX_QUOTED]]
    rest = len(clashes) - MAX_QUOTED
    if rest > 0:
        sentences.append(f"`hysterons sheet` lists {counted(rest, 'more clash', 'more clashes')}.")
    return sentences


def clashes_of(rig: Rig, structure: Structure) -> list[Clash]:
    """Find all the clashes of a rig whose springs have been stacked and whose pins sized."""
    return [
        *bar_clashes(rig),
        *_mount_clashes(rig, structure.stacking.diameters),
        *foot_clashes(rig),
        *_knots(rig, structure.stacking),
        *_overloads(rig, structure),
        *_rod_overloads(structure),
        *_block_clashes(structure),
        *_load_clashes(structure.rig, axle_diameters(rig, structure.axles)),
    ]


def plain_clashes(rig: Rig) -> list[Clash]:
    """Find the clashes that show without running the rig, with every pin taken to be thin."""
    diameters = {pin: rig.hardware.pin_diameter for ends in pins_of(rig) for pin in ends}
    return [
        *bar_clashes(rig),
        *_mount_clashes(rig, diameters),
        *foot_clashes(rig),
        *_load_clashes(rig),
    ]


def axle_diameters(rig: Rig, axles: Sequence[Cantilever]) -> list[float]:
    """List the diameter of each axle in cm, with the least for one whose size is unknown."""
    return [axle.diameter or rig.hardware.pivot_diameter for axle in axles]


def _load_clashes(rig: Rig, axles: Sequence[float] = ()) -> Iterator[Clash]:
    """Yield a clash for each load whose parts have no room. `axles` has diameters in cm."""
    for weight, part, obstacle, other_rotor, point in obstructions(rig, axles):
        rotor = weight.rotor
        if other_rotor is None:
            advice = "Move the rod further away"
            other_rotor = rotor
        elif other_rotor == rotor:
            advice = (
                "Use a longer drive arm, which moves the posts out, or set them to other angles"
            )
        else:
            advice = "Set the pivots further apart"
        message = (
            f"The load on rotor {rotor + 1} has no room, with any pulley that was tried. With a "
            f"radius of {weight.radius:g} cm, its {part} meets {obstacle}. {advice}."
        )
        rotors = tuple(sorted({rotor + 1, other_rotor + 1}))
        # The drive arm is the place, as it decides how far out the posts stand.
        drive_pin, _ = pins_of(rig)[rotor]
        yield Clash("load", rotors, message, (drive_pin,), point=point)


def _overloads(rig: Rig, structure: Structure) -> Iterator[Clash]:
    """Yield at most one clash for each rotor: a part too weak in any size, or too wide a hole."""
    for number in range(1, len(rig.rotors) + 1):
        axle = structure.axles[number - 1]
        overload = _too_weak(structure, number) or _too_wide(rig, structure, number)
        if not overload:
            continue
        part, fault = overload
        if part.arm is None:
            name = "foot"
        elif part is axle:
            name = "axle"
        else:
            name = f"pin at {part.arm:g} cm"
        message = f"On rotor {number}, the {name} bears {part.moment:,.0f} N·cm, {fault}."
        yield Clash("strength", (number,), message, ((number - 1, part.arm),))


def _rod_overloads(structure: Structure) -> Iterator[Clash]:
    """Yield a clash if no rod in stock is stiff enough, and one if no arm keeps it from rolling."""
    rig = structure.rig
    # Every drive spring has a share in both, wherever the worst of it shows.
    numbers = tuple(range(1, len(rig.rotors) + 1))
    for deflection, way in ((structure.rod_bend, "sideways"), (structure.rod_sag, "up or down")):
        if deflection and not deflection.holds:
            message = (
                f"Even a rod of {rig.hardware.rod_diameter:g} cm would bend {way} by "
                f"{deflection.distance:.3g} cm at foot {deflection.foot + 1}, and the limit is "
                f"{deflection.limit:g} cm. Use softer drive springs, or shorten the rod's "
                "span with less travel or with feet that are closer together."
            )
            places = ((deflection.foot, None),)
            yield Clash("strength", numbers, message, places, drive=deflection.drive)
            break

    arm = structure.roll_arm
    if arm and not arm.holds:
        message = (
            f"The rod's arm against rolling bears {arm.torque:,.0f} N·cm, so even steel "
            f"of {arm.diameter:g} cm would bend for good, at {arm.stress:,.0f} MPa. Use softer "
            "drive springs."
        )
        yield Clash("strength", numbers, message, ((0, None),))


def _too_weak(structure: Structure, number: int) -> tuple[Cantilever, str] | None:
    """Return a rotor's worst part that no stock size bears, if any, with a clause on it."""
    weak = [part for part in structure.too_weak if part.rotor == number]
    if not weak:
        return None
    worst = max(weak, key=lambda part: part.stress or 0)
    fault = f"which is too much even for steel of {worst.diameter:g} cm. Use softer springs"
    return worst, fault


def _too_wide(rig: Rig, structure: Structure, number: int) -> tuple[Cantilever, str] | None:
    """Return the part with the widest hole in a bar, if it has outgrown the bar, with a clause."""
    hardware = rig.hardware
    axle = structure.axles[number - 1]
    holes = {axle: pivot_hole(axle.diameter or 0)}
    for pin in structure.pins:
        if pin.rotor == number and pin.arm:
            holes[pin] = pin.diameter or 0

    widest = max(holes, key=lambda part: holes[part])
    least_diameter = hardware.pivot_diameter if widest is axle else hardware.pin_diameter
    has_grown = (widest.diameter or 0) > least_diameter
    needed_width = holes[widest] + 2 * WALL
    if has_grown and needed_width > hardware.bar_width + ROUNDING:
        fault = (
            f"so it needs a hole of {holes[widest]:g} cm in the bar. Use softer springs, or a "
            f"bar_width of {needed_width:g} cm"
        )
        return widest, fault
    return None


def _mount_clashes(rig: Rig, diameters: Mapping[Pin, float]) -> Iterator[Clash]:
    """Yield the mounts that are too close to each other, or to their pivot."""
    hardware = rig.hardware
    for i in range(len(rig.rotors)):
        number = i + 1
        arms = mounts(rig, number)
        for outer, inner in pairwise(arms):
            gap = hardware.mount_gap
            # Pins that had to be thickened must still leave room for the hooks between them.
            mean_diameter = (diameters[Pin(i, outer)] + diameters[Pin(i, inner)]) / 2
            if mean_diameter > hardware.pin_diameter:
                gap = max(gap, mean_diameter + 2 * hardware.wire_diameter)
            if outer - inner < gap - ROUNDING:
                message = (
                    f"On bar {number}, the mounts at {outer:g} and {inner:g} cm are only "
                    f"{outer - inner:.2g} cm apart. Let the springs share one, or leave {gap:g} cm."
                )
                yield Clash("mounts", (number,), message, ((i, outer), (i, inner)))

        in_hub = [arm for arm in arms if abs(arm) < hardware.hub - ROUNDING]
        if in_hub:
            message = (
                f"On bar {number}, a mount is only {abs(in_hub[0]):g} cm from the pivot, whose hub "
                f"needs {hardware.hub:g} cm. Use a longer arm with a softer spring."
            )
            yield Clash("mounts", (number,), message, tuple((i, arm) for arm in in_hub))


def foot_clashes(rig: Rig) -> Iterator[Clash]:
    """Yield the feet that are too close to each other on the rod."""
    feet = sorted((foot, i) for i, foot in enumerate(feet_of(rig)))
    for (left, i), (right, j) in pairwise(feet):
        if right - left < rig.hardware.foot_gap - ROUNDING:
            rotors = tuple(sorted((i + 1, j + 1)))
            message = (
                f"The feet of {naming(rotors)} are only {right - left:.2g} cm apart on the rod, "
                f"and need {rig.hardware.foot_gap:g} cm. Change one of their offsets."
            )
            yield Clash("feet", rotors, message, ((i, None), (j, None)))


class _Swing(NamedTuple):
    """A bar at angles from post to post. Each array has the shape (samples,)."""

    angles: Floats
    """The angles, in degrees."""
    tips: Any
    """The outermost hole on the drive spring's side of the pivot, as x + iy."""
    tails: Any
    """The outermost hole on the other side, which may be the pivot itself."""
    tip_arm: float
    """The tip's place along the bar, in cm."""
    tail_arm: float
    """The tail's place along the bar, in cm. It is 0 or less."""


def _swing_of(rig: Rig, i: int) -> _Swing:
    lower, upper = rig.rotors[i].posts
    angles = np.linspace(lower, upper, SWING_SAMPLES)
    arms = mounts(rig, i + 1)
    tip_arm = arms[0]
    tail_arm = min(arms[-1], 0.0)
    tips = bar_point(rig, i, tip_arm, np.radians(angles))
    tails = bar_point(rig, i, tail_arm, np.radians(angles))
    return _Swing(angles, tips, tails, tip_arm, tail_arm)


def bar_clashes(rig: Rig) -> Iterator[Clash]:
    """Yield what each bar would hit anywhere in its swing, wherever the other bars are."""
    half_width = rig.hardware.bar_width / 2
    swings = [_swing_of(rig, i) for i in range(len(rig.rotors))]
    longest_arms = [max(abs(swing.tip_arm), abs(swing.tail_arm)) for swing in swings]
    reaches = [arm + half_width + rig.hardware.post_diameter for arm in longest_arms]
    for i, j in combinations(range(len(rig.rotors)), 2):
        if (j - i) * rig.bench.spacing <= reaches[i] + reaches[j]:
            yield from _two_bars(rig, i, j, swings[i], swings[j])
            yield from _bar_and_post(rig, i, j, swings[i])
            yield from _bar_and_post(rig, j, i, swings[j])
    for i, swing in enumerate(swings):
        yield from _bar_and_rod(rig, i, swing)


def _bar_and_rod(rig: Rig, i: int, swing: _Swing) -> Iterator[Clash]:
    """Yield a clash if a bar's tail crosses the rod."""
    half_width = rig.hardware.bar_width / 2
    lowest = swing.tails.imag.argmin()
    tail = swing.tails[lowest]
    if tail.imag - half_width < -rig.bench.rod_distance - ROUNDING:
        message = (
            f"The tail of bar {i + 1} crosses the rod. Use coupling arms of at most "
            f"{rig.bench.rod_distance - half_width:g} cm, or move the rod further away."
        )
        places = ((i, swing.tail_arm),)
        pose = ((i, float(swing.angles[lowest])),)
        yield Clash("rod", (i + 1,), message, places, pose, point=_xy(tail))


def _block_clashes(structure: Structure) -> Iterator[Clash]:
    """Yield a clash for each rotor whose bar, posts or tube would meet a block of the rod."""
    rig = structure.rig
    hardware = rig.hardware
    middles = np.array(structure.rod.bearings) - 1j * rig.bench.rod_distance
    for i, axle in enumerate(axle_diameters(rig, structure.axles)):
        swing = _swing_of(rig, i)
        if next(_bar_and_rod(rig, i, swing), None):
            continue  # It has a clash with the rod itself already.
        posts = np.array([complex(*place) for place in post_places(rig, i)])
        # Each part is some points, with the room that it takes around them.
        parts = {
            "bar": (np.linspace(swing.tails, swing.tips, 41).ravel(), hardware.bar_width / 2),
            "post": (posts, hardware.post_diameter / 2),
            "bearing tube": (np.array([i * rig.bench.spacing + 0j]), tube_diameter(axle) / 2),
        }
        for name, (points, radius) in parts.items():
            from_middles = points[:, None] - middles  # (points, blocks)
            along = (np.abs(from_middles.real) - hardware.bearing_length / 2).clip(min=0)
            across = (np.abs(from_middles.imag) - hardware.bearing_width / 2).clip(min=0)
            gaps = np.hypot(along, across) - radius
            if gaps.min() >= -ROUNDING:
                continue
            nearest, block = np.unravel_index(gaps.argmin(), gaps.shape)
            side = "left" if block == 0 else "right"
            message = (
                f"A {name} of rotor {i + 1} meets the {side} block of the rod, which is "
                f"{hardware.bearing_width:g} cm wide. Move the rod further away, or give it more "
                "travel to that side, which moves the block outward."
            )
            yield Clash("rod", (i + 1,), message, ((i, 0.0),), point=_xy(points[nearest]))
            break


def _two_bars(rig: Rig, i: int, j: int, left: _Swing, right: _Swing) -> Iterator[Clash]:
    """Yield a clash if two bars can meet."""

    def distances(shift: float) -> Any:
        """Return their distances with the right bar moved right, of shape (left, right)."""
        return distance_between_segments(
            left.tips[:, None], left.tails[:, None], right.tips + shift, right.tails + shift
        )

    room = rig.hardware.bar_width
    as_drawn = distances(0)
    if as_drawn.min() >= room - ROUNDING:
        return

    # Of the poses in which they meet, show the one that is nearest to both bars being upright.
    lean = np.abs(left.angles)[:, None] + np.abs(right.angles)
    lean_if_met = np.where(as_drawn < room - ROUNDING, lean, np.inf)
    left_sample, right_sample = np.unravel_index(lean_if_met.argmin(), as_drawn.shape)
    left_angle = float(left.angles[left_sample])
    right_angle = float(right.angles[right_sample])

    # Mark the spot halfway between the two bars' nearest points.
    along_left = np.linspace(left.tails[left_sample], left.tips[left_sample], 101)
    along_right = np.linspace(right.tails[right_sample], right.tips[right_sample], 101)
    gaps = np.abs(along_left[:, None] - along_right)
    on_left, on_right = np.unravel_index(gaps.argmin(), gaps.shape)
    point = _xy((along_left[on_left] + along_right[on_right]) / 2)

    message = (
        f"Bars {i + 1} and {j + 1} meet when they stand at {left_angle:+.0f}° and "
        f"{right_angle:+.0f}°. {_wider_spacing(rig, j - i, distances, room)}, or set their "
        "posts to smaller angles, or use shorter arms."
    )
    places = (i, left.tip_arm), (j, right.tip_arm)
    pose = (i, left_angle), (j, right_angle)
    yield Clash("bars", (i + 1, j + 1), message, places, pose, point=point)


def _bar_and_post(rig: Rig, i: int, j: int, swing: _Swing) -> Iterator[Clash]:
    """Yield a clash if the bar of rotor `i` can meet a post of rotor `j`."""
    posts = np.array([complex(*place) for place in post_places(rig, j)])

    def distances(shift: float) -> Any:
        """Return their distances with rotor `j` moved further away, of shape (posts, samples)."""
        away = shift if j > i else -shift
        return distance_to_segment(posts[:, None] + away, swing.tips, swing.tails)

    room = (rig.hardware.bar_width + rig.hardware.post_diameter) / 2
    as_drawn = distances(0)
    if as_drawn.min() >= room - ROUNDING:
        return

    post, sample = np.unravel_index(as_drawn.argmin(), as_drawn.shape)
    side = "left" if post == 0 else "right"
    angle = float(swing.angles[sample])
    message = (
        f"At {angle:+.0f}°, bar {i + 1} meets the {side} post of "
        f"rotor {j + 1}. {_wider_spacing(rig, abs(j - i), distances, room)}, or set "
        "both rotors' posts to smaller angles."
    )
    places = ((i, swing.tip_arm),)
    pose = ((i, angle),)
    yield Clash("post", (i + 1, j + 1), message, places, pose, point=_xy(posts[post]))


def _wider_spacing(rig: Rig, gaps: int, distances: Callable[[float], Any], room: float) -> str:
    """Advise a spacing of the pivots, to the next mm, that leaves `room` cm between two parts.

    The parts' rotors are `gaps` spacings apart. `distances` gives the distances between the parts
    if those rotors are moved apart by a further length.
    """
    longest = max(abs(arm) for n in range(len(rig.rotors)) for arm in mounts(rig, n + 1))
    ample = 4 * longest + 2 * room
    enough, _ = boundary(lambda shift: bool(distances(shift).min() >= room), ample, 0.0, 0.01)
    return f"Set the pivots {up_to_mm(rig.bench.spacing + enough / gaps):g} cm apart"


def _xy(point: complex) -> Point:
    return float(point.real), float(point.imag)


def _knots(rig: Rig, stacking: Stacking) -> Iterator[Clash]:
    """Yield a clash for each group of springs that would all have to run above each other."""
    ends = pins_of(rig)
    for knot in stacking.knots():
        pins = [pin for spring in knot for pin in ends[spring]]
        on_bars = [pin for pin in pins if pin.arm is not None]
        rotors = tuple(sorted({pin.rotor + 1 for pin in on_bars}))
        names = ", ".join(f"S{spring + 1}" for spring in knot)
        message = (
            f"The springs {names} on {naming(rotors)} cannot be stacked, because each must run "
            "above a mount of another. Move their mounts further apart."
        )
        thickest = max(stacking.diameters[pin] for pin in on_bars)
        if thickest > rig.hardware.pin_diameter:
            message += f" To bear their loads, their pins are up to {thickest:g} cm thick."
        places = tuple(dict.fromkeys((pin.rotor, pin.arm) for pin in on_bars))

        # Drive springs lie above the rest by rule, so a knot always has a spring over a pin too.
        passing = next(
            passing for springs, passing in stacking.passings.items() if set(springs) <= set(knot)
        )
        degrees = np.degrees(passing.angles).tolist()
        indices = sorted({pin.rotor for pin in pins})
        pose = tuple((i, degrees[i]) for i in indices)
        point = point_of(rig, passing.pin, degrees.__getitem__, passing.drive)
        yield Clash("stack", rotors, message, places, pose, passing.drive, point)
