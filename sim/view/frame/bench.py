"""The bench, to scale: bars, posts and springs, with any clashes ringed."""

from collections.abc import Iterator
from functools import cache, partial
from math import hypot, pi
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.hardware.clashes import point_of
from sim.hardware.plane import on_bar
from sim.rig.parts import Rig
from sim.view import palette
from sim.view.frame.camera import View
from sim.view.frame.layers import Layers, Part
from sim.view.frame.pen import Pen, Point
from sim.view.frame.rod import draw_rod, draw_ruler
from sim.view.frame.snapshot import Snapshot
from sim.view.layout import DRIVE_COIL, BenchLayout, Tie, load_words

DETAILED = 8.5
"""In design pixels for each cm. Smaller springs get fewer turns and a thinner line."""


MARKED = 3.5
"""In design pixels for each cm. A smaller bench has no room for the marks of its couplings."""


class _Rest(NamedTuple):
    """What stands still at one moment, and where."""

    camera: bool
    angles: dict[int, float]
    """The angle of each rotor that rests on a post, by its index."""
    drive: float | None
    """Where the rod stands, if it waits for a flip."""

    def holds(self, *rotors: int) -> bool:
        """Tell whether all these rotors rest."""
        return all(rotor in self.angles for rotor in rotors)


def _at_rest(view: View, snapshot: Snapshot) -> _Rest:
    """Find what stands still in the picture."""
    # With rotors out of view the camera follows the action, and so everything moves.
    if len(view.rotors) < len(snapshot.rig.rotors):
        return _Rest(camera=False, angles={}, drive=None)
    angles = {rotor: snapshot.angle(rotor) for rotor in view.rotors if snapshot.side(rotor) != "?"}
    # A slow run has no clock. Its rod waits for as long as a flip is under way.
    is_flipping = not snapshot.is_at_rest
    rod_waits = snapshot.clock is None and is_flipping
    return _Rest(camera=True, angles=angles, drive=snapshot.drive if rod_waits else None)


