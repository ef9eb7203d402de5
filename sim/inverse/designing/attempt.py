"""One seeded attempt at a design. Attempts share nothing, so any worker can make any of them."""

from dataclasses import dataclass, replace
from math import inf
from random import Random

import numpy as np

from sim.analytic.predict import predict
from sim.deadline import stopping_at
from sim.inverse.designing.margin.refine import Refined, refine
from sim.inverse.designing.margin.stage import MarginOptimizer
from sim.inverse.designing.pathway.search import PathwaySearch
from sim.inverse.designing.pathway.segments import cut
from sim.inverse.designing.robustness.optimizer import YieldOptimizer
from sim.inverse.designing.robustness.rating import BuildErrors, cost
from sim.inverse.designing.robustness.stretch import worst_stretch
from sim.inverse.designing.rounding import rounded_for_margin, rounded_for_yield
from sim.inverse.designing.space.candidate import Candidate, adjusted, all_free, fresh, is_pair_arm
from sim.inverse.designing.space.conditions import conditions_of
from sim.inverse.designing.space.kit import nearest_in_kit
from sim.inverse.designing.verdict.tours import OVERSHOOT
from sim.inverse.designing.verdict.verification import (
    drives_of,
    engine_failure,
    has_race,
    unmet,
)
from sim.rig.dimensions import KEYS
from sim.rig.parameters import Parameter, value_of
from sim.rig.parts import Drive, Rig
from sim.rig.target import Target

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

    @property
    def works(self) -> bool:
        return not self.unmet and self.engine_failure is None

    @property
    def rank(self) -> tuple[bool, int, bool, float, float, float]:
        return self.works, -len(self.unmet), not self.races, -self.cost, -self.stretch, self.margin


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

    def attempt(self, number: int) -> Outcome | None:
        """The best rig that this attempt comes to, or `None` if it came to no rig at all."""
        try:
            with np.errstate(all="ignore"), stopping_at(self.deadline + GRACE):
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
            return fresh(self.target.design, self.target.physics, rng)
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
        candidate = self._candidate(rng, scattered=number > 0)
        common, segments = cut(self.target, rng)
        search = PathwaySearch(
            candidate,
            common,
            segments,
            rng,
            races=number >= RACE_FREE_ATTEMPTS and number % 3 > 0,
            deadline=self.deadline,
        )
        search.run(int(LINEAR_PROGRAMS * min(1 + number / 24, 4)))
        found, whole = search.best, search.best.segments == len(segments)
        candidate = candidate.at(found.vector)
        if not whole and (guess := search.guess()):
            # The linearisation can be far off, so try a plausible pathway on the exact thresholds.
            starts = [candidate, *(self._candidate(rng) for _ in range(RESTARTS))]
            tried = (refine(start, guess.conditions, self.deadline, 10) for start in starts)
            best = max(tried, key=lambda refined: refined.margin)
            if best.margin > 0 or (best.margin > REPAIRABLE_MARGIN and number % 2):
                candidate, found, whole = best.candidate, guess, True
        if self.target.machine:
            labels = {state: name for name, state in found.states.items()}
            candidate = Candidate(replace(candidate.rig, labels=labels), candidate.variables)
        if not found.conditions:
            return self._judged(Refined(candidate, 0.0))
        return self._optimised(
            candidate, MarginOptimizer(found.conditions, self.target.design, self.deadline), whole
        )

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
            plain = nearest_in_kit(best.candidate, KEYS, self.target.design.kit)
        else:
            plain = margins.softened(best.candidate)
        rounded = rounded_for_margin(plain, margins)
        outcomes = self._judged(rounded if whole else rounded._replace(margin=0.0)), robust
        return max(filter(None, outcomes), key=lambda outcome: outcome.rank)

    def _for_yield(self, present: Refined, margins: MarginOptimizer) -> Outcome | None:
        rig, target = present.candidate.rig, self.target
        if not self.build_errors or unmet(rig, target):
            return None
        overshoot = _overshoot(present.margin)
        drives = drives_of(rig, target, overshoot)
        runs = [predict(replace(rig, drive=drive)) for drive in drives]
        yields = YieldOptimizer(
            margins.conditions, drives, runs, target, self.build_errors, overshoot, self.deadline
        )
        try:
            start = present.candidate if self.free else all_free(rig, target.design)
            robust = rounded_for_yield(yields.with_kit_springs(start), yields)
        except ValueError:
            return None
        idle = [n for n, pair in enumerate(robust.rig.couplings) if not pair.arm and not self.free]
        return self._judged(margins.measured(robust.without("coupling", idle)), overshoot)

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
        stretch, races = worst_stretch(rig, drives, target.design.kit), has_race(rig)
        if most and stretch > most:
            refusal = f"stretch: a spring is stretched by {stretch:.2f} coil lengths."
            return Outcome(
                rig, margin, (), refusal, (*limits, "max_stretch"), False, drives, stretch
            )
        share = self.build_errors.trial_share(rig, drives) if self.build_errors else 1.0
        price = cost(rig, share, stretch, bool(most))
        return Outcome(rig, margin, (), None, limits, races, drives, stretch, price, share)


def _overshoot(margin: float) -> float:
    return min(max(OVERSHOOT, margin), 2 * OVERSHOOT)


def _limits(candidate: Candidate) -> tuple[str, ...]:
    keys = {"offset": "max_offset", "lower_post": "posts", "upper_post": "posts"}
    keys |= dict.fromkeys(("first_arm", "second_arm"), "max_coupling_arm")
    reached = {
        "max_coupling_arm" if is_pair_arm(variable) else keys.get(variable.key)
        for variable, ends in candidate.variables.items()
        if any(end and abs(value_of(candidate.rig, variable) - end) < AT_BOUND for end in ends)
    }
    return tuple(sorted(filter(None, reached)))
