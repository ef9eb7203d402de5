"""Single numbers of a rig or a model, by name: `rotor.2.offset`, `coupling.*.arm`, `up.1`.

A name has a *table* as in a file, the number of a part, and a *key*. `select` turns it into
`Parameter`s, which `value_of` reads and `with_values` sets. A field of two numbers, such as
`posts`, has a key for each of its *ends*, such as `lower_post`.

The keys of each table, with their units and roles, are read off the fields of its class. Two roles
matter here. A *dimension*, such as an arm or a stiffness, errs from build to build, and a design or
a fit may move it. A *setting*, such as a load, is the same in every build.

Array code holds many rigs as rows of their dimensions. `every_parameter` lists the columns of such
a row, and `Columns` cuts the rows into named arrays.
"""

from collections import namedtuple
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from itertools import product
from math import copysign
from numbers import Real
from typing import Any, NamedTuple, TypeVar

from sim.errors import ImpossibleRig, InputError, nearest, possible
from sim.rig.fields import Role, numbers_in
from sim.rig.labels import fits
from sim.rig.model import Model
from sim.rig.parts import Bench, Coupling, Physics, Rig, Rotor, Spring, dampings_of, inertias_of

Subject = TypeVar("Subject", bound=Rig | Model)

_KINDS = {
    "bench": Bench,
    "rotor": Rotor,
    "coupling": Coupling,
    "spring": Spring,
    "physics": Physics,
}
"""The class of each of a rig's tables."""

_UNNUMBERED = ("bench", "physics")
"""The tables that a rig has only once, so that their names need no number."""

_MODEL_TABLES = ("up", "down", "interactions", "interactions_up", "interactions_down", "thresholds")


def keys_of(table: str, *roles: Role) -> tuple[str, ...]:
    """Return the names of a table's single numbers that have one of these roles."""
    numbers = numbers_in(_KINDS[table])
    # A field marked `leads` goes first. The order is fixed, since seeded builds draw errors in it.
    leading_first = sorted(numbers, key=lambda name: not numbers[name].leads)
    keys: list[str] = []
    for name in leading_first:
        number = numbers[name]
        if number.role not in roles:
            continue
        if number.ends:
            keys += number.ends
        else:
            keys.append(name)
    return tuple(keys)


KEYS = {table: keys_of(table, Role.DIMENSION) for table in _KINDS if keys_of(table, Role.DIMENSION)}
"""The keys of each table's dimensions, in their order in a row. [physics] has none."""

SIGNED_ARM = "signed_arm"
"""A coupling's arm and its kind as one number, which is negative if the pair is crossed."""


def _every_unit() -> dict[tuple[str, str], str]:
    units = {("coupling", SIGNED_ARM): "cm"}
    for table, kind in _KINDS.items():
        for name, number in numbers_in(kind).items():
            units[table, name] = number.unit
            for key in number.ends or ():
                units[table, key] = number.unit
    return units


def _every_end() -> dict[str, tuple[str, int]]:
    ends = {}
    for kind in _KINDS.values():
        for name, number in numbers_in(kind).items():
            for end, key in enumerate(number.ends or ()):
                ends[key] = name, end
    return ends


_UNITS = _every_unit()
"""The unit of each number, by its table and its key."""

_ENDS = _every_end()
"""For each key that is one of a field's two numbers, that field and its place in it."""


class Parameter(NamedTuple):
    """One number of a rig or a model.

    `index_` is that of the part, from 0. It has an underscore because a tuple has a method `index`.
    For a model's matrix, `key` is the column's number. For its table of thresholds, it is a state.
    """

    table: str
    index_: int
    key: str

    def __str__(self) -> str:
        pieces = [self.table]
        if self.table not in _UNNUMBERED:
            pieces.append(str(self.index_ + 1))
        if self.key:
            pieces.append(self.key)
        return ".".join(pieces)

    @property
    def unit(self) -> str:
        """The unit of its value. A model's numbers have none."""
        return _UNITS.get((self.table, self.key), "")

    @property
    def part(self) -> tuple[str, int]:
        """The table and the index of the part that it belongs to."""
        return self.table, self.index_


