"""A pathway, written as inequalities between thresholds and positions of the rod.

A pathway says which rotor flips when. A rig follows it if all of its conditions hold, and the
rig's margin is the distance in cm by which the tightest of them holds.
"""

from collections.abc import Iterable, Sequence
from functools import cache
from math import inf
from typing import NamedTuple

import numpy as np

from sim.analytic.batch import RigBatch
from sim.analytic.demands import every_drive, on_drive
from sim.analytic.exact import Exact
from sim.analytic.predict import predict
from sim.analytic.races import Avalanche
from sim.arrays import Floats
from sim.checking.comparison.compare import heading
from sim.inverse.designing.space.vectors import (
    SWING,
    Balance,
    DesignSpace,
    balances,
    least_extensions,
)
from sim.rig.parts import Rig
from sim.rig.state import flipped

RodPosition = Balance | float
"""A position of the rod: one that depends on the rig, or a fixed one in cm."""

EXTENSION_PER_MARGIN = 0.05
"""Each coupling spring stays longer than its rest length by this share of the margin."""


class Condition(NamedTuple):
    """`high` − `low` is at least `weight` times the margin."""

    high: RodPosition
    low: RodPosition
    weight: float = 1.0


def threshold(rotor: int, state: str) -> Balance:
    """Where the rotor with this index leaves the post that it is on."""
    return rotor, state, 0 if state[rotor] == "-" else len(SWING) - 1


def stays(rotors: Iterable[int], state: str, drive: RodPosition) -> list[Condition]:
    """Conditions under which these rotors stay on their posts, with the rod at `drive`."""
    return [_ordered(state[i] == "-", threshold(i, state), drive) for i in rotors]


def leaves(rotor: int, state: str, drive: RodPosition) -> Condition:
    """The condition under which a rotor has left its post by the time the rod is at `drive`."""
    return _ordered(state[rotor] == "-", drive, threshold(rotor, state))


def falls(rotor: int, state: str, drive: RodPosition) -> list[Condition]:
    """Conditions under which a rotor that has left its post falls all the way to the other.

    At three angles on its path, the net torque must still push it on. That push is zero at the
    post that it leaves, so the margin that is asked for grows with the distance from there.
    """
    rising = state[rotor] == "-"
    return [
        _ordered(rising, drive, (rotor, state, n), (SWING[n] if rising else 1 - SWING[n]) / 2)
        for n in ((1, 2, 3) if rising else (4, 3, 2))
    ]


def _ordered(
    rising: bool, later: RodPosition, sooner: RodPosition, weight: float = 1.0
) -> Condition:
    """A rod that moves up, or else down, comes to `sooner` before it comes to `later`."""
    return Condition(later, sooner, weight) if rising else Condition(sooner, later, weight)


class Gaps:
    """Conditions, prepared so that they can be evaluated on many batches of rigs."""

    def __init__(self, space: DesignSpace, conditions: Sequence[Condition]) -> None:
        # Each position is worked out once. The balances come first, and then the fixed ones.
        positions = dict.fromkeys(end for condition in conditions for end in condition[:2])
        varying = [position for position in positions if isinstance(position, tuple)]
        self._fixed = np.array([one for one in positions if not isinstance(one, tuple)])
        column = {one: n for n, one in enumerate([*varying, *self._fixed.tolist()])}
        self.lookup = space.lookup(varying)
        # Each of shape (conditions,).
        self.high = np.array([column[condition.high] for condition in conditions])
        self.low = np.array([column[condition.low] for condition in conditions])
        self.weights = np.array([condition.weight for condition in conditions])

    def of_conditions(self, batch: RigBatch) -> Floats:
        """The margin that each condition allows, in cm, of shape (rigs, conditions)."""
        fixed = np.broadcast_to(self._fixed, (len(batch), len(self._fixed)))
        positions = np.hstack([balances(batch, self.lookup), fixed])
        return np.asarray((positions[:, self.high] - positions[:, self.low]) / self.weights)

    def of(self, batch: RigBatch) -> Floats:
        """The same, followed by the margin with which each coupling spring stays taut."""
        taut = least_extensions(batch) / EXTENSION_PER_MARGIN
        return np.hstack([self.of_conditions(batch), taut])


def conditions_of(rig: Rig) -> list[Condition]:
    """Those of the rig's own drive, and of every transition that it must make."""
    along = (_conditions_along(on_drive(rig, drive)) for drive in every_drive(rig))
    return list(dict.fromkeys(condition for conditions in along for condition in conditions))


def _conditions_along(rig: Rig) -> list[Condition]:
    """The conditions of the pathway that a rig follows in the model, flip for flip.

    Where several rotors are unstable at once and all of them flip, their order is left open.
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
        drive: RodPosition = threshold(event.flips[0] - 1, state) if sign else event.drive
        for n, rotor in enumerate(number - 1 for number in event.flips):
            waiting = {rotor} | (racers & {number - 1 for number in event.flips[n:]})
            found += stays((i for i in rotors if i not in waiting), state, drive)
            found += falls(rotor, state, drive)
            found.append(leaves(rotor, state, run.path[event.point] if sign and not n else drive))
            state = flipped(state, rotor)
        found += stays(rotors, state, drive)
    return list(dict.fromkeys(found))


def essential(conditions: Iterable[Condition], rig: Rig) -> list[Condition]:
    """The same demands on a rig with these springs, with none that follows from the others.

    On a ring or a chain, the number that are left grows only as the number of rotors.
    """
    near = [{i} for i in range(len(rig.rotors))]
    for first, second in (link.rotors for link in rig.links):
        near[first - 1].add(second - 1)
        near[second - 1].add(first - 1)

    @cache
    def local(position: RodPosition) -> RodPosition:
        """A rotor feels only its neighbours, so states that differ elsewhere are the same to it."""
        if not isinstance(position, tuple):
            return position
        rotor, state, place = position
        return rotor, "".join(s if i in near[rotor] else "-" for i, s in enumerate(state)), place

    distinct = dict.fromkeys(Condition(local(high), local(low), w) for high, low, w in conditions)
    # The tightest fixed position that each threshold is known to be above, and to be below.
    floors: dict[RodPosition, float] = {}
    ceilings: dict[RodPosition, float] = {}
    for high, low, _ in (condition for condition in distinct if condition.weight == 1):
        if not isinstance(low, tuple):
            floors[high] = max(floors.get(high, -inf), low)
        elif not isinstance(high, tuple):
            ceilings[low] = min(ceilings.get(low, inf), high)

    def is_implied(high: RodPosition, low: RodPosition, weight: float) -> bool:
        if weight != 1:
            return False
        if not isinstance(low, tuple):
            return floors[high] > low
        if not isinstance(high, tuple):
            return ceilings[low] < high
        return floors.get(high, -inf) >= ceilings.get(low, inf)

    return [condition for condition in distinct if not is_implied(*condition)]
