"""One seeded attempt at a design. Attempts share nothing, so any worker can make any of them."""

from dataclasses import dataclass, replace
from math import inf
from random import Random

import numpy as np

from sim.analytic.predict import predict
from sim.deadline import stopping_at
from sim.inverse.designing.margin.refine import Refined, refine
from sim.inverse.designing.margin.stage import Finisher
from sim.inverse.designing.pathway.search import Search
from sim.inverse.designing.pathway.segments import cut
from sim.inverse.designing.robustness.optimizer import Toughener
from sim.inverse.designing.robustness.rating import Workshop, cost
from sim.inverse.designing.robustness.stretch import worst_stretch
from sim.inverse.designing.space.candidate import Candidate, adjusted, all_free, fresh, is_pair_arm
from sim.inverse.designing.space.conditions import conditions_of
from sim.inverse.designing.verdict.verification import (
    OVERSHOOT,
    drives_of,
    engine_failure,
    has_race,
    unmet,
)
from sim.rig.parameters import Parameter, value_of
from sim.rig.parts import Drive, Rig
from sim.rig.target import Target

AT_BOUND = 1e-6
"""A variable this near a bound has reached it, to the precision of the linear program."""


LEAST_MARGIN = 0.01
"""In cm: a tenth of the grid. A rig with less holds only by chance."""

THIN = 0.5
"""In cm: a margin that a careful build could use up."""

PROGRAMS = 500
"""Linear programs in the search of an early attempt. Later ones get up to four times as many."""

RACE_FREE = 12
"""After this many attempts, most may let rotors fly at once where the order cannot matter."""

RESTARTS = 4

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
    workshop: Workshop | None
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
        finisher = Finisher(list(dict.fromkeys(conditions)), self.target.design, self.deadline)
        present = finisher.measured(as_is)
        outcomes = self._judged(present), self._toughened(present, finisher)
        return max(filter(None, outcomes), key=lambda outcome: outcome.rank)

    def _attempt(self, number: int) -> Outcome:
        # Going on from a rig brings new attempts, and not those that found it.
        earlier = "" if self.free or not self.start else f" {self.start.rotors}"
        rng = Random(f"{self.seed} {number}{earlier}")
        candidate = self._candidate(rng, scattered=number > 0)
        common, segments = cut(self.target, rng)
        search = Search(
            candidate,
            common,
            segments,
            rng,
            races=number >= RACE_FREE and number % 3 > 0,
            deadline=self.deadline,
        )
        search.run(int(PROGRAMS * min(1 + number / 24, 4)))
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
        return self._finished(
            candidate, Finisher(found.conditions, self.target.design, self.deadline), whole
        )

    def _finished(self, candidate: Candidate, finisher: Finisher, whole: bool) -> Outcome:
        best = finisher.refine(candidate, 24)
        if not self.free and whole and best.margin > REPAIRABLE_MARGIN:
            best = finisher.with_other_drive_springs(best)
        if not self.free and (not whole or best.margin <= 0):
            return self._judged(Refined(best.candidate, min(best.margin, 0)))
        best = best if self.free else finisher.pruned(best)
        tough = self._toughened(best, finisher) if whole and best.margin > 0 else None
        if tough and tough.works and tough.margin >= THIN:
            return tough
        # Where the margin is thin, the widest margin may be the only rig that survives rounding.
        plain = (finisher.from_kit if self.free else finisher.softened)(best.candidate)
        rounded = finisher.rounded(plain)
        outcomes = self._judged(rounded if whole else rounded._replace(margin=0.0)), tough
        return max(filter(None, outcomes), key=lambda outcome: outcome.rank)

    def _toughened(self, present: Refined, finisher: Finisher) -> Outcome | None:
        rig, target = present.candidate.rig, self.target
        if not self.workshop or unmet(rig, target):
            return None
        overshoot = _overshoot(present.margin)
        drives = drives_of(rig, target, overshoot)
        runs = [predict(replace(rig, drive=drive)) for drive in drives]
        toughener = Toughener(
            finisher.conditions, drives, runs, target, self.workshop, overshoot, self.deadline
        )
        try:
            tough = toughener.toughened(
                present.candidate if self.free else all_free(rig, target.design)
            )
        except ValueError:
            return None
        idle = [n for n, pair in enumerate(tough.rig.couplings) if not pair.arm and not self.free]
        return self._judged(finisher.measured(tough.without("coupling", idle)), overshoot)

    def _judged(self, refined: Refined, overshoot: float | None = None) -> Outcome:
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
        if margin < LEAST_MARGIN:
            refusal = refusal or "margin: it holds only by chance, with a race or no margin."
        if refusal:
            return Outcome(rig, margin, (), refusal, limits, True)
        stretch, races = worst_stretch(rig, drives, target.design.kit), has_race(rig)
        if most and stretch > most:
            refusal = f"stretch: a spring is stretched by {stretch:.2f} coil lengths."
            return Outcome(
                rig, margin, (), refusal, (*limits, "max_stretch"), False, drives, stretch
            )
        share = self.workshop.trial_share(rig, drives) if self.workshop else 1.0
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
