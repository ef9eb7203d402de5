"""Samples all the rigs that the readings allow.

Each explanation of the readings, with ordinary errors alone or with one blunder, gives samples in
proportion to its probability. As in the evidence, the builder may be careful or rough.
The samples are drawn in three steps.

1. The readings are linearised at the best fit. With the prior, those that have a value then give a
   normal distribution of the unknowns.
2. A one-sided reading, such as a flip that did not happen, cuts that distribution. The cuts are
   sampled one after another, each given the ones before (the GHK simulator). That also gives the
   probability of all of them, which is part of the explanation's evidence.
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
"""In cm: the noise of a one-sided reading that rests on no ruler, such as which rotor was first."""

SURELY = 5.0
"""A one-sided reading that holds by this many standard deviations cuts nothing off."""

NEGLIGIBLE = 1e-5
"""An explanation that is less probable than this is not looked at."""

PROPOSALS = 600
"""How many times the cuts of an explanation are drawn."""

MOST_CUTS = 60
"""How many cuts are made, the deepest first."""

CORRECTIONS = 3
"""How many times a sample is moved toward its promised misfits."""

MOST_MISS = 4.0
"""A sample is dropped if it is then still this many standard deviations from them."""


class Sample(NamedTuple):
    """Equally probable rigs of one explanation."""

    builds: Builds
    sigmas: Floats
    """Their errors, (rigs, parameters), as `builds` takes them."""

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
                error = np.log(np.maximum(1 + by / values[:, n], 1e-3))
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
                builders = [_Posterior(linear, prior, random) for prior in _priors(linear)]
                builder_shares = log_softmax([builder.log_evidence for builder in builders])
                for builder, builder_share in zip(builders, builder_shares, strict=True):
                    posteriors.append(builder)
                    scores.append(score + builder_share + builder.log_correction)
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
    """One explanation's readings, to first order in its unknowns.

    A *misfit* is of a reading that has a value. A *slack* is how well a one-sided reading holds.
    Both are in standard deviations of that reading's noise.
    """

    def __init__(self, estimate: Estimate) -> None:
        self.estimate = estimate
        self._kept = _kept_readings(estimate)
        self.comparisons = _comparisons(estimate)
        # The builds of a batch share their friction, so that stays at its best value.
        size = len(estimate.unknowns)
        if estimate.problem.has_friction:
            size -= 1
        self.size = size
        best = estimate.unknowns[:size]

        # The first rig is the best fit, and each of the others is a step away in one unknown.
        misfits, slacks = self.exact(best + STEP * np.eye(size + 1, size, -1))
        self.slopes = (misfits[1:] - misfits[0]).T / STEP  # (misfits, unknowns)
        self.at_zero = misfits[0] - self.slopes @ best
        self.slack_slopes = (slacks[1:] - slacks[0]).T / STEP  # (slacks, unknowns)
        self.slacks_at_zero = slacks[0] - self.slack_slopes @ best

        _, _, least = self.normal(np.ones(size))
        least += float(np.sum(estimate.unknowns[size:] ** 2))
        self.charged = max(estimate.chi_squared - least, 0) / 2
        """What the evidence has lost because the one-sided readings moved the best fit."""

        # Readings that nothing explains are rougher than was said, or the build is.
        self.roughness = 1.0
        if not estimate.explains():
            self.roughness = max(float(np.sqrt(least / len(self.at_zero))), 1.0)

    def normal(self, prior: Floats) -> tuple[Floats, Floats, float]:
        """Find the unknowns' mean, covariance and least χ², given their prior deviations."""
        covariance = np.linalg.inv(self.slopes.T @ self.slopes + np.diag(prior**-2))
        mean = -covariance @ self.slopes.T @ self.at_zero
        least = np.sum(self.misfits(mean) ** 2) + np.sum((mean / prior) ** 2)
        return mean, np.asarray(covariance, float), float(least)

    def misfits(self, unknowns: Floats) -> Floats:
        """Find the misfits to first order."""
        return np.asarray(self.at_zero + unknowns @ self.slopes.T)

    def whole(self, unknowns: Floats) -> Floats:
        """Put back the friction, if the explanation has it."""
        held = self.estimate.unknowns[self.size :]
        return np.hstack([unknowns, np.tile(held, (len(unknowns), 1))])

    def exact(self, unknowns: Floats) -> tuple[Floats, Floats]:
        """Find the misfits and the slacks of some rigs. Each has a row for each rig."""
        with np.errstate(all="ignore"):
            misses, of_forces = self.estimate.problem.misfits_of(self.whole(unknowns))
        misfits = np.hstack([misses[:, self._kept] / self.estimate.problem.precision, of_forces])
        return misfits, misses @ self.comparisons.T


