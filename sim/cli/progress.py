"""Signs of life on standard error: a bar on a terminal, or a line now and then in a log."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sim.progress import Progress
from sim.rig.text import printable

DELAY = 1.0
"""Seconds of work after which progress is shown."""

SILENT_DELAY = 2.0
"""The same for work that gives no count. In a log these are seconds of computing, not of
waiting."""

TERMINAL_INTERVAL, LOG_INTERVAL = 0.1, 5.0


class _Display:
    """Shows the innermost piece of work, from a thread of its own."""

    def __init__(self) -> None:
        self.tasks: list[dict[str, Any]] = []
        self.lock, self.ended = threading.RLock(), threading.Event()
        self._bar: Any = None
        self._began = self._last = time.monotonic()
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

    def _show(self, task: dict[str, Any]) -> None:
        now, counted = time.monotonic(), task["total"] and task["completed"] < task["total"]
        if sys.stderr.isatty():
            if now - self._last > DELAY:
                self._draw(
                    task["description"], task["completed"], task["total"] if counted else None
                )
        elif (
            now - self._last > DELAY
            if counted
            else time.process_time() - self._computed > SILENT_DELAY
        ) and (not self._logged or now - self._last > LOG_INTERVAL):
            count = (
                "{completed:,} of {total:,}".format(**task)
                if counted
                else f"{now - self._began:.0f} s so far"
            )
            print(f"{task['description']}: {count}", file=sys.stderr)
            self._last, self._logged = now, True

    def _draw(self, description: str, completed: int, total: int | None) -> None:
        from rich.console import Console
        from rich.progress import Progress as Bar

        if self._bar is None:
            self._bar = Bar(
                console=Console(stderr=True),
                transient=True,
                auto_refresh=False,
                redirect_stdout=False,
                redirect_stderr=False,
            )
            self._bar.columns[0].markup = False
            self._bar.add_task(description, total=None)
            self._bar.start()
        self._bar.tasks[0].total = total
        self._bar.update(0, description=description, completed=completed, refresh=True)


_displays: list[_Display] = []


@contextmanager
def progress(label: str) -> Iterator[Progress]:
    """Yield a callback for the work in the block, which may also never call it."""
    if outermost := not _displays:
        _displays.append(_Display())
        threading.Thread(target=_displays[0].run, daemon=True).start()
    display, task = _displays[0], dict[str, Any](description=printable(label), completed=0, total=0)
    display.tasks.append(task)

    def update(done: int, total: int) -> None:
        task.update(completed=done, total=total)

    try:
        yield update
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
