"""Stage 2: choose which rotor flips when, on the way through the wanted states.

The target is cut at its known states into segments, whose pathways can be chosen apart. Each step
of a pathway adds conditions such as "this threshold lies below that one". With the thresholds
linearised in a move h of the variables, the widest margin under the conditions so far is

    maximise m  subject to  gᵢ + ∇gᵢ·h ≥ m,

a linear program. A further step can only lower m, so it bounds a depth-first search, as in branch
and bound [1]. One unlucky early choice can hold such a search up for very long, so it is restarted
often, with its choices in a noisy order [2]. Each of these short searches is a *dive*.

`segments` cuts the target and says which steps can come next. This module chooses among them.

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
from itertools import chain, product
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
    least_extensions,
)
from sim.designing.segments import (
    Place,
    Segment,
    Step,
    choices_of_state,
    harmless_races,
    in_reach,
    steps,
)
from sim.tools.arrays import Floats
from sim.tools.deadline import Deadline
from sim.tools.linear_programs import MaxMinProgram

PRUNING_MARGIN = 0.03
"""In cm. A branch whose linearised margin falls below this is given up."""

GAIN = 1.12
"""Once a whole pathway is known, another is followed only if it could be this much better."""

MAX_IDLE_DIVES = 6
"""The search ends after this many idle dives in a row."""

IDLE_PROGRAMS = 5
"""A dive is idle if it solves fewer linear programs than this."""

DIVE_PROGRAMS = 60
"""The linear programs that a dive may solve, before those for its segments are added."""

PROGRAMS_PER_SEGMENT = 15
"""The further linear programs that a dive may solve for each segment."""

GUESS_PROGRAMS = 200
"""The linear programs that a guess may solve."""

STEPS_PER_PROGRAM = 20
"""Many steps need no linear program, so a dive's steps have a budget of their own."""

TRUSTED_UNITS = (2, 4, 8)
"""How far a variable whose effect is not linear may move. Each search draws one of these."""

PAIR_STRIDE = 2
"""The step of the linearisation's differences in a pair's arm, in units of that variable."""

STRIDE = 0.5
"""The step of those differences in any other variable, in its units."""

DETOUR_PENALTY = 2.5
"""A step is ranked by the arsinh of its shortfall in cm. A detour adds this to its rank."""

RACE_PENALTY = 1
"""What a race adds to the rank of a step."""

MAX_DETOURS = 4
"""The most detours that a leg is ever allowed."""

AMPLE_GAP = 0.5
"""In cm. A step whose conditions all hold by this much ranks no better if they hold by more."""

LEAST_LUCK = 0.3
"""A segment's urgency is multiplied by a random number from this up to 1."""


