"""Stage 4: raise the yield, which is the share of imperfect builds that work.

Each condition holds by a gap g, which scatters from build to build with a standard deviation σ that
`spread` gives. So it fails in a share Φ(−g/σ) of builds, and

    risk = −Σᵢ wᵢ log Φ(gᵢ/σᵢ)

is about the share that fail at all. The weight w is small if the build that most probably breaks
the condition still works; that build is the design point of first-order reliability [1]. Slack or
overstretched springs, crowded feet and needless couplings are charged in the same unit, and
L-BFGS-B [2] brings the logarithm of the sum down within the bounds.

That logarithm is the *loss*. Its slopes are the `GroupedDifferences` of [3].

References
----------
[1] A. M. Hasofer and N. C. Lind, "Exact and invariant second-moment code format", J. Eng. Mech.
    Div. 100, 111–121 (1974).
[2] R. H. Byrd, P. Lu, J. Nocedal and C. Zhu, "A limited memory algorithm for bound constrained
    optimization", SIAM J. Sci. Comput. 16, 1190–1208 (1995).
[3] A. R. Curtis, M. J. D. Powell and J. K. Reid, "On the estimation of sparse Jacobian matrices",
    J. Inst. Maths Applics 13, 117–119 (1974).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf, log1p
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import Bounds as Box
from scipy.optimize import minimize
from scipy.special import log_ndtr

from sim.analytic.required import LONG_TOUR
from sim.checking.bounds import Strain
from sim.checking.requirements import YIELD_SAMPLES, requirements_of, yield_of
from sim.designing.candidate import GRID, Candidate, GroupedDifferences, nearest_in_kit
from sim.designing.conditions import (
    Condition,
    DesignSpace,
    Gaps,
    essential,
    least_extensions,
    rotors_in,
)
from sim.designing.spread import LEAST_SPREAD, Spread
from sim.designing.stretch import Stretches
from sim.hardware.builds import Builds, Errors, unpaired
from sim.hardware.coils import SAFE_FORCE, SAFE_STRETCH
from sim.results.run import Run
from sim.rig.drive import Drive
from sim.rig.parameters import Columns
from sim.rig.parts import Rig
from sim.rig.target import Bounds, Target, kit_of
from sim.tools.arrays import Floats
from sim.tools.deadline import Deadline

STRETCH_COST = 0.04
"""Going x coil lengths past `SAFE_STRETCH` has to save this share of builds, times ln(1 + x).
A force counts as a stretch, with `SAFE_FORCE` in the place of `SAFE_STRETCH`."""

SPRING_COST = 1.5e-3
"""The share of builds that one coupling spring has to save."""

LEVEL_COST = 1.5e-3
"""The share of builds that one more level of springs has to save."""

STEP = 1e-4
"""The step of a finite difference in a variable, in its units."""

NEGLIGIBLE = 2e-4
"""A share of builds that is not worth another step."""

LEAST_GAP = 0.6
"""In cm: the margin that is sought even for a gap on which no build depends."""

LEAST_EXTENSION = 0.6
"""In cm: the extension that is sought for a coupling spring, so that it stays taut."""

ROUNDING_ROOM = 0.08
"""In coil lengths: what rounding to the bench may add to a stretch."""

BINDING_COST = 3.0
"""The cost of a coil length past `max_stretch`, in shares of builds. It outweighs any yield."""

FAINT_COUPLING = 0.1
"""As a share of a drive spring's k L. A pair whose k ℓ² is below it costs less, and fades out."""

ERROR_STEP = 1e-4
"""The step of a finite difference in a build's error, in standard deviations."""

HARMLESS = 0.01
"""The weight of a condition whose failure changes the pathway but none of the wanted states."""

KIT_STEPS = 35
"""The steps of L-BFGS-B after each kind of spring has been chosen from the kit."""

MEMORY = 30
"""How many steps L-BFGS-B remembers."""

LEAST_GAIN = 2e-5
"""L-BFGS-B ends once a step gains less than this share of the loss."""

HOPELESS = 99.0
"""The loss of a vector whose thresholds cannot be found."""

BEYOND_FACTOR = 1.1
"""The build that tries a condition has this many times the errors that should just break it."""

BEYOND_SIGMAS = 0.2
"""That build then lies a further this many standard deviations out."""

FAR = 6.0
"""In standard deviations. A gap this wide is not asked whether it matters."""


