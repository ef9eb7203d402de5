"""A transition graph as the field draws it: states in rows by their number of `+`."""

from statistics import fmean
from typing import Literal

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from sim.files.reading import FilePath
from sim.results.graph import Edge, Graph
from sim.rig.errors import InputError
from sim.view import palette
from sim.view.figures.plots import figure

MAX_STATES = 300
MAX_ROTORS = 64

_LOOK: dict[str, tuple[str, Literal["-", "--"]]] = {
    "up": (palette.INK, "-"),
    "down": (palette.ALERT, "--"),
}


def draw_graph(axes: Axes, graph: Graph, bold: frozenset[Edge] | None = None) -> None:
    """Up is solid and down is dashed; an avalanche is thick. Edges outside `bold` are faded."""
    places = _places(graph)
    boxes = {
        state: axes.text(
            *place,
            palette.signs(state),
            ha="center",
            va="center",
            family="DejaVu Sans Mono",
            size=11,
            bbox={"boxstyle": "round,pad=0.3", "facecolor": "white", "edgecolor": palette.STEEL},
        ).get_bbox_patch()
        for state, place in places.items()
    }
    for edge in graph.edges:
        colour, style = _LOOK[edge.direction]
        (x, y), (to_x, to_y) = places[edge.before], places[edge.after]
        past_others = x == to_x and any(
            column == x and min(y, to_y) < row < max(y, to_y) for column, row in places.values()
        )
        arrow = {
            "arrowstyle": "-|>",
            "connectionstyle": f"arc3,rad={0.36 if past_others else 0.16}",
            "patchA": boxes[edge.before],
            "patchB": boxes[edge.after],
            "linestyle": style,
            "color": colour,
            "linewidth": 2.4 if len(edge.flips) > 1 else 1.1,
            "alpha": 1 if bold is None or edge in bold else 0.2,
        }
        axes.annotate("", places[edge.after], places[edge.before], arrowprops=arrow)
    columns, rows = zip(*places.values(), strict=True)
    axes.set(xlim=(min(columns) - 0.5, max(columns) + 0.5), ylim=(-0.3, max(rows) + 0.3))
    axes.set_axis_off()


def graph_key() -> list[Line2D]:
    keys = [Line2D([], [], color=c, linestyle=s, label=way) for way, (c, s) in _LOOK.items()]
    return [*keys, Line2D([], [], color=palette.STEEL, linewidth=2.8, label="avalanche")]


def plot_graph(graph: Graph, path: FilePath) -> None:
    states = graph.states
    if len(states) > MAX_STATES or len(states[0]) > MAX_ROTORS:
        raise InputError(
            f"a picture holds at most {MAX_STATES} states of {MAX_ROTORS} rotors; "
            "write a .dot file and lay it out with Graphviz"
        )
    rows = _rows(graph)
    width = max(map(len, rows)) * (0.75 + 0.1 * len(states[0]))
    with figure(path, min(max(width, 4.2), 150), 0.95 * len(rows) + 1, graph.name) as made:
        draw_graph(made.subplots(), graph)
        made.legend(handles=graph_key(), loc="outside lower center", ncols=3)


def _rows(graph: Graph) -> list[list[str]]:
    rows: dict[float, list[str]] = {}
    for state in graph.states:
        rows.setdefault(state.count("+") + state.count("?") / 2, []).append(state)
    return [rows[height] for height in sorted(rows)]


def _places(graph: Graph) -> dict[str, tuple[float, int]]:
    """Within its row, each state moves toward its neighbours, so that few arrows cross."""
    rows = _rows(graph)
    if len(graph.states[0]) == 2 and len(rows) <= 3:  # a pair keeps its diamond
        diamond = {"--": (0.0, 0), "+-": (-0.5, 1), "-+": (0.5, 1), "++": (0.0, 2)}
        if set(graph.states) <= diamond.keys():
            return {state: diamond[state] for state in graph.states}
    links = graph.to_networkx().to_undirected()
    x = {state: n - (len(row) - 1) / 2 for row in rows for n, state in enumerate(row)}
    for row in (rows + rows[::-1]) * 3:
        row.sort(key=lambda state: fmean(x[other] for other in links[state]))
        x |= {state: n - (len(row) - 1) / 2 for n, state in enumerate(row)}
    return {state: (x[state], height) for height, row in enumerate(rows) for state in row}
