"""From TOML to validated descriptions, with errors in the words of the file.

A *document* is a file's tables as a dictionary. A *description* is one of the dataclasses of
`sim.rig`, whose fields are the keys of a table.
"""

import dataclasses
import re
import tomllib
import warnings
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeGuard, TypeVar, cast

from pydantic import ValidationError

from sim.errors import MAX_LISTED, InputError, Problems, complaints, nearest
from sim.files.dot import is_dot
from sim.files.reading import FilePath, read_text

T = TypeVar("T")

TYPOGRAPHY = str.maketrans(
    dict.fromkeys("“”„", '"')
    | dict.fromkeys("‘’", "'")
    | dict.fromkeys("−–", "-")
    | dict.fromkeys("\u00a0\u202f", " ")
    | dict.fromkeys("\u200b\ufeff", "")
)
"""The plain forms of a word processor's quotes, dashes and spaces, for `str.translate`."""


_MIXED_COMMAS = re.compile(
    r"^ *(?:path|up|down) *= *\[(?=[^\]\n]*\d,\d)(?=[^\]\n]*\d, )[^\]\n.]*\]", re.I | re.M
)
"""A list such as [0, 7,5, 0], which is valid TOML, and probably not what was meant."""


@contextmanager
def reading(path: FilePath) -> Iterator[dict[str, Any]]:
    """Yield a TOML file's tables, keys in lower case. Errors in the block gain the file's name."""
    document = read_toml(path)
    try:
        yield lower_keys(document)
    except InputError as error:
        raise error.within(path) from None


def read_toml(path: FilePath) -> dict[str, Any]:
    """Read a TOML file's tables, with their keys as they are spelt."""
    text = read_text(path, _is_toml)
    form = _graph_format(text)
    if form:
        raise InputError(
            f"{path}: is {form}, not a rig; `hysterons design` and `realize` take a graph in {form}"
        )
    mixed = _MIXED_COMMAS.search(text)
    if mixed:
        warnings.warn(
            f"{path}: every comma in '{mixed[0].strip()[:60]}' is read as separating two numbers; "
            "write decimals with a point",
            stacklevel=2,
        )
    try:
        return _parse(text)
    except InputError as error:
        raise error.within(path) from None
    except RecursionError:
        raise InputError(f"{path}: brackets are nested too deeply") from None


def _graph_format(text: str) -> str | None:
    """Name the format of a text that holds a graph in JSON or DOT."""
    if text.lstrip().startswith("{"):
        return "JSON"
    if is_dot(text):
        return "DOT"
    return None


def _is_toml(text: str) -> bool:
    try:
        _parse(text)
    except (InputError, RecursionError):
        return False
    return True


def _parse(text: str) -> dict[str, Any]:
    """Parse TOML. If that fails, try again with plain quotes, dashes and spaces."""
    try:
        return tomllib.loads(text)
    except ValueError as error:
        problem = str(error)
    plain = text.translate(TYPOGRAPHY)
    if plain != text:
        return _parse(plain)
    raise InputError(*_syntax_errors(text.rstrip().split("\n"), problem))


def _syntax_errors(lines: list[str], problem: str) -> Iterator[str]:
    """Yield the first error, and later ones for as long as each is confined to a line.

    tomllib stops at one `problem`. So that line is blanked in `lines`, and the rest is parsed
    again.
    """
    for _ in range(MAX_LISTED):
        place = re.search(r" \(at (?:line (\d+).*|end of document)\)", problem)
        number = min(int(place[1]), len(lines)) if place and place[1] else len(lines)
        line = lines[number - 1].strip()
        hint = "; write decimals with a point" if re.search(r"=\s*-?\d+,\d", line) else ""
        cause = problem[: place.start()] if place else problem
        yield f"line {number}: syntax error in {line[:60]!r}: {cause}{hint}"
        is_whole_assignment = "=" in line and line.count("[") == line.count("]")
        if not is_whole_assignment or "Unclosed" in cause:
            return
        lines[number - 1] = ""
        try:
            tomllib.loads("\n".join(lines))
            return
        except ValueError as error:
            problem = str(error)


def is_list_of_tables(value: object) -> TypeGuard[list[Any]]:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)


def lower_keys(value: Any, within: str = "") -> Any:
    """Return a value with the keys of all its tables in lower case. `within` is its own key.

    A machine's states and inputs are the user's own words, and keep their case.
    """
    if is_list_of_tables(value):
        return [lower_keys(item) for item in value]
    if not isinstance(value, dict):
        return value
    table = {}
    for key, item in value.items():
        name = key.strip().lower()
        if name not in table:
            keeps_case = within == "machine" and name in ("inputs", "next")
            table[name] = item if keeps_case else lower_keys(item, name)
        elif is_list_of_tables(item):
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
    hints = {key: nearest(key, known) for key in table if key not in known}
    problems = [f"{prefix}unknown key '{key}'; {hint}" for key, hint in hints.items()]
    entry = "key" if place else "table"
    for key in required:
        is_misspelt = f"did you mean '{key}'?" in hints.values()  # and so is reported already
        if key not in table and not is_misspelt:
            problems.append(f"{prefix}missing {entry} '{key}'")
    if problems:
        raise InputError(*problems)
    return table


def from_table(kind: type[T], table: Any, place: str) -> T:
    """Build a description whose fields are the keys of `table`."""
    fields = dataclasses.fields(kind)  # type: ignore[arg-type]
    known = [field.name for field in fields]
    # Both are `MISSING` if a field has no default.
    required = [field.name for field in fields if field.default is field.default_factory]
    problems = Problems()
    problems.attempt(require_keys, table, place, known, required)
    if isinstance(table, dict):
        keys = {key: value for key, value in table.items() if key in known}
        description = problems.attempt(from_values, kind, keys, place)
    problems.raise_any()
    return cast(T, description)


def from_values(kind: type[T], keys: Mapping[str, Any], place: str = "") -> T | None:
    """Build a description from its keys, and raise `InputError` for a wrong value.

    A missing key gives `None`, as it has been reported already.
    """
    try:
        return kind(**keys)
    except ValidationError as error:
        wrong = [detail for detail in error.errors() if not detail["type"].startswith("missing")]
        if wrong:
            raise InputError(*complaints(wrong, place)) from None
        return None
