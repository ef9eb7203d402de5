"""Above the bench: each rotor's number and state, and any domain wall."""

import pygame

from sim.view import palette
from sim.view.frame.camera import View
from sim.view.frame.pen import Pen
from sim.view.frame.snapshot import Snapshot
from sim.view.layout import BenchLayout

HEIGHT = 56
"""In design pixels."""


def draw_states(
    pen: Pen, view: View, snapshot: Snapshot, layout: BenchLayout, top: float, chosen: int | None
) -> pygame.Rect:
    """Returns the area that they take. The model's state is shown only where it is another."""
    unit, pitch = pen.unit, snapshot.rig.bench.spacing * view.scale
    radius, row = min(11 * unit, 0.42 * pitch), top + 35 * unit

    def column(rotor: int) -> float:
        return view.pixel(rotor * snapshot.rig.bench.spacing, 0)[0]

    for first, second in layout.walls(next(snapshot.history.back_from(snapshot.time)), view.rotors):
        left, right = max(column(first), view.area.left), min(column(second), view.area.right)
        under, middle = row + radius + 6 * unit, (left + right) / 2
        pen.curve(
            palette.ALERT, [(left, row), (left, under), (right, under), (right, row)], 2 * unit
        )
        # Between neighbours there is room for its name; else that stands under a skipped rotor.
        words = "domain wall" if pitch > 120 * unit else "wall"
        level = under - 10 * unit if second - first == 1 else under + 9 * unit
        if pitch > 2 * radius + 28 * unit or second - first > 1:
            pen.text(words, (middle, level), 13, palette.ALERT, "center", bold=True)
    for rotor in view.rotors:
        x, name = column(rotor), str(rotor + 1)
        size = min(15, 1.3 * pitch / unit / len(name))
        pen.text(
            f"[{name}]" if rotor == chosen else name,
            (x, top + 13 * unit),
            size,
            anchor="center",
            bold=True,
        )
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
