"""Plots of what a rig does in time: a filmed trace with its fit, and the map of pulses."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, to_rgb
from matplotlib.patches import Patch
from scipy.ndimage import distance_transform_edt

from sim.errors import InputError
from sim.fitting.tracing.fit import TraceFit
from sim.studies.reaching.reach import Reach
from sim.view import palette
from sim.view.figures.plots import MONOSPACE, axes_or_new
from sim.view.palette import colour_of

MAX_DOTS = 300
"""Of a longer trace, only every so many rows are drawn as dots, so that the fit still shows."""

MAX_NAMED = 16
"""With more states than this, a map names none."""


def plot_trace_fit(fit: TraceFit, ax: Axes | None = None) -> Axes:
    """Draw a trace as dots, the engine's run with the fitted values as a line, and the residuals.

    Parameters
    ----------
    fit
        The result of `fit_trace`.
    ax
        The matplotlib axes to draw on. By default, those of a new figure.

    Returns
    -------
    Axes
        Whose `child_axes` are the angles and the residuals, in seconds and degrees.

    Examples
    --------
    >>> with open("fall.csv", "w") as file:
    ...     print("time (s),angle", file=file)
    ...     for n, angle in enumerate([-30, -30, -29, -26, -20, -12, -1, 13, 30, 30]):
    ...         print(0.02 * n, angle, sep=",", file=file)
    >>> len(sim.plot_trace_fit(sim.fit_trace("single", "fall.csv", rod=9)).child_axes)
    2
    """
    ax = axes_or_new(ax, 8, 5)
    ax.set_axis_off()
    above = ax.inset_axes((0, 0.3, 1, 0.7), ylabel="angle θ (°)")
    below = ax.inset_axes((0, 0, 1, 0.25), sharex=above, xlabel="time (s)", ylabel="residual (°)")
    above.tick_params(labelbottom=False)
    below.axhline(0, color=palette.FAINT)

    times = np.array(fit.times)
    stride = len(times) // MAX_DOTS + 1
    for place, (number, measured) in enumerate(fit.measured.items()):
        # The fit has two values for each measured rotor, in the same order.
        inertia, damping = fit.values[2 * place : 2 * place + 2]
        label = (
            f"rotor {number}: {inertia.value:.3g} ± {inertia.error:.2g} N·cm·s², "
            f"{damping.value:.3g} ± {damping.error:.2g} /s"
        )
        colour = colour_of(number)
        fitted = np.array(fit.fitted[number])
        residuals = measured - fitted
        above.plot(times[::stride], measured[::stride], ".", color=colour, alpha=0.45)
        above.plot(times, fitted, color=colour, linewidth=1.2, label=label)
        below.plot(times[::stride], residuals[::stride], ".", color=colour, markersize=4)
    if fit.release is not None:
        above.axvline(fit.release, color=palette.STEEL, linestyle=":", label="let go")
    above.legend(loc="best")
    return ax


def plot_reach(reach: Reach, ax: Axes | None = None) -> Axes:
    """Map the state that one triangular pulse leaves, against its height and its duration.

    Parameters
    ----------
    reach
        The result of `reach` with `map_pulses=True`.
    ax
        The matplotlib axes to draw on. By default, those of a new figure.

    Returns
    -------
    Axes
        In seconds and cm. A star marks the pulse that was found, if the drive begins with one.

    Raises
    ------
    InputError
        If the result has no map.

    Examples
    --------
    >>> pulses = [(8, 0.1, "-"), (8, 1, "+"), (16, 0.1, "+"), (16, 1, "+")]
    >>> sim.plot_reach(sim.Reach(False, "", pulses=pulses)).get_xscale()
    'log'
    """
    if not reach.pulses:
        raise InputError(
            "there is no map of pulses to draw. It needs map_pulses=True, and a start that rests "
            "on its posts and that some pulse can change"
        )
    ax = axes_or_new(ax, 8, 5)
    outcomes = {state for _, _, state in reach.pulses}
    states = sorted(outcomes, key=lambda state: (state.count("+"), state))
    colours = colormaps["cividis"](np.linspace(0.05, 0.95, len(states)))
    for direction in (1, -1):
        _draw_pulses(ax, reach, direction, states, colours)

    stars = []
    if pulse := _first_pulse(reach):
        stars = ax.plot(*pulse, "*", markersize=15, mfc="white", mec=palette.INK, label="found")
    if len(states) <= MAX_NAMED:
        keys = [
            Patch(color=colour, label=palette.signs(state))
            for state, colour in zip(states, colours, strict=True)
        ]
        font = {"family": MONOSPACE}
        ax.legend(handles=[*keys, *stars], loc="upper left", bbox_to_anchor=(1, 1), prop=font)
    ax.set(xscale="log", xlabel="duration of the pulse (s)", ylabel="height of the pulse (cm)")
    ax.xaxis.set_major_formatter("{x:g}")
    return ax


def _draw_pulses(ax: Axes, reach: Reach, direction: int, states: list[str], colours: Any) -> None:
    """Colour the grid of the pulses that go one way by the state that each leaves, and name it."""
    index_at = {
        (height, duration): states.index(state)
        for height, duration, state in reach.pulses
        if direction * height > 0
    }
    if not index_at:
        return
    heights = sorted({height for height, _ in index_at})
    durations = sorted({duration for _, duration in index_at})
    rows = []
    for height in heights:
        rows.append([index_at[height, duration] for duration in durations])
    cells = np.array(rows)
    ax.pcolormesh(
        durations,
        heights,
        cells,
        shading="nearest",
        cmap=ListedColormap(colours),
        vmin=-0.5,
        vmax=len(states) - 0.5,
    )
    if len(states) > MAX_NAMED:
        return

    for index in np.unique(cells):
        # The name goes on the cell that lies deepest in its region.
        depths = distance_transform_edt(np.pad(cells == index, 1))[1:-1, 1:-1]
        row, column = np.unravel_index(depths.argmax(), depths.shape)
        if depths.max() > 1:
            is_light = sum(to_rgb(colours[index])) > 1.45
            ink = palette.INK if is_light else "white"
            name = palette.signs(states[index])
            ax.text(durations[column], heights[row], name, color=ink, ha="center", family=MONOSPACE)


def _first_pulse(reach: Reach) -> tuple[float, float] | None:
    """Return the duration and the height of the pulse with which the drive begins, if it does."""
    if not reach.path or not reach.times:
        return None
    home, peak, end = reach.path[:3]
    if end != home or peak == home:
        return None
    return reach.times[2], peak - home
