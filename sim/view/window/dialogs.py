"""What is shown in front of the bench until it is answered."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path

import pygame
from pygame_gui import UI_FILE_DIALOG_PATH_PICKED
from pygame_gui.windows import UIFileDialog

from sim.rig.parts import Rig
from sim.view import palette
from sim.view.frame.pen import Pen
from sim.view.window.widgets import Widgets

Answer = Callable[[], object]

HELP = (
    "Drag the rod to drive the rig. Drag a stop to move it.",
    "Click a rotor's number to choose it, and its bar to hold it or let it go.",
    "Drag the time plot to scrub, and the bench to pan. The wheel zooms.",
    "Under Build, drag a ringed post, foot or mount, or type a value at the right.",
    "A hollow bar (↔) is in flight. A solid one marked ? rests between its posts.",
    "The menus list every action with its key. Shift makes the arrow keys finer.",
)


class Dialog:
    """It has widgets of its own, and takes all events while it is `open`."""

    def __init__(self, widgets: Widgets) -> None:
        self.widgets, self.open = widgets, True

    def handle(self, event: pygame.Event) -> None:
        self.widgets.process_events(event)

    def draw(self, pen: Pen) -> None:
        self.widgets.draw_ui(pen.surface)

    def _answer(self, answer: Answer) -> None:
        self.open = False
        answer()


class Question(Dialog):
    def __init__(
        self, widgets: Widgets, paragraphs: Sequence[str], answers: Mapping[str, Answer]
    ) -> None:
        super().__init__(widgets)
        self._paragraphs = paragraphs
        self._card = widgets.rect(0, 0, 680, 120 + 26 * len(paragraphs))
        self._card.center = widgets.window_resolution[0] // 2, widgets.window_resolution[1] // 2
        corner = self._card.bottomright
        self.buttons = {
            text: widgets.button(
                widgets.rect(-150 * n - 10, -48, 140, 30).move(corner),
                text,
                partial(self._answer, answer),
            )
            for n, (text, answer) in zip(range(len(answers), 0, -1), answers.items(), strict=True)
        }

    def draw(self, pen: Pen) -> None:
        card, unit = self._card, pen.unit
        pen.panel(card, palette.INK)
        lines = [
            line for text in self._paragraphs for line in pen.wrap(text, 15, card.width - 48 * unit)
        ]
        for n, line in enumerate(lines[: len(self._paragraphs) + 1]):
            pen.text(
                line,
                (card.left + 24 * unit, card.top + (32 + 26 * n) * unit),
                15,
                width=card.width - 48 * unit,
            )
        super().draw(pen)


class FileChooser(Dialog):
    def __init__(
        self, widgets: Widgets, title: str, start: Path, then: Callable[[Path], object]
    ) -> None:
        super().__init__(widgets)
        self._then, rect = then, widgets.rect(0, 0, 680, 480)
        rect.center = widgets.window_resolution[0] // 2, widgets.window_resolution[1] // 2
        self.chooser = UIFileDialog(rect, widgets, title, {".toml"}, str(start))
        self.chooser.delete_button.hide()

    def handle(self, event: pygame.Event) -> None:
        chooser = self.chooser
        entered = event.type == pygame.KEYDOWN and event.key in (pygame.K_RETURN, pygame.K_KP_ENTER)
        if event.type == UI_FILE_DIALOG_PATH_PICKED:
            self._pick(Path(event.text))
        elif (
            entered
            and not (
                path := Path(chooser.current_directory_path, chooser.file_path_text_line.get_text())
            ).is_dir()
        ):
            self._pick(path)
        else:
            super().handle(event)
            self.open &= chooser.alive() or bool(pygame.event.peek(UI_FILE_DIALOG_PATH_PICKED))

    def _pick(self, path: Path) -> None:
        self.widgets.run(partial(self._answer, partial(self._then, path)))


class SceneMenu(Dialog):
    def __init__(
        self, widgets: Widgets, rigs: Sequence[Rig], then: Callable[[int], object]
    ) -> None:
        super().__init__(widgets)
        self._rigs, self._then, self._chosen = rigs, then, 0
        self.rows: list[pygame.Rect] = []

    def handle(self, event: pygame.Event) -> None:
        start = False
        if event.type == pygame.KEYDOWN:
            move = (event.key == pygame.K_DOWN) - (event.key == pygame.K_UP)
            self._chosen = (self._chosen + move) % len(self._rigs)
            start = event.key in (pygame.K_RETURN, pygame.K_KP_ENTER, pygame.K_SPACE)
        elif event.type in (pygame.MOUSEMOTION, pygame.MOUSEBUTTONDOWN):
            row = pygame.Rect(event.pos, (1, 1)).collidelist(self.rows)
            if row >= 0:
                self._chosen = row
                start = event.type == pygame.MOUSEBUTTONDOWN and event.button == pygame.BUTTON_LEFT
        if start:
            self.widgets.run(partial(self._answer, partial(self._then, self._chosen)))

    def draw(self, pen: Pen) -> None:
        unit, surface = pen.unit, pen.surface
        left = surface.width / 2 - 540 * unit
        surface.fill(palette.PAPER)
        pen.text("Mechanical hysterons", (left, 36 * unit), 28, bold=True)
        pen.text(
            "Click a scene, or choose with ↑ ↓ and Enter.", (left, 70 * unit), 15, palette.MUTED
        )
        pitch = min(56 * unit, (surface.height - 104 * unit) / len(self._rigs))
        self.rows = [
            pygame.Rect(left, 94 * unit + n * pitch, 1080 * unit, pitch - 4 * unit)
            for n in range(len(self._rigs))
        ]
        for n, (rig, row) in enumerate(zip(self._rigs, self.rows, strict=True)):
            chosen = n == self._chosen
            pen.panel(row, palette.STATE["-"] if chosen else palette.GRID)
            pen.text("▶" * chosen, (left + 10 * unit, row.centery), 13, palette.STATE["-"])
            pen.text(rig.name, (left + 30 * unit, row.centery), 17, bold=True, width=170 * unit)
            pen.text(
                rig.description,
                (left + 210 * unit, row.centery),
                15,
                palette.MUTED,
                width=860 * unit,
            )
