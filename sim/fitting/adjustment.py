"""Finds what to move on a rig that is built already, so that it works with the widest margin.

A *pathway* is the order of the flips between the wanted states. A *guide* is a rig whose pathway
the build might follow: the drawing, the build itself, or one that the designer finds. The designer
widens the margin along each guide's pathway, and moves only what is free.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares, linprog

from sim.analytic.exact import Exact
from sim.checking.comparison.lockstep import verdict_of
from sim.checking.requirements import foot_margin, objection
from sim.designing.attempt import Problem
from sim.designing.candidate import Candidate
from sim.designing.conditions import conditions_of
from sim.designing.margin import margin_of, refine
from sim.designing.starts import adjusted
from sim.errors import ImpossibleRig
from sim.fitting.clear_changes import kept_clear
from sim.fitting.clearances import new_clashes
from sim.fitting.posterior import Sample
from sim.fitting.verdict import DOUBT, assured, between_thresholds, gaps_of
from sim.hardware.measurement_plan import measurements
from sim.rig.fields import MAX_LENGTH
from sim.rig.parameters import Parameter, value_of, with_values
from sim.rig.parts import Rig
from sim.rig.target import MAX_ROTORS, MAX_STEPS, Bounds, Target
from sim.stepping.queue import outermost
from sim.tools.arrays import Floats
from sim.tools.deadline import NEVER, Deadline, WorkSeconds

ATTEMPTS = 12
"""The most searches for another pathway."""

TIME_LIMIT = WorkSeconds(4.0)
"""The seconds that those searches may take together."""

ENOUGH = 0.5
"""In cm. With this margin on a pathway that is known already, no other is searched for."""

WIDEST_IN_TIME = 2.0
"""In cm. The margin of a timed drive takes many runs to find, and is sought only this far."""

RELUCTANCE = 1e-3
"""Of two changes that restore the thresholds equally well, this prefers the smaller."""

WORTH_HEDGING = 0.1
"""The best fit's changes stand unless others add this much, in cm of margin or in chance."""

HEDGED_DOUBTS = DOUBT, 0.25
"""The shares of the allowed rigs that a hedge may give up. No change may suit nearly all."""

DECIMALS = 2
"""The decimals of a change. A margin may be a few tenths of a cm, so tenths would be too coarse."""


class Adjusted(NamedTuple):
    """A build after any changes, and its margin in cm."""

    rig: Rig
    margin: float


def as_it_is(built: Rig) -> Adjusted | None:
    """Return a build with its present margin, or `None` if it does not work in the engine."""
    if objection(built):
        return None
    if built.drive.times:  # its pathway in the model says nothing of what it does in time
        return Adjusted(built, foot_margin(built, WIDEST_IN_TIME))
    conditions = conditions_of(built)
    if not conditions:
        return None
    return Adjusted(built, margin_of(Candidate(built, {}), conditions))


class OutOfTime(Exception):
    """The search for another pathway was ended by its time limit."""


def adjust(built: Rig, drawn: Rig, free: Sequence[Parameter]) -> Adjusted | None:
    """Find the widest margin among the pathways of the drawing, of the build and of a search.

    Each is kept only if the engine agrees with the model on it, and meets `expect`. Raises
    `OutOfTime` if the time limit ended the search before anything was found.
    """
    reach = max(abs(rotor.offset) for rotor in built.rotors) + np.ptp(built.drive.path) + 20
    bounds = Bounds(
        rotors=min(len(built.rotors), MAX_ROTORS),
        max_offset=min(reach, MAX_LENGTH),
        posts=(0.1, 89),
    )
    best = None
    for number, guide in enumerate(_guides(built, drawn, free, bounds)):
        if isinstance(guide, OutOfTime):
            if best:
                break
            raise guide
        if guide and verdict_of(guide) == "agrees":
            with suppress(ImpossibleRig):
                widened = _along(guide, built, free, bounds)
                margin_to_beat = best.margin if best else 0
                if widened.margin > margin_to_beat and not objection(widened.rig):
                    best = widened
        if not best:
            continue
        # Guides 0 and 1 are the drawing and the build. Each later one takes a search.
        needs_no_search = number == 1 and best.margin >= ENOUGH
        has_searched_twice = number >= 3
        if needs_no_search or has_searched_twice:
            break
    return best


