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
from sim.files.cells import DELIMITERS, MAX_HEADER_ROW, Row, is_number, rows_of
from sim.files.columns import Choice, Column, is_named, places_of, with_unit
from sim.files.headers import MEASURED, find_under_header, with_unit_columns, with_units_below
from sim.files.reading import FilePath
from sim.files.spreadsheet import write_csv
from sim.files.tables import Table, reading_table
from sim.files.units import split_heading
from sim.rig.state import parse_state

MAX_LINES = 100_000
"""A longer file is refused."""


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
"""A label such as g_1^+(-). Its groups are the rotor, its direction, and the others' states."""

_MARKUP = re.compile(r"[\s{}$\\']")
"""Spaces and the signs of LaTeX, which are dropped from a label."""

_WANTED = (
    "of a table of measurements. A force curve has 'position' and 'force', or else `column=` and "
    "`force_column=` name or number them. A trace has 'time' and 'angle', or else `time_column=` "
    "and `angle_column=` do. Thresholds have 'state', 'rotor' and 'threshold', or labels such as "
    "g_1^+(-). A log has 'state' and 'drive', or 'from', 'to' and 'measured'. In those two, "
    "`column=` chooses the readings"
)
"""What an error says is wanted. A table of no other kind ends up here, so it names all kinds."""


class ThresholdRow(NamedTuple):
    """A measured threshold.

    In `state`, with the others held, the rotor with this number left its post at `drive`.
    """

    row: int
    state: str
    rotor: int
    drive: float


class LogEntry(NamedTuple):
    """A row of a log. With no rotor held, the rig was in `after` once the rod was at `drive`."""

    row: int
    before: str | None
    """`None` in the first row of a log, which begins from the rig's start."""
    after: str
    drive: float


class Measured(NamedTuple):
    """What a table holds, which is either thresholds or a log. Its drives are in cm."""

    thresholds: list[ThresholdRow]
    log: list[LogEntry]
    doubts: list[str]
    unit_assumed: bool


def write_template(path: FilePath, wanted: Iterable[tuple[str, int]]) -> None:
    """Write a table with a row to fill in for each state and rotor."""
    write_csv(path, HEADINGS, ([state, rotor, ""] for state, rotor in wanted))


def has_readings(path: FilePath) -> bool:
    """Tell whether a file is such a table, with something filled in."""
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
    """Read what was measured on a rig of `size` rotors. `choice` picks the column of readings."""
    with reading_table(path, partial(_find, choice), _WANTED, sheet, MAX_LINES, [choice]) as table:
        *keys, drive = table.columns
        every_row = table.rows
        table.keep_rows_with_readings([drive])
        if not table.rows:
            raise InputError(f"the column '{drive.heading}' is empty; fill in what you measured")

        problems = Problems()
        # If the drives cannot be read, zeros stand in, so that the other cells are checked too.
        drives = problems.attempt(table.numbers, drive) or [0.0] * len(table.rows)
        drive_by_row = {row: value for (row, _), value in zip(table.rows, drives, strict=True)}
        key_rows = []
        for row, cells in every_row:
            key_rows.append((row, [table.text(cells, key) for key in keys]))

        thresholds = []
        log = []
        if keys[-1].name in ("rotor", "label"):
            thresholds = _thresholds(key_rows, drive_by_row, size, problems)
        else:
            log = _log(key_rows, drive_by_row, size, problems)
        problems.raise_any()
        return Measured(thresholds, log, table.doubts([drive]), table.lacks_unit(drive))


def _thresholds(
    rows: list[Row], drive_by_row: dict[int, float], size: int, problems: Problems
) -> list[ThresholdRow]:
    """Read the thresholds from rows that hold either a label, or a state and a rotor."""
    thresholds = []
    for row, cells in rows:
        if row not in drive_by_row:
            continue
        read = _from_label if len(cells) == 1 else _from_state_and_rotor
        state_and_rotor = problems.attempt(read, cells, row, size)
        if state_and_rotor:
            thresholds.append(ThresholdRow(row, *state_and_rotor, drive_by_row[row]))
    return thresholds


