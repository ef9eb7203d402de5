"""Parts of a rig that would be in each other's way."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import combinations, pairwise
from typing import Any

import numpy as np

from sim.lab.parts_list import mounts, post_places
from sim.lab.plane import Point, bar_point, distance_between_segments, distance_to_segment, on_bar
from sim.lab.stacking import Pin, Stacking, pins_of
from sim.results.finding import naming
from sim.rig.parts import Rig

SWING_SAMPLES = 61
"""The angles at which a bar is tried, from post to post."""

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
    rotors
        The numbers of the rotors that it is about.
    message
        What is in the way of what, and what to change.
    places
        Where to mark it: each a rotor's index, with an arm in cm or `None` for the rotor's foot.

    Examples
    --------
    >>> sim.assembly("parity").clashes[0].kind
    'mounts'
    """

    kind: str
    rotors: tuple[int, ...]
    message: str
    places: tuple[tuple[int, float | None], ...] = field(default=(), repr=False)


def point_of(
    rig: Rig, place: tuple[int, float | None], angle: Callable[[int], float], drive: float
) -> Point:
    """Where one of a clash's `places` is, given each bar's angle in degrees by its index."""
    rotor, arm = place
    if arm is None:
        return rotor * rig.bench.spacing + rig.rotors[rotor].offset + drive, -rig.bench.rod_distance
    return on_bar(rig, rotor, arm, angle(rotor))


def clashes_of(rig: Rig, stacking: Stacking) -> list[Clash]:
    return [*bar_clashes(rig), *mount_clashes(rig), *foot_clashes(rig), *_knots(rig, stacking)]


def mount_clashes(rig: Rig) -> Iterator[Clash]:
    gap, hub = rig.hardware.mount_gap, rig.hardware.hub
    for number in range(1, len(rig.rotors) + 1):
        arms = mounts(rig, number)
        for outer, inner in pairwise(arms):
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
    feet = sorted((i * rig.bench.spacing + rotor.offset, i) for i, rotor in enumerate(rig.rotors))
    for (left, i), (right, j) in pairwise(feet):
        if right - left < rig.hardware.foot_gap - ROUNDING:
            rotors = tuple(sorted((i + 1, j + 1)))
            words = (
                f"The feet of {naming(rotors)} are only {right - left:.2g} cm apart on the rod, "
                f"and need {rig.hardware.foot_gap:g} cm. Change one of their offsets."
            )
            yield Clash("feet", rotors, words, ((i, None), (j, None)))


def bar_clashes(rig: Rig) -> Iterator[Clash]:
    """Each bar must clear the rest over its whole swing, wherever the other bars are."""
    half_width, spacing = rig.hardware.bar_width / 2, rig.bench.spacing
    # Each bar's tip and tail as arms, and where those are along its swing. Each (samples,).
    arms = [
        (ends[0], min(ends[-1], 0.0))
        for ends in (mounts(rig, i + 1) for i in range(len(rig.rotors)))
    ]
    swings: list[list[Any]] = [
        [
            bar_point(
                rig, i, arm, np.radians(np.linspace(rotor.posts[0], rotor.posts[1], SWING_SAMPLES))
            )
            for arm in arms[i]
        ]
        for i, rotor in enumerate(rig.rotors)
    ]
    reach = [max(tip, -tail) + half_width + rig.hardware.post_diameter for tip, tail in arms]
    for i, j in combinations(range(len(rig.rotors)), 2):
        if (j - i) * spacing > reach[i] + reach[j]:
            continue
        distances = distance_between_segments(*(end[:, None] for end in swings[i]), *swings[j])
        if distances.min() < 2 * half_width - ROUNDING:
            words = (
                f"Bars {i + 1} and {j + 1} overlap when they lean toward each other. Move the "
                "pivots apart, or use narrower posts or shorter arms."
            )
            yield Clash("bars", (i + 1, j + 1), words, ((i, arms[i][0]), (j, arms[j][0])))
        for bar, other in ((i, j), (j, i)):
            posts = np.array([complex(*place) for place in post_places(rig, other)])[:, None]
            room = half_width + rig.hardware.post_diameter / 2
            if distance_to_segment(posts, *swings[bar]).min() < room - ROUNDING:
                words = (
                    f"Bar {bar + 1} meets a post of rotor {other + 1} as it swings. Move the "
                    "pivots apart, or use narrower posts."
                )
                yield Clash("post", (bar + 1, other + 1), words, ((bar, arms[bar][0]),))
    for i, (_, tail) in enumerate(swings):
        if tail.imag.min() - half_width < -rig.bench.rod_distance - ROUNDING:
            words = (
                f"The tail of bar {i + 1} crosses the rod. Use coupling arms of at most "
                f"{rig.bench.rod_distance - half_width:g} cm, or move the rod further away."
            )
            yield Clash("rod", (i + 1,), words, ((i, arms[i][1]),))


def _knots(rig: Rig, stacking: Stacking) -> Iterator[Clash]:
    pins = pins_of(rig)
    for knot in stacking.knots():
        places: list[Pin] = [pin for spring in knot for pin in pins[spring] if pin.arm is not None]
        rotors = tuple(sorted({pin.rotor + 1 for pin in places}))
        words = (
            f"{len(knot)} springs on {naming(rotors)} cannot be stacked, because each must run "
            "above a mount of another. Move their mounts further apart."
        )
        yield Clash("stack", rotors, words, tuple(dict.fromkeys((p.rotor, p.arm) for p in places)))
