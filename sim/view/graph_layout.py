"""Where a transition graph's states, arrows and labels go, so that no arrow crosses any text.

States stand in rows by their number of `+`. Lengths are in heights of a state's text, with y up.
"""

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

CHARACTER, LABEL_SIZE = 0.62, 0.75
"""The width of a character, and the height of a threshold's text."""

CLEARANCE = 0.3
STRETCHES = 1.0, 1.25, 1.6, 2.0, 2.6, 3.4
"""The rows and columns are moved this much further apart, in turn, until all fits."""

LARGE = 60
"""A graph of more states is laid out once, widely, and a label with no room is left out."""

SMALL = 16
"""With no labels, a graph of more states is an overview that the window waits for."""

CHOICES = 40
"""The further bends of an arrow that are tried, so that no arrowhead in a figure is hidden."""

_T = np.linspace(0, 1, 121)[:, None]
_BENDS = sorted(
    product(np.arange(-8, 9) * 0.07, repeat=2),
    key=lambda b: abs(b[0] - 0.1) + abs(b[1] - 0.1) + abs(b[0] - b[1]),
)


class Box(NamedTuple):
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
    states: dict[str, Box]
    arrows: list[Arrow]
    faults: int
    """Arrows that cross a state, and labels that found no room."""
    unreachable: Collection[str] = ()

    @cached_property
    def extent(self) -> tuple[float, float, float, float]:
        """Left, right, bottom and top."""
        boxes = np.array([*self.states.values(), *(a.label for a in self.arrows if a.label)])
        corners = [boxes[:, :2] - boxes[:, 2:], boxes[:, :2] + boxes[:, 2:]]
        points = np.vstack([*corners, *(arrow.points for arrow in self.arrows)])
        (left, bottom), (right, top) = points.min(axis=0) - 0.4, points.max(axis=0) + 0.4
        return left, right, bottom, top


def label_of(edge: Edge) -> str:
    return number(edge.drive, ".2f" if abs(edge.drive) < 100 else ".3g") + RACE_MARKS[edge.race]


def lay_out(graph: Graph, labelled: bool = True, characters: int | None = None) -> Layout:
    """`characters` is the room for a state's text, if not that of the state itself."""
    places, half = _places(graph), CHARACTER * (characters or len(graph.states[0])) / 2 + 0.4
    best = None
    for stretch in STRETCHES if len(places) <= LARGE else STRETCHES[3:4]:
        pitch = (
            stretch * (2 * half + (4.6 if labelled else 1.6)),
            stretch * (5.6 if labelled else 3.2),
        )
        states = {s: Box(x * pitch[0], y * pitch[1], half, 0.8) for s, (x, y) in places.items()}
        layout = _routed(graph, states, labelled)
        best = min(best or layout, layout, key=lambda one: one.faults)
        if not best.faults:
            break
    assert best
    return replace(best, unreachable=set(graph.unreachable))


def arrowhead(points: Floats, size: float = 0.7) -> tuple[Floats, Floats]:
    """An arrow's shaft, and the three corners of its head."""
    shaft = points[np.hypot(*(points - points[-1]).T) > 0.8 * size]
    shaft = shaft if len(shaft) else points[:1]
    back = size * (shaft[-1] - points[-1]) / np.hypot(*(shaft[-1] - points[-1]))
    across = 0.38 * np.array([back[1], -back[0]])
    return shaft, points[-1] + np.array([0 * back, back + across, back - across])


def touches(points: Floats, boxes: Floats, clearance: float = CLEARANCE) -> NDArray[np.bool_]:
    """For each box, whether any of the points comes within `clearance` of it."""
    near = np.abs(points[:, None] - boxes[:, :2]) < boxes[:, 2:] + clearance
    return np.asarray(near.all(axis=2).any(axis=0))


def _routed(graph: Graph, states: dict[str, Box], labelled: bool) -> Layout:
    boxes, faults, curves = np.array(list(states.values())), 0, list[Floats]()
    heads_matter = len(states) <= (LARGE if labelled else SMALL)
    for edge in graph.edges:
        ends = states[edge.before], states[edge.after]
        others = boxes[[state not in (edge.before, edge.after) for state in states]]
        # Two edges between the same states in the same sense must not lie on each other.
        twin = sum(
            (e.before, e.after) == (edge.before, edge.after) for e in graph.edges[: len(curves)]
        )
        tried = (_curve(*ends, (bend[0] + 0.3 * twin, bend[1] + 0.3 * twin)) for bend in _BENDS)
        clear = (curve for curve in tried if not touches(curve, others).any())
        curve = _least_hidden(clear, curves if heads_matter else [])
        faults += curve is None
        curves.append(_curve(*ends, _BENDS[0]) if curve is None else curve)
    labels: list[Box | None] = [None] * len(curves)
    if labelled:
        every, taken = np.vstack(curves), list(states.values())
        for n in sorted(range(len(curves)), key=lambda n: np.ptp(curves[n], axis=0).sum()):
            labels[n] = label = _beside(curves[n], label_of(graph.edges[n]), every, np.array(taken))
            taken += [label] if label else []
    arrows = list(map(Arrow, graph.edges, curves, labels))
    return Layout(states, arrows, faults + labelled * labels.count(None))


