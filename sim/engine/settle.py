"""Bringing a flight to rest while the rod stands still."""

from collections.abc import Collection

from sim.engine.equilibrium import Balance
from sim.engine.integrator import Flight
from sim.results.trace import Trace
from sim.rig.errors import InputError
from sim.rig.state import BETWEEN

NUDGE = 2e-3
"""In radians, about 0.1°. At a threshold a rotor is balanced and would take for ever to fall, so
it starts this far on. The same skips any other stretch in which rotors only creep."""

CALM_STEPS = 16
"""Slow for this long is not just the turning point of a swing."""

PATIENCE = 20_000
"""Steps after which a rotor that still swings has its damping doubled, up to critical."""

MAX_STEPS = 20_000_000


def settle(
    flight: Flight, drive: float, critical: float, held: Collection[int], trace: Trace | None
) -> None:
    """Step until every rotor is on a post or at a stable angle, and leave them all held."""
    machine = flight.machine
    for count in range(1, MAX_STEPS):
        seconds = flight.clock.seconds
        busy = flight.step()
        if trace is not None:
            trace.append(seconds, drive, flight.pose())
        if not busy:
            break
        if flight.calm >= CALM_STEPS and flight.moving:
            flight.freeze()
            balance = Balance(machine, flight.moving, held)
            rest = balance.rest(drive)
            pose = rest or balance.way_on(drive, NUDGE)
            # A neighbour that lifts at the resting point joins the flight, to be seen to settle.
            lifted = [i for i, (side, _) in pose.items() if side == BETWEEN != machine.sides[i]]
            if not lifted:
                flight.take(pose)
                if rest:
                    break
            flight.release(lifted, NUDGE)
        elif count % PATIENCE == 0 and flight.damping < critical:
            flight.damping = min(max(2 * flight.damping, critical / 64), critical)
            flight.release(())
    else:
        raise InputError(
            f"the rotors did not come to rest within {MAX_STEPS:,} steps at drive {drive:g} cm; "
            "the springs' stiffnesses are too far apart to simulate"
        )
    flight.freeze()
    if trace is not None:
        trace.append(0.0, drive, [(i, machine.paper_angle(i)) for i in flight.touched])
