"""The force on the rod against its position."""

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from sim.errors import InputError
from sim.results.force import ForceCurve, Loop
from sim.rig.parts import Rig
from sim.rig.state import abridged
from sim.studies.force import force_curve
from sim.view import palette
from sim.view.figures.plots import MONOSPACE, axes_or_new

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
    ax.legend(handles=keys, loc="upper left")
    ax.margins(0.08, 0.1)
    ax.set(xlabel="drive γ (cm)", ylabel="force of the hand on the rod (N)")
    return ax


def _words(loop: Loop) -> str:
    start = palette.signs(abridged(loop.states[0], width=12))
    turns = f", {loop.turns} times" if loop.turns > 1 else ""
    return f"loop of {len(loop.states) - 1} jumps from {start}: area {loop.area:.4g} N·cm{turns}"
