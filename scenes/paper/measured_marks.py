"""How the paper's measurements and their residuals are drawn, alike in every figure."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from sim.view import palette

READING_ERROR = 0.1
"""The error of a reading in cm, as the paper gives it."""


def crosses(axes: Axes, x: Sequence[float], y: Sequence[float], colour: str) -> None:
    """Mark measured values."""
    axes.plot(x, y, "x", color=colour, markersize=7, markeredgewidth=1.5, zorder=4)


def residual_axes(axes: Axes, unit: str = "cm", error: float = READING_ERROR) -> None:
    """Prepare axes for residuals, with a band of ± `error` for the error of a reading."""
    axes.axhspan(-error, error, color=palette.GRID, zorder=0)
    axes.axhline(0, color=palette.FAINT, linewidth=0.8, zorder=1)
    axes.set_ylabel(f"measured −\nours ({unit})")


def marks_key() -> list[Line2D]:
    """Return the legend's entries for the model, the engine and the measurements."""
    ink = palette.INK
    engine = {"markerfacecolor": "white", "markersize": 4.5}
    return [
        Line2D([], [], color=ink, label="model"),
        Line2D([], [], color=ink, marker="o", linestyle="none", label="engine", **engine),  # type: ignore[arg-type]
        Line2D([], [], color=ink, marker="x", linestyle="none", label="measured by J. D. Paulsen"),
    ]
