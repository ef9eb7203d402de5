"""Hints for a table that was not found."""

import csv
import re
from collections.abc import Iterable
from contextlib import suppress
from itertools import groupby, islice, product

from sim.errors import nearest
from sim.files.cells import DELIMITERS, MAX_HEADER_ROW, is_number, plain_text, rows_of
from sim.files.columns import is_named
from sim.files.units import UNITS

MAX_LISTED = 12
"""A message lists at most this many headings."""


def list_headings(texts: Iterable[str]) -> str:
    """Return a sentence that lists the headings of the largest table of numbers, if any."""
    most, headings = 0, []
    for text, delimiter in product(texts, DELIMITERS):
        rows = []
        with suppress(csv.Error):
            rows = [
                cells for _, cells in islice(rows_of(plain_text(text), delimiter), MAX_HEADER_ROW)
            ]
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


def describe_absent_column(name: str | None, texts: Iterable[str]) -> str | None:
    """Words for a heading or a number that no row near the top of any of these texts has."""
    if name is None:
        return None
    tops = ["\n".join(plain_text(text).split("\n")[:MAX_HEADER_ROW]) for text in texts]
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
