"""Bringing a flight to rest while the rod stands still."""

from collections.abc import Collection

from sim.engine.equilibrium import Equilibrium
from sim.engine.integrator import Integrator
from sim.errors import ImpossibleRig
from sim.results.finding import Finding, naming
from sim.results.trace import Trace
from sim.rig.state import BETWEEN
from sim.tools.deadline import require_time

PERTURBATION = 2e-3
"""In radians, about 0.1°. At a threshold a rotor is balanced and would take for ever to fall, so
it starts this far on. The same skips any other stretch in which rotors only creep."""

CALM_STEPS = 16
"""Slow for this long is not just the turning point of a swing."""

STEPS_BEFORE_DAMPING = 20_000
"""Steps after which a rotor that still swings has its damping doubled, up to critical."""

MAX_STEPS = 20_000_000


def settle(
    integrator: Integrator,
    drive: float,
    held: Collection[int],
    trace: Trace | None,
) -> list[Finding]:
    """Step until every rotor is on a post or at a stable angle, and leave them all held.

    Returns a warning if that took more damping than the rig has.
    """
    mechanism, damping, swinging = integrator.mechanism, integrator.damping, set[int]()
    critical = mechanism.critical_damping
    for count in range(1, MAX_STEPS):
        if count % 64 == 0:
            require_time()
        seconds = integrator.timestep.seconds
        busy = integrator.step()
        integrator.elapsed += seconds
        if trace is not None:
            trace.append(seconds, drive, integrator.pose())
        if not busy:
            break
        if integrator.calm >= CALM_STEPS and integrator.moving:
            integrator.freeze()
            equilibrium = Equilibrium(mechanism, integrator.moving, held)
            rest = equilibrium.solve(drive)
            pose = rest or equilibrium.creep(drive, PERTURBATION)
            # A neighbour that lifts at the resting point joins the flight, to be seen to settle.
            lifted = [i for i, (side, _) in pose.items() if side == BETWEEN != mechanism.sides[i]]
            if not lifted:
                integrator.take(pose)
                if rest:
                    break
            integrator.release(lifted, PERTURBATION)
        elif count % STEPS_BEFORE_DAMPING == 0 and integrator.damping < critical:
            integrator.damping = min(max(2 * integrator.damping, critical / 64), critical)
            swinging |= integrator.moving
            integrator.release(())
    else:
        raise ImpossibleRig(
            f"the rotors did not come to rest within {MAX_STEPS:,} steps at drive {drive:g} cm; "
            "the springs' stiffnesses are too far apart to simulate"
        )
    integrator.freeze()
    if trace is not None:
        trace.append(0.0, drive, [(i, mechanism.paper_angle(i)) for i in integrator.touched])
    raised, integrator.damping = integrator.damping, damping
    if not swinging:
        return []
    rotors = tuple(sorted(i + 1 for i in swinging))
    message = (
        f"At {drive:.4f} cm {naming(rotors)} kept swinging, so the damping was raised from "
        f"{damping:.3g}/s to {raised:.3g}/s until all was at rest. With less, they might end "
        "elsewhere; set [physics] damping to your rig's own."
    )
    return [Finding("damping", message, drive, rotors)]
