"""The search for a pathway: depth first, with a linear program to prune and to guide it."""

import time
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import inf
from random import Random

import numpy as np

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
from sim.inverse.designing.space.conditions import TAUT, Condition, Drive
from sim.inverse.designing.space.linear_program import MaxMinProgram
from sim.inverse.designing.space.vectors import STATIONS, Floats

LEAST_MARGIN = 0.03
GAIN = 1.12
"""A pathway is worth following only if it could be this much better than the best so far."""


@dataclass(frozen=True)
class Found:
    """The conditions of the first `segments` segments, and a rig that should meet them."""

    segments: int
    margin: float
    conditions: list[Condition]
    vector: Floats
    states: Mapping[str, str]
    """Those chosen for a machine's names."""


class _Linearisation:
    """Thresholds as linear functions of the variables, each a value followed by its slopes."""

    def __init__(self, candidate: Candidate) -> None:
        self._geometry = candidate.geometry
        # Long strides to both sides, because a pair's slope jumps where it changes its kind.
        self._strides = np.array(
            [2 if is_pair_arm(variable) else 0.5 for variable in candidate.variables]
        )
        ahead, behind = (
            candidate.around(candidate.vector, sign * self._strides) for sign in (1, -1)
        )
        self._batch = candidate.geometry.batch(np.vstack([ahead, behind[1:]]))
        self._rows: dict[Drive, Floats] = {}
        self.taut = self._slopes(self._batch.stretch / TAUT)

    def rows(self, conditions: Sequence[Condition]) -> Floats:
        rows = [(self._row(high) - self._row(low)) / weight for high, low, weight in conditions]
        return np.array(rows).reshape(-1, len(self._strides) + 1)

    def _row(self, drive: Drive) -> Floats:
        if drive not in self._rows:
            if isinstance(drive, tuple):
                state = drive[1]
                wanted = [(i, state, n) for i in range(len(state)) for n in range(len(STATIONS))]
                values = self._batch.thresholds(self._geometry.index(wanted))
                self._rows.update(zip(wanted, self._slopes(values), strict=True))
            else:
                self._rows[drive] = np.append(drive, np.zeros(len(self._strides)))
        return self._rows[drive]

    def _slopes(self, values: Floats) -> Floats:
        ahead, behind = np.split(values[1:], 2)
        return np.column_stack([values[0], (ahead - behind).T / (2 * self._strides)])


