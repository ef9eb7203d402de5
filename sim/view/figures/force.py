"""Plots of the force on the rod against its position, and of a model's mean state in its place."""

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

MOST_NAMED = 8
"""With more different jumps than this, they are marked but not named."""

MOST_LOOPS = 5
"""The most loops that the key lists."""

LONGEST_NAMED = 12
"""The longest state that is written out. A longer one would push the key off the figure."""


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
    ax = axes_or_new(ax, 6.5, 4.2)
    ax.axhline(0, color=palette.FAINT, linewidth=0.8, zorder=0)
    ax.plot(curve.drives, curve.forces, color=palette.INK, linewidth=1.3)
    _mark_jumps(ax, curve)
    ax.legend(handles=_key_of(curve), loc="upper left").set_in_layout(False)
    ax.margins(0.08, 0.1)
    ax.set(xlabel="rod's position γ (cm)", ylabel="force of the hand on the rod (N)")
    return ax


def _mark_jumps(ax: Axes, curve: ForceCurve) -> None:
    """Mark each different jump once, and name it by its states if there is room."""
    drives = curve.drives
    forces = curve.forces
    jumps = {
        (event.before, event.after, round(event.drive, 1)): (event, ends)
        for event, ends in zip(curve.events, curve.jumps, strict=True)
    }
    for event, (first, last) in jumps.values():
        span = slice(first, last + 1)
        falls = forces[last] < forces[first]
        ax.plot(drives[span], forces[span], color=palette.ALERT, linewidth=2.2)
        ax.plot(drives[last], forces[last], "v" if falls else "^", color=palette.ALERT, ms=6)
        if len(jumps) <= MOST_NAMED and len(event.after) <= LONGEST_NAMED:
            # The name stands outside the loop: above a fall, and below a rise.
            ax.annotate(
                palette.signs(f"{event.before} → {event.after}"),
                xy=(drives[first], forces[first]),
                xytext=(-3, 4) if falls else (3, -4),
                textcoords="offset points",
                ha="right" if falls else "left",
                va="bottom" if falls else "top",
                color=palette.ALERT,
                family=MONOSPACE,
                fontsize=8.5,
            )


def _key_of(curve: ForceCurve) -> list[Line2D]:
    """Return the entries of the legend: the mark of a jump, the work, and the largest loops."""
    largest = sorted(curve.loops, key=lambda loop: -loop.area)[:MOST_LOOPS]
    lines = [f"work of the rod: {palette.number(curve.work, '.4g')} N·cm"]
    lines += [_describe_loop(loop) for loop in largest]
    left_out = len(curve.loops) - len(largest)
    if left_out > 0:
        lines.append(f"and {left_out} smaller loops")

    keys = []
    if curve.jumps:
        keys.append(Line2D([], [], color=palette.ALERT, linewidth=2.2, label="a jump"))
    keys += [Line2D([], [], linestyle="none", label=line) for line in lines]
    return keys


def plot_fitted_curve(fit: Fit, ax: Axes) -> Axes:
    """Draw the measured force curve, with those of the rig as drawn and as fitted."""
    ax.axhline(0, color=palette.FAINT, linewidth=0.8, zorder=0)
    measured = "measured, less the gauge's zero and the rod's drag"
    ax.plot(*fit.curves["measured"], ".", color=colour_of(1), ms=4, alpha=0.45, label=measured)
    ax.plot(*fit.curves["drawn"], "--", color=colour_of(2), linewidth=1.1, label="as drawn")
    ax.plot(*fit.curves["fitted"], color=palette.INK, linewidth=0.9, label="as fitted")

    drives, forces = zip(*((jump.drive, jump.force) for jump in fit.jumps), strict=True)
    label = "a jump, and the rotors that flipped"
    ax.plot(drives, forces, "o", color=palette.ALERT, fillstyle="none", ms=9, label=label)
    different_jumps = {(round(jump.drive), jump.flips): jump for jump in fit.jumps}
    if len(different_jumps) <= 3 * MOST_NAMED:
        for jump in different_jumps.values():
            rotors = ", ".join(map(str, jump.flips)) if jump.flips else "?"
            ax.annotate(
                rotors,
                xy=(jump.drive, jump.force),
                xytext=(-7, 6),
                textcoords="offset points",
                ha="right",
                color=palette.ALERT,
            )
    ax.legend(loc="upper left")
    ax.set(xlabel="rod's position γ (cm)", ylabel="force of the hand on the rod (N)")
    return ax


def plot_mean_state(run: Run, ax: Axes) -> Axes:
    """Draw the loop of an abstract model, which has neither angles nor forces."""
    ax.plot(*zip(*mean_states(run), strict=True), color=palette.INK, linewidth=1.3)
    ax.set(xlabel="drive γ", ylabel="mean state", ylim=(-1.08, 1.08))
    return ax


def _describe_loop(loop: Loop) -> str:
    """Return a loop's line in the key."""
    text = f"loop of {len(loop.states) - 1} jumps"
    if len(loop.states[0]) <= LONGEST_NAMED:
        text += f" from {palette.signs(loop.states[0])}"
    text += f": area {loop.area:.4g} N·cm"
    if loop.turns > 1:
        text += f", {loop.turns} times"
    return text
