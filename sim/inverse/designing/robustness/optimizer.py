"""From a rig that works as drawn to one that works when built, by L-BFGS-B on `loss.py`."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from math import inf
from typing import Any

import numpy as np
from scipy.optimize import Bounds, minimize

from sim.arrays import Floats
from sim.inverse.designing.robustness.loss import Loss
from sim.inverse.designing.robustness.rating import BuildErrors
from sim.inverse.designing.robustness.stretch import Stretches
from sim.inverse.designing.space.candidate import GRID, Candidate
from sim.inverse.designing.space.conditions import Condition, Gaps, essential
from sim.inverse.designing.space.kit import nearest_in_kit
from sim.inverse.designing.space.vectors import DesignSpace
from sim.results.run import Run
from sim.rig.parts import Drive
from sim.rig.target import Target, kit_of

_STEP = 1e-4
"""Of a finite difference, in standard deviations of a build's errors."""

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
    may_remove: bool = True
    """Whether couplings may be taken off."""

    def with_kit_springs(self, candidate: Candidate, first_steps: int = 60) -> Candidate:
        """Improve it with any stiffnesses, and again after each kind of spring is chosen."""
        candidate = self.without_faint_pairs(self.improved(candidate, first_steps))
        for tables in (("rotor",), ("coupling", "spring")):
            if any(v.key == "stiffness" and v.table in tables for v in candidate.variables):
                chosen = nearest_in_kit(candidate, tables, kit_of(self.target.design))
                candidate = self.improved(chosen, 35)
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
        return self.descended(candidate, steps)[0]

    def descended(self, candidate: Candidate, steps: int) -> tuple[Candidate, float]:
        """The same, with its loss."""
        if not (candidate.variables and steps) or time.time() > self.deadline:
            return candidate, inf
        bounds, vector = self.target.design, candidate.vector
        conditions = essential(self.conditions, candidate.rig)
        overshoot = self.overshoot if self.target.edges else None
        stretches = Stretches(candidate.space, self.runs, bounds.kit, overshoot)
        weights = self._weights(candidate, conditions)
        loss = Loss(
            candidate, conditions, weights, stretches, self.build_errors, bounds.max_stretch
        )

        def stop_if_due(move: Any, /) -> None:
            if time.time() > self.deadline:
                raise StopIteration

        options: Any = {"maxiter": steps, "maxfun": 3 * steps // 2, "maxcor": 30, "ftol": 2e-5}
        found = minimize(  # type: ignore[call-overload]
            lambda move: loss.with_slopes(candidate.moved_by(vector, move)),
            np.zeros(len(candidate.variables)),
            jac=True,
            method="L-BFGS-B",
            bounds=Bounds(*candidate.room(vector)),
            callback=stop_if_due,
            options=options,
        )
        return candidate.at(candidate.moved_by(vector, found.x)), float(found.fun)

    def _weights(self, candidate: Candidate, conditions: Sequence[Condition]) -> Floats:
        """How much each condition counts: fully if a build that just breaks it does not work."""
        weights = np.ones(len(conditions))
        if self.target.edges or not self.drives:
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
            distances = np.maximum(drawn[near] / spreads[near], 0) * 1.1 + 0.2
            sigmas = -slopes[near] * (distances / spreads[near])[:, None]  # (near, errors)
            weights[near[self.build_errors.work(candidate.rig, self.drives, sigmas)]] = HARMLESS
        return weights
