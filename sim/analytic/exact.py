"""The thresholds of the exact torque balance (Eq. 2), with finite rest lengths.

With every rotor on a post, the net torque on one of them depends only on the shift γ + xᵢ of its
drive spring's foot. Its roots are the thresholds. There is usually one, but a spring that is nearly
slack can give three. So the shifts are first cut into intervals with at most one root each, and
Brent's method then finds each root.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise
from math import asinh, cos, hypot, sin, sinh, sqrt, tan

from scipy.optimize import brentq

from sim.analytic.torque import (
    DriveSpring,
    coupling_force,
    coupling_torque,
    links_by_rotor,
    net_torque,
    posts_in_radians,
    rises_steadily,
    steady_torque,
)
from sim.rig.parts import Rig
from sim.rig.state import PLUS
from sim.stepping.queue import StableRange, ranges_between

ROOT_TOLERANCE = 1e-12
"""The precision of a root in cm, far below the 1e-6 cm to which engine and model are compared."""

SCAN = 400
"""The samples taken to each side, in a search for the roots of a slack spring with friction."""

_SpringTorques = tuple[int, list[float]]
"""The rotor at a spring's other end, and the spring's torque with that rotor down and up."""


class Exact:
    """The exact thresholds: a rotor leaves its post where all the torques on it cancel."""

    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self._links = links_by_rotor(rig)
        self._posts = posts_in_radians(rig)
        self._known_ranges: dict[tuple[int, bytes], list[StableRange]] = {}
        self._known_torques: dict[tuple[int, bool], list[_SpringTorques]] = {}
        self.affected: list[list[int]] = []
        for links in self._links:
            neighbours = {link.other for link in links}
            self.affected.append(sorted(neighbours))

    def stable_ranges(self, rotor: int, state: bytes | bytearray) -> Sequence[StableRange]:
        """Return the ranges of the drive in which `rotor` stays on its post, if the others do."""
        # Only the rotor and its neighbours matter, so many states share one answer.
        neighbours = [state[j] for j in self.affected[rotor]]
        key = rotor, bytes([state[rotor], *neighbours])
        if key not in self._known_ranges:
            upper = state[rotor] == PLUS
            springs = self._coupling_torques(rotor, upper)
            of_couplings = sum(torques[state[other] == PLUS] for other, torques in springs)
            self._known_ranges[key] = self._ranges(
                rotor, upper, of_couplings, angle_of=lambda j: self._posts[j][state[j] == PLUS]
            )
        return self._known_ranges[key]

    def stable_ranges_at(
        self, rotor: int, upper: bool, angle_of: Callable[[int], float]
    ) -> list[StableRange]:
        """Return the ranges of a rotor on a post, with the others at any angles (radians)."""
        theta = self._posts[rotor][upper]
        links = self._links[rotor]
        of_couplings = sum(coupling_torque(theta, angle_of(link.other), link) for link in links)
        return self._ranges(rotor, upper, of_couplings, angle_of)

    def _coupling_torques(self, rotor: int, upper: bool) -> list[_SpringTorques]:
        """Tabulate the torques of the coupling springs on a rotor that is on one of its posts."""
        if (rotor, upper) not in self._known_torques:
            theta = self._posts[rotor][upper]
            springs = []
            for link in self._links[rotor]:
                torques = [coupling_torque(theta, post, link) for post in self._posts[link.other]]
                springs.append((link.other, torques))
            self._known_torques[rotor, upper] = springs
        return self._known_torques[rotor, upper]

    def _ranges(
        self, rotor: int, upper: bool, of_couplings: float, angle_of: Callable[[int], float]
    ) -> list[StableRange]:
        """Solve Eq. 2 for a rotor whose coupling springs exert the torque `of_couplings`."""
        part = self._rig.rotors[rotor]
        theta = self._posts[rotor][upper]
        spring = DriveSpring.of(self._rig, rotor)
        steady = steady_torque(theta, part, of_couplings)
        friction_radius = self._rig.frictions[rotor]
        if friction_radius:
            links = self._links[rotor]
            pull = sum(coupling_force(theta, angle_of(link.other), link) for link in links)
            grip = -friction_radius if upper else friction_radius
            shifts = _slipping_shifts(theta, spring, steady, pull, grip)
        else:
            shifts = _balancing_shifts(theta, spring, steady)
        drives = [shift - part.offset for shift in shifts]
        return ranges_between(drives, not upper)


def _balancing_shifts(theta: float, spring: DriveSpring, steady: float) -> list[float]:
    """Find every γ + xᵢ at which the drive torque cancels `steady`: one, or rarely three."""
    arm, stiffness, rest_length, y = spring

    def net(shift: float) -> float:
        return float(net_torque(shift, theta, spring, steady, None, None))

    below_mount = arm * sin(theta)  # the shift at which the spring is upright
    height = y + arm * cos(theta)  # of the mount above the rod
    lean = height * tan(theta)
    # This far out the spring is at least twice its rest length, and its torque outweighs the rest.
    reach = 2 * abs(rest_length) + abs(lean) + 2 * abs(steady) / (arm * stiffness * cos(theta)) + 1
    # From one extreme to the next the torque only rises or only falls, so it has at most one root.
    extremes = _extremes(height, lean, rest_length, reach)
    breaks = [below_mount + distance for distance in (-reach, *extremes, reach)]
    return _roots(net, breaks)


def _slipping_shifts(
    theta: float, spring: DriveSpring, steady: float, pull: complex, grip: float
) -> list[float]:
    """Find every γ + xᵢ at which the net torque just overcomes the bearing's friction."""
    arm, stiffness, rest_length, y = spring

    def net(shift: float) -> float:
        return float(net_torque(shift, theta, spring, steady, pull, grip))

    below_mount = arm * sin(theta)
    height = y + arm * cos(theta)
    reach = 2 * abs(rest_length) + height + abs(steady) / (arm * stiffness)
    while net(below_mount - reach) > 0 or net(below_mount + reach) <= 0:
        reach *= 2
    # Only a spring that is nearly slack gives a torque that turns, and so more than one root.
    count = 1 if rises_steadily(theta, arm, rest_length, y, abs(grip)) else SCAN
    # The sinh crowds the samples below the mount, where the spring is shortest.
    extent = asinh(reach / height)
    breaks = [below_mount + height * sinh(extent * n / count) for n in range(-count, count + 1)]
    return _roots(net, breaks)


