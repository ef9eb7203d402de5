"""Figures made with matplotlib. No window is opened, and users' text is never read as maths."""

import io
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

from cycler import cycler
from matplotlib import font_manager, style
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.text import Text

from sim.files.reading import FilePath
from sim.files.writing import PICTURES, replacing, require_writable
from sim.tools.display import printable
from sim.view import palette
from sim.view.fonts import fallback_for

T = TypeVar("T")

MONOSPACE = ["DejaVu Sans Mono", "monospace"]
"""The font families of a state. An SVG names both, as few computers have the first."""

_NO_DATE = {".svg": {"Date": None}, ".pdf": {"CreationDate": None}}
"""For each format that would record the date, the metadata that leaves it out."""

_STYLE = {
    "text.parse_math": False,
    "font.size": 10,
    "axes.prop_cycle": cycler(color=palette.SERIES),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 11,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "svg.fonttype": "none",
    "svg.hashsalt": "hysterons",
}


class ScaledText(Text):
    """Centred text whose height is in the units of the data, so it keeps its place at any size."""

    def __init__(self, at: Sequence[float], text: str, height: float, **look: Any) -> None:
        look |= {"in_layout": False, "parse_math": False, "usetex": False}
        super().__init__(at[0], at[1], text, ha="center", va="center_baseline", **look)
        self._height = height

    def draw(self, renderer: RendererBase) -> None:
        """Set the font's size from the present scale of the axes, and then draw the text."""
        (_, low), (_, high) = self.get_transform().transform([(0, 0), (0, self._height)])
        self.set_fontsize(abs(high - low) / renderer.points_to_pixels(1.0))
        super().draw(renderer)


def families_for(text: str) -> list[str]:
    """Return the font families that draw a user's text.

    The last one is for the reader of an SVG who has none of the others.
    """
    fallback = fallback_for(text)
    if not fallback:
        return ["DejaVu Sans", "sans-serif"]
    font_manager.fontManager.addfont(fallback)
    return ["DejaVu Sans", font_manager.get_font(fallback).family_name, "sans-serif"]


@contextmanager
def blank_figure(width: float, height: float) -> Iterator[Figure]:
    """Yield a figure of this size in inches, in our own style whatever a matplotlibrc says."""
    with style.context(["default", _STYLE]):
        yield Figure(figsize=(width, height), layout="constrained")


@contextmanager
def figure(path: FilePath, width: float, height: float, title: str = "") -> Iterator[Figure]:
    """Yield a figure of this size in inches, and then write it to `path`."""
    suffix = require_writable(path, PICTURES)
    with blank_figure(width, height) as fig:
        if title:
            title = printable(title[:90])
            fig.suptitle(title, family=families_for(title))
        yield fig
        with replacing(path) as draft, warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # `fallback_for` has said so.
            fig.savefig(draft, format=suffix[1:], dpi=130, metadata=_NO_DATE.get(suffix))


def svg_of(fig: Figure) -> str:
    """Return a figure as an `<svg>` element, to be put in a page."""
    buffer = io.StringIO()
    no_metadata = dict.fromkeys(("Date", "Creator", "Type", "Format"))
    fig.savefig(buffer, format="svg", metadata=no_metadata)
    document = buffer.getvalue()
    return document[document.index("<svg") :]


def axes_or_new(ax: Axes | None, width: float, height: float) -> Axes:
    """Return the axes that were given, or else those of a new figure of this size in inches.

    A new figure is pyplot's, so that a notebook shows it and `plt.show()` does.
    """
    if ax is not None:
        return ax
    from matplotlib import pyplot

    _, new_axes = pyplot.subplots(figsize=(width, height), layout="constrained")
    return new_axes


def write_plot(plot: Callable[[T, Axes], object], result: T, name: str, path: FilePath) -> None:
    """Draw a result with one of the public plots, and write it to a file."""
    with figure(path, 8, 5, name) as fig:
        plot(result, fig.subplots())
