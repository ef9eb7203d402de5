"""A rig being designed, the variables that may be changed on it, and where an attempt starts."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from math import ceil, floor
from random import Random
from typing import Any

import numpy as np

from sim.arrays import Floats
from sim.inverse.designing.space.vectors import DesignSpace, squared
from sim.rig.layout import wire
from sim.rig.parameters import Parameter, every_parameter, value_of, with_values
from sim.rig.parts import Bench, Coupling, Drive, Rig, Rotor, Spring
from sim.rig.target import Bounds, KitSpring, Target, kit_of, size_of

Range = tuple[float, float]

GRID = 0.1
"""In cm or degrees: the finest step that can be set on a bench."""

ON_GRID = 1e-9
"""In steps of the grid. A bound this near a step is on it, but for rounding."""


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


def is_pair_arm(variable: Parameter) -> bool:
    return (variable.table, variable.key) == ("coupling", "arm")


def _unit(rig: Rig, variable: Parameter) -> float:
    if is_pair_arm(variable):  # J is about k ℓ² over the k L of a drive spring (Eq. 6)
        pair = rig.couplings[variable.index_]
        weakest = min(rig.rotors[n - 1].stiffness * rig.rotors[n - 1].arm for n in pair.rotors)
        return 0.7 * weakest / pair.stiffness
    if variable.key == "stiffness":
        return 0.15 * value_of(rig, variable)
    if variable.key == "rest_length":
        return 2.0
    return 4.0 if "post" in variable.key else 0.4 if "arm" in variable.key else 1.0


def on_grid(ends: Range) -> Range:
    """The part of a range whose ends can be set on a bench, or all of it if there is none."""
    low, high = ceil(ends[0] * 10 - ON_GRID) / 10, floor(ends[1] * 10 + ON_GRID) / 10
    return (low, high) if low <= high else ends


def range_of(variable: Parameter, rig: Rig, bounds: Bounds) -> Range:
    """What the bounds allow a parameter."""
    least, most = bounds.posts
    arm = bounds.max_coupling_arm
    if variable.key == "stiffness":
        return min(spring[0] for spring in bounds.kit), max(spring[0] for spring in bounds.kit)
    if variable.key == "rest_length":
        stiffness = value_of(rig, variable._replace(key="stiffness"))
        shortest = min(bounds.kit, key=lambda spring: (abs(spring[0] - stiffness), spring[1]))[1]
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


def fresh(target: Target, rng: Random, pairs: Sequence[tuple[int, int]] | None = None) -> Candidate:
    """Random posts and drive springs, with a coupling of no strength wherever one may go.

    With `pairs`, only the rotors with those numbers are coupled.
    """
    bounds = target.design
    size, (least, most) = size_of(bounds), bounds.posts
    ordered = sorted(kit_of(bounds), key=lambda spring: spring.stiffness)
    extremes = [ordered[0], ordered[-1]]
    drive_springs = rng.choice([[rng.choice(ordered)], ordered, extremes, extremes])
    symmetric = rng.random() < 0.5
    # Wide posts give wide margins. Unequal posts and springs give one-sided interactions.
    shape = rng.choice([(2.5, 1.2), (1.0, 1.0), (0.5, 0.6)])
    rotors = []
    for _ in range(size):
        spring = _keys(rng.choice(drive_springs))
        lower, upper = (least + (most - least) * rng.betavariate(*shape) for _ in "lu")
        posts = -lower, lower if symmetric else upper
        rotors.append(Rotor(posts=posts, arm=bounds.arm, offset=0, **spring))
    rig = Rig(
        bench=Bench(rod_distance=bounds.rod_distance, spacing=bounds.spacing),
        rotors=rotors,
        drive=Drive(start="-" * size, path=[0]),
        physics=target.physics,
        hardware=target.hardware,
    )
    # Short reaches make small problems and few springs; long ones can do more.
    reach = min(rng.choice([1, 2, 5, 5] if size > 3 else [2]), bounds.reach)
    if pairs is None:
        pairs = [(i, j) for i, j in combinations(range(1, size + 1), 2) if j - i <= reach]
    kit = [one for one in ordered if one.coil < bounds.spacing]
    couplings, springs = [], []
    for pair in pairs if kit and bounds.max_coupling_arm else ():
        if not bounds.unpaired:
            spring = _keys(kit[-1], wire(rig, pair))
            couplings.append(Coupling(rotors=pair, kind="parallel", arm=0, **spring))
        for _ in range(bounds.unpaired):
            spring = _keys(rng.choice(kit), wire(rig, pair))
            arms = [rng.uniform(-1, 1) * bounds.max_coupling_arm for _ in pair]
            springs.append(Spring(rotors=pair, arms=arms, **spring))
    rig = replace(rig, couplings=couplings, springs=springs)
    keys = {
        "rotor": ("offset", "lower_post", "upper_post"),
        "coupling": ("arm",),
        "spring": ("first_arm", "second_arm", "rest_length"),
    }
    variables = [
        Parameter(table, index, key)
        for table, names in keys.items()
        for index in range(len(getattr(rig, f"{table}s")))
        for key in names
    ]
    return Candidate(
        rig, {variable: on_grid(range_of(variable, rig, bounds)) for variable in variables}
    )


def _keys(spring: KitSpring, wire: float = 0.0) -> dict[str, Any]:
    return {
        "stiffness": spring.stiffness,
        "rest_length": round(spring.coil + wire, 9),
        "initial_tension": spring.initial_tension,
    }


def adjusted(rig: Rig, free: Sequence[Parameter], bounds: Bounds, rng: Random | None) -> Candidate:
    """A user's rig, with its free parameters scattered if there is an `rng`.

    A range is widened to hold the present value, and a pair keeps its kind.
    """
    variables = {}
    for variable in free:
        (low, high), value = range_of(variable, rig, bounds), value_of(rig, variable)
        low, high = min(low, value), max(high, value)
        if is_pair_arm(variable):
            low, high = (
                (0, high) if rig.couplings[variable.index_].kind == "parallel" else (-high, 0)
            )
        variables[variable] = (low, high) if variable.key == "stiffness" else on_grid((low, high))
    candidate = Candidate(rig, variables)
    move = np.array([rng.gauss(0, 3) if rng else 0.0 for _ in free])
    return candidate.at(candidate.moved_by(candidate.vector, move))


def all_free(rig: Rig, bounds: Bounds) -> Candidate:
    """With every value free that a design chooses, springs and wire among them."""
    fixed = {("bench", "rod_distance"), ("bench", "spacing"), ("rotor", "arm")}
    variables, shortest = {}, min(spring[1] for spring in bounds.kit)
    for variable in (p for p in every_parameter(rig) if (p.table, p.key) not in fixed):
        low, high = range_of(variable, rig, bounds)
        ends = shortest if variable.key == "rest_length" else low, high
        variables[variable] = ends if variable.key == "stiffness" else on_grid(ends)
    candidate = Candidate(rig, variables)
    return candidate.at(candidate.moved_by(candidate.vector, np.zeros(len(variables))))


def crossed_chain(target: Target, pairs: Sequence[tuple[int, int]], rng: Random) -> Candidate:
    """A random rig with crossed springs between these rotors, and with every value free."""
    rig, bounds = fresh(target, rng, pairs).rig, target.design
    couplings = []
    for pair in rig.couplings:
        # A pair whose k ℓ² is twice a drive spring's k L moves a threshold by some cm (Eq. 6).
        softer = min(rig.rotors[number - 1].stiffness for number in pair.rotors)
        arm = (rng.uniform(1, 3) * softer * bounds.arm / pair.stiffness) ** 0.5
        couplings.append(replace(pair, kind="crossed", arm=min(arm, bounds.max_coupling_arm)))
    return all_free(replace(rig, couplings=couplings), bounds)


def with_further_couplings(candidate: Candidate, target: Target, rng: Random) -> Candidate:
    """With a coupling of no strength between any near rotors that have none."""
    rig, size = candidate.rig, len(candidate.rig.rotors)
    tied, reach = {tuple(pair.rotors) for pair in rig.couplings}, min(target.design.reach, 2)
    pairs = [(i, j) for i, j in combinations(range(1, size + 1), 2) if j - i <= reach]
    further = fresh(target, rng, [pair for pair in pairs if pair not in tied]).rig.couplings
    return all_free(replace(rig, couplings=[*rig.couplings, *further]), target.design)
