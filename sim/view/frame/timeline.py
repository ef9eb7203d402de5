"""The drive over time with its events, above a strip of each rotor's state."""

from bisect import bisect_left, bisect_right
from functools import partial
from itertools import groupby
from math import ceil, inf
from typing import NamedTuple

import numpy as np
import pygame

from sim.view import palette
from sim.view.frame.pen import Kept, Pen, Point, padded, ticks
from sim.view.frame.snapshot import History, Snapshot
from sim.view.palette import number

WINDOW = 60.0
"""The most seconds of the viewer's time that are shown at once."""

MAX_POINTS = 1500
"""The drive's curve is thinned to this many points. A measured one turns at nearly every row."""

CURVE_WIDTH = 1.8
"""In design pixels."""


def shown_span(snapshot: Snapshot) -> tuple[float, float]:
    """Return the first and the last of the viewer's seconds on the time axis."""
    end = max(snapshot.history.times[-1], 10.0 if snapshot.history.is_open else 0.1)
    start = min(max(snapshot.time - WINDOW / 2, 0.0), max(end - WINDOW, 0.0))
    return start, min(start + WINDOW, end)


def axes_of(panel: pygame.Rect, unit: float) -> pygame.Rect:
    """Return the part of the panel along which time runs."""
    return pygame.Rect(
        panel.left + 44 * unit,
        panel.top + 34 * unit,
        panel.width - 58 * unit,
        panel.height - 44 * unit,
    )


def label_stride(row_height: float, unit: float) -> int:
    """Return every how many rows a rotor's number fits."""
    return ceil(13.5 * unit / row_height)


class _Chart(NamedTuple):
    """The plot of the drive: its area, and the seconds and the cm at that area's edges."""

    area: pygame.Rect
    start: float
    end: float
    low: float
    high: float

    def column(self, time: float) -> float:
        area, start, end, _, _ = self
        return area.left + (min(max(time, start), end) - start) / (end - start) * area.width

    def row(self, drive: float) -> float:
        area, _, _, low, high = self
        return area.bottom - (min(max(drive, low), high) - low) / (high - low) * area.height


def draw_timeline(
    pen: Pen,
    panel: pygame.Rect,
    snapshot: Snapshot,
    rotors: range,
    backdrop: Kept,
    with_future: bool = True,
) -> None:
    """Draw the drive and the states against time. `with_future` adds the rest, faintly.

    `backdrop` keeps the image of what does not move from one frame to the next.
    """
    unit = pen.unit
    axes = axes_of(panel, unit)
    strips_height = min(len(rotors) * 19 * unit, 0.6 * axes.height)
    plot = pygame.Rect(axes.left, axes.top, axes.width, axes.height - strips_height - 8 * unit)
    start, end = shown_span(snapshot)

    low, high = padded(snapshot.drive_range, 0.08, 0.01)
    chart = _Chart(plot, start, end, low, high)

    grid = _grid_of(chart, unit)
    whole_curve = _curve_of(chart, snapshot.history, end) if with_future else []
    shows = chart, snapshot.clock, whole_curve
    draw = partial(_draw_backdrop, pen, panel, plot, snapshot.clock, grid, whole_curve)
    pen.reusing(backdrop, panel, shows, draw)
    # A long label may stick out of the panel, so the labels cannot be kept with the backdrop.
    for drive, row in grid.items():
        pen.text(number(drive), (plot.left - 8 * unit, row), 13, palette.MUTED, "midright")
    curve_so_far = _curve_of(chart, snapshot.history, min(snapshot.time, end))
    pen.curve(palette.INK, curve_so_far, CURVE_WIDTH * unit)
    _draw_events(pen, chart, snapshot, with_future)
    _draw_strips(pen, chart, snapshot, rotors, axes.bottom - strips_height, strips_height)
    now = chart.column(snapshot.time)
    pen.box(palette.ALERT, now - unit, axes.top, now + unit, axes.bottom)
    pen.disc(palette.ALERT, (now, chart.row(snapshot.drive)), 4 * unit)