def every_parameter(rig: Rig) -> list[Parameter]:
    """List all the dimensions of a rig, in the order of a row of `Columns`."""
    parameters = []
    for table, keys in KEYS.items():
        for index in range(len(_parts(rig, table))):
            for key in keys:
                parameters.append(Parameter(table, index, key))
    return parameters


def select(subject: Rig | Model, name: str) -> list[Parameter]:
    """List the parameters that a name stands for. `*` in place of a number means every one."""
    table, *pieces = name.strip().lower().split(".")
    if isinstance(subject, Model):
        known = [field for field in _MODEL_TABLES if getattr(subject, field)]
    else:
        known = list(_KINDS)
    if table not in known:
        raise InputError(f"{name}: unknown table '{table}'; {nearest(table, known)}")
    if table in _UNNUMBERED:
        pieces.insert(0, "1")  # Read bench.spacing as bench.1.spacing, like any other part.
    pieces_needed = 1 if table in ("up", "down") else 2
    if len(pieces) != pieces_needed:
        raise InputError(
            f"{name}: a parameter is named like rotor.2.offset or bench.spacing, "
            "or in a model like up.1 or interactions.1.2 or thresholds.+-.1"
        )

    if not isinstance(subject, Model):
        return _select_in_rig(subject, name, table, *pieces)
    if subject.thresholds:
        return _select_listed_thresholds(subject.thresholds, name, *pieces)
    if table in ("up", "down"):
        return [Parameter(table, i, "") for i in _indices(name, pieces[0], len(subject.up))]
    return _select_interactions(subject, name, table, *pieces)


def _select_in_rig(rig: Rig, name: str, table: str, part: str, key: str) -> list[Parameter]:
    """Select by a name such as `rotor.2.offset`."""
    keys = list(keys_of(table, Role.DIMENSION, Role.SETTING))
    # A field of two numbers can be set as a whole from one value. `posts` are then at ± that value,
    # and both `arms` have that length.
    keys += [field for field, number in numbers_in(_KINDS[table]).items() if number.ends]
    if table == "coupling":
        keys.append(SIGNED_ARM)
    if key not in keys:
        raise InputError(f"{name}: unknown key '{key}'; {nearest(key, keys)}")
    indices = _indices(name, part, len(_parts(rig, table)))
    return [Parameter(table, index, key) for index in indices]


def _select_listed_thresholds(
    listed: Iterable[str], name: str, pattern: str, hysteron: str
) -> list[Parameter]:
    """Select by a name such as `thresholds.+-.1`, among the `listed` states."""
    states = [state for state in listed if fits(pattern, state)]
    if not states:
        raise InputError(f"{name}: the table has no such state")
    parameters = []
    for state in states:
        for index in _indices(name, hysteron, len(state)):
            parameters.append(Parameter("thresholds", index, state))
    return parameters


def _select_interactions(
    model: Model, name: str, table: str, row: str, column: str
) -> list[Parameter]:
    """Select by a name such as `interactions.1.2`. The diagonal is left out."""
    rows = _indices(name, row, len(model.up))
    columns = _indices(name, column, len(model.up))
    parameters = [Parameter(table, i, str(j + 1)) for i, j in product(rows, columns) if i != j]
    if not parameters:
        raise InputError(f"{name}: a hysteron does not act on itself")
    return parameters


def _end_keys(key: str) -> list[str]:
    """Return the keys of both ends of a field of two numbers, and any other key as it is."""
    ends = [end_key for end_key, (field, _) in _ENDS.items() if field == key]
    return ends or [key]


def numbers_set_by(parameters: Iterable[Parameter]) -> set[Parameter]:
    """Return the single numbers that these set: two for `posts`, and `arm` for `signed_arm`."""
    numbers = set()
    for parameter in parameters:
        field = "arm" if parameter.key == SIGNED_ARM else parameter.key
        numbers |= {parameter._replace(key=key) for key in _end_keys(field)}
    return numbers


def is_overridden(rig: Rig, parameter: Parameter, others: Collection[Parameter]) -> bool:
    """Tell whether a parameter of [physics] has no effect, since every rotor has its own value.

    `others` are parameters that are about to be set too. A rotor's value among them counts.
    """
    if parameter.table != "physics":
        return False
    for index, rotor in enumerate(rig.rotors):
        has_own = getattr(rotor, parameter.key) is not None
        if not has_own and Parameter("rotor", index, parameter.key) not in others:
            return False
    return True


