"""A table of measurements, as people, spreadsheets and instruments save it."""

import csv
import io
import logging
import re
import sys
import unicodedata
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import groupby, islice, product, zip_longest
from math import degrees, isfinite
from typing import NamedTuple

from sim.errors import InputError, Problems, nearest
from sim.files.clocks import is_clock_time, is_date, seconds_of
from sim.files.reading import FilePath, read_text
from sim.files.workbook import is_workbook, read_sheets

GRAM = 9.80665e-3
"""The weight of a gram in N."""

POUND = 4.4482216152605
"""The weight of a pound in N."""

UNITS = {
    "length": {"cm": 1.0, "mm": 0.1, "um": 1e-4, "μm": 1e-4, "m": 100.0, "in": 2.54},
    "force": {"N": 1.0, "mN": 1e-3, "cN": 1e-2, "kN": 1e3, "lbf": POUND}
    | {"gf": GRAM, "g": GRAM, "kgf": 1e3 * GRAM, "kg": 1e3 * GRAM}
    | {"daN": 10.0, "lb": POUND, "ozf": POUND / 16, "oz": POUND / 16},
    "time": {"s": 1.0, "ms": 1e-3, "us": 1e-6, "μs": 1e-6, "min": 60.0, "h": 3600.0},
    "angle": {"deg": 1.0, "°": 1.0, "rad": degrees(1)},
}
_SPELT_OUT = {
    **{f"{p}{m}": f"{p[:1]}m" for p in ("", "centi", "milli") for m in ("metre", "meter")},
    "newton": "n",
    "millinewton": "mn",
    "kilonewton": "kn",
    **dict.fromkeys(("pound", "lb"), "lb"),
    "ounce": "oz",
    "gram": "g",
    "kilogram": "kg",
    **dict.fromkeys(("inch", "inche"), "in"),
    **dict.fromkeys(("sec", "second"), "s"),
    **dict.fromkeys(("msec", "millisecond", "milli"), "ms"),
    **dict.fromkeys(("microsecond", "micro"), "us"),
    **dict.fromkeys(("micrometre", "micrometer", "micron"), "um"),
    "hour": "h",
    "minute": "min",
    "degree": "deg",
    "radian": "rad",
}

QUANTITY = re.compile(r"([-+]?[\d.,][\d.,' ]*(?:[eE][-+]?\d+)?) *([A-Za-zμ°]*)")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")

_COMMENT = re.compile(r"```|#(?!\S+[!?]$|N/?[AV]$|#+$)")
"""A spreadsheet's #DIV/0!, #N/A or ### is no comment, but a cell that cannot be read."""

_STAMP = re.compile(
    r"^(?:\d\d:\d\d:\d\d(?:[.,:]\d+)? ?-?> |\[[\d/. -]*\d\d:\d\d:\d\d[\d.,]*\] )", re.M
)
"""What a serial monitor puts before each line. It is when the line came, and not when it was read.
"""

MAX_HEADER_ROW = 500

MAX_LISTED = 12
"""A message lists at most this many headings."""

MAX_CELL_ERRORS = 3
"""With more unreadable cells than this, it is the column that is wrong, and it gets one error."""

MAX_ROWS_ACROSS = 12
"""A text of at most this many rows may hold a table whose quantities run across the page."""


NOT_TAKEN = ("", "-", "na", "n/a", "nan", "#n/a", "?")
"""How a cell says that there is no reading."""

DELIMITERS = "\t;,| "
"""In the order in which they are tried."""

Row = tuple[int, list[str]]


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


Chooser = Callable[[Sequence[str], int], list[Column]]
"""Given the cells of a row and its number: the wanted columns, or none if it is no header."""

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
            found = _GROUPED.match(cell := self.text(cells, column))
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
            if not _GROUPED.fullmatch(cell) and (found := re.findall("[.,]", cell))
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
            if table := find(plain := _plain(text)) or _across(find, plain):
                _take_units_from_above(table, plain)
                tables[name] = table
        tables, place = {n: t for n, t in tables.items() if t.rows} or tables, str(path)
        if not tables:
            headings = _words_on_headings(texts.values()) if wanted else ""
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
            if absence := _absence_of(choice.column, texts.values()):
                raise InputError(absence).within(place) from None
        raise InputError(*error.args).within(place) from None
    if wanted:
        unread = rows - len(table.rows)
        gaps = f"; rows left out as they have no reading: {unread:,}" if unread else ""
        gaps += "".join(f"; left out {words}" for words in table.left_out)
        logging.getLogger(__name__).info("%s: took %s%s", place, table.summary(), gaps)


def _words_on_headings(texts: Iterable[str]) -> str:
    """Return a sentence that lists the headings of the largest table of numbers, if any."""
    most, headings = 0, []
    for text, delimiter in product(texts, DELIMITERS):
        rows = []
        with suppress(csv.Error):
            rows = [cells for _, cells in islice(rows_of(_plain(text), delimiter), MAX_HEADER_ROW)]
        above: list[list[str]] = []
        for has_numbers, group in groupby(rows, lambda cells: any(map(is_number, cells))):
            block = list(group)
            if not has_numbers:
                above = block
            elif (count := sum(is_number(cell) for cells in block for cell in cells)) > most:
                # Of two rows of words that are as wide as the table, the lower has the units.
                wide = [cells for cells in above[-2:] if len(cells) >= len(block[0]) > 1]
                if wide:
                    most, headings = count, wide[0]
    names = [f"'{heading[:40]}'" for heading in headings if heading]
    if not names:
        return ""
    more = f", and {len(names) - MAX_LISTED} more" if names[MAX_LISTED:] else ""
    return f". The table's headings are {', '.join(names[:MAX_LISTED])}{more}"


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


