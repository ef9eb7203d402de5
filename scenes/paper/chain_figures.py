"""Our versions of the figures on the counters: 4B, 5B and 5D.

In Fig. 5D, the steps are the analytic model, dots are the engine, and crosses are the paper's
measurements. A *residual* is a measured value less ours.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import sim
from scenes import counter, mod2_measured
from scenes.paper.measured import mod2_points
from scenes.paper.measured_marks import crosses, marks_key, residual_axes
from sim.rig.state import flipped
from sim.view import palette
from sim.view.figures.charts import dots
from sim.view.figures.diagram import draw_graph, graph_key
from sim.view.figures.plots import MONOSPACE
from sim.view.palette import colour_of

FITTED = "fitted to the measured run"


def _cycles(run: sim.Run) -> list[float]:
    """Return the time of each event in cycles, for a path that goes back and forth."""
    times = []
    for event in run.events:
        start, end = run.path[event.point - 1], run.path[event.point]
        share_to_go = (end - event.drive) / (end - start)
        times.append((event.point - share_to_go) / 2)  # Each leg of the path is half a cycle.
    return times


def _visited(run: sim.Run) -> Sequence[str]:
    """Return the run's first state, and then the state after each event."""
    return [run.states[0], *(event.after for event in run.events)]


def _draw_drive(axes: Axes, run: sim.Run) -> None:
    """Draw the rod's position against time in cycles, with a dot at each event."""
    axes.plot(np.arange(len(run.path)) / 2, run.path)
    dots(axes, _cycles(run), [event.drive for event in run.events], colour_of(1))
    axes.set_ylabel("γ (cm)")


def domain_wall(figure: Figure) -> None:
    """Draw Fig. 4B: the state of each rotor of the counter against time."""
    rig = counter.build()
    run = sim.simulate(rig)
    end = (len(rig.drive.path) - 1) / 2
    above, below = figure.subplots(2, 1, sharex=True, height_ratios=(1, 2))
    _draw_drive(above, run)
    spans = pairwise([0, *_cycles(run), end])
    for state, (start, stop) in zip(_visited(run), spans, strict=True):
        width = stop - start
        for rotor, side in enumerate(state, 1):
            below.barh(rotor, width, 0.9, start, color=palette.STATE[side], edgecolor="white")
            sign = palette.signs(side)
            ink = palette.ON_STATE[side]
            below.text(start + width / 2, rotor, sign, ha="center", va="center", color=ink)
    below.set(xlabel="cycles", ylabel="rotor", ylim=(len(rig.rotors) + 0.6, 0.4), xlim=(0, end))


def mod2_graph(figure: Figure) -> None:
    """Draw Fig. 5B: the mod-2 counter's graph, with the edges of its cycle in bold."""
    rig = mod2_measured.build()
    graph = sim.graph(rig, engine=True)
    run = sim.simulate(rig)
    used = {(event.before, event.after) for event in run.events}
    bold = frozenset(edge for edge in graph.edges if (edge.before, edge.after) in used)
    draw_graph(figure.subplots(), graph, bold)
    figure.suptitle(f"The geometry is {FITTED}")
    figure.legend(handles=graph_key(), loc="outside lower center", ncols=3)


def _flip_by_flip(run: sim.Run) -> sim.Run:
    """Return a run with an event for each flip, so that the states in an avalanche show too."""
    events = []
    for event in run.events:
        before = event.before
        for number in event.flips:
            after = flipped(before, number - 1)
            events.append(replace(event, before=before, after=after))
            before = after
    return replace(run, events=tuple(events))


def mod2_states(figure: Figure) -> None:
    """Draw Fig. 5D: the mod-2 counter's states against time, beside the measured ones."""
    rig = mod2_measured.build()
    points = mod2_points()
    simulated = sim.simulate(rig)
    end = (len(rig.drive.path) - 1) / 2
    # The measured positions are put at the times at which our rod passes them.
    measured_events = tuple(
        replace(event, drive=point.measured)
        for event, point in zip(simulated.events, points, strict=True)
    )
    measured = replace(simulated, events=measured_events)

    above, below, residuals = figure.subplots(3, 1, sharex=True, height_ratios=(1.2, 2, 0.8))
    _draw_drive(above, simulated)
    crosses(above, _cycles(measured), [point.measured for point in points], colour_of(2))
    crosses(residuals, _cycles(measured), [point.residual for point in points], colour_of(2))

    predicted = _flip_by_flip(sim.predict(rig))
    simulated = _flip_by_flip(simulated)
    measured = _flip_by_flip(measured)
    states = list(dict.fromkeys([*_visited(predicted), *_visited(simulated)]))

    def heights(run: sim.Run) -> list[int]:
        return [states.index(state) for state in _visited(run)]

    below.stairs(heights(predicted), [0, *_cycles(predicted), end], baseline=None)
    dots(below, _cycles(simulated), heights(simulated)[1:], colour_of(1))
    crosses(below, _cycles(measured), heights(measured)[1:], colour_of(2))
    below.set_yticks(range(len(states)), map(palette.signs, states), family=MONOSPACE)
    residual_axes(residuals)
    above.set_title(f"The geometry is {FITTED}")
    residuals.set(xlabel="cycles", ylim=(-0.15, 0.15))
    figure.legend(handles=marks_key(), loc="outside lower center", ncols=3)


def amplitudes(figure: Figure) -> None:
    """Draw the period and the transient of both counters against the drive's amplitude."""
    left, right = figure.subplots(1, 2)
    counting = sim.orbits(counter.build(), 0, 25)
    sim.plot_orbits(counting, left).set(title=counting.name, xlabel="amplitude (cm)")
    modulo = sim.orbits(mod2_measured.build(), 0, 12)
    sim.plot_orbits(modulo, right).set(title=f"mod-2, {FITTED}", xlabel="amplitude (cm)")
