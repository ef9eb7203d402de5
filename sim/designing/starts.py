"""Where an attempt starts: a random rig, a user's own, or a chain for a domain wall."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import combinations
from random import Random
from typing import Any

import numpy as np

from sim.designing.candidate import Candidate, is_pair_arm, on_grid, range_of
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

SCATTER = 3.0
"""In units of a variable: the standard deviation by which a user's own values are moved."""


def _springs_to_try(bounds: Bounds, rng: Random) -> list[KitSpring]:
    """The softest first. Those that are not gentle are mostly left out."""
    ordered, gentle = sorted(kit_of(bounds), key=lambda one: one.stiffness), gentle_springs(bounds)
    return ordered if gentle == ordered or rng.random() < WHOLE_KIT else gentle


def gentle_springs(bounds: Bounds) -> list[KitSpring]:
    """The kit's springs that can be stretched from pivot to pivot without too much force, or else
    its softest."""
    ordered = sorted(kit_of(bounds), key=lambda one: one.stiffness)
    most = bounds.max_force or SAFE_FORCE
    return [one for one in ordered if one.stiffness * bounds.spacing <= most] or ordered[:1]


def fresh(target: Target, rng: Random, pairs: Sequence[tuple[int, int]] | None = None) -> Candidate:
    """Random posts and drive springs, with a coupling of no strength wherever one may go.

    With `pairs`, only the rotors with those numbers are coupled.
    """
    bounds = target.design
    size, (least, most) = rotor_count(bounds), bounds.posts
    ordered = _springs_to_try(bounds, rng)
    extremes = [ordered[0], ordered[-1]]
    drive_springs = rng.choice([[rng.choice(ordered)], ordered, extremes, extremes])
    symmetric = rng.random() < 0.5
    # Wide posts give wide margins. Unequal posts and springs give one-sided interactions.
    shape = rng.choice(POST_SHAPES)
    rotors = []
    for load in bounds.loads or [0.0] * size:
        spring = _keys(rng.choice(drive_springs))
        lower, upper = (least + (most - least) * rng.betavariate(*shape) for _ in "lu")
        posts = -lower, lower if symmetric else upper
        rotors.append(Rotor(posts=posts, arm=bounds.arm, offset=0, load=load, **spring))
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
    move = np.array([rng.gauss(0, SCATTER) if rng else 0.0 for _ in free])
    return candidate.at(candidate.moved_by(candidate.vector, move))


def all_free(rig: Rig, bounds: Bounds) -> Candidate:
    """With every value free that a design chooses, springs and wire among them."""
    fixed = {("bench", "rod_distance"), ("bench", "spacing"), ("rotor", "arm")}
    variables, shortest = {}, min(spring.coil for spring in kit_of(bounds))
    for variable in (p for p in every_parameter(rig) if (p.table, p.key) not in fixed):
        low, high = range_of(variable, rig, bounds)
        ends = shortest if variable.key == "rest_length" else low, high
        variables[variable] = ends if variable.key == "stiffness" else on_grid(ends)
    candidate = Candidate(rig, variables)
    return candidate.at(candidate.moved_by(candidate.vector, np.zeros(len(variables))))


def resized(rig: Rig, target: Target) -> Candidate:
    """A rig of the paper's bench, put on the target's with about the same thresholds for its size.

    Every value is free, and no spring is one of the kit yet.
    """
    bounds = target.design
    kit = gentle_springs(bounds)
    scale = bounds.rod_distance / rig.bench.rod_distance
    stiffer = max(spring.stiffness for spring in kit) / max(one.stiffness for one in rig.rotors)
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
    """A random rig with every value free, and springs between these rotors that are crossed, but
    for those that are `parallel`."""
    rig, bounds = fresh(target, rng, pairs).rig, target.design
    couplings = []
    for pair in rig.couplings:
        # A pair whose k ℓ² is twice a drive spring's k L moves a threshold by some cm (Eq. 6).
        softer = min(rig.rotors[number - 1].stiffness for number in pair.rotors)
        arm = (rng.uniform(1, 3) * softer * bounds.arm / pair.stiffness) ** 0.5
        couplings.append(replace(pair, kind="crossed", arm=min(arm, bounds.max_coupling_arm)))
        if tuple(pair.rotors) in parallel:
            couplings[-1] = replace(
                couplings[-1], kind="parallel", arm=SIDING_ARM * couplings[-1].arm
            )
    return all_free(replace(rig, couplings=couplings), bounds)


def with_further_couplings(candidate: Candidate, target: Target, rng: Random) -> Candidate:
    """With a coupling of no strength between any near rotors that have none."""
    rig, size = candidate.rig, len(candidate.rig.rotors)
    tied, reach = {tuple(pair.rotors) for pair in rig.couplings}, min(target.design.reach, 2)
    pairs = [(i, j) for i, j in combinations(range(1, size + 1), 2) if j - i <= reach]
    further = fresh(target, rng, [pair for pair in pairs if pair not in tied]).rig.couplings
    return all_free(replace(rig, couplings=[*rig.couplings, *further]), target.design)
