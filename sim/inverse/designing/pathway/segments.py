"""A target cut at its known states, and the steps that can be taken along each segment."""

from collections.abc import Iterator, Mapping
from functools import reduce
from itertools import combinations, pairwise
from random import Random
from typing import NamedTuple

from sim.inverse.designing.space.conditions import (
    Condition,
    RodPosition,
    falls,
    leaves,
    stays,
    threshold,
)
from sim.rig.machine import Machine, transitions, turning_points
from sim.rig.state import flipped, matches
from sim.rig.target import Target, size_of


class Leg(NamedTuple):
    """A move of the rod to `stop`, or with no `stop` as far as one event."""

    sign: int
    stop: float | None
    pattern: str
    route: tuple[int, ...] = ()
    travel: float = 0.0
    """With no `stop`, the event lies within this distance of 0."""


class Segment(NamedTuple):
    """Legs from a known state. The pathway along it can be chosen apart from any other's.

    A machine's segment has the `names` of its two ends, whose states the search chooses.
    """

    state: str
    legs: tuple[Leg, ...]
    names: tuple[str, str] | None = None

    def between(self, states: Mapping[str, str]) -> "Segment":
        """With the states that have been chosen for its names."""
        if self.names is None:
            return self
        *legs, last = self.legs
        last = last._replace(pattern=states.get(self.names[1], last.pattern))
        return Segment(states.get(self.names[0], self.state), (*legs, last), self.names)


class Place(NamedTuple):
    """How far a pathway has come along a segment."""

    state: str
    leg: int = 0
    detours: int = 0
    flips: tuple[int, ...] = ()
    """Those of an avalanche that is under way at `drive`."""
    drive: RodPosition = 0.0


class Step(NamedTuple):
    conditions: list[Condition]
    place: Place
    detour: bool = False
    race: bool = False


def cut(target: Target, rng: Random) -> tuple[list[Condition], list[Segment]]:
    """The conditions that every pathway has, and the segments."""
    size, travel = size_of(target.design), target.design.max_travel
    if target.machine:
        return [], _machine_segments(target.machine, size)
    common: list[Condition] = []
    segments = [
        Segment(
            e.before,
            (Leg(1 if e.direction == "up" else -1, None, e.after, tuple(e.flips), travel),),
        )
        for e in target.edges
    ]
    if target.drive and target.drive.expect:
        path = target.drive.path
        patterns = [text * size if text == "*" else text for text in target.drive.expect]
        state, common = _relaxation(target.drive.start, patterns[0], path[0], rng)
        legs: list[Leg] = []
        for before, stop, pattern in zip(path, path[1:], patterns[1:], strict=False):
            legs.append(Leg(1 if stop > before else -1, stop, pattern))
            if "*" not in pattern:
                common += stays(range(size), pattern, stop)
                segments.append(Segment(state, tuple(legs)))
                state, legs = pattern, []
        segments += [Segment(state, tuple(legs))] if legs else []
    return common, list(dict.fromkeys(segments))


def _machine_segments(machine: Machine, size: int) -> list[Segment]:
    """One for each transition. One with a leg that goes nowhere only chooses a name's state."""
    anything = "*" * size
    segments = [
        Segment(anything, (Leg(0, machine.rest, anything),), (name, name)) for name in machine.names
    ]
    for name, key, after in transitions(machine):
        path = pairwise([machine.rest, *turning_points(machine, key)])
        legs = tuple(Leg(1 if stop > before else -1, stop, anything) for before, stop in path)
        segments.append(Segment(anything, legs, (name, after)))
    return list(dict.fromkeys(segments))


def in_reach(segments: list[Segment], first: str) -> list[Segment]:
    """A machine's segments in much this order, but none before its state has been chosen.

    Those that end at a known state go first, since only they can show a choice to be wrong.
    """
    waiting, known, order = [(s, s.names) for s in segments if s.names], set[str](), []

    def urgency(item: tuple[Segment, tuple[str, str]]) -> int:
        segment, (name, after) = item
        if not segment.legs[0].sign:
            return 0 if name in known or name == first else 3
        return 4 if name not in known else 1 if after in known else 2

    while waiting:
        waiting.remove(item := min(waiting, key=urgency))
        order.append(item[0])
        known.add(item[1][1])
    return order


