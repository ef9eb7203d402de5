"""Where a match begins, and which spring of the kit each part gets.

By Eq. 6, a rotor's interactions go as 1 / (k L) of its drive spring, and a pair's as k ℓ². So a
spring can be exchanged for another of the kit, if its arm changes to keep that product.
"""

from itertools import combinations
from math import atan, degrees, log
from random import Random

import numpy as np

from sim.designing.candidate import Candidate, range_of
from sim.designing.matching.wanted import Wanted
from sim.designing.starts import fresh
from sim.rig.parameters import Parameter, value_of, with_values
from sim.rig.parts import wire
from sim.rig.target import Bounds, KitSpring, Target, kit_of

SHORTEST_ARM = 2.5
"""In cm, of a drive spring."""

ROOMY_ARM = 0.4
"""A share of the longest coupling arm. It is well clear of the hub and of the drive spring's
mount."""

Part = tuple[str, int]
"""A table's name, and an index in it."""


def pairs_to_couple(wanted: Wanted, precision: float) -> list[tuple[int, int]]:
    """By their numbers. An interaction far below the precision is not worth a pair of springs."""
    sizes = abs(np.array(wanted.linear.matrices())).max(axis=0)
    pairs = combinations(range(wanted.size), 2)
    return [(i + 1, j + 1) for i, j in pairs if max(sizes[i, j], sizes[j, i]) > precision / 20]


def first_candidate(
    wanted: Wanted, target: Target, pairs: list[tuple[int, int]], rng: Random, is_plain: bool
) -> Candidate:
    """Posts and offsets for each bare hysteron, with every stiffness free between the kit's.

    A plain one has no wire to choose, and the kit's shortest spring on every rotor, since a short
    rest length keeps thresholds linear in the state. Any other is drawn at random.
    """
    bounds, kit = target.design, sorted(kit_of(target.design))
    within = [(i, j) for i, j in pairs if j - i <= bounds.reach]
    begun = fresh(target, rng, within)
    rig, variables, values = begun.rig, dict(begun.variables), {}
    for i, (up, down) in enumerate(zip(wanted.linear.up, wanted.linear.down, strict=True)):
        post = degrees(atan((up - down) / 2 / bounds.rod_distance))
        lean = 0 if is_plain else rng.gauss(0, 8)
        spring = min(kit, key=lambda one: one.coil) if is_plain else rng.choice(kit)
        own = {"offset": -(up + down) / 2, "lower_post": lean - post, "upper_post": lean + post}
        for key, value in own.items():
            low, high = variables[variable := Parameter("rotor", i, key)]
            values[variable] = min(max(value, low), high)
        values |= _keys_of(("rotor", i), spring, 0.0)
        variables[Parameter("rotor", i, "arm")] = min(SHORTEST_ARM, bounds.arm), bounds.arm
    for n, pair in enumerate(rig.couplings if not is_plain else ()):
        values |= _keys_of(("coupling", n), rng.choice(kit), wire(rig, pair.rotors))
    rig = with_values(rig, values)
    for table in ("rotor", "coupling", "spring"):
        for index in range(len(getattr(rig, f"{table}s"))):
            stiffness = Parameter(table, index, "stiffness")
            variables[stiffness] = range_of(stiffness, rig, bounds)
            length = Parameter(table, index, "rest_length")
            if not is_plain:
                least = min(spring.coil for spring in kit)
                variables[length] = (
                    least,
                    max(range_of(length, rig, bounds)[1], value_of(rig, length)),
                )
    return Candidate(rig, variables)


def parts_of(candidate: Candidate, table: str) -> list[Part]:
    return [(table, index) for index in range(len(getattr(candidate.rig, f"{table}s")))]


def arm_with(candidate: Candidate, part: Part, spring: KitSpring) -> float:
    """The arm at which this spring would do as the part's present one does."""
    rig = candidate.rig
    ratio = value_of(rig, Parameter(*part, "stiffness")) / spring.stiffness
    return value_of(rig, Parameter(*part, "arm")) * ratio ** (1 if part[0] == "rotor" else 0.5)


def springs_for(candidate: Candidate, part: Part, bounds: Bounds) -> list[KitSpring]:
    """Those of the kit, with the one that changes the part the least first.

    A spring whose arm would be out of range comes last.
    """
    stiffness, rest = (
        value_of(candidate.rig, Parameter(*part, key)) for key in ("stiffness", "rest_length")
    )

    def change(spring: KitSpring) -> tuple[float, float, float]:
        excess, unlike = 0.0, abs(log(spring.stiffness / stiffness))
        if part[0] != "spring":
            low, high = candidate.variables[Parameter(*part, "arm")]
            arm = arm_with(candidate, part, spring)
            excess = max(arm / high - 1.03, 0.97 - arm / low if low > 0 else 0, 0)
            if part[0] == "coupling":  # any spring does alike, so take one whose mounts have room
                unlike = abs(arm - ROOMY_ARM * high)
        return excess, unlike, abs(spring.coil - rest)

    kit = kit_of(bounds)
    return sorted([s for s in kit if part[0] == "rotor" or s.coil < bounds.spacing], key=change)


def exchanged(candidate: Candidate, choices: dict[Part, KitSpring], bounds: Bounds) -> Candidate:
    """With these springs of the kit, whose stiffnesses are then fixed."""
    rig, variables, values = candidate.rig, dict(candidate.variables), dict[Parameter, float]()
    for part, spring in choices.items():
        length, arm = Parameter(*part, "rest_length"), Parameter(*part, "arm")
        skipped = (
            0.0 if part[0] == "rotor" else wire(rig, getattr(rig, f"{part[0]}s")[part[1]].rotors)
        )
        values |= _keys_of(part, spring, skipped)
        variables.pop(Parameter(*part, "stiffness"), None)
        if length in variables:  # wire makes up the length that was found
            variables[length] = spring.coil, max(variables[length][1], spring.coil)
            values[length] = max(value_of(rig, length), spring.coil)
        if arm in variables:
            low, high = variables[arm]
            values[arm] = min(max(arm_with(candidate, part, spring), low), high)
    return Candidate(with_values(rig, values), variables)


def with_wire_free(candidate: Candidate, bounds: Bounds) -> Candidate:
    """Wire weakens a drive spring near the pivot, and so changes J⁺ and J⁻ unequally."""
    rig, variables = candidate.rig, dict(candidate.variables)
    for table, index in (*parts_of(candidate, "rotor"), *parts_of(candidate, "coupling")):
        length = Parameter(table, index, "rest_length")
        variables.setdefault(length, range_of(length, rig, bounds))
    return Candidate(rig, variables)


def _keys_of(part: Part, spring: KitSpring, skipped: float) -> dict[Parameter, float]:
    values = spring.stiffness, round(spring.coil + skipped, 9), spring.initial_tension
    keys = "stiffness", "rest_length", "initial_tension"
    return {Parameter(*part, key): value for key, value in zip(keys, values, strict=True)}
