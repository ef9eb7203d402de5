"""A transition graph as the field draws it: states in boxes, joined by arrows.

`sim.view.graph_layout` decides where everything stands, in units of the height of a state's text.
This module only paints that layout with matplotlib.
"""

import warnings
from typing import Any, Literal

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyBboxPatch, Patch, Polygon

from sim.errors import InputError
from sim.files.reading import FilePath
from sim.results.graph import Edge, Graph
from sim.rig.model import Model
from sim.rig.parts import Rig
from sim.studies.transitions import graph as graph_of
from sim.view import palette
from sim.view.figures.plots import MONOSPACE, ScaledText, axes_or_new, figure
from sim.view.graph_layout import LABEL_SIZE, Layout, arrowhead, label_of, lay_out

MAX_STATES = 300
"""The most states in a picture."""

MAX_ROTORS = 64
"""The longest state in a picture."""

MAX_INCHES = 150
"""The greatest width or height of a figure."""

TEXT_INCHES = 11 / 72
"""The height of a state's text, in inches, in a figure of the graph's own size."""

_LOOK: dict[str, tuple[str, Literal["-", "--"]]] = {
    "up": (palette.INK, "-"),
    "down": (palette.ALERT, "--"),
}
"""The colour and the line style of an edge, by its direction."""


def plot_graph(graph: Graph | Rig | Model, ax: Axes | None = None) -> Axes:
    """Draw a transition graph. Up is solid, down is dashed, and an avalanche is thick.

    Parameters
    ----------
    graph
        A `Graph`, or a rig or model whose graph is wanted.
    ax
        The matplotlib axes to draw on. By default, those of a new figure.

    Returns
    -------
    Axes
        With each threshold, in cm, beside its arrow.

    Raises
    ------
    InputError
        Past 300 states or 64 rotors.

    Examples
    --------
    >>> sim.plot_graph("latch").figure.savefig("graph.png")
    """
    if not isinstance(graph, Graph):
        graph = graph_of(graph)
    layout = layout_of(graph)
    ax = axes_or_new(ax, *inches_of(layout))
    return draw_layout(ax, layout)


def layout_of(graph: Graph) -> Layout:
    """Lay a graph out. Refuse one that is too large, and warn of one that is crowded."""
    states = graph.states
    if len(states) > MAX_STATES or len(states[0]) > MAX_ROTORS:
        raise InputError(
            f"a picture holds at most {MAX_STATES} states of {MAX_ROTORS} rotors; "
            "write a .dot file and lay it out with Graphviz"
        )
    layout = lay_out(graph)
    if layout.faults:
        warnings.warn(
            f"{graph.name}: the graph is crowded, so some thresholds are left out or some arrows "
            "pass behind a state; Graphviz may do better with a .dot file",
            stacklevel=2,
        )
    return layout


def inches_of(layout: Layout) -> tuple[float, float]:
    """Return the width and the height of a figure of the graph's own size."""
    left, right, bottom, top = layout.extent
    width = max((right - left) * TEXT_INCHES, 4.2)
    height = (top - bottom) * TEXT_INCHES + 0.8
    return min(width, MAX_INCHES), min(height, MAX_INCHES)


def draw_graph(axes: Axes, graph: Graph, bold: frozenset[Edge] | None = None) -> None:
    """Lay a graph out and draw it. If `bold` is given, all other edges are faded."""
    draw_layout(axes, layout_of(graph), bold)


def draw_layout(axes: Axes, layout: Layout, bold: frozenset[Edge] | None = None) -> Axes:
    """Draw a graph that has been laid out. If `bold` is given, all other edges are faded."""
    for state, box in layout.states.items():
        # A FancyBboxPatch adds a pad of 0.3 on every side, so that is taken off first.
        corner = (box.x - box.half_width + 0.3, box.y - box.half_height + 0.3)
        width = 2 * box.half_width - 0.6
        height = 2 * box.half_height - 0.6
        border = ":" if state in layout.unreachable else "-"
        axes.add_patch(
            FancyBboxPatch(
                corner, width, height, fc="white", ec=palette.STEEL, ls=border, zorder=2.5
            )
        )
        axes.add_artist(ScaledText((box.x, box.y), palette.signs(state), 1, family=MONOSPACE))

    for edge, points, label in layout.arrows:
        colour, style = _LOOK[edge.direction]
        is_faded = bold is not None and edge not in bold
        is_avalanche = len(edge.flips) > 1
        look: dict[str, Any] = {"color": colour, "alpha": 0.25 if is_faded else 1}
        shaft, head = arrowhead(points)
        axes.plot(*shaft.T, linestyle=style, linewidth=2.4 if is_avalanche else 1.1, **look)
        axes.add_patch(Polygon(head, linewidth=0, **look))
        if label:
            axes.add_artist(ScaledText((label.x, label.y), label_of(edge), LABEL_SIZE, **look))

    left, right, bottom, top = layout.extent
    axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
    axes.set_axis_off()
    return axes


def graph_key() -> list[Line2D]:
    """Return the entries of a legend for the kinds of edge."""
    keys = []
    for direction, (colour, style) in _LOOK.items():
        keys.append(Line2D([], [], color=colour, linestyle=style, label=direction))
    keys.append(Line2D([], [], color=palette.STEEL, linewidth=2.8, label="avalanche"))
    return keys


def fill_with_graph(fig: Figure, layout: Layout) -> None:
    """Fill an empty figure with a graph, and put its key below."""
    draw_layout(fig.subplots(), layout)
    keys: list[Line2D | Patch] = [*graph_key()]
    if layout.unreachable:
        keys.append(
            Patch(fc="white", ec=palette.STEEL, ls=":", label="not reached from all down or all up")
        )
    fig.legend(handles=keys, loc="outside lower center", ncols=2 if layout.unreachable else 3)


def write_graph(graph: Graph, path: FilePath) -> None:
    """Write a picture of a graph, at its own size."""
    layout = layout_of(graph)
    with figure(path, *inches_of(layout), graph.name) as fig:
        fill_with_graph(fig, layout)
