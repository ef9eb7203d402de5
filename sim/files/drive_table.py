"""A table of the rod's motion."""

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
from sim.files.headers import under_header, with_rows, without_header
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
    with reading_table(table, find, wanted, sheet, MAX_LINES, choices.values()) as found:
        found.columns = [found.columns[0], _the_rod(found, table)]
        rows, (times, path) = read_series(found, table, choices, least=2)
        stands = np.diff(times) == 0
        for n in np.flatnonzero(stands & (np.diff(path) != 0))[:1]:
            raise InputError(
                f"row {rows[n + 1]}: the rod is in two places at {times[n]:g} s. The times must "
                "rise, so save them with more digits if they were rounded"
            )
        if not np.ptp(path):
            warn_of_file(table, f"the rod never moves in the column {called(found.columns[1])}")
        kept = np.append(True, ~stands)
        return validated(lambda: Drive(start=start, path=path[kept], times=times[kept]))


def _the_rod(table: Table, path: FilePath) -> Column:
    """The likeliest column of positions that moves. They follow the times, the likeliest first."""
    _, likeliest, *others = table.columns
    if not others:
        return likeliest
    ranges = {column: range_of(table, column) for column in (likeliest, *others)}
    # A heading that says "position" is believed, even beside a column with far larger numbers.
    least = 0 if places_of(ROD_WORDS, [likeliest.heading]) else STILL * max(ranges.values())
    rod = next((column for column, size in ranges.items() if size > least), likeliest)
    rivals = [c for c, size in ranges.items() if c != rod and size > STILL * ranges[rod]]
    if rod != likeliest:
        cause = f"{called(likeliest)} hardly moves, so {called(rod)} is taken for the rod"
        warn_of_file(path, f"{cause}; `position_column=` chooses another column")
    elif rivals:
        cause = f"{called(rod)} is taken for the rod, though {called(rivals[0])} moves too"
        warn_of_file(path, f"{cause}; `position_column=` chooses")
    return rod


def _find_drive(choices: Choices, text: str) -> Table | None:
    unaided = partial(_drive_columns, dict.fromkeys(choices, Choice()))
    table = under_header(partial(_drive_columns, choices), text, unaided)
    return with_rows(table, lambda: _drive_without_header(choices, text))


def _drive_without_header(choices: Choices, text: str) -> Table | None:
    table = without_header(numbered_columns(choices, {"time": "time", "position": "length"}), text)
    # With no headings and no numbers, only two columns leave no doubt as to which is which.
    if table and not all(choice.column for choice in choices.values()):
        has_headings = any(len(cells) == 2 for _, cells in table.above[-1:])
        return None if has_headings or any(table.rows[0][1][2:]) else table
    return table


def _drive_columns(choices: Choices, cells: Sequence[str], row: int) -> list[Column]:
    """The times, and then each column that could be the rod's position, the likeliest first."""
    if not (times := time_column_of(cells, choices["time"])):
        return []
    choice, others = choices["position"], only_readings(cells, *times)
    if choice.column:
        places = [n for n in places_chosen(choice.column, cells, "length") if n != times[0].place]
    else:
        places = rod_places(others, row)
        for word in ("x", f"{ROD_WORDS}|{_TRAVEL}"):
            fitting = (n for n, cell in enumerate(others) if places_of(word, [cell]))
            places += [n for n in fitting if not places or _may_be_length(others[n])]
        places = list(dict.fromkeys(places + places_with_units("length", others)))
    rods = [column_at("position", "length", cells, n, choice) for n in places]
    return [*times, *rods] if rods else []


def _may_be_length(heading: str) -> bool:
    unit = split_heading(heading, "length")[1]
    return not unit or bool(unit_size(unit, "length"))