def hedged(best: Adjusted, samples: Sequence[Sample]) -> Adjusted:
    """Move the feet further, if that assures a wider margin of the rigs that the readings allow.

    The best fit may lie at one end of those rigs, as when a threshold is known only to be beyond
    the rod's travel. The samples have the changes of `best` already.
    """
    conditions = between_thresholds(best.rig)
    size = len(best.rig.rotors)
    if not conditions:
        return best
    gaps, weights = gaps_of(samples, conditions)
    # A foot that moves to the right lowers all of its rotor's thresholds by as much.
    slopes = np.zeros((len(conditions), size))
    for row, condition in zip(slopes, conditions, strict=True):
        for end, sign in ((condition.high, -1), (condition.low, 1)):
            if isinstance(end, tuple):  # It is a threshold, and begins with its rotor's index.
                row[end[0]] += sign

    def merit(moves: Floats) -> float:
        """Add the assured margin in cm to the share that work, which decides if there is none."""
        margins = (gaps + slopes @ moves).min(axis=1)
        return max(assured(margins, weights), 0) + float(weights @ (margins > 0))

    tried = []
    for doubt in HEDGED_DOUBTS:
        least = np.array([assured(column, weights, doubt) for column in gaps.T])
        tried.append(_widest_moves(least, slopes, best.margin))
    moves = max(tried, key=merit)
    if merit(moves) < merit(np.zeros(size)) + WORTH_HEDGING:
        return best
    offsets = {
        Parameter("rotor", i, "offset"): rotor.offset + float(move)
        for i, (rotor, move) in enumerate(zip(best.rig.rotors, moves, strict=True))
    }
    with suppress(ImpossibleRig):
        moved = with_values(best.rig, offsets)
        if not new_clashes(moved, best.rig):
            return as_it_is(moved) or best
    return best


def _widest_moves(gaps: Floats, slopes: Floats, enough: float) -> Floats:
    """Find the least moves of the feet that make the narrowest gap widest, or wide `enough`."""
    size = slopes.shape[1]
    # The unknowns are each foot's move to the right, its move to the left, and the margin.
    program = linprog(
        np.append(np.full(2 * size, RELUCTANCE), -1),
        np.column_stack([-slopes, slopes, np.ones(len(gaps))]),
        gaps,
        bounds=[*[(0, None)] * (2 * size), (None, enough)],
    )
    if program.x is None or not program.success:
        return np.zeros(size)
    return np.asarray(program.x[:size] - program.x[size:-1]).round(DECIMALS)


def restored(built: Rig, drawn: Rig, free: Sequence[Parameter]) -> Adjusted | None:
    """Bring the build's thresholds as near to the drawing's as `free` allows.

    Return `None` if it does not work even then.
    """
    wanted = list(measurements(drawn))
    before = np.array([value_of(built, parameter) for parameter in free])

    def moved(changes: Floats) -> Rig:
        values = (before + changes).tolist()
        return with_values(built, dict(zip(free, values, strict=True)))

    def misses(changes: Floats) -> Floats:
        exact = Exact(moved(changes))
        now = [outermost(exact.stable_ranges(row.rotor - 1, row.state.encode())) for row in wanted]
        threshold_misses = np.subtract(now, [row.drive for row in wanted])
        return np.append(threshold_misses, RELUCTANCE * changes)

    with suppress(ImpossibleRig):
        solution = least_squares(misses, np.zeros(len(free)))
        return as_it_is(moved(solution.x.round(DECIMALS)))
    return None


def _guides(
    built: Rig, drawn: Rig, free: Sequence[Parameter], bounds: Bounds
) -> Iterator[Rig | OutOfTime | None]:
    """Yield rigs whose way through the wanted states might be the build's.

    A search that fails yields `None`, and `OutOfTime` is yielded once the time is up.
    """
    yield from (drawn, built)
    wanted = built.drive.expect or ()
    is_too_large = len(built.rotors) > MAX_ROTORS or len(wanted) > MAX_STEPS
    if is_too_large or any("?" in state for state in wanted):
        return
    problem = Problem(
        target=Target(design=bounds, drive=built.drive),
        deadline=Deadline.after(TIME_LIMIT),
        start=built,
        free=tuple(free),
    )
    for number in range(ATTEMPTS):
        outcome = problem.attempt(number)
        yield outcome.rig if outcome and outcome.works else None
        if problem.deadline.has_passed():
            yield OutOfTime()


def _along(guide: Rig, built: Rig, free: Sequence[Parameter], bounds: Bounds) -> Adjusted:
    """Find the widest margin on the guide's pathway, with no part moved into another's way."""
    conditions = conditions_of(guide)
    start = adjusted(built, free, bounds, None)
    while True:
        candidate = refine(start, conditions, NEVER, 24).candidate
        values = {}
        for parameter in free:
            now = value_of(built, parameter)
            values[parameter] = now + round(value_of(candidate.rig, parameter) - now, DECIMALS)
        candidate = replace(candidate, rig=with_values(built, values))
        narrowed = kept_clear(start, candidate.rig, built)
        if not narrowed:
            return Adjusted(candidate.rig, margin_of(candidate, conditions))
        start = narrowed
