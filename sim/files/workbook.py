"""The sheets of an Excel workbook, each as the text that a tab-separated table would have."""

import csv
import io
import os
import re
import warnings
import zipfile
from contextlib import suppress
from itertools import islice
from typing import Any

from sim.errors import InputError, nearest
from sim.files.reading import MAX_BYTES, FilePath

MAX_ROWS = 1_048_576
"""The most rows that a sheet of Excel can have."""

MAX_COLUMNS = 1024
"""Later columns are not read."""

_ZIP = b"PK\x03\x04"
"""The first bytes of a zip archive, which an .xlsx file is."""

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
"""The first bytes of an .xls file."""


def is_workbook(path: FilePath) -> bool:
    """Tell whether a file is a workbook, by its first bytes and not by its name.

    A pipe can be read only once, so it counts as text.
    """
    with suppress(OSError):
        if os.path.isfile(path):
            with open(path, "rb") as file:
                return file.read(4) in (_ZIP, _OLD_EXCEL)
    return False


def read_sheets(path: FilePath, sheet: str | int | None, rows: int) -> dict[str, str]:
    """Read the first `rows` of every visible sheet, or of the one with this name or number."""
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > 4 * MAX_BYTES:
                raise InputError("the workbook is too large; copy the table into one of its own")
        with open(path, "rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl warns of styles that it does not know
            values = openpyxl.load_workbook(file, read_only=True, data_only=True)
            formulas = openpyxl.load_workbook(file, read_only=True)
            names = _sheet_names(values, sheet)
            return {name: _sheet_text(values[name], formulas[name], rows) for name in names}
    except InputError as error:
        raise error.within(path) from None
    except Exception:  # a damaged workbook makes zipfile, XML and openpyxl raise almost anything
        raise InputError(
            f"{path}: cannot be read as an .xlsx workbook. It may be damaged, have a password, or "
            "be in another format such as .xls or .ods. Save it as .xlsx or as CSV."
        ) from None


def _sheet_names(workbook: Any, sheet: str | int | None) -> list[str]:
    """Return the name of the chosen sheet or, with no choice, those of all visible ones."""
    visible = [tab.title for tab in workbook.worksheets if tab.sheet_state == "visible"]
    if sheet is None:
        return visible
    wanted = str(sheet).strip()
    for tab in workbook.worksheets:
        if tab.title.strip().casefold() == wanted.casefold():
            return [tab.title]
    # A person counts only the tabs that can be seen, and counts them from 1.
    if wanted.isdecimal() and 1 <= int(wanted) <= len(visible):
        return [visible[int(wanted) - 1]]
    raise InputError(f"there is no sheet '{wanted}'; {nearest(wanted, visible)}")


def _sheet_text(values: Any, formulas: Any, most_rows: int) -> str:
    """Return a sheet as text. It is given twice: as it was calculated, and as it was typed."""
    # Some programs write a wrong size, and rows would be lost.
    values.reset_dimensions()
    formulas.reset_dimensions()
    rows = zip(values.iter_rows(), formulas.iter_rows(values_only=True), strict=True)
    lines = io.StringIO()
    writer = csv.writer(lines, delimiter="\t", lineterminator="\n")
    for cells, typed_cells in islice(rows, min(most_rows, MAX_ROWS)):
        pairs = zip(cells[:MAX_COLUMNS], typed_cells, strict=False)
        writer.writerow(_cell_text(cell, typed) for cell, typed in pairs)
    return lines.getvalue()


def _cell_text(cell: Any, typed: object) -> str:
    """Return a cell's value as text on one line."""
    value = cell.value
    # A formula that no program has calculated has no value. Its text then explains the error.
    # One whose result is the empty text has no value either, but it has the type "str".
    if value is None and cell.data_type != "str":
        value = typed
    if value is None:
        return ""
    if isinstance(value, float) and re.fullmatch(r"-?\d+\.\d{3}", repr(value)):
        return f"{value!r}0"  # As text, 1.125 could also be read as a thousand and more.
    return " ".join(str(value).split())
