"""One picture of a rig, for the window and the recorder alike."""

import pygame

from sim.analytic.exact import Exact
from sim.view import palette
from sim.view.frame.bench import BenchDrawing
from sim.view.frame.camera import Camera, View
from sim.view.frame.gauge import draw_gauge
from sim.view.frame.pen import Pen
from sim.view.frame.snapshot import Snapshot
from sim.view.frame.timeline import draw_timeline


class Picture:
    """After `draw`, `view`, `bench` and `timeline` say where things were put."""

    view: View
    bench: BenchDrawing
    timeline: pygame.Rect

    def __init__(self) -> None:
        self.camera = Camera()
        self._exact: Exact | None = None

    def draw(self, surface: pygame.Surface, snapshot: Snapshot, footer: str = "") -> None:
        if self._exact is None or self.bench.rig is not snapshot.rig:
            self.bench, self._exact = BenchDrawing(snapshot.rig), Exact(snapshot.rig)
        pen = Pen(surface)
        unit, (width, height) = pen.unit, surface.size
        margin, foot = 20 * unit, (34 if footer else 16) * unit
        surface.fill(palette.PAPER)
        _header(pen, snapshot, margin)

        # A long chain needs less height for its bench, and more for its strips.
        charts = (216 if len(snapshot.rig.rotors) <= 8 else 300) * unit
        top = height - foot - charts
        stage = pygame.Rect(78 * unit, 140 * unit, width - 98 * unit, top - 200 * unit)
        self.view = view = self.camera.view(snapshot, stage)
        with pen.within(
            pygame.Rect(stage.left, stage.top - 6 * unit, stage.width, top - stage.top)
        ):
            self.bench.draw(pen, view, snapshot)
        rod = view.pixel(0, -snapshot.rig.bench.rod_distance)[1]
        pen.text("rod", (margin, rod), 14, palette.MUTED)
        pen.text("γ (cm)", (margin, rod + 36 * unit), 14, palette.MUTED)
        self._states(pen, snapshot, margin)

        split = round(0.63 * width)
        self.timeline = pygame.Rect(margin, top, split - margin, charts)
        draw_timeline(pen, self.timeline, snapshot, view.rotors)
        gauge = pygame.Rect(split + 12 * unit, top, width - split - 12 * unit - margin, charts)
        draw_gauge(pen, gauge, snapshot, view.rotors, self._exact)
        if footer:
            pen.text(footer, (margin, height - foot / 2), 14, width=width - 2 * margin)

    def _states(self, pen: Pen, snapshot: Snapshot, margin: float) -> None:
        """Above each rotor in view: its number, the engine's state and the model's."""
        unit, view = pen.unit, self.view
        rows = 78 * unit, 100 * unit, 123 * unit
        for label, row in zip(("rotor", "engine", "model"), rows, strict=True):
            pen.text(label, (margin, row), 14, palette.MUTED)
        for rotor in view.rotors:
            x = view.pixel(rotor * snapshot.rig.bench.spacing, 0)[0]
            pen.text(str(rotor + 1), (x, rows[0]), 15, anchor="center", bold=True)
            pen.badge(snapshot.side(rotor), (x, rows[1]), 10 * unit)
            pen.badge(snapshot.predicted[rotor], (x, rows[2]), 10 * unit)


def _header(pen: Pen, snapshot: Snapshot, margin: float) -> None:
    unit, rig, right = pen.unit, snapshot.rig, pen.surface.width - margin
    colour = palette.ALERT if snapshot.alarming else palette.GOOD
    status = pen.text(snapshot.status, (right, 24 * unit), 15, colour, "midright", bold=True)
    pen.text(rig.name, (margin, 24 * unit), 24, bold=True, width=status.left - 2 * margin)
    count = len(rig.rotors)
    about = rig.description or f"{count:,} rotor{'s' * (count > 1)} on one sliding rod."
    pen.text(about, (margin, 51 * unit), 16, palette.MUTED, width=right - margin)
