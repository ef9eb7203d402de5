"""Errors for input that a person can correct, and pydantic's complaints in the words of a file.

A message names an argument as Python does, in backticks: `jobs=`, or with a value `jobs=1`. The
command line turns that into its own option.
"""

from collections.abc import Callable, Iterable, Iterator
from difflib import get_close_matches
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from pydantic_core import ErrorDetails

MAX_LISTED = 30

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
        """One line for each problem."""
        more = len(self.args) - MAX_LISTED
        rest = [f"and {more:,} more errors"] if more > 0 else []
        return [*map(str, self.args[:MAX_LISTED]), *rest]

    def within(self, place: object) -> "InputError":
        """The same problems, each with `place` before it."""
        return type(self)(*(f"{place}: {problem}" for problem in self.args))


class ImpossibleRig(InputError):
    """No rig can have these numbers, as when its posts have crossed, or it never comes to rest.

    A search that moves a rig's numbers may catch this and go on. It must catch nothing wider, or a
    fault in the code would pass for a poor design.
    """


class TooLarge(InputError):
    """A graph has more states than were allowed."""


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
    for error in errors:
        where = " ".join(f"item {at + 1}" if isinstance(at, int) else at for at in error["loc"])
        prefix = ", ".join(filter(None, [place, where]))
        for line in _complaint(error).split("\n"):
            yield f"{prefix}: {line}" if prefix else line


def _complaint(error: "ErrorDetails") -> str:
    context = error.get("ctx", {})
    if error["type"] == "value_error":
        return str(context["error"])
    wanted = _COMPLAINTS[error["type"]].format(**context) if error["type"] in _COMPLAINTS else None
    if wanted == "must be greater than 0":
        wanted = "must be positive"
    found = error["input"]
    if isinstance(found, float) and found != found:
        return "must be a finite number, not nan"
    return f"{wanted or error['msg']}, not {repr(found)[:40]}"
