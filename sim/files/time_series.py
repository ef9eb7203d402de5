"""Tables with a column of times: the motion of the rod, or the trace of some rotors.

A column is known by its heading, or failing that by its unit. Where another could have been meant,
or a unit has to be assumed, a warning says so and names the argument that settles it.
"""

import re
import warnings
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from sim.errors import InputError, Problems
from sim.files.cells import NOT_TAKEN, is_number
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


MAX_LINES = 2 * MAX_PATH_POINTS
"""A longer file is refused unread. A tracker leaves some lines empty, and those do not count."""

STILL = 0.05
"""A column stands still if its range is under this share of another's."""

EPOCH = 1e8
"""In seconds, some three years. Later times count from 1970, and not from the start of a run."""

SMALL_UNIT = 0.01
"""In s or cm. In a smaller unit, a reading such as 1,000 is far likelier to be a thousand."""


def warn_of_file(path: FilePath, words: str) -> None:
    warnings.warn(f"{path}: {words}", stacklevel=3)


def range_of(table: Table, column: Column) -> float:
    """Of the cells that are numbers. Any others are complained of once the column is taken."""
    rows = [row for row in table.rows if is_number(table.text(row[1], column))]
    with suppress(InputError):
        return float(np.ptp(Table(table.columns, rows, table.delimiter).numbers(column) or [0]))
    return 0.0


def read_series(
    table: Table, path: FilePath, choices: Choices, least: int
) -> tuple[list[int], list[Floats]]:
    """The numbers of the rows that have every reading, and each column in those rows.

    The times come first. A tracker leaves a row empty if it skipped that frame.
    """
    table.rows = [
        (row, cells)
        for row, cells in table.rows
        if all(table.text(cells, c).lower() not in NOT_TAKEN for c in table.columns[1:])
    ]
    if not least <= len(table.rows) <= MAX_PATH_POINTS:
        raise InputError(
            f"needs from {least} to {MAX_PATH_POINTS:,} rows of readings, not {len(table.rows):,}"
        )
    _warn_of_doubts(table, path, choices)
    problems, rows = Problems(), [row for row, _ in table.rows]
    series = [np.array(problems.attempt(table.numbers, column)) for column in table.columns]
    problems.raise_any()
    if (first := series[0][0]) > EPOCH:
        # A double holds such a time to a fraction of a microsecond, and the rest is rounding.
        series[0] = np.round(series[0] - first, 6)
    for n in np.flatnonzero(np.diff(times := series[0]) < 0)[:1]:
        raise InputError(
            f"row {rows[n + 1]}: the times must rise, but {times[n + 1]:g} s comes after "
            f"{times[n]:g} s"
        )
    if times[0] == times[-1]:
        raise InputError(f"the times must rise, but every row has {times[0]:g} s")
    return rows, series


def _warn_of_doubts(table: Table, path: FilePath, choices: Choices) -> None:
    """Of another column of times, of a unit that is assumed, and of a number such as 1,000."""
    times = table.columns[0]
    others = [n for n in _time_places(table.header) if n != times.place]
    if others and not choices["time"].column and times.name == "time":
        cause = f"{called(times)} is taken for the times, and not '{table.header[others[0]]}'"
        warn_of_file(path, f"{cause}; `time_column=` chooses")
    for column in table.columns:
        unit = {"time": "s", "position": "cm"}.get(column.name)
        if unit and table.lacks_unit(column):
            cause = f"gives no unit for the {column.name}s, so {unit} is assumed"
            warn_of_file(path, f"{cause}; `{column.kind}_unit=` gives another")
    for column in table.columns:
        if words := table.ambiguity(column):
            is_small = (unit_size(column.unit, column.kind) or 1) < SMALL_UNIT
            if is_small:
                table.decimal_mark = "," if re.search(r"\d\.\d{3}'", words) else "."
            advice = "Write thousands with no mark, or add a digit to decimals"
            warn_of_file(
                path, f"{words}; the {'first' if is_small else 'second'} is used. {advice}"
            )
            return


def _time_places(cells: Sequence[str]) -> list[int]:
    """The columns that could be the times. One that has a unit of time comes first."""
    readings = only_readings(cells)
    timed = places_with_units("time", readings)
    named = [n for n, cell in enumerate(readings) if places_of(_TIME, [cell], "time")]
    exact = places_of(_TIME, readings, "time")
    dated = places_of("dates?", readings, "time")
    return sorted(named or timed or dated, key=lambda n: (n not in timed, n not in exact))


def time_column_of(cells: Sequence[str], choice: Choice) -> list[Column]:
    places = places_chosen(choice.column, cells, "time") if choice.column else _time_places(cells)
    return [column_at("time", "time", cells, n, choice) for n in places[:1]]
