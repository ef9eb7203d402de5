"""The pieces of which stage 2 makes a pathway.

A target is cut at its known states into *segments*, whose pathways can be chosen apart. A segment
has one or more *legs*, each a move of the rod. Along a leg a pathway goes from place to place in
*steps*: a rotor flips, an avalanche ends, or the rod comes to its stop. Each step brings the
conditions on the thresholds under which a rig takes it.

This module only lists the steps that are possible. `pathway` chooses among them.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from itertools import combinations, pairwise
from random import Random
from typing import NamedTuple

from sim.designing.conditions import (
    Condition,
    RodPosition,
    falls,
    leaves,
    stays,
    threshold,
)
from sim.rig.drive import Drive
from sim.rig.machine import Machine, resting_place, transitions, turning_points
from sim.rig.state import flipped, matches
from sim.rig.target import Target, rotor_count

DRAWN_STATES = 4
"""How many random states are tried for a name of a machine that has none yet."""


class Leg(NamedTuple):
    """A move of the rod to `stop`, or with no `stop` as far as one event."""

    sign: int
    """The rod's direction: 1 for up, −1 for down, and 0 if it stays where it is."""
    stop: float | None
    pattern: str
    """The state in which the leg must end, with * for a rotor that may be on either side."""
    route: tuple[int, ...] = ()
    """The numbers of the rotors that must flip, in order, if the target gives them."""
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
        """Return the segment with the states that have been chosen for its names."""
        if self.names is None:
            return self
        origin, destination = self.names
        *legs, last = self.legs
        last = last._replace(pattern=states.get(destination, last.pattern))
        return Segment(states.get(origin, self.state), (*legs, last), self.names)


class Place(NamedTuple):
    """How far a pathway has come along a segment."""

    state: str
    leg: int = 0
    """The index of the leg that is under way."""
    detours: int = 0
    """How many detours have been made on that leg."""
    flips: tuple[int, ...] = ()
    """The rotors that have flipped so far, in an avalanche that is under way at `drive`."""
    drive: RodPosition = 0.0


class Step(NamedTuple):
    """One choice along a pathway: the conditions that it adds, and the place that it leads to."""

    conditions: list[Condition]
    place: Place
    detour: bool = False
    race: bool = False


def cut(target: Target, rng: Random) -> tuple[list[Condition], list[Segment]]:
    """Cut a target into segments. Returns the conditions that every pathway has, and those."""
    size = rotor_count(target.design)
    common: list[Condition] = []
    segments = []
    for edge in target.edges:
        leg = Leg(
            sign=1 if edge.direction == "up" else -1,
            stop=None,
            pattern=edge.after,
            route=tuple(edge.flips),
            travel=target.design.max_travel,
        )
        segments.append(Segment(edge.before, (leg,)))
    if target.machine:
        segments += _machine_segments(target.machine, size)
    if target.drive and target.drive.expect:
        common, along_path = _cut_path(target.drive, target.drive.expect, size, rng)
        segments += along_path
    return common, list(dict.fromkeys(segments))


def _cut_path(
    drive: Drive, expect: Sequence[str], size: int, rng: Random
) -> tuple[list[Condition], list[Segment]]:
    """Cut a path at each point where the whole state is known."""
    patterns = [text * size if text == "*" else text for text in expect]
    state, common = _relaxation(drive.start, patterns[0], drive.path[0], rng)
    segments = []
    legs = []
    for (before, stop), pattern in zip(pairwise(drive.path), patterns[1:], strict=False):
        legs.append(_leg_between(before, stop, pattern))
        if "*" not in pattern:
            common += stays(range(size), pattern, stop)
            segments.append(Segment(state, tuple(legs)))
            state = pattern
            legs = []
    if legs:
        segments.append(Segment(state, tuple(legs)))
    return common, segments


def _leg_between(before: float, stop: float, pattern: str) -> Leg:
    return Leg(1 if stop > before else -1, stop, pattern)


def _machine_segments(machine: Machine, size: int) -> list[Segment]:
    """Return a segment for each name of a machine, and one for each transition.

    The segment of a name has a leg that goes nowhere, and only chooses that name's state.
    """
    anything = "*" * size
    rest = resting_place(machine)
    standstill = Leg(0, rest, anything)
    segments = [Segment(anything, (standstill,), (name, name)) for name in machine.names]
    for name, key, after in transitions(machine):
        moves = pairwise([rest, *turning_points(machine, key)])
        legs = tuple(_leg_between(before, stop, anything) for before, stop in moves)
        segments.append(Segment(anything, legs, (name, after)))
    return list(dict.fromkeys(segments))


