"""The exact thresholds (Eq. 2) of many rigs at once, as arrays.

The rigs of a batch have the same springs between the same rotors, and differ only in their numbers.
Shapes are written with these axes:

- rigs: the rigs of the batch.
- ends: both ends of every spring between two rotors. All first ends come before all second ends.
- places: the angles at which a rotor is looked at, from its lower post to its upper one.
- 2: the side, − or +, of the rotor at the spring's other end.
"""

from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from sim.analytic.torque import (
    DriveSpring,
    Link,
    at_angles,
    coupling_force,
    coupling_torque,
    net_torque,
    steady_torque,
)
from sim.rig.fields import Role
from sim.rig.parameters import Dimensions, keys_of
from sim.rig.parts import Coupling, Rig, Spring
from sim.rig.state import PLUS
from sim.tools.arrays import Flags, Floats, Indices
from sim.tools.deadline import require_time

MAX_SECANT_STEPS = 40
SECANT_TOLERANCE = 1e-9
"""In cm. After a step this short, the error that is left is rounding."""


def sides_of(states: Sequence[str]) -> Flags:
    """Whether each rotor is on its upper post, of shape (states, rotors)."""
    characters = np.frombuffer("".join(states).encode(), np.uint8)
    return np.asarray(characters.reshape(len(states), -1) == PLUS)


def padded_rows(lists: Sequence[Sequence[int]], fillers: Sequence[int]) -> Indices:
    """Lists of different lengths as the rows of one array, each filled up with its own filler."""
    width = max(map(len, lists))
    rows = zip(lists, fillers, strict=True)
    return np.array([[*row, *[filler] * (width - len(row))] for row, filler in rows], np.intp)


class Lookup(NamedTuple):
    """Which thresholds are wanted of a batch. `rotor`, `place` and `way` share a shape."""

    rotor: Indices
    place: Indices
    way: Indices
    """1 for a rotor that would go up, and −1 for one that would go down."""
    ends: Indices
    """The ends of springs on that rotor. This and the next two have one more axis, for those."""
    other_sides: Flags
    cells: Indices
    """Where their torques stand in a table that `flattened` made."""

    settings: SimpleNamespace
    """Those of each `rotor`, such as its load, each in the shape of that."""


class Wiring:
    """Which rotor each end of each spring is on. The rigs of a batch share this."""

    def __init__(self, template: Rig, places: int) -> None:
        self.template, self.places = template, places
        # One spring of every pair, then the other spring of every pair, then the single springs.
        tied = [pair.rotors for pair in template.couplings] * 2
        tied += [spring.rotors for spring in template.springs]
        self.springs = len(tied)
        rotors = np.array(tied, dtype=int).reshape(-1, 2) - 1  # (springs, 2)
        self.own, self.other = np.concatenate([rotors, rotors[:, ::-1]]).T  # each (ends,)
        self.ends_on: list[list[int]] = [[] for _ in template.rotors]
        for end, rotor in enumerate(self.own):
            self.ends_on[rotor].append(end)
        # A rotor with fewer springs than the others is filled up with an end that exerts nothing.
        self._ends = padded_rows(self.ends_on, [len(self.own)] * len(self.ends_on))
        self.padded_other = np.append(self.other, 0)
        self.frictions = np.array(template.frictions)  # cm, (rotors,)
        # Each of a rotor's settings, such as its load, of shape (rotors,). One not given is NaN.
        self._settings = {
            key: np.array([getattr(rotor, key) for rotor in template.rotors], float)
            for key in keys_of("rotor", Role.SETTING)
        }
        # Initial tensions in N, of shape (rotors,) and (springs,).
        self.drive_tensions = np.array([rotor.initial_tension for rotor in template.rotors])
        links: list[Coupling | Spring] = [
            *template.couplings,
            *template.couplings,
            *template.springs,
        ]
        self.link_tensions = np.array([link.initial_tension for link in links])

    def lookup(
        self, rotor: Indices, sides: Flags, state: Indices, place: Indices | None = None
    ) -> Lookup:
        """For each `rotor`, with the others as in the row `state` of `sides`.

        The arrays of indices share a shape. With no `place`, the rotor is on the post of its side.
        """
        is_up, ends = sides[state, rotor], self._ends[rotor]
        place = is_up * (self.places - 1) if place is None else place
        other_sides = sides[state[..., np.newaxis], self.padded_other[ends]]
        cells = (ends * self.places + place[..., np.newaxis]) * 2 + other_sides
        settings = SimpleNamespace(**{key: values[rotor] for key, values in self._settings.items()})
        return Lookup(rotor, place, 1 - 2 * is_up, ends, other_sides, cells, settings)


class Links(NamedTuple):
    """Each end's two angles and its `Link`. They broadcast to the shape (rigs, ends, places, 2)."""

    theta: Floats
    other_theta: Floats
    arm: Floats
    other_arm: Floats
    apart: Floats
    stiffness: Floats
    rest_length: Floats

    @property
    def link(self) -> Link:
        return Link(self.arm, self.other_arm, self.apart, self.stiffness, self.rest_length)


