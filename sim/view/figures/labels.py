"""Write the labels of a drawing so that none covers another, or is cut off by the drawing's edge.

A label comes with the places at which it may stand, the best first. It takes the first that is
free. Its box is measured in the font that it is written in.
"""

from collections.abc import Iterable, Iterator
from itertools import product
from typing import Any

from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Bbox

from sim.hardware.plane import Point
from sim.view import palette

PADDING = 1.6
"""The points that are kept free on each side of a label's text."""

FURTHEST = 8
"""The most steps that `around` goes from its point, in each direction."""


class Labels:
    """The labels of one drawing, whose axes have their final limits and equal scales."""

    def __init__(self, axes: Axes, units_per_inch: float) -> None:
        self._axes = axes
        self._units_per_point = units_per_inch / 72
        self._taken: list[Bbox] = []

    def keep_free(self, at: Point, radius: float) -> None:
        """Keep later labels off a round mark."""
        x, y = at
        self._taken.append(Bbox.from_extents(x - radius, y - radius, x + radius, y + radius))

    def half_size(self, text: str, size: float, weight: str = "normal") -> tuple[float, float]:
        """Return half the width and half the height that a line of text needs, in axes' units."""
        font = FontProperties(size=size, weight=weight)
        width, _, _ = text_to_path.get_text_width_height_descent(palette.signs(text), font, False)
        scale = self._units_per_point
        return (width / 2 + PADDING) * scale, (size / 2 + PADDING) * scale

    def write(self, text: str, places: Iterable[Point], size: float, **look: Any) -> Point:
        """Write a line of text, centred on the first of these places that is free, and return that.

        If none is free, it takes the one where it is covered least.
        """
        half_width, half_height = self.half_size(text, size, look.get("weight", "normal"))
        tried = []
        for x, y in places:
            box = Bbox.from_extents(
                x - half_width, y - half_height, x + half_width, y + half_height
            )
            hidden = self._hidden_share(box)
            tried.append((hidden, (x, y), box))
            if hidden < 1e-9:
                break
        _, at, box = min(tried, key=lambda attempt: attempt[0])
        self._taken.append(box)
        self._axes.text(*at, palette.signs(text), size=size, ha="center", va="center", **look)
        return at

    def around(self, at: Point) -> Iterator[Point]:
        """Yield a point, and then places about it on a grid of half a line, the nearest first."""
        step = 5 * self._units_per_point
        steps = range(FURTHEST, -FURTHEST - 1, -1)
        for across, up in sorted(product(steps, steps), key=lambda move: abs(complex(*move))):
            yield at[0] + across * step, at[1] + up * step

    def _hidden_share(self, box: Bbox) -> float:
        """Return the share of a box that lies outside the drawing, or on what is there already."""
        outside = 1 - _shared_area(box, self._axes.viewLim) / _shared_area(box, box)
        covered = sum(_shared_area(box, other) for other in self._taken) / _shared_area(box, box)
        return outside + covered


def _shared_area(one: Bbox, other: Bbox) -> float:
    (left, bottom), (right, top) = one.get_points().tolist()
    (other_left, other_bottom), (other_right, other_top) = other.get_points().tolist()
    width = min(right, other_right) - max(left, other_left)
    height = min(top, other_top) - max(bottom, other_bottom)
    return float(max(width, 0) * max(height, 0))
