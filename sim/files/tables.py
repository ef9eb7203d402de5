"""A table of measurements, as people, spreadsheets and instruments save it."""

import csv
import logging
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import zip_longest
from math import isfinite

from sim.errors import InputError, Problems
from sim.files.cells import DELIMITERS, GROUPED, QUANTITY, Row, is_number, plain_text, rows_of
from sim.files.clocks import is_clock_time, is_date, seconds_of
from sim.files.columns import Choice, Column, called, unknown_unit
from sim.files.reading import FilePath, read_text
from sim.files.table_hints import describe_absent_column, list_headings
from sim.files.units import UNITS, unit_size
from sim.files.workbook import is_workbook, read_sheets

MAX_CELL_ERRORS = 3
"""With more unreadable cells than this, it is the column that is wrong, and it gets one error."""

MAX_ROWS_ACROSS = 12
"""A text of at most this many rows may hold a table whose quantities run across the page."""


Finder = Callable[[str], "Table | None"]
"""Finds a table in a text, if it holds one."""


@dataclass
class Table:
    columns: list[Column]
    rows: list[Row]
    delimiter: str
    above: list[Row] = field(default_factory=list)
    """The rows above the header, such as a title."""
    repeated_headers: list[int] = field(default_factory=list)
    """The numbers of the rows in which the header comes again."""
    header: list[str] = field(default_factory=list)
    decimal_mark: str = ""
    """That of a cell such as 1,250, if the reader has settled it."""

    headings: Row = (0, [])
    """The header's number, and its cells with the units of the row below."""

    left_out: list[str] = field(default_factory=list)
    """Words for each table of results that stands above or below this one."""

    def text(self, cells: Sequence[str], column: Column) -> str:
        return cells[column.place].lstrip("'") if column.place < len(cells) else ""

    def numbers(self, column: Column) -> list[float]:
        """In cm, N, s or degrees. Raises `InputError` with the cells that cannot be read."""
        if self.is_clock(column):
            return seconds_of([(row, self._with_date(cells, column)) for row, cells in self.rows])
        problems, decimal = Problems(), self._decimal_mark()
        values = [
            problems.attempt(
                _value, self.text(cells, column), self._in_row(cells, column), row, decimal
            )
            for row, cells in self.rows
        ]
        if len(found := list(dict.fromkeys(problems.found))) > MAX_CELL_ERRORS:
            raise InputError(
                f"{found[0]}. Nor can {len(found) - 1:,} more rows of the column "
                f"{called(column)} be read"
            )
        problems.raise_any()
        return [value for value in values if value is not None]

    def _in_row(self, cells: Sequence[str], column: Column) -> Column:
        """Return a column with this row's own unit, since a gauge can be switched as it runs."""
        if column.unit_place is None or column.unit_place >= len(cells):
            return column
        return column._replace(unit=cells[column.unit_place].strip("()[] ") or column.unit)

    def _with_date(self, cells: Sequence[str], column: Column) -> str:
        """A time, after the date that another column of its row may have."""
        text = self.text(cells, column)
        if is_date(re.split("[ T,]", text)[0]):
            return text
        # A spreadsheet gives a date as the midnight at which it begins.
        dates = filter(is_date, (cell.removesuffix(" 00:00:00") for cell in cells))
        return f"{next(dates, '')} {text}".strip()

    def is_clock(self, column: Column) -> bool:
        """Whether a column holds times of day or dates, and not plain numbers."""
        first = self.text(self.rows[0][1], column) if self.rows else ""
        return column.kind == "time" and is_clock_time(first)

    def summary(self) -> str:
        """Which columns were taken, and in which units."""
        words = []
        for n, column in enumerate(self.columns):
            if any(column.place == earlier.place for earlier in self.columns[:n]):
                continue
            unit = f", in {column.unit}" if column.kind and column.unit else ""
            if self.is_clock(column):
                unit = ", as clock times"
            elif column.kind and self.lacks_unit(column):
                unit = ", with no unit given"
            words.append(f"{column.name} from {called(column)}{unit}")
        more = f"; and {len(words) - 8} more" if len(words) > 8 else ""
        return "; ".join(words[:8]) + more

    def lacks_unit(self, column: Column) -> bool:
        """Whether a column has numbers whose unit neither its heading nor the cell gives."""
        quantities = (QUANTITY.fullmatch(self.text(cells, column)) for _, cells in self.rows)
        return not column.unit and any(found and not found[2] for found in quantities)

    def ambiguity(self, column: Column) -> str:
        """Words about a cell such as 1,120, if nothing in the table says what its mark means."""
        if self._decimal_mark():
            return ""
        for row, cells in self.rows:
            found = GROUPED.match(cell := self.text(cells, column))
            if found and (found[1] == "," or self.delimiter == ";"):
                whole, decimal = found[0].replace(found[1], ""), found[0].replace(",", ".")
                return f"row {row}: '{cell}' has two readings, {whole} and {decimal}"
        return ""

    def _decimal_mark(self) -> str:
        """The mark that the table's plain cases use, which decides a case such as 1,250."""
        if self.decimal_mark:
            return self.decimal_mark
        cells = (self.text(cells, c) for _, cells in self.rows for c in self.columns if c.kind)
        plain = (m[1].strip() for cell in cells if (m := QUANTITY.fullmatch(cell)))
        marks = {
            found[-1]
            for cell in plain
            if not GROUPED.fullmatch(cell) and (found := re.findall("[.,]", cell))
        }
        return (
            marks.pop() if len(marks) == 1 else "." if self.delimiter == "," and not marks else ""
        )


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
    if is_workbook(path):
        texts = read_sheets(path, sheet, most_lines + 1)
    elif sheet is None:
        texts = {"": read_text(path)}
    else:
        raise InputError(f"{path}: is not an .xlsx workbook, so `sheet=` does not apply")
    place = str(path)
    try:
        tables = {}
        for name, text in texts.items():
            place = f"{path}, sheet '{name}'" if name else place
            if text.rstrip().count("\n") >= most_lines:
                raise InputError(f"has over {most_lines:,} lines, which is too long; thin it out")
            if table := find(plain := plain_text(text)) or _across(find, plain):
                _take_units_from_above(table, plain)
                tables[name] = table
        tables, place = {n: t for n, t in tables.items() if t.rows} or tables, str(path)
        if not tables:
            headings = list_headings(texts.values()) if wanted else ""
            raise InputError(f"no row names the columns {wanted}{headings}")
        if len(tables) > 1:
            names = " and ".join(f"'{name}'" for name in tables)
            raise InputError(f"the sheets {names} each hold such a table; choose one with `sheet=`")
        ((name, table),) = tables.items()
        place = f"{path}, sheet '{name}'" if name else place
        rows = len(table.rows)
        yield table
    except (InputError, csv.Error) as error:
        for choice in chosen:  # whatever went wrong, this is the likelier cause
            if absence := describe_absent_column(choice.column, texts.values()):
                raise InputError(absence).within(place) from None
        raise InputError(*error.args).within(place) from None
    if wanted:
        unread = rows - len(table.rows)
        gaps = f"; rows left out as they have no reading: {unread:,}" if unread else ""
        gaps += "".join(f"; left out {words}" for words in table.left_out)
        logging.getLogger(__name__).info("%s: took %s%s", place, table.summary(), gaps)


