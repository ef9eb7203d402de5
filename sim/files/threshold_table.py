"""Tables of what was measured on a rig. There are four layouts, which the headings tell apart:

- thresholds, in the columns state, rotor and threshold;
- thresholds with the paper's labels, such as γ₁⁺(−);
- a log of a run, in the columns state and drive;
- the same as the build sheet has it, in the columns from, to and measured.
"""

import os
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from sim.errors import InputError, Problems
from sim.files.cells import DELIMITERS, MAX_HEADER_ROW, NOT_TAKEN, is_number, rows_of
from sim.files.columns import Choice, Column, is_named, places_of, with_unit
from sim.files.headers import MEASURED, under_header, with_unit_columns, with_units_below
from sim.files.reading import FilePath
from sim.files.spreadsheet import write_csv
from sim.files.tables import Table, reading_table
from sim.files.units import split_heading
from sim.rig.state import parse_state

MAX_LINES = 100_000

HEADINGS = "state", "rotor", "threshold"

_MEASURED = rf"{MEASURED}|data|readings?"
_DRIVE = rf"{_MEASURED}|drives?|gamma|γ|positions?|rod"
_LAYOUTS = (
    {"state": "states?", "rotor": "rotors?|hysterons?", "threshold": f"thresholds?|{_DRIVE}"},
    {"from": "from|before", "to": "to|after", "drive": _DRIVE},
    {"state": "states?", "drive": _DRIVE},
)
"""What each column holds, and the words that its heading may have. The last holds the readings."""

_LABEL = re.compile(r"(?:g|γ|gamma)_?(\d+)\^?([-+])(?:\(([-+01,]*)\))?", re.I)
_MARKUP = re.compile(r"[\s{}$\\']")
_WANTED = (
    "of a table of measurements. A force curve has 'position' and 'force', or else `column=` and "
    "`force_column=` name or number them. A trace has 'time' and 'angle', or else `time_column=` "
    "and `angle_column=` do. Thresholds have 'state', 'rotor' and 'threshold', or labels such as "
    "g_1^+(-). A log has 'state' and 'drive', or 'from', 'to' and 'measured'. In those two, "
    "`column=` chooses the readings"
)
"""A table that is of no other kind is read here last, so this speaks of every kind."""


class ThresholdRow(NamedTuple):
    """In `state`, with the others held, the rotor with this number left its post at `drive`."""

    row: int
    state: str
    rotor: int
    drive: float


class LogEntry(NamedTuple):
    """With no rotor held, the rig was in `after` once the rod had come to `drive`."""

    row: int
    before: str | None
    """`None` in the first row of a log, which begins from the rig's start."""
    after: str
    drive: float


class Measured(NamedTuple):
    """Drives are in cm. A table has either thresholds or a log."""

    thresholds: list[ThresholdRow]
    log: list[LogEntry]
    doubts: list[str]
    unit_assumed: bool


def write_template(path: FilePath, wanted: Iterable[tuple[str, int]]) -> None:
    """A row to fill in for each state and rotor."""
    write_csv(path, HEADINGS, ([state, rotor, ""] for state, rotor in wanted))


def has_readings(path: FilePath) -> bool:
    """Whether a file is such a table, with something filled in."""
    if os.path.isfile(path):
        with (
            suppress(InputError),
            reading_table(path, partial(_find, Choice()), "", None, MAX_LINES) as table,
        ):
            return any(table.text(cells, table.columns[-1]) for _, cells in table.rows)
    return False


def read_measured(
    path: FilePath, size: int, choice: Choice, sheet: str | int | None = None
) -> Measured:
    """For a rig of `size` rotors. `choice` is of the column that holds the readings."""
    with reading_table(path, partial(_find, choice), _WANTED, sheet, MAX_LINES, [choice]) as table:
        *keys, drive = table.columns
        every_row, problems = table.rows, Problems()
        table.rows = [
            row for row in every_row if table.text(row[1], drive).lower() not in NOT_TAKEN
        ]
        if not table.rows:
            raise InputError(f"the column '{drive.heading}' is empty; fill in what you measured")
        drives = problems.attempt(table.numbers, drive) or [0.0] * len(table.rows)
        by_row = {row: value for (row, _), value in zip(table.rows, drives, strict=True)}
        thresholds, log = [], []
        if keys[-1].name in ("rotor", "label"):
            for row, cells in table.rows:
                texts = [table.text(cells, key) for key in keys]
                read = _from_label if keys[-1].name == "label" else _from_state_and_rotor
                if found := problems.attempt(read, texts, row, size):
                    thresholds.append(ThresholdRow(row, *found, by_row[row]))
        else:
            previous = None  # a row with no reading still tells the state for the next
            for row, cells in every_row:
                texts = [table.text(cells, key) for key in keys]
                if row in by_row or (len(keys) == 1 and texts[0]):
                    states = [problems.attempt(_state, text, row, size) or "" for text in texts]
                    before, previous = states[0] if states[1:] else previous, states[-1]
                    if row in by_row:
                        log.append(LogEntry(row, before, states[-1], by_row[row]))
        problems.raise_any()
        doubts = [f"{words}; the second is used." for words in [table.ambiguity(drive)] if words]
        return Measured(thresholds, log, doubts, table.lacks_unit(drive))


