"""A fake clock, with which a time limit allows the same work however busy the computer is."""

import time
from itertools import count

import pytest

LOOKS_PER_SECOND = 5000
"""About as often as a design reads the real clock, so a limit allows about its usual work."""


@pytest.fixture
def clock(monkeypatch):
    """Make time pass only when the clock is read. Workers do not see this, so give `jobs=1`."""
    looks = count(1)

    def now():
        return next(looks) / LOOKS_PER_SECOND

    monkeypatch.setattr(time, "time", now)
    monkeypatch.setattr(time, "monotonic", now)
    return now
