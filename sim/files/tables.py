"""A table of measurements, as people, spreadsheets and instruments save it.

A *reader* is a module for one sort of table, such as `force_table`. Each goes through
`reading_table`, which turns a text file or a workbook into plain text. The reader's own `Finder`
then looks for its columns there, with the help of `headers`.
The `Table` keeps its cells as text until `Table.numbers` reads a column in the project's units.
"""

import csv
import logging
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import product, zip_longest
from math import isfinite

from sim.errors import InputError, Problems
from sim.files.cells import (
    DELIMITERS,
    GROUPED,
    NOT_TAKEN,
    QUANTITY,
    Row,
    is_number,
    plain_text,
    rows_of,
)
from sim.files.clocks import is_clock_time, is_date, seconds_of
from sim.files.columns import Choice, Column, called, unknown_unit
from sim.files.reading import FilePath, read_text
from sim.files.table_hints import describe_absent_column, list_headings
from sim.files.units import UNITS, unbracketed, unit_size
from sim.files.workbook import is_workbook, read_sheets

MAX_CELL_ERRORS = 3
"""With more unreadable cells than this, it is the column that is wrong, and it gets one error."""

MAX_SUMMARIZED = 8
"""A table's summary names at most this many columns."""

MAX_ROWS_ACROSS = 12
"""A text of at most this many rows may hold a table whose quantities run across the page."""


Finder = Callable[[str], "Table | None"]
"""A function that finds a table in a text, if it holds one."""


@dataclass
class Table:
    """The picked columns of a table, and its rows as text."""

    columns: list[Column]
    rows: list[Row]
    delimiter: str
    above: list[Row] = field(default_factory=list)
    """The rows above the header, such as a title."""
    repeated_headers: list[int] = field(default_factory=list)
    """The numbers of the rows in which the header comes again."""
    header: list[str] = field(default_factory=list)
    """The header's cells as they were written. `headings` has them with their units."""
    decimal_mark: str = ""
    """The decimal mark, if the reader has settled it. It decides a cell such as 1,250."""

    headings: Row = (0, [])
    """The header's line number, and its cells with any units from other cells added."""

    left_out: list[str] = field(default_factory=list)
    """A description of each table of results that stands above or below this one."""

    def text(self, cells: Sequence[str], column: Column) -> str:
        """Return a row's cell in a column, without the ' by which a spreadsheet marks text."""
        return cells[column.place].lstrip("'") if column.place < len(cells) else ""

    def numbers(self, column: Column) -> list[float]:
        """Read a column in cm, N, s or degrees, or raise `InputError` with its unreadable cells."""
        if self.is_clock(column):
            clock_times = [(row, self._with_date(cells, column)) for row, cells in self.rows]
            return seconds_of(clock_times)
        problems = Problems()
        decimal_mark = self._decimal_mark()
        values = []
        for row, cells in self.rows:
            cell = self.text(cells, column)
            value = problems.attempt(_value, cell, self._in_row(cells, column), row, decimal_mark)
            if value is not None:
                values.append(value)

        errors = list(dict.fromkeys(problems.found))
        if len(errors) > MAX_CELL_ERRORS:
            raise InputError(
                f"{errors[0]}. Nor can {len(errors) - 1:,} more rows of the column "
                f"{called(column)} be read"
            )
        problems.raise_any()
        return values

    def keep_rows_with_readings(self, columns: Sequence[Column]) -> None:
        """Drop each row in which one of these columns says that there is no reading."""
        kept = []
        for row, cells in self.rows:
            if all(self.text(cells, column).lower() not in NOT_TAKEN for column in columns):
                kept.append((row, cells))
        self.rows = kept

    def _in_row(self, cells: Sequence[str], column: Column) -> Column:
        """Return a column with this row's own unit, since a gauge can be switched as it runs."""
        if column.unit_place is None or column.unit_place >= len(cells):
            return column
        return column._replace(unit=unbracketed(cells[column.unit_place]) or column.unit)

    def _with_date(self, cells: Sequence[str], column: Column) -> str:
        """Return a row's clock time, with any date from another of its cells before it."""
        text = self.text(cells, column)
        if is_date(re.split("[ T,]", text)[0]):
            return text
        # A spreadsheet gives a date as the midnight at which it begins.
        dates = filter(is_date, (cell.removesuffix(" 00:00:00") for cell in cells))
        return f"{next(dates, '')} {text}".strip()

    def is_clock(self, column: Column) -> bool:
        """Tell whether a column holds times of day or dates, and not plain numbers."""
        first = self.text(self.rows[0][1], column) if self.rows else ""
        return column.kind == "time" and is_clock_time(first)

    def summary(self) -> str:
        """Say which columns were taken, and in which units."""
        descriptions = []
        places = set()
        for column in self.columns:
            if column.place not in places:
                places.add(column.place)
                descriptions.append(f"{column.name} from {called(column)}{self._unit_note(column)}")
        unlisted = len(descriptions) - MAX_SUMMARIZED
        more = f"; and {unlisted} more" if unlisted > 0 else ""
        return "; ".join(descriptions[:MAX_SUMMARIZED]) + more

    def _unit_note(self, column: Column) -> str:
        """Return what the summary says of a column's unit."""
        if self.is_clock(column):
            return ", as clock times"
        if column.kind and self.lacks_unit(column):
            return ", with no unit given"
        if column.kind and column.unit:
            return f", in {column.unit}"
        return ""

    def lacks_unit(self, column: Column) -> bool:
        """Tell whether a column has numbers whose unit neither its heading nor the cell gives."""
        if column.unit:
            return False
        quantities = (QUANTITY.fullmatch(self.text(cells, column)) for _, cells in self.rows)
        return any(quantity and not quantity[2] for quantity in quantities)

    def ambiguity(self, column: Column) -> str:
        """Describe a cell such as 1,120, if nothing in the table says what its mark means."""
        if self._decimal_mark():
            return ""
        for row, cells in self.rows:
            cell = self.text(cells, column)
            grouped = GROUPED.match(cell)
            # A point is in doubt only between semicolons, which go with decimal commas.
            if grouped and (grouped[1] == "," or self.delimiter == ";"):
                as_thousands = grouped[0].replace(grouped[1], "")
                as_decimal = grouped[0].replace(",", ".")
                return f"row {row}: '{cell}' has two readings, {as_thousands} and {as_decimal}"
        return ""

    def doubts(self, columns: Sequence[Column]) -> list[str]:
        """Return a warning for each of these columns that has an ambiguous cell, such as 1,120."""
        ambiguities = [self.ambiguity(column) for column in columns]
        return [f"{ambiguity}; the second is used." for ambiguity in ambiguities if ambiguity]

    def _decimal_mark(self) -> str:
        """Return the decimal mark of the table's clear cases, or "" if they do not settle it."""
        if self.decimal_mark:
            return self.decimal_mark
        measured = [column for column in self.columns if column.kind]
        marks: set[str] = set()
        for (_, cells), column in product(self.rows, measured):
            quantity = QUANTITY.fullmatch(self.text(cells, column))
            if quantity and not GROUPED.fullmatch(quantity[1].strip()):
                # In 1.234,5 it is the last mark that sets off the decimals.
                marks.update(re.findall("[.,]", quantity[1])[-1:])
        if len(marks) == 1:
            return marks.pop()
        if not marks and self.delimiter == ",":
            return "."  # A comma that separates the cells cannot also be the decimal mark.
        return ""


