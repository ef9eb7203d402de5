"""A drilling template at 1:1: one SVG, or a PDF of pages that fit A4 and Letter.

There is one drawing, in cm, with the plate at the bottom and the bars one above another over it.
The pulleys of any loads stand over the bars.
An SVG shows all of it. Each page of a PDF shows one *tile* of it, with a margin that overlaps the
next, and has a cross at each corner of its tile. Nothing is drawn in the border of a page, where a
printer cannot print.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import product
from math import ceil

from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.patches import Circle, FancyBboxPatch, Rectangle

from sim.errors import InputError
from sim.files.reading import FilePath
from sim.files.writing import replacing, require_writable
from sim.hardware.drilling import BarPattern, Drilling
from sim.hardware.parts_list import Hole, Plate
from sim.hardware.plane import Point, on_bar
from sim.hardware.weights import TIE_HOLE, Weight
from sim.rig.parts import Rig
from sim.tools.display import printable
from sim.view import palette
from sim.view.figures.plan import dimension, line
from sim.view.figures.plots import blank_figure, families_for

INCH = 2.54
"""The cm in one inch."""

PAGE_WIDTH = 27.9
"""The width of a page on its side, in cm. It is Letter's, which is less than A4's."""

PAGE_HEIGHT = 21.0
"""The height of that page, in cm. It is A4's, which is less than Letter's."""

TILE_WIDTH = 24.0
"""The width of the part of the drawing that each page adds, in cm."""

TILE_HEIGHT = 17.0
"""The height of that part, in cm."""

BORDER = 1.0
"""The cm along each edge of a page that stay blank."""

OVERLAP = 0.8
"""The cm of the drawing that a page shows to the left of its tile, and below it."""

FOOTER = 0.8
"""The height in cm of the strip under the drawing, which has the scale and the title."""

BAR_GAP = 1.5
"""The room between two bars, in cm."""

PULLEY_LABEL = 3.5
"""The cm that are allowed for the width of a pulley's label."""

MAX_PAGES = 200
"""The most pages that a template may cover."""


def write_drilling_template(rig: Rig, drilling: Drilling, path: FilePath) -> None:
    """Write the template of the plate and the bars, with the edges and holes that the DXF has."""
    suffix = require_writable(path, (".svg", ".pdf"))
    left, bottom, right, top = drilling.plate
    plate_rows = ceil((top - bottom) / TILE_HEIGHT)

    # In a PDF the bars begin above all that the plate's pages show, and fill pages of their own.
    pitch = rig.hardware.bar_width + BAR_GAP
    bars_a_page = max(int(TILE_HEIGHT / pitch), 1)
    if suffix == ".svg":
        bars_bottom = top
        page_step = bars_a_page * pitch
    else:
        bars_bottom = bottom + plate_rows * TILE_HEIGHT + (PAGE_HEIGHT - TILE_HEIGHT)
        page_step = PAGE_HEIGHT
    bar_ys = []
    for index in range(len(drilling.bars)):
        page, place = divmod(index, bars_a_page)
        bar_ys.append(bars_bottom + page * page_step + (place + 0.6) * pitch)
    longest = max(bar.tip - bar.tail for bar in drilling.bars)

    corners: dict[str, Point] = {}  # the lower left corner of each tile, by its page's name
    plate_columns = ceil((right - left) / TILE_WIDTH)
    for row, column in product(range(plate_rows), range(plate_columns)):
        name = f"row {row + 1}, column {column + 1}"
        corners[name] = (left + column * TILE_WIDTH, bottom + row * TILE_HEIGHT)
    bar_rows = ceil(len(bar_ys) / bars_a_page)
    bar_columns = ceil(longest / TILE_WIDTH)
    for row, column in product(range(bar_rows), range(bar_columns)):
        name = f"bars {row + 1}"
        if longest > TILE_WIDTH:
            name += f", column {column + 1}"
        corners[name] = (left + column * TILE_WIDTH, bars_bottom + row * page_step)
    drawing_top = bar_ys[-1] + pitch
    if suffix == ".svg":
        pulleys_bottom, pulley_step = drawing_top, TILE_HEIGHT
    else:
        pulleys_bottom, pulley_step = bars_bottom + bar_rows * PAGE_HEIGHT, PAGE_HEIGHT
    pulleys = []
    for weight, page, (x, y) in _pulley_places(drilling.weights):
        page_bottom = pulleys_bottom + page * pulley_step
        corners[f"pulleys {page + 1}"] = (left, page_bottom)
        pulleys.append((weight, (left + x, page_bottom + y)))
        drawing_top = max(drawing_top, page_bottom + y + weight.rim + BAR_GAP)
    if len(corners) > MAX_PAGES:
        raise InputError(f"the template would cover {len(corners):,} pages, past {MAX_PAGES}")

    def draw(axes: Axes) -> None:
        _draw_plate(axes, rig, drilling.holes, drilling.plate)
        for number, (bar, y) in enumerate(zip(drilling.bars, bar_ys, strict=True), 1):
            _draw_bar(axes, number, bar, (left - bar.tail, y), rig.hardware.bar_width)
        for weight, centre in pulleys:
            _draw_pulley(axes, weight, centre)
            _draw_guide(axes, weight)

    title = "Pilot holes only, as the springs clash" if drilling.are_pilots else rig.name
    if suffix == ".svg":
        margins = 2 * (BORDER + OVERLAP)
        width = max(right - left, longest, TILE_WIDTH) + margins
        height = drawing_top - bottom + margins + FOOTER
        with replacing(path) as draft, blank_figure(1, 1) as fig:
            draw(_page(fig, (width, height), (left, bottom), title))
            fig.savefig(draft, format="svg", metadata={"Date": None})
    else:
        _write_pdf(path, draw, corners, title)


