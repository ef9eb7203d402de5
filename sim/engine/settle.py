"""Bringing a flight to rest while the rod stands still.

Most flights end with every rotor on a post. Two kinds would never end by stepping alone. Rotors may
creep toward a resting point between the posts, which is then solved for. Or they may have so little
damping that they go on swinging, and the damping is then raised, with a warning.
"""

from collections.abc import Collection

from sim.engine.equilibrium import Equilibrium
from sim.engine.integrator import Integrator
from sim.errors import ImpossibleRig
from sim.results.finding import Finding, naming
from sim.results.trace import Trace
from sim.rig.state import BETWEEN
from sim.tools.deadline import require_time
from sim.tools.digits import position_words

PERTURBATION = 2e-3
"""In radians, about 0.1°. At a threshold a rotor is balanced and would take for ever to fall, so
it starts this far on. The same skips any other stretch in which rotors only creep."""

CALM_STEPS = 16
"""Rotors that are slow for this many steps are not just at the turning point of a swing."""

STEPS_BEFORE_DAMPING = 20_000
"""Steps after which a rotor that still swings has its damping doubled, up to critical."""

STEPS_BETWEEN_TIME_CHECKS = 64
"""A caller's time limit is looked at this often."""

MAX_STEPS = 20_000_000
"""A rig whose flight takes more steps than this is refused."""


def settle(
    integrator: Integrator,
    drive: float,
    held: Collection[int],
    trace: Trace | None,
) -> list[Finding]:
    """Step until every rotor is on a post or at a stable angle, and leave them all held.

    The rotors in `held` are those that a script holds, which stay where they are throughout.
    Returns a warning if that took more damping than the rig has.
    """
    mechanism = integrator.mechanism
    own_damping = integrator.damping
    critical = mechanism.critical_damping
    swinging: set[int] = set()

    for count in range(1, MAX_STEPS):
        if count % STEPS_BETWEEN_TIME_CHECKS == 0:
            require_time()
        seconds = integrator.timestep.seconds  # Read first, since a step may change it.
        is_moving = integrator.step()
        integrator.elapsed += seconds
        if trace is not None:
            trace.append(seconds, drive, integrator.pose())
        if not is_moving:
            break

        if integrator.calm_steps >= CALM_STEPS and integrator.moving:
            is_at_rest = _skip_creeping(integrator, drive, held)
            if is_at_rest:
                break
        elif count % STEPS_BEFORE_DAMPING == 0 and integrator.damping < critical:
            doubled = max(2 * integrator.damping, critical / 64)  # Doubling 0 would get nowhere.
            integrator.damping = min(doubled, critical)
            swinging |= integrator.moving
            integrator.release(())  # This gives the bodies their new damping.
    else:
        raise ImpossibleRig(
            f"the rotors did not come to rest within {MAX_STEPS:,} steps with the rod at "
            f"{drive:g} cm; the springs' stiffnesses are too far apart to simulate"
        )

    integrator.freeze()
    if trace is not None:
        final_angles = [(rotor, mechanism.paper_angle(rotor)) for rotor in integrator.touched]
        trace.append(0.0, drive, final_angles)
    raised_damping = integrator.damping
    integrator.damping = own_damping
    if not swinging:
        return []
    return [_damping_warning(swinging, drive, own_damping, raised_damping)]


def _skip_creeping(integrator: Integrator, drive: float, held: Collection[int]) -> bool:
    """Put slow rotors at their resting point, and return True, or else help them a little on."""
    mechanism = integrator.mechanism
    integrator.freeze()
    equilibrium = Equilibrium(mechanism, integrator.moving, held)
    resting_pose = equilibrium.solve(drive)
    pose = resting_pose or equilibrium.creep(drive, PERTURBATION)

    # A neighbour that lifts in that pose joins the flight, so that it is seen to settle.
    lifted = []
    for rotor, (side, _) in pose.items():
        if side == BETWEEN and mechanism.sides[rotor] != BETWEEN:
            lifted.append(rotor)
    if not lifted:
        integrator.move_to_pose(pose)
        if resting_pose:
            return True
    integrator.release(lifted, PERTURBATION)
    return False


def _damping_warning(swinging: set[int], drive: float, damping: float, raised: float) -> Finding:
    numbers = tuple(sorted(rotor + 1 for rotor in swinging))
    message = (
        f"At {position_words(drive)} {naming(numbers)} kept swinging, so the damping was raised "
        f"from {damping:.3g}/s to {raised:.3g}/s until all was at rest. With less, they might end "
        "elsewhere; set [physics] damping to your rig's own."
    )
    return Finding("damping", message, drive, numbers)
