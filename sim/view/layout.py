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
from sim.hardware.rod import with_rod
from sim.rig.parts import Rig, Rotor, inertias_of, zero_force_length
from sim.view import palette
from sim.view.readout import travel_of

DRIVE_COIL = 0.52, 0.93
"""The shares of a drive spring, from its mount to its foot, between which its coil is drawn."""

MOST_WORK = 2000
"""Rotors times points of the path. A larger rig is not assembled just to be drawn."""


class Bar(NamedTuple):
    """One rotor's bar, with its posts and the foot of its drive spring."""

    pivot: float
    tail: float
    """Its lower end. Like `tip` and `mounts`, this is measured along the bar from its pivot."""
    tip: float
    mounts: list[float]
    """Where springs are fixed to it."""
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
    """Its sign, for those who cannot see its colour. A pair has it on one spring only."""
    colour: str
    coil: tuple[float, float]
    """The shares of its length between which its coil is drawn."""

    @property
    def mark_at(self) -> float:
        """The share of its length at which its mark stands: on the crossing, or beside the coil."""
        gaps = self.rotors[1] - self.rotors[0]
        return 1 - 0.5 / gaps if self.sign < 0 else self.coil[1] + 0.08 / gaps


class BuiltRod(NamedTuple):
    """What a build sheet says of the rod, in cm. That places and sizes its bearings."""

    travel: tuple[float, float]
    diameter: float


class BenchLayout:
    """Where a rig's parts lie.

    Each is worked out when it is asked for, so a long chain costs only what is in view.
    """

    def __init__(self, rig: Rig) -> None:
        self.rig = rig
        self._bars: dict[int, Bar] = {}
        self._links: dict[int, list[int]] = defaultdict(list)
        """The indices in `rig.links` of the springs on each rotor."""
        self._inertias = inertias_of(rig)
        self._lightest = min(self._inertias)
        self._last_rod: Rod | None = None
        self._rod_diameter: float | None = None
        self.built = rig
        """The rig with the rod and the blocks that are drawn."""
        for index, link in enumerate(rig.links):
            for number in link.rotors:
                self._links[number - 1].append(index)

    def bar(self, rotor: int) -> Bar:
        """Return the bar of the rotor with this index."""
        if rotor not in self._bars:
            rig = self.rig
            part = self.rig.rotors[rotor]
            ties = map(self.tie, self._links[rotor])
            arms = {part.arm, *(tie.arms[tie.rotors.index(rotor)] for tie in ties)}
            usual_hub = 0.7 * rig.hardware.bar_width
            hub = min(usual_hub * sqrt(self._inertias[rotor] / self._lightest), 0.55 * part.arm)
            pivot = rotor * rig.bench.spacing
            self._bars[rotor] = Bar(
                pivot,
                *ends_around(rig, arms),
                mounts=sorted(arms, reverse=True),
                hub=max(hub, usual_hub),
                posts=post_places(rig, rotor),
                foot=pivot + part.offset,
            )
        return self._bars[rotor]

    def tie(self, index: int) -> Tie:
        """Return the spring with this index in `rig.links`."""
        link = self.rig.links[index]
        (left, left_arm), (right, right_arm) = sorted(zip(link.rotors, link.arms, strict=True))
        sign = int(np.sign(left_arm * right_arm))
        # The coil lies in the last gap. Crossed springs have theirs to one side, so that the
        # crossing is of two plain wires.
        gaps = right - left
        start, stop = (0.08, 0.42) if sign < 0 else (0.25, 0.75)
        coil = (gaps - 1 + start) / gaps, (gaps - 1 + stop) / gaps
        is_second_of_pair = index < 2 * len(self.rig.couplings) and index % 2 == 1
        mark = "" if is_second_of_pair else palette.TIE_MARK[sign]
        rotors = left - 1, right - 1
        return Tie(rotors, (left_arm, right_arm), sign, mark, palette.TIE[sign], coil)

    def links_on(self, rotors: range) -> list[int]:
        """Return the indices in `rig.links` of the springs on these rotors."""
        return sorted({index for rotor in rotors for index in self._links[rotor]})

    def take_rod(self, built: BuiltRod | None) -> None:
        """Draw the rod and the blocks as thick as a build sheet has them, if that is known."""
        if built and built.diameter != self._rod_diameter:
            self._rod_diameter = built.diameter
            self.built = with_rod(self.rig, built.diameter)
            self._last_rod = None

    def rod(self, travel: tuple[float, float]) -> Rod:
        """Return the rod, with its bearings, that a build would need for this travel."""
        if not self._last_rod or self._last_rod[:2] != travel:
            self._last_rod = rod_of(self.built, *travel)
        return self._last_rod

    def rod_ends(self, travel: tuple[float, float]) -> tuple[float, float]:
        """Return the rod's left and right end at γ = 0."""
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
        """Find the domain walls at these rotors, each as the indices of its two neighbours.

        Frustrated neighbours would be opposite, so a wall lies between two that are alike. Where
        most are alike, as with the rod far out, there are no domains to have walls.
        """
        if not self.has_walls:
            return []
        pairs = [self.tie(index).rotors for index in self.links_on(rotors)[::2]]
        alike = [(i, j) for i, j in pairs if state[i] == state[j] and state[i] != "?"]
        return alike if len(alike) <= max(len(pairs) // 2, 1) else []

    def to_json(self, travel: tuple[float, float]) -> dict[str, Any]:
        """Describe the bench for the page, with each spring's stiffness and its slack length."""
        rig = self.rig
        hardware = self.built.hardware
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
            "rotors": [self._rotor_json(index) for index in range(len(rig.rotors))],
            "links": [self._link_json(index) for index in range(len(rig.links))],
            "colours": palette.STATE,
        }

    def _rotor_json(self, index: int) -> dict[str, Any]:
        rotor = self.rig.rotors[index]
        return {
            **self.bar(index)._asdict(),
            "angles": rotor.posts,
            "arm": rotor.arm,
            "hasFriction": bool(self.rig.frictions[index]),
            "stiffness": rotor.stiffness,
            "slack": zero_force_length(rotor),
            "load": load_words(rotor.load) if rotor.load else "",
            "tilt": _tilt(rotor),
        }

    def _link_json(self, index: int) -> dict[str, Any]:
        link = self.rig.links[index]
        tie = self.tie(index)
        return {
            **tie._asdict(),
            "markAt": tie.mark_at,
            "stiffness": link.stiffness,
            "slack": zero_force_length(link),
        }


