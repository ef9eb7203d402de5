"""Errors for input that a person can correct, and pydantic's complaints in the words of a file.

A message names an argument as Python does, in backticks: `jobs=`, or with a value `jobs=1`. The
command line turns that into its own option.
"""

from collections.abc import Callable, Iterable, Iterator
from difflib import get_close_matches
from math import isnan
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from pydantic_core import ErrorDetails

MAX_LISTED = 30
"""The most problems that an error prints. The rest are only counted."""

_COMPLAINTS = {
    "greater_than": "must be greater than {gt:g}",
    "greater_than_equal": "must be at least {ge:g}",
    "less_than": "must be less than {lt:g}",
    "less_than_equal": "must be at most {le:g}",
    "finite_number": "must be a finite number",
    "float_type": "must be a number",
    "float_parsing": "must be a number",
    "int_type": "must be a whole number",
    "int_parsing": "must be a whole number",
    "int_from_float": "must be a whole number",
    "literal_error": "must be {expected}",
    "string_type": "must be text in quotes",
}
"""Our words for each type of pydantic's errors. Its context fills in the braces."""

T = TypeVar("T")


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
    sim.errors.InputError: unknown scene 'lach'; did you mean 'latch'?
    """

    def __str__(self) -> str:
        return "\n".join(self.lines())

    def lines(self) -> list[str]:
        """Return one line for each problem."""
        lines = [str(problem) for problem in self.args[:MAX_LISTED]]
        unlisted = len(self.args) - MAX_LISTED
        if unlisted > 0:
            lines.append(f"and {unlisted:,} more errors")
        return lines

    def within(self, place: object) -> "InputError":
        """Return an error with the same problems, each with `place` before it."""
        return type(self)(*(f"{place}: {problem}" for problem in self.args))


class ImpossibleRig(InputError):
    """No rig can have these numbers, as when its posts have crossed, or it never comes to rest.

    A search that moves a rig's numbers may catch this and go on. It must catch nothing wider, or a
    fault in the code would pass for a poor design.
    """


class TooLarge(InputError):
    """A graph has more states than were allowed."""


class Problems:
    """A collection of errors, so that those of a file are all reported at once."""

    def __init__(self) -> None:
        self.found: list[str] = []

    def attempt(self, work: Callable[..., T], /, *arguments: object) -> T | None:
        """Call `work` and return its result. If it raises an `InputError`, keep that instead."""
        try:
            return work(*arguments)
        except InputError as error:
            self.found += error.args
            return None

    def raise_any(self) -> None:
        """Raise one error with each distinct problem, if there are any."""
        if self.found:
            raise InputError(*dict.fromkeys(self.found))


def nearest(word: str, choices: Iterable[str]) -> str:
    """Give a hint for a misspelt `word`: the closest of `choices`, or else all of them."""
    known = list(choices)
    close = get_close_matches(word, known, n=1, cutoff=0.5)
    if close:
        return f"did you mean '{close[0]}'?"
    return f"choose from {', '.join(known)}"


def validated(build: Callable[[], T], place: str = "", kind: type[InputError] = InputError) -> T:
    """Call `build`, and turn pydantic's complaints into one error of this kind."""
    from pydantic import ValidationError  # here, so that `hysterons --help` need not load it

    try:
        return build()
    except ValidationError as error:
        raise kind(*complaints(error.errors(), place)) from None


def possible(build: Callable[[], T]) -> T:
    """Call `build`, which gives a rig new numbers. Raises `ImpossibleRig` if they make none."""
    return validated(build, kind=ImpossibleRig)


def complaints(errors: Iterable["ErrorDetails"], place: str) -> Iterator[str]:
    """Yield pydantic's errors as lines, each after the `place` and the key that it is about."""
    for error in errors:
        steps = [f"item {step + 1}" if isinstance(step, int) else step for step in error["loc"]]
        key = " ".join(steps)
        prefix = ", ".join(part for part in (place, key) if part)
        for line in _complaint(error).split("\n"):
            yield f"{prefix}: {line}" if prefix else line


def _complaint(error: "ErrorDetails") -> str:
    """Say what a value must be, and what it is instead."""
    context = error.get("ctx", {})
    if error["type"] == "value_error":
        return str(context["error"])  # One of our own validators has worded it.
    given = error["input"]
    if isinstance(given, float) and isnan(given):
        return "must be a finite number, not nan"

    wanted = error["msg"]
    if error["type"] in _COMPLAINTS:
        wanted = _COMPLAINTS[error["type"]].format(**context)
    if wanted == "must be greater than 0":
        wanted = "must be positive"
    return f"{wanted}, not {repr(given)[:40]}"
