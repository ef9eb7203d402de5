"""Samples all the rigs that the readings allow.

Each explanation of the readings, with ordinary errors alone or with one blunder, gives samples in
proportion to its probability. Each is tried with two priors: the narrow one of a careful builder,
and the wide one of a rough builder.

The words *unknown*, *reading*, *bound*, *slip* and *evidence* are explained in `estimation`. A
*misfit* is how far a rig is from a reading. A *slack* is how well it keeps a bound, and is negative
if it breaks it. Both are in standard deviations of the noise. The samples are drawn in three steps.

1. The misfits and slacks are linearised at the best fit. With the prior, the readings then give a
   normal distribution of the unknowns.
2. A bound, such as a flip that did not happen, *cuts* off the part of that distribution where its
   slack is negative. The slacks are drawn one after another, each given the ones before (the
   Geweke-Hajivassiliou-Keane simulator). That also gives the probability that all the bounds hold,
   which is part of the explanation's evidence.
3. The rigs that fit lie on a curved surface, which a wide normal distribution leaves. So each
   sample is moved until its exact misfits are those that the linearisation promised.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, log_softmax, logsumexp, ndtri_exp, softmax

from sim.fitting.blunders import Diagnosis
from sim.fitting.estimation import REACH, Estimate
from sim.fitting.observations import EQUAL
from sim.hardware.builds import Builds, Errors
from sim.hardware.prior import STEP
from sim.rig.parameters import Parameter
from sim.tools.arrays import Flags, Floats, Indices

SHARP = 0.01
"""In cm: the noise of a bound that rests on no ruler, such as which rotor was first."""

SAFE_SLACK = 5.0
"""A bound that holds by this many standard deviations cuts nothing off."""

NEGLIGIBLE = 1e-5
"""An explanation that is less probable than this is not looked at."""

PROPOSALS = 600
"""How many sets of slacks are drawn for each posterior. Its rigs take theirs from among these."""

MOST_CUTS = 60
"""The most cuts that are made. The bounds that are likeliest to be broken come first."""

CORRECTIONS = 3
"""How many times a sample is moved toward its promised misfits."""

MOST_DISTANCE = 4.0
"""A sample is dropped if it is then still this many standard deviations from them, unless
that would leave none."""

LEAST_STIFFNESS = 1e-3
"""The share of a stiffness that a change must leave, so that it still has a logarithm."""


class Sample(NamedTuple):
    """Equally probable rigs of one explanation."""

    builds: Builds
    sigmas: Floats
    """Their errors in standard deviations, (rigs, parameters). `builds` turns them into values."""

    share: float
    """The probability of all of them together."""

    def changed(self, changes: Mapping[Parameter, float]) -> "Sample":
        """Add the same amounts to the values of every rig."""
        builds = self.builds
        sigmas = self.sigmas.copy()
        values = builds.values(sigmas)
        for parameter, by in changes.items():
            n = builds.parameters.index(parameter)
            if parameter.key == "stiffness":  # its error is that of its logarithm
                error = np.log(np.maximum(1 + by / values[:, n], LEAST_STIFFNESS))
                sigmas[:, n] += error / builds.deviations[n]
            else:
                sigmas[:, n] += by / builds.deviations[n]
        return self._replace(sigmas=sigmas)


def weights_of(samples: Sequence[Sample]) -> Floats:
    """Give the probability of each rig, in the order of the samples."""
    counts = [len(sample.sigmas) for sample in samples]
    return np.repeat(np.divide([sample.share for sample in samples], counts), counts)


def allowed_rigs(rivals: Sequence[Diagnosis], count: int) -> list[Sample]:
    """Sample about `count` rigs. The rivals are diagnoses of the same readings.

    The seed is fixed, so the same readings always give the same verdict.
    """
    random = np.random.default_rng(0)
    total = logsumexp([rival.log_evidence for rival in rivals])
    posteriors = []
    scores = []  # The logarithm of each posterior's probability, but for a constant.
    for rival in rivals:
        for log_share, estimate in rival.explanations:
            score = rival.log_evidence - total + log_share
            if score > np.log(NEGLIGIBLE):
                linear = _Linearised(estimate)
                by_prior = [_Posterior(linear, prior, random) for prior in _priors(linear)]
                log_prior_shares = log_softmax([posterior.log_evidence for posterior in by_prior])
                for posterior, log_prior_share in zip(by_prior, log_prior_shares, strict=True):
                    posteriors.append(posterior)
                    scores.append(score + log_prior_share + posterior.log_correction)
    shares = softmax(scores)
    # Improbable explanations are drawn by lot, so that together they keep their share.
    counts = np.bincount(_resampled(shares, count, random), minlength=len(shares))
    return [
        posterior.sample(int(drawn), drawn / count)
        for posterior, drawn in zip(posteriors, counts, strict=True)
        if drawn
    ]


def _resampled(weights: Floats, count: int, random: np.random.Generator) -> Indices:
    """Choose `count` indices in proportion to the weights, evenly spread to lessen the noise."""
    marks = (np.arange(count) + random.random()) / count
    return np.searchsorted(np.cumsum(weights), marks).clip(max=len(weights) - 1)


class _Linearised:
    """One explanation's misfits and slacks, to first order in its unknowns.

    Each is its value where all the unknowns are zero, plus its slopes times the unknowns.
    """

    def __init__(self, estimate: Estimate) -> None:
        self.estimate = estimate
        self._kept = _kept_readings(estimate)
        self.comparisons = _comparisons(estimate)
        # Rigs that are worked out together must have the same friction. So the friction, which is
        # the last unknown if it is one, is not sampled and keeps its best value.
        size = len(estimate.unknowns)
        if estimate.problem.has_friction:
            size -= 1
        self.size = size
        best = estimate.unknowns[:size]

        # The first rig is the best fit, and each of the others is a step away in one unknown.
        misfits, slacks = self.exact_misfits_and_slacks(best + STEP * np.eye(size + 1, size, -1))
        self.slopes = (misfits[1:] - misfits[0]).T / STEP  # (misfits, unknowns)
        self.misfits_at_zero = misfits[0] - self.slopes @ best
        self.slack_slopes = (slacks[1:] - slacks[0]).T / STEP  # (slacks, unknowns)
        self.slacks_at_zero = slacks[0] - self.slack_slopes @ best

        # This is the χ² that the fit would have reached without the bounds.
        _, _, least_chi_squared = self.normal_distribution(np.ones(size))
        least_chi_squared += float(np.sum(estimate.unknowns[size:] ** 2))  # the friction's part
        self.bounds_penalty = max(estimate.chi_squared - least_chi_squared, 0) / 2
        """What the estimate took off its log evidence, because the bounds raised its χ²."""

        self.widening = 1.0
        """The factor on the samples' spread. If even the best fit does not explain the readings,
        then their noise or the build's errors are greater than was assumed."""
        if not estimate.explains():
            typical_misfit = float(np.sqrt(least_chi_squared / len(self.misfits_at_zero)))
            self.widening = max(typical_misfit, 1.0)

    def normal_distribution(self, prior: Floats) -> tuple[Floats, Floats, float]:
        """Find the unknowns' mean, covariance and least χ², given their prior deviations."""
        covariance = np.linalg.inv(self.slopes.T @ self.slopes + np.diag(prior**-2))
        mean = -covariance @ self.slopes.T @ self.misfits_at_zero
        least_chi_squared = np.sum(self.misfits(mean) ** 2) + np.sum((mean / prior) ** 2)
        return mean, np.asarray(covariance, float), float(least_chi_squared)

    def misfits(self, unknowns: Floats) -> Floats:
        """Find the misfits to first order."""
        return np.asarray(self.misfits_at_zero + unknowns @ self.slopes.T)

    def with_friction(self, unknowns: Floats) -> Floats:
        """Append the best friction to each row of unknowns, if the explanation fits a friction."""
        held = self.estimate.unknowns[self.size :]
        return np.hstack([unknowns, np.tile(held, (len(unknowns), 1))])

    def exact_misfits_and_slacks(self, unknowns: Floats) -> tuple[Floats, Floats]:
        """Find the misfits and the slacks of some rigs. Each has a row for each rig."""
        problem = self.estimate.problem
        with np.errstate(all="ignore"):
            # A miss is a threshold less the drive at which it was observed, in cm.
            misses, force_misfits = problem.misfits_of(self.with_friction(unknowns))
        misfits = np.hstack([misses[:, self._kept] / problem.precision, force_misfits])
        return misfits, misses @ self.comparisons.T


