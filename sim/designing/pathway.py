"""Stage 2: choose which rotor flips when, on the way through the wanted states.

The target is cut at its known states into segments, whose pathways can be chosen apart. Each step
of a pathway adds conditions such as "this threshold lies below that one". With the thresholds
linearised in a move h of the variables, the widest margin under the conditions so far is

    maximise m  subject to  gᵢ + ∇gᵢ·h ≥ m,

a linear program. A further step can only lower m, so it bounds a depth-first search, as in branch
and bound [1]. One unlucky early choice can hold such a search up for very long, so it is restarted
often, with its choices in a noisy order [2].

References
----------
[1] A. H. Land and A. G. Doig, "An automatic method of solving discrete programming problems",
    Econometrica 28, 497–520 (1960).
[2] C. P. Gomes, B. Selman and H. Kautz, "Boosting combinatorial search through randomization",
    Proc. AAAI-98, 431–437 (1998).
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import combinations, pairwise
from math import inf
from random import Random
from typing import NamedTuple

import numpy as np

from sim.designing.candidate import Candidate, is_pair_arm
from sim.designing.conditions import (
    EXTENSION_PER_MARGIN,
    SWING,
    Condition,
    RodPosition,
    balances,
    falls,
    least_extensions,
    leaves,
    stays,
    threshold,
)
from sim.rig.machine import Machine, resting_place, transitions, turning_points
from sim.rig.state import flipped, matches
from sim.rig.target import Target, rotor_count
from sim.tools.arrays import Floats
from sim.tools.deadline import Deadline
from sim.tools.linear_programs import MaxMinProgram

PRUNING_MARGIN = 0.03
"""In cm. A branch whose linearised margin falls below this is given up."""

GAIN = 1.12
"""Once a whole pathway is known, another is followed only if it could be this much better."""

MAX_IDLE_DIVES, IDLE_PROGRAMS = 6, 5
"""The search ends after this many dives in a row that solved fewer linear programs than this."""

DIVE_PROGRAMS, PROGRAMS_PER_SEGMENT, GUESS_PROGRAMS = 60, 15, 200
"""The linear programs of a dive, its further ones for each segment, and those of a guess."""

STEPS_PER_PROGRAM = 20
"""Many steps need no linear program, so a dive's steps have a budget of their own."""

TRUSTED_UNITS = (2, 4, 8)
"""How far a variable whose effect is not linear may move. Each search draws one of these."""

PAIR_STRIDE, STRIDE = 2, 0.5
"""Of the linearisation's differences, in units of a pair's arm and of any other variable."""

DETOUR_PENALTY, MAX_DETOURS = 2.5, 4
"""A step is ranked by the arsinh of its shortfall in cm, plus this for a detour or 1 for a race."""

AMPLE_GAP = 0.5
"""In cm. A step whose conditions all hold by this much ranks no better if they hold by more."""

LEAST_LUCK = 0.3
"""A segment's urgency is multiplied by a random number from this up to 1."""

DRAWN_STATES = 4
"""How many random states are tried for a name of a machine that has none yet."""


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
    size, travel = rotor_count(target.design), target.design.max_travel
    common: list[Condition] = []
    segments = [
        Segment(
            e.before,
            (
                Leg(
                    sign=1 if e.direction == "up" else -1,
                    stop=None,
                    pattern=e.after,
                    route=tuple(e.flips),
                    travel=travel,
                ),
            ),
        )
        for e in target.edges
    ]
    if target.machine:
        segments += _machine_segments(target.machine, size)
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
        Segment(anything, (Leg(0, resting_place(machine), anything),), (name, name))
        for name in machine.names
    ]
    for name, key, after in transitions(machine):
        path = pairwise([resting_place(machine), *turning_points(machine, key)])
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
    drawn = ("".join(rng.choices("-+", k=size)) for _ in range(DRAWN_STATES))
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
            state=flipped(state, i),
            leg=place.leg,
            detours=place.detours + detour,
            flips=(*place.flips, i),
            drive=drive,
        )
        yield Step(conditions, after, detour=detour)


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


