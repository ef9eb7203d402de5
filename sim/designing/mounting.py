"""Stage 5: give the springs room, and round a design to what can be set on a bench.

Arms are placed greedily on the grid, the strongest spring first. Each goes where it clears the hub
and the other mounts, and changes k ℓ² the least. Springs that each have to run above the other form
a knot, which a local search undoes by moving one arm at a time. The rest is then rounded in order
of touchiness. After each rounding, the variables that are still free make up for it.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from math import copysign, sqrt

import numpy as np

from sim.analytic.required import without_repeats
from sim.designing.candidate import GRID, Candidate, is_pair_arm
from sim.designing.conditions import Gaps, squared
from sim.designing.margin import MarginOptimizer, Refined
from sim.designing.robustness import YieldOptimizer
from sim.engine.simulate import simulate
from sim.hardware.clashes import ROUNDING
from sim.hardware.motion import Poses, poses_of
from sim.hardware.stacking import CLEARANCE, Stacking
from sim.rig.drive import Drive
from sim.rig.parameters import Parameter, value_of, with_values
from sim.rig.parts import Rig

SPARE_CLEARANCE = 0.04
"""In cm. The later rounding moves everything a little, so springs get this much more room."""

ALTERNATIVES, MAX_REPAIRS = 6, 5
"""The other arms that are tried for each spring in a knot, and the most arms that are changed."""

LEAST_GAIN = 1e-6
"""In cm. A step of the grid that gains less is only noise, and could go round in circles."""

MAX_GRID_STEPS = 12

STEPS_AFTER_ARMS, STEPS_AFTER_POSTS, STEPS_FOR_OFFSETS, REFINING_ROUNDS = 25, 15, 8, 6
"""What the yield optimiser gets to make up for each rounding, and what the margin's gets."""

WELL_APART = 2.5 * GRID


def motion_of(rig: Rig, drives: Sequence[Drive]) -> Poses:
    runs = (simulate(replace(rig, drive=one), trace=True) for one in without_repeats(rig, drives))
    return poses_of(rig, (run.require_trace() for run in runs))


def mounted(candidate: Candidate, poses: Poses) -> Candidate:
    """With each free arm fixed near its present value, where it has room and makes no knot."""
    rig = candidate.rig
    free = [v for v in candidate.variables if v.table in ("coupling", "spring") and "arm" in v.key]
    wanted = {variable: value_of(rig, variable) for variable in free}

    def harm(variable: Parameter, arm: float) -> float:
        """A pair acts about as k ℓ², and a single spring as k times both of its arms."""
        stiffness = value_of(rig, variable._replace(key="stiffness"))
        return stiffness * abs(arm * abs(arm) - wanted[variable] * abs(wanted[variable]))

    def choices(variable: Parameter, others: Mapping[Parameter, float]) -> list[float]:
        possible = _arms_with_room(candidate, variable, others, free)
        return sorted(possible, key=lambda arm: harm(variable, arm))

    # The strongest springs choose first, since a change to them does the most harm.
    arms: dict[Parameter, float] = {}
    for variable in sorted(free, key=lambda variable: -harm(variable, 0)):
        arms[variable] = next(iter(choices(variable, arms)), round(wanted[variable], 1) + 0.0)

    for _ in range(MAX_REPAIRS):
        if not (knotted := _springs_that_cannot_be_stacked(rig, arms, poses)):
            break
        trials = []
        for variable in (v for v in free if knotted & _springs_of(rig, v)):
            others = {v: arm for v, arm in arms.items() if v != variable}
            for arm in islice(_well_apart(choices(variable, others), arms[variable]), ALTERNATIVES):
                left = len(_springs_that_cannot_be_stacked(rig, others | {variable: arm}, poses))
                trials.append((left, harm(variable, arm), variable, arm))
                if not left:
                    break
        if not trials or min(trials)[0] >= len(knotted):
            break
        *_, variable, arms[variable] = min(trials)
    return candidate.fixing(arms)


def _arms_with_room(
    candidate: Candidate,
    variable: Parameter,
    placed: Mapping[Parameter, float],
    free: Sequence[Parameter],
) -> Iterator[float]:
    """Those on the grid that clear the hub, and either share a mount or keep away from it."""
    rig, hardware = candidate.rig, candidate.rig.hardware
    taken = [(n, rotor.arm) for n, rotor in enumerate(rig.rotors, 1)]
    for other in (p for p in candidate.space.parameters if p.table != "rotor" and "arm" in p.key):
        if other in placed or other not in free:
            taken += _mounts(rig, other, placed.get(other, value_of(rig, other)))
    low, high = candidate.variables[variable]
    if is_pair_arm(variable):  # its kind is settled by now
        low, high = 0, max(-low, high)
    for arm in np.round(np.arange(low, high + GRID / 2, GRID), 1).tolist():
        gaps = (abs(a - b) for n, a in _mounts(rig, variable, arm) for m, b in taken if m == n)
        has_room = all(gap < ROUNDING or gap > hardware.mount_gap - ROUNDING for gap in gaps)
        if has_room and abs(arm) > hardware.hub - ROUNDING:
            yield arm + 0.0


