"""Plots of results: a sweep, a spring's calibration, a fit to measurements, orbits and a search."""

from collections.abc import Sequence
from math import ceil
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from scipy.optimize import isotonic_regression

from sim.fitting.result import Fit
from sim.hardware.calibration import Calibration
from sim.studies.amplitudes import Orbits
from sim.studies.search import Search
from sim.studies.sweep import Sweep
from sim.tools.display import printable
from sim.view import palette
from sim.view.figures.force import plot_fitted_curve
from sim.view.figures.plots import axes_or_new
from sim.view.palette import colour_of

_DOTS = {"marker": "o", "linestyle": "none", "markersize": 4.5, "markerfacecolor": "white"}

_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")

MOST_MARKED = 6
"""The most changes of a sweep whose values are written above its plot."""

LABEL_WIDTH = 0.025
"""The room that one of those values needs, as a share of the sweep."""

NAME_HEIGHT = 0.05
"""The room that the name of a curve needs, as a share of the plot's height."""

Curves = dict[tuple[str, int], list[float]]
"""A threshold at each value of a sweep, by its state and its rotor's index."""


def dots(axes: Axes, x: Sequence[float], y: Sequence[float], colour: str, label: str = "") -> None:
    """Draw measured points, which look alike in every figure."""
    axes.plot(x, y, color=colour, label=label, **_DOTS)  # type: ignore[arg-type]


def threshold_name(state: str, rotor: int) -> str:
    """Name a threshold as the paper does. In γ₁⁺(−), rotor 1 goes up while the other is in −."""
    number = str(rotor + 1).translate(_SUBSCRIPTS)
    direction = "⁺" if state[rotor] == "-" else "⁻"
    others = palette.signs(state[:rotor] + state[rotor + 1 :])
    if not others:
        return f"γ{number}{direction}"
    return f"γ{number}{direction}({others})"


def curves_of(sweep: Sweep) -> Curves:
    """Return each threshold against the parameter, by its state and its rotor's index."""
    curves = {}
    for state in sweep.thresholds[0]:
        for rotor in range(len(state)):
            curves[state, rotor] = [table[state][rotor] for table in sweep.thresholds]
    return curves


def draw_sweep(axes: Axes, sweep: Sweep, changes: bool = True) -> None:
    """Draw thresholds as curves, solid up and dashed down, and if asked a line at each change."""
    curves = curves_of(sweep)
    # A rotor has the same curve in many states, and it is drawn once.
    distinct = {(rotor, state[rotor], tuple(ys)): ys for (state, rotor), ys in curves.items()}
    for (rotor, side, _), ys in distinct.items():
        style = "-" if side == "-" else "--"
        axes.plot(sweep.values, ys, style, color=colour_of(rotor + 1), linewidth=1.4)
    if changes:
        for change in sweep.changes:
            axes.axvline(change.value, color=palette.STEEL, linewidth=0.8, linestyle=":", zorder=0)
    axes.set_xlabel(f"{sweep.parameter} ({sweep.unit})" if sweep.unit else sweep.parameter)
    axes.set_ylabel("threshold γ (cm)" if sweep.unit else "threshold γ")

    first_state, _ = next(iter(curves))
    size = len(first_state)
    if size <= 2:
        rightmost = -1 if sweep.values[-1] > sweep.values[0] else 0
        ends = {key: ys[rightmost] for key, ys in curves.items()}
        _name_curves(axes, sweep.values[rightmost], ends)
        return
    shown = range(1, min(size, len(palette.SERIES)) + 1)
    keys = [Line2D([], [], color=colour_of(number), label=f"rotor {number}") for number in shown]
    keys.append(Line2D([], [], color=palette.STEEL, label="up"))
    keys.append(Line2D([], [], color=palette.STEEL, linestyle="--", label="down"))
    axes.legend(handles=keys, loc="upper left", bbox_to_anchor=(1, 1))


def _name_curves(axes: Axes, x: float, ends: dict[tuple[str, int], float]) -> None:
    """Name each curve to the right of its end at `x`, with a thin line from the name to that end.

    Names that would overlap are moved apart, so only that line tells whose each is.
    """
    low, high = axes.get_ylim()
    keys = sorted(ends, key=lambda key: ends[key])
    # Once the room of the names below is taken off each height, the heights must only be in order.
    room_below = NAME_HEIGHT * (high - low) * np.arange(len(keys))
    wanted = np.array([ends[key] for key in keys])
    heights = isotonic_regression(wanted - room_below).x + room_below
    for (state, rotor), height in zip(keys, heights, strict=True):
        colour = colour_of(rotor + 1)
        leader = {"arrowstyle": "-", "color": colour, "linewidth": 0.5, "relpos": (0, 0.5)}
        axes.annotate(
            threshold_name(state, rotor),
            xy=(x, ends[state, rotor]),
            xytext=(1.02, height),
            textcoords=("axes fraction", "data"),
            color=colour,
            va="center",
            arrowprops=leader,
        )


