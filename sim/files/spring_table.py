"""A table of lengths and forces, of one spring or of several.

Each heading is searched for words that make it a length or a force, and the most telling of each
kind is taken. Several springs may stand side by side in pairs of columns, or one below the other.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, pairwise
from typing import NamedTuple

from sim.errors import InputError, Problems
from sim.files.cells import Row, is_number
from sim.files.columns import Choice, Column, called, is_named, with_unit
from sim.files.headers import find_under_header, find_without_header, table_or_fallback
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
"""A word that makes a length an extension, as in "change in length"."""

_NO_MEASUREMENT = re.compile(
    r"\b(err|error|uncertainty|sd|std|sigma|rest|natural|original|initial|free|gauge|hanger|rate|per)\b|±|σ"
)
"""A column with one of these words is no measurement."""

_BALANCE = re.compile(r"\b(balance|scales?)\b", re.I)
_SPRING_NAME = re.compile(
    r"(spring|sample|specimen)s?( (name|no|number|id|label|type|#))?\.?|name", re.I
)

SMALL_UNIT = 0.02
"""In a unit of force below this many N, readings in the thousands are as likely as any."""


class SpringTable(NamedTuple):
    """The measurements of one spring, in cm and N."""

    name: str
    lengths: list[float]
    forces: list[float]
    meaning: str
    """What `lengths` holds: "length", or "extension" or "position", which have no known zero."""
    hung: bool
    """Whether the forces are weights, which are known far better than the lengths."""
    on_balance: bool
    """Whether the heading says that the forces are the readings of a balance."""
    doubts: list[str]
    assumed: list[str]
    """The units that the table does not give, in words."""
    may_be_length: bool
    """Whether the lengths are headed just x, which may be a position or the whole length."""


class _Rank(NamedTuple):
    """How unlikely a column is to be the wanted one. The lowest rank is the best."""

    has_wrong_unit: bool
    meaning: int
    """The place of what it holds in `_MEANINGS`."""

    has_other_words: bool
    """Whether its heading is anything but the bare name of what it holds."""


def read_spring_tables(
    path: FilePath, length: Choice, force: Choice, sheet: str | int | None = None
) -> list[SpringTable]:
    """Read the measurements of each spring, whether side by side or one below the other.

    A block under a repeated header has no name, and may also be more of the same spring.
    """
    choices = {"length": length, "force": force}
    wanted = " and ".join(f"'{choice.column or kind}'" for kind, choice in choices.items())
    if None in (length.column, force.column):
        wanted += ", or similar headings; `length_column=` and `force_column=` name or number them"
    with reading_table(
        path, partial(_find, choices), wanted, sheet, chosen=choices.values()
    ) as table:
        measured = [column for column in table.columns if column.kind]
        pairs = list(zip(measured[::2], measured[1::2], strict=True))
        parts = _side_by_side(table, pairs) if len(pairs) > 1 else _stacked(table)
        problems = Problems()
        springs = [problems.attempt(_spring, name, part) for name, part in parts]
        problems.raise_any()
    return [spring for spring in springs if spring]


def _find(choices: dict[str, Choice], text: str) -> Table | None:
    """Find the table in a text. It needs no header if the user numbers both columns."""
    unaided = partial(_choose, dict.fromkeys(choices, Choice()))
    table = find_under_header(partial(_choose, choices), text, unaided)
    chosen = [choice.column or "" for choice in choices.values()]
    numbers = [int(column) for column in chosen if column.strip().isdecimal()]
    if len(set(numbers) - {0}) < 2:
        return table
    columns = [
        with_unit(Column(kind, number - 1, kind), choice.unit, f"`{kind}_unit=`")
        for (kind, choice), number in zip(choices.items(), numbers, strict=True)
    ]
    return table_or_fallback(table, lambda: find_without_header(columns, text))


def _spring(name: str, table: Table) -> SpringTable:
    """Read the numbers of one spring, and what its headings say of how it was measured."""
    length, force, *others = table.columns
    problems = Problems()
    lengths = problems.attempt(table.numbers, length)
    forces = problems.attempt(table.numbers, force)
    problems.raise_any()

    ambiguity = table.ambiguity(force)
    if ambiguity and (unit_size(force.unit, "force") or 1) < SMALL_UNIT:
        raise InputError(f"{ambiguity}; write thousands with no mark, or add a digit to decimals")
    doubts = []
    assumed = []
    for column, default_unit in ((length, "cm"), (force, "N")):
        doubts += table.doubts([column])
        if table.lacks_unit(column):
            assumed.append(f"{default_unit} for {called(column)}")

    has_masses = any(column.name == "mass" for column in others)
    is_in_grams = force.unit.lower() in ("g", "kg") and "force" not in force.heading.lower()
    length_name, _ = split_heading(length.heading, "length")
    return SpringTable(
        name=name,
        lengths=lengths or [],
        forces=forces or [],
        meaning=length.name,
        hung=has_masses or force.name != "force" or is_in_grams,
        on_balance=bool(_BALANCE.search(force.heading.replace("_", " "))),
        doubts=doubts,
        assumed=assumed,
        may_be_length=length_name.strip().lower() == "x",
    )


def _side_by_side(table: Table, pairs: list[tuple[Column, Column]]) -> list[tuple[str, Table]]:
    """Split a table into a name and a table for each pair of columns.

    A spring's name stands above its columns, if it has one. It may have fewer rows than another.
    """
    titles = table.above[-1][1] if table.above else []
    names = [
        f"{table.text(titles, length)} {table.text(titles, force)}".strip()
        for length, force in pairs
    ]
    if not all(names):  # Then that row is a title of the whole table.
        names = [f"{length.heading} in column {length.place + 1}" for length, _ in pairs]
    parts = []
    for name, (length, force) in zip(names, pairs, strict=True):
        rows = [
            (row, cells)
            for row, cells in table.rows
            if table.text(cells, length) or table.text(cells, force)
        ]
        parts.append((name, replace(table, columns=[length, force], rows=rows)))
    return parts


def _stacked(table: Table) -> list[tuple[str, Table]]:
    """Split a table into a name and a table for each block of rows.

    Springs are told apart by a column of names, by titles, or by a header that comes again.
    """
    name_column = next((column for column in table.columns if column.name == "spring"), None)
    name = _title(table.above[-1]) if table.above else ""
    blocks: dict[tuple[str, int], list[Row]] = {}
    for row, (next_number, _) in pairwise([*table.rows, (0, [])]):
        number, cells = row
        title = _title(row)
        header_follows = any(number < header < next_number for header in table.repeated_headers)
        if title and (header_follows or "spring" in title.lower()):
            name = title
        elif name_column:
            name = table.text(cells, name_column) or name  # It may stand only in the first row.
            blocks.setdefault((name, 0), []).append(row)
        else:
            headers_above = sum(header < number for header in table.repeated_headers)
            blocks.setdefault((name, headers_above), []).append(row)
    if not blocks:
        return [("", table)]

    names = {name for name, _ in blocks}
    names_tell_apart = len(blocks) > 1 and len(names) == len(blocks)
    return [
        (name if names_tell_apart else "", replace(table, rows=rows))
        for (name, _), rows in blocks.items()
    ]


def _title(row: Row) -> str:
    """Return the text of a row that holds nothing else, and "" for any other row."""
    texts = [cell for cell in row[1] if cell]
    return texts[0] if len(texts) == 1 and not is_number(texts[0]) else ""


def _choose(choices: dict[str, Choice], cells: Sequence[str], row: int) -> list[Column]:
    """Pick a column of lengths and one of forces for each spring, then any of masses or names."""
    all_lengths = _candidates(cells, "length", choices["length"])
    all_forces = _candidates(cells, "force", choices["force"])
    # "Balance reading" is a force, though a "reading" alone is a position.
    all_lengths = [column for column in all_lengths if not _is_balance(column)]
    if not all_lengths or not all_forces:
        return []
    lengths = _most_telling(all_lengths, choices["length"])
    forces = _most_telling(all_forces, choices["force"])

    if len(lengths) > 1 and len(lengths) == len(forces):
        pairs = list(zip(lengths, forces, strict=True))
        spans = [sorted((length.place, force.place)) for length, force in pairs]
        are_side_by_side = all(left[1] < right[0] for left, right in pairwise(spans))
        if are_side_by_side:
            return list(chain.from_iterable(pairs))

    length = _best(lengths, row)
    force = _best(forces, row)
    if length.place == force.place:
        return []
    # A column of masses only shows that the forces are weights. With no kind, it is not read.
    masses = [column._replace(kind="") for column in all_forces if column.name == "mass"]
    names = []
    for place, cell in enumerate(cells):
        heading = split_heading(cell, "length")[0].replace("_", " ").strip()
        if _SPRING_NAME.fullmatch(heading) and place not in (length.place, force.place):
            names.append(Column("spring", place))
    return [length, force, *masses[:1], *names[:1]]


def _candidates(cells: Sequence[str], kind: str, choice: Choice) -> list[Column]:
    """Return every column of a header that could be one of this kind."""
    columns = [_column(cell, place, kind, choice.column) for place, cell in enumerate(cells)]
    return [column for column in columns if column]


def _most_telling(columns: list[Column], choice: Choice) -> list[Column]:
    """Keep the columns with the best unit and meaning, and give them any unit of the user's."""
    ranks = [_rank(column) for column in columns]
    best = min(ranks)
    return [
        with_unit(column, choice.unit, f"`{column.kind}_unit=`")
        for column, rank in zip(columns, ranks, strict=True)
        if rank.has_wrong_unit == best.has_wrong_unit and rank.meaning == best.meaning
    ]


