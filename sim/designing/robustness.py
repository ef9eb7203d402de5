"""Stage 4: raise the yield, which is the share of imperfect builds that work.

Each condition holds by a gap g, which scatters from build to build with a standard deviation σ that
`spread` gives. So it fails in a share Φ(−g/σ) of builds, and

    risk = −Σᵢ wᵢ log Φ(gᵢ/σᵢ)

is about the share that fail at all. The weight w is small if the build that most probably breaks
the condition still works; that build is the design point of first-order reliability [1]. Slack or
overstretched springs, crowded feet and needless couplings are charged in the same unit, and
L-BFGS-B [2] brings the logarithm of the sum down within the bounds.

Its slopes are the `GroupedDifferences` of [3].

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
from scipy.optimize import Bounds, minimize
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
from sim.rig.target import Bounds as Limits
from sim.rig.target import Target, kit_of
from sim.tools.arrays import Floats
from sim.tools.deadline import Deadline

STRETCH_COST = 0.04
"""Going x coil lengths past `SAFE_STRETCH` has to save this share of builds, times ln(1 + x).
A force counts as a stretch, with `SAFE_FORCE` in the place of `SAFE_STRETCH`."""

SPRING_COST, LEVEL_COST = 1.5e-3, 1.5e-3
"""The share of builds that one coupling spring has to save, and that one more level has to."""

STEP = 1e-4
"""In units of a variable."""

NEGLIGIBLE = 2e-4
"""A share of builds that is not worth another step."""

LEAST_GAP, LEAST_EXTENSION = 0.6, 0.6
"""In cm: what is sought for a gap that no build depends on, and for a spring to stay taut."""

ROUNDING_ROOM = 0.08
"""In coil lengths: what rounding to the bench may add to a stretch."""

BINDING_COST = 3.0
"""Of a coil length past `max_stretch`, in shares of builds. It outweighs any gain in yield."""

FAINT_COUPLING = 0.1
"""As a share of a drive spring's k L. A pair whose k ℓ² is below it costs less, and fades out."""

_STEP = 1e-4
"""Of a finite difference, in standard deviations of a build's errors."""

HARMLESS = 0.01
"""The weight of a condition whose failure changes the pathway but none of the wanted states."""

KIT_STEPS = 35
"""Of L-BFGS-B, after each kind of spring has been chosen from the kit."""

MEMORY, LEAST_GAIN = 30, 2e-5
"""L-BFGS-B remembers this many steps, and ends once one gains less than this share of the loss."""

HOPELESS = 99.0
"""The loss of a vector whose thresholds cannot be found."""

BEYOND_FACTOR, BEYOND_SIGMAS = 1.1, 0.2
"""The build that tries a condition lies this much beyond the one that should just break it."""

FAR = 6.0
"""In standard deviations. A gap this wide is not asked whether it matters."""


@dataclass(frozen=True)
class BuildErrors:
    """How well the user builds."""

    errors: Errors
    unmatched: bool

    def builds(self, rig: Rig) -> Builds:
        return Builds(unpaired(rig) if self.unmatched else rig, self.errors)

    def trial_share(self, rig: Rig) -> float:
        """On builds by which the search chooses, and which therefore flatter its choice."""
        builds = self.builds(rig)
        shape = YIELD_SAMPLES, len(builds.parameters)
        sigmas = np.random.default_rng([0, 0, 1]).normal(size=shape)
        return float(builds.fulfil(sigmas, requirements_of(rig)).mean())

    def fresh_share(self, rig: Rig) -> float:
        """On the builds of `tolerance`, which the search has never seen."""
        return yield_of(rig, self.errors, self.unmatched)


def cost(rig: Rig, share: float, strain: Strain, bounds: Limits, levels: int) -> float:
    """In shares of builds. A stretch or a force within the target's own bound is free."""
    overstretch = 0.0 if bounds.max_stretch else strain.stretch - SAFE_STRETCH
    overload = 0.0 if bounds.max_force else SAFE_STRETCH * (strain.force / SAFE_FORCE - 1)
    excess = log1p(max(overstretch, 0.0)) + log1p(max(overload, 0.0))
    tangle = SPRING_COST * len(rig.links) + LEVEL_COST * levels
    return 1 - share + STRETCH_COST * excess + tangle


