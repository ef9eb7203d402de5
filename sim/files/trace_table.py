"""A table of the rotors' motion."""

import re
import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from sim.errors import InputError
from sim.files.cells import Row, is_number
from sim.files.columns import (
    Choice,
    Choices,
    Column,
    called,
    column_at,
    numbered_columns,
    only_readings,
    places_chosen,
    places_of,
    rod_places,
)
from sim.files.headers import under_header, with_rows, without_header
from sim.files.reading import FilePath
from sim.files.tables import Table, reading_table
from sim.files.time_series import MAX_LINES, STILL, range_of, read_series, time_column_of
from sim.files.units import split_heading, unit_size
from sim.tools.arrays import Floats

_FRAME = r"frames?|slices?|frame (no|number|#)\.?"


_ANGLE = r"(?:angle|theta|θ) ?\{?(\d*|r)\}?"


_ROTOR = re.compile(r"(?:angle|theta|θ|rotor)[ _{]*(\d+)", re.I)


LEAST_ROWS = 8
"""A shorter trace cannot fix an inertia, a damping and a moment of release."""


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
        _, (times, *series) = read_series(found, table, choices, LEAST_ROWS)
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
    sizes = [max(range_of(replace(table, rows=[*b.values()]), c) for c in points) for b in blocks]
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
    sizes = {pair: max(range_of(table, column) for column in pair) for pair in pairs}
    still = {c for pair, size in sizes.items() if size < STILL * max(sizes.values()) for c in pair}
    table.columns = [column for column in table.columns if column not in still]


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
        times := time_column_of(cells, Choice()) or _frames(cells, Choice())
    ):
        return []
    others = only_readings(cells, *times)
    places = places_of(_ANGLE, others, "angle") or [n for pair in _tracks(others) for n in pair]
    return [Column("", n) for n in (times[0].place, *places)] if places else []


def _frames(cells: Sequence[str], choice: Choice) -> list[Column]:
    places = (
        places_chosen(choice.column, cells, "time") if choice.column else places_of(_FRAME, cells)
    )
    return [Column("frame", n, heading=cells[n]) for n in places[:1]]


def _tracks(cells: Sequence[str]) -> list[tuple[int, int]]:
    """The places of each x and its y."""
    xs, ys = (places_of(rf"{axis}(_?\d*|m)", cells) for axis in "xy")
    return [pair for pair in zip(xs, ys, strict=False) if pair[0] != pair[1]]


def _trace_columns(
    choices: Choices, has_frames: bool, cells: Sequence[str], row: int
) -> list[Column]:
    times = [] if has_frames else time_column_of(cells, choices["time"])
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
