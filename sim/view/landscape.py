"""Why a rotor flips: its energy against its angle, with the other rotors where they are."""

from collections.abc import Callable
from math import cos, radians
from typing import NamedTuple

import numpy as np

from sim.analytic.energy import Formulas
from sim.arrays import Floats
from sim.rig.parts import Rig

SAMPLES = 97

_SHARES = (1 - np.cos(np.linspace(0, np.pi, SAMPLES))) / 2
"""Of the way from post to post. They crowd at the posts, where a barrier is when it vanishes."""


class Landscape(NamedTuple):
    angles: Floats
    """In degrees, from the lower post to the upper, of shape (samples,)."""
    energies: Floats
    """In N·cm, above the lowest of them."""

    def barrier(self, side: str) -> tuple[float, float]:
        """What a rotor on a post must climb to the first summit in N·cm, and that summit's
        angle."""
        order = slice(None, None, 1 if side == "-" else -1)
        angles, energies = self.angles[order], self.energies[order]
        top = int(np.append(np.diff(energies) <= 0, True).argmax())
        if not 0 < top < len(angles) - 1:
            return float(energies[top] - energies[0]), float(angles[top])
        # The summit lies between samples, at the top of the parabola through the nearest three.
        near = slice(top - 1, top + 2)
        a, b, c = np.polyfit(angles[near] - angles[top], energies[near] - energies[0], 2)
        return float(c - b * b / (4 * a)), float(angles[top] - b / (2 * a))


def landscape_of(
    rig: Rig,
    formulas: Formulas,
    rotor: int,
    drive: float,
    angle_of: Callable[[int], float],
    applied: float = 0.0,
) -> Landscape:
    """`applied` is a steady torque on the rotor, in N·cm and clockwise, which tilts it all."""
    lower, upper = rig.rotors[rotor].posts
    angles = lower + (upper - lower) * _SHARES
    energies = formulas.landscape(rotor, angles, drive, angle_of) - applied * np.radians(angles)
    return Landscape(angles, energies - energies.min())


def least_height(rig: Rig, rotor: int) -> float:
    """In N·cm: what a plot shows at least, so that a barrier is seen to shrink. It is about twice
    the barrier of the rotor alone, when both its posts are equally good."""
    own = rig.rotors[rotor]
    half_swing = radians(own.posts[1] - own.posts[0]) / 2
    return 2 * own.stiffness * own.arm * rig.bench.rod_distance * (1 - cos(half_swing))
