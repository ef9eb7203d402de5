"""The commonest event, in long steps: one rotor crosses while its neighbours stay put."""

from collections.abc import Collection

from sim.engine.integrator import PENETRATION, ZERO_SPEED, seat
from sim.engine.mechanism import Mechanism
from sim.engine.timestep import quickest_time, time_step
from sim.rig.state import MINUS, PLUS

COARSE_STEP_FRACTION = 1.0
"""The step, as a share of the quickest time: the longest that cannot jump a resting point."""

MAX_STRIDE = 0.3
"""In radians a step. A faster rotor could pass unseen where it lifts a neighbour."""

MAX_STEPS = 1000


def integrate_lone_flip(
    mechanism: Mechanism, rotor: int, perturbation: float, held: Collection[int] = ()
) -> bool:
    """Fly a rotor to its other post, and return whether that was all that happened.

    A rotor that is pushed forward the whole way, and lifts no other, lands whatever the step. At
    the first sign of anything else this puts the mechanism back, for a flight in fine steps.
    """
    neighbours = [other for other in mechanism.neighbours[rotor] if other not in held]
    mechanism.focus((rotor, *neighbours))
    inertia, damping = mechanism.inertias[rotor], mechanism.dampings[rotor]
    stiffness = mechanism.tight_stiffness_scale(rotor, mechanism.rod.position.x)
    timestep = time_step(
        COARSE_STEP_FRACTION * quickest_time(stiffness, inertia, damping), inertia, damping
    )
    mechanism.space.damping = kept = timestep.kept
    watched = []
    for other in neighbours:
        seat(mechanism, other)
        mechanism.bodies[other].moment = timestep.moment
        watched.append((mechanism.bodies[other], -1.0 if mechanism.sides[other] == MINUS else 1.0))

    side, body, step = mechanism.sides[rotor], mechanism.bodies[rotor], mechanism.space.step
    forward = -1.0 if side == MINUS else 1.0
    left = mechanism.high[rotor] - mechanism.low[rotor]
    perturbation = min(perturbation, left / 4)
    body.moment, body.angle = timestep.moment, body.angle + forward * perturbation
    left += PENETRATION - perturbation
    speed, landed = 0.0, False
    braked = [i for i in (rotor, *neighbours) if mechanism.rig.frictions[i]]
    for _ in range(MAX_STEPS):
        step(1.0)
        if braked:
            mechanism.brake(braked)
        coasting, speed = kept * speed, forward * body.angular_velocity
        for other_body, inward in watched:
            if inward * other_body.angular_velocity > ZERO_SPEED:
                speed = -1.0
        if left == 0.0:  # it is on the post: one step for the joint to stop it, one to bear it
            step(1.0)
            mechanism.brake(braked)
            landed = speed > -ZERO_SPEED and forward * body.angular_velocity > -ZERO_SPEED
            break
        if not coasting < speed:
            break
        if speed >= left or speed > MAX_STRIDE:
            speed = min(left, MAX_STRIDE)
            body.angular_velocity = forward * speed
        left -= speed

    mechanism.space.damping = 1.0
    mechanism.place(rotor, side ^ MINUS ^ PLUS if landed else side)
    for other in neighbours:
        mechanism.place(other, mechanism.sides[other])
    return landed
