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

from sim.designing.candidate import Candidate, is_pair_arm, rounded_to
from sim.designing.matching.least_miss import NEARLY_WORST, Limit, Misses
from sim.designing.matching.springs import Part, arm_with, exchanged, parts_of
from sim.rig.parameters import Parameter, value_of
from sim.rig.target import Bounds, KitSpring, kit_of
from sim.tools.arrays import Floats

SPARE = 0.02
"""In cm. The fit meets a limit only nearly, and the rounding moves everything a little."""

SWEEPS = 4
"""How often the local search goes through all the parts."""

STEPS = 20
"""The steps of the fit that gives the mounts room. The fit after their rounding gets half."""


class _Mount(NamedTuple):
    """The place at which a spring is hooked to a bar."""

    variable: Parameter
    """The arm that says how far it is from the pivot."""
    rotor: int
    sign: int
    """The two springs of a pair have mounts on both sides of the pivot."""


class _Option(NamedTuple):
    """A spring of the kit for some part, and the arm at which it would do as the present one."""

    spring: KitSpring
    arm: float


def _mounts(candidate: Candidate) -> list[list[_Mount]]:
    """Return the mounts on each bar."""
    rig = candidate.rig
    bars = [[_Mount(Parameter("rotor", i, "arm"), i, 1)] for i in range(len(rig.rotors))]
    for n, pair in enumerate(rig.couplings):
        for number, sign in product(pair.rotors, (1, -1)):
            bars[number - 1].append(_Mount(Parameter("coupling", n, "arm"), number - 1, sign))
    for n, spring in enumerate(rig.springs):
        for number, key in zip(spring.rotors, ("first_arm", "second_arm"), strict=True):
            bars[number - 1].append(_Mount(Parameter("spring", n, key), number - 1, 1))
    return bars


def other_springs(candidate: Candidate, bounds: Bounds, rng: Random) -> Candidate:
    """Choose springs of the kit whose mounts crowd each other little. Each call may differ."""
    hardware = candidate.rig.hardware
    options: dict[Part, list[_Option]] = {}
    for part in (*parts_of(candidate, "rotor"), *parts_of(candidate, "coupling")):
        fitting = _options_for(candidate, part, bounds)
        if fitting:
            options[part] = fitting
    # The parts with a choice that are mounted on each bar. A pair is counted once.
    bars = []
    for mounts in _mounts(candidate):
        parts = [mount.variable.part for mount in mounts if mount.sign > 0]
        bars.append([part for part in parts if part in options])
    chosen = {part: rng.choice(fitting) for part, fitting in options.items()}

    def crowding(part: Part, option: _Option) -> float:
        """Return how many cm this mount is from having room, either apart or on a shared pin."""
        gaps = []
        for bar in bars:
            if part in bar:
                gaps += [abs(option.arm - chosen[other].arm) for other in bar if other != part]
        near = sum(min(gap, hardware.mount_gap - gap) for gap in gaps if gap < hardware.mount_gap)
        return near + max(hardware.hub - option.arm, 0)

    for _ in range(SWEEPS):
        for part in rng.sample(list(options), len(options)):
            # Of equally good ones, the present one stays.
            chosen[part] = min([chosen[part], *options[part]], key=partial(crowding, part))
    return exchanged(candidate, {part: option.spring for part, option in chosen.items()}, bounds)


def _options_for(candidate: Candidate, part: Part, bounds: Bounds) -> list[_Option]:
    """Return the kit's springs that are short enough for a part, and keep its arm near range."""
    low, high = candidate.variables[Parameter(*part, "arm")]
    longest_coil = value_of(candidate.rig, Parameter(*part, "rest_length")) + 2
    table, _ = part
    if table != "rotor":
        longest_coil = max(longest_coil, bounds.spacing)
    options = []
    for spring in kit_of(bounds):
        arm = arm_with(candidate, part, spring)
        if 0.97 * low <= arm <= 1.02 * high and spring.coil < longest_coil:
            options.append(_Option(spring, arm))
    return options


def with_room(candidate: Candidate, misses: Misses, decimals: int) -> Candidate:
    """Fit the candidate with its mounts either apart or shared, and then round it."""
    limits, shared = _limits_on_mounts(candidate)
    candidate = misses.fitted(candidate, STEPS, NEARLY_WORST / 2, limits)

    arms = {}
    for bar in _mounts(candidate):
        for mount in bar:
            arms[mount.variable] = round(value_of(candidate.rig, mount.variable), decimals)
    # The arms that share a pin are nearly equal by now, and are made exactly so.
    for group in networkx.connected_components(networkx.Graph(shared)):
        size = round(fmean(abs(arms[variable]) for variable in group), decimals)
        for variable in group:
            arms[variable] = copysign(size, arms[variable])

    candidate = misses.fitted(candidate.fixing(arms), STEPS // 2, NEARLY_WORST)
    return rounded(candidate, decimals)


def _limits_on_mounts(
    candidate: Candidate,
) -> tuple[list[Limit], list[tuple[Parameter, Parameter]]]:
    """Decide whether each two neighbouring mounts share a pin or keep apart.

    Returns the limits that hold them to that and clear of the hub, and the arms that share a pin.
    """
    hardware = candidate.rig.hardware
    column = dict(zip(candidate.variables, candidate.columns, strict=True))

    def place(mount: _Mount, vectors: Floats) -> Floats:
        """Return the mount's signed distance from the pivot in each rig, in cm."""
        values = vectors[..., column[mount.variable]]
        if is_pair_arm(mount.variable):
            return np.asarray(mount.sign * np.sqrt(abs(values)))
        return np.asarray(values)

    def beyond(outer: _Mount, inner: _Mount | None, sign: float, room: float) -> Limit:
        """Require `outer` to lie `room` cm past `inner`, or past the pivot, on the side `sign`."""

        def spare(vectors: Floats) -> Floats:
            origin = place(inner, vectors) if inner else 0
            return np.asarray(sign * (place(outer, vectors) - origin) - room)

        return Limit(spare, outer.rotor)

    limits = []
    shared = []
    for bar in _mounts(candidate):
        places = {mount: float(place(mount, candidate.vector)) for mount in bar}
        for mount in bar:
            limits.append(beyond(mount, None, np.sign(places[mount]), hardware.hub + SPARE))
        for inner, outer in pairwise(sorted(bar, key=places.__getitem__)):
            is_close = places[outer] - places[inner] < hardware.mount_gap / 2
            if is_close and outer.variable != inner.variable:
                # If neither may fall short of the other, they are at one place.
                limits += [beyond(outer, inner, 1, 0.0), beyond(outer, inner, -1, 0.0)]
                shared.append((inner.variable, outer.variable))
            else:
                limits.append(beyond(outer, inner, 1, hardware.mount_gap + SPARE))
    return limits, shared


def rounded(candidate: Candidate, decimals: int) -> Candidate:
    """Round every variable, and leave it free."""
    values = {}
    for variable in candidate.variables:
        values[variable] = rounded_to(value_of(candidate.rig, variable), decimals)
    return Candidate(candidate.fixing(values).rig, candidate.variables)
