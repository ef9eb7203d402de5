"""pydantic's complaints, in the words of a file."""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from sim.rig.errors import InputError

T = TypeVar("T")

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


def validated(build: Callable[[], T], place: str = "") -> T:
    """Call `build`, and turn pydantic's complaints into one `InputError`."""
    try:
        return build()
    except ValidationError as error:
        raise InputError(*complaints(error.errors(), place)) from None


def complaints(errors: Iterable[ErrorDetails], place: str) -> Iterator[str]:
    for error in errors:
        where = " ".join(f"item {at + 1}" if isinstance(at, int) else at for at in error["loc"])
        prefix = ", ".join(filter(None, [place, where]))
        for line in _complaint(error).split("\n"):
            yield f"{prefix}: {line}" if prefix else line


def _complaint(error: ErrorDetails) -> str:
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