def _take_units_from_above(table: Table, text: str) -> None:
    """For columns with no unit, from lines such as "Units: N" or "Travel: mm" above the table."""
    first = table.headings[0] or (table.rows[0][0] if table.rows else 1)
    lines = [line.lower() for line in text.split("\n", first)[: first - 1]]
    for n, column in enumerate(table.columns):
        if column.unit or not column.kind:
            continue
        own = [line for line in lines if column.heading and column.heading.lower() in line]
        general = [line for line in lines if re.search(r"\bunits?\b", line)]
        for candidates in (own, general):
            # A unit ends its clause. That leaves out the "in" of "in N", and both parts of mm/min.
            words = re.findall(
                r"[\s:=(\[,;]([a-zμ°]+)(?= *(?:$|[)\],;\t]))",
                "\n".join(filter(_has_no_number, candidates)),
                re.M,
            )
            units = {unit_size(word, column.kind): word for word in words}
            units.pop(None, None)
            if len(units) == 1:
                (unit,) = units.values()
                spelt = {key.lower(): key for key in UNITS[column.kind]}
                table.columns[n] = column._replace(unit=spelt.get(unit, unit))
                break


def _has_no_number(line: str) -> bool:
    """In "Travel limit: 2 in", the unit is only that number's."""
    return not re.search(r"\d *[a-zμ°]+\W*$", line)


def _across(find: Finder, text: str) -> Table | None:
    """A table with its headings in the first column. Its columns then count as rows."""
    for delimiter in DELIMITERS if text.strip().count("\n") < MAX_ROWS_ACROSS else ():
        rows = [cells for _, cells in rows_of(text, delimiter) if any(map(is_number, cells[1:]))]
        turned = "\n".join(map("\t".join, zip_longest(*rows, fillvalue="")))
        if (
            len(rows) > 1
            and not any(is_number(cells[0]) for cells in rows)
            and (table := find(turned))
        ):
            return table
    return None


def _value(cell: str, column: Column, row: int, decimal: str) -> float:
    if not cell:
        raise InputError(f"row {row}: the {column.name} is missing")
    unreadable = InputError(f"row {row}: the {column.name} '{cell[:40]}' is not a number")
    if not (match := QUANTITY.fullmatch(cell)):
        raise unreadable
    digits = re.sub(r"(?<=\d)[ '](?=\d{3}(?!\d))", "", match[1].strip())
    if (grouped := GROUPED.fullmatch(digits)) and decimal not in ("", grouped[1]):
        digits = digits.replace(grouped[1], "")
    elif "," in digits and "." in digits:
        digits = re.sub(r"[.,](?=\d{3}[.,])", "", digits)
    try:
        number = float(digits.replace(",", "."))
    except ValueError:
        raise unreadable from None
    if not isfinite(number) or abs(number) > (1e19 if column.kind == "time" else 1e12):
        raise unreadable
    if not (unit := match[2] or column.unit):
        if column.name == "mass":
            raise InputError(
                f"the column '{column.heading}' needs its unit, as in 'Mass (g)', "
                "or give `force_unit=`"
            )
        return number
    if not (column.kind and (size := unit_size(unit, column.kind))):
        raise unknown_unit(unit, column, row) if column.kind else unreadable
    return number * size
