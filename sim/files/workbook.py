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

MAX_ROWS, MAX_COLUMNS = 1_048_576, 1024

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(path: FilePath) -> bool:
    """By its first bytes and not its name. A pipe can be read only once, so it counts as text."""
    with suppress(OSError):
        if os.path.isfile(path):
            with open(path, "rb") as file:
                return file.read(4) in (_ZIP, _OLD_EXCEL)
    return False


def read_sheets(path: FilePath, sheet: str | int | None, rows: int) -> dict[str, str]:
    """The first rows of every visible sheet, or only of the one with this name or number from 1."""
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > 4 * MAX_BYTES:
                raise InputError("the workbook is too large; copy the table into one of its own")
        with open(path, "rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl warns of styles that it does not know
            values = openpyxl.load_workbook(file, read_only=True, data_only=True)
            formulas = openpyxl.load_workbook(file, read_only=True)
            return {n: _text(values[n], formulas[n], rows) for n in _chosen(values, sheet)}
    except InputError as error:
        raise error.within(path) from None
    except Exception:  # a damaged workbook makes zipfile, XML and openpyxl raise almost anything
        raise InputError(
            f"{path}: cannot be read as an .xlsx workbook. It may be damaged, have a password, or "
            "be in another format such as .xls or .ods. Save it as .xlsx or as CSV."
        ) from None


def _chosen(workbook: Any, sheet: str | int | None) -> list[str]:
    names = [one.title for one in workbook.worksheets]
    visible = [one.title for one in workbook.worksheets if one.sheet_state == "visible"]
    if sheet is None:
        return visible
    wanted = str(sheet).strip()
    if named := [name for name in names if name.strip().casefold() == wanted.casefold()]:
        return named[:1]
    if wanted.isdecimal() and 1 <= int(wanted) <= len(visible):  # as a person counts the tabs
        return [visible[int(wanted) - 1]]
    raise InputError(f"there is no sheet '{wanted}'; {nearest(wanted, visible)}")


def _text(values: Any, formulas: Any, most: int) -> str:
    for one in (values, formulas):
        one.reset_dimensions()  # some programs write a wrong size, and rows would be lost
    rows = zip(values.iter_rows(), formulas.iter_rows(values_only=True), strict=True)
    writer = csv.writer(lines := io.StringIO(), delimiter="\t", lineterminator="\n")
    for row, typed in islice(rows, min(most, MAX_ROWS)):
        # A formula that no program has calculated has no value. Its text then explains the error.
        # One whose result is the empty text has no value either, but it has the type "str".
        pairs = zip(row[:MAX_COLUMNS], typed, strict=False)
        writer.writerow(
            _cell(text if one.value is None and one.data_type != "str" else one.value)
            for one, text in pairs
        )
    return lines.getvalue()


def _cell(value: object) -> str:
    if isinstance(value, float) and re.fullmatch(r"-?\d+\.\d{3}", repr(value)):
        return f"{value!r}0"  # as text, 1.125 could also be read as a thousand and more
    return "" if value is None else " ".join(str(value).split())
