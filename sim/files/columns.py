"""The columns of a table."""

import re
import warnings
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from sim.errors import InputError
from sim.files.cells import is_number, plain_text
from sim.files.units import UNITS, split_heading, unit_size

ROD_WORDS = "drives?|gamma|γ|rod|stage|positions?|pos|displacement"


_NO_READING = re.compile(
    r"(?<![a-z])(err|error|uncertainty|sd|std|sigma|velocity|speed|step|index|frame)(?![a-z])|±",
    re.I,
)
"""A column with such a word only goes with a reading."""


class Column(NamedTuple):
    """`name` is what it holds, `kind` the key of its units if it has any, and `unit` as written."""

    name: str
    place: int
    kind: str = ""
    unit: str = ""
    heading: str = ""
    unit_place: int | None = None
    """That of the column which gives the unit row by row, if there is one."""
    is_unit_chosen: bool = False
    """Whether the user gave the unit, which then holds whatever the table says."""


class Choice(NamedTuple):
    """What the user has said of one column: its heading or its number, and its unit."""

    column: str | None = None
    unit: str | None = None


Choices = dict[str, Choice]
"""What the user has said of each quantity, such as the "time" and the "position"."""


Chooser = Callable[[Sequence[str], int], list[Column]]
"""Given the cells of a row and its number: the wanted columns, or none if it is no header."""


def choices_of(**given: tuple[str | int | None, str | None]) -> Choices:
    """From the column and the unit that are given for each quantity."""
    return {k: Choice(None if c is None else str(c), unit) for k, (c, unit) in given.items()}


def called(column: Column) -> str:
    """A column as a message names it."""
    return f"'{column.heading}'" if column.heading else f"number {column.place + 1}"


def is_named(choice: str, heading: str, place: int, kind: str) -> bool:
    """Whether the user's `choice` of a column means this one, by its heading or by its number."""

    def squeezed(text: str) -> str:
        return "".join(plain_text(text).lower().split())

    def fits(cell: str) -> bool:
        return squeezed(choice) in (squeezed(cell), squeezed(split_heading(cell, kind)[0]))

    if choice.strip().isdecimal():
        return place + 1 == int(choice) and bool(heading) and not is_number(heading)
    return fits(heading)


def places_of(pattern: str, cells: Sequence[str], kind: str = "length") -> list[int]:
    """The columns whose heading is such a word, or failing that, those whose heading holds one."""
    words = [split_heading(cell, kind)[0].replace("_", " ").strip().lower() for cell in cells]
    exact = [n for n, one in enumerate(words) if re.fullmatch(pattern, one)]
    return exact or [n for n, one in enumerate(words) if re.search(rf"\b({pattern})\b", one)]


def places_with_units(kind: str, cells: Sequence[str]) -> list[int]:
    return [n for n, cell in enumerate(cells) if unit_size(split_heading(cell, kind)[1], kind)]


def places_chosen(choice: str, cells: Sequence[str], kind: str) -> list[int]:
    return [n for n, cell in enumerate(cells) if is_named(choice, cell, n, kind)][:1]


def rod_places(cells: Sequence[str], row: int) -> list[int]:
    """The column whose heading says that it is the rod's, if there is one."""
    if (places := places_of(ROD_WORDS, cells))[1:]:
        names = " and ".join(f"'{cells[n]}'" for n in places)
        raise InputError(
            f"row {row}: {names} could each be the rod's position; choose one with "
            "`position_column=`"
        )
    return places


def only_readings(cells: Sequence[str], *taken: Column) -> list[str]:
    """The headings, without those that are taken and those that are no readings."""
    places = {column.place for column in taken}
    return ["" if n in places or _NO_READING.search(c) else c for n, c in enumerate(cells)]


def column_at(name: str, kind: str, cells: Sequence[str], place: int, choice: Choice) -> Column:
    heading = cells[place] if place < len(cells) else ""
    words, unit = split_heading(heading, kind)
    unit = words if not unit and unit_size(words, kind) else unit  # a heading such as "millis"
    return with_unit(Column(name, place, kind, unit, heading), choice.unit, f"`{kind}_unit=`")


def numbered_columns(choices: Choices, kinds: dict[str, str]) -> list[Column]:
    """The columns of a table with no headings, by the numbers that were given or else in order."""
    numbers = [(choices[name].column or str(n)).strip() for n, name in enumerate(kinds, 1)]
    if len({*numbers}) < len(kinds) or not all(n.isdecimal() and int(n) for n in numbers):
        return []
    return [
        column_at(name, kind, (), int(number) - 1, choices[name])
        for (name, kind), number in zip(kinds.items(), numbers, strict=True)
    ]


def with_unit(column: Column, unit: str | None, option: str) -> Column:
    """A column in the unit that an option gives, if it gives one."""
    if unit is None:
        return column
    if not unit_size(unit, column.kind):
        raise InputError(f"{option}: unknown unit '{unit}'; use {', '.join(UNITS[column.kind])}")
    if unit_size(column.unit, column.kind) not in (None, unit_size(unit, column.kind)):
        warnings.warn(
            f"the column '{column.heading}' is read in {unit}, as {option} says", stacklevel=2
        )
    return column._replace(unit=unit, is_unit_chosen=True)


def require_known_units(columns: Iterable[Column], row: int) -> None:
    for column in columns:
        if column.kind and column.unit and not unit_size(column.unit, column.kind):
            raise unknown_unit(column.unit, column, row)


def unknown_unit(unit: str, column: Column, row: int) -> InputError:
    known = ", ".join(UNITS[column.kind])
    return InputError(
        f"row {row}: unknown unit '{unit}' of {column.name}; use {known}, or give "
        f"`{column.kind}_unit=`"
    )
