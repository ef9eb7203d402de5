"""The window's help and its menu of scenes."""

from collections.abc import Sequence

import pygame

from sim.rig.parts import Rig
from sim.view import palette
from sim.view.frame.pen import Pen

HELP = {
    "Playing": [
        ("Space", "pause, or play again"),
        ("N  /  B", "next event, or back one"),
        ("drag the time plot", "scrub"),
        ("+  /  −", "faster, slower"),
        ("R", "restart"),
        ("wheel", "zoom"),
        ("drag the bench", "pan"),
        ("F", "follow the action again"),
        ("S", "save a screenshot"),
    ],
    "By hand": [
        ("drag the rod", "drive the rig live"),
        ("←  /  →", "move the rod (Shift: finely)"),
        ("click a rotor, or 1 to 9", "hold it, or let it go"),
        ("Tab  /  Shift+Tab", "choose an offset, post or arm"),
        ("↑  /  ↓", "change it (Shift: finely)"),
        ("W", "write the rig to a file"),
        ("Space", "play the rig as it now is"),
        ("H", "show or hide this help"),
        ("Esc", "back to the scenes, or quit"),
    ],
}


def draw_help(surface: pygame.Surface) -> None:
    pen = Pen(surface)
    unit = pen.unit
    card = pygame.Rect(0, 0, 1040 * unit, 380 * unit).move_to(center=surface.get_rect().center)
    pen.panel(card, palette.STEEL)
    for column, (heading, rows) in enumerate(HELP.items()):
        left = card.left + (36 + 470 * column) * unit
        pen.text(heading, (left, card.top + 38 * unit), 20, bold=True)
        for n, (keys, meaning) in enumerate(rows):
            row = card.top + (80 + 33 * n) * unit
            pen.text(keys, (left, row), 16, palette.STATE["-"], bold=True)
            pen.text(meaning, (left + (195 + 35 * column) * unit, row), 16)


def draw_menu(surface: pygame.Surface, rigs: Sequence[Rig], chosen: int) -> list[pygame.Rect]:
    """Returns where each scene can be clicked."""
    pen = Pen(surface)
    unit, left = pen.unit, surface.width / 2 - 540 * pen.unit
    surface.fill(palette.PAPER)
    pen.text("Mechanical hysterons", (left, 48 * unit), 30, bold=True)
    hint = "Click a scene, or choose with ↑ ↓ and Enter."
    pen.text(hint, (left, 86 * unit), 16, palette.MUTED)
    pitch = min(60 * unit, (surface.height - 130 * unit) / len(rigs))
    rows = []
    for n, rig in enumerate(rigs):
        rows.append(row := pygame.Rect(left, 114 * unit + n * pitch, 1080 * unit, pitch - 6 * unit))
        pen.panel(row, palette.STATE["-"] if n == chosen else palette.GRID)
        colour = palette.STATE["-"] if n == chosen else palette.INK
        pen.text(rig.name, (left + 18 * unit, row.centery), 18, colour, bold=True, width=170 * unit)
        at = left + 200 * unit, row.centery
        pen.text(rig.description, at, 16, palette.MUTED, width=870 * unit)
    return rows
