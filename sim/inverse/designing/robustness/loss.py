"""What the yield optimiser brings down: the logarithm of about the share of builds that fail.

Each condition holds by a gap g, which scatters from build to build with a standard deviation σ. So
it fails in a share Φ(−g/σ) of builds, and the sum of −log Φ(g/σ) is about the share that fail at
all. Slack or overstretched springs, crowded feet and needless couplings are charged in the same
unit.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import log_ndtr

from sim.arrays import Floats
from sim.inverse.designing.robustness.rating import SPRING_COST, STRETCH_COST, BuildErrors
from sim.inverse.designing.robustness.slopes import STEP, GroupedDifferences
from sim.inverse.designing.robustness.spread import Spread
from sim.inverse.designing.robustness.stretch import Stretches
from sim.inverse.designing.space.candidate import GRID, Candidate
from sim.inverse.designing.space.conditions import Condition, Gaps
from sim.inverse.designing.space.vectors import least_extensions
from sim.lab.coils import SAFE_STRETCH
from sim.rig.dimensions import Columns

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


class Loss:
    def __init__(
        self,
        candidate: Candidate,
        conditions: Sequence[Condition],
        weights: Floats,
        stretches: Stretches,
        build_errors: BuildErrors,
        max_stretch: float | None,
    ) -> None:
        """`weights` says how much the failure of each condition counts."""
        self._candidate, self._weights, self._stretches = candidate, weights, stretches
        self._max_stretch, self._columns = max_stretch, Columns.of(candidate.rig)
        self._from_kit = any(variable.key == "stiffness" for variable in candidate.variables)
        space, wiring, errors = candidate.space, candidate.space.wiring, build_errors.errors
        self._gaps = Gaps(space, conditions)
        self._spread = Spread(space, self._gaps, errors, build_errors.unmatched)
        # A coupling spring's extension errs with its rest length, its two mounts, and every gap
        # between the pivots that it spans. In cm, (springs,).
        gaps_spanned = (wiring.other - wiring.own)[: wiring.springs]
        self._extension_spread = errors.length * np.sqrt(3 + gaps_spanned**2) + 1e-3

        own = np.eye(len(candidate.rig.rotors), dtype=bool)
        of_conditions = [
            own[[end[0] for end in c[:2] if isinstance(end, tuple)]].any(axis=0) for c in conditions
        ]
        of_springs = own[wiring.own[: wiring.springs]]
        felt = np.vstack([of_conditions, of_springs, stretches.rotors_felt, of_springs])
        self._differences = GroupedDifferences(candidate, felt)

    def with_slopes(self, vector: Floats) -> tuple[float, Floats]:
        """The loss, and its slope by each variable, of shape (variables,)."""
        risks, overstretches = self._terms(self._differences.around(vector))
        slopes = self._differences.slopes(np.nan_to_num(np.hstack([risks, overstretches])))
        risk_slopes, stretch_slopes = (
            part.sum(axis=0) for part in np.split(slopes, [risks.shape[1]])
        )
        # The stretch past the limit, in coil lengths, smoothed so that it has no kink at 0.
        root = np.sqrt(overstretches[0].sum() + ROUNDING_ROOM**2)
        excess, excess_slopes = root - ROUNDING_ROOM, stretch_slopes / (2 * root)
        if self._max_stretch:
            price, price_slopes = BINDING_COST * excess, BINDING_COST * excess_slopes
        else:
            price, price_slopes = (
                STRETCH_COST * np.log1p(excess),
                STRETCH_COST * excess_slopes / (1 + excess),
            )
        clutter = self._clutter(self._candidate.around(vector, STEP))
        total = risks[0].sum() + price + clutter[0] + NEGLIGIBLE
        total_slopes = risk_slopes + price_slopes + (clutter[1:] - clutter[0]) / STEP
        if not np.isfinite(total):
            return 99.0, np.zeros(len(total_slopes))
        return float(np.log(total)), total_slopes / total

    def _terms(self, vectors: Floats) -> tuple[Floats, Floats]:
        """Shares of builds, (rigs, conditions + springs), and each spring's overstretch squared."""
        batch = self._candidate.space.batch(vectors)
        margins = self._gaps.of_conditions(batch)  # cm, (rigs, conditions)
        failing = -log_ndtr(margins * self._gaps.weights / self._spread.of(batch)) * self._weights
        thin = np.minimum(margins - LEAST_GAP, 0) ** 2 / 4
        extensions = least_extensions(batch)  # cm, (rigs, springs)
        slack = np.minimum(extensions - LEAST_EXTENSION, 0) ** 2 - log_ndtr(
            extensions / self._extension_spread
        )
        limit = (self._max_stretch or SAFE_STRETCH) - ROUNDING_ROOM
        overstretches = np.maximum(self._stretches.of(batch, self._from_kit) - limit, 0) ** 2
        return np.hstack([failing + thin, slack]), overstretches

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
