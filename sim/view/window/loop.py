"""The window and its loop.

Each frame takes the waiting events, lets time pass, and draws. An event goes to the open dialog if
there is one, and otherwise to the field that is being typed in, to an action's key, or to the
toolbar and the workbench. An `InputError` from any of them becomes a notice on the last line.
"""

import gc
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

import pygame

from sim.checking.marking import Task
from sim.errors import InputError
from sim.tools.display import printable
from sim.tools.progress import Progress, unreported
from sim.view import palette
from sim.view.frame.pen import Pen
from sim.view.frame.picture import PRESENTED, WATCHED, usual_panels
from sim.view.window import inspector, toolbar
from sim.view.window.actions import actions_of, in_latin, key_of
from sim.view.window.dialogs import Dialog, Help
from sim.view.window.document import Document
from sim.view.window.files import FileMenu
from sim.view.window.host import Choice, Scenes
from sim.view.window.screen import FRAME_RATE, SMALLEST, close_window, fitting_size, require_display
from sim.view.window.session import Session
from sim.view.window.widgets import Widgets
from sim.view.window.workbench import Workbench

LAYOUT = 1180, 690
"""The design pixels that the window holds at least. At 1024×600 its smallest text has 10 pixels."""

NOTICE = 6.0
"""The seconds for which a notice stays."""

POLL = 0.3
"""The seconds between looks at whether the rig's file has changed."""


