"""The record of a run, as the engine and the model both return it.

A state has a character for each rotor: `-` or `+` on a post, and `?` between the posts.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from sim.results.finding import Finding
from sim.results.trace import Trace
from sim.rig.state import matches
from sim.tools.containers import Delta, FrozenDict


class _StateField:
    """A descriptor for a state of an `Event`, which always reads as text.

    To save memory, a run of a long chain replaces each state of its events by a `Delta`, which
    holds only the differences from another state. Reading the field unpacks that.
    """

    def __init__(self, name: str) -> None:
        self._name = name

    def __get__(self, event: Event | None, owner: type) -> object:
        if event is None:  # It is read from the class.
            return self
        return str(event.__dict__[self._name])

    def __set__(self, event: Event, state: str | Delta) -> None:
        event.__dict__[self._name] = state


@dataclass(frozen=True, init=False)
class Event:
    """A change of state at one position of the rod.

    An avalanche, in which one flip sets off others, is one event.

    Attributes
    ----------
    drive
        That position, in cm. At a finite rate it is where the rod is when the rotors come to rest.
    before, after
        The two states.
    flips
        The rotors that changed, numbered from 1, in the order in which they set off.
    point
        The index in the path of the point that the rod was heading for.

    Examples
    --------
    >>> event = sim.simulate("pair").events[0]
    >>> event.before, event.after, event.flips
    ('--', '++', (2, 1))
    """

    drive: float
    before: str
    after: str
    flips: tuple[int, ...]
    point: int = 0

    def __init__(
        self, drive: float, before: str, after: str, flips: tuple[int, ...], point: int = 0
    ) -> None:
        # The `__init__` of a frozen dataclass calls `object.__setattr__` for each field. That is
        # slow, and runs make millions of events.
        self.__dict__.update(drive=drive, before=before, after=after, flips=flips, point=point)

    def to_json(self) -> dict[str, Any]:
        """Return the event as `hysterons run --json` prints it."""
        return {
            "drive": self.drive,
            "before": self.before,
            "after": self.after,
            "flips": list(self.flips),
        }


# In the body of the class, `dataclass` would take these descriptors for the fields' defaults.
for _name in ("before", "after"):
    setattr(Event, _name, _StateField(_name))


@dataclass(frozen=True)
class Run:
    """What happened along a path, in the engine or in the model.

    Attributes
    ----------
    path
        The positions of the rod, in cm.
    states
        The state at each of them.
    events
        Each `Event`, in order.
    angles
        Each rotor's last angle, in degrees. An abstract model has none.
    between
        The angle in degrees of each rotor that is between its posts, and so is `?` in a state. It
        is found by the point's index and then by the rotor's number.
    endless
        Whether the model's last event is an avalanche that never ends. Later states are all `?`.
    rate
        The rod's speed in cm/s, if it was given one.
    trace
        The angles over time, if they were asked for.
    warnings
        A `Finding` for each time that the engine had to add damping.
    times
        When the rod was at each point, in seconds, if its drive has `times`.

    Examples
    --------
    >>> sim.simulate("latch").states
    ('--', '+-', '+-', '++', '--')
    """

    path: tuple[float, ...]
    states: tuple[str, ...]
    events: tuple[Event, ...]
    angles: tuple[float, ...] = ()
    between: Mapping[int, Mapping[int, float]] = field(default_factory=FrozenDict, hash=False)
    endless: bool = False
    rate: float | None = None
    trace: Trace | None = field(default=None, repr=False, compare=False)
    warnings: tuple[Finding, ...] = ()
    times: tuple[float, ...] | None = None

    def require_trace(self) -> Trace:
        """Return the angles over time, or raise `ValueError` if the run did not keep them."""
        if self.trace is None:
            raise ValueError("this run kept no angles over time; make it with trace=True")
        return self.trace


def is_slow(run: Run) -> bool:
    """Tell whether the run was quasistatic, so that the rod waited for every flip."""
    return run.rate is None and run.times is None


def meets(run: Run, wanted: Sequence[str], flips: Sequence[int] = ()) -> bool:
    """Tell whether a run's states fit the `wanted` patterns, point by point.

    If `flips` are given, the first event must also flip exactly those rotors, in that order.
    """
    if run.endless:
        return False
    if flips and (not run.events or run.events[0].flips != tuple(flips)):
        return False
    return all(map(matches, wanted, run.states))


def mean_states(run: Run) -> Iterator[tuple[float, float]]:
    """Yield the drive and the mean state, at each point of the path and both sides of each event.

    In the mean, `+` counts as 1, `-` as −1 and `?` as 0. It stops at an avalanche that never ends.
    """

    def mean(state: str) -> float:
        return (state.count("+") - state.count("-")) / len(state)

    waiting = deque(run.events)
    for point, (drive, state) in enumerate(zip(run.path, run.states, strict=True)):
        while waiting and waiting[0].point == point:
            event = waiting.popleft()
            yield event.drive, mean(event.before)
            if run.endless and not waiting:  # This is the last event, and it has no end state.
                return
            yield event.drive, mean(event.after)
        yield drive, mean(state)
