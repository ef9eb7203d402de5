"""The gauge that reads a force curve. It yields, so the position that it reports is γ + c F.

If the rod itself is moved in even steps, the reported position steps back at each jump, and that
measures the compliance c. If the gauge's far end is moved evenly, the rod leaps ahead unseen, and c
shows in how far the turning points lie from those of the drawing's path. On any other path it shows
only, and weakly, in how the whole curve is sheared.
"""

from collections.abc import Sequence
from math import log
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sim.files.force_table import ForceTable
from sim.fitting.jumps import Stroke, mean_slope
from sim.rig.machine import turns_of
from sim.tools.arrays import Floats

NEIGHBOURS = 4
"""The rows on each side of a row that tell how far the rod usually moves there."""

SIGNIFICANT = 5.0
"""A change of the force, or a compliance, must be this many times its standard deviation."""

LEAST_ERROR = 0.003
"""In cm/N. No compliance is known better than this."""

SOFT = 0.2
"""The compliance of a soft gauge, in cm/N."""

SOFT_SPREAD = 0.15
"""The standard deviation of that compliance, in cm/N."""

SOFT_GUESSES = 0.1, 0.25, 0.45
"""The compliances at which the search begins, in cm/N."""

SOFT_CHANCE = 0.4
"""The chance that a gauge is soft, if nothing shows it."""

SOFT_CHANCE_IF_ROUND = 0.02
"""The same if it turned at whole centimetres. It was then steered by its own position, which is
what one does with a gauge that is known to be stiff."""

TURN_ERROR = 0.06
"""In cm: the standard deviation of a turning point, which may fall between two rows."""

SOFTEST = 0.7
"""The share of the reported travel that may be the gauge's own."""


class Gauge(NamedTuple):
    """What is known of a gauge before the fit. The default is a stiff one.

    It has two unknowns, each in standard deviations: the compliance, and the zero of the force.
    """

    expected: float = 0.0
    """The compliance in cm/N."""

    spread: float = 0.0
    """The standard deviation of the compliance."""

    assumed: float = 0.0
    """The compliance that has been taken out of the positions already."""

    zero: float = 0.0
    """What has been taken out of the forces already, in N."""

    zero_spread: float = 1.0
    """How far that zero may be off, in N."""

    first_force: float | None = None
    """If the positions count from the first row, the gauge's yield there is part of their zero."""

    def compliance(self, unknowns: Floats) -> Floats:
        """Return the compliance in cm/N, for unknowns of the shape (..., 2)."""
        return np.asarray(self.expected + self.spread * unknowns[..., 0])

    def zero_left(self, unknowns: Floats) -> Floats:
        """Return the zero that the forces still have, in N."""
        return np.asarray(self.zero_spread * unknowns[..., 1])

    def corrections(self, unknowns: Floats, forces: Floats) -> Floats:
        """Return the cm still to be added to the positions at these forces, (..., forces)."""
        compliance = self.compliance(unknowns)[..., np.newaxis]
        if self.first_force is not None:
            return np.asarray((self.assumed - compliance) * (forces - self.first_force))
        yield_to_zero = compliance * self.zero_left(unknowns)[..., np.newaxis]
        return np.asarray((self.assumed - compliance) * forces + yield_to_zero)