def _log(
    rows: list[Row], drive_by_row: dict[int, float], size: int, problems: Problems
) -> list[LogEntry]:
    """Read a log from rows that hold either the new state, or the states before and after."""
    log = []
    previous = None
    for row, cells in rows:
        # Where each row has one state, a row with no reading still tells the state for the next.
        tells_state = len(cells) == 1 and cells[0]
        if row not in drive_by_row and not tells_state:
            continue
        states = [problems.attempt(_state, cell, row, size) or "" for cell in cells]
        before = states[0] if len(states) > 1 else previous
        after = states[-1]
        if row in drive_by_row:
            log.append(LogEntry(row, before, after, drive_by_row[row]))
        previous = after
    return log


def _find(choice: Choice, text: str) -> Table | None:
    """Find a table of any of the four layouts in a text."""
    for layout in _LAYOUTS:
        table = find_under_header(partial(_choose, layout, choice), text)
        if table:
            return table
    return _labelled_table(choice, text)


def _choose(layout: dict[str, str], choice: Choice, cells: Sequence[str], row: int) -> list[Column]:
    """Pick the columns of a layout from a header, and refuse two that hold the same thing."""
    *keys, readings = layout
    candidates = []  # For each column of the layout, all the columns that could be it.
    for key in keys:
        places = places_of(layout[key], cells)
        if not places:
            return []
        candidates.append([Column(key, place, heading=cells[place]) for place in places])

    taken = {columns[0].place for columns in candidates}
    free = ["" if place in taken else cell for place, cell in enumerate(cells)]
    if choice.column:
        places = _places_named(choice.column, free)
    else:  # The build sheet has the designed values too, so the measured ones come first.
        places = places_of(_MEASURED, free) or places_of(layout[readings], free)
    if not places or len(taken) < len(keys):
        return []
    candidates.append([_readings(readings, place, cells[place], choice) for place in places])

    for columns in candidates:
        if len(columns) > 1:
            raise InputError(
                f"row {row}: there are two columns of {columns[0].name}. Keep one and give a "
                "repeat a row of its own, or choose the readings with `column=`"
            )
    return [columns[0] for columns in candidates]


def _places_named(name: str, headings: Sequence[str]) -> list[int]:
    """Find all the headings that the user's name for the readings could mean."""
    return [place for place, cell in enumerate(headings) if is_named(name, cell, place, "length")]


def _readings(name: str, place: int, heading: str, choice: Choice) -> Column:
    """Make the column of readings, in the user's unit or else in its heading's."""
    unit = split_heading(heading, "length")[1]
    return with_unit(Column(name, place, "length", unit, heading), choice.unit, "`length_unit=`")


def _labelled_table(choice: Choice, text: str) -> Table | None:
    """Find a table by its labels, such as γ₁⁺(−). It may have any headings or none."""
    for delimiter in DELIMITERS:
        rows = list(rows_of(text, delimiter))
        for index, (_, cells) in enumerate(rows[:MAX_HEADER_ROW]):
            labels = [place for place, cell in enumerate(cells) if _match_label(cell)]
            if labels and len(cells) > 1:
                return _table_from_label(choice, rows, index, labels[0], delimiter)
    return None


