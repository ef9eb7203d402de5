"""Results go to standard output, and messages to standard error."""

import codecs
import io
import json
import logging
import os
import sys
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TextIO

from sim.cli.keywords import with_options
from sim.cli.progress import paused
from sim.errors import InputError
from sim.files.writing import is_closed_pipe
from sim.tools.display import printable

_SPELT_OUT = {
    "−": "-",
    "…": "...",
    "°": " deg",
    "±": "+/-",
    "×": "x",
    "→": "->",
    "≤": "<=",
    "≥": ">=",
}
_SPELT_OUT |= {"γ": "gamma", "θ": "theta", "ℓ": "l", "·": "*", "─": "-", "–": "-", "σ": "sigma"}


def _reworded(value: Any, is_message: bool = False) -> Any:
    """A part of a JSON document, with options in its messages."""
    if isinstance(value, dict):
        return {k: _reworded(v, k in ("message", "warnings")) for k, v in value.items()}
    if isinstance(value, list | tuple) and value and (is_message or isinstance(value[0], dict)):
        return [_reworded(item, is_message) for item in value]
    return with_options(value) if is_message and isinstance(value, str) else value


def say(text: str = "") -> None:
    with paused():
        print(printable(with_options(text)))


def note(text: str) -> None:
    with paused():
        print(printable(with_options(text)), file=sys.stderr)


def emit(document: Any) -> None:
    """Print JSON. An iterator in it is printed as a list, one item at a time."""
    with paused():
        for chunk in _chunks(document):
            sys.stdout.write(chunk)
        print()


def _chunks(value: Any) -> Iterator[str]:
    value = _reworded(value)
    if isinstance(value, Iterator):
        yield "["
        for n, item in enumerate(value):
            yield (", " if n else "")
            yield from _chunks(item)
        yield "]"
    elif isinstance(value, dict) and any(isinstance(v, Iterator) for v in value.values()):
        for n, (key, item) in enumerate(value.items()):
            yield f"{', ' if n else '{'}{json.dumps(key)}: "
            yield from _chunks(item)
        yield "}"
    else:
        yield json.dumps(value, allow_nan=False)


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
    console = Console(markup=False, emoji=False, highlight=False, width=10_000)
    with console.capture() as captured:
        console.print(grid)
    with paused():
        sys.stdout.write(captured.get())


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        note(record.getMessage())


@contextmanager
def showing_notes() -> Iterator[None]:
    """Print what the library logs, such as the columns that it took from a table."""
    logger, handler = logging.getLogger("sim"), _Notes()
    level = logger.level
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


class _Guarded:
    """A standard stream whose reader may leave. The work goes on, so files and status are right."""

    def __init__(self, stream: TextIO, essential: bool) -> None:
        self._stream, self._essential = stream, essential

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._guard():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._guard():
            self._stream.flush()

    @contextmanager
    def _guard(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())
            if self._essential and not is_closed_pipe(error):
                raise InputError(f"standard output cannot be written: {error.strerror}") from None


@contextmanager
def guarded_streams() -> Iterator[None]:
    """Standard streams that outlive a closed pipe, and spell out what their encoding lacks."""
    codecs.register_error("spell-out", _spell_out)
    streams = sys.stdout, sys.stderr
    for stream in streams:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="spell-out")
    sys.stdout, sys.stderr = (
        _Guarded(streams[0] or io.StringIO(), True),
        _Guarded(streams[1] or io.StringIO(), False),
    )
    try:
        yield
    finally:
        sys.stdout, sys.stderr = streams


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    plain = _SPELT_OUT.get(character) or unicodedata.normalize("NFKC", character).replace("−", "-")
    return plain.encode("ascii", "backslashreplace").decode(), error.start + 1
