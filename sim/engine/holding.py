"""Holding a rotor still, by giving its body an enormous moment of inertia.

Most of the time most rotors rest on a post, and there is nothing to integrate. A held rotor stays
where it is put, however often the space steps, but its springs still pull on it and on its
neighbours. They give it a tiny velocity, from which `probing` reads the torque. A static body would
stay put too, but would show no torque.

The posts are a limit joint, which acts only once a rotor is past one. So a held rotor stands a hair
inside its post, where the joint hides none of the torque, and a free rotor rests a hair past it.

An argument named `held` means fewer rotors: those that a script holds, which no flight may free.
"""

import pymunk

from sim.rig.state import MINUS

HELD = 1e40
"""The moment of a held rotor. Its springs give it a velocity to read, but never move it."""

CLEARANCE = 1e-15
"""In radians. A held rotor stands this far inside its post, where the limit joint is idle."""

PENETRATION = 1e-14
"""In radians. A free rotor rests this far past its post, where the limit joint bears it."""


def hold(body: pymunk.Body, angle: float) -> None:
    """Stop a body at an angle, and keep it there until it is given its true moment again."""
    body.moment = HELD
    body.angle = angle
    body.angular_velocity = 0.0


def direction_off_post(side: int) -> float:
    """Return 1 if a rotor on this side leaves its post anticlockwise, and −1 if clockwise."""
    return -1.0 if side == MINUS else 1.0
