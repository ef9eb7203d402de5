"""All that a stepper needs to take over from another.

A stepper is thrown away when a script changes the rig, changes between slow and timed moves, or
undoes a call that failed. The next one is made from two things.

- An `Instant` says where the rig is. It is a snapshot, so it can also be returned to later. If
  rotors are in mid-air, its `Flight` says how they move.
- A `Context` has what lasts for the whole run: the rotors that are held, the trace and the ledger
  that each stepper adds to, and the thresholds that are known already.
"""

from collections.abc import Mapping
from typing import NamedTuple

from sim.results.trace import Trace
from sim.stepping.ledger import Ledger
from sim.stepping.queue import StableRange


class Flight(NamedTuple):
    """The motion of the rotors that are off their posts, which are given by index.

    An event lists its flips in the order in which the rotors left their places, which need not be
    the order in which they land. So each departure is given a serial number.
    """

    speeds: Mapping[int, float] = {}
    """In radians a second, anticlockwise."""
    origins: Mapping[int, tuple[int, int]] = {}
    """For each moving rotor, the number of its departure and the side that it left."""
    flips: tuple[tuple[int, int], ...] = ()
    """For each flip so far of the event under way, the number of its departure and the rotor."""
    departures: int = 0
    """How many departures there have been."""


class Instant(NamedTuple):
    """A rig at one moment, perhaps in the middle of an event."""

    state: str
    drive: float
    between: Mapping[int, float] = {}
    """The angle of each `?` in degrees, by the rotor's number."""
    settled: str | None = None
    """The last state of rest, if the rod has been moving in time."""
    flight: Flight = Flight()

    @property
    def is_mid_event(self) -> bool:
        """Whether a rotor is moving, or the state has changed since the last event ended."""
        has_changed = self.settled is not None and self.settled != self.state
        return bool(self.flight.speeds) or has_changed


class ThresholdCache:
    """A cache of what the engine's search for thresholds has found, with an entry for each rotor.

    It only spares trial steps. `engine/locator.py` fills it, and explains its two kinds of entry.
    """

    def __init__(self, size: int) -> None:
        self.breaks: list[dict[int, list[float]]] = [{} for _ in range(size)]
        """The drives between which a rotor's torque only rises or only falls, by its own side."""
        self.ranges: list[dict[bytes, list[StableRange]]] = [{} for _ in range(size)]
        """A rotor's stable ranges, by its own side and those of its neighbours."""

    def copy(self) -> "ThresholdCache":
        """Return a cache with the same entries, which then changes by itself."""
        duplicate = ThresholdCache(0)
        duplicate.breaks = [entry.copy() for entry in self.breaks]
        duplicate.ranges = [entry.copy() for entry in self.ranges]
        return duplicate

    def forget(self, rotor: int, breaks_too: bool = False) -> None:
        """Drop a rotor's `ranges`, which any change of its torques moves.

        Its `breaks`, the drives between which its torque only rises or only falls, need to go only
        if its own parts have changed.
        """
        self.ranges[rotor] = {}
        if breaks_too:
            self.breaks[rotor] = {}


class Context(NamedTuple):
    """What all the steppers of one run share."""

    held: frozenset[int] = frozenset()
    """The indices of the rotors that a script holds, which never move."""
    trace: Trace | None = None
    """Where the angles over time are kept, if they are wanted."""
    ledger: Ledger | None = None
    """Where each motion is noted for the energy balance, if that is wanted."""
    known: ThresholdCache | None = None
    """The thresholds found so far. With none, each stepper of the engine finds its own."""
