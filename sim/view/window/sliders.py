"""Sliders for the values that a builder can move on the bench."""

from typing import NamedTuple

import pygame

from sim.rig.parameters import Parameter, value_of
from sim.rig.parts import Rig
from sim.view import palette
from sim.view.frame.pen import Pen, Point

HEIGHT = 13
"""In design pixels."""


def has_slider(key: str) -> bool:
    return key.endswith(("offset", "post", "arm"))


class Slider(NamedTuple):
    parameter: Parameter
    track: pygame.Rect

    def range_in(self, rig: Rig) -> tuple[float, float]:
        """The usual values, and the present one if it lies outside them."""
        table, _, key = self.parameter
        reach = max(rig.bench.rod_distance, *(rotor.arm for rotor in rig.rotors[:20]))
        if "post" in key:
            low, high = -60.0, 60.0
        elif key == "offset":
            low, high = -2 * rig.bench.spacing, 2 * rig.bench.spacing
        else:
            low, high = {"rotor": 0.1 * reach, "coupling": 0, "spring": -reach}[table], reach
        value = value_of(rig, self.parameter)
        return min(low, value), max(high, value)

    def value_at(self, rig: Rig, at: Point) -> float:
        """To a tenth of a cm or of a degree."""
        (low, high), share = self.range_in(rig), (at[0] - self.track.left) / self.track.width
        return round(low + (high - low) * min(max(share, 0), 1), 1) + 0.0

    def draw(self, pen: Pen, rig: Rig) -> None:
        (low, high), track = self.range_in(rig), self.track
        x = track.left + (value_of(rig, self.parameter) - low) / (high - low) * track.width
        y = track.centery
        pen.box(palette.FAINT, track.left, y - pen.unit, track.right, y + pen.unit)
        pen.disc(palette.STATE["-"], (x, y), 5 * pen.unit)
