"""States: strings of one character a rotor, `-` or `+` on a post and `?` between the posts."""

import re

MINUS, PLUS, BETWEEN = b"-+?"
"""The characters as they stand in a `bytearray`, which is how a state is held while it changes."""

_NUMBERS: dict[float, str] = {-1: "-", 0: "-", 1: "+"}

_SPELLINGS = str.maketrans(
    {"0": "-", "1": "+", "＋": "+"}
    | dict.fromkeys("−–—‐‑‒﹣－", "-")
    | dict.fromkeys(" \t\u00a0\u200b", None)
)


def parse_state(typed: object, also: str = "") -> str:
    """Read a state as people type it. `also` lists further characters to allow."""
    if hasattr(typed, "tolist"):
        typed = typed.tolist()
    if isinstance(typed, list | tuple):
        typed = "".join(
            _NUMBERS.get(item, str(item)) if isinstance(item, int | float) else str(item)
            for item in typed
        )
    if not isinstance(typed, str):
        raise ValueError(f'a state is text in quotes, such as "-+", not {typed!r}')
    stray = re.compile(f"[^-+{re.escape(also)}]")
    state = typed.translate(_SPELLINGS) if stray.search(typed) else typed
    if wrong := stray.search(state):
        raise ValueError(
            f"{wrong.group()!r} cannot stand in this state; use {' '.join('-+01' + also)}"
        )
    if not state:
        raise ValueError("the state is empty")
    return state


def matches(pattern: str, state: str) -> bool:
    """Whether `state` fits a pattern, in which `*` is any one rotor, or alone any state."""
    if pattern in (state, "*"):
        return True
    return all(wanted in (found, "*") for wanted, found in zip(pattern, state, strict=True))


def changed(before: str, after: str) -> list[int]:
    """The numbers, from 1, of the rotors in which two states differ."""
    return [i for i, (a, b) in enumerate(zip(before, after, strict=True), 1) if a != b]


def abridged(state: str, around: int = 1, width: int = 24) -> str:
    """At most `width` characters of a state for print, centred on rotor number `around`."""
    if len(state) <= width:
        return state
    first = min(max(around - 1 - width // 2, 0), len(state) - width)
    head, tail = "…" if first else "", "…" if first + width < len(state) else ""
    return f"{head}{state[first : first + width]}{tail}"


def flipped(state: str, rotor: int) -> str:
    return state[:rotor] + ("+" if state[rotor] == "-" else "-") + state[rotor + 1 :]


def between_in(state: str) -> tuple[int, ...]:
    """The numbers, from 1, of a state's `?`."""
    return tuple(number for number, side in enumerate(state, 1) if side == "?")
