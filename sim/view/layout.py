"""The one description of the bench, which the frame, the page and the sheet only paint.

It is made from the build sheet's own parts. Lengths are in cm from rotor 1's pivot, with y up.
"""

from collections import defaultdict
from functools import cached_property, lru_cache
from math import sqrt
from typing import Any, NamedTuple

import numpy as np

from sim.analytic.torque import load_potential
from sim.errors import InputError
from sim.hardware.assembly import MAX_ROTORS, assembly
from sim.hardware.parts_list import Rod, ends_around, post_places, rod_of
from sim.hardware.plane import Point
from sim.rig.parts import Rig, Rotor, inertias_of, zero_force_length
from sim.view import palette
from sim.view.readout import travel_of

DRIVE_COIL = 0.52, 0.93
"""The shares of a drive spring, from its mount to its foot, between which its coil is drawn."""

MOST_WORK = 2000
"""Rotors times points of the path. A larger rig is not assembled just to be drawn."""


class Bar(NamedTuple):
    pivot: float
    tail: float
    tip: float
    mounts: list[float]
    """These three are measured along the bar, from its pivot."""
    hub: float
    """The radius of the disc at its pivot, which is larger on a heavier bar."""
    posts: list[Point]
    foot: float
    """Where its drive spring is fixed to the rod, at γ = 0."""


class Tie(NamedTuple):
    """A spring between two rotors, which are given by index and from left to right."""

    rotors: tuple[int, int]
    arms: tuple[float, float]
    sign: int
    """1 if it makes them turn alike, −1 if opposite ways, and 0 if it is fixed at a pivot."""
    mark: str
    """The same, for those who cannot see its colour. A pair has it on one spring only."""
    colour: str
    coil: tuple[float, float]
    """The shares of its length between which its coil is drawn."""

    @property
    def mark_at(self) -> float:
        """The share of its length at which its mark stands: on the crossing, or beside the coil."""
        gaps = self.rotors[1] - self.rotors[0]
        return 1 - 0.5 / gaps if self.sign < 0 else self.coil[1] + 0.08 / gaps


