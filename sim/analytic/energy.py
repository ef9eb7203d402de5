"""The energy landscape of a rig: the law of `torque`, put together for its parts at any angles."""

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
_SHARES = (1 - np.cos(np.linspace(0, np.pi, SAMPLES))) / 2
"""Of the way from post to post. They crowd at the posts, where a barrier is when it vanishes."""

AngleOf = Callable[[int], Any]
"""Gives a rotor's angle in degrees by its index, as a number or an array."""


class Torques(NamedTuple):
    """Those on one rotor, in N·cm and clockwise."""

    drive: Any
    couplings: Any
    load: Any
    net: Any


class Profile(NamedTuple):
    """One rotor's potential from post to post, with the others held."""

    angles: Floats
    """In degrees, from the lower post to the upper, of shape (samples,)."""

    energies: Floats
    """In N·cm, above the lowest of them."""


class Formulas:
    """The model's `Springs`, and what the panels show. Angles are in degrees; parts count from
    0."""

    def __init__(self, rig: Rig) -> None:
        self.rig = rig
        self._drive_springs = [DriveSpring.of(rig, i) for i in range(len(rig.rotors))]

    @cached_property
    def _links(self) -> list[list[Link]]:
        return links_by_rotor(self.rig)

    def pull(self, rotor: int, angle: float, drive: float) -> float:
        """The spring pulls its bar as hard toward the foot as the hand must hold the foot."""
        shift = drive + self.rig.rotors[rotor].offset
        return float(drive_force(shift, radians(angle), self._drive_springs[rotor]).real)

    def drive_energy(self, rotor: int, angle: Any, drive: Any) -> Any:
        spring, shift = self._drive_springs[rotor], drive + self.rig.rotors[rotor].offset
        xp = _maths_for(angle, drive)
        length = drive_length(shift, xp.radians(angle), spring.arm, spring.rod_distance, xp)
        return spring_energy(length, spring)

    def link_energy(self, index: int, first_angle: Any, second_angle: Any) -> Any:
        return _link_energy(link_of(self.rig, self.rig.links[index], 0), first_angle, second_angle)

    def load_energy(self, rotor: int, angle: Any) -> Any:
        """The potential of a rotor's load, in N·cm."""
        xp = _maths_for(angle)
        return load_potential(xp.radians(angle), self.rig.rotors[rotor], xp)

    def load_work(self, rotor: int, start: float, end: float) -> float:
        return float(self.load_energy(rotor, end) - self.load_energy(rotor, start))

    def pulls(self, rotor: int, drive: float, angle_of: AngleOf) -> list[tuple[float, complex]]:
        """The arm in cm and the force in N, as x + iy, of a rotor's drive spring and each other."""
        spring, theta = self._drive_springs[rotor], radians(angle_of(rotor))
        shift = drive + self.rig.rotors[rotor].offset
        return [(spring.arm, drive_force(shift, theta, spring))] + [
            (link.arm, coupling_force(theta, radians(angle_of(link.other)), link))
            for link in self._links[rotor]
        ]

    def torques(self, rotor: int, drive: Any, angle_of: AngleOf) -> Torques:
        """Without friction, which depends on the way that the rotor goes."""
        own, spring = self.rig.rotors[rotor], self._drive_springs[rotor]
        xp = _maths_for(angle_of(rotor), drive)
        theta, shift = xp.radians(angle_of(rotor)), drive + own.offset
        of_couplings = 0.0
        for link in self._links[rotor]:
            of_couplings += coupling_torque(theta, xp.radians(angle_of(link.other)), link, xp)
        steady = steady_torque(theta, own, of_couplings, xp)
        return Torques(
            drive=drive_torque(shift, theta, spring, xp),
            couplings=of_couplings,
            load=load_torque(theta, own, xp),
            net=net_torque(shift, theta, spring, steady, None, None, xp),
        )

    def potential(self, rotor: int, angle: Any, drive: float, angle_of: AngleOf) -> Any:
        """In N·cm: that of a rotor's springs and load at `angle`, with the others as they are."""
        total = self.drive_energy(rotor, angle, drive) + self.load_energy(rotor, angle)
        for link in self._links[rotor]:
            total = total + _link_energy(link, angle, angle_of(link.other))
        return total

    def released(self, event: Event | Edge) -> float:
        """In N·cm: how far the potential falls in an event between posts, with the rod at rest."""
        angles, fall = dict[int, float](), 0.0

        def angle_of(i: int) -> float:
            return angles.get(i, self.rig.rotors[i].posts[event.before[i] == "+"])

        for number in event.flips:
            i, was = number - 1, angle_of(number - 1)
            lower, upper = self.rig.rotors[i].posts
            angles[i] = lower if was == upper else upper
            before, after = (self.potential(i, a, event.drive, angle_of) for a in (was, angles[i]))
            fall += before - after
        return float(fall)

    def profile(self, rotor: int, drive: float, angle_of: AngleOf) -> Profile:
        lower, upper = self.rig.rotors[rotor].posts
        angles = lower + (upper - lower) * _SHARES
        energies = self.potential(rotor, angles, drive, angle_of)
        return Profile(angles, energies - energies.min())

    def barrier(
        self, rotor: int, side: str, drive: float, angle_of: AngleOf
    ) -> tuple[float, float]:
        """How far the potential rises on the way from a post in N·cm, and the summit's angle."""
        way = 1 if side == "-" else -1
        angles, energies = (values[::way] for values in self.profile(rotor, drive, angle_of))

        def push(angle: float) -> float:
            """The torque toward the other post."""
            net = self.torques(rotor, drive, lambda i: angle if i == rotor else angle_of(i)).net
            return float(way * net)

        post = float(angles[0])
        if push(post) >= 0:
            return 0.0, post
        # The summit is the other post, or lies beside the highest sample where the push is 0.
        top = int(energies.argmax())
        before, summit, after = angles[np.clip([top - 1, top, top + 1], 0, SAMPLES - 1)].tolist()
        if push(before) < 0 < push(after):
            summit = brentq(push, before, after)
        top_energy, post_energy = (
            self.potential(rotor, a, drive, angle_of) for a in (summit, post)
        )
        return max(float(top_energy - post_energy), 0.0), summit


def _maths_for(*values: Any) -> Any:
    """`math` is ten times as fast as numpy on one number."""
    for value in values:
        if isinstance(value, np.ndarray):
            return np
    return math


def _link_energy(link: Link, angle: Any, other_angle: Any) -> Any:
    xp = _maths_for(angle, other_angle)
    thetas = xp.radians(angle), xp.radians(other_angle)
    return spring_energy(coupling_length(*thetas, link.arm, link.other_arm, link.apart, xp), link)


def least_height(rig: Rig, rotor: int) -> float:
    """In N·cm: what a plot of a profile shows at least, so that a barrier is seen to shrink.

    It is about twice the barrier of the rotor alone, when both its posts are equally good.
    """
    own = rig.rotors[rotor]
    half_swing = radians(own.posts[1] - own.posts[0]) / 2
    return 2 * own.stiffness * own.arm * rig.bench.rod_distance * (1 - cos(half_swing))