class Loss:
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
        """`weights` says how much the failure of each condition counts."""
        self._candidate, self._weights, self._stretches = candidate, weights, stretches
        self._max_stretch, self._columns = max_stretch, Columns.of(candidate.rig)
        self._max_force = max_force
        self._from_kit = any(variable.key == "stiffness" for variable in candidate.variables)
        space, wiring, errors = candidate.space, candidate.space.wiring, build_errors.errors
        self._gaps = Gaps(space, conditions)
        self._spread = Spread(space, self._gaps, errors, build_errors.unmatched)
        # A coupling spring's extension errs with its rest length, its two mounts, and every gap
        # between the pivots that it spans. In cm, (springs,).
        gaps_spanned = (wiring.other - wiring.own)[: wiring.springs]
        self._extension_spread = errors.length * np.sqrt(3 + gaps_spanned**2) + LEAST_SPREAD

        own = np.eye(len(candidate.rig.rotors), dtype=bool)
        of_conditions = rotors_in(conditions, len(own))
        of_springs = own[wiring.own[: wiring.springs]]
        # Each spring has a term for its stretch, and one for its force.
        felt = np.vstack([of_conditions, of_springs, *[stretches.rotors_felt, of_springs] * 2])
        self._differences = GroupedDifferences(candidate, felt, STEP)

    def with_slopes(self, vector: Floats) -> tuple[float, Floats]:
        """The loss, and its slope by each variable, of shape (variables,)."""
        terms = self._terms(self._differences.around(vector))
        slopes = self._differences.slopes(np.nan_to_num(np.hstack(terms)))
        ends = np.cumsum([kind.shape[1] for kind in terms[:-1]])
        risk, overstretch, overload = (kind[0].sum() for kind in terms)
        risk_slopes, stretch_slopes, load_slopes = (p.sum(axis=0) for p in np.split(slopes, ends))
        of_stretch = _price(overstretch, stretch_slopes, bool(self._max_stretch))
        of_load = _price(overload, load_slopes, bool(self._max_force))
        price, price_slopes = of_stretch[0] + of_load[0], of_stretch[1] + of_load[1]

        clutter = self._clutter(self._candidate.around(vector, STEP))
        total = risk + price + clutter[0] + NEGLIGIBLE
        total_slopes = risk_slopes + price_slopes + (clutter[1:] - clutter[0]) / STEP
        if not np.isfinite(total):
            return HOPELESS, np.zeros(len(total_slopes))
        return float(np.log(total)), total_slopes / total

    def _terms(self, vectors: Floats) -> tuple[Floats, Floats, Floats]:
        """Shares of builds, (rigs, conditions + springs), and the squares of each spring's
        overstretch and overload in coil lengths."""
        batch = self._candidate.space.batch(vectors)
        margins = self._gaps.of_conditions(batch)  # cm, (rigs, conditions)
        failing = -log_ndtr(margins * self._gaps.weights / self._spread.of(batch)) * self._weights
        thin = np.minimum(margins - LEAST_GAP, 0) ** 2 / 4
        extensions = least_extensions(batch)  # cm, (rigs, springs)
        slack = np.minimum(extensions - LEAST_EXTENSION, 0) ** 2 - log_ndtr(
            extensions / self._extension_spread
        )
        limit = (self._max_stretch or SAFE_STRETCH) - ROUNDING_ROOM
        stretches, forces = self._stretches.of(batch, self._from_kit)
        overstretches = np.maximum(stretches - limit, 0) ** 2
        overloads = SAFE_STRETCH * (forces / (self._max_force or SAFE_FORCE) - 1) + ROUNDING_ROOM
        return np.hstack([failing + thin, slack]), overstretches, np.maximum(overloads, 0) ** 2

    def _clutter(self, vectors: Floats) -> Floats:
        """The cost of feet that are too close together, and of the couplings. (rigs,)."""
        bench, rotors, couplings, _ = self._columns.split(vectors)
        feet = np.sort(bench.spacing * np.arange(rotors.offset.shape[1]) + rotors.offset, axis=1)
        wanted = self._candidate.rig.hardware.foot_gap + 3 * GRID  # with room for rounding
        crowding = (np.minimum(np.diff(feet, axis=1) - wanted, 0) ** 2).sum(axis=1)
        strengths = couplings.stiffness * np.abs(couplings.arm)  # a vector holds ℓ²
        faint = FAINT_COUPLING * (rotors.stiffness * rotors.arm).mean(axis=1, keepdims=True)
        return np.asarray(
            crowding + 2 * SPRING_COST * (strengths / (strengths + faint)).sum(axis=1)
        )


