"""What is known of a build before it is measured, and how its thresholds depend on its errors."""

from collections.abc import Sequence

import numpy as np

from sim.analytic.variants import ChosenThresholds
from sim.arrays import Floats
from sim.lab.builds import Builds, Errors, unpaired
from sim.rig.parts import Rig

PRIOR = Errors(length=0.3, angle=1.5, stiffness=0.1)

STEP = 1e-4
"""Of a finite difference, in standard deviations of the prior."""


def prior_of(rig: Rig) -> Builds:
    """The two springs of a pair differ in a real build, so they are taken singly."""
    return Builds(unpaired(rig), PRIOR)


def linearised(
    builds: Builds, sigmas: Floats, rotors: Sequence[int], states: Sequence[str]
) -> tuple[Floats, Floats]:
    """One build's thresholds in cm, (readings,), and their slopes, (readings, parameters).

    `sigmas` are the build's errors, and the slopes are per standard deviation of those.
    """
    moved = sigmas + np.vstack([np.zeros(len(sigmas)), STEP * np.eye(len(sigmas))])
    table = ChosenThresholds(builds.rig, rotors, states).of(builds.values(moved))
    return table[0], (table[1:] - table[0]).T / STEP
