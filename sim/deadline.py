"""Keeping a time limit, however deep in the work it falls.

A search should look at the clock itself, and end in good order. This is the backstop for one step
of it that turns out to be long: every loop that may last calls `require_time`.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from math import inf

_deadline = ContextVar("deadline", default=inf)


@contextmanager
def stopping_at(deadline: float) -> Iterator[None]:
    """Work in the block raises `TimeoutError` soon after `deadline`, which is a `time.time()`."""
    earlier = _deadline.set(min(deadline, _deadline.get()))
    try:
        yield
    finally:
        _deadline.reset(earlier)


def require_time() -> float:
    """The seconds that are left. Raises `TimeoutError` if there are none."""
    left = _deadline.get() - time.time()
    if left <= 0:
        raise TimeoutError("the time limit has passed")
    return left