def _price(squares: float, slopes: Floats, is_binding: bool) -> tuple[float, Floats]:
    """In shares of builds, with its slopes, from the sum of squares of what is past a limit."""
    # In coil lengths, smoothed so that it has no kink at 0.
    root = np.sqrt(squares + ROUNDING_ROOM**2)
    excess, excess_slopes = root - ROUNDING_ROOM, slopes / (2 * root)
    if is_binding:
        return BINDING_COST * excess, BINDING_COST * excess_slopes
    return STRETCH_COST * np.log1p(excess), STRETCH_COST * excess_slopes / (1 + excess)


class Descent(NamedTuple):
    candidate: Candidate
    loss: float


@dataclass(frozen=True, kw_only=True)
class YieldOptimizer:
    conditions: Sequence[Condition]
    runs: Sequence[Run]
    """Of a rig that meets the conditions."""
    target: Target
    build_errors: BuildErrors
    deadline: Deadline
    drives: Sequence[Drive] = ()
    """Those of the runs. Without them, every condition counts fully."""
    overshoot: float = 0.0
    """In cm: how far the tours of a graph go past each event."""
    may_remove: bool = True
    """Whether couplings may be taken off."""

    def with_kit_springs(self, candidate: Candidate, first_steps: int) -> Candidate:
        """Improve it with any stiffnesses, and again after each kind of spring is chosen."""
        candidate = self.without_faint_pairs(self.improved(candidate, first_steps))
        for tables in (("rotor",), ("coupling", "spring")):
            if any(v.key == "stiffness" and v.table in tables for v in candidate.variables):
                chosen = nearest_in_kit(candidate, tables, kit_of(self.target.design))
                candidate = self.improved(chosen, KIT_STEPS)
        return self.without_faint_pairs(candidate)

    def without_faint_pairs(self, candidate: Candidate) -> Candidate:
        """Without any that is under half as strong as the weakest pair that can be mounted."""
        if not self.may_remove:
            return candidate
        hub = max(candidate.rig.hardware.hub, GRID)
        weakest = min(spring.stiffness for spring in kit_of(self.target.design)) * hub**2
        pairs = enumerate(candidate.rig.couplings)
        return candidate.without(
            "coupling", [n for n, c in pairs if c.stiffness * c.arm**2 < weakest / 2]
        )

    def improved(self, candidate: Candidate, steps: int) -> Candidate:
        """After at most this many steps of L-BFGS-B."""
        return self.descended(candidate, steps).candidate

    def descended(self, candidate: Candidate, steps: int) -> Descent:
        """The same, with its loss."""
        if not (candidate.variables and steps) or self.deadline.has_passed():
            return Descent(candidate, inf)
        bounds, vector = self.target.design, candidate.vector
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
        found = minimize(  # type: ignore[call-overload]
            lambda move: loss.with_slopes(candidate.moved_by(vector, move)),
            np.zeros(len(candidate.variables)),
            jac=True,
            method="L-BFGS-B",
            bounds=Bounds(*candidate.room(vector)),
            callback=stop_if_due,
            options=options,
        )
        return Descent(candidate.at(candidate.moved_by(vector, found.x)), float(found.fun))

    def _weights(self, candidate: Candidate, conditions: Sequence[Condition]) -> Floats:
        """How much each condition counts: fully if a build that just breaks it does not work."""
        weights = np.ones(len(conditions))
        # On a long tour, almost no condition is harmless, and to find out takes long.
        if self.target.edges or not 0 < sum(len(one.path) for one in self.drives) <= LONG_TOUR:
            return weights
        builds = self.build_errors.builds(candidate.rig)
        space, count = DesignSpace(builds.rig), len(builds.parameters)
        gaps = Gaps(space, conditions)
        # The drawing, and then one build for each error alone.
        values = builds.values(np.vstack([np.zeros(count), _STEP * np.eye(count)]))
        found = gaps.of_conditions(space.batch(space.vectors(values)))
        drawn = found[0]  # cm, (conditions,)
        slopes = (found[1:] - drawn).T / _STEP  # cm per standard deviation, (conditions, errors)
        spreads = np.linalg.norm(slopes, axis=1)
        near = np.flatnonzero((drawn < FAR * spreads) & (spreads > 0) & (gaps.weights == 1))
        if len(near):
            # The likeliest build that breaks a condition lies down its slope. Go a little further.
            distances = np.maximum(drawn[near] / spreads[near], 0) * BEYOND_FACTOR + BEYOND_SIGMAS
            sigmas = -slopes[near] * (distances / spreads[near])[:, None]  # (near, errors)
            weights[near[builds.fulfil(sigmas, self.drives)]] = HARMLESS
        return weights