def in_reach(segments: list[Segment], first: str) -> list[Segment]:
    """Reorder a machine's segments, so that none comes before its state has been chosen.

    Those that end at a known state go first, since only they can show a choice to be wrong.
    Equally urgent ones keep their order. The name `first` is the first to be given a state.
    """
    known: set[str] = set()

    def urgency(segment: Segment) -> int:
        """Rank a segment. The lowest goes first."""
        assert segment.names
        origin, destination = segment.names
        only_chooses_a_state = segment.legs[0].sign == 0
        if only_chooses_a_state:
            return 0 if origin in known or origin == first else 3
        if origin not in known:
            return 4
        return 1 if destination in known else 2

    waiting = [segment for segment in segments if segment.names]
    order = []
    while waiting:
        segment = min(waiting, key=urgency)
        waiting.remove(segment)
        order.append(segment)
        assert segment.names
        _, destination = segment.names
        known.add(destination)
    return order


def choices_of_state(segment: Segment, rng: Random) -> Iterator[Step]:
    """Yield the steps of a leg that goes nowhere: its state, or a few at random if it has none."""
    size = len(segment.state)
    stop = segment.legs[0].stop or 0.0
    if "*" in segment.state:
        states = ["".join(rng.choices("-+", k=size)) for _ in range(DRAWN_STATES)]
    else:
        states = [segment.state]
    for state in dict.fromkeys(states):
        yield Step(stays(range(size), state, stop), Place(state, 1))


def _relaxation(state: str, pattern: str, drive: float, rng: Random) -> tuple[str, list[Condition]]:
    """Let a start fall into what the path's first point wants, flipping in a random order.

    Returns the state that it comes to, and the conditions for that.
    """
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
    """Yield every next step with no race in it, and with at most `allowance` detours to a leg.

    A detour is a flip away from the wanted state, or a wildcard's flip against the rod.
    """
    leg = segment.legs[place.leg]
    state = place.state
    rotors = range(len(state))
    has_arrived = matches(leg.pattern, state)
    in_avalanche = bool(place.flips)
    # The rod itself can flip only those rotors that have not yet gone its way.
    ahead = [i for i in rotors if (state[i] == "-") == (leg.sign > 0)]

    # First come the steps in which nothing flips.
    if in_avalanche and leg.stop is not None:
        # The avalanche ends, and the rod goes on.
        yield Step(stays(rotors, state, place.drive), Place(state, place.leg, place.detours))
    elif in_avalanche and has_arrived and len(place.flips) >= len(leg.route):
        # The avalanche ends, and it was the one event of this leg.
        yield Step(stays(rotors, state, place.drive), Place(state, place.leg + 1))
    elif not in_avalanche and has_arrived and leg.stop is not None:
        # The rod comes to its stop with no further event.
        yield Step(stays(ahead, state, leg.stop), Place(state, place.leg + 1))

    may_flip = rotors if in_avalanche else ahead
    for rotor in may_flip:
        wanted = leg.pattern[rotor]
        is_detour = wanted == state[rotor] or (wanted == "*" and rotor not in ahead)
        detours = place.detours + 1 if is_detour else place.detours
        if leg.route:
            done = len(place.flips)
            if done >= len(leg.route) or leg.route[done] != rotor + 1:
                continue
        elif rotor in place.flips or detours > allowance or (is_detour and leg.stop is None):
            continue

        drive = place.drive if in_avalanche else threshold(rotor, state)
        others = [i for i in may_flip if i != rotor]
        conditions = stays(others, state, drive) + falls(rotor, state, drive)
        if in_avalanche:
            conditions.append(leaves(rotor, state, drive))
        elif leg.stop is not None:
            conditions.append(leaves(rotor, state, leg.stop))
        else:
            conditions += [Condition(leg.travel, drive), Condition(drive, -leg.travel)]
        after = Place(
            state=flipped(state, rotor),
            leg=place.leg,
            detours=detours,
            flips=(*place.flips, rotor),
            drive=drive,
        )
        yield Step(conditions, after, detour=is_detour)


def harmless_races(segment: Segment, place: Place) -> Iterator[Step]:
    """Yield the steps of an avalanche in which rotors fly at once, and end alike in any order."""
    if not place.flips:
        return
    leg = segment.legs[place.leg]
    state = place.state
    misplaced = [i for i, side in enumerate(state) if leg.pattern[i] not in (side, "*")]
    due = tuple(i for i in misplaced if i not in place.flips)
    groups: list[tuple[int, ...]] = list(combinations(due, 2))
    if len(due) in (3, 4):
        groups.append(due)

    route_left = leg.route[len(place.flips) :]
    for group in groups:
        if leg.route and sorted(route_left[: len(group)]) != [i + 1 for i in group]:
            continue
        after = place._replace(state=reduce(flipped, group, state), flips=place.flips + group)
        yield Step(_in_any_order(group, state, place.drive), after, race=True)


def _in_any_order(group: Sequence[int], state: str, drive: RodPosition) -> list[Condition]:
    """Return the conditions for just these rotors to flip, whichever of them land first."""
    rotors = range(len(state))
    conditions = []
    for count in range(len(group)):
        for landed in combinations(group, count):
            midway = reduce(flipped, landed, state)
            flying = [i for i in group if i not in landed]
            conditions += stays((i for i in rotors if i not in flying), midway, drive)
            for rotor in flying:
                conditions += [leaves(rotor, midway, drive), *falls(rotor, midway, drive)]
    return conditions
