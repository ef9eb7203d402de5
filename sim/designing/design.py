"""The public call: from a target to the goals that the search takes in turn.

`design` checks its options, and then hands the work to one of three searches:

- `matching`, if the rig is to have the same thresholds as a model.
- `programming`, if the target is a machine whose inputs have no paths.
- `schedule`, for any other target. It gets a list of *goals*: forms of the target, from the most
  wanted to the least.
"""

import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from math import inf
from typing import Any

from threadpoolctl import threadpool_limits

from sim.checking.bounds import breaches
from sim.checking.requirements import dropped_settings, set_aside
from sim.designing.attempt import SMALL_MACHINE, Problem
from sim.designing.matching.match import matched
from sim.designing.matching.wanted import scaled
from sim.designing.programming import Programmer, free_inputs_advice, scaled_machine
from sim.designing.robustness import BuildErrors
from sim.designing.schedule import MORE_ROTORS, Schedule
from sim.designing.screening import (
    mixed_signs,
    possible_goals,
    require_consistent,
    sizes,
    with_room_for_bars,
)
from sim.designing.summary import Design, no_design
from sim.designing.walls import WallPlan, chain_plans, ring_sizes, siding_plans
from sim.errors import InputError, validated
from sim.files.targets import Template
from sim.hardware.builds import Errors
from sim.results.graph import Graph
from sim.rig.machine import inputs_only, needs_paths, transitions
from sim.rig.model import Model
from sim.rig.parameters import Parameter, dimensions
from sim.rig.parts import DEFAULT_HARDWARE, Physics, Rig, with_loads
from sim.rig.target import MAX_ROTORS, Bounds, Target, bounds_for, require_designable, rotor_count
from sim.studies.targets import target_of
from sim.tools.deadline import DESIGN_LIMIT, Deadline
from sim.tools.parallel import Scheduler, workers
from sim.tools.progress import Progress, report_seconds, unreported

PRECISION = 0.1
"""The default precision of a match, in cm. It is that to which the paper reads its thresholds."""

PATIENCE = 8
"""Attempts without a clear gain after which the search ends; twice that at a thin margin."""