class BenchDrawing:
    """Paints one rig's layout, at a cost that depends on what is in view and not on its length."""

    def __init__(self, rig: Rig) -> None:
        self.rig = rig
        self.layout = BenchLayout(rig)
        self._layers = Layers()

    def draw(self, pen: Pen, view: View, snapshot: Snapshot) -> None:
        """Draw the rod, and then the bars and the springs in view or just outside it."""
        size = len(self.rig.rotors)
        near = range(max(view.rotors.start - 2, 0), min(view.rotors.stop + 2, size))
        rest = _at_rest(view, snapshot)
        parts = self._parts(pen, view, snapshot, near, rest)
        self._layers.draw(pen, parts, shows=(view, rest, snapshot.drive_range, snapshot.held))
        self._ring_marks(pen, view, snapshot)
        self._ring_clashes(pen, view, snapshot, near)

    def _parts(
        self, pen: Pen, view: View, snapshot: Snapshot, rotors: range, rest: _Rest
    ) -> Iterator[Part]:
        """Yield the parts at these rotors from back to front, each with whether it rests."""
        moment = pen, view, snapshot
        ties = {index: self.layout.tie(index) for index in self.layout.links_on(rotors)}
        named = snapshot.explanation
        for index, tie in ties.items():
            if frozenset(tie.rotors) in named.pairs:
                draw = partial(self._glow_of_tie, *moment, tie)
                yield Part(("glow of tie", index), draw, rest.holds(*tie.rotors))
        for rotor in sorted(named.rotors):
            if rotor in rotors:
                draw = partial(self._glow_of_bar, *moment, rotor)
                yield Part(("glow of bar", rotor), draw, rest.holds(rotor))
        yield Part("ruler", partial(draw_ruler, *moment), rest.camera)
        # The rod is mostly plain boxes, which are quick to draw.
        yield Part("rod", partial(draw_rod, *moment, self.layout), rests=False)
        for rotor in rotors:
            yield Part(("bar", rotor), partial(self._bar, *moment, rotor), rest.holds(rotor))
        for rotor in rotors:
            draw = partial(self._drive_spring, *moment, rotor)
            yield Part(("drive spring", rotor), draw, rest.holds(rotor) and rest.drive is not None)
        for index, tie in ties.items():
            yield Part(("tie", index), partial(self._tie, *moment, tie), rest.holds(*tie.rotors))

    def _glow_of_tie(self, pen: Pen, view: View, snapshot: Snapshot, tie: Tie) -> None:
        """Draw the light behind a spring that the explanation names."""
        _glow(pen, *self._ends_of(view, snapshot, tie), _glow_width(pen, view))

    def _glow_of_bar(self, pen: Pen, view: View, snapshot: Snapshot, rotor: int) -> None:
        """Draw the light behind a bar that the explanation names."""
        width = self.rig.hardware.bar_width * view.scale + _glow_width(pen, view)
        _glow(pen, *self._ends_of_bar(view, snapshot, rotor), width)

    def _ends_of_bar(self, view: View, snapshot: Snapshot, rotor: int) -> tuple[Point, Point]:
        """Return the pixels of a bar's outermost holes. Its ends are half circles about them."""
        bar = self.layout.bar(rotor)
        angle = snapshot.angle(rotor)
        spare = self.rig.hardware.bar_width / 2
        tail = self.point(view, rotor, bar.tail + spare, angle)
        tip = self.point(view, rotor, bar.tip - spare, angle)
        return tail, tip

    def _ends_of(self, view: View, snapshot: Snapshot, tie: Tie) -> tuple[Point, Point]:
        """Return the pixels at which a spring between two rotors is fixed to them."""
        first, second = (
            self.point(view, rotor, arm, snapshot.angle(rotor))
            for rotor, arm in zip(tie.rotors, tie.arms, strict=True)
        )
        return first, second

    def _tie(self, pen: Pen, view: View, snapshot: Snapshot, tie: Tie) -> None:
        """Draw a spring between two rotors, with its mark if there is room."""
        first, second = self._ends_of(view, snapshot, tie)
        _coil(pen, view, tie.colour, first, second, tie.coil)
        if tie.mark and view.scale > MARKED * pen.unit:
            x = first[0] + tie.mark_at * (second[0] - first[0])
            y = first[1] + tie.mark_at * (second[1] - first[1])
            half = 6 * pen.unit
            pen.box(tie.colour, x - half, y - half, x + half, y + half)
            pen.text(tie.mark, (x, y - pen.unit), 13, palette.PANEL, "center", bold=True)

    def _ring_clashes(self, pen: Pen, view: View, snapshot: Snapshot, rotors: range) -> None:
        for clash in snapshot.status.clashes:
            for place in clash.places:
                if place[0] in rotors:
                    centre = view.pixel(*point_of(self.rig, place, snapshot.angle, snapshot.drive))
                    pen.ring(palette.ALERT, centre, 11 * pen.unit, 2 * pen.unit)

    def _ring_marks(self, pen: Pen, view: View, snapshot: Snapshot) -> None:
        """Ring the rotors and the parts that a script has marked."""
        points = [self.point(view, rotor, 0, 0) for rotor in snapshot.marks.rotors]
        for table, index, key in snapshot.marks.parts:
            if table != "rotor":
                link = getattr(self.rig, f"{table}s")[index]
                arms = getattr(link, "arms", None) or [link.arm] * 2
                for number, arm in zip(link.rotors, arms, strict=True):
                    points.append(self.point(view, number - 1, arm, snapshot.angle(number - 1)))
            elif key.endswith("post"):
                lower, upper = self.posts(view, index)
                points.append(upper if key == "upper_post" else lower)
            elif key == "offset":
                points.append(self.foot(view, index, snapshot.drive))
            else:
                arm = self.rig.rotors[index].arm
                points.append(self.point(view, index, arm, snapshot.angle(index)))
        for point in points:
            pen.ring(palette.ALERT, point, 18 * pen.unit, 3 * pen.unit)

    def point(self, view: View, rotor: int, arm: float, angle: float) -> Point:
        """Return the pixel `arm` cm along a bar that stands at `angle` degrees."""
        return view.pixel(*on_bar(self.rig, rotor, arm, angle))

    def posts(self, view: View, rotor: int) -> list[Point]:
        """Return the pixels of a rotor's lower and upper post."""
        return [view.pixel(*post) for post in self.layout.bar(rotor).posts]

    def foot(self, view: View, rotor: int, drive: float) -> Point:
        """Return the pixel at which a rotor's drive spring is fixed to the rod."""
        return view.pixel(self.layout.bar(rotor).foot + drive, -self.rig.bench.rod_distance)

    def _bar(self, pen: Pen, view: View, snapshot: Snapshot, rotor: int) -> None:
        """Draw a bar in the colour of its state, with its hub, any load, and its posts."""
        hardware = self.rig.hardware
        width = max(hardware.bar_width * view.scale, 3)
        _bar_body(pen, *self._ends_of_bar(view, snapshot, rotor), width, snapshot.look(rotor))
        pivot = self.point(view, rotor, 0, 0)
        hub = max(self.layout.bar(rotor).hub * view.scale, 2.5)
        pen.disc(palette.ALERT if rotor in snapshot.held else palette.INK, pivot, hub)
        pen.disc(palette.PAPER, pivot, 0.25 * width)
        if rotor in snapshot.held:
            pen.text(
                "held", (pivot[0] + hub + 8 * pen.unit, pivot[1]), 14, palette.ALERT, bold=True
            )
        load = self.rig.rotors[rotor].load
        if load:
            _load(pen, pivot, hub + 7 * pen.unit, load)
        for post in self.posts(view, rotor):
            pen.disc(palette.INK, post, max(hardware.post_diameter / 2 * view.scale, 1.6))

    def _drive_spring(self, pen: Pen, view: View, snapshot: Snapshot, rotor: int) -> None:
        x, y = foot = self.foot(view, rotor, snapshot.drive)
        half = min(max(0.7 * view.scale, 4 * pen.unit), 11 * pen.unit)
        pen.box(palette.MUTED, x - 0.6 * half, y - half, x + 0.6 * half, y + half)
        mount = self.point(view, rotor, self.rig.rotors[rotor].arm, snapshot.angle(rotor))
        _coil(pen, view, palette.MUTED, mount, foot, DRIVE_COIL)


