"""Which thresholds to measure on a build: few, harmless to its springs, and telling."""

from collections.abc import Callable, Iterator
from itertools import accumulate
from math import radians
from typing import NamedTuple

import numpy as np

from sim.analytic.demands import every_drive, on_drive
from sim.analytic.exact import Exact
from sim.analytic.predict import predict
from sim.analytic.torque import coupling_length, drive_length
from sim.engine.simulate import simulate
from sim.lab.coils import SAFE_STRETCH, SHORTEST_COIL, coil_length
from sim.lab.loads import loads_of, named_springs
from sim.lab.prior import linearised, prior_of
from sim.rig.parts import Rig
from sim.rig.state import flipped
from sim.stepping.queue import outermost

MAX_READINGS = 8
"""For each rotor."""

MAX_SETTINGS = 64
"""The settings of the other rotors that are considered, for each rotor."""

NOISE = 0.1
"""In cm: the error of a reading that the choice assumes."""

UNUSED = 0.05
"""The weight of a threshold that the rig's run never comes to, against one that it does."""

SWING_SAMPLES = 9


class Reading(NamedTuple):
    """Hold every rotor but `rotor` as in `state`, and it leaves its post at `drive`."""

    rotor: int
    state: str
    drive: float


def readings(rig: Rig) -> Iterator[Reading]:
    """Rotor by rotor, up and then down, with the fewest changes to the others in between."""
    exact, visited, is_harmless = Exact(rig), _visited(rig), _harmless_test(rig)
    for rotor in range(len(rig.rotors)):
        near = exact.affected[rotor]
        used = dict.fromkeys(_setting(state, near) for state in visited)
        lowest = "-" * len(rig.rotors)
        others = lowest, _setting("+" * len(lowest), near), *(flipped(lowest, j) for j in near)
        settings = list(dict.fromkeys([*used, *others]))[:MAX_SETTINGS]
        possible = {
            Reading(
                rotor + 1, state, outermost(exact.stable_ranges(rotor, state.encode()))
            ): setting
            for setting in settings
            for state in (setting, flipped(setting, rotor))
        }
        weights = {one: 1 if setting in used else UNUSED for one, setting in possible.items()}
        left, last = _most_telling(rig, weights, is_harmless), lowest
        while left:
            nearest = min(left, key=lambda one: _differences(possible[one], last))
            left.remove(nearest)
            last = possible[nearest]
            yield nearest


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


def _harmless_test(rig: Rig) -> Callable[[Reading], bool]:
    """Tells whether a reading keeps every spring within its limit.

    That is its `max_extension`. A spring with none may go to `SAFE_STRETCH` coil lengths, or as far
    as the rig's own run takes any spring.
    """
    springs = [spring for _, spring in named_springs(rig)]
    coils = np.array([coil_length(rig, spring) for spring in springs]).clip(SHORTEST_COIL)
    driven = (on_drive(rig, drive) for drive in every_drive(rig))
    in_use = np.max(
        [[load.extension for load in loads_of(one, simulate(one))] for one in driven], axis=0
    )
    by_default = coils * max(SAFE_STRETCH, (in_use / coils).max())
    longest = [
        spring.rest_length + (spring.max_extension or default) + 1e-3  # cm, for the loads' rounding
        for spring, default in zip(springs, by_default, strict=True)
    ]

    def is_harmless(reading: Reading) -> bool:
        sides = zip(rig.rotors, reading.state, strict=True)
        angles = [np.array(radians(rotor.posts[side == "+"])) for rotor, side in sides]
        lower, upper = rig.rotors[reading.rotor - 1].posts
        angles[reading.rotor - 1] = np.radians(np.linspace(lower, upper, SWING_SAMPLES))
        lengths = [
            drive_length(reading.drive + rotor.offset, theta, rotor.arm, rig.bench.rod_distance, np)
            for rotor, theta in zip(rig.rotors, angles, strict=True)
        ]
        for link in rig.links:
            i, j = link.rotors[0] - 1, link.rotors[1] - 1
            apart = (j - i) * rig.bench.spacing
            lengths.append(
                coupling_length(angles[i], angles[j], link.arms[0], link.arms[1], apart, np)
            )
        return all(np.max(length) <= most for length, most in zip(lengths, longest, strict=True))

    return is_harmless


def _most_telling(
    rig: Rig, weights: dict[Reading, float], is_harmless: Callable[[Reading], bool]
) -> list[Reading]:
    """One by one, the harmless readings that most reduce the doubt about the weighted ones."""
    every = list(weights)
    allowed = [n for n, reading in enumerate(every) if is_harmless(reading)]
    if len(allowed) <= MAX_READINGS:
        return [every[n] for n in allowed]
    builds, rotors = prior_of(rig), [reading.rotor - 1 for reading in every]
    _, slopes = linearised(builds, np.zeros(len(builds.drawn)), rotors, [r.state for r in every])
    covariance, chosen = slopes @ slopes.T, list[int]()  # cm², (readings, readings)
    for _ in range(MAX_READINGS):
        # Measuring one takes its column squared, over its own variance, from every variance.
        variances = np.diag(covariance) + NOISE**2
        gains = list(weights.values()) @ covariance**2 / variances
        best = max((n for n in allowed if n not in chosen), key=gains.__getitem__)
        chosen.append(best)
        covariance = covariance - np.outer(covariance[best], covariance[best]) / variances[best]
    return [every[n] for n in sorted(chosen)]
