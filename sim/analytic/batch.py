"""The exact thresholds (Eq. 2) of many rigs at once, as arrays.

The rigs of a batch have the same springs between the same rotors, and differ only in their numbers.
A `Wiring` holds what they share, which it takes from one such rig, the *template*. A `RigBatch`
tabulates the torque of every coupling spring, and a `Lookup` says which cells of that table each
wanted threshold needs. The secant method then finds all the roots together.

The torques are those of `sim.analytic.torque`, whose last argument is the module that does the
arithmetic. A root is found as a *shift* γ + xᵢ, the drive plus the rotor's offset. That is how far
to the right of the pivot the drive spring is fixed to the rod.

Shapes are written with these axes:

- rigs: the rigs of the batch.
- springs: the springs between two rotors, which are also called *links*. A pair counts as two.
- ends: both ends of each of those springs. All first ends come before all second ends.
- places: the angles at which a rotor is looked at, from its left post to its right one.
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
"""The number of steps after which a root that still moves counts as not found."""

SECANT_TOLERANCE = 1e-9
"""The step in cm at which the search ends. After so short a step, only rounding error is left."""


_EVERY_RIG = slice(None)


def sides_of(states: Sequence[str]) -> Flags:
    """Return whether each rotor is on its right post, of shape (states, rotors)."""
    characters = np.frombuffer("".join(states).encode(), np.uint8)
    return np.asarray(characters.reshape(len(states), -1) == PLUS)


def padded_rows(lists: Sequence[Sequence[int]], fillers: Sequence[int]) -> Indices:
    """Make lists of different lengths the rows of one array, each filled up with its own filler."""
    width = max(map(len, lists))
    rows = []
    for row, filler in zip(lists, fillers, strict=True):
        padding = [filler] * (width - len(row))
        rows.append([*row, *padding])
    return np.array(rows, np.intp)


class Lookup(NamedTuple):
    """Which thresholds are wanted of a batch. `rotor`, `place` and `way` share a shape."""

    rotor: Indices
    place: Indices
    direction: Indices
    """1 for a rotor that would go up, and −1 for one that would go down."""
    ends: Indices
    """The spring ends on each rotor, along an extra last axis. The next two have this shape too."""
    other_sides: Flags
    """Whether the rotor at the other end of each of those springs is up."""
    cells: Indices
    """The column of each end's torque, in the batch's table of shape (rigs, cells)."""

    settings: SimpleNamespace
    """The settings of each `rotor`, such as its load. Each is an array in the shape of `rotor`."""


class Wiring:
    """Which rotor each end of each spring is on. The rigs of a batch share this.

    `places` and `springs` are counts: the lengths of the axes of those names.
    """

    def __init__(self, template: Rig, places: int) -> None:
        self.template = template
        self.places = places

        # One spring of every pair, then the other spring of every pair, then the single springs.
        links: list[Coupling | Spring] = [
            *template.couplings,
            *template.couplings,
            *template.springs,
        ]
        self.springs = len(links)
        rotor_numbers = np.array([link.rotors for link in links], dtype=int)
        # The reshaping keeps two columns even if there are no springs. Each index is (springs,).
        first_rotors, second_rotors = rotor_numbers.reshape(-1, 2).T - 1
        # The rotor that each end is on, and the rotor at the spring's other end. Each is (ends,).
        self.own = np.concatenate([first_rotors, second_rotors])
        self.other = np.concatenate([second_rotors, first_rotors])
        self.ends_on: list[list[int]] = [[] for _ in template.rotors]
        for end, rotor in enumerate(self.own):
            self.ends_on[rotor].append(end)
        # A rotor with fewer springs than the others is filled up with an end that exerts nothing.
        filler_end = len(self.own)
        self._padded_ends_on = padded_rows(self.ends_on, [filler_end] * len(self.ends_on))
        # The filler end needs an other rotor too. Any will do, as its torque is 0 on both sides.
        self.padded_other = np.append(self.other, 0)

        # Only dimensions vary within a batch. Every rig has the template's values of what follows.
        self.frictions = np.array(template.frictions)  # cm, (rotors,)
        # Each of a rotor's settings, such as its load, of shape (rotors,). One not given is NaN.
        self._settings: dict[str, Floats] = {}
        for key in keys_of("rotor", Role.SETTING):
            values = [getattr(rotor, key) for rotor in template.rotors]
            self._settings[key] = np.array(values, float)
        # Initial tensions in N, of shape (rotors,) and (springs,).
        self.drive_tensions = np.array([rotor.initial_tension for rotor in template.rotors])
        self.link_tensions = np.array([link.initial_tension for link in links])

    def lookup(
        self, rotor: Indices, sides: Flags, state_row: Indices, place: Indices | None = None
    ) -> Lookup:
        """Prepare to ask for some thresholds, each of one rotor in one state.

        `sides` lists states, as `sides_of` returns them. For each threshold, `rotor` has the
        rotor's index and `state_row` the row of its state, so these share a shape with `place`.
        With no `place`, the rotor is on the post that its state gives it.
        """
        is_up = sides[state_row, rotor]
        if place is None:
            place = np.where(is_up, self.places - 1, 0)
        direction = np.where(is_up, -1, 1)
        ends = self._padded_ends_on[rotor]
        other_sides = sides[state_row[..., np.newaxis], self.padded_other[ends]]
        # This is the flat index of [end, place, other side] in a table of shape (ends, places, 2).
        cells = (ends * self.places + place[..., np.newaxis]) * 2 + other_sides
        settings = SimpleNamespace(**{key: values[rotor] for key, values in self._settings.items()})
        return Lookup(rotor, place, direction, ends, other_sides, cells, settings)


class Links(NamedTuple):
    """All that the torque at each spring end depends on: two angles, and the fields of a `Link`.

    The arrays broadcast to the shape (rigs, ends, places, 2).
    """

    theta: Floats
    other_theta: Floats
    arm: Floats
    other_arm: Floats
    apart: Floats
    stiffness: Floats
    rest_length: Floats

    @property
    def link(self) -> Link:
        """Return the arrays that describe the springs, without the angles."""
        return Link(self.arm, self.other_arm, self.apart, self.stiffness, self.rest_length)


class RigBatch:
    """Many rigs with every coupling torque worked out, so that a threshold is a sum and a root."""

    def __init__(self, wiring: Wiring, dimensions: Dimensions, swing: Floats | None = None) -> None:
        """Tabulate the coupling springs of the rigs that have these `dimensions`.

        Each dimension has the shape (rigs, parts), and the arm of a crossed pair is negative.
        `swing` gives each place as a share of the way from the left post to the right one. By
        default the places are the two posts.
        """
        self.wiring = wiring
        self.bench = dimensions.bench
        self.rotors = dimensions.rotors

        # The angles are in radians, of shape (rigs, rotors, places).
        lower = np.radians(self.rotors.lower_post)[..., np.newaxis]
        upper = np.radians(self.rotors.upper_post)[..., np.newaxis]
        if swing is None:
            self.angles = np.concatenate([lower, upper], 2)
        else:
            self.angles = lower + (upper - lower) * swing

        # An initial tension acts like a shorter rest length. In cm, (rigs, rotors).
        shortening = wiring.drive_tensions / self.rotors.stiffness
        self.zero_force_lengths = self.rotors.rest_length - shortening

        pairs = dimensions.couplings
        # In cm, (rigs, springs), and not shortened by any initial tension.
        self.link_rest_lengths = np.hstack(
            [pairs.rest_length, pairs.rest_length, dimensions.springs.rest_length]
        )
        links = self._links(dimensions)
        self.links = links
        torques = coupling_torque(links.theta, links.other_theta, links.link, np)  # N·cm
        self._torques = flattened(torques)
        self._forces: Floats | None = None  # Only friction needs them.
        if wiring.frictions.any():
            forces = coupling_force(links.theta, links.other_theta, links.link, np)  # N
            self._forces = flattened(forces)
        self._last_shifts: tuple[Lookup, Floats] | None = None

    def __len__(self) -> int:
        return len(self.angles)

    def _links(self, dimensions: Dimensions) -> Links:
        """Lay out the numbers of the coupling springs end by end."""
        wiring = self.wiring
        pairs = dimensions.couplings
        singles = dimensions.springs
        # The two springs of a pair are mirror images about the pivots. Each (rigs, springs).
        first_arm = np.hstack([np.abs(pairs.arm), -np.abs(pairs.arm), singles.first_arm])
        second_arm = np.hstack([pairs.arm, -pairs.arm, singles.second_arm])
        stiffness = np.hstack([pairs.stiffness, pairs.stiffness, singles.stiffness])
        zero_force_length = self.link_rest_lengths - wiring.link_tensions / stiffness

        def by_end(at_first_ends: Floats, at_second_ends: Floats) -> Floats:
            """Join two arrays of (rigs, springs), and add the axes of places and sides."""
            return np.hstack([at_first_ends, at_second_ends])[..., np.newaxis, np.newaxis]

        # The rotor at the other end is always on a post, which is its first or its last place.
        other_angles = self.angles[:, wiring.other]  # (rigs, ends, places)
        other_posts = other_angles[:, :, np.newaxis, [0, -1]]  # (rigs, ends, 1, 2)
        apart = self.bench.spacing * (wiring.other - wiring.own)  # cm, (rigs, ends)
        return Links(
            theta=self.angles[:, wiring.own, :, np.newaxis],
            other_theta=other_posts,
            arm=by_end(first_arm, second_arm),
            other_arm=by_end(second_arm, first_arm),
            apart=apart[..., np.newaxis, np.newaxis],
            stiffness=by_end(stiffness, stiffness),
            rest_length=by_end(zero_force_length, zero_force_length),
        )

    def drive_springs(
        self, lookup: Lookup, rigs: Indices | None = None
    ) -> tuple[Floats, DriveSpring]:
        """Return each rotor's angle and its drive spring, shaped as `thresholds` is."""
        rows = _EVERY_RIG if rigs is None else rigs
        rod_distance = self.bench.rod_distance  # (rigs, 1), since a rig has one bench
        if rigs is not None:
            rod_distance = rod_distance[rigs, 0]
        spring = DriveSpring(
            arm=self.rotors.arm[rows, lookup.rotor],
            stiffness=self.rotors.stiffness[rows, lookup.rotor],
            rest_length=self.zero_force_lengths[rows, lookup.rotor],
            rod_distance=rod_distance,
        )
        return self.angles[rows, lookup.rotor, lookup.place], spring

    def shifts(self, lookup: Lookup, rigs: Indices | None = None) -> Floats:
        """Return the shifts γ + xᵢ in cm that balance the rotors, shaped as `thresholds` is."""
        # The designer asks twice in a row: for its thresholds, and for how they vary among builds.
        if rigs is None and self._last_shifts:
            last_lookup, last_shifts = self._last_shifts
            if last_lookup is lookup:
                return last_shifts

        rows = _EVERY_RIG if rigs is None else rigs[..., np.newaxis]
        theta, spring = self.drive_springs(lookup, rigs)
        coupling_torques = self._torques[rows, lookup.cells].sum(axis=-1)
        steady = steady_torque(theta, lookup.settings, coupling_torques, np)
        # Friction needs the force of the coupling springs, and the bearing's friction radius.
        pull = None
        grip = None
        if self._forces is not None:
            pull = self._forces[rows, lookup.cells].sum(axis=-1)
            grip = lookup.direction * self.wiring.frictions[lookup.rotor]
        shifts = _balancing_shifts(theta, spring, steady, pull, grip)
        self._last_shifts = (lookup, shifts) if rigs is None else None
        return shifts

    def thresholds(self, lookup: Lookup, rigs: Indices | None = None) -> Floats:
        """Return the drives in cm that balance the rotors of `lookup`, or NaN where none is found.

        By default each threshold is found in every rig, and the shape is (rigs, thresholds).
        `rigs` may instead name one rig for each threshold. The result is then shaped like `rigs`.
        """
        rows = _EVERY_RIG if rigs is None else rigs
        offsets = self.rotors.offset[rows, lookup.rotor]
        return np.asarray(self.shifts(lookup, rigs) - offsets)