def _write_pdf(
    path: FilePath, draw: Callable[[Axes], None], corners: dict[str, Point], title: str
) -> None:
    """Write a page for each tile, with crosses where the pages meet."""
    with replacing(path) as draft, PdfPages(draft, metadata={"CreationDate": None}) as pages:
        for name, (left, bottom) in corners.items():
            with blank_figure(1, 1) as fig:
                size = (PAGE_WIDTH, PAGE_HEIGHT)
                axes = _page(fig, size, (left, bottom), f"{title[:38]}, {name}")
                draw(axes)
                for x, y in product((left, left + TILE_WIDTH), (bottom, bottom + TILE_HEIGHT)):
                    axes.plot(x, y, "x", color=palette.STEEL, markersize=9)
                pages.savefig(fig)


def _draw_bar(axes: Axes, number: int, bar: BarPattern, pivot: Point, width: float) -> None:
    """Draw a bar that lies along x, with a label for each hole on alternate sides of it."""
    x, y = pivot
    corner = (x + bar.tail, y - width / 2)
    length = bar.tip - bar.tail
    style = f"round,pad=0,rounding_size={width / 2}"
    axes.add_patch(FancyBboxPatch(corner, length, width, style, fill=False, lw=0.8, gid="bar"))

    aside = width / 2 + 0.3
    for index, (arm, diameter) in enumerate(sorted(bar.holes.items())):
        axes.add_patch(Circle((x + arm, y), diameter / 2, fill=False, lw=0.5, gid="bar-hole"))
        axes.plot(x + arm, y, "+", color=palette.INK, markersize=14, markeredgewidth=0.3)
        name = f"{arm:+.4g}" if arm else f"bar {number}"
        label = f"{palette.signs(name)}\n⌀ {diameter:g}"
        label_y = y + aside if index % 2 == 0 else y - aside
        axes.text(x + arm, label_y, label, size=6, ha="center", va="center", clip_on=True)


def _pulley_places(weights: Sequence[Weight]) -> Iterator[tuple[Weight, int, Point]]:
    """Lay pulleys out on a grid. Each comes with its tile's index, and its middle on that tile."""
    widest = max((2 * weight.rim for weight in weights), default=0.0)
    cell = max(widest, PULLEY_LABEL) + BAR_GAP
    columns = max(int(TILE_WIDTH / cell), 1)
    rows = max(int(TILE_HEIGHT / cell), 1)
    for index, weight in enumerate(weights):
        page, place = divmod(index, rows * columns)
        row, column = divmod(place, columns)
        yield weight, page, ((column + 0.5) * cell, (row + 0.5) * cell)


def _draw_pulley(axes: Axes, weight: Weight, centre: Point) -> None:
    """Draw a pulley with its bore and the hole for its cord. The groove's bottom is dashed."""
    x, y = centre
    axes.add_patch(Circle(centre, weight.rim, fill=False, lw=0.8, gid="pulley"))
    axes.add_patch(Circle(centre, weight.groove / 2, fill=False, lw=0.4, ls="--"))
    for place, diameter in ((centre, weight.bore), ((x + weight.tie_radius, y), TIE_HOLE)):
        axes.add_patch(Circle(place, diameter / 2, fill=False, lw=0.5, gid="pulley-hole"))
        axes.plot(*place, "+", color=palette.INK, markersize=14, markeredgewidth=0.3)
    label = (
        f"pulley {weight.rotor + 1}, ⌀ {2 * weight.rim:g}, groove ⌀ {weight.groove:g}\n"
        f"bore ⌀ {weight.bore:g}, cord's hole ⌀ {TIE_HOLE:g}"
    )
    axes.text(x, y - weight.rim - 0.1, label, size=6, ha="center", va="top", clip_on=True)


def _draw_guide(axes: Axes, weight: Weight) -> None:
    """Draw on the plate where a load's cord runs, and where its guide wheel's bracket lies."""
    left, bottom, right, _ = weight.bracket
    line(axes, (weight.cord_x, 0), (weight.cord_x, bottom), palette.STEEL, ":", 0.5)
    size = (right - left, weight.edge - bottom)
    axes.add_patch(Rectangle((left, bottom), *size, fill=False, ec=palette.STEEL, lw=0.5, ls="--"))


