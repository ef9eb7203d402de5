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
"""In cm: how far a drive goes past a threshold that has no other one near it."""


LONG_TOUR = 100
"""Points of the rod's path. A longer tour of a machine makes the same few moves again and again."""


class RequiredTransition(NamedTuple):
    words: str
    """Such as "the input 'push' should take 'armed' to 'pushed'"."""
    drive: Drive | None
    """`None` for an edge from a state that is stable nowhere, or that the rod cannot change."""
    edge: Transition | None = None
    """If it is one. An edge holds at whatever drive, so each build has a drive of its own."""

    @property
    def flips(self) -> tuple[int, ...]:
        """Those that its one event must have, if their order matters."""
        return tuple(self.edge.flips) if self.edge else ()


def required_transitions(rig: Rig) -> list[RequiredTransition]:
    """A machine's transitions are left out if the rig's own drive already expects them."""
    demands = list(_of_machine(rig))
    if rig.edges:
        exact = Exact(rig)
        demands += [_of_edge(rig, exact, edge) for edge in rig.edges]
    return demands


def fulfils(rig: Rig, asked: Iterable[Drive | Transition], run_of: Callable[[Rig], Run]) -> bool:
    """Whether the rig has the states that each drive expects, and takes each edge.

    `run_of` is the engine's run or the model's.
    """
    exact = cache(lambda: Exact(rig))
    seen: set[Transition] = set()
    for one in asked:
        if (
            isinstance(one, Transition) and one in seen
        ):  # an earlier drive has taken this edge on its way
            continue
        demand = (
            RequiredTransition("", one) if isinstance(one, Drive) else _of_edge(rig, exact(), one)
        )
        if demand.drive is None:
            return False
        run = run_of(on_drive(rig, demand.drive))
        if not meets(run, demand.drive.expect or (), demand.flips):
            return False
        if rig.edges and is_slow(run):
            seen.update(edges_of(run))
    return True


def on_drive(rig: Rig, drive: Drive) -> Rig:
    """The rig with this drive, and with nothing else asked of it."""
    return replace(without_transitions(rig), drive=drive)


def every_drive(rig: Rig) -> list[Drive]:
    """The rig's own, and then one for each demand."""
    return [rig.drive, *(demand.drive for demand in required_transitions(rig) if demand.drive)]


def without_repeats(rig: Rig, drives: Sequence[Drive]) -> Sequence[Drive]:
    """Drives with the same motion as these. Those of a long, slow tour are each of its moves
    once."""
    if sum(len(drive.path) for drive in drives) <= LONG_TOUR or any(one.times for one in drives):
        return drives
    moves: dict[tuple[str, float], float] = {}
    for drive in drives:
        run = predict(on_drive(rig, drive))
        if run.endless or run.states[0] != drive.start:
            return drives
        for state, (origin, stop) in zip(run.states, pairwise(run.path), strict=False):
            moves.setdefault((state, stop), origin)
    return [Drive(start=state, path=[origin, stop]) for (state, stop), origin in moves.items()]


def _of_machine(rig: Rig) -> Iterator[RequiredTransition]:
    if not (rig.machine and (moves := transitions(rig.machine))):
        return
    states, anything = states_by_name(rig), "*" * len(rig.rotors)
    for name, key, after in moves:
        path = resting_place(rig.machine), *turning_points(rig.machine, key)
        expect = states[name], *[anything] * (len(path) - 2), states[after]
        drive = Drive(start=states[name].replace("*", "-"), path=path, expect=expect)
        if not _is_part_of(drive, rig.drive):
            yield RequiredTransition(f"the input '{key}' should take '{name}' to '{after}'", drive)


def _is_part_of(part: Drive, whole: Drive) -> bool:
    assert part.expect
    last = len(part.path) - 1
    return any(
        whole.path[n : n + last + 1] == part.path
        and (whole.expect[n], whole.expect[n + last]) == (part.expect[0], part.expect[-1])
        for n in range(len(whole.path) - last)
        if whole.expect
    )


def _of_edge(rig: Rig, exact: Exact, edge: Transition) -> RequiredTransition:
    """From where the first state is stable, to halfway between the next two events."""
    words = f"{edge.before} should go {edge.direction} to {edge.after}"
    if edge.flips[1:]:
        words += f" by the flips {list(edge.flips)}"
    low, high, sign = -inf, inf, 1 if edge.direction == "up" else -1
    for rotor, side in enumerate(edge.before):
        threshold = outermost(exact.stable_ranges(rotor, edge.before.encode()))
        low, high = (low, min(high, threshold)) if side == "-" else (max(low, threshold), high)
    if low > high + TIE:
        return RequiredTransition(words, None, edge)
    first = (
        high - OVERSHOOT if low == -inf else low + OVERSHOOT if high == inf else (low + high) / 2
    )
    stepper = ModelStepper(exact, edge.before, first, rig.race)
    if not (event := stepper.advance(sign * MAX_LENGTH)):
        return RequiredTransition(words, None, edge)
    onward = stepper.advance(sign * MAX_LENGTH)
    room = min(abs(onward.drive - event.drive) / 2, OVERSHOOT) if onward else OVERSHOOT
    path = [
        min(max(point, -MAX_LENGTH), MAX_LENGTH) for point in (first, event.drive + sign * room)
    ]
    drive = Drive(start=edge.before, path=path, expect=[edge.before, edge.after])
    return RequiredTransition(words, drive, edge)


def edges_of(run: Run) -> tuple[Transition, ...]:
    """The events of a slow run as requirements. An avalanche is one edge, with its flips in order.

    A fall before the rod has moved is no edge, and nor is an event that involves a `?`.
    """
    edges = []
    for event in run.events:
        if event.point and event.before != event.after and "?" not in event.before + event.after:
            is_rising = run.path[event.point] > run.path[event.point - 1]
            edges.append((event.before, "up" if is_rising else "down", event.after, event.flips))
    return tuple(
        Transition(before=before, direction=direction, after=after, flips=flips)  # type: ignore[arg-type]
        for before, direction, after, flips in dict.fromkeys(edges)
    )
