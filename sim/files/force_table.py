"""A table of the force on the rod against its position, as a testing machine saves it."""

import warnings
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from sim.errors import InputError, Problems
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
    places_with_units,
    rod_places,
)
from sim.files.headers import find_under_header, find_without_header, table_or_fallback
from sim.files.reading import FilePath
from sim.files.tables import Table, reading_table
from sim.files.time_series import MAX_LINES
from sim.tools.arrays import Floats, Indices

LEAST_ROWS = 12
"""A force curve with fewer readings is refused."""

_FORCE = "forces?|loads?|f|tension|thrust"
_TRAVEL = "x|extension|travel|distance|stroke|deflection|crosshead|elongation"
_WANTED = (
    "of a force curve: 'position' and 'force'; `column=` and `force_column=` name or number them"
)


class ForceTable(NamedTuple):
    """A force curve. Each array has an entry for each reading, in the order of the table."""

    rows: Indices
    positions: Floats
    """The rod's positions in cm."""

    forces: Floats
    """The forces in N, with the tester's own zero and sign."""

    lacks_length_unit: bool
    doubts: list[str]


def is_force_curve(path: FilePath, sheet: str | int | None = None) -> bool:
    """Tell whether a file has a column of forces, and neither states nor angles."""
    with warnings.catch_warnings(), suppress(InputError):
        warnings.simplefilter("ignore")  # whoever reads it next will say the same
        with reading_table(
            path, partial(find_under_header, _any_forces), "", sheet, MAX_LINES
        ) as table:
            return bool(table.rows)
    return False


def read_force_table(path: FilePath, sheet: str | int | None, choices: Choices) -> ForceTable:
    """Read a force curve, with the user's `choices` of the "position" and the "force"."""
    find = partial(_find, choices)
    with reading_table(path, find, _WANTED, sheet, MAX_LINES, choices.values()) as table:
        table.keep_rows_with_readings(table.columns)
        if len(table.rows) < LEAST_ROWS:
            raise InputError(
                f"a force curve needs at least {LEAST_ROWS} rows of readings, not {len(table.rows)}"
            )
        position, force = table.columns
        problems = Problems()
        positions = np.array(problems.attempt(table.numbers, position))
        forces = np.array(problems.attempt(table.numbers, force))
        problems.raise_any()
        if not np.ptp(positions):
            raise InputError(f"the rod never moves in the column {called(position)}")

        doubts = table.doubts(table.columns)
        if table.lacks_unit(force):
            doubts.append("The forces have no unit, so N was assumed. `force_unit=` gives another.")
        rows = np.array([row for row, _ in table.rows])
        return ForceTable(rows, positions, forces, table.lacks_unit(position), doubts)


def _any_forces(cells: Sequence[str], row: int) -> list[Column]:
    """Pick the columns that show a table to be a force curve, with no regard to their units."""
    if places_of(r"states?|thresholds?|(angle|theta|θ) ?\d*", cells, "angle"):
        return []
    return [Column("", place) for place in _force_places(only_readings(cells))]


def _force_places(cells: Sequence[str]) -> list[int]:
    """Find the columns that are named as forces or have a unit of force, and best of all both."""
    in_force_units = places_with_units("force", cells)
    in_length_units = places_with_units("length", cells)
    named = [place for place in places_of(_FORCE, cells, "force") if place not in in_length_units]
    both = [place for place in named if place in in_force_units]
    return both or named or in_force_units


def _find(choices: Choices, text: str) -> Table | None:
    """Find the table in a text. It needs no header if the user numbers both columns."""
    unaided = partial(_columns, dict.fromkeys(choices, Choice()))
    table = find_under_header(partial(_columns, choices), text, unaided)
    if all(choice.column for choice in choices.values()):
        columns = numbered_columns(choices, {"position": "length", "force": "force"})
        return table_or_fallback(table, lambda: find_without_header(columns, text))
    return table


def _columns(choices: Choices, cells: Sequence[str], row: int) -> list[Column]:
    """Pick the position and the force from a header, and refuse two of either."""
    if choices["force"].column:
        forces = places_chosen(choices["force"].column, cells, "force")
    else:
        forces = _force_places(only_readings(cells))
    if not forces:
        return []
    force = column_at("force", "force", cells, forces[0], choices["force"])

    if choices["position"].column:
        chosen = places_chosen(choices["position"].column, cells, "length")
        positions = [place for place in chosen if place != force.place]
    else:
        others = only_readings(cells, force)
        named = rod_places(others, row, "`column=`") or places_of(_TRAVEL, others)
        positions = named or places_with_units("length", others)
    if not positions:
        return []

    candidates = ("force", forces, "`force_column=`"), ("position", positions, "`column=`")
    for quantity, places, keyword in candidates:
        if len(places) > 1:
            names = " and ".join(f"'{cells[place]}'" for place in places)
            raise InputError(
                f"row {row}: {names} could each be the {quantity}; choose one with {keyword}"
            )
    return [column_at("position", "length", cells, positions[0], choices["position"]), force]
