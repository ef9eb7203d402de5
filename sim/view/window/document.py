"""The rig in the window, with its history and its file."""

import os
import re
import tempfile
from contextlib import suppress
from dataclasses import fields, replace
from itertools import count
from pathlib import Path

from sim.errors import InputError
from sim.files.rigs import load_rig
from sim.files.saving import existing_text, save_like
from sim.rig.parts import Rig
from sim.view.window.editing import NEW_NAME


class Document:
    """A rig that is being edited, or `None` for an empty bench.

    Rigs are immutable, so an undo just goes back to an earlier one.
    """

    def __init__(self, rig: Rig | None, path: Path | None = None) -> None:
        self.rig = rig
        self.path = path
        self.error = ""
        """Why the file on disk cannot be read, while that is so."""
        self._saved = rig
        self._stamp = self._stamp_now()
        self._text = existing_text(path) if path else ""
        """The file as it was last read or written, whose comments a save keeps."""
        self._earlier: list[Rig | None] = []
        self._later: list[Rig | None] = []

    @property
    def unsaved(self) -> bool:
        return not _alike(self.rig, self._saved)

    @property
    def is_changed(self) -> bool:
        """Whether it is no longer the scene or the file that its title names."""
        return self._saved is not None and self.unsaved

    def edit(self, rig: Rig | None, continuing: bool = False) -> None:
        """Take a new rig. If `continuing`, as in a drag, it is undone with the edit before it."""
        if not _alike(rig, self.rig):
            if not continuing:
                self._earlier.append(self.rig)
            self.rig = rig
            self._later = []

    def undo(self) -> None:
        self._step(self._earlier, self._later, "undo")

    def redo(self) -> None:
        self._step(self._later, self._earlier, "redo")

    def save(self, path: Path) -> None:
        """Write the rig to a file. One under a new name gets the comments of the old one."""
        if self.rig is None:
            raise InputError("the bench is empty, so there is nothing to save")
        named = replace(self.rig, name=path.stem) if self.rig.name == NEW_NAME else self.rig
        on_disk = existing_text(path) if path == self.path and not self.error else ""
        save_like(named, path, on_disk or self._text)
        self.rig = named
        self.path = path
        self._saved = self.rig
        self.error = ""
        self._text = existing_text(path)
        self._stamp = self._stamp_now()

    def write_copy(self, path: Path) -> None:
        """Write a copy. The changes are then safe, so a rig with no file counts as saved."""
        assert self.rig
        save_like(self.rig, path, self._text)
        if not self.path:
            self._saved = self.rig

    def rescue(self) -> Path | None:
        """Write unsaved changes to a new file, in the first folder that takes one."""
        if self.rig is None or not self.unsaved:
            return None
        beside = [self.path.parent] if self.path else []
        for folder in (*beside, Path(), Path(os.path.expanduser("~")), Path(tempfile.gettempdir())):
            with suppress(InputError, OSError):
                path = unused_name(folder.absolute(), f"unsaved {self.rig.name}", ".toml")
                save_like(self.rig, path, self._text)
                return path
        return None

    def reload(self) -> bool:
        """Take the file's rig if an editor has changed it. That can be undone like any edit."""
        if self.path is None:
            return False
        stamp = self._stamp_now()
        if stamp == self._stamp:
            return False
        self._stamp = stamp
        try:
            rig = load_rig(self.path)
        except InputError as error:
            self.error = "; ".join(error.lines())
            return False
        self.error = ""
        self._text = existing_text(self.path)
        if _alike(rig, self._saved):
            return False
        self.edit(rig)
        self._saved = rig
        return True

    def _step(self, source: list[Rig | None], sink: list[Rig | None], verb: str) -> None:
        """Take the last rig of `source`, and put the present one on `sink`."""
        if not source:
            raise InputError(f"there is nothing to {verb}")
        sink.append(self.rig)
        self.rig = source.pop()

    def _stamp_now(self) -> object:
        """Return a value that changes when the file does, or `None` if there is no file."""
        try:
            status = os.stat(self.path or "")
        except OSError:
            return None
        return status.st_mtime_ns, status.st_size, status.st_ino


def unused_name(folder: Path, words: str, suffix: str) -> Path:
    """Return a file's name that is made from these words, and is still free in `folder`."""
    stem = re.sub(r"\W+", "-", words).strip("-")[:40] or "rig"
    names = (folder / f"{stem}-{n}{suffix}" for n in count(1))
    return next(name for name in names if not os.path.lexists(name))


def _alike(first: Rig | None, second: Rig | None) -> bool:
    """Tell whether two rigs are equal, even in what `==` leaves out, such as the title."""
    if first is second:
        return True
    if first is None or second is None:
        return False
    if first != second or _uncompared(first) != _uncompared(second):
        return False
    # The order of the labels counts too.
    return first.labels is second.labels or [*first.labels.items()] == [*second.labels.items()]


def _uncompared(rig: Rig) -> list[object]:
    """Return the values that play no part in a rig's own `==`."""
    return [getattr(rig, field.name) for field in fields(rig) if not field.compare]
