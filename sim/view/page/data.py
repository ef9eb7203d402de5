"""The data that the page's script plays: one rig's atlas, bench and graph, as JSON.

The keys are the names that the script uses. Numbers that are only drawn or shown are rounded, to
keep the page small. Thresholds are not, since the script compares the rod's position with them.
"""

from itertools import product
from math import inf
from typing import Any

import numpy as np

from sim.analytic.energy import Formulas, least_height
from sim.analytic.exact import Exact
from sim.files.saving import to_toml
from sim.results.graph import Graph
from sim.stepping.queue import nearest_range
from sim.stepping.ties import TIE
from sim.studies.interactions import linear_fields, mean_interaction
from sim.tools.arrays import Floats
from sim.tools.display import printable
from sim.tools.progress import Progress
from sim.view.graph_layout import LARGE, SMALL, arrowhead, lay_out
from sim.view.graph_layout import label_of as edge_label
from sim.view.layout import BenchLayout, BuiltRod
from sim.view.page.atlas import Atlas, Clip, Rest, describe_between_posts
from sim.view.readout import (
    NO_LABEL,
    cycle_ends,
    input_marks,
    input_paths,
    inputs_along,
    label_of,
)

Json = dict[str, Any]

SHAFT_POINTS = 12
"""The points that are kept of the curve of each arrow in the graph."""

LEAST_INTERACTION = 0.005
"""A smaller J, in cm, would be shown as 0, and is left out."""


def page_data(atlas: Atlas, rod: BuiltRod, progress: Progress) -> Json:
    """Return all that the script needs of a rig. It is drawn with the given `rod`."""
    rig = atlas.rig
    exact = Exact(rig)
    layout = BenchLayout(rig)
    layout.take_rod(rod)
    rests = []
    for done, rest in enumerate(atlas.rests, 1):
        rests.append(_rest_data(atlas, rest, exact, layout))
        progress(done, len(atlas.rests))
    return {
        "bench": layout.to_json(rod.travel),
        "graph": _graph_data(atlas),
        "file": to_toml(rig),
        "interactions": _interactions(exact, len(rig.rotors)),
        "cycleEnds": cycle_ends(rig),
        "leastHeights": [least_height(rig, rotor) for rotor in range(len(rig.rotors))],
        "stops": atlas.stops,
        "first": rig.drive.path[0],
        "path": None if atlas.timed else list(rig.drive.path),
        "timed": _timed_data(layout, exact, *atlas.timed) if atlas.timed else None,
        "inputs": [
            {"name": printable(name), "path": path} for name, path in input_paths(rig).items()
        ],
        "pathInputs": [[printable(name), first, last] for name, first, last in inputs_along(rig)],
        "marks": [[drive, printable(text)] for drive, text in input_marks(rig).items()],
        "noLabel": NO_LABEL if rig.machine else None,
        "tie": TIE,
        "rests": rests,
    }


def _graph_data(atlas: Atlas) -> Json | None:
    """Return the graph's shapes in its layout's units but with y down, if it can be drawn."""
    graph = Graph(atlas.rig.name, tuple(atlas.edges))
    if not 0 < len(graph.states) <= LARGE:
        return None
    layout = lay_out(graph, labelled=len(graph.states) <= SMALL)
    arrows = []
    for edge, points, label in layout.arrows:
        shaft, head = arrowhead(points)
        kept = np.linspace(0, len(shaft) - 1, SHAFT_POINTS).astype(int)
        shapes = [_svg_points(shaft[kept]), _svg_points(head)]
        text = None
        if label:
            text = [round(label.x, 2), round(-label.y, 2), edge_label(edge)]
        arrows.append([edge.before, edge.after, edge.direction, *shapes, text])
    left, right, bottom, top = layout.extent
    box = [round(float(length), 2) for length in (left, -top, right - left, top - bottom)]
    states = {state: np.round(at, 2).tolist() for state, at in layout.states.items()}
    return {"box": box, "states": states, "arrows": arrows}


def _svg_points(points: Floats) -> str:
    """Write points as SVG's `points` attribute has them, with y down."""
    return " ".join(f"{x:.2f},{-y:.2f}" for x, y in points.tolist())


def _interactions(exact: Exact, size: int) -> list[list[float]]:
    """Return each J that is not 0, as [i, j, cm], with the rotors' indices."""
    linear = linear_fields(exact, size)
    rows = []
    for i, j in product(range(size), repeat=2):
        strength = mean_interaction(linear, i, j)
        if abs(strength) >= LEAST_INTERACTION:
            rows.append([i, j, round(strength, 2)])
    return rows


def _rest_data(atlas: Atlas, rest: Rest, exact: Exact, layout: BenchLayout) -> Json:
    """Return a rest's state, and for each exit its flight, threshold, next rest and energy."""
    data = _state_data(layout, exact, rest.state, rest.drive)
    for direction, (edge, next_rest) in rest.exits.items():
        flight = _clip_data(atlas.flight(rest, direction))
        data[direction] = flight | {"at": edge.drive, "to": next_rest}
        if "?" not in edge.after:
            data[direction]["released"] = round(Formulas(atlas.rig).released(edge), 2)
    return data


def _timed_data(layout: BenchLayout, exact: Exact, film: Clip, last_rest: int) -> Json:
    """Return a whole run in time, with each state that it passes through."""
    shares = [share for share, _ in film.landings]
    drives = np.interp(shares, np.linspace(0, 1, len(film.drives)), film.drives)
    landings = [
        _state_data(layout, exact, state, drive) | {"share": round(share, 5), "passing": True}
        for (share, state), drive in zip(film.landings, drives, strict=True)
    ]
    return _clip_data(film, with_rod=True) | {"to": last_rest, "landings": landings}


def _state_data(layout: BenchLayout, exact: Exact, state: str, drive: float) -> Json:
    """Return a state's label, its domain walls, and the range in which each rotor holds."""
    label = label_of(layout.rig, state)
    if label:
        label = printable(label)
    data: Json = {"state": state, "label": label, "walls": layout.walls(state, range(len(state)))}
    if "?" in state:
        return data | {"between": describe_between_posts(state)}

    holds = []
    for rotor in range(len(state)):
        ends = nearest_range(exact.stable_ranges(rotor, state.encode()), drive)
        holds.append([None if abs(end) == inf else round(end, 2) for end in ends])
    return data | {"holds": holds}


def _clip_data(clip: Clip, with_rod: bool = False) -> Json:
    """Return a clip's frames. Only the rotors that move have angles, each under its index."""
    moving = np.flatnonzero(np.ptp(clip.angles, axis=0) > 0).tolist()
    data: Json = {
        "seconds": round(clip.seconds, 3),
        "angles": {rotor: clip.angles[:, rotor].round(1).tolist() for rotor in moving},
    }
    if with_rod:
        data["drives"] = clip.drives.round(2).tolist()
    return data
