"""Where a table stands in a text: its header, its units, and its first and last rows.

An instrument saves more than its readings. Settings and a table of results may stand above them,
and statistics below. Units may have a row or columns of their own, and some columns are left empty.

A *reading* is a cell with a number or a clock time. *Results* are figures that sum readings up,
such as a peak or a mean, and are left out. A *place* is a column's index from 0.

The caller passes a `Chooser`, named `choose`, which picks the columns that it wants from a row of
headings. It returns none if the row is no header, and raises `InputError` if the headings are
ambiguous, as when two of them could be the force. `find_under_header` takes these steps:

1. Offer each row near the top to `choose`, with any units added to its cells (`_headers`).
2. Of the headers that it accepts, pass over those of results (`_header_of_readings`).
3. Cut any results off the end of the rows (`_without_statistics`).
4. Choose the columns again, now that the empty ones are known (`_choose_columns`).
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
from sim.files.units import UNITS, split_heading, unbracketed, unit_size

MEASURED = r"measured|measurements?|experiment(al)?|exp|observed"
"""A pattern for the heading of measured values, such as the build sheet's column to fill in."""

RESULTS_RATIO = 10
"""A table counts as results if the readings beside it have at least this many times its rows."""

_FIRST_ROWS = 5
"""This many rows under a header are searched for one that shows where the units stand."""

_STATE = re.compile(r"\+|[-+]{2,}|\D*\d[^(]*\([-+]+\)")
"""A state such as +-, or a threshold's label such as g_1^+(-).

A lone - does not match, since a row of units may have one for "no unit".
"""

_RESULT = re.compile(
    r"(?<![a-z])(max(imum)?|min(imum)?|peak|mean|average|avg|median|std|standard deviation|at break"
    r"|results?|statistics|summary)(?![a-z]| *[)\]])",
    re.I,
)
"""A word for a figure that sums readings up. In brackets, "min" is a unit."""

_TOTAL = re.compile(r"(total|sum)s?\b", re.I)
"""A word that marks results only at the start of a row. The heading "Total force" does not."""


_UNIT_HEADING = re.compile(
    r"(.*?)[ _.]*(?<![a-z])(?:units?|uom|einheit|unité|unidad|unità)(?:[ _.]*\d+| of (.+))?", re.I
)
"""The heading of a column of units. Its groups name their owner, as in "Force unit" or "Unit of
force".
"""


_LETTER = re.compile(r"[^\W\dEe]")
"""Any letter but E and e, which may be part of a number such as 1e-3."""

_UNIT_LIKE = re.compile(r"[^\W\d][\w/^]*|°|%")
"""A cell that looks like a unit, known or not, such as N, mm/mm or %."""


class _Header(NamedTuple):
    """A row that names the wanted columns."""

    row_index: int
    """Its index among the rows of the text."""

    headings: list[str]
    """Its cells with their units, wherever those stand."""

    columns: list[Column]
    """The wanted columns. There are none yet if the headings are ambiguous."""

    first_data: int | None = None
    """The index of its first row of data, if it has any."""


def find_under_header(choose: Chooser, text: str, unaided: Chooser | None = None) -> Table | None:
    """Find the table under a header that `choose` accepts.

    When the user has chosen a column by its number, `choose` accepts any row of words. So the
    search is first made with `unaided`, the same chooser without the user's choices. If that finds
    a table, `choose` picks among that table's headings.
    """
    table = None
    if unaided:
        with suppress(InputError):
            table = _search(unaided, text)
    if table and table.rows:
        columns = _choose_columns(choose, table.headings, table.rows)
        if columns:
            return _with_columns(table, columns)
    return _search(choose, text)


def _search(choose: Chooser, text: str) -> Table | None:
    """Try each delimiter for a header with data. Failing that, a header alone is an empty table."""
    empty_table = None
    for delimiter in DELIMITERS:
        # A long file is parsed to its end only with the delimiter that finds its header.
        later_rows = rows_of(text, delimiter, choose)
        rows = list(islice(later_rows, MAX_HEADER_ROW + 1))
        headers = list(_headers(choose, rows))
        with_data = [header for header in headers if header.first_data is not None]
        if with_data:
            if _is_above_an_unknown_table(with_data[-1], rows):
                continue  # These results must not be read in place of the readings below them.
            return _table(choose, [*rows, *later_rows], with_data, delimiter)
        for header in headers:
            number, _ = rows[header.row_index]
            # No rows can settle ambiguous headings here, so their error is let through.
            columns = choose(header.headings, number)
            if empty_table is None:
                empty_table = Table(columns, [], delimiter)
    return empty_table