def yield_at_jumps(table: ForceTable) -> tuple[float, float] | None:
    """Measure how far the position steps for each N of a jump, with the error of that.

    Both are in the table's own units and signs. There is none if the position shows no such step.
    """
    if len(table.positions) < 4 * NEIGHBOURS:
        return None
    # Each window has one move from row to row in its middle, and the neighbours on both sides.
    moves = sliding_window_view(np.diff(table.positions), 2 * NEIGHBOURS + 1)
    changes = sliding_window_view(np.diff(table.forces), 2 * NEIGHBOURS + 1)
    before = np.median(moves[:, :NEIGHBOURS], axis=1)
    after = np.median(moves[:, -NEIGHBOURS:], axis=1)
    steps = moves[:, NEIGHBOURS] - (before + after) / 2
    jumps = changes[:, NEIGHBOURS] - np.median(changes, axis=1)

    # Where the rod turns or stops, its usual move is not known.
    is_steady = abs(before - after) <= abs(before + after) / 4
    # An outlier of the force is taken back in the next row.
    lasting = changes.sum(axis=1) - changes.shape[1] * np.median(changes, axis=1)
    is_jump = is_steady & (abs(jumps) > SIGNIFICANT * _scatter(jumps)) & (lasting * jumps > 0)
    is_jump &= abs(lasting) > abs(jumps) / 2
    if not is_jump.any():
        return None

    # The forces' noise is the same in every jump, so the largest jumps count most.
    sizes = jumps[is_jump]
    steps_there = steps[is_jump]
    ratio = np.quantile(steps_there / sizes, 0.5, weights=sizes**2, method="inverted_cdf")
    noise = max(float(np.hypot(_scatter(steps), ratio * _scatter(jumps))), 1e-12)
    agrees = abs(steps_there - ratio * sizes) <= 4 * noise + 0.05 * abs(ratio * sizes)
    # That median picks the jumps that agree, and least squares on those gives the result.
    weight = sizes[agrees] @ sizes[agrees]
    ratio = steps_there[agrees] @ sizes[agrees] / weight
    error = noise / np.sqrt(weight)
    half_agree = 2 * np.count_nonzero(agrees) >= len(agrees)
    is_shown = abs(ratio) > SIGNIFICANT * error and half_agree
    return (float(ratio), float(error)) if is_shown else None


def likely_gauges(
    strokes: Sequence[Stroke], paths: Sequence[Sequence[float]]
) -> list[tuple[Gauge, float]]:
    """List the gauges that may have read a curve which does not step back at its jumps.

    The rod may have followed one of the `paths`. Each gauge comes with its cost, which is minus
    the logarithm of its chance.
    """
    ends = np.array([stroke.end for stroke in strokes])
    is_round = bool((abs(ends - ends.round()) < 2 * TURN_ERROR).all())
    shown = None
    for path in paths:
        shown = _yield_at_turns(strokes, path)
        if shown:
            break
    if shown and not is_round:
        chance = 0.95
        soft = [shown]
    else:
        chance = SOFT_CHANCE_IF_ROUND if is_round else SOFT_CHANCE
        soft = [Gauge(SOFT, SOFT_SPREAD, guess) for guess in SOFT_GUESSES]
    possible = [gauge for gauge in soft if gauge.assumed * mean_slope(strokes) < SOFTEST]
    stiff = Gauge(), -log(1 - chance)
    return [stiff] + [(gauge, -log(chance)) for gauge in possible]


def _yield_at_turns(strokes: Sequence[Stroke], path: Sequence[float]) -> Gauge | None:
    """Find the gauge with which the rod turned just where this path does, if there is one."""
    turns = turns_of(list(path))[1:]
    if not 2 <= len(strokes) <= len(turns):
        return None
    overshoots = np.array([stroke.end for stroke in strokes]) - turns[: len(strokes)]
    forces = np.array([stroke.forces[-1] for stroke in strokes])
    # The compliance is the slope of a straight line through the overshoots against the forces.
    overshoots = overshoots - overshoots.mean()
    forces = forces - forces.mean()
    weight = max(float(forces @ forces), 1e-12)
    compliance = float(overshoots @ forces) / weight
    error = TURN_ERROR / weight**0.5
    is_on_path = (abs(overshoots - compliance * forces) < 2 * TURN_ERROR).all()
    if is_on_path and 2 * error < compliance < SOFT + 3 * SOFT_SPREAD:
        return Gauge(compliance, max(error, LEAST_ERROR), compliance)
    return None


def _scatter(values: Floats) -> float:
    """Estimate the standard deviation of values that are normal but for a few."""
    # Nine in ten normal values lie within 1.645 standard deviations.
    return float(np.percentile(abs(values), 90) / 1.645)
