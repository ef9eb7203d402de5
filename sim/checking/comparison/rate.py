"""Find a rig's clock speed: the fastest rod with which it still does what it does slowly."""

from math import exp, inf, log

from sim.checking.comparison.compare import first_difference
from sim.engine.ramp import MAX_RATE
from sim.engine.simulate import simulate
from sim.rig.parts import Rig
from sim.rig.subject import slowed
from sim.tools.bisection import boundary

PRECISION = 1.01
"""The ratio of rates at which the search ends. Inertia and damping are never known better."""

SLOWEST = 1e-3
"""In cm/s. A rig that cannot keep up even with this has no useful clock."""


def fastest_rate(rig: Rig) -> float:
    """Find the rod's highest speed, to 1%, that gives the same states as a slow rod.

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
    slow_run = simulate(slowed(rig))

    def keeps_up(rate: float) -> bool:
        return first_difference(simulate(rig, rate=rate), slow_run) is None

    # Slow down until a rate works.
    working = 1.0
    while not keeps_up(working):
        working /= 4
        if working < SLOWEST / 2:
            return 0.0

    # Speed up until one fails.
    faster = min(2 * working, MAX_RATE)
    while keeps_up(faster):
        working = faster
        if working == MAX_RATE:
            return inf
        faster = min(2 * working, MAX_RATE)

    # Bisect the logarithm, since the precision is a ratio.
    log_fastest, _ = boundary(
        lambda log_rate: keeps_up(exp(log_rate)), log(working), log(faster), log(PRECISION)
    )
    return exp(log_fastest)
