"""Signs of life on standard error: a bar on a terminal, or a line now and then in a log.

Each `progress` block is a task, and blocks may be nested. One thread shows the innermost task, so
something is shown even while the work reports nothing.
"""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from sim.tools.deadline import WorkSeconds
from sim.tools.display import printable
from sim.tools.progress import Progress, TimeLeft, duration

DELAY = 1.0
"""Seconds of work after which progress is shown."""

SILENT_DELAY = 2.0
"""The same for work that gives no count. In a log, only seconds of computing are counted."""

TERMINAL_INTERVAL = 0.1
"""Seconds between two drawings of the bar."""

LOG_INTERVAL = 5.0
"""The least seconds between two lines in a log."""


@dataclass
class _Task:
    """One piece of work, and how far it has come."""

    label: str
    counted: bool
    """Whether its counts are of things that the user knows. If not, a percentage is shown."""
    time_limit: float | None
    done: int = 0
    total: int = 0
    seconds_left: float | None = None
    began: float = field(default_factory=time.monotonic)
    _estimate: TimeLeft = field(default_factory=TimeLeft)

    def update(self, done: int, total: int) -> None:
        seconds_left = self._estimate(done, total)
        self.done = done
        self.total = total
        self.seconds_left = seconds_left

    @property
    def share(self) -> float | None:
        """How much of it is done, if that is known."""
        if isinstance(self.time_limit, WorkSeconds):
            return None  # The time on the clock depends on how busy the computer is.
        if self.time_limit:
            share = (time.monotonic() - self.began) / self.time_limit
        else:
            share = self.done / self.total if self.total else 1
        return share if 0 <= share < 1 else None

    def describe(self) -> str:
        """Say in one line how far the work has come."""
        share = self.share
        elapsed = time.monotonic() - self.began
        if isinstance(self.time_limit, WorkSeconds):
            limit = f"{duration(self.time_limit)} of processor time"
            return f"{self.label}: {elapsed:.0f} s so far, with a limit of {limit}"
        if share is None:
            return f"{self.label}: {elapsed:.0f} s so far"
        if self.time_limit:
            return f"{self.label}: at most {duration(self.time_limit - elapsed)} left"
        count = f"{self.done:,} of {self.total:,}" if self.counted else f"{share:.1%} done"
        left = "" if self.seconds_left is None else f", about {duration(self.seconds_left)} left"
        return f"{self.label}: {count}{left}"


class _Display:
    """The display of the innermost piece of work, which runs in a thread of its own."""

    def __init__(self) -> None:
        self.tasks: list[_Task] = []
        self.lock = threading.RLock()
        self.ended = threading.Event()
        self._bar: Any = None
        self._quiet_since = time.monotonic()
        self._processor_time_at_clear = time.process_time()
        self._has_logged = False

    def run(self) -> None:
        while not self.ended.wait(TERMINAL_INTERVAL):
            with self.lock:
                if self.tasks:
                    self._show(self.tasks[-1])

    def clear(self) -> None:
        """Make way for other output, and keep quiet for a while."""
        if self._bar is not None:
            self._bar.stop()
        self._bar = None
        self._quiet_since = time.monotonic()
        self._processor_time_at_clear = time.process_time()

    def _show(self, task: _Task) -> None:
        """Draw the bar on a terminal, or print a line in a log, if it is time to."""
        now = time.monotonic()
        quiet_for = now - self._quiet_since
        if sys.stderr.isatty():
            if quiet_for > DELAY:
                self._draw(task)
            return
        if task.share is None and task.time_limit is None:
            is_due = time.process_time() - self._processor_time_at_clear > SILENT_DELAY
        else:
            is_due = quiet_for > DELAY
        if is_due and (not self._has_logged or quiet_for > LOG_INTERVAL):
            print(task.describe(), file=sys.stderr)
            self._quiet_since = now
            self._has_logged = True

    def _draw(self, task: _Task) -> None:
        from rich.console import Console
        from rich.progress import BarColumn, TextColumn
        from rich.progress import Progress as Bar

        if self._bar is None:
            self._bar = Bar(
                BarColumn(20),
                TextColumn("{task.description}", markup=False),
                console=Console(stderr=True),
                transient=True,
                auto_refresh=False,
                redirect_stdout=False,
                redirect_stderr=False,
            )
            self._bar.add_task("", total=None)
            self._bar.start()
        share = task.share
        self._bar.tasks[0].total = None if share is None else 1
        self._bar.update(0, description=task.describe(), completed=share or 0, refresh=True)


_displays: list[_Display] = []
"""The one display while any task runs, and otherwise nothing."""


@contextmanager
def progress(
    label: str, counted: bool = True, time_limit: float | None = None
) -> Iterator[Progress]:
    """Yield a callback for the work in the block, which may also never call it."""
    is_outermost = not _displays
    if is_outermost:
        _displays.append(_Display())
        threading.Thread(target=_displays[0].run, daemon=True).start()
    display = _displays[0]
    task = _Task(printable(label), counted, time_limit)
    display.tasks.append(task)
    try:
        yield task.update
    finally:
        with display.lock:
            display.tasks.pop()
            if is_outermost:
                _displays.pop().ended.set()
                display.clear()


@contextmanager
def paused() -> Iterator[None]:
    """Keep progress out of the way of what is printed in the block."""
    if not _displays:
        yield
        return
    display = _displays[0]
    with display.lock:
        display.clear()
        yield


def finish() -> None:
    """Show nothing more, as when a window has opened."""
    for display in _displays:
        with display.lock:
            display.ended.set()
            display.clear()
