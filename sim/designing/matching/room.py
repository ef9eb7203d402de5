"""Give the springs of a matched rig room on their bars, and keep the match.

The thresholds fix each k ℓ², so an arm can move far only if its spring is exchanged. A local search
over the kit finds choices whose mounts crowd each other little. Mounts that are then still close
are made to share a pin or to keep apart, and the rest is fitted again around them.
"""

from functools import partial
from itertools import pairwise, product
from math import copysign
from random import Random
from statistics import fmean
from typing import NamedTuple

import networkx
import numpy as np

from sim.designing.candidate import Candidate, is_pair_arm
from sim.designing.matching.least_miss import NEARLY_WORST, Limit, Misses
from sim.designing.matching.springs import Part, arm_with, exchanged, parts_of
from sim.rig.parameters import Parameter, value_of
from sim.rig.target import Bounds, KitSpring, kit_of
from sim.tools.arrays import Floats

SPARE = 0.02
"""In cm. The fit meets a limit only nearly, and the rounding moves everything a little."""

SWEEPS, STEPS = 4, 20


class _Mount(NamedTuple):
    variable: Parameter
    rotor: int
    sign: int
    """The two springs of a pair have mounts on both sides of the pivot."""


def _mounts(candidate: Candidate) -> list[list[_Mount]]:
    """Those on each bar."""
    rig = candidate.rig
    found = [[_Mount(Parameter("rotor", i, "arm"), i, 1)] for i in range(len(rig.rotors))]
    for n, pair in enumerate(rig.couplings):
        for number, sign in product(pair.rotors, (1, -1)):
            found[number - 1].append(_Mount(Parameter("coupling", n, "arm"), number - 1, sign))
    for n, spring in enumerate(rig.springs):
        for number, key in zip(spring.rotors, ("first_arm", "second_arm"), strict=True):
            found[number - 1].append(_Mount(Parameter("spring", n, key), number - 1, 1))
    return found


def other_springs(candidate: Candidate, bounds: Bounds, rng: Random) -> Candidate:
    """With springs of the kit whose mounts crowd each other little. Each call may give others."""
    rig, hardware = candidate.rig, candidate.rig.hardware
    options: dict[Part, list[tuple[KitSpring, float]]] = {}
    for part in (*parts_of(candidate, "rotor"), *parts_of(candidate, "coupling")):
        low, high = candidate.variables[Parameter(*part, "arm")]
        arms = [(spring, arm_with(candidate, part, spring)) for spring in kit_of(bounds)]
        rest = value_of(rig, Parameter(*part, "rest_length"))
        options[part] = [
            (spring, arm)
            for spring, arm in arms
            if 0.97 * low <= arm <= 1.02 * high
            and spring.coil < max(rest + 2, bounds.spacing * (part[0] != "rotor"))
        ]
    options = {part: fitting for part, fitting in options.items() if fitting}
    bars = [
        [m.variable.part for m in bar if m.sign > 0 and m.variable.part in options]
        for bar in _mounts(candidate)
    ]
    chosen = {part: rng.choice(fitting) for part, fitting in options.items()}

    def crowding(part: Part, arm: float) -> float:
        """In cm: how far this mount is from having room, either apart or on a shared pin."""
        others = (other for bar in bars if part in bar for other in bar if other != part)
        gaps = [abs(arm - chosen[other][1]) for other in others]
        near = sum(min(gap, hardware.mount_gap - gap) for gap in gaps if gap < hardware.mount_gap)
        return near + max(hardware.hub - arm, 0)

    for _ in range(SWEEPS):
        for part in rng.sample(list(options), len(options)):
            # Of equally good ones, the present one stays.
            chosen[part] = min(
                [chosen[part], *options[part]], key=lambda one: crowding(part, one[1])
            )
    return exchanged(candidate, {part: spring for part, (spring, _) in chosen.items()}, bounds)


def with_room(candidate: Candidate, misses: Misses, decimals: int) -> Candidate:
    """Fitted with its mounts and feet apart or shared, and then rounded."""
    limits, shared = [], []
    rig, hardware = candidate.rig, candidate.rig.hardware
    column = dict(zip(candidate.variables, candidate.columns, strict=True))

    def place(mount: _Mount, vectors: Floats) -> Floats:
        values = vectors[..., column[mount.variable]]
        return np.asarray(
            mount.sign * np.sqrt(abs(values)) if is_pair_arm(mount.variable) else values
        )

    def beyond(
        outer: _Mount, inner: _Mount | None, sign: float, room: float, vectors: Floats
    ) -> Floats:
        return np.asarray(
            sign * (place(outer, vectors) - (place(inner, vectors) if inner else 0)) - room
        )

    for bar in _mounts(candidate):
        at = {mount: float(place(mount, candidate.vector)) for mount in bar}
        for mount in bar:
            of_hub = partial(beyond, mount, None, np.sign(at[mount]), hardware.hub + SPARE)
            limits.append(Limit(of_hub, mount.rotor))
        for inner, outer in pairwise(sorted(bar, key=at.__getitem__)):
            if at[outer] - at[inner] < hardware.mount_gap / 2 and outer.variable != inner.variable:
                limits += [
                    Limit(partial(beyond, outer, inner, s, 0.0), outer.rotor) for s in (1, -1)
                ]
                shared.append((inner, outer))
            else:
                of_gap = partial(beyond, outer, inner, 1, hardware.mount_gap + SPARE)
                limits.append(Limit(of_gap, outer.rotor))
    candidate = misses.fitted(candidate, STEPS, NEARLY_WORST / 2, limits)
    rig = candidate.rig
    arms = {
        m.variable: round(value_of(rig, m.variable), decimals)
        for bar in _mounts(candidate)
        for m in bar
    }
    for group in networkx.connected_components(
        networkx.Graph((a.variable, b.variable) for a, b in shared)
    ):
        size = round(fmean(abs(arms[variable]) for variable in group), decimals)
        arms |= {variable: copysign(size, arms[variable]) for variable in group}
    return rounded(misses.fitted(candidate.fixing(arms), STEPS // 2, NEARLY_WORST), decimals)


def rounded(candidate: Candidate, decimals: int) -> Candidate:
    values = {v: round(value_of(candidate.rig, v), decimals) + 0.0 for v in candidate.variables}
    return Candidate(candidate.fixing(values).rig, candidate.variables)
