"""Where a table stands in a text: its header, its units, and its first and last rows.

An instrument saves more than its readings. Settings and a table of results may stand above them,
and statistics below. Units may have a row or columns of their own, and some columns are left empty.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice, product, takewhile, zip_longest
from typing import NamedTuple

from sim.errors import InputError
from sim.files.cells import DELIMITERS, MAX_HEADER_ROW, NOT_TAKEN, QUANTITY, Row, is_number, rows_of
from sim.files.clocks import is_clock_time
from sim.files.columns import Chooser, Column, called, require_known_units
from sim.files.tables import Table
from sim.files.units import UNITS, split_heading, unit_size

MEASURED = r"measured|measurements?|experiment(al)?|exp|observed"
"""The headings of a column that a person fills in."""

LONGER = 10
"""Beside a table with this many times its rows, a table is taken for one of results."""

_STATE = re.compile(r"\+|[-+]{2,}|\D*\d[^(]*\([-+]+\)")
"""A state, or a threshold's label that ends in one. A lone dash may say that there is no unit."""

_RESULT = re.compile(
    r"(?<![a-z])(max(imum)?|min(imum)?|peak|mean|average|avg|median|std|standard deviation|at break"
    r"|results?|statistics|summary)(?![a-z]| *[)\]])",
    re.I,
)
"""A word for a figure that sums readings up. In brackets, "min" is a unit."""

_TOTAL = re.compile(r"(total|sum)s?\b", re.I)
"""This opens a row that sums readings up, but in a heading it may name readings."""

_UNIT_HEADING = re.compile(
    r"(.*?)[ _.]*(?<![a-z])(?:units?|uom|einheit|unité|unidad|unità)(?:[ _.]*\d+| of (.+))?", re.I
)

_WORD = re.compile(r"[^\W\deE]")
"""A letter that cannot be part of a number."""


class _Header(NamedTuple):
    """A row that names the wanted columns. `place` and `first` count among the rows of the text."""

    place: int
    headings: list[str]
    """With their units, wherever those stand."""

    columns: list[Column]
    """Empty if the headings alone leave a doubt, which the rows under them may settle."""

    first: int | None = None
    """Where its data begin, if it has any."""


def under_header(choose: Chooser, text: str, unaided: Chooser | None = None) -> Table | None:
    """Find the table under a header that `choose` takes.

    To a column's number, every row of words looks like a header. So if `unaided`, which knows
    nothing of the user's choices, finds a table, those are made among its headings.
    """
    table = None
    with suppress(InputError):
        table = under_header(unaided, text) if unaided else None
    if table and table.rows and (columns := _columns(choose, table.headings, table.rows)):
        return _with_columns(table, columns)

    empty = None
    for delimiter in DELIMITERS:
        # A long file is parsed to its end only with the delimiter that finds its header.
        later = rows_of(text, delimiter, choose)
        rows = list(islice(later, MAX_HEADER_ROW + 1))
        headers = list(_headers(choose, rows))
        if with_data := [header for header in headers if header.first is not None]:
            if _is_above_an_unknown_table(with_data[-1], rows):
                continue
            return _table(choose, [*rows, *later], with_data, delimiter)
        for header in headers:
            columns = choose(header.headings, rows[header.place][0])
            empty = empty or Table(columns, [], delimiter)
    return empty


def with_rows(table: Table | None, otherwise: Callable[[], Table | None]) -> Table | None:
    """Try another reading if a header has no whole row under it, since it may be only a title."""
    if table:
        width = 1 + max(column.place for column in table.columns)
        if any(len(cells) >= width for _, cells in table.rows):
            return table
    return otherwise() or table


def without_header(columns: list[Column], text: str) -> Table | None:
    """Find the table of these columns, from the first row that has a number in each."""
    for delimiter in DELIMITERS if columns else ():
        rows = list(rows_of(text, delimiter))
        for at, (_, cells) in enumerate(rows[:MAX_HEADER_ROW]):
            if all(_is_reading(_cell(cells, column.place)) for column in columns):
                table = Table(columns, rows[at:], delimiter, rows[:at])
                return with_unit_columns(table, columns)
    return None


def with_units_below(cells: list[str], below: list[str]) -> list[str]:
    """Return a header's cells, with the units of the row below it."""
    units = [cell.strip("()[] ") for cell in below]
    if not any(map(_is_unit, units)) or any(map(QUANTITY.fullmatch, units)):
        return cells
    pairs = zip_longest(cells, units[: len(cells)], fillvalue="")
    # Such units as % and mm/mm are kept too, since they tell a strain from a length.
    return [
        f"{cell} ({unit})" if re.fullmatch(r"[^\W\d][\w/^]*|°|%", unit) else cell
        for cell, unit in pairs
    ]


