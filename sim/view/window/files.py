"""The File menu. Nothing in it drops a change or replaces a file without asking."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from sim.files.rigs import load_rig
from sim.view.video.record import save_still
from sim.view.window.dialogs import Answer, FileChooser, Question
from sim.view.window.document import Document, unused_name
from sim.view.window.host import Host
from sim.view.window.scene_menu import SceneMenu


def _nothing() -> None:
    """Leave all as it is. This is the answer to Cancel."""


class FileMenu:
    """The commands of the File menu. Where one has `then`, that is called once it has succeeded."""

    def __init__(self, window: Host) -> None:
        self._window = window

    @property
    def _document(self) -> Document:
        return self._window.workbench.session.document

    def new(self) -> None:
        self._leave(partial(self._window.show, Document(None)))

    def open(self) -> None:
        def show(path: Path) -> None:
            self._window.show(Document(load_rig(path), path))

        self._leave(partial(self._choose, "Open a rig", self._folder(), show))

    def scenes(self) -> None:
        self._leave(self._menu)

    def quit(self) -> None:
        self._leave(partial(setattr, self._window, "open", False))

    def save(self, then: Answer = _nothing) -> None:
        path = self._document.path
        if path is None:
            self.save_as(then)
        elif self._document.error and path.exists():
            self._confirm(
                f"{path.name} was changed on disk and cannot be read. Replace it?", path, then
            )
        else:
            self._write(path, then)

    def save_as(self, then: Answer = _nothing) -> None:
        def chosen(path: Path) -> None:
            path = path if path.suffix else path.with_suffix(".toml")
            if path.exists():
                self._confirm(f"{path.name} exists already. Replace it?", path, then)
            else:
                self._write(path, then)

        self._choose("Save the rig as", self._folder() / self._new_file(".toml").name, chosen)

    def write_copy(self) -> None:
        path = self._new_file(".toml")
        self._document.write_copy(path)
        self._window.tell(f"Saved {path}; check it with: hysterons run {path}")

    def screenshot(self) -> None:
        window = self._window
        path = self._new_file(".png")
        bench = window.workbench
        size = window.widgets.window_resolution
        draw = partial(bench.picture.draw, snapshot=bench.session.snapshot())
        save_still(draw, size, path, window.widgets.unit, window.theme)
        window.tell(f"Saved {path}")

    def _menu(self) -> None:
        """Show the rigs that the window was opened with, or else the built-in scenes."""
        window = self._window
        choices = window.choices
        if len(choices) <= 1:
            choices = [(rig, None) for rig in window.scenes.listed()]
        rigs = [rig for rig, _ in choices]

        def show(n: int) -> None:
            rig, path = choices[n]
            window.show(Document(load_rig(path) if path else rig, path))

        groups = [window.scenes.group_of(rig) for rig in rigs]
        window.dialog = SceneMenu(window.new_widgets(), rigs, groups, show)

    def _leave(self, then: Answer) -> None:
        """Leave the present rig by calling `then`, but first ask about any unsaved changes."""
        if not self._document.unsaved or self._document.rig is None:
            then()
            return
        answers: dict[str, Answer] = {
            "Save": partial(self.save, then),
            "Discard": then,
            "Cancel": _nothing,
        }
        self._ask("The rig has changes that are not saved.", answers)

    def _confirm(self, question: str, path: Path, then: Answer) -> None:
        self._ask(question, {"Replace": partial(self._write, path, then), "Cancel": _nothing})

    def _ask(self, question: str, answers: dict[str, Answer]) -> None:
        self._window.dialog = Question(self._window.new_widgets(), [question], answers)

    def _choose(self, title: str, start: Path, then: Callable[[Path], object]) -> None:
        self._window.dialog = FileChooser(self._window.new_widgets(), title, start, then)

    def _write(self, path: Path, then: Answer) -> None:
        self._document.save(path)
        self._window.tell(f"Saved {path}")
        then()

    def _folder(self) -> Path:
        """Return the folder of the rig's file, or else the working folder."""
        path = self._document.path
        return path.absolute().parent if path else Path.cwd()

    def _new_file(self, suffix: str) -> Path:
        """Return a name in the working folder that no file has yet."""
        return unused_name(Path(), self._window.workbench.session.rig.name, suffix)
