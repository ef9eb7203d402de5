"""One seeded attempt at a design. Attempts share nothing, so any worker can make any of them."""

from dataclasses import dataclass, replace
from random import Random

import numpy as np

from sim.inverse.draft import Draft, adjusted, fresh, is_pair_arm
from sim.inverse.finishing import Finisher, merit
from sim.inverse.pathways import Found, Search
from sim.inverse.polish import Polished
from sim.inverse.stretches import cut
from sim.inverse.trial import misses, objection, tour
from sim.rig.parameters import Parameter, value_of
from sim.rig.parts import Rig
from sim.rig.target import Target

PROGRAMS = 600
"""Linear programs in the search of an early attempt. Later ones get up to four times as many."""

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

    @property
    def works(self) -> bool:
        return not self.misses and self.objection is None

    @property
    def rank(self) -> tuple[bool, int, float]:
        return self.works, -len(self.misses), merit(self.rig, self.margin)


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
        except (
            ValueError
        ):  # the knobs were turned to something that is no rig, such as crossed posts
            return None

    def _attempt(self, number: int) -> Outcome:
        rng, bounds = Random(f"{self.seed} {number}"), self.target.design
        if self.start is None:
            draft = fresh(bounds, rng)
        else:
            draft = adjusted(self.start, self.free, bounds, rng if number else None)
        common, stretches = cut(self.target, rng)
        search = Search(draft, common, stretches, rng)
        search.run(int(PROGRAMS * min(1 + number / 12, 4)), self.deadline)
        found = search.best
        if found.stretches < len(stretches) and number % 2:
            found = search.guess() or found
        draft, margin = self._finish(draft, found, found.stretches == len(stretches))
        target, rig = self.target, draft.rig
        if missed := tuple(misses(rig, target)):
            return Outcome(rig, min(margin, 0), missed, None, _limits(draft))
        drive = target.drive or tour(rig, target)
        rig = replace(rig, name=target.name, description=target.description, drive=drive)
        refusal = objection(rig, target)
        if margin < 0.01 or found.stretches < len(stretches):
            refusal = refusal or "margin: it holds only by chance, with a race or no margin."
        return Outcome(rig, margin, (), refusal, _limits(draft))

    def _finish(self, draft: Draft, found: Found, whole: bool) -> Polished:
        if not found.conditions:
            return Polished(draft, 0.0)
        finisher = Finisher(found.conditions, self.target.design, self.deadline)
        best = finisher.polish(draft.at(found.vector), 24)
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
