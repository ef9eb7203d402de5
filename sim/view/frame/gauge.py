"""Where the rod stands among the model's present thresholds."""

from math import inf, radians

import pygame

from sim.analytic.exact import Exact
from sim.stepping.queue import StableRange, nearest_range
from sim.view import palette
from sim.view.frame.pen import Pen, ticks
from sim.view.frame.snapshot import Snapshot
from sim.view.frame.timeline import label_stride
from sim.view.palette import number


def present_range(exact: Exact, snapshot: Snapshot, rotor: int) -> StableRange | None:
    """The drives at which a rotor stays on its post, with the others where they are now."""
    side = snapshot.side(rotor)
    if side == "?":
        return None
    ranges = exact.stable_ranges_at(
        rotor, side == "+", lambda other: radians(snapshot.angle(other))
    )
    return nearest_range(ranges, snapshot.drive)


def draw_gauge(
    pen: Pen, panel: pygame.Rect, snapshot: Snapshot, rotors: range, exact: Exact
) -> None:
    unit = pen.unit
    pen.titled(
        panel, "Where each rotor holds", f"γ = {number(snapshot.drive, '.2f')} cm", palette.ALERT
    )
    axes = pygame.Rect(
        panel.left + 34 * unit,
        panel.top + 34 * unit,
        panel.width - 112 * unit,
        panel.height - 60 * unit,
    )
    low, high = snapshot.drive_range
    low, high = low - 0.2 * (high - low) - 1, high + 0.2 * (high - low) + 1

    def column(drive: float) -> float:
        return axes.left + (min(max(drive, low), high) - low) / (high - low) * axes.width

    for drive in ticks(low, high, axes.width / (46 * unit)):
        pen.box(palette.GRID, column(drive), axes.top, column(drive), axes.bottom)
        pen.text(
            number(drive), (column(drive), axes.bottom + 4 * unit), 13, palette.MUTED, "midtop"
        )
    height = axes.height / max(len(rotors), 1)
    stride, half = label_stride(height, unit), min(0.36 * height, 10 * unit)
    for place, rotor in enumerate(rotors):
        middle = axes.top + (place + 0.5) * height
        words = "off post"
        if stable := present_range(exact, snapshot, rotor):
            side, left, right = snapshot.side(rotor), column(stable[0]), column(stable[1])
            pen.box(palette.STATE[side], left, middle - half, right, middle + half)
            if half >= 5 * unit and right - left > 3 * half:
                inside = left + 1.2 * half if side == "-" else right - 1.2 * half
                pen.sign(side, (inside, middle), 0.55 * half)
            rising = stable[1] < inf and (side == "-" or stable[0] == -inf)
            edge = stable[rising]
            if low < edge < high:
                x, reach = column(edge), half + min(3 * unit, height / 2 - half)
                pen.box(palette.INK, x - unit, middle - reach, x + unit, middle + reach)
            words = f"{'≤' if rising else '≥'} {number(edge, '.2f' if abs(edge) < 100 else '.3g')}"
        if place % stride == 0:
            pen.text(str(rotor + 1), (axes.left - 8 * unit, middle), 13, palette.INK, "midright")
            pen.text(words, (axes.right + 7 * unit, middle), 13)
    x = column(snapshot.drive)
    pen.box(palette.ALERT, x - unit, axes.top, x + unit, axes.bottom)
