"""Parts of the bench that rest are drawn once, on clear layers, which then serve many frames.

A layer is laid over whatever moves beneath it, so all the parts keep their order from back to
front. Through rounding, a pixel on a layer may come out a few levels lighter or darker than if it
were drawn directly. So whether a part rests must follow from the moment that is drawn, and never
from earlier frames. Then a still is the same as the frame of a film, pixel for pixel.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import groupby
from typing import NamedTuple

from sim.view.frame.pen import Kept, Pen


class Part(NamedTuple):
    """One thing on the bench, such as a bar or a spring."""

    name: object
    """What tells it from every other part."""
    draw: Callable[[], None]
    rests: bool
    """Whether it is likely to look the same in the next frame."""


class Layers:
    """Draws parts, and keeps the layers of those that rest from one frame to the next."""

    def __init__(self) -> None:
        self._kept: dict[int, Kept] = defaultdict(Kept)

    def draw(self, pen: Pen, parts: Iterable[Part], shows: tuple[object, ...]) -> None:
        """Draw the parts from back to front. Those that rest and follow each other share a layer.

        `shows` must hold everything on which the look of a resting part depends.
        """
        for place, (rests, group) in enumerate(groupby(parts, lambda part: part.rests)):
            in_a_row = list(group)
            if rests:
                names = [part.name for part in in_a_row]
                pen.overlaying(self._kept[place], (*shows, names), partial(_draw_all, in_a_row))
            else:
                _draw_all(in_a_row)


def _draw_all(parts: Sequence[Part]) -> None:
    for part in parts:
        part.draw()
