"""Timing and peak memory for the benchmarks."""

import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context


def timed(work, *arguments):
    began = time.perf_counter()
    result = work(*arguments)
    return time.perf_counter() - began, result


def _measure(work, arguments):
    import resource  # Windows lacks it, and the tests import this file

    elapsed, result = timed(work, *arguments)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return result or elapsed, peak / (1e6 if sys.platform == "darwin" else 1e3)


def in_own_process(work, *arguments):
    """Seconds and peak MB. If `work` returns a time of its own, that one counts."""
    with ProcessPoolExecutor(1, mp_context=get_context("forkserver")) as pool:
        return pool.submit(_measure, work, arguments).result()
