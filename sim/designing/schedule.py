"""How the time is shared among the goals of a design, and when the search stops.

A *goal* is one form of the target, such as the target with a certain number of rotors. The goals
are taken in order, and each gets attempts until one of these happens:

- The rig is good enough, and the last `patience` attempts have brought no clear gain.
- The rig is not good enough, and the goal has used up its share of the time or of the attempts.
"""

from collections.abc import Callable, Iterable
from itertools import count, takewhile
from math import inf

from sim.designing.attempt import SMALL_MACHINE, THIN_MARGIN, Problem
from sim.designing.summary import Design, failure_message, no_design, summarised
from sim.designing.verdict import Outcome
from sim.designing.walls import ring_sizes
from sim.rig.machine import Machine
from sim.rig.parts import Rig
from sim.rig.target import MAX_ROTORS, Target
from sim.tools.parallel import ParallelMap

CLEAR_GAIN = 0.85
"""A gain is clear only if it leaves at most this part of the builds that failed before."""

LEAST_GAIN = 0.002
"""A clear gain must also save this share of all builds."""

SIZE_SHARE = 0.3
"""A machine's search moves on to more rotors once it has used this share of the time left."""

PLANNED_SHARE = 0.6
"""The share that it may use instead, if a mechanism is known for this number of rotors."""

SIZE_PATIENCE = 4
"""It also moves on once it has made this many times as many attempts as the patience."""

GOAL_SHARE = 0.5
"""Any other goal gives way to the next, if it is not met in this share of the time left."""

MORE_ROTORS = 2
"""How many further numbers of rotors are tried for `min_yield`, after the first that works."""


def _has_a_mechanism(problem: Problem, machine: Machine) -> bool:
    """Tell whether a domain wall on this many rotors makes the machine, and it is no small one."""
    if len(machine.names) <= SMALL_MACHINE:
        return False
    return bool(problem.chains) or problem.target.design.rotors in ring_sizes(machine, MAX_ROTORS)


class _Progress:
    """The best outcome of one series of attempts, and when it last gained clearly."""

    def __init__(self, first_number: int) -> None:
        self._best: Outcome | None = None
        self._cost_at_gain = inf
        self._number_at_gain = first_number

    def note(self, number: int, outcome: Outcome | None) -> None:
        """Take account of the outcome of the attempt with this number."""
        if outcome and (self._best is None or outcome.rank > self._best.rank):
            self._best = outcome
        cost_to_beat = min(CLEAR_GAIN * self._cost_at_gain, self._cost_at_gain - LEAST_GAIN)
        if self._best and self._best.works and self._best.cost < cost_to_beat:
            self._cost_at_gain = self._best.cost
            self._number_at_gain = number

    def has_stalled(self, number: int, patience: int) -> bool:
        """Tell whether a rig works, and the patience has run out by this attempt."""
        if not self._best or not self._best.works:
            return False
        if self._best.margin < THIN_MARGIN:
            patience = 2 * patience
        return number - self._number_at_gain >= patience


