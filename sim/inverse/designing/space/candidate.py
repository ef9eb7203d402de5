"""A rig being designed, the variables that may be changed on it, and where an attempt starts."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from math import ceil, floor, log
from random import Random

import numpy as np

from sim.inverse.designing.space.vectors import Floats, Geometry, squared
from sim.rig.layout import wire
from sim.rig.parameters import Parameter, every_parameter, value_of, with_values
from sim.rig.parts import Bench, Coupling, Drive, Physics, Rig, Rotor, Spring
from sim.rig.target import Bounds, size_of

Range = tuple[float, float]

ON_GRID = 1e-9
"""In steps of the grid. A bound this near a step is on it, but for rounding."""


@dataclass(frozen=True)
class Candidate:
    """`variables` has the range of each free parameter. A coupling's arm is negative if crossed."""

    rig: Rig
    variables: Mapping[Parameter, Range]

    @cached_property
    def geometry(self) -> Geometry:
        return Geometry(self.rig)

    @cached_property
    def vector(self) -> Floats:
        return self.geometry.vector()

    @cached_property
    def columns(self) -> list[int]:
        place = {parameter: n for n, parameter in enumerate(self.geometry.parameters)}
        return [place[variable] for variable in self.variables]

    @cached_property
    def limits(self) -> Floats:
        """The lowest and the highest value of each variable, as they stand in the vector."""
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
        """`vector`, and then a copy for each variable moved by `step` of its unit."""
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
        return Candidate(self.geometry.rig(vector), self.variables)

    def fixing(self, values: Mapping[Parameter, float]) -> "Candidate":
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
    if is_pair_arm(variable):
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
        return min(k for k, _ in bounds.kit), max(k for k, _ in bounds.kit)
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


def fresh(bounds: Bounds, physics: Physics, rng: Random) -> Candidate:
    """Random posts and drive springs, with a coupling of no strength wherever one may go."""
    size, (least, most) = size_of(bounds), bounds.posts
    ordered = sorted(bounds.kit, key=lambda spring: spring[0])
    extremes = [ordered[0], ordered[-1]]
    drive_springs = rng.choice([[rng.choice(ordered)], ordered, extremes, extremes])
    symmetric = rng.random() < 0.5
    # Wide posts give wide margins. Unequal posts and springs give one-sided interactions.
    shape = rng.choice([(2.5, 1.2), (1.0, 1.0), (0.5, 0.6)])
    rotors = []
    for _ in range(size):
        k, rest = rng.choice(drive_springs)
        lower, upper = (least + (most - least) * rng.betavariate(*shape) for _ in "lu")
        posts = -lower, lower if symmetric else upper
        rotors.append(Rotor(posts=posts, arm=bounds.arm, offset=0, stiffness=k, rest_length=rest))
    rig = Rig(
        bench=Bench(rod_distance=bounds.rod_distance, spacing=bounds.spacing),
        rotors=rotors,
        drive=Drive(start="-" * size, path=[0]),
        physics=physics,
    )
    # Short reaches make small problems and few springs; long ones can do more.
    reach = min(rng.choice([1, 2, 5, 5] if size > 3 else [2]), bounds.reach)
    pairs = [(i, j) for i, j in combinations(range(1, size + 1), 2) if j - i <= reach]
    kit = [spring for spring in ordered if spring[1] < bounds.spacing]
    couplings, springs = [], []
    for pair in pairs if kit and bounds.max_coupling_arm else ():
        if not bounds.unpaired:
            k, rest = kit[-1]
            rest = round(rest + wire(rig, pair), 9)
            couplings.append(
                Coupling(rotors=pair, kind="parallel", arm=0, stiffness=k, rest_length=rest)
            )
        for _ in range(bounds.unpaired):
            k, rest = rng.choice(kit)
            arms = [rng.uniform(-1, 1) * bounds.max_coupling_arm for _ in pair]
            rest += wire(rig, pair)
            springs.append(Spring(rotors=pair, arms=arms, stiffness=k, rest_length=rest))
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
    variables, shortest = {}, min(rest for _, rest in bounds.kit)
    for variable in (p for p in every_parameter(rig) if (p.table, p.key) not in fixed):
        low, high = range_of(variable, rig, bounds)
        ends = shortest if variable.key == "rest_length" else low, high
        variables[variable] = ends if variable.key == "stiffness" else on_grid(ends)
    candidate = Candidate(rig, variables)
    return candidate.at(candidate.moved_by(candidate.vector, np.zeros(len(variables))))


def nearest_in_kit(
    candidate: Candidate, tables: Collection[str], kit: Sequence[Sequence[float]]
) -> Candidate:
    """Fix the free stiffnesses of these tables. A pair's arm makes up for the change."""
    rig, variables, values = candidate.rig, dict(candidate.variables), {}
    for variable in (v for v in candidate.variables if v.key == "stiffness" and v.table in tables):
        length, arm = variable._replace(key="rest_length"), variable._replace(key="arm")
        wanted, rest = value_of(rig, variable), value_of(rig, length)
        longest = variables[length][1] if length in variables else rest
        fitting = [spring for spring in kit if spring[1] <= longest] or kit
        k, coil = min(fitting, key=lambda spring: (abs(log(spring[0] / wanted)), -spring[1]))
        values[variable] = k
        if length in variables:
            variables[length] = on_grid((coil, max(longest, coil)))
            values[length] = max(rest, variables[length][0])
        if is_pair_arm(arm) and arm in variables:
            reach = max(map(abs, variables[arm]))
            values[arm] = min(value_of(rig, arm) * (wanted / k) ** 0.5, reach)
    free = {v: ends for v, ends in variables.items() if v not in values or v.key != "stiffness"}
    return Candidate(with_values(rig, values), free)