@contextmanager
def reading_table(
    path: FilePath,
    find: Finder,
    wanted: str,
    sheet: str | int | None = None,
    most_lines: int = sys.maxsize - 1,
    chosen: Iterable[Choice] = (),
) -> Iterator[Table]:
    """Yield the table that `find` finds in a text file or a workbook, and log what was taken.

    Errors in the block gain the file's name. `wanted` describes the columns, in case there is none.
    It is empty for a mere look at a file, of which nothing is logged. `chosen` has the columns
    that the user has named.
    """
    texts = _texts_by_sheet(path, sheet, most_lines)
    location = str(path)  # It follows the work, so that an error names the sheet that caused it.
    try:
        tables = {}
        for name, text in texts.items():
            location = _location(path, name)
            table = _table_in(text, find, most_lines)
            if table:
                tables[name] = table

        location = str(path)
        if not tables:
            headings = list_headings(texts.values()) if wanted else ""
            raise InputError(f"no row names the columns {wanted}{headings}")
        name = _only_sheet(tables)
        table = tables[name]
        location = _location(path, name)
        rows_found = len(table.rows)
        yield table
    except (InputError, csv.Error) as error:
        # Whatever went wrong, a chosen column that is not there is the likelier cause.
        for choice in chosen:
            absence = describe_absent_column(choice.column, texts.values())
            if absence:
                raise InputError(absence).within(location) from None
        raise InputError(*error.args).within(location) from None

    if wanted:
        unread = rows_found - len(table.rows)
        gaps = f"; rows left out as they have no reading: {unread:,}" if unread else ""
        gaps += "".join(f"; left out {results}" for results in table.left_out)
        logging.getLogger(__name__).info("%s: took %s%s", location, table.summary(), gaps)


def _texts_by_sheet(path: FilePath, sheet: str | int | None, most_lines: int) -> dict[str, str]:
    """Read the text of each sheet. A text file counts as one sheet with an empty name."""
    if is_workbook(path):
        return read_sheets(path, sheet, most_lines + 1)
    if sheet is not None:
        raise InputError(f"{path}: is not an .xlsx workbook, so `sheet=` does not apply")
    return {"": read_text(path)}


def _location(path: FilePath, sheet_name: str) -> str:
    """Name a file and its sheet for a message."""
    return f"{path}, sheet '{sheet_name}'" if sheet_name else str(path)


