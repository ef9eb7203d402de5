"""Choose a few thresholds to measure on a build, which say much about it and harm no spring.

A measurement frees one rotor, and holds the others on their posts. A *setting* is the posts on
which the others are held. A build's errors (see `prior`) give all of one rotor's thresholds a
covariance. Measurements are chosen greedily: each takes the most from the variance of the
thresholds that matter, and the covariance is then updated as in a Kalman filter.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import accumulate
from math import ceil, floor

import numpy as np

from sim.analytic.exact import Exact
from sim.analytic.predict import predict
from sim.analytic.required import every_drive, on_drive
from sim.hardware.builds import Builds
from sim.hardware.coils import SAFE_STRETCH, SHORTEST_COIL, coil_length
from sim.hardware.loads import named_springs
from sim.hardware.motion import STRIDE, Poses
from sim.hardware.parts_list import mounts, up_to_mm
from sim.hardware.prior import linearised, prior_of
from sim.hardware.strength import structure_of
from sim.hardware.use import Use, extensions_in, use_of
from sim.rig.drive import Drive
from sim.rig.fields import MAX_LENGTH
from sim.rig.parts import Rig, angles_in
from sim.rig.state import changed, flipped
from sim.stepping.queue import outermost
from sim.tools.progress import Progress, unreported

MAX_READINGS = 8
"""The most measurements of each rotor."""

MAX_SETTINGS = 64
"""The most settings of the other rotors that are considered, for each rotor."""

NOISE = 0.1
"""The error of a reading that the choice assumes, in cm."""

UNUSED = 0.05
"""The weight of a threshold that the rig's run never comes to, against one that it does."""

BEYOND_TRAVEL = 0.5
"""The worth of a reading just beyond the rod's travel, against one within it.

It is less because such a reading needs a longer rod and longer springs.
"""

HALVING = 2.0
"""The distance beyond the travel, in cm, at which that worth is halved again."""

WORTH_A_LONGER_ROD = 0.003
"""The least that a reading beyond the travel must take from the thresholds' variance, in cm²."""

OVERRUN = 0.5
"""How far the rod goes past a threshold, in cm, since a build's is not just where it was drawn."""


@dataclass(frozen=True)
class Measurement:
    """A threshold that a build sheet asks for.

    Attributes
    ----------
    rotor
        The number of the rotor that is free.
    state
        The posts on which it starts, and on which the others are held.
    drive
        Where it should leave its post, in cm.

    Examples
    --------
    >>> first = sim.assembly("latch").measurements[0]
    >>> first.rotor, first.state, round(first.drive, 2)
    (1, '--', 6.85)
    """

    rotor: int
    state: str
    drive: float


def measurements(
    rig: Rig, use: Use | None = None, progress: Progress = unreported
) -> Iterator[Measurement]:
    """Yield the plan: rotor by rotor, up and then down, with few changes to the others between."""
    use = use or use_of(rig)
    exact = Exact(rig)
    visited = _visited_states(rig)
    is_harmless = _harmless_test(rig, use)
    builds = prior_of(rig)
    all_down = "-" * len(rig.rotors)
    all_up = "+" * len(rig.rotors)

    for rotor in range(len(rig.rotors)):
        progress(rotor, len(rig.rotors))
        neighbours = exact.affected[rotor]
        # The settings that the rig comes to in use are first, so they are the last to be cut off.
        in_use = dict.fromkeys(_setting(state, neighbours) for state in visited)
        settings = [*in_use, all_down, _setting(all_up, neighbours)]
        settings += [flipped(all_down, neighbour) for neighbour in neighbours]
        settings = list(dict.fromkeys(settings))[:MAX_SETTINGS]

        setting_of = {}
        weights = {}
        for setting in settings:
            for state in (setting, flipped(setting, rotor)):
                threshold = outermost(exact.stable_ranges(rotor, state.encode()))
                measurement = Measurement(rotor + 1, state, threshold)
                setting_of[measurement] = setting
                weights[measurement] = 1 if setting in in_use else UNUSED

        chosen = _most_informative(builds, weights, use.travel, is_harmless)
        yield from _nearest_first(chosen, setting_of, all_down)


def _nearest_first(
    chosen: list[Measurement], setting_of: dict[Measurement, str], setting: str
) -> Iterator[Measurement]:
    """Order measurements so that few rotors are moved for each, beginning from `setting`."""
    remaining = list(chosen)
    while remaining:
        changes = [_differences(setting_of[measurement], setting) for measurement in remaining]
        nearest = remaining.pop(changes.index(min(changes)))
        setting = setting_of[nearest]
        yield nearest


