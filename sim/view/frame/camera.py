"""Which part of the bench is in view, and at what scale."""

from dataclasses import dataclass
from math import ceil, floor

import pygame

from sim.lab.plane import rod_ends
from sim.view.frame.pen import Point
from sim.view.frame.snapshot import Snapshot

FITS = 1e-6
"""In cm. A bench that is wider than the view by less fits it, but for rounding."""


WHOLE = 20
"""Up to this many rotors are all shown. On a longer chain the view follows the action."""

FOLLOWED = 10
"""How many are shown then."""

OVERHANG = 80.0
"""In cm. A drive spring's foot that goes further than this past the pivots leaves the picture."""


@dataclass(frozen=True)
class View:
    """A mapping from the bench (cm, y up, rotor 1's pivot at the origin) to pixels."""

    area: pygame.Rect
    scale: float
    centre: float
    pivot_row: float
    rotors: range
    """The indices of the rotors whose pivots are in view."""
    rod_ends: tuple[float, float]
    """In cm, with the rod at 0."""

    def pixel(self, x: float, y: float) -> Point:
        return self.area.centerx + (x - self.centre) * self.scale, self.pivot_row - y * self.scale


class Camera:
    def __init__(self) -> None:
        self.zoom = 1.0
        self.centre: float | None = None
        """In cm, once the user has panned."""
        self.frozen = False
        """While a part is dragged, the bench must not move under the mouse."""
        self._measured: object = None
        self._extent: tuple[float, ...] = ()
        self._rod_ends = 0.0, 0.0

    def view(self, snapshot: Snapshot, area: pygame.Rect) -> View:
        rig, spacing = snapshot.rig, snapshot.rig.bench.spacing
        left, right, top, bottom = self._extent_of(snapshot)
        size = len(rig.rotors)
        width = right - left if size <= WHOLE else FOLLOWED * spacing
        scale = min(area.width / width, area.height / (top + bottom))
        # Zooming out stops where the rotors' numbers would touch.
        self.zoom = min(max(self.zoom, min(area.width / (24 * spacing * scale), 1)), 8)
        scale = min(scale * self.zoom, area.height / (top + bottom))
        half = area.width / scale / 2
        centre = snapshot.action * spacing if self.centre is None else self.centre
        if right - left <= 2 * half + FITS:
            centre = (left + right) / 2
        else:
            centre = min(max(centre, left + half), right - half)
        first = max(ceil((centre - half) / spacing + 0.15), 0)
        last = min(floor((centre + half) / spacing - 0.15), size - 1)
        pivot_row = area.bottom - bottom * scale - (area.height - (top + bottom) * scale) / 2
        return View(
            area, scale, centre, pivot_row, range(first, max(last + 1, first)), self._rod_ends
        )

    def _extent_of(self, snapshot: Snapshot) -> tuple[float, ...]:
        """Left and right in cm, and how far the bench reaches above and below the pivots."""
        rig = snapshot.rig
        shown = rig, snapshot.drive_range, snapshot.travel
        if not self.frozen and self._measured != shown:  # quick, as tuples try identity first
            self._measured, self._rod_ends = shown, rod_ends(rig, *snapshot.travel)
            end = (len(rig.rotors) - 1) * rig.bench.spacing
            arms = [rotor.arm for rotor in rig.rotors]
            arm = max(arms + [abs(arm) for link in rig.links for arm in link.arms])
            overhang = max(OVERHANG, arm)
            left = max(min(self._rod_ends[0] + snapshot.travel[0], -arm), -overhang) - 1
            right = min(max(self._rod_ends[1] + snapshot.travel[1], end + arm), end + overhang) + 1
            # The ruler under the bench must hold the whole range of the drive.
            short = (
                max(1.25 * (snapshot.drive_range[1] - snapshot.drive_range[0]) - (right - left), 0)
                / 2
            )
            short = min(short, OVERHANG)
            self._extent = left - short, right + short, 1.1 * arm, max(rig.bench.rod_distance, arm)
        return self._extent
