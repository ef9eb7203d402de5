"""A drilling template at 1:1: one SVG, or a PDF of pages that fit A4 and Letter."""

from collections.abc import Sequence
from itertools import product
from math import ceil
from typing import Any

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
from sim.rig.parts import Rig
from sim.tools.display import printable
from sim.view import palette
from sim.view.figures.plan import dimension, line
from sim.view.figures.plots import blank_figure, families_for

INCH = 2.54
PAGE, TILE = (27.9, 21.0), (24.0, 18.0)
"""In cm: a page on its side, and the part of the bench that each adds."""

MARGIN, BAR_GAP = 1.5, 1.5
MAX_PAGES = 200


def write_drilling_template(rig: Rig, drilling: Drilling, path: FilePath) -> None:
    """It has the plate and the bars, with the edges and the holes that the DXF has."""
    suffix = require_writable(path, (".svg", ".pdf"))
    left, bottom, right, top = drilling.plate
    # The bars lie one above another, from a whole number of pages above the plate's corner.
    rows = ceil((top - bottom) / TILE[1])
    pitch = rig.hardware.bar_width + BAR_GAP
    a_page = max(int(TILE[1] / pitch), 1)
    floor = top if suffix == ".svg" else bottom + rows * TILE[1] + 2 * MARGIN + 1
    page_height = a_page * pitch if suffix == ".svg" else PAGE[1]
    ys = [
        floor + n // a_page * page_height + (n % a_page + 0.6) * pitch
        for n in range(len(drilling.bars))
    ]
    longest = max(bar.tip - bar.tail for bar in drilling.bars)

    def draw(axes: Axes) -> None:
        _draw(axes, rig, drilling.holes, drilling.plate)
        for number, (bar, y) in enumerate(zip(drilling.bars, ys, strict=True), 1):
            _draw_bar(axes, number, bar, (left - bar.tail, y), rig.hardware.bar_width)

    title = "Pilot holes only, as the springs clash" if drilling.are_pilots else rig.name
    corners = {
        f"row {row + 1}, column {column + 1}": (left + column * TILE[0], bottom + row * TILE[1])
        for row, column in product(range(rows), range(ceil((right - left) / TILE[0])))
    }
    for row, column in product(range(ceil(len(ys) / a_page)), range(ceil(longest / TILE[0]))):
        name = f"bars {row + 1}" + f", column {column + 1}" * (longest > TILE[0])
        corners[name] = left + column * TILE[0], floor + row * page_height
    if len(corners) > MAX_PAGES:
        raise InputError(f"the template would cover {len(corners):,} pages, past {MAX_PAGES}")
    if suffix == ".svg":
        size = max(right - left, longest, 20) + 2 * MARGIN, ys[-1] + pitch - bottom + 2 * MARGIN
        with replacing(path) as draft, blank_figure(1, 1) as made:
            draw(_page(made, size, (left, bottom), title))
            made.savefig(draft, format="svg", metadata={"Date": None})
        return
    with replacing(path) as draft, PdfPages(draft, metadata={"CreationDate": None}) as pages:
        for name, (x, y) in corners.items():
            with blank_figure(1, 1) as made:
                draw(axes := _page(made, PAGE, (x, y), f"{title[:38]}, {name}"))
                for dx, dy in product((0, TILE[0]), (0, TILE[1])):  # where the pages meet
                    axes.plot(x + dx, y + dy, "x", color=palette.STEEL, markersize=9)
                pages.savefig(made)


