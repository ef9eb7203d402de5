"""The rod on its bearings, with its handle between the stops and its ruler."""

import pygame

from sim.view import palette
from sim.view.frame.camera import View
from sim.view.frame.pen import Pen, ticks
from sim.view.frame.snapshot import Snapshot
from sim.view.layout import BenchLayout
from sim.view.palette import number
from sim.view.readout import input_marks

HANDLE = 37
"""Half of the handle's width, in design pixels."""

STOP = 5
"""The width of a stop, in design pixels."""

HANDLE_TOP = 11
"""How far the handle begins below the rod's axis, in design pixels."""

HANDLE_BOTTOM = 31
"""How far the handle ends below the rod's axis, in design pixels."""

RULER = 38
"""How far the ruler lies below the rod's axis, in design pixels."""

MARK_SPACING = 2.0
"""In cm. The rod has marks this far apart, so that it is seen to move."""


def room_below(snapshot: Snapshot) -> float:
    """Return the design pixels below the rod's axis that the ruler and any inputs' names need."""
    return RULER + (42 if snapshot.rig.machine else 26)


def ruler_column(view: View, snapshot: Snapshot, drive: float) -> float:
    """Return the pixel column at which the ruler shows this drive."""
    return view.ruler_centre + (drive - sum(snapshot.drive_range) / 2) * view.scale


def rod_row(view: View, snapshot: Snapshot) -> float:
    """Return the pixel row of the rod's axis."""
    return view.pixel(0, -snapshot.rig.bench.rod_distance)[1]


def rod_area(view: View, snapshot: Snapshot, unit: float) -> pygame.Rect:
    """Return where the rod and its ruler can be grabbed."""
    top = rod_row(view, snapshot) - 14 * unit
    return pygame.Rect(view.area.left, top, view.area.width, (14 + room_below(snapshot)) * unit)


def handle_area(view: View, snapshot: Snapshot, unit: float) -> pygame.Rect:
    x = ruler_column(view, snapshot, snapshot.drive)
    row = rod_row(view, snapshot)
    height = (HANDLE_BOTTOM - HANDLE_TOP) * unit
    return pygame.Rect(x - HANDLE * unit, row + HANDLE_TOP * unit, 2 * HANDLE * unit, height)


def stop_areas(view: View, snapshot: Snapshot, unit: float) -> list[pygame.Rect]:
    """Return the areas of any stops. They stand on the ruler, and meet the handle's pointer."""
    top = rod_row(view, snapshot) + (HANDLE_BOTTOM + 1) * unit
    height = 14 * unit
    lefts = zip(snapshot.stops or (), (-STOP, 0), strict=False)
    return [
        pygame.Rect(ruler_column(view, snapshot, stop) + left * unit, top, STOP * unit, height)
        for stop, left in lefts
    ]


def draw_rod(pen: Pen, view: View, snapshot: Snapshot, layout: BenchLayout) -> None:
    """Draw the bearings, the rod, the stops and the handle, from back to front."""
    layout.take_rod(snapshot.built_rod)
    to_scale = layout.built.hardware.rod_diameter / 2 * view.scale
    radius = min(max(to_scale, 3 * pen.unit), (HANDLE_TOP - 2) * pen.unit)
    handle = handle_area(view, snapshot, pen.unit)
    _bearings(pen, view, snapshot, layout, radius)
    _shaft(pen, view, snapshot, layout, radius, handle)
    _stops(pen, view, snapshot, handle)
    if view.area.left < handle.right and handle.left < view.area.right:
        _handle(pen, snapshot, handle, rod_row(view, snapshot), radius)


def _bearings(
    pen: Pen, view: View, snapshot: Snapshot, layout: BenchLayout, rod_radius: float
) -> None:
    """Draw the bearing blocks. Each is cut off below the rod, where the handle passes."""
    unit = pen.unit
    row = rod_row(view, snapshot)
    hardware = layout.built.hardware
    half_length = max(hardware.bearing_length / 2 * view.scale, 4 * unit)
    top = row - max(hardware.bearing_width / 2 * view.scale, rod_radius + 3 * unit)
    along, across = (size / 2 * view.scale for size in hardware.bearing_holes)
    screw_radius = hardware.screw_diameter / 2 * view.scale
    for bearing in layout.rod(snapshot.rod_travel).bearings:
        x = view.pixel(bearing, 0)[0]
        if view.area.left - half_length < x < view.area.right + half_length:
            pen.box(palette.STEEL, x - half_length, top, x + half_length, row + HANDLE_TOP * unit)
            if across > rod_radius + 2 * unit:
                pen.disc(palette.PAPER, (x - along, row - across), screw_radius)
                pen.disc(palette.PAPER, (x + along, row - across), screw_radius)


