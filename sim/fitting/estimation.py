"""Estimates the rig as it was built, from what was measured on it, under one hypothesis.

Thresholds alone do not fix every length, so this is least squares with a prior: each value is drawn
toward the drawing's, by the error that a builder is likely to make in it. The unknowns are in
standard deviations of that prior. There is one for each parameter, and then those that the
hypothesis adds. In order, they are: the parameters; two for the gauge, if there is a force curve;
the hypothesis's freedoms; and the friction, if that is the hypothesis.

An *observation* is either a *reading*, which gives a threshold's value, or a *bound*, which says
only on which side of a position it lies. A *slip* is a reading that was written down wrongly. A
*departure* is how far a reading is from the drawing's threshold, to first order. The *evidence* is
the probability of the readings under the hypothesis, by which hypotheses are compared.

The prior is that of a *rough* builder. A *careful* one makes the smaller, default `Errors`, and the
evidence allows for both. A *curve* is a table of forces from a testing machine, the *tester*.
"""

from dataclasses import replace
from math import log
from typing import NamedTuple

import numpy as np
from scipy import stats
from scipy.optimize import OptimizeResult, least_squares
from scipy.special import logsumexp

from sim.analytic.variants import ChosenThresholds
from sim.errors import possible
from sim.files.threshold_table import Measured
from sim.fitting.forces import ForceReadings
from sim.fitting.hypotheses import Hypothesis
from sim.fitting.observations import EQUAL, observations_of
from sim.hardware.builds import Builds, Errors
from sim.hardware.prior import STEP, pin_leaders, prior_of
from sim.rig.parts import Rig
from sim.tools.arrays import Flags, Floats

SLIP = 4.0
"""A reading that the others put this many standard deviations elsewhere is taken for a slip."""

MOST_SLIPS = 0.2
"""The share of the readings that may be slips. More means that the rig is not the one drawn."""

SLIP_DENSITY = 0.01 / 40
"""Per cm. One reading in a hundred is a slip, and may then lie anywhere within some 40 cm."""

IMPLAUSIBLE = 1e-4
"""The chance below which the misfit that is left is not put down to noise."""

REACH = 8.0
"""In standard deviations: as far as a value may go from the drawing's."""

NONLINEARITY = 0.25
"""The share of a reading's prior spread by which the linearisation at the drawing may be off."""

FRICTION = 0.08
"""In cm: the standard deviation of the friction that the drawing may have left out."""

ROUGHNESS = {1.0: 0.9, 2.0: 0.1}
"""How much rougher the readings may be than the user says, with the chance of each."""

FIRM = 0.01
"""In cm. A curve's rotor flipped or it did not, however rough the positions are. So its bounds are
kept with this much to spare, and give way only as a reading would that was this precise."""

FAR_OFF = 10.0
"""A fit with this χ² for each reading explains nothing, and is not refined."""

MOST_STEPS = 40
"""The most evaluations in one least-squares search."""

TRIAL_STEPS = 8
"""The evaluations after which the rival of a hypothesis that fits may be given up."""

HOPELESS = 100.0
"""That rival is given up if its χ² is still this much for each reading. A good fit has about 1."""


class Estimate(NamedTuple):
    """The best fit under one hypothesis."""

    problem: "Estimation"
    unknowns: Floats
    covariance: Floats
    """The covariance of the unknowns, once the readings are known."""
    fitted: Floats
    """The fitted rig's threshold for each reading, in cm."""
    slips: Flags
    chi_squared: float
    """The misfit of the readings and of the unknowns together."""
    log_evidence: float
    """The logarithm of how probable the readings are under the hypothesis."""

    def explains(self, roughness: float = 1.0) -> bool:
        """Tell whether noise and ordinary errors, times `roughness`, account for the misfit."""
        readings = np.count_nonzero(~self.slips) + self.problem.force_count
        return bool(stats.chi2.sf(self.chi_squared / roughness**2, readings) > IMPLAUSIBLE)


