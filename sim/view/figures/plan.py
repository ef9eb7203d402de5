"""The bench from above, to scale and with its dimensions, as SVG for the build sheet.

Everything is drawn in cm of the bench, with the origin at rotor 1's pivot. Text has a fixed size on
paper, so the room for it is counted in *rows*: the cm of bench that one line of text covers.

A *foot* is where a driving spring is fixed to the rod. The rod is drawn at its *mark*: the drive 0,
or the nearest to it that the rod can reach. The *reach* is how far the longest bar goes from its
pivot. Each rotor's offset has a dimension line below the bench, and those that would overlap stand
on different *tiers*.
"""

from itertools import chain
from math import ceil
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.patches import Circle, Rectangle

from sim.hardware.assembly import Assembly
from sim.hardware.clashes import Clash, point_of
from sim.hardware.drilling import drilling_of
from sim.hardware.parts_list import bearing_holes
from sim.hardware.plane import Point, distance_to_segment, on_bar
from sim.hardware.stacking import pins_of
from sim.hardware.weights import BRACKET_WIDTH, WHEEL_DIAMETER, Weight, bracket_holes
from sim.rig.parts import Rig
from sim.view import palette
from sim.view.figures.labels import Labels
from sim.view.figures.load_view import BAR_COLOUR, CORD_COLOUR, PLATE_COLOUR, draw_from_above
from sim.view.figures.plots import blank_figure, svg_of
from sim.view.figures.rings import draw_rings, rings_of
from sim.view.layout import Bar, BenchLayout

ROTORS_PER_PAGE = 9
"""The most rotors on one page."""

ROTORS_ENLARGED = 5
"""The most rotors in one enlarged drawing."""

CROWDED_SCALE = 0.62
"""From this many pivot spacings to an inch of paper, springs are too close to be numbered."""

SPACING_IN_REACHES = 2.4
"""Pivots that are further apart than this many reaches give the labels at a bar no more room."""

AMPLE_SCALE = 0.17
"""Nothing is enlarged past this many spacings to an inch, about 1:1 on the paper's bench."""

PAGE_WIDTH = 10.3
"""The inches that a drawing may take across a page on its side, whether A4 or Letter."""

PAGE_HEIGHT = 5.7
"""The inches that it may take from top to bottom."""

LEAST_HEIGHT = 4.0
"""About the inches of that height that the dimensions leave to the bench."""

TEXT_POINTS = 8
"""The size of the text, in points."""

LINE_HEIGHT = 1.25 * TEXT_POINTS / 72
"""The height of a line of text, in inches."""

SPACING_ROWS = 3.9
"""The rows from the top of the bench up to the dimension lines of the spacing."""

FIRST_TIER_ROWS = 2.6
"""The rows from the bottom of the bench down to the first tier."""

TIER_ROWS = 1.7
"""The rows from one tier to the next."""

ROWS_LEFT = 4
"""The rows that are left free for text on the left of the bench."""

ROWS_RIGHT = 2
"""The rows that are left free on its right."""

OFFSET_TEXT_WIDTH = 0.96
"""The inches that are allowed for the text of an offset's dimension."""

CLOSE_POSTS = 50
"""If two posts are fewer degrees apart than this, their angles are written to either side."""

LABEL_PLACES = sorted(range(12, 90, 4), key=lambda percent: abs(percent - 55))
"""The places along a spring at which its number may stand, in percent, with the best first."""

Span = tuple[complex, complex]
"""The two ends of a spring, each as x + iy in cm, as `distance_to_segment` takes them."""


def rotors_by_drawing(rig: Rig, most: int = ROTORS_PER_PAGE) -> list[range]:
    """Return the indices of the rotors in each drawing, shared out evenly."""
    return _shared_out(len(rig.rotors), most)


class PlanPage(NamedTuple):
    """The drawings on one page, as SVG."""

    whole: str | None
    """The bench with its dimensions, or `None` on a page that has only enlarged rotors."""
    enlarged: list[str]
    is_crowded: bool
    """Whether the whole leaves the springs' numbers and the angles to enlarged drawings."""


