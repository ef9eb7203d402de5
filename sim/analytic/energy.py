"""The energy landscape of a rig: the law of `torque`, put together for its parts at any angles.

Angles here are in degrees, as a user gives them, and are turned into radians for that law. A
*profile* is one rotor's potential from post to post, and its *barrier* is how far that rises.
"""

import math
from collections.abc import Callable
from functools import cached_property
from math import cos, radians
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq

from sim.analytic.torque import (
    DriveSpring,
    Link,
    coupling_force,
    coupling_length,
    coupling_torque,
    drive_force,
    drive_length,
    drive_torque,
    link_of,
    links_by_rotor,
    load_potential,
    load_torque,
    net_torque,
    spring_energy,
    steady_torque,
)
from sim.results.graph import Edge
from sim.results.run import Event
from sim.rig.parts import Rig
from sim.tools.arrays import Floats

SAMPLES = 97
"""The number of angles in a profile."""

_SHARES = (1 - np.cos(np.linspace(0, np.pi, SAMPLES))) / 2
"""Each sample's share of the swing. They crowd at the posts, where a vanishing barrier is."""

AngleOf = Callable[[int], Any]
"""Gives a rotor's angle in degrees by its index, as a number or an array."""


class Torques(NamedTuple):
    """The torques on one rotor, in N·cm and clockwise."""

    drive: Any
    couplings: Any
    load: Any
    net: Any


class Profile(NamedTuple):
    """One rotor's potential from post to post, with the others held."""

    angles: Floats
    """In degrees, from the left post to the right, of shape (samples,)."""

    energies: Floats
    """In N·cm, above the lowest of them."""