def _find(choice: Choice, text: str) -> Table | None:
    tables = (under_header(partial(_choose, layout, choice), text) for layout in _LAYOUTS)
    return next(filter(None, tables), None) or _labelled_table(choice, text)


def _choose(layout: dict[str, str], choice: Choice, cells: Sequence[str], row: int) -> list[Column]:
    *keys, readings = layout
    columns = []
    for key in keys:
        if not (places := places_of(layout[key], cells)):
            return []
        columns.append([Column(key, place, heading=cells[place]) for place in places])
    taken = {found[0].place for found in columns}
    free = [cell if n not in taken else "" for n, cell in enumerate(cells)]
    if choice.column:
        places = [n for n, cell in enumerate(free) if is_named(choice.column, cell, n, "length")]
    else:  # the sheet has the drawing's values beside the measured ones
        places = places_of(_MEASURED, free) or places_of(layout[readings], free)
    if not places or len(taken) < len(keys):
        return []
    columns.append([_readings(readings, place, cells[place], choice) for place in places])
    for found in columns:
        if found[1:]:
            raise InputError(
                f"row {row}: there are two columns of {found[0].name}. Keep one and give a repeat "
                "a row of its own, or choose the readings with `column=`"
            )
    return [found[0] for found in columns]


def _readings(name: str, place: int, heading: str, choice: Choice) -> Column:
    unit = split_heading(heading, "length")[1]
    return with_unit(Column(name, place, "length", unit, heading), choice.unit, "`length_unit=`")


def _labelled_table(choice: Choice, text: str) -> Table | None:
    """It is known by its labels, so it may have any headings or none."""
    for delimiter in DELIMITERS:
        rows = list(rows_of(text, delimiter))
        for at, (row, cells) in enumerate(rows[:MAX_HEADER_ROW]):
            labels = [n for n, cell in enumerate(cells) if _LABEL.fullmatch(_MARKUP.sub("", cell))]
            if not labels or len(cells) < 2:
                continue
            header = rows[at - 1][1] if at and len(rows[at - 1][1]) >= len(cells) else []
            units = header
            if (
                at > 1
                and (joined := with_units_below(rows[at - 2][1], units)) != rows[at - 2][1]
                and len(joined) >= len(cells)
            ):
                header = joined
            header = header or [""] * len(cells)
            if choice.column and choice.column.strip().isdecimal():
                places = [n for n in range(len(cells)) if n + 1 == int(choice.column)]
            elif choice.column:
                places = [
                    n for n, h in enumerate(header) if is_named(choice.column, h, n, "length")
                ]
            else:
                numeric = {n for _, one in rows[at:] for n, c in enumerate(one) if is_number(c)}
                places = places_of(_MEASURED, header) or sorted(numeric & {*range(len(header))})
            if choice.column and not places:
                return None
            if len(places) != 1:
                raise InputError(
                    f"row {row}: it is not clear which column holds the measured thresholds; give "
                    "its heading or its number with `column=`"
                )
            readings = _readings("threshold", places[0], header[places[0]], choice)
            body = [one for one in rows[at:] if one[1] not in (header, units)]
            table = Table([], body, delimiter, header=header)
            return with_unit_columns(table, [Column("label", labels[0]), readings])
    return None


def _from_label(texts: Sequence[str], row: int, size: int) -> tuple[str, int]:
    """γ₁⁺(−) is where rotor 1 goes up, from its lower post, while the other is in −."""
    if not (found := _LABEL.fullmatch(_MARKUP.sub("", texts[0]))):
        raise InputError(f"row {row}: '{texts[0][:40]}' is not a label such as g_1^+(-)")
    rotor, others = _rotor(found[1], row, size), (found[3] or "").replace(",", "")
    if len(others) != size - 1:
        raise InputError(
            f"row {row}: the brackets of '{texts[0]}' need a sign for each other rotor, "
            f"{size - 1} in all"
        )
    own = "-" if found[2] == "+" else "+"
    return parse_state(others[: rotor - 1] + own + others[rotor - 1 :]), rotor


def _from_state_and_rotor(texts: Sequence[str], row: int, size: int) -> tuple[str, int]:
    problems = Problems()
    state = problems.attempt(_state, texts[0], row, size)
    rotor = problems.attempt(_rotor, texts[1], row, size)
    problems.raise_any()
    return str(state), rotor or 0


def _rotor(cell: str, row: int, size: int) -> int:
    if not (found := re.fullmatch(r"\+?(-?\d{1,9})([.,]0*)?", cell)):
        raise InputError(f"row {row}: the rotor '{cell[:40]}' is not a whole number")
    if not 1 <= int(found[1]) <= size:
        raise InputError(f"row {row}: rotor {found[1]} is out of range; they run from 1 to {size}")
    return int(found[1])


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