def _page(fig: Figure, size: tuple[float, float], corner: Point, title: str) -> Axes:
    """Make a figure into a page of this size in cm, and return the axes for its drawing.

    They show the drawing from a little beyond `corner`. The scale and the title go below them.
    """
    width, height = size
    fig.set_layout_engine("none")
    fig.set_size_inches(width / INCH, height / INCH)
    corner_x, corner_y = corner
    origin = (corner_x - OVERLAP, corner_y - OVERLAP)
    drawing = _strip(fig, BORDER + FOOTER, height - BORDER, origin)

    footer = _strip(fig, BORDER, BORDER + FOOTER, (-OVERLAP, 0))
    dimension(footer, (0, 0.2), (10, 0.2))
    footer.text(5, 0.35, "10 cm when printed at 100%", ha="center", size=8)
    title = printable(title[:60])
    footer.text(11, 0.25, title, va="center", size=9, family=families_for(title), clip_on=True)
    return drawing


def _strip(fig: Figure, bottom: float, top: float, origin: Point) -> Axes:
    """Add axes from border to border, between two heights on the page, with one unit to the cm.

    Their lower left corner has the coordinates `origin`.
    """
    page_width, page_height = fig.get_size_inches() * INCH
    width = page_width - 2 * BORDER
    height = top - bottom
    box = (BORDER / page_width, bottom / page_height, width / page_width, height / page_height)
    axes = fig.add_axes(box)
    x, y = origin
    axes.set(xlim=(x, x + width), ylim=(y, y + height))
    axes.set_axis_off()
    return axes


def _draw_plate(axes: Axes, rig: Rig, holes: Sequence[Hole], plate: Plate) -> None:
    """Draw the plate's edge, the lines of the pivots and of the rod, and every hole."""
    rod_y = -rig.bench.rod_distance
    axes.axhline(0, color=palette.FAINT, linewidth=0.5)
    axes.axhline(rod_y, color=palette.INK, linewidth=0.5, linestyle="-.")
    corner = (plate.left, plate.bottom)
    width, height = plate.from_corner(plate.right, plate.top)
    axes.add_patch(Rectangle(corner, width, height, fill=False, linewidth=0.8, gid="plate"))
    note = (
        f"The corner from which all holes are measured. The plate is {width:.1f} × {height:.1f} cm."
    )
    axes.text(plate.left, plate.bottom - 0.15, note, size=7, va="top", clip_on=True)

    for hole in holes:
        centre = (hole.x, hole.y)
        cross_size = 14 if hole.name in ("block", "bracket") else 22
        axes.plot(*centre, "+", color=palette.INK, markersize=cross_size, markeredgewidth=0.4)
        axes.add_patch(Circle(centre, hole.diameter / 2, fill=False, linewidth=0.5, gid="hole"))
        _label_hole(axes, hole, plate, rod_y)
        if hole.name == "pivot":
            _draw_guides(axes, rig, hole)


def _label_hole(axes: Axes, hole: Hole, plate: Plate, rod_y: float) -> None:
    """Write a hole's diameter, and its place as measured from the plate's corner."""
    across, up = plate.from_corner(hole.x, hole.y)
    place = f"{across:.2f}, {up:.2f}"
    if hole.name == "bracket":
        # Its two holes stand one above the other, with a post's label below, so they read sideways.
        label = f"bracket {hole.rotor}, ⌀ {hole.diameter:g}\n{place}"
        axes.text(hole.x + 0.6, hole.y, label, size=5.5, va="center", clip_on=True)
        return
    if hole.name == "block":
        # A block's four holes are close together, so each label turns inward.
        label = f"{place}\n⌀ {hole.diameter:g}"
        is_above = hole.y < rod_y
        distance = 0.45
        size = 5.5
    else:
        label = f"{hole.name} {hole.rotor}, ⌀ {hole.diameter:g}\n{place}"
        is_above = hole.name != "pivot"
        distance = 0.5
        size = 7
    y = hole.y + distance if is_above else hole.y - distance
    alignment = "bottom" if is_above else "top"
    axes.text(hole.x, y, label, size=size, ha="center", va=alignment, clip_on=True)


def _draw_guides(axes: Axes, rig: Rig, pivot: Hole) -> None:
    """Draw lines from a pivot down to the rod, and along its bar as that lies on each post."""
    distance = rig.bench.rod_distance
    line(axes, (pivot.x, -1.3), (pivot.x, -distance), palette.FAINT, ":", 0.5)
    note = f"rod, {distance:g} below the pivots"
    axes.text(pivot.x, 0.2 - distance, note, size=7, ha="center", clip_on=True)
    index = pivot.rotor - 1
    rotor = rig.rotors[index]
    for angle in rotor.posts:
        end = on_bar(rig, index, 0.8 * rotor.arm, angle)
        line(axes, (pivot.x, 0), end, palette.STEEL, "--", 0.5)
