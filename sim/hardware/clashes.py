"""Parts of a rig that would be in each other's way."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations, pairwise
from typing import Any, NamedTuple

import numpy as np

from sim.hardware.parts_list import feet_of, mounts, pivot_hole, post_places, up_to_mm
from sim.hardware.plane import (
    Point,
    bar_point,
    distance_between_segments,
    distance_to_segment,
    on_bar,
)
from sim.hardware.stacking import Pin, Stacking, pins_of
from sim.hardware.strength import Structure
from sim.results.finding import counted, naming
from sim.rig.parts import Rig
from sim.tools.arrays import Floats
from sim.tools.bisection import boundary

SWING_SAMPLES = 61
"""The angles at which a bar is tried, from post to post."""

WALL = 0.1
"""In cm: the least of a bar that must be left on each side of a hole."""
ROUNDING = 1e-6
"""In cm. Parts that are this much too close are just far enough apart, but for rounding."""


@dataclass(frozen=True)
class Clash:
    """A reason why a rig cannot be put together as it is drawn.

    Attributes
    ----------
    kind
        "bars", "post" or "rod" if a bar would hit another bar, a neighbour's post or the rod.
        "mounts" or "feet" if those have no room. "stack" if springs cannot be given levels.
        "strength" if a pin or an axle would have to be thicker than any that fits.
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
    """Where one of a clash's `places` is, given each bar's angle in degrees by its index."""
    rotor, arm = place
    if arm is None:
        return rotor * rig.bench.spacing + rig.rotors[rotor].offset + drive, -rig.bench.rod_distance
    return on_bar(rig, rotor, arm, angle(rotor))


def clash_sentences(clashes: Sequence[Clash]) -> list[str]:
    """For the message of a search: the first few clashes, and where to find the rest."""
    words = [f"Clash: {clash.message}" for clash in clashes[:3]]
    if rest := len(clashes[3:]):
        words.append(f"`hysterons sheet` lists {counted(rest, 'more clash', 'more clashes')}.")
    return words


def clashes_of(rig: Rig, structure: Structure) -> list[Clash]:
    return [
        *bar_clashes(rig),
        *_mount_clashes(rig, structure.stacking.diameters),
        *foot_clashes(rig),
        *_knots(rig, structure.stacking),
        *_overloads(rig, structure),
    ]


def plain_clashes(rig: Rig) -> list[Clash]:
    """Finds the clashes that show without running the rig, which takes every pin to be thin."""
    diameters = {pin: rig.hardware.pin_diameter for ends in pins_of(rig) for pin in ends}
    return [*bar_clashes(rig), *_mount_clashes(rig, diameters), *foot_clashes(rig)]


def _overloads(rig: Rig, structure: Structure) -> Iterator[Clash]:
    """One for each rotor: its worst part that no stock bears, or the widest hole in its bar."""
    for number in range(1, len(rig.rotors) + 1):
        axle = structure.axles[number - 1]
        holes = {axle: pivot_hole(axle.diameter or 0)}
        holes |= {p: p.diameter or 0 for p in structure.pins if p.rotor == number and p.arm}
        part = max(holes, key=holes.__getitem__)
        has_grown = (part.diameter or 0) > (
            rig.hardware.pivot_diameter if part is axle else rig.hardware.pin_diameter
        )
        if weak := [one for one in structure.too_weak if one.rotor == number]:
            part = max(weak, key=lambda one: one.stress or 0)
            fault = f"which is too much even for steel of {part.diameter:g} cm. Use softer springs"
        elif has_grown and holes[part] + 2 * WALL > rig.hardware.bar_width + ROUNDING:
            fault = (
                f"so it needs a hole of {holes[part]:g} cm in the bar. Use softer springs, or a "
                f"bar_width of {holes[part] + 2 * WALL:g} cm"
            )
        else:
            continue
        name = "foot" if part.arm is None else "axle" if part is axle else f"pin at {part.arm:g} cm"
        words = f"On rotor {number}, the {name} bears {part.moment:,.0f} N·cm, {fault}."
        yield Clash("strength", (number,), words, ((number - 1, part.arm),))