class Estimation:
    """The problem of fitting one table under one hypothesis.

    `precision` is a reading's standard deviation in cm. A force curve gives `forces` too. No pen
    wrote its readings, so none of them is a slip.
    """

    def __init__(
        self,
        drawn: Rig,
        measured: Measured,
        hypothesis: Hypothesis,
        precision: float,
        forces: ForceReadings | None = None,
    ) -> None:
        self.hypothesis = hypothesis
        self._precision = precision
        self._forces = forces
        self.force_count = forces.count if forces else 0
        """How many forces are fitted. Only a force curve has any."""
        self.has_friction = hypothesis.kind == "friction"
        rig = hypothesis.rig(drawn)
        self.builds = prior_of(rig)
        if forces:
            self.observations = forces.observations
        else:
            self.observations = observations_of(hypothesis.corrected(measured), rig)

        columns = zip(*self.observations, strict=True)
        self._rows, self._states, self._rotors, drives, relations, pulls, jumps = columns
        self._drives = np.array(drives)
        self._relations = np.array(relations)
        self._pulls = np.array(pulls)
        # The indices of the bounds that held at a jump, and of the reading of each one's jump.
        self._at_jumps = np.array([n for n, jump in enumerate(jumps) if jump is not None], int)
        self._their_jumps = np.array([jump for jump in jumps if jump is not None], int)
        self.readings = int(np.count_nonzero(self._relations == EQUAL))
        """How many of the observations are readings. They come first."""
        self._most_slips = 0 if forces else int(MOST_SLIPS * self.readings)
        self._chosen = ChosenThresholds(self.builds.rig, self._rotors, self._states)
        self._last_linearised: tuple[Floats, Floats, Floats] | None = None

        self.mixing = self._mixing_without_gauge()
        """The matrix, (parameters, unknowns), that gives each parameter's error in deviations."""
        # A gauge's two unknowns move no part. They stand before those of the hypothesis.
        first = len(self.builds.parameters)
        gauge_count = 2 if forces else 0
        self.gauge_columns = slice(first, first + gauge_count)
        if forces:
            self.mixing = np.insert(self.mixing, [first, first], 0.0, axis=1)
        self.rig_mixing = self.mixing.copy()
        """`mixing` for the rig's real errors alone. It leaves out a wrong zero of the positions,
        which is fitted as a move of every foot."""
        if hypothesis.kind == "zero":
            self.rig_mixing[:, -1] = 0
        self._low, self._high, self._start = self._limits_and_start(rig)

    def _mixing_without_gauge(self) -> Floats:
        """Make the matrix from the parameters' and the hypothesis's unknowns to the errors."""
        builds = self.builds
        count = len(builds.parameters)
        columns = count + len(self.hypothesis.freedoms)
        if self.has_friction:
            columns += 1
        # Springs that hang on one pin share the error of its place.
        mixing = np.eye(count, columns)[pin_leaders(builds)]
        for column, freedom in enumerate(self.hypothesis.freedoms, count):
            for parameter, size in freedom.items():
                row = builds.parameters.index(parameter)
                mixing[row, column] = size / builds.deviations[row]
        return np.asarray(mixing)

    def _limits_and_start(self, rig: Rig) -> tuple[Floats, Floats, Floats]:
        """Return the least, the greatest and the first value of each unknown."""
        count = self.mixing.shape[1]
        low = np.full(count, -REACH)
        high = np.full(count, REACH)
        start = np.zeros(count)
        if self._forces and self._forces.gauge.spread:  # A compliance cannot be negative.
            gauge = self._forces.gauge
            compliance = self.gauge_columns.start
            low[compliance] = max(-gauge.expected / gauge.spread, -REACH)
            start[compliance] = (gauge.assumed - gauge.expected) / gauge.spread
        if self.has_friction:  # It cannot be negative, nor so great that a bearing locks.
            levers = []
            for rotor in rig.rotors:
                widest_post = max(map(abs, rotor.posts))
                levers.append(rotor.arm * np.cos(np.radians(widest_post)))
            most = min(np.subtract(levers, rig.frictions)) / 4 / FRICTION
            low[-1] = 0
            high[-1] = min(most, REACH)
            start[-1] = min(most, 1) / 2
        return low, high, start

    def friction(self, unknowns: Floats) -> float:
        """Return the friction that the unknowns add to every bearing, in cm."""
        return float(FRICTION * unknowns[-1]) if self.has_friction else 0.0

    def builds_at(self, unknowns: Floats) -> Builds:
        """Return the builds of the drawing, with the friction that the unknowns add."""
        added = self.friction(unknowns)
        if not added:
            return self.builds
        rig = self.builds.rig
        rotors = list(rig.rotors)
        for i, rotor in enumerate(rig.rotors):
            if rotor.friction is not None:
                rotors[i] = replace(rotor, friction=rotor.friction + added)
        physics = replace(rig.physics, friction=rig.physics.friction + added)
        with_friction = possible(lambda: replace(rig, rotors=rotors, physics=physics))
        return Builds(with_friction, self.builds.errors)

    def thresholds(self, unknowns: Floats, nudges: Floats | None = None) -> Floats:
        """Find the observed thresholds in cm, (builds, observations).

        There is a build for each row of `nudges`, which is added to the parameters' errors.
        """
        if nudges is None:
            nudges = np.zeros((1, 1))
        sigmas = self.mixing @ unknowns + nudges
        chosen = self._chosen
        if self.has_friction:
            chosen = ChosenThresholds(self.builds_at(unknowns).rig, self._rotors, self._states)
        return chosen.of(self.builds.values(sigmas))

    def drives(self, unknowns: Floats) -> Floats:
        """Return the rod's position at each observation in cm, without the gauge's yield."""
        if not self._forces:
            return self._drives
        gauge_unknowns = unknowns[..., self.gauge_columns]
        return np.asarray(
            self._drives + self._forces.gauge.corrections(gauge_unknowns, self._pulls)
        )

    def _as_read(self, thresholds: Floats, unknowns: Floats) -> Floats:
        """Move the thresholds of some builds, so that they compare with the observed drives."""
        if not self._forces:
            return thresholds
        misses = thresholds - self.drives(unknowns)
        # A bound that held at a jump moves with that jump's fitted threshold.
        misses[:, self._at_jumps] -= misses[:, self._their_jumps]
        return np.asarray(misses + self._drives)

    def _misfits(self, as_read: Floats, kept: Flags, is_firm: bool) -> tuple[Floats, Floats]:
        """Return the misses in cm, and their weights per cm.

        A bound counts only while it is broken. If `is_firm`, it must hold with `FIRM` to spare.
        """
        is_tight = is_firm & (self._relations != EQUAL)
        spare = np.where(is_tight, FIRM, 0.0) * self._relations
        misses = as_read - self._drives - spare
        is_counted = kept & (misses * self._relations <= 0)
        deviations = np.where(is_tight, FIRM, self._precision)
        return misses, np.where(is_counted, 1 / deviations, 0.0)

    def _gauge_nudged(self, unknowns: Floats) -> Floats:
        """Return the unknowns with each of the gauge's in turn a step larger, (2, unknowns)."""
        return unknowns + STEP * np.eye(len(unknowns))[self.gauge_columns]

    def _linearised(self, unknowns: Floats) -> tuple[Floats, Floats]:
        """Find the thresholds as read, (observations,), and their slopes.

        The slopes are forward differences, (observations, unknowns).
        """
        # Each stage of a fit begins where the last one ended.
        if self._last_linearised and np.array_equal(self._last_linearised[0], unknowns):
            return self._last_linearised[1:]
        count = len(self.mixing)
        # The first build is not nudged, and each of the others is in one parameter.
        thresholds = self.thresholds(unknowns, STEP * np.eye(count + 1, count, -1))
        table = self._as_read(thresholds, unknowns)
        slopes = (table[1:] - table[0]).T / STEP @ self.mixing
        if self._forces:
            nudged = self._as_read(thresholds[:1], self._gauge_nudged(unknowns))
            slopes[:, self.gauge_columns] = (nudged - table[0]).T / STEP
        if self.has_friction:
            more_friction = np.append(unknowns[:-1], unknowns[-1] + STEP)
            slopes[:, -1] = (
                self._as_read(self.thresholds(more_friction), more_friction)[0] - table[0]
            ) / STEP
        self._last_linearised = unknowns.copy(), table[0], slopes
        return table[0], slopes

    def _linearised_readings(self, unknowns: Floats) -> tuple[Floats, Floats]:
        """Find the thresholds as read and their slopes, for the readings alone."""
        thresholds, slopes = self._linearised(unknowns)
        return thresholds[: self.readings], slopes[: self.readings]

    def _force_misfits(self, unknowns: Floats, nudges: Floats) -> Floats:
        """Find the misfits in standard deviations, (builds, forces), for each row of `nudges`."""
        if not self._forces:
            return np.zeros((len(nudges), 0))
        values = self.builds.values(unknowns @ self.mixing.T + nudges)
        return self._forces.misfits(self.builds.rig, values, unknowns[..., self.gauge_columns])

    def _linearised_forces(self, unknowns: Floats) -> tuple[Floats, Floats]:
        """Find the forces' misfits, (forces,), and the slopes of those, (forces, unknowns)."""
        count = len(self.mixing)
        table = self._force_misfits(unknowns, STEP * np.eye(count + 1, count, -1))
        slopes = (table[1:] - table[0]).T / STEP @ self.mixing
        if self._forces:
            nudged = self._force_misfits(self._gauge_nudged(unknowns), np.zeros((2, 1)))
            slopes[:, self.gauge_columns] = (nudged - table[0]).T / STEP
        return table[0], slopes

    def _with_forces(
        self, slopes: Floats, departures: Floats, unknowns: Floats
    ) -> tuple[Floats, Floats]:
        """Append the forces' slopes and departures to the readings', scaled to the same noise."""
        misfits, force_slopes = self._linearised_forces(unknowns)
        misfits = misfits * self._precision
        force_slopes = force_slopes * self._precision
        force_departures = force_slopes @ unknowns - misfits
        return np.vstack([slopes, force_slopes]), np.append(departures, force_departures)

    def rough_evidence(self) -> float:
        """Estimate the logarithm of the evidence from the linearisation at the drawing alone.

        That is enough to pick the hypotheses that are worth a fit.
        """
        drawn, slopes = self._linearised_readings(self._start)
        departures = self._drives[: self.readings] - drawn + slopes @ self._start
        noise = self._rough_noise(slopes)
        kept = ~_slips(slopes, departures, noise, self._most_slips)
        slopes, departures = self._with_forces(slopes[kept], departures[kept], self._start)
        return _log_density(slopes, departures, self._rough_noise(slopes)) + self._table_terms(kept)

    def solve(self, persevere: bool = True, near: Floats | None = None) -> Estimate:
        """Find the best fit.

        To `persevere` is to fit again for as long as that changes which readings are slips.
        `near` has a value for each parameter to begin at, in place of the drawing's.
        """
        measured = self._drives[: self.readings]
        noise = np.full(self.readings, self._precision)

        def linearised_at(unknowns: Floats) -> tuple[Floats, Floats, Floats]:
            """Return the readings' fitted thresholds, slopes and departures."""
            fitted, slopes = self._linearised_readings(unknowns)
            return fitted, slopes, measured - fitted + slopes @ unknowns

        # A gross slip would drag the fit out of reach, so those are screened at the drawing first.
        unknowns = self._start
        fitted, slopes, departures = linearised_at(unknowns)
        suspects = _slips(slopes, departures, self._rough_noise(slopes), self._most_slips)
        if near is not None:
            unknowns = np.concatenate([near, unknowns[len(near) :]])

        rounds = self._most_slips + 3 if persevere else 1
        for _ in range(rounds):
            slips = suspects
            unknowns, chi_squared, jacobian = self._least_squares(slips, unknowns, persevere)
            fitted, slopes, departures = linearised_at(unknowns)
            suspects = _slips(slopes, departures, noise, self._most_slips)
            if (suspects == slips).all():
                break

        # Firm bounds would stall a search from afar, so they come last. The covariance is left as
        # it was, since a bound stops the unknowns on one side only.
        if self._forces and self._is_worth_holding(unknowns, chi_squared):
            unknowns, chi_squared, _ = self._least_squares(
                slips, unknowns, persevere=True, is_firm=True
            )
            fitted, slopes, departures = linearised_at(unknowns)

        gauge_corrections = self.drives(unknowns) - self._drives
        fitted = fitted + gauge_corrections[: self.readings]
        slopes, departures = self._with_forces(slopes[~slips], departures[~slips], unknowns)
        evidence = self._evidence(slopes, departures, chi_squared) + self._table_terms(~slips)
        covariance = np.asarray(np.linalg.inv(jacobian.T @ jacobian), float)
        return Estimate(self, unknowns, covariance, fitted, slips, chi_squared, evidence)

    def _is_worth_holding(self, unknowns: Floats, chi_squared: float) -> bool:
        """Tell whether a bound is broken, in a fit that is not hopeless anyway."""
        is_bound = self._relations != EQUAL
        _, weights = self._misfits(self._linearised(unknowns)[0], is_bound, is_firm=True)
        return bool(weights.any()) and chi_squared < FAR_OFF * (self.readings + self.force_count)

    def _least_squares(
        self, slips: Flags, start: Floats, persevere: bool, is_firm: bool = False
    ) -> tuple[Floats, float, Floats]:
        """Find the best unknowns, their χ², and the Jacobian of the misfits there."""
        # The bounds that come from a slip's row are left out with it.
        slipped_rows = np.array(self._rows[: self.readings])[slips]
        kept = ~np.isin(self._rows, slipped_rows)

        def misfits(unknowns: Floats) -> Floats:
            as_read = self._as_read(self.thresholds(unknowns), unknowns)[0]
            misses, weights = self._misfits(as_read, kept, is_firm)
            force_rows = self._force_misfits(unknowns, np.zeros((1, 1)))[0]
            return np.concatenate([misses * weights, force_rows, unknowns])

        def jacobian(unknowns: Floats) -> Floats:
            thresholds, slopes = self._linearised(unknowns)
            _, weights = self._misfits(thresholds, kept, is_firm)
            _, force_rows = self._linearised_forces(unknowns)
            return np.vstack([slopes * weights[:, None], force_rows, np.eye(len(unknowns))])

        def descend(origin: Floats, steps: int) -> OptimizeResult:
            bounds = self._low, self._high
            return least_squares(misfits, origin, jacobian, bounds, ftol=1e-6, max_nfev=steps)

        solution = descend(start, MOST_STEPS if persevere else TRIAL_STEPS)
        is_cut_short = solution.status == 0 and not persevere
        # SciPy's cost is half of χ².
        if is_cut_short and 2 * solution.cost < HOPELESS * (len(self._drives) + self.force_count):
            solution = descend(solution.x, MOST_STEPS - TRIAL_STEPS)
        return solution.x, 2 * solution.cost, np.asarray(solution.jac)

    def _evidence(self, slopes: Floats, departures: Floats, chi_squared: float) -> float:
        """Find the logarithm of the evidence, by Laplace's approximation.

        The builder is as likely to be careful as rough. The unknowns are integrated out, which
        charges a hypothesis for each one that it adds.
        """
        noise = np.full(len(departures), self._precision)
        # The prior is a rough builder's. These factors narrow it to a careful one's.
        careful = np.ones(slopes.shape[1])
        deviations = Builds(self.builds.rig, Errors()).deviations
        careful[: len(deviations)] = deviations / self.builds.deviations
        terms = []
        for scale in (careful, 1.0):
            for roughness, chance in ROUGHNESS.items():
                density = _log_density(slopes * scale, departures, noise * roughness)
                terms.append(density + log(chance / 2))

        # Whatever the readings alone do not account for in χ² is the cost of the bounds.
        covariance = slopes @ slopes.T + np.diag(noise**2)
        cost_of_readings = float(departures @ np.linalg.solve(covariance, departures))
        cost_of_bounds = max(chi_squared - cost_of_readings, 0)
        return float(logsumexp(terms) - float(cost_of_bounds) / 2)

    def _table_terms(self, kept: Flags) -> float:
        """Return what the table's unit and its slips add to the logarithm of the evidence.

        The evidence is a density in the table's own unit, and each slip has its price.
        """
        rescaled = self.readings * log(abs(self.hypothesis.factor))
        return float(rescaled + np.count_nonzero(~kept) * log(SLIP_DENSITY))

    @property
    def precision(self) -> float:
        """The standard deviation of a reading, in cm."""
        return self._precision

    @property
    def limits(self) -> tuple[Floats, Floats]:
        """The least and the greatest value of each unknown."""
        return self._low, self._high

    def misfits_of(self, unknowns: Floats) -> tuple[Floats, Floats]:
        """Find by how much some builds miss the readings. All have the friction of the first.

        `unknowns` has a row for each build. The first result is each threshold less its
        observation's drive in cm, (builds, observations). The second is the forces' misfits in
        standard deviations, (builds, forces).
        """
        first = unknowns[0]
        nudges = (unknowns - first) @ self.mixing.T
        misses = self.thresholds(first, nudges) - self.drives(unknowns)
        return misses, self._force_misfits(unknowns, np.zeros((len(unknowns), 1)))

    def _rough_noise(self, slopes: Floats) -> Floats:
        """Return each reading's noise in cm, widened by what the linearisation may miss."""
        spread = np.linalg.norm(slopes[:, : len(self.mixing)], axis=1)
        return np.asarray(np.hypot(self._precision, NONLINEARITY * spread))