def _mounts(rig: Rig, variable: Parameter, arm: float) -> list[tuple[int, float]]:
    """The mounts that one arm makes, each as a rotor's number and a place on its bar."""
    if is_pair_arm(variable):
        return [(n, sign * arm) for n in rig.couplings[variable.index_].rotors for sign in (1, -1)]
    return [(rig.springs[variable.index_].rotors[variable.key == "second_arm"], arm)]


def _springs_of(rig: Rig, variable: Parameter) -> set[int]:
    """The springs on that arm, numbered as `Stacking` numbers them."""
    if is_pair_arm(variable):
        return {len(rig.rotors) + 2 * variable.index_ + n for n in (0, 1)}
    return {len(rig.rotors) + 2 * len(rig.couplings) + variable.index_}


def _springs_that_cannot_be_stacked(
    rig: Rig, arms: Mapping[Parameter, float], poses: Poses
) -> set[int]:
    stacking = Stacking(with_values(rig, arms), poses, CLEARANCE + SPARE_CLEARANCE)
    return {spring for knot in stacking.knots() for spring in knot}


def _well_apart(arms: Sequence[float], tried: float) -> Iterator[float]:
    """Arms that are nearly alike make the same knots, so only one of them is worth trying."""
    seen = [tried]
    for arm in arms:
        if all(abs(arm - other) > WELL_APART for other in seen):
            seen.append(arm)
            yield arm


def rounded_for_yield(candidate: Candidate, optimizer: YieldOptimizer) -> Candidate:
    """Choose the arms, then round all but the offsets, and then round those too."""
    ranges = candidate.variables
    candidate = mounted(candidate, motion_of(candidate.rig, optimizer.drives))
    candidate = _rounded(optimizer.improved(candidate, STEPS_AFTER_ARMS), lambda key: "post" in key)
    # The posts have moved, so a spring may now pass a mount that it missed before.
    arms = {
        variable: ends
        for variable, ends in ranges.items()
        if variable.table != "rotor" and "arm" in variable.key
    }
    again = Candidate(candidate.rig, {**candidate.variables, **arms})
    candidate = mounted(again, motion_of(candidate.rig, optimizer.drives))
    if candidate.rig != again.rig:
        candidate = optimizer.improved(candidate, STEPS_AFTER_POSTS)
    candidate = _rounded(candidate, lambda key: key != "offset")
    return _rounded(optimizer.improved(candidate, STEPS_FOR_OFFSETS), lambda key: True)


def rounded_for_margin(candidate: Candidate, optimizer: MarginOptimizer) -> Refined:
    """Round the arms and lengths, then the posts and offsets, and then search the grid."""
    loose = optimizer.refine(candidate, REFINING_ROUNDS).candidate
    loose = _rounded(loose, lambda key: key != "offset" and "post" not in key)
    loose = _rounded(optimizer.refine(loose, REFINING_ROUNDS).candidate, lambda key: True)
    return _best_on_grid(Candidate(loose.rig, candidate.variables), optimizer)


def _rounded(candidate: Candidate, is_due: Callable[[str], bool]) -> Candidate:
    """With the variables of some keys rounded and fixed. A stiffness is the kit's, and stays."""
    due = (v for v in candidate.variables if is_due(v.key) and v.key != "stiffness")
    return candidate.fixing({v: round(value_of(candidate.rig, v), 1) + 0.0 for v in due})


def _best_on_grid(candidate: Candidate, optimizer: MarginOptimizer) -> Refined:
    """Move one variable by one step of the grid, for as long as that widens the margin."""
    gaps, vector = Gaps(candidate.space, optimizer.conditions), candidate.vector
    for _ in range(MAX_GRID_STEPS):
        # The present rig, and then each variable one step up and one step down.
        vectors = np.tile(vector, (1 + 2 * len(candidate.variables), 1))
        for n, (variable, (low, high)) in enumerate(candidate.variables.items()):
            value = vector[column := candidate.columns[n]]
            value = copysign(sqrt(abs(value)), value) if is_pair_arm(variable) else value
            for row, step in ((2 * n + 1, GRID), (2 * n + 2, -GRID)):
                if low <= (moved := round(value + step, 1) + 0.0) <= high:
                    vectors[row, column] = squared(moved) if is_pair_arm(variable) else moved
        margins = gaps.of(candidate.space.batch(vectors)).min(axis=1)  # cm, (rigs,)
        if margins.max() < margins[0] + LEAST_GAIN:
            break
        vector = vectors[margins.argmax()]
    return optimizer.measured(candidate.at(vector))
