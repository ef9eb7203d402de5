"""A drilling template at 1:1: one SVG, or a PDF of pages that fit A4 and Letter."""

from collections.abc import Sequence
from itertools import product
from math import ceil
from typing import Any

from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Rectangle

from sim.display import printable
from sim.errors import InputError
from sim.files.reading import FilePath
from sim.files.writing import replacing, require_writable
from sim.lab.parts_list import Hole, Plate, Rod, every_hole, plate_of
from sim.lab.plane import on_bar
from sim.rig.parts import Rig
from sim.view import palette
from sim.view.figures.plan import dimension, line
from sim.view.figures.plots import blank_figure, families_for

INCH = 2.54
PAGE, TILE = (27.9, 21.0), (24.0, 18.0)
"""In cm: a page on its side, and the part of the bench that each adds."""

MARGIN = 1.5
MAX_PAGES = 200


def write_drilling_template(rig: Rig, rod: Rod, path: FilePath) -> None:
    """It has the whole plate, with the edges and the holes that the DXF has."""
    suffix, found = require_writable(path, (".svg", ".pdf")), every_hole(rig, rod)
    left, bottom, right, top = plate = plate_of(rig, rod)
    columns, rows = ceil((right - left) / TILE[0]), ceil((top - bottom) / TILE[1])
    if columns * rows > MAX_PAGES:
        raise InputError(f"the template would cover {columns * rows:,} pages, past {MAX_PAGES}")
    if suffix == ".svg":
        size = max(right - left, 20) + 2 * MARGIN, top - bottom + 2 * MARGIN + 1
        with replacing(path) as draft, blank_figure(1, 1) as made:
            _draw(_page(made, size, (left, bottom), rig.name), rig, found, plate)
            made.savefig(draft, format="svg", metadata={"Date": None})
        return
    with replacing(path) as draft, PdfPages(draft, metadata={"CreationDate": None}) as pages:
        for row, column in product(range(rows), range(columns)):
            x, y = left + column * TILE[0], bottom + row * TILE[1]
            with blank_figure(1, 1) as made:
                axes = _page(
                    made, PAGE, (x, y), f"{rig.name[:30]}, row {row + 1}, column {column + 1}"
                )
                _draw(axes, rig, found, plate)
                for dx, dy in product((0, TILE[0]), (0, TILE[1])):  # where the pages meet
                    axes.plot(x + dx, y + dy, "x", color=palette.STEEL, markersize=9)
                pages.savefig(made)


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
