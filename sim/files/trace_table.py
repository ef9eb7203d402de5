"""A table of the rotors' motion against time, as a sensor or a video tracker records it.

It gives either angles or *tracks*, which are the x and y of points that were followed in a film. It
may give the rod's position too, and may count frames in place of times.
"""

import re
import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain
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
from sim.files.headers import find_under_header, find_without_header, table_or_fallback
from sim.files.reading import FilePath
from sim.files.tables import Table, reading_table
from sim.files.time_series import MAX_LINES, STILL, range_of, read_series, time_column_of
from sim.files.units import split_heading, unit_size
from sim.tools.arrays import Floats

_FRAME = r"frames?|slices?|frame (no|number|#)\.?"
"""A pattern for the headings of a column that counts frames."""


_ANGLE = r"(?:angle|theta|θ) ?\{?(\d*|r)\}?"
"""A pattern for the headings of a column of angles."""


_ROTOR = re.compile(r"(?:angle|theta|θ|rotor)[ _{]*(\d+)", re.I)
"""A rotor's number in a heading. It must follow such a word, unlike the number of a run."""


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
    """Tell whether a file has a column of times, beside angles or x and y."""
    with warnings.catch_warnings(), suppress(InputError):
        warnings.simplefilter("ignore")  # whoever reads it next will say the same
        with reading_table(
            table, partial(find_under_header, _trace_headings), "", sheet, MAX_LINES
        ):
            return True
    return False


def read_trace(
    table: FilePath, sheet: str | int | None, choices: Choices, frame_rate: float | None = None
) -> Filmed:
    """Read a trace. With a `frame_rate`, the times come from a column that counts frames."""
    wanted = (
        "of a trace: 'time', and then 'angle', or 'x' and 'y'; `time_column=` and `angle_column=` "
        "name or number them"
    )
    if frame_rate:
        wanted = wanted.replace("'time'", "'frame'")
    find = partial(_find_trace, choices, bool(frame_rate))
    with reading_table(table, find, wanted, sheet, MAX_LINES, choices.values()) as readings:
        clock = readings.columns[0]
        if clock.name == "frame" and not frame_rate:
            raise InputError(f"the column {called(clock)} counts frames, so give `frame_rate=`")
        _put_blocks_side_by_side(readings)
        _drop_still_tracks(readings)
        _, (times, *series) = read_series(readings, table, choices, LEAST_ROWS)

        angles: dict[int | None, Floats] = {}
        others: dict[str, list[Floats]] = {"position": [], "x": [], "y": []}
        for column, values in zip(readings.columns[1:], series, strict=True):
            quantity, _, rotor = column.name.partition(" ")  # as in "angle 2"
            if quantity == "angle":
                angles[int(rotor) if rotor else None] = values
            else:
                others[quantity].append(values)
        return Filmed(
            times=times / frame_rate if frame_rate else times,
            drives=others["position"][0] if others["position"] else None,
            angles=angles,
            tracks=[x + 1j * y for x, y in zip(others["x"], others["y"], strict=True)],
            has_time_unit=bool(frame_rate) or not readings.lacks_unit(clock),
        )


def _put_blocks_side_by_side(table: Table) -> None:
    """Give each track its own columns, if a tracker has saved one track below another.

    Only the times that every moving track has are kept.
    """
    clock = table.columns[0]
    coordinates = _coordinates(table)
    rows = []
    for number, cells in table.rows:
        if all(is_number(table.text(cells, column)) for column in (clock, *coordinates)):
            rows.append((number, cells))
    if not coordinates or not rows:
        return
    blocks = _split_blocks(rows, replace(table, rows=rows).numbers(clock))
    if len(blocks) == 1:
        return

    # A still point, such as the pivot, may have been marked in only a few frames.
    sizes = [_extent(replace(table, rows=list(block.values())), coordinates) for block in blocks]
    least_size = STILL * max(sizes)
    blocks = [block for block, size in zip(blocks, sizes, strict=True) if size >= least_size]

    width = max(len(cells) for _, cells in rows)
    for index in range(1, len(blocks)):
        for column in coordinates:
            table.columns.append(column._replace(place=column.place + index * width))
    table.rows = []
    for time, (number, _) in blocks[0].items():
        if all(time in block for block in blocks):
            joined = []
            for block in blocks:
                _, cells = block[time]
                joined += cells + [""] * (width - len(cells))
            table.rows.append((number, joined))


def _split_blocks(rows: list[Row], times: list[float]) -> list[dict[float, Row]]:
    """Split the rows wherever the time starts again after a gap. A block has its rows by time."""
    blocks = [{times[0]: rows[0]}]
    for index in range(1, len(rows)):
        time_falls = times[index] < times[index - 1]
        follows_gap = rows[index][0] > rows[index - 1][0] + 1
        if time_falls and follows_gap:
            blocks.append({})
        blocks[-1][times[index]] = rows[index]
    return blocks


def _coordinates(table: Table) -> list[Column]:
    """Return the columns of the tracks, with each x before its y."""
    return [column for column in table.columns if column.name in ("x", "y")]


def _extent(table: Table, coordinates: Sequence[Column]) -> float:
    """Return the largest range of any of these columns."""
    return max(range_of(table, column) for column in coordinates)


def _drop_still_tracks(table: Table) -> None:
    """Drop the tracks that hardly move, since a tracker may have followed the pivot too."""
    coordinates = _coordinates(table)
    tracks = zip(coordinates[::2], coordinates[1::2], strict=True)
    sizes = {track: _extent(table, track) for track in tracks}
    still: set[Column] = set()
    for track, size in sizes.items():
        if size < STILL * max(sizes.values()):
            still.update(track)
    table.columns = [column for column in table.columns if column not in still]


