"""A spring balance: the force and the energy of any one spring of a rig, as pymunk gives them.

The gauge hooks a spring between a fixed point and a body of enormous mass, and takes one step. The
body's velocity then gives the force, and the spring's impulse gives its tension. It has a space of
its own, so a reading never disturbs a flight. Angles here are the paper's: degrees, clockwise.
"""

from math import cos, radians, sin
from typing import NamedTuple

import pymunk

from sim.engine.bodies import Body, Point, build_spring, load_on, to_body
from sim.engine.holding import HELD
from sim.rig.parts import Rig, Rotor, Spring
from sim.stepping.ledger import gauss_integral

MAX_READINGS = 2048
"""This many readings are kept. A script that repeats its events asks for the same ones again."""

SHORT_TURN = 0.5
"""In degrees. Over a shorter turn, a load's torque is read only in the middle."""

_ReadingKey = tuple[str, int, float, float]
"""The kind of spring, its index, and the two numbers that say where its ends are."""


class _Reading(NamedTuple):
    pull: float
    """In N, along the rod."""
    energy: float
    """In N·cm."""


class Gauge:
    """The engine's `Springs`. That protocol says what each method returns."""

    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self._body = Body(HELD, HELD)
        self._space = pymunk.Space()
        self._space.iterations = 1
        self._space.add(self._body)
        self._springs: dict[int, pymunk.DampedSpring] = {}
        """The springs that have been built, by the `id` of the rig's part."""
        self._hooked: pymunk.DampedSpring | None = None
        """The only one of them that is in the space."""
        self._load_gauges: dict[int, LoadGauge | None] = {}
        self._readings: dict[_ReadingKey, _Reading] = {}

    def pull(self, rotor: int, angle: float, drive: float) -> float:
        return self._read_drive_spring(rotor, angle, drive).pull

    def drive_energy(self, rotor: int, angle: float, drive: float) -> float:
        return self._read_drive_spring(rotor, angle, drive).energy

    def link_energy(self, index: int, first_angle: float, second_angle: float) -> float:
        key = "link", index, first_angle, second_angle
        if key not in self._readings:
            link = self._rig.links[index]
            pivots_apart = (link.rotors[1] - link.rotors[0]) * self._rig.bench.spacing
            first_mount = _mount(link.arms[0], first_angle)
            x, y = _mount(link.arms[1], second_angle)
            second_mount = pivots_apart + x, y
            self._keep(key, self._read(link, first_mount, second_mount))
        return self._readings[key].energy

    def load_work(self, rotor: int, start: float, end: float) -> float:
        if rotor not in self._load_gauges:
            self._load_gauges[rotor] = load_gauge(self._rig.rotors[rotor])
        gauge = self._load_gauges[rotor]
        if gauge is None or start == end:
            return 0.0
        # The gauge's torque is anticlockwise, so a turn toward larger angles works against it.
        if abs(end - start) < SHORT_TURN:
            return gauge.torque((start + end) / 2) * radians(end - start)
        return radians(gauss_integral(gauge.torque, start, end))

    def _read_drive_spring(self, rotor: int, angle: float, drive: float) -> _Reading:
        key = "drive", rotor, angle, drive
        if key not in self._readings:
            part = self._rig.rotors[rotor]
            foot = drive + part.offset, -self._rig.bench.rod_distance
            self._keep(key, self._read(part, _mount(part.arm, angle), foot))
        return self._readings[key]

    def _keep(self, key: _ReadingKey, reading: _Reading) -> None:
        if len(self._readings) >= MAX_READINGS:
            self._readings.clear()
        self._readings[key] = reading

    def _read(self, part: Rotor | Spring, fixed_end: Point, free_end: Point) -> _Reading:
        """Stretch a part's spring between two points, and take one step."""
        spring = self._hook(part)
        spring.anchor_a = fixed_end
        body = self._body
        body.position = free_end
        body.velocity = 0.0, 0.0
        self._space.step(1.0)
        pull = -HELD * body.velocity.x
        # A spring stores F²/2k, its initial tension included.
        energy = spring.impulse**2 / (2 * part.stiffness)
        return _Reading(pull, energy)

    def _hook(self, part: Rotor | Spring) -> pymunk.DampedSpring:
        """Put this part's spring on the balance, in place of the last one."""
        if id(part) not in self._springs:
            table = self._space.static_body
            self._springs[id(part)] = build_spring(part, table, self._body, (0.0, 0.0), (0.0, 0.0))
        spring = self._springs[id(part)]
        if spring is not self._hooked:
            if self._hooked:
                self._space.remove(self._hooked)
            self._space.add(spring)
            self._hooked = spring
        return spring


class LoadGauge(NamedTuple):
    """A held body that bears only the load of one rotor, in a space of its own."""

    space: pymunk.Space
    body: pymunk.Body

    def torque(self, angle: float) -> float:
        """Read the load's anticlockwise torque in N·cm, with the rotor at `angle` degrees."""
        body = self.body
        body.angle = to_body(angle)
        body.angular_velocity = 0.0
        self.space.step(1.0)
        return HELD * body.angular_velocity


def load_gauge(rotor: Rotor) -> LoadGauge | None:
    """Build a gauge for all that `load_on` puts on a rotor. Return `None` if that is nothing."""
    table = Body(body_type=pymunk.Body.STATIC)
    body = Body(HELD, HELD)
    constraints = load_on(rotor, table, body)
    if not constraints:
        return None
    space = pymunk.Space()
    space.add(table, body, *constraints)
    return LoadGauge(space, body)


def _mount(arm: float, angle: float) -> Point:
    """Return where a spring is hooked on a bar at `angle` degrees, as seen from its pivot."""
    return arm * sin(radians(angle)), arm * cos(radians(angle))
