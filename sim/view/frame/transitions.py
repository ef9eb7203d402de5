"""The model's transition graph, with the present state and the way to it lit.

Laying out a graph is slow, so `drawings_of` does it once for a rig, in several sizes. For each
picture, `draw_transitions` takes the fullest of them that can be read in its panel.
"""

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

MAX_STATES = 48
"""A graph of more states is not drawn."""

MAX_ROTORS = 24
"""The graph of a rig with more rotors is not looked for."""

LEGIBLE = 11, 8
"""In design pixels: the size of text that is sought first, and the least before dots are drawn."""
LONGEST_LABEL = 8
"""A longer label is left to the readout."""


class Drawing(NamedTuple):
    """One way to draw a graph."""

    title: str
    layout: Layout
    names: dict[str, str] | None
    """The text of each state, unless they are dots."""


class Drawings(NamedTuple):
    """Ever smaller layouts of a graph. There are none if it is too big."""

    each: Sequence[Drawing] = ()

    def lacks(self, state: str) -> bool:
        """Tell whether there are drawings, and none of them has this state."""
        return bool(self.each) and all(state not in drawing.layout.states for drawing in self.each)


def drawings_of(rig: Rig, progress: Progress = unreported) -> Drawings:
    """Lay out the whole graph and the part within the rod's travel, with text and as dots."""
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
    lettered = []
    for title, graph in graphs.items():
        bare = {state: palette.signs(state) for state in graph.states}
        labelled = {state: _with_label(rig, state) for state in graph.states}
        choices = [labelled] if labelled == bare else [labelled, bare]
        for names in choices:
            lengths = [len(name) for name in names.values()]
            characters = round(fmean(lengths) / 2 + max(lengths) / 2)
            lettered.append(Drawing(title, lay_out(graph, False, characters), names))
    dotted = [Drawing(title, lay_out(graph, False, 1), None) for title, graph in graphs.items()]
    return Drawings([*lettered, *dotted])


def _with_label(rig: Rig, state: str) -> str:
    """Return a state's signs, followed by its label if that is short."""
    label = label_of(rig, state) or ""
    return f"{palette.signs(state)} {label if len(label) <= LONGEST_LABEL else ''}".strip()


def within_travel(rig: Rig, most: int) -> Graph | None:
    """Find the edges that the rod can take within its travel, or `None` past `most` states."""
    # `rests` has, for each state that was found, a position of the rod at which it is stable.
    rests = {rig.drive.start: rig.drive.path[0]}
    edges = dict[tuple[str, str], Edge]()
    low, high = travel_of(rig)
    stops: dict[Direction, float] = {"down": low, "up": high}
    waiting = list(rests)
    while waiting and len(rests) <= most:
        state = waiting.pop()
        for direction, stop in stops.items():
            run = predict(on_drive(rig, Drive(start=state, path=[rests[state], stop])))
            if not run.events:
                continue
            event = run.events[0]
            edges[state, direction] = Edge(state, direction, event.after, event.drive, event.flips)
            if event.after not in rests and "?" not in event.after:
                holds_until = run.events[1].drive if len(run.events) > 1 else stop
                rests[event.after] = (event.drive + holds_until) / 2
                waiting.append(event.after)
    return Graph(rig.name, tuple(edges.values())) if not waiting else None


def draw_transitions(
    pen: Pen,
    panel: pygame.Rect,
    snapshot: Snapshot,
    drawings: Drawings | None,
    with_future: bool = True,
) -> None:
    """Draw the graph. Without the future, it has only what the rig has done so far."""
    unit = pen.unit
    state = snapshot.settled
    if not (drawings and drawings.each):
        pen.titled(panel, "Transition graph")
        reason = "too many states to draw" if drawings else "being found…"
        pen.text(reason, panel.center, 13, palette.MUTED, "center", width=panel.width)
        return
    area = panel.inflate(-16 * unit, -36 * unit).move(0, 12 * unit)

    drawing = _fullest_legible(drawings, state, area, unit)
    if drawings.lacks(state):  # as with a rotor that is held, or rests between its posts
        title = f"{palette.signs(state)} is off the graph"
    elif drawing.names:
        title = drawing.title
    else:
        title = f"Graph: at {palette.signs(state)}"
    pen.titled(panel, title)
    _draw_graph(pen, area, snapshot, drawing, with_future)