def _draw_bar(axes: Axes, number: int, bar: BarPattern, pivot: Point, width: float) -> None:
    x, y = pivot
    look = dict[str, Any](size=6, ha="center", va="center", clip_on=True)
    style = f"round,pad=0,rounding_size={width / 2}"
    corner, length = (x + bar.tail, y - width / 2), bar.tip - bar.tail
    axes.add_patch(FancyBboxPatch(corner, length, width, style, fill=False, lw=0.8, gid="bar"))
    for n, (arm, diameter) in enumerate(sorted(bar.holes.items())):
        axes.add_patch(Circle((x + arm, y), diameter / 2, fill=False, lw=0.5, gid="bar-hole"))
        axes.plot(x + arm, y, "+", color=palette.INK, markersize=14, markeredgewidth=0.3)
        words = f"{arm:+.4g}" if arm else f"bar {number}"
        aside = (-1) ** n * (width / 2 + 0.3)
        axes.text(x + arm, y + aside, f"{palette.signs(words)}\n⌀ {diameter:g}", **look)


def _page(made: Figure, size: tuple[float, float], corner: tuple[float, float], title: str) -> Axes:
    """Axes that fill the page, with one unit to the cm."""
    made.set_layout_engine("none")
    made.set_size_inches(size[0] / INCH, size[1] / INCH)
    axes, (x, y) = made.add_axes((0, 0, 1, 1)), (corner[0] - MARGIN, corner[1] - MARGIN - 1)
    axes.set(xlim=(x, x + size[0]), ylim=(y, y + size[1]))
    axes.set_axis_off()
    dimension(axes, (corner[0], y + 1.2), (corner[0] + 10, y + 1.2))
    axes.text(corner[0] + 5, y + 1.4, "10 cm when printed at 100%", ha="center", size=8)
    title = printable(title[:60])
    axes.text(corner[0] + 11, y + 1.2, title, va="center", size=9, family=families_for(title))
    return axes


def _draw(axes: Axes, rig: Rig, found: Sequence[Hole], plate: Plate) -> None:
    y, look = rig.bench.rod_distance, dict[str, Any](size=7, ha="center", clip_on=True)
    axes.axhline(0, color=palette.FAINT, linewidth=0.5)
    axes.axhline(-y, color=palette.INK, linewidth=0.5, linestyle="-.")
    size = plate.from_corner(plate.right, plate.top)
    axes.add_patch(Rectangle(plate[:2], *size, fill=False, linewidth=0.8, gid="plate"))
    words = (
        f"The corner from which all holes are measured. The plate is {size[0]:.1f} × "
        f"{size[1]:.1f} cm."
    )
    axes.text(plate.left, plate.bottom - 0.15, words, size=7, va="top", clip_on=True)
    for hole in found:
        pivot = hole.name == "pivot"
        axes.plot(
            hole.x,
            hole.y,
            "+",
            color=palette.INK,
            markersize=14 if hole.name == "block" else 22,
            markeredgewidth=0.4,
        )
        axes.add_patch(
            Circle((hole.x, hole.y), hole.diameter / 2, fill=False, linewidth=0.5, gid="hole")
        )
        place = "{:.2f}, {:.2f}".format(*plate.from_corner(hole.x, hole.y))
        if hole.name == "block":  # its four holes are close together, so each label turns inward
            at = hole.x, hole.y + (0.45 if hole.y < -y else -0.45)
            small: dict[str, Any] = look | {"size": 5.5, "va": "bottom" if hole.y < -y else "top"}
            axes.text(at[0], at[1], f"{place}\n⌀ {hole.diameter:g}", **small)
            continue
        words = f"{hole.name} {hole.rotor}, ⌀ {hole.diameter:g}\n{place}"
        axes.text(
            hole.x,
            hole.y + (-0.5 if pivot else 0.5),
            words,
            va="top" if pivot else "bottom",
            **look,
        )
        if pivot:
            rotor = rig.rotors[hole.rotor - 1]
            line(axes, (hole.x, -1.3), (hole.x, -y), palette.FAINT, ":", 0.5)
            axes.text(hole.x, 0.2 - y, f"rod, {y:g} below the pivots", **look)
            for post in rotor.posts:
                line(
                    axes,
                    (hole.x, 0),
                    on_bar(rig, hole.rotor - 1, 0.8 * rotor.arm, post),
                    palette.STEEL,
                    "--",
                    0.5,
                )