def with_unit_columns(table: Table, columns: Sequence[Column]) -> Table:
    """Return a table of these columns, in which each knows of any column that holds its unit."""
    first = _first_whole_row(table.rows)
    places = _unit_places(table.header, first)
    linked = []
    for column in columns:
        if column.kind and column.place in places and not column.is_unit_chosen:
            unit = first[places[column.place]].strip("()[] ")
            own = split_heading(_cell(table.header, column.place), column.kind)[1]
            size = unit_size(column.unit, column.kind)
            if not own or size == unit_size(unit, column.kind):
                column = column._replace(unit=unit, unit_place=places[column.place])
            elif size:
                raise InputError(
                    f"the column {called(column)} has the unit '{unit}' beside it; say which is "
                    f"right with `{column.kind}_unit=`"
                )
        linked.append(column)
    return replace(table, columns=linked)


def _headers(choose: Chooser, rows: list[Row]) -> Iterator[_Header]:
    """Yield each header near the top. A title can look like one, so it is the last above data."""
    header, is_past_data = None, False
    for at, (row, cells) in enumerate(rows[:MAX_HEADER_ROW]):
        if header and _is_data(cells, header.columns):
            yield header._replace(first=at)
            header, is_past_data = None, True
            continue
        if not any(map(_WORD.search, cells)):
            continue
        if is_past_data and any(map(_is_reading, cells)):
            continue
        if header and header.place == at - 1 and _is_row_of_units(cells):
            continue
        headings = _headings(cells, rows[at + 1 : at + 6])
        try:
            if columns := choose(headings, row):
                header = _Header(at, headings, columns)
        except InputError:
            header = _Header(at, headings, [])
    if header:
        yield header


def _headings(cells: list[str], later: list[Row]) -> list[str]:
    """Return a row's cells, each with any unit that stands below it or in a column of its own."""
    if not later or any(map(is_number, cells)):
        return with_units_below(cells, later[0][1] if later else [])
    headings = list(with_units_below(cells, later[0][1]))
    first = _first_whole_row(later)
    for place, unit_place in _unit_places(cells, first).items():
        if _cell(cells, place):
            headings[place] += f" ({first[unit_place].strip('()[] ')})"
        if unit_place < len(headings):
            headings[unit_place] = ""
    return headings


def _first_whole_row(rows: list[Row]) -> list[str]:
    """Return the fullest of the first rows, since a gauge may begin with no reading."""
    return max(
        (cells for _, cells in rows[:5]),
        key=lambda cells: sum(map(_is_reading, cells)),
        default=[],
    )


def _unit_places(header: Sequence[str], cells: Sequence[str]) -> dict[int, int]:
    """Map the place of each number in a row to that of its unit, if that has a cell of its own.

    A heading such as "Force unit" says whose unit it is. Any other belongs to the number before
    it or, with none there, to the one after it.
    """
    names = [heading.lower() for heading in header]
    places: dict[int, int] = {}
    unowned = []
    for place, cell in enumerate(cells):
        heading = _cell(names, place)
        named = _UNIT_HEADING.fullmatch(heading)
        if cell.lower() in NOT_TAKEN or is_number(cell):
            continue
        if named and (owner := named[1] or named[2]) and owner in names:
            places[names.index(owner)] = place
        elif named or (not heading and _is_unit(cell)):
            unowned.append(place)

    units_lead = unowned[:1] == [0]
    for step, place in product((1,) if units_lead else (-1, 1), unowned):
        is_free = place + step not in places and place not in places.values()
        if is_free and is_number(_cell(cells, place + step)):
            places[place + step] = place
    return places


def _table(choose: Chooser, rows: list[Row], headers: list[_Header], delimiter: str) -> Table:
    """Make the table of the first header that is not one of results."""
    header = _past_results(headers, rows)
    number, names = rows[header.place]
    heading = [cells for _, cells in rows[header.place : header.first]]  # with units and notes
    below = _without_statistics(rows[header.first :], names)
    body = [(row, cells) for row, cells in below if cells not in heading]
    table = Table(
        columns=[],
        rows=body,
        delimiter=delimiter,
        above=rows[: header.place],
        repeated_headers=[row for row, cells in below if cells == names],
        header=names,
        headings=(number, header.headings),
    )
    if header is not headers[0]:
        table.left_out.append(f"the results above row {number}")
    if statistics := rows[header.first :][len(below) :]:
        table.left_out.append(f"the results from row {statistics[0][0]} on")
    table = _with_columns(table, _columns(choose, table.headings, body))
    for row, cells in body:  # a number beyond an empty cell is a note beside the table
        if any(cell[:1].isdigit() for cell in takewhile(bool, cells[len(names) :])):
            hint = "; decimal commas need semicolons between the cells" if delimiter == "," else ""
            raise InputError(f"row {row}: has more numbers than the header has columns{hint}")
    return table


