"""The camera, which chooses the part of the bench that is in view, and its scale."""

from dataclasses import dataclass
from math import ceil, floor
from typing import NamedTuple

import pygame

from sim.rig.parts import Rig
from sim.view.frame.pen import Point
from sim.view.frame.snapshot import Snapshot
from sim.view.layout import BenchLayout

FITS = 1e-6
"""In cm. A bench that is wider than the view by less fits it, but for rounding."""


WHOLE = 20
"""Up to this many rotors are all shown. On a longer chain the view follows the action."""

FOLLOWED = 10
"""How many rotors of a longer chain are shown."""

OVERHANG = 80.0
"""In cm. A drive spring's foot that goes further than this past the pivots leaves the picture."""

ELBOW_ROOM = 0.2
"""The room that is always in view beyond the first and the last bar, as a share of the spacing."""


@dataclass(frozen=True)
class View:
    """A mapping from the bench (cm, y up, rotor 1's pivot at the origin) to pixels."""

    area: pygame.Rect
    scale: float
    centre: float
    pivot_row: float
    top_row: float
    """The pixel row of the highest point that a bar can reach."""
    rotors: range
    """The indices of the rotors whose pivots are in view."""
    ruler_centre: float
    """The pixel column of the middle of the drive's range."""

    def pixel(self, x: float, y: float) -> Point:
        return self.area.centerx + (x - self.centre) * self.scale, self.pivot_row - y * self.scale


class Extent(NamedTuple):
    """What the camera must hold, in cm from rotor 1's pivot."""

    left: float
    right: float
    above: float
    below: float
    handle: float
    """Where the rod's handle is in the middle of its range."""
    middle: float
    """The middle of the whole bench with its feet. Any width that is left over goes that way."""


class Camera:
    """Fits the bench into an area, and keeps the user's zoom and pan from frame to frame."""

    def __init__(self) -> None:
        self.zoom = 1.0
        self.centre: float | None = None
        """The middle of the view in cm, once the user has panned."""
        self.frozen = False
        """While a part is dragged, the bench must not move under the mouse."""
        self.is_tight = False
        """In a narrow picture the bearings may be cut off too, so that the rotors are larger."""
        self.shows_feet = False
        """Whether the whole way of every foot is in view, as it must be for a foot to be dragged.
        Otherwise the rotors fill the view, and the feet may leave it with the rod."""
        self._measured: tuple[object, ...] = ()
        """What `_extent` was measured for, beginning with the rigs."""
        self._extent: Extent | None = None
        self._last: View | None = None

    def thaw(self, rig: Rig | None) -> None:
        """End a drag. The view stays as it is for the rig that the drag has made."""
        if self.frozen and self._measured:
            self._measured = (rig,), *self._measured[1:]
        self.frozen = False

    def proportion(self, snapshot: Snapshot) -> float:
        """Return the height of what is in view, for a width of 1."""
        extent = self._extent_of(snapshot)
        width = _width_in_view(snapshot.rig, extent.right - extent.left)
        return (extent.above + extent.below) / width

    def view(self, snapshot: Snapshot, area: pygame.Rect) -> View:
        """Choose the scale and the part of the bench to show in `area`."""
        rig = snapshot.rig
        spacing = snapshot.rig.bench.spacing
        size = len(rig.rotors)
        last_view = self._last
        if (
            self.frozen
            and last_view
            and last_view.area.width == area.width
            and last_view.rotors.stop <= size
        ):
            return last_view
        left, right, top, bottom, handle, middle = self._extent_of(snapshot)
        width = _width_in_view(rig, right - left)
        scale = min(area.width / width, area.height / (top + bottom))
        # Zooming out stops where the rotors' numbers would touch.
        least_zoom = min(area.width / (24 * spacing * scale), 1)
        self.zoom = min(max(self.zoom, least_zoom), 8)
        scale = min(scale * self.zoom, area.height / (top + bottom))
        half_width = area.width / scale / 2
        centre = snapshot.followed_rotor * spacing if self.centre is None else self.centre
        if right - left <= 2 * half_width + FITS:
            centre = min(max(middle, right - half_width), left + half_width)
        else:
            centre = min(max(centre, left + half_width), right - half_width)
        first = max(ceil((centre - half_width) / spacing + 0.15), 0)
        final = min(floor((centre + half_width) / spacing - 0.15), size - 1)
        pivot_row = area.bottom - bottom * scale - (area.height - (top + bottom) * scale) / 2
        # The handle is fixed to the rod among the feet, unless that would take it out of view.
        room = half_width - 0.55 * (snapshot.drive_range[1] - snapshot.drive_range[0])
        column: float = area.centerx
        if abs(handle - centre) <= room:
            column += (handle - centre) * scale
        self._last = View(
            area,
            scale,
            centre,
            pivot_row,
            pivot_row - top * scale,
            range(first, max(final + 1, first)),
            column,
        )
        return self._last

    def _extent_of(self, snapshot: Snapshot) -> Extent:
        """Return the bench's extent. It is measured anew after a change, but not during a drag."""
        rigs = snapshot.framed or (snapshot.rig,)
        shown = rigs, snapshot.drive_range, snapshot.travel, self.is_tight, self.shows_feet
        if self._extent is None or (self._measured != shown and not self.frozen):
            self._measured = shown
            self._extent = self._measure(rigs, snapshot)
        return self._extent

    def _measure(self, rigs: tuple[Rig, ...], snapshot: Snapshot) -> Extent:
        """Find the extent that holds the bars and the ruler, and the feet if they matter.

        They do while a user or a script moves them. The rod itself may run out of the picture.
        """
        distinct = len({id(rig) for rig in rigs})  # A rig that has not changed is there twice.
        layouts = [BenchLayout(rig) for rig in rigs[:distinct]]
        for layout in layouts:
            layout.take_rod(snapshot.built_rod)
        last_pivot = max((len(rig.rotors) - 1) * rig.bench.spacing for rig in rigs)
        reach = max(layout.reach for layout in layouts)
        bearings = [x for layout in layouts for x in layout.rod(snapshot.travel).bearings]
        spare = layouts[0].built.hardware.bearing_length / 2 + 0.2
        if self.is_tight:
            spare = -spare
        low, high = snapshot.drive_range
        handle = (min(bearings) + max(bearings) - sum(snapshot.travel) + low + high) / 2
        half_ruler = 0.625 * (high - low)  # the ruler must hold the whole range of the drive
        left = min(min(bearings) - spare, handle - half_ruler, -reach)
        right = max(max(bearings) + spare, handle + half_ruler, last_pivot + reach)
        overhang = max(OVERHANG, reach)
        left = max(left, -overhang)
        right = min(right, last_pivot + overhang)
        middle = (left + right) / 2
        if not self.shows_feet and distinct == 1:
            half_bars = last_pivot / 2 + reach + ELBOW_ROOM * rigs[0].bench.spacing
            half_width = min(max(half_bars, half_ruler), last_pivot / 2 + overhang)
            left = last_pivot / 2 - half_width
            right = last_pivot / 2 + half_width
        return Extent(
            left=left,
            right=right,
            above=1.03 * reach,
            below=max(reach, *(rig.bench.rod_distance for rig in rigs)),
            handle=handle,
            middle=middle,
        )


def _width_in_view(rig: Rig, whole: float) -> float:
    return whole if len(rig.rotors) <= WHOLE else FOLLOWED * rig.bench.spacing
