"""One seeded attempt at a design. Attempts share nothing, so any worker can make any of them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import inf
from random import Random

import numpy as np
from threadpoolctl import threadpool_limits

from sim.analytic.predict import predict
from sim.deadline import stopping_at
from sim.inverse.designing.margin.refine import Refined, refine
from sim.inverse.designing.margin.stage import MarginOptimizer
from sim.inverse.designing.mounting import motion_of, mounted
from sim.inverse.designing.pathway.search import PathwaySearch
from sim.inverse.designing.pathway.segments import Segment, cut
from sim.inverse.designing.pathway.walls import WallPlan, ring_plan
from sim.inverse.designing.robustness.optimizer import YieldOptimizer
from sim.inverse.designing.robustness.rating import BuildErrors, cost
from sim.inverse.designing.robustness.stretch import with_usual_stretch, worst_stretch
from sim.inverse.designing.rounding import rounded_for_margin, rounded_for_yield
from sim.inverse.designing.space.candidate import (
    Candidate,
    adjusted,
    all_free,
    crossed_chain,
    fresh,
    is_pair_arm,
    with_further_couplings,
)
from sim.inverse.designing.space.conditions import Condition, conditions_of
from sim.inverse.designing.space.kit import nearest_in_kit, with_coils
from sim.inverse.designing.verdict.tours import OVERSHOOT
from sim.inverse.designing.verdict.verification import (
    drives_of,
    engine_failure,
    has_race,
    unmet,
)
from sim.lab.clashes import Clash, clashes_of
from sim.lab.stacking import Stacking
from sim.rig.dimensions import KEYS
from sim.rig.parameters import Parameter, value_of
from sim.rig.parts import Drive, Rig
from sim.rig.target import Target, kit_of, size_of

AT_BOUND = 1e-6
"""A variable this near a bound has reached it, to the precision of the linear program."""


CHANCE_MARGIN = 0.01
"""In cm: a tenth of the grid. A rig with less holds only by chance."""

THIN_MARGIN = 0.5
"""In cm: a margin that a careful build could use up."""

LINEAR_PROGRAMS = 500
"""Linear programs in the search of an early attempt. Later ones get up to four times as many."""

RACE_FREE_ATTEMPTS = 12
"""After this many attempts, most may let rotors fly at once where the order cannot matter."""

RESTARTS = 4
"""Further random rigs on which a guessed pathway is tried."""

WALL_STARTS = 3
"""The random rigs from which an attempt with a planned pathway picks the best."""

SMALL_MACHINE = 3
"""With at most this many states, a blind search may do better than a domain wall."""

GRACE = 0.4
"""Seconds past the deadline in which an attempt may still have its rig judged."""

REPAIRABLE_MARGIN = -1.0
"""In cm. Other drive springs will not save a pathway whose margin is below this."""


@dataclass(frozen=True)
class Outcome:
    rig: Rig
    margin: float
    unmet: tuple[str, ...]
    engine_failure: str | None
    limits: tuple[str, ...]
    """The keys of `[design]` whose bounds the rig has reached."""
    races: bool = False
    drives: tuple[Drive, ...] = ()
    stretch: float = inf
    cost: float = inf
    """Once it works, about the share of its builds that fail."""
    share: float = 0.0
    """The yield, on the builds by which the search chooses."""
    clashes: tuple[Clash, ...] = ()

    @property
    def works(self) -> bool:
        return not self.unmet and self.engine_failure is None

    @property
    def rank(self) -> tuple[bool, int, bool, float, float, float]:
        return (
            self.works,
            -len(self.unmet) - len(self.clashes),
            not self.races,
            -self.cost,
            -self.stretch,
            self.margin,
        )


@dataclass(frozen=True)
class Problem:
    """With a `start` and nothing `free`, the search goes on from an earlier result."""

    target: Target
    start: Rig | None
    free: tuple[Parameter, ...]
    seed: int
    deadline: float
    build_errors: BuildErrors | None
    """With none, the margin is widened and the yield is not looked at."""
    chains: tuple[WallPlan, ...] = ()
    """The ways in which walls on an open chain make the target's machine."""

    def attempt(self, number: int) -> Outcome | None:
        """The best rig that this attempt comes to, or `None` if it came to no rig at all."""
        try:
            # The last digits of linear algebra depend on its threads, and a worker has only one.
            with (
                threadpool_limits(1),
                np.errstate(all="ignore"),
                stopping_at(self.deadline + GRACE),
            ):
                if self.start and not self.free and not number:
                    return self._continued(self.start)
                return self._attempt(number)
        except ValueError:
            # The variables were moved to something that is no rig, such as crossed posts.
            return None
        except TimeoutError:
            return None

    def _candidate(self, rng: Random, scattered: bool = True) -> Candidate:
        if self.start is None or not self.free:
            return fresh(self.target, rng)
        return adjusted(self.start, self.free, self.target.design, rng if scattered else None)

    def _continued(self, rig: Rig) -> Outcome:
        """The earlier result as it is, or improved on its own pathway."""
        as_is = Candidate(rig, {})
        if unmet(rig, self.target):
            return self._judged(Refined(as_is, 0.0))
        drives = drives_of(rig, self.target)
        conditions = [c for drive in drives for c in conditions_of(replace(rig, drive=drive))]
        margins = MarginOptimizer(
            list(dict.fromkeys(conditions)), self.target.design, self.deadline
        )
        present = margins.measured(as_is)
        outcomes = self._judged(present), self._for_yield(present, margins)
        return max(filter(None, outcomes), key=lambda outcome: outcome.rank)

    def _attempt(self, number: int) -> Outcome:
        # Going on from a rig brings new attempts, and not those that found it.
        earlier = "" if self.free or not self.start else f" {self.start.rotors}"
        rng = Random(f"{self.seed} {number}{earlier}")
        common, segments = cut(self.target, rng)
        if plan := self._wall_plan(number, rng):
            candidate, common = self._for_walls(plan, rng), plan.conditions()
            segments = [
                s for s in segments if s.names and s.legs[0].sign and not _is_planned(s, plan)
            ]
            if not segments:
                return self._finished_plan(_labelled(candidate, plan.states), common)
            candidate = with_further_couplings(candidate, self.target, rng)
        else:
            candidate = self._candidate(rng, scattered=number > 0)
        search = PathwaySearch(
            candidate,
            common,
            segments,
            rng,
            races=bool(plan) or (number >= RACE_FREE_ATTEMPTS and number % 3 > 0),
            deadline=self.deadline,
            states=plan.states if plan else None,
        )
        search.run(int(LINEAR_PROGRAMS * min(1 + number / 24, 4)))
        found, whole = search.best, search.best.segments == len(segments)
        candidate = candidate.at(found.vector)
        if not whole and (guess := search.guess()):
            # The linearisation can be far off, so try a plausible pathway on the exact thresholds.
            starts = [candidate, *(self._candidate(rng) for _ in range(0 if plan else RESTARTS))]
            tried = (refine(start, guess.conditions, self.deadline, 10) for start in starts)
            best = max(tried, key=lambda refined: refined.margin)
            if best.margin > 0 or (best.margin > REPAIRABLE_MARGIN and number % 2):
                candidate, found, whole = best.candidate, guess, True
        if self.target.machine:
            candidate = _labelled(candidate, found.states)
        if not found.conditions:
            return self._judged(Refined(candidate, 0.0))
        return self._optimised(
            candidate, MarginOptimizer(found.conditions, self.target.design, self.deadline), whole
        )

    def _wall_plan(self, number: int, rng: Random) -> WallPlan | None:
        """States chosen by a mechanism. On a small bench, every other attempt searches blindly."""
        machine, bounds = self.target.machine, self.target.design
        if not (machine and self.build_errors) or self.free or bounds.unpaired:
            return None
        if not bounds.reach or (len(machine.names) <= SMALL_MACHINE and number % 2):
            return None
        ring = ring_plan(machine, size_of(bounds), rng) if bounds.reach >= 2 else None
        return ring or (rng.choice(self.chains) if self.chains else None)

    def _for_walls(self, plan: WallPlan, rng: Random) -> Candidate:
        """The pathway is known, so the yield can be optimised at once, from a few random rigs."""
        assert self.build_errors
        runs = list(plan.runs.values())
        yields = YieldOptimizer(
            plan.conditions(),
            (),
            runs,
            with_usual_stretch(self.target),
            self.build_errors,
            0,
            self.deadline,
        )
        starts = (crossed_chain(self.target, plan.rule.pairs, rng) for _ in range(WALL_STARTS))
        best, _ = min((yields.descended(start, 50) for start in starts), key=lambda found: found[1])
        return yields.improved(best, 100)

    def _finished_plan(self, candidate: Candidate, conditions: list[Condition]) -> Outcome:
        margins = MarginOptimizer(conditions, self.target.design, self.deadline)
        present = margins.measured(candidate)
        robust = self._for_yield(present, margins, planned=True) if present.margin > 0 else None
        return robust or self._judged(present._replace(margin=min(present.margin, 0)))

    def _optimised(self, candidate: Candidate, margins: MarginOptimizer, whole: bool) -> Outcome:
        """Stages 3 to 6. The pathway is `whole` if it goes through all that the target asks."""
        best = margins.refine(candidate, 24)
        if not self.free and whole and best.margin > REPAIRABLE_MARGIN:
            best = margins.with_other_drive_springs(best)
        if not self.free and (not whole or best.margin <= 0):
            return self._judged(Refined(best.candidate, min(best.margin, 0)))
        best = best if self.free else margins.pruned(best)
        robust = self._for_yield(best, margins) if whole and best.margin > 0 else None
        if robust and robust.works and robust.margin >= THIN_MARGIN:
            return robust
        # Where the margin is thin, the widest margin may be the only rig that survives rounding.
        if self.free:
            plain = nearest_in_kit(best.candidate, KEYS, kit_of(self.target.design))
        else:
            plain = margins.softened(best.candidate)
        if self.build_errors and whole and best.margin > 0 and not unmet(plain.rig, self.target):
            plain = mounted(plain, motion_of(plain.rig, drives_of(plain.rig, self.target)))
        rounded = rounded_for_margin(plain, margins)
        outcomes = self._judged(rounded if whole else rounded._replace(margin=0.0)), robust
        return max(filter(None, outcomes), key=lambda outcome: outcome.rank)

    def _for_yield(
        self, present: Refined, margins: MarginOptimizer, planned: bool = False
    ) -> Outcome | None:
        rig, target = present.candidate.rig, self.target
        if not self.build_errors or unmet(rig, target):
            return None
        overshoot = _overshoot(present.margin)
        drives = drives_of(rig, target, overshoot)
        runs = [predict(replace(rig, drive=drive)) for drive in drives]
        yields = YieldOptimizer(
            margins.conditions,
            drives,
            runs,
            with_usual_stretch(target) if planned else target,
            self.build_errors,
            overshoot,
            self.deadline,
            not self.free,
        )
        try:
            start = present.candidate if self.free else all_free(rig, target.design)
            robust = rounded_for_yield(yields.with_kit_springs(start, 0 if planned else 60), yields)
        except ValueError:
            return None
        return self._judged(margins.measured(robust), overshoot)

    def _judged(self, refined: Refined, overshoot: float | None = None) -> Outcome:
        """Hold a rig to its target: in the model, then in the engine, then on sampled builds."""
        (candidate, margin), target = refined, self.target
        rig, limits, most = candidate.rig, _limits(candidate), target.design.max_stretch
        if missed := tuple(unmet(rig, target)):
            return Outcome(rig, min(margin, 0), missed, None, limits)
        drives = tuple(drives_of(rig, target, overshoot or _overshoot(margin)))
        rig = replace(
            rig,
            name=target.name,
            description=target.description,
            drive=drives[0],
            labels=target.labels or rig.labels,
        )
        refusal = engine_failure(rig, target)
        if margin < CHANCE_MARGIN:
            refusal = refusal or "margin: it holds only by chance, with a race or no margin."
        if refusal:
            return Outcome(rig, margin, (), refusal, limits, True)
        chosen = {p[:2] for p in self.free if p.key == "stiffness"} if self.free else None
        rig = with_coils(rig, kit_of(target.design), chosen)
        stretch, races = worst_stretch(rig, drives, target.design.kit), has_race(rig)
        if most and stretch > most:
            refusal = f"stretch: a spring is stretched by {stretch:.2f} coil lengths."
            return Outcome(
                rig, margin, (), refusal, (*limits, "max_stretch"), False, drives, stretch
            )
        if not self.build_errors:
            return Outcome(rig, margin, (), None, limits, races, drives, stretch, 0.0, 1.0)
        stacking = Stacking(rig, motion_of(rig, drives))
        clashes = clashes_of(rig, stacking)
        if clashes and not self.free:  # a user's own rig may have one that is not ours to remove
            return Outcome(
                rig, margin, (), f"room: {clashes[0].message}", limits, False, drives, stretch
            )
        share = self.build_errors.trial_share(rig, drives)
        price = cost(rig, share, stretch, bool(most), max(stacking.levels() or [0]))
        return Outcome(
            rig, margin, (), None, limits, races, drives, stretch, price, share, tuple(clashes)
        )


