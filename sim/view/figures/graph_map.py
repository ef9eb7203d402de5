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
"""Graphs. The rarer ones share one grey on the map."""

MOST_STATES = 16
"""A larger graph could not be read at this size."""

MAP_INCHES, GRAPH_INCHES = 5.5, 2.0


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
    rows, columns = _grid(found)
    ax = axes_or_new(ax, *_inches(found))
    ax.set_axis_off()
    edge = MAP_INCHES / _inches(found)[0]
    colours = [to_hex(colormaps["Set3"](n)) for n in (4, 5, 6, 2, 3, 0, 7, 11, 9, 10, 1, 8)]
    _draw_map(ax.inset_axes((0, 0, edge - 0.03, 1)), found, colours)
    width = (1 - edge) / columns
    for n, (graph, share) in enumerate(zip(found.graphs[:MOST_DRAWN], found.shares, strict=False)):
        row, column = divmod(n, columns)
        cell = ax.inset_axes(
            (edge + column * width, 1 - (row + 1) / rows, 0.96 * width, 0.84 / rows)
        )
        if len(graph.states) <= MOST_STATES:
            # The thresholds vary within a region, so they are left out.
            draw_layout(cell, lay_out(graph, labelled=False))
        else:
            cell.set_axis_off()
            cell.text(0.5, 0.5, f"{len(graph.states)} states,\ntoo many to draw", ha="center")
        box = {"facecolor": colours[n], "edgecolor": "none", "boxstyle": "round"}
        cell.set_title(f"graph {n + 1}: {share:.1%}", fontsize=9, bbox=box)
    return ax


def write_graph_map(found: GraphMap, path: FilePath) -> None:
    with figure(path, *_inches(found), found.name) as made:
        plot_graph_map(found, made.subplots())


def _grid(found: GraphMap) -> tuple[int, int]:
    """The rows and the columns in which the graphs stand."""
    count = min(len(found.graphs), MOST_DRAWN)
    rows = min(count, 2) if count <= 6 else 3
    return rows, ceil(count / rows)


def _inches(found: GraphMap) -> tuple[float, float]:
    rows, columns = _grid(found)
    return MAP_INCHES + GRAPH_INCHES * columns, max(5.2, 2.3 * rows)


def _draw_map(axes: Axes, found: GraphMap, colours: list[str]) -> None:
    (across, up), indices = found.values, np.array(found.regions, float).T  # NaN where no rig is
    axes.pcolormesh(
        across,
        up,
        indices.clip(max=MOST_DRAWN),
        cmap=ListedColormap([*colours, palette.STEEL]),
        vmin=-0.5,
        vmax=MOST_DRAWN + 0.5,
        rasterized=True,
    )
    for n in range(min(len(found.graphs), MOST_DRAWN)):
        # Each number stands at the point of its region that is furthest from any border.
        depths = distance_transform_edt(np.pad(indices == n, 1))[1:-1, 1:-1]
        row, column = np.unravel_index(depths.argmax(), depths.shape)
        axes.text(across[column], up[row], str(n + 1), ha="center", va="center", weight="bold")
    names = [f"{p} ({u})" if u else p for p, u in zip(found.parameters, found.units, strict=True)]
    notes = [f"grey: {len(found.graphs) - MOST_DRAWN} rarer graphs"] * (
        len(found.graphs) > MOST_DRAWN
    )
    notes += ["white: no rig has these values"] * bool(np.isnan(indices).any())
    axes.set(xlabel=names[0], ylabel=names[1])
    axes.set_title("; ".join(notes), fontsize=9)
