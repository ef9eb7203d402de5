"""What a builder needs: the springs to buy, the wire to cut, and the holes to drill."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import asin, degrees, inf
from typing import NamedTuple

import numpy as np

from sim.analytic.torque import drive_force
from sim.lab.coils import coil_length
from sim.lab.loads import Load, named_springs
from sim.results.trace import Trace
from sim.rig.errors import InputError
from sim.rig.layout import on_bar
from sim.rig.parts import Rig, Spring

POST_RADIUS = 0.8
"""How far from its pivot a post stands, as a share of the drive arm."""


class Part(NamedTuple):
    """A spring, and the wire that brings it to the rig's rest length."""

    place: str
    stiffness: float
    rest_length: float
    wire: float
    load: Load
    limit: float | None


@dataclass(frozen=True)
class Hardware:
    """In cm."""

    bar_width: float = 1.0
    post_diameter: float = 0.5

    def __post_init__(self) -> None:
        if not (0 <= self.bar_width < inf and 0 <= self.post_diameter < inf):
            raise InputError("the bar's width and the posts' diameter must be 0 or more")


class Hole(NamedTuple):
    """In cm from rotor 1's pivot, with the rod below."""

    rotor: int
    name: str
    x: float
    y: float


def parts(rig: Rig, loads: Sequence[Load]) -> Iterator[Part]:
    for n, ((_, spring), load) in enumerate(zip(named_springs(rig), loads, strict=True), 1):
        place = f"rotor {n} to the rod"
        if isinstance(spring, Spring):
            (i, j), (a, b) = spring.rotors, spring.arms
            place = f"rotor {i} at {a + 0.0:+g} to rotor {j} at {b + 0.0:+g}"
        coil = coil_length(rig, spring)
        yield Part(
            place,
            spring.stiffness,
            coil,
            round(spring.rest_length - coil, 6),
            load,
            spring.max_extension,
        )


def holes(rig: Rig, hardware: Hardware) -> Iterator[Hole]:
    """Each pivot and post. A post stands beside the bar, so that it stops it at the rig's angle."""
    for i, rotor in enumerate(rig.rotors):
        radius, clearance = (
            POST_RADIUS * rotor.arm,
            (hardware.bar_width + hardware.post_diameter) / 2,
        )
        if clearance >= radius:
            raise InputError(
                f"the bar and the posts are too thick for rotor {i + 1}, whose arm is "
                f"{rotor.arm:g} cm"
            )
        aside = degrees(asin(clearance / radius))
        yield Hole(i + 1, "pivot", *on_bar(rig, i, 0, 0))
        yield Hole(i + 1, "lower post", *on_bar(rig, i, radius, rotor.posts[0] - aside))
        yield Hole(i + 1, "upper post", *on_bar(rig, i, radius, rotor.posts[1] + aside))


def mounts(rig: Rig, number: int) -> list[float]:
    """Where springs are fixed along a rotor's bar, in cm from its pivot."""
    arms = {
        arm + 0.0
        for link in rig.links
        for n, arm in zip(link.rotors, link.arms, strict=True)
        if n == number
    }
    return sorted(arms | {rig.rotors[number - 1].arm}, reverse=True)


def rod_force(rig: Rig, trace: Trace) -> float:
    """The greatest force along the rod that the drive springs together exert, in N."""
    _, drives, angles = trace.to_numpy()
    pulls = [
        drive_force(
            drives + r.offset,
            np.radians(theta),
            r.arm,
            r.stiffness,
            r.rest_length,
            rig.bench.rod_distance,
            np,
        )
        for r, theta in zip(rig.rotors, angles.T, strict=True)
    ]
    return float(np.abs(np.sum(pulls, axis=0).real).max())
