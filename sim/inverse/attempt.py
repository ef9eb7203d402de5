"""One seeded attempt at a design. Attempts share nothing, so any worker can make any of them."""

from dataclasses import dataclass, replace
from random import Random

import numpy as np

from sim.inverse.candidate import Draft, adjusted, fresh, is_pair_arm
from sim.inverse.conditions import Condition
from sim.inverse.finishing import Finisher, merit
from sim.inverse.pathways import Search
from sim.inverse.refine import Polished, polish
from sim.inverse.segments import cut
from sim.inverse.verification import has_race, misses, objection, tour
from sim.rig.parameters import Parameter, value_of
from sim.rig.parts import Rig
from sim.rig.target import Target

PROGRAMS = 500
"""Linear programs in the search of an early attempt. Later ones get up to four times as many."""

RACE_FREE = 12
"""After this many attempts, most may let rotors fly at once where the order cannot matter."""

RESTARTS = 4

HOPELESS = -1.0
"""In cm. Other drive springs will not save a pathway whose margin is below this."""


@dataclass(frozen=True)
class Outcome:
    rig: Rig
    margin: float
    misses: tuple[str, ...]
    objection: str | None
    limits: tuple[str, ...]
    """The keys of `[design]` whose bounds the rig has reached."""
    races: bool = False

    @property
    def works(self) -> bool:
        return not self.misses and self.objection is None

    @property
    def rank(self) -> tuple[bool, int, bool, float]:
        return self.works, -len(self.misses), not self.races, merit(self.rig, self.margin)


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
            # The knobs were turned to something that is no rig, such as crossed posts.
            return None

    def _draft(self, rng: Random, scattered: bool = True) -> Draft:
        if self.start is None:
            return fresh(self.target.design, rng)
        return adjusted(self.start, self.free, self.target.design, rng if scattered else None)

    def _attempt(self, number: int) -> Outcome:
        rng = Random(f"{self.seed} {number}")
        draft = self._draft(rng, scattered=number > 0)
        common, stretches = cut(self.target, rng)
        search = Search(draft, common, stretches, rng, races=number >= RACE_FREE and number % 3 > 0)
        search.run(int(PROGRAMS * min(1 + number / 24, 4)), self.deadline)
        conditions, whole = search.best.conditions, search.best.stretches == len(stretches)
        draft = draft.at(search.best.vector)
        if not whole and (guess := search.guess()):
            # The tangent can be far off, so try a plausible pathway on the exact thresholds.
            starts = [draft, *(self._draft(rng) for _ in range(RESTARTS))]
            tried = (polish(start, guess.conditions, self.deadline, 10) for start in starts)
            best = max(tried, key=lambda polished: polished.margin)
            if best.margin > 0 or (best.margin > HOPELESS and number % 2):
                draft, conditions, whole = best.draft, guess.conditions, True
        draft, margin = self._finish(draft, conditions, whole)
        target, rig = self.target, draft.rig
        if missed := tuple(misses(rig, target)):
            return Outcome(rig, min(margin, 0), missed, None, _limits(draft))
        drive = target.drive or tour(rig, target)
        rig = replace(rig, name=target.name, description=target.description, drive=drive)
        refusal = objection(rig, target)
        if margin < 0.01 or not whole:
            refusal = refusal or "margin: it holds only by chance, with a race or no margin."
        return Outcome(rig, margin, (), refusal, _limits(draft), has_race(rig))

    def _finish(self, draft: Draft, conditions: list[Condition], whole: bool) -> Polished:
        if not conditions:
            return Polished(draft, 0.0)
        finisher = Finisher(conditions, self.target.design, self.deadline)
        best = finisher.polish(draft, 24)
        if self.start is not None:
            return finisher.rounded(finisher.from_kit(best.draft))
        if whole and best.margin > HOPELESS:
            best = finisher.with_other_drive_springs(best)
        if not whole or best.margin <= 0:
            return best
        return finisher.rounded(finisher.softened(finisher.pruned(best).draft))


def _limits(draft: Draft) -> tuple[str, ...]:
    keys = {"offset": "max_offset", "lower_post": "posts", "upper_post": "posts"}
    keys |= dict.fromkeys(("first_arm", "second_arm"), "max_coupling_arm")
    reached = {
        "max_coupling_arm" if is_pair_arm(knob) else keys.get(knob.key)
        for knob, ends in draft.knobs.items()
        if any(end and abs(value_of(draft.rig, knob) - end) < 1e-6 for end in ends)
    }
    return tuple(sorted(filter(None, reached)))
