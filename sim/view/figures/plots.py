"""Figures made with matplotlib. No window is opened, and users' text is never read as maths."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from cycler import cycler
from matplotlib import font_manager, style
from matplotlib.figure import Figure

from sim.files.reading import FilePath
from sim.files.writing import PICTURES, replacing, require_writable
from sim.results.run import Run
from sim.rig.text import printable
from sim.view import palette
from sim.view.fonts import fallback_for

MAX_CURVES = 12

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


def families_for(text: str) -> list[str]:
    """The font families that draw a user's text."""
    if not (path := fallback_for(text)):
        return ["DejaVu Sans"]
    font_manager.fontManager.addfont(path)
    return ["DejaVu Sans", font_manager.get_font(path).family_name]


@contextmanager
def blank_figure(width: float, height: float) -> Iterator[Figure]:
    """In our own style, whatever the user's matplotlibrc says."""
    with style.context(["default", _STYLE]):
        yield Figure(figsize=(width, height), layout="constrained")


@contextmanager
def figure(path: FilePath, width: float, height: float, title: str = "") -> Iterator[Figure]:
    """Yield a figure of this size in inches, and then write it to `path`."""
    suffix = require_writable(path, PICTURES)
    with blank_figure(width, height) as made:
        if title:
            made.suptitle(title := printable(title[:90]), family=families_for(title))
        yield made
        undated = {".svg": {"Date": None}, ".pdf": {"CreationDate": None}}.get(suffix)
        with replacing(path) as draft, warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # `fallback_for` has said so
            made.savefig(draft, format=suffix[1:], dpi=130, metadata=undated)


def plot_angles(name: str, run: Run, path: FilePath) -> None:
    """The drive and the angles of a traced run. A long chain is drawn as an image."""
    trace = run.require_trace()
    times, size = np.asarray(trace.times), len(run.angles)
    label = "time (s)" if run.rate else "time in flight (s); the rod moves between flights"
    with figure(path, 8, 5, f"{name} at {run.rate:g} cm/s" if run.rate else name) as made:
        above, below = made.subplots(2, 1, sharex=True, height_ratios=(1, 2))
        above.plot(times, np.asarray(trace.drives))
        above.set_ylabel("drive γ (cm)")
        below.set_xlabel(label)
        if size <= MAX_CURVES:
            for rotor in range(size):
                angles = trace.held_angles(rotor, np.arange(len(trace)))
                dashes = "-" if rotor < len(palette.SERIES) else "--"
                below.plot(times, angles, dashes, label=f"rotor {rotor + 1}")
            below.set_ylabel("angle θ (°)")
            made.legend(loc="outside right center")
        else:
            frames = np.searchsorted(times, np.linspace(0, times[-1], 800))
            rows = [trace.held_angles(rotor, frames) for rotor in range(size)]
            extent = 0, times[-1] or 1, size + 0.5, 0.5
            image = below.imshow(rows, aspect="auto", extent=extent, cmap="cividis")
            below.set_ylabel("rotor")
            made.colorbar(image, ax=below, label="angle θ (°)")
