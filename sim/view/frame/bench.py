"""The bench, to scale: bars, posts and springs, with any clashes ringed."""

from functools import cache
from math import hypot, pi

import numpy as np
from numpy.typing import NDArray

from sim.hardware.clashes import point_of
from sim.hardware.plane import on_bar
from sim.rig.parts import Rig
from sim.view import palette
from sim.view.frame.camera import View
from sim.view.frame.pen import Pen, Point
from sim.view.frame.rod import draw_rod
from sim.view.frame.snapshot import Snapshot
from sim.view.layout import DRIVE_COIL, BenchLayout, load_words

DETAILED = 8.5
"""In design pixels for each cm. Smaller springs get fewer turns and a thinner line."""


MARKED = 3.5
"""In design pixels for each cm. A smaller bench has no room for the marks of its couplings."""


class BenchDrawing:
    """Paints one rig's layout, at a cost that depends on what is in view and not on its length."""

    def __init__(self, rig: Rig) -> None:
        self.rig, self.layout = rig, BenchLayout(rig)

    def draw(self, pen: Pen, view: View, snapshot: Snapshot) -> None:
        size, hardware = len(self.rig.rotors), self.rig.hardware
        near = range(max(view.rotors.start - 2, 0), min(view.rotors.stop + 2, size))
        draw_rod(pen, view, snapshot, self.layout)
        for rotor in near:
            self._bar(pen, view, snapshot, rotor)
            for post in self.posts(view, rotor):
                pen.disc(palette.INK, post, max(hardware.post_diameter / 2 * view.scale, 1.6))
        for rotor in near:
            self._drive_spring(pen, view, snapshot, rotor)
        for tie in map(self.layout.tie, self.layout.links_on(near)):
            first, second = (
                self.point(view, rotor, arm, snapshot.angle(rotor))
                for rotor, arm in zip(tie.rotors, tie.arms, strict=True)
            )
            _coil(pen, view, tie.colour, first, second, tie.coil)
            if tie.mark and view.scale > MARKED * pen.unit:
                x, y = (a + tie.mark_at * (b - a) for a, b in zip(first, second, strict=True))
                half = 6 * pen.unit
                pen.box(tie.colour, x - half, y - half, x + half, y + half)
                pen.text(tie.mark, (x, y - pen.unit), 13, palette.PANEL, "center", bold=True)
        self._ring_marks(pen, view, snapshot)
        for clash in snapshot.status.clashes:
            for place in (place for place in clash.places if place[0] in near):
                centre = view.pixel(*point_of(self.rig, place, snapshot.angle, snapshot.drive))
                pen.ring(palette.ALERT, centre, 11 * pen.unit, 2 * pen.unit)

    def _ring_marks(self, pen: Pen, view: View, snapshot: Snapshot) -> None:
        points = [self.point(view, rotor, 0, 0) for rotor in snapshot.marks.rotors]
        for table, index, key in snapshot.marks.parts:
            if table != "rotor":
                link = getattr(self.rig, f"{table}s")[index]
                arms = getattr(link, "arms", None) or [link.arm] * 2
                ends = zip(link.rotors, arms, strict=True)
                points += [self.point(view, n - 1, arm, snapshot.angle(n - 1)) for n, arm in ends]
            elif key.endswith("post"):
                points.append(self.posts(view, index)[key == "upper_post"])
            elif key == "offset":
                points.append(self.foot(view, index, snapshot.drive))
            else:
                arm = self.rig.rotors[index].arm
                points.append(self.point(view, index, arm, snapshot.angle(index)))
        for point in points:
            pen.ring(palette.ALERT, point, 18 * pen.unit, 3 * pen.unit)

    def point(self, view: View, rotor: int, arm: float, angle: float) -> Point:
        """The pixel `arm` cm along a bar at `angle` degrees."""
        return view.pixel(*on_bar(self.rig, rotor, arm, angle))

    def posts(self, view: View, rotor: int) -> list[Point]:
        return [view.pixel(*post) for post in self.layout.bar(rotor).posts]

    def foot(self, view: View, rotor: int, drive: float) -> Point:
        return view.pixel(self.layout.bar(rotor).foot + drive, -self.rig.bench.rod_distance)

    def _bar(self, pen: Pen, view: View, snapshot: Snapshot, rotor: int) -> None:
        bar, angle, look = self.layout.bar(rotor), snapshot.angle(rotor), snapshot.look(rotor)
        width = max(self.rig.hardware.bar_width * view.scale, 3)
        # Its ends are half circles about its outermost holes.
        spare = self.rig.hardware.bar_width / 2
        tail, tip = (
            self.point(view, rotor, at, angle) for at in (bar.tail + spare, bar.tip - spare)
        )
        pen.line(palette.STATE[look], tail, tip, width)
        for end in (tail, tip):
            pen.disc(palette.STATE[look], end, width / 2 - 0.5)
        if look == "~":  # hollow, so that it cannot be taken for one at rest
            pen.line(palette.PAPER, tail, tip, 0.5 * width)
        pivot, hub = self.point(view, rotor, 0, 0), max(bar.hub * view.scale, 2.5)
        pen.disc(palette.ALERT if rotor in snapshot.held else palette.INK, pivot, hub)
        pen.disc(palette.PAPER, pivot, 0.25 * width)
        if rotor in snapshot.held:
            pen.text(
                "held", (pivot[0] + hub + 8 * pen.unit, pivot[1]), 14, palette.ALERT, bold=True
            )
        if load := self.rig.rotors[rotor].load:
            _load(pen, pivot, hub + 7 * pen.unit, load)

    def _drive_spring(self, pen: Pen, view: View, snapshot: Snapshot, rotor: int) -> None:
        x, y = foot = self.foot(view, rotor, snapshot.drive)
        half = min(max(0.7 * view.scale, 4 * pen.unit), 11 * pen.unit)
        pen.box(palette.MUTED, x - 0.6 * half, y - half, x + 0.6 * half, y + half)
        mount = self.point(view, rotor, self.rig.rotors[rotor].arm, snapshot.angle(rotor))
        _coil(pen, view, palette.MUTED, mount, foot, DRIVE_COIL)


def _load(pen: Pen, pivot: Point, radius: float, load: float) -> None:
    """An arrow round the hub, the way that the load turns the rotor, with its size beside it."""
    turn = np.radians(np.linspace(200, 340, 15) if load > 0 else np.linspace(340, 200, 15))
    arc = np.column_stack([pivot[0] + radius * np.sin(turn), pivot[1] - radius * np.cos(turn)])
    pen.arrow(palette.ALERT, arc.tolist(), 2.5 * pen.unit, 8 * pen.unit)
    at = pivot[0] - radius - 6 * pen.unit, pivot[1]
    pen.text(load_words(load), at, 14, palette.ALERT, "midright", bold=True)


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
