"""Tables with a column of times: the motion of the rod, or the trace of some rotors.

A column is known by its heading, or failing that by its unit. Where another could have been meant,
or a unit has to be assumed, a warning says so and names the argument that settles it.
"""

import re
import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from sim.errors import InputError, Problems, validated
from sim.files.headers import under_header, with_rows, without_header
from sim.files.reading import FilePath
from sim.files.tables import (
    NOT_TAKEN,
    Choice,
    Column,
    Row,
    Table,
    called,
    is_named,
    is_number,
    places_of,
    reading_table,
    split_heading,
    unit_size,
    with_unit,
)
from sim.rig.drive import Drive
from sim.rig.fields import MAX_PATH_POINTS
from sim.tools.arrays import Floats

_TIME = "t|times?|seconds|timestamp|datetime|elapsed|millis|micros"
_FRAME = r"frames?|slices?|frame (no|number|#)\.?"
_ROD = "drives?|gamma|γ|rod|stage|positions?|pos|displacement"
_TRAVEL = "x|y|z|extension|travel|distance|stroke"
_ANGLE = r"(?:angle|theta|θ) ?\{?(\d*|r)\}?"
_ROTOR = re.compile(r"(?:angle|theta|θ|rotor)[ _{]*(\d+)", re.I)
_NO_READING = re.compile(
    r"(?<![a-z])(err|error|uncertainty|sd|std|sigma|velocity|speed|step|index|frame)(?![a-z])|±",
    re.I,
)
"""A column with such a word only goes with a reading."""

LEAST_ROWS = 8
"""A shorter trace cannot fix an inertia, a damping and a moment of release."""

MAX_LINES = 2 * MAX_PATH_POINTS
"""A longer file is refused unread. A tracker leaves some lines empty, and those do not count."""

STILL = 0.05
"""A column stands still if its range is under this share of another's."""

EPOCH = 1e8
"""In seconds, some three years. Later times count from 1970, and not from the start of a run."""

SMALL_UNIT = 0.01
"""In s or cm. In a smaller unit, a reading such as 1,000 is far likelier to be a thousand."""

Choices = dict[str, Choice]
"""What the user has said of each quantity, such as the "time" and the "position"."""


class Filmed(NamedTuple):
    """A trace. Each array has an entry for each row, and the times never fall."""

    times: Floats
    drives: Floats | None
    """The rod's position in cm, if the table has it."""
    angles: dict[int | None, Floats]
    """By rotor number, or `None` if the heading has none. In degrees, if the table gives a unit."""
    tracks: Sequence[Floats] = ()
    """In place of angles: x + iy of each point that moves, in any unit and from any origin."""
    has_time_unit: bool = True


def choices_of(**given: tuple[str | int | None, str | None]) -> Choices:
    """From the column and the unit that are given for each quantity."""
    return {k: Choice(None if c is None else str(c), unit) for k, (c, unit) in given.items()}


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
        rows, (times, path) = _series(found, table, choices, least=2)
        stands = np.diff(times) == 0
        for n in np.flatnonzero(stands & (np.diff(path) != 0))[:1]:
            raise InputError(
                f"row {rows[n + 1]}: the rod is in two places at {times[n]:g} s. The times must "
                "rise, so save them with more digits if they were rounded"
            )
        if not np.ptp(path):
            _warn(table, f"the rod never moves in the column {called(found.columns[1])}")
        kept = np.append(True, ~stands)
        return validated(lambda: Drive(start=start, path=path[kept], times=times[kept]))


def is_trace(table: FilePath, sheet: str | int | None = None) -> bool:
    """Whether a file has a column of times, beside angles or x and y."""
    with warnings.catch_warnings(), suppress(InputError):
        warnings.simplefilter("ignore")  # whoever reads it next will say the same
        with reading_table(table, partial(under_header, _trace_headings), "", sheet, MAX_LINES):
            return True
    return False


