"""One picture of a rig, for the window and the recorder alike."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import lru_cache, partial

import pygame

from sim.analytic.exact import Exact
from sim.rig.errors import InputError, nearest
from sim.rig.parts import Drive, Rig
from sim.rig.state import abridged
from sim.view import palette
from sim.view.frame.bench import BenchDrawing
from sim.view.frame.camera import Camera, View
from sim.view.frame.gauge import draw_gauge
from sim.view.frame.legend import draw_legend, known_loads
from sim.view.frame.loop import draw_loop
from sim.view.frame.pen import Kept, Pen
from sim.view.frame.snapshot import Snapshot
from sim.view.frame.timeline import draw_timeline
from sim.view.frame.torques import draw_torques
from sim.view.frame.transitions import Drawings, draw_transitions, drawings_of

PANELS = ("title", "time", "thresholds", "loop", "graph", "legend", "torques")
RECORDED = ("title", "time", "thresholds")

_WIDTHS = {"time": 3.4, "thresholds": 2.9, "loop": 2.2, "graph": 2.2}
"""The panels in the bottom row, and their shares of it."""

MAX_NOTE_LINES = 4


class Picture:
    """After `draw`, `view`, `bench` and `places` say where things were put."""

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
        self._drawings = drawings or lru_cache(1)(drawings_of)
        self._exact: Exact | None = None
        self._graph, self._legend = Kept(), Kept()

    def draw(self, pen: Pen, snapshot: Snapshot, footer: str = "") -> None:
        rig, unit, (width, height) = snapshot.rig, pen.unit, pen.surface.size
        if self._exact is None or self.bench.rig is not rig:
            self.bench, self._exact, self._graphed = BenchDrawing(rig), Exact(rig), rig
        self.rotor = min(self.rotor, len(rig.rotors) - 1)
        margin, bottom = 16 * unit, height - (28 if footer else 12) * unit
        pen.box(palette.PAPER, 0, 0, width, height)
        top = _header(pen, snapshot, margin) if "title" in self.panels else 0
        if footer:
            pen.text(footer, (margin, height - 14 * unit), 13, width=width - 2 * margin)

        self.places = {}
        if row := [name for name in _WIDTHS if name in self.panels]:
            # A long chain needs less height for its bench, and more for its strips.
            bottom -= (tall := min((200 if len(rig.rotors) <= 8 else 280) * unit, 0.38 * height))
            left, share = (
                margin,
                (width - 2 * margin + 8 * unit) / sum(_WIDTHS[name] for name in row),
            )
            for name in row:
                self.places[name] = pygame.Rect(
                    left, bottom, share * _WIDTHS[name] - 8 * unit, tall
                )
                left += share * _WIDTHS[name]
            bottom -= 6 * unit
        if "title" in self.panels:
            bottom = _notes(pen, snapshot, margin, bottom)
        bottom -= 20 * unit * ("torques" in self.panels)
        right = width - margin
        if "legend" in self.panels:
            right -= 280 * unit
            self.places["legend"] = pygame.Rect(
                right + 10 * unit, top + 4 * unit, 270 * unit, bottom - top - 6 * unit
            )

        stage = pygame.Rect(
            74 * unit, top + 76 * unit, right - 74 * unit, max(bottom - top - 126 * unit, 20)
        )
        self.view = view = self.camera.view(snapshot, stage)
        with pen.within(
            pygame.Rect(stage.left, stage.top - 8 * unit, stage.width, stage.height + 60 * unit)
        ):
            self.bench.draw(pen, view, snapshot)
        rod = view.pixel(0, -rig.bench.rod_distance)[1]
        pen.text("rod", (margin, rod), 14, palette.MUTED)
        pen.text("γ (cm)", (margin, rod + 36 * unit), 14, palette.MUTED)
        self._states(pen, snapshot, margin, top)
        if "torques" in self.panels:
            words = draw_torques(pen, view, snapshot, self.rotor, self._exact)
            pen.text(words, (margin, bottom + 10 * unit), 13, width=width - 2 * margin)
        self._panels(pen, snapshot, self._exact)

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


def _header(pen: Pen, snapshot: Snapshot, margin: float) -> float:
    """Returns where it ends."""
    unit, rig, status, right = pen.unit, snapshot.rig, snapshot.status, pen.surface.width - margin
    if rig.labels:
        right -= 222 * unit
        pen.panel(
            box := pygame.Rect(right + 12 * unit, 8 * unit, 210 * unit, 54 * unit), palette.STEEL
        )
        label = rig.label_of(snapshot.settled)
        text = palette.signs(abridged(snapshot.settled, width=10)) if label is None else label
        size, colour = (
            min(34, 290 / max(len(text), 1)),
            palette.STEEL if label is None else palette.INK,
        )
        pen.text(text, box.center, max(size, 14), colour, "center", bold=True, width=200 * unit)
    colour = palette.ALERT if status.alarming else palette.GOOD
    words = pen.text(status.words, (right, 24 * unit), 15, colour, "midright", bold=True)
    pen.text(rig.name, (margin, 24 * unit), 24, bold=True, width=words.left - 2 * margin)
    count = len(rig.rotors)
    rotors = "1 rotor" if count == 1 else f"{count:,} rotors"
    about = rig.description or f"{rotors} on one sliding rod."
    pen.text(about, (margin, 51 * unit), 15, palette.MUTED, width=right - margin)
    return 64 * unit


def _notes(pen: Pen, snapshot: Snapshot, margin: float, bottom: float) -> float:
    """Causes and warnings, upward from `bottom`. Returns where they begin."""
    unit, notes = pen.unit, snapshot.status.notes
    width = pen.surface.width - 2 * margin - 12 * unit
    paragraphs = [pen.wrap(note, 13, width) for note in notes]
    lines = paragraphs[0] if paragraphs else []
    shown = 1
    while shown < len(notes) and len(lines) + len(paragraphs[shown]) <= MAX_NOTE_LINES:
        lines, shown = lines + paragraphs[shown], shown + 1
    if shown < len(notes):
        lines = [*lines, f"`hysterons run` lists {len(notes) - shown} more."]
    top = bottom - len(lines) * 17 * unit
    if lines:
        pen.box(palette.ALERT, margin, top, margin + 3 * unit, bottom)
    for n, line in enumerate(lines):
        pen.text(line, (margin + 10 * unit, top + (n + 0.5) * 17 * unit), 13)
    return top - 4 * unit * bool(lines)
