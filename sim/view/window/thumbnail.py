"""A rig as a small diagram for the menu: its bars, its rod, and which rotors are coupled.

It is not to scale, since at this size the true springs would be a tangle.
"""

from math import cos, pi, radians, sin

import pygame

from sim.rig.parts import Rig
from sim.view import palette
from sim.view.frame.pen import Pen

MOST_ROTORS = 6
"""A longer rig is shown by its first rotors, and dots for the rest."""

TILT = radians(20)
"""How far a bar leans toward its post."""


def draw_thumbnail(pen: Pen, rig: Rig, area: pygame.Rect) -> None:
    """Draw the rig in its starting state. Neighbours that are coupled get = or ×, others an arc."""
    unit = pen.unit
    shown = min(len(rig.rotors), MOST_ROTORS)
    is_cut_short = shown < len(rig.rotors)
    places = shown + 1 if is_cut_short else shown
    pitch = min(area.width / places, 46 * unit)
    columns = [area.centerx + (n - (places - 1) / 2) * pitch for n in range(places)]
    pivots = area.top + 0.62 * area.height
    rod = area.bottom - 3 * unit
    reach = min(0.26 * area.height, 0.8 * pitch)

    pen.box(palette.STEEL, columns[0] - pitch / 2, rod - unit, columns[-1] + pitch / 2, rod + unit)
    for x, side in zip(columns[:shown], rig.drive.start, strict=False):
        across = reach * sin(TILT if side == "+" else -TILT)
        up = reach * cos(TILT)
        tip = x + across, pivots - up
        pen.line(palette.FAINT, tip, (x + across, rod), unit)
        pen.line(palette.STATE[side], tip, (x - across / 2, pivots + up / 2), 3.5 * unit)
        pen.disc(palette.INK, (x, pivots), 2 * unit)
    if is_cut_short:
        pen.text("…", (columns[-1], pivots), 13, palette.MUTED, "center")

    feet = pivots - reach - 3 * unit
    for (first, second), sign in _ties(rig, shown).items():
        middle = (columns[first] + columns[second]) / 2
        if second == first + 1:
            mark = palette.TIE_MARK[sign] or "±"
            size = min(0.55 * pitch / unit, 17)
            pen.text(
                mark, (middle, pivots - reach / 4), size, palette.TIE[sign], "center", bold=True
            )
            continue
        half = columns[second] - middle
        rise = (feet - area.top) * (second - first) / shown
        turns = [pi * n / 16 for n in range(17)]
        arc = [(middle + half * cos(turn), feet - rise * sin(turn)) for turn in turns]
        pen.curve(palette.TIE[sign], arc, unit)


def _ties(rig: Rig, shown: int) -> dict[tuple[int, int], int]:
    """Return the key of `palette.TIE` for each joined pair of the first rotors, by their indices.

    It is 1 if all the pair's springs are parallel, −1 if all are crossed, and otherwise 0.
    """
    ties: dict[tuple[int, int], int] = {}
    for link in rig.links:
        first, second = sorted(link.rotors)
        product = link.arms[0] * link.arms[1]
        if second <= shown and product:
            pair = first - 1, second - 1
            sign = 1 if product > 0 else -1
            ties[pair] = sign if ties.get(pair, sign) == sign else 0
    return ties