def plot_sweep(sweep: Sweep, ax: Axes | None = None) -> Axes:
    """Draw the thresholds against a swept parameter, with a line at each change of the graph.

    Each range in which the rig works is shaded. It has an edge only where the rig stops working.

    Parameters
    ----------
    sweep
        The result of `sweep`.
    ax
        The matplotlib axes to draw on. By default, those of a new figure.

    Returns
    -------
    Axes
        With solid curves for up and dashed ones for down, in cm.

    Examples
    --------
    >>> sim.plot_sweep(sim.sweep("latch", "coupling.1.arm", 0, 1, steps=2)).get_xlabel()
    'coupling.1.arm (cm)'
    """
    ax = axes_or_new(ax, 8, 5)
    draw_sweep(ax, sweep)
    stride = max(ceil(len(sweep.changes) / MOST_MARKED), 1)
    marked = [change.value for change in sweep.changes[::stride]]
    # A limit of the working range is marked too, unless its label would lie on another.
    label_width = LABEL_WIDTH * abs(sweep.values[-1] - sweep.values[0])
    for limit in sweep.working_limits:
        if all(abs(limit - value) > label_width for value in marked):
            marked.append(limit)
    above = ax.secondary_xaxis("top")
    above.set_xticks(marked, [f"{value:.4g}" for value in marked], rotation=90)
    _shade_working_ranges(ax, sweep)
    return ax


def _shade_working_ranges(axes: Axes, sweep: Sweep) -> None:
    """Shade where the rig works, and say under the axis what the shade means."""
    if not sweep.works:
        return
    for low, high in sweep.working_ranges:
        axes.axvspan(low, high, color=palette.GOOD, alpha=0.12, linewidth=0, zorder=0)
    for limit in sweep.working_limits:
        axes.axvline(limit, color=palette.GOOD, linewidth=0.8, zorder=0)
    key = "shaded: where it works" if sweep.working_ranges else "works at no value tried"
    axes.annotate(
        key,
        xy=(1, 0),
        xycoords=("axes fraction", axes.xaxis.label),
        color=palette.GOOD,
        ha="right",
        va="bottom",
    )


def plot_calibration(fit: Calibration, ax: Axes | None = None) -> Axes:
    """Draw a spring's measurements, the fitted line and the residuals.

    Parameters
    ----------
    fit
        The result of `calibrate`.
    ax
        The matplotlib axes to draw on. By default, those of a new figure.

    Returns
    -------
    Axes
        Whose `child_axes` are the fit and the residuals, in cm and N.

    Examples
    --------
    >>> with open("spring.csv", "w") as file:
    ...     print("length,force", "6,0.5", "8,1.0", "10,1.5", sep="\\n", file=file)
    >>> len(sim.plot_calibration(sim.calibrate("spring.csv")).child_axes)
    2
    """
    ax = axes_or_new(ax, 7, 5)
    ax.set_axis_off()
    above = ax.inset_axes((0, 0.3, 1, 0.7))
    below = ax.inset_axes((0, 0, 1, 0.25), sharex=above)
    above.tick_params(labelbottom=False)
    below.axhline(0, color=palette.FAINT)

    springs = fit.springs if fit.springs else (fit,)
    for number, spring in enumerate(springs, 1):
        colour = colour_of(number)
        label = _describe_spring(spring)
        if fit.springs:
            label = f"{printable(spring.name[:30])}: {label}"
        # The fitted line goes through the mean of the points, and meets no force at this length.
        zero = float(np.mean(spring.lengths) - np.mean(spring.forces) / spring.stiffness)
        ends = np.array([min(max(zero, 0), *spring.lengths), max(spring.lengths)])
        # The space keeps a name that begins with "_" in the legend, which would leave it out.
        above.plot(ends, spring.stiffness * (ends - zero), color=colour, label=f" {label}")
        dots(above, spring.lengths, spring.forces, colour)
        fitted_forces = spring.stiffness * (np.array(spring.lengths) - zero)
        dots(below, spring.lengths, (spring.forces - fitted_forces).tolist(), colour)

    above.set_ylabel("force (N)")
    for text in above.legend(loc="upper left").get_texts():
        text.set_parse_math(False)  # A spring's name is the user's own text.
    x_label = "extension or position (cm)" if fit.rest_length is None else "length (cm)"
    below.set(xlabel=x_label, ylabel="residual (N)")
    return ax


def _describe_spring(spring: Calibration) -> str:
    """Return a spring's stiffness, with its initial tension or its rest length, for a legend."""
    text = f"k = {spring.stiffness:.4g} ± {spring.stiffness_error:.2g} N/cm"
    if spring.initial_tension is not None:
        text += f", initial tension {spring.initial_tension:.3g} N"
    elif spring.rest_length is not None:
        text += f", x₀ = {spring.rest_length:.4g} ± {spring.rest_length_error:.2g} cm"
    return text


