"""A rig that is being designed: the variables that may change, their ranges, and the kit's springs.

A *variable* is a parameter of the rig that a stage may still change. The optimisers see a rig as a
*vector* of all its parameters (see `DesignSpace`), and change it by a *move*, which has one number
for each variable. Each variable has a *unit* of its own, chosen so that a move of one unit shifts a
threshold by very roughly 1 cm. One step size then suits all of them.

A *table* is a kind of part, named as in a rig's file: "bench", "rotor", "coupling" or "spring".
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil, floor, inf, log
from typing import Any

import numpy as np

from sim.designing.conditions import DesignSpace, squared
from sim.rig.parameters import Parameter, value_of, with_values
from sim.rig.parts import Rig, wire
from sim.rig.target import Bounds, KitSpring, kit_of
from sim.tools.arrays import Flags, Floats

GRID = 0.1
"""In cm or degrees: the finest step that can be set on a bench."""

POST_UNIT = 4.0
"""The unit of a post, in degrees. That of an offset is 1 cm."""

ARM_UNIT = 0.4
"""The unit of a drive spring's or a single spring's arm, in cm."""

REST_LENGTH_UNIT = 2.0
"""The unit of a rest length, in cm."""

STIFFNESS_UNIT = 0.15
"""The unit of a stiffness, as a share of its present value."""

PAIR_UNIT = 0.7
"""The unit of a pair's arm, as the pair's k ℓ² over a drive spring's k L, in cm."""

ON_GRID = 1e-9
"""In steps of the grid. A bound this near a step is on it, but for rounding."""


Range = tuple[float, float]
"""The lowest and the highest value of a variable."""


@dataclass(frozen=True)
class Candidate:
    """A rig, and the range of each parameter that may still change.

    In a range, the arm of a crossed pair is negative. A move has the shape (variables,), and is
    measured in `units`, so that all variables have about the same effect.
    """

    rig: Rig
    variables: Mapping[Parameter, Range]

    @cached_property
    def space(self) -> DesignSpace:
        return DesignSpace(self.rig)

    @cached_property
    def vector(self) -> Floats:
        return self.space.vector()

    @cached_property
    def columns(self) -> list[int]:
        """The index of each variable in a vector."""
        column_of = {parameter: n for n, parameter in enumerate(self.space.parameters)}
        return [column_of[variable] for variable in self.variables]

    @cached_property
    def limits(self) -> Floats:
        """The lowest and the highest value of each variable in a vector, (2, variables)."""
        ranges = []
        for variable, (low, high) in self.variables.items():
            if is_pair_arm(variable):
                ranges.append((squared(low), squared(high)))
            else:
                ranges.append((low, high))
        return np.array(ranges, dtype=float).reshape(-1, 2).T

    @cached_property
    def units(self) -> Floats:
        """The change in each variable that moves a threshold by very roughly 1 cm."""
        return np.array([_unit(self.rig, variable) for variable in self.variables])

    @cached_property
    def rotors_moved(self) -> Flags:
        """The rotors whose thresholds each variable moves, of shape (rotors, variables)."""
        wiring = self.space.wiring
        moved = np.zeros((len(self.rig.rotors), len(self.variables)), bool)
        for n, (table, index, key) in enumerate(self.variables):
            if table == "bench":
                moved[:, n] = True
            elif table == "rotor":
                moved[index, n] = True
                if "post" in key:  # Its neighbours feel where it stands.
                    neighbours = wiring.other[wiring.own == index]
                    moved[neighbours, n] = True
            else:
                for number in parts_in(self.rig, table)[index].rotors:
                    moved[number - 1, n] = True
        return moved

    def around(self, vector: Floats, step: float | Floats) -> Floats:
        """Return the rigs of a finite difference, of shape (1 + variables, parameters).

        The first is `vector`. In each of the others, one variable is moved by `step` units.
        """
        vectors = np.tile(vector, (len(self.variables) + 1, 1))
        vectors[np.arange(1, len(vectors)), self.columns] += step * self.units
        return vectors

    def moved_by(self, vector: Floats, move: Floats) -> Floats:
        """Return `vector` after a move, in which each variable stops at the end of its range."""
        moved = vector.copy()
        moved[self.columns] = (moved[self.columns] + move * self.units).clip(*self.limits)
        return moved

    def room(self, vector: Floats) -> tuple[Floats, Floats]:
        """Return the lowest and the highest move that each variable can make, in units."""
        low, high = (self.limits - vector[self.columns]) / self.units
        return np.minimum(low, 0), np.maximum(high, 0)

    def at(self, vector: Floats) -> "Candidate":
        """Return the candidate with the values of `vector`, and the same variables."""
        return Candidate(self.space.rig(vector), self.variables)

    def fixing(self, values: Mapping[Parameter, float]) -> "Candidate":
        """Return the candidate with these parameters set, and no longer free."""
        variables = {
            variable: ends for variable, ends in self.variables.items() if variable not in values
        }
        return Candidate(with_values(self.rig, values), variables)

    def without(self, table: str, indices: Collection[int]) -> "Candidate":
        """Return the candidate with some of its couplings or single springs taken off."""
        parts = parts_in(self.rig, table)
        kept = [n for n in range(len(parts)) if n not in indices]
        variables = {}
        for variable, ends in self.variables.items():
            if variable.table != table:
                variables[variable] = ends
            elif variable.index_ in kept:
                renumbered = variable._replace(index_=kept.index(variable.index_))
                variables[renumbered] = ends
        changes: dict[str, Any] = {f"{table}s": [parts[n] for n in kept]}
        return Candidate(replace(self.rig, **changes), variables)