@dataclass(frozen=True)
class BuildErrors:
    """How well the user builds. With `unmatched`, the two springs of a pair err apart."""

    errors: Errors
    unmatched: bool

    def builds(self, rig: Rig) -> Builds:
        return Builds(unpaired(rig) if self.unmatched else rig, self.errors)

    def trial_share(self, rig: Rig) -> float:
        """Return the yield on the builds by which the search chooses, which flatter its choice."""
        builds = self.builds(rig)
        shape = YIELD_SAMPLES, len(builds.parameters)
        sigmas = np.random.default_rng([0, 0, 1]).normal(size=shape)
        return float(builds.fulfil(sigmas, requirements_of(rig)).mean())

    def fresh_share(self, rig: Rig) -> float:
        """Return the yield on the builds of `tolerance`, which the search has never seen."""
        return yield_of(rig, self.errors, self.unmatched)


def cost(rig: Rig, share: float, strain: Strain, bounds: Bounds, levels: int) -> float:
    """Return the share of builds that fail, plus charges for strained springs and for tangle.

    `share` is the yield. A stretch or a force within the target's own bound is free.
    """
    overstretch = 0.0 if bounds.max_stretch else strain.stretch - SAFE_STRETCH
    overforce = 0.0 if bounds.max_force else SAFE_STRETCH * (strain.force / SAFE_FORCE - 1)
    excess = log1p(max(overstretch, 0.0)) + log1p(max(overforce, 0.0))
    tangle = SPRING_COST * len(rig.links) + LEVEL_COST * levels
    return 1 - share + STRETCH_COST * excess + tangle


