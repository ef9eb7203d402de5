"""From a rig that works as drawn to one that works when built.

Each condition has a gap g and a spread σ, and fails in a share Φ(−g/σ) of builds. The sum of
−log Φ(g/σ) is brought down by L-BFGS-B, with wire and springs free.
"""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import Bounds, minimize
from scipy.special import log_ndtr

from sim.inverse.designing.robustness.rating import STRETCH_COST, Workshop
from sim.inverse.designing.robustness.spread import Spread
from sim.inverse.designing.robustness.stretch import SAFE_STRETCH, Stretches
from sim.inverse.designing.space.candidate import Candidate, nearest_in_kit
from sim.inverse.designing.space.conditions import Condition, Gaps
from sim.inverse.designing.space.vectors import Floats, Geometry
from sim.results.run import Run
from sim.rig.parameters import Parameter, value_of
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
class Toughener:
    conditions: Sequence[Condition]
    drives: Sequence[Drive]
    runs: Sequence[Run]
    """Along those drives, of a rig that meets the conditions."""
    target: Target
    workshop: Workshop
    overshoot: float
    deadline: float

    def toughened(self, candidate: Candidate) -> Candidate:
        """With the kit's springs, and every free value on the bench's grid."""
        kit = self.target.design.kit
        candidate = self._improved(candidate, 50)
        for tables in (("rotor",), ("coupling", "spring")):
            if any(v.key == "stiffness" and v.table in tables for v in candidate.variables):
                candidate = self._improved(nearest_in_kit(candidate, tables, kit), 35)
        candidate = _rounded(candidate, lambda variable: variable.key != "offset")
        return _rounded(self._improved(candidate, 8), lambda variable: True)

    def _improved(self, candidate: Candidate, steps: int) -> Candidate:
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
        """The logarithm of about the share of builds that fail, with stretch and slack added."""
        geometry, bounds = candidate.geometry, self.target.design
        gaps = Gaps(geometry, self.conditions)
        spread = Spread(geometry, gaps, self.workshop.errors, self.workshop.unmatched)
        overshoot = self.overshoot if self.target.edges else None
        stretches = Stretches(geometry, self.runs, bounds.kit, overshoot)
        from_kit = any(variable.key == "stiffness" for variable in candidate.variables)
        limit = (bounds.max_stretch or SAFE_STRETCH) - ROUNDING_ROOM
        weights = self._weights(candidate)

        def loss(vectors: Floats) -> Floats:
            batch = geometry.batch(vectors)
            margins = gaps.of_conditions(batch)
            failing = -log_ndtr(margins * gaps.weights / spread.of(batch)) @ weights
            thin = (np.minimum(margins - LEAST_GAP, 0) ** 2).sum(axis=1)
            slack = (np.minimum(batch.stretch - LEAST_EXTENSION, 0) ** 2).sum(axis=1)
            excess = (np.maximum(stretches.of(batch, from_kit) - limit, 0) ** 2).sum(axis=1)
            excess = np.sqrt(excess + ROUNDING_ROOM**2) - ROUNDING_ROOM  # with no kink at 0
            price = BINDING_COST * excess if bounds.max_stretch else STRETCH_COST * np.log1p(excess)
            return np.asarray(np.log(failing + thin / 4 + slack + price + NEGLIGIBLE))

        return loss

    def _weights(self, candidate: Candidate) -> Floats:
        """A condition matters if the likeliest builds that break it do not work."""
        weights = np.ones(len(self.conditions))
        if self.target.edges:
            return weights
        builds = self.workshop.builds(candidate.rig)
        geometry, count = Geometry(builds.rig), len(builds.parameters)
        gaps = Gaps(geometry, self.conditions)
        values = builds.values(np.vstack([np.zeros(count), _STEP * np.eye(count)]))
        found = gaps.of_conditions(geometry.batch(geometry.vectors(values)))
        slopes = (found[1:] - found[0]).T / _STEP
        spreads = np.linalg.norm(slopes, axis=1)
        near = np.flatnonzero((found[0] < FAR * spreads) & (spreads > 0) & (gaps.weights == 1))
        if len(near):
            distances = np.maximum(found[0, near] / spreads[near], 0) * 1.1 + 0.2
            sigmas = -slopes[near] * (distances / spreads[near])[:, None]
            weights[near[self.workshop.work(candidate.rig, self.drives, sigmas)]] = HARMLESS
        return weights


def _rounded(candidate: Candidate, due: Callable[[Parameter], bool]) -> Candidate:
    values: Mapping[Parameter, float] = {
        variable: round(value_of(candidate.rig, variable), 1) + 0.0
        for variable in candidate.variables
        if due(variable) and variable.key != "stiffness"
    }
    return candidate.fixing(values)
