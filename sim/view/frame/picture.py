"""One picture of a rig, for the window and the recorder alike."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import lru_cache, partial

import pygame

from sim.analytic.exact import Exact
from sim.errors import InputError, nearest
from sim.rig.drive import Drive
from sim.rig.parts import Rig
from sim.view import palette
from sim.view.frame import header
from sim.view.frame.bench import BenchDrawing
from sim.view.frame.camera import Camera, View
from sim.view.frame.gauge import draw_gauge
from sim.view.frame.legend import draw_legend, known_loads
from sim.view.frame.loop import draw_loop
from sim.view.frame.pen import Kept, Pen
from sim.view.frame.rod import RULER, rod_row, room_below
from sim.view.frame.snapshot import Snapshot
from sim.view.frame.timeline import draw_timeline
from sim.view.frame.torques import draw_torques
from sim.view.frame.transitions import Drawings, draw_transitions, drawings_of

PANELS = ("title", "time", "thresholds", "loop", "graph", "legend", "torques")
RECORDED = ("title", "time", "thresholds")

WATCHED = ("title", "time", "thresholds", "loop", "graph")

_WIDTHS = {"time": 3.4, "thresholds": 2.9, "loop": 2.2, "graph": 2.2, "legend": 3.0}
"""The panels in the bottom row, and their shares of it."""

LARGE = 1.5
"""With no panels, text and marks are this much larger, to be read from the back of a room."""


class Picture:
    """After `draw`, `view`, `bench`, `places`, `buttons` and `unit` say where things were put."""

    view: View
    bench: BenchDrawing
    _graphed: Rig
    """The rig whose graph is shown: the one that is drawn, perhaps with another start."""

    def __init__(
        self,
        panels: Iterable[str] = RECORDED,
        rotor: int = 0,
        drawings: Callable[[Rig], Drawings | None] | None = None,
    ) -> None:
        """`rotor` is the chosen one's index. `drawings` supplies graphs that are made elsewhere."""
        self.camera, self.panels, self.rotor = Camera(), set(panels), rotor
        for name in self.panels - set(PANELS):
            raise InputError(f"unknown panel '{name}'; {nearest(name, PANELS)}")
        self.places: dict[str, pygame.Rect] = {}
        self.buttons: header.Buttons = {}
        self.unit, self.presenting, self.with_buttons = 1.0, False, False
        self._drawings = drawings or lru_cache(1)(drawings_of)
        self._exact: Exact | None = None
        self._graph, self._legend = Kept(), Kept()

    def draw(self, pen: Pen, snapshot: Snapshot, footer: str = "") -> None:
        rig = snapshot.rig
        if self._exact is None or self.bench.rig is not rig:
            self.bench, self._exact, self._graphed = BenchDrawing(rig), Exact(rig), rig
        self.rotor = min(self.rotor, len(rig.rotors) - 1)
        self.places, self.buttons = {}, {}
        pen.box(palette.PAPER, 0, 0, *pen.surface.size)
        if self.presenting or not self.panels:
            with pen.enlarged(LARGE):
                self._draw_large(pen, snapshot, footer)
        else:
            self._draw_with_panels(pen, snapshot, footer, self._exact)

    def _draw_large(self, pen: Pen, snapshot: Snapshot, footer: str) -> None:
        """The bench, one row of states and the readout."""
        unit, (width, height) = pen.unit, pen.surface.size
        margin, top = 10 * unit, 6 * unit
        if snapshot.rig.labels or (snapshot.rig.machine and self.with_buttons):
            box = pygame.Rect((width - 210 * unit) / 2, top, 210 * unit, 56 * unit)
            header.draw_readout(pen, snapshot, box)
            if self.with_buttons:
                left = box.right + margin
                area = pygame.Rect(left, top + 12 * unit, width - margin - left, 32 * unit)
                self.buttons = header.draw_buttons(pen, snapshot, area)
            top = box.bottom + 4 * unit
        bottom = height - (20 if footer else 4) * unit
        pen.text(footer, (margin, height - 11 * unit), 10, palette.MUTED, width=width - 2 * margin)
        self._draw_bench(pen, snapshot, margin, width - margin, top + 44 * unit, bottom)
        view, spacing = self.view, snapshot.rig.bench.spacing
        # The states stand right above the bars, however much room the bench leaves.
        tallest = max((snapshot.rig.rotors[i].arm for i in view.rotors), default=0)
        row = max(view.pixel(0, 1.1 * tallest)[1] - 24 * unit, top + 20 * unit)
        self.places["numbers"] = pygame.Rect(0, row - 18 * unit, width, 36 * unit)
        for rotor in view.rotors:
            radius = min(16 * unit, 0.4 * spacing * view.scale)
            pen.badge(snapshot.look(rotor), (view.pixel(rotor * spacing, 0)[0], row), radius)

    def _draw_with_panels(self, pen: Pen, snapshot: Snapshot, footer: str, exact: Exact) -> None:
        unit, (width, height) = pen.unit, pen.surface.size
        margin, top, bottom = 16 * unit, 0.0, height - (28 if footer else 12) * unit
        if "title" in self.panels:
            self.buttons = header.draw_header(pen, snapshot, margin, self.with_buttons)
            top = header.HEIGHT * unit
        if footer:
            pen.text(footer, (margin, height - 14 * unit), 13, width=width - 2 * margin)
        if row := [name for name in _WIDTHS if name in self.panels]:
            # A long chain needs less height for its bench, and more for its strips.
            tall = min((180 if len(snapshot.rig.rotors) <= 6 else 260) * unit, 0.38 * height)
            bottom -= tall
            left = margin
            share = (width - 2 * margin + 8 * unit) / sum(_WIDTHS[name] for name in row)
            for name in row:
                self.places[name] = pygame.Rect(
                    left, bottom, share * _WIDTHS[name] - 8 * unit, tall
                )
                left += share * _WIDTHS[name]
            bottom -= 6 * unit
        if "title" in self.panels:
            bottom = header.draw_notes(pen, snapshot, margin, bottom)
        if "torques" in self.panels:
            bottom -= 20 * unit

        self._draw_bench(pen, snapshot, 74 * unit, width - margin, top + 72 * unit, bottom)
        rod = rod_row(self.view, snapshot)
        pen.text("rod", (margin, rod), 14, palette.MUTED)
        drive = palette.number(snapshot.drive, ".1f")
        pen.text(drive, (margin, rod + 26 * unit), 15, palette.ALERT, bold=True, width=56 * unit)
        pen.text("γ (cm)", (margin, rod + (RULER + 16) * unit), 14, palette.MUTED)
        self._states(pen, snapshot, margin, top)
        if "torques" in self.panels:
            words = draw_torques(pen, self.view, snapshot, self.rotor, exact)
            pen.text(words, (margin, bottom + 10 * unit), 13, width=width - 2 * margin)
        self._panels(pen, snapshot, exact)

    def _draw_bench(
        self, pen: Pen, snapshot: Snapshot, left: float, right: float, top: float, bottom: float
    ) -> None:
        """With the rod and its ruler, within these edges."""
        self.unit, below = pen.unit, room_below(snapshot) * pen.unit
        stage = pygame.Rect(left, top, max(right - left, 20), max(bottom - top - below, 20))
        self.view = self.camera.view(snapshot, stage)
        above = 8 * pen.unit
        with pen.within(pygame.Rect(left, top - above, stage.width, above + stage.height + below)):
            self.bench.draw(pen, self.view, snapshot)

    def _panels(self, pen: Pen, snapshot: Snapshot, exact: Exact) -> None:
        places, rotors = self.places, self.view.rotors
        if "time" in places:
            draw_timeline(pen, places["time"], snapshot, rotors)
        if "thresholds" in places:
            draw_gauge(pen, places["thresholds"], snapshot, rotors, exact)
        if "loop" in places:
            draw_loop(pen, places["loop"], snapshot, self.rotor)
        if "graph" in places:
            drawings = self._drawings_with_present_state(snapshot)
            draw = partial(draw_transitions, pen, places["graph"], snapshot, drawings)
            shows = self.bench, id(drawings), snapshot.settled
            pen.reusing(self._graph, places["graph"], shows, draw)
        if "legend" in places:
            draw = partial(draw_legend, pen, places["legend"], snapshot, self.bench, rotors)
            loads = known_loads(snapshot)
            pen.reusing(self._legend, places["legend"], (self.bench, rotors, loads), draw)

    def _drawings_with_present_state(self, snapshot: Snapshot) -> Drawings | None:
        """An edit or a held rotor can lead to a state that the rig's own start never reaches."""
        drawings, state = self._drawings(self._graphed), snapshot.settled
        if (
            drawings
            and drawings.lacks(state)
            and "?" not in state
            and state != self._graphed.drive.start
        ):
            self._graphed = replace(snapshot.rig, drive=Drive(start=state, path=[snapshot.drive]))
            return self._drawings(self._graphed)
        return drawings

    def _states(self, pen: Pen, snapshot: Snapshot, margin: float, top: float) -> None:
        """Above each rotor in view: its number, the engine's state and the model's."""
        unit, view = pen.unit, self.view
        rows = [top + row * unit for row in (14, 36, 59)]
        for label, row in zip(("rotor", "engine", "model"), rows, strict=True):
            pen.text(label, (margin, row), 14, palette.MUTED)
        self.places["numbers"] = pygame.Rect(view.area.left, top, view.area.width, 70 * unit)
        for rotor in view.rotors:
            x = view.pixel(rotor * snapshot.rig.bench.spacing, 0)[0]
            chosen = rotor == self.rotor and self.panels & {"loop", "torques"}
            pen.text(
                f"[{rotor + 1}]" if chosen else str(rotor + 1),
                (x, rows[0]),
                15,
                anchor="center",
                bold=True,
            )
            pen.badge(snapshot.look(rotor), (x, rows[1]), 10 * unit)
            pen.badge(snapshot.predicted[rotor], (x, rows[2]), 10 * unit)