def dimensions(rig: Rig, names: Iterable[str]) -> tuple[Parameter, ...]:
    """Return the dimensions that some names stand for. `posts` and `arms` stand for two each.

    The names are those that a user *frees*, so that a fit or a design may move them.
    """
    singles = []
    for name in names:
        for parameter in select(rig, name):
            singles += [parameter._replace(key=key) for key in _end_keys(parameter.key)]
    for parameter in singles:
        if parameter.key not in KEYS.get(parameter.table, ()):
            raise InputError(
                f"{parameter}: cannot be freed, as it is not among the values that a fit or a "
                "design may change"
            )
    return tuple(dict.fromkeys(singles))


def value_of(rig: Rig, parameter: Parameter) -> float:
    """Read one number of a rig. A rotor with no setting of its own has that of [physics]."""
    part = _parts(rig, parameter.table)[parameter.index_]
    if parameter.key == SIGNED_ARM:
        return float(part.arm if part.kind == "parallel" else -part.arm)
    if parameter.key in _ENDS:
        field, end = _ENDS[parameter.key]
        return float(getattr(part, field)[end])
    if parameter.table == "rotor":
        if parameter.key == "friction":
            return rig.frictions[parameter.index_]
        if parameter.key == "inertia":
            return inertias_of(rig)[parameter.index_]
        if parameter.key == "damping":
            return dampings_of(rig)[parameter.index_]
    return float(getattr(part, parameter.key))


def with_values(subject: Subject, values: Mapping[Parameter, float]) -> Subject:
    """Return a copy with these parameters set. Raises `ImpossibleRig` if no rig can have them."""
    changes_of = _model_changes if isinstance(subject, Model) else _rig_changes
    # Each new part checks its own values, and `possible` turns a refusal into `ImpossibleRig`.
    return possible(lambda: replace(subject, **changes_of(subject, values.items())))  # type: ignore[arg-type]


def with_parameter(rig: Subject, parameter: str, value: float) -> Subject:
    """Return a copy of a rig with one parameter changed.

    Parameters
    ----------
    rig
        A rig or an abstract model, a scene's name, or a file's path.
    parameter
        A name that `sweep` takes, such as "rotor.2.offset" or "coupling.*.arm".
    value
        In the parameter's own unit.

    Returns
    -------
    Rig or Model
        With the same drive, and the same name.

    Raises
    ------
    InputError
        If the name is unknown, or no rig can have that value.

    Examples
    --------
    >>> sim.with_parameter("latch", "rotor.2.offset", -12).rotors[1].offset
    -12.0
    """
    # The docstring is that of the public call, where `sim.api` has turned a name into a rig.
    if not isinstance(parameter, str):
        raise InputError(f'a parameter is a name such as "rotor.2.offset", not {parameter!r}')
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{parameter}: the value must be a number, not {value!r}")
    chosen = select(rig, parameter)
    try:
        return with_values(rig, dict.fromkeys(chosen, float(value)))
    except ImpossibleRig as error:
        raise ImpossibleRig(f"{parameter} = {float(value):g}: {error}") from None


def _rig_changes(rig: Rig, values: Iterable[tuple[Parameter, float]]) -> dict[str, Any]:
    """Return the fields of a rig that has these values, as arguments for `replace`."""
    # A part's edits are made together, since one alone might not be valid, as when both posts move.
    edits: dict[tuple[str, int], dict[str, Any]] = {}
    for (table, index, key), value in values:
        part = _parts(rig, table)[index]
        edit = edits.setdefault((table, index), {})
        _add_to_edit(edit, part, key, value)

    parts = {table: list(_parts(rig, table)) for table in _KINDS}
    for (table, index), edit in edits.items():
        parts[table][index] = replace(parts[table][index], **edit)

    changes: dict[str, Any] = {}
    for table, edited in parts.items():
        if table in _UNNUMBERED:
            changes[table] = edited[0]
        else:
            changes[f"{table}s"] = edited
    return changes