class Search:
    """Looks for the pathway with the widest margin, on the linearisation at one candidate."""

    def __init__(
        self,
        candidate: Candidate,
        common: list[Condition],
        segments: list[Segment],
        rng: Random,
        races: bool,
        deadline: float,
    ) -> None:
        self._deadline = deadline
        self._candidate, self._segments, self._rng = candidate, segments, rng
        self._linearisation, self._races = _Linearisation(candidate), races
        trusted = rng.choice([2, 4, 8])  # units of every variable but those that act linearly
        reach = [
            inf if variable.key == "offset" or is_pair_arm(variable) else trusted
            for variable in candidate.variables
        ]
        low, high = candidate.room(candidate.vector)
        self._program = MaxMinProgram(np.maximum(low, np.negative(reach)), np.minimum(high, reach))
        self._blocks = [np.vstack([self._linearisation.rows(common), self._linearisation.taut])]
        self._conditions = [common]
        self._present = Counter(common)
        self._loaded: list[int] = []
        """For each block that the program holds, the number of rows up to its end."""
        self._failures: Counter[Segment] = Counter()
        self._solved = 0
        self.best = self._found(0, *self._solve(), {})

    def run(self, programs: int) -> None:
        """Dive again and again, the hardest segments first, until about this many are solved."""
        ceiling, idle, record = self.best.margin, 0, None
        while self._solved < programs and idle < 6 and time.time() < self._deadline:
            whole = self.best.segments == len(self._segments)
            floor = max(GAIN * self.best.margin if whole else 0, LEAST_MARGIN)
            if whole and self.best is not record:
                record, programs = self.best, min(programs, self._solved + programs // 2)
            if floor > ceiling:
                return
            before = self._solved
            self._dive(floor, 60 + 15 * len(self._segments))
            idle = idle + 1 if self._solved < before + 5 else 0

    def guess(self) -> Found | None:
        """Any whole pathway that does not contradict itself, whatever its linearised margin."""
        best, self.best = (
            self.best,
            self._found(0, -inf, np.zeros(len(self._candidate.variables)), {}),
        )
        self._dive(-inf, 200)
        found, self.best = self.best, best
        return found if found.segments == len(self._segments) else None

    def _dive(self, floor: float, programs: int) -> None:
        rng = self._rng
        order = sorted(self._segments, key=lambda s: -(1 + self._failures[s]) * rng.uniform(0.3, 1))
        if not order:
            return
        if names := self._segments[0].names:
            order = in_reach(order, names[0])
        allowances = [rng.randint(0, min(1 + self._failures[s] // 2, 4)) for s in order]
        limit, tries, deepest = self._solved + programs, 0, 0
        point = np.append(1, self._solve()[1])
        first = self._ranked(order[0], Place(order[0].state), allowances[0], point)
        stack = [(0, point, first, dict[str, str]())]
        while stack and self._solved < limit and (tries := tries + 1) < 20 * programs:
            if time.time() > self._deadline:
                break
            at, point, choices, states = stack[-1]
            self._truncate(len(stack))
            if (choice := next(choices, None)) is None:
                stack.pop()
                continue
            step, rows = choice
            place, names = step.place, order[at].names
            ended = place.leg == len(order[at].legs)
            if ended and names and names[1] not in states:
                if place.state in states.values():
                    continue
                states = states | {names[1]: place.state}
            self._blocks.append(rows)
            self._conditions.append(step.conditions)
            self._present.update(step.conditions)
            if ended or (rows @ point).min(initial=inf) < floor:
                margin, move = self._solve()
                if margin < floor:
                    continue
                point = np.append(1, move)
                if ended and (at + 1, margin) > (self.best.segments, self.best.margin):
                    self.best = self._found(at + 1, margin, move, states)
            if ended:
                if (at := at + 1) == len(order):
                    break
                place, deepest = Place(order[at].between(states).state), max(deepest, at)
            onward = self._ranked(order[at].between(states), place, allowances[at], point)
            stack.append((at, point, onward, states))
        else:
            self._failures[order[deepest]] += 1
        self._truncate(1)

    def _ranked(
        self, segment: Segment, place: Place, allowance: int, point: Floats
    ) -> Iterator[tuple[Step, Floats]]:
        """The steps from a place, with their new rows. Those that `point` nearly takes go first."""
        ranked = []
        races = harmless_races(segment, place) if self._races else ()
        moves = segment.legs[place.leg].sign
        plain = steps(segment, place, allowance) if moves else choices_of_state(segment, self._rng)
        for step in (*plain, *races):
            if any(self._present[Condition(low, high)] for high, low, _ in step.conditions):
                continue
            rows = self._linearisation.rows([c for c in step.conditions if not self._present[c]])
            shortfall = -(rows @ point).min(initial=0.5)
            rank = np.arcsinh(shortfall) + 2.5 * step.detour + step.race + self._rng.gauss(0, 1)
            ranked.append((rank, step, rows))
        return ((step, rows) for _, step, rows in sorted(ranked, key=lambda item: item[0]))

    def _truncate(self, blocks: int) -> None:
        while len(self._blocks) > blocks:
            self._blocks.pop()
            self._present.subtract(self._conditions.pop())
        del self._loaded[blocks:]

    def _solve(self) -> tuple[float, Floats]:
        self._program.keep(rows := self._loaded[-1] if self._loaded else 0)
        if waiting := self._blocks[len(self._loaded) :]:
            self._program.push(np.vstack(waiting))
            self._loaded += (rows + np.cumsum([len(block) for block in waiting])).tolist()
        self._solved += 1
        return self._program.solve()

    def _found(
        self, segments: int, margin: float, move: Floats, states: Mapping[str, str]
    ) -> Found:
        conditions = list(dict.fromkeys(c for block in self._conditions for c in block))
        vector = self._candidate.moved_by(self._candidate.vector, move)
        return Found(segments, margin, conditions, vector, states)
