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
from typing import NamedTuple

import numpy as np

from sim.analytic.required import without_repeats
from sim.designing.candidate import GRID, Candidate, is_pair_arm, rounded_to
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
from sim.tools.arrays import Floats

SPARE_CLEARANCE = 0.04
"""In cm. The later rounding moves everything a little, so springs get this much more room."""

ALTERNATIVES = 6
"""How many other arms are tried for each spring in a knot."""

MAX_REPAIRS = 5
"""The most arms that are changed to undo knots."""

LEAST_GAIN = 1e-6
"""In cm. A step of the grid that gains less is only noise, and could go round in circles."""

MAX_GRID_STEPS = 12
"""The most steps that the last search on the grid takes."""

STEPS_AFTER_ARMS = 25
"""The steps that the yield optimiser gets to make up for the placing of the arms."""

STEPS_AFTER_POSTS = 15
"""The steps that it gets if an arm had to move again once the posts were rounded."""

STEPS_FOR_OFFSETS = 8
"""The steps that it gets once all but the offsets have been rounded."""

REFINING_ROUNDS = 6
"""The steps that the margin's optimiser gets before each rounding."""

WELL_APART = 2.5 * GRID
"""In cm. Two arms that are nearer than this make the same knots."""


def motion_of(rig: Rig, drives: Sequence[Drive]) -> Poses:
    """Return the poses that the engine takes the rig through on these drives."""
    distinct = without_repeats(rig, drives)
    runs = (simulate(replace(rig, drive=drive), trace=True) for drive in distinct)
    return poses_of(rig, (run.require_trace() for run in runs))


def mounted(candidate: Candidate, poses: Poses) -> Candidate:
    """Fix each free arm near its present value, where it has room and makes no knot."""
    placer = _ArmPlacer(candidate, poses)
    arms = placer.greedy_arms()
    for _ in range(MAX_REPAIRS):
        repair = placer.best_repair(arms)
        if repair is None:
            break
        arms[repair.variable] = repair.arm
    return candidate.fixing(arms)


class _Repair(NamedTuple):
    """Another value for one arm. Of two repairs, the lesser is the better."""

    knotted: int
    """How many springs are still in knots after it."""
    harm: float
    variable: Parameter
    arm: float


class _ArmPlacer:
    """Chooses values on the grid for the free arms of a candidate's coupling springs."""

    def __init__(self, candidate: Candidate, poses: Poses) -> None:
        self._candidate = candidate
        self._rig = candidate.rig
        self._poses = poses
        self._free = [variable for variable in candidate.variables if _is_link_arm(variable)]
        self._wanted = {variable: value_of(self._rig, variable) for variable in self._free}

    def greedy_arms(self) -> dict[Parameter, float]:
        """Give each arm in turn the least harmful value that has room."""
        # The strongest springs choose first, since a change to them does the most harm.
        strongest_first = sorted(self._free, key=lambda variable: -self._harm(variable, 0))
        arms: dict[Parameter, float] = {}
        for variable in strongest_first:
            choices = self._choices(variable, arms)
            arms[variable] = choices[0] if choices else rounded_to(self._wanted[variable])
        return arms

    def best_repair(self, arms: Mapping[Parameter, float]) -> _Repair | None:
        """Find the change of one arm that leaves the fewest springs in knots, if any helps."""
        knotted = _springs_that_cannot_be_stacked(self._rig, arms, self._poses)
        repairs: list[_Repair] = []
        for variable in self._free:
            if knotted & _springs_of(self._rig, variable):
                repairs += self._repairs(variable, arms)
        best = min(repairs, default=None)
        if best and best.knotted < len(knotted):
            return best
        return None

    def _repairs(self, variable: Parameter, arms: Mapping[Parameter, float]) -> Iterator[_Repair]:
        """Try other values for one arm, the least harmful first, until one leaves no knot."""
        others = {other: arm for other, arm in arms.items() if other != variable}
        alternatives = _well_apart(self._choices(variable, others), arms[variable])
        for arm in islice(alternatives, ALTERNATIVES):
            trial = others | {variable: arm}
            knotted = _springs_that_cannot_be_stacked(self._rig, trial, self._poses)
            yield _Repair(len(knotted), self._harm(variable, arm), variable, arm)
            if not knotted:
                return

    def _choices(self, variable: Parameter, placed: Mapping[Parameter, float]) -> list[float]:
        """Return the values that have room beside the `placed` arms, the least harmful first."""
        possible = _arms_with_room(self._candidate, variable, placed, self._free)
        return sorted(possible, key=lambda arm: self._harm(variable, arm))

    def _harm(self, variable: Parameter, arm: float) -> float:
        """Return by how much this value changes the strength of the arm's springs.

        A pair acts about as k ℓ², and a single spring as k times both of its arms.
        """
        stiffness = value_of(self._rig, variable._replace(key="stiffness"))
        return stiffness * abs(squared(arm) - squared(self._wanted[variable]))


def _is_link_arm(parameter: Parameter) -> bool:
    """Tell whether this is an arm of a coupling or of a single spring."""
    return parameter.table in ("coupling", "spring") and "arm" in parameter.key


