"""One seeded attempt at a design, which `Problem.attempt` takes through the stages in turn.

Stage 1, `screening`, has been run once for all attempts. The rest are:

2. `pathway` or `walls`: choose which rotor flips when, and write that as conditions.
3. `margin`: widen the tightest of those conditions.
4. `robustness`: make it rare that a build breaks one.
5. `mounting`: give the springs room, and round every value to what a bench can set.
6. `verdict`: let the engine judge the rig.

Attempts share nothing, so any worker can make any of them.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from random import Random
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from sim.analytic.exact import Exact
from sim.analytic.predict import predict
from sim.analytic.required import without_repeats
from sim.designing.candidate import Candidate, nearest_in_kit
from sim.designing.conditions import Condition, conditions_along
from sim.designing.margin import MarginOptimizer, Refined, refine
from sim.designing.mounting import (
    motion_of,
    mounted,
    rounded_for_margin,
    rounded_for_yield,
)
from sim.designing.pathway import PathwaySearch
from sim.designing.robustness import BuildErrors, YieldOptimizer
from sim.designing.segments import Segment, cut
from sim.designing.starts import (
    adjusted,
    all_free,
    crossed_chain,
    fresh,
    resized,
    with_further_couplings,
)
from sim.designing.stretch import with_usual_stretch
from sim.designing.verdict import (
    Outcome,
    drives_of,
    machine_states,
    overshoot_for,
    unmet,
    verdict,
)
from sim.designing.walls import WallPlan, ring_plan
from sim.errors import ImpossibleRig
from sim.rig.parameters import KEYS, Parameter
from sim.rig.parts import Rig
from sim.rig.target import Target, kit_of, rotor_count
from sim.tools.deadline import Deadline, stopping_at

THIN_MARGIN = 0.5
"""In cm: a margin that a careful build could use up."""

REPAIRABLE_MARGIN = -1.0
"""In cm. Other drive springs will not save a pathway whose margin is below this."""

LINEAR_PROGRAMS = 500
"""How many linear programs the first attempt's search solves. Later attempts get steadily more."""

DOUBLED_AT = 24
"""The attempt at which the number of linear programs has doubled."""

MOST_EFFORT = 4
"""The number of linear programs stops growing at this multiple of the first."""

RACE_FREE_ATTEMPTS = 12
"""Only after this many attempts may rotors fly at once, where their order cannot matter."""

RACE_FREE_EVERY = 3
"""Even then, one attempt in this many allows no race."""

RESTARTS = 4
"""A guessed pathway is also tried on this many random rigs."""

GUESS_ROUNDS = 10
"""The steps that the margin's optimiser gets on each rig, to try a guessed pathway."""

WIDENING_ROUNDS = 24
"""The steps that the margin's optimiser gets in stage 3."""

WALL_STARTS = 3
"""How many random rigs are tried for a pathway that a domain wall gives."""

TRIAL_STEPS = 50
"""The steps of the yield optimiser that each of those rigs gets."""

WALL_STEPS = 100
"""The further steps that the best of them gets."""

FREE_SPRING_STEPS = 60
"""The steps of the yield optimiser before each stiffness becomes that of a spring in the kit."""

SMALL_MACHINE = 3
"""With at most this many states, a blind search may do better than a domain wall."""

GRACE = 0.4
"""Seconds past the deadline in which an attempt may still have its rig judged."""


class Draft(NamedTuple):
    """A pathway, and a rig that should nearly follow it."""

    candidate: Candidate
    conditions: Sequence[Condition]
    is_whole: bool = True
    """Whether the pathway goes through all that the target asks."""
    is_planned: bool = False
    """Whether a domain wall gave all of it. The rig has then been optimised for it already."""


