"""Plots of what a rig does in time: a filmed trace with its fit, and the map of pulses."""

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
    times, some = np.array(fit.times), slice(None, None, len(fit.times) // MAX_DOTS + 1)
    for n, (number, measured) in enumerate(fit.measured.items()):
        inertia, damping = fit.values[2 * n : 2 * n + 2]
        label = (
            f"rotor {number}: {inertia.value:.3g} ± {inertia.error:.2g} N·cm·s², "
            f"{damping.value:.3g} ± {damping.error:.2g} /s"
        )
        colour, fitted = colour_of(number), np.array(fit.fitted[number])
        above.plot(times[some], measured[some], ".", color=colour, alpha=0.45)
        above.plot(times, fitted, color=colour, linewidth=1.2, label=label)
        below.plot(times[some], (measured - fitted)[some], ".", color=colour, markersize=4)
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
    states = sorted({state for *_, state in reach.pulses}, key=lambda s: (s.count("+"), s))
    colours = colormaps["cividis"](np.linspace(0.05, 0.95, len(states)))
    for direction in (1, -1):
        left = {(h, d): states.index(s) for h, d, s in reach.pulses if direction * h > 0}
        if not left:
            continue
        heights, durations = (sorted({key[n] for key in left}) for n in (0, 1))
        cells = np.array([[left[h, d] for d in durations] for h in heights])
        look = {"cmap": ListedColormap(colours), "vmin": -0.5, "vmax": len(states) - 0.5}
        ax.pcolormesh(durations, heights, cells, shading="nearest", **look)  # type: ignore[arg-type]
        for n in np.unique(cells) if len(states) <= MAX_NAMED else ():
            # The name goes on the cell that lies deepest in its region.
            depth = distance_transform_edt(np.pad(cells == n, 1))[1:-1, 1:-1]
            row, column = np.unravel_index(depth.argmax(), depth.shape)
            if depth.max() > 1:
                ink = palette.INK if sum(to_rgb(colours[n])) > 1.45 else "white"
                at = durations[column], heights[row]
                ax.text(*at, palette.signs(states[n]), color=ink, ha="center", family=MONOSPACE)
    keys = [Patch(color=c, label=palette.signs(s)) for s, c in zip(states, colours, strict=True)]
    stars = []
    if reach.path and reach.times and reach.path[2] == reach.path[0] != reach.path[1]:
        at = reach.times[2], reach.path[1] - reach.path[0]
        stars = ax.plot(*at, "*", markersize=15, mfc="white", mec=palette.INK, label="found")
    if len(states) <= MAX_NAMED:
        font = {"family": MONOSPACE}
        ax.legend(handles=[*keys, *stars], loc="upper left", bbox_to_anchor=(1, 1), prop=font)
    ax.set(xscale="log", xlabel="duration of the pulse (s)", ylabel="height of the pulse (cm)")
    ax.xaxis.set_major_formatter("{x:g}")
    return ax
