"""Plots of a run's angles: against time, and against the drive.

A slow run has no clock, so the distance that the rod has travelled takes the place of time.
"""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from sim.engine.simulate import simulate
from sim.errors import InputError
from sim.files.reading import FilePath
from sim.results.run import Run, is_slow
from sim.rig.parts import Rig
from sim.tools.arrays import Floats
from sim.view import palette
from sim.view.figures.plots import axes_or_new, figure
from sim.view.palette import colour_of

MAX_ROWS = 12
"""The most rotors that each get a row. A longer chain is drawn as an image."""

IMAGE_COLUMNS = 800
"""The moments at which that image shows the angles."""


def plot_loop(run: Run | Rig, rotor: int = 1, ax: Axes | None = None) -> Axes:
    """Draw one rotor's hysteresis loop.

    Parameters
    ----------
    run
        An engine's run that was made with `trace=True`, or a rig to run.
    rotor
        Its number, from 1.
    ax
        The matplotlib axes to draw on. By default, those of a new figure.

    Returns
    -------
    Axes
        With the angle in degrees against the drive in cm.

    Raises
    ------
    InputError
        If the run has no trace, or no such rotor.

    Examples
    --------
    >>> sim.plot_loop("latch", 2).get_xlabel()
    "rod's position γ (cm)"
    """
    run = _traced(run)
    if not 1 <= rotor <= len(run.angles):
        raise InputError(f"there is no rotor {rotor}; they run from 1 to {len(run.angles)}")
    ax = axes_or_new(ax, 4.5, 3.2)
    _draw_loop(ax, run, rotor - 1)
    ax.set(xlabel="rod's position γ (cm)", ylabel=f"θ of rotor {rotor} (°)")
    return ax


def plot_run(run: Run | Rig, ax: Axes | None = None) -> Axes:
    """Draw the drive and each rotor's angle in a row of its own, with its loop beside it.

    Parameters
    ----------
    run
        An engine's run that was made with `trace=True`, or a rig to run.
    ax
        The matplotlib axes to draw on. By default, those of a new figure.

    Returns
    -------
    Axes
        Whose `child_axes` are the rows and the loops.

    Raises
    ------
    InputError
        If the run has no trace.

    Examples
    --------
    >>> len(sim.plot_run("latch").child_axes)
    5
    """
    run = _traced(run)
    ax = axes_or_new(ax, *_inches(run))
    ax.set_axis_off()
    trace = run.require_trace()
    drives = np.asarray(trace.drives)
    if is_slow(run):
        along = np.abs(np.diff(drives, prepend=drives[0])).cumsum()
        x_label = "distance that the rod has travelled (cm)"
    else:
        along = np.asarray(trace.times)
        x_label = "time (s)"

    size = len(run.angles)
    if size <= MAX_ROWS:
        grid = _Grid(ax, rows=size + 1, width=0.74)
        draw_angles = _draw_rows
    else:
        grid = _Grid(ax, rows=4, width=0.88)
        draw_angles = _draw_image
    drive_axes = grid.cell(0, left=0, width=grid.width)
    drive_axes.plot(along, drives, color=palette.INK)
    drive_axes.set_ylabel("γ (cm)")
    lowest_axes = draw_angles(grid, run, along, drive_axes)
    lowest_axes.set_xlabel(x_label)
    return ax


class _Grid(NamedTuple):
    """Axes that are divided into rows, with the share of their width that the main column has."""

    parent: Axes
    rows: int
    width: float

    def cell(self, row: int, left: float, width: float, rows: int = 1, **shared: Any) -> Axes:
        """Add axes from this row down. Only those that reach the bottom have their x labelled."""
        bottom = 1 - (row + rows) / self.rows
        height = (rows - 0.2) / self.rows
        axes = self.parent.inset_axes((left, bottom, width, height), **shared)
        axes.tick_params(labelbottom=row + rows == self.rows)
        return axes


def _draw_rows(grid: _Grid, run: Run, along: Floats, drive_axes: Axes) -> Axes:
    """Draw each rotor's angle in a row, with its loop beside it, and return the last row."""
    size = len(run.angles)
    row = drive_axes
    for rotor in range(size):
        number = rotor + 1
        row = grid.cell(number, left=0, width=grid.width, sharex=drive_axes)
        row.plot(along, _angles(run, rotor), color=colour_of(number))
        row.set_ylabel(f"θ {number} (°)")
        loop = grid.cell(number, left=0.78, width=0.22, sharey=row)
        loop.tick_params(labelleft=False)
        _draw_loop(loop, run, rotor)
        loop.set_title("loops" if number == 1 else "")
        loop.set_xlabel("rod's position γ (cm)" if number == size else "")
    return row


def _draw_image(grid: _Grid, run: Run, along: Floats, drive_axes: Axes) -> Axes:
    """Draw the angles of a long chain as colours, and return the axes of that image."""
    trace = run.require_trace()
    size = len(run.angles)
    moments = np.linspace(0, along[-1], IMAGE_COLUMNS)
    frames = np.searchsorted(along, moments).clip(max=len(along) - 1)
    stride = 1 + size // 1000  # At most a thousand rotors are shown.
    angles = [trace.held_angles(rotor, frames) for rotor in range(0, size, stride)]

    axes = grid.cell(1, left=0, width=grid.width, rows=3, sharex=drive_axes)
    right = along[-1] if along[-1] else 1
    image = axes.imshow(angles, aspect="auto", extent=(0, right, size + 0.5, 0.5), cmap="cividis")
    axes.set_ylabel("rotor")
    colour_bar = grid.cell(1, left=0.91, width=0.025, rows=3)
    grid.parent.figure.colorbar(image, cax=colour_bar, label="angle θ (°)")
    return axes


def write_run(name: str, run: Run, path: FilePath) -> None:
    """Write `plot_run` to a file, with the rig's name and any rate as its title."""
    title = f"{name} at {run.rate:g} cm/s" if run.rate else name
    with figure(path, *_inches(run), title) as fig:
        plot_run(run, fig.subplots())


def _inches(run: Run) -> tuple[float, float]:
    """Return the width and the height of the figure for a run."""
    size = len(run.angles)
    height = 1.1 * size + 2.1 if size <= MAX_ROWS else 5.5
    return 9, height


def _traced(run: Run | Rig) -> Run:
    """Return a run that has a trace. A rig is run first."""
    if not isinstance(run, Run):
        return simulate(run, trace=True)
    if run.trace is None:
        raise InputError("this run kept no angles; make it with simulate(rig, trace=True)")
    return run


def _angles(run: Run, rotor: int) -> Floats:
    """Return a rotor's angle in degrees at every frame of the trace."""
    trace = run.require_trace()
    return trace.held_angles(rotor, np.arange(len(trace)))


def _draw_loop(axes: Axes, run: Run, rotor: int) -> None:
    """Draw a rotor's loop, with an arrowhead wherever it passes the middle of its swing."""
    drives = np.asarray(run.require_trace().drives)
    angles = _angles(run, rotor)
    colour = colour_of(rotor + 1)
    axes.plot(drives, angles, color=colour)

    middle = (angles.min() + angles.max()) / 2
    crossings = np.diff((angles > middle).astype(int))  # 1 on the way up, and −1 on the way down
    for sign, marker in ((1, "^"), (-1, "v")):
        places = drives[1:][crossings == sign]
        axes.plot(places, np.full(len(places), middle), marker, color=colour, markersize=5)
