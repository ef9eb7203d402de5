"""Everything that a command prints. Results go to standard output, and messages to standard error.

On the way, a keyword in a message becomes its option, and any progress bar is cleared.
"""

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

PERIOD_AND_TRANSIENT = (
    "The period is how many cycles the states take to repeat, and the transient is how many cycles "
    "pass first."
)

_SPELT_OUT = {
    "−": "-",
    "…": "...",
    "°": " deg",
    "±": "+/-",
    "×": "x",
    "→": "->",
    "≤": "<=",
    "≥": ">=",
    "γ": "gamma",
    "θ": "theta",
    "ℓ": "l",
    "·": "*",
    "─": "-",
    "–": "-",
    "σ": "sigma",
}
"""What is printed for a character that the stream's encoding lacks."""


def _reworded(value: Any, is_message: bool = False) -> Any:
    """Return a part of a JSON document, with options in place of the keywords in its messages."""
    if isinstance(value, dict):
        return {key: _reworded(item, key in ("message", "warnings")) for key, item in value.items()}
    if isinstance(value, list | tuple) and value and (is_message or isinstance(value[0], dict)):
        return [_reworded(item, is_message) for item in value]
    return with_options(value) if is_message and isinstance(value, str) else value


def say(text: str = "") -> None:
    """Print a line of the result."""
    with paused():
        print(printable(with_options(text)))


def note(text: str) -> None:
    """Print a message, which is no part of the result."""
    with paused():
        print(printable(with_options(text)), file=sys.stderr)


def emit(document: Any) -> None:
    """Print JSON. An iterator in it is printed as a list, one item at a time."""
    with paused():
        for chunk in _chunks(document):
            sys.stdout.write(chunk)
        print()


def _chunks(value: Any) -> Iterator[str]:
    """Yield the JSON of a value in pieces, so that no iterator in it need be held whole."""
    value = _reworded(value)
    if isinstance(value, Iterator):
        yield "["
        for n, item in enumerate(value):
            if n > 0:
                yield ", "
            yield from _chunks(item)
        yield "]"
    elif isinstance(value, dict) and any(isinstance(item, Iterator) for item in value.values()):
        yield "{"
        for n, (key, item) in enumerate(value.items()):
            if n > 0:
                yield ", "
            yield f"{json.dumps(key)}: "
            yield from _chunks(item)
        yield "}"
    else:
        yield json.dumps(value, allow_nan=False)


def table(headings: Sequence[str], rows: Iterable[Sequence[str]], left: Sequence[int] = ()) -> None:
    """Print columns, right-aligned but for those in `left`. Cells are plain text, never cut."""
    from rich import box
    from rich.cells import cell_len
    from rich.console import Console
    from rich.table import Table

    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    cells = [list(map(printable, row)) for row in rows]
    for n, heading in enumerate(headings):
        column = [row for row in cells if n < len(row)]
        if n not in left and any(row[n].endswith(" ") for row in column):
            # Rich would strip the spaces that line up the decimal points, so align these here.
            width = max(cell_len(heading), *(cell_len(row[n]) for row in column))
            for row in column:
                row[n] = row[n].rjust(width)
            grid.add_column(heading.rjust(width), justify="left", no_wrap=True)
        else:
            grid.add_column(heading, justify="left" if n in left else "right", no_wrap=True)
    for row in cells:
        grid.add_row(*row)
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
    logger = logging.getLogger("sim")
    handler = _Notes()
    earlier_level = logger.level
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(earlier_level)


class _Guarded:
    """A standard stream whose reader may leave. The work goes on, so files and status are right."""

    def __init__(self, stream: TextIO, essential: bool) -> None:
        self._stream = stream
        self._essential = essential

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
        """Discard all further output once the stream fails.

        That is an error only for an essential stream, and only if its reader did not just leave.
        """
        try:
            yield
        except OSError as error:
            os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())
            if self._essential and not is_closed_pipe(error):
                raise InputError(f"standard output cannot be written: {error.strerror}") from None


@contextmanager
def guarded_streams() -> Iterator[None]:
    """Let the standard streams outlive a closed pipe, and spell out what their encoding lacks."""
    codecs.register_error("spell-out", _spell_out)
    stdout = sys.stdout
    stderr = sys.stderr
    for stream in (stdout, stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="spell-out")
    # A stream is `None` if the program was started with it closed.
    sys.stdout = _Guarded(stdout or io.StringIO(), essential=True)
    sys.stderr = _Guarded(stderr or io.StringIO(), essential=False)
    try:
        yield
    finally:
        sys.stdout = stdout
        sys.stderr = stderr


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    """Return ASCII for a character that cannot be encoded, and the index at which to go on."""
    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    plain = _SPELT_OUT.get(character) or unicodedata.normalize("NFKC", character).replace("−", "-")
    return plain.encode("ascii", "backslashreplace").decode(), error.start + 1
