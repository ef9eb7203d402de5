"""A table of the rod's position against time, as a stage or a tracker records it.

Such a table often has several columns of lengths. All that could be the rod's are picked from the
header, and the likeliest one that really moves is then taken.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from sim.errors import InputError, validated
from sim.files.columns import (
    ROD_WORDS,
    Choice,
    Choices,
    Column,
    called,
    choices_of,
    column_at,
    numbered_columns,
    only_readings,
    places_chosen,
    places_of,
    places_with_units,
    rod_places,
)
from sim.files.headers import find_under_header, find_without_header, table_or_fallback
from sim.files.reading import FilePath
from sim.files.tables import Table, reading_table
from sim.files.time_series import (
    MAX_LINES,
    STILL,
    range_of,
    read_series,
    time_column_of,
    warn_of_file,
)
from sim.files.units import split_heading, unit_size
from sim.rig.drive import Drive

_TRAVEL = "x|y|z|extension|travel|distance|stroke"
"""A pattern for the headings that could be the rod's position, but do not say so."""


def load_drive(
    table: FilePath,
    start: str,
    *,
    sheet: str | int | None = None,
    length_unit: str | None = None,
    time_unit: str | None = None,
    time_column: str | int | None = None,
    position_column: str | int | None = None,
) -> Drive:
    """Read a motion of the rod, as a stage or a tracker records it.

    Parameters
    ----------
    table
        A text file or an .xlsx workbook with the columns time and position, of up to 200,000 rows.
        Its headings may give units, as in "t (ms)". With none, a warning says that seconds and
        cm are assumed. Clock times, ISO times and times since 1970 count from the first row.
    start
        The state that the rotors are put in, such as "-+".
    sheet
        The workbook's sheet, by name or by number from 1.
    time_column, position_column
        Their headings or their numbers from 1, where the headings leave a doubt.
    time_unit, length_unit
        Such as "ms" and "mm", in place of the headings' own.

    Returns
    -------
    Drive
        With a `path` and its `times`. Rows with no position are left out.

    Raises
    ------
    InputError
        If the table cannot be read, or its times do not rise.

    Examples
    --------
    >>> with open("pulse.csv", "w") as file:
    ...     print("time (ms),position (mm)", "0,0", "75,160", "150,0", sep="\\n", file=file)
    >>> sim.load_drive("pulse.csv", "---").path
    (0.0, 16.0, 0.0)
    """
    choices = choices_of(time=(time_column, time_unit), position=(position_column, length_unit))
    wanted = "'time' and 'position'; `time_column=` and `position_column=` name or number them"
    find = partial(_find_drive, choices)
    with reading_table(table, find, wanted, sheet, MAX_LINES, choices.values()) as readings:
        rod = _rod_column(readings, table)
        readings.columns = [readings.columns[0], rod]
        rows, (times, path) = read_series(readings, table, choices, least=2)

        # A row may repeat the time of the one before, if it repeats its position too.
        repeats_time = np.diff(times) == 0
        jumps = np.flatnonzero(repeats_time & (np.diff(path) != 0))
        if jumps.size:
            before = jumps[0]
            raise InputError(
                f"row {rows[before + 1]}: the rod is in two places at {times[before]:g} s. The "
                "times must rise, so save them with more digits if they were rounded"
            )
        if not np.ptp(path):
            warn_of_file(table, f"the rod never moves in the column {called(rod)}")
        kept = np.append(True, ~repeats_time)
        return validated(lambda: Drive(start=start, path=path[kept], times=times[kept]))


def _rod_column(table: Table, path: FilePath) -> Column:
    """Choose the likeliest column of positions that moves, and warn if another could be meant.

    The table's columns are the times and then the candidates, the likeliest first.
    """
    candidates = table.columns[1:]
    likeliest = candidates[0]
    if len(candidates) == 1:
        return likeliest
    ranges = {column: range_of(table, column) for column in candidates}
    # A heading that says "position" is believed, even beside a column with far larger numbers.
    is_named_rod = places_of(ROD_WORDS, [likeliest.heading])
    least_range = 0 if is_named_rod else STILL * max(ranges.values())
    rod = next((column for column in ranges if ranges[column] > least_range), likeliest)
    rivals = [column for column in ranges if column != rod and ranges[column] > STILL * ranges[rod]]
    if rod != likeliest:
        cause = f"{called(likeliest)} hardly moves, so {called(rod)} is taken for the rod"
        warn_of_file(path, f"{cause}; `position_column=` chooses another column")
    elif rivals:
        cause = f"{called(rod)} is taken for the rod, though {called(rivals[0])} moves too"
        warn_of_file(path, f"{cause}; `position_column=` chooses")
    return rod


def _find_drive(choices: Choices, text: str) -> Table | None:
    """Find the table of a drive in a text, under a header or else without one."""
    unaided = partial(_drive_columns, dict.fromkeys(choices, Choice()))
    table = find_under_header(partial(_drive_columns, choices), text, unaided)
    return table_or_fallback(table, lambda: _drive_without_header(choices, text))


def _drive_without_header(choices: Choices, text: str) -> Table | None:
    columns = numbered_columns(choices, {"time": "time", "position": "length"})
    table = find_without_header(columns, text)
    if not table or all(choice.column for choice in choices.values()):
        return table
    # With no headings and no numbers, only two columns leave no doubt as to which is which.
    has_headings = any(len(cells) == 2 for _, cells in table.above[-1:])
    _, first_cells = table.rows[0]
    if has_headings or any(first_cells[2:]):
        return None
    return table


def _drive_columns(choices: Choices, cells: Sequence[str], row: int) -> list[Column]:
    """Pick the times, and then each column that could be the rod's, the likeliest first."""
    times = time_column_of(cells, choices["time"])
    if times is None:
        return []
    choice = choices["position"]
    if choice.column:
        chosen = places_chosen(choice.column, cells, "length")
        places = [place for place in chosen if place != times.place]
    else:
        places = _position_places(only_readings(cells, times), row)
    rods = [column_at("position", "length", cells, place, choice) for place in places]
    return [times, *rods] if rods else []


def _position_places(headings: Sequence[str], row: int) -> list[int]:
    """Find the headings that could be the rod's position, the likeliest first."""
    places = rod_places(headings, row)
    for pattern in ("x", f"{ROD_WORDS}|{_TRAVEL}"):
        fitting = [place for place, cell in enumerate(headings) if places_of(pattern, [cell])]
        if places:  # Given a likelier column, one whose unit is no length is ignored.
            fitting = [place for place in fitting if _may_be_length(headings[place])]
        places += fitting
    places += places_with_units("length", headings)
    return list(dict.fromkeys(places))


def _may_be_length(heading: str) -> bool:
    """Tell whether a heading has a unit of length, or no unit at all."""
    unit = split_heading(heading, "length")[1]
    return not unit or bool(unit_size(unit, "length"))
