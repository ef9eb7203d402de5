"""The bench, to scale: bars, posts and springs, with any clashes ringed."""

from collections import defaultdict
from functools import cache
from math import asin, hypot, pi

import numpy as np
from numpy.typing import NDArray

from sim.lab.clashes import point_of
from sim.lab.plane import on_bar
from sim.rig.parts import Rig, Spring
from sim.view import palette
from sim.view.frame.camera import View
from sim.view.frame.pen import Pen, Point
from sim.view.frame.rod import draw_rod
from sim.view.frame.snapshot import Snapshot

BAR_WIDTH = 0.9
"""In cm, on a rotor of the paper's size."""

DETAILED = 8.5
"""In design pixels for each cm. Smaller springs get fewer turns and a thinner line."""


class BenchDrawing:
    """Draws one rig, at a cost that depends on what is in view and not on its length."""

    def __init__(self, rig: Rig) -> None:
        self.rig = rig
        self._links: dict[int, list[int]] = defaultdict(list)
        self._colours: dict[frozenset[int], str] = {}
        self._reach = [[-rotor.arm * 0.8, rotor.arm] for rotor in rig.rotors]
        for index, link in enumerate(rig.links):
            for rotor, arm in zip(link.rotors, link.arms, strict=True):
                self._links[rotor - 1].append(index)
                below, above = self._reach[rotor - 1]
                self._reach[rotor - 1] = [min(below, arm), max(above, arm)]
            if abs(link.rotors[0] - link.rotors[1]) > 1:
                colour = palette.LONG_COUPLINGS[len(self._colours) % len(palette.LONG_COUPLINGS)]
                self._colours.setdefault(frozenset(link.rotors), colour)

    def draw(self, pen: Pen, view: View, snapshot: Snapshot) -> None:
        size = len(self.rig.rotors)
        near = range(max(view.rotors.start - 2, 0), min(view.rotors.stop + 2, size))
        draw_rod(pen, view, snapshot)
        for rotor in near:
            for post in self.posts(view, rotor):
                pen.disc(palette.INK, post, 0.4 * self._width(view, rotor))
            self._bar(pen, view, snapshot, rotor)
        for rotor in near:
            self._drive_spring(pen, view, snapshot, rotor)
        for index in self.links_on(near):
            self._link(pen, view, snapshot, self.rig.links[index])
        for clash in snapshot.status.clashes:
            for place in (place for place in clash.places if place[0] in near):
                centre = view.pixel(*point_of(self.rig, place, snapshot.angle, snapshot.drive))
                pen.ring(palette.ALERT, centre, 11 * pen.unit, 2 * pen.unit)

    def links_on(self, rotors: range) -> list[int]:
        """The indices in `rig.links` of the springs on these rotors."""
        return sorted({index for rotor in rotors for index in self._links[rotor]})

    def colour_of(self, link: Spring) -> str:
        return self._colours.get(frozenset(link.rotors), palette.COUPLING)

    def point(self, view: View, rotor: int, arm: float, angle: float) -> Point:
        """The pixel `arm` cm along a bar at `angle` degrees."""
        return view.pixel(*on_bar(self.rig, rotor, arm, angle))

    def _width(self, view: View, rotor: int) -> float:
        return max(BAR_WIDTH * self.rig.rotors[rotor].arm / 6.3 * view.scale, 4)

    def posts(self, view: View, rotor: int) -> list[Point]:
        """Where a rotor's two posts are drawn: beside its bar at each of their angles."""
        own, width = self.rig.rotors[rotor], self._width(view, rotor)
        radius = 0.55 * own.arm
        aside = asin(min(0.92 * width / view.scale / radius, 1)) * 180 / pi
        return [
            self.point(view, rotor, radius, a) for a in (own.posts[0] - aside, own.posts[1] + aside)
        ]

    def _bar(self, pen: Pen, view: View, snapshot: Snapshot, rotor: int) -> None:
        width, angle = self._width(view, rotor), snapshot.angle(rotor)
        below, above = self._reach[rotor]
        spare = 0.5 * width / view.scale
        ends = [self.point(view, rotor, arm, angle) for arm in (below - spare, above + spare)]
        look = snapshot.look(rotor)
        pen.line(palette.STATE[look], ends[0], ends[1], width)
        if look == "~":  # hollow, so that it cannot be taken for one at rest
            inner = [self.point(view, rotor, arm, angle) for arm in (below, above)]
            pen.line(palette.PAPER, inner[0], inner[1], 0.5 * width)
        pivot = self.point(view, rotor, 0, 0)
        pen.disc(palette.ALERT if rotor in snapshot.held else palette.INK, pivot, 0.75 * width)
        pen.disc(palette.PAPER, pivot, 0.3 * width)
        if rotor in snapshot.held:
            at = pivot[0] + width + 6 * pen.unit, pivot[1]
            pen.text("held", at, 14, palette.ALERT, bold=True)

    def _drive_spring(self, pen: Pen, view: View, snapshot: Snapshot, rotor: int) -> None:
        own, bench = self.rig.rotors[rotor], self.rig.bench
        foot = view.pixel(rotor * bench.spacing + snapshot.drive + own.offset, -bench.rod_distance)
        half = min(max(0.45 * view.scale, 4 * pen.unit), 8 * pen.unit)
        pen.box(
            palette.MUTED,
            foot[0] - 0.7 * half,
            foot[1] - half,
            foot[0] + 0.7 * half,
            foot[1] + half,
        )
        mount = self.point(view, rotor, own.arm, snapshot.angle(rotor))
        _coil(pen, view, palette.MUTED, mount, foot, (0.52, 0.93))

    def _link(self, pen: Pen, view: View, snapshot: Snapshot, link: Spring) -> None:
        ends = sorted(
            self.point(view, rotor - 1, arm, snapshot.angle(rotor - 1))
            for rotor, arm in zip(link.rotors, link.arms, strict=True)
        )
        gaps = abs(link.rotors[0] - link.rotors[1])
        # Crossed springs have their coils to one side, so that the crossing is of two plain wires.
        start, stop = (0.08, 0.42) if link.arms[0] * link.arms[1] < 0 else (0.25, 0.75)
        colour = self.colour_of(link)
        last_gap = (gaps - 1 + start) / gaps, (gaps - 1 + stop) / gaps
        _coil(pen, view, colour, ends[0], ends[1], last_gap)