def plans(rig: Rig, assembly: Assembly) -> list[PlanPage]:
    """Return the pages of the plan.

    If the whole is too small for the springs to be told apart, it has only the dimensions and the
    clashes, and the rotors follow enlarged. They are on its page if they can be read there.
    """
    pages = []
    for shown in rotors_by_drawing(rig):
        whole = _Plan(rig, assembly, shown)
        if not whole.is_crowded:
            pages.append(PlanPage(whole.svg(), [], is_crowded=False))
            continue
        runs = _shared_out(len(shown), ROTORS_ENLARGED)
        groups = [shown[run.start : run.stop] for run in runs]
        overview = whole.svg(with_labels=False)

        _, whole_height = whole.inches
        if below := _enlarged_within(rig, assembly, groups, PAGE_HEIGHT - whole_height):
            pages.append(PlanPage(overview, below, is_crowded=True))
            continue
        pages.append(PlanPage(overview, [], is_crowded=True))
        if together := _enlarged_within(rig, assembly, groups, PAGE_HEIGHT):
            pages.append(PlanPage(None, together, is_crowded=True))
            continue
        for group in groups:
            alone = _Plan(rig, assembly, group, enlarged_to=PAGE_HEIGHT)
            pages.append(PlanPage(None, [alone.svg()], is_crowded=True))
    return pages


def _enlarged_within(rig: Rig, assembly: Assembly, groups: list[range], inches: float) -> list[str]:
    """Draw each group of rotors, if all can be read when they share this height. Else draw none."""
    drawings = [_Plan(rig, assembly, group, enlarged_to=inches / len(groups)) for group in groups]
    heights = [drawing.inches[1] for drawing in drawings]
    if sum(heights) > inches + 1e-6 or any(drawing.is_crowded for drawing in drawings):
        return []
    return [drawing.svg() for drawing in drawings]


def _shared_out(count: int, most: int) -> list[range]:
    """Cut the indices up to `count` into the fewest even runs that each have at most `most`."""
    runs = ceil(count / most)
    length = ceil(count / runs)
    return [range(first, min(first + length, count)) for first in range(0, count, length)]


def spring_colours(layout: BenchLayout) -> list[str]:
    """Return the colour of each driving spring, and then of each spring between rotors."""
    rig = layout.rig
    driving = [palette.MUTED] * len(rig.rotors)
    coupling = [layout.tie(index).colour for index in range(len(rig.links))]
    return driving + coupling


def spring_style(colour: str) -> str:
    """Return the matplotlib format for a spring of this colour. A frustrated one is dashed."""
    frustrated = palette.TIE[-1]  # The key is the sign of the interaction.
    return ".--" if colour == frustrated else ".-"