def _arms_with_room(
    candidate: Candidate,
    variable: Parameter,
    placed: Mapping[Parameter, float],
    free: Sequence[Parameter],
) -> Iterator[float]:
    """Yield the arms on the grid that clear the hub, and share a mount or keep away from it."""
    rig = candidate.rig
    hardware = rig.hardware
    taken = [(number, rotor.arm) for number, rotor in enumerate(rig.rotors, 1)]
    for other in filter(_is_link_arm, candidate.space.parameters):
        if other in placed:
            taken += _mounts(rig, other, placed[other])
        elif other not in free:
            taken += _mounts(rig, other, value_of(rig, other))

    def has_room(arm: float) -> bool:
        for number, place in _mounts(rig, variable, arm):
            for other_number, other_place in taken:
                gap = abs(place - other_place)
                if number == other_number and ROUNDING <= gap <= hardware.mount_gap - ROUNDING:
                    return False
        return True

    low, high = candidate.variables[variable]
    if is_pair_arm(variable):  # Its kind is settled by now.
        high = max(-low, high)
        low = 0
    for arm in np.round(np.arange(low, high + GRID / 2, GRID), 1).tolist():
        if abs(arm) > hardware.hub - ROUNDING and has_room(arm):
            yield arm + 0.0  # This turns −0.0 into 0.0.


def _mounts(rig: Rig, variable: Parameter, arm: float) -> list[tuple[int, float]]:
    """Return the mounts that one arm makes, each as a rotor's number and a place on its bar."""
    if is_pair_arm(variable):
        first, second = rig.couplings[variable.index_].rotors
        return [(first, arm), (first, -arm), (second, arm), (second, -arm)]
    first, second = rig.springs[variable.index_].rotors
    return [(second if variable.key == "second_arm" else first, arm)]


def _springs_of(rig: Rig, variable: Parameter) -> set[int]:
    """Return the springs on this arm, numbered as `Stacking` numbers them."""
    if is_pair_arm(variable):
        return {len(rig.rotors) + 2 * variable.index_ + n for n in (0, 1)}
    return {len(rig.rotors) + 2 * len(rig.couplings) + variable.index_}


def _springs_that_cannot_be_stacked(
    rig: Rig, arms: Mapping[Parameter, float], poses: Poses
) -> set[int]:
    """Return the springs that are in a knot, if the rig has these arms."""
    stacking = Stacking(with_values(rig, arms), poses, CLEARANCE + SPARE_CLEARANCE)
    return {spring for knot in stacking.knots() for spring in knot}


def _well_apart(arms: Sequence[float], tried: float) -> Iterator[float]:
    """Yield the arms that are not nearly the same as an earlier one, or as the one `tried`."""
    seen = [tried]
    for arm in arms:
        if all(abs(arm - other) > WELL_APART for other in seen):
            seen.append(arm)
            yield arm


def rounded_for_yield(candidate: Candidate, optimizer: YieldOptimizer) -> Candidate:
    """Choose the arms, then round all but the offsets, and then round those too."""
    ranges = candidate.variables
    arm_ranges = {variable: ranges[variable] for variable in ranges if _is_link_arm(variable)}
    candidate = mounted(candidate, motion_of(candidate.rig, optimizer.drives))
    candidate = optimizer.improved(candidate, STEPS_AFTER_ARMS)
    candidate = _rounded(candidate, lambda key: "post" in key)

    # The posts have moved, so a spring may now pass a mount that it missed before.
    with_arms_free = Candidate(candidate.rig, {**candidate.variables, **arm_ranges})
    candidate = mounted(with_arms_free, motion_of(candidate.rig, optimizer.drives))
    if candidate.rig != with_arms_free.rig:
        candidate = optimizer.improved(candidate, STEPS_AFTER_POSTS)

    candidate = _rounded(candidate, lambda key: key != "offset")
    candidate = optimizer.improved(candidate, STEPS_FOR_OFFSETS)
    return _rounded(candidate, lambda key: True)


def rounded_for_margin(candidate: Candidate, optimizer: MarginOptimizer) -> Refined:
    """Round the arms and lengths, then the posts and offsets, and then search the grid."""
    loose = optimizer.refine(candidate, REFINING_ROUNDS).candidate
    loose = _rounded(loose, lambda key: key != "offset" and "post" not in key)
    loose = optimizer.refine(loose, REFINING_ROUNDS).candidate
    loose = _rounded(loose, lambda key: True)
    return _best_on_grid(Candidate(loose.rig, candidate.variables), optimizer)


def _rounded(candidate: Candidate, is_due: Callable[[str], bool]) -> Candidate:
    """Round and fix the variables whose keys are due. A stiffness is the kit's, and stays."""
    values = {}
    for variable in candidate.variables:
        if is_due(variable.key) and variable.key != "stiffness":
            values[variable] = rounded_to(value_of(candidate.rig, variable))
    return candidate.fixing(values)


def _best_on_grid(candidate: Candidate, optimizer: MarginOptimizer) -> Refined:
    """Move one variable by one step of the grid, for as long as that widens the margin."""
    gaps = Gaps(candidate.space, optimizer.conditions)
    vector = candidate.vector
    for _ in range(MAX_GRID_STEPS):
        vectors = _neighbours_on_grid(candidate, vector)
        margins = gaps.of(candidate.space.batch(vectors)).min(axis=1)  # cm, (rigs,)
        if margins.max() < margins[0] + LEAST_GAIN:
            break
        vector = vectors[margins.argmax()]
    return optimizer.measured(candidate.at(vector))


def _neighbours_on_grid(candidate: Candidate, vector: Floats) -> Floats:
    """Return `vector`, and then copies with each variable one step up and one step down.

    A step that would leave a variable's range is not taken.
    """
    vectors = np.tile(vector, (1 + 2 * len(candidate.variables), 1))
    for n, (variable, (low, high)) in enumerate(candidate.variables.items()):
        column = candidate.columns[n]
        value = vector[column]
        if is_pair_arm(variable):
            value = copysign(sqrt(abs(value)), value)
        for row, step in ((2 * n + 1, GRID), (2 * n + 2, -GRID)):
            moved = rounded_to(value + step)
            if low <= moved <= high:
                vectors[row, column] = squared(moved) if is_pair_arm(variable) else moved
    return vectors
