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
        self.template = template
        self.parameters = every_parameter(template)
        self.wiring = Wiring(template, len(SWING))
        self._columns = Columns.of(template)

    def vector(self) -> Floats:
        """Return the vector of the template itself, of shape (parameters,)."""
        values = [value_of(self.template, parameter) for parameter in self.parameters]
        return np.asarray(self.vectors(np.array([values], float))[0])

    def vectors(self, values: Floats) -> Floats:
        """Turn rows of the parameters' plain values into vectors. Both are (rigs, parameters)."""
        vectors = values.copy()
        arms = self._columns.split(vectors).couplings.arm  # a view, so this changes `vectors`
        arms *= signed_dimensions(self.template, values).couplings.arm
        return vectors

    def rig(self, vector: Floats) -> Rig:
        """Return the rig that a vector stands for.

        Raises `ImpossibleRig` if there is none, as when two posts have crossed.
        """
        values = vector.copy()
        arms = self._columns.split(values).couplings.arm  # a view, so this changes `values`
        signed_squares = arms.tolist()
        arms[:] = [round(sqrt(abs(square)), 12) for square in signed_squares]
        rig = with_values(self.template, dict(zip(self.parameters, values.tolist(), strict=True)))

        couplings = []
        for pair, square in zip(rig.couplings, signed_squares, strict=True):
            kind = pair.kind  # An arm of 0 has no sign, so its pair keeps the kind that it had.
            if square != 0:
                kind = "parallel" if square > 0 else "crossed"
            couplings.append(replace(pair, kind=kind))
        return replace(rig, couplings=couplings)

    def lookup(self, wanted: Sequence[Balance]) -> Lookup:
        """Prepare what `balances` needs to find the wanted ones, in any batch of this space."""
        rotors, states, places = zip(*wanted, strict=True)
        rows = np.arange(len(wanted))
        return self.wiring.lookup(np.array(rotors), sides_of(states), rows, np.array(places))

    def batch(self, vectors: Floats) -> RigBatch:
        """Return the rigs that an array of shape (rigs, parameters) stands for."""
        named = self._columns.split(vectors)
        squares = named.couplings.arm
        signed_arms = np.copysign(np.sqrt(np.abs(squares)), squares)
        couplings = named.couplings._replace(arm=signed_arms)
        return RigBatch(self.wiring, named._replace(couplings=couplings), SWING)


def balances(batch: RigBatch, lookup: Lookup) -> Floats:
    """Return the rod's position for each `Balance` of a lookup, in cm, (rigs, balances)."""
    shifts = np.nan_to_num(batch.shifts(lookup))  # A NaN would stop an optimiser.
    return np.asarray(shifts - batch.rotors.offset[:, lookup.rotor])


def coupling_extensions(batch: RigBatch) -> Floats:
    """Return how far past its rest length each coupling spring is, in cm.

    The shape is (rigs, springs, places, 2): one rotor is at each place of `SWING`, and the other
    on each of its posts.
    """
    first_ends = slice(batch.wiring.springs)  # The second end of a spring gives the same length.
    links = Links(*(values[:, first_ends] for values in batch.links))
    lengths = coupling_length(
        links.theta, links.other_theta, links.arm, links.other_arm, links.apart, np
    )
    rest_lengths = batch.link_rest_lengths[..., np.newaxis, np.newaxis]
    return np.asarray(lengths - rest_lengths)


def least_extensions(batch: RigBatch) -> Floats:
    """Return the least extension of each coupling spring, in cm, of shape (rigs, springs).

    A spring goes slack where this is negative.
    """
    return np.asarray(coupling_extensions(batch).min(axis=(2, 3)))


def squared(arm: float) -> float:
    """Return a signed coupling arm as it stands in a vector."""
    return copysign(arm * arm, arm)


RodPosition = Balance | float
"""A position of the rod: one that depends on the rig, or a fixed one in cm."""


class Condition(NamedTuple):
    """The requirement that `high` − `low` is at least `weight` times the margin."""

    high: RodPosition
    low: RodPosition
    weight: float = 1.0


def threshold(rotor: int, state: str) -> Balance:
    """Return the balance at which the rotor with this index leaves the post that it is on."""
    place = 0 if state[rotor] == "-" else len(SWING) - 1
    return rotor, state, place


def stays(rotors: Iterable[int], state: str, drive: RodPosition) -> list[Condition]:
    """Return the conditions for these rotors to stay on their posts, with the rod at `drive`."""
    return [_ordered(state[i] == "-", threshold(i, state), drive) for i in rotors]


def leaves(rotor: int, state: str, drive: RodPosition) -> Condition:
    """Return the condition for a rotor to have left its post by the time the rod is at `drive`."""
    return _ordered(state[rotor] == "-", drive, threshold(rotor, state))


def falls(rotor: int, state: str, drive: RodPosition) -> list[Condition]:
    """Return the conditions for a rotor that has left its post to fall all the way to the other.

    At three angles on its path, the net torque must still push it on. That push is zero at the
    post that it leaves, so the margin that is asked for grows with the distance from there.
    """
    rising = state[rotor] == "-"
    places = (1, 2, 3) if rising else (4, 3, 2)
    conditions = []
    for place in places:
        travelled = SWING[place] if rising else 1 - SWING[place]
        conditions.append(_ordered(rising, drive, (rotor, state, place), travelled / 2))
    return conditions


