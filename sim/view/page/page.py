"""The page: its markup, with its style, its script and its data all in the one file."""

import re
import warnings
from importlib.resources import files
from typing import Any

import numpy as np

from sim.arrays import Floats
from sim.files.reading import FilePath
from sim.progress import Progress, unreported
from sim.results.graph import Graph
from sim.rig.parts import Rig, heading_of
from sim.view.figures.pages import write_html
from sim.view.graph_layout import LARGE, SMALL, arrowhead, label_of, lay_out
from sim.view.page.atlas import Atlas, between_words
from sim.view.page.data import page_data, slider_of
from sim.view.readout import input_paths

SCRIPTS = "shapes.js", "player.js", "bench.js", "plots.js", "panels.js", "drag.js", "main.js"
"""Each imports only from those before it."""


def write_live_page(
    rig: Rig,
    path: FilePath,
    rate: float | None = None,
    progress: Progress = unreported,
    home: tuple[str, str] | None = None,
) -> None:
    """`home` has the address and the words of a link back, for a page that is one of several."""
    atlas = Atlas(rig, rate, progress)
    if dead_ends := [edge for edge in atlas.edges if "?" in edge.after]:
        warnings.warn(
            f"{rig.name}: from {dead_ends[0].before}, at {dead_ends[0].drive:.2f} cm, "
            f"{between_words(dead_ends[0].after)}. The page cannot follow that, so it stops there "
            "and says why. A video shows such a run.",
            stacklevel=2,
        )
    write_html(
        path,
        __package__,
        "page.html",
        rig=rig,
        heading=heading_of(rig),
        home=home,
        inputs=list(input_paths(rig)),
        slider=slider_of(atlas),
        is_timed=bool(atlas.timed),
        graph=_graph(atlas),
        states=len({rest.state for rest in atlas.rests}),
        data=page_data(atlas, progress),
        style=_source("page.css"),
        # The modules become one, so they no longer import from each other.
        script=re.sub(r"(?m)^import .*\n", "", "\n".join(map(_source, SCRIPTS))),
    )


def _source(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def _graph(atlas: Atlas) -> dict[str, Any] | None:
    """The graph's shapes in its layout's units, but with y down. `None` if it cannot be drawn."""
    graph = Graph(atlas.rig.name, tuple(atlas.edges))
    if not 0 < len(graph.states) <= LARGE:
        return None
    layout, arrows = lay_out(graph, labelled=len(graph.states) <= SMALL), []
    for edge, points, label in layout.arrows:
        shaft, head = arrowhead(points)
        shaft = shaft[np.linspace(0, len(shaft) - 1, 12).astype(int)]
        arrows.append((edge, _points(shaft), _points(head), label, label_of(edge)))
    left, right, bottom, top = layout.extent
    box = [round(float(length), 2) for length in (left, -top, right - left, top - bottom)]
    return {"box": box, "states": layout.states, "arrows": arrows}


def _points(points: Floats) -> str:
    return " ".join(f"{x:.2f},{-y:.2f}" for x, y in points.tolist())
