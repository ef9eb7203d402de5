"""A table of the force on the rod against its position, as a testing machine saves it."""

import warnings
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from sim.errors import InputError, Problems
from sim.files.cells import NOT_TAKEN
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
from sim.files.headers import under_header, with_rows, without_header
from sim.files.reading import FilePath
from sim.files.tables import Table, reading_table
from sim.files.time_series import MAX_LINES
from sim.tools.arrays import Floats, Indices

LEAST_ROWS = 12
_FORCE = "forces?|loads?|f|tension|thrust"
_TRAVEL = "x|extension|travel|distance|stroke|deflection|crosshead|elongation"
_WANTED = (
    "of a force curve: 'position' and 'force'; `position_column=` and `force_column=` name or "
    "number them"
)


class ForceTable(NamedTuple):
    """Each array has an entry for each reading, in the order in which they were taken."""

    rows: Indices
    positions: Floats
    """In cm."""

    forces: Floats
    """In N, with the tester's own zero and sign."""

    lacks_length_unit: bool
    doubts: list[str]


def is_force_curve(path: FilePath, sheet: str | int | None = None) -> bool:
    """Whether a file has a column of forces, and neither states nor angles."""
    with warnings.catch_warnings(), suppress(InputError):
        warnings.simplefilter("ignore")  # whoever reads it next will say the same
        with reading_table(path, partial(under_header, _any_forces), "", sheet, MAX_LINES) as table:
            return bool(table.rows)
    return False


def read_force_table(path: FilePath, sheet: str | int | None, choices: Choices) -> ForceTable:
    """`choices` are those of the "position" and the "force"."""
    with reading_table(
        path, partial(_find, choices), _WANTED, sheet, MAX_LINES, choices.values()
    ) as table:
        table.rows = [
            (row, cells)
            for row, cells in table.rows
            if all(table.text(cells, column).lower() not in NOT_TAKEN for column in table.columns)
        ]
        if len(table.rows) < LEAST_ROWS:
            raise InputError(
                f"a force curve needs at least {LEAST_ROWS} rows of readings, not {len(table.rows)}"
            )
        position, force = table.columns
        problems = Problems()
        series = [np.array(problems.attempt(table.numbers, column)) for column in table.columns]
        problems.raise_any()
        if not np.ptp(series[0]):
            raise InputError(f"the rod never moves in the column {called(position)}")

        ambiguities = filter(None, map(table.ambiguity, table.columns))
        doubts = [f"{words}; the second is used." for words in ambiguities]
        if table.lacks_unit(force):
            doubts.append("The forces have no unit, so N was assumed. `force_unit=` gives another.")
        rows = np.array([row for row, _ in table.rows])
        return ForceTable(rows, series[0], series[1], table.lacks_unit(position), doubts)


def _any_forces(cells: Sequence[str], row: int) -> list[Column]:
    if places_of(r"states?|thresholds?|(angle|theta|θ) ?\d*", cells, "angle"):
        return []
    return [Column("", place) for place in _force_places(only_readings(cells))]


def _force_places(cells: Sequence[str]) -> list[int]:
    """Those that are named as forces or, failing that, have a unit of force."""
    with_units = places_with_units("force", cells)
    named = [
        n for n in places_of(_FORCE, cells, "force") if n not in places_with_units("length", cells)
    ]
    return [n for n in named if n in with_units] or named or with_units


def _find(choices: Choices, text: str) -> Table | None:
    unaided = partial(_columns, dict.fromkeys(choices, Choice()))
    table = under_header(partial(_columns, choices), text, unaided)
    if all(choice.column for choice in choices.values()):
        columns = numbered_columns(choices, {"position": "length", "force": "force"})
        return with_rows(table, lambda: without_header(columns, text))
    return table


def _columns(choices: Choices, cells: Sequence[str], row: int) -> list[Column]:
    name = choices["force"].column
    forces = places_chosen(name, cells, "force") if name else _force_places(only_readings(cells))
    if not forces:
        return []
    force = column_at("force", "force", cells, forces[0], choices["force"])

    name, others = choices["position"].column, only_readings(cells, force)
    if name:
        rods = [n for n in places_chosen(name, cells, "length") if n != force.place]
    else:
        rods = rod_places(others, row) or places_of(_TRAVEL, others)
        rods = rods or places_with_units("length", others)
    if not rods:
        return []
    for quantity, places in (("force", forces), ("position", rods)):
        if places[1:]:
            names = " and ".join(f"'{cells[n]}'" for n in places)
            raise InputError(
                f"row {row}: {names} could each be the {quantity}; choose one with "
                f"`{quantity}_column=`"
            )
    return [column_at("position", "length", cells, rods[0], choices["position"]), force]
