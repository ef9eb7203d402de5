"""Generous sizes for how stiffly a rotor is sprung about its pivot, in N·cm per radian.

These *scales* set time steps and tolerances, and nothing else. So they need not be exact: one that
is too large only makes the steps shorter than they need be. A spring counts as its stiffness times
its arm times its span, which is the greatest length that it could have.
"""

from math import hypot

from sim.rig.parts import Bench, Rig, Rotor


def rotor_scale(rotor: Rotor, bench: Bench, drive: float) -> float:
    """Return the scale of a rotor's drive spring and of its load, with the rod at `drive`."""
    pivot_to_foot = hypot(drive + rotor.offset, bench.rod_distance)
    span = max(pivot_to_foot, rotor.rest_length) + rotor.arm
    preload = rotor.initial_tension * rotor.arm + abs(rotor.load)
    return rotor.stiffness * rotor.arm * span + preload


def link_scales(rig: Rig) -> tuple[list[float], list[float]]:
    """Return for each rotor the scale of all its links, and the part of that which is only wire."""
    scales = [0.0] * len(rig.rotors)
    wire_scales = [0.0] * len(rig.rotors)
    for link in rig.links:
        arms = abs(link.arms[0]), abs(link.arms[1])
        pivots_apart = abs(link.rotors[0] - link.rotors[1]) * rig.bench.spacing
        span = max(pivots_apart, link.rest_length) + arms[0] + arms[1]
        initial_stretch = link.initial_tension / link.stiffness
        # This counts only how far the spring can be stretched, whatever its length.
        span_without_wire = 2 * abs(pivots_apart - link.rest_length) + 3 * sum(arms)
        wire = max(span - span_without_wire, 0)
        for number, arm in zip(link.rotors, arms, strict=True):
            scales[number - 1] += link.stiffness * arm * (span + initial_stretch)
            wire_scales[number - 1] += link.stiffness * arm * wire
    return scales, wire_scales
