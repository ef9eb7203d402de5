"""The parameters that the reader of a page can turn, and the places at which each can stand.

A *knob* is a slider for one parameter of the rig. The page cannot run the engine, so the rig is
worked out beforehand at each of the knob's *places*, which are evenly spaced.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from math import isfinite
from numbers import Real
from typing import Any, NamedTuple

from sim.errors import InputError
from sim.rig.parameters import numbers_set_by, select, value_of, with_parameter
from sim.rig.parts import Rig

Knobs = Sequence[tuple[str, float, float]] | Mapping[str, tuple[float, float]]
"""Each parameter's name, with the two ends of its range."""

STEPS = {1: range(8, 25), 2: range(8, 11)}
"""How many steps a knob may have from end to end, by the number of knobs."""


class Knob(NamedTuple):
    """A parameter's name and unit, with the values that its slider can take."""

    name: str
    unit: str
    places: list[float]
    step: float
    own: float
    """The place that is nearest to the rig's own value."""


def knobs_of(rig: Rig, given: Knobs) -> list[Knob]:
    """Check the knobs that a user asked for, and choose the places of each."""
    rows = _rows_of(given)
    if len(rows) > max(STEPS):
        raise InputError(f"a page has room for {max(STEPS)} knobs, not {len(rows)}")
    for row in rows:
        _require_name_and_ends(row)
    names = [name for name, _, _ in rows]
    numbers = [numbers_set_by(select(rig, name)) for name in names]
    if len(rows) > 1 and numbers[0] & numbers[1]:
        raise InputError(f"the knobs {names[0]} and {names[1]} turn the same part")
    return [_knob(rig, name, min(ends), max(ends), STEPS[len(rows)]) for name, *ends in rows]


def _rows_of(given: Knobs) -> list[Any]:
    """Return a row of a name and its ends for each knob, in whichever form they were given."""
    if isinstance(given, Mapping):
        return [(name, *ends) for name, ends in given.items()]
    is_one_row = given and isinstance(given[0], str)
    return [given] if is_one_row else list(given)


def _require_name_and_ends(row: Any) -> None:
    """Raise an `InputError` unless a row is a name and two different finite numbers."""
    is_whole = isinstance(row, Sequence) and len(row) == 3 and isinstance(row[0], str)
    if not is_whole or not all(isinstance(end, Real) and isfinite(end) for end in row[1:]):
        raise InputError(
            f'a knob is a name and two numbers, as ("rotor.1.posts", 10, 45), not {row!r}'
        )
    name, first, last = row
    if first == last:
        raise InputError(f"{name}: a knob needs two different ends, but both are {first:g}")


def _knob(rig: Rig, name: str, low: float, high: float, counts: range) -> Knob:
    """Make a knob, with the number of steps from `counts` that gives the plainest values."""
    parameter = select(rig, name)[0]
    if parameter.key in ("posts", "arms"):
        # Such a name stands for two numbers, and sets their size.
        value = max(abs(value_of(rig, number)) for number in numbers_set_by([parameter]))
    else:
        value = value_of(rig, parameter)
    first, last, own = (Decimal(f"{number:.10g}") for number in (low, high, value))

    def awkwardness(count: int) -> tuple[bool, bool, int, int]:
        """Rank a number of steps, gravest fault first. Of equals, more steps are better."""
        step = ((last - first) / count).normalize()
        digits = len(step.as_tuple().digits)
        # A slider only reaches its end by whole steps, so the step must be an exact decimal.
        is_inexact = digits > 15
        misses_own_value = (own - first) % step != 0
        return is_inexact, misses_own_value, digits, -count

    count = min(counts, key=awkwardness)
    step = (last - first) / count
    # Adding 0.0 turns a −0.0 into 0.0.
    places = [float(first + index * step) + 0.0 for index in range(count + 1)]
    nearest = min(places, key=lambda place: abs(place - float(own)))
    return Knob(name, parameter.unit, places, float(step), nearest)


def turned(rig: Rig, knobs: Sequence[Knob], values: Sequence[float]) -> Rig:
    """Return the rig with its knobs at these values. If that changes it, it has no `expect`."""
    changed = rig
    for knob, value in zip(knobs, values, strict=True):
        changed = with_parameter(changed, knob.name, value)
    if changed == rig:
        return rig
    return replace(changed, drive=replace(rig.drive, expect=None))
