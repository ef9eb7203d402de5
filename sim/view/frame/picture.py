"""One picture of a rig, for the window and the recorder alike.

A `Picture` shares a surface out among the header, the bench and the panels, and has the other
modules of this package draw each of them from one `Snapshot`. It has two layouts: the usual one,
and a large one for presenting to a class. `unit` is always the size of a design pixel (see `pen`).
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import lru_cache, partial
from math import ceil

import pygame

from sim.analytic.energy import Formulas
from sim.analytic.exact import Exact
from sim.analytic.linear import Linear
from sim.errors import InputError, nearest
from sim.rig.drive import Drive
from sim.rig.parts import Rig, heading_of
from sim.studies.interactions import linear_fields
from sim.view import palette
from sim.view.frame import caption, header, states
from sim.view.frame.bench import BenchDrawing
from sim.view.frame.camera import Camera, View
from sim.view.frame.energy import draw_energy, draw_pulls, draw_torques
from sim.view.frame.force import draw_force
from sim.view.frame.gauge import draw_gauge
from sim.view.frame.interactions import draw_interactions
from sim.view.frame.legend import draw_legend, known_loads
from sim.view.frame.loop import draw_loop
from sim.view.frame.mistakes import draw_mistakes
from sim.view.frame.pen import Kept, Pen
from sim.view.frame.rod import room_below
from sim.view.frame.snapshot import Explanation, Snapshot, Status
from sim.view.frame.timeline import draw_timeline
from sim.view.frame.transitions import Drawings, draw_transitions, drawings_of

PANELS = (
    "title",
    "caption",
    "time",
    "thresholds",
    "loop",
    "graph",
    "legend",
    "torques",
    "energy",
    "force",
    "interactions",
)
RECORDED = ("title", "caption", "time", "thresholds")
"""The usual panels of a recording."""

WATCHED = ("title", "caption", "time", "thresholds")
"""The usual panels of the window."""

EXPLAINED = ("title", "caption", "energy", "force")
"""The panels for a lone rotor, which is there to show why a rotor flips."""

PRESENTED = ("title", "caption", "graph", "thresholds")
"""The usual panels in front of a class."""
PANEL_KEYS = {
    "F2": ("time", "Rod and states in time"),
    "F3": ("thresholds", "Where each rotor holds"),
    "F4": ("loop", "Hysteresis loop"),
    "F5": ("graph", "Transition graph"),
    "F6": ("legend", "Legend of the springs"),
    "F7": ("torques", "Torques"),
    "F8": ("energy", "Energy of the chosen rotor"),
    "F9": ("force", "Force on the rod"),
    "F10": ("interactions", "Interactions"),
    "F12": ("caption", "Caption on why rotors flip"),
}
"""The key that switches each panel in a window, with its name and its words in a menu."""
_WIDTHS = {
    "time": 3.4,
    "thresholds": 2.9,
    "energy": 2.5,
    "force": 2.7,
    "loop": 2.2,
    "graph": 3.0,
    "legend": 3.0,
    "interactions": 3.0,
    "mistakes": 2.5,
}
"""The panels below the bench, and their shares of a row."""

LARGE = 1.5
"""When presenting, or with no panels, text and marks are this much larger, to be read from the back
of a room."""

COLUMN = 0.3
"""The share of the width that one or two panels take, if they stand beside the bench."""


def usual_panels(rig: Rig, otherwise: tuple[str, ...]) -> tuple[str, ...]:
    """Return the panels that a rig gets unless the user chooses some."""
    return EXPLAINED if len(rig.rotors) == 1 else otherwise


def panels_named(given: str | Iterable[str]) -> list[str]:
    """Read the panels from their names, or from text such as "time, graph", "all" or "none"."""
    names = re.findall(r"[^\s,]+", given.lower()) if isinstance(given, str) else list(given)
    if "all" in names:
        return list(PANELS)
    return [name for name in names if name not in ("none", "bench")]


def _strip_height(pen: Pen, snapshot: Snapshot) -> float:
    """Return the height of one row of panels below the bench, in pixels."""
    # A long chain needs less height for its bench, and more for its strips.
    wanted_height = 160 if len(snapshot.rig.rotors) <= 6 else 230
    return min(wanted_height * pen.unit, 0.38 * pen.surface.height)


class Picture:
    """The bench with its header and its panels.

    After `draw`, the attributes `view`, `bench`, `places`, `buttons` and `unit` say where things
    were put, so that a window can tell what was clicked.
    """

    view: View
    bench: BenchDrawing
    _formulas: Formulas
    _graphed: Rig
    """The rig whose graph is shown: the one that is drawn, perhaps with another start."""

    def __init__(
        self,
        panels: Iterable[str] = RECORDED,
        rotor: int = 0,
        drawings: Callable[[Rig], Drawings | None] | None = None,
    ) -> None:
        """Choose the panels, and the index of the rotor that they explain.

        `drawings` supplies transition graphs that are made elsewhere.
        """
        self.camera = Camera()
        self.panels = set(panels)
        self.rotor = rotor
        unknown = self.panels - set(PANELS)
        if unknown:
            name = next(iter(unknown))
            raise InputError(f"unknown panel '{name}'; {nearest(name, PANELS)}")
        self.places: dict[str, pygame.Rect] = {}
        self.buttons: header.Buttons = {}
        self.unit = 1.0
        self.presenting = False
        self.with_buttons = False
        self._drawings = drawings or lru_cache(1)(drawings_of)
        self.title = ""
        """A heading in place of the rig's own."""
        self.presented: list[str] = [name for name in ("energy", "force") if name in self.panels]
        """The one or two panels that are kept while presenting."""
        self._exact: Exact | None = None
        self._linear: Linear | None = None
        self._timeline = Kept()
        self._graph = Kept()
        self._legend = Kept()
        self._interactions = Kept()
        self.lines_for_notes = 0
        """Room that is kept free, so that the bench stays put as the notes on an edit come and go.
        """
        self.hides_future = False
        """Whether, while presenting, the graph has only what has happened."""

    def present(self, panels: Iterable[str]) -> None:
        """Take the layout for a class, with these panels."""
        self.presenting = True
        self.presented = [name for name in panels if name in _WIDTHS]
        if len(self.presented) > 2:
            raise InputError(f"a presentation has room for two panels, not {len(self.presented)}")

    def toggle(self, name: str) -> None:
        """Show or hide a panel. The last two that were switched on are those that are presented."""
        is_on = self.shows(name)
        self.presented = [panel for panel in self.presented if panel != name]
        if not is_on and name in _WIDTHS:
            self.presented = [*self.presented, name][-2:]
        if not (self.presenting and name in _WIDTHS):
            self.panels ^= {name}  # on if it was off, and off if it was on

    def shows(self, name: str) -> bool:
        """Tell whether a panel is switched on in the present layout."""
        if self.presenting and name in _WIDTHS:
            return name in self.presented
        return name in self.panels

    def draw(self, pen: Pen, snapshot: Snapshot, footer: str = "") -> None:
        """Draw one moment over the whole of the pen's surface."""
        rig = snapshot.rig
        # What depends only on the rig is made once, and again after an edit.
        if self._exact is None or self.bench.rig is not rig:
            self.bench = BenchDrawing(rig)
            self._exact = Exact(rig)
            self._graphed = rig
            self._formulas = Formulas(rig)
            self._linear = None
        exact = self._exact
        self.rotor = min(self.rotor, len(rig.rotors) - 1)
        self.places = {}
        self.buttons = {}
        self.camera.is_tight = pen.surface.width < 1.3 * pen.surface.height
        pen.box(palette.PAPER, 0, 0, *pen.surface.size)
        if snapshot.caption or "caption" not in self.panels:
            snapshot = replace(snapshot, explanation=Explanation())  # so that nothing is lit
        if self.presenting or not self.panels:
            with pen.enlarged(LARGE):
                self._draw_large(pen, snapshot, footer, exact)
        else:
            self._draw_with_panels(pen, snapshot, footer, exact)

    def _draw_large(self, pen: Pen, snapshot: Snapshot, footer: str, exact: Exact) -> None:
        """Draw the bench, its states and the readout, with any panels that are presented."""
        unit = pen.unit
        width, height = pen.surface.size
        margin = 10 * unit
        title = ""
        if "title" in self.panels:
            title = self.title or heading_of(snapshot.rig)
        self.buttons, top = header.draw_large_header(
            pen, snapshot, margin, self.with_buttons, title
        )
        with pen.enlarged(1.15 / LARGE):  # The caption's print is large already.
            top = self._draw_caption(pen, snapshot, margin, top)
        bottom = height - (24 if footer else 4) * unit
        pen.text(footer, (width / 2, height - 13 * unit), 11, anchor="center", width=width)
        if self.presenting and snapshot.status.alarming:
            notes = snapshot.status.notes[:1] or (snapshot.status.words,)
            with_one_note = replace(snapshot, status=Status(notes=notes))
            bottom = header.draw_notes(pen, with_one_note, margin, bottom)
        if "torques" in self.panels:
            bottom -= 18 * unit
        right = width - margin
        torque_row = bottom + 9 * unit
        if self.presenting and self.presented:
            strip_height = 0.3 * height
            if self._is_larger_beside(pen, snapshot, bottom - top, strip_height):
                right = (1 - COLUMN) * width - 4 * margin  # Large print needs wider panels.
                column = pygame.Rect(
                    right + margin,
                    top + 6 * unit,
                    width - right - 2 * margin,
                    bottom - top - 10 * unit,
                )
                self._place_panels([[name] for name in self.presented], column, 8 * unit)
            else:
                bottom -= strip_height + 6 * unit
                strip = pygame.Rect(margin, bottom + 2 * unit, width - 2 * margin, strip_height)
                self._place_panels([self.presented], strip, 8 * unit)
        self._draw_bench(pen, snapshot, margin, right, top, bottom)
        if "torques" in self.panels:
            line = draw_torques(pen, self.view, snapshot, self.rotor, self._formulas)
            pen.text(line, (margin, torque_row), 12, width=width - 2 * margin)
        self._draw_panels(pen, snapshot, exact)

    def _draw_with_panels(self, pen: Pen, snapshot: Snapshot, footer: str, exact: Exact) -> None:
        """Draw the usual layout. Each part takes its room, and the bench gets what is left."""
        unit = pen.unit
        width, height = pen.surface.size
        margin = 16 * unit
        has_title = "title" in self.panels
        top = 0.0
        if has_title:
            self.buttons, top = header.draw_header(
                pen, snapshot, margin, self.with_buttons, self.title
            )
        top = self._draw_caption(pen, snapshot, margin, top)
        bottom = height - (28 if footer else 12) * unit
        pen.text(footer, (margin, height - 14 * unit), 13, width=width - 2 * margin)

        names = self._names_of_panels(snapshot)
        strip_height = _strip_height(pen, snapshot)
        is_beside = (
            len(names) in (1, 2)
            and not self.camera.is_tight
            and self._is_larger_beside(pen, snapshot, bottom - top, strip_height)
        )
        if names and not is_beside:
            bottom = self._place_below_bench(pen, snapshot, names, margin, top, bottom)
        if has_title:
            reserved_top = bottom - self.lines_for_notes * 18.5 * unit
            bottom = min(header.draw_notes(pen, snapshot, margin, bottom), reserved_top)
        if "torques" in self.panels:
            bottom -= 20 * unit

        right = width - margin
        if is_beside:
            column_height = min(bottom - top - 12 * unit, 260 * unit * len(names))
            column = pygame.Rect(0, 0, COLUMN * width, column_height)
            column.midright = round(right), round((top + bottom) / 2 + 2 * unit)
            self._place_panels([[name] for name in names], column, 8 * unit)
            right = column.left - margin
        self._draw_bench(pen, snapshot, margin, right, top, bottom)
        if "torques" in self.panels:
            torques = draw_torques(pen, self.view, snapshot, self.rotor, self._formulas)
            pen.text(torques, (margin, bottom + 10 * unit), 13, width=width - 2 * margin)
        self._draw_panels(pen, snapshot, exact)

    def _draw_caption(self, pen: Pen, snapshot: Snapshot, margin: float, top: float) -> float:
        """Draw any caption in a band below `top`, and return the row at which the band ends.

        A script's own caption is shown whichever panels are chosen.
        """
        if "caption" not in self.panels and not snapshot.caption:
            return top
        width = pen.surface.width - 2 * margin
        band = pygame.Rect(margin, top + 4 * pen.unit, width, caption.band_height(pen, width))
        self.places["caption"] = band
        text = snapshot.caption or snapshot.explanation.text
        if not text and snapshot.untouched and not self.presenting:
            text = caption.INVITATION
        caption.draw_caption(pen, band, text)
        return band.bottom

    def _names_of_panels(self, snapshot: Snapshot) -> list[str]:
        """Return the panels that need a place beside the bench or below it."""
        names = [name for name in _WIDTHS if name in self.panels]
        if snapshot.marks.mistakes is not None:
            if self.camera.is_tight:
                names = names[:1]
            names.append("mistakes")
        return names

    def _is_larger_beside(
        self, pen: Pen, snapshot: Snapshot, height: float, strip_height: float
    ) -> bool:
        """Tell whether the bench is larger with its panels beside it than with them below it.

        `height` is what the bench and the panels have between them.
        """
        proportion = self.camera.proportion(snapshot)
        height -= (states.HEIGHT + room_below(snapshot)) * pen.unit
        width = pen.surface.width
        beside = min(height, proportion * (1 - COLUMN) * width)
        below = min(height - strip_height, proportion * width)
        return beside > below

    def _place_below_bench(
        self,
        pen: Pen,
        snapshot: Snapshot,
        names: list[str],
        margin: float,
        top: float,
        bottom: float,
    ) -> float:
        """Place the panels in rows that end at `bottom`, and return where the room above ends."""
        unit = pen.unit
        width, height = pen.surface.size
        is_narrow = self.camera.is_tight
        panels_height = _strip_height(pen, snapshot)
        row_count = 1
        if len(names) > 5:
            row_count = 2
            panels_height = min(1.7 * panels_height, 0.45 * height)
        if is_narrow:  # the bench takes what it can fill, and the panels have the rest
            bench_height = self.camera.proportion(snapshot) * (width - 2 * margin)
            bench_height += (states.HEIGHT + room_below(snapshot) + 30) * unit
            panels_height = max(bottom - top - bench_height, panels_height)
            fitting_rows = round(panels_height / (230 * unit))
            fewest_rows = ceil(len(names) / 3)
            row_count = min(max(fitting_rows, fewest_rows), len(names))
        per_row = ceil(len(names) / row_count)
        rows = [names[n : n + per_row] for n in range(0, len(names), per_row)]
        area = pygame.Rect(margin, bottom - panels_height, width - 2 * margin, panels_height)
        self._place_panels(rows, area, 8 * unit)
        return bottom - (panels_height + 6 * unit)

    def _place_panels(self, rows: list[list[str]], area: pygame.Rect, gap: float) -> None:
        """Divide `area` into rows of equal height, and each row by its panels' shares."""
        pitch = (area.height + gap) / len(rows)
        for n, row in enumerate(rows):
            left = float(area.left)
            share = (area.width + gap) / sum(_WIDTHS[name] for name in row)
            for name in row:
                size = share * _WIDTHS[name] - gap, pitch - gap
                self.places[name] = pygame.Rect((left, area.top + n * pitch), size)
                left += share * _WIDTHS[name]

    def _draw_bench(
        self, pen: Pen, snapshot: Snapshot, left: float, right: float, top: float, bottom: float
    ) -> None:
        """Draw the bench within these edges, with the states above it and the ruler below it."""
        self.unit = pen.unit
        below = room_below(snapshot) * pen.unit
        above = states.HEIGHT * pen.unit
        top += above
        stage = pygame.Rect(left, top, max(right - left, 20), max(bottom - top - below, 20))
        self.view = view = self.camera.view(snapshot, stage)
        explains = self.shows("energy") or self.shows("torques")
        clip_height = above + view.area.height + below
        with pen.within(pygame.Rect(left, view.area.top - above, stage.width, clip_height)):
            self.bench.draw(pen, view, snapshot)
            if explains:
                draw_pulls(pen, view, snapshot, self.rotor, self.bench, self._formulas)
        chosen = None
        if (explains or self.shows("loop")) and len(snapshot.rig.rotors) > 1:
            chosen = self.rotor
        # The states stand just above the bars, however much room is left over.
        row = max(view.area.top, view.top_row) - above
        self.places["numbers"] = states.draw_states(
            pen, view, snapshot, self.bench.layout, row, chosen
        )

    def _draw_panels(self, pen: Pen, snapshot: Snapshot, exact: Exact) -> None:
        """Draw each panel that has a place. Those that seldom change reuse their last image."""
        places = self.places
        rotors = self.view.rotors
        if "time" in places:
            with_future = not self.presenting
            draw_timeline(pen, places["time"], snapshot, rotors, self._timeline, with_future)
        if "thresholds" in places:
            draw_gauge(pen, places["thresholds"], snapshot, rotors, exact)
        if "energy" in places:
            draw_energy(pen, places["energy"], snapshot, self.rotor, self._formulas)
        if "force" in places:
            draw_force(pen, places["force"], snapshot, self._formulas)
        if "loop" in places:
            draw_loop(pen, places["loop"], snapshot, self.rotor)
        if "graph" in places:
            drawings = self._drawings_with_present_state(snapshot)
            with_future = not (self.presenting and self.hides_future)
            draw = partial(draw_transitions, pen, places["graph"], snapshot, drawings, with_future)
            shows = self.bench, id(drawings), snapshot.settled, snapshot.events, with_future
            pen.reusing(self._graph, places["graph"], shows, draw)
        if "interactions" in places:
            self._linear = self._linear or linear_fields(exact, len(snapshot.rig.rotors))
            area = places["interactions"]
            draw = partial(draw_interactions, pen, area, snapshot, exact, self._linear)
            pen.reusing(self._interactions, area, (self.bench, snapshot.events[-1:]), draw)
        if "mistakes" in places:
            draw_mistakes(pen, places["mistakes"], snapshot.marks.mistakes or ())
        if "legend" in places:
            draw = partial(draw_legend, pen, places["legend"], snapshot, self.bench, rotors)
            loads = known_loads(snapshot)
            pen.reusing(self._legend, places["legend"], (self.bench, rotors, loads), draw)

    def _drawings_with_present_state(self, snapshot: Snapshot) -> Drawings | None:
        """Return the graph's drawings, from the present state if they would lack it.

        An edit or a held rotor can lead to a state that the rig's own start never reaches.
        """
        drawings = self._drawings(self._graphed)
        state = snapshot.settled
        if (
            drawings
            and drawings.lacks(state)
            and "?" not in state
            and state != self._graphed.drive.start
        ):
            self._graphed = replace(snapshot.rig, drive=Drive(start=state, path=[snapshot.drive]))
            return self._drawings(self._graphed)
        return drawings
