"""How values show themselves: users' text made safe to print, and pictures in a notebook.

Drawing belongs to `sim.view`, far above the descriptions and results that a notebook shows. So
`sim/__init__.py` says where the drawing functions are, and they are loaded when first asked for.
"""

import unicodedata
from collections.abc import Callable
from typing import Any


def printable(text: str) -> str:
    """`text` on one line, with a space for each character that would act instead of showing."""
    if text.isprintable():
        return text
    return "".join(" " if _acts(character) else character for character in text)


def _acts(character: str) -> bool:
    return (
        unicodedata.category(character) in ("Cc", "Cs", "Zl", "Zp") or character in "\ufffe\uffff"
    )


_finders: list[Callable[[str], Any]] = []


def draw_with(find: Callable[[str], Any]) -> None:
    """`find` gives the drawing function that has a name."""
    _finders[:] = [find]


def rendered(function: str, value: object) -> Any:
    return _finders[0](function)(value)