class Linearisation:
    """Gives rows of shape (1 + variables,): a value in cm, and its slope by each variable."""

    def __init__(self, candidate: Candidate) -> None:
        self._space = candidate.space
        # Long strides to both sides, because a pair's slope jumps where it changes its kind.
        self._strides = np.array(
            [PAIR_STRIDE if is_pair_arm(v) else STRIDE for v in candidate.variables]
        )
        ahead = candidate.around(candidate.vector, self._strides)
        behind = candidate.around(candidate.vector, -self._strides)
        # The candidate itself, then each variable moved up, then each moved down.
        self._batch = candidate.space.batch(np.vstack([ahead, behind[1:]]))
        self._rows: dict[RodPosition, Floats] = {}
        self.taut = self._as_rows(least_extensions(self._batch) / EXTENSION_PER_MARGIN)
        """A row for each coupling spring: the margin with which it stays taut."""

    def rows(self, conditions: Sequence[Condition]) -> Floats:
        """The margin that each condition allows, of shape (conditions, 1 + variables)."""
        rows = [(self._row(high) - self._row(low)) / weight for high, low, weight in conditions]
        return np.array(rows).reshape(-1, len(self._strides) + 1)

    def _row(self, position: RodPosition) -> Floats:
        if position not in self._rows:
            if isinstance(position, tuple):
                # A search that needs one balance of a state will soon need the others too.
                _, state, _ = position
                wanted = [(i, state, n) for i in range(len(state)) for n in range(len(SWING))]
                values = balances(self._batch, self._space.lookup(wanted))
                self._rows.update(zip(wanted, self._as_rows(values), strict=True))
            else:
                self._rows[position] = np.append(position, np.zeros(len(self._strides)))
        return self._rows[position]

    def _as_rows(self, values: Floats) -> Floats:
        """Central differences, from values of shape (1 + 2 × variables, quantities)."""
        ahead, behind = np.split(values[1:], 2)
        return np.column_stack([values[0], (ahead - behind).T / (2 * self._strides)])


@dataclass(frozen=True)
class Pathway:
    """The conditions of the first `segments` segments, and a rig that should meet them."""

    segments: int
    margin: float
    """In cm, on the linearised thresholds."""
    conditions: list[Condition]
    vector: Floats
    states: Mapping[str, str]
    """The states that were chosen for a machine's names."""


class _Branch(NamedTuple):
    """One level of the depth-first search."""

    segment: int
    point: Floats
    """1, and then a move of the variables that meets the conditions so far. A matrix of rows
    times this gives their margins."""
    choices: Iterator[tuple[Step, Floats]]
    """The steps that have not yet been tried from here, each with its rows."""
    states: dict[str, str]


