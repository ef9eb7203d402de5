"""The commonest event, in long steps: one rotor crosses while its neighbours stay put.

A rotor that is pushed forward the whole way, and lifts no other, lands on its other post whatever
the time step. So this flight takes long steps, and only checks that both things hold. At the first
sign of anything else it gives up, and the `Integrator` makes the flight in fine steps.
"""

from collections.abc import Collection

from sim.engine.friction import brake
from sim.engine.holding import PENETRATION, direction_off_post
from sim.engine.integrator import ZERO_STRIDE
from sim.engine.mechanism import Mechanism
from sim.engine.timestep import TimeStep, quickest_time, time_step
from sim.rig.state import MINUS, PLUS

COARSE_STEP_FRACTION = 1.0
"""The step, as a share of the quickest time: the longest that cannot jump a resting point."""

MAX_STRIDE = 0.3
"""In radians a step. A faster rotor could pass unseen where it lifts a neighbour."""

MAX_STEPS = 1000
"""A flight that takes longer than this is given up."""


def integrate_lone_flip(
    mechanism: Mechanism, rotor: int, perturbation: float, held: Collection[int] = ()
) -> bool:
    """Fly a rotor to its other post, and return whether that was all that happened.

    It starts from rest, `perturbation` radians off its post. If the answer is no, the mechanism is
    put back as it was.
    """
    neighbours = [neighbour for neighbour in mechanism.neighbours[rotor] if neighbour not in held]
    mechanism.focus((rotor, *neighbours))
    timestep = _coarse_step(mechanism, rotor)

    # Free the rotor, and its neighbours too, so that any of them that is lifted shows it.
    mechanism.space.damping = timestep.kept
    mechanism.bodies[rotor].moment = timestep.moment
    for neighbour in neighbours:
        mechanism.seat(neighbour)
        mechanism.bodies[neighbour].moment = timestep.moment

    has_landed = _cross(mechanism, rotor, neighbours, perturbation, timestep.kept)

    # Hold them all again.
    mechanism.space.damping = 1.0
    side = mechanism.sides[rotor]
    if has_landed:
        side = PLUS if side == MINUS else MINUS
    mechanism.place(rotor, side)
    for neighbour in neighbours:
        mechanism.place(neighbour, mechanism.sides[neighbour])
    return has_landed


def _coarse_step(mechanism: Mechanism, rotor: int) -> TimeStep:
    inertia = mechanism.inertias[rotor]
    damping = mechanism.dampings[rotor]
    stiffness = mechanism.tight_stiffness_scale(rotor, mechanism.rod.position.x)
    seconds = COARSE_STEP_FRACTION * quickest_time(stiffness, inertia, damping)
    return time_step(seconds, inertia, damping)


def _cross(
    mechanism: Mechanism, rotor: int, neighbours: list[int], perturbation: float, kept: float
) -> bool:
    """Step a free rotor across, and return whether it was pushed all the way and lifted no other.

    `kept` is the share of its speed that damping leaves it in each step.
    """
    body = mechanism.bodies[rotor]
    step = mechanism.space.step
    forward = direction_off_post(mechanism.sides[rotor])
    watched = [(mechanism.bodies[i], direction_off_post(mechanism.sides[i])) for i in neighbours]
    with_friction = [i for i in (rotor, *neighbours) if mechanism.rig.frictions[i]]

    swing = mechanism.high[rotor] - mechanism.low[rotor]
    head_start = min(perturbation, swing / 4)
    body.angle += forward * head_start
    way_left = swing + (PENETRATION - head_start)

    speed = 0.0  # In radians a step, toward the other post.
    for _ in range(MAX_STEPS):
        step(1.0)
        if with_friction:
            brake(mechanism, with_friction)
        coasting_speed = kept * speed
        speed = forward * body.angular_velocity

        lifts_a_neighbour = False
        for neighbour_body, off_post in watched:
            if off_post * neighbour_body.angular_velocity > ZERO_STRIDE:
                lifts_a_neighbour = True

        if way_left == 0.0:
            # It is on the post. That step let the joint stop it, and one more shows if it stays.
            step(1.0)
            brake(mechanism, with_friction)
            stays = speed > -ZERO_STRIDE and forward * body.angular_velocity > -ZERO_STRIDE
            return stays and not lifts_a_neighbour

        is_pushed_forward = speed > coasting_speed
        if lifts_a_neighbour or not is_pushed_forward:
            return False
        if speed >= way_left or speed > MAX_STRIDE:
            speed = min(way_left, MAX_STRIDE)
            body.angular_velocity = forward * speed
        way_left -= speed
    return False
