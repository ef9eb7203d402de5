"""A table's text as rows of cells."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence

QUANTITY = re.compile(r"([-+]?[\d.,][\d.,' ]*(?:[eE][-+]?\d+)?) *([A-Za-zμ°]*)")


GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")


_COMMENT = re.compile(r"```|#(?!\S+[!?]$|N/?[AV]$|#+$)")
"""A spreadsheet's #DIV/0!, #N/A or ### is no comment, but a cell that cannot be read."""


_STAMP = re.compile(
    r"^(?:\d\d:\d\d:\d\d(?:[.,:]\d+)? ?-?> |\[[\d/. -]*\d\d:\d\d:\d\d[\d.,]*\] )", re.M
)
"""What a serial monitor puts before each line. It is when the line came, and not when it was read.
"""


MAX_HEADER_ROW = 500


NOT_TAKEN = ("", "-", "na", "n/a", "nan", "#n/a", "?")
"""How a cell says that there is no reading."""


DELIMITERS = "\t;,| "
"""In the order in which they are tried."""


Row = tuple[int, list[str]]


def plain_text(text: str) -> str:
    """With plain digits, signs and spaces in place of typographic ones, and no monitor's stamps."""
    plain = _STAMP.sub("", unicodedata.normalize("NFKC", text).replace("\u200b", ""))
    return plain.translate(dict.fromkeys(map(ord, "−–"), "-"))


def is_number(cell: str) -> bool:
    """Whether a cell looks like a number, perhaps with a unit."""
    return bool(QUANTITY.fullmatch(cell.lstrip("'"))) and any(map(str.isdigit, cell))


def rows_of(
    text: str, delimiter: str, choose: Callable[[Sequence[str], int], object] | None = None
) -> Iterator[Row]:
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
