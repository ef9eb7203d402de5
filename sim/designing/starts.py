"""Where an attempt starts: a random rig, a user's own, or a chain for a domain wall."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import combinations, product
from random import Random
from typing import Any

import numpy as np

from sim.designing.candidate import Candidate, is_pair_arm, on_grid, parts_in, range_of
from sim.hardware.coils import SAFE_FORCE
from sim.rig.drive import Drive
from sim.rig.parameters import Parameter, every_parameter, value_of
from sim.rig.parts import Bench, Coupling, Rig, Rotor, Spring, wire
from sim.rig.target import Bounds, KitSpring, Target, kit_of, rotor_count

WHOLE_KIT = 0.25
"""The share of starts that may have springs which pull too hard."""

POST_SHAPES = ((2.5, 1.2), (1.0, 1.0), (0.5, 0.6))
"""Beta distributions of a post between its bounds: mostly wide, anywhere, and at either end."""

REACHES = (1, 2, 5, 5)
"""How many pivots apart the coupled rotors of a random rig may be. One of these is drawn."""

SIDING_ARM = 0.6
"""A siding pulls more gently than the ring's own springs, by this share of their arm."""

FIRST_VARIABLES = {
    "rotor": ("offset", "lower_post", "upper_post"),
    "coupling": ("arm",),
    "spring": ("first_arm", "second_arm", "rest_length"),
}
"""The keys that are free in a random rig, for each table."""

SCATTER = 3.0
"""In units of a variable: the standard deviation by which a user's own values are moved."""


def _springs_to_try(bounds: Bounds, rng: Random) -> list[KitSpring]:
    """Return the kit's springs, the softest first. Most times, only the gentle ones are given."""
    whole_kit = _softest_first(bounds)
    gentle = gentle_springs(bounds)
    if gentle == whole_kit or rng.random() < WHOLE_KIT:
        return whole_kit
    return gentle


def _softest_first(bounds: Bounds) -> list[KitSpring]:
    return sorted(kit_of(bounds), key=lambda spring: spring.stiffness)


def gentle_springs(bounds: Bounds) -> list[KitSpring]:
    """Return the kit's springs that can be stretched from pivot to pivot without too much force.

    If there are none, its softest spring stands in.
    """
    kit = _softest_first(bounds)
    max_force = bounds.max_force or SAFE_FORCE
    gentle = [spring for spring in kit if spring.stiffness * bounds.spacing <= max_force]
    return gentle or kit[:1]


def fresh(target: Target, rng: Random, pairs: Sequence[tuple[int, int]] | None = None) -> Candidate:
    """Draw random posts and drive springs, with a coupling of no strength wherever one may go.

    With `pairs`, only the rotors with those numbers are coupled.
    """
    bounds = target.design
    size = rotor_count(bounds)
    kit = _springs_to_try(bounds, rng)
    rotors = _random_rotors(bounds, kit, rng)
    rig = Rig(
        bench=Bench(rod_distance=bounds.rod_distance, spacing=bounds.spacing),
        rotors=rotors,
        drive=Drive(start="-" * size, path=[0]),
        physics=target.physics,
        hardware=target.hardware,
    )
    # Short reaches make small problems and few springs; long ones can do more.
    reach = min(rng.choice(REACHES if size > 3 else [2]), bounds.reach)
    if pairs is None:
        pairs = _pairs_within(reach, size)
    rig = _with_links(rig, pairs, bounds, kit, rng)

    variables = {}
    for table, keys in FIRST_VARIABLES.items():
        for index, key in product(range(len(parts_in(rig, table))), keys):
            variable = Parameter(table, index, key)
            variables[variable] = on_grid(range_of(variable, rig, bounds))
    return Candidate(rig, variables)


def _random_rotors(bounds: Bounds, kit: list[KitSpring], rng: Random) -> list[Rotor]:
    """Draw each rotor's posts and drive spring. The `kit` has the softest spring first."""
    # Wide posts give wide margins. Unequal posts and springs give one-sided interactions.
    all_alike = [rng.choice(kit)]
    extremes = [kit[0], kit[-1]]
    drive_springs = rng.choice([all_alike, kit, extremes, extremes])
    is_symmetric = rng.random() < 0.5
    shape = rng.choice(POST_SHAPES)
    least, most = bounds.posts
    rotors = []
    for load in bounds.loads or [0.0] * rotor_count(bounds):
        spring = _keys(rng.choice(drive_springs))
        lower = least + (most - least) * rng.betavariate(*shape)
        upper = least + (most - least) * rng.betavariate(*shape)
        if is_symmetric:
            upper = lower
        rotors.append(Rotor(posts=(-lower, upper), arm=bounds.arm, offset=0, load=load, **spring))
    return rotors


def _pairs_within(reach: int, size: int) -> list[tuple[int, int]]:
    """Return the numbers of every two rotors that are at most `reach` pivots apart."""
    return [(i, j) for i, j in combinations(range(1, size + 1), 2) if j - i <= reach]


def _with_links(
    rig: Rig, pairs: Sequence[tuple[int, int]], bounds: Bounds, kit: list[KitSpring], rng: Random
) -> Rig:
    """Tie each pair of rotors by a coupling of no strength, or else by random single springs."""
    short_enough = [spring for spring in kit if spring.coil < bounds.spacing]
    if not short_enough or not bounds.max_coupling_arm:
        return rig
    stiffest = short_enough[-1]
    couplings = []
    springs = []
    for pair in pairs:
        if not bounds.unpaired:
            keys = _keys(stiffest, wire(rig, pair))
            couplings.append(Coupling(rotors=pair, kind="parallel", arm=0, **keys))
        for _ in range(bounds.unpaired):
            keys = _keys(rng.choice(short_enough), wire(rig, pair))
            arms = [rng.uniform(-1, 1) * bounds.max_coupling_arm for _ in pair]
            springs.append(Spring(rotors=pair, arms=arms, **keys))
    return replace(rig, couplings=couplings, springs=springs)


