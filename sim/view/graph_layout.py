"""Where a transition graph's states, arrows and labels go, so that no arrow crosses any text.

States stand in rows by their number of `+`. Each arrow is a Bézier curve, whose bends are tried in
turn until one misses the other states. Each label is tried at several places along its arrow. If
something finds no room, all is laid out again more widely.

Lengths are in heights of a state's text, with y up.
"""

from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, islice, product
from statistics import fmean
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.results.graph import RACE_MARKS, Edge, Graph
from sim.tools.arrays import Floats
from sim.view.palette import number

CHARACTER = 0.62
"""The width of a character."""

LABEL_SIZE = 0.75
"""The height of a threshold's text."""

CLEARANCE = 0.3
"""The room that an arrow leaves round a box."""
STRETCHES = 1.0, 1.25, 1.6, 2.0, 2.6, 3.4
"""The rows and columns are moved this much further apart, in turn, until all fits."""

LARGE = 60
"""A graph of more states is laid out once, widely, and a label with no room is left out."""

SMALL = 16
"""With no labels, a graph of more states is an overview that the window waits for."""

CHOICES = 40
"""The further bends of an arrow that are tried, so that no arrowhead in a figure is hidden."""

_T = np.linspace(0, 1, 121)[:, None]
"""The parameter of a Bézier curve at each of its points, as a column."""

_BENDS = sorted(
    product(np.arange(-8, 9) * 0.07, repeat=2),
    key=lambda bend: abs(bend[0] - 0.1) + abs(bend[1] - 0.1) + abs(bend[0] - bend[1]),
)
"""How far an arrow's two control points lie to its right, as shares of its length. A slight, even
bend comes first."""


class Box(NamedTuple):
    """A rectangle round some text, given by its centre."""

    x: float
    y: float
    half_width: float
    half_height: float


class Arrow(NamedTuple):
    edge: Edge
    points: Floats
    label: Box | None


@dataclass(frozen=True)
class Layout:
    """Each state's box, and an arrow for each edge."""

    states: dict[str, Box]
    arrows: list[Arrow]
    faults: int
    """Arrows that cross a state, and labels that found no room."""
    unreachable: Collection[str] = ()

    @cached_property
    def extent(self) -> tuple[float, float, float, float]:
        """The left, right, bottom and top of all that is drawn, with a margin."""
        labels = [arrow.label for arrow in self.arrows if arrow.label]
        boxes = np.array([*self.states.values(), *labels])
        corners = [boxes[:, :2] - boxes[:, 2:], boxes[:, :2] + boxes[:, 2:]]
        points = np.vstack([*corners, *(arrow.points for arrow in self.arrows)])
        left, bottom = points.min(axis=0) - 0.4
        right, top = points.max(axis=0) + 0.4
        return left, right, bottom, top


def label_of(edge: Edge) -> str:
    """Return an edge's threshold as text, with the mark of any race."""
    return number(edge.drive, ".2f" if abs(edge.drive) < 100 else ".3g") + RACE_MARKS[edge.race]


def lay_out(graph: Graph, labelled: bool = True, characters: int | None = None) -> Layout:
    """Return the narrowest layout with no faults, or else the one with the fewest.

    `characters` is the room for a state's text, if not that of the state itself.
    """
    places = _places(graph)
    half_width = CHARACTER * (characters or len(graph.states[0])) / 2 + 0.4
    column_gap = 4.6 if labelled else 1.6
    row_pitch = 5.6 if labelled else 3.2
    stretches = STRETCHES if len(places) <= LARGE else STRETCHES[3:4]
    best = None
    for stretch in stretches:
        across = stretch * (2 * half_width + column_gap)
        up = stretch * row_pitch
        states = {
            state: Box(x * across, y * up, half_width, 0.8) for state, (x, y) in places.items()
        }
        layout = _routed(graph, states, labelled)
        if best is None or layout.faults < best.faults:
            best = layout
        if not best.faults:
            break
    assert best
    return replace(best, unreachable=set(graph.unreachable))


def arrowhead(points: Floats, size: float = 0.7) -> tuple[Floats, Floats]:
    """Split an arrow into its shaft, and the three corners of a head that is `size` long."""
    shaft = points[np.hypot(*(points - points[-1]).T) > 0.8 * size]
    if len(shaft) == 0:
        shaft = points[:1]
    back = size * (shaft[-1] - points[-1]) / np.hypot(*(shaft[-1] - points[-1]))
    across = 0.38 * np.array([back[1], -back[0]])
    return shaft, points[-1] + np.array([0 * back, back + across, back - across])


def touches(points: Floats, boxes: Floats, clearance: float = CLEARANCE) -> NDArray[np.bool_]:
    """Tell for each box whether any of the points comes within `clearance` of it."""
    near = np.abs(points[:, None] - boxes[:, :2]) < boxes[:, 2:] + clearance
    return np.asarray(near.all(axis=2).any(axis=0))


def _routed(graph: Graph, states: dict[str, Box], labelled: bool) -> Layout:
    """Find the arrows, and any labels, for states that have their places."""
    boxes = np.array(list(states.values()))
    heads_matter = len(states) <= (LARGE if labelled else SMALL)
    faults = 0
    curves: list[Floats] = []
    earlier_edges: Counter[tuple[str, str]] = Counter()
    for edge in graph.edges:
        start = states[edge.before]
        end = states[edge.after]
        others = boxes[[state not in (edge.before, edge.after) for state in states]]
        # Two edges between the same states in the same sense must not lie on each other.
        shift = 0.3 * earlier_edges[edge.before, edge.after]
        earlier_edges[edge.before, edge.after] += 1
        tried = (_curve(start, end, (bend[0] + shift, bend[1] + shift)) for bend in _BENDS)
        clear = (curve for curve in tried if not touches(curve, others).any())
        curve = _least_hidden(clear, curves if heads_matter else [])
        if curve is None:
            faults += 1
            curve = _curve(start, end, _BENDS[0])
        curves.append(curve)
    labels: list[Box | None] = [None] * len(curves)
    if labelled:
        labels = _placed_labels(graph, states, curves)
        faults += labels.count(None)
    return Layout(states, list(map(Arrow, graph.edges, curves, labels)), faults)