class Schedule:
    """Shares the time among the goals, and keeps the best outcome of all."""

    def __init__(
        self,
        wanted: Target,
        parallel_map: ParallelMap,
        patience: int,
        report: Callable[[], None],
        improved: Callable[[Design], None] | None,
    ) -> None:
        """`report` is called after each attempt, and `improved` with each better rig that works."""
        self._wanted = wanted
        self._map = parallel_map
        self._patience = patience
        self._report = report
        self._improved = improved
        self.attempts = 0
        self.late = False
        """Whether the time limit, or a goal's share of it, has ended some of the search."""
        self._best: Outcome | None = None
        self._problem: Problem | None = None
        """The problem that gave `_best`, or the latest one while no rig works."""
        self._summary: Design | None = None
        """The result for `_best`, once it has been worked out."""
        self._made: dict[Target, int] = {}
        """How many attempts each goal has had."""

    def run(self, problems: Iterable[Problem], goals: int) -> None:
        """Take the goals in order, until one gives a rig that is good enough."""
        goals_with_a_rig = 0  # These count from the first goal that gave a rig.
        for number, problem in enumerate(problems, 1):
            machine = problem.target.machine
            if number == goals and not goals_with_a_rig:
                self._make_attempts(problem, 1.0, inf)
            elif machine:
                share = PLANNED_SHARE if _has_a_mechanism(problem, machine) else SIZE_SHARE
                self._make_attempts(problem, share, SIZE_PATIENCE * self._patience)
            else:
                self._make_attempts(problem, GOAL_SHARE, inf)
            if self._works():
                goals_with_a_rig += 1
            if self._is_enough() or problem.deadline.has_passed():
                return
            if goals_with_a_rig and (not machine or goals_with_a_rig > MORE_ROTORS):
                break
        # No goal has reached `min_yield`, so the time that is left goes to the most promising.
        if self._problem and goals_with_a_rig:
            self._make_attempts(self._problem, 1.0, inf)

    def result(self) -> Design:
        """Return the best rig so far with its figures and its message, or say why there is none."""
        assert self._problem
        if not self._best or not self._best.works:
            return no_design(failure_message(self._problem, self._best, self.attempts, self.late))
        if self._summary is None:
            self._summary = summarised(
                self._best, self._problem, self._wanted, self.attempts, self.late
            )
        return self._summary

    def working_rig(self) -> Rig | None:
        """Return the best rig so far if it works, with no figures and no words."""
        if self._best and self._best.works:
            return self._best.rig
        return None

    def _works(self) -> bool:
        return self._best is not None and self._best.works

    def _is_enough(self) -> bool:
        """Tell whether the best rig works, and has the yield that was asked for."""
        if not self._works():
            return False
        return self._wanted.design.min_yield is None or self.result().meets_min_yield

    def _make_attempts(self, problem: Problem, share: float, most: float) -> None:
        """Make attempts at one goal, until they stall.

        With no rig that is good enough, they end after `share` of the time left, or after `most`
        attempts. Outcomes are weighed in the order of their numbers, so the workers cannot change
        the end.
        """
        give_up = problem.deadline.share(share)
        first = self._made.get(problem.target, 0)
        is_over = problem.deadline.has_passed()
        progress = _Progress(first)
        if not self._works():
            self._best = None
            self._problem = problem

        # The very first attempt is made however late it is. The numbers may be drawn in another
        # thread, which has a work clock of its own, so they follow `is_over` and not the deadline.
        numbers = takewhile(lambda number: number == 0 or not is_over, count(first))
        for number, outcome in enumerate(
            self._map(problem.attempt, numbers, problem.deadline), first
        ):
            self.attempts += 1
            self._made[problem.target] = number + 1
            self._report()
            if outcome:
                self._offer(outcome, problem)
            progress.note(number, outcome)
            has_stalled = progress.has_stalled(number, self._patience)
            if self._is_enough():
                is_over = has_stalled
            else:
                if give_up.has_passed():
                    self._note_the_limit()
                is_spent = give_up.has_passed() or number + 1 - first >= most
                is_over = is_spent or (has_stalled and most < inf)
            is_over = is_over or problem.deadline.has_passed()
            if is_over:
                break
        if problem.deadline.has_passed():
            self._note_the_limit()

    def _note_the_limit(self) -> None:
        if not self.late:
            self.late = True
            self._summary = None  # Its message must now name the limit.

    def _offer(self, outcome: Outcome, problem: Problem) -> None:
        """Keep an outcome if it is the best so far."""
        if self._best is None or self._rank(outcome) > self._rank(self._best):
            self._best = outcome
            self._problem = problem
            self._summary = None
            if outcome.works and self._improved:
                self._improved(self.result())

    def _rank(self, outcome: Outcome) -> tuple[object, ...]:
        """Rank an outcome. Short of `min_yield`, nothing counts for as much as the yield."""
        min_yield = self._wanted.design.min_yield or 0.0
        return outcome.works, min(outcome.share, min_yield), outcome.rank
