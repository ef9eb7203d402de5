"""Anti-aliased drawing and text on a pygame surface.

Places are in pixels, with y down. Sizes of text are in *design pixels*, which are the pixels of a
picture of `DESIGN_SIZE`. A pen's `unit` is the size of a design pixel on its own surface.
"""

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
"""The least width of a picture, in design pixels."""


@lru_cache(maxsize=64)
def _font(path: str, pixels: int) -> pygame.font.Font:
    pygame.font.init()
    return pygame.font.Font(path, pixels)


@lru_cache(maxsize=256)
def _wrapped(text: str, pixels: int, width: int) -> list[str]:
    """Break a paragraph into lines of at most `width` pixels, in a font `pixels` high."""
    font = _font(str(bundled()), pixels)
    lines = [""]
    for word in text[:2000].split():
        if lines[-1] and font.size(f"{lines[-1]} {word}")[0] > width:
            lines.append("")
        lines[-1] = f"{lines[-1]} {word}".lstrip()
    return lines


@lru_cache(maxsize=1024)
def _rendered(
    text: str, pixels: int, bold: bool, colour: str, width: int
) -> tuple[str, pygame.Surface]:
    """Return the text as far as it fits in `width`, and its image."""
    text = printable(text[:400])
    font = _font(fallback_for(text) or str(bundled(bold)), pixels)
    while len(text) > 1 and font.size(text)[0] > width:
        text = text[:-2].rstrip() + "…"
    return text, font.render(text if font.size(text)[0] else " ", True, colour)


@lru_cache(maxsize=64)
def ticks(low: float, high: float, most: float) -> list[float]:
    """Return round values from `low` to `high`, and no more than about `most` of them."""
    from matplotlib.ticker import MaxNLocator

    values = MaxNLocator(max(int(most), 1), steps=[1, 2, 5, 10]).tick_values(low, high)
    return [float(value) for value in values if low <= value <= high]


def padded(limits: tuple[float, float], share: float, extra: float) -> tuple[float, float]:
    """Widen an axis at each end, by a share of its length and by `extra`, so it is never empty."""
    low, high = limits
    margin = share * (high - low)
    return low - margin - extra, high + margin + extra


def _unit_for(width: int, height: int) -> float:
    """Return the size of a design pixel in a picture of this size.

    A picture that is narrower than the design is laid out anew, and so keeps larger text.
    """
    by_area = (width * height / (DESIGN_SIZE[0] * DESIGN_SIZE[1])) ** 0.5
    return min(height / DESIGN_SIZE[1], by_area, width / LEAST_WIDTH)


def _area_drawn_on(layer: pygame.Surface) -> pygame.Rect:
    """Return the least area that holds a layer's drawing. pygame's own way takes much longer."""
    clip = layer.get_clip()
    pixels = pygame.surfarray.pixels2d(layer)[clip.left : clip.right, clip.top : clip.bottom]
    columns = clip.left + np.flatnonzero(pixels.max(axis=1, initial=0))
    rows = clip.top + np.flatnonzero(pixels.max(axis=0, initial=0))
    if not len(rows):
        return pygame.Rect(0, 0, 0, 0)
    return pygame.Rect(columns[0], rows[0], columns[-1] + 1 - columns[0], rows[-1] + 1 - rows[0])


class Kept:
    """The last image of a panel or a layer that seldom changes, and what it shows."""

    shows: tuple[object, ...] = ()
    image: pygame.Surface | None = None
    area = pygame.Rect(0, 0, 0, 0)
    """Where the image of a layer belongs."""


