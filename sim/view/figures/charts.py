"""Plots of the studies' and the lab's results."""

from collections.abc import Sequence
from math import ceil

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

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


def dots(axes: Axes, x: Sequence[float], y: Sequence[float], colour: str, label: str = "") -> None:
    """Measured points, which are drawn alike everywhere."""
    axes.plot(x, y, color=colour, label=label, **_DOTS)  # type: ignore[arg-type]


def threshold_name(state: str, rotor: int) -> str:
    """The paper's γ₁⁺(−): rotor 1 goes up while the other is in −."""
    number = str(rotor + 1).translate(str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉"))
    others = palette.signs(state[:rotor] + state[rotor + 1 :])
    return f"γ{number}{'⁺' if state[rotor] == '-' else '⁻'}" + (f"({others})" if others else "")


def curves_of(sweep: Sweep) -> dict[tuple[str, int], list[float]]:
    """Each threshold against the parameter, by state and rotor's index."""
    return {
        (state, rotor): [table[state][rotor] for table in sweep.thresholds]
        for state in sweep.thresholds[0]
        for rotor in range(len(state))
    }


def draw_sweep(axes: Axes, sweep: Sweep, changes: bool = True) -> None:
    """Thresholds as curves, solid up and dashed down, with a line at each change."""
    curves = curves_of(sweep)
    distinct = {(i, state[i], tuple(ys)): ys for (state, i), ys in curves.items()}
    for (rotor, side, _), ys in distinct.items():
        style = "-" if side == "-" else "--"
        axes.plot(sweep.values, ys, style, color=colour_of(rotor), linewidth=1.4)
    for change in sweep.changes if changes else ():
        axes.axvline(change.value, color=palette.STEEL, linewidth=0.8, linestyle=":", zorder=0)
    axes.set_xlabel(f"{sweep.parameter} ({sweep.unit})" if sweep.unit else sweep.parameter)
    axes.set_ylabel("threshold γ (cm)" if sweep.unit else "threshold γ")
    size = len(next(iter(curves))[0])
    if size <= 2:
        _name_curves(axes, curves, -1 if sweep.values[-1] > sweep.values[0] else 0)
        return
    shown = range(min(size, len(palette.SERIES)))
    keys = [Line2D([], [], color=colour_of(i), label=f"rotor {i + 1}") for i in shown]
    keys.append(Line2D([], [], color=palette.STEEL, label="up"))
    keys.append(Line2D([], [], color=palette.STEEL, linestyle="--", label="down"))
    axes.legend(handles=keys, loc="upper left", bbox_to_anchor=(1, 1))


def _name_curves(axes: Axes, curves: dict[tuple[str, int], list[float]], end: int) -> None:
    """Names at the right edge, pushed apart where they would overlap."""
    low, high = axes.get_ylim()
    taken = -np.inf
    for (state, rotor), ys in sorted(curves.items(), key=lambda item: item[1][end]):
        taken = max((ys[end] - low) / (high - low), taken + 0.05)
        name, colour = threshold_name(state, rotor), colour_of(rotor)
        axes.text(0.97, taken, name, color=colour, va="center", transform=axes.transAxes)


def plot_sweep(sweep: Sweep, ax: Axes | None = None) -> Axes:
    """Draw the thresholds against a swept parameter, with a line at each change of the graph.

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
    marked = sweep.changes[:: ceil(len(sweep.changes) / 6) or 1]
    above = ax.secondary_xaxis("top")
    above.set_xticks([c.value for c in marked], [f"{c.value:.4g}" for c in marked], rotation=90)
    return ax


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
    for n, spring in enumerate(fit.springs or (fit,), 1):
        zero = float(np.mean(spring.lengths) - np.mean(spring.forces) / spring.stiffness)
        ends = np.array([min(max(zero, 0), *spring.lengths), max(spring.lengths)])
        label = f"k = {spring.stiffness:.4g} ± {spring.stiffness_error:.2g} N/cm"
        if spring.initial_tension is not None:
            label += f", initial tension {spring.initial_tension:.3g} N"
        elif spring.rest_length is not None:
            label += f", x₀ = {spring.rest_length:.4g} ± {spring.rest_length_error:.2g} cm"
        label = f"{printable(spring.name[:30])}: {label}" if fit.springs else label
        above.plot(ends, spring.stiffness * (ends - zero), color=colour_of(n), label=f" {label}")
        dots(above, spring.lengths, spring.forces, colour_of(n))
        line = spring.stiffness * (np.array(spring.lengths) - zero)
        dots(below, spring.lengths, (spring.forces - line).tolist(), colour_of(n))
    above.set_ylabel("force (N)")
    for text in above.legend(loc="upper left").get_texts():
        text.set_parse_math(False)  # a spring's name is the user's own text
    below.set(
        xlabel="length (cm)" if fit.rest_length is not None else "extension or position (cm)",
        ylabel="residual (N)",
    )
    return ax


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
    shared = None
    for left, key, title in (
        (0.0, "drawn", "before: as drawn"),
        (0.53, "fitted", "after: as fitted"),
    ):
        above = ax.inset_axes((left, 0.36, 0.47, 0.64), title=title)
        shared = below = ax.inset_axes(
            (left, 0, 0.47, 0.3), sharex=above, sharey=shared, xlabel="measured (cm)"
        )
        above.axline((0, 0), slope=1, color=palette.FAINT, zorder=0)
        below.axhline(0, color=palette.FAINT)
        above.tick_params(labelbottom=False)
        for slip in sorted({reading.slip for reading in fit.readings}):
            x, y = np.array(
                [(r.measured, getattr(r, key)) for r in fit.readings if r.slip == slip]
            ).T
            if slip:
                above.plot(x, y, "x", color=palette.ALERT, label="left out")
                above.legend(loc="upper left")
            else:
                dots(above, x, y, colour_of(1))
                dots(below, x, x - y, colour_of(1))
        if left:
            below.tick_params(labelleft=False)
        else:
            above.set_ylabel("threshold in the model (cm)")
            below.set_ylabel("residual (cm)")
    return ax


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
    edges = [orbits.ranges[0].start, *(one.stop for one in orbits.ranges)]
    for key, style, colour in (("period", "-", colour_of(1)), ("transient", "--", colour_of(2))):
        values = np.array([getattr(one, key) for one in orbits.ranges], float)
        ax.stairs(
            values, edges, baseline=None, label=key, linestyle=style, color=colour, linewidth=1.8
        )
    for n, one in enumerate(one for one in orbits.ranges if one.period is None):
        ax.axvspan(
            one.start,
            one.stop,
            fc="none",
            ec=palette.STEEL,
            hatch="//",
            lw=0,
            label=("no period" if not n else ""),
        )
    ax.set(xlabel="amplitude", ylabel="cycles", xlim=(edges[0], edges[-1]))
    ax.set_ylim(-0.2, max(max(one.period or 1, one.transient or 0) for one in orbits.ranges) + 0.7)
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