def poses_in(rig: Rig, measurement: Measurement) -> Poses:
    """Return the free rotor's swing from post to post, with the rod at its threshold."""
    i = measurement.rotor - 1
    lower, upper = np.radians(rig.rotors[i].posts)
    longest_arm = max(map(abs, mounts(rig, i + 1)))
    count = int((upper - lower) * longest_arm / STRIDE) + 2
    angles = np.tile(np.radians(angles_in(rig, measurement.state)), (min(count, 200), 1))
    angles[:, i] = np.linspace(lower, upper, len(angles))
    return Poses(np.full(len(angles), measurement.drive), angles)


def travel_for(travel: tuple[float, float], planned: Iterable[Measurement]) -> tuple[float, float]:
    """Widen the rod's travel in use, to whole mm, for any measurements that lie beyond it."""
    low, high = travel
    for measurement in planned:
        if not travel[0] <= measurement.drive <= travel[1]:
            low = min(low, -up_to_mm(OVERRUN - measurement.drive))
            high = max(high, up_to_mm(measurement.drive + OVERRUN))
    return low, high


def cycle_for(rig: Rig) -> tuple[float, float]:
    """Return the ends, in whole cm, of the cycle that takes every rotor from − to + and back."""
    there_and_back = Drive(start="-" * len(rig.rotors), path=[-MAX_LENGTH, MAX_LENGTH, -MAX_LENGTH])
    drives = [event.drive for event in predict(on_drive(rig, there_and_back)).events] or [0.0]
    return floor(min(drives) - 2 * OVERRUN), ceil(max(drives) + 2 * OVERRUN)


def _setting(state: str, neighbours: list[int]) -> str:
    """Put all but a rotor's neighbours on their lower posts, since only the neighbours matter."""
    return "".join(side if i in neighbours else "-" for i, side in enumerate(state))


def _differences(first: str, second: str) -> int:
    """Count the rotors in which two states differ."""
    return len(changed(first, second))


def _visited_states(rig: Rig) -> list[str]:
    """List the states that the rig comes to in use, even if only within an avalanche."""
    states = []
    for drive in every_drive(rig):
        states.append(drive.start)
        for event in predict(on_drive(rig, drive)).events:
            indices = (number - 1 for number in event.flips)
            states += accumulate(indices, flipped, initial=event.before)
    return list(dict.fromkeys(states))


def _harmless_test(rig: Rig, use: Use) -> Callable[[Measurement], bool]:
    """Make a test of whether a measurement keeps the springs within their limits, and stackable.

    The limit is a spring's `max_extension`. One with none may go to `SAFE_STRETCH` coil lengths, or
    as far as the rig's own run takes any spring. Each measurement that passes is taken to be made.
    """
    springs = [spring for _, spring in named_springs(rig)]
    coils = np.array([coil_length(rig, spring) for spring in springs]).clip(SHORTEST_COIL)
    in_use = np.array([load.extension for load in use.loads])
    allowed_stretch = max(SAFE_STRETCH, (in_use / coils).max())
    by_default = coils * allowed_stretch + 1e-3  # The last term is in cm, and is for rounding.
    limits = [
        spring.max_extension or most for spring, most in zip(springs, by_default, strict=True)
    ]
    stacking = structure_of(rig, use.poses).stacking

    def is_harmless(measurement: Measurement) -> bool:
        poses = poses_in(rig, measurement)
        is_within_limits = bool((extensions_in(rig, poses) <= limits).all())
        return is_within_limits and stacking.admit(poses)

    return is_harmless


def _most_informative(
    builds: Builds,
    weights: dict[Measurement, float],
    travel: tuple[float, float],
    is_harmless: Callable[[Measurement], bool],
) -> list[Measurement]:
    """Choose, one by one, the harmless measurements that most reduce the weighted variance."""
    possible = list(weights)
    rotors = [measurement.rotor - 1 for measurement in possible]
    states = [measurement.state for measurement in possible]
    _, slopes = linearised(builds, np.zeros(len(builds.drawn)), rotors, states)
    covariance = slopes @ slopes.T  # In cm², of shape (measurements, measurements).

    low, high = travel
    thresholds = [measurement.drive for measurement in possible]
    overshoots = np.array([max(low - threshold, threshold - high, 0) for threshold in thresholds])
    is_within_travel = overshoots == 0
    worth = np.where(is_within_travel, 1, BEYOND_TRAVEL / (1 + (overshoots / HALVING) ** 2))

    is_untried = np.ones(len(possible), bool)
    chosen: list[int] = []
    while len(chosen) < MAX_READINGS:
        # Measuring one takes its column squared, over its own variance, from every variance.
        variances = np.diag(covariance) + NOISE**2
        gains = worth * (list(weights.values()) @ covariance**2) / variances
        is_candidate = is_untried & (is_within_travel | (gains > WORTH_A_LONGER_ROD))
        if not is_candidate.any():
            break
        best = int(np.where(is_candidate, gains, -1).argmax())
        is_untried[best] = False
        if is_harmless(possible[best]):
            chosen.append(best)
            covariance = covariance - np.outer(covariance[best], covariance[best]) / variances[best]
    return [possible[n] for n in sorted(chosen)]
