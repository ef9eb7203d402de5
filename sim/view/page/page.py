"""The page: its markup, with its style, its script and its data all in the one file."""

import re
import warnings
from collections.abc import Sequence
from functools import partial
from importlib.resources import files
from itertools import pairwise, product
from math import inf
from typing import Any

import numpy as np
from jinja2.utils import htmlsafe_json_dumps

from sim.analytic.energy import Formulas, least_height
from sim.analytic.exact import Exact
from sim.errors import InputError
from sim.files.reading import FilePath
from sim.files.saving import to_toml
from sim.results.graph import Graph
from sim.rig.parts import Rig, heading_of
from sim.stepping.queue import nearest_range
from sim.stepping.ties import TIE
from sim.studies.interactions import linear_fields, mean_interaction
from sim.tools.arrays import Floats
from sim.tools.bisection import boundary
from sim.tools.display import printable
from sim.tools.progress import Progress, unreported
from sim.view import palette
from sim.view.figures.pages import write_html
from sim.view.frame.transitions import within_travel
from sim.view.graph_layout import LARGE, SMALL, arrowhead, lay_out
from sim.view.graph_layout import label_of as edge_label
from sim.view.layout import BenchLayout, built_travel
from sim.view.page.atlas import MAX_STATES, Atlas, Clip, Rest, between_words, require_playable
from sim.view.page.knobs import Knob, Knobs, knobs_of, turned
from sim.view.readout import (
    NO_LABEL,
    cycle_ends,
    input_marks,
    input_paths,
    inputs_along,
    label_of,
    travel_of,
)

SCRIPTS = (
    "shapes.js",
    "player.js",
    "bench.js",
    "plots.js",
    "graph.js",
    "panels.js",
    "drag.js",
    "main.js",
)
"""Each imports only from those before it."""


Json = dict[str, Any]

STEPS = 0.1, 0.05, 0.01, 0.001
"""In cm. The slider takes the longest of these that lands on its stops and on its first point."""


MOST_BYTES = 900_000
"""Of the data of a page with a knob, which with its script then stays under 1 MB."""
MOST_CHANGES, CHANGE_PRECISION = 12, 0.02
"""Changes of the graph that are marked on a knob, and the share of a step to which each is found.
"""


def write_live_page(
    rig: Rig,
    path: FilePath,
    rate: float | None = None,
    progress: Progress = unreported,
    home: tuple[str, str] | None = None,
    knobs: Knobs = (),
) -> None:
    """`home` has the address and the words of a link back, for a page that is one of several."""
    turnable = knobs_of(rig, knobs)
    places = _places(rig, turnable, rate, progress)
    write_html(
        path,
        __package__,
        "page.html",
        rig=rig,
        heading=heading_of(rig),
        home=home,
        inputs=list(input_paths(rig)),
        slider=slider_of(rig),
        is_timed=rate is not None or bool(rig.drive.times),
        knobs=turnable,
        file=(re.sub(r"[^A-Za-z0-9_]+", "-", rig.name).strip("-")[:60] or "rig") + ".toml",
        data={
            "places": places,
            "knobs": [knob._asdict() for knob in turnable],
            "changes": _changes(rig, turnable[0]) if len(turnable) == 1 else [],
        },
        style=_colours() + _source("page.css"),
        # The modules become one, so they no longer import from each other.
        script=re.sub(r"(?m)^import [^;]*;\n", "", "\n".join(map(_source, SCRIPTS))),
    )