def _keys(spring: KitSpring, wire: float = 0.0) -> dict[str, Any]:
    """Return the keys of a part that has this spring, lengthened by `wire` cm."""
    return {
        "stiffness": spring.stiffness,
        "rest_length": round(spring.coil + wire, 9),
        "initial_tension": spring.initial_tension,
    }


def adjusted(rig: Rig, free: Sequence[Parameter], bounds: Bounds, rng: Random | None) -> Candidate:
    """Start from a user's rig, with its free parameters scattered if there is an `rng`.

    A range is widened to hold the present value, and a pair keeps its kind.
    """
    variables = {}
    for variable in free:
        low, high = range_of(variable, rig, bounds)
        value = value_of(rig, variable)
        ends = min(low, value), max(high, value)
        if is_pair_arm(variable):
            _, longest = ends
            is_parallel = rig.couplings[variable.index_].kind == "parallel"
            ends = (0, longest) if is_parallel else (-longest, 0)
        variables[variable] = ends if variable.key == "stiffness" else on_grid(ends)
    candidate = Candidate(rig, variables)
    move = np.array([rng.gauss(0, SCATTER) if rng else 0.0 for _ in free])
    return candidate.at(candidate.moved_by(candidate.vector, move))


def all_free(rig: Rig, bounds: Bounds) -> Candidate:
    """Free every value that a design chooses, springs and wire among them."""
    fixed = {("bench", "rod_distance"), ("bench", "spacing"), ("rotor", "arm")}
    shortest_coil = min(spring.coil for spring in kit_of(bounds))
    variables = {}
    for variable in every_parameter(rig):
        if (variable.table, variable.key) in fixed:
            continue
        low, high = range_of(variable, rig, bounds)
        if variable.key == "rest_length":
            low = shortest_coil
        variables[variable] = (low, high) if variable.key == "stiffness" else on_grid((low, high))
    candidate = Candidate(rig, variables)
    # A move of zero brings each value into its range.
    return candidate.at(candidate.moved_by(candidate.vector, np.zeros(len(variables))))


def resized(rig: Rig, target: Target) -> Candidate:
    """Put a rig of the paper's bench on the target's, with about the same thresholds for its size.

    Every value is free, and no spring is one of the kit yet.
    """
    bounds = target.design
    kit = gentle_springs(bounds)
    scale = bounds.rod_distance / rig.bench.rod_distance
    stiffer = max(spring.stiffness for spring in kit) / max(rotor.stiffness for rotor in rig.rotors)
    rotors = [
        Rotor(
            posts=rotor.posts,
            arm=bounds.arm,
            offset=scale * rotor.offset,
            stiffness=stiffer * rotor.stiffness,
            rest_length=scale * rotor.rest_length,
            load=load,
        )
        for rotor, load in zip(rig.rotors, bounds.loads or [0.0] * len(rig.rotors), strict=True)
    ]
    # J goes as k ℓ² over a drive spring's k L (Eq. 6), and should grow as the bench does.
    longer = (scale * bounds.arm / rig.rotors[0].arm) ** 0.5
    couplings = [
        Coupling(
            rotors=pair.rotors,
            kind=pair.kind,
            arm=longer * pair.arm,
            stiffness=stiffer * pair.stiffness,
            rest_length=pair.rest_length * bounds.spacing / rig.bench.spacing,
        )
        for pair in rig.couplings
    ]
    bare = fresh(target, Random(0), []).rig
    return all_free(replace(bare, rotors=rotors, couplings=couplings), bounds)


def crossed_chain(
    target: Target,
    pairs: Sequence[tuple[int, int]],
    rng: Random,
    parallel: Collection[tuple[int, int]] = (),
) -> Candidate:
    """Draw a random rig with every value free, and with springs between these `pairs` of rotors.

    The springs are crossed, but for those of the pairs in `parallel`.
    """
    rig = fresh(target, rng, pairs).rig
    bounds = target.design
    couplings = []
    for pair in rig.couplings:
        # A pair whose k ℓ² is twice a drive spring's k L moves a threshold by some cm (Eq. 6).
        softer = min(rig.rotors[number - 1].stiffness for number in pair.rotors)
        arm = (rng.uniform(1, 3) * softer * bounds.arm / pair.stiffness) ** 0.5
        arm = min(arm, bounds.max_coupling_arm)
        if tuple(pair.rotors) in parallel:
            couplings.append(replace(pair, kind="parallel", arm=SIDING_ARM * arm))
        else:
            couplings.append(replace(pair, kind="crossed", arm=arm))
    return all_free(replace(rig, couplings=couplings), bounds)


def with_further_couplings(candidate: Candidate, target: Target, rng: Random) -> Candidate:
    """Add a coupling of no strength between any near rotors that have none."""
    rig = candidate.rig
    tied = {tuple(pair.rotors) for pair in rig.couplings}
    near = _pairs_within(min(target.design.reach, 2), len(rig.rotors))
    untied = [pair for pair in near if pair not in tied]
    further = fresh(target, rng, untied).rig.couplings
    return all_free(replace(rig, couplings=[*rig.couplings, *further]), target.design)
