"""Above the bench: each rotor's number and state, and any domain wall."""

import pygame

from sim.view import palette
from sim.view.frame.camera import View
from sim.view.frame.pen import Pen
from sim.view.frame.snapshot import Snapshot
from sim.view.layout import BenchLayout

HEIGHT = 56
"""The height of the numbers and the states together, in design pixels."""


def draw_states(
    pen: Pen, view: View, snapshot: Snapshot, layout: BenchLayout, top: float, chosen: int | None
) -> pygame.Rect:
    """Draw the numbers and the states, and return the area that they take.

    The model's state is shown only where it differs from the engine's.
    """
    unit = pen.unit
    pitch = snapshot.rig.bench.spacing * view.scale
    radius = min(11 * unit, 0.42 * pitch)
    row = top + 35 * unit

    def column(rotor: int) -> float:
        return view.pixel(rotor * snapshot.rig.bench.spacing, 0)[0]

    state = next(snapshot.history.back_from(snapshot.time))
    for first, second in layout.walls(state, view.rotors):
        left = max(column(first), view.area.left)
        right = min(column(second), view.area.right)
        under = row + radius + 6 * unit
        bracket = [(left, row), (left, under), (right, under), (right, row)]
        pen.curve(palette.ALERT, bracket, 2 * unit)
        # Between neighbours there is room for its name; else that stands under a skipped rotor.
        label = "domain wall" if pitch > 120 * unit else "wall"
        label_row = under - 10 * unit if second - first == 1 else under + 9 * unit
        if pitch > 2 * radius + 28 * unit or second - first > 1:
            pen.text(label, ((left + right) / 2, label_row), 13, palette.ALERT, "center", bold=True)
    for rotor in view.rotors:
        x = column(rotor)
        name = str(rotor + 1)
        size = min(15, 1.3 * pitch / unit / len(name))
        label = f"[{name}]" if rotor == chosen else name
        pen.text(label, (x, top + 13 * unit), size, anchor="center", bold=True)
        pen.badge(snapshot.look(rotor), (x, row), radius)
        predicted = snapshot.predicted[rotor]
        if (
            snapshot.is_at_rest
            and predicted != snapshot.side(rotor)
            and snapshot.look(rotor) != "~"
        ):
            beside = x + 2.1 * radius, row
            pen.disc(palette.ALERT, beside, 0.85 * radius + 2 * unit)
            pen.badge(predicted, beside, 0.85 * radius)
            if pitch > 75 * unit:
                pen.text("model", (beside[0] - 0.8 * radius, top + 14 * unit), 12, palette.ALERT)
    return pygame.Rect(view.area.left, top, view.area.width, HEIGHT * unit)
