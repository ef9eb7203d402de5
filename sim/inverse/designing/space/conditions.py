"""A pathway's steps as inequalities between thresholds and positions of the rod."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from sim.analytic.exact import Exact
from sim.analytic.predict import predict
from sim.analytic.races import Avalanche
from sim.checking.comparison.compare import heading
from sim.inverse.designing.space.vectors import STATIONS, Batch, Floats, Geometry, Threshold
from sim.rig.parts import Rig
from sim.rig.state import flipped

Drive = Threshold | float

TAUT = 0.05
"""Each spring stays longer than its rest length by this share of the margin."""


class Condition(NamedTuple):
    """`high` − `low` is at least `weight` times the margin."""

    high: Drive
    low: Drive
    weight: float = 1.0


def threshold(rotor: int, state: str) -> Threshold:
    return rotor, state, 0 if state[rotor] == "-" else len(STATIONS) - 1


def stays(rotors: Iterable[int], state: str, drive: Drive) -> list[Condition]:
    return [_ordered(state[i] == "-", threshold(i, state), drive) for i in rotors]


def leaves(rotor: int, state: str, drive: Drive) -> Condition:
    return _ordered(state[rotor] == "-", drive, threshold(rotor, state))


def falls(rotor: int, state: str, drive: Drive) -> list[Condition]:
    """The rotor finds no rest on its way, as each station is balanced short of the drive.

    The surplus that is asked for grows with the distance, because it is nothing at the post.
    """
    up = state[rotor] == "-"
    return [
        _ordered(up, drive, (rotor, state, n), (STATIONS[n] if up else 1 - STATIONS[n]) / 2)
        for n in ((1, 2, 3) if up else (4, 3, 2))
    ]


def _ordered(rising: bool, later: Drive, sooner: Drive, weight: float = 1.0) -> Condition:
    return Condition(later, sooner, weight) if rising else Condition(sooner, later, weight)


class Gaps:
    """Conditions, made ready to be evaluated over and over."""

    def __init__(self, geometry: Geometry, conditions: Sequence[Condition]) -> None:
        drives = dict.fromkeys(end for condition in conditions for end in condition[:2])
        thresholds = [drive for drive in drives if isinstance(drive, tuple)]
        self._fixed = np.array([drive for drive in drives if not isinstance(drive, tuple)])
        column = {drive: n for n, drive in enumerate([*thresholds, *self._fixed.tolist()])}
        self.index = geometry.index(thresholds)
        self.high = np.array([column[condition.high] for condition in conditions])
        self.low = np.array([column[condition.low] for condition in conditions])
        self.weights = np.array([condition.weight for condition in conditions])

    def of_conditions(self, batch: Batch) -> Floats:
        """For each rig, the margin that each condition allows."""
        found = batch.thresholds(self.index)
        drives = np.hstack([found, np.broadcast_to(self._fixed, (len(found), len(self._fixed)))])
        return np.asarray((drives[:, self.high] - drives[:, self.low]) / self.weights)

    def of(self, batch: Batch) -> Floats:
        """The same, followed by the margin that each spring's stretch allows."""
        return np.hstack([self.of_conditions(batch), batch.stretch / TAUT])


def conditions_of(rig: Rig) -> list[Condition]:
    """Those under which a rig goes just the way that its model does, flip for flip.

    Of rotors that race, and all flip, the order is left open.
    """
    run, exact, rotors = predict(rig), Exact(rig), range(len(rig.rotors))
    found = [
        c
        for state, stop in zip(run.states, run.path, strict=True)
        if "?" not in state
        for c in stays(rotors, state, stop)
    ]
    for event in run.events:
        sign, state = heading(run.path, event.point), event.before
        racers = {number - 1 for number in Avalanche(exact, event, sign).racers()}
        drive: Drive = threshold(event.flips[0] - 1, state) if sign else event.drive
        for n, rotor in enumerate(number - 1 for number in event.flips):
            waiting = {rotor} | (racers & {number - 1 for number in event.flips[n:]})
            found += stays((i for i in rotors if i not in waiting), state, drive)
            found += falls(rotor, state, drive)
            found.append(leaves(rotor, state, run.path[event.point] if sign and not n else drive))
            state = flipped(state, rotor)
        found += stays(rotors, state, drive)
    return list(dict.fromkeys(found))
