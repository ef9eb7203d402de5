"""Our versions of the figures on the counters: 4B, 5B and 5D."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import sim
from scenes import counter, mod2
from sim.view import palette
from sim.view.figures.charts import colour_of, dots
from sim.view.figures.diagram import draw_graph, graph_key
from sim.view.figures.plots import MONOSPACE


def _cycles(run: sim.Run) -> list[float]:
    """The time of each event in cycles, for a path that goes back and forth."""
    path = run.path
    return [
        (e.point - (path[e.point] - e.drive) / (path[e.point] - path[e.point - 1])) / 2
        for e in run.events
    ]


def _visited(run: sim.Run) -> Sequence[str]:
    return [run.states[0], *(event.after for event in run.events)]


def _draw_drive(axes: Axes, run: sim.Run) -> None:
    axes.plot(np.arange(len(run.path)) / 2, run.path)
    dots(axes, _cycles(run), [event.drive for event in run.events], colour_of(1))
    axes.set_ylabel("γ (cm)")


def domain_wall(figure: Figure) -> None:
    rig = counter.build()
    run, end = sim.simulate(rig), (len(rig.drive.path) - 1) / 2
    above, below = figure.subplots(2, 1, sharex=True, height_ratios=(1, 2))
    _draw_drive(above, run)
    edges = [0, *_cycles(run), end]
    for n, state in enumerate(_visited(run)):
        for rotor, side in enumerate(state, 1):
            width = edges[n + 1] - edges[n]
            below.barh(rotor, width, 0.9, edges[n], color=palette.STATE[side], edgecolor="white")
            at = edges[n] + width / 2, rotor
            below.text(
                *at, palette.signs(side), ha="center", va="center", color=palette.ON_STATE[side]
            )
    below.set(xlabel="cycles", ylabel="rotor", ylim=(len(rig.rotors) + 0.6, 0.4), xlim=(0, end))


def mod2_graph(figure: Figure) -> None:
    found, run = sim.graph(mod2.build(), engine=True), sim.simulate(mod2.build())
    used = {(event.before, event.after) for event in run.events}
    bold = frozenset(edge for edge in found.edges if (edge.before, edge.after) in used)
    draw_graph(figure.subplots(), found, bold)
    figure.legend(handles=graph_key(), loc="outside lower center", ncols=3)


def mod2_states(figure: Figure) -> None:
    rig = mod2.build()
    predicted, engine, end = sim.predict(rig), sim.simulate(rig), (len(rig.drive.path) - 1) / 2
    above, below = figure.subplots(2, 1, sharex=True, height_ratios=(1, 2))
    _draw_drive(above, engine)
    levels = list(dict.fromkeys([*_visited(predicted), *_visited(engine)]))
    below.stairs(
        [levels.index(s) for s in _visited(predicted)], [0, *_cycles(predicted), end], baseline=None
    )
    dots(below, _cycles(engine), [levels.index(e.after) for e in engine.events], colour_of(1))
    below.set_yticks(range(len(levels)), map(palette.signs, levels), family=MONOSPACE)
    below.set_xlabel("cycles")


def amplitudes(figure: Figure) -> None:
    for axes, scene in zip(figure.subplots(1, 2), (counter, mod2), strict=True):
        found = sim.orbits(scene.build(), 0, 25)
        sim.plot_orbits(found, axes).set(title=found.name, xlabel="amplitude (cm)")
