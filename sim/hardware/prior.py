"""What is known of a build before it is measured, and how its thresholds depend on its errors."""

from collections.abc import Sequence

import numpy as np

from sim.analytic.variants import ChosenThresholds
from sim.hardware.builds import Builds, Errors, unpaired
from sim.rig.parameters import Parameter, value_of
from sim.rig.parts import Rig
from sim.tools.arrays import Floats

PRIOR = Errors(length=0.3, angle=1.5, stiffness=0.1)
"""The errors that a build is taken to have before it is measured."""

STEP = 1e-4
"""The step of a finite difference, in standard deviations of the prior."""


def prior_of(rig: Rig) -> Builds:
    """Return the builds that a rig may turn out as. A pair's two springs can differ in them."""
    return Builds(unpaired(rig), PRIOR)


def arms_by_pin(singles: Rig) -> dict[tuple[int, float], list[Parameter]]:
    """List the arms that end on each pin, by the index of its rotor and its place on the bar.

    The rig has only single springs. A drive spring's arm comes first on its pin.
    """
    ends = [(i, Parameter("rotor", i, "arm")) for i in range(len(singles.rotors))]
    for n, spring in enumerate(singles.springs):
        for number, key in zip(spring.rotors, ("first_arm", "second_arm"), strict=True):
            ends.append((number - 1, Parameter("spring", n, key)))
    pins: dict[tuple[int, float], list[Parameter]] = {}
    for rotor, arm in ends:
        pins.setdefault((rotor, round(value_of(singles, arm), 6)), []).append(arm)
    return pins


def pin_leaders(builds: Builds) -> list[int]:
    """Give for each parameter the index of the one whose error it has, which is mostly its own.

    A hole is drilled once, so all the springs on one pin have the same error in their arms.
    """
    index = {parameter: n for n, parameter in enumerate(builds.parameters)}
    leaders = list(index.values())
    for first, *others in arms_by_pin(builds.rig).values():
        for arm in others:
            leaders[index[arm]] = index[first]
    return leaders


def linearised(
    builds: Builds, sigmas: Floats, rotors: Sequence[int], states: Sequence[str]
) -> tuple[Floats, Floats]:
    """Return one build's thresholds in cm, (readings,), and their slopes, (readings, parameters).

    Each reading is of one of `rotors`, in the matching one of `states`. `sigmas` are the build's
    errors, and the slopes are per standard deviation of those.
    """
    # The first row is the build itself, and each later row has one parameter moved.
    shifts = np.vstack([np.zeros(len(sigmas)), STEP * np.eye(len(sigmas))])
    thresholds = ChosenThresholds(builds.rig, rotors, states).of(builds.values(sigmas + shifts))
    slopes = (thresholds[1:] - thresholds[0]).T / STEP
    return thresholds[0], slopes
