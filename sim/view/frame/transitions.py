"""The model's transition graph, with the present state and the way to it lit."""

from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np
import pygame

from sim.analytic.predict import predict
from sim.analytic.required import on_drive
from sim.errors import InputError
from sim.results.graph import Direction, Edge, Graph
from sim.rig.drive import Drive
from sim.rig.parts import Rig
from sim.studies.transitions import reachable
from sim.tools.arrays import Floats
from sim.tools.progress import Progress, unreported
from sim.view import palette
from sim.view.frame.pen import Pen
from sim.view.frame.snapshot import RECENT, Snapshot
from sim.view.graph_layout import Layout, lay_out
from sim.view.readout import label_of, travel_of

MAX_STATES, MAX_ROTORS = 48, 24

LEGIBLE = 11, 8
"""In design pixels: the size of text that is sought first, and the least before dots are drawn."""
LONGEST_LABEL = 8
"""A longer label is left to the readout."""


class Drawing(NamedTuple):
    title: str
    layout: Layout
    names: dict[str, str] | None
    """The text of each state, unless they are dots."""


class Drawings(NamedTuple):
    """Ever smaller layouts of a graph. There are none if it is too big."""

    each: Sequence[Drawing] = ()

    def lacks(self, state: str) -> bool:
        return bool(self.each) and all(state not in one.layout.states for one in self.each)


def drawings_of(rig: Rig, progress: Progress = unreported) -> Drawings:
    if len(rig.rotors) > MAX_ROTORS:
        return Drawings()
    try:
        whole = reachable(rig, max_states=MAX_STATES, progress=progress)
        graphs = {"Transition graph": whole} if whole.whole else {}
        within = within_travel(rig, MAX_STATES)
        if within and within.edges and not (graphs and within.states == whole.states):
            graphs["Graph, within the rod's travel"] = within
    except InputError:
        return Drawings()
    each = []
    for title, graph in graphs.items():
        bare = {state: palette.signs(state) for state in graph.states}
        labelled = {state: _with_label(rig, state) for state in graph.states}
        for names in [labelled, bare][: 1 + (labelled != bare)]:
            characters = round(
                fmean(map(len, names.values())) / 2 + max(map(len, names.values())) / 2
            )
            each.append(Drawing(title, lay_out(graph, False, characters), names))
    dotted = [Drawing(title, lay_out(graph, False, 1), None) for title, graph in graphs.items()]
    return Drawings([*each, *dotted])


def _with_label(rig: Rig, state: str) -> str:
    label = label_of(rig, state) or ""
    return f"{palette.signs(state)} {label if len(label) <= LONGEST_LABEL else ''}".strip()


def within_travel(rig: Rig, most: int) -> Graph | None:
    """The edges that the rod can take within its travel, or `None` past `most` states."""
    rests, edges = {rig.drive.start: rig.drive.path[0]}, dict[tuple[str, str], Edge]()
    low, high = travel_of(rig)
    stops: dict[Direction, float] = {"down": low, "up": high}
    waiting = list(rests)
    while waiting and len(rests) <= most:
        state = waiting.pop()
        for direction, stop in stops.items():
            run = predict(on_drive(rig, Drive(start=state, path=[rests[state], stop])))
            for one in run.events[:1]:
                edges[state, direction] = Edge(state, direction, one.after, one.drive, one.flips)
                if one.after not in rests and "?" not in one.after:
                    rests[one.after] = (one.drive + [*(e.drive for e in run.events), stop][1]) / 2
                    waiting.append(one.after)
    return Graph(rig.name, tuple(edges.values())) if not waiting else None


