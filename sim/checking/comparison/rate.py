"""The clock speed of a rig."""

from math import exp, inf, log

from sim.checking.comparison.compare import first_difference
from sim.engine.ramp import MAX_RATE
from sim.engine.simulate import simulate
from sim.rig.parts import Rig
from sim.rig.subject import slowed
from sim.tools.bisection import boundary

PRECISION = 1.01
"""A ratio of rates. The inertia and the damping are never known better."""

SLOWEST = 1e-3
"""In cm/s. A rig that cannot keep up even with this has no useful clock."""


def fastest_rate(rig: Rig) -> float:
    """The highest rate, to 1%, at which a rig goes through its quasistatic states.

    It must make the same events in the same order, and be in the same state whenever the rod
    turns. The rate is doubled from one that works to the first that fails, and then bisected.

    Parameters
    ----------
    rig
        A rig, a scene's name, or a rig file's path.

    Returns
    -------
    float
        In cm/s: `inf` if no rate is too fast, and 0 if even 0.001 cm/s is.

    Raises
    ------
    InputError
        For an abstract model.

    Examples
    --------
    >>> round(sim.fastest_rate("latch"))
    4
    """
    still = simulate(slowed(rig))

    def keeps_up(rate: float) -> bool:
        return first_difference(simulate(rig, rate=rate), still) is None

    good = 1.0
    while not keeps_up(good):
        good /= 4
        if good < SLOWEST / 2:
            return 0.0
    while keeps_up(bad := min(2 * good, MAX_RATE)):
        good = bad
        if good == MAX_RATE:
            return inf
    return exp(boundary(lambda x: keeps_up(exp(x)), log(good), log(bad), log(PRECISION))[0])