def load_words(load: float) -> str:
    return f"{'↻' if load > 0 else '↺'} {abs(load):.3g} N·cm"


def _tilt(rotor: Rotor) -> list[float]:
    """Return a load's potential in N·cm, at even steps from post to post; or none for no load."""
    angles = np.radians(np.linspace(rotor.posts[0], rotor.posts[1], 41))
    energies = load_potential(angles, rotor, np)
    return energies.round(6).tolist() if energies.any() else []


def is_worth_assembling(rig: Rig) -> bool:
    return len(rig.rotors) <= MAX_ROTORS and len(rig.rotors) * len(rig.drive.path) <= MOST_WORK


def built_rod(rig: Rig) -> BuiltRod:
    """Return the rod of the rig's build sheet. A rig with no sheet gets its least rod."""
    on_the_sheet = None
    if is_worth_assembling(rig):
        on_the_sheet = _rod_on_the_sheet(rig, (rig.machine, rig.edges, rig.hardware))
    if on_the_sheet is None:
        return BuiltRod(travel_of(rig), rig.hardware.rod_diameter)
    return on_the_sheet._replace(travel=widest(travel_of(rig), on_the_sheet.travel))


@lru_cache(maxsize=32)
def _rod_on_the_sheet(rig: Rig, _uncompared: object) -> BuiltRod | None:
    """Return the assembly's rod. `_uncompared` keys the cache on what a rig's `==` ignores."""
    try:
        assembled = assembly(rig)
    except InputError:  # such a rig has no sheet, but can still be drawn
        return None
    return BuiltRod(assembled.travel, assembled.rod_diameter)


def widest(*ranges: tuple[float, float]) -> tuple[float, float]:
    """Return the least range that holds all of these."""
    return min(low for low, _ in ranges), max(high for _, high in ranges)
