"""Generous sizes for how stiffly a rotor is sprung about its pivot, in N·cm per radian.

These *scales* set time steps and tolerances, and nothing else. So they need not be exact: one that
is too large only makes the steps shorter than they need be. A spring counts as its stiffness times
its arm times its span, which is the greatest length that it could have. Whatever
`load_on` puts on a rotor is measured instead, so a new setting of a rotor needs no change here.
"""

from functools import lru_cache
from itertools import pairwise
from math import hypot, radians

from sim.engine.gauge import load_gauge
from sim.rig.parts import Bench, Rig, Rotor

SAMPLE_SPACING = 15
"""In degrees. A load is read this often, over all the angles from −90° to 90° that posts allow."""

READING_ERROR = 1e-9
"""The reading of a steady load is off by far less than this share of it."""


def rotor_scale(rotor: Rotor, bench: Bench, drive: float, load_scale: float) -> float:
    """Return the scale of a rotor's drive spring and of its load, with the rod at `drive`."""
    pivot_to_foot = hypot(drive + rotor.offset, bench.rod_distance)
    span = max(pivot_to_foot, rotor.rest_length) + rotor.arm
    preload = rotor.initial_tension * rotor.arm + load_scale
    return rotor.stiffness * rotor.arm * span + preload


@lru_cache(maxsize=256)
def measure_load_scale(rotor: Rotor) -> float:
    """Return the greatest torque of all that `load_on` puts on a rotor, plus its steepest slope."""
    gauge = load_gauge(rotor)
    if gauge is None:
        return 0.0
    torques = [gauge.torque(angle) for angle in range(-90, 91, SAMPLE_SPACING)]
    greatest_torque = max(abs(torque) for torque in torques)
    greatest_change = max(abs(after - before) for before, after in pairwise(torques))
    scale = greatest_torque + greatest_change / radians(SAMPLE_SPACING)

    # A steady load alone is known exactly, so the rounding of its reading is kept out of the steps.
    steady_load = abs(rotor.load)
    if scale <= steady_load * (1 + READING_ERROR):
        return steady_load
    return scale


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
