"""What all tables with a column of times share: finding that column, and reading the rows.

`drive_table` reads the motion of the rod with these, and `trace_table` that of some rotors. A
column is known by its heading, or failing that by its unit. Where another could have been meant, or
a unit has to be assumed, a warning says so and names the argument that settles it.
"""

import re
import warnings
from collections.abc import Sequence

import numpy as np

from sim.errors import InputError, Problems
from sim.files.cells import GROUPED, is_number
from sim.files.columns import (
    Choice,
    Choices,
    Column,
    called,
    column_at,
    only_readings,
    places_chosen,
    places_of,
    places_with_units,
)
from sim.files.reading import FilePath
from sim.files.tables import Table
from sim.files.units import unit_size
from sim.rig.fields import MAX_PATH_POINTS
from sim.tools.arrays import Floats

_TIME = "t|times?|seconds|timestamp|datetime|elapsed|millis|micros"
"""A pattern for the headings of a column of times."""


MAX_LINES = 2 * MAX_PATH_POINTS
"""A longer file is refused unread. A tracker leaves some lines empty, and those do not count."""

STILL = 0.05
"""A column stands still if its range is under this share of another's."""

EPOCH = 1e8
"""Some three years, in seconds. Later times count from 1970, and not from a run's start."""


SMALL_UNIT = 0.01
"""In a unit below this many s or cm, a reading such as 1,000 is likely to be a thousand."""


def warn_of_file(path: FilePath, message: str) -> None:
    warnings.warn(f"{path}: {message}", stacklevel=3)


def range_of(table: Table, column: Column) -> float:
    """Return the range of a column's numbers, or 0 if they cannot be read.

    Cells that are no numbers are passed over. They are reported once the column is taken.
    """
    rows = [(row, cells) for row, cells in table.rows if is_number(table.text(cells, column))]
    try:
        values = Table(table.columns, rows, table.delimiter).numbers(column)
    except InputError:
        return 0.0
    return float(np.ptp(values)) if values else 0.0


def read_series(
    table: Table, path: FilePath, choices: Choices, least: int
) -> tuple[list[int], list[Floats]]:
    """Return the numbers of the rows that have every reading, and each column in those rows.

    The times come first, and never fall. There must be at `least` so many rows.
    """
    # A tracker leaves a row empty if it skipped that frame.
    table.keep_rows_with_readings(table.columns[1:])
    if not least <= len(table.rows) <= MAX_PATH_POINTS:
        raise InputError(
            f"needs from {least} to {MAX_PATH_POINTS:,} rows of readings, not {len(table.rows):,}"
        )
    _warn_of_other_times(table, path, choices)
    _warn_of_assumed_units(table, path)
    _settle_decimal_mark(table, path)

    problems = Problems()
    series = [np.array(problems.attempt(table.numbers, column)) for column in table.columns]
    problems.raise_any()
    first_time = series[0][0]
    if first_time > EPOCH:
        # A double holds such a time to a fraction of a microsecond, and the rest is rounding.
        series[0] = np.round(series[0] - first_time, 6)
    rows = [row for row, _ in table.rows]
    _require_rising(series[0], rows)
    return rows, series


def _require_rising(times: Floats, rows: list[int]) -> None:
    """Refuse times that fall anywhere, or that never rise."""
    falls = np.flatnonzero(np.diff(times) < 0)
    if falls.size:
        before = falls[0]
        raise InputError(
            f"row {rows[before + 1]}: the times must rise, but {times[before + 1]:g} s comes after "
            f"{times[before]:g} s"
        )
    if times[0] == times[-1]:
        raise InputError(f"the times must rise, but every row has {times[0]:g} s")


def _warn_of_other_times(table: Table, path: FilePath, choices: Choices) -> None:
    """Warn if another column could have been the times, and the user has not chosen."""
    times = table.columns[0]
    others = [place for place in _time_places(table.header) if place != times.place]
    if others and not choices["time"].column and times.name == "time":
        cause = f"{called(times)} is taken for the times, and not '{table.header[others[0]]}'"
        warn_of_file(path, f"{cause}; `time_column=` chooses")


def _warn_of_assumed_units(table: Table, path: FilePath) -> None:
    for column in table.columns:
        unit = {"time": "s", "position": "cm"}.get(column.name)
        if unit and table.lacks_unit(column):
            cause = f"gives no unit for the {column.name}s, so {unit} is assumed"
            warn_of_file(path, f"{cause}; `{column.kind}_unit=` gives another")


def _settle_decimal_mark(table: Table, path: FilePath) -> None:
    """Decide what a number such as 1,000 means, and warn of the guess."""
    for column in table.columns:
        ambiguity = table.ambiguity(column)
        if not ambiguity:
            continue
        if _groups_thousands(table, column):
            # The mark in the quoted cell groups the thousands, so the other is the decimal mark.
            has_point = re.search(r"\d\.\d{3}'", ambiguity)
            table.decimal_mark = "," if has_point else "."
            reading = "first"
        else:
            reading = "second"
        advice = "Write thousands with no mark, or add a digit to decimals"
        warn_of_file(path, f"{ambiguity}; the {reading} is used. {advice}")
        return


def _groups_thousands(table: Table, column: Column) -> bool:
    """Guess whether 1,010 is over a thousand in this column, by its unit or else by its cells."""
    if column.kind:
        return (unit_size(column.unit, column.kind) or 1) < SMALL_UNIT

    # A column with no kind counts frames, so the reading that gives whole numbers is the likelier.
    cells = [table.text(row_cells, column) for _, row_cells in table.rows]
    if all(cell.endswith((",000", ".000")) for cell in cells):
        return False  # These are frames 1, 2 and 3, saved with three decimals.
    return all(GROUPED.fullmatch(cell) for cell in cells if "," in cell or "." in cell)


def _time_places(cells: Sequence[str]) -> list[int]:
    """Find the columns that could be the times. One that has a unit of time comes first."""
    readings = only_readings(cells)
    with_units = places_with_units("time", readings)
    named = [place for place, cell in enumerate(readings) if places_of(_TIME, [cell], "time")]
    best_named = places_of(_TIME, readings, "time")
    dates = places_of("dates?", readings, "time")
    candidates = named or with_units or dates
    return sorted(candidates, key=lambda place: (place not in with_units, place not in best_named))


def time_column_of(cells: Sequence[str], choice: Choice) -> Column | None:
    """Pick the column of times from a header, if it has one."""
    places = places_chosen(choice.column, cells, "time") if choice.column else _time_places(cells)
    if not places:
        return None
    return column_at("time", "time", cells, places[0], choice)
