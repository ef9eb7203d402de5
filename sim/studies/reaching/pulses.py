"""Triangular pulses of the rod, and the states that they leave in the engine.

A fast pulse can leave a state that no slow drive does, since each rotor takes its own time to
flip. Pulses are tried on a grid of heights and durations, from *home*, the drive's first point.
A pulse's *outcome* is the state that it leaves. Its *depth* is how far it lies from any pulse with
another outcome, so a deep one is likely to survive errors in its height and its duration.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, product, takewhile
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

SHORTEST = 0.7
"""The shortest pulse lasts this many response times of the quickest rotor."""

LONGEST = 16.0
"""The longest pulse lasts this many response times of the slowest rotor."""

ERRORS = (0.01, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3)
"""The shares by which a pulse's height and duration are made wrong, to see what it survives."""

NEARBY = 1.05 ** np.arange(-7, 8)
"""The multiples of a promising duration that get a closer look."""

SHORTLIST = 4
"""How many pulses are tested against errors: those deepest among others with the same outcome."""

BATCH = 8
"""The pulses in one worker's task."""


class Pulse(NamedTuple):
    """A move from the first point, out by `height` cm and back, in `duration` seconds in all."""

    height: float
    duration: float

    @property
    def rate(self) -> float:
        """The rod's speed, in cm/s."""
        return 2 * abs(self.height) / self.duration


def response_times(rig: Rig) -> list[float]:
    """Estimate the seconds in which each rotor's springs throw it. These set the scale of time."""
    home = rig.drive.path[0]
    mechanism = Mechanism(rig, rig.drive.start, home)
    return [
        quickest_time(mechanism.stiffness_scale(i, home), inertia, mechanism.dampings[i])
        for i, inertia in enumerate(mechanism.inertias)
    ]


def _outcomes(rig: Rig, state: str, pulses: Sequence[Pulse]) -> list[str]:
    """Run each pulse from one state in the engine, and return the states that they leave."""
    home = rig.drive.path[0]
    ends = []
    for height, duration in pulses:
        drive = Drive(
            start=state, path=[home, home + height, home], times=[0, duration / 2, duration]
        )
        run = simulate(replace(rig, drive=drive))
        ends.append(run.states[-1])
    return ends


def _three_digits(value: float) -> float:
    return float(f"{value:.3g}")


