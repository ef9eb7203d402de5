"""The orbits of many abstract models in one loop, which numba compiles if it is installed."""

import warnings
from collections.abc import Callable
from functools import cache
from importlib.util import find_spec
from math import inf

import numpy as np
from numpy.typing import NDArray

from sim.stepping.queue import TIE

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

MOST, LEAST, ALL = range(3)
RULES = {"most-unstable": MOST, "least-unstable": LEAST, "all-at-once": ALL}

MAX_CYCLES = 10_000


def is_compiled() -> bool:
    try:
        return find_spec("numba") is not None
    except ValueError:  # as when its import has been blocked
        return False


@cache
def kernel() -> Callable[..., None]:
    """`find_orbits`, compiled if it can be. If not, a warning says so, once."""
    try:
        import numba
    except ImportError:
        warnings.warn(
            "numba is not installed, so ensembles run hundreds of times slower; "
            "install it, or the extra mechanical-hysterons[fast]",
            stacklevel=3,
        )
        return find_orbits
    try:
        compiled: Callable[..., None] = numba.njit(find_orbits, nogil=True, cache=True)
    except RuntimeError:  # there is no folder to keep the compiled code in
        compiled = numba.njit(find_orbits, nogil=True)
    return compiled


def state_keys(size: int) -> Integers:
    """A state is the XOR of the keys of its `+`. Up to 62 hysterons they are bits; beyond, random
    numbers, so that two states are taken for one with a chance of 2⁻⁶²."""
    if size <= 62:
        return np.left_shift(1, np.arange(size, dtype=np.int64))
    return np.random.default_rng(0).integers(1, 2**62, size)


def find_orbits(
    up: Floats,
    down: Floats,
    interactions: Floats,
    keys: Integers,
    amplitude: float,
    rule: int,
    period: Integers,
    transient: Integers,
) -> None:
    """Fill in `period` and `transient`. It is one function, as a call costs as much as a flip.

    `rises` and `falls` hold the thresholds. Each hysteron has one of the two, and the other is
    infinite, so that the nearest of each kind is found with no branch.
    """
    count, size = up.shape
    rises, falls, seen = np.empty(size), np.empty(size), np.empty(MAX_CYCLES, np.int64)
    due = np.empty(size, np.int64)
    for m in range(count):
        lowest, highest, riser, faller = inf, -inf, 0, 0
        for i in range(size):
            threshold = up[m, i]
            for j in range(size):
                threshold += interactions[m, i, j]
            rises[i], falls[i] = threshold, -inf
            if threshold < lowest:
                lowest, riser = threshold, i
        period[m] = transient[m] = -1
        state = mark = cycles = steps = limit = 0
        leg, target = 2, 0.0
        while True:
            if leg != 1 and target - lowest > TIE:
                drive = lowest + TIE
            elif leg == 1 and highest - target > TIE:
                drive = highest - TIE
            else:
                if leg == 2:
                    first = 0
                    while first < cycles and seen[first] != state:
                        first += 1
                    if first < cycles:
                        period[m], transient[m] = cycles - first, first
                    if first < cycles or cycles == MAX_CYCLES:
                        break
                    seen[cycles] = state
                    cycles += 1
                leg = (leg + 1) % 3
                target = amplitude if leg == 0 else -amplitude if leg == 1 else 0.0
                continue
            mark, steps, limit = state, 0, 1
            while drive > lowest or drive < highest:
                flips = 1
                due[0] = riser if drive - lowest >= highest - drive else faller
                if rule != MOST:
                    flips, least = 0, inf
                    for i in range(size):
                        depth = max(drive - rises[i], falls[i] - drive)
                        if depth > 0 and rule == ALL:
                            due[flips] = i
                            flips += 1
                        elif 0 < depth < least:
                            due[0], flips, least = i, 1, depth
                for n in range(flips):
                    j = due[n]
                    width = up[m, j] - down[m, j]
                    if falls[j] == -inf:
                        rises[j], falls[j], shift = inf, rises[j] - width, -2.0
                    else:
                        rises[j], falls[j], shift = falls[j] + width, -inf, 2.0
                    state ^= keys[j]
                    lowest, highest = inf, -inf
                    for i in range(size):
                        change = shift * interactions[m, i, j]
                        rises[i] = rise = rises[i] + change
                        falls[i] = fall = falls[i] + change
                        riser, lowest = (i if rise < lowest else riser), min(rise, lowest)
                        faller, highest = (i if fall > highest else faller), max(fall, highest)
                if state == mark:  # Brent's cycle detection
                    break
                steps += 1
                if steps == limit:
                    mark, steps, limit = state, 0, 2 * limit
            if drive > lowest or drive < highest:
                break
