"""What every stage optimises: a rig as a vector, and a pathway as conditions on its thresholds.

A pathway says which rotor flips when. With the rod at γ, rotor i stays on its lower post in the
state s while γ < γᵢ⁺(s), and on its upper post while γ > γᵢ⁻(s). In an avalanche, γ is the
threshold that set it off. So every condition has the form

    high − low ≥ weight × margin,

where each side is a threshold or a fixed position of the rod. The margin, in cm, is the largest for
which all hold. Thresholds are the roots of the exact torque balance, Eq. 2 of
doi:10.1038/s41467-026-70913-2.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from math import copysign, inf, sqrt
from typing import NamedTuple

import numpy as np

from sim.analytic.batch import Links, Lookup, RigBatch, Wiring, sides_of
from sim.analytic.exact import Exact
from sim.analytic.predict import predict
from sim.analytic.races import Avalanche
from sim.analytic.required import every_drive, on_drive
from sim.analytic.switching import SwitchingFields
from sim.analytic.torque import coupling_length
from sim.analytic.variants import signed_dimensions
from sim.checking.comparison.compare import heading
from sim.results.run import Run
from sim.rig.parameters import Columns, every_parameter, value_of, with_values
from sim.rig.parts import Rig
from sim.rig.state import flipped
from sim.tools.arrays import Flags, Floats

EXTENSION_PER_MARGIN = 0.05
"""Each coupling spring stays longer than its rest length by this share of the margin."""


SWING = np.array([0, 0.05, 0.35, 0.65, 0.95, 1])
"""The places at which a rotor is looked at, as shares of the way from its lower post to its upper
one. Those between the posts show whether it would come to rest there."""

Balance = tuple[int, str, int]
"""A rotor's index, a state, and an index into `SWING`. It stands for the position of the rod that
would balance the rotor at that place, with the others as in the state. At a post this is the
rotor's threshold. It is a plain tuple because the search makes millions of them."""


class DesignSpace:
    """The rigs with the springs of `template`, each a vector in the order of `every_parameter`.

    A coupling's arm ℓ stands in a vector as ℓ², negative if the pair is crossed. Thresholds are
    nearly linear in that, and a pair can pass through zero to the other kind.
    """

    def __init__(self, template: Rig) -> None:
        self.template, self.parameters = template, every_parameter(template)
        self.wiring, self._columns = Wiring(template, len(SWING)), Columns.of(template)

    def vector(self) -> Floats:
        """The template itself, of shape (parameters,)."""
        values = [value_of(self.template, parameter) for parameter in self.parameters]
        return np.asarray(self.vectors(np.array([values], float))[0])

    def vectors(self, values: Floats) -> Floats:
        """From rows of the parameters' plain values. Both have the shape (rigs, parameters)."""
        vectors = values.copy()
        arms = self._columns.split(vectors).couplings.arm  # a view, so this changes `vectors`
        arms *= signed_dimensions(self.template, values).couplings.arm
        return vectors

    def rig(self, vector: Floats) -> Rig:
        """Raises `ImpossibleRig` if the vector is none, as when two posts have crossed."""
        values, pairs = vector.copy(), self.template.couplings
        arms = self._columns.split(values).couplings.arm  # a view, so this changes `values`
        kinds = [
            pair.kind if square == 0 else "parallel" if square > 0 else "crossed"
            for pair, square in zip(pairs, arms, strict=True)
        ]
        arms[:] = [round(sqrt(abs(square)), 12) for square in arms]
        rig = with_values(self.template, dict(zip(self.parameters, values.tolist(), strict=True)))
        couplings = zip(rig.couplings, kinds, strict=True)
        return replace(rig, couplings=[replace(pair, kind=kind) for pair, kind in couplings])

    def lookup(self, wanted: Sequence[Balance]) -> Lookup:
        """What `balances` needs to find these, in any batch of this space."""
        rotors, states, places = zip(*wanted, strict=True)
        rows = np.arange(len(wanted))
        return self.wiring.lookup(np.array(rotors), sides_of(states), rows, np.array(places))

    def batch(self, vectors: Floats) -> RigBatch:
        """The rigs of an array of shape (rigs, parameters)."""
        named = self._columns.split(vectors)
        squares = named.couplings.arm
        couplings = named.couplings._replace(arm=np.copysign(np.sqrt(np.abs(squares)), squares))
        return RigBatch(self.wiring, named._replace(couplings=couplings), SWING)


def balances(batch: RigBatch, lookup: Lookup) -> Floats:
    """In cm, of shape (rigs, balances). None is NaN, since that would stop an optimiser."""
    return np.asarray(np.nan_to_num(batch.shifts(lookup)) - batch.rotors.offset[:, lookup.rotor])


def coupling_extensions(batch: RigBatch) -> Floats:
    """How far past its rest length each coupling spring is, in cm. (rigs, springs, places, 2)."""
    first_ends = slice(batch.wiring.springs)  # the second end of a spring gives the same length
    links = Links(*(values[:, first_ends] for values in batch.links))
    rest = batch.link_rest_lengths[..., np.newaxis, np.newaxis]
    return np.asarray(
        coupling_length(links.theta, links.other_theta, links.arm, links.other_arm, links.apart, np)
        - rest
    )


def least_extensions(batch: RigBatch) -> Floats:
    """In cm, of shape (rigs, springs). A coupling spring goes slack where this is negative."""
    return np.asarray(coupling_extensions(batch).min(axis=(2, 3)))


def squared(arm: float) -> float:
    """A signed coupling arm as it stands in a vector."""
    return copysign(arm * arm, arm)


RodPosition = Balance | float
"""A position of the rod: one that depends on the rig, or a fixed one in cm."""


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


def rotors_in(conditions: Sequence[Condition], size: int) -> Flags:
    """Whose thresholds each condition compares, of shape (conditions, rotors)."""
    found = np.zeros((len(conditions), size), bool)
    for row, condition in zip(found, conditions, strict=True):
        for end in (condition.high, condition.low):
            if isinstance(end, tuple):
                row[end[0]] = True
    return found


class Gaps:
    """Conditions, prepared so that they can be evaluated on many batches of rigs."""

    def __init__(self, space: DesignSpace, conditions: Sequence[Condition]) -> None:
        # Each position is worked out once. The balances come first, and then the fixed ones.
        positions = dict.fromkeys(
            end for condition in conditions for end in (condition.high, condition.low)
        )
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
    exact = Exact(rig)
    along = (conditions_along(predict(on_drive(rig, drive)), exact) for drive in every_drive(rig))
    return list(dict.fromkeys(condition for conditions in along for condition in conditions))


def conditions_along(run: Run, fields: SwitchingFields) -> list[Condition]:
    """The conditions of the pathway of a model's run, flip for flip.

    Where several rotors are unstable at once and all of them flip, their order is left open.
    """
    rotors = range(len(run.states[0]))
    found = [
        c
        for state, stop in zip(run.states, run.path, strict=True)
        if "?" not in state
        for c in stays(rotors, state, stop)
    ]
    for event in run.events:
        sign, state = heading(run.path, event.point), event.before
        racers = {number - 1 for number in Avalanche(fields, event, sign).racers()}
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
