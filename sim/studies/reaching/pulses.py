"""Triangular pulses of the rod, and the states that they leave in the engine."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import product, takewhile
from math import inf
from typing import NamedTuple

import numpy as np

from sim.engine.mechanism import Mechanism
from sim.engine.simulate import simulate
from sim.engine.timestep import quickest_time
from sim.rig.drive import Drive
from sim.rig.parts import Rig
from sim.studies.reaching.slow import SlowRoutes
from sim.tools.deadline import require_time
from sim.tools.parallel import ParallelMap

HIGHEST = 3.0
"""Pulses go up to this many times as far as a slow rod needs to flip all that it can."""

SHORTEST, LONGEST = 0.7, 16.0
"""Pulses last from this many response times of the quickest rotor to this many of the slowest."""

ERRORS = (0.01, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3)
"""The shares by which a pulse's height and duration are put off, to see what it survives."""

NEARBY = 1.05 ** np.arange(-7, 8)
"""The multiples of a promising duration that get a closer look."""

SHORTLIST = 4
BATCH = 8


class Pulse(NamedTuple):
    """From the first point, out by `height` cm and back, in `duration` seconds in all."""

    height: float
    duration: float

    @property
    def rate(self) -> float:
        return 2 * abs(self.height) / self.duration


def response_times(rig: Rig) -> list[float]:
    """For each rotor, roughly the seconds in which its springs throw it. They set the scale."""
    home = rig.drive.path[0]
    mechanism = Mechanism(rig, rig.drive.start, home)
    return [
        quickest_time(mechanism.stiffness_scale(i, home), inertia, mechanism.dampings[i])
        for i, inertia in enumerate(mechanism.inertias)
    ]


def _outcomes(rig: Rig, state: str, pulses: Sequence[Pulse]) -> list[str]:
    home = rig.drive.path[0]
    drives = (
        Drive(start=state, path=[home, home + height, home], times=[0, duration / 2, duration])
        for height, duration in pulses
    )
    return [simulate(replace(rig, drive=drive)).states[-1] for drive in drives]


def _three_digits(value: float) -> float:
    return float(f"{value:.3g}")


class Pulser:
    """Tries pulses on a rig, in many processes, and remembers what each one left."""

    def __init__(
        self, rig: Rig, routes: SlowRoutes, max_rate: float, parallel_map: ParallelMap
    ) -> None:
        self._rig, self._routes, self._max_rate, self._map = rig, routes, max_rate, parallel_map
        self._known: dict[str, dict[Pulse, str]] = {}

    def grid(self, state: str, heights: int, durations: int) -> list[Pulse]:
        """Even in the height and in the logarithm of the duration, and with no limit of rate."""
        responses = response_times(self._rig)
        lengths = np.geomspace(SHORTEST * min(responses), LONGEST * max(responses), durations)
        return [
            Pulse(_three_digits(direction * height), _three_digits(duration))
            for direction in (1, -1)
            if (distances := self._distances(state, direction))
            for height in np.linspace(distances[0], HIGHEST * distances[-1], heights + 1)[1:]
            for duration in lengths
        ]

    def scan(self, state: str, heights: int, durations: int) -> dict[Pulse, str]:
        """The pulses of the grid that keep to the limit, and the fastest one of each height."""
        grid = self.grid(state, heights, durations)
        pulses = [pulse for pulse in grid if pulse.rate <= self._max_rate]
        too_fast = {pulse.height for pulse in grid if pulse.rate > self._max_rate}
        # The 1% keeps a duration within the limit when it is rounded.
        pulses += [
            Pulse(height, _three_digits(1.01 * 2 * abs(height) / self._max_rate))
            for height in sorted(too_fast & {pulse.height for pulse in pulses})
        ]
        return self.outcomes(state, pulses)

    def outcomes(self, state: str, pulses: Iterable[Pulse]) -> dict[Pulse, str]:
        known, wanted = self._known.setdefault(state, {}), list(pulses)
        new = [pulse for pulse in dict.fromkeys(wanted) if pulse not in known]
        batches = [new[n : n + BATCH] for n in range(0, len(new), BATCH)]
        answers = self._map(partial(_outcomes, self._rig, state), batches)
        for batch, states in zip(batches, answers, strict=True):
            known.update(zip(batch, states, strict=True))
            require_time()
        return {pulse: known[pulse] for pulse in wanted}

    def sturdiest(
        self, state: str, scanned: Mapping[Pulse, str], is_good: Callable[[str], bool]
    ) -> tuple[Pulse, float]:
        """The good pulse that survives the largest of `ERRORS`, and that error.

        Those that lie deepest among pulses with the same outcome are put to the test, after a
        closer look at the durations around them.
        """
        depths = {pulse: _depth(pulse, scanned) for pulse in scanned if is_good(scanned[pulse])}
        deepest = sorted(depths, key=depths.__getitem__)[::-1][:SHORTLIST]
        scanned = {self._centred(state, pulse, scanned[pulse]): scanned[pulse] for pulse in deepest}
        survivors, survived = list(scanned), 0.0
        for error in ERRORS:
            factors = list(product((1 - error, 1 + error), repeat=2))
            corners = {
                pulse: [Pulse(pulse.height * a, pulse.duration * b) for a, b in factors]
                for pulse in survivors
            }
            left = self.outcomes(state, (one for four in corners.values() for one in four))
            sound = [p for p in survivors if all(left[one] == scanned[p] for one in corners[p])]
            if not sound:
                break
            survivors, survived = sound, error
        return survivors[0], survived

    def _centred(self, state: str, pulse: Pulse, end: str) -> Pulse:
        """The middle one of the neighbouring durations that leave the same state."""
        row = [Pulse(pulse.height, _three_digits(pulse.duration * factor)) for factor in NEARBY]
        left, middle = self.outcomes(state, row), len(row) // 2
        shorter = list(takewhile(lambda one: left[one] == end, row[middle - 1 :: -1]))
        longer = list(takewhile(lambda one: left[one] == end, row[middle + 1 :]))
        alike = [*shorter[::-1], pulse, *longer]
        return next(one for one in [*alike[len(alike) // 2 :], pulse] if one.rate <= self._max_rate)

    def _distances(self, state: str, direction: int) -> list[float]:
        """How far from home a slow rod meets each threshold in this direction, in cm."""
        distances, passed = list[float](), set[str]()
        following: str | None = state
        while following and following not in passed:
            passed.add(following)
            drive, following = self._routes.exit(following, direction)
            if following:
                distances.append(max(abs(drive - self._routes.home), 0.1))
        return distances


def _depth(pulse: Pulse, scanned: Mapping[Pulse, str]) -> tuple[float, float]:
    """The larger of the shares by which height and duration must change for another outcome.

    The edge of the scan counts as another outcome, since nothing is known beyond it. Of two pulses
    that lie equally deep, the lower is the better.
    """
    same_way = [other for other in scanned if other.height * pulse.height > 0]
    # By other pulse, the logarithms of its height and duration over those of this one.
    ratios = np.log(np.array(same_way) / pulse)
    differs = np.array([scanned[other] != scanned[pulse] for other in same_way])
    nearest = np.abs(ratios[differs]).max(axis=1).min(initial=inf)
    to_edge = min(ratios.max(axis=0).min(), -ratios.min(axis=0).max()) + 0.1
    return round(float(min(nearest, to_edge)), 2), -abs(pulse.height)
