"""How the time is shared among the goals of a design, and when the search stops."""

from collections.abc import Callable, Iterable
from itertools import count, takewhile
from math import inf

from sim.designing.attempt import SMALL_MACHINE, THIN_MARGIN, Problem
from sim.designing.summary import Design, failure_message, no_design, summarised
from sim.designing.verdict import Outcome
from sim.designing.walls import ring_sizes
from sim.rig.parts import Rig
from sim.rig.target import MAX_ROTORS, Target
from sim.tools.parallel import ParallelMap

CLEAR_GAIN, LEAST_GAIN = 0.85, 0.002
"""A gain is clear if it leaves at most this part of the builds that fail, and saves this share."""

SIZE_SHARE, PLANNED_SHARE, SIZE_PATIENCE = 0.3, 0.6, 4
"""The search moves on to more rotors once it has used this share of the time that is left, or the
second share if a mechanism is known for this number, or has made this many times as many attempts
as the patience."""

GOAL_SHARE = 0.5
"""Of the time that is left. A goal that is not met by then gives way to the next."""

MORE_ROTORS = 2
"""How many further numbers of rotors are tried for `min_yield`, after the first that works."""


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
        self._wanted, self._map, self._patience = wanted, parallel_map, patience
        self._report, self._improved = report, improved
        self.attempts, self.late = 0, False
        self._best: tuple[Outcome | None, Problem] | None = None
        self._summary: Design | None = None
        self._made: dict[Target, int] = {}

    def run(self, problems: Iterable[Problem], goals: int) -> None:
        """Take the goals in order, until one gives a rig that is good enough."""
        working = 0
        for number, problem in enumerate(problems, 1):
            is_last = number == goals
            machine, bounds = problem.target.machine, problem.target.design
            if is_last and not working:
                self._attempts(problem, 1.0, inf)
            elif machine:
                is_planned = len(machine.names) > SMALL_MACHINE and (
                    problem.chains or bounds.rotors in ring_sizes(machine, MAX_ROTORS)
                )
                share = PLANNED_SHARE if is_planned else SIZE_SHARE
                self._attempts(problem, share, SIZE_PATIENCE * self._patience)
            else:
                self._attempts(problem, GOAL_SHARE, inf)
            working += bool(self._works())
            if self._is_enough() or problem.deadline.has_passed():
                return
            if working and (not machine or working > MORE_ROTORS):
                break
        # No goal has reached `min_yield`, so the time that is left goes to the most promising.
        if self._best and working:
            self._attempts(self._best[1], 1.0, inf)

    def result(self) -> Design:
        assert self._best
        best, problem = self._best
        if not (best and best.works):
            return no_design(failure_message(problem, best, self.attempts, self.late))
        self._summary = self._summary or summarised(
            best, problem, self._wanted, self.attempts, self.late
        )
        return self._summary

    def working_rig(self) -> Rig | None:
        """The best so far, with no figures and no words."""
        outcome = self._best and self._best[0]
        return outcome.rig if outcome and outcome.works else None

    def _works(self) -> bool:
        return bool(self._best and self._best[0] and self._best[0].works)

    def _is_enough(self) -> bool:
        return self._works() and (
            self._wanted.design.min_yield is None or self.result().meets_min_yield
        )

    def _attempts(self, problem: Problem, share: float, most: float) -> None:
        """Outcomes are weighed in the order of their numbers, so the workers cannot change the end.

        With no rig that is good enough, it ends after `share` of the time left, or `most` attempts.
        """
        give_up = problem.deadline.share(share)
        first = self._made.get(problem.target, 0)
        over = problem.deadline.has_passed()
        mark, marked_at, own = inf, first, None
        if not self._works():
            self._best = None, problem
        # The very first attempt is made however late it is. The numbers may be drawn in another
        # thread, which has a work clock of its own, so they follow `over` and not the deadline.
        numbers = takewhile(lambda number: number == 0 or not over, count(first))
        for number, outcome in enumerate(
            self._map(problem.attempt, numbers, problem.deadline), first
        ):
            self.attempts, self._made[problem.target] = self.attempts + 1, number + 1
            self._report()
            if outcome:
                own = outcome if own is None or outcome.rank > own.rank else own
                self._offer(outcome, problem)
            if own and own.works and own.cost < min(CLEAR_GAIN * mark, mark - LEAST_GAIN):
                mark, marked_at = own.cost, number
            idle = (number - marked_at) / (2 if own and own.margin < THIN_MARGIN else 1)
            stalled = bool(own and own.works) and idle >= self._patience
            if self._is_enough():
                over = stalled
            else:
                if give_up.has_passed():
                    self._note_the_limit()
                over = (
                    give_up.has_passed() or number + 1 - first >= most or (stalled and most < inf)
                )
            over = over or problem.deadline.has_passed()
            if over:
                break
        if problem.deadline.has_passed():
            self._note_the_limit()

    def _note_the_limit(self) -> None:
        if not self.late:
            self.late = True
            self._summary = None  # Its message must now name the limit.

    def _offer(self, outcome: Outcome, problem: Problem) -> None:
        best = self._best and self._best[0]
        least = self._wanted.design.min_yield or 0.0

        def rank(one: Outcome) -> tuple[object, ...]:
            """Short of `min_yield`, nothing counts for as much as the yield."""
            return one.works, min(one.share, least), one.rank

        if best is None or rank(outcome) > rank(best):
            self._best, self._summary = (outcome, problem), None
            if outcome.works and self._improved:
                self._improved(self.result())
