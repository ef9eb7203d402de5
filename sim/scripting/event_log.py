"""The events of a long script, in little memory."""

import pickle
import zlib
from collections.abc import Iterable
from copy import copy

from sim.results.run import Event

CHUNK = 1024
"""Events are compressed this many at a time. A script that repeats itself then needs about a
fifth of a byte for each."""


class EventLog:
    """Events go in a few at a time, and come out as one tuple."""

    def __init__(self) -> None:
        self._chunks: tuple[bytes, ...] = ()
        self._recent: list[Event] = []
        self._opened: tuple[Event, ...] = ()
        """Those before all the chunks. They were asked for, and so are likely to be again."""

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
        if unpacked or self._recent:
            self._opened += (*unpacked, *self._recent)
        self._chunks, self._recent = (), []
        return self._opened

    def twin(self) -> "EventLog":
        made = copy(self)
        made._recent = self._recent.copy()
        return made