class _Plan:
    """One drawing, with the rod at its mark and each bar on its lower post.

    A *whole* drawing has the plate, the rod, the dimensions and every ring of its rotors. With
    `enlarged_to`, it shows only the bars with their springs and loads, and the rings among them,
    and is at most that many inches high.
    """

    _axes: Axes
    _labels: Labels

    def __init__(
        self, rig: Rig, assembly: Assembly, shown: range, enlarged_to: float | None = None
    ) -> None:
        self._rig = rig
        self._assembly = assembly
        self._shown = shown
        self._is_whole = enlarged_to is None
        self._layout = BenchLayout(rig)
        drilling = drilling_of(rig, assembly)
        self._rod = drilling.rod
        self._plate = drilling.plate
        self._weights = [weight for weight in drilling.weights if weight.rotor in shown]
        rings = rings_of(rig, assembly.clashes, self._rod.mark)
        self._rings = [ring for ring in rings if ring.rotor in shown]
        self._labelled: list[Point] = []
        """The places that labels have taken, which the springs' numbers keep away from."""
        self._fit_to_page(PAGE_HEIGHT if enlarged_to is None else enlarged_to)

    @property
    def is_crowded(self) -> bool:
        """Whether the rotors are too small on paper for their springs to be numbered."""
        return self.cm_per_inch >= CROWDED_SCALE * self._room_per_rotor()

    def _room_per_rotor(self) -> float:
        """Return the cm of the bench in which the labels of one rotor must stand."""
        room = SPACING_IN_REACHES * self._layout.reach
        if len(self._rig.rotors) == 1:
            return room
        return min(room, self._rig.bench.spacing)

    def _fit_to_page(self, page_height: float) -> None:
        """Set the scale, the limits and the size, so that the bench and its text fit the paper."""
        xs, ys = zip(*self._outermost_points(), strict=True)
        left, right = min(xs), max(xs)
        self._bottom = min(ys)
        self._top = max(ys)
        if self._is_whole:
            # The scale depends on the tiers, so they are chosen at an estimate of it.
            estimate = max((right - left) / PAGE_WIDTH, (self._top - self._bottom) / LEAST_HEIGHT)
            self._tiers = self._tiers_of_offsets(estimate)
            rows_above = SPACING_ROWS + 1.6  # The spacing is written above its line.
            rows_below = FIRST_TIER_ROWS + 1 + TIER_ROWS * max(self._tiers)
        else:
            rows_above = 3.2  # for the rotors' numbers
            rows_below = 0.2

        # The bench is scaled to what the text leaves of the page.
        free_width = PAGE_WIDTH - (ROWS_LEFT + ROWS_RIGHT) * LINE_HEIGHT
        free_height = max(page_height - (rows_above + rows_below) * LINE_HEIGHT, 0.5)
        self.cm_per_inch: float = max(
            (right - left) / free_width, (self._top - self._bottom) / free_height
        )
        """The cm of the bench in one inch of paper."""
        if not self._is_whole:
            self.cm_per_inch = max(self.cm_per_inch, AMPLE_SCALE * self._room_per_rotor())
        self._row: float = LINE_HEIGHT * self.cm_per_inch

        left -= ROWS_LEFT * self._row
        right += ROWS_RIGHT * self._row
        bottom = self._bottom - rows_below * self._row
        top = self._top + rows_above * self._row
        self._limits: tuple[float, float, float, float] = (left, right, bottom, top)
        self.inches = ((right - left) / self.cm_per_inch, (top - bottom) / self.cm_per_inch)
        """The drawing's width and height on paper."""

    def _outermost_points(self) -> list[Point]:
        """List points that must be in the drawing, and between which all its parts lie."""
        reach = self._layout.reach
        bars = [self._layout.bar(rotor) for rotor in self._shown]
        points = [(bars[0].pivot - reach, -reach), (bars[-1].pivot + reach, reach)]
        for weight in self._weights:
            left, _, right, _ = weight.bracket
            _, wheel_y = weight.wheel
            points.append((min(left, weight.pivot - weight.rim), -weight.rim))
            points.append((max(right, weight.pivot + weight.rim), wheel_y + WHEEL_DIAMETER / 2))
        if self._is_whole:
            points += [(self._foot_x(bar), self._plate.bottom) for bar in bars]
            points += [ring.at for ring in self._rings]
            if self._shown[0] == 0:
                points.append((self._plate.left, self._plate.top))
            if self._shown[-1] == len(self._rig.rotors) - 1:
                points.append((self._plate.right, self._plate.top))
        return points

    def _foot_x(self, bar: Bar) -> float:
        """Return where a bar's driving spring meets the rod, with the rod at its mark."""
        return bar.foot + self._rod.mark

    def _lower_post(self, rotor: int) -> float:
        """Return the angle at which a bar is drawn, in degrees."""
        return self._rig.rotors[rotor].posts[0]

    def _tiers_of_offsets(self, cm_per_inch: float) -> list[int]:
        """Give each offset's dimension the first tier on which it and its text have room."""
        # Each tier has the middle and the half width of every dimension that stands on it.
        taken: list[list[tuple[float, float]]] = [[] for _ in self._shown]
        tiers = []
        for rotor in self._shown:
            bar = self._layout.bar(rotor)
            foot = self._foot_x(bar)
            middle = (bar.pivot + foot) / 2
            half_width = max(abs(foot - bar.pivot) / 2, OFFSET_TEXT_WIDTH / 2 * cm_per_inch)
            tier = 0
            while any(abs(middle - x) <= half_width + half for x, half in taken[tier]):
                tier += 1
            taken[tier].append((middle, half_width))
            tiers.append(tier)
        return tiers

    def svg(self, with_labels: bool = True) -> str:
        """Draw the plan. Its labels are the springs' numbers, the angles and the weights."""
        left, right, bottom, top = self._limits
        with blank_figure(*self.inches) as fig:
            fig.set_layout_engine("none")
            self._axes = fig.add_axes((0, 0, 1, 1))
            self._axes.set(xlim=(left, right), ylim=(bottom, top))
            self._axes.set_axis_off()
            self._labels = Labels(self._axes, self.cm_per_inch)
            if self._is_whole:
                self._draw_plate_and_rod()
                self._draw_dimensions()
            for weight in self._weights:
                self._draw_load(weight)
            for rotor in self._shown:
                self._draw_rotor(rotor)
            self._draw_clashes()
            if with_labels:
                for rotor in self._shown:
                    self._write_angles(rotor)
                for weight in self._weights:
                    self._write_mass(weight)
            # The springs come last, so that their numbers can keep away from all other labels.
            self._draw_springs(with_labels)
            return svg_of(fig)

    def _write(self, at: Point, text: str, size: float = TEXT_POINTS, **look: Any) -> None:
        """Write text centred on a point, or as near to it as the other labels allow."""
        self._labelled.append(self._labels.write(text, self._labels.around(at), size, **look))

    def _draw_plate_and_rod(self) -> None:
        """Draw the plate, the rod in its bearings, and the corner from which holes are measured."""
        axes = self._axes
        plate = self._plate
        hardware = self._rig.hardware
        corner = (plate.left, plate.bottom)
        width, height = plate.from_corner(plate.right, plate.top)
        axes.add_patch(
            Rectangle(corner, width, height, fc=PLATE_COLOUR, ec=palette.STEEL, lw=0.8, zorder=0)
        )

        outline: dict[str, Any] = {"ec": palette.MUTED, "lw": 0.5}
        rod_y = -self._rig.bench.rod_distance
        start, end = self._layout.rod_ends(self._assembly.travel)
        diameter = hardware.rod_diameter
        rod_corner = (start + self._rod.mark, rod_y - diameter / 2)
        axes.add_patch(Rectangle(rod_corner, end - start, diameter, fc=palette.GRID, **outline))

        block_size = (hardware.bearing_length, hardware.bearing_width)
        for x in self._rod.bearings:
            block_corner = (x - hardware.bearing_length / 2, rod_y - hardware.bearing_width / 2)
            block = Rectangle(block_corner, *block_size, fc=palette.FAINT, gid="bearing", **outline)
            axes.add_patch(block)
        for hole in bearing_holes(self._rig, self._rod):
            axes.add_patch(Circle((hole.x, hole.y), hole.diameter / 2, fc="white", **outline))

        if self._shown[0] == 0:
            axes.plot(*corner, "o", color=palette.INK, markersize=3)
            self._write((plate.left, plate.bottom - 0.8 * self._row), "corner")

    def _draw_rotor(self, rotor: int) -> None:
        """Draw a bar on its lower post and dashed on its upper one, with its posts and its foot."""
        rig = self._rig
        axes = self._axes
        bar = self._layout.bar(rotor)
        lower, upper = rig.rotors[rotor].posts
        self._draw_bar(rotor, lower, BAR_COLOUR)
        upper_tail = on_bar(rig, rotor, bar.tail, upper)
        upper_tip = on_bar(rig, rotor, bar.tip, upper)
        line(axes, upper_tail, upper_tip, palette.INK, "--", 0.6)

        radius = rig.hardware.post_diameter / 2
        for post in bar.posts:
            axes.add_patch(Circle(post, radius, color=palette.INK, lw=0.5, zorder=3, gid="post"))
            self._labels.keep_free(post, radius)
        # A heavy rotor's hub would hide a pulley, so a loaded rotor shows its tube instead.
        tubes = [weight.tube / 2 for weight in self._weights if weight.rotor == rotor]
        hub_radius = tubes[0] if tubes else bar.hub
        hub = Circle((bar.pivot, 0), hub_radius, fc="white", ec=palette.INK, lw=0.8, zorder=2.5)
        axes.add_patch(hub)
        self._labels.keep_free((bar.pivot, 0), hub_radius)

        number_at = (bar.pivot, self._top + 2.3 * self._row)
        box = {"color": "w", "pad": 1}
        self._write(number_at, str(rotor + 1), 10, weight="bold", bbox=box)
        foot = (self._foot_x(bar), -rig.bench.rod_distance)
        axes.plot(*foot, "s", color=palette.MUTED, markersize=4, gid="foot")

    def _draw_load(self, weight: Weight) -> None:
        """Draw a load's parts, and keep labels off its guide."""
        draw_from_above(self._axes, self._rig, weight)
        self._labels.keep_free(weight.wheel, WHEEL_DIAMETER / 2)
        for hole in bracket_holes(weight):
            self._labels.keep_free((hole.x, hole.y), BRACKET_WIDTH / 2)

    def _write_angles(self, rotor: int) -> None:
        """Write the angle of each post beyond the bar's tip. Two close ones are set apart."""
        lower, upper = self._rig.rotors[rotor].posts
        tip = self._layout.bar(rotor).tip
        for angle, side in ((lower, -1), (upper, 1)):
            text = f"{angle:+g}°"
            x, y = on_bar(self._rig, rotor, tip + 0.2 * self._row, angle)
            half_width, half_height = self._labels.half_size(text, 7)
            if upper - lower < CLOSE_POSTS:
                x += side * half_width
            self._write((x, y + half_height), text, 7, zorder=4)

    def _write_mass(self, weight: Weight) -> None:
        """Write a weight's mass beyond the guide wheel from which it hangs."""
        x, y = weight.wheel
        at = (x, y + WHEEL_DIAMETER / 2 + 0.7 * self._row)
        self._write(at, weight.mass, 7, color=CORD_COLOUR)

    def _draw_bar(self, rotor: int, angle: float, colour: str, alpha: float = 1.0) -> None:
        """Draw a bar as one thick line, whose round caps reach to the bar's ends."""
        bar = self._layout.bar(rotor)
        width = self._rig.hardware.bar_width
        tail_x, tail_y = on_bar(self._rig, rotor, bar.tail + width / 2, angle)
        tip_x, tip_y = on_bar(self._rig, rotor, bar.tip - width / 2, angle)
        self._axes.plot(
            [tail_x, tip_x],
            [tail_y, tip_y],
            color=colour,
            linewidth=72 * width / self.cm_per_inch,  # points
            solid_capstyle="round",
            alpha=alpha,
        )

    def _draw_dimensions(self) -> None:
        """Draw each offset below the bench, the spacing above, and the rod's distance beside it."""
        axes = self._axes
        row = self._row
        bench = self._rig.bench
        spacing_y = self._top + SPACING_ROWS * row
        # The line goes from the pivot to the foot, which is the offset only with the rod at 0.
        name = "foot" if self._rod.mark else "offset"
        for rotor, tier in zip(self._shown, self._tiers, strict=True):
            bar = self._layout.bar(rotor)
            foot = self._foot_x(bar)
            offset_y = self._bottom - (FIRST_TIER_ROWS + TIER_ROWS * tier) * row
            line(axes, (bar.pivot, spacing_y), (bar.pivot, offset_y), palette.FAINT, ":")
            line(axes, (foot, -bench.rod_distance), (foot, offset_y), palette.FAINT, ":")
            dimension(axes, (bar.pivot, offset_y), (foot, offset_y))
            offset = self._rig.rotors[rotor].offset + self._rod.mark
            text_at = ((bar.pivot + foot) / 2, offset_y + 0.7 * row)
            self._write(text_at, f"{name} {rotor + 1}: {offset:zg}")
            if rotor != self._shown[0]:
                dimension(axes, (bar.pivot - bench.spacing, spacing_y), (bar.pivot, spacing_y))
                text_at = (bar.pivot - bench.spacing / 2, spacing_y + 0.7 * row)
                self._write(text_at, f"{bench.spacing:g}")

        left, *_ = self._limits
        x = left + 2 * row
        line(axes, (x, 0), (self._shown[-1] * bench.spacing, 0), palette.FAINT, ":")
        dimension(axes, (x, 0), (x, -bench.rod_distance))
        text_at = (x - 0.8 * row, -bench.rod_distance / 2)
        distance = f"{bench.rod_distance:g}"
        axes.text(*text_at, distance, size=TEXT_POINTS, ha="center", va="center", rotation=90)
        self._labels.keep_free(text_at, row)

    def _spring_spans(self) -> dict[int, Span]:
        """Return the ends of each spring that has a pin on a rotor of this drawing, by index."""
        spans = {}
        for index, pins in enumerate(pins_of(self._rig)):
            if any(pin.rotor in self._shown for pin in pins):
                start, end = (
                    point_of(self._rig, pin, self._lower_post, self._rod.mark) for pin in pins
                )
                spans[index] = (complex(*start), complex(*end))
        return spans

    def _draw_springs(self, numbered: bool) -> None:
        """Draw each spring as a line between its pins."""
        spans = self._spring_spans()
        colours = spring_colours(self._layout)
        for index, (start, end) in spans.items():
            colour = colours[index]
            name = f"S{index + 1}"
            style = spring_style(colour)
            xs = [start.real, end.real]
            ys = [start.imag, end.imag]
            self._axes.plot(xs, ys, style, color=colour, lw=0.9, ms=3, zorder=3, gid=name)
            if numbered:
                along = self._places_for_number(index, spans)
                places = chain(along, self._labels.around(along[0]))
                box = {"facecolor": "white", "edgecolor": colour, "pad": 0.8, "linewidth": 0.5}
                self._labelled.append(self._labels.write(name, places, 6.5, bbox=box, zorder=4))

    def _places_for_number(self, spring: int, spans: dict[int, Span]) -> list[Point]:
        """List points along a spring, with those furthest from other labels and springs first."""
        row = self._row
        start, end = self._part_in_view(*spans[spring])
        other_spans = [span for index, span in spans.items() if index != spring]

        def room(at: complex) -> float:
            # Beyond about 3 rows from a label and 1 row from a spring, more distance counts for
            # nothing, so places with room enough all tie. A spring weighs half as much.
            to_labels = [abs(at - complex(*label)) / 2.4 for label in self._labelled]
            to_springs = [float(distance_to_segment(at, *span)) for span in other_spans]
            return min([*to_labels, 1.2 * row]) + 0.5 * min([*to_springs, row])

        places = [start + (end - start) * percent / 100 for percent in LABEL_PLACES]
        return [(at.real, at.imag) for at in sorted(places, key=room, reverse=True)]

    def _part_in_view(self, start: complex, end: complex) -> Span:
        """Return the stretch of a spring that is in the drawing, to a hundredth of its length."""
        points = [start + (end - start) * percent / 100 for percent in range(101)]
        inside = [at for at in points if self._holds((at.real, at.imag), 0)] or points
        return inside[0], inside[-1]

    def _holds(self, point: Point, rows: float) -> bool:
        """Tell whether a point is in the drawing, and this many rows from its edges."""
        left, right, bottom, top = self._limits
        x, y = point
        return min(x - left, right - x, y - bottom, top - y) >= rows * self._row

    def _draw_clashes(self) -> None:
        """Ring the clashes that are in view, and draw the poses in which their parts meet."""
        rings = [ring for ring in self._rings if self._holds(ring.at, 1)]
        for clash in dict.fromkeys(ring.clash for ring in rings):
            self._draw_pose(clash)
        draw_rings(self._axes, self._labels, rings, self.cm_per_inch)

    def _draw_pose(self, clash: Clash) -> None:
        pose = dict(clash.pose)
        for rotor, angle in pose.items():
            self._draw_bar(rotor, angle, palette.ALERT, alpha=0.35)
        if clash.kind == "stack":  # The parts that meet are then springs and their pins.
            self._draw_springs_in(pose, clash.drive)

    def _draw_springs_in(self, pose: dict[int, float], drive: float) -> None:
        """Draw each spring whose pins are all on rotors of `pose`, which has their angles."""
        angle_of = pose.__getitem__
        for pins in pins_of(self._rig):
            if all(pin.rotor in pose for pin in pins):
                start, end = (point_of(self._rig, pin, angle_of, drive) for pin in pins)
                line(self._axes, start, end, palette.ALERT, "--", 0.6)


def line(
    axes: Axes, start: Point, end: Point, colour: str, style: str = "-", width: float = 0.8
) -> None:
    """Draw a straight line, whose width is in points."""
    axes.plot([start[0], end[0]], [start[1], end[1]], style, color=colour, linewidth=width)


def dimension(axes: Axes, start: Point, end: Point) -> None:
    """Draw a dimension line, with a tick at each end."""
    style = {"arrowstyle": "|-|,widthA=0.25,widthB=0.25", "shrinkA": 0, "shrinkB": 0, "lw": 0.7}
    axes.annotate("", start, end, arrowprops=style)