def _is_balance(column: Column) -> bool:
    return bool(_BALANCE.search(column.heading)) and not unit_size(column.unit, "length")


def _best(columns: list[Column], row: int) -> Column:
    """Return the column of the best rank, and refuse a tie."""
    best_rank = min(map(_rank, columns))
    tied = [column for column in columns if _rank(column) == best_rank]
    if len(tied) > 1:
        headings = " and ".join(f"'{column.heading}'" for column in tied)
        kind = tied[0].kind
        count = "two" if len(tied) == 2 else "several"
        raise InputError(
            f"row {row}: there are {count} columns of {kind}, {headings}; choose one with "
            f"`{kind}_column=`"
        )
    return tied[0]


def _rank(column: Column) -> _Rank:
    name, _ = split_heading(column.heading, column.kind)
    return _Rank(
        has_wrong_unit=bool(column.unit) and not unit_size(column.unit, column.kind),
        meaning=list(_MEANINGS[column.kind]).index(column.name),
        has_other_words=name.strip().lower() != column.name,
    )


def _column(heading: str, place: int, kind: str, chosen: str | None) -> Column | None:
    """Return the column of this kind that a heading names, if it does.

    If the user has `chosen` a column, that one is taken whatever its heading says, and no other.
    """
    name, unit = split_heading(heading, kind)
    name = " ".join(name.lower().replace("_", " ").split())
    if chosen is not None and not is_named(chosen, heading, place, kind):
        return None
    if chosen is None and _NO_MEASUREMENT.search(name):
        return None
    for meaning, pattern in _MEANINGS[kind].items():
        words = re.findall(rf"(?:\b|spring)({pattern})s?(?![^\W\d])", name)
        # A bare symbol counts only alone, and with a unit of the right kind.
        if any(len(word) > 2 or (word == name and unit_size(unit, kind)) for word in words):
            is_change = meaning == "length" and _CHANGE.search(name)
            return Column("extension" if is_change else meaning, place, kind, unit, heading)
    if chosen is None:
        return None
    return Column(kind, place, kind, unit, heading)
