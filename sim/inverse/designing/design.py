"""The search over attempts: when to stop, and what to say if none works."""

import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import count, takewhile
from math import inf

from sim.inverse.designing.attempt import THIN_MARGIN, Outcome, Problem
from sim.inverse.designing.robustness.rating import BuildErrors
from sim.inverse.designing.screening.breaches import breaches
from sim.inverse.designing.screening.contradiction import require_consistent
from sim.inverse.designing.screening.feasibility import mixed_signs, possible_goals
from sim.inverse.designing.screening.machines import sizes
from sim.inverse.designing.summary import Design, failure_message, summarised
from sim.inverse.targets import target_of
from sim.lab.builds import Errors
from sim.parallel import ParallelMap, workers
from sim.progress import Progress, unreported
from sim.results.graph import Graph
from sim.rig.errors import InputError
from sim.rig.model import Model
from sim.rig.parameters import Parameter, dimensions
from sim.rig.parts import Physics, Rig
from sim.rig.target import Target
from sim.rig.validation import validated

TIME_LIMIT = 24.0

PATIENCE = 8
"""Attempts without a clear gain after which the search ends; twice that at a thin margin."""

CLEAR_GAIN, LEAST_GAIN = 0.85, 0.002
"""A gain is clear if it leaves at most this part of the builds that fail, and saves this share."""

SIZE_SHARE, SIZE_PATIENCE = 0.3, 4
"""The search moves on to more rotors once it has used this share of the time that is left, or has
made this many times as many attempts as the patience."""


def design(
    target: Target | Graph | Rig | Model,
    *,
    start: Rig | None = None,
    free: Iterable[str] = (),
    seed: int = 0,
    time_limit: float = TIME_LIMIT,
    patience: int = PATIENCE,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = unreported,
    length: float = 0.1,
    angle: float = 0.5,
    stiffness: float = 0.05,
    unmatched: bool = True,
    improved: Callable[[Design], None] | None = None,
) -> Design:
    """Find a rig that meets a target in the engine, and of which the most builds work.

    If all of a target is not met in half of the time, the order of its flips is given up, and
    then its graph if it also has a drive. The message says so.

    Parameters
    ----------
    target
        A `Target` or its file, a `Graph`, a model, or a rig or scene with `expect`.
    start, free
        A rig to adjust, and the names of what may change on it, such as "rotor.*.offset". With
        nothing free, the search goes on from that rig if it is within the target's bounds.
    seed
        The same seed gives the same rig, unless the time limit ends the search.
    time_limit
        In seconds.
    patience
        The attempts with no clear gain after which the search ends.
    jobs, scheduler
        The number of worker processes, by default one for each core; or the address of a dask
        cluster. Neither changes the result.
    progress
        Called now and then with the work done and the work in all.
    length, angle, stiffness, unmatched
        The errors of a build, as for `tolerance`. By default every spring errs on its own.
    improved
        Called with each result that is the best so far.

    Returns
    -------
    Design
        Finding no rig is no proof that there is none.

    Raises
    ------
    InputError
        If the target contradicts itself, no thresholds allow it, or an option is wrong.

    Examples
    --------
    >>> drive = sim.Drive(start="-", path=[0, 10, 0], expect=["-", "+", "+"])
    >>> found = sim.design(sim.Target(design=sim.Bounds(rotors=1), drive=drive), patience=1)
    >>> sim.simulate(found.rig).states
    ('-', '+', '+')
    """
    began, wanted = time.time(), target_of(target)
    if not 0 < time_limit <= 1e7 or patience < 1:
        raise InputError("the time limit and the patience must be positive and finite")
    build_errors, deadline = (
        BuildErrors(Errors(length, angle, stiffness), unmatched),
        began + time_limit,
    )
    given = None if start is None else _with_physics(start, wanted.physics)
    if given and not wanted.design.rotors:
        wanted = _with_rotors(wanted, len(given.rotors))
    require_consistent(wanted)
    freed = _freed(wanted, given, free)
    dropped = None
    if given and not freed and (keys := breaches(given, wanted.design)):
        dropped = (
            f"The search did not go on from {given.name}, which is outside {', '.join(keys)} in "
            "[design]; widen that, or name what may change with --free."
        )
        given = None
    goals = possible_goals(_goals(wanted), deadline)
    advice = None if given and given.springs else mixed_signs(goals[0], deadline)
    if advice and not (goals := [goal for goal in goals if not mixed_signs(goal, deadline)]):
        return Design(None, None, 0, False, advice)

    attempts, late, result, best = 0, False, None, None
    with workers(jobs, scheduler) as parallel_map:
        for goal in goals:
            problem = Problem(goal, given, freed, seed, deadline, build_errors)
            share, most = (SIZE_SHARE, SIZE_PATIENCE * patience) if goal.machine else (0.5, inf)
            share, most = (1.0, inf) if goal is goals[-1] else (share, most)
            give_up, shown = time.time() + share * (deadline - time.time()), None
            for best in _best_so_far(problem, parallel_map, patience, give_up, most):
                attempts += 1
                progress(min(int(time.time() - began), int(time_limit) - 1), int(time_limit))
                if best and best.works and best is not shown:
                    shown, result = best, None
                    if improved:
                        improved(result := summarised(best, problem, wanted, attempts))
            late |= time.time() > (deadline if shown else give_up)
            if shown or time.time() > deadline:
                break
    progress(1, 1)
    if not (best and best.works):
        message = " ".join(filter(None, (failure_message(problem, best, attempts), dropped)))
        return Design(None, None, attempts, late, message)
    result = result or summarised(best, problem, wanted, attempts)
    message = " ".join(filter(None, (result.message, advice, dropped)))
    return replace(result, attempts=attempts, timed_out=late, message=message)


