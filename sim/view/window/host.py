"""What the menus may ask of the window, so that they need not import it."""

from collections.abc import Sequence
from pathlib import Path
from typing import Protocol

from sim.rig.parts import Rig
from sim.view.window.dialogs import Dialog
from sim.view.window.document import Document
from sim.view.window.widgets import Widgets
from sim.view.window.workbench import Workbench

Choice = tuple[Rig, Path | None]
"""A rig to show, and the file that it came from, if there is one."""


class Scenes(Protocol):
    """The built-in scenes, of which the view itself knows nothing."""

    def listed(self) -> list[Rig]: ...

    def group_of(self, rig: Rig) -> str:
        """Return the heading under which a menu shows a rig, which need not be a scene."""


class Host(Protocol):
    """The window, as its menus see it. `loop.Window` says what each member does."""

    workbench: Workbench
    widgets: Widgets
    dialog: Dialog | None
    open: bool
    theme: str
    choices: Sequence[Choice]
    scenes: Scenes

    def show(self, document: Document) -> None: ...

    def show_help(self) -> None: ...

    def toggle_presenting(self) -> None: ...

    def tell(self, notice: str) -> None: ...

    def new_widgets(self) -> Widgets: ...
