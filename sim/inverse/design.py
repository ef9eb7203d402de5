"""The search over attempts: when to stop, and what to say if none works."""

import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import count, takewhile

from sim.files.subjects import Source, rig_of
from sim.inverse.attempt import Outcome, Problem
from sim.inverse.contradiction import require_consistent
from sim.inverse.targets import target_of
from sim.inverse.verification import confirmed_margin, other_orders
from sim.parallel import ParallelMap, workers
from sim.progress import Progress, unreported
from sim.results.graph import Graph
from sim.rig.errors import InputError
from sim.rig.parameters import Parameter, dimensions
from sim.rig.parts import Physics, Rig
from sim.rig.target import Target
from sim.rig.validation import validated

TIME_LIMIT = 24.0

PATIENCE = 8
"""Attempts without a clear gain after which the search ends; twice that at a thin margin."""

CLEAR_GAIN = 1.05
THIN = 0.5
"""In cm: a margin that a careful build could use up."""


@dataclass(frozen=True)
class Design:
    """The result of a search for a rig.

    Attributes
    ----------
    rig
        `None` if none was found.
    margin
        In cm. No smaller move of one threshold, or of one offset, changes an event or their order.
    attempts
        How many were made.
    timed_out
        Whether the time limit ended the search, so that another computer may find another rig.
    message
        What was found or given up, or how close the search came.

    Examples
    --------
    >>> found = sim.design("latch", start="latch", free="rotor.*.offset", patience=1)
    >>> found.margin > 1, found.timed_out
    (True, False)
    """

    rig: Rig | None
    margin: float | None
    attempts: int
    timed_out: bool
    message: str


def design(
    target: Target | Graph | Source,
    *,
    start: Source | None = None,
    free: Iterable[str] = (),
    seed: int = 0,
    time_limit: float = TIME_LIMIT,
    patience: int = PATIENCE,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = unreported,
) -> Design:
    """Find a rig that meets a target in the engine.

    If all of a target is not met in half of the time, the order of its flips is given up, and
    then its graph if it also has a drive. The message says so.

    Parameters
    ----------
    target
        A `Target` or its file, a `Graph`, a model, or a rig or scene with `expect`.
    start, free
        A rig to adjust, and the names of what may change on it, such as "rotor.*.offset".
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

    Returns
    -------
    Design
        Finding no rig is no proof that there is none.

    Raises
    ------
    InputError
        If the target contradicts itself, or an option is wrong.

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
    require_consistent(wanted)
    given = None if start is None else _with_physics(rig_of(start), wanted.physics)
    problem = Problem(wanted, given, _freed(wanted, given, free), seed, began + time_limit)
    goals = _goals(wanted)
    # Each goal but the last may use half of the time that is left.
    shares = [*(1 - 0.5**n for n in range(1, len(goals))), 1]
    stages = [
        replace(problem, target=goal, deadline=began + share * time_limit)
        for goal, share in zip(goals, shares, strict=True)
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
    rig, margin = best.rig, confirmed_margin(best.rig, best.margin)
    message = f"The margin is {margin:.2f} cm, with {len(rig.links)} coupling springs."
    if best.races:
        message += " Some rotors fly at once, but they end alike in any order."
    if wanted.edges and not stage.target.edges:
        message += " It has the states along the path; no rig with the whole graph was found."
    elif others := list(other_orders(rig, wanted)):
        edge, flips = others[0]
        message += (
            f" The order of flips was not kept on {len(others)} of the edges, as no rig with it "
            f"was found: from {edge.before} they are {list(flips)}, not {list(edge.flips)}."
        )
    return Design(rig, margin, attempts, late, message)


def _with_physics(rig: Rig, physics: Physics) -> Rig:
    return rig if physics == Physics() else validated(lambda: replace(rig, physics=physics))


def _goals(wanted: Target) -> list[Target]:
    """All that is wanted; then that in any order of flips; then the drive alone."""
    edges = [replace(edge, flips=edge.route) for edge in wanted.edges]
    goals = [wanted]
    if any(
        len(old.flips) > 1 and not new.flips for old, new in zip(wanted.edges, edges, strict=True)
    ):
        goals.append(replace(wanted, edges=edges))
    return [*goals, replace(wanted, edges=())] if wanted.drive and edges else goals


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
    return dimensions(start, names)


def _best_so_far(
    problem: Problem, parallel_map: ParallelMap, patience: int
) -> Iterator[Outcome | None]:
    """Outcomes are weighed in the order of their numbers, so the workers cannot change the end."""
    best, mark, marked_at = None, 0.0, 0
    numbers = takewhile(lambda n: not n or time.time() < problem.deadline, count())
    for number, outcome in enumerate(parallel_map(problem.attempt, numbers, problem.deadline)):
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
