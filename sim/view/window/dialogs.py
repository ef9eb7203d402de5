"""What is shown in front of the bench until it is answered."""

import locale
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import pygame
from pygame_gui import UI_FILE_DIALOG_PATH_PICKED
from pygame_gui.elements import UIButton
from pygame_gui.windows import UIFileDialog

from sim.errors import InputError
from sim.view import palette
from sim.view.frame.pen import Pen
from sim.view.window.widgets import Widgets

Answer = Callable[[], object]

HELP = (
    "Play runs the path, and Step plays to the next flip. Reset goes back and waits.",
    "Drag the rod's handle to drive the rig. Drag a stop to change how far the rod can go.",
    "Click a rotor's number to choose it, and its bar to hold it or let it go.",
    "Drag the time plot to rewind, and the bench to shift it. The wheel zooms.",
    "Under Build, drag a ringed post, foot or mount, or set a value at the right.",
    "Under Build, drag from one bar to another to couple them.",
    "If the rig has inputs, press their buttons, or Alt and a number. F11 fills the screen.",
    "A hollow bar (↔) is flipping. A solid one marked ? rests between its posts.",
    "F8 shows why the chosen rotor flips, F9 the force, and F10 the interactions.",
    "Presenting keeps your last two panels. Page Down then takes a step.",
    "The menus list every action with its key. Shift makes the arrow keys finer.",
)


class Dialog:
    """Something in front of the bench, with its own widgets. It takes all events while `open`."""

    def __init__(self, widgets: Widgets) -> None:
        self.open = True
        self.lay_out(widgets)

    def lay_out(self, widgets: Widgets) -> None:
        """Make its widgets, at first and again whenever the window has a new size."""
        self.widgets = widgets

    def handle(self, event: pygame.Event) -> None:
        self.widgets.process_events(event)

    def draw(self, pen: Pen) -> None:
        self.widgets.draw_ui(pen.surface)

    def _answer(self, answer: Answer) -> None:
        self.open = False
        answer()


class Question(Dialog):
    """A card of text, with a button for each answer."""

    def __init__(
        self, widgets: Widgets, paragraphs: Sequence[str], answers: Mapping[str, Answer]
    ) -> None:
        self._paragraphs = paragraphs
        self._answers = answers
        super().__init__(widgets)

    def lay_out(self, widgets: Widgets) -> None:
        super().lay_out(widgets)
        paragraphs = self._paragraphs
        answers = self._answers
        self._card = widgets.rect(0, 0, 680, 120 + 26 * len(paragraphs))
        self._card.center = widgets.window_resolution[0] // 2, widgets.window_resolution[1] // 2
        corner = self._card.bottomright
        self.buttons = {}
        for n, (text, answer) in enumerate(answers.items()):
            from_right = len(answers) - n
            rect = widgets.rect(-150 * from_right - 10, -48, 140, 30).move(corner)
            self.buttons[text] = widgets.button(rect, text, partial(self._answer, answer))

    def draw(self, pen: Pen) -> None:
        card = self._card
        unit = pen.unit
        pen.panel(card, palette.INK)
        width = card.width - 48 * unit
        lines = []
        for paragraph in self._paragraphs:
            lines += pen.wrap(paragraph, 15, width)
        for n, line in enumerate(lines[: len(self._paragraphs) + 1]):
            at = card.left + 24 * unit, card.top + (32 + 26 * n) * unit
            pen.text(line, at, 15, width=width)
        super().draw(pen)


class Help(Question):
    """What the mouse and the keys do. The key that opened it closes it too."""

    def __init__(self, widgets: Widgets) -> None:
        super().__init__(widgets, HELP, {"Close": lambda: None})

    def handle(self, event: pygame.Event) -> None:
        closing_keys = pygame.K_h, pygame.K_F1, pygame.K_RETURN, pygame.K_KP_ENTER
        if event.type == pygame.KEYDOWN and event.key in closing_keys:
            self.open = False
        else:
            super().handle(event)


