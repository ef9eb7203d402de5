"""A table of lengths and forces, of one spring or of several."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from sim.errors import InputError, Problems
from sim.files.cells import Row, is_number
from sim.files.columns import Choice, Column, called, is_named, with_unit
from sim.files.headers import under_header, with_rows, without_header
from sim.files.reading import FilePath
from sim.files.tables import Table, reading_table
from sim.files.units import split_heading, unit_size

_MEANINGS = {
    "length": {
        "length": "length|l",
        "extension": "extension|elongation|deflection|displacement|stretch|travel|δ ?[lx]|d[lx]",
        "position": "position|reading|distance|x|y",
    },
    "force": {
        "force": "force|load|tension|f",
        "weight": "weight|w",
        "mass": "mass|masse|m|balance|scale",
    },
}
"""For each kind of column, what it may hold and the words for that, the most telling first."""

_CHANGE = re.compile(r"\b(change|increase|delta)\b|δ")
_OTHER = re.compile(
    r"\b(err|error|uncertainty|sd|std|sigma|rest|natural|original|initial|free|gauge|hanger|rate|per)\b|±|σ"
)
"""A column with one of these words is no measurement."""

_BALANCE = re.compile(r"\b(balance|scales?)\b", re.I)
_SPRING_NAME = re.compile(
    r"(spring|sample|specimen)s?( (name|no|number|id|label|type|#))?\.?|name", re.I
)

SMALL_UNIT = 0.02
"""In N. In a unit of force below this, readings in the thousands are as likely as any."""


class SpringTable(NamedTuple):
    """The measurements of one spring, in cm and N."""

    name: str
    lengths: list[float]
    forces: list[float]
    meaning: str
    """Of `lengths`: "length", or "extension" or "position", which have no known zero."""
    hung: bool
    """Whether the forces are weights, which are known far better than the lengths."""
    on_balance: bool
    """Whether the heading says that the forces are the readings of a balance."""
    doubts: list[str]
    assumed: list[str]
    """The units that the table does not give, in words."""
    may_be_length: bool
    """Whether the lengths are headed just x, which may be a position or the whole length."""


def read_spring_tables(
    path: FilePath, length: Choice, force: Choice, sheet: str | int | None = None
) -> list[SpringTable]:
    """One for each spring. They may stand side by side, or one below the other.

    A block under a repeated header has no name, and may also be more of the same spring.
    """
    choices = {"length": length, "force": force}
    wanted = " and ".join(f"'{choice.column or kind}'" for kind, choice in choices.items())
    if None in (length.column, force.column):
        wanted += ", or their like; `length_column=` and `force_column=` name or number them"
    with reading_table(
        path, partial(_find, choices), wanted, sheet, chosen=choices.values()
    ) as table:
        measured = [column for column in table.columns if column.kind]
        pairs = list(zip(measured[::2], measured[1::2], strict=True))
        parts = _side_by_side(table, pairs) if pairs[1:] else _stacked(table)
        problems = Problems()
        springs = [problems.attempt(_spring, name, part) for name, part in parts]
        problems.raise_any()
    return [spring for spring in springs if spring]


def _find(choices: dict[str, Choice], text: str) -> Table | None:
    unaided = partial(_choose, dict.fromkeys(choices, Choice()))
    table = under_header(partial(_choose, choices), text, unaided)
    numbers = [int(c.column) for c in choices.values() if c.column and c.column.strip().isdecimal()]
    if len(set(numbers) - {0}) < 2:
        return table
    columns = [
        with_unit(Column(kind, number - 1, kind, "", ""), choice.unit, f"`{kind}_unit=`")
        for (kind, choice), number in zip(choices.items(), numbers, strict=True)
    ]
    return with_rows(table, lambda: without_header(columns, text))


def _spring(name: str, table: Table) -> SpringTable:
    length, force, *others = table.columns
    problems = Problems()
    lengths, forces = (problems.attempt(table.numbers, column) for column in (length, force))
    problems.raise_any()
    if (words := table.ambiguity(force)) and (unit_size(force.unit, "force") or 1) < SMALL_UNIT:
        raise InputError(f"{words}; write thousands with no mark, or add a digit to decimals")
    doubts = [f"{w}; the second is used." for c in (length, force) if (w := table.ambiguity(c))]
    defaults = (length, "cm"), (force, "N")
    assumed = [f"{unit} for {called(c)}" for c, unit in defaults if table.lacks_unit(c)]
    in_grams = force.unit.lower() in ("g", "kg") and "force" not in force.heading.lower()
    hung = any(c.name == "mass" for c in others) or force.name != "force" or in_grams
    is_x = split_heading(length.heading, "length")[0].strip().lower() == "x"
    on_balance = bool(_BALANCE.search(force.heading.replace("_", " ")))
    return SpringTable(
        name, lengths or [], forces or [], length.name, hung, on_balance, doubts, assumed, is_x
    )


def _side_by_side(table: Table, pairs: list[tuple[Column, Column]]) -> list[tuple[str, Table]]:
    """Each spring has its name above its columns, if it has one, and may have fewer rows."""
    titles = table.above[-1][1] if table.above else []
    names = [" ".join(table.text(titles, c) for c in pair).strip() for pair in pairs]
    if not all(names):  # then that row is a title of the whole table
        names = [f"{length.heading} in column {length.place + 1}" for length, _ in pairs]
    parts = []
    for name, pair in zip(names, pairs, strict=True):
        rows = [row for row in table.rows if any(table.text(row[1], column) for column in pair)]
        parts.append((name, replace(table, columns=list(pair), rows=rows)))
    return parts


def _stacked(table: Table) -> list[tuple[str, Table]]:
    """Springs are told apart by a column of names, by titles, or by a header that comes again."""
    names = next((column for column in table.columns if column.name == "spring"), None)
    name = _title(table.above[-1]) if table.above else ""
    blocks: dict[tuple[str, int], list[Row]] = {}
    for row, following in pairwise([*table.rows, (0, [])]):
        number, cells = row
        header_follows = any(number < again < following[0] for again in table.repeated_headers)
        if (title := _title(row)) and (header_follows or "spring" in title.lower()):
            name = title
        elif names:
            name = table.text(cells, names) or name  # it may be written only in the first row
            blocks.setdefault((name, 0), []).append(row)
        else:
            block = sum(again < number for again in table.repeated_headers)
            blocks.setdefault((name, block), []).append(row)
    named = len({name for name, _ in blocks}) == len(blocks) > 1
    parts = [(key[0] if named else "", replace(table, rows=rows)) for key, rows in blocks.items()]
    return parts or [("", table)]


def _title(row: Row) -> str:
    """The text of a row that holds nothing else."""
    texts = [cell for cell in row[1] if cell]
    return texts[0] if len(texts) == 1 and not is_number(texts[0]) else ""


def _choose(choices: dict[str, Choice], cells: Sequence[str], row: int) -> list[Column]:
    """A column of lengths and one of forces for each spring, and then any of masses or names."""
    found = {
        kind: [c for n, cell in enumerate(cells) if (c := _column(cell, n, kind, choice.column))]
        for kind, choice in choices.items()
    }
    # "Balance reading" is a force, though a "reading" alone is a position.
    found["length"] = [c for c in found["length"] if not _is_balance(c)]
    if not all(found.values()):
        return []
    lengths, forces = (
        [
            with_unit(column, choices[kind].unit, f"`{kind}_unit=`")
            for column in columns
            if _rank(column)[:2] == min(map(_rank, columns))[:2]
        ]
        for kind, columns in found.items()
    )
    if len(lengths) == len(forces) > 1:
        pairs = list(zip(lengths, forces, strict=True))
        spans = [sorted(column.place for column in pair) for pair in pairs]
        if all(left[1] < right[0] for left, right in pairwise(spans)):
            return [column for pair in pairs for column in pair]
    chosen = [_only(lengths, row), _only(forces, row)]
    if chosen[0].place == chosen[1].place:
        return []
    masses = [c._replace(kind="") for c in found["force"] if c.name == "mass"]
    words = (split_heading(cell, "length")[0].replace("_", " ").strip() for cell in cells)
    names = [Column("spring", n) for n, one in enumerate(words) if _SPRING_NAME.fullmatch(one)]
    return (
        chosen
        + masses[:1]
        + [c for c in names if c.place not in (chosen[0].place, chosen[1].place)][:1]
    )


def _is_balance(column: Column) -> bool:
    return bool(_BALANCE.search(column.heading)) and not unit_size(column.unit, "length")


def _only(columns: list[Column], row: int) -> Column:
    alike = [column for column in columns if _rank(column) == min(map(_rank, columns))]
    if alike[1:]:
        headings, kind = " and ".join(f"'{column.heading}'" for column in alike), alike[0].kind
        raise InputError(
            f"row {row}: there are {'two' if len(alike) == 2 else 'several'} columns of {kind}, "
            f"{headings}; choose one with `{kind}_column=`"
        )
    return alike[0]


def _rank(column: Column) -> tuple[bool, int, bool]:
    """One with a unit of the wrong kind comes last, and one that is named by a bare word first."""
    odd = bool(column.unit and not unit_size(column.unit, column.kind))
    words = split_heading(column.heading, column.kind)[0].strip().lower()
    return odd, list(_MEANINGS[column.kind]).index(column.name), words != column.name


def _column(heading: str, place: int, kind: str, name: str | None) -> Column | None:
    words, unit = split_heading(heading, kind)
    plain = " ".join(words.lower().replace("_", " ").split())
    if name is not None and not is_named(name, heading, place, kind):
        return None
    if name is None and _OTHER.search(plain):
        return None
    for meaning, pattern in _MEANINGS[kind].items():
        found = re.findall(rf"(?:\b|spring)({pattern})s?(?![^\W\d])", plain)
        # A bare symbol counts only alone, and with a unit of the right kind.
        if any(len(word) > 2 or (word == plain and unit_size(unit, kind)) for word in found):
            changed = meaning == "length" and _CHANGE.search(plain)
            return Column("extension" if changed else meaning, place, kind, unit, heading)
    return None if name is None else Column(kind, place, kind, unit, heading)