class Window:
    """Shows one rig, a menu of several, or an empty bench."""

    def __init__(
        self,
        choices: Sequence[Choice],
        scenes: Scenes,
        rate: float | None = None,
        progress: Progress = unreported,
        theme: str = "light",
        present: bool = False,
        task: Task | None = None,
    ) -> None:
        self.choices = choices
        self.scenes = scenes
        self.theme = theme
        palette.require_theme(theme)
        require_display()
        first = Document(*self.choices[0]) if len(choices) == 1 else Document(None)
        self.workbench = Workbench(Session(first, rate, progress, task))
        self._rate = rate
        progress(1, 1)
        self.native = pygame.Window(
            "hysterons", fitting_size(), resizable=True, allow_high_dpi=True
        )
        self.native.minimum_size = SMALLEST
        pygame.key.set_repeat(300, 45)
        self._full_screen = False
        self.open = True
        self.files = FileMenu(self)
        self.dialog: Dialog | None = None
        self._notice = ""
        self._notice_left = 0.0
        self._until_poll = POLL
        self._lay_out()
        self._is_lecture = present
        self._begin_lecture()
        if len(choices) > 1:
            self.files.scenes()
        self.frame(0.0)
        # A full collection over all the libraries' objects would stall the window for 0.1 s.
        self._froze = not gc.get_freeze_count()
        if self._froze:
            gc.freeze()

    def show(self, document: Document) -> None:
        """Put another rig on the bench, and keep what the user has set up in the view."""
        before = self.workbench
        self.workbench.session.drop_work()
        self.workbench = Workbench(Session(document, self._rate, task=before.session.task))
        # Panels that the user has chosen stay. The usual ones give way to the new rig's.
        earlier_rig = before.session.document.rig
        usual = usual_panels(earlier_rig, WATCHED) if earlier_rig else WATCHED
        picture = self.workbench.picture
        if before.picture.panels != set(usual):
            picture.panels = before.picture.panels
            picture.presented = before.picture.presented
        picture.presenting = before.picture.presenting and document.rig is not None
        self.workbench.session.untouched = before.session.untouched
        self._begin_lecture()
        self._lay_out()
        self._draw()

    def _begin_lecture(self) -> None:
        """Open the rig paused and in the layout for a class, if the window is for a lecture."""
        bench = self.workbench
        rig = self.workbench.session.document.rig
        if self._is_lecture and rig:
            bench.picture.present(usual_panels(rig, PRESENTED)[-2:])
            bench.session.paused = True
            self.tell("Page Down takes the next step. Esc leaves the full screen.")

    def show_help(self) -> None:
        self.dialog = Help(self.new_widgets())

    def toggle_presenting(self) -> None:
        """Switch to the full screen and the layout for a class, or back."""
        bench = self.workbench
        if bench.session.document.rig is None:
            raise InputError("the bench is empty, so there is nothing to present")
        self.inspector.commit()
        self.toolbar.close_menu()
        bench.picture.presenting = not bench.picture.presenting
        if bench.picture.presenting:
            if bench.building:
                bench.toggle_building()
            self.tell("Esc or F11 leaves the full screen.")

    def tell(self, notice: str) -> None:
        """Show a notice on the last line for a few seconds."""
        self._notice = notice
        self._notice_left = NOTICE

    def new_widgets(self) -> Widgets:
        """Return an empty set of widgets for the window's present size."""
        size = self._size()
        unit = min(size[0] / LAYOUT[0], size[1] / LAYOUT[1])
        return Widgets(size, unit, self._run, self.theme)

    def frame(self, seconds: float) -> None:
        """Take the waiting events, let `seconds` pass, and draw."""
        self._follow_presenting()
        events = pygame.event.get()
        # SDL changes the size while it gathers events, and at no other time.
        if self._size() != self.widgets.window_resolution:
            self.inspector.commit()
            self.workbench.release()
            self._lay_out()
            if self.dialog:
                self._guarded(partial(self.dialog.lay_out, self.new_widgets()))
        for event in events:
            self._guarded(partial(self._handle, in_latin(self._in_pixels(event))))
        self._notice_left -= seconds
        self._until_poll -= seconds
        bench = self.workbench
        if self._until_poll <= 0 and not bench.drag:
            self._until_poll = POLL
            self._guarded(self._reload)
        if not (bench.scrubbing or self.dialog):
            self._guarded(partial(bench.session.advance, seconds))
        self._draw(seconds)

    def close(self) -> None:
        self.workbench.session.drop_work()
        self.workbench.graphs.drop()
        if self._froze:
            gc.unfreeze()
        close_window(self.native)
        pygame.display.quit()

    def _follow_presenting(self) -> None:
        """Fill the screen while presenting. That ends with the rig, or when building begins."""
        bench = self.workbench
        if bench.building or bench.session.document.rig is None:
            bench.picture.presenting = False
        if self._full_screen != bench.picture.presenting:
            self._full_screen = bench.picture.presenting
            with suppress(pygame.error):  # it then presents in the window as it is
                if self._full_screen:
                    self.native.set_fullscreen(desktop=True)
                else:
                    self.native.set_windowed()

    @property
    def _top(self) -> int:
        """Where the picture begins, below any toolbar."""
        return 0 if self.workbench.picture.presenting else self.inspector.area.top

    def _size(self) -> tuple[int, int]:
        """Return the size in pixels that is laid out. A window manager may ignore `SMALLEST`."""
        width, height = self.native.get_surface().size
        return max(width, SMALLEST[0]), max(height, SMALLEST[1])

    def _reload(self) -> None:
        if self.workbench.session.document.reload():
            self.tell("The file has changed, and was read again. Undo brings back what was here.")

    def _run(self, action: Callable[[], object]) -> None:
        """Do what the user asked for. That makes any notice about an earlier action stale."""
        self._notice_left = 0.0
        self._guarded(action)

    def _guarded(self, work: Callable[[], object]) -> None:
        """Do some work, show any refusal as a notice, and take up any change of the rig."""
        try:
            work()
        except InputError as error:
            self.tell(f"✗ {'; '.join(error.lines())}")
        self.workbench.session.follow_document()
        self.workbench.keep_choices_valid()

    def _lay_out(self) -> None:
        """Make the toolbar and the inspector anew, for the present size and workbench."""
        self.widgets = widgets = self.new_widgets()
        self.toolbar = toolbar.Toolbar(widgets, actions_of(self, self.files))
        width, height = widgets.window_resolution
        inspector_width, top = widgets.rect(0, 0, inspector.WIDTH, toolbar.HEIGHT).size
        area = pygame.Rect(width - inspector_width, top, inspector_width, height - top)
        self.inspector = inspector.Inspector(widgets, self.workbench, area)

    def _in_pixels(self, event: pygame.Event) -> pygame.Event:
        """Convert a mouse event to pixels. A high-density screen gives points, which are larger."""
        if not hasattr(event, "pos"):
            return event
        ratio = self.native.get_surface().width / max(self.native.size[0], 1)
        at = round(event.pos[0] * ratio), round(event.pos[1] * ratio)
        widgets = self.dialog.widgets if self.dialog else self.widgets
        widgets.mouse = at
        return pygame.Event(event.type, event.dict | {"pos": at})

    def _handle(self, event: pygame.Event) -> None:
        """Pass one event to the part of the window that it is for."""
        if event.type in (pygame.QUIT, pygame.WINDOWCLOSE):
            self.inspector.commit()
            self.files.quit()
        elif self.dialog:
            self._handle_in_dialog(self.dialog, event)
        elif event.type == pygame.KEYDOWN:
            self._handle_key(event)
        else:
            self._point(event)

    def _handle_in_dialog(self, dialog: Dialog, event: pygame.Event) -> None:
        if event.type == pygame.KEYDOWN and event.key == pygame.K_ESCAPE:
            dialog.open = False
        try:
            dialog.handle(event)
        finally:
            # An answer may have opened another dialog, which must stay.
            if not dialog.open and self.dialog is dialog:
                self.dialog = None

    def _handle_key(self, event: pygame.Event) -> None:
        """Run a key's action. While a field is typed in, it gets all keys but those that save."""
        if not self.inspector.typing:
            if event.key == pygame.K_ESCAPE:
                self._escape()
            else:
                self._press(event)
        elif key_of(event) in ("Ctrl+S", "Ctrl+Shift+S"):
            self.inspector.commit()
            if not self.inspector.errors:  # or the file would lack what the field shows
                self._press(event)
        elif not self.inspector.take_keys(event):
            self._point(event)

    def _press(self, event: pygame.Event) -> None:
        """Run the action that belongs to a key."""
        self.workbench.release()  # a drag holds on to the rig and the view that it began with
        key = key_of(event).replace("Ctrl+Shift+Z", "Ctrl+Y")
        if key.isdecimal() and key != "0":
            self._run(lambda: self.workbench.hold(int(key) - 1))
        if key.startswith("Alt+") and key != "Alt+0":
            self._run(lambda: self.workbench.give_input(int(key[4:]) - 1))
        has_shift = bool(getattr(event, "mod", 0) & pygame.KMOD_SHIFT)
        for action in actions_of(self, self.files, fine=has_shift):
            if action.key != key:
                continue
            if self.workbench.picture.presenting and action.menu == "Edit" and key != "E":
                self.tell("The rig cannot be changed while presenting. Esc leaves the full screen.")
            else:
                self._run(action.run)

    def _escape(self) -> None:
        """Leave a menu or the full screen, or show the list of rigs. Escape never quits."""
        if self.toolbar.items:
            self.toolbar.close_menu()
        elif self.workbench.picture.presenting:
            self.toggle_presenting()
        elif self.inspector.errors:
            self.inspector.errors.clear()
        elif len(self.choices) > 1:
            self.files.scenes()

    def _point(self, event: pygame.Event) -> None:
        """Give an event to the widgets, and then let the mouse act on the picture."""
        bench = self.workbench
        is_left_button = getattr(event, "button", None) == pygame.BUTTON_LEFT
        is_click = event.type == pygame.MOUSEBUTTONDOWN and is_left_button
        if is_click and self._focus_field_at(event.pos):
            return
        presenting = bench.picture.presenting
        if not presenting:
            self.widgets.process_events(event)
        in_picture = 0, 0
        if hasattr(event, "pos"):
            in_picture = event.pos[0], event.pos[1] - self._top
        if is_click and (presenting or not self.toolbar.covers(event.pos)):
            # A click beside an open menu only closes it.
            if not self.toolbar.items:
                self._click(event.pos, in_picture)
            self.toolbar.close_menu()
        elif event.type == pygame.MOUSEMOTION and bench.drag:
            self._run(partial(bench.drag, in_picture))
        elif event.type == pygame.MOUSEBUTTONUP and is_left_button:
            bench.drop()
        elif event.type == pygame.MOUSEWHEEL:
            bench.zoom(event.y)

    def _focus_field_at(self, at: tuple[int, int]) -> bool:
        """Keep what was typed, and focus any other field that was clicked. Tell if one was."""
        idle = [field for field in self.inspector.fields.values() if not field.is_focused]
        self.inspector.commit()
        for field in idle:
            if field.rect.collidepoint(at):
                self.inspector.focus(field)
                return True
        return False

    def _click(self, in_window: tuple[int, int], in_picture: tuple[int, int]) -> None:
        """Take hold of a slider in the inspector, or of something in the picture."""
        if self.workbench.building and self.inspector.area.collidepoint(in_window):
            self._run(partial(self.inspector.grab_slider, in_window))
        elif in_picture[1] >= 0:
            self.widgets.set_focus_set(None)
            self._run(partial(self.workbench.press, in_picture))

    def _draw(self, seconds: float = 0.0) -> None:
        """Draw the picture, then the inspector and the toolbar, and any dialog in front of all."""
        shown = self.native.get_surface()
        size = self.widgets.window_resolution
        # A window that is too small shows the top left corner of the picture.
        surface = shown if shown.size == size else pygame.Surface(size)
        bench = self.workbench
        inspector_area = self.inspector.area
        pen = Pen(surface, self.widgets.unit, self.theme)
        width = inspector_area.left if bench.building else surface.width
        stage = pygame.Rect(0, self._top, width, surface.height - self._top)
        bench.draw(pen.part(stage, pen.unit), self._footer())
        if self._top:
            pen.box(palette.GRID, 0, 0, surface.width, inspector_area.top)
        if bench.building:
            self.inspector.update()
            self.inspector.draw(pen)
        else:
            self.inspector.close()
        self.toolbar.update(bench.session.is_playing)
        self.widgets.update(seconds)
        if self._top:
            self.widgets.draw_ui(surface)
        self.inspector.draw_errors(pen)
        self.toolbar.draw_keys(pen)
        if self.dialog:
            self.dialog.widgets.update(seconds)
            self.dialog.draw(pen)
        if surface is not shown:
            shown.blit(surface)
        title = self._title()
        if self.native.title != title:
            self.native.title = title
        self.native.flip()

    def _title(self) -> str:
        """Return the window's title, with a star while there are changes that are not saved."""
        document = self.workbench.session.document
        name = ""
        if document.path:
            name = document.path.name
        elif document.rig:
            name = document.rig.name
        title = f"hysterons: {printable(name[:80])}" if name else "hysterons"
        return f"* {title}" if document.unsaved else title

    def _footer(self) -> str:
        """Return the last line: a notice, or else what is going on and what the user can do."""
        bench = self.workbench
        session = self.workbench.session
        if self._notice_left > 0:
            return self._notice
        if session.document.error:
            return f"✗ Not read again: {session.document.error}"
        if session.document.rig is None or bench.picture.presenting:
            return ""
        if session.recording and session.manual:
            last_turns = session.manual.travelled().path[-20:]
            return "Recording: " + "; ".join(map(palette.number, last_turns))
        undo = "   ·   The rig is changed; Ctrl+Z goes back" if session.document.is_changed else ""
        if bench.building:
            return f"{bench.value_in_words()}{undo}".strip(" ·")
        if session.manual:
            return f"By hand: drag the rod{undo}"
        doing = f"Playing at {session.speed:g}×" if session.is_playing else "Paused"
        return doing + (undo or "   ·   H for help")


def run_until_closed(window: Window) -> None:
    """Run the window's loop. If that is cut short, write any unsaved rig to a new file."""
    clock = pygame.Clock()
    try:
        while window.open:
            window.frame(min(clock.tick(FRAME_RATE) / 1000, 0.1))
    except BaseException:  # a fault of ours, Ctrl-C, or the end of the user's session
        path = window.workbench.session.document.rescue()
        if path:
            print(f"The window has closed. The unsaved rig was written to {path}", file=sys.stderr)
        raise
    finally:
        window.close()
