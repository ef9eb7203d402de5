"""The drive that takes a rig to a state: slow if that will do, and else with pulses."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice
from math import inf
from typing import Any, NamedTuple

from sim.analytic.predict import predict
from sim.analytic.required import on_drive, required_transitions
from sim.checking.requirements import edges_from, objection, set_aside
from sim.engine.ramp import MAX_RATE, MIN_RATE
from sim.engine.simulate import simulate
from sim.errors import InputError
from sim.rig.drive import Drive
from sim.rig.model import Model
from sim.rig.parts import Rig
from sim.rig.state import matches, parse_state
from sim.rig.subject import require_rig, without_transitions
from sim.studies.reaching.pulses import Pulse, Pulser, response_times
from sim.studies.reaching.slow import Route, SlowRoutes
from sim.studies.steppers import steppers
from sim.tools.deadline import REACH_LIMIT, Deadline, stopping_at
from sim.tools.parallel import workers

GRIDS = ((7, 16), (14, 40))
"""How many heights and durations are tried from each state, first coarsely and then finely."""

MAP_GRIDS = ((4, 8), (18, 36))
"""The same for the map. The coarse one is kept if there is no time for the fine one."""

MAX_ORIGINS = 64
"""The most states from which pulses are tried."""

PAUSES = (12, 50, 200)
"""A timed drive gives a slow move or a wait this many response times, or the next if that fails."""


@dataclass(frozen=True)
class Reach:
    """A drive that takes a system to a state, or why there is none.

    Attributes
    ----------
    found
        Whether there is a drive. With one that is given, `rig` passes `hysterons test`.
    message
        The result in words. It says whether a drive is impossible, or only was not found.
    rig
        The rig or model with that drive, which expects the state at its last point. A rig keeps
        its machine and its edges, if it meets them.
    path, times
        Those of the drive, in cm and seconds. A slow one has no times.
    margin
        How far the tightest slow turn may be off, in cm, if it is bounded on both sides.
    pulse_error
        The share by which each pulse's height and duration may both be off, of those tried.
    pulses
        If a map was asked for: the height, the duration and the state left, for many single pulses.

    Examples
    --------
    >>> found = sim.reach("latch", "+-")
    >>> found.found, len(found.path), found.times
    (True, 3, None)
    """

    found: bool
    message: str
    rig: Rig | Model | None = None
    path: tuple[float, ...] | None = None
    times: tuple[float, ...] | None = None
    margin: float | None = None
    pulse_error: float | None = None
    pulses: tuple[tuple[float, float, str], ...] = field(default=(), repr=False)

    def to_json(self) -> dict[str, Any]:
        """What `hysterons reach --json` prints."""
        keys = ("found", "path", "times", "margin", "pulse_error", "message")
        return {key: getattr(self, key) for key in keys}


class _Plan(NamedTuple):
    """Slow routes and pulses, one after the other. Each begins at the first point."""

    steps: tuple[Route | Pulse, ...]
    pulse_error: float = inf


def reach(
    subject: Rig | Model,
    state: str,
    *,
    max_rate: float | None = None,
    time_limit: float = REACH_LIMIT,
    map_pulses: bool = False,
    jobs: int | None = None,
) -> Reach:
    """Find a drive that takes a system from its `start` and its first point to a state.

    A slow path is preferred. It has the fewest turns, each in the middle of its range. The rod ends
    back at the first point if the state is stable there.

    Parameters
    ----------
    subject
        A rig or an abstract model, a scene's name, or a file's path.
    state
        Such as "-+-". A `*` is either side.
    max_rate
        If no slow path exists, try triangular pulses too, with the rod at up to this many cm/s.
    time_limit
        For the search and the map together.
        In seconds of the clock. The default counts each worker's processor time instead, so that a
        busy computer finds what an idle one does.
    map_pulses
        Also work out what single pulses leave, for `plot_reach`.
    jobs
        The number of worker processes, by default one for each core.

    Returns
    -------
    Reach
        With the drive, if one was found.

    Raises
    ------
    InputError
        If the state does not fit the system, or pulses are asked of an abstract model.

    Examples
    --------
    >>> sim.reach("pulses", "--+").found
    False
    >>> sim.reach("pulses", "++-").path
    (0.0, 6.43, 0.0)
    """
    wanted = _wanted_state(subject, state)
    if max_rate is not None and not MIN_RATE <= max_rate <= MAX_RATE:
        raise InputError(f"`max_rate=` must be from {MIN_RATE:g} to {MAX_RATE:g}, not {max_rate:g}")
    if not time_limit > 0:
        raise InputError(f"`time_limit=` must be above 0 seconds, not {time_limit:g}")
    if max_rate is not None or map_pulses:
        require_rig(subject)
    routes = SlowRoutes(steppers(subject, "exact", isinstance(subject, Rig)), subject.drive.path[0])
    deadline = Deadline.after(time_limit)
    start = routes.settled(subject.drive.start)
    with workers(jobs) as parallel_map:
        pulser = None
        if isinstance(subject, Rig):
            pulser = Pulser(subject, routes, max_rate or inf, parallel_map)
        try:
            with stopping_at(deadline):
                found = _slowly(subject, routes, start, wanted)
                if not found.found and max_rate and pulser:
                    rig = require_rig(subject)
                    timed = _with_pulses(rig, routes, pulser, start, wanted, max_rate)
                    found = timed or _no_pulse(found, max_rate)
        except TimeoutError:
            found = Reach(
                False,
                f"The time limit of {time_limit:g} s ended the search before a drive to {wanted} "
                "was found, which is no proof that there is none. `time_limit=` allows longer.",
            )
        if map_pulses and pulser and "?" not in start:
            found = _with_map(found, pulser, start, deadline)
    return found


def _with_map(found: Reach, pulser: Pulser, start: str, deadline: Deadline) -> Reach:
    """With the finest map of pulses for which there is time."""
    for heights, durations in MAP_GRIDS:
        try:
            with stopping_at(deadline):
                left = pulser.outcomes(start, pulser.grid(start, heights, durations))
        except TimeoutError:
            loss = "the map of pulses is coarse" if found.pulses else "there is no map of pulses"
            words = f" The time limit came first, so {loss}; `time_limit=` allows longer."
            return replace(found, message=found.message + words)
        found = replace(found, pulses=tuple((*pulse, end) for pulse, end in left.items()))
    return found


def _wanted_state(subject: Rig | Model, typed: str) -> str:
    try:
        wanted = parse_state(typed, also="*")
    except ValueError as error:
        raise InputError(f"the state '{typed}': {error}") from None
    if len(wanted) != (size := len(subject.drive.start)):
        raise InputError(
            f"the state '{wanted}' has length {len(wanted)}, but {subject.name} has {size} rotors"
        )
    return wanted


def _slowly(subject: Rig | Model, routes: SlowRoutes, start: str, wanted: str) -> Reach:
    route = routes.to(start, partial(matches, wanted))
    if route is None and routes.is_exact:
        return Reach(False, f"No slow drive leads from {start} to {wanted}.")
    if route and (driven := _checked(subject, [routes.home, *route.points], None, wanted)):
        turns = max(len(route.points) - 1, 0)
        words = f"A slow path with {turns} turn{'' if turns == 1 else 's'} leaves {route.state}."
        if not route.points:
            words = f"It is in {route.state} already, so the rod need not move."
        elif route.points[-1] != routes.home:
            words += f" That state is not stable at {routes.home:g} cm, so the rod stays out."
        return _found(driven, words, _Plan((route,)))
    return Reach(
        False,
        f"No slow drive from {start} to {wanted} was found. That is no proof that there is none, "
        "since there are too many states to follow, some rest between their posts, or a threshold "
        "is too far out.",
    )


def _no_pulse(slow: Reach, max_rate: float) -> Reach:
    return Reach(
        False,
        f"{slow.message} No drive with triangular pulses at up to {max_rate:g} cm/s was found "
        "either. That is no proof that there is none: a faster rod or another shape may do it.",
    )


def _with_pulses(
    rig: Rig, routes: SlowRoutes, pulser: Pulser, start: str, wanted: str, max_rate: float
) -> Reach | None:
    for grid in GRIDS:
        for plan in _plans(routes, pulser, start, partial(matches, wanted), grid):
            for pause in PAUSES:
                seconds = float(f"{pause * max(response_times(rig)):.2g}")
                path, times = _timed(plan.steps, routes.home, seconds, max_rate)
                if driven := _checked(rig, path, times, wanted):
                    return _found(driven, _pulse_words(plan, wanted), plan)
    return None


def _plans(
    routes: SlowRoutes,
    pulser: Pulser,
    start: str,
    is_wanted: Callable[[str], bool],
    grid: tuple[int, int],
) -> Iterator[_Plan]:
    """Pulse each state that can be had at the first point, and go on slowly from what is left."""
    origins: dict[str, _Plan] = {}

    def add_origins(state: str, plan: _Plan) -> None:
        for route in (route for level in routes.levels(state) for route in level):
            is_new = route.state not in origins and "?" not in route.state
            if is_new and len(origins) < MAX_ORIGINS and routes.rests_at_home(route.state):
                origins[route.state] = plan._replace(steps=(*plan.steps, routes.homeward(route)))

    add_origins(start, _Plan(()))
    for place in range(MAX_ORIGINS):
        for state, plan in islice(origins.copy().items(), place, place + 1):
            scanned = pulser.scan(state, *grid)
            new = [end for end in dict.fromkeys(scanned.values()) if end not in origins]
            ends = {end: routes.to(end, is_wanted) for end in new if "?" not in end}
            onward = {end: route for end, route in ends.items() if route}
            # The sturdiest pulse to each end comes first, and of equals that with the fewest moves.
            finished = []
            for end in onward or ends:
                pulse, error = pulser.sturdiest(state, scanned, end.__eq__)
                longer = _Plan((*plan.steps, pulse), min(plan.pulse_error, error))
                if end in onward:
                    finished.append(longer._replace(steps=(*longer.steps, onward[end])))
                else:
                    add_origins(end, longer)
            yield from sorted(finished, key=lambda one: (-one.pulse_error, _size(one)))


def _size(plan: _Plan) -> int:
    return sum(len(step.points) for step in plan.steps if isinstance(step, Route))


def _timed(
    steps: Sequence[Route | Pulse], home: float, pause: float, max_rate: float
) -> tuple[list[float], list[float]]:
    """The path and its times. After each pulse and each slow move, the rod waits for `pause`."""
    moves: list[tuple[float, float]] = []  # where to, and in how many seconds
    for step in steps:
        if isinstance(step, Pulse):
            half = step.duration / 2
            moves += [(round(home + step.height, 9), half), (home, half), (home, pause)]
            continue
        for point in step.points:
            distance = abs(point - (moves[-1][0] if moves else home))
            moves += [(point, max(2 * pause, 1.01 * distance / max_rate)), (point, pause)]
    path, times = [home], [0.0]
    for point, seconds in moves[:-1]:  # a run waits at its last point anyway
        path.append(point)
        times.append(round(times[-1] + seconds, 9))
    return path, times


def _checked(
    subject: Rig | Model, path: Sequence[float], times: Sequence[float] | None, wanted: str
) -> Rig | Model | None:
    """The subject with this drive, if a run of it does end in the wanted state."""
    expect = ["*"] * (len(path) - 1) + [wanted]
    drive = Drive(start=subject.drive.start, path=path, times=times, expect=expect)
    if isinstance(subject, Model):
        model = replace(subject, drive=drive)
        return model if matches(wanted, predict(model).states[-1]) else None
    rig = replace(subject, drive=drive)
    return rig if matches(wanted, simulate(rig).states[-1]) else None


def _found(driven: Rig | Model, words: str, plan: _Plan) -> Reach:
    refusal = objection(driven)
    if refusal and isinstance(driven, Rig) and required_transitions(driven):
        bare = without_transitions(driven)
        words += f" {set_aside(driven, bare, 'This drive')} The rig does not meet those."
        driven, refusal = bare, objection(bare)
    if not refusal and isinstance(driven, Rig) and len(driven.drive.path) == 1:
        driven = _with_something_to_test(driven)
    if refusal:
        path = ", ".join(f"{point:g}" for point in driven.drive.path)
        return Reach(
            False,
            f"The path [{path}] reaches that state in the engine, but it cannot be relied on, "
            f"since its test fails as {refusal} Another drive may do better.",
        )
    margin = min(step.margin for step in plan.steps if isinstance(step, Route))
    if margin < inf:
        words += f" Each slow turn may be off by {margin:.2g} cm."
    return Reach(
        True,
        words,
        driven,
        tuple(driven.drive.path),
        tuple(driven.drive.times) if driven.drive.times else None,
        margin if margin < inf else None,
        plan.pulse_error if plan.pulse_error < inf else None,
    )


def _with_something_to_test(rig: Rig) -> Rig:
    """A rod that need not move makes no event, so the rig gets the edges that leave its state."""
    state = predict(rig).states[0]
    if required_transitions(rig) or "?" in state:
        return rig
    edges = edges_from(state, rig.drive.path[0], lambda drive: predict(on_drive(rig, drive)))
    return rig if objection(replace(rig, edges=edges)) else replace(rig, edges=edges)


def _pulse_words(plan: _Plan, wanted: str) -> str:
    parts = [
        f"a pulse of {step.height:g} cm that lasts {step.duration:g} s"
        if isinstance(step, Pulse)
        else "a slow path"
        for step in plan.steps
        if isinstance(step, Pulse) or step.points
    ]
    sturdiness = (
        f"A pulse still works with its height and duration both off by {plan.pulse_error:.0%}."
        if plan.pulse_error
        else "It is delicate: an error of 1% in a pulse's height and duration can spoil it."
    )
    return f"In the engine, {wanted} is left by {', and then '.join(parts)}. {sturdiness}"
