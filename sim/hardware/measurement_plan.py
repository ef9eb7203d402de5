"""Which thresholds to measure on a build: few, harmless to its springs, and telling."""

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
from sim.rig.state import flipped
from sim.stepping.queue import outermost
from sim.tools.progress import Progress, unreported

MAX_READINGS = 8
"""For each rotor."""

MAX_SETTINGS = 64
"""The settings of the other rotors that are considered, for each rotor."""

NOISE = 0.1
"""In cm: the error of a reading that the choice assumes."""

UNUSED = 0.05
"""The weight of a threshold that the rig's run never comes to, against one that it does."""

NEARLY_AS_MUCH, HALVING = 0.5, 2.0
"""What a reading beyond the rod's travel tells counts for the first share, and for half of that
again at the second distance in cm, since it needs a longer rod and longer springs."""

WORTH_A_LONGER_ROD = 0.003
"""In cm². A reading beyond the travel must take this much from the doubt about the thresholds."""

OVERRUN = 0.5
"""In cm. A build's threshold is not just where it was drawn, so the rod goes this far past it."""


@dataclass(frozen=True)
class Measurement:
    """A threshold that a build sheet asks for.

    Attributes
    ----------
    rotor
        The number of the one that is free.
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
    """Rotor by rotor, up and then down, with the fewest changes to the others in between."""
    use = use or use_of(rig)
    exact, visited, is_harmless = Exact(rig), _visited(rig), _harmless_test(rig, use)
    builds, lowest = prior_of(rig), "-" * len(rig.rotors)
    for rotor in range(len(rig.rotors)):
        progress(rotor, len(rig.rotors))
        near = exact.affected[rotor]
        used = dict.fromkeys(_setting(state, near) for state in visited)
        others = lowest, _setting("+" * len(lowest), near), *(flipped(lowest, j) for j in near)
        possible = {}
        for setting in list(dict.fromkeys([*used, *others]))[:MAX_SETTINGS]:
            for state in (setting, flipped(setting, rotor)):
                drive = outermost(exact.stable_ranges(rotor, state.encode()))
                possible[Measurement(rotor + 1, state, drive)] = setting
        weights = {one: 1 if setting in used else UNUSED for one, setting in possible.items()}
        left, last = _most_telling(builds, weights, use.travel, is_harmless), lowest
        while left:
            nearest = min(left, key=lambda one: _differences(possible[one], last))
            left.remove(nearest)
            last = possible[nearest]
            yield nearest


def poses_in(rig: Rig, measurement: Measurement) -> Poses:
    """The free rotor's swing from post to post, with the rod at its threshold."""
    i = measurement.rotor - 1
    lower, upper = np.radians(rig.rotors[i].posts)
    count = int((upper - lower) * max(map(abs, mounts(rig, i + 1))) / STRIDE) + 2
    angles = np.tile(np.radians(angles_in(rig, measurement.state)), (min(count, 200), 1))
    angles[:, i] = np.linspace(lower, upper, len(angles))
    return Poses(np.full(len(angles), measurement.drive), angles)


def travel_for(travel: tuple[float, float], planned: Iterable[Measurement]) -> tuple[float, float]:
    """The rod's travel in use, widened to whole mm for any measurements that lie beyond it."""
    low, high = travel
    beyond = [one.drive for one in planned if not low <= one.drive <= high]
    return (
        min([low, *(-up_to_mm(OVERRUN - drive) for drive in beyond)]),
        max([high, *(up_to_mm(drive + OVERRUN) for drive in beyond)]),
    )


def cycle_for(rig: Rig) -> tuple[float, float]:
    """The ends, in whole cm, of the cycle that takes every rotor from − to + and back."""
    there_and_back = Drive(start="-" * len(rig.rotors), path=[-MAX_LENGTH, MAX_LENGTH, -MAX_LENGTH])
    drives = [event.drive for event in predict(on_drive(rig, there_and_back)).events] or [0.0]
    return floor(min(drives) - 2 * OVERRUN), ceil(max(drives) + 2 * OVERRUN)


def _setting(state: str, neighbours: list[int]) -> str:
    """Only a rotor's neighbours matter, so the rest are left on their lower posts."""
    return "".join(side if i in neighbours else "-" for i, side in enumerate(state))


def _differences(one: str, other: str) -> int:
    return sum(a != b for a, b in zip(one, other, strict=True))


def _visited(rig: Rig) -> list[str]:
    states = []
    for drive in every_drive(rig):
        states.append(drive.start)
        for event in predict(on_drive(rig, drive)).events:
            states += accumulate((n - 1 for n in event.flips), flipped, initial=event.before)
    return list(dict.fromkeys(states))


def _harmless_test(rig: Rig, use: Use) -> Callable[[Measurement], bool]:
    """Tells whether a measurement keeps every spring within its limit, and lets them be stacked.

    The limit is a spring's `max_extension`. One with none may go to `SAFE_STRETCH` coil lengths, or
    as far as the rig's own run takes any spring. Each measurement that passes is taken to be made.
    """
    springs = [spring for _, spring in named_springs(rig)]
    coils = np.array([coil_length(rig, spring) for spring in springs]).clip(SHORTEST_COIL)
    in_use = np.array([load.extension for load in use.loads])
    by_default = coils * max(SAFE_STRETCH, (in_use / coils).max()) + 1e-3  # cm, for rounding
    limits = [
        spring.max_extension or most for spring, most in zip(springs, by_default, strict=True)
    ]
    stacking = structure_of(rig, use.poses).stacking

    def is_harmless(measurement: Measurement) -> bool:
        poses = poses_in(rig, measurement)
        return bool((extensions_in(rig, poses) <= limits).all()) and stacking.admit(poses)

    return is_harmless


def _most_telling(
    builds: Builds,
    weights: dict[Measurement, float],
    travel: tuple[float, float],
    is_harmless: Callable[[Measurement], bool],
) -> list[Measurement]:
    """One by one, the harmless measurements that most reduce the doubt about the weighted ones."""
    every = list(weights)
    rotors, states = [one.rotor - 1 for one in every], [one.state for one in every]
    _, slopes = linearised(builds, np.zeros(len(builds.drawn)), rotors, states)
    covariance = slopes @ slopes.T  # cm², (measurements, measurements)
    beyond = np.array([max(travel[0] - one.drive, one.drive - travel[1], 0) for one in every])
    within = beyond == 0
    worth = np.where(within, 1, NEARLY_AS_MUCH / (1 + (beyond / HALVING) ** 2))
    untried, chosen = np.ones(len(every), bool), list[int]()
    while len(chosen) < MAX_READINGS:
        # Measuring one takes its column squared, over its own variance, from every variance.
        variances = np.diag(covariance) + NOISE**2
        gains = worth * (list(weights.values()) @ covariance**2) / variances
        if not (candidates := untried & (within | (gains > WORTH_A_LONGER_ROD))).any():
            break
        best = int(np.where(candidates, gains, -1).argmax())
        untried[best] = False
        if is_harmless(every[best]):
            chosen.append(best)
            covariance = covariance - np.outer(covariance[best], covariance[best]) / variances[best]
    return [every[n] for n in sorted(chosen)]
