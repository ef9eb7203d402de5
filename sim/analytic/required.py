"""What a rig must do besides following its own drive: its machine's transitions, and its edges.

Each becomes a short drive with an `expect`, so that whatever can judge a drive can judge it.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise
from math import inf
from typing import NamedTuple

from sim.analytic.exact import Exact
from sim.analytic.predict import predict
from sim.analytic.stepper import ModelStepper
from sim.results.run import Run, is_slow, meets
from sim.rig.drive import Drive
from sim.rig.fields import MAX_LENGTH
from sim.rig.machine import Transition, resting_place, transitions, turning_points
from sim.rig.parts import Rig, states_by_name
from sim.rig.subject import without_transitions
from sim.stepping.queue import outermost
from sim.stepping.ties import TIE

OVERSHOOT = 3.0
"""How far in cm a drive goes past a threshold that has no other one near it."""

LONG_TOUR = 100
"""A number of points of a path. A longer tour of a machine repeats the same few moves."""


class RequiredTransition(NamedTuple):
    """One transition that a rig must make, and the drive that tests it."""

    words: str
    """What is required, such as "the input 'push' should take 'armed' to 'pushed'"."""
    drive: Drive | None
    """`None` for an edge from a state that is stable nowhere, or that the rod cannot change."""
    edge: Transition | None = None
    """The edge, if it is one. An edge holds at any drive, so each build has a drive of its own."""

    @property
    def flips(self) -> tuple[int, ...]:
        """The flips that its one event must have, if their order matters."""
        return tuple(self.edge.flips) if self.edge else ()


def required_transitions(rig: Rig) -> list[RequiredTransition]:
    """List the transitions of a rig's machine, and then its edges.

    A machine's transitions are left out if the rig's own drive already expects them.
    """
    required = list(_required_by_machine(rig))
    if rig.edges:
        exact = Exact(rig)
        required += [_required_by_edge(rig, exact, edge) for edge in rig.edges]
    return required


def fulfils(rig: Rig, asked: Iterable[Drive | Transition], run_of: Callable[[Rig], Run]) -> bool:
    """Tell whether the rig has the states that each drive expects, and takes each edge.

    `run_of` is the engine's run or the model's.
    """
    exact = cache(lambda: Exact(rig))  # It is made only if an edge needs it.
    taken: set[Transition] = set()
    for requirement in asked:
        if isinstance(requirement, Drive):
            required = RequiredTransition("", requirement)
        elif requirement in taken:
            continue  # An earlier drive has taken this edge on its way.
        else:
            required = _required_by_edge(rig, exact(), requirement)
        if required.drive is None:
            return False
        run = run_of(on_drive(rig, required.drive))
        if not meets(run, required.drive.expect or (), required.flips):
            return False
        if rig.edges and is_slow(run):
            taken.update(edges_of(run))
    return True


def on_drive(rig: Rig, drive: Drive) -> Rig:
    """Return the rig with this drive, and with nothing else asked of it."""
    return replace(without_transitions(rig), drive=drive)


def every_drive(rig: Rig) -> list[Drive]:
    """List the rig's own drive, and then one for each required transition."""
    others = [required.drive for required in required_transitions(rig) if required.drive]
    return [rig.drive, *others]


def without_repeats(rig: Rig, drives: Sequence[Drive]) -> Sequence[Drive]:
    """Return drives with the same motion. A long, slow tour becomes each of its moves once."""
    points = sum(len(drive.path) for drive in drives)
    if points <= LONG_TOUR or any(drive.times for drive in drives):
        return drives
    # A move is known by its first state and its stop. This keeps where the rod first made it from.
    moves: dict[tuple[str, float], float] = {}
    for drive in drives:
        run = predict(on_drive(rig, drive))
        if run.endless or run.states[0] != drive.start:
            return drives
        for state, (origin, stop) in zip(run.states, pairwise(run.path), strict=False):
            moves.setdefault((state, stop), origin)
    return [Drive(start=state, path=[origin, stop]) for (state, stop), origin in moves.items()]


