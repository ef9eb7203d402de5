"""The length of a time step, and the inertia and damping that give a step that length.

The space always steps by 1, so its unit of time is one step, and a body's angular velocity is the
*stride* by which it turns in its next step. A step is made to last a given number of seconds by
scaling the moments and the damping instead. That avoids two troubles: pymunk's joints kick when the
size of a step changes, and `Space.damping`, the share of a velocity that is left after one unit of
time, underflows for a fast rotor if that unit is a second.
"""

from math import exp, expm1, sqrt
from typing import NamedTuple

from sim.rig.parts import Rig, critical_dampings, dampings_of

FULL_DECAY = 12.0
"""After this many e-foldings in one step, nothing that matters is left of a velocity."""

UNDAMPED = 1e-12
"""A decay per step below this is lost in rounding, and the exact formula would be 0/0."""

STEP_FRACTION = 0.125
"""A time step, as a share of the quickest time in which the springs could throw a rotor."""


class TimeStep(NamedTuple):
    """The length of one step, and the values that make pymunk's step of 1 that long."""

    seconds: float
    moment: float
    """The moment to give a free body."""
    kept: float
    """The share of its velocity that a body keeps over the step, as in `Space.damping`."""


def critical_damping(rig: Rig) -> float:
    """Return a damping in 1/s that keeps even the lightest rotor from swinging."""
    return max(critical_dampings(rig))


def damping_of(rig: Rig) -> float:
    """Return the damping of the least damped rotor, in 1/s."""
    return min(dampings_of(rig))


def quickest_time(stiffness: float, inertia: float, damping: float) -> float:
    """Return the seconds in which a displacement grows e-fold, if such springs push it on.

    That is 1/λ for the positive root of λ² + damping · λ = stiffness / inertia, with the stiffness
    in N·cm, the inertia in N·cm·s² and the damping in 1/s.
    """
    frequency_squared = stiffness / inertia
    return (damping / 2 + sqrt(damping**2 / 4 + frequency_squared)) / frequency_squared


def time_step(seconds: float, inertia: float, damping: float) -> TimeStep:
    """Return the step of this length for a rotor with this inertia and damping.

    pymunk steps ω ← kept · (ω + impulse / moment). These values make both the decay and the
    terminal speed exact, so heavy damping needs no short step.
    """
    if damping * seconds < UNDAMPED:
        return TimeStep(seconds, inertia / seconds**2, 1.0)
    decay = min(damping * seconds, FULL_DECAY)
    moment = inertia * damping / (seconds * expm1(decay))
    return TimeStep(seconds, moment, exp(-decay))