def plot_fit(fit: Fit, ax: Axes | None = None) -> Axes:
    """Draw what was measured beside what the drawing gives, and what the fitted rig gives.

    Parameters
    ----------
    fit
        The result of `fit`.
    ax
        The matplotlib axes to draw on. By default, those of a new figure.

    Returns
    -------
    Axes
        For thresholds, its `child_axes` are the two plots, each with its residuals, in cm. For a
        force curve, it has the three curves in N, with each jump marked.

    Examples
    --------
    >>> with open("measured.csv", "w") as file:
    ...     print("state,rotor,threshold", "--,1,7.5", "+-,1,-0.9", sep="\\n", file=file)
    >>> found = sim.fit("latch", "measured.csv")
    >>> len(sim.plot_fit(found).child_axes)
    4
    """
    ax = axes_or_new(ax, 8, 5)
    if fit.curves:
        return plot_fitted_curve(fit, ax)
    ax.set_axis_off()

    drawn = ax.inset_axes((0.0, 0.36, 0.47, 0.64), title="before: as drawn")
    drawn_residuals = ax.inset_axes((0.0, 0, 0.47, 0.3), sharex=drawn, xlabel="measured (cm)")
    _draw_readings(drawn, drawn_residuals, fit, "drawn")
    drawn.set_ylabel("threshold in the model (cm)")
    drawn_residuals.set_ylabel("residual (cm)")

    fitted = ax.inset_axes((0.53, 0.36, 0.47, 0.64), title="after: as fitted")
    fitted_residuals = ax.inset_axes(
        (0.53, 0, 0.47, 0.3), sharex=fitted, sharey=drawn_residuals, xlabel="measured (cm)"
    )
    _draw_readings(fitted, fitted_residuals, fit, "fitted")
    fitted_residuals.tick_params(labelleft=False)
    return ax


def _draw_readings(above: Axes, below: Axes, fit: Fit, which: Literal["drawn", "fitted"]) -> None:
    """Draw one rig's thresholds against the measured ones, with the residuals below."""
    above.axline((0, 0), slope=1, color=palette.FAINT, zorder=0)
    below.axhline(0, color=palette.FAINT)
    above.tick_params(labelbottom=False)
    for is_slip in sorted({reading.slip for reading in fit.readings}):
        readings = [reading for reading in fit.readings if reading.slip == is_slip]
        pairs = [(reading.measured, getattr(reading, which)) for reading in readings]
        measured, predicted = np.array(pairs).T
        if is_slip:
            above.plot(measured, predicted, "x", color=palette.ALERT, label="left out")
            above.legend(loc="upper left")
        else:
            dots(above, measured, predicted, colour_of(1))
            dots(below, measured, measured - predicted, colour_of(1))


def plot_orbits(orbits: Orbits, ax: Axes | None = None) -> Axes:
    """Draw the period and the transient against the amplitude.

    Parameters
    ----------
    orbits
        The result of `orbits`.
    ax
        The matplotlib axes to draw on. By default, those of a new figure.

    Returns
    -------
    Axes
        With amplitudes that have no period hatched.

    Examples
    --------
    >>> sim.plot_orbits(sim.orbits("mod2", 0, 20)).get_ylabel()
    'cycles'
    """
    ax = axes_or_new(ax, 7, 3.6)
    spans = orbits.ranges
    ends = [spans[0].start, *(span.stop for span in spans)]
    for name, style, colour in (("period", "-", colour_of(1)), ("transient", "--", colour_of(2))):
        cycles = np.array([getattr(span, name) for span in spans], float)  # `None` becomes NaN.
        ax.stairs(
            cycles, ends, baseline=None, label=name, linestyle=style, color=colour, linewidth=1.8
        )

    label = "no period"
    for span in spans:
        if span.period is None:
            ax.axvspan(
                span.start, span.stop, fc="none", ec=palette.STEEL, hatch="//", lw=0, label=label
            )
            label = ""  # One entry in the legend is enough.

    ax.set(xlabel="amplitude", ylabel="cycles", xlim=(ends[0], ends[-1]))
    most_cycles = max(max(span.period or 1, span.transient or 0) for span in spans)
    ax.set_ylim(-0.2, most_cycles + 0.7)
    ax.locator_params(axis="y", integer=True)
    ax.legend(ncols=3, loc="upper left")
    return ax


def plot_search(search: Search, ax: Axes | None = None) -> Axes:
    """Draw how many systems have each period.

    Parameters
    ----------
    search
        The result of `search`.
    ax
        The matplotlib axes to draw on. By default, those of a new figure.

    Returns
    -------
    Axes
        With the counts on a logarithmic scale.

    Examples
    --------
    >>> sim.plot_search(sim.search(100, size=3, period=2)).get_yscale()
    'log'
    """
    ax = axes_or_new(ax, 7, 4)
    periods = {period: count for period, count in search.periods.items() if period > 0}
    ax.bar(list(periods), list(periods.values()), color=colour_of(1), log=True)
    ax.set(xlabel="period (cycles)", ylabel="systems", ylim=(0.5, 3 * search.count))
    ax.locator_params(axis="x", integer=True)
    ax.yaxis.set_major_formatter("{x:,.0f}")
    ax.yaxis.set_minor_formatter("")
    return ax
