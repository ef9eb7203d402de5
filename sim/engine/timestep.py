"""The size of a time step, and the inertia and damping that give a step that size."""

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
    """One step: its length in seconds, and the moment and `Space.damping` that realise it."""

    seconds: float
    moment: float
    kept: float


def critical_damping(rig: Rig) -> float:
    """In 1/s: enough to keep even the lightest rotor from swinging."""
    return max(critical_dampings(rig))


def damping_of(rig: Rig) -> float:
    """In 1/s: that of the least damped rotor."""
    return min(dampings_of(rig))


def quickest_time(stiffness: float, inertia: float, damping: float) -> float:
    """Seconds in which a displacement grows e-fold, if springs of this stiffness push it on."""
    squared = stiffness / inertia
    return (damping / 2 + sqrt(damping**2 / 4 + squared)) / squared


def time_step(seconds: float, inertia: float, damping: float) -> TimeStep:
    """pymunk steps ω ← kept · (ω + impulse / moment). These values make both the decay and the
    terminal speed exact, so heavy damping needs no short step."""
    if damping * seconds < UNDAMPED:
        return TimeStep(seconds, inertia / seconds**2, 1.0)
    decay = min(damping * seconds, FULL_DECAY)
    return TimeStep(seconds, inertia * damping / (seconds * expm1(decay)), exp(-decay))