def _required_by_machine(rig: Rig) -> Iterator[RequiredTransition]:
    """Yield each transition of the rig's machine that its own drive does not test."""
    if not rig.machine:
        return
    moves = transitions(rig.machine)
    if not moves:
        return
    states = states_by_name(rig)
    any_state = "*" * len(rig.rotors)
    for before, input_name, after in moves:
        path = resting_place(rig.machine), *turning_points(rig.machine, input_name)
        on_the_way = [any_state] * (len(path) - 2)
        expect = states[before], *on_the_way, states[after]
        drive = Drive(start=states[before].replace("*", "-"), path=path, expect=expect)
        if not _is_part_of(drive, rig.drive):
            description = f"the input '{input_name}' should take '{before}' to '{after}'"
            yield RequiredTransition(description, drive)


def _is_part_of(part: Drive, whole: Drive) -> bool:
    """Tell whether `whole` has the path of `part` in it, and expects the same at both its ends."""
    assert part.expect
    if not whole.expect:
        return False
    legs = len(part.path) - 1
    for first in range(len(whole.path) - legs):
        last = first + legs
        if whole.path[first : last + 1] != part.path:
            continue
        if whole.expect[first] == part.expect[0] and whole.expect[last] == part.expect[-1]:
            return True
    return False


def _required_by_edge(rig: Rig, exact: Exact, edge: Transition) -> RequiredTransition:
    """Make an edge's drive: from where its state is stable, to between the next two events."""
    description = f"{edge.before} should go {edge.direction} to {edge.after}"
    if len(edge.flips) > 1:
        description += f" by the flips {list(edge.flips)}"

    origin = _stable_position(exact, edge.before)
    if origin is None:
        return RequiredTransition(description, None, edge)
    sign = 1 if edge.direction == "up" else -1
    stepper = ModelStepper(exact, edge.before, origin, rig.race)
    event = stepper.advance(sign * MAX_LENGTH)
    if event is None:
        return RequiredTransition(description, None, edge)

    overshoot = OVERSHOOT
    next_event = stepper.advance(sign * MAX_LENGTH)
    if next_event:
        halfway = abs(next_event.drive - event.drive) / 2
        overshoot = min(halfway, OVERSHOOT)
    stop = event.drive + sign * overshoot
    path = [min(max(point, -MAX_LENGTH), MAX_LENGTH) for point in (origin, stop)]
    drive = Drive(start=edge.before, path=path, expect=[edge.before, edge.after])
    return RequiredTransition(description, drive, edge)


def range_of_state(exact: Exact, state: str) -> tuple[float, float]:
    """Return the lowest and the highest drive at which a state lasts."""
    low = -inf
    high = inf
    for rotor, side in enumerate(state):
        threshold = outermost(exact.stable_ranges(rotor, state.encode()))
        if side == "-":
            high = min(high, threshold)
        else:
            low = max(low, threshold)
    return low, high


def _stable_position(exact: Exact, state: str) -> float | None:
    """Find a position of the rod in cm at which a state is well stable, if it ever is."""
    low, high = range_of_state(exact, state)
    if low > high + TIE:
        return None
    if low == -inf:
        return high - OVERSHOOT
    if high == inf:
        return low + OVERSHOOT
    return (low + high) / 2


def edges_of(run: Run) -> tuple[Transition, ...]:
    """Return a slow run's events as requirements. An avalanche is one edge, with ordered flips.

    A fall before the rod has moved is no edge, and nor is an event that involves a `?`.
    """
    edges = []
    for event in run.events:
        if event.point == 0 or event.before == event.after:
            continue
        if "?" in event.before or "?" in event.after:
            continue
        is_rising = run.path[event.point] > run.path[event.point - 1]
        direction = "up" if is_rising else "down"
        edges.append((event.before, direction, event.after, event.flips))
    # Repeats are dropped before any `Transition` is made, since each is validated.
    return tuple(
        Transition(before=before, direction=direction, after=after, flips=flips)  # type: ignore[arg-type]
        for before, direction, after, flips in dict.fromkeys(edges)
    )
