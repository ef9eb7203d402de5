"""A table of a spring's lengths and forces."""

import re
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from sim.files.reading import FilePath
from sim.files.tables import Column, reading_table, size_of, split_heading
from sim.rig.errors import InputError, Problems

_MEANINGS = {
    "length": {
        "length": "length|l",
        "extension": "extension|elongation|deflection|displacement|stretch|travel|δ ?[lx]|d[lx]",
        "position": "position|reading|distance|x|y",
    },
    "force": {"force": "force|load|tension|f", "weight": "weight|w", "mass": "mass|masse|m"},
}
"""For each kind of column, what it may hold and the words for that, the most telling first."""

_CHANGE = re.compile(r"\b(change|increase|delta)\b|δ")
_OTHER = re.compile(
    r"\b(err|error|uncertainty|sd|std|sigma|rest|natural|original|initial|free|gauge|hanger|rate|per)\b|±|σ"
)
"""A column with one of these words is no measurement."""

SMALL_UNIT = 0.02
"""In N. In a unit of force below this, readings in the thousands are as likely as any."""


class SpringTable(NamedTuple):
    lengths: list[float]
    forces: list[float]
    meaning: str
    """Of `lengths`: "length", or "extension" or "position", which have no known zero."""
    hung: bool
    """Whether the forces are weights, which are known far better than the lengths."""
    doubts: list[str]


def read_spring_table(
    path: FilePath, length_column: str | None = None, force_column: str | None = None
) -> SpringTable:
    """In cm and N. A column that is not named is found by its heading."""
    names = {"length": length_column, "force": force_column}
    wanted = " and ".join(f"'{name or kind}'" for kind, name in names.items())
    wanted += ", or their like" + (
        "; --length-column and --force-column name them" if None in names.values() else ""
    )
    with reading_table(path, partial(_choose, names), wanted) as table:
        length, force, *masses = table.columns
        problems = Problems()
        lengths, forces = (problems.attempt(table.numbers, column) for column in (length, force))
        problems.raise_any()
        if (words := table.ambiguity(force)) and (size_of(force.unit, "force") or 1) < SMALL_UNIT:
            raise InputError(f"{words}; write thousands with no mark, or add a digit to decimals")
        doubts = [
            f"{words}; the second is used."
            for c in (length, force)
            if (words := table.ambiguity(c))
        ]
    in_grams = force.unit.lower() in ("g", "kg") and "force" not in force.heading.lower()
    hung = bool(masses) or force.name != "force" or in_grams
    return SpringTable(lengths or [], forces or [], length.name, hung, doubts)


def _choose(names: dict[str, str | None], cells: Sequence[str], row: int) -> list[Column]:
    """The column of lengths, that of forces, and one of masses if there is such a one too."""
    found = {
        kind: [column for n, cell in enumerate(cells) if (column := _column(cell, n, kind, name))]
        for kind, name in names.items()
    }
    if not all(found.values()):
        return []
    chosen = []
    for kind, columns in found.items():
        alike = [c for c in columns if _rank(c) == min(map(_rank, columns))]
        if alike[1:]:
            headings = " and ".join(f"'{column.heading}'" for column in alike)
            raise InputError(
                f"row {row}: there are {'two' if len(alike) == 2 else 'several'} columns of "
                f"{kind}, "
                f"{headings}; choose one with --{kind}-column"
            )
        chosen += alike
    masses = [c._replace(kind="") for c in found["force"] if c.name == "mass" and c not in chosen]
    return chosen + masses[:1] if chosen[0].place != chosen[1].place else []


def _rank(column: Column) -> tuple[bool, int, bool]:
    """One with a unit of the wrong kind comes last, and one that is named by a bare word first."""
    odd = bool(column.unit and not size_of(column.unit, column.kind))
    words = split_heading(column.heading, column.kind)[0].strip().lower()
    return odd, list(_MEANINGS[column.kind]).index(column.name), words != column.name


def _column(heading: str, place: int, kind: str, name: str | None) -> Column | None:
    words, unit = split_heading(heading, kind)
    plain = " ".join(words.lower().replace("_", " ").split())
    if name is not None and _squeezed(name) not in (_squeezed(heading), _squeezed(words)):
        return None
    if name is None and _OTHER.search(plain):
        return None
    for meaning, pattern in _MEANINGS[kind].items():
        found = re.findall(rf"(?:\b|spring)({pattern})s?(?![^\W\d])", plain)
        # A bare symbol counts only alone, and with a unit of the right kind.
        if any(len(word) > 2 or (word == plain and size_of(unit, kind)) for word in found):
            changed = meaning == "length" and _CHANGE.search(plain)
            return Column("extension" if changed else meaning, place, kind, unit, heading)
    return None if name is None else Column(kind, place, kind, unit, heading)


def _squeezed(text: str) -> str:
    return "".join(text.lower().split())
