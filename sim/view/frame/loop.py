"""The chosen rotor's angle against the drive: its hysteresis loop."""

import pygame

from sim.view import palette
from sim.view.frame.pen import Pen, Point, padded, ticks
from sim.view.frame.snapshot import Snapshot
from sim.view.palette import number

LOOP_STEP = 6.0
"""In degrees. A flight is drawn through points this far apart."""

LOOP_POINTS = 300
"""The most points that are drawn. Older ones are let go."""


def draw_loop(pen: Pen, panel: pygame.Rect, snapshot: Snapshot, rotor: int) -> None:
    """Draw a rotor's loop so far, and its state at the present point."""
    unit = pen.unit
    lower, upper = snapshot.rig.rotors[rotor].posts
    pen.titled(panel, f"Loop of rotor {rotor + 1}", "θ against γ")
    axes = pygame.Rect(
        panel.left + 60 * unit,
        panel.top + 42 * unit,
        panel.width - 76 * unit,
        panel.height - 76 * unit,
    )
    low, high = padded(snapshot.drive_range, 0.05, 0.5)

    def pixel(drive: float, angle: float) -> Point:
        x = axes.left + (min(max(drive, low), high) - low) / (high - low) * axes.width
        return x, axes.bottom - (angle - lower) / (upper - lower) * axes.height

    for post in (lower, upper):
        row = pixel(low, post)[1]
        pen.box(palette.GRID, axes.left, row, axes.right, row)
        pen.text(
            f"{number(post, '.3g')}°", (axes.left - 6 * unit, row), 13, palette.MUTED, "midright"
        )
    for drive in ticks(low, high, axes.width / (44 * unit)):
        x = pixel(drive, lower)[0]
        pen.box(palette.GRID, x, axes.top, x, axes.bottom + 8 * unit)
        pen.text(number(drive), (x, axes.bottom + 11 * unit), 13, palette.MUTED, "midtop")
    now = pixel(snapshot.drive, snapshot.angle(rotor))
    pen.curve(palette.INK, [*(pixel(*point) for point in snapshot.loop(rotor)), now], 1.6 * unit)
    pen.badge(snapshot.look(rotor), now, 8 * unit)