def _bar_body(pen: Pen, tail: Point, tip: Point, width: float, look: str) -> None:
    """Draw a bar with round ends, in the colour of its state."""
    pen.line(palette.STATE[look], tail, tip, width)
    for end in (tail, tip):
        pen.disc(palette.STATE[look], end, width / 2 - 0.5)
    if look == "~":  # hollow, so that it cannot be taken for one at rest
        pen.line(palette.PAPER, tail, tip, 0.5 * width)


def _glow_width(pen: Pen, view: View) -> float:
    """Return by how many pixels a glow is wider than the line or the bar that it lights."""
    return max(1.15 * view.scale, 7 * pen.unit)


def _glow(pen: Pen, start: Point, end: Point, width: float) -> None:
    """Draw a broad stroke of light with round ends."""
    along = complex(*end) - complex(*start)
    across = 1j * along / (abs(along) or 1) * width / 2
    corners = [complex(*start) + across, complex(*end) + across]
    corners += [complex(*end) - across, complex(*start) - across]
    pen.polygon(palette.LIT, [(corner.real, corner.imag) for corner in corners])
    for centre in (start, end):
        pen.disc(palette.LIT, centre, width / 2)


def _load(pen: Pen, pivot: Point, radius: float, load: float) -> None:
    """Draw an arrow round the hub, the way that the load turns the rotor, with its size."""
    turn = np.radians(np.linspace(200, 340, 15) if load > 0 else np.linspace(340, 200, 15))
    arc = np.column_stack([pivot[0] + radius * np.sin(turn), pivot[1] - radius * np.cos(turn)])
    pen.arrow(palette.ALERT, arc.tolist(), 2.5 * pen.unit, 8 * pen.unit)
    at = pivot[0] - radius - 6 * pen.unit, pivot[1]
    pen.text(load_words(load), at, 14, palette.ALERT, "midright", bold=True)


@cache
def _helix(turns: int, points_per_turn: int) -> tuple[NDArray[np.float64], NDArray[np.complex128]]:
    """Return a helix's points: the share of the way, and the loop as along + i across."""
    share = np.linspace(0, 1, turns * points_per_turn + 1)
    phase = 2 * pi * turns * share
    return share, 0.45 * (1 - np.cos(phase)) + 1j * np.sin(phase)


def _coil(
    pen: Pen, view: View, colour: str, start: Point, stop: Point, part: tuple[float, float]
) -> None:
    """Draw a spring: wire, with a helix seen from the side between the shares in `part`."""
    dx = stop[0] - start[0]
    dy = stop[1] - start[1]
    length = hypot(dx, dy) or 1
    radius = max(0.42 * view.scale, 2.2 * pen.unit)
    is_detailed = view.scale > DETAILED * pen.unit
    turns, points_per_turn = (8, 10) if is_detailed else (5, 6)
    share, loops = _helix(turns, points_per_turn)
    # As complex numbers, a path from 0 to 1 is turned and stretched onto the spring by one product.
    path = part[0] + (part[1] - part[0]) * share + radius / length * loops
    points = (complex(*start) + complex(dx, dy) * path).view(float).reshape(-1, 2).tolist()
    width = pen.unit * (1.6 if is_detailed else 1.0)
    pen.curve(colour, [start, *points, stop], width)
    for end in (start, stop):
        pen.disc(colour, end, max(0.2 * view.scale, 1.5))
