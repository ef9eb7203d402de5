"""A table of a spring's lengths and forces, as people save it."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterator
from math import isfinite
from typing import NamedTuple

from sim.files.reading import FilePath, read_text
from sim.rig.errors import InputError

GRAM = 9.80665e-3
"""The weight of a gram in N, for the readings of a balance."""

UNITS = {
    "length": {"cm": 1.0, "mm": 0.1, "m": 100.0, "in": 2.54},
    "force": {"N": 1.0, "mN": 1e-3, "cN": 1e-2, "kN": 1e3, "lbf": 4.4482216152605}
    | {"gf": GRAM, "g": GRAM, "kgf": 1e3 * GRAM, "kg": 1e3 * GRAM},
}
_SPELT_OUT = {
    **{f"{p}{m}": f"{p[:1]}m" for p in ("", "centi", "milli") for m in ("metre", "meter")},
    "newton": "n",
    "millinewton": "mn",
    "gram": "g",
    "inch": "in",
    "inche": "in",
}

_HEADING = re.compile(r"(?:spring[ _]?)?(length|force)s?(?![a-z])(.*)", re.IGNORECASE | re.DOTALL)
_QUANTITY = re.compile(r"([-+]?[\d.,][\d.,' ]*(?:[eE][-+]?\d+)?) *([A-Za-z]*)")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_COMMENT = re.compile(r"```|#(?!\S+[!?]$|N/?[AV]$|#+$)")
"""A spreadsheet's #DIV/0!, #N/A or ### is no comment, but a cell that cannot be read."""

Rows = list[tuple[int, list[str]]]


class _Column(NamedTuple):
    name: str
    place: int
    unit: str


def read_measurements(path: FilePath) -> tuple[list[float], list[float]]:
    """The columns `length` and `force`, in cm and N."""
    text = unicodedata.normalize("NFKC", read_text(path)).replace("\u200b", "")
    try:
        return _read(text.translate(dict.fromkeys(map(ord, "−–"), "-")))
    except (InputError, csv.Error) as error:
        raise InputError(f"{path}: {error}") from None


def _read(text: str) -> tuple[list[float], list[float]]:
    delimiter, columns, ((header_row, header), *body) = _find_table(text)
    units = [_unit_in(_cell(body[0][1], column)) if body else "" for column in columns]
    if "".join(units).isalpha():
        header_row, _ = body.pop(0)
        columns = [c._replace(unit=unit or c.unit) for c, unit in zip(columns, units, strict=True)]
    for column in columns:
        _factor(column.name, column.unit, header_row)
    body = [(row, cells) for row, cells in body if cells != header]
    decimal = _decimal_mark([_cell(cells, c) for _, cells in body for c in columns], delimiter)
    values: dict[str, list[float]] = {"length": [], "force": []}
    for row, cells in body:
        if any(cell[:1].isdigit() for cell in cells[len(header) :]):
            hint = "; decimal commas need semicolons between the cells" * (delimiter == ",")
            raise InputError(f"row {row}: has more numbers than the header has columns{hint}")
        for column in columns:
            values[column.name].append(_value(_cell(cells, column), column, row, decimal))
    return values["length"], values["force"]


def _find_table(text: str) -> tuple[str, list[_Column], Rows]:
    """The delimiter, the two columns, and the rows from the header on.

    A title can look like a header, so the header is the last such row above the first numbers.
    """
    found: list[tuple[str, list[_Column], Rows]] = []
    for delimiter in "\t;,| ":
        rows = list(_rows(text, delimiter))
        best = None
        for at, (row, cells) in enumerate(rows):
            if columns := _columns(cells, row):
                best = delimiter, columns, rows[at:]
            elif best and any(_QUANTITY.fullmatch(_cell(cells, column)) for column in best[1]):
                return best
        found += [best] if best else []
    if not found:
        raise InputError("no row names the columns 'length' and 'force'")
    return found[0]


def _rows(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    if delimiter == " ":
        text = re.sub(r" +(?=[(\[])|^ +", "", text, flags=re.MULTILINE)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    for raw in reader:
        cells = [cell.strip() for cell in raw]
        if any(cells) and _COMMENT.match(cells[0]):
            cells[0] = cells[0].lstrip("#` ")  # numpy saves its header as a comment
            cells = cells[1:] if delimiter == " " and not cells[0] else cells
            if not _columns(cells, reader.line_num):
                continue
        if any(cells):
            yield reader.line_num, cells


def _columns(cells: list[str], row: int) -> list[_Column]:
    """The two columns, if this row is a header. One such as `force error` is passed over."""
    named = [
        _Column(match[1].lower(), place, _unit_in(match[2]))
        for place, cell in enumerate(cells)
        if (match := _HEADING.fullmatch(cell))
    ]
    if {column.name for column in named} != UNITS.keys():
        return []
    columns = []
    for name in UNITS:
        alike = [column for column in named if column.name == name]
        plain = [column for column in alike if _known(name, column.unit)] or alike[:1]
        if len(plain) > 1:
            raise InputError(f"row {row}: there are two columns of {name}; keep one")
        columns += plain
    return columns


def _unit_in(words: str) -> str:
    """The unit in ` (mm)`, ` [mm]`, `_mm`, ` / mm` or ` in mm`."""
    return re.sub(r"^in (?=.)", "", " ".join(re.findall(r"[^\s()\[\]_/,:*-]+", words)))


def _known(name: str, unit: str) -> float | None:
    spelt = _SPELT_OUT.get(unit.lower().removesuffix("s"), unit.lower())
    return {"": 1.0, **{key.lower(): size for key, size in UNITS[name].items()}}.get(spelt)


def _factor(name: str, unit: str, row: int) -> float:
    if (factor := _known(name, unit)) is None:
        raise InputError(
            f"row {row}: unknown unit '{unit}' of {name}; use {', '.join(UNITS[name])}"
        )
    return factor


def _cell(cells: list[str], column: _Column) -> str:
    return cells[column.place].lstrip("'") if column.place < len(cells) else ""


def _decimal_mark(cells: list[str], delimiter: str) -> str:
    """The mark that the table's plain cases use, which decides a case such as 1,250."""
    plain = [cell for cell in cells if not _GROUPED.fullmatch(cell)]
    breaks = {found[-1] for cell in plain if (found := re.findall("[.,]", cell))}
    return breaks.pop() if len(breaks) == 1 else "." if delimiter == "," and not breaks else ""


def _value(cell: str, column: _Column, row: int, decimal: str) -> float:
    if not cell:
        raise InputError(f"row {row}: the {column.name} is missing")
    unreadable = InputError(f"row {row}: the {column.name} '{cell[:40]}' is not a number")
    if not (match := _QUANTITY.fullmatch(cell)):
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
    if not isfinite(number) or abs(number) > 1e12:
        raise unreadable
    return number * _factor(column.name, match[2] or column.unit, row)
