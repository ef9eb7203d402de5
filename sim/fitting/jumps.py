"""Finds the jumps in a measured force curve. Nothing here knows of a rig.

The curve is cut at its turning points into strokes. The rod's drag reverses there, so its step
falls between two strokes and is never taken for a jump. Readings that are closer than `CELL` are
averaged into one *cell*, which makes the work proportional to the number of rows.

Each stroke is then fitted with a smooth spline. The step that most reduces the misfit is added,
with a change of slope, for as long as one stands out of the noise. This is orthogonal matching
pursuit. The noise is estimated from the differences of the readings themselves.

References
----------
Y. C. Pati, R. Rezaiifar and P. S. Krishnaprasad, "Orthogonal matching pursuit: recursive function
approximation with applications to wavelet decomposition", Proc. 27th Asilomar Conference (1993).
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import stats
from scipy.interpolate import BSpline
from scipy.linalg import orth

from sim.files.force_table import ForceTable
from sim.tools.arrays import Floats, Indices

CELL = 0.04
"""In cm. Readings within a cell of this width are averaged."""

MOST_CELLS = 2500
"""The most cells in one stroke. A longer stroke has wider cells."""

TURN = 0.02
"""The rod has turned once it has come back by this share of its range. Less is jitter."""

TAKE_UP = 0.12
"""In cm. The drag may need this far to reverse, so the readings after a turn are left out."""

LONGEST_TAKE_UP = 0.6
"""In cm. A soft gauge must stretch by up to this much after a turn before the rod follows."""

KNOT_SPACING = 4.0
"""In cm, between the spline's knots. The force between jumps bends only over a spring's length."""

CELLS_PER_KNOT = 12
"""The knots are this many cells apart instead, if that is further."""

SIGNIFICANT = 5.5
"""A step must be this many times its standard deviation. Noise does that once in 10⁷ places."""

LEAST_NOISE = 5e-4
"""A share of the force's range. In a computed curve, the spline's own error is about this."""

ONE_JUMP = 0.25
"""In cm. Steps in neighbouring cells this near are one jump, with a reading taken in flight."""

LEAST_CELLS = 6
"""A stroke with fewer cells cannot show a jump."""


class Step(NamedTuple):
    """One jump. The cells from `first` to before `last` were read while it went on."""

    drive: float
    change: float
    """The change of the force in N, with its sign."""

    error: float
    """The standard deviation of that change."""

    first: int
    last: int


class Stroke(NamedTuple):
    """One move of the rod. The arrays have an entry for each cell, in the order of the move."""

    way: int
    """1 if the drive rises, and -1 if it falls."""

    end: float
    """The drive at which the rod turned or stopped."""

    rows: Indices
    drives: Floats
    forces: Floats
    steps: tuple[Step, ...] = ()
    noise: float = 0.0
    """The standard deviation of a cell's force, in N."""

    least_visible: Floats = np.empty(0)
    """The smallest jump, in N, that would have been found just before each cell."""

    assumed_drag: float | None = None
    """In N, if the last jump lies at the turn. Its size and the last cell then rest on this."""


def strokes_of(table: ForceTable) -> list[Stroke]:
    """Cut a curve into strokes, and find the jumps of each."""
    turns = _turning_points(table.positions)
    strokes = [_averaged(table, first, last) for first, last in pairwise(turns)]
    noise = max(_noise_of(strokes), LEAST_NOISE * float(np.ptp(table.forces)), 1e-12)
    return [_once_moving(_with_steps(stroke, noise), noise) for stroke in strokes]


def _once_moving(stroke: Stroke, noise: float) -> Stroke:
    """Leave out the first cells if the force still builds up in them.

    Such a step goes the way of the stroke's trend, whereas in a jump the force gives way.
    """
    trend = _smooth_change(stroke)
    stuck = [
        step.last
        for step in stroke.steps
        if step.change * trend > 0 and abs(step.drive - stroke.drives[0]) < LONGEST_TAKE_UP
    ]
    if not stuck:
        return stroke
    moving = slice(stuck[-1], None)
    shortened = Stroke(
        stroke.way, stroke.end, stroke.rows[moving], stroke.drives[moving], stroke.forces[moving]
    )
    return _with_steps(shortened, noise)