class PathwaySearch:
    """Looks for the pathway with the widest margin, on the linearisation at one candidate."""

    def __init__(
        self,
        candidate: Candidate,
        common: list[Condition],
        segments: list[Segment],
        rng: Random,
        races: bool,
        deadline: Deadline,
        states: Mapping[str, str] | None = None,
    ) -> None:
        """Every pathway has the `common` conditions. With `races`, rotors may fly at once.

        `states` gives all of a machine's names their states, if those are chosen already.
        """
        self._states = dict(states or {})
        self._candidate, self._segments, self._rng = candidate, segments, rng
        self._linearisation, self._races, self._deadline = Linearisation(candidate), races, deadline
        # Offsets and the squares of arms act nearly linearly. The rest may move only a few units.
        trusted = rng.choice(TRUSTED_UNITS)
        reach = [
            inf if v.key == "offset" or is_pair_arm(v) else trusted for v in candidate.variables
        ]
        low, high = candidate.room(candidate.vector)
        self._program = MaxMinProgram(np.maximum(low, np.negative(reach)), np.minimum(high, reach))
        # Two stacks with one item for each step that has been taken: its rows and its conditions.
        self._blocks = [np.vstack([self._linearisation.rows(common), self._linearisation.taut])]
        self._conditions = [common]
        self._present = Counter(common)
        self._loaded: list[int] = []
        """For each block that the program holds, the number of rows up to its end."""
        self._failures: Counter[Segment] = Counter()
        self._solved = 0
        self.best = self._pathway(0, *self._solve(), self._states)

    def run(self, programs: int) -> None:
        """Dive again and again, until about this many linear programs have been solved."""
        ceiling, idle_dives, record = self.best.margin, 0, None
        while self._solved < programs and idle_dives < MAX_IDLE_DIVES:
            is_whole = self.best.segments == len(self._segments)
            floor = max(GAIN * self.best.margin if is_whole else 0, PRUNING_MARGIN)
            if is_whole and self.best is not record:  # improving on it gets a smaller budget
                record, programs = self.best, min(programs, self._solved + programs // 2)
            if floor > ceiling or self._deadline.has_passed():
                return
            before = self._solved
            self._dive(floor, DIVE_PROGRAMS + PROGRAMS_PER_SEGMENT * len(self._segments))
            idle_dives = idle_dives + 1 if self._solved < before + IDLE_PROGRAMS else 0

    def guess(self) -> Pathway | None:
        """Any whole pathway that does not contradict itself, whatever its linearised margin."""
        best = self.best
        self.best = self._pathway(0, -inf, np.zeros(len(self._candidate.variables)), {})
        self._dive(-inf, GUESS_PROGRAMS)
        found, self.best = self.best, best
        return found if found.segments == len(self._segments) else None

    def _dive(self, floor: float, programs: int) -> None:
        """One depth-first search for a pathway whose margin is at least `floor` cm."""
        rng = self._rng
        # Segments at which earlier dives failed tend to go first, and are allowed more detours.
        order = sorted(
            self._segments, key=lambda s: -(1 + self._failures[s]) * rng.uniform(LEAST_LUCK, 1)
        )
        if not order:
            return
        if not self._states and (names := self._segments[0].names):
            order = in_reach(order, names[0])
        detours = [rng.randint(0, min(1 + self._failures[s] // 2, MAX_DETOURS)) for s in order]
        limit, tries, deepest = self._solved + programs, 0, 0
        point = np.append(1, self._solve()[1])
        first = order[0].between(self._states)
        choices = self._ranked(first, Place(first.state), detours[0], point)
        stack = [_Branch(0, point, choices, self._states)]
        while (
            stack and self._solved < limit and (tries := tries + 1) < STEPS_PER_PROGRAM * programs
        ):
            if self._deadline.has_passed():
                break
            at, point, choices, states = stack[-1]
            self._truncate(len(stack))  # take back the step that was last tried from here
            if (choice := next(choices, None)) is None:
                stack.pop()
                continue
            step, rows = choice
            place, names = step.place, order[at].names
            ends_segment = place.leg == len(order[at].legs)
            if ends_segment and names and names[1] not in states:
                if place.state in states.values():  # two names of a machine cannot share a state
                    continue
                states = states | {names[1]: place.state}
            self._blocks.append(rows)
            self._conditions.append(step.conditions)
            self._present.update(step.conditions)

            # If the last solution meets the new rows too, there is no need to solve again.
            if ends_segment or (rows @ point).min(initial=inf) < floor:
                margin, move = self._solve()
                if margin < floor:
                    continue
                point = np.append(1, move)
                if ends_segment and (at + 1, margin) > (self.best.segments, self.best.margin):
                    self.best = self._pathway(at + 1, margin, move, states)
            if ends_segment:
                if (at := at + 1) == len(order):
                    break
                place, deepest = Place(order[at].between(states).state), max(deepest, at)
            onward = self._ranked(order[at].between(states), place, detours[at], point)
            stack.append(_Branch(at, point, onward, states))
        else:
            self._failures[order[deepest]] += 1
        self._truncate(1)

    def _ranked(
        self, segment: Segment, place: Place, detours: int, point: Floats
    ) -> Iterator[tuple[Step, Floats]]:
        """The steps from a place, each with its new rows, in the order in which to try them."""
        ranked = []
        races = harmless_races(segment, place) if self._races else ()
        rod_moves = segment.legs[place.leg].sign
        plain = (
            steps(segment, place, detours) if rod_moves else choices_of_state(segment, self._rng)
        )
        for step in (*plain, *races):
            if any(self._present[Condition(low, high)] for high, low, _ in step.conditions):
                continue  # it asks for the opposite of a condition that is there already
            rows = self._linearisation.rows([c for c in step.conditions if not self._present[c]])
            # Prefer a step that the present solution nearly takes. Noise makes the dives differ.
            shortfall = -(rows @ point).min(initial=AMPLE_GAP)  # cm
            rank = (
                np.arcsinh(shortfall)
                + DETOUR_PENALTY * step.detour
                + step.race
                + self._rng.gauss(0, 1)
            )
            ranked.append((rank, step, rows))
        return ((step, rows) for _, step, rows in sorted(ranked, key=lambda item: item[0]))

    def _truncate(self, blocks: int) -> None:
        while len(self._blocks) > blocks:
            self._blocks.pop()
            self._present.subtract(self._conditions.pop())
        del self._loaded[blocks:]

    def _solve(self) -> tuple[float, Floats]:
        """Bring the program's rows into line with the stack. Returns the margin and the move."""
        self._program.keep(rows := self._loaded[-1] if self._loaded else 0)
        if waiting := self._blocks[len(self._loaded) :]:
            self._program.push(np.vstack(waiting))
            self._loaded += (rows + np.cumsum([len(block) for block in waiting])).tolist()
        self._solved += 1
        return self._program.solve()

    def _pathway(
        self, segments: int, margin: float, move: Floats, states: Mapping[str, str]
    ) -> Pathway:
        conditions = list(dict.fromkeys(c for block in self._conditions for c in block))
        vector = self._candidate.moved_by(self._candidate.vector, move)
        return Pathway(
            segments=segments, margin=margin, conditions=conditions, vector=vector, states=states
        )