def _scales(drawing: Drawing, area: pygame.Rect, unit: float) -> tuple[float, float]:
    """Return the pixels for one of the layout's lengths, across and up, when it fills `area`."""
    left, right, bottom, top = drawing.layout.extent
    return min(area.width / (right - left), 32 * unit), area.height / (top - bottom)


def _fullest_legible(drawings: Drawings, state: str, area: pygame.Rect, unit: float) -> Drawing:
    """Choose the first drawing with this state whose text can be read, or else one of dots."""
    candidates = [drawing for drawing in drawings.each if state in drawing.layout.states]
    if not candidates:
        candidates = list(drawings.each)
    lettered = [drawing for drawing in candidates if drawing.names]
    for size in LEGIBLE:
        for drawing in lettered:
            if min(_scales(drawing, area, unit)) >= size * unit:
                return drawing
    return candidates[len(lettered)]  # The drawings of dots follow those with text.


def _draw_graph(
    pen: Pen, area: pygame.Rect, snapshot: Snapshot, drawing: Drawing, with_future: bool
) -> None:
    """Draw the arrows, then the states, and then the numbers of the steps that were taken."""
    unit = pen.unit
    present = snapshot.settled
    _, layout, names = drawing
    left, right, bottom, top = layout.extent
    across, up = _scales(drawing, area, unit)
    middle = np.array([left + right, bottom + top]) / 2
    scale = np.array([across, -up])
    size = min(1.15 * min(across, up) / unit, 14)
    taken = list(dict.fromkeys((event.before, event.after) for event in snapshot.events))
    visited = {present}.union(*taken)

    centres = {}
    halves = {}
    for state, box in layout.states.items():
        centres[state] = (box[:2] - middle) * scale + area.center
        if names:
            half_width = pen.width_of(names[state], size) / 2 + 4 * unit
            halves[state] = np.array([half_width, 0.7 * size * unit])
        else:
            halves[state] = np.full(2, (7 if state == present else 4) * unit)

    numbered_steps = []
    head = (7 if names else 5) * unit
    lit_last = sorted(layout.arrows, key=lambda a: (a.edge.before, a.edge.after) in taken)
    for edge, points, _ in lit_last:
        step = edge.before, edge.after
        is_lit = step in taken
        if not is_lit and not with_future:
            continue
        pixels = _between(step, (points - middle) * scale + area.center, centres, halves)
        colour = palette.ALERT if is_lit else palette.STEEL
        pen.arrow(colour, pixels.tolist(), 2 * unit if is_lit else 1, head)
        if is_lit and names and len(snapshot.events) < RECENT:
            numbered_steps.append((taken.index(step) + 1, pixels[len(pixels) * 2 // 5].tolist()))

    for state, (x, y) in centres.items():
        if state not in visited and not with_future:
            continue
        half_width, half_height = halves[state]
        if not names:
            pen.disc(palette.INK if state == present else palette.STEEL, (x, y), half_width - unit)
            continue
        if state == present:
            fill = palette.INK
            ink = palette.PANEL
        else:
            fill = palette.GRID
            ink = palette.INK if state in visited else palette.MUTED
        pen.box(fill, x - half_width, y - half_height, x + half_width, y + half_height)
        pen.text(names[state], (x, y), size, ink, "center")

    for number, at in numbered_steps:  # in the order in which they were first taken
        pen.disc(palette.ALERT, at, 0.5 * size * unit)
        pen.text(str(number), at, 0.72 * size, palette.PANEL, "center", bold=True)


def _between(
    ends: tuple[str, str], pixels: Floats, centres: dict[str, Floats], halves: dict[str, Floats]
) -> Floats:
    """Extend or cut an arrow's points, so that they run from one state's edge to the other's."""
    first, last = (centres[name] for name in ends)
    points = np.vstack(
        [np.linspace(first, pixels[0], 30), pixels, np.linspace(pixels[-1], last, 30)]
    )
    inside = [(abs(points - centres[name]) < halves[name] + 1).all(axis=1) for name in ends]
    outside = points[~(inside[0] | inside[1])]
    if len(np.unique(outside, axis=0)) <= 1:  # The states overlap, so nothing would be left.
        outside = pixels
    along = np.append(0, np.cumsum(np.hypot(*np.diff(outside, axis=0).T)))
    evenly = np.linspace(0, along[-1], 15)
    return np.column_stack([np.interp(evenly, along, coordinate) for coordinate in outside.T])
