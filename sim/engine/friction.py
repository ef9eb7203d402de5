"""Friction in a rotor's bearing.

A bearing resists turning with a torque of up to its *grip*: the force on the pivot times the radius
of its friction circle. That force is read from pymunk's pivot joint after each step. The space
steps by 1, so an impulse there is a force, and an angular impulse is a torque.
"""

from collections.abc import Iterable
from math import copysign

from sim.engine.mechanism import Mechanism


def grip(mechanism: Mechanism, rotor: int) -> float:
    """Return the greatest torque with which a rotor's bearing could resist the last step."""
    radius = mechanism.rig.frictions[rotor]
    if not radius:
        return 0.0
    return radius * mechanism.parts[rotor].pivot.impulse


def brake(mechanism: Mechanism, rotors: Iterable[int]) -> None:
    """Slow these free rotors by the friction of the last step, at most to a stop.

    A `SimpleMotor` would do so by the pivot's force in the step before, which may be that of
    another drive, and would then let a rotor slip that friction holds.
    """
    for rotor in rotors:
        body = mechanism.bodies[rotor]
        velocity = body.angular_velocity
        slowed = abs(velocity) - grip(mechanism, rotor) / body.moment
        body.angular_velocity = copysign(max(slowed, 0), velocity)