def read_trace(
    table: FilePath, sheet: str | int | None, choices: Choices, frame_rate: float | None = None
) -> Filmed:
    """With a `frame_rate`, the times are those of a column that counts frames."""
    wanted = (
        "of a trace: 'time', and then 'angle', or 'x' and 'y'; `time_column=` and `angle_column=` "
        "name or number them"
    )
    if frame_rate:
        wanted = wanted.replace("'time'", "'frame'")
    find = partial(_find_trace, choices, bool(frame_rate))
    with reading_table(table, find, wanted, sheet, MAX_LINES, choices.values()) as found:
        if found.columns[0].name == "frame" and not frame_rate:
            raise InputError(
                f"the column {called(found.columns[0])} counts frames, so give `frame_rate=`"
            )
        _put_blocks_side_by_side(found)
        _drop_still_tracks(found)
        _, (times, *series) = _series(found, table, choices, LEAST_ROWS)
        named = list(zip((column.name for column in found.columns[1:]), series, strict=True))
        xs, ys, rods = ([v for name, v in named if name == key] for key in ("x", "y", "position"))
        numbers = ((name.partition(" ")[2], v) for name, v in named if name.startswith("angle"))
        return Filmed(
            times=times / frame_rate if frame_rate else times,
            drives=rods[0] if rods else None,
            angles={int(number) if number else None: values for number, values in numbers},
            tracks=[x + 1j * y for x, y in zip(xs, ys, strict=True)],
            has_time_unit=bool(frame_rate) or not found.lacks_unit(found.columns[0]),
        )


def _warn(path: FilePath, words: str) -> None:
    warnings.warn(f"{path}: {words}", stacklevel=3)


def _range_of(table: Table, column: Column) -> float:
    """Of the cells that are numbers. Any others are complained of once the column is taken."""
    rows = [row for row in table.rows if is_number(table.text(row[1], column))]
    with suppress(InputError):
        return float(np.ptp(Table(table.columns, rows, table.delimiter).numbers(column) or [0]))
    return 0.0


def _the_rod(table: Table, path: FilePath) -> Column:
    """The likeliest column of positions that moves. They follow the times, the likeliest first."""
    _, likeliest, *others = table.columns
    if not others:
        return likeliest
    ranges = {column: _range_of(table, column) for column in (likeliest, *others)}
    # A heading that says "position" is believed, even beside a column with far larger numbers.
    least = 0 if places_of(_ROD, [likeliest.heading]) else STILL * max(ranges.values())
    rod = next((column for column, size in ranges.items() if size > least), likeliest)
    rivals = [c for c, size in ranges.items() if c != rod and size > STILL * ranges[rod]]
    if rod != likeliest:
        cause = f"{called(likeliest)} hardly moves, so {called(rod)} is taken for the rod"
        _warn(path, f"{cause}; `position_column=` chooses another column")
    elif rivals:
        cause = f"{called(rod)} is taken for the rod, though {called(rivals[0])} moves too"
        _warn(path, f"{cause}; `position_column=` chooses")
    return rod


def _put_blocks_side_by_side(table: Table) -> None:
    """A tracker may save one track below another. The time then starts again in each block."""
    clock, *others = table.columns
    points = [column for column in others if column.name in ("x", "y")]
    rows = [
        row for row in table.rows if all(is_number(table.text(row[1], c)) for c in (clock, *points))
    ]
    if not points or not rows:
        return
    times = replace(table, rows=rows).numbers(clock)
    blocks: list[dict[float, Row]] = [{}]
    for n, row in enumerate(rows):
        if n and times[n] < times[n - 1] and row[0] > rows[n - 1][0] + 1:
            blocks.append({})
        blocks[-1][times[n]] = row
    if len(blocks) == 1:
        return

    # A still point, such as the pivot, may have been marked in only a few frames.
    sizes = [max(_range_of(replace(table, rows=[*b.values()]), c) for c in points) for b in blocks]
    blocks = [b for b, size in zip(blocks, sizes, strict=True) if size >= STILL * max(sizes)]
    width = max(len(cells) for _, cells in rows)
    table.columns += [
        c._replace(place=c.place + n * width) for n in range(1, len(blocks)) for c in points
    ]
    table.rows = [
        (number, [cell for block in blocks for cell in (block[time][1] + [""] * width)[:width]])
        for time, (number, _) in blocks[0].items()
        if all(time in block for block in blocks)
    ]


def _drop_still_tracks(table: Table) -> None:
    """A tracker may have followed the pivot too."""
    points = [column for column in table.columns if column.name in ("x", "y")]
    pairs = zip(points[::2], points[1::2], strict=True)
    sizes = {pair: max(_range_of(table, column) for column in pair) for pair in pairs}
    still = {c for pair, size in sizes.items() if size < STILL * max(sizes.values()) for c in pair}
    table.columns = [column for column in table.columns if column not in still]


