"""The hook by which a description or a result shows itself in a notebook.

Drawing belongs to `sim.view`, far above this package. So `sim/__init__.py` says where the drawing
functions are, and they are loaded when a notebook first asks for a picture.
"""

from collections.abc import Callable
from typing import Any

_finders: list[Callable[[str], Any]] = []


def draw_with(find: Callable[[str], Any]) -> None:
    """`find` gives the drawing function that has a name."""
    _finders[:] = [find]


def rendered(function: str, value: object) -> Any:
    return _finders[0](function)(value)