def _placed_labels(graph: Graph, states: dict[str, Box], curves: list[Floats]) -> list[Box | None]:
    """Return each arrow's label, or `None` where it has no room. Short arrows choose first."""
    labels: list[Box | None] = [None] * len(curves)
    all_points = np.vstack(curves)
    taken = list(states.values())
    for n in sorted(range(len(curves)), key=lambda n: np.ptp(curves[n], axis=0).sum()):
        label = _beside(curves[n], label_of(graph.edges[n]), all_points, np.array(taken))
        labels[n] = label
        if label:
            taken.append(label)
    return labels


def _least_hidden(choices: Iterator[Floats], drawn: list[Floats]) -> Floats | None:
    """Return the first choice in which no arrow lies on another's head, or else the very first."""
    first = next(choices, None)
    if first is None or not drawn:
        return first
    all_points = np.vstack(drawn)
    heads = np.array([_head(curve) for curve in drawn])
    for curve in chain([first], islice(choices, CHOICES)):
        if not (touches(all_points, _head(curve)[None]).any() or touches(curve, heads).any()):
            return curve
    return first


def _head(curve: Floats) -> Floats:
    """Return the middle of an arrow's head, as a box of no size."""
    return np.array([*arrowhead(curve)[1].mean(axis=0), 0, 0])


def _curve(start: Box, end: Box, bend: tuple[float, float]) -> Floats:
    """Return a Bézier curve from one box's edge to the other's. Positive bends are to its right."""
    # The curve runs from a to b, and c and d are its control points.
    a = np.array(start[:2])
    b = np.array(end[:2])
    if start == end:  # a loop at the box's right
        c, d = (a + np.array([start.half_width + 3, side]) for side in (-2.5, 2.5))
    else:
        right = np.array([b[1] - a[1], a[0] - b[0]])
        c = a + (b - a) / 3 + bend[0] * right
        d = a + 2 * (b - a) / 3 + bend[1] * right
    points = (1 - _T) ** 3 * a + 3 * (1 - _T) * _T * ((1 - _T) * c + _T * d) + _T**3 * b
    inside = [(np.abs(points - box[:2]) < np.add(box[2:], 0.1)).all(axis=1) for box in (start, end)]
    return np.asarray(points[~(inside[0] | inside[1])])


def _beside(curve: Floats, text: str, all_points: Floats, taken: Floats) -> Box | None:
    """Find a place next to a curve that is clear of all else, and nearer to it than to any other.

    `all_points` has the points of every curve, and `taken` the boxes that are placed already.
    """
    half = np.array([LABEL_SIZE * CHARACTER * len(text) / 2, LABEL_SIZE / 2])
    reach = half + 2
    is_within_reach = (all_points > curve.min(0) - 2 * reach) & (
        all_points < curve.max(0) + 2 * reach
    )
    nearby = all_points[is_within_reach.all(1)]
    for share, side in product((0.5, 0.4, 0.6, 0.3, 0.7, 0.22, 0.78, 0.14, 0.86), (1, -1)):
        n = int(share * (len(curve) - 2))
        along = curve[n + 1] - curve[n]
        normal = side * np.array([along[1], -along[0]]) / np.hypot(*along)
        centre = curve[n] + normal * (np.abs(normal) @ half + CLEARANCE)
        box = np.array([[*centre, *half]])
        gap = (np.abs(curve - centre) - half).max(axis=1).min()  # from the box to its own curve
        crowded = (np.abs(taken[:, :2] - centre) < taken[:, 2:] + half + 0.15).all(axis=1).any()
        if gap > 0.1 and not crowded and not touches(nearby, box, 0.99 * gap).any():
            return Box(*box[0].tolist())
    return None


def _places(graph: Graph) -> dict[str, tuple[float, int]]:
    """Return each state's column and row.

    Within its row, each state moves toward its neighbours, so that few arrows cross.
    """
    diamond = {"--": (0.0, 0), "+-": (-0.5, 1), "-+": (0.5, 1), "++": (0.0, 2)}
    if set(graph.states) <= diamond.keys():
        return {state: diamond[state] for state in graph.states}
    heights: dict[float, list[str]] = {}
    for state in graph.states:
        heights.setdefault(state.count("+") + state.count("?") / 2, []).append(state)
    rows = [heights[height] for height in sorted(heights)]
    neighbours = graph.to_networkx().to_undirected()
    x: dict[str, float] = {}
    for row in rows:
        x |= _centred(row)
    for row in (rows + rows[::-1]) * 3:  # three sweeps, each up and then down
        row.sort(key=lambda state: fmean(x[neighbour] for neighbour in neighbours[state]))
        x |= _centred(row)
    return {state: (x[state], height) for height, row in enumerate(rows) for state in row}


def _centred(row: list[str]) -> dict[str, float]:
    """Return the column of each state in a row, counted from the row's middle."""
    return {state: n - (len(row) - 1) / 2 for n, state in enumerate(row)}
