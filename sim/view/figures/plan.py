"""The bench from above, to scale and with its dimensions, as SVG for the build sheet."""

from collections.abc import Callable, Sequence
from math import ceil, dist
from typing import Any

from matplotlib.axes import Axes
from matplotlib.patches import Circle, Rectangle

from sim.hardware.assembly import Assembly
from sim.hardware.clashes import Clash, point_of
from sim.hardware.parts_list import bearing_holes, plate_of
from sim.hardware.plane import Point, distance_to_segment, on_bar
from sim.hardware.stacking import pins_of
from sim.rig.parts import Rig
from sim.view import palette
from sim.view.figures.plots import blank_figure, svg_of
from sim.view.layout import Bar, BenchLayout

ROTORS_A_PAGE, ROTORS_ENLARGED = 9, 5

LEGIBLE = 0.62
"""The most of the way between two pivots that one inch of paper may show, with numbered springs."""

PAGE = 10.3, 5.7
"""In inches: what a drawing may take of a page on its side, whether A4 or Letter."""

TEXT = 8
"""In points."""


def panels(rig: Rig, most: int = ROTORS_A_PAGE) -> list[range]:
    """The rotors of each drawing, shared out evenly."""
    return _shared_out(len(rig.rotors), most)


def plans(rig: Rig, found: Assembly) -> list[list[str]]:
    """The drawings of each page. If the whole is too small for the springs to be told apart, it has
    only the dimensions, and the rotors follow enlarged."""
    pages = []
    for shown in panels(rig):
        if (whole := _Plan(rig, found, shown)).inch < LEGIBLE * rig.bench.spacing:
            pages.append([whole.svg()])
            continue
        parts = [shown[part.start : part.stop] for part in _shared_out(len(shown), ROTORS_ENLARGED)]
        height = (PAGE[1] - whole.inches[1]) / len(parts)
        enlarged = [_Plan(rig, found, part, height).svg() for part in parts]
        pages.append([whole.svg(with_springs=False), *enlarged])
    return pages


def _shared_out(count: int, most: int) -> list[range]:
    each = ceil(count / ceil(count / most))
    return [range(n, min(n + each, count)) for n in range(0, count, each)]


def spring_colours(layout: BenchLayout) -> list[str]:
    """Of each drive spring, and then of each other."""
    rig = layout.rig
    return [palette.MUTED] * len(rig.rotors) + [layout.tie(n).colour for n in range(len(rig.links))]