def _with_rotors(target: Target, size: int) -> Target:
    return validated(lambda: replace(target, design=replace(target.design, rotors=size)))


def _with_physics(rig: Rig, physics: Physics) -> Rig:
    return rig if physics == Physics() else validated(lambda: replace(rig, physics=physics))


def _goals(wanted: Target) -> list[Target]:
    """All that is wanted; then that in any order of flips; then the drive alone.

    For a machine they are the numbers of rotors.
    """
    if wanted.machine:
        return [_with_rotors(wanted, size) for size in sizes(wanted.machine, wanted.design)]
    edges = [replace(edge, flips=edge.route) for edge in wanted.edges]
    goals = [wanted]
    if any(
        len(old.flips) > 1 and not new.flips for old, new in zip(wanted.edges, edges, strict=True)
    ):
        goals.append(replace(wanted, edges=edges))
    return [*goals, replace(wanted, edges=())] if wanted.drive and edges else goals


def _freed(target: Target, start: Rig | None, free: Iterable[str]) -> tuple[Parameter, ...]:
    names = [free] if isinstance(free, str) else list(free)
    if names and start is None:
        raise InputError("--free needs --from: they go together, as a rig and what may change")
    if start is None:
        return ()
    if len(start.rotors) != target.design.rotors:
        raise InputError(
            f"{start.name} has {len(start.rotors)} rotors, and the target {target.design.rotors}"
        )
    return dimensions(start, names) if names else ()


def _best_so_far(
    problem: Problem, parallel_map: ParallelMap, patience: int, give_up: float, most: float
) -> Iterator[Outcome | None]:
    """Outcomes are weighed in the order of their numbers, so the workers cannot change the end.

    If none works by the time `give_up`, or after `most` attempts, it ends there.
    """
    best, mark, marked_at, over = None, inf, 0, False
    numbers = takewhile(lambda n: not n or not (over or time.time() > problem.deadline), count())
    for number, outcome in enumerate(parallel_map(problem.attempt, numbers, problem.deadline)):
        if outcome and (best is None or outcome.rank > best.rank):
            best = outcome
        yield best
        if best and best.works:
            if best.cost < min(CLEAR_GAIN * mark, mark - LEAST_GAIN):
                mark, marked_at = best.cost, number
            over = number - marked_at >= patience * (2 if best.margin < THIN_MARGIN else 1)
        else:
            over = time.time() > give_up or number + 1 >= most
        if over or time.time() > problem.deadline:
            return
