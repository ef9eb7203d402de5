"""Results go to standard output; progress and messages go to standard error."""

import json
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from sim.rig.text import printable

PROGRESS_DELAY = 1.0
"""Seconds of work after which progress is shown."""


def say(text: str = "") -> None:
    print(printable(text))


def note(text: str) -> None:
    print(printable(text), file=sys.stderr)


def emit(document: Any) -> None:
    print(json.dumps(document, allow_nan=False))


def table(headings: Sequence[str], rows: Iterable[Sequence[str]], left: Sequence[int] = ()) -> None:
    """Print columns, right-aligned but for those in `left`. Cells are plain text, never cut."""
    from rich import box
    from rich.console import Console
    from rich.table import Table

    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for n, heading in enumerate(headings):
        grid.add_column(heading, justify="left" if n in left else "right", no_wrap=True)
    for row in rows:
        grid.add_row(*map(printable, row))
    Console(markup=False, emoji=False, highlight=False, width=10_000).print(grid)


@contextmanager
def progress(label: str) -> Iterator[Callable[[int, int], None]]:
    """Yield a callback that shows a bar on a terminal, or a line now and then in a log."""
    from rich.console import Console
    from rich.progress import Progress

    console, label = Console(stderr=True), printable(label)
    bar = Progress(console=console, transient=True)
    bar.columns[0].markup = False  # type: ignore[union-attr]
    task = bar.add_task(label)
    due = time.monotonic() + PROGRESS_DELAY

    def update(done: int, total: int) -> None:
        nonlocal due
        if done == total and bar.live.is_started:
            bar.stop()
        if done == total or time.monotonic() < due:
            return
        if console.is_terminal:
            bar.update(task, completed=done, total=total)
            bar.start()
        else:
            note(f"{label}: {done:,} of {total:,}")
        due = time.monotonic() + (0.05 if console.is_terminal else 5)

    try:
        yield update
    finally:
        if console.is_terminal:
            bar.stop()
