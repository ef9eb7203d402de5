"""Plots of the analyses. Each draws on given axes, so the paper's page can reuse it."""

from collections.abc import Sequence
from math import ceil

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from sim.files.reading import FilePath
from sim.lab.calibration import Calibration
from sim.studies.sweep import Sweep
from sim.view import palette
from sim.view.figures.plots import figure

_DOTS = {"marker": "o", "linestyle": "none", "markersize": 4.5, "markerfacecolor": "white"}


def colour_of(rotor: int) -> str:
    return palette.SERIES[rotor % len(palette.SERIES)]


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


def plot_sweep(sweep: Sweep, path: FilePath) -> None:
    with figure(path, 8, 5, sweep.name) as made:
        axes = made.subplots()
        draw_sweep(axes, sweep)
        marked = sweep.changes[:: ceil(len(sweep.changes) / 6) or 1]
        above = axes.secondary_xaxis("top")
        above.set_xticks([c.value for c in marked], [f"{c.value:.4g}" for c in marked], rotation=90)


def plot_calibration(fit: Calibration, path: FilePath) -> None:
    with figure(path, 7, 5, fit.name) as made:
        above, below = made.subplots(2, 1, sharex=True, height_ratios=(3, 1))
        ends = np.array([min(max(fit.rest_length, 0), *fit.lengths), max(fit.lengths)])
        label = (
            f"k = {fit.stiffness:.4g} ± {fit.stiffness_error:.2g} N/cm, "
            f"x₀ = {fit.rest_length:.4g} ± {fit.rest_length_error:.2g} cm"
        )
        above.plot(ends, fit.stiffness * (ends - fit.rest_length), label=label)
        dots(above, fit.lengths, fit.forces, colour_of(1), "data")
        above.set_ylabel("force (N)")
        above.legend(loc="upper left")
        line = fit.stiffness * (np.array(fit.lengths) - fit.rest_length)
        below.axhline(0, color=palette.FAINT)
        dots(below, fit.lengths, (fit.forces - line).tolist(), colour_of(1))
        below.set(xlabel="length (cm)", ylabel="residual (N)")