def _priors(linear: _Linearised) -> tuple[Floats, Floats]:
    """Give the unknowns' prior deviations for a careful builder, and for a rough one.

    The unknowns are measured in a rough builder's deviations, so those are all 1. A careful
    builder makes the default `Errors`.
    """
    builds = linear.estimate.problem.builds
    careful, rough = np.ones((2, linear.size))
    careful[: len(builds.parameters)] = Builds(builds.rig, Errors()).deviations / builds.deviations
    return careful, rough


class _Posterior:
    """The distribution of one explanation's unknowns, for one kind of builder."""

    def __init__(self, linear: _Linearised, prior: Floats, random: np.random.Generator) -> None:
        self._linear = linear
        self._prior = prior
        self._random = random
        self._problem = linear.estimate.problem
        self._size = linear.size
        self._mean, covariance, least_chi_squared = linear.normal_distribution(prior)
        self._covariance = covariance * linear.widening**2
        # Occam's factor is the share of the prior's volume that the readings leave.
        log_occam_factor = np.linalg.slogdet(covariance)[1] / 2 - np.log(prior).sum()
        self.log_evidence = float(log_occam_factor - least_chi_squared / 2)
        """The log evidence of the readings alone, but for a term that both priors share."""

        at_mean = linear.slacks_at_zero + linear.slack_slopes @ self._mean
        self._cuts, self._cut_slopes, self._cut_means = self._choose_cuts(
            linear.slack_slopes, at_mean
        )
        spread = self._cut_slopes @ self._covariance @ self._cut_slopes.T
        self._cut_covariance = spread + np.eye(len(self._cuts))
        self._slacks, self._log_weights = _cut_normal(
            self._cut_means, self._cut_covariance, PROPOSALS, random
        )
        log_chance_of_bounds = logsumexp(self._log_weights) - np.log(PROPOSALS)
        self.log_correction = float(linear.bounds_penalty + log_chance_of_bounds)
        """What to add to the estimate's log evidence. It gives back the penalty for the bounds,
        and counts the probability that they all hold instead."""

    def _choose_cuts(self, slopes: Floats, means: Floats) -> tuple[Indices, Floats, Floats]:
        """Choose the slacks that may be negative, and return their indices, slopes and means."""
        # An unknown with a lower limit of its own, as a gauge's compliance has, gets a slack too.
        # `STEP` serves only as a tiny noise for it, which makes that cut all but exact.
        low = self._problem.limits[0][: self._size]
        limited = np.flatnonzero(low > -REACH)
        slopes = np.vstack([slopes, np.eye(self._size)[limited] / STEP])
        means = np.append(means, (self._mean - low)[limited] / STEP)
        # A slack varies with the unknowns, and by its own noise, whose variance is 1.
        variances = np.sum(slopes @ self._covariance * slopes, axis=1) + 1
        margins = means / np.sqrt(variances)
        count = min(np.count_nonzero(margins < SAFE_SLACK), MOST_CUTS)
        cuts = np.argsort(margins)[:count]
        return cuts, slopes[cuts], means[cuts]

    def sample(self, count: int, share: float) -> Sample:
        """Draw up to `count` rigs, which together have the probability `share`."""
        random = self._random
        problem = self._problem
        noise = random.normal(size=(count, self._size))
        moves = noise @ np.linalg.cholesky(self._covariance).T
        # Matheron's rule turns a free draw into one that has the chosen slacks.
        chosen = self._slacks[_resampled(softmax(self._log_weights), count, random)]
        free = self._cut_means + moves @ self._cut_slopes.T + random.normal(size=chosen.shape)
        gain = np.linalg.solve(self._cut_covariance, self._cut_slopes @ self._covariance)
        draws = self._mean + moves + (chosen - free) @ gain
        unknowns = self._linear.with_friction(self._corrected(draws))
        builds = problem.builds_at(self._linear.estimate.unknowns)
        sigmas = unknowns @ problem.rig_mixing.T
        return Sample(builds, sigmas, share)

    def _corrected(self, draws: Floats) -> Floats:
        """Move each sample as little as will give it the misfits and slacks that it should have."""
        promised = self._linear.misfits(draws)
        is_bound = self._cuts < len(self._linear.comparisons)  # The other cuts are limits.
        cuts = self._cuts[is_bound]
        cut_slopes = self._cut_slopes[is_bound]
        promised_slacks = self._cut_means[is_bound] + (draws - self._mean) @ cut_slopes.T
        slopes = np.vstack([self._linear.slopes, cut_slopes])
        gain = np.linalg.solve(slopes.T @ slopes + np.diag(self._prior**-2), slopes.T)
        # A slack is in units of `SHARP`, so a tiny error in it would rule the distance. It is
        # scaled to the readings' precision instead.
        scales = np.ones(len(slopes))
        scales[len(self._linear.slopes) :] = SHARP / self._problem.precision

        unknowns = draws
        best = draws.copy()
        best_distances = np.full(len(draws), np.inf)
        for _ in range(CORRECTIONS + 1):
            misfits, slacks = self._linear.exact_misfits_and_slacks(unknowns)
            errors = np.hstack([misfits - promised, slacks[:, cuts] - promised_slacks])
            new_distances = np.linalg.norm(errors * scales, axis=1)
            is_nearer = new_distances < best_distances
            best[is_nearer] = unknowns[is_nearer]
            best_distances[is_nearer] = new_distances[is_nearer]
            unknowns = np.clip(unknowns - np.nan_to_num(errors) @ gain.T, -2 * REACH, 2 * REACH)
        is_kept = best_distances < MOST_DISTANCE * self._linear.widening
        return np.asarray(best[is_kept] if is_kept.any() else best)