def _add_to_edit(edit: dict[str, Any], part: Any, key: str, value: float) -> None:
    """Enter in `edit` the new fields that give a part this value for this key."""
    if key in _ENDS:
        field, end = _ENDS[key]
        both_ends = edit.setdefault(field, list(getattr(part, field)))
        both_ends[end] = value
    elif key == SIGNED_ARM:
        edit["arm"] = abs(value)
        if value > 0:
            edit["kind"] = "parallel"
        elif value < 0:
            edit["kind"] = "crossed"
        else:
            edit["kind"] = part.kind
    elif key == "posts":
        edit[key] = [-value, value]
    elif key == "arms":
        edit[key] = [copysign(1, arm) * value for arm in part.arms]
    elif key == "rest_length":
        edit[key] = value
        edit["coil"] = coil_within(part, value)
    else:
        edit[key] = value


def _model_changes(model: Model, values: Iterable[tuple[Parameter, float]]) -> dict[str, Any]:
    """Return the fields of a model that these values change, as arguments for `replace`."""
    changes: dict[str, Any] = {}
    for (table, index, key), value in values:
        if model.thresholds:  # The key is a state.
            if table not in changes:
                changes[table] = {state: list(row) for state, row in model.thresholds.items()}
            changes[table][key][index] = value
        elif key:  # The key is the number of a matrix's column.
            if table not in changes:
                changes[table] = [list(row) for row in getattr(model, table)]
            changes[table][index][int(key) - 1] = value
        else:
            if table not in changes:
                changes[table] = list(getattr(model, table))
            changes[table][index] = value
    return changes


def _parts(rig: Rig, table: str) -> Any:
    """Return the parts in one of a rig's tables as a sequence, even if there is only one."""
    if table in _UNNUMBERED:
        return (getattr(rig, table),)
    return getattr(rig, f"{table}s")


def _indices(name: str, word: str, count: int) -> range:
    """Return the indices, among `count`, for a piece of a name that is a number or `*`."""
    if not count:
        raise InputError(f"{name}: this rig has no such table")
    if word == "*":
        return range(count)
    if not word.isdecimal() or not 1 <= int(word) <= count:
        raise InputError(f"{name}: '{word}' must be * or a number from 1 to {count}")
    return range(int(word) - 1, int(word))


def coil_within(spring: Rotor | Coupling | Spring, rest_length: float) -> float | None:
    """Return the length in cm of a spring's coil, once the spring has a new rest length.

    A rest length is the coil plus a piece of plain wire. The wire takes up the change, and the coil
    is shortened only if it would not fit. The result is `None` if there is no coil, or no length.
    """
    if spring.coil and rest_length > 0:
        return min(spring.coil, rest_length)
    return None


class Dimensions(NamedTuple):
    """Each table's dimensions as a named tuple of arrays, whose last axis runs over its parts."""

    bench: Any
    rotors: Any
    couplings: Any
    springs: Any


def _record_of(table: str) -> Any:
    """Make a named tuple type with a field for each dimension of a table, such as `arm`."""
    return namedtuple(f"{table.capitalize()}Values", KEYS[table])


BenchValues = _record_of("bench")
RotorValues = _record_of("rotor")
CouplingValues = _record_of("coupling")
SpringValues = _record_of("spring")


class Columns:
    """The layout of a row: the bench's numbers, then each rotor's, coupling's and spring's."""

    def __init__(self, rotors: int, couplings: int, springs: int) -> None:
        # For each table and each of its keys, the columns that hold that key of all its parts.
        self._slices: list[list[slice]] = []
        self.width = 0
        for keys, count in zip(KEYS.values(), (1, rotors, couplings, springs), strict=True):
            first = self.width
            stride = len(keys)
            stop = first + count * stride
            self._slices.append([slice(first + n, stop, stride) for n in range(stride)])
            self.width = stop

    @classmethod
    def of(cls, rig: Rig) -> "Columns":
        """Return the layout for rigs with the same numbers of parts as this one."""
        return cls(len(rig.rotors), len(rig.couplings), len(rig.springs))

    def split(self, rows: Any) -> Dimensions:
        """Return named views into an array of shape (..., width), each of shape (..., parts)."""
        records = BenchValues, RotorValues, CouplingValues, SpringValues
        tables = []
        for record, slices in zip(records, self._slices, strict=True):
            views = [rows[..., columns] for columns in slices]
            tables.append(record(*views))
        return Dimensions(*tables)