class _Plan:
    """One drawing, with the rod at its mark and each bar on its lower post."""

    _axes: Axes

    def __init__(self, rig: Rig, found: Assembly, shown: range, enlarged_to: float = 0.0) -> None:
        """With `enlarged_to`, it shows only the bars and their springs, at most that many inches
        high."""
        self._rig, self._found, self._shown, self._layout = rig, found, shown, BenchLayout(rig)
        self._rod, self._is_whole = self._layout.rod(found.travel), not enlarged_to
        self._plate = plate = plate_of(rig, self._rod)
        reach, bars = self._layout.reach, [self._layout.bar(i) for i in shown]
        xs = [x for bar in bars for x in (bar.pivot - reach, bar.pivot + reach)]
        line_height = 1.25 * TEXT / 72
        if self._is_whole:
            xs += [self._foot(bar) for bar in bars]
            xs += [plate.left] * (shown[0] == 0) + [plate.right] * (
                shown[-1] == len(rig.rotors) - 1
            )
            self._below = min(plate.bottom, -reach)
            self._offset_rows = self._rows_of_offsets((max(xs) - min(xs)) / PAGE[0])
            above, below = 5.5, 3.6 + 1.5 * max(self._offset_rows)  # lines of text
        else:
            self._below, above, below = -reach, 2.2, 0.2
        wide, high, room = max(xs) - min(xs), reach - self._below, enlarged_to or PAGE[1]
        self.inch = max(
            wide / (PAGE[0] - 6 * line_height),
            high / max(room - (above + below) * line_height, 0.5),
        )
        """The cm of the bench in one inch of paper."""
        self._row = row = line_height * self.inch
        left, right, bottom, top = self._limits = (
            min(xs) - 4 * row,
            max(xs) + 2 * row,
            self._below - below * row,
            reach + above * row,
        )
        self.inches = (right - left) / self.inch, (top - bottom) / self.inch
        self._labelled: list[Point] = []

    def _foot(self, bar: Bar) -> float:
        return bar.foot + self._rod.mark

    def _rows_of_offsets(self, inch: float) -> list[int]:
        """Each offset's dimension stands on the first row where it and its words have room."""
        taken: list[list[tuple[float, float]]] = [[] for _ in self._shown]
        rows = []
        for bar in map(self._layout.bar, self._shown):
            middle, half = (
                (bar.pivot + self._foot(bar)) / 2,
                max(abs(self._foot(bar) - bar.pivot) / 2, 0.48 * inch),
            )
            is_free = [all(abs(middle - x) > half + other for x, other in row) for row in taken]
            rows.append(is_free.index(True))
            taken[rows[-1]].append((middle, half))
        return rows

    def svg(self, with_springs: bool = True) -> str:
        """Without the springs' numbers, it has no angles and no clashes either."""
        left, right, bottom, top = self._limits
        with blank_figure(*self.inches) as made:
            made.set_layout_engine("none")
            self._axes = made.add_axes((0, 0, 1, 1))
            self._axes.set(xlim=(left, right), ylim=(bottom, top))
            self._axes.set_axis_off()
            if self._is_whole:
                self._plate_and_rod()
                self._dimensions()
            for rotor in self._shown:
                self._rotor(rotor, with_springs)
            if with_springs:
                self._clashes(self._found.clashes)
            self._springs(with_springs)
            return svg_of(made)

    def _text(self, at: Point, words: str, **look: Any) -> None:
        look = {"size": TEXT, "ha": "center", **look}
        self._axes.text(at[0], at[1], palette.signs(words), **look)

    def _plate_and_rod(self) -> None:
        axes, plate, hardware = self._axes, self._plate, self._rig.hardware
        y, size = -self._rig.bench.rod_distance, plate.from_corner(plate.right, plate.top)
        axes.add_patch(
            Rectangle(plate[:2], *size, fc="#f6f4ee", ec=palette.STEEL, lw=0.8, zorder=0)
        )
        (start, end), thick = self._layout.rod_ends(self._found.travel), hardware.rod_diameter
        look: dict[str, Any] = {"ec": palette.MUTED, "lw": 0.5}
        axes.add_patch(
            Rectangle(
                (start + self._rod.mark, y - thick / 2), end - start, thick, fc=palette.GRID, **look
            )
        )
        block = hardware.bearing_length, hardware.bearing_width
        for x in self._rod.bearings:
            corner = x - block[0] / 2, y - block[1] / 2
            axes.add_patch(Rectangle(corner, *block, fc=palette.FAINT, gid="bearing", **look))
        for hole in bearing_holes(self._rig, self._rod):
            axes.add_patch(Circle((hole.x, hole.y), hole.diameter / 2, fc="white", **look))
        if self._shown[0] == 0:
            axes.plot(*plate[:2], "o", color=palette.INK, markersize=3)
            self._text((plate.left, plate.bottom - 0.3 * self._row), "corner", va="top")

    def _rotor(self, i: int, with_angles: bool) -> None:
        """The bar on its lower post, and dashed on its upper one."""
        rig, axes, bar = self._rig, self._axes, self._layout.bar(i)
        lower, upper = rig.rotors[i].posts
        self._bar(i, lower, "#b9c0c7")
        line(
            axes,
            on_bar(rig, i, bar.tail, upper),
            on_bar(rig, i, bar.tip, upper),
            palette.INK,
            "--",
            0.6,
        )
        for angle, side in ((lower, "right"), (upper, "left")) if with_angles else ():
            at = on_bar(rig, i, bar.tip + 0.2 * self._row, angle)
            self._text(
                at, f"{angle:+g}°", ha=side if upper - lower < 50 else "center", va="bottom", size=7
            )
            self._labelled.append((at[0], at[1] + self._row / 2))
        for post in bar.posts:
            axes.add_patch(
                Circle(
                    post,
                    rig.hardware.post_diameter / 2,
                    color=palette.INK,
                    lw=0.5,
                    zorder=3,
                    gid="post",
                )
            )
        axes.add_patch(
            Circle((bar.pivot, 0), bar.hub, fc="white", ec=palette.INK, lw=0.8, zorder=2.5)
        )
        self._text(
            (bar.pivot, self._layout.reach + (1.9 if self._is_whole else 1.1) * self._row),
            str(i + 1),
            weight="bold",
            size=10,
            backgroundcolor="w",
        )
        foot = self._foot(bar), -rig.bench.rod_distance
        axes.plot(*foot, "s", color=palette.MUTED, markersize=4, gid="foot")

    def _bar(self, i: int, angle: float, colour: str, alpha: float = 1.0) -> None:
        bar, width = self._layout.bar(i), self._rig.hardware.bar_width
        ends = [
            on_bar(self._rig, i, at, angle) for at in (bar.tail + width / 2, bar.tip - width / 2)
        ]
        look = {"linewidth": 72 * width / self.inch, "solid_capstyle": "round", "alpha": alpha}
        self._axes.plot(*zip(*ends, strict=True), color=colour, **look)  # type: ignore[arg-type]

    def _dimensions(self) -> None:
        axes, row, bench = self._axes, self._row, self._rig.bench
        top = self._layout.reach + 3.9 * row
        for place, i in enumerate(self._shown):
            bar, level = (
                self._layout.bar(i),
                self._below - (2.6 + 1.5 * self._offset_rows[place]) * row,
            )
            line(axes, (bar.pivot, top), (bar.pivot, level), palette.FAINT, ":")
            foot, name = self._foot(bar), "foot" if self._rod.mark else "offset"
            line(axes, (foot, -bench.rod_distance), (foot, level), palette.FAINT, ":")
            dimension(axes, (bar.pivot, level), (foot, level))
            words = f"{name} {i + 1}: {self._rig.rotors[i].offset + self._rod.mark:zg}"
            self._text(((bar.pivot + foot) / 2, level + 0.3 * row), words)
            if place:
                dimension(axes, (bar.pivot - bench.spacing, top), (bar.pivot, top))
                self._text((bar.pivot - bench.spacing / 2, top + 0.3 * row), f"{bench.spacing:g}")
        x = self._limits[0] + 2 * row
        line(axes, (x, 0), (self._shown[-1] * bench.spacing, 0), palette.FAINT, ":")
        dimension(axes, (x, 0), (x, -bench.rod_distance))
        at = x - 0.3 * row, -bench.rod_distance / 2
        self._text(at, f"{bench.rod_distance:g}", ha="right", va="center", rotation=90)

    def _lower(self, rotor: int) -> float:
        return self._rig.rotors[rotor].posts[0]

    def _springs(self, numbered: bool) -> None:
        """Each has its number where that is furthest from the other labels and springs."""
        left, right, bottom, _ = self._limits
        spans = {
            n: [complex(*point_of(self._rig, pin, self._lower, self._rod.mark)) for pin in pins]
            for n, pins in enumerate(pins_of(self._rig))
            if any(pin.rotor in self._shown for pin in pins)
        }
        colours, row = spring_colours(self._layout), self._row
        for n, (a, b) in spans.items():
            self._axes.plot(
                [a.real, b.real],
                [a.imag, b.imag],
                ".--" if colours[n] == palette.TIE[-1] else ".-",
                color=colours[n],
                lw=0.9,
                ms=3,
                zorder=3,
                gid=f"S{n + 1}",
            )
            if not numbered:
                continue

            def room(at: complex, n: int = n) -> float:
                labels = [abs(at - complex(*other)) / 2.4 for other in self._labelled]
                others = [
                    float(distance_to_segment(at, *span)) for m, span in spans.items() if m != n
                ]
                return min([*labels, 1.2 * row]) + 0.5 * min([*others, row])

            tried = [
                a + (b - a) * share / 100
                for share in sorted(range(12, 90, 4), key=lambda s: abs(s - 55))
            ]
            at = max(
                [
                    one
                    for one in tried
                    if left + row < one.real < right - row and one.imag > bottom + row
                ]
                or tried,
                key=room,
            )
            self._labelled.append((at.real, at.imag))
            box = {"facecolor": "white", "edgecolor": colours[n], "pad": 0.8, "linewidth": 0.5}
            self._text(
                self._labelled[-1],
                f"S{n + 1}",
                va="center",
                size=6.5,
                bbox=box,
                zorder=4,
                clip_on=True,
            )

    def _clashes(self, clashes: Sequence[Clash]) -> None:
        """A ring where the parts meet, with the pose in which they do drawn over the bench."""
        names: dict[Point, list[str]] = {}
        for n, clash in enumerate(clashes, 1):
            if not any(number - 1 in self._shown for number in clash.rotors):
                continue
            pose = dict(clash.pose)
            for rotor, angle in pose.items():
                self._bar(rotor, angle, palette.ALERT, 0.35)
            if clash.kind == "stack":
                self._springs_in(pose.__getitem__, set(pose), clash.drive)
            points = (
                [clash.point]
                if clash.point
                else [
                    point_of(self._rig, place, self._lower, self._rod.mark)
                    for place in clash.places
                ]
            )
            for point in points:
                self._axes.plot(
                    *point, "o", color=palette.ALERT, markersize=11, fillstyle="none", zorder=5
                )
            near = (at for at in names if dist(at, points[0]) < 1.5 * self._row)
            names.setdefault(next(near, points[0]), []).append(f"C{n}")
        for (x, y), words in names.items():
            self._labelled += [(x, y), (x + 1.6 * self._row, y)]
            look = {
                "weight": "bold",
                "color": palette.ALERT,
                "va": "center",
                "ha": "left",
                "zorder": 6,
            }
            self._text(
                (x + 0.8 * self._row, y), " ".join(words), bbox={"color": "w", "pad": 0.5}, **look
            )

    def _springs_in(self, angle: Callable[[int], float], rotors: set[int], drive: float) -> None:
        for pins in pins_of(self._rig):
            if all(pin.rotor in rotors for pin in pins):
                a, b = (point_of(self._rig, pin, angle, drive) for pin in pins)
                line(self._axes, a, b, palette.ALERT, "--", 0.6)


def line(axes: Axes, a: Point, b: Point, colour: str, style: str = "-", width: float = 0.8) -> None:
    axes.plot([a[0], b[0]], [a[1], b[1]], style, color=colour, linewidth=width)


def dimension(axes: Axes, a: Point, b: Point) -> None:
    style = {"arrowstyle": "|-|,widthA=0.25,widthB=0.25", "shrinkA": 0, "shrinkB": 0, "lw": 0.7}
    axes.annotate("", a, b, arrowprops=style)