class GroupedDifferences:
    """Finite differences that move several variables at once, where no term feels two of them.

    A *term* is one of the quantities whose slopes are wanted. On a ring or a chain, the number of
    groups does not grow with the number of rotors.
    """

    def __init__(self, candidate: Candidate, rotors_of_terms: Flags, step: float) -> None:
        """Put the variables into groups.

        `rotors_of_terms`, of shape (terms, rotors), says whose thresholds each term depends on.
        """
        self._candidate = candidate
        self._step = step
        self._feels = rotors_of_terms @ candidate.rotors_moved  # (terms, variables)
        # Terms of the same rotors ask the same of the groups, so each kind is looked at once.
        kinds = np.unique(rotors_of_terms, axis=0) @ candidate.rotors_moved
        shares_a_term = kinds.T @ kinds  # (variables, variables)

        # This is a greedy colouring. The variables that share terms with the most others go
        # first, and each joins the lowest group that holds none of those others.
        self._groups = np.full(len(candidate.variables), -1)
        for n in np.argsort(-shares_a_term.sum(axis=1), kind="stable"):
            taken = set(self._groups[shares_a_term[n]].tolist())
            open_groups = set(range(len(taken) + 1)) - taken
            self._groups[n] = min(open_groups)

    def around(self, vector: Floats) -> Floats:
        """Return `vector` and a copy with each group moved, of shape (1 + groups, parameters)."""
        group_count = self._groups.max() + 1
        vectors = np.tile(vector, (1 + group_count, 1))
        vectors[1 + self._groups, self._candidate.columns] += self._step * self._candidate.units
        return vectors

    def slopes(self, terms: Floats) -> Floats:
        """Return the slope of each term by each variable, of shape (terms, variables).

        `terms` has their values on the rigs of `around`, of shape (1 + groups, terms).
        """
        changes = (terms[1 + self._groups] - terms[0]).T
        return np.asarray(changes * self._feels / self._step)


def parts_in(rig: Rig, table: str) -> Sequence[Any]:
    """Return the rig's rotors, couplings or single springs, by the name of their table."""
    parts: Sequence[Any] = getattr(rig, f"{table}s")
    return parts


def is_pair_arm(variable: Parameter) -> bool:
    """Tell whether this is the arm of a pair of springs, which a vector holds as ±ℓ²."""
    return variable.table == "coupling" and variable.key == "arm"


def _unit(rig: Rig, variable: Parameter) -> float:
    """Return the change in a variable that moves a threshold by very roughly 1 cm."""
    if is_pair_arm(variable):
        # J is about the pair's k ℓ² over the k L of a drive spring (Eq. 6).
        pair = rig.couplings[variable.index_]
        rotors = [rig.rotors[number - 1] for number in pair.rotors]
        weakest = min(rotor.stiffness * rotor.arm for rotor in rotors)
        return PAIR_UNIT * weakest / pair.stiffness
    if variable.key == "stiffness":
        return STIFFNESS_UNIT * value_of(rig, variable)
    if variable.key == "rest_length":
        return REST_LENGTH_UNIT
    if "post" in variable.key:
        return POST_UNIT
    if "arm" in variable.key:
        return ARM_UNIT
    return 1.0


def on_grid(ends: Range) -> Range:
    """Narrow a range to ends that can be set on a bench, unless that would leave nothing."""
    low = ceil(ends[0] * 10 - ON_GRID) / 10
    high = floor(ends[1] * 10 + ON_GRID) / 10
    return (low, high) if low <= high else ends


def rounded_to(value: float, decimals: int = 1) -> float:
    """Round a value, by default to the grid. The result is never −0.0."""
    return round(value, decimals) + 0.0


def range_of(variable: Parameter, rig: Rig, bounds: Bounds) -> Range:
    """Return the range that the bounds allow a parameter."""
    if variable.key == "stiffness":
        stiffnesses = [spring.stiffness for spring in kit_of(bounds)]
        return min(stiffnesses), max(stiffnesses)
    if variable.key == "rest_length":
        return _range_of_rest_length(variable, rig, bounds)
    if variable.table == "bench":
        present = value_of(rig, variable)
        return present / 2, present * 1.5
    if variable.table == "rotor" and variable.key == "arm":
        present = value_of(rig, variable)
        return present / 2, present
    if variable.key == "offset":
        return -bounds.max_offset, bounds.max_offset
    least_angle, greatest_angle = bounds.posts
    if variable.key == "lower_post":
        return -greatest_angle, -least_angle
    if variable.key == "upper_post":
        return least_angle, greatest_angle
    return -bounds.max_coupling_arm, bounds.max_coupling_arm