def _kept_readings(estimate: Estimate) -> Flags:
    """Tell which observations are readings, and are no slip. The readings come first."""
    kept = np.zeros(len(estimate.problem.observations), bool)
    kept[: len(estimate.slips)] = ~estimate.slips
    return kept


def _comparisons(estimate: Estimate) -> Floats:
    """Make the matrix, (slacks, observations), that turns misses in cm into slacks.

    A rotor that stayed or followed when another flipped shows the order of their two thresholds,
    however roughly the rod's position was read. So a bound that held at a flip is compared with
    that flip's threshold. Any other bound is compared with the rod's position.

    The table is either a force curve from a testing machine, or was written by hand.
    """
    problem = estimate.problem
    observations = problem.observations
    is_force_curve = problem.force_count > 0
    slipped_rows = {observations[n].row for n in np.flatnonzero(estimate.slips)}
    flips_at: dict[float, list[int]] = {}  # the indices of the readings at each rod position
    for n in range(problem.readings):
        flips_at.setdefault(observations[n].drive, []).append(n)

    def comparisons() -> Iterator[Floats]:
        for n, bound in enumerate(observations):
            if bound.relation == EQUAL or bound.row in slipped_rows:
                continue
            sign = bound.relation  # 1 if the threshold must be above, and -1 if below
            comparison = np.zeros(len(observations))
            comparison[n] = sign
            earlier = [m for m in flips_at.get(bound.drive, ()) if observations[m].row <= bound.row]
            # A force curve's bound names the flip at which it held, if any. In a written table,
            # that flip is the last one so far with the rod at the same position.
            flip = bound.jump
            if earlier and not is_force_curve:
                flip = earlier[-1]
            if flip is not None:
                comparison[flip] = -sign
            # A tester knows where the rod turned back, but a person read that from a ruler.
            is_sharp = flip is not None or is_force_curve
            yield comparison / (SHARP if is_sharp else problem.precision)

    return np.reshape(list(comparisons()), (-1, len(observations)))


def _cut_normal(
    means: Floats, covariance: Floats, count: int, random: np.random.Generator
) -> tuple[Floats, Floats]:
    """Draw normal vectors that are positive throughout, with the logarithms of their weights.

    The mean of the weights is the probability that such a vector is positive.
    """
    factor = np.linalg.cholesky(covariance)
    noise = np.zeros((count, len(means)))
    log_weights = np.zeros(count)
    for n, mean in enumerate(means):
        room = (mean + noise[:, :n] @ factor[n, :n]) / factor[n, n]
        log_chances = log_ndtr(room)
        # This inverts the normal distribution in logarithms, where a far tail does not underflow.
        # The logarithm of a uniform number is minus an exponential one.
        noise[:, n] = -ndtri_exp(log_chances - random.exponential(size=count))
        log_weights += log_chances
    return means + noise @ factor.T, log_weights
