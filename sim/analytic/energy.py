"""The force on the rod and the springs' energy, by the model's formulas."""

from collections.abc import Callable
from functools import cached_property
from math import radians

import numpy as np

from sim.analytic.exact import links_by_rotor
from sim.analytic.torque import (
    DriveSpring,
    Link,
    coupling_force,
    coupling_length,
    drive_force,
    drive_length,
    spring_energy,
)
from sim.arrays import Floats
from sim.rig.parts import Rig, zero_force_length


class Formulas:
    """The model's `Springs`. Angles are in degrees, and parts count from 0."""

    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self._drive_springs = [DriveSpring.of(rig, i) for i in range(len(rig.rotors))]

    @cached_property
    def _links(self) -> list[list[Link]]:
        return links_by_rotor(self._rig)

    def pull(self, rotor: int, angle: float, drive: float) -> float:
        """The spring pulls its bar as hard toward the foot as the hand must hold the foot."""
        shift = drive + self._rig.rotors[rotor].offset
        return float(drive_force(shift, radians(angle), self._drive_springs[rotor]).real)

    def drive_energy(self, rotor: int, angle: float, drive: float) -> float:
        spring, shift = self._drive_springs[rotor], drive + self._rig.rotors[rotor].offset
        length = drive_length(shift, radians(angle), spring.arm, spring.rod_distance)
        return float(spring_energy(length, spring))

    def link_energy(self, index: int, first_angle: float, second_angle: float) -> float:
        own = self._rig.links[index]
        apart = (own.rotors[1] - own.rotors[0]) * self._rig.bench.spacing
        link = Link(
            arm=own.arms[0],
            other_arm=own.arms[1],
            apart=apart,
            stiffness=own.stiffness,
            rest_length=zero_force_length(own),
        )
        thetas = radians(first_angle), radians(second_angle)
        length = coupling_length(*thetas, link.arm, link.other_arm, apart)
        return float(spring_energy(length, link))

    def pulls(
        self, rotor: int, drive: float, angle_of: Callable[[int], float]
    ) -> list[tuple[float, complex]]:
        """The arm in cm and the force in N, as x + iy, of a rotor's drive spring and each other."""
        spring, theta = self._drive_springs[rotor], radians(angle_of(rotor))
        shift = drive + self._rig.rotors[rotor].offset
        return [(spring.arm, drive_force(shift, theta, spring))] + [
            (link.arm, coupling_force(theta, radians(angle_of(link.other)), link))
            for link in self._links[rotor]
        ]

    def landscape(
        self, rotor: int, angles: Floats, drive: float, angle_of: Callable[[int], float]
    ) -> Floats:
        """In N·cm: the energy of all the springs on one rotor, at each of its `angles`.

        The other rotors stand where `angle_of` says.
        """
        spring, thetas = self._drive_springs[rotor], np.radians(angles)
        shift = drive + self._rig.rotors[rotor].offset
        total = spring_energy(
            drive_length(shift, thetas, spring.arm, spring.rod_distance, np), spring
        )
        for link in self._links[rotor]:
            other = radians(angle_of(link.other))
            length = coupling_length(thetas, other, link.arm, link.other_arm, link.apart, np)
            total = total + spring_energy(length, link)
        return np.asarray(total)
