"""The search for a pathway: depth first, with a linear program to prune and to guide it.

Each step of a pathway adds conditions on the thresholds. With the thresholds linearised, the widest
margin under those conditions is a linear program, and a branch is given up once that is too thin.
"""

import time
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from math import inf
from random import Random
from typing import NamedTuple

import numpy as np

from sim.arrays import Floats
from sim.inverse.designing.pathway.linearisation import Linearisation
from sim.inverse.designing.pathway.segments import (
    Place,
    Segment,
    Step,
    choices_of_state,
    harmless_races,
    in_reach,
    steps,
)
from sim.inverse.designing.space.candidate import Candidate, is_pair_arm
from sim.inverse.designing.space.conditions import Condition
from sim.inverse.designing.space.linear_program import MaxMinProgram

PRUNING_MARGIN = 0.03
"""In cm. A branch whose linearised margin falls below this is given up."""

GAIN = 1.12
"""Once a whole pathway is known, another is followed only if it could be this much better."""

MAX_IDLE_DIVES = 6
"""The search ends after this many dives in a row that had almost nothing left to try."""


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
        deadline: float,
        states: Mapping[str, str] | None = None,
    ) -> None:
        """Every pathway has the `common` conditions. With `races`, rotors may fly at once.

        `states` gives all of a machine's names their states, if those are chosen already.
        """
        self._states = dict(states or {})
        self._candidate, self._segments, self._rng = candidate, segments, rng
        self._linearisation, self._races, self._deadline = Linearisation(candidate), races, deadline
        # Offsets and the squares of arms act nearly linearly. The rest may move only a few units.
        trusted = rng.choice([2, 4, 8])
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
            if floor > ceiling or time.time() >= self._deadline:
                return
            before = self._solved
            self._dive(floor, 60 + 15 * len(self._segments))
            idle_dives = idle_dives + 1 if self._solved < before + 5 else 0

    def guess(self) -> Pathway | None:
        """Any whole pathway that does not contradict itself, whatever its linearised margin."""
        best = self.best
        self.best = self._pathway(0, -inf, np.zeros(len(self._candidate.variables)), {})
        self._dive(-inf, 200)
        found, self.best = self.best, best
        return found if found.segments == len(self._segments) else None

    def _dive(self, floor: float, programs: int) -> None:
        """One depth-first search for a pathway whose margin is at least `floor` cm."""
        rng = self._rng
        # Segments at which earlier dives failed tend to go first, and are allowed more detours.
        order = sorted(self._segments, key=lambda s: -(1 + self._failures[s]) * rng.uniform(0.3, 1))
        if not order:
            return
        if not self._states and (names := self._segments[0].names):
            order = in_reach(order, names[0])
        detours = [rng.randint(0, min(1 + self._failures[s] // 2, 4)) for s in order]
        limit, tries, deepest = self._solved + programs, 0, 0
        point = np.append(1, self._solve()[1])
        first = order[0].between(self._states)
        choices = self._ranked(first, Place(first.state), detours[0], point)
        stack = [_Branch(0, point, choices, self._states)]
        while stack and self._solved < limit and (tries := tries + 1) < 20 * programs:
            if time.time() > self._deadline:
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
            shortfall = -(rows @ point).min(initial=0.5)  # cm
            rank = np.arcsinh(shortfall) + 2.5 * step.detour + step.race + self._rng.gauss(0, 1)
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
        return Pathway(segments, margin, conditions, vector, states)