class Pen:
    """Draws in pixels, and in the colours of a theme. `unit` is the size of one design pixel."""

    def __init__(
        self, surface: pygame.Surface, unit: float | None = None, theme: str = "light"
    ) -> None:
        self.surface = surface
        self.unit = unit or _unit_for(*surface.size)
        self.theme = theme
        self._replaced = palette.require_theme(theme)
        self._is_on_layer = False

    def ink(self, colour: str) -> str:
        """Return a colour of the palette as the theme has it."""
        return self._replaced.get(colour, colour)

    def part(self, area: pygame.Rect, unit: float | None = None) -> "Pen":
        """Return a pen for one part of the surface, whose corner is then the origin."""
        return Pen(self.surface.subsurface(area), unit, self.theme)

    @contextmanager
    def within(self, area: pygame.Rect) -> Iterator[None]:
        """Cut off all drawing outside `area`, for the length of the block."""
        self.surface.set_clip(area)
        yield
        self.surface.set_clip(None)

    @contextmanager
    def enlarged(self, factor: float) -> Iterator[None]:
        """Scale text and marks by `factor`, for the length of the block."""
        usual = self.unit
        self.unit = self.unit * factor
        try:
            yield
        finally:
            self.unit = usual

    def reusing(
        self, kept: Kept, area: pygame.Rect, shows: tuple[object, ...], draw: Callable[[], None]
    ) -> None:
        """Call `draw`, or paste its last image of `area` if what it `shows` is unchanged."""
        area = area.clip(self.surface.get_rect())
        shows = (*shows, area, self.unit, self.theme)
        if not area:
            return
        if kept.image and kept.shows == shows:
            self.surface.blit(kept.image, area)
        else:
            draw()
            kept.shows = shows
            kept.image = self.surface.subsurface(area).copy()

    def overlaying(self, kept: Kept, shows: tuple[object, ...], draw: Callable[[], None]) -> None:
        """Lay a clear layer over the surface, with what `draw` draws on it.

        The last layer serves again if what it `shows` is unchanged.
        """
        shows = (*shows, self.surface.get_clip(), self.unit, self.theme)
        if kept.image is None or kept.shows != shows:
            layer = self._on_clear_layer(draw)
            kept.area = _area_drawn_on(layer)
            kept.image = layer.subsurface(kept.area).copy()
            kept.shows = shows
        self.surface.blit(kept.image, kept.area, special_flags=pygame.BLEND_PREMULTIPLIED)

    def _on_clear_layer(self, draw: Callable[[], None]) -> pygame.Surface:
        """Return a clear surface with what `draw` draws through this pen.

        Smooth edges are blended with clear black, so each colour there is *premultiplied*: it is
        already multiplied by its alpha.
        """
        usual = self.surface
        layer = pygame.Surface(usual.size, pygame.SRCALPHA)
        layer.set_clip(usual.get_clip())
        self.surface = layer
        self._is_on_layer = True
        try:
            draw()
        finally:
            self.surface = usual
            self._is_on_layer = False
        return layer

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
        """Draw one line of plain text, and return the area that it takes.

        It is cut short with … if it is wider than `width`. `anchor` names the point of its
        `pygame.Rect` that goes to `at`.
        """
        pixels = max(round(size * self.unit), 5)
        colour = self.ink(colour)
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
        """Paste the text's image. The other arguments are for `VectorPen`, which sets the text."""
        if self._is_on_layer:
            premultiplied = image.copy().premul_alpha()
            self.surface.blit(premultiplied, place, special_flags=pygame.BLEND_PREMULTIPLIED)
        else:
            self.surface.blit(image, place)

    def wrap(self, text: str, size: float, width: float) -> list[str]:
        """Break a paragraph into lines that are at most `width` wide."""
        return _wrapped(text, max(round(size * self.unit), 5), int(width))

    def width_of(self, text: str, size: float, bold: bool = False) -> int:
        """Return the width of one line of text, in pixels."""
        pixels = max(round(size * self.unit), 5)
        _, image = _rendered(text, pixels, bold, palette.INK, 10**6)
        return image.width

    def dashes(self, colour: str, start: Point, end: Point, width: float) -> None:
        """Draw a dashed straight line."""
        a = complex(*start)
        b = complex(*end)
        count = min(max(round(abs(b - a) / (9 * self.unit)), 1), 200)
        for n in range(count):
            first = a + (b - a) * n / count
            last = a + (b - a) * (n + 0.55) / count
            self.line(colour, (first.real, first.imag), (last.real, last.imag), width)

    def titled(
        self, area: pygame.Rect, title: str, aside: str = "", colour: str = palette.MUTED
    ) -> None:
        """Draw a panel with its heading, and a remark at the right if there is room for one."""
        self.panel(area)
        row = area.top + 16 * self.unit
        inset = 12 * self.unit
        heading = self.text(
            title, (area.left + inset, row), 14, bold=True, width=area.width - 2 * inset
        )
        if aside and area.right - heading.right > self.width_of(aside, 13) + 22 * self.unit:
            self.text(aside, (area.right - inset, row), 13, colour, "midright")

    def arrow(self, colour: str, points: Sequence[Point], width: float, head: float) -> None:
        """Draw a curve with a head at its end, which is `head` pixels long."""
        shaft, corners = arrowhead(np.array(points), head)
        self.curve(colour, shaft.tolist(), width)
        self.polygon(colour, corners.tolist())

    def box(self, colour: str, left: float, top: float, right: float, bottom: float) -> None:
        """Fill a rectangle. It is at least one pixel each way, so it also serves as a thin line."""
        corner = round(left), round(top)
        size = max(round(right) - corner[0], 1), max(round(bottom) - corner[1], 1)
        self.surface.fill(self.ink(colour), pygame.Rect(corner, size).clip(self.surface.get_clip()))

    def panel(self, area: pygame.Rect, edge: str = palette.GRID) -> None:
        """Draw an empty card with rounded corners."""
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
        """Draw a straight line `width` pixels wide, as thin lines side by side."""
        length = hypot(end[0] - start[0], end[1] - start[1]) or 1
        across = (start[1] - end[1]) / length, (end[0] - start[0]) / length
        count = ceil(max(width - 1, 0) / 0.5) + 1
        for n in range(count):
            shift = (n / (count - 1) - 0.5) * (width - 1) if count > 1 else 0
            dx = shift * across[0]
            dy = shift * across[1]
            ends = (start[0] + dx, start[1] + dy), (end[0] + dx, end[1] + dy)
            pygame.draw.aaline(self.surface, self.ink(colour), *ends)

    def curve(self, colour: str, points: Sequence[Point], width: float) -> None:
        """Draw a line through the points. A wide one is several thin lines, shifted around it."""
        if len(points) < 2:
            return
        colour = self.ink(colour)
        pygame.draw.aalines(self.surface, colour, False, points)
        for ring in range(1, ceil(width - 1) + 1):
            shift = min(ring, width - 1) / 2
            for dx, dy in ((shift, 0), (-shift / 2, 0.87 * shift), (-shift / 2, -0.87 * shift)):
                shifted = [(x + dx, y + dy) for x, y in points]
                pygame.draw.aalines(self.surface, colour, False, shifted)

    def badge(self, side: str, centre: Point, radius: float) -> None:
        """Draw a rotor's state as a coloured disc with its sign."""
        self.disc(palette.STATE[side], centre, radius)
        self.sign(side, centre, 0.55 * radius)

    def sign(self, side: str, centre: Point, reach: float) -> None:
        """Draw the sign of a rotor's state, `reach` pixels each way from `centre`."""
        colour = palette.ON_STATE[side]
        if side in "?~":
            symbol = "↔" if side == "~" else side
            self.text(symbol, centre, 2.5 * reach / self.unit, colour, "center", bold=True)
            return
        # Minus and plus are boxes about the middle of a pixel, with their edges on whole pixels.
        x = round(centre[0]) + 0.5
        y = round(centre[1]) + 0.5
        half = round(reach / 5 - 0.2) + 0.5
        reach = round(reach) + 0.5
        self.box(colour, x - reach, y - half, x + reach, y + half)
        if side == "+":
            self.box(colour, x - half, y - reach, x + half, y + reach)