def _smooth_change(stroke: Stroke) -> float:
    """Return the change of the force over a stroke in N, without its jumps."""
    in_jumps = sum(step.change for step in stroke.steps)
    change: float = stroke.forces[-1] - stroke.forces[0] - in_jumps
    return change


def mean_slope(strokes: Sequence[Stroke]) -> float:
    """Return the mean slope between the jumps, in N/cm."""
    rise = sum(stroke.way * _smooth_change(stroke) for stroke in strokes)
    travel = sum(np.ptp(stroke.drives) for stroke in strokes)
    return float(rise / (travel or 1))


def gap_before(stroke: Stroke, cell: int) -> float:
    """Return the distance in cm between this cell and the one before."""
    return float(abs(stroke.drives[cell] - stroke.drives[cell - 1]))


def _turning_points(positions: Floats) -> list[int]:
    """List the indices of the first reading, of each turn, and of the furthest one after that."""
    jitter = TURN * np.ptp(positions)
    first_away = int(np.argmax(abs(positions - positions[0]) > jitter))
    way = 1 if positions[first_away] > positions[0] else -1
    turns = [0]
    furthest = 0
    places = positions.tolist()
    for n, position in enumerate(places):
        gain = way * (position - places[furthest])
        if gain >= 0:
            furthest = n
        elif gain < -jitter:
            turns.append(furthest)
            way = -way
            furthest = n
    return [*turns, furthest]


