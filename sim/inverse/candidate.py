"""A rig being designed, the knobs that may be turned on it, and where an attempt starts."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from math import ceil, floor
from random import Random

import numpy as np

from sim.inverse.geometry import Floats, Geometry, squared
from sim.rig.layout import wire
from sim.rig.parameters import Parameter, value_of, with_values
from sim.rig.parts import Bench, Coupling, Drive, Rig, Rotor, Spring
from sim.rig.target import Bounds

Range = tuple[float, float]


@dataclass(frozen=True)
class Draft:
    """`knobs` has the range of each free parameter. A coupling's arm is negative if crossed."""

    rig: Rig
    knobs: Mapping[Parameter, Range]

    @cached_property
    def geometry(self) -> Geometry:
        return Geometry(self.rig)

    @cached_property
    def vector(self) -> Floats:
        return self.geometry.vector()

    @cached_property
    def columns(self) -> list[int]:
        place = {parameter: n for n, parameter in enumerate(self.geometry.parameters)}
        return [place[knob] for knob in self.knobs]

    @cached_property
    def limits(self) -> Floats:
        """The lowest and the highest value of each knob, as they stand in the vector."""
        ranges = [
            [*map(squared, ends)] if is_pair_arm(knob) else ends
            for knob, ends in self.knobs.items()
        ]
        return np.array(ranges, dtype=float).reshape(-1, 2).T

    @cached_property
    def units(self) -> Floats:
        """For each knob, a turn that moves a threshold by very roughly 1 cm."""
        return np.array([_unit(self.rig, knob) for knob in self.knobs])

    def around(self, vector: Floats, step: float | Floats) -> Floats:
        """`vector`, and then a copy for each knob turned by `step` of its unit."""
        vectors = np.tile(vector, (len(self.knobs) + 1, 1))
        vectors[np.arange(1, len(vectors)), self.columns] += step * self.units
        return vectors

    def turned(self, vector: Floats, move: Floats) -> Floats:
        moved = vector.copy()
        moved[self.columns] = (moved[self.columns] + move * self.units).clip(*self.limits)
        return moved

    def room(self, vector: Floats) -> tuple[Floats, Floats]:
        """How many units each knob can go down and up."""
        low, high = (self.limits - vector[self.columns]) / self.units
        return np.minimum(low, 0), np.maximum(high, 0)

    def at(self, vector: Floats) -> "Draft":
        return Draft(self.geometry.rig(vector), self.knobs)

    def fixing(self, values: Mapping[Parameter, float]) -> "Draft":
        knobs = {knob: ends for knob, ends in self.knobs.items() if knob not in values}
        return Draft(with_values(self.rig, values), knobs)

    def without(self, table: str, indices: Collection[int]) -> "Draft":
        """With some couplings or springs taken off."""
        links = getattr(self.rig, f"{table}s")
        kept = [n for n in range(len(links)) if n not in indices]
        knobs = {
            knob._replace(index_=kept.index(knob.index_)) if knob.table == table else knob: ends
            for knob, ends in self.knobs.items()
            if knob.table != table or knob.index_ in kept
        }
        return Draft(replace(self.rig, **{f"{table}s": [links[n] for n in kept]}), knobs)  # type: ignore[arg-type]


def is_pair_arm(knob: Parameter) -> bool:
    return (knob.table, knob.key) == ("coupling", "arm")


def _unit(rig: Rig, knob: Parameter) -> float:
    if is_pair_arm(knob):
        pair = rig.couplings[knob.index_]
        weakest = min(rig.rotors[n - 1].stiffness * rig.rotors[n - 1].arm for n in pair.rotors)
        return 0.7 * weakest / pair.stiffness
    if knob.key == "stiffness":
        return 0.15 * value_of(rig, knob)
    return 4.0 if "post" in knob.key else 0.4 if "arm" in knob.key else 1.0


def on_grid(ends: Range) -> Range:
    """The part of a range whose ends can be set on a bench, or all of it if there is none."""
    low, high = ceil(ends[0] * 10 - 1e-9) / 10, floor(ends[1] * 10 + 1e-9) / 10
    return (low, high) if low <= high else ends


def range_of(knob: Parameter, rig: Rig, bounds: Bounds) -> Range:
    """What the bounds allow a parameter."""
    least, most = bounds.posts
    arm = bounds.max_coupling_arm
    if knob.key == "stiffness":
        return min(k for k, _ in bounds.kit), max(k for k, _ in bounds.kit)
    if knob.key == "rest_length":
        stiffness = value_of(rig, knob._replace(key="stiffness"))
        shortest = min(bounds.kit, key=lambda spring: (abs(spring[0] - stiffness), spring[1]))[1]
        if knob.table == "rotor":
            return shortest, max(rig.bench.rod_distance, shortest)
        ends = getattr(rig, f"{knob.table}s")[knob.index_].rotors
        return shortest, max(wire(rig, ends) + rig.bench.spacing, shortest)
    if knob.table == "bench" or (knob.table, knob.key) == ("rotor", "arm"):
        return value_of(rig, knob) / 2, value_of(rig, knob) * (1.5 if knob.table == "bench" else 1)
    offsets = -bounds.max_offset, bounds.max_offset
    named = {"offset": offsets, "lower_post": (-most, -least), "upper_post": (least, most)}
    return named.get(knob.key, (-arm, arm))


def fresh(bounds: Bounds, rng: Random) -> Draft:
    """Random posts and drive springs, with a coupling of no strength wherever one may go."""
    size, (least, most) = bounds.rotors, bounds.posts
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
    knobs = [
        Parameter(table, index, key)
        for table, names in keys.items()
        for index in range(len(getattr(rig, f"{table}s")))
        for key in names
    ]
    return Draft(rig, {knob: on_grid(range_of(knob, rig, bounds)) for knob in knobs})


def adjusted(rig: Rig, free: Sequence[Parameter], bounds: Bounds, rng: Random | None) -> Draft:
    """A user's rig, with its free parameters scattered if there is an `rng`.

    A range is widened to hold the present value, and a pair keeps its kind.
    """
    knobs = {}
    for knob in free:
        (low, high), value = range_of(knob, rig, bounds), value_of(rig, knob)
        low, high = min(low, value), max(high, value)
        if is_pair_arm(knob):
            low, high = (0, high) if rig.couplings[knob.index_].kind == "parallel" else (-high, 0)
        knobs[knob] = (low, high) if knob.key == "stiffness" else on_grid((low, high))
    draft = Draft(rig, knobs)
    move = np.array([rng.gauss(0, 3) if rng else 0.0 for _ in free])
    return draft.at(draft.turned(draft.vector, move))