@dataclass(frozen=True, kw_only=True)
class Problem:
    """All that an attempt needs to know.

    With a `start` and some parameters `free`, a user's own rig is adjusted. With a `start` and
    nothing `free`, the search goes on from an earlier result.
    """

    target: Target
    deadline: Deadline
    start: Rig | None = None
    free: tuple[Parameter, ...] = ()
    seed: int = 0
    build_errors: BuildErrors | None = None
    """With none, the margin is widened and the yield is not looked at."""
    chains: tuple[WallPlan, ...] = ()
    """The ways in which walls on an open chain, or a ring with a siding, make the target's
    machine."""

    similar_rig: Rig | None = None
    """A rig on another bench that follows the first of those. The first attempt begins from it."""

    def attempt(self, number: int) -> Outcome | None:
        """Return the best rig that this attempt comes to, or `None` if it comes to none in time."""
        try:
            # The last digits of linear algebra depend on its threads, and a worker has only one.
            with (
                threadpool_limits(1),
                np.errstate(all="ignore"),
                stopping_at(self.deadline.postponed(GRACE)),
            ):
                if self.start and not self.free and number == 0:
                    return self._earlier_result_improved(self.start)
                return self._through_the_stages(number)
        except (ImpossibleRig, TimeoutError):
            return None

    def _through_the_stages(self, number: int) -> Outcome:
        # Stage 2: the pathway.
        draft = self._draft(number)
        if not draft.conditions:
            return self._verdict(Refined(draft.candidate, 0.0))
        margins = MarginOptimizer(draft.conditions, self.target.design, self.deadline)
        if draft.is_planned:
            return self._plan_finished(margins.measured(draft.candidate), margins)

        # Stage 3: the margin. A user's own rig keeps its springs.
        widest = margins.refine(draft.candidate, WIDENING_ROUNDS)
        if not self.free:
            if draft.is_whole and widest.margin > REPAIRABLE_MARGIN:
                widest = margins.with_other_drive_springs(widest)
            if not draft.is_whole or widest.margin <= 0:
                return self._verdict(widest.without_margin())
            widest = margins.pruned(widest)
        holds = draft.is_whole and widest.margin > 0

        # Stages 4 to 6: the yield, the mounting and the verdict.
        robust = self._made_robust(widest, margins) if holds else None
        if robust and robust.works and robust.margin >= THIN_MARGIN:
            return robust

        # Where the margin is thin, the widest may be the only rig that survives rounding. So that
        # one goes through stages 5 and 6 too.
        rounded = rounded_for_margin(self._mounted_as_it_is(widest, margins, holds), margins)
        if not draft.is_whole:
            rounded = rounded._replace(margin=0.0)
        return _better(self._verdict(rounded), robust)

    def _draft(self, number: int) -> Draft:
        """Choose a pathway. A domain wall gives as much of it as it can, and a search the rest."""
        rng = self._rng_for(number)
        common, segments = cut(self.target, rng)
        plan = self._wall_plan(number, rng)
        if plan:
            candidate = self._rig_for_walls(plan, rng, number)
            common = plan.conditions()
            segments = [segment for segment in segments if _is_left_open(segment, plan)]
            if not segments:
                return Draft(_labelled(candidate, plan.states), common, is_planned=True)
            candidate = with_further_couplings(candidate, self.target, rng)
        else:
            candidate = self._first_rig(rng, scattered=number > 0)

        may_race = number >= RACE_FREE_ATTEMPTS and number % RACE_FREE_EVERY > 0
        search = PathwaySearch(
            candidate,
            common,
            segments,
            rng,
            races=bool(plan) or may_race,
            deadline=self.deadline,
            states=plan.states if plan else machine_states(self.target),
        )
        effort = min(1 + number / DOUBLED_AT, MOST_EFFORT)
        search.run(int(LINEAR_PROGRAMS * effort))
        pathway = search.best
        is_whole = pathway.segments == len(segments)
        candidate = candidate.at(pathway.vector)

        # The linearisation can be far off, so try a plausible pathway on the exact thresholds.
        guess = None if is_whole else search.guess()
        if guess:
            restarts = 0 if plan else RESTARTS
            best = self._best_rig_for(guess.conditions, candidate, restarts, rng)
            # Every other attempt also takes a guess that other drive springs might save.
            least_margin = REPAIRABLE_MARGIN if number % 2 else 0
            if best.margin > least_margin:
                candidate = best.candidate
                pathway = guess
                is_whole = True
        if self.target.machine and not self.target.labels:
            candidate = _labelled(candidate, pathway.states)
        return Draft(candidate, pathway.conditions, is_whole=is_whole)

    def _rng_for(self, number: int) -> Random:
        """Return the source of an attempt's random choices."""
        seed = f"{self.seed} {number}"
        if self.start and not self.free:
            # Going on from a rig brings new attempts, and not those that found it.
            seed += f" {self.start.rotors}"
        return Random(seed)

    def _best_rig_for(
        self, conditions: Sequence[Condition], candidate: Candidate, restarts: int, rng: Random
    ) -> Refined:
        """Refine the candidate and some random rigs for a pathway, and return the best of them."""
        starts = [candidate]
        starts += [self._first_rig(rng) for _ in range(restarts)]
        trials = (refine(start, conditions, self.deadline, GUESS_ROUNDS) for start in starts)
        return max(trials, key=lambda trial: trial.margin)

    def _first_rig(self, rng: Random, scattered: bool = True) -> Candidate:
        """Return a random rig, or the user's own with its free parameters perhaps `scattered`."""
        if self.start is None or not self.free:
            return fresh(self.target, rng)
        return adjusted(self.start, self.free, self.target.design, rng if scattered else None)

    def _wall_plan(self, number: int, rng: Random) -> WallPlan | None:
        """Choose a domain wall that makes the machine, or `None` if the search is to be blind."""
        machine = self.target.machine
        bounds = self.target.design
        if not machine or not self.build_errors:
            return None
        if self.free or self.target.labels or bounds.unpaired:
            return None
        if self.similar_rig:
            return self.chains[0]
        if not bounds.reach:
            return None
        # On a small machine, every other attempt searches blindly.
        if len(machine.names) <= SMALL_MACHINE and number % 2:
            return None
        if bounds.reach >= 2:  # The springs of a ring skip a rotor.
            ring = ring_plan(machine, rotor_count(bounds), rng)
            if ring:
                return ring
        return rng.choice(self.chains) if self.chains else None

    def _rig_for_walls(self, plan: WallPlan, rng: Random, number: int) -> Candidate:
        """Make a rig that follows a plan.

        The pathway is known, so the yield can be optimised at once, from a few random rigs.
        """
        assert self.build_errors
        yields = YieldOptimizer(
            conditions=plan.conditions(),
            runs=list(plan.runs.values()),
            target=with_usual_stretch(self.target),
            build_errors=self.build_errors,
            deadline=self.deadline,
        )
        if self.similar_rig and number == 0:
            return yields.improved(resized(self.similar_rig, self.target), WALL_STEPS)
        rule = plan.rule
        trials = []
        for _ in range(WALL_STARTS):
            start = crossed_chain(self.target, rule.pairs, rng, rule.parallel)
            trials.append(yields.descended(start, TRIAL_STEPS))
        best = min(trials, key=lambda trial: trial.loss)
        return yields.improved(best.candidate, WALL_STEPS)

    def _plan_finished(self, planned: Refined, margins: MarginOptimizer) -> Outcome:
        """Take a rig that was made for a domain wall through stages 4 to 6."""
        if planned.margin > 0:
            robust = self._made_robust(planned, margins, is_planned=True)
            if robust:
                return robust
        return self._verdict(planned.without_margin())

    def as_it_is(self, rig: Rig) -> Outcome:
        """Give the verdict on a rig whose model meets the target, and change none of its parts."""
        margins = self._margins_of(rig)
        return self._verdict(margins.measured(Candidate(rig, {})))

    def _margins_of(self, rig: Rig) -> MarginOptimizer:
        """Return the margin's optimiser for the pathway that a rig has already."""
        drives = without_repeats(rig, drives_of(rig, self.target))
        exact = Exact(rig)
        conditions = []
        for drive in drives:
            conditions += conditions_along(predict(replace(rig, drive=drive)), exact)
        distinct = list(dict.fromkeys(conditions))
        return MarginOptimizer(distinct, self.target.design, self.deadline)

    def _earlier_result_improved(self, rig: Rig) -> Outcome:
        """Return the earlier result as it is, or made more robust on its own pathway."""
        as_is = Candidate(rig, {})
        if unmet(rig, self.target):
            return self._verdict(Refined(as_is, 0.0))
        margins = self._margins_of(rig)
        present = margins.measured(as_is)
        return _better(self._verdict(present), self._made_robust(present, margins))

    def _made_robust(
        self, present: Refined, margins: MarginOptimizer, is_planned: bool = False
    ) -> Outcome | None:
        """Go through stages 4 to 6. Returns `None` if they do not apply, or come to no rig."""
        rig = present.candidate.rig
        target = self.target
        if not self.build_errors or unmet(rig, target):
            return None
        overshoot = overshoot_for(present.margin)
        drives = drives_of(rig, target, overshoot)
        yields = YieldOptimizer(
            conditions=margins.conditions,
            runs=[predict(replace(rig, drive=drive)) for drive in drives],
            target=with_usual_stretch(target) if is_planned else target,
            build_errors=self.build_errors,
            deadline=self.deadline,
            drives=drives,
            overshoot=overshoot,
            may_remove=not self.free,
        )
        try:
            start = present.candidate if self.free else all_free(rig, target.design)
            robust = yields.with_kit_springs(start, 0 if is_planned else FREE_SPRING_STEPS)
            rounded = rounded_for_yield(robust, yields)
        except ImpossibleRig:
            return None
        return self._verdict(margins.measured(rounded), overshoot)

    def _mounted_as_it_is(
        self, widest: Refined, margins: MarginOptimizer, holds: bool
    ) -> Candidate:
        """Give the rig springs of the kit, and room for them if it does what it should."""
        if self.free:
            plain = nearest_in_kit(widest.candidate, KEYS, kit_of(self.target.design))
        else:
            plain = margins.softened(widest.candidate)
        if self.build_errors and holds and not unmet(plain.rig, self.target):
            poses = motion_of(plain.rig, drives_of(plain.rig, self.target))
            return mounted(plain, poses)
        return plain

    def _verdict(self, refined: Refined, overshoot: float | None = None) -> Outcome:
        return verdict(refined, self.target, self.build_errors, self.free, overshoot)


def _better(first: Outcome, second: Outcome | None) -> Outcome:
    """Return the outcome of the higher rank, or the first if they are equal."""
    if second and second.rank > first.rank:
        return second
    return first


def _labelled(candidate: Candidate, states: Mapping[str, str]) -> Candidate:
    """Label the rig's states with the names of the machine that they stand for."""
    labels = {state: name for name, state in states.items()}
    return Candidate(replace(candidate.rig, labels=labels), candidate.variables)


def _is_left_open(segment: Segment, plan: WallPlan) -> bool:
    """Tell whether a segment is a transition of the machine for which the plan has no pathway."""
    rod_moves = segment.legs[0].sign != 0
    if not segment.names or not rod_moves:
        return False
    origin, _ = segment.names
    stops = tuple(leg.stop for leg in segment.legs)
    for (name, _), run in plan.runs.items():
        if name == origin and run.path[1:] == stops:
            return False
    return True