def _shaft(
    pen: Pen,
    view: View,
    snapshot: Snapshot,
    layout: BenchLayout,
    radius: float,
    handle: pygame.Rect,
) -> None:
    """Draw the rod itself with its marks and its ends. It always reaches as far as the handle."""
    unit = pen.unit
    area = view.area
    row = rod_row(view, snapshot)
    top = row - radius
    bottom = row + radius
    left, right = layout.rod_ends(snapshot.rod_travel)
    origin = view.pixel(left + snapshot.drive, 0)[0]
    start = min(origin, handle.centerx - 8 * unit)
    end = max(view.pixel(right + snapshot.drive, 0)[0], handle.centerx + 8 * unit)
    first = max(start, area.left - 9)
    last = min(end, area.right + 9)
    pen.box(palette.MUTED, first, top, last, bottom)
    pen.box(palette.GRID, first + unit, top + unit, last - unit, bottom - unit)
    pitch = max(MARK_SPACING * view.scale, 14 * unit)
    for n in range(int((first - origin) / pitch) + 1, int((last - origin) / pitch) + 1):
        x = origin + n * pitch
        pen.box(palette.STEEL, x, top, x + unit, bottom)
    for x in (start, end):
        if area.left <= x <= area.right:
            pen.box(palette.INK, x - 2 * unit, top - unit, x + 2 * unit, bottom + unit)


def _stops(pen: Pen, view: View, snapshot: Snapshot, handle: pygame.Rect) -> None:
    covered = handle
    if snapshot.untouched:
        covered = handle.union(_invitation_area(pen, snapshot, handle))
    for stop in stop_areas(view, snapshot, pen.unit):
        pen.box(palette.INK, *stop.topleft, *stop.bottomright)
        label = pygame.Rect(0, 0, pen.width_of("stop", 11), 13 * pen.unit)
        label.midbottom = stop.midtop
        if not label.colliderect(covered):
            pen.text("stop", label.center, 11, anchor="center")


def _handle(
    pen: Pen, snapshot: Snapshot, handle: pygame.Rect, row: float, rod_radius: float
) -> None:
    """Draw the handle, with its stem up to the rod and its pointer down to the ruler."""
    unit = pen.unit
    x = handle.centerx
    pen.box(palette.ALERT, x - 4 * unit, row - rod_radius, x + 4 * unit, handle.top + 1)
    pen.box(palette.ALERT, *handle.topleft, *handle.bottomright)
    tip = x, row + RULER * unit
    pen.polygon(palette.ALERT, [(x - 6 * unit, handle.bottom), (x + 6 * unit, handle.bottom), tip])
    label = f"γ = {number(snapshot.drive, '.1f')}"
    size = min(13, 100 / len(label))
    pen.text(label, handle.center, size, palette.PANEL, "center", bold=True, width=handle.width)
    if snapshot.untouched:
        at = _invitation_area(pen, snapshot, handle).center
        pen.text("drag me", at, 13, palette.ALERT, "center", bold=True)


def _invitation_area(pen: Pen, snapshot: Snapshot, handle: pygame.Rect) -> pygame.Rect:
    """Return where "drag me" stands: beside the handle, where that has more room to move."""
    area = handle.copy()
    area.width = round(pen.width_of("drag me", 13, bold=True) + 16 * pen.unit)
    if snapshot.drive <= sum(snapshot.travel) / 2:
        area.left = handle.right
    else:
        area.right = handle.left
    return area


def draw_ruler(pen: Pen, view: View, snapshot: Snapshot) -> None:
    """Draw the scale of the drive, and mark on it the points of a machine's inputs."""
    area = view.area
    unit = pen.unit
    middle = sum(snapshot.drive_range) / 2 + (area.centerx - view.ruler_centre) / view.scale
    top = rod_row(view, snapshot) + RULER * unit
    pen.box(palette.FAINT, area.left, top, area.right, top)
    reach = (area.width / 2 - 18 * unit) / view.scale
    labelled = ticks(middle - reach, middle + reach, area.width / (64 * unit))
    if len(labelled) > 1:
        step = (labelled[1] - labelled[0]) / 5
        for n in range(-4, 5 * len(labelled)):
            x = ruler_column(view, snapshot, labelled[0] + n * step)
            length = 8 if n % 5 == 0 else 4
            pen.box(palette.STEEL, x, top, x, top + length * unit)
    for drive in labelled:
        at = ruler_column(view, snapshot, drive), top + 9 * unit
        pen.text(number(drive), at, 13, palette.MUTED, "midtop")
    marks = input_marks(snapshot.rig)
    columns = [ruler_column(view, snapshot, drive) for drive in marks]
    for x, name in zip(columns, marks.values(), strict=True):
        room = min((abs(x - column) for column in columns if column != x), default=area.width)
        pen.polygon(
            palette.GOOD, [(x, top), (x - 5 * unit, top + 9 * unit), (x + 5 * unit, top + 9 * unit)]
        )
        size = max(min(13, 12.5 * room / max(pen.width_of(name, 13, True), 1)), 9)
        if pen.width_of(name, size, True) <= room:  # A name that is cut short would say nothing.
            pen.text(name, (x, top + 25 * unit), size, palette.GOOD, "midtop", bold=True)