def table_or_fallback(table: Table | None, fallback: Callable[[], Table | None]) -> Table | None:
    """Return the table if one of its rows reaches all its columns, or else what `fallback` finds.

    A header with no such row may have been only a title. Its table is kept if there is no other.
    """
    if table:
        width = 1 + max(column.place for column in table.columns)
        if any(len(cells) >= width for _, cells in table.rows):
            return table
    return fallback() or table


def find_without_header(columns: list[Column], text: str) -> Table | None:
    """Find the table of these columns, from the first row that has a number in each."""
    if not columns:
        return None
    for delimiter in DELIMITERS:
        rows = list(rows_of(text, delimiter))
        for index, (_, cells) in enumerate(rows[:MAX_HEADER_ROW]):
            if all(_is_reading(_cell(cells, column.place)) for column in columns):
                table = Table(columns, rows[index:], delimiter, rows[:index])
                return with_unit_columns(table, columns)
    return None


def with_units_below(cells: list[str], below: list[str]) -> list[str]:
    """Return a header's cells, with the units of the row below it."""
    units = [unbracketed(cell) for cell in below]
    if not any(map(_is_unit, units)) or any(map(QUANTITY.fullmatch, units)):
        return cells
    pairs = zip_longest(cells, units[: len(cells)], fillvalue="")
    # Such units as % and mm/mm are kept too, since they tell a strain from a length.
    return [f"{cell} ({unit})" if _UNIT_LIKE.fullmatch(unit) else cell for cell, unit in pairs]


def with_unit_columns(table: Table, columns: Sequence[Column]) -> Table:
    """Return a table of these columns, in which each knows of any column that holds its unit."""
    sample_row = _fullest_early_row(table.rows)
    unit_places = _unit_places(table.header, sample_row)
    linked = []
    for column in columns:
        if column.kind and column.place in unit_places and not column.is_unit_chosen:
            unit_place = unit_places[column.place]
            unit = unbracketed(sample_row[unit_place])
            _, heading_unit = split_heading(_cell(table.header, column.place), column.kind)
            size = unit_size(column.unit, column.kind)
            # An unknown unit in the heading has no size. It stays, and is refused later.
            if not heading_unit or size == unit_size(unit, column.kind):
                column = column._replace(unit=unit, unit_place=unit_place)
            elif size:
                raise InputError(
                    f"the column {called(column)} has the unit '{unit}' beside it; say which is "
                    f"right with `{column.kind}_unit=`"
                )
        linked.append(column)
    return replace(table, columns=linked)


def _headers(choose: Chooser, rows: list[Row]) -> Iterator[_Header]:
    """Yield each header near the top.

    A title can look like a header, so of several in a row only the last above the data counts.
    """
    header = None
    is_past_data = False
    for index, (row, cells) in enumerate(rows[:MAX_HEADER_ROW]):
        if header and _is_data(cells, header.columns):
            yield header._replace(first_data=index)
            header = None
            is_past_data = True
            continue
        if not any(map(_LETTER.search, cells)):
            continue  # A header has words.
        if is_past_data and any(map(_is_reading, cells)):
            continue  # This is more data, with a unit or a remark in it.
        if header and header.row_index == index - 1 and _is_row_of_units(cells):
            continue  # These units belong to the header above.
        headings = _headings(cells, rows[index + 1 : index + 1 + _FIRST_ROWS])
        try:
            columns = choose(headings, row)
        except InputError:  # It is an ambiguous header, but one candidate may prove empty.
            header = _Header(index, headings, [])
            continue
        if columns:
            header = _Header(index, headings, columns)
    if header:
        yield header


def _headings(cells: list[str], later_rows: list[Row]) -> list[str]:
    """Return a row's cells, each with any unit that stands below it or in a column of its own."""
    below = later_rows[0][1] if later_rows else []
    headings = list(with_units_below(cells, below))
    if not later_rows or any(map(is_number, cells)):
        return headings
    sample_row = _fullest_early_row(later_rows)
    for place, unit_place in _unit_places(cells, sample_row).items():
        if _cell(cells, place):
            unit = unbracketed(sample_row[unit_place])
            headings[place] += f" ({unit})"
        if unit_place < len(headings):
            headings[unit_place] = ""
    return headings


