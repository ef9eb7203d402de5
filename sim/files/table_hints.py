"""Hints for the error message when a table cannot be found or read.

No header is known by then, so these guess at the headings, to show users what they can choose from.
"""

import csv
import re
from collections.abc import Iterable
from contextlib import suppress
from itertools import chain, groupby, islice, product

from sim.errors import nearest
from sim.files.cells import DELIMITERS, MAX_HEADER_ROW, is_number, plain_text, rows_of
from sim.files.columns import is_named
from sim.files.units import UNITS

MAX_LISTED = 12
"""A message lists at most this many headings."""


def list_headings(texts: Iterable[str]) -> str:
    """Return a sentence to append to a message, with the headings of the largest table, if any."""
    names = [f"'{heading[:40]}'" for heading in _largest_header(texts) if heading]
    if not names:
        return ""
    more = f", and {len(names) - MAX_LISTED} more" if len(names) > MAX_LISTED else ""
    return f". The table's headings are {', '.join(names[:MAX_LISTED])}{more}"


def _largest_header(texts: Iterable[str]) -> list[str]:
    """Find the row of words above the block that has the most numbers, with any delimiter."""
    most_numbers = 0
    header: list[str] = []
    for text, delimiter in product(texts, DELIMITERS):
        rows = []
        with suppress(csv.Error):
            top = islice(rows_of(plain_text(text), delimiter), MAX_HEADER_ROW)
            rows = [cells for _, cells in top]
        above: list[list[str]] = []
        for has_numbers, group in groupby(rows, lambda cells: any(map(is_number, cells))):
            block = list(group)
            if not has_numbers:
                above = block
                continue
            numbers = sum(map(is_number, chain.from_iterable(block)))
            # Of two rows of words that are as wide as the table, the lower has the units.
            wide = [cells for cells in above[-2:] if len(cells) >= len(block[0]) > 1]
            if wide and numbers > most_numbers:
                most_numbers = numbers
                header = wide[0]
    return header


def describe_absent_column(name: str | None, texts: Iterable[str]) -> str | None:
    """Describe a chosen heading or number that no row near the top of any of the texts has.

    Return `None` if the column may well be there.
    """
    if name is None:
        return None
    tops = ["\n".join(plain_text(text).split("\n")[:MAX_HEADER_ROW]) for text in texts]
    rows = []
    with suppress(csv.Error):
        rows = [cells for top in tops for _, cells in rows_of(top, _delimiter_of(top))]

    if name.strip().isdecimal():
        widest = max(map(len, rows), default=0)
        if 1 <= int(name) <= widest:
            return None
        return f"has no column {name}; they are numbered from 1 to {widest}"

    for top in tops:
        # numpy saves its header as a comment.
        comments = [line.lstrip("# ") for line in top.split("\n") if line.startswith("#")]
        rows += [re.split(r"[\t;,| ]+", comment) for comment in comments]
    headings = [cell for cell in chain.from_iterable(rows) if not is_number(cell)]
    if any(is_named(name, heading, 0, kind) for heading, kind in product(headings, UNITS)):
        return None
    known = [heading for heading in dict.fromkeys(headings) if heading][:MAX_LISTED]
    hint = nearest(name, known) if known else "it has no headings, so give the column's number"
    return f"has no column '{name}'; {hint}"


def _delimiter_of(text: str) -> str:
    """Guess the delimiter, as the first that is in at least half of the lines."""
    lines = [line for line in text.split("\n") if line.strip()]
    for delimiter in DELIMITERS:
        if 2 * sum(delimiter in line for line in lines) >= len(lines):
            return delimiter
    return DELIMITERS[0]
