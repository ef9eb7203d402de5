"""The orbits of many abstract models in one loop, which numba compiles if it is installed.

The loop repeats `ModelStepper` for linear thresholds (Eq. 1), on nothing but numbers and arrays.
It drives each model round a cycle until a state comes back. The cycles before that state are the
*transient*, and those from it to its return are the *period*.
"""

import warnings
from collections.abc import Callable
from functools import cache
from math import inf

import numpy as np
from numpy.typing import NDArray

from sim.tools.arrays import Floats

Integers = NDArray[np.int64]

# numba's cache on disk keeps the values of the globals that the loop reads, and is renewed only
# when this file changes. So the loop takes anything from another file as an argument.
MOST, LEAST, ALL = range(3)
RULES = {"most-unstable": MOST, "least-unstable": LEAST, "all-at-once": ALL}

# The three legs of a cycle, in their order.
_TO_TOP, _TO_BOTTOM, _TO_HOME = range(3)

MAX_CYCLES = 10_000
"""The number of cycles after which an orbit that has not closed is given up."""


def is_compiled() -> bool:
    """Tell whether numba can be used to compile the loop."""
    return _numba_problem() is None


@cache
def _numba_problem() -> str | None:
    """Say why numba cannot be used and what to do about it, or return `None` if it can."""
    try:
        import numba  # noqa: F401
    except Exception as error:  # a broken install raises ImportError, OSError and others
        if isinstance(error, ModuleNotFoundError) and error.name == "numba":
            return "numba is not installed. Run `pip install numba` to get it."
        return (
            f"numba is installed, but importing it failed with {type(error).__name__}: {error}. "
            "Try `pip install --upgrade numba`."
        )
    return None


@cache
def kernel() -> Callable[..., None]:
    """Return `find_orbits`, compiled if it can be. If not, a warning says so, once."""
    if problem := _numba_problem():
        warnings.warn(f"ensembles run hundreds of times slower, because {problem}", stacklevel=3)
        return find_orbits
    import numba

    try:
        compiled: Callable[..., None] = numba.njit(find_orbits, nogil=True, cache=True)
    except RuntimeError:  # there is no folder to keep the compiled code in
        compiled = numba.njit(find_orbits, nogil=True)
    return compiled


def state_keys(size: int) -> Integers:
    """Return a key for each hysteron, so that a state is the XOR of the keys of its `+`.

    Up to 62 hysterons the keys are bits. Beyond that they are random numbers, so that two states
    are taken for one with a chance of 2⁻⁶².
    """
    if size <= 62:
        return np.left_shift(1, np.arange(size, dtype=np.int64))
    return np.random.default_rng(0).integers(1, 2**62, size)


def find_orbits(
    up: Floats,
    down: Floats,
    interactions: Floats,
    keys: Integers,
    amplitude: float,
    home: float,
    rule: int,
    tie: float,
    period: Integers,
    transient: Integers,
) -> None:
    """Fill in each system's `period` and `transient`, in cycles, or −1 where there is none.

    Each system starts all minus, rises to `home`, and repeats the cycle +amplitude, −amplitude,
    `home`. This is all one function, because a call would cost as much as a flip.

    Parameters
    ----------
    up, down
        The bare thresholds, of shape (systems, hysterons), in the unit of the drive.
    interactions
        J, of shape (systems, hysterons, hysterons). Item [m, i, j] is the effect of j on i.
    keys
        From `state_keys`, of shape (hysterons,).
    rule, tie
        A value of `RULES`, and the tolerance of `sim.stepping.ties`.
    period, transient
        The results, of shape (systems,).
    """
    count, size = up.shape
    # The present thresholds, each of shape (hysterons,). A hysteron has one of the two, and its
    # other is infinite, so that the nearest of each kind can be found with no branch.
    rises = np.empty(size)
    falls = np.empty(size)
    seen = np.empty(MAX_CYCLES, np.int64)  # the state at the end of each cycle
    due = np.empty(size, np.int64)  # the hysterons that flip in one step
    for m in range(count):
        # With every s at −1, Eq. 1 adds each J to the bare threshold.
        lowest_rise = inf
        highest_fall = -inf
        for i in range(size):
            threshold = up[m, i]
            for j in range(size):
                threshold += interactions[m, i, j]
            rises[i] = threshold
            falls[i] = -inf
            lowest_rise = min(threshold, lowest_rise)

        period[m] = -1
        transient[m] = -1
        state = 0
        cycles = 0
        leg = _TO_HOME
        target = home
        while True:
            # Put the rod just beyond the next threshold on this leg, if there is one.
            if leg != _TO_BOTTOM and target - lowest_rise > tie:
                drive = lowest_rise + tie
            elif leg == _TO_BOTTOM and highest_fall - target > tie:
                drive = highest_fall - tie
            else:
                # A cycle ends at home. The orbit is closed once a state comes back there.
                if leg == _TO_HOME:
                    first_visit = 0
                    while first_visit < cycles and seen[first_visit] != state:
                        first_visit += 1
                    if first_visit < cycles:
                        period[m] = cycles - first_visit
                        transient[m] = first_visit
                        break
                    if cycles == MAX_CYCLES:
                        break
                    seen[cycles] = state
                    cycles += 1
                leg = (leg + 1) % 3
                if leg == _TO_TOP:
                    target = amplitude
                elif leg == _TO_BOTTOM:
                    target = -amplitude
                else:
                    target = home
                continue

            # The avalanche. Brent's method notices one that goes round for ever: it compares each
            # state with a marked one, and marks anew after 1, 2, 4, … steps.
            marked_state = state
            steps_since_mark = 0
            steps_between_marks = 1
            while drive > lowest_rise or drive < highest_fall:
                # A hysteron's depth is how far the rod is past its threshold. The race rule wants
                # those whose depth is in this range, and takes the first unless it takes all.
                shallowest = 0.0
                deepest = inf
                if rule == MOST:
                    greatest_depth = max(drive - lowest_rise, highest_fall - drive)
                    shallowest = max(greatest_depth - tie, 0.0)
                elif rule == LEAST:
                    for i in range(size):
                        depth = max(drive - rises[i], falls[i] - drive)
                        if depth > 0:
                            deepest = min(deepest, depth + tie)
                flips = 0
                for i in range(size):
                    depth = max(drive - rises[i], falls[i] - drive)
                    if shallowest < depth <= deepest:
                        due[flips] = i
                        flips += 1
                        if rule != ALL:
                            break

                for n in range(flips):
                    # One J serves both ways, so the width of a hysteron's loop never changes.
                    j = due[n]
                    width = up[m, j] - down[m, j]
                    is_rising = falls[j] == -inf
                    if is_rising:
                        falls[j] = rises[j] - width
                        rises[j] = inf
                        shift = -2.0
                    else:
                        rises[j] = falls[j] + width
                        falls[j] = -inf
                        shift = 2.0
                    state ^= keys[j]
                    # Its s has changed by 2, which moves every other threshold by 2J.
                    lowest_rise = inf
                    highest_fall = -inf
                    for i in range(size):
                        change = shift * interactions[m, i, j]
                        rise = rises[i] + change
                        rises[i] = rise
                        fall = falls[i] + change
                        falls[i] = fall
                        lowest_rise = min(rise, lowest_rise)
                        highest_fall = max(fall, highest_fall)

                if state == marked_state:
                    break
                steps_since_mark += 1
                if steps_since_mark == steps_between_marks:
                    marked_state = state
                    steps_since_mark = 0
                    steps_between_marks *= 2
            if drive > lowest_rise or drive < highest_fall:  # the avalanche never ends
                break