def design(
    target: Target | Graph | Rig | Model | Template,
    *,
    start: Any = None,
    free: Iterable[str] = (),
    seed: int = 0,
    time_limit: float = DESIGN_LIMIT,
    patience: int = PATIENCE,
    jobs: int | None = None,
    scheduler: Scheduler = None,
    progress: Progress = unreported,
    length: float = 0.1,
    angle: float = 0.5,
    stiffness: float = 0.05,
    unmatched: bool = True,
    improved: Callable[[Design], None] | None = None,
    min_yield: float | None = None,
    same_thresholds: bool = False,
    precision: float = PRECISION,
    scale: float = 1.0,
    bounds: Bounds | None = None,
) -> Design:
    """Find a rig that meets a target in the engine, and of which the most builds work.

    If all of a target is not met in half of the time, the order of its flips is given up, and
    then its graph if it also has a drive. The message says so.

    If the target is a model, the rig gets its graph, but not its numbers. With `same_thresholds` it
    finds instead the rig whose exact thresholds are nearest to the model's, in every state.

    Parameters
    ----------
    target
        A `Target` or its file, a `Graph`, a model, or a rig or scene with `expect`. The file may
        also be a state machine in DOT or JFLAP.
    start, free
        A rig to adjust, and the names of what may change on it, such as "rotor.*.offset". With
        nothing free, the search goes on from that rig if it is within the target's bounds.
        With `free="inputs"`, the paths of a state machine's inputs are chosen anew, and no part of
        `start` changes. They are chosen in any case for a state machine that has none.
    seed
        On one computer, the same seed gives the same rig, unless the time limit ends the search.
    time_limit
        In seconds of the clock. The default counts each worker's processor time instead, so that a
        busy computer finds what an idle one does.
    patience
        The search ends after this many attempts with no clear gain.
    jobs, scheduler
        The number of worker processes, by default one for each core; or a dask cluster, as its
        address or a `Client`. Neither changes the result.
    progress
        Called now and then with the work done and the work in all.
    length, angle, stiffness, unmatched
        The errors of a build, as for `tolerance`. By default every spring errs on its own.
    improved
        Called with each result that is the best so far. With `same_thresholds`, it is called only
        if the search is interrupted.
    min_yield
        The share of builds that must work, in place of that in the target's `Bounds`.
    same_thresholds, precision
        Match the thresholds of a model or of a rig, to within this many cm. That search runs in one
        process. It gives the yield, but does nothing to raise it.
    scale
        Multiply the rod's positions by this, as to turn a model's unit of drive into cm.
    bounds
        What the rig may be built from, in place of the target's own `Bounds`.

    Returns
    -------
    Design
        The rig and its figures. Finding no rig is no proof that there is none.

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
    if not 0 < time_limit <= 1e7 or patience < 1:
        raise InputError("the time limit and the patience must be positive and finite")
    if not (0 < scale < inf and 0 < precision < inf):
        raise InputError("`scale=` and `precision=` must be positive and finite")
    if isinstance(target, Template):
        bounds = bounds or target.bounds
        target = target.subject
    build_errors = BuildErrors(Errors(length, angle, stiffness), unmatched)
    if bounds and isinstance(target, Rig):
        bounds = bounds_for(target, bounds)

    if same_thresholds:
        if start is not None or free or min_yield is not None:
            raise InputError("`same_thresholds=True` takes no `start=`, `free=` or `min_yield=`")
        if not isinstance(target, Rig | Model):
            raise InputError(
                "`same_thresholds=True` needs a model or a rig; a target or a graph has no "
                "thresholds"
            )
        return matched(
            scaled(target, scale),
            _with_size(bounds or Bounds(), len(target.drive.start)),
            precision=precision,
            seed=seed,
            time_limit=time_limit,
            patience=patience,
            progress=progress,
            build_errors=build_errors,
            interrupted=improved,
        )
    if precision != PRECISION:
        raise InputError("`precision=` applies only together with `same_thresholds=True`")

    # Work out what is wanted, from the target and the options.
    deadline = Deadline.after(time_limit)
    wanted = _scaled(target_of(target), scale)
    if bounds is not None:
        wanted = _with_bounds(wanted, bounds)
    free = [free] if isinstance(free, str) else list(free)
    frees_inputs = "inputs" in map(str.lower, free)
    if frees_inputs:
        wanted = _without_paths(wanted, free)
    # A machine with no transition only names inputs. The search ignores it, and the rig keeps it.
    kept_machine = wanted.machine
    if not kept_machine and start:
        kept_machine = inputs_only(start.machine)
    if wanted.machine and not transitions(wanted.machine):
        wanted = replace(wanted, machine=None)
    if min_yield is not None:
        wanted = _with_min_yield(wanted, min_yield)
    given = None
    if start is not None:
        wanted, given = _reconciled(wanted, start)
    try:
        require_consistent(wanted)
    except InputError as error:
        hint = free_inputs_advice(wanted)
        sentences = (*error.args, hint) if hint else error.args
        raise InputError(*sentences) from None

    def report() -> None:
        report_seconds(progress, deadline, time_limit)

    if needs_paths(wanted.machine):
        if free and not frees_inputs:
            raise InputError(
                "the inputs of this state machine have no paths for the rod; run with "
                "`free=inputs` first, which chooses them"
            )
        blank = Problem(target=wanted, deadline=deadline, seed=seed, build_errors=build_errors)
        with workers(jobs, scheduler) as parallel_map, threadpool_limits(1):
            programmer = Programmer(blank, parallel_map, report)
            if given and frees_inputs:
                return programmer.on_rig(given)
            return programmer.on_any_rig(given, improved)

    freed = _freed(wanted, given, free)
    start_refusal = None
    if given and not freed:
        start_refusal = _why_not_to_go_on(given, wanted.design)
    if start_refusal:
        given = None
    if given:
        given = replace(given, machine=None, edges=())  # the target says what is asked now
        if wanted.hardware != DEFAULT_HARDWARE:
            given = replace(given, hardware=wanted.hardware)

    on_the_bench = wanted if freed else with_room_for_bars(wanted)
    goals = possible_goals(_goals(on_the_bench, deadline), deadline)
    # Only single springs give mixed signs. Without any, a goal that needs those is given up.
    has_single_springs = given is not None and bool(given.springs)
    sign_advice = None if has_single_springs else mixed_signs(goals[0], deadline)
    if sign_advice:
        goals = [goal for goal in goals if not mixed_signs(goal, deadline)]
        if not goals:
            return no_design(sign_advice)

    problems = (
        Problem(
            target=goal,
            deadline=deadline,
            start=given,
            free=freed,
            seed=seed,
            build_errors=build_errors,
            chains=_chains(goal),
        )
        for goal in goals
    )
    # One attempt at a large machine takes far longer than it takes to start the workers.
    is_large = bool(wanted.machine and len(wanted.machine.names) > SMALL_MACHINE)
    with workers(jobs, scheduler, at_once=is_large) as parallel_map:
        search = Schedule(wanted, parallel_map, patience, report, improved)
        search.run(problems, len(goals))
    progress(1, 1)

    result = search.result()
    remarks: list[str | None] = [result.message]
    if result.rig:
        rig = replace(result.rig, machine=kept_machine)
        result = replace(result, rig=rig)
        remarks.append(sign_advice)
        if freed:
            remarks.append(set_aside(start, rig, "The target"))
        remarks.append(start_refusal)
        if isinstance(target, Rig) and not freed:
            remarks.append(dropped_settings(target, rig))
        if isinstance(target, Model):
            kept = "graph" if rig.edges else "states"
            remarks.append(
                f"The rig has the model's {kept}, but other thresholds and interactions J. To "
                "match those too, use `same_thresholds=True`."
            )
    else:
        remarks += [start_refusal, free_inputs_advice(wanted)]
    message = " ".join(remark for remark in remarks if remark)
    return replace(result, attempts=search.attempts, timed_out=search.late, message=message)


def _with_bounds(target: Target, bounds: Bounds) -> Target:
    """Give the target other bounds. It keeps its number of rotors if they have none."""
    if not bounds.rotors:
        bounds = replace(bounds, rotors=target.design.rotors)
    return validated(lambda: replace(target, design=bounds))


def _with_min_yield(target: Target, min_yield: float) -> Target:
    bounds = validated(lambda: replace(target.design, min_yield=min_yield), "`min_yield=`")
    return replace(target, design=bounds)


def _reconciled(wanted: Target, start: Rig) -> tuple[Target, Rig]:
    """Make the target and the rig to start from agree on their physics, size and loads."""
    start = _with_physics(start, wanted.physics)
    if not wanted.design.rotors:
        wanted = _with_rotors(wanted, len(start.rotors))
    if len(start.rotors) == wanted.design.rotors:
        wanted = replace(wanted, design=bounds_for(start, wanted.design))
        start = with_loads(start, dict(enumerate(wanted.design.loads or ())))
    return wanted, start


def _why_not_to_go_on(rig: Rig, bounds: Bounds) -> str | None:
    """Say so if the search cannot go on from this rig, because it is outside the bounds."""
    keys = breaches(rig, bounds)
    if not keys:
        return None
    return (
        f"The search did not go on from {rig.name}, which is outside these limits: "
        f"{', '.join(keys)} in [design]. Widen them, or name what may change with `free=`."
    )


def _without_paths(wanted: Target, free: Sequence[str]) -> Target:
    """Keep only the target's machine, with no paths for its inputs, as `free=inputs` asks."""
    if len(free) > 1:
        raise InputError(
            "`free=inputs` changes no part, so it goes with no other name; free those in a "
            "second run"
        )
    if not wanted.machine or not transitions(wanted.machine):
        raise InputError("`free=inputs` needs a target with a [machine], whose inputs it chooses")
    if wanted.drive or wanted.edges:
        warnings.warn("with `free=inputs`, only the target's state machine is kept", stacklevel=3)
    rest = None if wanted.machine.inputs else wanted.machine.rest
    machine = replace(wanted.machine, rest=rest, inputs={})
    return replace(wanted, machine=machine, drive=None, edges=(), labels={})


