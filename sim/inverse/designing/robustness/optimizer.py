"""From a rig that works as drawn to one that works when built.

Each condition holds by a gap g, which scatters from build to build with a standard deviation σ. So
it fails in a share Φ(−g/σ) of builds, and the sum of −log Φ(g/σ) is about the share that fail at
all. L-BFGS-B brings that sum down, with the springs and their wire free to change.
"""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import Bounds, minimize
from scipy.special import log_ndtr

from sim.arrays import Floats
from sim.inverse.designing.robustness.rating import STRETCH_COST, BuildErrors
from sim.inverse.designing.robustness.spread import Spread
from sim.inverse.designing.robustness.stretch import Stretches
from sim.inverse.designing.space.candidate import Candidate
from sim.inverse.designing.space.conditions import Condition, Gaps
from sim.inverse.designing.space.kit import nearest_in_kit
from sim.inverse.designing.space.vectors import DesignSpace, least_extensions
from sim.lab.coils import SAFE_STRETCH
from sim.results.run import Run
from sim.rig.parts import Drive
from sim.rig.target import Target

_STEP = 1e-4
"""Of a finite difference, in units of a variable."""

NEGLIGIBLE = 2e-4
"""A share of builds that is not worth another step."""

LEAST_GAP, LEAST_EXTENSION = 0.6, 0.6
"""In cm: what is sought for a gap that no build depends on, and for a spring to stay taut."""

ROUNDING_ROOM = 0.08
"""In coil lengths: what rounding to the bench may add to a stretch."""

BINDING_COST = 3.0
"""Of a coil length past `max_stretch`, in shares of builds. It outweighs any gain in yield."""

HARMLESS = 0.01
"""The weight of a condition whose failure changes the pathway but none of the wanted states."""

FAR = 6.0
"""In standard deviations. A gap this wide is not asked whether it matters."""


@dataclass(frozen=True)
class YieldOptimizer:
    conditions: Sequence[Condition]
    drives: Sequence[Drive]
    runs: Sequence[Run]
    """Along those drives, of a rig that meets the conditions."""
    target: Target
    build_errors: BuildErrors
    overshoot: float
    deadline: float

    def with_kit_springs(self, candidate: Candidate) -> Candidate:
        """Improve it with any stiffnesses, and again after each kind of spring is chosen."""
        candidate = self.improved(candidate, 50)
        for tables in (("rotor",), ("coupling", "spring")):
            if any(v.key == "stiffness" and v.table in tables for v in candidate.variables):
                chosen = nearest_in_kit(candidate, tables, self.target.design.kit)
                candidate = self.improved(chosen, 35)
        return candidate

    def improved(self, candidate: Candidate, steps: int) -> Candidate:
        """After at most this many steps of L-BFGS-B."""
        if not candidate.variables or time.time() > self.deadline:
            return candidate
        loss, vector = self._loss(candidate), candidate.vector

        def with_slopes(move: Any) -> tuple[float, Floats]:
            losses = np.nan_to_num(
                loss(candidate.around(candidate.moved_by(vector, move), _STEP)), nan=99, posinf=99
            )
            return losses[0], (losses[1:] - losses[0]) / _STEP

        def stop_if_due(move: Any, /) -> None:
            if time.time() > self.deadline:
                raise StopIteration

        options: Any = {"maxiter": steps, "maxfun": 3 * steps // 2, "maxcor": 30, "ftol": 2e-5}
        found = minimize(  # type: ignore[call-overload]
            with_slopes,
            np.zeros(len(candidate.variables)),
            jac=True,
            method="L-BFGS-B",
            bounds=Bounds(*candidate.room(vector)),
            callback=stop_if_due,
            options=options,
        )
        return candidate.at(candidate.moved_by(vector, found.x))

    def _loss(self, candidate: Candidate) -> Callable[[Floats], Floats]:
        """A function of vectors: the logarithm of about the share of their builds that fail."""
        space, bounds = candidate.space, self.target.design
        gaps = Gaps(space, self.conditions)
        spread = Spread(space, gaps, self.build_errors.errors, self.build_errors.unmatched)
        overshoot = self.overshoot if self.target.edges else None
        stretches = Stretches(space, self.runs, bounds.kit, overshoot)
        from_kit = any(variable.key == "stiffness" for variable in candidate.variables)
        limit = (bounds.max_stretch or SAFE_STRETCH) - ROUNDING_ROOM
        weights = self._weights(candidate)

        def loss(vectors: Floats) -> Floats:
            batch = space.batch(vectors)
            margins = gaps.of_conditions(batch)  # cm, (rigs, conditions)
            # Each of the four terms is a share of builds, or its equivalent, of shape (rigs,).
            failing = -log_ndtr(margins * gaps.weights / spread.of(batch)) @ weights
            thin = (np.minimum(margins - LEAST_GAP, 0) ** 2).sum(axis=1)
            slack = (np.minimum(least_extensions(batch) - LEAST_EXTENSION, 0) ** 2).sum(axis=1)
            # The stretch past the limit, in coil lengths, smoothed so that it has no kink at 0.
            excess = (np.maximum(stretches.of(batch, from_kit) - limit, 0) ** 2).sum(axis=1)
            excess = np.sqrt(excess + ROUNDING_ROOM**2) - ROUNDING_ROOM
            price = BINDING_COST * excess if bounds.max_stretch else STRETCH_COST * np.log1p(excess)
            return np.asarray(np.log(failing + thin / 4 + slack + price + NEGLIGIBLE))

        return loss

    def _weights(self, candidate: Candidate) -> Floats:
        """How much each condition counts: fully if a build that just breaks it does not work."""
        weights = np.ones(len(self.conditions))
        if self.target.edges:
            return weights
        builds = self.build_errors.builds(candidate.rig)
        space, count = DesignSpace(builds.rig), len(builds.parameters)
        gaps = Gaps(space, self.conditions)
        # The drawing, and then one build for each error alone.
        values = builds.values(np.vstack([np.zeros(count), _STEP * np.eye(count)]))
        found = gaps.of_conditions(space.batch(space.vectors(values)))
        drawn = found[0]  # cm, (conditions,)
        slopes = (found[1:] - drawn).T / _STEP  # cm per standard deviation, (conditions, errors)
        spreads = np.linalg.norm(slopes, axis=1)
        near = np.flatnonzero((drawn < FAR * spreads) & (spreads > 0) & (gaps.weights == 1))
        if len(near):
            # The likeliest build that breaks a condition lies down its slope. Go a little further.
            distances = np.maximum(drawn[near] / spreads[near], 0) * 1.1 + 0.2
            sigmas = -slopes[near] * (distances / spreads[near])[:, None]  # (near, errors)
            weights[near[self.build_errors.work(candidate.rig, self.drives, sigmas)]] = HARMLESS
        return weights