def _series(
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
        _warn(path, f"{cause}; `time_column=` chooses")
    for column in table.columns:
        unit = {"time": "s", "position": "cm"}.get(column.name)
        if unit and table.lacks_unit(column):
            cause = f"gives no unit for the {column.name}s, so {unit} is assumed"
            _warn(path, f"{cause}; `{column.kind}_unit=` gives another")
    for column in table.columns:
        if words := table.ambiguity(column):
            is_small = (unit_size(column.unit, column.kind) or 1) < SMALL_UNIT
            if is_small:
                table.decimal_mark = "," if re.search(r"\d\.\d{3}'", words) else "."
            advice = "Write thousands with no mark, or add a digit to decimals"
            _warn(path, f"{words}; the {'first' if is_small else 'second'} is used. {advice}")
            return


def column_at(name: str, kind: str, cells: Sequence[str], place: int, choice: Choice) -> Column:
    heading = cells[place] if place < len(cells) else ""
    words, unit = split_heading(heading, kind)
    unit = words if not unit and unit_size(words, kind) else unit  # a heading such as "millis"
    return with_unit(Column(name, place, kind, unit, heading), choice.unit, f"`{kind}_unit=`")


def only_readings(cells: Sequence[str], *taken: Column) -> list[str]:
    """The headings, without those that are taken and those that are no readings."""
    places = {column.place for column in taken}
    return ["" if n in places or _NO_READING.search(c) else c for n, c in enumerate(cells)]


def places_with_units(kind: str, cells: Sequence[str]) -> list[int]:
    return [n for n, cell in enumerate(cells) if unit_size(split_heading(cell, kind)[1], kind)]


def places_chosen(choice: str, cells: Sequence[str], kind: str) -> list[int]:
    return [n for n, cell in enumerate(cells) if is_named(choice, cell, n, kind)][:1]


def _time_places(cells: Sequence[str]) -> list[int]:
    """The columns that could be the times. One that has a unit of time comes first."""
    readings = only_readings(cells)
    timed = places_with_units("time", readings)
    named = [n for n, cell in enumerate(readings) if places_of(_TIME, [cell], "time")]
    exact = places_of(_TIME, readings, "time")
    dated = places_of("dates?", readings, "time")
    return sorted(named or timed or dated, key=lambda n: (n not in timed, n not in exact))


def _times(cells: Sequence[str], choice: Choice) -> list[Column]:
    places = places_chosen(choice.column, cells, "time") if choice.column else _time_places(cells)
    return [column_at("time", "time", cells, n, choice) for n in places[:1]]


def _frames(cells: Sequence[str], choice: Choice) -> list[Column]:
    places = (
        places_chosen(choice.column, cells, "time") if choice.column else places_of(_FRAME, cells)
    )
    return [Column("frame", n, heading=cells[n]) for n in places[:1]]


def numbered_columns(choices: Choices, kinds: dict[str, str]) -> list[Column]:
    """The columns of a table with no headings, by the numbers that were given or else in order."""
    numbers = [(choices[name].column or str(n)).strip() for n, name in enumerate(kinds, 1)]
    if len({*numbers}) < len(kinds) or not all(n.isdecimal() and int(n) for n in numbers):
        return []
    return [
        column_at(name, kind, (), int(number) - 1, choices[name])
        for (name, kind), number in zip(kinds.items(), numbers, strict=True)
    ]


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
    if not (times := _times(cells, choices["time"])):
        return []
    choice, others = choices["position"], only_readings(cells, *times)
    if choice.column:
        places = [n for n in places_chosen(choice.column, cells, "length") if n != times[0].place]
    else:
        places = rod_places(others, row)
        for word in ("x", f"{_ROD}|{_TRAVEL}"):
            fitting = (n for n, cell in enumerate(others) if places_of(word, [cell]))
            places += [n for n in fitting if not places or _may_be_length(others[n])]
        places = list(dict.fromkeys(places + places_with_units("length", others)))
    rods = [column_at("position", "length", cells, n, choice) for n in places]
    return [*times, *rods] if rods else []


def rod_places(cells: Sequence[str], row: int) -> list[int]:
    """The column whose heading says that it is the rod's, if there is one."""
    if (places := places_of(_ROD, cells))[1:]:
        names = " and ".join(f"'{cells[n]}'" for n in places)
        raise InputError(
            f"row {row}: {names} could each be the rod's position; choose one with "
            "`position_column=`"
        )
    return places


def _may_be_length(heading: str) -> bool:
    unit = split_heading(heading, "length")[1]
    return not unit or bool(unit_size(unit, "length"))


def _find_trace(choices: Choices, has_frames: bool, text: str) -> Table | None:
    unaided = partial(_trace_columns, dict.fromkeys(choices, Choice()), has_frames)
    table = under_header(partial(_trace_columns, choices, has_frames), text, unaided)
    if not (choices["time"].column and choices["angle"].column):
        return table
    kinds = {"time": "time", "angle": "angle"}
    kinds |= {"y": "length"} if choices["y"].column else {}
    kinds |= {"position": "length"} if choices["position"].column else {}
    columns = numbered_columns(choices, kinds)
    if columns and choices["y"].column:
        columns[1] = _point("x", "", columns[1].place)
    if columns and has_frames:
        columns[0] = Column("frame", columns[0].place)
    return with_rows(table, lambda: without_header(columns, text))


def _trace_headings(cells: Sequence[str], row: int) -> list[Column]:
    """The columns of a trace with no regard to units. A log of states may have times too."""
    if places_of("states?|thresholds?|from|before", cells) or not (
        times := _times(cells, Choice()) or _frames(cells, Choice())
    ):
        return []
    others = only_readings(cells, *times)
    places = places_of(_ANGLE, others, "angle") or [n for pair in _tracks(others) for n in pair]
    return [Column("", n) for n in (times[0].place, *places)] if places else []


def _tracks(cells: Sequence[str]) -> list[tuple[int, int]]:
    """The places of each x and its y."""
    xs, ys = (places_of(rf"{axis}(_?\d*|m)", cells) for axis in "xy")
    return [pair for pair in zip(xs, ys, strict=False) if pair[0] != pair[1]]


def _trace_columns(
    choices: Choices, has_frames: bool, cells: Sequence[str], row: int
) -> list[Column]:
    times = [] if has_frames else _times(cells, choices["time"])
    if not times or re.fullmatch(_FRAME, times[0].heading, re.I):
        times = _frames(cells, choices["time"])
    if not times:
        return []
    # Under the wrong delimiter the whole header is one cell, which must not name every column.
    others, choice = only_readings(cells, *times), choices["angle"]
    places, tracks = places_of(_ANGLE, others, "angle"), _tracks(others)
    if choice.column:
        places = [n for n in places_chosen(choice.column, cells, "angle") if n != times[0].place]
        tracks = [pair for pair in tracks if {*pair} & {*places}]
    if choices["y"].column:
        ys = places_chosen(choices["y"].column, cells, "length")
        xs = (
            places if choice.column else [x for x, y in tracks if y in ys] or places_of("x", others)
        )
        if not (xs and ys) or xs[0] == ys[0]:
            return []
        places, tracks = [], [(xs[0], ys[0])]
    numbers = [_ROTOR.search(cells[n]) for n in places]  # that of a run is no rotor's
    names = [f"angle {int(number[1])}" if number else "angle" for number in numbers]
    # Beside x and y, a tracker's angle is counted its own way, so those two are the safer.
    if tracks and not any(numbers):
        pairs = (zip("xy", pair, strict=True) for pair in tracks)
        # Only the shape of a track counts, so it may be in any unit, such as pixels.
        readings = [_point(axis, cells[n], n) for pair in pairs for axis, n in pair]
    elif len({*names}) < len(names):
        headings = " and ".join(f"'{cells[n]}'" for n in places)
        raise InputError(
            f"row {row}: {headings} could each be the angle; choose one with `angle_column=`"
        )
    else:
        readings = [
            column_at(k, "angle", cells, n, choice) for k, n in zip(names, places, strict=True)
        ]
    choice = choices["position"]
    if choice.column and not (places := places_chosen(choice.column, cells, "length")):
        return []
    if not choice.column:
        places = rod_places(only_readings(cells, *times, *readings), row) if readings else []
    rod = [column_at("position", "length", cells, n, choice) for n in places[:1]]
    return [*times, *rod, *readings] if readings else []


def _point(axis: str, heading: str, place: int) -> Column:
    unit = split_heading(heading, "length")[1]
    return Column(axis, place, "length", unit if unit_size(unit, "length") else "", heading)
