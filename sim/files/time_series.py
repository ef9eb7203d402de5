"""Tables with a column of times: the motion of the rod, or the trace of some rotors."""

import re
import warnings
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from sim.arrays import Floats
from sim.errors import InputError, Problems, validated
from sim.files.reading import FilePath
from sim.files.tables import (
    NOT_TAKEN,
    Column,
    Table,
    places_of,
    reading_table,
    split_heading,
    under_header,
    with_unit,
    without_header,
)
from sim.rig.drive import Drive
from sim.rig.fields import MAX_PATH_POINTS

_TIME = "t|times?|seconds|timestamp|elapsed"
_ROD = "drives?|gamma|γ|rod|stage|positions?|pos|displacement"
_ANGLE = r"(?:angle|theta|θ) ?\{?(\d*|r)\}?"

LEAST_ROWS = 8
"""A shorter trace cannot fix an inertia, a damping and a moment of release."""


class Filmed(NamedTuple):
    """A trace. Each array has an entry for each row, and the times never fall."""

    times: Floats
    drives: Floats | None
    """The rod's position in cm, if the table has it."""
    angles: dict[int | None, Floats]
    """By rotor number, or `None` if the heading has none. In degrees, if the table gives a unit."""


def load_drive(
    table: FilePath, start: str, *, sheet: str | int | None = None, length_unit: str | None = None
) -> Drive:
    """Read a motion of the rod, as a stage or a tracker records it.

    Parameters
    ----------
    table
        A text file or an .xlsx workbook with the columns time and position, of up to 200,000 rows.
        Its headings may give units, as in "t (ms)". With none, they are seconds and cm.
    start
        The state that the rotors are put in, such as "-+".
    sheet
        The workbook's sheet, by name or by number from 1.
    length_unit
        That of the positions, such as "mm", in place of the heading's.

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
    with reading_table(table, _find_drive, "'time' and 'position'", sheet) as found:
        found.columns[1] = with_unit(found.columns[1], length_unit, "`length_unit=`")
        rows, (times, path) = _series(found, least=2)
        stands = np.diff(times) == 0
        for n in np.flatnonzero(stands & (np.diff(path) != 0))[:1]:
            raise InputError(
                f"row {rows[n + 1]}: the rod is in two places at {times[n]:g} s. The times must "
                "rise, so save them with more digits if they were rounded"
            )
        kept = np.append(True, ~stands)
        if found.lacks_unit(found.columns[1]):
            warnings.warn(
                f"{table}: gives no unit for the positions, so cm is assumed", stacklevel=2
            )
        return validated(lambda: Drive(start=start, path=path[kept], times=times[kept]))


def is_trace(table: FilePath, sheet: str | int | None = None) -> bool:
    """Whether a file has a column of times, beside angles or x and y."""
    with warnings.catch_warnings(), suppress(InputError):
        warnings.simplefilter("ignore")  # whoever reads it next will say the same
        with reading_table(table, partial(under_header, _trace_headings), "", sheet):
            return True
    return False


def read_trace(table: FilePath, sheet: str | int | None, length_unit: str | None) -> Filmed:
    """`length_unit` is that of the rod's column."""
    wanted = "of a trace: 'time', and then 'angle', or 'x' and 'y'"
    with reading_table(table, partial(under_header, _trace_columns), wanted, sheet) as found:
        found.columns = [
            with_unit(c, length_unit, "`length_unit=`") if c.name == "position" else c
            for c in found.columns
        ]
        _, series = _series(found, LEAST_ROWS)
        by_name = {c.name: values for c, values in zip(found.columns, series, strict=True)}
        times, drives = by_name.pop("time"), by_name.pop("position", None)
        if "x" in by_name:
            return Filmed(times, drives, {None: _angles_of(by_name["x"], by_name["y"])})
        numbers = (name.removeprefix("angle").strip() for name in by_name)
        angles = zip(numbers, by_name.values(), strict=True)
        return Filmed(times, drives, {int(n) if n else None: values for n, values in angles})


