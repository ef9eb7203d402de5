"""Which thresholds to measure on a build: few, and those that tell the most."""

from collections.abc import Iterator
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from sim.analytic.exact import Exact
from sim.analytic.predict import predict
from sim.lab.prior import linearised, prior_of
from sim.rig.parts import Rig
from sim.rig.state import flipped
from sim.stepping.queue import outermost

MAX_SETTINGS = 4
"""Of the other rotors, for each rotor. Each gives two readings, in one sweep up and back."""

MAX_CANDIDATES = 64

NOISE = 0.1
"""In cm: the error of a reading that the choice assumes."""

UNUSED = 0.05
"""The weight of a threshold that the rig's run never comes to, against one that it does."""


class Reading(NamedTuple):
    """Hold every rotor but `rotor` as in `state`, and it leaves its post at `drive`."""

    rotor: int
    state: str
    drive: float


def readings(rig: Rig) -> Iterator[Reading]:
    """Rotor by rotor, up and then down, with the fewest changes to the others in between."""
    exact, visited = Exact(rig), _visited(rig)
    for rotor in range(len(rig.rotors)):
        left, last = _settings(rig, rotor, exact.affected[rotor], visited), "-" * len(rig.rotors)
        while left:
            last = min(
                left, key=lambda state: sum(a != b for a, b in zip(state, last, strict=True))
            )
            left.remove(last)
            for state in (last, flipped(last, rotor)):
                yield Reading(
                    rotor + 1, state, outermost(exact.stable_ranges(rotor, state.encode()))
                )


def _visited(rig: Rig) -> list[str]:
    states = [rig.drive.start]
    for event in predict(rig).events:
        states += accumulate((n - 1 for n in event.flips), flipped, initial=event.before)
    return list(dict.fromkeys(states))


def _settings(rig: Rig, rotor: int, neighbours: list[int], visited: list[str]) -> list[str]:
    """Greedily, those that most reduce the doubt about the thresholds that the run depends on."""
    lowest, near = "-" * len(rig.rotors), set(neighbours)
    used = dict.fromkeys(
        "".join(s if i in near else "-" for i, s in enumerate(state)) for state in visited
    )
    highest = "".join("+" if i in near else "-" for i in range(len(lowest)))
    candidates = [
        *dict.fromkeys([*used, lowest, highest, *(flipped(lowest, j) for j in neighbours)])
    ][:MAX_CANDIDATES]
    if len(candidates) <= MAX_SETTINGS:
        return candidates
    states = [state for setting in candidates for state in (setting, flipped(setting, rotor))]
    builds = prior_of(rig)
    slopes = linearised(builds, np.zeros(len(builds.drawn)), [rotor] * len(states), states)[1]
    covariance, weights = (
        slopes @ slopes.T,
        np.repeat([1 if c in used else UNUSED for c in candidates], 2),
    )
    chosen: list[int] = []
    for _ in range(MAX_SETTINGS):
        gains = {}
        for n in (n for n in range(len(candidates)) if n not in chosen):
            pair = covariance[:, 2 * n : 2 * n + 2]
            gains[n] = pair @ np.linalg.solve(
                pair[2 * n : 2 * n + 2] + NOISE**2 * np.eye(2), pair.T
            )
        chosen.append(max(gains, key=lambda n: np.diag(gains[n]) @ weights))
        covariance = covariance - gains[chosen[-1]]
    return [candidates[n] for n in chosen]