def _averaged(table: ForceTable, first: int, last: int) -> Stroke:
    """Average the readings from the index `first` to `last` into the cells of one stroke."""
    origin, end = table.positions[[first, last]]
    way = 1 if end > origin else -1
    span = slice(first, last + 1)
    # A rod that jitters is taken to stand still, so that the cells keep the order of time.
    travelled = np.maximum.accumulate(way * (table.positions[span] - origin))
    width = max(CELL, travelled[-1] / MOST_CELLS)
    kept = travelled > min(TAKE_UP, travelled[-1] / 4)
    # A reading at the turning point itself may have the drag of either way.
    is_turn = bool(np.ptp(table.positions[last:]) > CELL)
    inner = kept & (travelled < travelled[-1] - CELL / 2)
    if is_turn and inner.any():
        kept = inner
    _, starts, counts = np.unique(travelled[kept] // width, return_index=True, return_counts=True)
    drives = np.add.reduceat(table.positions[span][kept], starts) / counts
    forces = np.add.reduceat(table.forces[span][kept], starts) / counts
    drives = way * np.maximum.accumulate(way * drives)
    return Stroke(way, float(end), table.rows[span][kept][starts], drives, forces)


def _noise_of(strokes: Sequence[Stroke]) -> float:
    """Estimate the noise in N, from how far each cell lies off the line through its neighbours.

    A jump gives an outlier, which is ignored.
    """
    departures = [np.zeros(0)]
    for stroke in strokes:
        drives = stroke.drives
        forces = stroke.forces
        widths = np.where(drives[2:] == drives[:-2], 1, drives[2:] - drives[:-2])
        share = (drives[1:-1] - drives[:-2]) / widths
        off_line = forces[1:-1] - (1 - share) * forces[:-2] - share * forces[2:]
        # That distance has the noise of all three cells in it.
        departures.append(off_line / np.sqrt(1 + share**2 + (1 - share) ** 2))
    return _robust_deviation(np.concatenate(departures))


def _robust_deviation(values: Floats) -> float:
    """Return the root mean square without the outliers."""
    if not len(values):
        return 0.0
    # The median will not do, since a gauge with few digits makes it 0.
    rough = np.percentile(abs(values), 80) / stats.norm.ppf(0.9)
    return float(np.sqrt(np.mean(values[abs(values) <= 3.5 * rough] ** 2)))


def _with_steps(stroke: Stroke, noise: float) -> Stroke:
    """Find a stroke's jumps: add steps while one stands out, and then drop those that do not."""
    along = stroke.way * stroke.drives
    forces = stroke.forces
    count = len(stroke.drives)
    if count < LEAST_CELLS or not np.ptp(along):
        return stroke._replace(noise=noise, least_visible=np.full(count, np.inf))
    spline = _spline(along)

    def terms(places: Sequence[int]) -> Floats:
        """Make the columns of a step before each of these cells, their kinks, and the spline."""
        after = np.arange(count)[:, np.newaxis] >= np.array(places, int)
        kinks = after * (along[:, np.newaxis] - along[list(places)])
        is_roomy = np.diff([*places, count]) >= LEAST_CELLS  # a slope needs some cells
        return np.hstack([after, kinks[:, is_roomy], spline])

    places: list[int] = []
    while True:
        basis = orth(terms(places))
        misfit = forces - basis @ (basis.T @ forces)
        # For a step before each cell: the squared length of what the basis cannot make of it.
        novelty = np.arange(count, 0, -1) - (_sums_to_the_end(basis) ** 2).sum(axis=1)
        errors = noise / np.sqrt(novelty.clip(1e-9))  # N, of each step's size
        scores = abs(_sums_to_the_end(misfit)) * errors / noise**2  # Each size over its error.
        scores[novelty <= 1e-6] = 0  # The basis has these steps already.
        if scores.max() < SIGNIFICANT or len(places) >= count // 3:
            break
        places = sorted([*places, int(scores.argmax())])

    # A gauge that smooths its readings has more noise than their differences show.
    freedoms = max(count - basis.shape[1], 1)
    roughness = max(float(np.sqrt(misfit @ misfit / freedoms)) / noise, 1.0)
    noise *= roughness
    while True:
        inverse = np.asarray(np.linalg.pinv(terms(places))[: len(places)], float)  # forces → steps
        steps = _joined(stroke, places, inverse, noise)
        weakest = min(steps, key=lambda step: abs(step.change) / step.error, default=None)
        if weakest is None or abs(weakest.change) >= SIGNIFICANT * weakest.error:
            break
        places = [place for place in places if not weakest.first <= place <= weakest.last]
    least_visible = SIGNIFICANT * roughness * errors
    for step in steps:
        least_visible[step.first : step.last + 1] = SIGNIFICANT * step.error
    return stroke._replace(steps=tuple(steps), noise=noise, least_visible=least_visible)


def _spline(along: Floats) -> Floats:
    """Evaluate the cubic B-splines at these rising positions, (cells, splines)."""
    pieces = max(min(int(np.ptp(along) / KNOT_SPACING), len(along) // CELLS_PER_KNOT), 1)
    degree = 3 if len(along) >= 2 * CELLS_PER_KNOT else 2
    knots = np.pad(np.linspace(along[0], along[-1], pieces + 1), degree, "edge")
    return np.asarray(BSpline.design_matrix(along, knots, degree).toarray())


def _sums_to_the_end(values: Floats) -> Floats:
    """Return, for each cell, the product of these values with a unit step before that cell."""
    return np.cumsum(values[::-1], axis=0)[::-1]


def _joined(stroke: Stroke, places: Sequence[int], inverse: Floats, noise: float) -> list[Step]:
    """Join neighbouring steps into one. Those on both sides of an outlier then cancel.

    `inverse` turns the forces into the size of the step before each of the cells in `places`.
    """
    drives = stroke.drives
    changes = inverse @ stroke.forces
    groups: list[list[int]] = []
    for n, place in enumerate(places):
        if n > 0 and _are_one(drives, places[n - 1], place, changes[n - 1] * changes[n] < 0):
            groups[-1].append(n)
        else:
            groups.append([n])
    steps = []
    for group in groups:
        cells = np.array(places)[group]
        middles = (drives[cells - 1] + drives[cells]) / 2
        step = Step(
            drive=float(np.average(middles, weights=abs(changes[group]) + 1e-30)),
            change=float(changes[group].sum()),
            error=float(noise * np.linalg.norm(inverse[group].sum(axis=0))),
            first=int(cells[0]),
            last=int(cells[-1]),
        )
        steps.append(step)
    return steps


def _are_one(drives: Floats, earlier: int, later: int, are_opposed: bool) -> bool:
    """Tell whether the steps before two cells belong to one jump, or to one outlier."""
    apart = abs(drives[later] - drives[earlier])
    if later == earlier + 1:
        return bool(are_opposed or apart <= ONE_JUMP)
    return bool(apart < ONE_JUMP / 2)
