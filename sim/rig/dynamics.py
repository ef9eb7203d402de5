"""Each rotor's inertia and damping, which it may leave to `[physics]` or to a default."""

from math import exp, log, sqrt

from sim.rig.parts import Rig


def inertias_of(rig: Rig) -> list[float]:
    """In N·cm·s²."""
    return [rotor.inertia or rig.physics.inertia for rotor in rig.rotors]


def critical_dampings(rig: Rig) -> list[float]:
    """The default in 1/s: critical for a typical drive spring, and 40 on the paper's bench."""
    typical = exp(sum(log(rotor.stiffness * rotor.arm) for rotor in rig.rotors) / len(rig.rotors))
    return [2 * sqrt(typical * rig.bench.rod_distance / inertia) for inertia in inertias_of(rig)]


def dampings_of(rig: Rig) -> list[float]:
    """In 1/s."""
    shared = rig.physics.damping
    return [
        rotor.damping if rotor.damping is not None else critical if shared is None else shared
        for rotor, critical in zip(rig.rotors, critical_dampings(rig), strict=True)
    ]
