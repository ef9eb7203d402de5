"""Where the rod stands among the model's present thresholds."""

from functools import lru_cache
from math import inf, radians

import pygame

from sim.analytic.exact import Exact
from sim.stepping.queue import StableRange, nearest_range
from sim.view import palette
from sim.view.frame.pen import Pen, padded, ticks
from sim.view.frame.snapshot import Snapshot
from sim.view.frame.timeline import label_stride
from sim.view.palette import number


def present_range(exact: Exact, snapshot: Snapshot, rotor: int) -> StableRange | None:
    """Return the drives at which a rotor stays on its post, with the others as they are now."""
    side = snapshot.side(rotor)
    if side == "?":
        return None
    neighbours = tuple((other, snapshot.angle(other)) for other in exact.affected[rotor])
    return nearest_range(_ranges(exact, rotor, side == "+", neighbours), snapshot.drive)


@lru_cache(maxsize=32)
def _ranges(
    exact: Exact, rotor: int, upper: bool, neighbours: tuple[tuple[int, float], ...]
) -> list[StableRange]:
    """Solve for a rotor's ranges, which stay the same until a neighbour's angle changes."""
    angles = dict(neighbours)
    return exact.stable_ranges_at(rotor, upper, lambda other: radians(angles[other]))


def draw_gauge(
    pen: Pen, panel: pygame.Rect, snapshot: Snapshot, rotors: range, exact: Exact
) -> None:
    """Draw each rotor's stable range as a bar, and the rod's position as a line across them."""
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
    low, high = padded(snapshot.drive_range, 0.2, 1)

    def column(drive: float) -> float:
        return axes.left + (min(max(drive, low), high) - low) / (high - low) * axes.width

    for drive in ticks(low, high, axes.width / (46 * unit)):
        pen.box(palette.GRID, column(drive), axes.top, column(drive), axes.bottom)
        pen.text(
            number(drive), (column(drive), axes.bottom + 4 * unit), 13, palette.MUTED, "midtop"
        )
    height = axes.height / max(len(rotors), 1)
    stride = label_stride(height, unit)
    half = min(0.36 * height, 10 * unit)
    for place, rotor in enumerate(rotors):
        middle = axes.top + (place + 0.5) * height
        label = "off post"
        stable = present_range(exact, snapshot, rotor)
        if stable:
            side = snapshot.side(rotor)
            left = column(stable[0])
            right = column(stable[1])
            pen.box(palette.STATE[side], left, middle - half, right, middle + half)
            if half >= 5 * unit and right - left > 3 * half:
                inside = left + 1.2 * half if side == "-" else right - 1.2 * half
                pen.sign(side, (inside, middle), 0.55 * half)
            # One end is marked. If both are finite, it is the upper for `-` and the lower for `+`.
            marks_upper = stable[1] < inf and (side == "-" or stable[0] == -inf)
            threshold = stable[1] if marks_upper else stable[0]
            if low < threshold < high:
                x = column(threshold)
                reach = half + min(3 * unit, height / 2 - half)
                pen.box(palette.INK, x - unit, middle - reach, x + unit, middle + reach)
            relation = "≤" if marks_upper else "≥"
            form = ".2f" if abs(threshold) < 100 else ".3g"
            label = f"{relation} {number(threshold, form)}"
        if place % stride == 0:
            pen.text(str(rotor + 1), (axes.left - 8 * unit, middle), 13, palette.INK, "midright")
            pen.text(label, (axes.right + 7 * unit, middle), 13)
    x = column(snapshot.drive)
    pen.box(palette.ALERT, x - unit, axes.top, x + unit, axes.bottom)
