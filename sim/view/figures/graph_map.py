"""The map of transition graphs over two parameters, with each graph beside it."""

from math import ceil

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, to_hex
from scipy.ndimage import distance_transform_edt

from sim.files.reading import FilePath
from sim.studies.graph_map import GraphMap
from sim.view import palette
from sim.view.figures.diagram import draw_layout
from sim.view.figures.plots import axes_or_new, figure
from sim.view.graph_layout import lay_out

MOST_DRAWN = 12
"""The most graphs that are drawn. The rarer ones share one grey on the map."""

MOST_STATES = 16
"""The most states of a graph that is drawn. A larger one could not be read at this size."""

MAP_INCHES = 5.5
"""The width of the map."""

GRAPH_INCHES = 2.0
"""The width of each column of graphs."""

COLOUR_ORDER = (4, 5, 6, 2, 3, 0, 7, 11, 9, 10, 1, 8)
"""The order in which the graphs take the colours of matplotlib's "Set3"."""


def plot_graph_map(found: GraphMap, ax: Axes | None = None) -> Axes:
    """Draw which graph is found where, with each distinct graph beside the map.

    Parameters
    ----------
    found
        What `graph_map` returns.
    ax
        The matplotlib axes to draw on. By default, those of a new figure.

    Returns
    -------
    Axes
        Whose `child_axes` are the map, and then the graphs by their numbers.

    Examples
    --------
    >>> found = sim.graph_map("pair", ("spring.*.arms", 1, 5), ("rotor.2.offset", -3, 3), steps=5)
    >>> len(sim.plot_graph_map(found).child_axes) == 1 + len(found.graphs)
    True
    """
    width, height = _inches(found)
    ax = axes_or_new(ax, width, height)
    ax.set_axis_off()
    colours = [to_hex(colormaps["Set3"](index)) for index in COLOUR_ORDER]

    # Places are given as shares of the axes. The map is on the left, and the graphs on the right.
    map_width = MAP_INCHES / width
    _draw_map(ax.inset_axes((0, 0, map_width - 0.03, 1)), found, colours)
    rows, columns = _grid(found)
    column_width = (1 - map_width) / columns
    shares = found.shares
    for index, graph in enumerate(found.graphs[:MOST_DRAWN]):
        row, column = divmod(index, columns)
        left = map_width + column * column_width
        bottom = 1 - (row + 1) / rows
        cell = ax.inset_axes((left, bottom, 0.96 * column_width, 0.84 / rows))
        if len(graph.states) <= MOST_STATES:
            # The thresholds vary within a region, so they are left out.
            draw_layout(cell, lay_out(graph, labelled=False))
        else:
            cell.set_axis_off()
            cell.text(0.5, 0.5, f"{len(graph.states)} states,\ntoo many to draw", ha="center")
        box = {"facecolor": colours[index], "edgecolor": "none", "boxstyle": "round"}
        cell.set_title(f"graph {index + 1}: {shares[index]:.1%}", fontsize=9, bbox=box)
    return ax


def write_graph_map(graph_map: GraphMap, path: FilePath) -> None:
    """Write `plot_graph_map` to a file."""
    with figure(path, *_inches(graph_map), graph_map.name) as fig:
        plot_graph_map(graph_map, fig.subplots())


def _grid(graph_map: GraphMap) -> tuple[int, int]:
    """Return the numbers of rows and of columns in which the graphs stand."""
    count = min(len(graph_map.graphs), MOST_DRAWN)
    rows = min(count, 2) if count <= 6 else 3
    return rows, ceil(count / rows)


def _inches(graph_map: GraphMap) -> tuple[float, float]:
    """Return the width and the height of the whole figure."""
    rows, columns = _grid(graph_map)
    return MAP_INCHES + GRAPH_INCHES * columns, max(5.2, 2.3 * rows)


def _draw_map(axes: Axes, graph_map: GraphMap, colours: list[str]) -> None:
    """Colour each point of the grid by its graph, and number the regions."""
    across, up = graph_map.values
    indices = np.array(graph_map.regions, float).T  # It is NaN where there is no rig.
    axes.pcolormesh(
        across,
        up,
        indices.clip(max=MOST_DRAWN),
        cmap=ListedColormap([*colours, palette.STEEL]),
        vmin=-0.5,
        vmax=MOST_DRAWN + 0.5,
        rasterized=True,
    )
    count = len(graph_map.graphs)
    for index in range(min(count, MOST_DRAWN)):
        # Each number stands at the point of its region that is furthest from any border.
        depths = distance_transform_edt(np.pad(indices == index, 1))[1:-1, 1:-1]
        row, column = np.unravel_index(depths.argmax(), depths.shape)
        axes.text(across[column], up[row], str(index + 1), ha="center", va="center", weight="bold")

    x_label, y_label = (
        f"{parameter} ({unit})" if unit else parameter
        for parameter, unit in zip(graph_map.parameters, graph_map.units, strict=True)
    )
    axes.set(xlabel=x_label, ylabel=y_label)
    notes = []
    if count > MOST_DRAWN:
        notes.append(f"grey: {count - MOST_DRAWN} rarer graphs")
    if np.isnan(indices).any():
        notes.append("white: no rig has these values")
    axes.set_title("; ".join(notes), fontsize=9)
