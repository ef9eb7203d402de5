"""A table's text as rows of cells, and what a single cell may hold."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence

QUANTITY = re.compile(r"([-+]?[\d.,][\d.,' ]*(?:[eE][-+]?\d+)?) *([A-Za-zμ°]*)")
"""A number and then any unit, as two groups. Points, commas and spaces may stand among the digits.
"""


GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
"""A number such as 1,250, whose mark may group the thousands or set off the decimals."""


_COMMENT = re.compile(r"```|#(?!\S+[!?]$|N/?[AV]$|#+$)")
"""The start of a comment. A spreadsheet's #DIV/0!, #N/A or ### is a spoilt cell instead."""


_STAMP = re.compile(
    r"^(?:\d\d:\d\d:\d\d(?:[.,:]\d+)? ?-?> |\[[\d/. -]*\d\d:\d\d:\d\d[\d.,]*\] )", re.M
)
"""The time that a serial monitor puts before each line.

It tells when the line came, and not when the reading was taken.
"""


MAX_HEADER_ROW = 500
"""A header is looked for among this many rows."""


NOT_TAKEN = ("", "-", "na", "n/a", "nan", "#n/a", "?")
"""The ways in which a cell says that there is no reading, in lower case."""


DELIMITERS = "\t;,| "
"""The characters that may separate cells, in the order in which they are tried."""


Row = tuple[int, list[str]]
"""A row's line number in its file, counted from 1, and its cells."""


def plain_text(text: str) -> str:
    """Replace typographic digits, signs and spaces by plain ones, and drop a monitor's stamps."""
    normalized = unicodedata.normalize("NFKC", text).replace("\u200b", "")
    unstamped = _STAMP.sub("", normalized)
    return unstamped.replace("−", "-").replace("–", "-")


def is_number(cell: str) -> bool:
    """Tell whether a cell looks like a number, perhaps with a unit."""
    return bool(QUANTITY.fullmatch(cell.lstrip("'"))) and any(map(str.isdigit, cell))


def rows_of(
    text: str, delimiter: str, is_header: Callable[[Sequence[str], int], object] | None = None
) -> Iterator[Row]:
    """Yield each row that is neither empty nor a comment.

    numpy saves its header as a comment. So a comment is kept, without its #, if `is_header` gives
    a true value for its cells and its line number.
    """
    if delimiter == " ":
        # A unit in brackets belongs to the word before it.
        text = re.sub(r"(?<=\w) +(?=[(\[])|^ +", "", text, flags=re.MULTILINE)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    for raw_cells in reader:
        cells = [cell.strip() for cell in raw_cells]
        if any(cells) and _COMMENT.match(cells[0]):
            cells[0] = cells[0].lstrip("#` ")
            if delimiter == " " and not cells[0]:
                cells = cells[1:]
            if not is_header or not is_header(cells, reader.line_num):
                continue
        if any(cells):
            yield reader.line_num, cells
