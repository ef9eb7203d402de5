"""The events of a long script, in little memory.

A script may make millions of events and never look at them. So they are compressed in chunks as
they come, and unpacked only when they are asked for.
"""

import pickle
import zlib
from collections.abc import Iterable, Iterator
from copy import copy
from itertools import islice
from typing import Any, Self

from sim.results.run import Event
from sim.tools.containers import LazyTuple

CHUNK = 1024
"""Events are compressed this many at a time. A script that repeats itself then needs about a
fifth of a byte for each."""

MAX_COPIED = 256
"""Up to this many events are handed out as a plain tuple, and more as a view."""


class EventLog:
    """A log that takes events a few at a time, and gives them all back as one tuple."""

    def __init__(self) -> None:
        # The events are in these three places, from the oldest to the newest.
        self._unpacked: list[Event] = []
        """Events that were asked for, and so are likely to be again. This list only ever grows, so
        the tuples that were handed out can be views of it."""
        self._chunks: tuple[bytes, ...] = ()
        self._recent: list[Event] = []

    def extend(self, events: Iterable[Event]) -> None:
        self._recent += events
        if len(self._recent) >= CHUNK:
            self._chunks += (_compress(self._recent),)
            self._recent = []

    def all(self) -> tuple[Event, ...]:
        """Return every event so far. Later events do not change the tuple."""
        newer: list[Event] = []
        for chunk in self._chunks:
            newer += _decompress(chunk)
        newer += self._recent
        self._unpacked += newer
        self._chunks = ()
        self._recent = []
        if len(self._unpacked) <= MAX_COPIED:
            return tuple(self._unpacked)
        return _EventsSoFar(self._unpacked)

    def copy(self) -> "EventLog":
        """Return a log with the same events, which then goes on by itself."""
        duplicate = copy(self)
        duplicate._unpacked = self._unpacked.copy()
        duplicate._recent = self._recent.copy()
        return duplicate


def _compress(events: list[Event]) -> bytes:
    rows = []
    distinct_rows: dict[tuple[object, ...], tuple[object, ...]] = {}
    last_point = 0
    for event in events:
        # The step from one point to the next repeats, where a point does not.
        row = event.drive, event.before, event.after, event.flips, event.point - last_point
        # Equal rows become one object, which pickle writes only once.
        rows.append(distinct_rows.setdefault(row, row))
        last_point = event.point
    return zlib.compress(pickle.dumps(rows))


def _decompress(chunk: bytes) -> list[Event]:
    events = []
    point = 0
    for drive, before, after, flips, step in pickle.loads(zlib.decompress(chunk)):
        point += step
        events.append(Event(drive, before, after, flips, point))
    return events


class _EventsSoFar(LazyTuple[Event]):
    """The events that a growing list has now, without a copy of them."""

    _events: list[Event]
    _length: int

    def __new__(cls, events: list[Event]) -> Self:
        view = super().__new__(cls)
        view._events = events
        view._length = len(events)
        return view

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[Event]:
        return islice(self._events, self._length)

    def __getitem__(self, index: Any) -> Any:
        # A range of the same length resolves negative indices and slices, and checks the bounds.
        places = range(self._length)[index]
        if isinstance(places, range):
            return tuple(self._events[place] for place in places)
        return self._events[places]
