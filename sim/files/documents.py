"""From TOML to validated descriptions, with errors in the words of the file."""

import dataclasses
import re
import tomllib
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar

from sim.files.reading import FilePath, read_text
from sim.rig.errors import InputError, nearest
from sim.rig.validation import validated

T = TypeVar("T")

_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("“”„", '"')
    | dict.fromkeys("‘’", "'")
    | dict.fromkeys("−–", "-")
    | dict.fromkeys("\u00a0\u202f", " ")
    | dict.fromkeys("\u200b\ufeff", "")
)


@contextmanager
def reading(path: FilePath) -> Iterator[dict[str, Any]]:
    """Yield a TOML file's tables, keys in lower case. Errors in the block gain the file's name."""
    text = read_text(path)
    try:
        yield _lower_keys(_parse(text))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except RecursionError:
        raise InputError(f"{path}: brackets are nested too deeply") from None


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except ValueError as error:
        problem = str(error)
    plain = text.translate(_TYPOGRAPHY)  # a word processor's quotes, dashes and spaces
    if plain != text:
        return _parse(plain)
    lines = text.rstrip().split("\n")
    place = re.search(r" \(at (?:line (\d+).*|end of document)\)", problem)
    number = min(int(place[1]), len(lines)) if place and place[1] else len(lines)
    line = lines[number - 1].strip()
    hint = "; write decimals with a point" if re.search(r"=\s*-?\d+,\d", line) else ""
    cause = problem[: place.start()] if place else problem
    raise InputError(f"line {number}: syntax error in {line[:60]!r}: {cause}{hint}")


def _lower_keys(value: Any) -> Any:
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return [_lower_keys(item) for item in value]
    if not isinstance(value, dict):
        return value
    table = {}
    for key, item in value.items():
        name = key.strip().lower()
        if name not in table:
            table[name] = _lower_keys(item)
        elif isinstance(item, list) and item and isinstance(item[0], dict):
            # TOML has already sorted them into two lists, so their order is lost.
            raise InputError(f"[[{name}]] is spelt in two letter cases; use one throughout")
        else:
            raise InputError(f"the key '{name}' is given twice, in different letter case")
    return table


def require_keys(
    table: Any, place: str, known: Collection[str], required: Collection[str] = ()
) -> Mapping[str, Any]:
    """Return `table`, if it is one, and has every required key and only known ones."""
    prefix = f"{place}: " if place else ""
    if not isinstance(table, dict):
        raise InputError(f"{prefix}must be a table of the keys {', '.join(known)}")
    for key in table:
        if key not in known:
            raise InputError(f"{prefix}unknown key '{key}'; {nearest(key, known)}")
    for key in required:
        if key not in table:
            raise InputError(f"{prefix}missing {'key' if place else 'table'} '{key}'")
    return table


def from_table(kind: type[T], table: Any, place: str) -> T:
    """Build a description whose fields are the keys of `table`."""
    fields = dataclasses.fields(kind)  # type: ignore[arg-type]
    required = [field.name for field in fields if field.default is dataclasses.MISSING]
    keys = require_keys(table, place, [field.name for field in fields], required)
    return validated(lambda: kind(**keys), place)
