"""The rig as it was built, from what was measured on it, under one hypothesis.

Thresholds alone do not fix every length, so this is least squares with a prior: each value is drawn
toward the drawing's, by the error that a builder is likely to make in it. The unknowns are in
standard deviations of that prior. There is one for each parameter, and then those that the
hypothesis adds.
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

MOST_STEPS, TRIAL_STEPS, HOPELESS = 40, 8, 100.0
"""The rival of a hypothesis that fits is given up after its trial steps, if its χ² is then still
this much for each reading. A good fit has about 1."""


class Estimate(NamedTuple):
    problem: "Estimation"
    unknowns: Floats
    covariance: Floats
    """Of the unknowns, once the readings are known."""
    fitted: Floats
    """The fitted rig's threshold for each reading, in cm."""
    slips: Flags
    chi_squared: float
    """The misfit of the readings and of the unknowns together."""
    log_evidence: float
    """The logarithm of how probable the readings are under the hypothesis."""

    def explains(self, roughness: float = 1.0) -> bool:
        """Whether noise and ordinary errors, `roughness` times as large, account for the misfit."""
        readings = np.count_nonzero(~self.slips) + self.problem.force_count
        return bool(stats.chi2.sf(self.chi_squared / roughness**2, readings) > IMPLAUSIBLE)


