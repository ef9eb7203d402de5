"""The curve of a pupil's mistakes."""

from collections.abc import Sequence
from itertools import accumulate

import pygame

from sim.results.finding import counted
from sim.view import palette
from sim.view.frame.pen import Pen, Point, ticks


def draw_mistakes(pen: Pen, panel: pygame.Rect, mistakes: Sequence[int]) -> None:
    """Draw the running total of `mistakes`, which holds a count for each round of lessons."""
    unit = pen.unit
    totals = [0, *accumulate(mistakes)]
    pen.titled(panel, "Mistakes, in all", str(totals[-1]), palette.ALERT)
    left = panel.left + 44 * unit
    right = panel.right - 16 * unit
    top = panel.top + 38 * unit
    bottom = panel.bottom - 26 * unit
    rounds = max(len(mistakes), 10)
    most = max(totals[-1], 10)

    def pixel(done: float, total: float) -> Point:
        return left + done / rounds * (right - left), bottom - total / most * (bottom - top)

    for total in ticks(0, most, (bottom - top) / (30 * unit)):
        row = pixel(0, total)[1]
        pen.box(palette.GRID, left, row, right, row)
        pen.text(f"{total:g}", (left - 6 * unit, row), 13, palette.MUTED, "midright")
    caption = f"over {counted(len(mistakes), 'round')} of lessons"
    pen.text(caption, ((left + right) / 2, bottom + 13 * unit), 13, palette.MUTED, "center")
    pen.curve(palette.INK, [pixel(*point) for point in enumerate(totals)], 1.8 * unit)
    pen.disc(palette.ALERT, pixel(len(mistakes), totals[-1]), 4.5 * unit)