def _with_columns(table: Table, columns: list[Column]) -> Table:
    table = with_unit_columns(table, columns)
    require_known_units(table.columns, table.headings[0])
    return table


def _past_results(headers: list[_Header], rows: list[Row]) -> _Header:
    """Return the header of the readings.

    A table above a longer one holds results if its headings say so, or if it is far shorter. One
    with the same headings holds more readings.
    """
    ends = [header.place for header in headers[1:]] + [len(rows)]
    lengths = [end - (header.first or 0) for header, end in zip(headers, ends, strict=True)]
    longest = max(lengths)
    main = headers[lengths.index(longest)]
    for header, length in zip(headers, lengths, strict=True):
        if rows[header.place][1] == rows[main.place][1]:
            return header
        if not (_names_results(header) or LONGER * length <= longest):
            return header
    return main


def _names_results(header: _Header) -> bool:
    taken = [header.headings[column.place] for column in header.columns] or header.headings
    return any(map(_RESULT.search, taken))


def _is_above_an_unknown_table(header: _Header, rows: list[Row]) -> bool:
    """Whether a header is one of results, and a far longer table with other headings follows."""
    if not _names_results(header):
        return False
    below = [cells for _, cells in rows[header.first :]]
    results = list(takewhile(lambda cells: any(map(_is_reading, cells)), below))
    return 0 < LONGER * len(results) <= len(below) - len(results)


def _without_statistics(rows: list[Row], header: list[str]) -> list[Row]:
    """Return the rows without the last ones, if those sum the others up.

    Either each of them opens with a word such as "Mean", or they are a short table of results
    under its own title or header.
    """
    end = len(rows)
    for at in range(len(rows) - 1, max(0, len(rows) - MAX_HEADER_ROW), -1):
        cells = rows[at][1]
        if cells == header:
            break
        place, opening = next((n, cell) for n, cell in enumerate(cells) if cell)
        if any(map(_is_reading, cells)):
            # In a column that is headed as one of notes, "max" is a remark on a true reading.
            is_note = _cell(header, place) and not _is_reading(_cell(rows[0][1], place))
            sums_up = _RESULT.match(opening) or _TOTAL.match(opening)
            if at == end - 1 and sums_up and not is_note:
                end = at
        elif any(map(_RESULT.search, cells)) and LONGER * (end - at - 1) <= at:
            is_apart = rows[at][0] > rows[at - 1][0] + 1
            if is_apart or at == end - 1:
                end = at
    return rows[:end]


def _columns(choose: Chooser, header: Row, body: list[Row]) -> list[Column]:
    """Choose among the headings, where a column with no numbers competes with none.

    Such a column may still hold states or names. So each is offered in turn, and stays unless it
    would be taken for readings or cause a doubt. One that a person was to fill in always stays:
    the drawing's values beside it must not pass for measurements.
    """
    row, headings = header
    barren = [
        place
        for place, heading in enumerate(headings)
        if heading
        and not re.search(rf"\b({MEASURED})\b", heading, re.I)
        and not any(_is_reading(_cell(cells, place)) for _, cells in body)
    ]
    offered = ["" if place in barren else heading for place, heading in enumerate(headings)]
    for place in barren:
        trial = [*offered[:place], headings[place], *offered[place + 1 :]]
        with suppress(InputError):
            if not any(column.kind and column.place == place for column in choose(trial, row)):
                offered = trial
    columns = choose(offered, row)
    if columns and not any(column.kind and column.place in barren for column in columns):
        return columns
    return choose(headings, row)


def _cell(cells: Sequence[str], place: int) -> str:
    return cells[place].lstrip("'") if place < len(cells) else ""


def _is_reading(cell: str) -> bool:
    return bool(cell) and (is_number(cell) or is_clock_time(cell))


def _is_unit(word: str) -> bool:
    return any(unit_size(word, kind) for kind in UNITS)


def _is_row_of_units(cells: Sequence[str]) -> bool:
    """Whether a row has a unit alone in brackets, or has nothing but units."""
    if any(cell.startswith(("(", "[")) and _is_unit(cell.strip("()[] ")) for cell in cells):
        return True
    return all(cell in ("", "-") or _is_unit(cell) for cell in cells)


def _is_data(cells: list[str], columns: Sequence[Column]) -> bool:
    """Whether a row has data. One with a state does, even if its number is missing or spoilt."""
    if not columns:
        return any(map(_is_reading, cells))
    found = ((column, _cell(cells, column.place)) for column in columns)
    return any(
        QUANTITY.fullmatch(cell)
        or is_clock_time(cell)
        or (not column.kind and _STATE.fullmatch(cell))
        for column, cell in found
    )
