"""The error for input that a person can correct."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A file, an option or an argument is wrong. The message names the place and the cause."""


def nearest(word: str, choices: Iterable[str]) -> str:
    """A hint for a misspelt `word`: the closest of `choices`, or else all of them."""
    known = list(choices)
    close = get_close_matches(word, known, n=1, cutoff=0.5)
    return f"did you mean '{close[0]}'?" if close else f"choose from {', '.join(known)}"
