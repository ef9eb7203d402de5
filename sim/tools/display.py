"""How values show themselves: users' text made safe to print, and pictures in a notebook.

Drawing belongs to `sim.view`, far above the descriptions and results that a notebook shows. So
`sim/__init__.py` says where the drawing functions are, and they are loaded when first asked for.
"""

import unicodedata
from collections.abc import Callable
from typing import Any


def printable(text: str) -> str:
    """Return `text` on one line, with a space for each character that would act and not show."""
    if text.isprintable():
        return text
    return "".join(" " if _acts(character) else character for character in text)


def _acts(character: str) -> bool:
    """Tell whether it is a control, a surrogate, a line or paragraph break, or no character."""
    if character in "\ufffe\uffff":
        return True
    return unicodedata.category(character) in ("Cc", "Cs", "Zl", "Zp")


_finders: list[Callable[[str], Any]] = []
"""The one function that `draw_with` was given."""


def draw_with(find: Callable[[str], Any]) -> None:
    """Register `find`, which returns the drawing function that has a given name."""
    _finders[:] = [find]


def rendered(function: str, value: object) -> Any:
    """Draw a value with the drawing function of this name."""
    find = _finders[0]
    draw = find(function)
    return draw(value)