def _absence_of(name: str | None, texts: Iterable[str]) -> str | None:
    """Words for a heading or a number that no row near the top of any of these texts has."""
    if name is None:
        return None
    tops = ["\n".join(_plain(text).split("\n")[:MAX_HEADER_ROW]) for text in texts]
    rows = []
    with suppress(csv.Error):
        rows = [cells for top in tops for _, cells in rows_of(top, _delimiter_of(top))]
    if name.strip().isdecimal():
        widest = max(map(len, rows), default=0)
        is_there = 1 <= int(name) <= widest
        return None if is_there else f"has no column {name}; they are numbered from 1 to {widest}"
    comments = (line.lstrip("# ") for top in tops for line in top.split("\n") if line[:1] == "#")
    rows += [re.split(r"[\t;,| ]+", line) for line in comments]  # numpy's header is a comment
    headings = [cell for cells in rows for cell in cells if not is_number(cell)]
    if any(is_named(name, cell, 0, kind) for cell in headings for kind in UNITS):
        return None
    known = list(dict.fromkeys(filter(None, headings)))[:MAX_LISTED]
    hint = nearest(name, known) if known else "it has no headings, so give the column's number"
    return f"has no column '{name}'; {hint}"


def _delimiter_of(text: str) -> str:
    """The first that is in at least half of the lines."""
    lines = [line for line in text.split("\n") if line.strip()]
    for delimiter in DELIMITERS:
        if 2 * sum(delimiter in line for line in lines) >= len(lines):
            return delimiter
    return DELIMITERS[0]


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


def called(column: Column) -> str:
    """A column as a message names it."""
    return f"'{column.heading}'" if column.heading else f"number {column.place + 1}"


def _plain(text: str) -> str:
    """With plain digits, signs and spaces in place of typographic ones, and no monitor's stamps."""
    plain = _STAMP.sub("", unicodedata.normalize("NFKC", text).replace("\u200b", ""))
    return plain.translate(dict.fromkeys(map(ord, "−–"), "-"))


def is_number(cell: str) -> bool:
    """Whether a cell looks like a number, perhaps with a unit."""
    return bool(QUANTITY.fullmatch(cell.lstrip("'"))) and any(map(str.isdigit, cell))


def is_named(choice: str, heading: str, place: int, kind: str) -> bool:
    """Whether the user's `choice` of a column means this one, by its heading or by its number."""

    def squeezed(text: str) -> str:
        return "".join(_plain(text).lower().split())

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


def split_heading(heading: str, kind: str) -> tuple[str, str]:
    """A heading's words and its unit, from `L (mm)`, `L [mm]`, `l_mm`, `L / mm` or `L in mm`."""
    if bracketed := re.findall(r"[(\[]\s*([^()\[\]]*?)\s*[)\]]", heading):
        units = [re.sub(r"^in (?=.)|\s*(±|\+/-).*", "", words) for words in bracketed]
        unit = next((unit for unit in units if unit_size(unit, kind)), units[-1])
        return re.sub(r"[(\[].*?[)\]]", " ", heading).strip(), unit
    if (last := re.fullmatch(r"(.+?)(?: in |[\s_/,:*-]+)([A-Za-zμ]+)", heading)) and unit_size(
        last[2], kind
    ):
        return last[1], last[2]
    unknown = re.fullmatch(r"(.+?)(?: in | */ *)([A-Za-zμ]+)", heading)
    return (unknown[1], unknown[2]) if unknown else (heading, "")


@lru_cache(256)
def unit_size(unit: str, kind: str) -> float | None:
    """A unit in cm, N, s or degrees, if it is one of this kind."""
    spelt = _SPELT_OUT.get(unit.lower().removesuffix("s"), unit.lower())
    return {key.lower(): size for key, size in UNITS[kind].items()}.get(spelt)


def rows_of(text: str, delimiter: str, choose: Chooser | None = None) -> Iterator[Row]:
    """The rows that are not empty and no comment, each with its number."""
    if delimiter == " ":  # a unit in brackets belongs to the word before it
        text = re.sub(r"(?<=\w) +(?=[(\[])|^ +", "", text, flags=re.MULTILINE)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    for raw in reader:
        cells = [cell.strip() for cell in raw]
        if any(cells) and _COMMENT.match(cells[0]):
            cells[0] = cells[0].lstrip("#` ")  # numpy saves its header as a comment
            cells = cells[1:] if delimiter == " " and not cells[0] else cells
            if not choose or not choose(cells, reader.line_num):
                continue
        if any(cells):
            yield reader.line_num, cells


def require_known_units(columns: Iterable[Column], row: int) -> None:
    for column in columns:
        if column.kind and column.unit and not unit_size(column.unit, column.kind):
            raise _unknown_unit(column.unit, column, row)


def _unknown_unit(unit: str, column: Column, row: int) -> InputError:
    known = ", ".join(UNITS[column.kind])
    return InputError(
        f"row {row}: unknown unit '{unit}' of {column.name}; use {known}, or give "
        f"`{column.kind}_unit=`"
    )


def _value(cell: str, column: Column, row: int, decimal: str) -> float:
    if not cell:
        raise InputError(f"row {row}: the {column.name} is missing")
    unreadable = InputError(f"row {row}: the {column.name} '{cell[:40]}' is not a number")
    if not (match := QUANTITY.fullmatch(cell)):
        raise unreadable
    digits = re.sub(r"(?<=\d)[ '](?=\d{3}(?!\d))", "", match[1].strip())
    if (grouped := _GROUPED.fullmatch(digits)) and decimal not in ("", grouped[1]):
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
        raise _unknown_unit(unit, column, row) if column.kind else unreadable
    return number * size
