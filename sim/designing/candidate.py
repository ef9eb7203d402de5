"""A rig being designed: the variables that may change, their ranges, and the kit's springs."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil, floor, log
from typing import Any

import numpy as np

from sim.designing.conditions import DesignSpace, squared
from sim.rig.parameters import Parameter, value_of, with_values
from sim.rig.parts import Rig, wire
from sim.rig.target import Bounds, KitSpring, kit_of
from sim.tools.arrays import Flags, Floats

GRID = 0.1
"""In cm or degrees: the finest step that can be set on a bench."""

POST_UNIT, ARM_UNIT, REST_LENGTH_UNIT = 4.0, 0.4, 2.0
"""Changes in degrees or cm that move a threshold by very roughly 1 cm, as 1 cm of offset does."""

STIFFNESS_UNIT, PAIR_UNIT = 0.15, 0.7
"""The same, as a share of a stiffness, and as a pair's k ℓ² over a drive spring's k L, in cm."""

ON_GRID = 1e-9
"""In steps of the grid. A bound this near a step is on it, but for rounding."""


Range = tuple[float, float]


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
        """Where each variable stands in a vector."""
        place = {parameter: n for n, parameter in enumerate(self.space.parameters)}
        return [place[variable] for variable in self.variables]

    @cached_property
    def limits(self) -> Floats:
        """The lowest and the highest value of each variable, as in a vector. (2, variables)."""
        ranges = [
            [*map(squared, ends)] if is_pair_arm(variable) else ends
            for variable, ends in self.variables.items()
        ]
        return np.array(ranges, dtype=float).reshape(-1, 2).T

    @cached_property
    def units(self) -> Floats:
        """For each variable, a change that moves a threshold by very roughly 1 cm."""
        return np.array([_unit(self.rig, variable) for variable in self.variables])

    @cached_property
    def rotors_moved(self) -> Flags:
        """Whose thresholds each variable moves, of shape (rotors, variables)."""
        rig, wiring = self.rig, self.space.wiring
        moved = np.zeros((len(rig.rotors), len(self.variables)), bool)
        for n, (table, index, key) in enumerate(self.variables):
            if table == "bench":
                moved[:, n] = True
            elif table == "rotor":
                moved[index, n] = True
                if "post" in key:  # its neighbours feel where it stands
                    moved[wiring.other[wiring.own == index], n] = True
            else:
                moved[np.subtract(getattr(rig, f"{table}s")[index].rotors, 1), n] = True
        return moved

    def around(self, vector: Floats, step: float | Floats) -> Floats:
        """The rigs of a finite difference, of shape (1 + variables, parameters).

        The first is `vector`. In each of the others, one variable is moved by `step` units.
        """
        vectors = np.tile(vector, (len(self.variables) + 1, 1))
        vectors[np.arange(1, len(vectors)), self.columns] += step * self.units
        return vectors

    def moved_by(self, vector: Floats, move: Floats) -> Floats:
        moved = vector.copy()
        moved[self.columns] = (moved[self.columns] + move * self.units).clip(*self.limits)
        return moved

    def room(self, vector: Floats) -> tuple[Floats, Floats]:
        """How many units each variable can go down and up."""
        low, high = (self.limits - vector[self.columns]) / self.units
        return np.minimum(low, 0), np.maximum(high, 0)

    def at(self, vector: Floats) -> "Candidate":
        return Candidate(self.space.rig(vector), self.variables)

    def fixing(self, values: Mapping[Parameter, float]) -> "Candidate":
        """With these parameters set, and no longer free."""
        variables = {
            variable: ends for variable, ends in self.variables.items() if variable not in values
        }
        return Candidate(with_values(self.rig, values), variables)

    def without(self, table: str, indices: Collection[int]) -> "Candidate":
        """With some couplings or springs taken off."""
        links = getattr(self.rig, f"{table}s")
        kept = [n for n in range(len(links)) if n not in indices]
        variables = {
            variable._replace(index_=kept.index(variable.index_))
            if variable.table == table
            else variable: ends
            for variable, ends in self.variables.items()
            if variable.table != table or variable.index_ in kept
        }
        return Candidate(replace(self.rig, **{f"{table}s": [links[n] for n in kept]}), variables)  # type: ignore[arg-type]


class GroupedDifferences:
    """Finite differences that move several variables at once, where no term feels two of them.

    On a ring or a chain, the number of such groups does not grow with the number of rotors.
    """

    def __init__(self, candidate: Candidate, rotors_of_terms: Flags, step: float) -> None:
        """`rotors_of_terms` says whose thresholds each term depends on. (terms, rotors)."""
        self._candidate, self._step = candidate, step
        self._feels = rotors_of_terms @ candidate.rotors_moved  # (terms, variables)
        # Terms of the same rotors ask the same of the groups, so each kind is looked at once.
        kinds = np.unique(rotors_of_terms, axis=0) @ candidate.rotors_moved
        shares_a_term = kinds.T @ kinds  # (variables, variables)
        self._groups = np.full(len(candidate.variables), -1)
        for n in np.argsort(-shares_a_term.sum(axis=1), kind="stable"):
            taken = set(self._groups[shares_a_term[n]].tolist())
            self._groups[n] = min(set(range(len(taken) + 1)) - taken)

    def around(self, vector: Floats) -> Floats:
        """`vector`, and then a copy with each group moved. (1 + groups, parameters)."""
        vectors = np.tile(vector, (self._groups.max() + 2, 1))
        vectors[1 + self._groups, self._candidate.columns] += self._step * self._candidate.units
        return vectors

    def slopes(self, terms: Floats) -> Floats:
        """Of shape (terms, variables), from the terms at `around`, (1 + groups, terms)."""
        return np.asarray((terms[1 + self._groups] - terms[0]).T * self._feels / self._step)


def is_pair_arm(variable: Parameter) -> bool:
    return (variable.table, variable.key) == ("coupling", "arm")


def _unit(rig: Rig, variable: Parameter) -> float:
    if is_pair_arm(variable):  # J is about k ℓ² over the k L of a drive spring (Eq. 6)
        pair = rig.couplings[variable.index_]
        weakest = min(rig.rotors[n - 1].stiffness * rig.rotors[n - 1].arm for n in pair.rotors)
        return PAIR_UNIT * weakest / pair.stiffness
    if variable.key == "stiffness":
        return STIFFNESS_UNIT * value_of(rig, variable)
    if variable.key == "rest_length":
        return REST_LENGTH_UNIT
    return POST_UNIT if "post" in variable.key else ARM_UNIT if "arm" in variable.key else 1.0


def on_grid(ends: Range) -> Range:
    """The part of a range whose ends can be set on a bench, or all of it if there is none."""
    low, high = ceil(ends[0] * 10 - ON_GRID) / 10, floor(ends[1] * 10 + ON_GRID) / 10
    return (low, high) if low <= high else ends


def range_of(variable: Parameter, rig: Rig, bounds: Bounds) -> Range:
    """What the bounds allow a parameter."""
    least, most = bounds.posts
    arm, kit = bounds.max_coupling_arm, kit_of(bounds)
    if variable.key == "stiffness":
        return min(spring.stiffness for spring in kit), max(spring.stiffness for spring in kit)
    if variable.key == "rest_length":
        stiffness = value_of(rig, variable._replace(key="stiffness"))
        shortest = min(kit, key=lambda one: (abs(one.stiffness - stiffness), one.coil)).coil
        if variable.table == "rotor":
            return shortest, max(rig.bench.rod_distance, shortest)
        ends = getattr(rig, f"{variable.table}s")[variable.index_].rotors
        return shortest, max(wire(rig, ends) + rig.bench.spacing, shortest)
    if variable.table == "bench" or (variable.table, variable.key) == ("rotor", "arm"):
        return value_of(rig, variable) / 2, value_of(rig, variable) * (
            1.5 if variable.table == "bench" else 1
        )
    offsets = -bounds.max_offset, bounds.max_offset
    named = {"offset": offsets, "lower_post": (-most, -least), "upper_post": (least, most)}
    return named.get(variable.key, (-arm, arm))


def nearest_in_kit(
    candidate: Candidate, tables: Collection[str], kit: Sequence[KitSpring], with_wire: bool = True
) -> Candidate:
    """Fix each free stiffness of these tables at that of the nearest spring in the kit.

    Wire makes up the present rest length, so only springs that are short enough are considered.
    Without `with_wire`, the spring brings its own rest length.
    """
    rig, variables, values = candidate.rig, dict(candidate.variables), {}
    for variable in (v for v in candidate.variables if v.key == "stiffness" and v.table in tables):
        length, arm = variable._replace(key="rest_length"), variable._replace(key="arm")
        wanted, rest = value_of(rig, variable), value_of(rig, length)
        longest = variables[length][1] if length in variables else rest
        fitting = [spring for spring in kit if spring.coil <= longest or not with_wire] or kit
        # Of two springs that are equally near, the longer coil is stretched less.
        stiffness, coil, tension = min(
            fitting, key=lambda s: (abs(log(s.stiffness / wanted)), -s.coil)
        )
        values[variable] = stiffness
        values[variable._replace(key="initial_tension")] = tension
        del variables[variable]
        if not with_wire:
            values[length] = coil
        elif length in variables:
            variables[length] = on_grid((coil, max(longest, coil)))
            values[length] = max(rest, variables[length][0])
        if is_pair_arm(arm) and arm in variables:  # a pair acts as k ℓ², so its arm can make up
            reach = max(map(abs, variables[arm]))
            values[arm] = min(value_of(rig, arm) * (wanted / stiffness) ** 0.5, reach)
    chosen = {variable.part for variable in values}
    rig = _each_spring(
        rig, lambda place, part: replace(part, coil=None) if place in chosen else part
    )
    return Candidate(with_values(rig, values), variables)


def with_coils(
    rig: Rig, kit: Sequence[KitSpring], only: Collection[tuple[str, int]] | None = None
) -> Rig:
    """The rig with the `coil` of each spring that is the kit's, or `only` of some parts."""

    def stated(place: tuple[str, int], part: Any) -> Any:
        alike = (
            s
            for s in kit
            if (s.stiffness, s.initial_tension) == (part.stiffness, part.initial_tension)
        )
        coil = max((s.coil for s in alike if 0 < s.coil <= part.rest_length), default=None)
        return (
            part
            if part.coil or (only is not None and place not in only)
            else replace(part, coil=coil)
        )

    return _each_spring(rig, stated)


def with_stretch_limit(rig: Rig, most: float) -> Rig:
    """With a `max_extension` of this many coil lengths on each spring whose coil is known."""

    def limited(_: object, part: Any) -> Any:
        return (
            replace(part, max_extension=ceil(100 * most * part.coil - 1e-6) / 100)
            if part.coil
            else part
        )

    return _each_spring(rig, limited)


def _each_spring(rig: Rig, change: Callable[[tuple[str, int], Any], Any]) -> Rig:
    tables: dict[str, Any] = {
        f"{table}s": [change((table, n), part) for n, part in enumerate(getattr(rig, f"{table}s"))]
        for table in ("rotor", "coupling", "spring")
    }
    return replace(rig, **tables)
