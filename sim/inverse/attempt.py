"""One seeded attempt at a design. Attempts share nothing, so any worker can make any of them."""

from dataclasses import dataclass, replace
from random import Random

import numpy as np

from sim.inverse.candidate import Candidate, adjusted, fresh, is_pair_arm
from sim.inverse.conditions import Condition
from sim.inverse.finishing import Finisher, merit
from sim.inverse.pathways import Search
from sim.inverse.refine import Refined, refine
from sim.inverse.segments import cut
from sim.inverse.verification import OVERSHOOT, drives_of, engine_failure, has_race, unmet
from sim.rig.parameters import Parameter, value_of
from sim.rig.parts import Rig
from sim.rig.target import Target

AT_BOUND = 1e-6
"""A variable this near a bound has reached it, to the precision of the linear program."""


LEAST_MARGIN = 0.01
"""In cm: a tenth of the grid. A rig with less holds only by chance."""


PROGRAMS = 500
"""Linear programs in the search of an early attempt. Later ones get up to four times as many."""

RACE_FREE = 12
"""After this many attempts, most may let rotors fly at once where the order cannot matter."""

RESTARTS = 4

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

    @property
    def works(self) -> bool:
        return not self.unmet and self.engine_failure is None

    @property
    def rank(self) -> tuple[bool, int, bool, float]:
        return self.works, -len(self.unmet), not self.races, merit(self.rig, self.margin)


@dataclass(frozen=True)
class Problem:
    target: Target
    start: Rig | None
    free: tuple[Parameter, ...]
    seed: int
    deadline: float

    def attempt(self, number: int) -> Outcome | None:
        """The best rig that this attempt comes to, or `None` if it came to no rig at all."""
        try:
            with np.errstate(all="ignore"):
                return self._attempt(number)
        except ValueError:
            # The variables were moved to something that is no rig, such as crossed posts.
            return None

    def _candidate(self, rng: Random, scattered: bool = True) -> Candidate:
        if self.start is None:
            return fresh(self.target.design, self.target.physics, rng)
        return adjusted(self.start, self.free, self.target.design, rng if scattered else None)

    def _attempt(self, number: int) -> Outcome:
        rng = Random(f"{self.seed} {number}")
        candidate = self._candidate(rng, scattered=number > 0)
        common, segments = cut(self.target, rng)
        search = Search(
            candidate, common, segments, rng, races=number >= RACE_FREE and number % 3 > 0
        )
        search.run(int(PROGRAMS * min(1 + number / 24, 4)), self.deadline)
        conditions, whole = search.best.conditions, search.best.segments == len(segments)
        candidate = candidate.at(search.best.vector)
        if not whole and (guess := search.guess()):
            # The linearisation can be far off, so try a plausible pathway on the exact thresholds.
            starts = [candidate, *(self._candidate(rng) for _ in range(RESTARTS))]
            tried = (refine(start, guess.conditions, self.deadline, 10) for start in starts)
            best = max(tried, key=lambda refined: refined.margin)
            if best.margin > 0 or (best.margin > REPAIRABLE_MARGIN and number % 2):
                candidate, conditions, whole = best.candidate, guess.conditions, True
        candidate, margin = self._finish(candidate, conditions, whole)
        target, rig = self.target, candidate.rig
        if missed := tuple(unmet(rig, target)):
            return Outcome(rig, min(margin, 0), missed, None, _limits(candidate))
        drive = drives_of(rig, target, max(OVERSHOOT, margin))[0]
        rig = replace(
            rig,
            name=target.name,
            description=target.description,
            drive=drive,
            labels=target.labels or rig.labels,
        )
        refusal = engine_failure(rig, target)
        if margin < LEAST_MARGIN or not whole:
            refusal = refusal or "margin: it holds only by chance, with a race or no margin."
        return Outcome(rig, margin, (), refusal, _limits(candidate), has_race(rig))

    def _finish(self, candidate: Candidate, conditions: list[Condition], whole: bool) -> Refined:
        if not conditions:
            return Refined(candidate, 0.0)
        finisher = Finisher(conditions, self.target.design, self.deadline)
        best = finisher.refine(candidate, 24)
        if self.start is not None:
            return finisher.rounded(finisher.from_kit(best.candidate))
        if whole and best.margin > REPAIRABLE_MARGIN:
            best = finisher.with_other_drive_springs(best)
        if not whole or best.margin <= 0:
            return best
        return finisher.rounded(finisher.softened(finisher.pruned(best).candidate))


def _limits(candidate: Candidate) -> tuple[str, ...]:
    keys = {"offset": "max_offset", "lower_post": "posts", "upper_post": "posts"}
    keys |= dict.fromkeys(("first_arm", "second_arm"), "max_coupling_arm")
    reached = {
        "max_coupling_arm" if is_pair_arm(variable) else keys.get(variable.key)
        for variable, ends in candidate.variables.items()
        if any(end and abs(value_of(candidate.rig, variable) - end) < AT_BOUND for end in ends)
    }
    return tuple(sorted(filter(None, reached)))
