"""The springs in view: which is which, and the most that each bears."""

from collections.abc import Iterator, Sequence

import pygame

from sim.hardware.loads import Load
from sim.rig.parts import Rotor, Spring
from sim.view import palette
from sim.view.frame.bench import BenchDrawing
from sim.view.frame.pen import Pen
from sim.view.frame.snapshot import Snapshot


def draw_legend(
    pen: Pen, panel: pygame.Rect, snapshot: Snapshot, bench: BenchDrawing, rotors: range
) -> None:
    """Draw a table of the springs on these rotors, with as many rows as fit."""
    unit = pen.unit
    pen.titled(panel, "Springs", "greatest load")
    rows = list(_rows(snapshot, bench, rotors))
    room = max(int((panel.height / unit - 68) // 15), 1)
    pitch = min((panel.height - 68 * unit) / min(len(rows) or 1, room), 20 * unit)
    right = min(panel.right, panel.left + 340 * unit)
    columns = [right - x * unit for x in (140, 102, 52, 10)]
    headings = ("stiffness", "N/cm"), ("rest", "cm"), ("stretch", "cm"), ("force", "N")
    for x, lines in zip(columns, headings, strict=True):
        for top, line in zip((38, 52), lines, strict=True):
            pen.text(line, (x, panel.top + top * unit), 12, palette.MUTED, "midright")
    for n, (colour, names, cells) in enumerate(rows[:room]):
        row = panel.top + 60 * unit + (n + 0.5) * pitch
        left = panel.left + 10 * unit
        if n == room - 1 and len(rows) > room:
            pen.text(f"and {len(rows) - n} more", (left, row), 12, palette.MUTED)
            break
        pen.box(colour, left, row - 1.5 * unit, left + 12 * unit, row + 1.5 * unit)
        fitting = (name for name in names if pen.width_of(name, 12) < columns[0] - left - 50 * unit)
        pen.text(next(fitting, names[-1]), (left + 17 * unit, row), 12)
        for x, cell in zip(columns, cells, strict=False):
            pen.text(cell, (x, row), 12, anchor="midright")


def known_loads(snapshot: Snapshot) -> Sequence[Load]:
    """Return the most that each spring bears, or nothing until the present rig is checked."""
    report = snapshot.status.report
    return report.loads if report and report.subject is snapshot.rig else ()


def _rows(
    snapshot: Snapshot, bench: BenchDrawing, rotors: range
) -> Iterator[tuple[str, list[str], list[str]]]:
    """Yield each row's colour, its name in ever shorter forms, and its figures."""
    rig = snapshot.rig
    loads = known_loads(snapshot)
    size = len(rig.rotors)
    paired = 2 * len(rig.couplings)

    def cells(part: Rotor | Spring, *places: int) -> list[str]:
        """Return a spring's figures. `places` are its indices in `loads`; a pair has two."""
        figures = [f"{part.stiffness:.3g}", f"{part.rest_length:.3g}"]
        if loads:
            most = max((loads[place] for place in places), key=lambda load: load.extension)
            extension = palette.number(most.extension, ".1f")
            if part.max_extension is not None and most.extension > part.max_extension:
                extension = "!" + extension
            figures += [extension, palette.number(most.force, ".1f")]
        return figures

    for i in rotors:
        names = [f"{i + 1} to the rod", f"{i + 1}–rod", f"{i + 1}"]
        yield palette.MUTED, names, cells(rig.rotors[i], i)
    # `rig.links` has the two springs of each coupling, and then the single springs.
    for n in bench.layout.links_on(rotors):
        link = rig.links[n]
        if n >= paired:
            kind = "single"
            figures = cells(link, size + n)
        elif n % 2 == 0:
            kind = rig.couplings[n // 2].kind
            figures = cells(link, size + n, size + n + 1)
        else:
            continue  # The two springs of a coupling share a row.
        pair = "{}–{}".format(*link.rotors)
        mark = {"crossed": "×", "parallel": "="}.get(kind, "")
        yield bench.layout.tie(n).colour, [f"{pair} {kind}", f"{pair} {mark}", pair], figures
