"""What round steel rod bears, and how stiff it is."""

from math import pi

MAX_STRESS = 250.0
"""The greatest stress allowed, in MPa. Mild steel begins to yield there."""

MODULUS = 2.0e7
"""Young's modulus of steel, in N/cm²."""

WEIGHT = 0.077
"""The weight of steel, in N/cm³."""

MPA = 0.01
"""The number of MPa in one N/cm²."""


def stress_of(moment: float, diameter: float) -> float:
    """Return the bending stress in a round rod, in MPa, from N·cm and cm."""
    return MPA * 32 * moment / (pi * diameter**3)


def rigidity_of(diameter: float) -> float:
    """Return the rigidity EI of a round rod, in N·cm², from its diameter in cm."""
    return MODULUS * pi * diameter**4 / 64
