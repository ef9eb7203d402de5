"""Anti-aliased drawing and text on a pygame surface."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from math import ceil, hypot

import numpy as np
import pygame

from sim.tools.display import printable
from sim.view import palette
from sim.view.fonts import bundled, fallback_for
from sim.view.graph_layout import arrowhead

Point = tuple[float, float]

DESIGN_SIZE = 1280, 720
"""Sizes of text and lines are given in pixels at this size, and scale with the picture."""

LEAST_WIDTH = 760
"""In design pixels."""


@lru_cache(maxsize=64)
def _font(path: str, pixels: int) -> pygame.font.Font:
    pygame.font.init()
    return pygame.font.Font(path, pixels)


@lru_cache(maxsize=256)
def _wrapped(text: str, pixels: int, width: int) -> list[str]:
    font, lines = _font(str(bundled()), pixels), [""]
    for word in text[:2000].split():
        if lines[-1] and font.size(f"{lines[-1]} {word}")[0] > width:
            lines.append("")
        lines[-1] = f"{lines[-1]} {word}".lstrip()
    return lines


@lru_cache(maxsize=1024)
def _rendered(
    text: str, pixels: int, bold: bool, colour: str, width: int
) -> tuple[str, pygame.Surface]:
    """The text as far as it fits, and its image."""
    text = printable(text[:400])
    font = _font(fallback_for(text) or str(bundled(bold)), pixels)
    while len(text) > 1 and font.size(text)[0] > width:
        text = text[:-2].rstrip() + "…"
    return text, font.render(text if font.size(text)[0] else " ", True, colour)


@lru_cache(maxsize=64)
def ticks(low: float, high: float, most: float) -> list[float]:
    """At most about `most` round values from `low` to `high`."""
    from matplotlib.ticker import MaxNLocator

    values = MaxNLocator(max(int(most), 1), steps=[1, 2, 5, 10]).tick_values(low, high)
    return [float(value) for value in values if low <= value <= high]


def _unit_for(width: int, height: int) -> float:
    """A picture that is narrower than the design is laid out anew, and so keeps larger text."""
    by_area = (width * height / (DESIGN_SIZE[0] * DESIGN_SIZE[1])) ** 0.5
    return min(height / DESIGN_SIZE[1], by_area, width / LEAST_WIDTH)


class Kept:
    """The last image of a panel that seldom changes, and what it shows."""

    shows: tuple[object, ...] = ()
    image: pygame.Surface | None = None


class Pen:
    """Draws in pixels, and in the colours of a theme. `unit` is the size of one design pixel."""

    def __init__(
        self, surface: pygame.Surface, unit: float | None = None, theme: str = "light"
    ) -> None:
        self.surface, self.unit, self.theme = surface, unit or _unit_for(*surface.size), theme
        self._replaced = palette.require_theme(theme)

    def ink(self, colour: str) -> str:
        """A colour of the palette, as the theme has it."""
        return self._replaced.get(colour, colour)

    def part(self, area: pygame.Rect, unit: float | None = None) -> "Pen":
        """A pen for one part of the surface, whose corner is then the origin."""
        return Pen(self.surface.subsurface(area), unit, self.theme)

    @contextmanager
    def within(self, area: pygame.Rect) -> Iterator[None]:
        self.surface.set_clip(area)
        yield
        self.surface.set_clip(None)

    @contextmanager
    def enlarged(self, factor: float) -> Iterator[None]:
        usual, self.unit = self.unit, self.unit * factor
        try:
            yield
        finally:
            self.unit = usual

    def reusing(
        self, kept: Kept, area: pygame.Rect, shows: tuple[object, ...], draw: Callable[[], None]
    ) -> None:
        """Call `draw`, unless `kept` has its image of `area` from when it `shows` the same."""
        area = area.clip(self.surface.get_rect())
        shows = (*shows, area, self.unit, self.theme)
        if not area:
            return
        if kept.image and kept.shows == shows:
            self.surface.blit(kept.image, area)
        else:
            draw()
            kept.shows, kept.image = shows, self.surface.subsurface(area).copy()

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
        pixels, colour = max(round(size * self.unit), 5), self.ink(colour)
        text, image = _rendered(text, pixels, bold, colour, int(width))
        place = image.get_rect(**{anchor: (round(at[0]), round(at[1]))})
        self._put_text(text, image, place, pixels, colour, bold)
        return place

    def _put_text(
        self,
        text: str,
        image: pygame.Surface,
        place: pygame.Rect,
        pixels: int,
        colour: str,
        bold: bool,
    ) -> None:
        self.surface.blit(image, place)

    def wrap(self, text: str, size: float, width: float) -> list[str]:
        """A paragraph as lines that are at most `width` wide."""
        return _wrapped(text, max(round(size * self.unit), 5), int(width))

    def width_of(self, text: str, size: float, bold: bool = False) -> int:
        """In pixels."""
        return _rendered(text, max(round(size * self.unit), 5), bold, palette.INK, 10**6)[1].width

    def dashes(self, colour: str, start: Point, end: Point, width: float) -> None:
        a, b = complex(*start), complex(*end)
        count = min(max(round(abs(b - a) / (9 * self.unit)), 1), 200)
        for n in range(count):
            first, last = (a + (b - a) * (n + share) / count for share in (0, 0.55))
            self.line(colour, (first.real, first.imag), (last.real, last.imag), width)

    def titled(
        self, area: pygame.Rect, title: str, aside: str = "", colour: str = palette.MUTED
    ) -> None:
        """A panel with its heading, and a remark at the right if there is room for one."""
        self.panel(area)
        row, inset = area.top + 16 * self.unit, 12 * self.unit
        used = self.text(
            title, (area.left + inset, row), 14, bold=True, width=area.width - 2 * inset
        )
        if aside and area.right - used.right > self.width_of(aside, 13) + 22 * self.unit:
            self.text(aside, (area.right - inset, row), 13, colour, "midright")

    def arrow(self, colour: str, points: Sequence[Point], width: float, head: float) -> None:
        """A curve with a head at its end."""
        shaft, corners = arrowhead(np.array(points), head)
        self.curve(colour, shaft.tolist(), width)
        self.polygon(colour, corners.tolist())

    def box(self, colour: str, left: float, top: float, right: float, bottom: float) -> None:
        corner = round(left), round(top)
        size = max(round(right) - corner[0], 1), max(round(bottom) - corner[1], 1)
        self.surface.fill(self.ink(colour), pygame.Rect(corner, size).clip(self.surface.get_clip()))

    def panel(self, area: pygame.Rect, edge: str = palette.GRID) -> None:
        radius = round(8 * self.unit)
        pygame.draw.rect(self.surface, self.ink(palette.PANEL), area, border_radius=radius)
        pygame.draw.rect(self.surface, self.ink(edge), area, 1, border_radius=radius)

    def disc(self, colour: str, centre: Point, radius: float) -> None:
        at = round(centre[0]), round(centre[1])
        pygame.draw.aacircle(self.surface, self.ink(colour), at, max(round(radius), 1))

    def ring(self, colour: str, centre: Point, radius: float, width: float) -> None:
        turn = np.linspace(0, 2 * np.pi, 25)
        points = np.column_stack([np.cos(turn), np.sin(turn)]) * radius + centre
        self.curve(colour, points.tolist(), width)

    def polygon(self, colour: str, points: Sequence[Point]) -> None:
        colour = self.ink(colour)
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
            pygame.draw.aaline(self.surface, self.ink(colour), *ends)

    def curve(self, colour: str, points: Sequence[Point], width: float) -> None:
        """A polyline: one thin line, or several shifted around it."""
        if len(points) < 2:
            return
        colour = self.ink(colour)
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
        if side in "?~":
            self.text(
                {"~": "↔"}.get(side, side),
                centre,
                2.5 * reach / self.unit,
                colour,
                "center",
                bold=True,
            )
            return
        half, reach = round(reach / 5 - 0.2) + 0.5, round(reach) + 0.5
        self.box(colour, x - reach, y - half, x + reach, y + half)
        if side == "+":
            self.box(colour, x - half, y - reach, x + half, y + reach)