def _places(rig: Rig, knobs: Sequence[Knob], rate: float | None, progress: Progress) -> list[Json]:
    """The rig's data for each setting of the knobs, with the last knob turning fastest."""
    if not knobs:
        atlas = Atlas(rig, rate, progress)
        for edge in [edge for edge in atlas.edges if "?" in edge.after][:1]:
            warnings.warn(
                f"{rig.name}: from {edge.before}, at {edge.drive:.2f} cm, "
                f"{between_words(edge.after)}. The page cannot follow that, so it stops there and "
                "says why. A video shows such a run.",
                stacklevel=3,
            )
        return [page_data(atlas, built_travel(rig), progress)]

    settings = list(product(*(knob.places for knob in knobs)))
    too_large = InputError(
        f"{rig.name}: a page with {len(settings)} settings of its knobs would be over 1 MB. Use "
        "one knob, a smaller rig or a shorter path"
    )
    require_playable(rig)
    if len(settings) * _least_bytes(rig) > MOST_BYTES:
        raise too_large
    places, size, travel = [], 0, built_travel(rig)
    for done, values in enumerate(settings, 1):
        try:
            places.append(page_data(Atlas(turned(rig, knobs, values), rate), travel, unreported))
        except InputError as error:
            places.append({"refusal": printable(str(error).removeprefix(f"{rig.name}: "))})
        size += len(htmlsafe_json_dumps(places[-1], separators=(",", ":")))
        if size > MOST_BYTES:
            raise too_large
        progress(done, len(settings))
    if all("refusal" in place for place in places):
        raise InputError(f"{rig.name}: no place of the knob can be shown: {places[0]['refusal']}")
    return places


def _least_bytes(rig: Rig) -> int:
    """About the size of one setting's data, from the model's states."""
    graph, size = within_travel(rig, MAX_STATES), len(rig.rotors)
    states = MAX_STATES if graph is None else len(graph.states)
    return 500 * size + 150 * len(rig.links) + states * (250 + 15 * size)


def _changes(rig: Rig, knob: Knob) -> list[float]:
    """The values at which the graph changes, as far as the places of the knob show them."""

    def graph_at(value: float) -> object:
        try:
            atlas = Atlas(turned(rig, [knob], [value]), None)
        except InputError:
            return None
        return {(edge.before, edge.direction, edge.after, edge.flips) for edge in atlas.edges}

    found: list[float] = []
    graphs = [*map(graph_at, knob.places)]
    for (low, here), (high, there) in pairwise(zip(knob.places, graphs, strict=True)):
        while here != there and len(found) <= MOST_CHANGES:
            is_same = partial(lambda graph, value: graph_at(value) == graph, here)
            last, low = boundary(is_same, low, high, CHANGE_PRECISION * knob.step)
            found.append((last + low) / 2)
            here = graph_at(low)
    return found if len(found) <= MOST_CHANGES else []


def _colours() -> str:
    """The palette as CSS variables, for a reader with a light theme and one with a dark."""
    names = "PAPER", "PANEL", "INK", "MUTED", "STEEL", "GRID", "GOOD", "ALERT"
    colours = {name.lower(): getattr(palette, name) for name in names}
    colours |= {"helps": palette.TIE[1], "hinders": palette.TIE[-1]}
    light, dark = (
        "".join(f"--{name}:{theme.get(colour, colour)};" for name, colour in colours.items())
        for theme in palette.THEMES.values()
    )
    return f":root{{{light}}}@media(prefers-color-scheme:dark){{:root{{{dark}}}}}"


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
        words = label and [round(label.x, 2), round(-label.y, 2), edge_label(edge)]
        arrows.append(
            [edge.before, edge.after, edge.direction, _points(shaft), _points(head), words]
        )
    left, right, bottom, top = layout.extent
    box = [round(float(length), 2) for length in (left, -top, right - left, top - bottom)]
    states = {state: np.round(at, 2).tolist() for state, at in layout.states.items()}
    return {"box": box, "states": states, "arrows": arrows}


def _points(points: Floats) -> str:
    return " ".join(f"{x:.2f},{-y:.2f}" for x, y in points.tolist())


