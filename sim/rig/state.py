"""States: strings of one character a rotor, `-` or `+` on a post and `?` between the posts."""

import re

MINUS, PLUS, BETWEEN = b"-+?"
"""The characters as they stand in a `bytearray`, which is how a state is held while it changes."""

_NUMBERS: dict[float, str] = {-1: "-", 0: "-", 1: "+"}
"""The side that each number stands for, in a state that is given as a list."""

_SPELLINGS = str.maketrans(
    {"0": "-", "1": "+", "＋": "+"}
    | dict.fromkeys("−–—‐‑‒﹣－", "-")
    | dict.fromkeys(" \t\u00a0\u200b", None)
)
"""Other ways to type a state: digits, a word processor's dashes, and spaces, which are dropped."""


def parse_state(typed: object, also: str = "") -> str:
    """Read a state as people type it. `also` lists further characters to allow."""
    if hasattr(typed, "tolist"):
        typed = typed.tolist()
    if isinstance(typed, list | tuple):
        typed = "".join(_as_character(item) for item in typed)
    if not isinstance(typed, str):
        raise ValueError(f'a state is text in quotes, such as "-+", not {typed!r}')
    foreign = re.compile(f"[^-+{re.escape(also)}]")
    state = typed.translate(_SPELLINGS) if foreign.search(typed) else typed
    if wrong := foreign.search(state):
        allowed = " ".join("-+01" + also)
        raise ValueError(f"{wrong.group()!r} cannot stand in this state; use {allowed}")
    if not state:
        raise ValueError("the state is empty")
    return state


def _as_character(item: object) -> str:
    if isinstance(item, int | float) and item in _NUMBERS:
        return _NUMBERS[item]
    return str(item)


def matches(pattern: str, state: str) -> bool:
    """Tell whether `state` fits a pattern, in which `*` is any one rotor, or alone any state."""
    if pattern in (state, "*"):
        return True
    return all(wanted in (side, "*") for wanted, side in zip(pattern, state, strict=True))


def changed(before: str, after: str) -> list[int]:
    """List the numbers, from 1, of the rotors in which two states differ."""
    sides = zip(before, after, strict=True)
    return [number for number, (old, new) in enumerate(sides, 1) if old != new]


def abridged(state: str, around: int = 1, width: int = 24) -> str:
    """Cut a state to at most `width` characters for print, centred on rotor number `around`."""
    if len(state) <= width:
        return state
    centred = around - 1 - width // 2
    first = min(max(centred, 0), len(state) - width)
    head = "…" if first > 0 else ""
    tail = "…" if first + width < len(state) else ""
    return f"{head}{state[first : first + width]}{tail}"


def flipped(state: str, rotor: int) -> str:
    """Return the state with the rotor of this index on its other post."""
    side = "+" if state[rotor] == "-" else "-"
    return state[:rotor] + side + state[rotor + 1 :]


def between_in(state: str) -> tuple[int, ...]:
    """Return the numbers, from 1, of the rotors that are `?` in a state."""
    return tuple(number for number, side in enumerate(state, 1) if side == "?")