class Estimation:
    """One table under one hypothesis. `precision` is a reading's standard deviation in cm.

    A force curve gives `forces` too. No pen wrote its readings, so none of them is a slip.
    """

    def __init__(
        self,
        drawn: Rig,
        measured: Measured,
        hypothesis: Hypothesis,
        precision: float,
        forces: ForceReadings | None = None,
    ) -> None:
        self._forces, self.force_count = forces, forces.count if forces else 0
        self.hypothesis, self._precision = hypothesis, precision
        self.builds = builds = prior_of(rig := hypothesis.rig(drawn))
        self.observations = (
            forces.observations if forces else observations_of(hypothesis.corrected(measured), rig)
        )
        self._rows, self._states, self._rotors, drives, relations, pulls, jumps = zip(
            *self.observations, strict=True
        )
        self._drives, self._relations = np.array(drives), np.array(relations)
        self._pulls = np.array(pulls)
        self._at_jumps = np.array([n for n, jump in enumerate(jumps) if jump is not None], int)
        self._their_jumps = np.array([jump for jump in jumps if jump is not None], int)
        self.readings = int(np.count_nonzero(self._relations == EQUAL))
        self._most_slips = 0 if forces else int(MOST_SLIPS * self.readings)
        self._chosen = ChosenThresholds(builds.rig, self._rotors, self._states)
        self._last_linearised: tuple[Floats, Floats, Floats] | None = None

        # From the unknowns to each parameter's error. (parameters, unknowns), in standard
        # deviations.
        self.has_friction, count = hypothesis.kind == "friction", len(builds.parameters)
        self.mixing = np.eye(count, count + len(hypothesis.freedoms) + self.has_friction)
        self.mixing = self.mixing[pin_leaders(builds)]
        for column, freedom in enumerate(hypothesis.freedoms, count):
            for parameter, size in freedom.items():
                row = builds.parameters.index(parameter)
                self.mixing[row, column] = size / builds.deviations[row]
        # A gauge's two unknowns move no part. They stand before those of the hypothesis.
        first = self.mixing.shape[1] - len(hypothesis.freedoms) - self.has_friction
        self.gauge_columns = slice(first, first + 2 * bool(forces))
        if forces:
            self.mixing = np.insert(self.mixing, [first, first], 0.0, axis=1)
        self.rig_mixing = self.mixing.copy()
        """The same without a wrong zero, which is fitted as a move of every foot."""
        if hypothesis.kind == "zero":
            self.rig_mixing[:, -1] = 0
        self._low, self._high = np.full((2, self.mixing.shape[1]), [[-REACH], [REACH]])
        self._start = np.zeros(self.mixing.shape[1])
        if forces and forces.gauge.spread:  # a compliance cannot be negative
            gauge = forces.gauge
            self._low[first] = max(-gauge.expected / gauge.spread, -REACH)
            self._start[first] = (gauge.assumed - gauge.expected) / gauge.spread
        if self.has_friction:  # it cannot be negative, nor so great that a bearing locks
            levers = [r.arm * np.cos(np.radians(max(map(abs, r.posts)))) for r in rig.rotors]
            most = min(np.subtract(levers, rig.frictions)) / 4 / FRICTION
            self._low[-1], self._high[-1], self._start[-1] = 0, min(most, REACH), min(most, 1) / 2

    def friction(self, unknowns: Floats) -> float:
        """What is added to that of every bearing, in cm."""
        return float(FRICTION * unknowns[-1]) if self.has_friction else 0.0

    def builds_at(self, unknowns: Floats) -> Builds:
        """With the friction that the unknowns add."""
        rig, added = self.builds.rig, self.friction(unknowns)
        if not added:
            return self.builds
        rotors = [
            r if r.friction is None else replace(r, friction=r.friction + added) for r in rig.rotors
        ]
        physics = replace(rig.physics, friction=rig.physics.friction + added)
        return Builds(
            possible(lambda: replace(rig, rotors=rotors, physics=physics)), self.builds.errors
        )

    def thresholds(self, unknowns: Floats, nudges: Floats | None = None) -> Floats:
        """In cm, of shape (builds, observations). There is a build for each row of `nudges`."""
        sigmas = self.mixing @ unknowns + (np.zeros((1, 1)) if nudges is None else nudges)
        chosen = self._chosen
        if self.has_friction:
            chosen = ChosenThresholds(self.builds_at(unknowns).rig, self._rotors, self._states)
        return chosen.of(self.builds.values(sigmas))

    def drives(self, unknowns: Floats) -> Floats:
        """Where the rod was at each observation, in cm, once the gauge's yield is taken out."""
        if not self._forces:
            return self._drives
        of_gauge = unknowns[..., self.gauge_columns]
        return np.asarray(self._drives + self._forces.gauge.corrections(of_gauge, self._pulls))

    def _as_read(self, thresholds: Floats, unknowns: Floats) -> Floats:
        """The thresholds of some builds, moved so that they compare with the observed drives."""
        if not self._forces:
            return thresholds
        misses = thresholds - self.drives(unknowns)
        misses[:, self._at_jumps] -= misses[:, self._their_jumps]
        return np.asarray(misses + self._drives)

    def _misfits(self, as_read: Floats, kept: Flags, is_firm: bool) -> tuple[Floats, Floats]:
        """The misses in cm, and their weights per cm. A bound counts only while it is broken."""
        is_tight = is_firm & (self._relations != EQUAL)
        misses = as_read - self._drives - FIRM * is_tight * self._relations
        counts = kept & (misses * self._relations <= 0)
        return misses, counts / np.where(is_tight, FIRM, self._precision)

    def _gauge_nudged(self, unknowns: Floats) -> Floats:
        """The unknowns with each of the gauge's a step larger, (2, unknowns), or (0, unknowns)."""
        return unknowns + STEP * np.eye(len(unknowns))[self.gauge_columns]

    def _linearised(self, unknowns: Floats) -> tuple[Floats, Floats]:
        """The thresholds as read, (observations,), and their slopes, (observations, unknowns)."""
        # Each stage of a fit begins where the last one ended.
        if self._last_linearised and np.array_equal(self._last_linearised[0], unknowns):
            return self._last_linearised[1:]
        count = len(self.mixing)
        thresholds = self.thresholds(unknowns, STEP * np.eye(count + 1, count, -1))
        table = self._as_read(thresholds, unknowns)
        slopes = (table[1:] - table[0]).T / STEP @ self.mixing
        if self._forces:
            nudged = self._as_read(thresholds[:1], self._gauge_nudged(unknowns))
            slopes[:, self.gauge_columns] = (nudged - table[0]).T / STEP
        if self.has_friction:
            more = np.append(unknowns[:-1], unknowns[-1] + STEP)
            slopes[:, -1] = (self._as_read(self.thresholds(more), more)[0] - table[0]) / STEP
        self._last_linearised = unknowns.copy(), table[0], slopes
        return table[0], slopes

    def _force_misfits(self, unknowns: Floats, nudges: Floats) -> Floats:
        """In standard deviations, (builds, forces). There is a build for each row of `nudges`."""
        if not self._forces:
            return np.zeros((len(nudges), 0))
        values = self.builds.values(unknowns @ self.mixing.T + nudges)
        return self._forces.misfits(self.builds.rig, values, unknowns[..., self.gauge_columns])

    def _linearised_forces(self, unknowns: Floats) -> tuple[Floats, Floats]:
        """Their misfits, (forces,), and the slopes of those, (forces, unknowns)."""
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
        """The readings' slopes and departures, and then the forces', scaled to the same noise."""
        misfits, more = (part * self._precision for part in self._linearised_forces(unknowns))
        return np.vstack([slopes, more]), np.append(departures, more @ unknowns - misfits)

    def rough_evidence(self) -> float:
        """From the linearisation at the drawing alone. It picks the hypotheses worth a fit."""
        drawn, slopes = (part[: self.readings] for part in self._linearised(self._start))
        departures = self._drives[: self.readings] - drawn + slopes @ self._start
        noise = self._rough_noise(slopes)
        kept = ~_slips(slopes, departures, noise, self._most_slips)
        slopes, departures = self._with_forces(slopes[kept], departures[kept], self._start)
        return _log_density(slopes, departures, self._rough_noise(slopes)) + self._table_terms(kept)

    def solve(self, persevere: bool = True, near: Floats | None = None) -> Estimate:
        """To `persevere` is to fit again for as long as that changes which readings are slips.

        `near` has a value for each parameter to begin at, in place of the drawing's.
        """
        readings, precision, unknowns = self.readings, self._precision, self._start
        measured, most = self._drives[:readings], self._most_slips
        # A gross slip would drag the fit out of reach, so those are screened at the drawing first.
        fitted, slopes = (part[:readings] for part in self._linearised(unknowns))
        again = _slips(
            slopes, measured - fitted + slopes @ unknowns, self._rough_noise(slopes), most
        )
        if near is not None:
            unknowns = np.concatenate([near, unknowns[len(near) :]])
        for _ in range(most + 3 if persevere else 1):
            slips = again
            unknowns, chi_squared, jacobian = self._least_squares(slips, unknowns, persevere)
            fitted, slopes = (part[:readings] for part in self._linearised(unknowns))
            departures = measured - fitted + slopes @ unknowns  # from the drawing, to first order
            again = _slips(slopes, departures, np.full(readings, precision), most)
            if (again == slips).all():
                break
        # Firm bounds would stall a search from afar, so they come last. The covariance is left as
        # it was, since a bound stops the unknowns on one side only.
        if self._forces and self._is_worth_holding(unknowns, chi_squared):
            unknowns, chi_squared, _ = self._least_squares(slips, unknowns, True, is_firm=True)
            fitted, slopes = (part[:readings] for part in self._linearised(unknowns))
            departures = measured - fitted + slopes @ unknowns
        fitted = fitted + (self.drives(unknowns) - self._drives)[:readings]
        slopes, departures = self._with_forces(slopes[~slips], departures[~slips], unknowns)
        evidence = self._evidence(slopes, departures, chi_squared)
        covariance = np.asarray(np.linalg.inv(jacobian.T @ jacobian), float)
        evidence += self._table_terms(~slips)
        return Estimate(self, unknowns, covariance, fitted, slips, chi_squared, evidence)

    def _is_worth_holding(self, unknowns: Floats, chi_squared: float) -> bool:
        """Whether a bound is broken, in a fit that is not hopeless anyway."""
        is_bound = self._relations != EQUAL
        _, weights = self._misfits(self._linearised(unknowns)[0], is_bound, is_firm=True)
        return bool(weights.any()) and chi_squared < FAR_OFF * (self.readings + self.force_count)

    def _least_squares(
        self, slips: Flags, start: Floats, persevere: bool, is_firm: bool = False
    ) -> tuple[Floats, float, Floats]:
        """The best unknowns, their χ², and the Jacobian of the misfits there."""
        kept = ~np.isin(self._rows, np.array(self._rows[: self.readings])[slips])

        def misfits(unknowns: Floats) -> Floats:
            as_read = self._as_read(self.thresholds(unknowns), unknowns)[0]
            misses, weights = self._misfits(as_read, kept, is_firm)
            of_forces = self._force_misfits(unknowns, np.zeros((1, 1)))[0]
            return np.concatenate([misses * weights, of_forces, unknowns])

        def jacobian(unknowns: Floats) -> Floats:
            thresholds, slopes = self._linearised(unknowns)
            _, weights = self._misfits(thresholds, kept, is_firm)
            _, of_forces = self._linearised_forces(unknowns)
            return np.vstack([slopes * weights[:, None], of_forces, np.eye(len(unknowns))])

        def descend(origin: Floats, steps: int) -> OptimizeResult:
            bounds = self._low, self._high
            return least_squares(misfits, origin, jacobian, bounds, ftol=1e-6, max_nfev=steps)

        found = descend(start, MOST_STEPS if persevere else TRIAL_STEPS)
        is_cut_short = found.status == 0 and not persevere
        if is_cut_short and 2 * found.cost < HOPELESS * (len(self._drives) + self.force_count):
            found = descend(found.x, MOST_STEPS - TRIAL_STEPS)
        return found.x, 2 * found.cost, np.asarray(found.jac)

    def _evidence(self, slopes: Floats, departures: Floats, chi_squared: float) -> float:
        """Laplace's approximation, for a careful builder and a rough one, each as likely.

        The unknowns are integrated out. That charges a hypothesis for each one that it adds.
        """
        careful, noise = np.ones(slopes.shape[1]), np.full(len(departures), self._precision)
        deviations = Builds(self.builds.rig, Errors()).deviations
        careful[: len(deviations)] = deviations / self.builds.deviations
        terms = [
            _log_density(slopes * scale, departures, noise * roughness) + log(chance / 2)
            for scale in (careful, 1.0)
            for roughness, chance in ROUGHNESS.items()
        ]
        # Whatever the readings alone do not account for in χ² is the cost of the bounds.
        covariance = slopes @ slopes.T + np.diag(noise**2)
        of_bounds = max(
            chi_squared - float(departures @ np.linalg.solve(covariance, departures)), 0
        )
        return float(logsumexp(terms) - float(of_bounds) / 2)

    def _table_terms(self, kept: Flags) -> float:
        """The evidence is a density in the table's own unit, and each slip has its price."""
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
        """Find how many builds miss the readings. All have the friction of the first.

        `unknowns` has a row for each build. The first result is each threshold less its
        observation's drive in cm, (builds, observations). The second is the forces' misfits in
        standard deviations, (builds, forces).
        """
        first = unknowns[0]
        nudges = (unknowns - first) @ self.mixing.T
        misses = self.thresholds(first, nudges) - self.drives(unknowns)
        return misses, self._force_misfits(unknowns, np.zeros((len(unknowns), 1)))

    def _rough_noise(self, slopes: Floats) -> Floats:
        spread = np.linalg.norm(slopes[:, : len(self.mixing)], axis=1)
        return np.asarray(np.hypot(self._precision, NONLINEARITY * spread))


def _log_density(slopes: Floats, departures: Floats, noise: Floats) -> float:
    """Of these departures from the drawing, if the unknowns and the noise are normal."""
    covariance = slopes @ slopes.T + np.diag(noise**2)
    distance = departures @ np.linalg.solve(covariance, departures)
    return float(-(distance + np.linalg.slogdet(2 * np.pi * covariance)[1]) / 2)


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