def _angles_of(x: Floats, y: Floats) -> Floats:
    """Clockwise from the y axis, in degrees."""
    low, typical, high = np.percentile(np.hypot(x, y), [5, 50, 95])
    if not typical or high - low > 0.25 * typical:
        raise InputError(
            "the point does not keep its distance from (0, 0), so that is not the pivot. Put the "
            "origin of the axes on the pivot, and export the table again"
        )
    return np.degrees(np.unwrap(np.arctan2(x, y)))


def _series(table: Table, least: int) -> tuple[list[int], list[Floats]]:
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
    problems, rows = Problems(), [row for row, _ in table.rows]
    series = [np.array(problems.attempt(table.numbers, column)) for column in table.columns]
    problems.raise_any()
    for n in np.flatnonzero(np.diff(times := series[0]) < 0)[:1]:
        raise InputError(
            f"row {rows[n + 1]}: the times must rise, but {times[n + 1]:g} s comes after "
            f"{times[n]:g} s"
        )
    if times[0] == times[-1]:
        raise InputError(f"the times must rise, but every row has {times[0]:g} s")
    return rows, series


def _column(name: str, kind: str, cells: Sequence[str], place: int) -> Column:
    return Column(name, place, kind, split_heading(cells[place], kind)[1], cells[place])


def _times(cells: Sequence[str]) -> list[Column]:
    return [_column("time", "time", cells, n) for n in places_of(_TIME, cells, "time")[:1]]


def _find_drive(text: str) -> Table | None:
    bare = [Column("time", 0, "time"), Column("position", 1, "length")]
    if table := under_header(_drive_columns, text):
        return table
    # With no headings at all, only two columns leave no doubt as to which is which.
    table = without_header(bare, text)
    is_plain = table and all(len(cells) != 2 for _, cells in table.above[-1:])
    return table if table and is_plain and not any(table.rows[0][1][2:]) else None


def _drive_columns(cells: Sequence[str], row: int) -> list[Column]:
    if not (times := _times(cells)):
        return []
    others = [cell if n != times[0].place else "" for n, cell in enumerate(cells)]
    places = places_of(_ROD, others) or places_of("x", others)
    if places[1:]:
        names = " and ".join(f"'{cells[n]}'" for n in places)
        raise InputError(f"row {row}: {names} could each be the rod's position; keep one of them")
    return [*times, _column("position", "length", cells, places[0])] if places else []


def _trace_headings(cells: Sequence[str], row: int) -> list[Column]:
    """The columns of a trace with no regard to units. A log of states may have times too."""
    if places_of("states?|thresholds?|from|before", cells):
        return []
    return [Column(column.name, column.place) for column in _trace_columns(cells, row)]


def _trace_columns(cells: Sequence[str], row: int) -> list[Column]:
    if not (times := _times(cells)):
        return []
    # Under the wrong delimiter the whole header is one cell, which must not name every column.
    cells = [cell if n != times[0].place else "" for n, cell in enumerate(cells)]
    angles: dict[str, Column] = {}
    for n in places_of(_ANGLE, cells, "angle"):
        number = re.search(r"\d+", split_heading(cells[n], "angle")[0])
        name = f"angle {int(number[0])}" if number else "angle"
        angles.setdefault(name, _column(name, "angle", cells, n))
    point = [_column(axis, "length", cells, n) for axis in "xy" for n in places_of(axis, cells)[:1]]
    # Beside x and y, a tracker's angle is counted its own way, so those two are the safer.
    readings = point if len(point) == 2 and angles.keys() <= {"angle"} else [*angles.values()]
    taken = {column.place for column in readings}
    places = places_of(_ROD, [cell if n not in taken else "" for n, cell in enumerate(cells)])
    rod = [_column("position", "length", cells, n) for n in places[:1]]
    return [*times, *rod, *readings] if readings else []