def _log_density(slopes: Floats, departures: Floats, noise: Floats) -> float:
    """Return the log density of these departures, if the unknowns and the noise are normal."""
    covariance = slopes @ slopes.T + np.diag(noise**2)
    distance = departures @ np.linalg.solve(covariance, departures)
    return float(-(distance + np.linalg.slogdet(2 * np.pi * covariance)[1]) / 2)


def _slips(slopes: Floats, departures: Floats, noise: Floats, most: int) -> Flags:
    """Flag, worst first, each reading that the others and the prior together contradict."""
    covariance = slopes @ slopes.T + np.diag(noise**2)
    slips = np.zeros(len(departures), bool)
    for _ in range(most):
        kept = np.flatnonzero(~slips)
        inverse = np.linalg.inv(covariance[np.ix_(kept, kept)])
        # How many standard deviations each reading is from where all the others put it.
        scores = np.abs(inverse @ departures[kept]) / np.sqrt(np.diag(inverse))
        # The scale is that of the other readings, which may be rougher than was said.
        worst = scores.argmax()
        others_chi_squared = departures[kept] @ inverse @ departures[kept] - scores[worst] ** 2
        scale_by_mean = np.sqrt(max(others_chi_squared, 0) / (len(kept) - 1))
        scale_by_median = np.median(scores) / stats.norm.ppf(0.75)
        typical = min(scale_by_mean, scale_by_median)
        if scores[worst] < SLIP * max(typical, 1):
            break
        slips[kept[worst]] = True
    return slips