def draw_transitions(
    pen: Pen,
    panel: pygame.Rect,
    snapshot: Snapshot,
    drawings: Drawings | None,
    with_future: bool = True,
) -> None:
    """Without the future, it has only what the rig has done so far."""
    unit, state = pen.unit, snapshot.settled
    if not (drawings and drawings.each):
        pen.titled(panel, "Transition graph")
        words = "too many states to draw" if drawings else "being found…"
        pen.text(words, panel.center, 13, palette.MUTED, "center", width=panel.width)
        return
    area = panel.inflate(-16 * unit, -36 * unit).move(0, 12 * unit)

    def scales(drawing: Drawing) -> tuple[float, float]:
        left, right, bottom, top = drawing.layout.extent
        return min(area.width / (right - left), 32 * unit), area.height / (top - bottom)

    having = [one for one in drawings.each if state in one.layout.states] or drawings.each
    lettered = [one for one in having if one.names]
    legible = (one for size in LEGIBLE for one in lettered if min(scales(one)) >= size * unit)
    title, layout, names = drawing = next(legible, having[len(lettered)])
    if drawings.lacks(state):  # as with a rotor that is held, or rests between its posts
        title = f"{palette.signs(state)} is off the graph"
    pen.titled(
        panel, title if names or drawings.lacks(state) else f"Graph: at {palette.signs(state)}"
    )

    (left, right, bottom, top), (across, up) = layout.extent, scales(drawing)
    middle, scale = np.array([left + right, bottom + top]) / 2, np.array([across, -up])
    size = min(1.15 * min(across, up) / unit, 14)
    taken = list(dict.fromkeys((event.before, event.after) for event in snapshot.events))
    visited = {state, *(one for step in taken for one in step)}
    centres = {
        name: (box[:2] - middle) * scale + area.center for name, box in layout.states.items()
    }
    halves = {
        name: np.array([pen.width_of(names[name], size) / 2 + 4 * unit, 0.7 * size * unit])
        if names
        else np.full(2, (7 if name == state else 4) * unit)
        for name in centres
    }
    steps = []
    for edge, points, _ in sorted(
        layout.arrows, key=lambda a: (a.edge.before, a.edge.after) in taken
    ):
        step = edge.before, edge.after
        if step not in taken and not with_future:
            continue
        pixels = _between(step, (points - middle) * scale + area.center, centres, halves)
        is_lit = step in taken
        colour = palette.ALERT if is_lit else palette.STEEL
        pen.arrow(colour, pixels.tolist(), 2 * unit if is_lit else 1, (7 if names else 5) * unit)
        if is_lit and names and len(snapshot.events) < RECENT:
            steps.append((taken.index(step) + 1, pixels[len(pixels) * 2 // 5].tolist()))
    for name, (x, y) in centres.items():
        if name not in visited and not with_future:
            continue
        fill = palette.INK if name == state else palette.GRID if names else palette.STEEL
        half_width, half_height = halves[name]
        if not names:
            pen.disc(fill, (x, y), half_width - unit)
            continue
        pen.box(fill, x - half_width, y - half_height, x + half_width, y + half_height)
        ink = palette.PANEL if name == state else palette.INK if name in visited else palette.MUTED
        pen.text(names[name], (x, y), size, ink, "center")
    for number, at in steps:  # in the order in which they were first taken
        pen.disc(palette.ALERT, at, 0.5 * size * unit)
        pen.text(str(number), at, 0.72 * size, palette.PANEL, "center", bold=True)


def _between(
    ends: tuple[str, str], pixels: Floats, centres: dict[str, Floats], halves: dict[str, Floats]
) -> Floats:
    """An arrow's points, drawn on or cut back so that they run from one state's edge to the
    other's.
    """
    first, last = (centres[name] for name in ends)
    points = np.vstack(
        [np.linspace(first, pixels[0], 30), pixels, np.linspace(pixels[-1], last, 30)]
    )
    inside = [(abs(points - centres[name]) < halves[name] + 1).all(axis=1) for name in ends]
    outside = points[~(inside[0] | inside[1])]
    outside = outside if len(np.unique(outside, axis=0)) > 1 else pixels
    along = np.append(0, np.cumsum(np.hypot(*np.diff(outside, axis=0).T)))
    return np.column_stack([np.interp(np.linspace(0, along[-1], 15), along, c) for c in outside.T])