@cache
def _helix(turns: int, each: int) -> tuple[NDArray[np.float64], NDArray[np.complex128]]:
    """For `each` points a turn: the share of the way, and the loop as along + i across."""
    share = np.linspace(0, 1, turns * each + 1)
    phase = 2 * pi * turns * share
    return share, 0.45 * (1 - np.cos(phase)) + 1j * np.sin(phase)


def _coil(pen: Pen, view: View, colour: str, a: Point, b: Point, part: tuple[float, float]) -> None:
    """A spring from `a` to `b`: wire, with a helix seen from the side along `part` of it."""
    dx, dy = b[0] - a[0], b[1] - a[1]
    length = hypot(dx, dy) or 1
    radius = max(0.42 * view.scale, 2.2 * pen.unit)
    is_detailed = view.scale > DETAILED * pen.unit
    turns, each = (8, 10) if is_detailed else (5, 6)
    share, loops = _helix(turns, each)
    path = part[0] + (part[1] - part[0]) * share + radius / length * loops
    points = (complex(*a) + complex(dx, dy) * path).view(float).reshape(-1, 2).tolist()
    width = pen.unit * (1.6 if is_detailed else 1.0)
    pen.curve(colour, [a, *points, b], width)
    for end in (a, b):
        pen.disc(colour, end, max(0.2 * view.scale, 1.5))