class Linearisation:
    """The thresholds near a candidate, to first order in its variables.

    Each quantity is a *row* of shape (1 + variables,): its value in cm, and then its slopes.
    """

    def __init__(self, candidate: Candidate) -> None:
        self._space = candidate.space
        # Long strides to both sides, because a pair's slope jumps where it changes its kind.
        self._strides = np.array(
            [PAIR_STRIDE if is_pair_arm(variable) else STRIDE for variable in candidate.variables]
        )
        ahead = candidate.around(candidate.vector, self._strides)
        behind = candidate.around(candidate.vector, -self._strides)
        # The candidate itself, then each variable moved up, then each moved down.
        self._batch = candidate.space.batch(np.vstack([ahead, behind[1:]]))
        self._rows: dict[RodPosition, Floats] = {}
        self.taut = self._as_rows(least_extensions(self._batch) / EXTENSION_PER_MARGIN)
        """A row for each coupling spring: the margin with which it stays taut."""

    def rows(self, conditions: Sequence[Condition]) -> Floats:
        """Return the margin that each condition allows, of shape (conditions, 1 + variables)."""
        rows = [(self._row(high) - self._row(low)) / weight for high, low, weight in conditions]
        return np.array(rows).reshape(-1, len(self._strides) + 1)

    def _row(self, position: RodPosition) -> Floats:
        """Return the row of a position of the rod. Each is worked out only once."""
        if position not in self._rows:
            if isinstance(position, tuple):
                # A search that needs one balance of a state will soon need the others too.
                _, state, _ = position
                wanted = list(product(range(len(state)), [state], range(len(SWING))))
                values = balances(self._batch, self._space.lookup(wanted))
                self._rows.update(zip(wanted, self._as_rows(values), strict=True))
            else:
                self._rows[position] = np.append(position, np.zeros(len(self._strides)))
        return self._rows[position]

    def _as_rows(self, values: Floats) -> Floats:
        """Take central differences of values of shape (1 + 2 × variables, quantities)."""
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
    """A fork of the depth-first search."""

    segment: int
    """The index of its segment, in the order of this dive."""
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
        """Set up the linear program with the `common` conditions, which every pathway has.

        With `races`, rotors may fly at once. `states` gives all of a machine's names their states,
        if those are chosen already.
        """
        self._candidate = candidate
        self._segments = segments
        self._rng = rng
        self._races = races
        self._deadline = deadline
        self._states = dict(states or {})
        self._linearisation = Linearisation(candidate)

        # Offsets and the squares of arms act nearly linearly. The rest may move only a few units.
        trusted = rng.choice(TRUSTED_UNITS)
        reach = []
        for variable in candidate.variables:
            is_linear = variable.key == "offset" or is_pair_arm(variable)
            reach.append(inf if is_linear else trusted)
        low, high = candidate.room(candidate.vector)
        self._program = MaxMinProgram(np.maximum(low, np.negative(reach)), np.minimum(high, reach))

        # Two stacks with one item for each step that has been taken: its rows and its conditions.
        self._blocks = [np.vstack([self._linearisation.rows(common), self._linearisation.taut])]
        self._conditions = [common]
        self._present = Counter(common)
        """How often each condition stands on the stack."""
        self._loaded: list[int] = []
        """For each block that the program holds, the number of rows up to its end."""
        self._failures: Counter[Segment] = Counter()
        """For each segment, the number of dives that came no further."""
        self._solved = 0
        """How many linear programs have been solved."""

        margin, move = self._solve()
        self.best = self._pathway(0, margin, move, self._states)

    def run(self, programs: int) -> None:
        """Dive again and again, until about this many linear programs have been solved."""
        ceiling = self.best.margin  # No pathway has a wider margin than the common conditions.
        idle_dives = 0
        last_whole = None
        while self._solved < programs and idle_dives < MAX_IDLE_DIVES:
            floor = PRUNING_MARGIN
            if self.best.segments == len(self._segments):
                floor = max(GAIN * self.best.margin, PRUNING_MARGIN)
                if self.best is not last_whole:
                    # To improve on a whole pathway gets a smaller budget.
                    last_whole = self.best
                    programs = min(programs, self._solved + programs // 2)
            if floor > ceiling or self._deadline.has_passed():
                return
            solved_before = self._solved
            self._dive(floor, DIVE_PROGRAMS + PROGRAMS_PER_SEGMENT * len(self._segments))
            if self._solved < solved_before + IDLE_PROGRAMS:
                idle_dives += 1
            else:
                idle_dives = 0

    def guess(self) -> Pathway | None:
        """Find any whole pathway that does not contradict itself, however poor its margin."""
        best = self.best
        self.best = self._pathway(0, -inf, np.zeros(len(self._candidate.variables)), {})
        self._dive(-inf, GUESS_PROGRAMS)
        guessed = self.best
        self.best = best
        return guessed if guessed.segments == len(self._segments) else None

    def _dive(self, floor: float, programs: int) -> None:
        """Search depth first for a pathway whose margin is at least `floor` cm.

        Whatever beats `best` replaces it. The dive ends at the first whole pathway, or once it
        has solved this many linear programs.
        """
        if not self._segments:
            return
        order = self._order_of_segments()
        allowances = [self._detours_allowed(segment) for segment in order]
        last_program = self._solved + programs
        tries = 0
        deepest = 0

        _, move = self._solve()
        point = np.append(1, move)
        first = order[0].between(self._states)
        choices = self._ranked(first, Place(first.state), allowances[0], point)
        stack = [_Branch(0, point, choices, self._states)]
        while True:
            tries += 1
            is_spent = self._solved >= last_program or tries >= STEPS_PER_PROGRAM * programs
            if not stack or is_spent:
                self._failures[order[deepest]] += 1
                break
            if self._deadline.has_passed():
                break

            # Take back the step that was last tried from this fork, and draw the next.
            index, point, choices, states = stack[-1]
            self._truncate(len(stack))
            choice = next(choices, None)
            if choice is None:
                stack.pop()
                continue
            step, rows = choice
            place = step.place
            segment = order[index]
            ends_segment = place.leg == len(segment.legs)
            if ends_segment and segment.names:
                _, destination = segment.names
                if destination not in states:
                    if place.state in states.values():
                        continue  # Two names of a machine cannot share a state.
                    states = states | {destination: place.state}
            self._push(step, rows)

            # If the last solution meets the new rows too, there is no need to solve again.
            if ends_segment or (rows @ point).min(initial=inf) < floor:
                margin, move = self._solve()
                if margin < floor:
                    continue
                point = np.append(1, move)

            if ends_segment:
                index += 1
                if (index, margin) > (self.best.segments, self.best.margin):
                    self.best = self._pathway(index, margin, move, states)
                if index == len(order):
                    break
                place = Place(order[index].between(states).state)
                deepest = max(deepest, index)
            onward = self._ranked(order[index].between(states), place, allowances[index], point)
            stack.append(_Branch(index, point, onward, states))
        self._truncate(1)

    def _order_of_segments(self) -> list[Segment]:
        """Draw an order for a dive. Segments at which earlier dives failed tend to go first."""

        def urgency(segment: Segment) -> float:
            return (1 + self._failures[segment]) * self._rng.uniform(LEAST_LUCK, 1)

        order = sorted(self._segments, key=urgency, reverse=True)
        names = self._segments[0].names
        if names and not self._states:
            return in_reach(order, names[0])
        return order

    def _detours_allowed(self, segment: Segment) -> int:
        """Draw a segment's allowance of detours, which grows with the dives that failed at it."""
        most = min(1 + self._failures[segment] // 2, MAX_DETOURS)
        return self._rng.randint(0, most)

    def _ranked(
        self, segment: Segment, place: Place, detours: int, point: Floats
    ) -> Iterator[tuple[Step, Floats]]:
        """Return the steps from a place, each with its new rows, in the order to try them in."""
        if segment.legs[place.leg].sign:
            possible = list(steps(segment, place, detours))
        else:
            possible = list(choices_of_state(segment, self._rng))
        if self._races:
            possible += harmless_races(segment, place)

        ranked = []
        for step in possible:
            if any(self._present[Condition(low, high)] for high, low, _ in step.conditions):
                continue  # It asks for the opposite of a condition that is there already.
            added = [condition for condition in step.conditions if not self._present[condition]]
            rows = self._linearisation.rows(added)
            # Prefer a step that the present solution nearly takes.
            shortfall = -(rows @ point).min(initial=AMPLE_GAP)  # cm
            rank = np.arcsinh(shortfall)
            if step.detour:
                rank += DETOUR_PENALTY
            if step.race:
                rank += RACE_PENALTY
            rank += self._rng.gauss(0, 1)  # Noise makes the dives differ.
            ranked.append((rank, step, rows))
        ranked.sort(key=lambda item: item[0])
        return ((step, rows) for _, step, rows in ranked)

    def _push(self, step: Step, rows: Floats) -> None:
        """Put a step on the stacks. The program gets its rows only when it is next solved."""
        self._blocks.append(rows)
        self._conditions.append(step.conditions)
        self._present.update(step.conditions)

    def _truncate(self, blocks: int) -> None:
        """Take steps off the stacks until this many blocks are left."""
        while len(self._blocks) > blocks:
            self._blocks.pop()
            self._present.subtract(self._conditions.pop())
        del self._loaded[blocks:]

    def _solve(self) -> tuple[float, Floats]:
        """Bring the program's rows into line with the stack, and return the margin and the move."""
        kept_rows = self._loaded[-1] if self._loaded else 0
        self._program.keep(kept_rows)
        new_blocks = self._blocks[len(self._loaded) :]
        if new_blocks:
            self._program.push(np.vstack(new_blocks))
            ends = kept_rows + np.cumsum([len(block) for block in new_blocks])
            self._loaded += ends.tolist()
        self._solved += 1
        return self._program.solve()

    def _pathway(
        self, segments: int, margin: float, move: Floats, states: Mapping[str, str]
    ) -> Pathway:
        """Return the pathway that is on the stack, with the rig that `move` leads to."""
        conditions = list(dict.fromkeys(chain.from_iterable(self._conditions)))
        vector = self._candidate.moved_by(self._candidate.vector, move)
        return Pathway(
            segments=segments, margin=margin, conditions=conditions, vector=vector, states=states
        )