def _fullest_early_row(rows: list[Row]) -> list[str]:
    """Return the early row with the most readings, since the very first may have empty cells."""
    return max(
        (cells for _, cells in rows[:_FIRST_ROWS]),
        key=lambda cells: sum(map(_is_reading, cells)),
        default=[],
    )


def _unit_places(header: Sequence[str], cells: Sequence[str]) -> dict[int, int]:
    """Map the place of each number in a row to that of its unit, if that has a cell of its own.

    A heading such as "Force unit" says whose unit it is. Any other belongs to the number before
    it or, with none there, to the one after it.
    """
    names = [heading.lower() for heading in header]
    unit_places: dict[int, int] = {}
    unowned = []
    for place, cell in enumerate(cells):
        if cell.lower() in NOT_TAKEN or is_number(cell):
            continue
        heading = _cell(names, place)
        unit_heading = _UNIT_HEADING.fullmatch(heading)
        if unit_heading:
            owner = unit_heading[1] or unit_heading[2]
            if owner and owner in names:
                unit_places[names.index(owner)] = place
            else:
                unowned.append(place)
        elif not heading and _is_unit(cell):
            unowned.append(place)

    # Every unit tries the cell on its left (-1) before any tries the cell on its right (1).
    # In a row that opens with a unit, though, every unit stands before its number.
    steps = (1,) if 0 in unowned else (-1, 1)
    for step, place in product(steps, unowned):
        neighbour = place + step
        is_free = neighbour not in unit_places and place not in unit_places.values()
        if is_free and is_number(_cell(cells, neighbour)):
            unit_places[neighbour] = place
    return unit_places


def _table(choose: Chooser, rows: list[Row], headers: list[_Header], delimiter: str) -> Table:
    """Make the table of the first header that is not one of results."""
    header = _header_of_readings(headers, rows)
    number, names = rows[header.row_index]
    # The header may come again further down, with its rows of units and notes.
    header_rows = [cells for _, cells in rows[header.row_index : header.first_data]]
    to_the_end = rows[header.first_data :]
    below = _without_statistics(to_the_end, names)
    body = [(row, cells) for row, cells in below if cells not in header_rows]
    table = Table(
        columns=[],
        rows=body,
        delimiter=delimiter,
        above=rows[: header.row_index],
        repeated_headers=[row for row, cells in below if cells == names],
        header=names,
        headings=(number, header.headings),
    )
    if header is not headers[0]:
        table.left_out.append(f"the results above row {number}")
    if len(below) < len(to_the_end):
        first_statistic, _ = to_the_end[len(below)]
        table.left_out.append(f"the results from row {first_statistic} on")
    table = _with_columns(table, _choose_columns(choose, table.headings, body))
    _require_no_extra_numbers(table)
    return table


def _require_no_extra_numbers(table: Table) -> None:
    """Refuse a row that has more numbers than the header has columns."""
    width = len(table.header)
    for row, cells in table.rows:
        # A number beyond an empty cell is a note beside the table.
        extra_cells = takewhile(bool, cells[width:])
        if any(cell[:1].isdigit() for cell in extra_cells):
            message = f"row {row}: has more numbers than the header has columns"
            if table.delimiter == ",":
                message += "; decimal commas need semicolons between the cells"
            raise InputError(message)


def _with_columns(table: Table, columns: list[Column]) -> Table:
    """Return a table of these columns, and refuse any whose unit is unknown."""
    table = with_unit_columns(table, columns)
    header_number, _ = table.headings
    require_known_units(table.columns, header_number)
    return table


def _header_of_readings(headers: list[_Header], rows: list[Row]) -> _Header:
    """Return the header of the readings.

    A table above a longer one holds results if its headings say so, or if it is far shorter. One
    with the same headings holds more readings.
    """
    # Each table runs from its first row of data to the next header.
    ends = [header.row_index for header in headers[1:]] + [len(rows)]
    lengths = [end - (header.first_data or 0) for header, end in zip(headers, ends, strict=True)]
    longest = max(lengths)
    main = headers[lengths.index(longest)]
    for header, length in zip(headers, lengths, strict=True):
        if rows[header.row_index][1] == rows[main.row_index][1]:
            return header
        if not (_has_result_heading(header) or RESULTS_RATIO * length <= longest):
            return header
    return main


def _has_result_heading(header: _Header) -> bool:
    """Tell whether a wanted heading has a word such as "Peak"."""
    taken = [header.headings[column.place] for column in header.columns] or header.headings
    return any(map(_RESULT.search, taken))


