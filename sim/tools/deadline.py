"""Time limits, and the two clocks on which they are kept.

A limit that the user gives is kept on the wall clock, since somebody is waiting for it. A default
limit is kept on the work clock, which runs only while the work has a processor. So a search with
a default limit gets as far on a busy computer as on an idle one.

A search should look at its `Deadline` itself, and end in good order. `stopping_at` is the backstop
for one step that turns out to be long: every loop that may last calls `require_time`.
"""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from math import inf


class WorkSeconds(float):
    """A time limit in seconds of processor time. Any other number is in seconds of the clock."""


# The default limits of the public searches. The calls and their commands both take them from here.
DESIGN_LIMIT = WorkSeconds(24)
REALIZE_LIMIT = WorkSeconds(20)
REACH_LIMIT = WorkSeconds(60)
LEARN_LIMIT = WorkSeconds(300)


class _WorkElsewhere(threading.local):
    seconds = 0.0
    """What a thread's work clock counts beyond the thread's own processor time."""


_elsewhere = _WorkElsewhere()


def wall_clock() -> float:
    """Read the time of day in seconds, on which the computers of a cluster agree."""
    return time.time()


def work_clock() -> float:
    """Read the seconds of work that this thread has done, or has had workers do for it."""
    return time.thread_time() + _elsewhere.seconds


def set_work_clock(reading: float) -> None:
    """Set this thread's work clock, as when work is handed to a worker or taken back."""
    _elsewhere.seconds = reading - time.thread_time()


@dataclass(frozen=True)
class Deadline:
    """The reading of a clock at which some work must end."""

    reading: float
    clock: Callable[[], float] = wall_clock

    @classmethod
    def after(cls, time_limit: float) -> "Deadline":
        """Start a time limit now, on the work clock if it is given in `WorkSeconds`."""
        clock = work_clock if isinstance(time_limit, WorkSeconds) else wall_clock
        return cls(clock() + time_limit, clock)

    def seconds_left(self) -> float:
        """Give the time that is left, as a limit for the same clock. It may be negative."""
        left = self.reading - self.clock()
        return WorkSeconds(left) if self.clock is work_clock else left

    def has_passed(self) -> bool:
        return self.clock() > self.reading

    def postponed(self, seconds: float) -> "Deadline":
        return Deadline(self.reading + seconds, self.clock)

    def within(self, seconds: float) -> "Deadline":
        """Give the deadline of a step that may take this long, and must not overrun the whole."""
        return Deadline(min(self.reading, self.clock() + seconds), self.clock)

    def share(self, share: float) -> "Deadline":
        """Give the deadline of a step that may take this share of the time that is left."""
        return self.within(share * self.seconds_left())


NEVER = Deadline(inf)
PASSED = Deadline(-inf)

_in_force = ContextVar[tuple[Deadline, ...]]("deadlines", default=())
"""The deadlines of all the `stopping_at` blocks that the running code is in."""


@contextmanager
def stopping_at(deadline: Deadline) -> Iterator[None]:
    """Make the work in the block raise `TimeoutError` soon after the deadline."""
    token = _in_force.set((*_in_force.get(), deadline))
    try:
        yield
    finally:
        _in_force.reset(token)


def require_time() -> float:
    """Give the seconds that are left. Raises `TimeoutError` if there are none."""
    left = inf
    for deadline in _in_force.get():
        left = min(left, deadline.reading - deadline.clock())
    if left <= 0:
        raise TimeoutError("the time limit has passed")
    return left