def _table_from_label(
    choice: Choice, rows: list[Row], first: int, label_place: int, delimiter: str
) -> Table | None:
    """Make the table whose first label is in `rows[first]`, unless it lacks the chosen column."""
    row, first_cells = rows[first]
    width = len(first_cells)

    # The row above is the header, unless it holds the units of a header above that.
    row_above = []
    if first > 0 and len(rows[first - 1][1]) >= width:
        row_above = rows[first - 1][1]
    header = row_above or [""] * width
    if first > 1:
        _, names = rows[first - 2]
        with_units = with_units_below(names, row_above)
        if with_units != names and len(with_units) >= width:
            header = with_units

    places = _reading_places(choice, header, rows[first:])
    if choice.column and not places:
        return None
    if len(places) != 1:
        raise InputError(
            f"row {row}: it is not clear which column holds the measured thresholds; give "
            "its heading or its number with `column=`"
        )
    readings = _readings("threshold", places[0], header[places[0]], choice)
    body = [(number, cells) for number, cells in rows[first:] if cells not in (header, row_above)]
    table = Table([], body, delimiter, header=header)
    return with_unit_columns(table, [Column("label", label_place), readings])


def _reading_places(choice: Choice, header: list[str], rows: list[Row]) -> list[int]:
    """Find the columns of a table of labels that could hold the readings."""
    if choice.column and choice.column.strip().isdecimal():
        place = int(choice.column) - 1
        _, first_cells = rows[0]
        return [place] if 0 <= place < len(first_cells) else []
    if choice.column:
        return _places_named(choice.column, header)
    with_numbers: set[int] = set()
    for _, cells in rows:
        in_table = cells[: len(header)]
        with_numbers.update(place for place, cell in enumerate(in_table) if is_number(cell))
    return places_of(_MEASURED, header) or sorted(with_numbers)


def _match_label(cell: str) -> re.Match[str] | None:
    return _LABEL.fullmatch(_MARKUP.sub("", cell))


def _from_label(cells: Sequence[str], row: int, size: int) -> tuple[str, int]:
    """Return the state and the rotor's number that a label means.

    γ₁⁺(−) is where rotor 1 goes up, from its left post, while the other is in −.
    """
    label = _match_label(cells[0])
    if not label:
        raise InputError(f"row {row}: '{cells[0][:40]}' is not a label such as g_1^+(-)")
    rotor = _rotor(label[1], row, size)
    others = (label[3] or "").replace(",", "")
    if len(others) != size - 1:
        raise InputError(
            f"row {row}: the brackets of '{cells[0]}' need a sign for each other rotor, "
            f"{size - 1} in all"
        )
    own_side = "-" if label[2] == "+" else "+"
    return parse_state(others[: rotor - 1] + own_side + others[rotor - 1 :]), rotor


def _from_state_and_rotor(cells: Sequence[str], row: int, size: int) -> tuple[str, int]:
    """Read a state and a rotor's number, and report the errors of both."""
    problems = Problems()
    state = problems.attempt(_state, cells[0], row, size)
    rotor = problems.attempt(_rotor, cells[1], row, size)
    problems.raise_any()
    return str(state), rotor or 0


def _rotor(cell: str, row: int, size: int) -> int:
    """Read a rotor's number, which a spreadsheet may have saved as 2.0."""
    whole_number = re.fullmatch(r"\+?(-?\d{1,9})([.,]0*)?", cell)
    if not whole_number:
        raise InputError(f"row {row}: the rotor '{cell[:40]}' is not a whole number")
    digits = whole_number[1]
    if not 1 <= int(digits) <= size:
        raise InputError(f"row {row}: rotor {digits} is out of range; they run from 1 to {size}")
    return int(digits)


def _state(cell: str, row: int, size: int) -> str:
    """Read a state. A spreadsheet may have put = before it, or dropped the zeros of 0010."""
    text = cell.lstrip("=").strip("\"'‘’“”")
    digits = re.fullmatch(r"([01]+)([.,]0+)?", text)
    try:
        state = parse_state(digits[1].zfill(size) if digits else text)
    except ValueError as error:
        hint = ""
        if cell.startswith(("#", "Err")):
            hint = "; a spreadsheet took it for a formula, so type ' before it"
        raise InputError(f"row {row}: state '{cell[:40]}': {error}{hint}") from None
    if len(state) != size:
        raise InputError(
            f"row {row}: the state has length {len(state)}, but there are {size} rotors"
        )
    return state
