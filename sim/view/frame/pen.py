"""Anti-aliased drawing and text on a pygame surface."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from math import ceil, hypot

import pygame

from sim.rig.text import printable
from sim.view import palette
from sim.view.fonts import bundled, fallback_for

Point = tuple[float, float]

DESIGN_SIZE = 1280, 720
"""Sizes of text and lines are given in pixels at this size, and scale with the picture."""


@lru_cache(maxsize=64)
def _font(path: str, pixels: int) -> pygame.font.Font:
    pygame.font.init()
    return pygame.font.Font(path, pixels)


@lru_cache(maxsize=1024)
def _rendered(text: str, pixels: int, bold: bool, colour: str, width: int) -> pygame.Surface:
    text = printable(text[:400])
    font = _font(fallback_for(text) or str(bundled(bold)), pixels)
    while len(text) > 1 and font.size(text)[0] > width:
        text = text[:-2].rstrip() + "…"
    return font.render(text if font.size(text)[0] else " ", True, colour)


@lru_cache(maxsize=64)
def ticks(low: float, high: float, most: float) -> list[float]:
    """At most about `most` round values from `low` to `high`."""
    from matplotlib.ticker import MaxNLocator

    values = MaxNLocator(max(int(most), 1), steps=[1, 2, 5, 10]).tick_values(low, high)
    return [float(value) for value in values if low <= value <= high]


class Pen:
    """Draws in pixels. `unit` is the size of one design pixel."""

    def __init__(self, surface: pygame.Surface) -> None:
        self.surface = surface
        self.unit = min(surface.width / DESIGN_SIZE[0], surface.height / DESIGN_SIZE[1])

    @contextmanager
    def within(self, area: pygame.Rect) -> Iterator[None]:
        self.surface.set_clip(area)
        yield
        self.surface.set_clip(None)

    def text(
        self,
        text: str,
        at: Point,
        size: float = 15,
        colour: str = palette.INK,
        anchor: str = "midleft",
        *,
        bold: bool = False,
        width: float = 1e6,
    ) -> pygame.Rect:
        """One line of plain text, cut short with … if it is wider than `width`."""
        image = _rendered(text, max(round(size * self.unit), 5), bold, colour, int(width))
        place = image.get_rect(**{anchor: (round(at[0]), round(at[1]))})
        self.surface.blit(image, place)
        return place

    def box(self, colour: str, left: float, top: float, right: float, bottom: float) -> None:
        corner = round(left), round(top)
        size = max(round(right) - corner[0], 1), max(round(bottom) - corner[1], 1)
        self.surface.fill(colour, pygame.Rect(corner, size).clip(self.surface.get_clip()))

    def panel(self, area: pygame.Rect, edge: str = palette.GRID) -> None:
        radius = round(8 * self.unit)
        pygame.draw.rect(self.surface, palette.PANEL, area, border_radius=radius)
        pygame.draw.rect(self.surface, edge, area, 1, border_radius=radius)

    def disc(self, colour: str, centre: Point, radius: float) -> None:
        at = round(centre[0]), round(centre[1])
        pygame.draw.aacircle(self.surface, colour, at, max(round(radius), 1))

    def polygon(self, colour: str, points: Sequence[Point]) -> None:
        pygame.draw.aalines(self.surface, colour, True, points)
        pygame.draw.polygon(self.surface, colour, [(round(x), round(y)) for x, y in points])

    def line(self, colour: str, start: Point, end: Point, width: float) -> None:
        """A straight line `width` pixels wide, as thin lines side by side if it is narrow."""
        length = hypot(end[0] - start[0], end[1] - start[1]) or 1
        across = (start[1] - end[1]) / length, (end[0] - start[0]) / length
        count = ceil(max(width - 1, 0) / 0.5) + 1
        for n in range(count):
            shift = (n / (count - 1) - 0.5) * (width - 1) if count > 1 else 0
            dx, dy = shift * across[0], shift * across[1]
            ends = (start[0] + dx, start[1] + dy), (end[0] + dx, end[1] + dy)
            pygame.draw.aaline(self.surface, colour, *ends)

    def curve(self, colour: str, points: Sequence[Point], width: float) -> None:
        """A polyline: one thin line, or several shifted around it."""
        if len(points) < 2:
            return
        pygame.draw.aalines(self.surface, colour, False, points)
        for ring in range(1, ceil(width - 1) + 1):
            r = min(ring, width - 1) / 2
            for dx, dy in ((r, 0), (-r / 2, 0.87 * r), (-r / 2, -0.87 * r)):
                shifted = [(x + dx, y + dy) for x, y in points]
                pygame.draw.aalines(self.surface, colour, False, shifted)

    def badge(self, side: str, centre: Point, radius: float) -> None:
        """A rotor's state as a coloured disc with its sign."""
        self.disc(palette.STATE[side], centre, radius)
        self.sign(side, centre, 0.55 * radius)

    def sign(self, side: str, centre: Point, reach: float) -> None:
        x, y, colour = round(centre[0]) + 0.5, round(centre[1]) + 0.5, palette.ON_STATE[side]
        if side == "?":
            self.text("?", centre, 2.5 * reach / self.unit, colour, "center", bold=True)
            return
        half, reach = round(reach / 5 - 0.2) + 0.5, round(reach) + 0.5
        self.box(colour, x - reach, y - half, x + reach, y + half)
        if side == "+":
            self.box(colour, x - half, y - reach, x + half, y + reach)