class RigBatch:
    """Works out every coupling torque once, so that a threshold costs only a sum and a root."""

    def __init__(self, wiring: Wiring, dimensions: Dimensions, swing: Floats | None = None) -> None:
        """`dimensions` have the shape (rigs, parts), with the arm of a crossed pair negative.

        `swing` gives each place as a share of the way between the posts. By default the places
        are the two posts.
        """
        self.wiring, self.bench, self.rotors = wiring, dimensions.bench, dimensions.rotors
        lower = np.radians(self.rotors.lower_post)[..., np.newaxis]
        upper = np.radians(self.rotors.upper_post)[..., np.newaxis]
        # In radians, (rigs, rotors, places).
        self.angles = (
            np.concatenate([lower, upper], 2) if swing is None else lower + (upper - lower) * swing
        )
        # An initial tension acts like a shorter rest length. In cm, (rigs, rotors).
        self.zero_force_lengths = (
            self.rotors.rest_length - wiring.drive_tensions / self.rotors.stiffness
        )
        self.links = self._links(dimensions)
        ends = self.links.theta, self.links.other_theta, self.links.link
        self._torques = flattened(coupling_torque(*ends, np))  # N·cm
        has_friction = wiring.frictions.any()
        self._forces = flattened(coupling_force(*ends, np)) if has_friction else None  # N
        self._last_shifts: tuple[Lookup, Floats] | None = None

    def __len__(self) -> int:
        return len(self.angles)

    def _links(self, dimensions: Dimensions) -> Links:
        wiring, pairs, singles = self.wiring, dimensions.couplings, dimensions.springs
        # The two springs of a pair are mirror images about the pivots. Each (rigs, springs).
        first_arm = np.hstack([np.abs(pairs.arm), -np.abs(pairs.arm), singles.first_arm])
        second_arm = np.hstack([pairs.arm, -pairs.arm, singles.second_arm])
        stiffness = np.hstack([pairs.stiffness, pairs.stiffness, singles.stiffness])
        self.link_rest_lengths = np.hstack(
            [pairs.rest_length, pairs.rest_length, singles.rest_length]
        )
        rest_length = self.link_rest_lengths - wiring.link_tensions / stiffness

        def by_end(*halves: Floats) -> Floats:
            return np.hstack(halves)[..., np.newaxis, np.newaxis]

        return Links(
            theta=self.angles[:, wiring.own, :, np.newaxis],
            other_theta=self.angles[:, wiring.other][:, :, np.newaxis, [0, -1]],
            arm=by_end(first_arm, second_arm),
            other_arm=by_end(second_arm, first_arm),
            apart=by_end(self.bench.spacing * (wiring.other - wiring.own)),
            stiffness=by_end(stiffness, stiffness),
            rest_length=by_end(rest_length, rest_length),
        )

    def drive_springs(
        self, lookup: Lookup, rigs: Indices | None = None
    ) -> tuple[Floats, DriveSpring]:
        """Each rotor's angle and its drive spring, shaped as `thresholds` is."""
        which, rotor = slice(None) if rigs is None else rigs, lookup.rotor
        return self.angles[which, rotor, lookup.place], DriveSpring(
            arm=self.rotors.arm[which, rotor],
            stiffness=self.rotors.stiffness[which, rotor],
            rest_length=self.zero_force_lengths[which, rotor],
            rod_distance=self.bench.rod_distance
            if rigs is None
            else self.bench.rod_distance[rigs, 0],
        )

    def shifts(self, lookup: Lookup, rigs: Indices | None = None) -> Floats:
        """As `thresholds`, but measured as γ + xᵢ: from the pivot to the drive spring's foot."""
        if rigs is None and self._last_shifts and self._last_shifts[0] is lookup:
            return self._last_shifts[1]  # the designer asks twice: for a gap, and for its spread
        cells = slice(None) if rigs is None else rigs[..., np.newaxis], lookup.cells
        theta, spring = self.drive_springs(lookup, rigs)
        steady = steady_torque(theta, lookup.settings, self._torques[cells].sum(axis=-1), np)
        pull = grip = None
        if self._forces is not None:
            pull = self._forces[cells].sum(axis=-1)
            grip = lookup.way * self.wiring.frictions[lookup.rotor]
        found = _balancing_shifts(theta, spring, steady, pull, grip)
        self._last_shifts = (lookup, found) if rigs is None else None
        return found

    def thresholds(self, lookup: Lookup, rigs: Indices | None = None) -> Floats:
        """The drives in cm that balance the rotors of `lookup`, or NaN where none is found.

        They are for every rig, of shape (rigs, thresholds). If `rigs` names one rig for each
        threshold, they have the shape of that.
        """
        offsets = self.rotors.offset[slice(None) if rigs is None else rigs, lookup.rotor]
        return np.asarray(self.shifts(lookup, rigs) - offsets)


def flattened(table: Floats) -> Floats:
    """From the shape (rigs, ends, places, 2) to (rigs, cells), with zeros for the filler end."""
    rigs, ends, places, sides = table.shape
    filler = np.zeros((rigs, places * sides))
    return np.concatenate([table.reshape(rigs, ends * places * sides), filler], axis=1)


def _balancing_shifts(
    theta: Floats, spring: DriveSpring, steady: Floats, pull: Any, grip: Floats | None
) -> Floats:
    """The roots of `net_torque`, by the secant method. All arrays broadcast to one shape."""
    require_time()
    xp = at_angles(theta)
    # The first point is where the spring passes over the pivot, and so exerts no torque.
    last = -spring.rod_distance * np.tan(theta)
    last_net = steady if grip is None else net_torque(last, theta, spring, steady, pull, grip, xp)
    # The second is the root for a spring of no rest length, whose torque is linear (Eq. S3).
    shift = last - last_net / (spring.arm * spring.stiffness * xp.cos(theta))
    for _step in range(MAX_SECANT_STEPS):
        moving = np.abs(shift - last) > SECANT_TOLERANCE
        if not moving.any():
            break
        net = net_torque(shift, theta, spring, steady, pull, grip, xp)
        moving &= net != last_net
        step = np.divide(net * (shift - last), net - last_net, np.zeros_like(net), where=moving)
        last, last_net, shift = shift, net, shift - step
    return np.where(moving, np.nan, shift)