def _find_trace(choices: Choices, has_frames: bool, text: str) -> Table | None:
    """Find the table of a trace in a text. It needs no header if the user numbers its columns."""
    unaided = partial(_trace_columns, dict.fromkeys(choices, Choice()), has_frames)
    table = find_under_header(partial(_trace_columns, choices, has_frames), text, unaided)
    if not (choices["time"].column and choices["angle"].column):
        return table

    kinds = {"time": "time", "angle": "angle"}
    for quantity in ("y", "position"):
        if choices[quantity].column:
            kinds[quantity] = "length"
    columns = numbered_columns(choices, kinds)
    if columns and choices["y"].column:
        # Beside a column of y, the one that was chosen as the angle holds x.
        columns[1] = _coordinate_column("x", "", columns[1].place)
    if columns and has_frames:
        columns[0] = Column("frame", columns[0].place)
    return table_or_fallback(table, lambda: find_without_header(columns, text))


def _trace_headings(cells: Sequence[str], row: int) -> list[Column]:
    """Pick the columns that show a table to be a trace, with no regard to their units."""
    if places_of("states?|thresholds?|from|before", cells):
        return []  # A log of states may have times too.
    clock = time_column_of(cells, Choice()) or _frame_column(cells, Choice())
    if clock is None:
        return []
    others = only_readings(cells, clock)
    places = places_of(_ANGLE, others, "angle") or list(chain.from_iterable(_track_places(others)))
    if not places:
        return []
    return [Column("", place) for place in (clock.place, *places)]


def _frame_column(cells: Sequence[str], choice: Choice) -> Column | None:
    """Pick the column that counts frames from a header, if it has one."""
    if choice.column:
        places = places_chosen(choice.column, cells, "time")
    else:
        places = places_of(_FRAME, cells)
    if not places:
        return None
    return Column("frame", places[0], heading=cells[places[0]])


def _track_places(cells: Sequence[str]) -> list[tuple[int, int]]:
    """Find the places of each x and its y."""
    xs = places_of(r"x(_?\d*|m)", cells)
    ys = places_of(r"y(_?\d*|m)", cells)
    return [(x, y) for x, y in zip(xs, ys, strict=False) if x != y]


def _trace_columns(
    choices: Choices, has_frames: bool, cells: Sequence[str], row: int
) -> list[Column]:
    """Pick the times or frames, then any position of the rod, and then the angles or tracks."""
    clock = None if has_frames else time_column_of(cells, choices["time"])
    if clock is None or re.fullmatch(_FRAME, clock.heading, re.I):
        clock = _frame_column(cells, choices["time"])
    if clock is None:
        return []
    motion = _motion_columns(choices, cells, clock, row)
    if motion is None:
        return []

    choice = choices["position"]
    if choice.column:
        places = places_chosen(choice.column, cells, "length")
        if not places:
            return []
    elif motion:
        places = rod_places(only_readings(cells, clock, *motion), row)
    else:
        return []
    rod = [column_at("position", "length", cells, place, choice) for place in places]
    return [clock, *rod, *motion] if motion else []


def _motion_columns(
    choices: Choices, cells: Sequence[str], clock: Column, row: int
) -> list[Column] | None:
    """Pick the angles or the tracks. Return `None` if the user's track is not there."""
    # Under the wrong delimiter the whole header is one cell, which must not name every column.
    others = only_readings(cells, clock)
    angles = places_of(_ANGLE, others, "angle")
    tracks = _track_places(others)

    choice = choices["angle"]
    if choice.column:
        chosen = places_chosen(choice.column, cells, "angle")
        angles = [place for place in chosen if place != clock.place]
        tracks = [(x, y) for x, y in tracks if x in angles or y in angles]

    if choices["y"].column:
        ys = places_chosen(choices["y"].column, cells, "length")
        if choice.column:
            xs = angles  # Beside a column of y, the one that was chosen as the angle holds x.
        else:
            xs = [x for x, y in tracks if y in ys] or places_of("x", others)
        if not xs or not ys or xs[0] == ys[0]:
            return None
        return _track_columns(cells, [(xs[0], ys[0])])

    # Beside x and y, a tracker's angle is counted its own way, so those two are the safer.
    if tracks and not any(_ROTOR.search(cells[place]) for place in angles):
        return _track_columns(cells, tracks)
    return _angle_columns(cells, angles, choice, row)


def _angle_columns(
    cells: Sequence[str], places: list[int], choice: Choice, row: int
) -> list[Column]:
    """Make the columns of angles, and refuse two that could be of the same rotor."""
    rotors = [_ROTOR.search(cells[place]) for place in places]
    names = [f"angle {int(rotor[1])}" if rotor else "angle" for rotor in rotors]
    if len(set(names)) < len(names):
        headings = " and ".join(f"'{cells[place]}'" for place in places)
        raise InputError(
            f"row {row}: {headings} could each be the angle; choose one with `angle_column=`"
        )
    return [
        column_at(name, "angle", cells, place, choice)
        for name, place in zip(names, places, strict=True)
    ]


def _track_columns(cells: Sequence[str], tracks: list[tuple[int, int]]) -> list[Column]:
    columns = []
    for x, y in tracks:
        columns.append(_coordinate_column("x", cells[x], x))
        columns.append(_coordinate_column("y", cells[y], y))
    return columns


def _coordinate_column(axis: str, heading: str, place: int) -> Column:
    """Make the column of a track's x or y."""
    _, unit = split_heading(heading, "length")
    if not unit_size(unit, "length"):
        unit = ""  # Only the shape of a track counts, so it may be in any unit, such as pixels.
    return Column(axis, place, "length", unit, heading)
