"""The model's transition graph, with the present state lit."""

from typing import NamedTuple

import numpy as np
import pygame

from sim.errors import InputError
from sim.progress import Progress, unreported
from sim.rig.parts import Rig
from sim.studies.transitions import reachable
from sim.view import palette
from sim.view.frame.pen import Pen
from sim.view.frame.snapshot import Snapshot
from sim.view.graph_layout import Layout, lay_out

MAX_STATES, MAX_ROTORS = 48, 24

LEGIBLE = 10
"""In design pixels. If the states' text would be smaller, they are drawn as dots."""


class Drawings(NamedTuple):
    """A graph laid out with room for its states' text, and with dots. Neither, if it is too big."""

    lettered: Layout | None = None
    dotted: Layout | None = None

    def lacks(self, state: str) -> bool:
        return self.lettered is not None and state not in self.lettered.states


def drawings_of(rig: Rig, progress: Progress = unreported) -> Drawings:
    if len(rig.rotors) > MAX_ROTORS:
        return Drawings()
    try:
        found = reachable(rig, max_states=MAX_STATES, progress=progress)
    except InputError:
        return Drawings()
    return Drawings(lay_out(found, False), lay_out(found, False, 1)) if found.whole else Drawings()


def draw_transitions(
    pen: Pen, panel: pygame.Rect, snapshot: Snapshot, drawings: Drawings | None
) -> None:
    unit, state = pen.unit, snapshot.settled
    if not (drawings and drawings.lettered and drawings.dotted):
        pen.titled(panel, "Transition graph")
        words = "too many states to draw" if drawings else "being found…"
        pen.text(words, panel.center, 13, palette.MUTED, "center", width=panel.width)
        return
    area = pygame.Rect(
        panel.left + 8 * unit,
        panel.top + 30 * unit,
        panel.width - 16 * unit,
        panel.height - 36 * unit,
    )

    def scales(layout: Layout) -> tuple[float, float]:
        left, right, bottom, top = layout.extent
        return min(area.width / (right - left), 20 * unit), area.height / (top - bottom)

    lettered = min(scales(drawings.lettered)) >= LEGIBLE * unit
    layout = drawings.lettered if lettered else drawings.dotted
    if drawings.lacks(state):  # as with a rotor that is held, or rests between its posts
        pen.titled(panel, f"{palette.signs(state)} is off the graph")
    else:
        pen.titled(panel, "Transition graph" if lettered else f"Graph: at {palette.signs(state)}")
    (left, right, bottom, top), (across, up) = layout.extent, scales(layout)
    middle, scale = np.array([left + right, bottom + top]) / 2, np.array([across, -up])
    for edge, points, _ in layout.arrows:
        pixels = (
            points[np.linspace(0, len(points) - 1, 13).astype(int)] - middle
        ) * scale + area.center
        lit = edge.before == state
        colour = (
            (palette.INK if edge.direction == "up" else palette.ALERT) if lit else palette.STEEL
        )
        pen.arrow(
            colour, pixels.tolist(), 2 * unit if lit else 1, (7 if lettered or lit else 4.5) * unit
        )
    size = min(across, up, 14 * unit)
    for name, box in layout.states.items():
        x, y = ((box[:2] - middle) * scale + area.center).tolist()
        if not lettered:
            pen.disc(
                palette.INK if name == state else palette.STEEL,
                (x, y),
                (6.5 if name == state else 3) * unit,
            )
            continue
        if name == state:
            half = (0.42 * len(name) + 0.3) * size
            pen.box(palette.INK, x - half, y - 0.7 * size, x + half, y + 0.7 * size)
        pen.text(
            palette.signs(name),
            (x, y),
            size / unit,
            palette.PANEL if name == state else palette.INK,
            "center",
        )