def _draw_backdrop(
    pen: Pen,
    panel: pygame.Rect,
    plot: pygame.Rect,
    clock: float | None,
    grid: dict[float, float],
    whole_curve: list[Point],
) -> None:
    """Draw the panel with its heading, the lines of the grid, and the faint curve of the drive."""
    title = "Rod's γ (cm) and states in time"
    if panel.width <= 290 * pen.unit:
        title = "γ and states in time"
    remark = "the rod waits for each flip" if clock is None else f"t = {clock:.2f} s"
    pen.titled(panel, title, remark)
    for row in grid.values():
        pen.box(palette.GRID, plot.left, row, plot.right, row)
    pen.curve(palette.FAINT, whole_curve, CURVE_WIDTH * pen.unit)


def _grid_of(chart: _Chart, unit: float) -> dict[float, float]:
    """Return round drives with their rows, but none so near the last that their labels touch."""
    grid = {}
    last_row = inf
    for drive in ticks(chart.low, chart.high, chart.area.height / (19 * unit)):
        row = chart.row(drive)
        if last_row - row >= 14 * unit:
            grid[drive] = last_row = row
    return grid


def _curve_of(chart: _Chart, history: History, stop: float) -> list[Point]:
    """Return the pixels of the drive's curve, from the chart's start to the time `stop`."""
    first = bisect_right(history.times, chart.start)
    last = bisect_left(history.times, stop)
    stride = max((last - first) // MAX_POINTS, 1)
    times = [chart.start, *history.times[first:last:stride], stop]
    # The curve's two ends lie between points, so one more is needed on each side.
    around = slice(max(first - 1, 0), max(first, last) + 1)
    drives = np.interp(times, history.times[around], history.drives[around]).tolist()
    return [
        (chart.column(time), chart.row(drive)) for time, drive in zip(times, drives, strict=True)
    ]


def _draw_events(pen: Pen, chart: _Chart, snapshot: Snapshot, with_future: bool) -> None:
    """Draw a small ring on the curve at each event."""
    history = snapshot.history
    first = bisect_left(history.event_times, chart.start)
    last = bisect_right(history.event_times, chart.end)
    for n in range(first, last):
        time = history.event_times[n]
        has_happened = time <= snapshot.time
        if has_happened or with_future:
            at = chart.column(time), chart.row(history.events[n].drive)
            pen.disc(palette.INK if has_happened else palette.FAINT, at, 4 * pen.unit)
            pen.disc(palette.PANEL, at, 2 * pen.unit)


def _draw_strips(
    pen: Pen, chart: _Chart, snapshot: Snapshot, rotors: range, top: float, height: float
) -> None:
    """Share `height` among the rotors, and draw each one's states up to the present."""
    history = snapshot.history
    first = bisect_right(history.landing_times, chart.start)
    last = bisect_right(history.landing_times, snapshot.time)
    states = history.landed[first : last + 1]
    times = chart.start, *history.landing_times[first:last], snapshot.time
    edges = [chart.column(time) for time in times]
    for place, rotor in enumerate(rotors):
        pitch = height / len(rotors)
        row = top + place * pitch
        pen.box(palette.GRID, chart.area.left, row, chart.area.right, row + pitch - 1)
        _strip(pen, [state[rotor] for state in states], edges, row, pitch)
        if place % label_stride(pitch, pen.unit) == 0:
            at = chart.area.left - 8 * pen.unit, row + pitch / 2
            pen.text(str(rotor + 1), at, 13, palette.INK, "midright")


def _strip(pen: Pen, sides: list[str], edges: list[float], top: float, height: float) -> None:
    """Draw a rotor's states against time. Each of `sides` lasts from one edge to the next."""
    index = 0
    for side, group in groupby(sides):
        left = edges[index]
        index += len(list(group))
        pen.box(palette.STATE[side], left, top, edges[index], top + height - 1)
        width = edges[index] - left
        # A short stretch has a smaller sign in its middle, and a very short one has none.
        room = min(width, 1.2 * height)
        if min(room, height) >= 7 * pen.unit:
            reach = min(0.24 * height, 0.28 * room)
            pen.sign(side, (left + room / 2 - 0.5, top + height / 2 - 1), reach)