def _mount_clashes(rig: Rig, diameters: Mapping[Pin, float]) -> Iterator[Clash]:
    hardware, hub = rig.hardware, rig.hardware.hub
    for number in range(1, len(rig.rotors) + 1):
        arms = mounts(rig, number)
        for outer, inner in pairwise(arms):
            # Pins that had to be thickened must still leave room for the hooks between them.
            middle = (diameters[Pin(number - 1, outer)] + diameters[Pin(number - 1, inner)]) / 2
            gap = hardware.mount_gap
            if middle > hardware.pin_diameter:
                gap = max(gap, middle + 2 * hardware.wire_diameter)
            if outer - inner < gap - ROUNDING:
                words = (
                    f"On bar {number}, the mounts at {outer:g} and {inner:g} cm are only "
                    f"{outer - inner:.2g} cm apart. Let the springs share one, or leave {gap:g} cm."
                )
                yield Clash("mounts", (number,), words, ((number - 1, outer), (number - 1, inner)))
        if close := [arm for arm in arms if abs(arm) < hub - ROUNDING]:
            words = (
                f"On bar {number}, a mount is only {abs(close[0]):g} cm from the pivot, whose hub "
                f"needs {hub:g} cm. Use a longer arm with a softer spring."
            )
            yield Clash("mounts", (number,), words, tuple((number - 1, arm) for arm in close))


def foot_clashes(rig: Rig) -> Iterator[Clash]:
    feet = sorted((foot, i) for i, foot in enumerate(feet_of(rig)))
    for (left, i), (right, j) in pairwise(feet):
        if right - left < rig.hardware.foot_gap - ROUNDING:
            rotors = tuple(sorted((i + 1, j + 1)))
            words = (
                f"The feet of {naming(rotors)} are only {right - left:.2g} cm apart on the rod, "
                f"and need {rig.hardware.foot_gap:g} cm. Change one of their offsets."
            )
            yield Clash("feet", rotors, words, ((i, None), (j, None)))


class _Swing(NamedTuple):
    """A bar at angles from post to post. Each array has the shape (samples,)."""

    angles: Floats
    """In degrees."""
    tips: Any
    tails: Any
    """The outermost holes, as x + iy."""
    arms: tuple[float, float]


def _swing_of(rig: Rig, i: int) -> _Swing:
    (lower, upper), ends = rig.rotors[i].posts, mounts(rig, i + 1)
    angles = np.linspace(lower, upper, SWING_SAMPLES)
    arms = ends[0], min(ends[-1], 0.0)
    tips, tails = (bar_point(rig, i, arm, np.radians(angles)) for arm in arms)
    return _Swing(angles, tips, tails, arms)


def bar_clashes(rig: Rig) -> Iterator[Clash]:
    """Each bar must clear the rest over its whole swing, wherever the other bars are."""
    half_width = rig.hardware.bar_width / 2
    swings = [_swing_of(rig, i) for i in range(len(rig.rotors))]
    reach = [max(map(abs, one.arms)) + half_width + rig.hardware.post_diameter for one in swings]
    for i, j in combinations(range(len(rig.rotors)), 2):
        if (j - i) * rig.bench.spacing <= reach[i] + reach[j]:
            yield from _two_bars(rig, i, j, swings[i], swings[j])
            yield from _bar_and_post(rig, i, j, swings[i])
            yield from _bar_and_post(rig, j, i, swings[j])
    for i, swing in enumerate(swings):
        lowest = swing.tails.imag.argmin()
        if swing.tails[lowest].imag - half_width < -rig.bench.rod_distance - ROUNDING:
            words = (
                f"The tail of bar {i + 1} crosses the rod. Use coupling arms of at most "
                f"{rig.bench.rod_distance - half_width:g} cm, or move the rod further away."
            )
            pose, point = ((i, float(swing.angles[lowest])),), _xy(swing.tails[lowest])
            yield Clash("rod", (i + 1,), words, ((i, swing.arms[1]),), pose, point=point)


