"""A spring balance: the force in any one spring of a rig, as pymunk's `DampedSpring` gives it."""

from math import cos, radians, sin
from typing import NamedTuple

import pymunk

from sim.engine.mechanism import HELD, Body
from sim.rig.parts import Rig, Rotor, Spring, zero_force_length

REMEMBERED = 2048
"""This many readings are kept. A script that repeats its events asks for the same ones again."""


class _Reading(NamedTuple):
    pull: float
    """In N, along the rod."""
    energy: float
    """In N·cm."""


class Gauge:
    """The engine's `Springs`. It hooks a spring between a fixed point and a body of huge mass, and
    takes one step. The body's velocity then gives the force, and the spring's impulse its tension.

    It has a space of its own, so a reading never disturbs a flight.
    """

    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self._space, self._body, self._spring = _balance()
        self._readings: dict[tuple[str, int, float, float], _Reading] = {}

    def pull(self, rotor: int, angle: float, drive: float) -> float:
        return self._drive_spring(rotor, angle, drive).pull

    def drive_energy(self, rotor: int, angle: float, drive: float) -> float:
        return self._drive_spring(rotor, angle, drive).energy

    def link_energy(self, index: int, first_angle: float, second_angle: float) -> float:
        key = "link", index, first_angle, second_angle
        if key not in self._readings:
            link = self._rig.links[index]
            apart = (link.rotors[1] - link.rotors[0]) * self._rig.bench.spacing
            x, y = _mount(link.arms[1], second_angle)
            self._keep(key, self._read(link, _mount(link.arms[0], first_angle), (apart + x, y)))
        return self._readings[key].energy

    def _drive_spring(self, rotor: int, angle: float, drive: float) -> _Reading:
        key = "drive", rotor, angle, drive
        if key not in self._readings:
            own = self._rig.rotors[rotor]
            foot = drive + own.offset, -self._rig.bench.rod_distance
            self._keep(key, self._read(own, _mount(own.arm, angle), foot))
        return self._readings[key]

    def _keep(self, key: tuple[str, int, float, float], reading: _Reading) -> None:
        if len(self._readings) >= REMEMBERED:
            self._readings.clear()
        self._readings[key] = reading

    def _read(
        self, part: Rotor | Spring, fixed: tuple[float, float], free: tuple[float, float]
    ) -> _Reading:
        spring, body = self._spring, self._body
        spring.anchor_a, body.position, body.velocity = fixed, free, (0.0, 0.0)
        spring.stiffness, spring.rest_length = part.stiffness, zero_force_length(part)
        self._space.step(1.0)
        # A spring stores F²/2k, its initial tension included.
        return _Reading(-HELD * body.velocity.x, spring.impulse**2 / (2 * part.stiffness))


def _mount(arm: float, angle: float) -> tuple[float, float]:
    return arm * sin(radians(angle)), arm * cos(radians(angle))


def _balance() -> tuple[pymunk.Space, pymunk.Body, pymunk.DampedSpring]:
    space, body = pymunk.Space(), Body(HELD, HELD)
    space.iterations = 1
    spring = pymunk.DampedSpring(space.static_body, body, (0.0, 0.0), (0.0, 0.0), 1.0, 1.0, 0.0)
    space.add(body, spring)
    return space, body, spring
