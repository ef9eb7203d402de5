"""The drive that takes a rig to a state: slow if that will do, and else with pulses.

`slow.py` searches the slow routes first. If none arrives, pulses are tried from each *origin*,
which is a state that can be had with the rod at *home*, its first point. What a pulse leaves is
followed slowly again, and gives further origins. A *plan* is such a series of routes and pulses.
A drive is given only after a run of it has ended in the wanted state.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain
from math import inf
from operator import eq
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
        its state machine and its `edges`, if it meets them.
    path, times
        The drive's points and times, in cm and seconds. A slow one has no times.
    margin
        How far the tightest slow turn may be off, in cm, if it is bounded on both sides.
    pulse_error
        The share by which each pulse's height and duration may both be off, of those tried.
    pulses
        If a map was asked for: the height, the duration and the final state, for many single
        pulses.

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
        """Return what `hysterons reach --json` prints."""
        keys = ("found", "path", "times", "margin", "pulse_error", "message")
        return {key: getattr(self, key) for key in keys}


class _Plan(NamedTuple):
    """Slow routes and pulses, one after the other. Each begins at the first point."""

    steps: tuple[Route | Pulse, ...]
    pulse_error: float = inf
    """The error that the most delicate of its pulses survives, as a share."""

    def then(self, step: Route | Pulse, error: float = inf) -> "_Plan":
        """Return the plan with one more step, which survives this error."""
        return _Plan((*self.steps, step), min(self.pulse_error, error))

    @property
    def slow_moves(self) -> int:
        """The number of moves in all of its slow routes."""
        return sum(len(step.points) for step in self.steps if isinstance(step, Route))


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
        Such as "-+-". A `*` stands for either post.
    max_rate
        If no slow path exists, try triangular pulses too, with the rod at up to this many cm/s.
    time_limit
        For the search and the map together.
        In seconds of the clock. The default counts each worker's processor time instead, so that a
        busy computer finds what an idle one does.
    map_pulses
        Also work out the states that single pulses lead to, for `plot_reach`.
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

    new_stepper = steppers(subject, "exact", engine=isinstance(subject, Rig))
    routes = SlowRoutes(new_stepper, home=subject.drive.path[0])
    deadline = Deadline.after(time_limit)
    start = routes.settled(subject.drive.start)
    with workers(jobs) as parallel_map:
        pulser = None
        if isinstance(subject, Rig):
            pulser = Pulser(subject, routes, max_rate or inf, parallel_map)
        try:
            with stopping_at(deadline):
                result = _reach_slowly(subject, routes, start, wanted)
                if not result.found and max_rate and pulser:
                    rig = require_rig(subject)
                    pulsed = _reach_with_pulses(rig, routes, pulser, start, wanted, max_rate)
                    result = _no_pulse(result, max_rate) if pulsed is None else pulsed
        except TimeoutError:
            result = Reach(
                False,
                f"The time limit of {time_limit:g} s ended the search before a drive to {wanted} "
                "was found, which is no proof that there is none. `time_limit=` allows longer.",
            )
        if map_pulses and pulser and "?" not in start:
            result = _with_map(result, pulser, start, deadline)
    return result


def _with_map(result: Reach, pulser: Pulser, start: str, deadline: Deadline) -> Reach:
    """Add to a result the finest map of pulses for which there is time."""
    for heights, durations in MAP_GRIDS:
        try:
            with stopping_at(deadline):
                outcomes = pulser.outcomes(start, pulser.grid(start, heights, durations))
        except TimeoutError:
            loss = "the map of pulses is coarse" if result.pulses else "there is no map of pulses"
            note = f" The time limit came first, so {loss}; `time_limit=` allows longer."
            return replace(result, message=result.message + note)
        rows = tuple((pulse.height, pulse.duration, end) for pulse, end in outcomes.items())
        result = replace(result, pulses=rows)
    return result


def _wanted_state(subject: Rig | Model, typed: str) -> str:
    """Read the state that a user typed, and check that it fits the subject."""
    try:
        wanted = parse_state(typed, also="*")
    except ValueError as error:
        raise InputError(f"the state '{typed}': {error}") from None
    size = len(subject.drive.start)
    if len(wanted) != size:
        raise InputError(
            f"the state '{wanted}' has length {len(wanted)}, but {subject.name} has {size} rotors"
        )
    return wanted


def _reach_slowly(subject: Rig | Model, routes: SlowRoutes, start: str, wanted: str) -> Reach:
    """Find a slow drive, or say whether there is none or only none was found."""
    route = routes.to(start, partial(matches, wanted))
    if route is None and routes.is_exact:
        return Reach(False, f"No slow drive leads from {start} to {wanted}.")
    if route is not None:
        driven = _checked(subject, [routes.home, *route.points], None, wanted)
        if driven:
            return _result_of(driven, _describe_route(route, routes.home), _Plan((route,)))
    return Reach(
        False,
        f"No slow drive from {start} to {wanted} was found. That is no proof that there is none, "
        "since there are too many states to follow, some rest between their posts, or a threshold "
        "is too far out.",
    )


def _describe_route(route: Route, home: float) -> str:
    """Say what a slow route leaves, and why the rod does not come home if it does not."""
    if not route.points:
        return f"It is in {route.state} already, so the rod need not move."
    turns = len(route.points) - 1
    noun = "turn" if turns == 1 else "turns"
    message = f"A slow path with {turns} {noun} brings the rotors to {route.state}."
    if route.points[-1] != home:
        message += f" That state is not stable at {home:g} cm, so the rod does not come back there."
    return message


def _no_pulse(slow: Reach, max_rate: float) -> Reach:
    """Add to the result of the slow search that no pulse was found either."""
    return Reach(
        False,
        f"{slow.message} No drive with triangular pulses at up to {max_rate:g} cm/s was found "
        "either. That is no proof that there is none: a faster rod or another shape may do it.",
    )


def _reach_with_pulses(
    rig: Rig, routes: SlowRoutes, pulser: Pulser, start: str, wanted: str, max_rate: float
) -> Reach | None:
    """Return the first plan with pulses that works when it is run in time, if there is one."""
    for grid in GRIDS:
        for plan in _plans(routes, pulser, start, partial(matches, wanted), grid):
            for pause in PAUSES:
                seconds = pause * max(response_times(rig))
                rounded_seconds = float(f"{seconds:.2g}")
                path, times = _path_and_times(plan.steps, routes.home, rounded_seconds, max_rate)
                if driven := _checked(rig, path, times, wanted):
                    return _result_of(driven, _describe_pulses(plan, wanted), plan)
    return None


def _plans(
    routes: SlowRoutes,
    pulser: Pulser,
    start: str,
    is_wanted: Callable[[str], bool],
    grid: tuple[int, int],
) -> Iterator[_Plan]:
    """Yield plans that end in a wanted state: pulse each origin, and go on slowly from there."""
    plan_to: dict[str, _Plan] = {}
    origins: list[str] = []

    def add_origins(state: str, plan: _Plan) -> None:
        """Add each new state that a slow rod can bring home, after a plan that leaves `state`."""
        for route in chain.from_iterable(routes.by_number_of_moves(state)):
            is_new = route.state not in plan_to and "?" not in route.state
            if is_new and len(origins) < MAX_ORIGINS and routes.rests_at_home(route.state):
                plan_to[route.state] = plan.then(routes.homeward(route))
                origins.append(route.state)

    add_origins(start, _Plan(()))
    for origin in origins:  # The list grows while it is gone through.
        scanned = pulser.scan(origin, *grid)
        ends = dict.fromkeys(scanned.values())
        new_ends = [end for end in ends if end not in plan_to and "?" not in end]
        onward_routes = {}
        for end in new_ends:
            if route := routes.to(end, is_wanted):
                onward_routes[end] = route

        if not onward_routes:
            # No pulse from here leads to the wanted state, so what they leave is pulsed in turn.
            for end in new_ends:
                pulse, error = pulser.sturdiest(origin, scanned, partial(eq, end))
                add_origins(end, plan_to[origin].then(pulse, error))
            continue

        finished = []
        for end, route in onward_routes.items():
            pulse, error = pulser.sturdiest(origin, scanned, partial(eq, end))
            finished.append(plan_to[origin].then(pulse, error).then(route))
        # The sturdiest plan comes first, and of equals that with the fewest moves.
        yield from sorted(finished, key=lambda plan: (-plan.pulse_error, plan.slow_moves))


def _path_and_times(
    steps: Sequence[Route | Pulse], home: float, pause: float, max_rate: float
) -> tuple[list[float], list[float]]:
    """Turn a plan's steps into a path with times.

    After each pulse and each slow move, the rod waits for `pause` seconds.
    """
    moves: list[tuple[float, float]] = []  # where to, and in how many seconds
    position = home
    for step in steps:
        if isinstance(step, Pulse):
            peak = round(home + step.height, 9)
            half = step.duration / 2
            moves += [(peak, half), (home, half), (home, pause)]
            position = home
        else:
            for point in step.points:
                least_seconds = 1.01 * abs(point - position) / max_rate
                moves += [(point, max(2 * pause, least_seconds)), (point, pause)]
                position = point

    path = [home]
    times = [0.0]
    for point, seconds in moves[:-1]:  # A run waits at its last point anyway.
        path.append(point)
        times.append(round(times[-1] + seconds, 9))
    return path, times


def _checked(
    subject: Rig | Model, path: Sequence[float], times: Sequence[float] | None, wanted: str
) -> Rig | Model | None:
    """Return the subject with this drive, if a run of it does end in the wanted state."""
    expect = ["*"] * (len(path) - 1) + [wanted]
    drive = Drive(start=subject.drive.start, path=path, times=times, expect=expect)
    if isinstance(subject, Model):
        model = replace(subject, drive=drive)
        return model if matches(wanted, predict(model).states[-1]) else None
    rig = replace(subject, drive=drive)
    return rig if matches(wanted, simulate(rig).states[-1]) else None


def _result_of(driven: Rig | Model, message: str, plan: _Plan) -> Reach:
    """Make the result for a drive that arrives. It counts as found only if its test passes."""
    refusal = objection(driven)
    if refusal and isinstance(driven, Rig) and required_transitions(driven):
        # The fault may lie with the rig's machine or edges, so it is tested again without them.
        bare = without_transitions(driven)
        message += f" {set_aside(driven, bare, 'This drive')} The rig does not meet those."
        driven = bare
        refusal = objection(bare)
    if refusal:
        path = ", ".join(f"{point:g}" for point in driven.drive.path)
        return Reach(
            False,
            f"The path [{path}] reaches that state in the engine, but it cannot be relied on, "
            f"since its test fails with the verdict {refusal} Another drive may do better.",
        )

    if isinstance(driven, Rig) and len(driven.drive.path) == 1:
        driven = _with_something_to_test(driven)
    margin = min(step.margin for step in plan.steps if isinstance(step, Route))
    if margin < inf:
        message += f" Each turning point of the slow path may be off by {margin:.2g} cm."
    return Reach(
        found=True,
        message=message,
        rig=driven,
        path=tuple(driven.drive.path),
        times=tuple(driven.drive.times) if driven.drive.times else None,
        margin=margin if margin < inf else None,
        pulse_error=plan.pulse_error if plan.pulse_error < inf else None,
    )


def _with_something_to_test(rig: Rig) -> Rig:
    """Give a rig the edges that leave its state, since a rod that need not move makes no event."""
    state = predict(rig).states[0]
    if required_transitions(rig) or "?" in state:
        return rig
    edges = edges_from(state, rig.drive.path[0], lambda drive: predict(on_drive(rig, drive)))
    with_edges = replace(rig, edges=edges)
    return rig if objection(with_edges) else with_edges


def _describe_pulses(plan: _Plan, wanted: str) -> str:
    """Put a plan with pulses in words, with the error that it survives."""
    phrases = []
    for step in plan.steps:
        if isinstance(step, Pulse):
            phrases.append(f"a pulse of {step.height:g} cm that lasts {step.duration:g} s")
        elif step.points:
            phrases.append("a slow path")
    if plan.pulse_error:
        sturdiness = (
            f"A pulse still works with its height and duration both off by {plan.pulse_error:.0%}."
        )
    else:
        sturdiness = "It is delicate: an error of 1% in a pulse's height and duration can spoil it."
    return f"In the engine, {wanted} is reached by {', and then '.join(phrases)}. {sturdiness}"