def _is_above_an_unknown_table(header: _Header, rows: list[Row]) -> bool:
    """Tell whether a header is one of results, above a far longer table with other headings."""
    if not _has_result_heading(header):
        return False
    below = [cells for _, cells in rows[header.first_data :]]
    results = list(takewhile(lambda cells: any(map(_is_reading, cells)), below))
    other_rows = len(below) - len(results)
    return bool(results) and other_rows >= RESULTS_RATIO * len(results)


def _without_statistics(rows: list[Row], header: list[str]) -> list[Row]:
    """Return the rows without the last ones, if those sum the others up.

    Either each of them opens with a word such as "Mean", or they are a short table of results
    under its own title or header.
    """
    end = len(rows)  # It moves up past each row or table of results that is found.
    # Results are sought as far from the bottom as a header is from the top.
    for index in range(len(rows) - 1, max(0, len(rows) - MAX_HEADER_ROW), -1):
        number, cells = rows[index]
        if cells == header:
            break
        rows_kept_below = end - index - 1
        if any(map(_is_reading, cells)):
            if rows_kept_below == 0 and _is_statistic(cells, header, first_cells=rows[0][1]):
                end = index
        elif any(map(_RESULT.search, cells)):  # This may be the title or header of some results.
            previous_number, _ = rows[index - 1]
            follows_gap = number > previous_number + 1
            is_short = RESULTS_RATIO * rows_kept_below <= index
            if is_short and (follows_gap or rows_kept_below == 0):
                end = index
    return rows[:end]


def _is_statistic(cells: list[str], header: list[str], first_cells: list[str]) -> bool:
    """Tell whether a row opens with a word such as "Mean". `first_cells` is the table's top row."""
    place, opening = next((place, cell) for place, cell in enumerate(cells) if cell)
    # A column with a heading but no reading at its top holds notes, where "max" is only a remark.
    if _cell(header, place) and not _is_reading(_cell(first_cells, place)):
        return False
    return bool(_RESULT.match(opening) or _TOTAL.match(opening))


def _choose_columns(choose: Chooser, header: Row, body: list[Row]) -> list[Column]:
    """Choose among the headings, preferring the columns that have numbers.

    The headings of columns with no numbers are hidden from `choose`. Such a column may still hold
    states or names, so each heading is put back in turn. It stays unless `choose` then raises an
    error, or picks it as a quantity (a column with a `kind`).

    A heading such as "measured" is never hidden. If that column of a build sheet was left empty,
    the designed values beside it must not be read as measurements.
    """
    row, headings = header
    numberless = []
    for place, heading in enumerate(headings):
        if not heading or re.search(rf"\b({MEASURED})\b", heading, re.I):
            continue
        if not any(_is_reading(_cell(cells, place)) for _, cells in body):
            numberless.append(place)

    offered = ["" if place in numberless else heading for place, heading in enumerate(headings)]
    for place in numberless:
        trial = list(offered)
        trial[place] = headings[place]
        with suppress(InputError):
            if not any(column.kind and column.place == place for column in choose(trial, row)):
                offered = trial

    columns = choose(offered, row)
    if columns and not any(column.kind and column.place in numberless for column in columns):
        return columns
    # The columns with numbers are not enough, so the empty ones count after all.
    return choose(headings, row)


def _cell(cells: Sequence[str], place: int) -> str:
    """Return a row's cell without a spreadsheet's leading ', or "" if the row is too short."""
    return cells[place].lstrip("'") if place < len(cells) else ""


def _is_reading(cell: str) -> bool:
    return bool(cell) and (is_number(cell) or is_clock_time(cell))


def _is_unit(word: str) -> bool:
    return any(unit_size(word, kind) for kind in UNITS)


def _is_row_of_units(cells: Sequence[str]) -> bool:
    """Tell whether a row has a unit alone in brackets, or has nothing but units."""
    if any(cell.startswith(("(", "[")) and _is_unit(unbracketed(cell)) for cell in cells):
        return True
    return all(cell in ("", "-") or _is_unit(cell) for cell in cells)


def _is_data(cells: list[str], columns: Sequence[Column]) -> bool:
    """Tell whether a row has data. One with a state does, even if its number is absent or bad."""
    if not columns:
        return any(map(_is_reading, cells))
    for column in columns:
        cell = _cell(cells, column.place)
        if QUANTITY.fullmatch(cell) or is_clock_time(cell):
            return True
        if not column.kind and _STATE.fullmatch(cell):
            return True
    return False
