"""Reading the torque on a held rotor from one *trial step* of pymunk.

The engine may use no formula for a torque, since it is there to check the model's formulas. So it
asks pymunk. A rotor is *held* by giving its body the enormous moment of inertia `HELD`. The engine
stops it, steps the space by 1, and sees what angular velocity the springs have given it. That
velocity times `HELD` is the torque, in N·cm. The velocity is far too small to change the angle, so
any number of trial steps leave the rig as it was.

The space has only the rotors that are *in focus*, and their neighbours. `holding` and `focusing`
give the reasons for both.
"""

from collections.abc import Callable, Collection, Iterable, Sequence

from sim.engine.friction import grip
from sim.engine.holding import HELD, direction_off_post
from sim.engine.mechanism import Mechanism

Probe = Callable[[float], float]
"""The clockwise torque on one rotor, as a function of the drive. Each call is a trial step."""


def trial_torques(mechanism: Mechanism, rotors: Collection[int]) -> list[float]:
    """Take one trial step, and return the anticlockwise torque on each of these rotors.

    They must be held, and in focus.
    """
    bodies = [mechanism.bodies[rotor] for rotor in rotors]
    for body in bodies:
        body.angular_velocity = 0.0
    mechanism.space.step(1.0)
    return [HELD * body.angular_velocity for body in bodies]


def probe(mechanism: Mechanism, rotor: int) -> Probe:
    """Focus on a rotor that is on a post, and return its clockwise torque by the drive.

    Friction is taken off the torque that would lift the rotor, so the result changes sign where the
    rotor leaves its post. The probe moves the mechanism's rod.
    """
    mechanism.focus((rotor,))
    body = mechanism.bodies[rotor]
    rod = mechanism.rod
    step = mechanism.space.step

    def torque_at(drive: float) -> float:
        rod.position = drive, 0.0
        body.angular_velocity = 0.0
        step(1.0)
        return -HELD * body.angular_velocity

    def torque_with_friction_at(drive: float) -> float:
        return torque_at(drive) + _friction_on_post(mechanism, rotor)

    return torque_with_friction_at if mechanism.rig.frictions[rotor] else torque_at


def probe_together(
    mechanism: Mechanism, rotors: Sequence[int], drives: Iterable[float]
) -> list[float]:
    """Return what `probe` gives for many rotors, each at a drive of its own, from one step."""
    mechanism.focus(rotors)
    # There is only one rod, so it stays at 0 and each spring's foot is moved along it instead.
    mechanism.move_rod(0.0)
    springs = [mechanism.parts[rotor].drive_spring for rotor in rotors]
    feet = [spring.anchor_b for spring in springs]
    for spring, foot, drive in zip(springs, feet, drives, strict=True):
        spring.anchor_b = foot.x + drive, foot.y
    torques = trial_torques(mechanism, rotors)
    for spring, foot in zip(springs, feet, strict=True):
        spring.anchor_b = foot

    return [
        -torque + _friction_on_post(mechanism, rotor)
        for rotor, torque in zip(rotors, torques, strict=True)
    ]


def _friction_on_post(mechanism: Mechanism, rotor: int) -> float:
    """Return the clockwise torque with which friction keeps a rotor from leaving its post."""
    return direction_off_post(mechanism.sides[rotor]) * grip(mechanism, rotor)
