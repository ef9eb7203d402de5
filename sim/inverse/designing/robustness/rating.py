"""What a design is worth to a builder: the share of builds that work, and its springs' stretch."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import log1p

import numpy as np

from sim.arrays import Flags, Floats
from sim.lab.builds import Builds, Errors, unpaired
from sim.lab.coils import SAFE_STRETCH
from sim.rig.parts import Drive, Rig

SAMPLES = 2000

STRETCH_COST = 0.04
"""Going x coil lengths past `SAFE_STRETCH` has to save this share of builds, times ln(1 + x)."""

SPRING_COST, LEVEL_COST = 1.5e-3, 1.5e-3
"""The share of builds that one coupling spring has to save, and that one more level has to."""


@dataclass(frozen=True)
class BuildErrors:
    """How well the user builds."""

    errors: Errors
    unmatched: bool

    def builds(self, rig: Rig) -> Builds:
        return Builds(unpaired(rig) if self.unmatched else rig, self.errors)

    def work(self, rig: Rig, drives: Sequence[Drive], sigmas: Floats) -> Flags:
        """Which of these builds do what each of the drives expects."""
        return self.builds(rig).follow(sigmas, [(drive, drive.expect or ()) for drive in drives])

    def trial_share(self, rig: Rig, drives: Sequence[Drive]) -> float:
        """On builds by which the search chooses, and which therefore flatter its choice."""
        shape = SAMPLES, len(self.builds(rig).parameters)
        sigmas = np.random.default_rng([0, 0, 1]).normal(size=shape)
        return float(self.work(rig, drives, sigmas).mean())

    def fresh_share(self, rig: Rig, drives: Sequence[Drive]) -> float:
        """On the builds of `tolerance`, which the search has never seen."""
        return float(self.work(rig, drives, self.builds(rig).sample(0, range(SAMPLES))).mean())


def cost(rig: Rig, share: float, stretch: float, bounded: bool, levels: int) -> float:
    """In shares of builds. A stretch within the target's own bound is free."""
    excess = 0.0 if bounded else max(stretch - SAFE_STRETCH, 0.0)
    tangle = SPRING_COST * len(rig.links) + LEVEL_COST * levels
    return 1 - share + STRETCH_COST * log1p(excess) + tangle