def _priors(linear: _Linearised) -> tuple[Floats, Floats]:
    """Give the unknowns' prior deviations for a careful builder, and for a rough one."""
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
        self._mean, covariance, least = linear.normal(prior)
        self._covariance = covariance * linear.roughness**2
        narrowing = np.linalg.slogdet(covariance)[1] / 2 - np.log(prior).sum()
        self.log_evidence = float(narrowing - least / 2)
        """The evidence of the readings that have a value, but for a term that all builders share.
        """

        at_mean = linear.slacks_at_zero + linear.slack_slopes @ self._mean
        self._choose_cuts(linear.slack_slopes, at_mean)
        self._slacks, self._log_weights = _cut_normal(
            self._cut_means, self._cut_covariance, PROPOSALS, random
        )
        probability = logsumexp(self._log_weights) - np.log(PROPOSALS)
        self.log_correction = float(linear.charged + probability)
        """What the evidence gains if the one-sided readings count by their probability."""

    def _choose_cuts(self, slopes: Floats, means: Floats) -> None:
        """Keep the slacks that may be negative. A limit on an unknown is a cut too."""
        low = self._problem.limits[0][: self._size]
        limited = np.flatnonzero(low > -REACH)
        slopes = np.vstack([slopes, np.eye(self._size)[limited] / STEP])
        means = np.append(means, (self._mean - low)[limited] / STEP)
        # A slack varies with the unknowns, and by its own noise, whose variance is 1.
        variances = np.sum(slopes @ self._covariance * slopes, axis=1) + 1
        safeties = means / np.sqrt(variances)
        count = min(np.count_nonzero(safeties < SURELY), MOST_CUTS)
        cuts = np.argsort(safeties)[:count]
        self._cuts = cuts
        self._cut_slopes = slopes[cuts]
        self._cut_means = means[cuts]
        spread = self._cut_slopes @ self._covariance @ self._cut_slopes.T
        self._cut_covariance = spread + np.eye(len(cuts))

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
        unknowns = self._linear.whole(self._corrected(draws))
        builds = problem.builds_at(self._linear.estimate.unknowns)
        return Sample(builds, unknowns @ problem.rig_mixing.T, share)

    def _corrected(self, draws: Floats) -> Floats:
        """Move each sample as little as will give it the misfits and slacks that it should have."""
        promised = self._linear.misfits(draws)
        is_reading = self._cuts < len(self._linear.comparisons)  # The other cuts are limits.
        cuts = self._cuts[is_reading]
        cut_slopes = self._cut_slopes[is_reading]
        promised_slacks = self._cut_means[is_reading] + (draws - self._mean) @ cut_slopes.T
        slopes = np.vstack([self._linear.slopes, cut_slopes])
        gain = np.linalg.solve(slopes.T @ slopes + np.diag(self._prior**-2), slopes.T)
        # Slacks are sharp, but they are judged here as ordinary readings are.
        scales = np.ones(len(slopes))
        scales[len(self._linear.slopes) :] = SHARP / self._problem.precision

        unknowns = draws
        best = draws.copy()
        best_distances = np.full(len(draws), np.inf)
        for _ in range(CORRECTIONS + 1):
            misfits, slacks = self._linear.exact(unknowns)
            errors = np.hstack([misfits - promised, slacks[:, cuts] - promised_slacks])
            new_distances = np.linalg.norm(errors * scales, axis=1)
            is_nearer = new_distances < best_distances
            best[is_nearer] = unknowns[is_nearer]
            best_distances[is_nearer] = new_distances[is_nearer]
            unknowns = np.clip(unknowns - np.nan_to_num(errors) @ gain.T, -2 * REACH, 2 * REACH)
        is_kept = best_distances < MOST_MISS * self._linear.roughness
        return np.asarray(best[is_kept] if is_kept.any() else best)


def _kept_readings(estimate: Estimate) -> Flags:
    """Tell which observations have a value, and are no slip."""
    kept = np.zeros(len(estimate.problem.observations), bool)
    kept[: len(estimate.slips)] = ~estimate.slips
    return kept


def _comparisons(estimate: Estimate) -> Floats:
    """Make the matrix, (slacks, observations), that turns misses in cm into slacks.

    A rotor that stayed or followed when another flipped shows the order of their two thresholds,
    however roughly the rod's position was read.
    """
    problem = estimate.problem
    observations = problem.observations
    slipped = {observations[n].row for n in np.flatnonzero(estimate.slips)}
    flips_at: dict[float, list[int]] = {}
    for n in range(problem.readings):
        flips_at.setdefault(observations[n].drive, []).append(n)

    def rows() -> Iterator[Floats]:
        for n, bound in enumerate(observations):
            if bound.relation == EQUAL or bound.row in slipped:
                continue
            row = np.zeros(len(observations))
            row[n] = bound.relation
            earlier = [m for m in flips_at.get(bound.drive, ()) if observations[m].row <= bound.row]
            # A curve knows the jump of each bound, and a log has it at the same drive.
            flip = bound.jump
            if earlier and not problem.force_count:
                flip = earlier[-1]
            if flip is not None:
                row[flip] = -bound.relation
            # A tester knows where it turned, but a log's turning point was read from a ruler.
            is_sharp = flip is not None or problem.force_count
            yield row / (SHARP if is_sharp else problem.precision)

    return np.reshape(list(rows()), (-1, len(observations)))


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
