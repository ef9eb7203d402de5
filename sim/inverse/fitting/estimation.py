"""The rig as it was built, from its measured thresholds.

Thresholds alone do not fix every length, so this is least squares with a prior: each value is drawn
toward the drawing's, by the error that a builder is likely to make in it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import stats
from scipy.optimize import least_squares

from sim.analytic.variants import Variants
from sim.arrays import Flags, Floats
from sim.files.threshold_table import Measurement
from sim.lab.builds import Builds
from sim.lab.prior import linearised, prior_of
from sim.rig.parts import Rig

SLIP = 4.0
"""A reading that the others put this many standard deviations elsewhere is taken for a slip."""

MOST_SLIPS = 0.2
"""The share of the readings that may be slips. More means that the rig is not the one drawn."""

IMPLAUSIBLE = 1e-4
"""The chance below which the misfit that is left is not put down to noise."""

REACH = 8.0
"""In standard deviations: as far as a value may go from the drawing's."""

NONLINEARITY = 0.25
"""The share of a reading's prior spread by which the linearisation at the drawing may be off."""


class Estimate(NamedTuple):
    """`sigmas` and `errors` are in standard deviations of the prior, for each parameter."""

    builds: Builds
    sigmas: Floats
    errors: Floats
    drawn: Floats
    fitted: Floats
    slips: Flags
    explained: bool


def estimate(rig: Rig, measurements: Sequence[Measurement], precision: float) -> Estimate:
    """`precision` is a reading's standard deviation, in cm."""
    builds = prior_of(rig)
    rotors, states = [m.rotor - 1 for m in measurements], [m.state for m in measurements]
    measured, sigmas = np.array([m.drive for m in measurements]), np.zeros(len(builds.drawn))
    drawn, slopes = linearised(builds, sigmas, rotors, states)
    most = int(MOST_SLIPS * len(measured))
    # A gross slip would drag the fit out of reach, so those are screened at the drawing first.
    rough = np.hypot(precision, NONLINEARITY * np.linalg.norm(slopes, axis=1))
    slips = _slips(slopes, measured - drawn, rough, most)
    for _ in range(most + 3):
        kept = np.flatnonzero(~slips)
        sigmas = _solve(builds, [measurements[n] for n in kept.tolist()], precision, sigmas)
        fitted, slopes = linearised(builds, sigmas, rotors, states)
        again = _slips(
            slopes, measured - fitted + slopes @ sigmas, np.full(len(measured), precision), most
        )
        if (again == slips).all():
            break
        slips = again
    slips = ~np.isin(np.arange(len(measured)), kept)
    weighted, misses = slopes[kept] / precision, (measured - fitted)[kept] / precision
    errors = np.sqrt(np.diag(np.linalg.inv(np.eye(len(sigmas)) + weighted.T @ weighted)))
    explained = stats.chi2.sf(misses @ misses + sigmas @ sigmas, len(kept)) > IMPLAUSIBLE
    return Estimate(builds, sigmas, errors, drawn, fitted, slips, bool(explained))


def _solve(
    builds: Builds, measurements: Sequence[Measurement], precision: float, start: Floats
) -> Floats:
    rotors, states = [m.rotor - 1 for m in measurements], [m.state for m in measurements]
    measured = np.array([m.drive for m in measurements])

    def residuals(sigmas: Floats) -> Floats:
        found = Variants(builds.rig, builds.values(sigmas[None])).table(rotors, states)[0]
        return np.concatenate([(np.nan_to_num(found) - measured) / precision, sigmas])

    def jacobian(sigmas: Floats) -> Floats:
        return np.vstack(
            [linearised(builds, sigmas, rotors, states)[1] / precision, np.eye(len(sigmas))]
        )

    return least_squares(residuals, start, jacobian, (-REACH, REACH), ftol=1e-6, max_nfev=40).x


def _slips(slopes: Floats, departures: Floats, noise: Floats, most: int) -> Flags:
    """Leave out, worst first, each reading that the others and the prior together contradict."""
    covariance = slopes @ slopes.T + np.diag(noise**2)
    slips = np.zeros(len(departures), bool)
    for _ in range(most):
        kept = np.flatnonzero(~slips)
        inverse = np.linalg.inv(covariance[np.ix_(kept, kept)])
        scores = np.abs(inverse @ departures[kept]) / np.sqrt(np.diag(inverse))
        # The scale is that of the other readings, which may be rougher than was said.
        worst = scores.argmax()
        others = departures[kept] @ inverse @ departures[kept] - scores[worst] ** 2
        typical = min(
            np.sqrt(max(others, 0) / (len(kept) - 1)), np.median(scores) / stats.norm.ppf(0.75)
        )
        if scores[worst] < SLIP * max(typical, 1):
            break
        slips[kept[worst]] = True
    return slips