def _table_in(text: str, find: Finder, most_lines: int) -> Table | None:
    """Find the table in one sheet's text, whether it runs down the page or across it."""
    if text.rstrip().count("\n") >= most_lines:
        raise InputError(f"has over {most_lines:,} lines, which is too long; thin it out")
    plain = plain_text(text)
    table = find(plain) or _table_across(find, plain)
    if table:
        _take_units_from_above(table, plain)
    return table


def _only_sheet(tables: dict[str, Table]) -> str:
    """Name the one sheet that holds the table. A header alone counts only if no sheet has rows."""
    names = [name for name, table in tables.items() if table.rows] or list(tables)
    if len(names) > 1:
        listed = " and ".join(f"'{name}'" for name in names)
        raise InputError(f"the sheets {listed} each hold such a table; choose one with `sheet=`")
    return names[0]


def _take_units_from_above(table: Table, text: str) -> None:
    """Fill in missing units from lines such as "Travel: mm" or "Units: N" above the table."""
    first_row, _ = table.headings
    if not first_row:  # The table has no header.
        first_row = table.rows[0][0] if table.rows else 1
    lines = [line.lower() for line in text.split("\n", first_row)[: first_row - 1]]
    about_units = [line for line in lines if re.search(r"\bunits?\b", line)]
    for index, column in enumerate(table.columns):
        if column.unit or not column.kind:
            continue
        about_column = [line for line in lines if column.heading and column.heading.lower() in line]
        unit = _only_unit(about_column, column.kind) or _only_unit(about_units, column.kind)
        if unit:
            table.columns[index] = column._replace(unit=unit)


def _only_unit(lines: list[str], kind: str) -> str:
    """Return the unit of this kind that some lower-case lines give, if they give exactly one."""
    text = "\n".join(line for line in lines if not _ends_in_quantity(line))
    # A unit ends its clause. That leaves out the "in" of "in N", and both parts of mm/min.
    words = re.findall(r"[\s:=(\[,;]([a-zμ°]+)(?= *(?:$|[)\],;\t]))", text, re.M)
    units_by_size = {unit_size(word, kind): word for word in words}
    units_by_size.pop(None, None)
    if len(units_by_size) != 1:
        return ""
    (unit,) = units_by_size.values()
    proper_case = {symbol.lower(): symbol for symbol in UNITS[kind]}
    return proper_case.get(unit, unit)


def _ends_in_quantity(line: str) -> bool:
    """Tell whether a line is like "Travel limit: 2 in", where the unit is only that number's."""
    return bool(re.search(r"\d *[a-zμ°]+\W*$", line))


def _table_across(find: Finder, text: str) -> Table | None:
    """Find a table with its headings in the first column. Its columns then count as rows."""
    if text.strip().count("\n") >= MAX_ROWS_ACROSS:
        return None
    for delimiter in DELIMITERS:
        rows = [cells for _, cells in rows_of(text, delimiter) if any(map(is_number, cells[1:]))]
        if len(rows) < 2 or any(is_number(cells[0]) for cells in rows):
            continue
        transposed = zip_longest(*rows, fillvalue="")
        table = find("\n".join("\t".join(cells) for cells in transposed))
        if table:
            return table
    return None


def _value(cell: str, column: Column, row: int, decimal_mark: str) -> float:
    """Read one cell in cm, N, s or degrees. A unit in the cell comes before the column's."""
    if not cell:
        raise InputError(f"row {row}: the {column.name} is missing")
    quantity = QUANTITY.fullmatch(cell)
    if not quantity:
        raise _not_a_number(cell, column, row)
    try:
        number = _parse_number(quantity[1], decimal_mark)
    except ValueError:
        raise _not_a_number(cell, column, row) from None
    largest = 1e19 if column.kind == "time" else 1e12
    if not isfinite(number) or abs(number) > largest:
        raise _not_a_number(cell, column, row)

    unit = quantity[2] or column.unit
    if not unit:
        if column.name == "mass":
            raise InputError(
                f"the column '{column.heading}' needs its unit, as in 'Mass (g)', "
                "or give `force_unit=`"
            )
        return number
    if not column.kind:
        raise _not_a_number(cell, column, row)
    size = unit_size(unit, column.kind)
    if not size:
        raise unknown_unit(unit, column, row)
    return number * size


def _parse_number(text: str, decimal_mark: str) -> float:
    """Read a number whose thousands may be grouped, and whose decimal mark may be a comma."""
    digits = re.sub(r"(?<=\d)[ '](?=\d{3}(?!\d))", "", text.strip())  # as in 1 250 or 1'250
    grouped = GROUPED.fullmatch(digits)
    if grouped and decimal_mark not in ("", grouped[1]):
        digits = digits.replace(grouped[1], "")
    elif "," in digits and "." in digits:
        digits = re.sub(r"[.,](?=\d{3}[.,])", "", digits)  # as in 1,250.5 or 1.250,5
    return float(digits.replace(",", "."))


def _not_a_number(cell: str, column: Column, row: int) -> InputError:
    return InputError(f"row {row}: the {column.name} '{cell[:40]}' is not a number")