def _with_size(bounds: Bounds, size: int) -> Bounds:
    """Return the bounds for a match of this many hysterons."""
    require_designable(size)
    if bounds.rotors not in (None, size):
        raise InputError(
            f"[design] asks for {bounds.rotors} rotors, and there are {size} hysterons"
        )
    return validated(lambda: replace(bounds, rotors=size), "a design")


def _scaled(target: Target, scale: float) -> Target:
    """Multiply each position of the rod in a target by `scale`."""
    if scale == 1:
        return target

    if not target.drive and not target.machine:
        warnings.warn(
            "`scale=` changes nothing here: this target has only a graph, and no path for the rod.",
            stacklevel=3,
        )
    if drive := target.drive:
        path = [round(scale * point, 9) for point in drive.path]
        longer = validated(lambda: replace(drive, path=path), "`scale=`")
        target = replace(target, drive=longer)
    if machine := target.machine:
        wider = validated(lambda: scaled_machine(machine, scale), "`scale=`")
        target = replace(target, machine=wider)
    return target


def _chains(goal: Target) -> tuple[WallPlan, ...]:
    """Return the plans by which an open chain, or a ring with a siding, makes a goal's machine."""
    if not goal.machine or goal.labels:
        return ()
    size = rotor_count(goal.design)
    sidings = siding_plans(goal.machine, size) if goal.design.reach >= 2 else []
    return (*chain_plans(goal.machine, size), *sidings)