class BenchLayout:
    """Parts are worked out as they are asked for, so a long chain costs only what is in view."""

    def __init__(self, rig: Rig) -> None:
        self.rig, self._bars = rig, dict[int, Bar]()
        self._links: dict[int, list[int]] = defaultdict(list)
        self._inertias = inertias_of(rig)
        self._lightest = min(self._inertias)
        self._last_rod: Rod | None = None
        for index, link in enumerate(rig.links):
            for number in link.rotors:
                self._links[number - 1].append(index)

    def bar(self, rotor: int) -> Bar:
        if rotor not in self._bars:
            rig, own = self.rig, self.rig.rotors[rotor]
            ties = map(self.tie, self._links[rotor])
            arms = {own.arm, *(tie.arms[tie.rotors.index(rotor)] for tie in ties)}
            plain = 0.7 * rig.hardware.bar_width
            hub = min(plain * sqrt(self._inertias[rotor] / self._lightest), 0.55 * own.arm)
            pivot = rotor * rig.bench.spacing
            self._bars[rotor] = Bar(
                pivot,
                *ends_around(rig, arms),
                mounts=sorted(arms, reverse=True),
                hub=max(hub, plain),
                posts=post_places(rig, rotor),
                foot=pivot + own.offset,
            )
        return self._bars[rotor]

    def tie(self, index: int) -> Tie:
        """The spring with this index in `rig.links`."""
        link = self.rig.links[index]
        (first, near), (second, far) = sorted(zip(link.rotors, link.arms, strict=True))
        # The coil lies in the last gap. Crossed springs have theirs to one side, so that the
        # crossing is of two plain wires.
        gaps, (start, stop) = second - first, (0.08, 0.42) if near * far < 0 else (0.25, 0.75)
        coil = (gaps - 1 + start) / gaps, (gaps - 1 + stop) / gaps
        sign, is_twin = (
            int(np.sign(near * far)),
            index < 2 * len(self.rig.couplings) and index % 2,
        )
        mark = "" if is_twin else palette.TIE_MARK[sign]
        return Tie((first - 1, second - 1), (near, far), sign, mark, palette.TIE[sign], coil)

    def links_on(self, rotors: range) -> list[int]:
        """The indices in `rig.links` of the springs on these rotors."""
        return sorted({index for rotor in rotors for index in self._links[rotor]})

    def rod(self, travel: tuple[float, float]) -> Rod:
        if not self._last_rod or self._last_rod[:2] != travel:
            self._last_rod = rod_of(self.rig, *travel)
        return self._last_rod

    def rod_ends(self, travel: tuple[float, float]) -> tuple[float, float]:
        """At γ = 0."""
        rod = self.rod(travel)
        left = self.bar(0).foot - rod.feet[0]
        return left, left + rod.length

    @cached_property
    def reach(self) -> float:
        """How far the longest bar goes from its pivot."""
        arms = [rotor.arm for rotor in self.rig.rotors]
        arms += [abs(arm) for link in self.rig.links for arm in link.arms]
        return max(arms) + self.rig.hardware.bar_width / 2

    @cached_property
    def has_walls(self) -> bool:
        """Whether it is a chain or a ring of frustrated rotors, as every counter with a wall is."""
        rig = self.rig
        if len(rig.rotors) < 3 or rig.springs or len(rig.couplings) < len(rig.rotors) - 1:
            return False
        is_frustrated = all(pair.kind == "crossed" and pair.arm for pair in rig.couplings)
        return is_frustrated and all(len(self._links[i]) in (2, 4) for i in range(len(rig.rotors)))

    def walls(self, state: str, rotors: range) -> list[tuple[int, int]]:
        """Frustrated neighbours would be opposite. A domain wall lies between two that are alike.

        Where most are alike, as with the rod far out, there are no domains to have walls.
        """
        indices = self.links_on(rotors)[::2] if self.has_walls else ()
        pairs = [self.tie(index).rotors for index in indices]
        alike = [(i, j) for i, j in pairs if state[i] == state[j] != "?"]
        return alike if len(alike) <= max(len(pairs) // 2, 1) else []

    def to_json(self, travel: tuple[float, float]) -> dict[str, Any]:
        """For the page, with each spring's stiffness and the length at which it has no force."""
        rig, hardware = self.rig, self.rig.hardware
        return {
            "spacing": rig.bench.spacing,
            "rodDistance": rig.bench.rod_distance,
            "reach": self.reach,
            "barWidth": hardware.bar_width,
            "postRadius": hardware.post_diameter / 2,
            "rod": {
                "ends": self.rod_ends(travel),
                "diameter": hardware.rod_diameter,
                "bearings": self.rod(travel).bearings,
                "block": [hardware.bearing_length, hardware.bearing_width],
            },
            "driveCoil": DRIVE_COIL,
            "rotors": [
                self.bar(i)._asdict()
                | {"angles": own.posts, "arm": own.arm, "hasFriction": bool(rig.frictions[i])}
                | {"stiffness": own.stiffness, "slack": zero_force_length(own)}
                | {"load": load_words(own.load) if own.load else "", "tilt": _tilt(own)}
                for i, own in enumerate(rig.rotors)
            ],
            "links": [
                self.tie(n)._asdict()
                | {"markAt": self.tie(n).mark_at}
                | {"stiffness": own.stiffness, "slack": zero_force_length(own)}
                for n, own in enumerate(rig.links)
            ],
            "colours": palette.STATE,
        }


def load_words(load: float) -> str:
    return f"{'↻' if load > 0 else '↺'} {abs(load):.3g} N·cm"


def _tilt(rotor: Rotor) -> list[float]:
    """The potential of its load in N·cm, at even steps from post to post. Empty if it has none."""
    angles = np.radians(np.linspace(rotor.posts[0], rotor.posts[1], 41))
    energies = load_potential(angles, rotor, np)
    return energies.round(6).tolist() if energies.any() else []


def is_worth_assembling(rig: Rig) -> bool:
    return len(rig.rotors) <= MAX_ROTORS and len(rig.rotors) * len(rig.drive.path) <= MOST_WORK


def built_travel(rig: Rig) -> tuple[float, float]:
    """In cm: how far the rod of the rig's build sheet can go, which says where its bearings are."""
    if not is_worth_assembling(rig):
        return travel_of(rig)
    return widest(travel_of(rig), _travel_on_the_sheet(rig, (rig.machine, rig.edges, rig.hardware)))


@lru_cache(maxsize=32)
def _travel_on_the_sheet(rig: Rig, _uncompared: object) -> tuple[float, float]:
    try:
        return assembly(rig).travel
    except InputError:  # such a rig has no sheet, but can still be drawn
        return travel_of(rig)


def widest(*ranges: tuple[float, float]) -> tuple[float, float]:
    return min(low for low, _ in ranges), max(high for _, high in ranges)