def choices_of_state(segment: Segment, rng: Random) -> Iterator[Step]:
    """For a leg that goes nowhere: its state, or a few at random if it has none yet."""
    size, stop = len(segment.state), segment.legs[0].stop or 0.0
    drawn = ("".join(rng.choices("-+", k=size)) for _ in range(4))
    for state in dict.fromkeys(drawn) if "*" in segment.state else [segment.state]:
        yield Step(stays(range(size), state, stop), Place(state, 1))


def _relaxation(state: str, pattern: str, drive: float, rng: Random) -> tuple[str, list[Condition]]:
    """A start that is not what the first point wants must fall into it, in some order."""
    waiting = [i for i, wanted in enumerate(pattern) if wanted not in ("*", state[i])]
    rng.shuffle(waiting)
    conditions = []
    while True:
        conditions += stays((i for i in range(len(state)) if i not in waiting), state, drive)
        if not waiting:
            return state, conditions
        rotor = waiting.pop()
        conditions += [leaves(rotor, state, drive), *falls(rotor, state, drive)]
        state = flipped(state, rotor)


def steps(segment: Segment, place: Place, allowance: int) -> Iterator[Step]:
    """Every next step with no race in it, and with at most `allowance` detours to a leg.

    A detour is a flip away from the wanted state, or a wildcard's flip against the rod.
    """
    leg, state = segment.legs[place.leg], place.state
    rotors, arrived = range(len(state)), matches(leg.pattern, state)
    ahead = [i for i in rotors if (state[i] == "-") == (leg.sign > 0)]
    if place.flips and leg.stop is not None:
        yield Step(stays(rotors, state, place.drive), Place(state, place.leg, place.detours))
    elif place.flips and arrived and len(place.flips) >= len(leg.route):
        yield Step(stays(rotors, state, place.drive), Place(state, place.leg + 1))
    elif not place.flips and arrived and leg.stop is not None:
        yield Step(stays(ahead, state, leg.stop), Place(state, place.leg + 1))
    for i in rotors if place.flips else ahead:
        wanted = leg.pattern[i]
        detour = wanted == state[i] or (wanted == "*" and i not in ahead)
        if leg.route:
            if leg.route[len(place.flips) :][:1] != (i + 1,):
                continue
        elif (
            i in place.flips or place.detours + detour > allowance or (detour and leg.stop is None)
        ):
            continue
        drive = place.drive if place.flips else threshold(i, state)
        others = [j for j in (rotors if place.flips else ahead) if j != i]
        conditions = stays(others, state, drive) + falls(i, state, drive)
        if place.flips:
            conditions.append(leaves(i, state, drive))
        elif leg.stop is not None:
            conditions.append(leaves(i, state, leg.stop))
        else:
            conditions += [Condition(leg.travel, drive), Condition(drive, -leg.travel)]
        after = Place(
            flipped(state, i), place.leg, place.detours + detour, (*place.flips, i), drive
        )
        yield Step(conditions, after, detour)


def harmless_races(segment: Segment, place: Place) -> Iterator[Step]:
    """Steps of an avalanche in which rotors fly at once, and end alike in whatever order."""
    leg, state, drive = segment.legs[place.leg], place.state, place.drive
    if not place.flips:
        return
    rotors = range(len(state))
    due = tuple(i for i in rotors if leg.pattern[i] not in (state[i], "*") and i not in place.flips)
    for group in [*combinations(due, 2), *([due] if len(due) in (3, 4) else [])]:
        coming = leg.route[len(place.flips) :][: len(group)]
        if leg.route and sorted(coming) != [i + 1 for i in group]:
            continue
        conditions = []
        for landed in (some for n in range(len(group)) for some in combinations(group, n)):
            midway = reduce(flipped, landed, state)
            waiting = [i for i in group if i not in landed]
            conditions += stays((i for i in rotors if i not in waiting), midway, drive)
            for i in waiting:
                conditions += [leaves(i, midway, drive), *falls(i, midway, drive)]
        after = place._replace(state=reduce(flipped, group, state), flips=place.flips + group)
        yield Step(conditions, after, race=True)
