"""How long work reports on itself."""

import time
from collections.abc import Callable

from sim.tools.deadline import Deadline

Progress = Callable[[int, int], None]
"""Called with the work done and the work in all."""

LEAST_MEASURED = 1.0
"""Seconds of work that an estimate of the time left needs."""


def unreported(done: int, total: int) -> None:
    """Do nothing. This is the `Progress` of work that nobody watches."""


def report_seconds(progress: Progress, deadline: Deadline, time_limit: float) -> None:
    """Report the whole seconds of a time limit that are used. The work is not yet done."""
    total = int(time_limit)
    used = int(time_limit - deadline.seconds_left())
    progress(min(used, total - 1), total)


class TimeLeft:
    """An estimate of the seconds that are left, from the speed since the first report.

    The time before that report is left out, because it goes on imports and compiling.
    """

    def __init__(self) -> None:
        self._first: tuple[float, int] | None = None

    def __call__(self, done: int, total: int) -> float | None:
        """Return the seconds that are left, or `None` if it is too early to say."""
        now = time.monotonic()
        if self._first is None:
            self._first = now, done
        began, done_then = self._first
        if now - began < LEAST_MEASURED or done <= done_then:
            return None
        return (now - began) * (total - done) / (done - done_then)


def duration(seconds: float) -> str:
    """Put a time roughly into words, such as "40 seconds" or "3 hours"."""
    for unit, length in (("days", 86_400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 1.5 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{seconds:.0f} seconds" if seconds >= 1.5 else "1 second"
