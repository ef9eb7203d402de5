"""The model's transition graph, with the present state and the way to it lit.

Laying out a graph is slow, so `drawings_of` does it once for a rig, in several sizes. For each
picture, `draw_transitions` takes the fullest of them that can be read in its panel.
"""

from collections.abc import Sequence
from itertools import product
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

LEGIBLE = (14, 13, 12, 11), (10, 9, 8)
"""In design pixels: the sizes of text that are sought first, and those before dots are drawn."""

LEAST_GAP = 1.0, 2.0
"""The least room between two states' boxes, across or up, in heights of their text."""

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

    placed = _fullest_legible(pen, drawings, state, area)
    drawing = placed.drawing
    if drawings.lacks(state):  # as with a rotor that is held, or rests between its posts
        title = f"{palette.signs(state)} is off the graph"
    elif drawing.names:
        title = drawing.title
    else:
        title = f"Graph: at {palette.signs(state)}"
    if pen.width_of(title, 14, bold=True) > panel.width - 24 * unit:
        title = "Off the graph" if drawings.lacks(state) else "Graph"
    pen.titled(panel, title)
    _draw_graph(pen, area, snapshot, placed, with_future)


class _Placed(NamedTuple):
    """A drawing that has been fitted to its panel."""

    drawing: Drawing
    size: float
    """The size of its text, in design pixels."""
    scale: Floats
    """The pixels for one of the layout's lengths, across and down."""
    origin: Floats
    """The pixel at which the layout's origin lies."""
    halves: dict[str, Floats]
    """Half of the width and of the height of each state's box, in pixels."""

    @property
    def centres(self) -> dict[str, Floats]:
        """The pixel at the middle of each state."""
        boxes = self.drawing.layout.states
        return {state: box[:2] * self.scale + self.origin for state, box in boxes.items()}

    def is_clear(self, unit: float) -> bool:
        """Tell whether the states' boxes all stand well apart."""
        centres = np.array([*self.centres.values()])
        halves = np.array([*self.halves.values()])
        gaps = np.abs(centres[:, None] - centres) - (halves[:, None] + halves)
        is_apart = (gaps >= np.multiply(LEAST_GAP, self.size * unit)).any(axis=2)
        is_same_state = np.eye(len(centres), dtype=bool)
        return bool((is_apart | is_same_state).all())


def _fitted(pen: Pen, drawing: Drawing, area: pygame.Rect, size: float) -> _Placed | None:
    """Spread a drawing over `area`, with text of this size. Return `None` if a box is too large."""
    unit = pen.unit
    _, layout, names = drawing
    halves = {state: np.full(2, 4 * unit) for state in layout.states}
    for state, name in (names or {}).items():
        halves[state] = np.array([pen.width_of(name, size) / 2 + 3 * unit, 0.7 * size * unit])
    box_halves = np.array([*halves.values()])
    centres = np.array([box[:2] for box in layout.states.values()])
    points = np.vstack([centres, *(arrow.points for arrow in layout.arrows)])
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    half_area = np.array(area.size) / 2
    if names and (box_halves >= half_area).any():
        return None

    # The scale is the greatest at which every box and every arrow stays inside.
    tiny = 1e-9  # What lies at the middle sets no limit.
    for_boxes = (half_area - box_halves) / (np.abs(centres - middle) + tiny)
    for_arrows = half_area / (np.abs(points - middle) + tiny)
    limits = np.vstack([for_boxes, for_arrows, np.full(2, 32 * unit)])
    scale = np.maximum(limits.min(axis=0), 0.1) * (1, -1)
    return _Placed(drawing, size, scale, area.center - middle * scale, halves)


def _fullest_legible(pen: Pen, drawings: Drawings, state: str, area: pygame.Rect) -> _Placed:
    """Fit the first drawing with this state whose text can be read, or else one of dots."""
    candidates = [drawing for drawing in drawings.each if state in drawing.layout.states]
    if not candidates:
        candidates = list(drawings.each)
    lettered = [drawing for drawing in candidates if drawing.names]
    for sizes in LEGIBLE:
        for drawing, size in product(lettered, sizes):
            placed = _fitted(pen, drawing, area, size)
            if placed and placed.is_clear(pen.unit):
                return placed
    dotted = _fitted(pen, candidates[len(lettered)], area, 0)  # Dots follow the drawings with text.
    assert dotted
    return dotted


def _draw_graph(
    pen: Pen, area: pygame.Rect, snapshot: Snapshot, placed: _Placed, with_future: bool
) -> None:
    """Draw the arrows, then the states, and then the numbers of the steps that were taken."""
    unit = pen.unit
    present = snapshot.settled
    _, layout, names = placed.drawing
    size = placed.size
    taken = list(dict.fromkeys((event.before, event.after) for event in snapshot.events))
    visited = {present}.union(*taken)

    centres = placed.centres
    halves = dict(placed.halves)
    if not names:
        halves[present] = np.full(2, 7 * unit)

    numbered_steps = {}
    head = (7 if names else 5) * unit
    lit_last = sorted(layout.arrows, key=lambda a: (a.edge.before, a.edge.after) in taken)
    for edge, points, _ in lit_last:
        step = edge.before, edge.after
        is_lit = step in taken
        if not is_lit and not with_future:
            continue
        pixels = _between(step, points * placed.scale + placed.origin, centres, halves)
        colour = palette.ALERT if is_lit else palette.STEEL
        pen.arrow(colour, pixels.tolist(), 2 * unit if is_lit else 1, head)
        if is_lit and names and len(snapshot.events) < RECENT:
            numbered_steps[taken.index(step) + 1] = pixels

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

    _draw_numbers(pen, area, placed, numbered_steps)


def _draw_numbers(pen: Pen, area: pygame.Rect, placed: _Placed, steps: dict[int, Floats]) -> None:
    """Put each step's number on its arrow, clear of the states and of the other numbers.

    `steps` has the points of each arrow, by its number. A number with no room is left out.
    """
    size = 0.72 * placed.size
    occupied = [
        pygame.Rect(*(centre - placed.halves[state]), *(2 * placed.halves[state]))
        for state, centre in placed.centres.items()
    ]
    # A short arrow has the fewest places, so it chooses first.
    for number in sorted(steps, key=lambda number: np.ptp(steps[number], axis=0).sum()):
        points = steps[number]
        radius = max(0.5 * placed.size * pen.unit, 0.62 * pen.width_of(str(number), size, True))
        badge = pygame.Rect(0, 0, 2 * radius + 2, 2 * radius + 2)
        best = len(points) * 2 // 5
        # The last points lie under the arrow's head.
        for n in sorted(range(len(points) - 3), key=lambda n: abs(n - best)):
            badge.center = round(points[n, 0]), round(points[n, 1])
            if area.contains(badge) and badge.collidelist(occupied) < 0:
                occupied.append(badge)
                pen.disc(palette.ALERT, badge.center, radius)
                pen.text(str(number), badge.center, size, palette.PANEL, "center", bold=True)
                break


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
