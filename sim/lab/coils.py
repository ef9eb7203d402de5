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


SCATTER = 0.45
"""In cm. A rest length this near a known spring's is that spring as measured, with no wire."""


def coil_length(rig: Rig, spring: Rotor | Spring, kit: Kit = KIT) -> float:
    """The free length of the spring itself, in cm.

    If the rig does not say, a spring as stiff as one of the paper's is taken to be that one. Any
    other is taken to have wire for the rotors that it skips, and no more.
    """
    if spring.coil is not None:
        return spring.coil
    rest = spring.rest_length
    skipped = wire(rig, spring.rotors) if isinstance(spring, Spring) else 0.0
    fitting = [s[1] for s in kit if s[0] == spring.stiffness and s[1] <= rest]
    coil = max(fitting, default=rest - skipped)
    return round(coil if 0 < coil < rest - SCATTER else rest, 6)
