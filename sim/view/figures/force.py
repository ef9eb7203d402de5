"""The force on the rod against its position."""

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from sim.errors import InputError
from sim.fitting.result import Fit
from sim.results.force import ForceCurve, Loop
from sim.results.run import Run, mean_states
from sim.rig.parts import Rig
from sim.studies.force import force_curve
from sim.view import palette
from sim.view.figures.plots import MONOSPACE, axes_or_new
from sim.view.palette import colour_of

MOST_NAMED, MOST_LOOPS = 8, 5
"""More different jumps than the first are marked but not named. The key has the second."""


def plot_force(curve: ForceCurve | Rig, ax: Axes | None = None) -> Axes:
    """Draw the force against the rod's position, with each jump marked and each loop's area.

    Parameters
    ----------
    curve
        A `ForceCurve`, or a rig whose curve is wanted.
    ax
        The matplotlib axes to draw on. By default, those of a new figure.

    Returns
    -------
    Axes
        With the force in N against the drive in cm.

    Raises
    ------
    InputError
        If it is given neither a curve nor a rig.

    Examples
    --------
    >>> sim.plot_force(sim.force_curve("latch")).get_ylabel()
    'force of the hand on the rod (N)'
    """
    if isinstance(curve, Rig):
        curve = force_curve(curve)
    if not isinstance(curve, ForceCurve):
        raise InputError(f"a ForceCurve or a rig is needed, not a {type(curve).__name__}")
    ax, drives, forces = axes_or_new(ax, 6.5, 4.2), curve.drives, curve.forces
    ax.axhline(0, color=palette.FAINT, linewidth=0.8, zorder=0)
    ax.plot(drives, forces, color=palette.INK, linewidth=1.3)
    jumps = {
        (event.before, event.after, round(event.drive, 1)): (event, ends)
        for event, ends in zip(curve.events, curve.jumps, strict=True)
    }
    for event, (first, last) in jumps.values():
        span, falls = slice(first, last + 1), forces[last] < forces[first]
        ax.plot(drives[span], forces[span], color=palette.ALERT, linewidth=2.2)
        ax.plot(drives[last], forces[last], "v" if falls else "^", color=palette.ALERT, ms=6)
        if len(jumps) <= MOST_NAMED and len(event.after) <= 12:
            # The name stands outside the loop: above a fall, and below a rise.
            ax.annotate(
                palette.signs(f"{event.before} → {event.after}"),
                (drives[first], forces[first]),
                (-3, 4) if falls else (3, -4),
                textcoords="offset points",
                ha="right" if falls else "left",
                va="bottom" if falls else "top",
                color=palette.ALERT,
                family=MONOSPACE,
                fontsize=8.5,
            )
    largest = sorted(curve.loops, key=lambda loop: -loop.area)[:MOST_LOOPS]
    lines = [f"work of the rod: {palette.number(curve.work, '.4g')} N·cm", *map(_words, largest)]
    if (more := len(curve.loops) - len(largest)) > 0:
        lines.append(f"and {more} smaller loops")
    keys = [Line2D([], [], color=palette.ALERT, linewidth=2.2, label="a jump")] if jumps else []
    keys += [Line2D([], [], linestyle="none", label=line) for line in lines]
    ax.legend(handles=keys, loc="upper left").set_in_layout(False)
    ax.margins(0.08, 0.1)
    ax.set(xlabel="drive γ (cm)", ylabel="force of the hand on the rod (N)")
    return ax


def plot_fitted_curve(fit: Fit, ax: Axes) -> Axes:
    """The measured force curve, the drawing's and the fitted rig's."""
    ax.axhline(0, color=palette.FAINT, linewidth=0.8, zorder=0)
    measured = "measured, less the zero and the drag"
    ax.plot(*fit.curves["measured"], ".", color=colour_of(1), ms=4, alpha=0.45, label=measured)
    ax.plot(*fit.curves["drawn"], "--", color=colour_of(2), linewidth=1.1, label="as drawn")
    ax.plot(*fit.curves["fitted"], color=palette.INK, linewidth=0.9, label="as fitted")
    drives, forces = zip(*((jump.drive, jump.force) for jump in fit.jumps), strict=True)
    label = "a jump, and the rotors that flipped"
    ax.plot(drives, forces, "o", color=palette.ALERT, fillstyle="none", ms=9, label=label)
    named = {(round(jump.drive), jump.flips): jump for jump in fit.jumps}
    for jump in named.values() if len(named) <= 3 * MOST_NAMED else ():
        words = ", ".join(map(str, jump.flips or "?"))
        ax.annotate(
            words,
            (jump.drive, jump.force),
            (-7, 6),
            textcoords="offset points",
            ha="right",
            color=palette.ALERT,
        )
    ax.legend(loc="upper left")
    ax.set(xlabel="drive γ (cm)", ylabel="force of the hand on the rod (N)")
    return ax


def plot_mean_state(run: Run, ax: Axes) -> Axes:
    """The loop of an abstract model, which has neither angles nor forces."""
    ax.plot(*zip(*mean_states(run), strict=True), color=palette.INK, linewidth=1.3)
    ax.set(xlabel="drive γ", ylabel="mean state", ylim=(-1.08, 1.08))
    return ax


def _words(loop: Loop) -> str:
    words = f"loop of {len(loop.states) - 1} jumps"
    if len(loop.states[0]) <= 12:  # a longer state would push the key off the figure
        words += f" from {palette.signs(loop.states[0])}"
    turns = f", {loop.turns} times" if loop.turns > 1 else ""
    return f"{words}: area {loop.area:.4g} N·cm{turns}"
