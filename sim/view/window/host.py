"""What the menus may ask of the window, so that they need not import it."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Protocol

from sim.rig.parts import Rig
from sim.view.window.dialogs import Dialog
from sim.view.window.document import Document
from sim.view.window.widgets import Widgets
from sim.view.window.workbench import Workbench

Choice = tuple[Rig, Path | None]
"""A rig to show, and the file that it came from, if there is one."""


class Host(Protocol):
    workbench: Workbench
    widgets: Widgets
    dialog: Dialog | None
    open: bool
    choices: Sequence[Choice]
    list_scenes: Callable[[], list[Rig]]

    def show(self, document: Document) -> None: ...

    def show_help(self) -> None: ...

    def toggle_presenting(self) -> None: ...

    def tell(self, notice: str) -> None: ...

    def new_widgets(self) -> Widgets: ...