def _least_hidden(choices: Iterator[Floats], drawn: list[Floats]) -> Floats | None:
    """The first choice in which no arrow lies on another's head, or else the very first."""
    if (first := next(choices, None)) is None or not drawn:
        return first
    every, heads = np.vstack(drawn), np.array([_head(curve) for curve in drawn])
    for curve in chain([first], islice(choices, CHOICES)):
        if not (touches(every, _head(curve)[None]).any() or touches(curve, heads).any()):
            return curve
    return first


def _head(curve: Floats) -> Floats:
    """The middle of an arrow's head, as a box of no size."""
    return np.array([*arrowhead(curve)[1].mean(axis=0), 0, 0])


def _curve(start: Box, end: Box, bend: tuple[float, float]) -> Floats:
    """A Bézier curve from one box's edge to the other's. Positive bends are to its right."""
    a, b = np.array(start[:2]), np.array(end[:2])
    if start == end:  # a loop at the box's right
        c, d = (a + np.array([start.half_width + 3, side]) for side in (-2.5, 2.5))
    else:
        right = np.array([b[1] - a[1], a[0] - b[0]])
        c, d = a + (b - a) / 3 + bend[0] * right, a + 2 * (b - a) / 3 + bend[1] * right
    points = (1 - _T) ** 3 * a + 3 * (1 - _T) * _T * ((1 - _T) * c + _T * d) + _T**3 * b
    inside = [(np.abs(points - box[:2]) < np.add(box[2:], 0.1)).all(axis=1) for box in (start, end)]
    return np.asarray(points[~(inside[0] | inside[1])])


def _beside(curve: Floats, text: str, every: Floats, taken: Floats) -> Box | None:
    """A place next to a curve that is clear of all else, and nearer to it than to any other."""
    half = np.array([LABEL_SIZE * CHARACTER * len(text) / 2, LABEL_SIZE / 2])
    reach = half + 2
    every = every[((every > curve.min(0) - 2 * reach) & (every < curve.max(0) + 2 * reach)).all(1)]
    for share, side in product((0.5, 0.4, 0.6, 0.3, 0.7, 0.22, 0.78, 0.14, 0.86), (1, -1)):
        n = int(share * (len(curve) - 2))
        along = curve[n + 1] - curve[n]
        normal = side * np.array([along[1], -along[0]]) / np.hypot(*along)
        centre = curve[n] + normal * (np.abs(normal) @ half + CLEARANCE)
        own, box = np.abs(curve - centre) - half, np.array([[*centre, *half]])
        gap = own.max(axis=1).min()
        crowded = (np.abs(taken[:, :2] - centre) < taken[:, 2:] + half + 0.15).all(axis=1).any()
        if gap > 0.1 and not crowded and not touches(every, box, 0.99 * gap).any():
            return Box(*box[0].tolist())
    return None


def _places(graph: Graph) -> dict[str, tuple[float, int]]:
    """Within its row, each state moves toward its neighbours, so that few arrows cross."""
    diamond = {"--": (0.0, 0), "+-": (-0.5, 1), "-+": (0.5, 1), "++": (0.0, 2)}
    if set(graph.states) <= diamond.keys():
        return {state: diamond[state] for state in graph.states}
    heights: dict[float, list[str]] = {}
    for state in graph.states:
        heights.setdefault(state.count("+") + state.count("?") / 2, []).append(state)
    rows, links = (
        [heights[height] for height in sorted(heights)],
        graph.to_networkx().to_undirected(),
    )
    x = {state: n - (len(row) - 1) / 2 for row in rows for n, state in enumerate(row)}
    for row in (rows + rows[::-1]) * 3:
        row.sort(key=lambda state: fmean(x[other] for other in links[state]))
        x |= {state: n - (len(row) - 1) / 2 for n, state in enumerate(row)}
    return {state: (x[state], height) for height, row in enumerate(rows) for state in row}
