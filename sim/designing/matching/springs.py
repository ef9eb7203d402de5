"""Where a match begins, and which spring of the kit each part gets.

By Eq. 6, a rotor's interactions go as 1 / (k L) of its drive spring, and a pair's as k ℓ². So a
spring can be exchanged for another of the kit, if its arm changes to keep that product.
"""

from itertools import combinations
from math import atan, degrees, log
from random import Random

import numpy as np

from sim.designing.candidate import Candidate, parts_in, range_of
from sim.designing.matching.wanted import Wanted
from sim.designing.starts import fresh
from sim.rig.parameters import Parameter, value_of, with_values
from sim.rig.parts import wire
from sim.rig.target import Bounds, KitSpring, Target, kit_of

SHORTEST_ARM = 2.5
"""The shortest arm that a drive spring is given, in cm."""

ROOMY_ARM = 0.4
"""This share of the longest coupling arm is well clear of the hub and the drive spring's mount."""

Part = tuple[str, int]
"""A table's name, and an index in it."""


def pairs_to_couple(wanted: Wanted, precision: float) -> list[tuple[int, int]]:
    """Return the numbers of the rotors that need a coupling.

    An interaction far below the precision is not worth a pair of springs.
    """
    sizes = abs(np.array(wanted.linear.matrices())).max(axis=0)
    pairs = combinations(range(wanted.size), 2)
    return [(i + 1, j + 1) for i, j in pairs if max(sizes[i, j], sizes[j, i]) > precision / 20]


def first_candidate(
    wanted: Wanted, target: Target, pairs: list[tuple[int, int]], rng: Random, is_plain: bool
) -> Candidate:
    """Set posts and offsets for each bare hysteron, with every stiffness free between the kit's.

    A plain one has no wire to choose, and the kit's shortest spring on every rotor, since a short
    rest length keeps thresholds linear in the state. Any other is drawn at random.
    """
    bounds = target.design
    kit = sorted(kit_of(bounds))
    shortest = min(kit, key=lambda spring: spring.coil)
    within_reach = [(i, j) for i, j in pairs if j - i <= bounds.reach]
    start = fresh(target, rng, within_reach)
    rig = start.rig
    variables = dict(start.variables)

    values = {}
    for i, (up, down) in enumerate(zip(wanted.linear.up, wanted.linear.down, strict=True)):
        # A rotor on its own lifts when its spring's foot is in line with its bar.
        post = degrees(atan((up - down) / 2 / bounds.rod_distance))
        lean = 0 if is_plain else rng.gauss(0, 8)
        spring = shortest if is_plain else rng.choice(kit)
        ideal = {"offset": -(up + down) / 2, "lower_post": lean - post, "upper_post": lean + post}
        for key, value in ideal.items():
            variable = Parameter("rotor", i, key)
            low, high = variables[variable]
            values[variable] = min(max(value, low), high)
        values |= _keys_of(("rotor", i), spring, 0.0)
        variables[Parameter("rotor", i, "arm")] = min(SHORTEST_ARM, bounds.arm), bounds.arm
    if not is_plain:
        for n, pair in enumerate(rig.couplings):
            values |= _keys_of(("coupling", n), rng.choice(kit), wire(rig, pair.rotors))
    rig = with_values(rig, values)

    for table in ("rotor", "coupling", "spring"):
        for part in parts_of(start, table):
            stiffness = Parameter(*part, "stiffness")
            variables[stiffness] = range_of(stiffness, rig, bounds)
            if not is_plain:
                length = Parameter(*part, "rest_length")
                _, longest = range_of(length, rig, bounds)
                variables[length] = shortest.coil, max(longest, value_of(rig, length))
    return Candidate(rig, variables)


def parts_of(candidate: Candidate, table: str) -> list[Part]:
    return [(table, index) for index in range(len(parts_in(candidate.rig, table)))]


def arm_with(candidate: Candidate, part: Part, spring: KitSpring) -> float:
    """Return the arm at which this spring would do as the part's present one does."""
    rig = candidate.rig
    table, _ = part
    ratio = value_of(rig, Parameter(*part, "stiffness")) / spring.stiffness
    power = 1 if table == "rotor" else 0.5  # This keeps k L, or else k ℓ².
    return value_of(rig, Parameter(*part, "arm")) * ratio**power


def springs_for(candidate: Candidate, part: Part, bounds: Bounds) -> list[KitSpring]:
    """Return the kit's springs, with the one that changes the part the least first.

    A spring whose arm would be out of range comes last.
    """
    table, _ = part
    stiffness = value_of(candidate.rig, Parameter(*part, "stiffness"))
    rest_length = value_of(candidate.rig, Parameter(*part, "rest_length"))

    def change(spring: KitSpring) -> tuple[float, float, float]:
        out_of_range = 0.0
        difference = abs(log(spring.stiffness / stiffness))
        if table != "spring":
            low, high = candidate.variables[Parameter(*part, "arm")]
            arm = arm_with(candidate, part, spring)
            too_long = arm / high - 1.03
            too_short = 0.97 - arm / low if low > 0 else 0
            out_of_range = max(too_long, too_short, 0)
            if table == "coupling":  # Any spring does alike, so take one whose mounts have room.
                difference = abs(arm - ROOMY_ARM * high)
        return out_of_range, difference, abs(spring.coil - rest_length)

    kit = list(kit_of(bounds))
    if table != "rotor":
        kit = [spring for spring in kit if spring.coil < bounds.spacing]
    return sorted(kit, key=change)


def exchanged(candidate: Candidate, choices: dict[Part, KitSpring], bounds: Bounds) -> Candidate:
    """Put in these springs of the kit, and fix their stiffnesses."""
    rig = candidate.rig
    variables = dict(candidate.variables)
    values: dict[Parameter, float] = {}
    for part, spring in choices.items():
        table, index = part
        length = Parameter(*part, "rest_length")
        arm = Parameter(*part, "arm")
        wire_length = 0.0
        if table != "rotor":
            wire_length = wire(rig, parts_in(rig, table)[index].rotors)
        values |= _keys_of(part, spring, wire_length)
        variables.pop(Parameter(*part, "stiffness"), None)
        if length in variables:  # Wire makes up the length that was found.
            _, longest = variables[length]
            variables[length] = spring.coil, max(longest, spring.coil)
            values[length] = max(value_of(rig, length), spring.coil)
        if arm in variables:
            low, high = variables[arm]
            values[arm] = min(max(arm_with(candidate, part, spring), low), high)
    return Candidate(with_values(rig, values), variables)


def with_wire_free(candidate: Candidate, bounds: Bounds) -> Candidate:
    """Free the rest lengths of the drive springs and of the pairs.

    Wire weakens a drive spring near the pivot, and so changes J⁺ and J⁻ unequally.
    """
    rig = candidate.rig
    variables = dict(candidate.variables)
    for table, index in (*parts_of(candidate, "rotor"), *parts_of(candidate, "coupling")):
        length = Parameter(table, index, "rest_length")
        variables.setdefault(length, range_of(length, rig, bounds))
    return Candidate(rig, variables)


def _keys_of(part: Part, spring: KitSpring, wire_length: float) -> dict[Parameter, float]:
    """Return the values that give a part this spring, lengthened by some cm of wire."""
    return {
        Parameter(*part, "stiffness"): spring.stiffness,
        Parameter(*part, "rest_length"): round(spring.coil + wire_length, 9),
        Parameter(*part, "initial_tension"): spring.initial_tension,
    }