def flattened(table: Floats) -> Floats:
    """Reshape (rigs, ends, places, 2) to (rigs, cells), and add zeros for the filler end."""
    rigs, ends, places, sides = table.shape
    filler = np.zeros((rigs, places * sides))
    return np.concatenate([table.reshape(rigs, ends * places * sides), filler], axis=1)


def _balancing_shifts(
    theta: Floats, spring: DriveSpring, steady: Floats, pull: Any, grip: Floats | None
) -> Floats:
    """Find the roots of `net_torque` by the secant method. All arrays broadcast to one shape.

    `steady` is the torque of the coupling springs and the load. `pull` is those springs' force as
    x + iy, and `grip` the friction radius, negated for a rotor that would go down. Both are `None`
    if there is no friction.
    """
    require_time()  # This raises `TimeoutError` once a time limit has passed.
    xp = at_angles(theta)  # It stands in for numpy, and takes the sine and cosine only once.
    # The first point is where the spring passes over the pivot, and so exerts no torque.
    previous = -spring.rod_distance * np.tan(theta)
    previous_net = steady
    if grip is not None:
        previous_net = net_torque(previous, theta, spring, steady, pull, grip, xp)
    # The second is the root for a spring of no rest length, whose torque is linear (Eq. S3).
    shift = previous - previous_net / (spring.arm * spring.stiffness * xp.cos(theta))
    for _step in range(MAX_SECANT_STEPS):
        moving = np.abs(shift - previous) > SECANT_TOLERANCE
        if not moving.any():
            break
        net = net_torque(shift, theta, spring, steady, pull, grip, xp)
        moving &= (
            net != previous_net
        )  # A level secant gives no next point, so the search stops here.
        step = np.zeros_like(net)
        np.divide(net * (shift - previous), net - previous_net, out=step, where=moving)
        previous = shift
        previous_net = net
        shift = shift - step
    return np.where(moving, np.nan, shift)