def _labelled(candidate: Candidate, states: Mapping[str, str]) -> Candidate:
    labels = {state: name for name, state in states.items()}
    return Candidate(replace(candidate.rig, labels=labels), candidate.variables)


def _is_planned(segment: Segment, plan: WallPlan) -> bool:
    assert segment.names
    stops = tuple(leg.stop for leg in segment.legs)
    return any(
        name == segment.names[0] and run.path[1:] == stops for (name, _), run in plan.runs.items()
    )


def _overshoot(margin: float) -> float:
    return min(max(OVERSHOOT, margin), 2 * OVERSHOOT)


def _limits(candidate: Candidate) -> tuple[str, ...]:
    keys = {"offset": "max_offset", "lower_post": "posts", "upper_post": "posts"}
    keys |= dict.fromkeys(("first_arm", "second_arm"), "max_coupling_arm")
    reached = set()
    for variable, ends in candidate.variables.items():
        key, value = keys.get(variable.key), value_of(candidate.rig, variable)
        if is_pair_arm(variable):  # in a range, the arm of a crossed pair is negative
            key, ends = "max_coupling_arm", (abs(ends[0]), abs(ends[1]))
        if any(end and abs(value - end) < AT_BOUND for end in ends):
            reached.add(key)
    return tuple(sorted(filter(None, reached)))