def _roots(net: Callable[[float], float], breaks: Sequence[float]) -> list[float]:
    """Find a root between each two neighbouring `breaks` at which `net` differs in sign."""
    roots = []
    for left, right in pairwise(breaks):
        if (net(left) > 0) != (net(right) > 0):
            roots.append(brentq(net, left, right, xtol=ROOT_TOLERANCE, maxiter=500))
    return roots


def _extremes(height: float, lean: float, rest: float, reach: float) -> list[float]:
    """Find the maximum and the minimum of the drive torque, if it has them.

    Each is a distance v in cm, from the point of the rod below the spring's mount. With
    h = y + L cos θ and the `lean` Δ = h tan θ, the slope of Eq. S2 has the sign of
    (v² + h²)^(3/2) + x₀(Δv − h²). That is convex in v, so it has two roots or none. It has two
    only for a spring that is slack or nearly so, or whose initial tension is very large.
    """

    def slope(v: float) -> float:
        return hypot(v, height) ** 3 + rest * (lean * v - height**2)

    # The slope is least where its own derivative, 3v √(v² + h²) + x₀Δ, is zero.
    lowest = sqrt(max(hypot(height**2, 2 * rest * lean / 3) - height**2, 0) / 2)
    if rest * lean > 0:
        lowest = -lowest
    if slope(lowest) >= 0:
        return []
    return [brentq(slope, -reach, lowest), brentq(slope, lowest, reach)]
