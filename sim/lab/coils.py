"""How much of a spring's rest length is coil, and how much is wire."""

from collections.abc import Sequence

from sim.rig.layout import wire
from sim.rig.parts import Rig, Rotor, Spring
from sim.rig.target import KIT

Kit = Sequence[Sequence[float]]

SAFE_STRETCH = 6.0
"""In coil lengths: about as far as the paper stretches its springs."""

SHORTEST_COIL = 0.1
"""In cm. A stretch is divided by the coil's length, so a spring of none counts as this long."""


def coil_length(rig: Rig, spring: Rotor | Spring, kit: Kit = KIT) -> float:
    """The free length of the spring itself, in cm.

    It is that of the longest spring in the kit that is this stiff and fits. Any other spring is
    taken to have wire for the rotors that it skips, and no more.
    """
    fitting = [s[1] for s in kit if s[0] == spring.stiffness and s[1] <= spring.rest_length]
    skipped = wire(rig, spring.rotors) if isinstance(spring, Spring) else 0.0
    unwired = spring.rest_length - skipped if spring.rest_length > skipped else spring.rest_length
    return max(fitting, default=round(unwired, 6))