class Loss:
    """The function that stage 4 minimises, for the rigs that a candidate can become."""

    def __init__(
        self,
        candidate: Candidate,
        conditions: Sequence[Condition],
        weights: Floats,
        stretches: Stretches,
        build_errors: BuildErrors,
        max_stretch: float | None,
        max_force: float | None = None,
    ) -> None:
        """Prepare the terms. `weights` says how much the failure of each condition counts."""
        self._candidate = candidate
        self._weights = weights
        self._stretches = stretches
        self._max_stretch = max_stretch
        self._max_force = max_force
        self._columns = Columns.of(candidate.rig)
        self._from_kit = any(variable.key == "stiffness" for variable in candidate.variables)

        space = candidate.space
        wiring = space.wiring
        errors = build_errors.errors
        self._gaps = Gaps(space, conditions)
        self._spread = Spread(space, self._gaps, errors, build_errors.unmatched)
        # A coupling spring's extension errs with its rest length, its two mounts, and every gap
        # between the pivots that it spans. In cm, (springs,).
        gaps_spanned = (wiring.other - wiring.own)[: wiring.springs]
        self._extension_spread = errors.length * np.sqrt(3 + gaps_spanned**2) + LEAST_SPREAD

        # Which rotors each term depends on, in the order in which `_terms` gives them.
        size = len(candidate.rig.rotors)
        of_conditions = rotors_in(conditions, size)
        of_couplings = np.eye(size, dtype=bool)[wiring.own[: wiring.springs]]
        of_risks = np.vstack([of_conditions, of_couplings])
        of_stretches = np.vstack([stretches.rotors_felt, of_couplings])
        of_forces = of_stretches
        rotors_of_terms = np.vstack([of_risks, of_stretches, of_forces])
        self._differences = GroupedDifferences(candidate, rotors_of_terms, STEP)

    def with_slopes(self, vector: Floats) -> tuple[float, Floats]:
        """Return the loss, and its slope by each variable, of shape (variables,)."""
        terms = self._terms(self._differences.around(vector))
        slopes = self._differences.slopes(np.nan_to_num(np.hstack(terms)))  # (terms, variables)

        # Add up the terms of each kind, and their slopes. The first rig is `vector` itself.
        risk, overstretch, overforce = (kind[0].sum() for kind in terms)
        ends_of_kinds = np.cumsum([kind.shape[1] for kind in terms[:-1]])
        risk_slopes, overstretch_slopes, overforce_slopes = (
            kind.sum(axis=0) for kind in np.split(slopes, ends_of_kinds)
        )

        stretch_price = _price(overstretch, overstretch_slopes, bool(self._max_stretch))
        force_price = _price(overforce, overforce_slopes, bool(self._max_force))
        price = stretch_price.value + force_price.value
        price_slopes = stretch_price.slopes + force_price.slopes

        clutter = self._clutter(self._candidate.around(vector, STEP))
        clutter_slopes = (clutter[1:] - clutter[0]) / STEP

        total = risk + price + clutter[0] + NEGLIGIBLE
        total_slopes = risk_slopes + price_slopes + clutter_slopes
        if not np.isfinite(total):
            return HOPELESS, np.zeros(len(total_slopes))
        return float(np.log(total)), total_slopes / total

    def _terms(self, vectors: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the three kinds of term, each with one row for each rig.

        The first is the risk of each condition and then of each coupling spring going slack, in
        shares of builds. The others are the squares of how far each spring is past its limit of
        stretch, and past its limit of force, both in coil lengths.
        """
        batch = self._candidate.space.batch(vectors)

        margins = self._gaps.of_conditions(batch)  # cm, (rigs, conditions)
        gaps_in_sigmas = margins * self._gaps.weights / self._spread.of(batch)
        failing = -log_ndtr(gaps_in_sigmas) * self._weights
        thin = np.minimum(margins - LEAST_GAP, 0) ** 2 / 4

        extensions = least_extensions(batch)  # cm, (rigs, springs)
        nearly_slack = np.minimum(extensions - LEAST_EXTENSION, 0) ** 2
        going_slack = -log_ndtr(extensions / self._extension_spread)
        risks = np.hstack([failing + thin, nearly_slack + going_slack])

        stretches, forces = self._stretches.of(batch, self._from_kit)
        stretch_limit = (self._max_stretch or SAFE_STRETCH) - ROUNDING_ROOM
        force_limit = self._max_force or SAFE_FORCE
        overstretches = stretches - stretch_limit
        overforces = SAFE_STRETCH * (forces / force_limit - 1) + ROUNDING_ROOM
        return risks, np.maximum(overstretches, 0) ** 2, np.maximum(overforces, 0) ** 2

    def _clutter(self, vectors: Floats) -> Floats:
        """Return the cost of feet that are too close together, and of the couplings, (rigs,)."""
        bench, rotors, couplings, _ = self._columns.split(vectors)
        pivots = bench.spacing * np.arange(rotors.offset.shape[1])
        feet = np.sort(pivots + rotors.offset, axis=1)
        wanted_gap = self._candidate.rig.hardware.foot_gap + 3 * GRID  # with room for rounding
        crowding = (np.minimum(np.diff(feet, axis=1) - wanted_gap, 0) ** 2).sum(axis=1)

        # A count of the pairs would have no slope, so a faint pair counts as only part of one.
        strengths = couplings.stiffness * np.abs(couplings.arm)  # A vector holds ℓ².
        faint = FAINT_COUPLING * (rotors.stiffness * rotors.arm).mean(axis=1, keepdims=True)
        pairs = (strengths / (strengths + faint)).sum(axis=1)
        return np.asarray(crowding + 2 * SPRING_COST * pairs)


class _Price(NamedTuple):
    """A cost in shares of builds, and its slope by each variable."""

    value: float
    slopes: Floats


def _price(squares: float, slopes: Floats, is_binding: bool) -> _Price:
    """Price what is past a limit, from the sum of its squares and the slopes of that sum.

    A limit is binding if the target itself has set it.
    """
    # The excess is in coil lengths, and is smoothed so that it has no kink at 0.
    root = np.sqrt(squares + ROUNDING_ROOM**2)
    excess = root - ROUNDING_ROOM
    excess_slopes = slopes / (2 * root)
    if is_binding:
        return _Price(BINDING_COST * excess, BINDING_COST * excess_slopes)
    return _Price(STRETCH_COST * np.log1p(excess), STRETCH_COST * excess_slopes / (1 + excess))


class Descent(NamedTuple):
    """The candidate that the optimiser came to, and its loss."""

    candidate: Candidate
    loss: float


@dataclass(frozen=True, kw_only=True)
class YieldOptimizer:
    """Changes a candidate so that more of its builds keep the conditions of one pathway."""

    conditions: Sequence[Condition]
    runs: Sequence[Run]
    """The runs of a rig that meets the conditions."""
    target: Target
    build_errors: BuildErrors
    deadline: Deadline
    drives: Sequence[Drive] = ()
    """The drives of those runs. Without them, every condition counts fully."""
    overshoot: float = 0.0
    """In cm: how far the tours of a graph go past each event."""
    may_remove: bool = True
    """Whether couplings may be taken off."""

    def with_kit_springs(self, candidate: Candidate, first_steps: int) -> Candidate:
        """Improve it with any stiffnesses, and again after each kind of spring is chosen."""
        candidate = self.without_faint_pairs(self.improved(candidate, first_steps))
        for tables in (("rotor",), ("coupling", "spring")):
            stiffnesses = [
                variable for variable in candidate.variables if variable.key == "stiffness"
            ]
            if any(variable.table in tables for variable in stiffnesses):
                chosen = nearest_in_kit(candidate, tables, kit_of(self.target.design))
                candidate = self.improved(chosen, KIT_STEPS)
        return self.without_faint_pairs(candidate)

    def without_faint_pairs(self, candidate: Candidate) -> Candidate:
        """Take off each pair that is under half as strong as the weakest that can be mounted."""
        if not self.may_remove:
            return candidate
        shortest_arm = max(candidate.rig.hardware.hub, GRID)
        softest = min(spring.stiffness for spring in kit_of(self.target.design))
        weakest = softest * shortest_arm**2
        pairs = enumerate(candidate.rig.couplings)
        faint = [n for n, pair in pairs if pair.stiffness * pair.arm**2 < weakest / 2]
        return candidate.without("coupling", faint)

    def improved(self, candidate: Candidate, steps: int) -> Candidate:
        """Return the candidate after at most this many steps of L-BFGS-B."""
        return self.descended(candidate, steps).candidate

    def descended(self, candidate: Candidate, steps: int) -> Descent:
        """Take at most this many steps of L-BFGS-B, and return the candidate with its loss."""
        if not candidate.variables or not steps or self.deadline.has_passed():
            return Descent(candidate, inf)
        bounds = self.target.design
        vector = candidate.vector
        conditions = essential(self.conditions, candidate.rig)
        overshoot = self.overshoot if self.target.edges else None
        stretches = Stretches(candidate.space, self.runs, kit_of(bounds), overshoot)
        weights = self._weights(candidate, conditions)
        loss = Loss(
            candidate,
            conditions,
            weights,
            stretches,
            self.build_errors,
            bounds.max_stretch,
            bounds.max_force,
        )

        def stop_if_due(move: Any, /) -> None:
            if self.deadline.has_passed():
                raise StopIteration

        options: Any = {
            "maxiter": steps,
            "maxfun": 3 * steps // 2,
            "maxcor": MEMORY,
            "ftol": LEAST_GAIN,
        }
        result = minimize(  # type: ignore[call-overload]
            lambda move: loss.with_slopes(candidate.moved_by(vector, move)),
            np.zeros(len(candidate.variables)),
            jac=True,
            method="L-BFGS-B",
            bounds=Box(*candidate.room(vector)),
            callback=stop_if_due,
            options=options,
        )
        reached = candidate.moved_by(vector, result.x)
        return Descent(candidate.at(reached), float(result.fun))

    def _weights(self, candidate: Candidate, conditions: Sequence[Condition]) -> Floats:
        """Weigh each condition. It counts fully unless a build that just breaks it still works."""
        weights = np.ones(len(conditions))
        # On a long tour, almost no condition is harmless, and to find out takes long.
        points = sum(len(drive.path) for drive in self.drives)
        if self.target.edges or points == 0 or points > LONG_TOUR:
            return weights

        builds = self.build_errors.builds(candidate.rig)
        space = DesignSpace(builds.rig)
        gaps = Gaps(space, conditions)
        # The drawing, and then one build for each error alone.
        error_count = len(builds.parameters)
        values = builds.values(np.vstack([np.zeros(error_count), ERROR_STEP * np.eye(error_count)]))
        margins = gaps.of_conditions(space.batch(space.vectors(values)))
        as_drawn = margins[0]  # cm, (conditions,)
        # In cm per standard deviation, of shape (conditions, errors).
        slopes = (margins[1:] - as_drawn).T / ERROR_STEP
        spreads = np.linalg.norm(slopes, axis=1)

        near = np.flatnonzero((as_drawn < FAR * spreads) & (spreads > 0) & (gaps.weights == 1))
        if len(near):
            # The likeliest build that breaks a condition lies down its slope. Go a little further.
            distances = (
                np.maximum(as_drawn[near] / spreads[near], 0) * BEYOND_FACTOR + BEYOND_SIGMAS
            )
            sigmas = -slopes[near] * (distances / spreads[near])[:, None]  # (near, errors)
            still_works = builds.fulfil(sigmas, self.drives)
            weights[near[still_works]] = HARMLESS
        return weights
