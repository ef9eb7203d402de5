"""The search over attempts: when to stop, and what to say if none works."""

import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import count, takewhile

from sim.inverse.attempt import Outcome, Problem
from sim.inverse.contradiction import require_consistent
from sim.inverse.targets import target_of
from sim.parallel import ParallelMap, workers
from sim.progress import Progress, unreported
from sim.results.graph import Graph
from sim.rig.errors import InputError
from sim.rig.model import Model
from sim.rig.parameters import Parameter, select_single
from sim.rig.parts import Rig
from sim.rig.target import Target

TIME_LIMIT = 24.0

PATIENCE = 8
"""Attempts without a clear gain after which the search ends; twice that at a thin margin."""

CLEAR_GAIN = 1.05
THIN = 0.5


@dataclass(frozen=True)
class Design:
    """`rig` is `None` if none was found, and `message` then says how close the search came."""

    rig: Rig | None
    margin: float | None
    """In cm: the least move of one threshold that changes an event or its order."""
    attempts: int
    timed_out: bool
    """If so, a faster or a slower machine may give another result."""
    message: str


def design(
    target: Target | Model | Graph | Rig,
    *,
    start: Rig | None = None,
    free: Iterable[str] = (),
    seed: int = 0,
    time_limit: float = TIME_LIMIT,
    patience: int = PATIENCE,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = unreported,
) -> Design:
    """Find a rig that meets the target in the engine, with a wide margin and few springs.

    With `start`, only the parameters of that rig which `free` names are changed. If a target has
    both a drive and a graph and no rig for both is found, the drive alone is met.
    """
    began, wanted = time.time(), target_of(target)
    if not 0 < time_limit <= 1e7 or patience < 1:
        raise InputError("the time limit and the patience must be positive and finite")
    require_consistent(wanted)
    problem = Problem(wanted, start, _freed(wanted, start, free), seed, began + time_limit)
    stages = [problem]
    if wanted.drive and wanted.edges:
        stages = [
            replace(problem, deadline=began + time_limit / 2),
            replace(problem, target=replace(wanted, edges=())),
        ]

    def tick() -> None:
        progress(min(int(time.time() - began), int(time_limit) - 1), int(time_limit))

    attempts, late = 0, False
    with workers(jobs, scheduler) as parallel_map:
        for stage in stages:
            best = None
            for best in _best_so_far(stage, parallel_map, patience):  # noqa: B007 - the last one counts
                attempts += 1
                tick()
            late |= time.time() > stage.deadline
            if best and best.works:
                break
    progress(1, 1)
    if not (best and best.works):
        return Design(None, None, attempts, late, _failure_message(problem, best, attempts))
    springs = len(best.rig.links)
    message = f"The margin is {best.margin:.2f} cm, with {springs} coupling springs."
    if best.races:
        message += " Some rotors fly at once, but they end alike in any order."
    if stage is not stages[0]:
        message += " It has the states along the path; no rig with the whole graph was found."
    return Design(best.rig, best.margin, attempts, late, message)


def _freed(target: Target, start: Rig | None, free: Iterable[str]) -> tuple[Parameter, ...]:
    names = [free] if isinstance(free, str) else list(free)
    if (start is None) != (not names):
        raise InputError("--from and --free go together: a rig, and what may change on it")
    if start is None:
        return ()
    if len(start.rotors) != target.design.rotors:
        raise InputError(
            f"{start.name} has {len(start.rotors)} rotors, and the target {target.design.rotors}"
        )
    return tuple(dict.fromkeys(one for name in names for one in select_single(start, name)))


def _best_so_far(
    problem: Problem, parallel_map: ParallelMap, patience: int
) -> Iterator[Outcome | None]:
    """Outcomes are weighed in the order of their numbers, so the workers cannot change the end."""
    best, mark, marked_at = None, 0.0, 0
    numbers = takewhile(lambda n: not n or time.time() < problem.deadline, count())
    for number, outcome in enumerate(parallel_map(problem.attempt, numbers)):
        if outcome and (best is None or outcome.rank > best.rank):
            best = outcome
        yield best
        if best and best.works:
            if best.rank[-1] > CLEAR_GAIN * mark:
                mark, marked_at = best.rank[-1], number
            if number - marked_at >= patience * (2 if best.margin < THIN else 1):
                return
        if time.time() > problem.deadline:
            return


def _failure_message(problem: Problem, best: Outcome | None, attempts: int) -> str:
    target = problem.target
    words = [f"No rig was found in {attempts} attempts, which does not mean that there is none."]
    wishes = len(target.drive.path) if target.drive else len(target.edges)
    loosen = ["free more parameters" if problem.start else "add a rotor", "raise --time-limit"]
    if best and best.unmet:
        kind = "states" if target.drive else "edges"
        words.append(
            f"The closest has {wishes - len(best.unmet)} of the {wishes} wanted {kind}: "
            f"{best.unmet[0]}."
        )
        loosen.insert(
            0, "put * in that state or move that point" if target.drive else "drop that edge"
        )
    elif best:
        words.append(
            f"The closest meets the target in the model, but fails on {best.engine_failure}"
        )
    if best and best.limits:
        loosen.insert(0, f"widen {' or '.join(best.limits)} in [design], which it has used up")
    return " ".join([*words, f"To loosen the search, {'; '.join(loosen)}."])