@contextmanager
def _usable_locale() -> Iterator[None]:
    """Fall back on the C locale for the length of the block, if the user's is not installed.

    pygame-gui's file dialog sets the user's locale, and would raise. The locale is put back
    afterwards, since it is not the dialog's to change for a whole program.
    """
    earlier_locale = locale.setlocale(locale.LC_ALL)
    earlier_variable = os.environ.get("LC_ALL")
    try:
        locale.setlocale(locale.LC_ALL, "")
    except locale.Error:
        os.environ["LC_ALL"] = "C"
    try:
        yield
    finally:
        os.environ.pop("LC_ALL", None)
        if earlier_variable is not None:
            os.environ["LC_ALL"] = earlier_variable
        locale.setlocale(locale.LC_ALL, earlier_locale)


@contextmanager
def _refusing_bad_names() -> Iterator[None]:
    """Turn the system's refusal of a file's name into an `InputError`.

    The dialog asks the system about whatever is typed, which fails for a very long name.
    """
    try:
        yield
    except InputError:
        raise
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"that file or folder cannot be used: {cause}") from None


class FileChooser(Dialog):
    """pygame-gui's file dialog, which calls `then` with the path that is chosen."""

    chooser: UIFileDialog

    def __init__(
        self, widgets: Widgets, title: str, start: Path, then: Callable[[Path], object]
    ) -> None:
        self._title = title
        self._start = start
        self._then = then
        super().__init__(widgets)

    def lay_out(self, widgets: Widgets) -> None:
        """Make the dialog. After a resize it keeps its folder, and what has been typed."""
        super().lay_out(widgets)
        earlier = getattr(self, "chooser", None)
        start = earlier.current_directory_path if earlier else str(self._start)
        rect = widgets.rect(0, 0, 680, 480)
        rect.size = max(rect.width, 260), max(rect.height, 300)  # pygame-gui's least
        rect.center = widgets.window_resolution[0] // 2, widgets.window_resolution[1] // 2
        with _usable_locale(), _refusing_bad_names():
            self.chooser = UIFileDialog(rect, widgets, self._title, {".toml"}, start)
        self.chooser.delete_button.hide()
        self._replace_icons_by_words()
        if earlier:
            self._carry_over(earlier)

    def _replace_icons_by_words(self) -> None:
        widgets = self.widgets
        buttons = {"Home": "home", "Up": "parent_directory", "Refresh": "refresh"}
        for n, (text, name) in enumerate(buttons.items()):
            icon = getattr(self.chooser, f"{name}_button")
            place = pygame.Rect(10 + n * 84 * widgets.unit, 8, 80 * widgets.unit, 26)
            # The dialog knows its buttons by these attributes.
            setattr(self.chooser, f"{name}_button", UIButton(place, text, widgets, self.chooser))
            icon.kill()

    def _carry_over(self, earlier: UIFileDialog) -> None:
        """Take the typed name and the focus from the dialog that was there before a resize."""
        self.chooser.file_path_text_line.set_text(earlier.file_path_text_line.get_text())
        self.chooser.current_file_path = earlier.current_file_path
        if earlier.ok_button.is_enabled:
            self.chooser.ok_button.enable()
        if earlier.file_path_text_line.is_focused:
            self.widgets.set_focus_set(self.chooser.file_path_text_line)

    def handle(self, event: pygame.Event) -> None:
        """Answer when a file is picked, or on Enter with a name that is not a folder's."""
        chooser = self.chooser
        entered = event.type == pygame.KEYDOWN and event.key in (pygame.K_RETURN, pygame.K_KP_ENTER)
        typed = Path(chooser.current_directory_path, chooser.file_path_text_line.get_text())
        with _refusing_bad_names():
            if event.type == UI_FILE_DIALOG_PATH_PICKED:
                self._answer(partial(self._then, Path(event.text)))
            elif entered and not typed.is_dir():
                self._answer(partial(self._then, typed))
            else:
                super().handle(event)
                # A chooser that has closed may have left its answer in the queue of events.
                if not chooser.alive() and not pygame.event.peek(UI_FILE_DIALOG_PATH_PICKED):
                    self.open = False