def _range_of_rest_length(variable: Parameter, rig: Rig, bounds: Bounds) -> Range:
    """Return the range from the bare coil of the kit's nearest spring to the distance spanned."""
    stiffness = value_of(rig, variable._replace(key="stiffness"))
    nearest = min(
        kit_of(bounds), key=lambda spring: (abs(spring.stiffness - stiffness), spring.coil)
    )
    if variable.table == "rotor":
        span = rig.bench.rod_distance
    else:
        link = parts_in(rig, variable.table)[variable.index_]
        span = wire(rig, link.rotors) + rig.bench.spacing
    return nearest.coil, max(span, nearest.coil)


def nearest_in_kit(
    candidate: Candidate, tables: Collection[str], kit: Sequence[KitSpring], with_wire: bool = True
) -> Candidate:
    """Fix each free stiffness of these tables at that of the nearest spring in the kit.

    Wire makes up the present rest length, so only springs that are short enough are considered.
    Without `with_wire`, the spring brings its own rest length.
    """
    rig = candidate.rig
    variables = dict(candidate.variables)
    values = {}
    for variable in candidate.variables:
        if variable.key != "stiffness" or variable.table not in tables:
            continue
        length = variable._replace(key="rest_length")
        arm = variable._replace(key="arm")
        wanted_stiffness = value_of(rig, variable)
        rest_length = value_of(rig, length)
        longest = variables[length][1] if length in variables else rest_length
        spring = _nearest_spring(kit, wanted_stiffness, longest if with_wire else inf)

        values[variable] = spring.stiffness
        values[variable._replace(key="initial_tension")] = spring.initial_tension
        del variables[variable]
        if not with_wire:
            values[length] = spring.coil
        elif length in variables:
            variables[length] = on_grid((spring.coil, max(longest, spring.coil)))
            shortest, _ = variables[length]
            values[length] = max(rest_length, shortest)
        if is_pair_arm(arm) and arm in variables:
            # A pair acts as k ℓ², so its arm can make up for the change of stiffness.
            equal_arm = value_of(rig, arm) * (wanted_stiffness / spring.stiffness) ** 0.5
            longest_arm = max(abs(end) for end in variables[arm])
            values[arm] = min(equal_arm, longest_arm)

    exchanged = {variable.part for variable in values}

    def without_old_coil(place: tuple[str, int], part: Any) -> Any:
        return replace(part, coil=None) if place in exchanged else part

    rig = _with_each_spring(rig, without_old_coil)
    return Candidate(with_values(rig, values), variables)


def _nearest_spring(kit: Sequence[KitSpring], stiffness: float, longest_coil: float) -> KitSpring:
    """Choose the spring that is nearest in stiffness, among the short enough if there are any."""
    short_enough = [spring for spring in kit if spring.coil <= longest_coil]

    def distance(spring: KitSpring) -> tuple[float, float]:
        # Of two springs that are equally near, the longer coil is stretched less.
        return abs(log(spring.stiffness / stiffness)), -spring.coil

    return min(short_enough or kit, key=distance)


def with_coils(
    rig: Rig, kit: Sequence[KitSpring], only: Collection[tuple[str, int]] | None = None
) -> Rig:
    """Fill in the `coil` of each spring that is one of the kit, or `only` that of some parts."""

    def with_coil(place: tuple[str, int], part: Any) -> Any:
        if part.coil:
            return part
        if only is not None and place not in only:
            return part
        coils = []
        for stiffness, coil, tension in kit:
            is_alike = stiffness == part.stiffness and tension == part.initial_tension
            if is_alike and 0 < coil <= part.rest_length:
                coils.append(coil)
        return replace(part, coil=max(coils, default=None))

    return _with_each_spring(rig, with_coil)


def with_stretch_limit(rig: Rig, max_stretch: float) -> Rig:
    """Give each spring whose coil is known a `max_extension` of this many coil lengths."""

    def with_limit(_: object, part: Any) -> Any:
        if not part.coil:
            return part
        # Round up to a hundredth of a cm, but not for a mere error of the arithmetic.
        hundredths = ceil(100 * max_stretch * part.coil - 1e-6)
        return replace(part, max_extension=hundredths / 100)

    return _with_each_spring(rig, with_limit)


def _with_each_spring(rig: Rig, change: Callable[[tuple[str, int], Any], Any]) -> Rig:
    """Replace each part that has a spring by `change((table, index), part)`."""
    changes: dict[str, Any] = {}
    for table in ("rotor", "coupling", "spring"):
        parts = parts_in(rig, table)
        changes[f"{table}s"] = [change((table, n), part) for n, part in enumerate(parts)]
    return replace(rig, **changes)
