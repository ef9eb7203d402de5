"""A transition graph as the field draws it."""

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
MAX_ROTORS = 64

TEXT = 11 / 72
"""In inches: the height of a state's text in a figure of the graph's own size."""

_LOOK: dict[str, tuple[str, Literal["-", "--"]]] = {
    "up": (palette.INK, "-"),
    "down": (palette.ALERT, "--"),
}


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
        With each threshold, in cm, beside its edge.

    Raises
    ------
    InputError
        Past 300 states or 64 rotors.

    Examples
    --------
    >>> sim.plot_graph("latch").figure.savefig("graph.png")
    """
    layout = layout_of(graph if isinstance(graph, Graph) else graph_of(graph))
    return draw_layout(axes_or_new(ax, *inches_of(layout)), layout)


def layout_of(graph: Graph) -> Layout:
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
    left, right, bottom, top = layout.extent
    return min(max((right - left) * TEXT, 4.2), 150), min((top - bottom) * TEXT + 0.8, 150)


def draw_graph(axes: Axes, graph: Graph, bold: frozenset[Edge] | None = None) -> None:
    draw_layout(axes, layout_of(graph), bold)


def draw_layout(axes: Axes, layout: Layout, bold: frozenset[Edge] | None = None) -> Axes:
    """Edges outside `bold` are faded."""
    for state, box in layout.states.items():
        corner = box.x - box.half_width + 0.3, box.y - box.half_height + 0.3
        size = 2 * box.half_width - 0.6, 2 * box.half_height - 0.6
        axes.add_patch(
            FancyBboxPatch(
                corner,
                *size,
                fc="white",
                ec=palette.STEEL,
                ls=":" if state in layout.unreachable else "-",
                zorder=2.5,
            )
        )
        axes.add_artist(ScaledText(box[:2], palette.signs(state), 1, family=MONOSPACE))
    for edge, points, label in layout.arrows:
        colour, style = _LOOK[edge.direction]
        look: dict[str, Any] = {
            "color": colour,
            "alpha": 1 if bold is None or edge in bold else 0.25,
        }
        shaft, head = arrowhead(points)
        axes.plot(*shaft.T, linestyle=style, linewidth=2.4 if edge.flips[1:] else 1.1, **look)
        axes.add_patch(Polygon(head, linewidth=0, **look))
        if label:
            axes.add_artist(ScaledText(label[:2], label_of(edge), LABEL_SIZE, **look))
    left, right, bottom, top = layout.extent
    axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
    axes.set_axis_off()
    return axes


def graph_key() -> list[Line2D]:
    keys = [Line2D([], [], color=c, linestyle=s, label=way) for way, (c, s) in _LOOK.items()]
    return [*keys, Line2D([], [], color=palette.STEEL, linewidth=2.8, label="avalanche")]


def fill_with_graph(made: Figure, layout: Layout) -> None:
    draw_layout(made.subplots(), layout)
    apart = Patch(fc="white", ec=palette.STEEL, ls=":", label="not reached from saturation")
    keys = [*graph_key(), *([apart] if layout.unreachable else [])]
    made.legend(handles=keys, loc="outside lower center", ncols=2 if layout.unreachable else 3)


def write_graph(graph: Graph, path: FilePath) -> None:
    layout = layout_of(graph)
    with figure(path, *inches_of(layout), graph.name) as made:
        fill_with_graph(made, layout)
