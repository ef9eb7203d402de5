"""The force on the rod against its position, filled in as the rod moves."""

import pygame

from sim.analytic.energy import Formulas
from sim.stepping.ledger import force_of
from sim.view import palette
from sim.view.frame.pen import Pen, Point, padded, ticks
from sim.view.frame.snapshot import Snapshot
from sim.view.palette import number

FORCE_STEPS = 50
"""The curve has about this many points across the panel."""

FORCE_POINTS = 800
"""The most points that are drawn. Older ones are let go."""


def present_force(snapshot: Snapshot, formulas: Formulas) -> float:
    """Return the force on the rod in N, with the rotors where they are now."""
    return force_of(formulas, map(snapshot.angle, range(len(snapshot.rig.rotors))), snapshot.drive)


def draw_force(pen: Pen, panel: pygame.Rect, snapshot: Snapshot, formulas: Formulas) -> None:
    """Draw the force's curve so far, with the work done and what the last flip released."""
    unit = pen.unit
    force = present_force(snapshot, formulas)
    track = snapshot.forces()
    pen.titled(panel, "Force (N) against γ", f"{number(force, '.2f')} N", palette.ALERT)
    axes = pygame.Rect(
        panel.left + 44 * unit,
        panel.top + 54 * unit,
        panel.width - 60 * unit,
        panel.height - 80 * unit,
    )
    caption = f"work {number(track.work, '.2f')} N·cm"
    if track.released is not None:
        caption += f", last flip released {number(track.released, '.2f')}"
    at = (panel.centerx, panel.top + 38 * unit)
    width = panel.width - 8 * unit
    pen.text(caption, at, 13, palette.ALERT, "center", width=width)
    low, high = padded(snapshot.drive_range, 0.05, 0.5)
    extremes = min(track.extremes[0], force), max(track.extremes[1], force)
    least, most = padded(extremes, 0.06, 0.01)

    def pixel(drive: float, newtons: float) -> Point:
        x = axes.left + (min(max(drive, low), high) - low) / (high - low) * axes.width
        return x, axes.bottom - (newtons - least) / (most - least) * axes.height

    for value in ticks(least, most, axes.height / (26 * unit)):
        row = pixel(low, value)[1]
        pen.box(palette.GRID if value else palette.FAINT, axes.left, row, axes.right, row)
        pen.text(number(value), (axes.left - 6 * unit, row), 13, palette.MUTED, "midright")
    for drive in ticks(low, high, axes.width / (44 * unit)):
        x = pixel(drive, 0)[0]
        pen.box(palette.GRID, x, axes.top, x, axes.bottom)
        pen.text(number(drive), (x, axes.bottom + 4 * unit), 13, palette.MUTED, "midtop")
    now = pixel(snapshot.drive, force)
    pen.curve(palette.INK, [*(pixel(*point) for point in track.points), now], 1.6 * unit)
    pen.disc(palette.ALERT, now, 4.5 * unit)
