"""The columns of a table, and how to pick them by their headings.

A column is picked by the user's choice if there is one, or else by the words or the unit in its
heading. A *place* is a column's index from 0, whereas users number the columns from 1.
"""

import re
import warnings
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from sim.errors import InputError
from sim.files.cells import is_number, plain_text
from sim.files.units import UNITS, split_heading, unit_size

ROD_WORDS = "drives?|gamma|γ|rod|stage|positions?|pos|displacement"
"""A pattern for the headings that name the rod's position outright."""


_NO_READING = re.compile(
    r"(?<![a-z])(err|error|uncertainty|sd|std|sigma|velocity|speed|step|index|frame)(?![a-z])|±",
    re.I,
)
"""The words of a column that only goes with a reading, such as its error."""


class Column(NamedTuple):
    """A column that has been picked from a table."""

    name: str
    """What it holds, such as "position"."""

    place: int
    kind: str = ""
    """The key of its units in `UNITS`. It is empty for a column with none, such as the states."""

    unit: str = ""
    """Its unit, as it was written."""

    heading: str = ""
    unit_place: int | None = None
    """The place of the column that gives the unit row by row, if there is one."""

    is_unit_chosen: bool = False
    """Whether the user gave the unit, which then holds whatever the table says."""


class Choice(NamedTuple):
    """What the user has said of one column: its heading or its number, and its unit."""

    column: str | None = None
    unit: str | None = None


Choices = dict[str, Choice]
"""What the user has said of each quantity, such as the "time" and the "position"."""


Chooser = Callable[[Sequence[str], int], list[Column]]
"""A function that picks the wanted columns, given a row's cells and its line number.

It returns none if the row is no header, and raises `InputError` if the headings are ambiguous.
"""


def choices_of(**given: tuple[str | int | None, str | None]) -> Choices:
    """Collect the column and the unit that the user has given for each quantity."""
    choices = {}
    for quantity, (column, unit) in given.items():
        choices[quantity] = Choice(None if column is None else str(column), unit)
    return choices


def called(column: Column) -> str:
    """Return the name by which a message calls a column."""
    return f"'{column.heading}'" if column.heading else f"number {column.place + 1}"


def is_named(choice: str, heading: str, place: int, kind: str) -> bool:
    """Tell whether the user's `choice` means this column, by its number or by its heading.

    The choice may leave out the heading's unit.
    """
    if choice.strip().isdecimal():
        return place + 1 == int(choice) and bool(heading) and not is_number(heading)
    name, _ = split_heading(heading, kind)
    return _squeezed(choice) in (_squeezed(heading), _squeezed(name))


def _squeezed(text: str) -> str:
    """Return a text in lower case and without spaces."""
    return "".join(plain_text(text).lower().split())


def places_of(pattern: str, cells: Sequence[str], kind: str = "length") -> list[int]:
    """Find the headings that match a pattern whole or, failing that, hold it as a word."""
    names = [split_heading(cell, kind)[0].replace("_", " ").strip().lower() for cell in cells]
    exact = [place for place, name in enumerate(names) if re.fullmatch(pattern, name)]
    if exact:
        return exact
    return [place for place, name in enumerate(names) if re.search(rf"\b({pattern})\b", name)]


def places_with_units(kind: str, cells: Sequence[str]) -> list[int]:
    """Find the headings that have a unit of this kind."""
    units = [split_heading(cell, kind)[1] for cell in cells]
    return [place for place, unit in enumerate(units) if unit_size(unit, kind)]


def places_chosen(choice: str, cells: Sequence[str], kind: str) -> list[int]:
    """Find the first heading that the user's choice means, as a list of one place or of none."""
    places = [place for place, cell in enumerate(cells) if is_named(choice, cell, place, kind)]
    return places[:1]


def rod_places(cells: Sequence[str], row: int, keyword: str = "`position_column=`") -> list[int]:
    """Find the heading that names the rod's position, if there is one, and refuse several.

    `keyword` is the argument with which the user's call chooses that column.
    """
    places = places_of(ROD_WORDS, cells)
    if len(places) > 1:
        names = " and ".join(f"'{cells[place]}'" for place in places)
        raise InputError(
            f"row {row}: {names} could each be the rod's position; choose one with {keyword}"
        )
    return places


def only_readings(cells: Sequence[str], *taken: Column) -> list[str]:
    """Blank the headings that are taken or name no readings. The others keep their places."""
    taken_places = {column.place for column in taken}
    return [
        "" if place in taken_places or _NO_READING.search(cell) else cell
        for place, cell in enumerate(cells)
    ]


def column_at(name: str, kind: str, cells: Sequence[str], place: int, choice: Choice) -> Column:
    """Make the column at a place of a header, in the user's unit or else in its heading's."""
    heading = cells[place] if place < len(cells) else ""
    bare_heading, unit = split_heading(heading, kind)
    if not unit and unit_size(bare_heading, kind):
        unit = bare_heading  # A heading such as "millis" is its own unit.
    return with_unit(Column(name, place, kind, unit, heading), choice.unit, f"`{kind}_unit=`")


def numbered_columns(choices: Choices, kinds: dict[str, str]) -> list[Column]:
    """Make the columns of a table with no headings, by the user's numbers or else in order.

    `kinds` has the kind of each quantity. There are no columns unless each has a number of its own.
    """
    numbers = [
        (choices[name].column or str(default)).strip() for default, name in enumerate(kinds, 1)
    ]
    if len(set(numbers)) < len(kinds):
        return []
    if not all(number.isdecimal() and int(number) > 0 for number in numbers):
        return []
    return [
        column_at(name, kind, (), int(number) - 1, choices[name])
        for (name, kind), number in zip(kinds.items(), numbers, strict=True)
    ]


def with_unit(column: Column, unit: str | None, option: str) -> Column:
    """Return a column in the unit that an option gives, and warn if its heading gives another."""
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
    """Refuse a column whose unit is not one of its kind. `row` is the header's number."""
    for column in columns:
        if column.kind and column.unit and not unit_size(column.unit, column.kind):
            raise unknown_unit(column.unit, column, row)


def unknown_unit(unit: str, column: Column, row: int) -> InputError:
    """Return the error for a unit that is not one of the column's kind."""
    known = ", ".join(UNITS[column.kind])
    return InputError(
        f"row {row}: unknown unit '{unit}' of {column.name}; use {known}, or give "
        f"`{column.kind}_unit=`"
    )
