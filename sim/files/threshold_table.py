"""A table of thresholds that were measured on the bench."""

import os
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

from sim.files.reading import FilePath
from sim.files.spreadsheet import write_csv
from sim.files.tables import Column, reading_table, split_heading
from sim.rig.errors import InputError, Problems
from sim.rig.state import parse_state

HEADINGS = "state", "rotor", "threshold"
_NOT_TAKEN = ("", "-", "na", "n/a", "nan", "#n/a", "?")


class Measurement(NamedTuple):
    row: int
    state: str
    rotor: int
    drive: float


def write_template(path: FilePath, wanted: Iterable[tuple[str, int]]) -> None:
    """A row to fill in for each state and rotor."""
    write_csv(path, HEADINGS, ([state, rotor, ""] for state, rotor in wanted))


def read_threshold_table(path: FilePath, size: int) -> tuple[list[Measurement], list[str]]:
    """The rows that have a threshold, in cm, for a rig of `size` rotors; and any doubts."""
    with reading_table(path, _choose, "'state', 'rotor' and 'threshold'") as table:
        state, rotor, threshold = table.columns
        table.rows = [
            r for r in table.rows if table.text(r[1], threshold).lower() not in _NOT_TAKEN
        ]
        if not table.rows:
            raise InputError("the column 'threshold' is empty; fill in what you measured")
        problems = Problems()
        states = [
            problems.attempt(_state, table.text(cells, state), row, size)
            for row, cells in table.rows
        ]
        rotors, drives = (problems.attempt(table.numbers, c) or [] for c in (rotor, threshold))
        problems.found += [
            f"row {row}: rotor {number:g} is out of range; they run from 1 to {size}"
            for (row, _), number in zip(table.rows, rotors, strict=False)
            if number not in range(1, size + 1)
        ]
        problems.raise_any()
        rows = zip(table.rows, states, rotors, drives, strict=True)
        found = [
            Measurement(row, str(one), int(number), drive) for (row, _), one, number, drive in rows
        ]
        return found, [
            f"{words}; the second is used." for words in [table.ambiguity(threshold)] if words
        ]


def _choose(cells: Sequence[str], row: int) -> list[Column]:
    columns = []
    for name in HEADINGS:
        kind = "length" if name == "threshold" else ""
        parts = [(n, *split_heading(cell, "length")) for n, cell in enumerate(cells)]
        alike = [part for part in parts if part[1].strip().lower().removesuffix("s") == name]
        alike = alike or [part for part in parts if re.search(rf"\b{name}\b", part[1].lower())]
        columns.append([Column(name, n, kind, unit if kind else "") for n, _, unit in alike])
    if not all(columns) or len({found[0].place for found in columns}) < len(HEADINGS):
        return []
    for name, found in zip(HEADINGS, columns, strict=True):
        if found[1:]:
            raise InputError(
                f"row {row}: there are two columns of {name}; keep one, and give a repeat a row of "
                "its own"
            )
    return [found[0] for found in columns]


def _state(cell: str, row: int, size: int) -> str:
    """A spreadsheet may have put = before a state, or dropped the leading zeros of 0010."""
    text = cell.lstrip("=").strip("\"'‘’“”")
    digits = re.fullmatch(r"([01]+)([.,]0+)?", text)
    try:
        state = parse_state(digits[1].zfill(size) if digits else text)
    except ValueError as error:
        hint = (
            "; a spreadsheet took it for a formula, so type ' before it"
            if cell.startswith(("#", "Err"))
            else ""
        )
        raise InputError(f"row {row}: state '{cell[:40]}': {error}{hint}") from None
    if len(state) != size:
        raise InputError(
            f"row {row}: the state has length {len(state)}, but there are {size} rotors"
        )
    return state


def has_readings(path: FilePath) -> bool:
    """Whether a file is such a table, with something filled in."""
    if os.path.isfile(path):
        with suppress(InputError), reading_table(path, _choose, "") as table:
            return any(table.text(cells, table.columns[-1]) for _, cells in table.rows)
    return False
