"""How much of a spring's rest length is coil, and how much is wire."""

from collections.abc import Sequence

from sim.rig.parts import Rig, Rotor, Spring, wire
from sim.rig.target import PAPER_KIT, KitSpring

Kit = Sequence[KitSpring]

SAFE_STRETCH = 6.0
"""In coil lengths: about as far as the paper stretches its springs."""
SAFE_FORCE = 20.0
"""In N. A spring that pulls harder needs stouter parts than a bench rig has."""

SHORTEST_COIL = 0.1
"""In cm. A stretch is divided by the coil's length, so a spring of none counts as this long."""


SCATTER = 0.45
"""In cm. A rest length this near a known spring's is that spring as measured, with no wire."""


def coil_length(rig: Rig, spring: Rotor | Spring, kit: Kit = PAPER_KIT) -> float:
    """The free length of the spring itself, in cm.

    If the rig does not say, a spring as stiff as one of the paper's is taken to be that one. Any
    other is taken to have wire for the rotors that it skips, and no more.
    """
    if spring.coil is not None:
        return spring.coil
    rest = spring.rest_length
    skipped = wire(rig, spring.rotors) if isinstance(spring, Spring) else 0.0
    fitting = [s.coil for s in kit if s.stiffness == spring.stiffness and s.coil <= rest]
    coil = max(fitting, default=rest - skipped)
    return round(coil if 0 < coil < rest - SCATTER else rest, 6)
