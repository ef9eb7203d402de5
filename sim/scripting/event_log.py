"""The events of a long script, in little memory."""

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


COPIED = 256
"""Up to this many events are handed out as a plain tuple."""


class _Beginning(LazyTuple[Event]):
    """The events that a growing list has now, without a copy of them."""

    _events: list[Event]
    _length: int

    def __new__(cls, events: list[Event]) -> Self:
        made = super().__new__(cls)
        made._events, made._length = events, len(events)
        return made

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[Event]:
        return islice(self._events, self._length)

    def __getitem__(self, index: Any) -> Any:
        places = range(self._length)[index]
        if isinstance(places, range):
            return tuple(self._events[place] for place in places)
        return self._events[places]


class EventLog:
    """Events go in a few at a time, and come out as one tuple."""

    def __init__(self) -> None:
        self._chunks: tuple[bytes, ...] = ()
        self._recent: list[Event] = []
        self._opened: list[Event] = []
        """Those before all the chunks. They were asked for, and so are likely to be again. It only
        ever grows, so the tuples that were handed out can be views of it."""

    def extend(self, events: Iterable[Event]) -> None:
        self._recent += events
        if len(self._recent) >= CHUNK:
            rows, point = [], 0
            distinct: dict[tuple[object, ...], tuple[object, ...]] = {}
            for event in self._recent:
                # The step from one point to the next repeats, where a point does not.
                row = event.drive, event.before, event.after, event.flips, event.point - point
                rows.append(distinct.setdefault(row, row))  # pickle writes each object only once
                point = event.point
            self._chunks += (zlib.compress(pickle.dumps(rows)),)
            self._recent = []

    def all(self) -> tuple[Event, ...]:
        unpacked = []
        for chunk in self._chunks:
            point = 0
            for drive, before, after, flips, step in pickle.loads(zlib.decompress(chunk)):
                point += step
                unpacked.append(Event(drive, before, after, flips, point))
        self._opened += [*unpacked, *self._recent]
        self._chunks, self._recent = (), []
        return tuple(self._opened) if len(self._opened) <= COPIED else _Beginning(self._opened)

    def twin(self) -> "EventLog":
        made = copy(self)
        made._recent, made._opened = self._recent.copy(), self._opened.copy()
        return made