def _sizes(wanted: Target, deadline: Deadline) -> Sequence[int]:
    """Return the numbers of rotors to try. A large machine begins where a mechanism is known."""
    machine = wanted.machine
    bounds = wanted.design
    assert machine
    blind = sizes(machine, bounds)
    if bounds.rotors or bounds.unpaired or len(machine.names) <= SMALL_MACHINE:
        return blind
    if bounds.reach >= 2:  # The springs of a ring skip a rotor.
        if siding_plans(machine, len(machine.names)):
            return [len(machine.names)]
        rings = ring_sizes(machine, MAX_ROTORS)
        if rings:
            return rings
    if len(machine.names) > 2 * SMALL_MACHINE and bounds.reach:
        for size in range(blind.start, MAX_ROTORS + 1):
            if not deadline.has_passed() and chain_plans(machine, size):
                return range(size, min(size + MORE_ROTORS, MAX_ROTORS) + 1)
    return blind


def _with_rotors(target: Target, size: int) -> Target:
    return validated(lambda: replace(target, design=replace(target.design, rotors=size)))


def _with_physics(rig: Rig, physics: Physics) -> Rig:
    """Give the rig the target's physics, unless the target has only the default."""
    return rig if physics == Physics() else validated(lambda: replace(rig, physics=physics))


def _goals(wanted: Target, deadline: Deadline) -> list[Target]:
    """List the goals: all that is wanted; then that in any order of flips; then the drive alone.

    For a machine whose states are free, there is instead one goal for each number of rotors.
    """
    if wanted.machine and not wanted.labels:
        return [_with_rotors(wanted, size) for size in _sizes(wanted, deadline)]
    goals = [wanted]
    relaxed = [replace(edge, flips=edge.route) for edge in wanted.edges]
    pairs = zip(wanted.edges, relaxed, strict=True)
    gives_up_an_order = any(len(old.flips) > 1 and not new.flips for old, new in pairs)
    if gives_up_an_order:
        goals.append(replace(wanted, edges=relaxed))
    if wanted.edges and (wanted.drive or wanted.machine):
        goals.append(replace(wanted, edges=()))
    return goals


def _freed(target: Target, start: Rig | None, free: Iterable[str]) -> tuple[Parameter, ...]:
    """Return the parameters of `start` that the names in `free` stand for."""
    names = [free] if isinstance(free, str) else list(free)
    if names and start is None:
        raise InputError(
            "`free=` needs `start=`, as they go together: `start=` gives a rig, and `free=` "
            "names what may change in it"
        )
    if start is None:
        return ()
    if len(start.rotors) != target.design.rotors:
        raise InputError(
            f"{start.name} has {len(start.rotors)} rotors, and the target {target.design.rotors}"
        )
    return dimensions(start, names) if names else ()
