"""Signs of life on standard error: a bar on a terminal, or a line now and then in a log."""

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

TERMINAL_INTERVAL, LOG_INTERVAL = 0.1, 5.0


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
        self.done, self.total, self.seconds_left = done, total, self._estimate(done, total)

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

    def words(self) -> str:
        share, elapsed = self.share, time.monotonic() - self.began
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
    """Shows the innermost piece of work, from a thread of its own."""

    def __init__(self) -> None:
        self.tasks: list[_Task] = []
        self.lock, self.ended = threading.RLock(), threading.Event()
        self._bar: Any = None
        self._last = time.monotonic()
        self._computed, self._logged = time.process_time(), False

    def run(self) -> None:
        while not self.ended.wait(TERMINAL_INTERVAL):
            with self.lock:
                if self.tasks:
                    self._show(self.tasks[-1])

    def clear(self) -> None:
        """Make way for other output, and keep quiet for a while."""
        if self._bar is not None:
            self._bar.stop()
        self._bar, self._last, self._computed = None, time.monotonic(), time.process_time()

    def _show(self, task: _Task) -> None:
        now = time.monotonic()
        if sys.stderr.isatty():
            if now - self._last > DELAY:
                self._draw(task)
            return
        if task.share is None and task.time_limit is None:
            due = time.process_time() - self._computed > SILENT_DELAY
        else:
            due = now - self._last > DELAY
        if due and (not self._logged or now - self._last > LOG_INTERVAL):
            print(task.words(), file=sys.stderr)
            self._last, self._logged = now, True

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
        self._bar.update(0, description=task.words(), completed=share or 0, refresh=True)


_displays: list[_Display] = []


@contextmanager
def progress(
    label: str, counted: bool = True, time_limit: float | None = None
) -> Iterator[Progress]:
    """Yield a callback for the work in the block, which may also never call it."""
    if outermost := not _displays:
        _displays.append(_Display())
        threading.Thread(target=_displays[0].run, daemon=True).start()
    display, task = _displays[0], _Task(printable(label), counted, time_limit)
    display.tasks.append(task)
    try:
        yield task.update
    finally:
        with display.lock:
            display.tasks.pop()
            if outermost:
                _displays.pop().ended.set()
                display.clear()


@contextmanager
def paused() -> Iterator[None]:
    """Keep progress out of the way of what is printed in the block."""
    if not _displays:
        yield
        return
    with (display := _displays[0]).lock:
        display.clear()
        yield


def finish() -> None:
    """Show nothing more, as when a window has opened."""
    for display in _displays:
        with display.lock:
            display.ended.set()
            display.clear()
