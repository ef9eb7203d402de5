"""The forces between a curve's jumps, as readings that a fit can use.

The force on the rod is the sum of the drive springs' pulls, so its slope and its steps give their
stiffnesses in N/cm. The rod adds a drag that reverses with it. That enters linearly, so it is
projected out of the misfits and needs no unknown. The tester's zero is an unknown of the `gauge`.
"""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from scipy.linalg import null_space

from sim.analytic.variants import rod_forces
from sim.fitting.events import observations_of_curve
from sim.fitting.jumps import Stroke
from sim.fitting.tellings import Telling
from sim.rig.parts import Rig
from sim.tools.arrays import Floats

MOST_READINGS, LEAST_WIDTH = 60, 1.0
"""The cells are averaged into about this many readings, each over at least this many cm."""

IMPERFECTION = 0.0025
"""A share of the force's range. Real springs and gauges are not more linear than that, however
many readings are averaged."""


class ForceReadings:
    """Mean forces, each of one state and one direction over a short stretch."""

    def __init__(self, telling: Telling) -> None:
        self.gauge, states = telling.gauge, telling.story.states()
        self.observations = observations_of_curve(telling.strokes, telling.story)
        """What the same curve says of the thresholds."""

        # The cells are grouped as they were recorded, so that each gauge has the same readings.
        stretches = list(_stretches(telling.recorded, states))
        lengths: dict[tuple[str, int], float] = {}
        for state, stroke, cells in stretches:
            length = float(np.ptp(stroke.drives[cells]))
            lengths[state, stroke.way] = max(length, lengths.get((state, stroke.way), 0))
        width = max(sum(lengths.values()) / MOST_READINGS, LEAST_WIDTH)

        groups: dict[tuple[str, int, float], list[tuple[float, float, float]]] = {}
        corrected = _stretches(telling.strokes, states)
        for (state, recorded, cells), (_, stroke, _) in zip(stretches, corrected, strict=True):
            columns = recorded.drives[cells], stroke.drives[cells], stroke.forces[cells]
            for position, drive, force in zip(*columns, strict=True):
                key = state, stroke.way, position // width
                groups.setdefault(key, []).append((drive, force, stroke.noise))
        self._states = [state for state, _, _ in groups]
        self._drives, self._forces, noises = np.array(
            [np.mean(g, axis=0) for g in groups.values()]
        ).T
        counts = np.array([len(group) for group in groups.values()])
        self._errors = np.hypot(noises / np.sqrt(counts), IMPERFECTION * np.ptp(self._forces))

        # The drag, (readings, 1). With one direction only, it cannot be told from the zero.
        ways = np.array([way for _, way, _ in groups])
        self._weighted = (ways * bool(np.ptp(ways)) / self._errors)[:, np.newaxis]
        self._projection = null_space(self._weighted.T)
        self.count = int(self._projection.shape[1])

    def misfits(self, template: Rig, values: Floats, of_gauge: Floats) -> Floats:
        """In standard deviations, (builds, count), for these `values` and gauge's unknowns."""
        return np.asarray(self._misses(template, values, of_gauge) @ self._projection)

    def drag(self, template: Rig, values: Floats, of_gauge: Floats) -> float:
        """In N, for one build."""
        misses = self._misses(template, values[np.newaxis], of_gauge)[0]
        return float(np.linalg.lstsq(self._weighted, -misses)[0][0])

    def _misses(self, template: Rig, values: Floats, of_gauge: Floats) -> Floats:
        drives = self._drives + self.gauge.corrections(of_gauge, self._forces)
        forces = rod_forces(template, values, self._states, drives)
        zero = self.gauge.zero_left(of_gauge)[..., np.newaxis]
        return np.asarray((forces + zero - self._forces) / self._errors)


def _stretches(
    strokes: Sequence[Stroke], states: Iterable[str]
) -> Iterator[tuple[str, Stroke, slice]]:
    """The cells between each two jumps, with their state."""
    following = iter(states)
    state = next(following)
    for stroke in strokes:
        first = 0
        for step in stroke.steps:
            yield state, stroke, slice(first, step.first)
            state, first = next(following), step.last
        if stroke.assumed_drag is None:  # or else its last cell was not read
            yield state, stroke, slice(first, None)
