"""The same picture in matplotlib, for stills that scale."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import pygame
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, FancyBboxPatch, Polygon, Rectangle

from sim.files.reading import FilePath
from sim.rig.parts import Rig
from sim.view import palette
from sim.view.figures.plots import ScaledText, axes_or_new, families_for, figure
from sim.view.frame.pen import Kept, Pen, Point
from sim.view.frame.picture import Picture
from sim.view.frame.snapshot import as_built, at_start

DRAWING = 1000, 440
"""The size in pixels at which a rig alone is laid out."""


class VectorPen(Pen):
    """Draws on axes whose units are pixels. The surface is there only for its size."""

    def __init__(
        self, axes: Axes, size: tuple[int, int], unit: float | None = None, theme: str = "light"
    ) -> None:
        super().__init__(pygame.Surface(size), unit, theme)
        self._axes = axes
        self._clip = self.surface.get_rect()
        self._count = 0
        """How many things were drawn. It gives each its depth."""
        axes.set(xlim=(0, size[0]), ylim=(size[1], 0), aspect="equal")
        axes.set_axis_off()
        self._points = axes.bbox.width / axes.figure.dpi * 72 / size[0]
        """The size of a pixel in printer's points, in which matplotlib takes a line's width."""

    def part(self, area: pygame.Rect, unit: float | None = None) -> Pen:
        """Return a pen on inset axes, which lie in front of all that was drawn before."""
        self._count += 1
        axes = self._axes.inset_axes(
            (area.x, area.y, area.width, area.height),
            transform=self._axes.transData,
            zorder=self._count,
        )
        pen = VectorPen(axes, area.size, unit, self.theme)
        pen._points = self._points
        return pen

    @contextmanager
    def within(self, area: pygame.Rect) -> Iterator[None]:
        self._clip = area
        yield
        self._clip = self.surface.get_rect()

    def reusing(
        self, kept: Kept, area: pygame.Rect, shows: tuple[object, ...], draw: Callable[[], None]
    ) -> None:
        """Always draw, since a kept image is made of pixels."""
        draw()

    def overlaying(self, kept: Kept, shows: tuple[object, ...], draw: Callable[[], None]) -> None:
        draw()

    def _put_text(
        self,
        text: str,
        image: pygame.Surface,
        place: pygame.Rect,
        pixels: int,
        colour: str,
        bold: bool,
    ) -> None:
        """Set the text itself, in the place where its image would go."""
        weight = "bold" if bold else "normal"
        self._add(
            ScaledText(
                place.center, text, pixels, color=colour, weight=weight, family=families_for(text)
            )
        )

    def box(self, colour: str, left: float, top: float, right: float, bottom: float) -> None:
        self._add(
            Rectangle(
                (left, top), max(right - left, 1), max(bottom - top, 1), fc=self.ink(colour), lw=0
            )
        )

    def panel(self, area: pygame.Rect, edge: str = palette.GRID) -> None:
        look: dict[str, Any] = {
            "fc": self.ink(palette.PANEL),
            "ec": self.ink(edge),
            "lw": self._points,
        }
        self._add(
            FancyBboxPatch(
                area.topleft,
                *area.size,
                f"round,pad=0,rounding_size={8 * self.unit}",
                **look,
            )
        )

    def disc(self, colour: str, centre: Point, radius: float) -> None:
        self._add(Circle(centre, radius, fc=self.ink(colour), lw=0))

    def polygon(self, colour: str, points: Sequence[Point]) -> None:
        self._add(Polygon(points, fc=self.ink(colour), lw=0))

    def line(self, colour: str, start: Point, end: Point, width: float) -> None:
        self.curve(colour, [start, end], width)

    def curve(self, colour: str, points: Sequence[Point], width: float) -> None:
        if len(points) > 1:
            xs, ys = zip(*points, strict=True)
            self._add(
                Line2D(
                    xs, ys, color=self.ink(colour), lw=width * self._points, solid_capstyle="butt"
                )
            )

    def _add(self, artist: Artist) -> None:
        """Put an artist in front of all earlier ones, and clip it as the surface would."""
        self._count += 1
        artist.set(zorder=self._count, in_layout=False)
        self._axes.add_artist(artist)
        artist.set_clip_path(
            Rectangle(self._clip.topleft, *self._clip.size, transform=self._axes.transData)
        )


def write_vector(
    draw: Callable[[Pen], None], size: tuple[int, int], path: FilePath, theme: str = "light"
) -> None:
    """Write what `draw` draws as an SVG or a PDF, at 96 pixels an inch."""
    with figure(path, size[0] / 96, size[1] / 96) as canvas:
        canvas.set_layout_engine("none")
        draw(VectorPen(canvas.add_axes((0, 0, 1, 1)), size, theme=theme))


def plot_rig(rig: Rig, ax: Axes | None = None) -> Axes:
    """Draw a rig to scale, in its starting state.

    Parameters
    ----------
    rig
        A rig, a scene's name, or a rig file's path. Of over 20 rotors, the first ten are drawn.
    ax
        The matplotlib axes to draw on. By default, those of a new figure.

    Returns
    -------
    Axes
        With the drawing and no frame. Its ruler is in cm.

    Raises
    ------
    InputError
        For an abstract model.

    Examples
    --------
    >>> sim.plot_rig("latch").figure.savefig("latch.pdf")
    """
    ax = axes_or_new(ax, 8, 3.6)
    picture = Picture(panels=())
    picture.camera.shows_feet = True
    picture.draw(VectorPen(ax, DRAWING, 0.75), as_built(at_start(rig)))
    return ax