def page_data(atlas: Atlas, travel: tuple[float, float], progress: Progress) -> Json:
    """`travel` is that for which the rod and its bearings are drawn."""
    rig, exact, rests = atlas.rig, Exact(atlas.rig), []
    layout = BenchLayout(rig)
    for done, rest in enumerate(atlas.rests, 1):
        rests.append(_rest(atlas, rest, exact, layout))
        progress(done, len(atlas.rests))
    return {
        "bench": layout.to_json(travel),
        "graph": _graph(atlas),
        "file": to_toml(rig),
        "interactions": _interactions(exact, len(rig.rotors)),
        "cycleEnds": cycle_ends(rig),
        "leastHeights": [least_height(rig, rotor) for rotor in range(len(rig.rotors))],
        "stops": atlas.stops,
        "first": rig.drive.path[0],
        "path": None if atlas.timed else list(rig.drive.path),
        "timed": atlas.timed and _timed(layout, exact, *atlas.timed),
        "inputs": [
            {"name": printable(name), "path": path} for name, path in input_paths(rig).items()
        ],
        "pathInputs": [[printable(name), first, last] for name, first, last in inputs_along(rig)],
        "marks": [[drive, printable(words)] for drive, words in input_marks(rig).items()],
        "noLabel": NO_LABEL if rig.machine else None,
        "tie": TIE,
        "rests": rests,
    }


def _interactions(exact: Exact, size: int) -> list[list[float]]:
    """Each J that is not 0, as [i, j, cm], with the rotors' indices."""
    linear = linear_fields(exact, size)
    return [
        [i, j, round(strength, 2)]
        for i in range(size)
        for j in range(size)
        if abs(strength := mean_interaction(linear, i, j)) >= 0.005
    ]


def slider_of(rig: Rig) -> dict[str, str]:
    """The attributes of the range input. A browser only takes values a whole step from `min`."""
    points = [*travel_of(rig), rig.drive.path[0], *input_marks(rig)]
    steps = (s for s in STEPS if all(abs(x / s - round(x / s)) < 1e-6 for x in points))
    values = dict(zip(("min", "max", "value"), points, strict=False), step=next(steps, STEPS[-1]))
    return {name: f"{round(value, 3):z.10g}" for name, value in values.items()}


def _rest(atlas: Atlas, rest: Rest, exact: Exact, layout: BenchLayout) -> Json:
    found = _state(layout, exact, rest.state, rest.drive)
    for direction, (edge, after) in rest.exits.items():
        flight = _film(atlas.flight(rest, direction))
        found[direction] = flight | {"at": edge.drive, "to": after}
        if "?" not in edge.after:
            found[direction]["released"] = round(Formulas(atlas.rig).released(edge), 2)
    return found


def _timed(layout: BenchLayout, exact: Exact, film: Clip, last: int) -> Json:
    drives = np.interp(
        [share for share, _ in film.landings], np.linspace(0, 1, len(film.drives)), film.drives
    )
    landings = [
        _state(layout, exact, state, drive) | {"share": round(share, 5), "passing": True}
        for (share, state), drive in zip(film.landings, drives, strict=True)
    ]
    return _film(film, with_rod=True) | {"to": last, "landings": landings}


def _state(layout: BenchLayout, exact: Exact, state: str, drive: float) -> Json:
    label = label_of(layout.rig, state)
    found: Json = {"state": state, "label": label and printable(label)}
    found["walls"] = layout.walls(state, range(len(state)))
    if "?" in state:
        return found | {"between": between_words(state)}
    ranges = (
        nearest_range(exact.stable_ranges(rotor, state.encode()), drive)
        for rotor in range(len(state))
    )
    holds = [[None if abs(end) == inf else round(end, 2) for end in ends] for ends in ranges]
    return found | {"holds": holds}


def _film(film: Clip, with_rod: bool = False) -> Json:
    """The angles are by the index of each rotor that moves."""
    moving = np.flatnonzero(np.ptp(film.angles, axis=0) > 0).tolist()
    return {
        "seconds": round(film.seconds, 3),
        "angles": {rotor: film.angles[:, rotor].round(1).tolist() for rotor in moving},
    } | ({"drives": film.drives.round(2).tolist()} if with_rod else {})