def _two_bars(rig: Rig, i: int, j: int, left: _Swing, right: _Swing) -> Iterator[Clash]:
    def distances(shift: float) -> Any:
        """With the right bar moved further right, of shape (left's samples, right's samples)."""
        ends = left.tips[:, None], left.tails[:, None], right.tips + shift, right.tails + shift
        return distance_between_segments(*ends)

    room, found = rig.hardware.bar_width, distances(0)
    if found.min() >= room - ROUNDING:
        return
    # Of the poses in which they meet, show the one that is nearest to both bars being upright.
    lean = np.abs(left.angles)[:, None] + np.abs(right.angles)
    a, b = np.unravel_index(np.where(found < room - ROUNDING, lean, np.inf).argmin(), found.shape)
    along = [np.linspace(one.tails[n], one.tips[n], 101) for one, n in ((left, a), (right, b))]
    near, far = np.unravel_index(np.abs(along[0][:, None] - along[1]).argmin(), (101, 101))
    words = (
        f"Bars {i + 1} and {j + 1} meet when they stand at {left.angles[a]:+.0f}° and "
        f"{right.angles[b]:+.0f}°. {_wider_spacing(rig, j - i, distances, room)}, or set their "
        "posts to smaller angles, or use shorter arms."
    )
    places = (i, left.arms[0]), (j, right.arms[0])
    pose = (i, float(left.angles[a])), (j, float(right.angles[b]))
    point = _xy((along[0][near] + along[1][far]) / 2)
    yield Clash("bars", (i + 1, j + 1), words, places, pose, point=point)


def _bar_and_post(rig: Rig, bar: int, other: int, swing: _Swing) -> Iterator[Clash]:
    posts = np.array([complex(*place) for place in post_places(rig, other)])

    def distances(shift: float) -> Any:
        """With the other rotor moved further away, of shape (posts, samples)."""
        away = shift if other > bar else -shift
        return distance_to_segment(posts[:, None] + away, swing.tips, swing.tails)

    room, found = (rig.hardware.bar_width + rig.hardware.post_diameter) / 2, distances(0)
    if found.min() >= room - ROUNDING:
        return
    post, n = np.unravel_index(found.argmin(), found.shape)
    words = (
        f"At {swing.angles[n]:+.0f}°, bar {bar + 1} meets the {('lower', 'upper')[post]} post of "
        f"rotor {other + 1}. {_wider_spacing(rig, abs(other - bar), distances, room)}, or set "
        "both rotors' posts to smaller angles."
    )
    pose, places = ((bar, float(swing.angles[n])),), ((bar, swing.arms[0]),)
    yield Clash("post", (bar + 1, other + 1), words, places, pose, point=_xy(posts[post]))


def _wider_spacing(rig: Rig, gaps: int, distances: Callable[[float], Any], room: float) -> str:
    """The advice to move the pivots as far apart as it takes, to the next mm."""
    longest = max(abs(arm) for n in range(len(rig.rotors)) for arm in mounts(rig, n + 1))
    ample = 4 * longest + 2 * room
    enough, _ = boundary(lambda shift: bool(distances(shift).min() >= room), ample, 0.0, 0.01)
    return f"Set the pivots {up_to_mm(rig.bench.spacing + enough / gaps):g} cm apart"


def _xy(point: complex) -> Point:
    return float(point.real), float(point.imag)


def _knots(rig: Rig, stacking: Stacking) -> Iterator[Clash]:
    pins = pins_of(rig)
    for knot in stacking.knots():
        places: list[Pin] = [pin for spring in knot for pin in pins[spring] if pin.arm is not None]
        rotors = tuple(sorted({pin.rotor + 1 for pin in places}))
        names = ", ".join(f"S{n + 1}" for n in knot)
        words = (
            f"The springs {names} on {naming(rotors)} cannot be stacked, because each must run "
            "above a mount of another. Move their mounts further apart."
        )
        thickest = max(stacking.diameters[pin] for pin in places)
        if thickest > rig.hardware.pin_diameter:
            words += f" To bear their loads, their pins are up to {thickest:g} cm thick."
        marked = tuple(dict.fromkeys((p.rotor, p.arm) for p in places))
        # Drive springs lie above the rest by rule, so a knot always has a spring over a pin too.
        pin, drive, angles = next(
            passing for edge, passing in stacking.passings.items() if set(edge) <= set(knot)
        )
        degrees = np.degrees(angles).tolist()
        pose = tuple((i, degrees[i]) for i in sorted({p.rotor for n in knot for p in pins[n]}))
        point = point_of(rig, pin, degrees.__getitem__, drive)
        yield Clash("stack", rotors, words, marked, pose, drive, point)