class Formulas:
    """The model's `Springs` for the energy balance, and what the panels show.

    Angles are in degrees, energies are in N·cm, and parts count from 0.
    """

    def __init__(self, rig: Rig) -> None:
        self.rig = rig
        self._drive_springs = [DriveSpring.of(rig, i) for i in range(len(rig.rotors))]

    @cached_property
    def _links(self) -> list[list[Link]]:
        return links_by_rotor(self.rig)

    def pull(self, rotor: int, angle: float, drive: float) -> float:
        """Return the force in N with which the hand holds one drive spring's foot along the rod.

        The spring pulls its bar just as hard toward the foot, so this is the x of that pull.
        """
        shift = drive + self.rig.rotors[rotor].offset
        return float(drive_force(shift, radians(angle), self._drive_springs[rotor]).real)

    def drive_energy(self, rotor: int, angle: Any, drive: Any) -> Any:
        """Return the energy of a rotor's drive spring."""
        spring = self._drive_springs[rotor]
        shift = drive + self.rig.rotors[rotor].offset
        xp = _maths_for(angle, drive)
        length = drive_length(shift, xp.radians(angle), spring.arm, spring.rod_distance, xp)
        return spring_energy(length, spring)

    def link_energy(self, index: int, first_angle: Any, second_angle: Any) -> Any:
        """Return the energy of one of `rig.links`, with its two rotors at these angles."""
        link = link_of(self.rig, self.rig.links[index], 0)
        return _link_energy(link, first_angle, second_angle)

    def load_energy(self, rotor: int, angle: Any) -> Any:
        """Return the potential of a rotor's load."""
        xp = _maths_for(angle)
        return load_potential(xp.radians(angle), self.rig.rotors[rotor], xp)

    def load_work(self, rotor: int, start: float, end: float) -> float:
        """Return the work that a rotor does on its load in turning from `start` to `end`."""
        return float(self.load_energy(rotor, end) - self.load_energy(rotor, start))

    def pulls(self, rotor: int, drive: float, angle_of: AngleOf) -> list[tuple[float, complex]]:
        """List each spring on a rotor by its arm in cm and its force in N, as x + iy.

        The drive spring comes first.
        """
        spring = self._drive_springs[rotor]
        theta = radians(angle_of(rotor))
        shift = drive + self.rig.rotors[rotor].offset
        pulls = [(spring.arm, drive_force(shift, theta, spring))]
        for link in self._links[rotor]:
            other_theta = radians(angle_of(link.other))
            pulls.append((link.arm, coupling_force(theta, other_theta, link)))
        return pulls

    def torques(self, rotor: int, drive: Any, angle_of: AngleOf) -> Torques:
        """Return the torques on a rotor without friction, which depends on the way it goes."""
        part = self.rig.rotors[rotor]
        spring = self._drive_springs[rotor]
        xp = _maths_for(angle_of(rotor), drive)
        theta = xp.radians(angle_of(rotor))
        shift = drive + part.offset
        of_couplings = 0.0
        for link in self._links[rotor]:
            of_couplings += coupling_torque(theta, xp.radians(angle_of(link.other)), link, xp)
        steady = steady_torque(theta, part, of_couplings, xp)
        return Torques(
            drive=drive_torque(shift, theta, spring, xp),
            couplings=of_couplings,
            load=load_torque(theta, part, xp),
            net=net_torque(shift, theta, spring, steady, None, None, xp),
        )

    def potential(self, rotor: int, angle: Any, drive: float, angle_of: AngleOf) -> Any:
        """Return the potential of a rotor's springs and load at `angle`, with the others held."""
        total = self.drive_energy(rotor, angle, drive) + self.load_energy(rotor, angle)
        for link in self._links[rotor]:
            total = total + _link_energy(link, angle, angle_of(link.other))
        return total

    def released(self, event: Event | Edge) -> float:
        """Return how far the potential falls in an event between posts, with the rod at rest."""
        new_angles: dict[int, float] = {}

        def angle_of(rotor: int) -> float:
            if rotor in new_angles:
                return new_angles[rotor]
            lower, upper = self.rig.rotors[rotor].posts
            return upper if event.before[rotor] == "+" else lower

        fall = 0.0
        for number in event.flips:
            rotor = number - 1
            lower, upper = self.rig.rotors[rotor].posts
            old_angle = angle_of(rotor)
            new_angles[rotor] = lower if old_angle == upper else upper
            before = self.potential(rotor, old_angle, event.drive, angle_of)
            after = self.potential(rotor, new_angles[rotor], event.drive, angle_of)
            fall += before - after
        return float(fall)

    def profile(self, rotor: int, drive: float, angle_of: AngleOf) -> Profile:
        """Sample a rotor's potential from its left post to its right one."""
        lower, upper = self.rig.rotors[rotor].posts
        angles = lower + (upper - lower) * _SHARES
        energies = self.potential(rotor, angles, drive, angle_of)
        return Profile(angles, energies - energies.min())

    def barrier(
        self, rotor: int, side: str, drive: float, angle_of: AngleOf
    ) -> tuple[float, float]:
        """Return how far the potential rises on the way from a post, and the summit's angle."""
        way = 1 if side == "-" else -1
        profile = self.profile(rotor, drive, angle_of)
        # The samples are put in the order in which the rotor would pass them.
        angles = profile.angles[::way]
        energies = profile.energies[::way]

        def push(angle: float) -> float:
            """Return the torque toward the other post, with the rotor at this angle."""
            net = self.torques(rotor, drive, lambda i: angle if i == rotor else angle_of(i)).net
            return float(way * net)

        post = float(angles[0])
        if push(post) >= 0:
            return 0.0, post
        # The summit is the other post, or lies beside the highest sample where the push is 0.
        highest = int(energies.argmax())
        around_highest = np.clip([highest - 1, highest, highest + 1], 0, SAMPLES - 1)
        before, summit, after = angles[around_highest].tolist()
        if push(before) < 0 < push(after):
            summit = brentq(push, before, after)
        summit_energy = self.potential(rotor, summit, drive, angle_of)
        post_energy = self.potential(rotor, post, drive, angle_of)
        return max(float(summit_energy - post_energy), 0.0), summit


def _maths_for(*values: Any) -> Any:
    """Choose numpy if any value is an array, and else `math`, which is ten times as fast."""
    for value in values:
        if isinstance(value, np.ndarray):
            return np
    return math


def _link_energy(link: Link, angle: Any, other_angle: Any) -> Any:
    xp = _maths_for(angle, other_angle)
    theta = xp.radians(angle)
    other_theta = xp.radians(other_angle)
    length = coupling_length(theta, other_theta, link.arm, link.other_arm, link.apart, xp)
    return spring_energy(length, link)


def least_height(rig: Rig, rotor: int) -> float:
    """Return the N·cm that a plot of a profile shows at least, so a barrier is seen to shrink.

    It is about twice the barrier of the rotor alone, when both its posts are equally good.
    """
    part = rig.rotors[rotor]
    lower, upper = part.posts
    half_swing = radians(upper - lower) / 2
    return 2 * part.stiffness * part.arm * rig.bench.rod_distance * (1 - cos(half_swing))
