"""The error for input that a person can correct."""

from collections.abc import Callable, Iterable
from difflib import get_close_matches
from typing import TypeVar

from sim.rig.frozen import exported

T = TypeVar("T")

MAX_LISTED = 30


@exported
class InputError(ValueError):
    """A file, an option or an argument is wrong. It is a `ValueError`.

    Attributes
    ----------
    args
        One message for each problem, with its place and its cause.

    Examples
    --------
    >>> scenes.build("lach")
    Traceback (most recent call last):
    sim.InputError: unknown scene 'lach'; did you mean 'latch'?
    """

    def __str__(self) -> str:
        return "\n".join(self.lines())

    def lines(self) -> list[str]:
        """One line for each problem."""
        more = len(self.args) - MAX_LISTED
        rest = [f"and {more:,} more errors"] if more > 0 else []
        return [*map(str, self.args[:MAX_LISTED]), *rest]

    def within(self, place: object) -> "InputError":
        """The same problems, each with `place` before it."""
        return InputError(*(f"{place}: {problem}" for problem in self.args))


class Problems:
    """Gathers errors, so that a file's are all reported at once."""

    def __init__(self) -> None:
        self.found: list[str] = []

    def attempt(self, work: Callable[..., T], /, *arguments: object) -> T | None:
        """The result of `work`, or `None` if it raised an `InputError`."""
        try:
            return work(*arguments)
        except InputError as error:
            self.found += error.args
            return None

    def raise_any(self) -> None:
        if self.found:
            raise InputError(*dict.fromkeys(self.found))


def nearest(word: str, choices: Iterable[str]) -> str:
    """A hint for a misspelt `word`: the closest of `choices`, or else all of them."""
    known = list(choices)
    close = get_close_matches(word, known, n=1, cutoff=0.5)
    return f"did you mean '{close[0]}'?" if close else f"choose from {', '.join(known)}"