class Pulser:
    """A tester of pulses on one rig, which works in many processes and remembers each outcome."""

    def __init__(
        self, rig: Rig, routes: SlowRoutes, max_rate: float, parallel_map: ParallelMap
    ) -> None:
        self._rig = rig
        self._routes = routes
        self._max_rate = max_rate
        self._map = parallel_map
        self._known: dict[str, dict[Pulse, str]] = {}
        """For each state, the outcome of each pulse that has been tried from it."""

    def grid(self, state: str, heights: int, durations: int) -> list[Pulse]:
        """Return pulses that are evenly spaced in height and in the logarithm of the duration.

        They go both ways, and take no notice of the limit on the rate.
        """
        responses = response_times(self._rig)
        all_durations = np.geomspace(SHORTEST * min(responses), LONGEST * max(responses), durations)
        pulses = []
        for direction in (1, -1):
            distances = self._threshold_distances(state, direction)
            if not distances:
                continue
            # A pulse that only just reaches the first threshold is left out.
            all_heights = np.linspace(distances[0], HIGHEST * distances[-1], heights + 1)[1:]
            for height, duration in product(all_heights, all_durations):
                pulses.append(Pulse(_three_digits(direction * height), _three_digits(duration)))
        return pulses

    def scan(self, state: str, heights: int, durations: int) -> dict[Pulse, str]:
        """Try the pulses of the grid that keep to the limit, and the fastest one of each height."""
        grid = self.grid(state, heights, durations)
        pulses = [pulse for pulse in grid if pulse.rate <= self._max_rate]
        allowed_heights = {pulse.height for pulse in pulses}
        limited_heights = {pulse.height for pulse in grid if pulse.rate > self._max_rate}
        for height in sorted(limited_heights & allowed_heights):
            # The 1% keeps a duration within the limit when it is rounded.
            shortest = 1.01 * 2 * abs(height) / self._max_rate
            pulses.append(Pulse(height, _three_digits(shortest)))
        return self.outcomes(state, pulses)

    def outcomes(self, state: str, pulses: Iterable[Pulse]) -> dict[Pulse, str]:
        """Return the state that each pulse leaves. Only those that are new are run."""
        known = self._known.setdefault(state, {})
        wanted = list(pulses)
        new = [pulse for pulse in dict.fromkeys(wanted) if pulse not in known]
        batches = [new[first : first + BATCH] for first in range(0, len(new), BATCH)]
        answers = self._map(partial(_outcomes, self._rig, state), batches)
        for batch, ends in zip(batches, answers, strict=True):
            known.update(zip(batch, ends, strict=True))
            require_time()
        return {pulse: known[pulse] for pulse in wanted}

    def sturdiest(
        self, state: str, scanned: Mapping[Pulse, str], is_good: Callable[[str], bool]
    ) -> tuple[Pulse, float]:
        """Find the good pulse that survives the largest of `ERRORS`, and return it with that error.

        Those that lie deepest among pulses with the same outcome are put to the test, after a
        closer look at the durations around them.
        """
        depths = {pulse: _depth(pulse, scanned) for pulse in scanned if is_good(scanned[pulse])}
        deepest_last = sorted(depths, key=lambda pulse: depths[pulse])
        end_of: dict[Pulse, str] = {}
        for pulse in deepest_last[::-1][:SHORTLIST]:
            centred = self._centred(state, pulse, scanned[pulse])
            end_of[centred] = scanned[pulse]

        survivors = list(end_of)
        survived_error = 0.0
        for error in ERRORS:
            corners = {pulse: _corners(pulse, error) for pulse in survivors}
            outcomes = self.outcomes(state, chain.from_iterable(corners.values()))
            still_good = []
            for pulse in survivors:
                if all(outcomes[corner] == end_of[pulse] for corner in corners[pulse]):
                    still_good.append(pulse)
            if not still_good:
                break
            survivors = still_good
            survived_error = error
        return survivors[0], survived_error

    def _centred(self, state: str, pulse: Pulse, end: str) -> Pulse:
        """Move a pulse to the middle of the neighbouring durations that leave the same state."""
        row = [Pulse(pulse.height, _three_digits(pulse.duration * factor)) for factor in NEARBY]
        outcomes = self.outcomes(state, row)

        def ends_alike(neighbour: Pulse) -> bool:
            return outcomes[neighbour] == end

        own_place = len(row) // 2
        shorter = list(takewhile(ends_alike, reversed(row[:own_place])))
        longer = list(takewhile(ends_alike, row[own_place + 1 :]))
        alike = [*reversed(shorter), pulse, *longer]
        # If the middle one is too fast, the next that is slow enough is taken.
        choices = [*alike[len(alike) // 2 :], pulse]
        return next(choice for choice in choices if choice.rate <= self._max_rate)

    def _threshold_distances(self, state: str, direction: int) -> list[float]:
        """Return how far from home a slow rod meets each threshold in this direction, in cm."""
        distances: list[float] = []
        passed: set[str] = set()
        following: str | None = state
        while following and following not in passed:
            passed.add(following)
            drive, following = self._routes.exit(following, direction)
            if following:
                distances.append(max(abs(drive - self._routes.home), 0.1))
        return distances


def _corners(pulse: Pulse, error: float) -> list[Pulse]:
    """Return the four pulses whose height and duration are both off by this share."""
    factors = (1 - error, 1 + error)
    heights = [pulse.height * factor for factor in factors]
    durations = [pulse.duration * factor for factor in factors]
    return [Pulse(height, duration) for height, duration in product(heights, durations)]


def _depth(pulse: Pulse, scanned: Mapping[Pulse, str]) -> tuple[float, float]:
    """Return the share by which a pulse's height or duration must change for another outcome.

    The edge of the scan counts as another outcome, since nothing is known beyond it. A second
    number breaks ties: of two pulses that lie equally deep, the lower is the better.
    """
    same_way = [neighbour for neighbour in scanned if neighbour.height * pulse.height > 0]
    # Each row has the logarithms of a neighbour's height and duration over those of this pulse.
    log_ratios = np.log(np.array(same_way) / pulse)
    differs = np.array([scanned[neighbour] != scanned[pulse] for neighbour in same_way])
    to_other_outcome = np.abs(log_ratios[differs]).max(axis=1).min(initial=inf)
    to_upper_edge = log_ratios.max(axis=0).min()
    to_lower_edge = -log_ratios.min(axis=0).max()
    to_edge = min(to_upper_edge, to_lower_edge) + 0.1
    depth = round(float(min(to_other_outcome, to_edge)), 2)
    return depth, -abs(pulse.height)
