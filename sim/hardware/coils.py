"""Tell how much of a spring's rest length is coil, and how much is wire.

A spring that spans a long way is made up to its length with wire. Only the coil stretches, so it is
the coil's length that says how far the spring may safely go.
"""

from collections.abc import Sequence

from sim.rig.parts import Rig, Rotor, Spring, wire
from sim.rig.target import PAPER_KIT, KitSpring

Kit = Sequence[KitSpring]
"""The kinds of spring that are at hand."""

SAFE_STRETCH = 6.0
"""The greatest safe extension, in coil lengths. The paper stretches its springs about this far."""
SAFE_FORCE = 20.0
"""The greatest safe pull, in N. A harder one needs stouter parts than a bench rig has."""

SHORTEST_COIL = 0.1
"""The least length that a coil counts as having, in cm, since a stretch is divided by it."""


SCATTER = 0.45
"""A rest length within this many cm of a known coil's is that coil as measured, with no wire."""


def coil_length(rig: Rig, spring: Rotor | Spring, kit: Kit = PAPER_KIT) -> float:
    """Return the free length of the spring itself, in cm.

    If the rig does not say, a spring as stiff as one of the paper's is taken to be that one. Any
    other is taken to have wire for the rotors that it skips, and no more.
    """
    if spring.coil is not None:
        return spring.coil
    rest = spring.rest_length
    wire_length = wire(rig, spring.rotors) if isinstance(spring, Spring) else 0.0
    as_stiff = [known.coil for known in kit if known.stiffness == spring.stiffness]
    coil = max((length for length in as_stiff if length <= rest), default=rest - wire_length)
    has_wire = 0 < coil < rest - SCATTER
    return round(coil if has_wire else rest, 6)
