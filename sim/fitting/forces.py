"""Turns the forces between a curve's jumps into readings that a fit can use.

The force on the rod is the sum of the drive springs' pulls, so its slope and its steps give their
stiffnesses in N/cm. The rod adds a drag that reverses with it. That enters linearly, so it is
projected out of the misfits and needs no unknown. The zero of the testing machine (the *tester*)
is an unknown of the `gauge`.
"""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from scipy.linalg import null_space

from sim.analytic.variants import rod_forces
from sim.fitting.events import observations_of_curve
from sim.fitting.interpretations import Interpretation
from sim.fitting.jumps import Stroke
from sim.rig.parts import Rig
from sim.tools.arrays import Floats

MOST_READINGS = 60
"""The cells are averaged into about this many readings."""

LEAST_WIDTH = 1.0
"""Each reading is a mean over at least this many cm."""

IMPERFECTION = 0.0025
"""A share of the force's range. Real springs and gauges are not more linear than that, however
many readings are averaged."""


class ForceReadings:
    """Mean forces, each of one state and one direction over a short stretch."""

    def __init__(self, interpretation: Interpretation) -> None:
        self.gauge = interpretation.gauge
        self.observations = observations_of_curve(interpretation.strokes, interpretation.sequence)
        """What the same curve says of the thresholds."""

        groups = _grouped_cells(interpretation)
        self._states = [state for state, _, _ in groups]
        means = np.array([np.mean(cells, axis=0) for cells in groups.values()])
        self._drives, self._forces, noises = means.T
        counts = np.array([len(cells) for cells in groups.values()])
        self._errors = np.hypot(noises / np.sqrt(counts), IMPERFECTION * np.ptp(self._forces))

        ways = np.array([way for _, way, _ in groups])
        if not np.ptp(ways):  # With one direction only, the drag cannot be told from the zero.
            ways = np.zeros_like(ways)
        # This is what a drag of 1 N adds to each reading, in standard deviations, (readings, 1).
        self._unit_drag = (ways / self._errors)[:, np.newaxis]
        self._projection = null_space(self._unit_drag.T)
        self.count = int(self._projection.shape[1])

    def misfits(self, template: Rig, values: Floats, gauge_unknowns: Floats) -> Floats:
        """Find the misfits that no drag explains, in standard deviations, (builds, count)."""
        return np.asarray(self._misses(template, values, gauge_unknowns) @ self._projection)

    def drag(self, template: Rig, values: Floats, gauge_unknowns: Floats) -> float:
        """Find the drag in N that fits one build best."""
        misses = self._misses(template, values[np.newaxis], gauge_unknowns)[0]
        return float(np.linalg.lstsq(self._unit_drag, -misses)[0][0])

    def _misses(self, template: Rig, values: Floats, gauge_unknowns: Floats) -> Floats:
        """Find each build's forces less the readings, in deviations, (builds, readings)."""
        drives = self._drives + self.gauge.corrections(gauge_unknowns, self._forces)
        forces = rod_forces(template, values, self._states, drives)
        zero = self.gauge.zero_left(gauge_unknowns)[..., np.newaxis]
        return np.asarray((forces + zero - self._forces) / self._errors)


def _grouped_cells(
    interpretation: Interpretation,
) -> dict[tuple[str, int, float], list[tuple[float, float, float]]]:
    """Group the cells' drives, forces and noises by their state, direction and place.

    The place is where a cell was recorded, so that each gauge has the same readings.
    """
    states = interpretation.sequence.states()
    stretches = list(_stretches(interpretation.recorded, states))
    lengths: dict[tuple[str, int], float] = {}
    for state, stroke, cells in stretches:
        length = float(np.ptp(stroke.drives[cells]))
        lengths[state, stroke.way] = max(length, lengths.get((state, stroke.way), 0))
    width = max(sum(lengths.values()) / MOST_READINGS, LEAST_WIDTH)

    groups: dict[tuple[str, int, float], list[tuple[float, float, float]]] = {}
    corrected = _stretches(interpretation.strokes, states)
    for (state, recorded, cells), (_, stroke, _) in zip(stretches, corrected, strict=True):
        columns = recorded.drives[cells], stroke.drives[cells], stroke.forces[cells]
        for position, drive, force in zip(*columns, strict=True):
            key = state, stroke.way, position // width
            groups.setdefault(key, []).append((drive, force, stroke.noise))
    return groups


def _stretches(
    strokes: Sequence[Stroke], states: Iterable[str]
) -> Iterator[tuple[str, Stroke, slice]]:
    """Yield the state, the stroke and the cells of each stretch between jumps and turns."""
    following = iter(states)
    state = next(following)
    for stroke in strokes:
        first = 0
        for step in stroke.steps:
            yield state, stroke, slice(first, step.first)
            state = next(following)
            first = step.last
        if stroke.assumed_drag is None:  # or else its last cell was not read
            yield state, stroke, slice(first, None)
