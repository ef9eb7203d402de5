"""The parameters that the reader of a page can turn, and the places at which each can stand.

A *knob* is a slider for one parameter of the rig. The page cannot run the engine, so the rig is
worked out beforehand at each of the knob's *places*, which are evenly spaced but for the rig's own
value. That is always a place, and the page opens there. It is *off the scale* if the slider cannot
stand at it: the range leaves it out, or the knob sets several numbers that in the rig are unequal.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import pairwise
from math import isclose, isfinite
from numbers import Real
from typing import Any, NamedTuple

from sim.errors import InputError
from sim.rig.parameters import Parameter, numbers_set_by, select, value_of, with_values
from sim.rig.parts import Rig, dampings_of
from sim.view.page.knob_words import (
    is_coupling_arm,
    name_of,
    unlike_values_in_words,
    value_in_words,
)

Knobs = Sequence[tuple[str, float, float]] | Mapping[str, tuple[float, float]]
"""Each parameter's name, with the two ends of its range."""

STEPS = {1: range(8, 25), 2: range(8, 11)}
"""How many steps a knob may have from end to end, by the number of knobs."""


class Place(NamedTuple):
    """One position of a knob, with its value in words."""

    value: float | None
    """It is `None` off the scale, where the knob leaves the rig's own numbers as they are."""
    words: str


class Knob(NamedTuple):
    """A slider, with the parameters that it sets and the places at which it can stand."""

    name: str
    """In plain words."""
    parameters: list[Parameter]
    places: list[Place]
    """In rising order, and then the one that is off the scale, if there is one."""
    step: float
    """The distance between those places that are evenly spaced."""
    own: int
    """The index of the place that leaves the rig as it is."""
    opening: float
    """Where the slider stands at that place. Off the scale, this is only the nearest value."""

    @property
    def values(self) -> list[float | None]:
        """The value of each place."""
        return [place.value for place in self.places]

    @property
    def scale(self) -> list[float]:
        """The values of the places on the scale."""
        return [value for value in self.values if value is not None]

    @property
    def is_off_scale(self) -> bool:
        """Whether the rig's own place is off the scale."""
        return self.places[self.own].value is None

    @property
    def is_even(self) -> bool:
        """Whether each place on the scale is one `step` from the next."""
        return all(isclose(high - low, self.step) for low, high in pairwise(self.scale))

    def share(self, value: float) -> float:
        """Return how far along the scale a value is, from 0 to 1."""
        return (value - self.scale[0]) / (self.scale[-1] - self.scale[0])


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
    """Make a knob whose places are evenly spaced values, and the rig's own."""
    parameters = select(rig, name)
    own_values = _own_values(rig, parameters)
    # The slider has ten digits, so values that differ only beyond those are one value to it.
    distinct = {float(f"{value:.10g}") + 0.0 for _, value in own_values}
    own = max(distinct)
    scale, step = _even_scale(low, high, own, counts)
    is_on_scale = len(distinct) == 1 and scale[0] <= own <= scale[-1]
    if is_on_scale:
        scale = _including(scale, own)
    if is_coupling_arm(parameters) and scale[0] < 0 < scale[-1]:
        scale = _including(scale, 0.0)  # "None" lies between crossed and parallel.
    opening = min(scale, key=lambda value: abs(value - own))

    places = [Place(value, value_in_words(rig, parameters, value)) for value in scale]
    if is_on_scale:
        own_index = scale.index(opening)
    else:
        own_index = len(places)
        places.append(Place(None, unlike_values_in_words(rig, _as_named(rig, own_values))))
    return Knob(name_of(rig, parameters), parameters, places, step, own_index, opening)


def _including(scale: list[float], value: float) -> list[float]:
    """Return a scale that has a value among its own."""
    if any(isclose(value, other) for other in scale):
        return scale
    return sorted([*scale, value])


def _own_values(rig: Rig, parameters: Sequence[Parameter]) -> list[tuple[Parameter, float]]:
    """List, for each number that a knob sets, the value of the knob that would leave it alone."""
    values = []
    for parameter in parameters:
        if parameter.key == "posts":
            lower, upper = rig.rotors[parameter.index_].posts
            own = [-lower, upper]
        elif parameter.key == "arms":
            own = [abs(arm) for arm in rig.springs[parameter.index_].arms]
        elif parameter.part == ("physics", 0) and getattr(rig.physics, parameter.key) is None:
            # The damping is left open, so each rotor has the one that suits it.
            own = dampings_of(rig)
        else:
            own = [value_of(rig, parameter)]
        values += [(parameter, value) for value in own]
    return values


def _as_named(rig: Rig, values: Sequence[tuple[Parameter, float]]) -> list[tuple[Parameter, float]]:
    """Return the rig's own values as a reader knows them, with each post's angle and its sign."""
    named = []
    for parameter, value in values:
        if parameter.key == "posts":
            named += [(parameter, post) for post in rig.rotors[parameter.index_].posts]
        else:
            named.append((parameter, value))
    return named


def _even_scale(low: float, high: float, value: float, counts: range) -> tuple[list[float], float]:
    """Return evenly spaced values and their step. If they can, they include the given `value`."""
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
    return [float(first + index * step) + 0.0 for index in range(count + 1)], float(step)


def thinned(knob: Knob) -> Knob:
    """Return a knob on which each added place, such as the rig's own, stands in for an even one."""
    even_count = round((knob.scale[-1] - knob.scale[0]) / knob.step) + 1
    spare = [value for value in knob.scale[1:-1] if value not in (knob.opening, 0)]
    spare.sort(key=lambda value: abs(value - knob.opening))
    dropped = spare[: len(knob.places) - even_count]
    places = [place for place in knob.places if place.value not in dropped]
    return knob._replace(places=places, own=places.index(knob.places[knob.own]))


def turned(rig: Rig, knobs: Sequence[Knob], values: Sequence[float | None]) -> Rig:
    """Return the rig with its knobs at these values. If that changes it, it has no `expect`."""
    if list(values) == [knob.values[knob.own] for knob in knobs]:
        return rig
    changes: dict[Parameter, float] = {}
    for knob, value in zip(knobs, values, strict=True):
        if value is not None:
            changes |= dict.fromkeys(knob.parameters, value)
    # Both knobs are set at once, since one alone might take a post past the other post.
    changed = with_values(rig, changes)
    return replace(changed, drive=replace(rig.drive, expect=None))