def _ordered(
    rising: bool, later: RodPosition, sooner: RodPosition, weight: float = 1.0
) -> Condition:
    """Require that a rod which is `rising`, or else falling, comes to `sooner` before `later`."""
    return Condition(later, sooner, weight) if rising else Condition(sooner, later, weight)


def rotors_in(conditions: Sequence[Condition], size: int) -> Flags:
    """Mark the rotors whose thresholds each condition compares, of shape (conditions, rotors)."""
    is_compared = np.zeros((len(conditions), size), bool)
    for row, condition in zip(is_compared, conditions, strict=True):
        for position in (condition.high, condition.low):
            if isinstance(position, tuple):
                rotor, _, _ = position
                row[rotor] = True
    return is_compared


class Gaps:
    """Conditions, prepared so that they can be evaluated on many batches of rigs.

    The *gap* of a condition is its `high` − `low`.
    """

    def __init__(self, space: DesignSpace, conditions: Sequence[Condition]) -> None:
        # Each position is worked out once. The balances come first, and then the fixed ones.
        positions = dict.fromkeys(
            end for condition in conditions for end in (condition.high, condition.low)
        )
        varying = [position for position in positions if isinstance(position, tuple)]
        fixed = [position for position in positions if not isinstance(position, tuple)]
        self._fixed = np.array(fixed)
        column = {position: n for n, position in enumerate([*varying, *self._fixed.tolist()])}
        self.lookup = space.lookup(varying)
        # Each of shape (conditions,).
        self.high = np.array([column[condition.high] for condition in conditions])
        self.low = np.array([column[condition.low] for condition in conditions])
        self.weights = np.array([condition.weight for condition in conditions])

    def of_conditions(self, batch: RigBatch) -> Floats:
        """Return the margin that each condition allows, in cm, of shape (rigs, conditions)."""
        fixed = np.broadcast_to(self._fixed, (len(batch), len(self._fixed)))
        positions = np.hstack([balances(batch, self.lookup), fixed])
        return np.asarray((positions[:, self.high] - positions[:, self.low]) / self.weights)

    def of(self, batch: RigBatch) -> Floats:
        """Return the margin of each condition, and then that with which each spring stays taut."""
        taut = least_extensions(batch) / EXTENSION_PER_MARGIN
        return np.hstack([self.of_conditions(batch), taut])


def conditions_of(rig: Rig) -> list[Condition]:
    """Return the conditions of the rig's own drive, and of every transition that it must make."""
    exact = Exact(rig)
    conditions = []
    for drive in every_drive(rig):
        run = predict(on_drive(rig, drive))
        conditions += conditions_along(run, exact)
    return list(dict.fromkeys(conditions))


def conditions_along(run: Run, fields: SwitchingFields) -> list[Condition]:
    """Return the conditions of the pathway of a model's run, flip for flip.

    Where several rotors are unstable at once and all of them flip, their order is left open.
    """
    rotors = range(len(run.states[0]))
    conditions = []
    for state, stop in zip(run.states, run.path, strict=True):
        if "?" not in state:
            conditions += stays(rotors, state, stop)

    for event in run.events:
        sign = heading(run.path, event.point)  # It is 0 if the rod has not yet set out.
        state = event.before
        flips = [number - 1 for number in event.flips]
        racers = {number - 1 for number in Avalanche(fields, event, sign).racers()}
        drive: RodPosition = threshold(flips[0], state) if sign else event.drive
        for n, rotor in enumerate(flips):
            unstable = {rotor} | (racers & set(flips[n:]))
            conditions += stays((i for i in rotors if i not in unstable), state, drive)
            conditions += falls(rotor, state, drive)
            if sign and n == 0:
                # The rod itself sets off the first flip, which must come before the move ends.
                conditions.append(leaves(rotor, state, run.path[event.point]))
            else:
                conditions.append(leaves(rotor, state, drive))
            state = flipped(state, rotor)
        conditions += stays(rotors, state, drive)
    return list(dict.fromkeys(conditions))


def essential(conditions: Iterable[Condition], rig: Rig) -> list[Condition]:
    """Drop each condition that follows from the others, on a rig with these springs.

    On a ring or a chain, the number that are left grows only as the number of rotors.
    """
    near = [{i} for i in range(len(rig.rotors))]  # each rotor, and those that are tied to it
    for link in rig.links:
        first, second = link.rotors
        near[first - 1].add(second - 1)
        near[second - 1].add(first - 1)

    @cache
    def local(position: RodPosition) -> RodPosition:
        """Put on their lower posts all the rotors that this balance does not feel."""
        if not isinstance(position, tuple):
            return position
        rotor, state, place = position
        sides = [side if i in near[rotor] else "-" for i, side in enumerate(state)]
        return rotor, "".join(sides), place

    distinct = dict.fromkeys(
        Condition(local(high), local(low), weight) for high, low, weight in conditions
    )
    # The tightest fixed position that each threshold is known to be above, and to be below.
    floors: dict[RodPosition, float] = {}
    ceilings: dict[RodPosition, float] = {}
    for high, low, weight in distinct:
        if weight != 1:
            continue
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
        # Two thresholds are in order if a fixed position is known to lie between them.
        return floors.get(high, -inf) >= ceilings.get(low, inf)

    return [condition for condition in distinct if not is_implied(*condition)]
