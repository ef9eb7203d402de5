"""What every stepper must do, and the one loop that takes a stepper along a path.

A *stepper* moves the rod toward a position, as far as the next event. The engine and the model each
have their own, and all that is built on this contract works with either. A *driver* is a stepper
that a script can also interrupt, load, and move at a pace of its choice.

A `point` is the number of the move that is being made: along a path, the index of its target.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Protocol, runtime_checkable

from sim.results.finding import Finding
from sim.results.run import Event, Run
from sim.rig.parts import Rig
from sim.stepping.handover import Instant
from sim.tools.containers import LONG, FrozenDict, Packer, states_of
from sim.tools.deadline import require_time
from sim.tools.progress import Progress, unreported


@runtime_checkable
class Stepper(Protocol):
    """A system of hysterons at one position of the rod, which can be moved from event to event.

    There are four: the model's `ModelStepper`, and the engine's `Quasistatic`, `Ramp` (at a steady
    rate) and `Timed`. `tests/stepping` holds them to these rules.

    - It is made in a state at a drive, and nothing moves until `relax` or `advance` is called.
    - Each new state of rest is returned as one `Event`, whose `before` is the last one's `after`.
    - `advance` never takes the rod past its target, and returns `None` only once it is there.
    - After `relax`, a second `relax` returns `None`.
    - Once `endless` is true, both return `None` and nothing changes any more.
    """

    @property
    def state(self) -> str:
        """The state at this instant, with a `?` for each rotor that is off its posts."""

    @property
    def drive(self) -> float:
        """The position of the rod, in cm."""

    @property
    def endless(self) -> bool:
        """Whether the last avalanche never ends. A rig loses energy, so only a model's can."""

    def relax(self, point: int = 0) -> Event | None:
        """Keep the rod still until all is at rest. `point` is copied into the event."""

    def advance(self, target: float, point: int = 0) -> Event | None:
        """Move the rod toward `target` (cm), as far as the next event if one is on the way."""

    def between(self) -> dict[int, float]:
        """Return the angle in degrees of each rotor that is off its posts, by its number from 1."""


class Driver(Stepper, Protocol):
    """What a `Simulation` moves: the engine's steppers behind one face, or the model's."""

    @property
    def flown_for(self) -> float:
        """The seconds that the last `relax` took."""

    @property
    def seconds_left(self) -> float:
        """The time that the timed move under way will still take."""

    def instant(self) -> Instant:
        """Return enough to make another driver that goes on from here."""

    def begin(self, target: float, seconds: float | None, point: int) -> None:
        """Set the pace of the move that `advance` then makes. With no `seconds` it is slow."""

    def next_turn(self, rotor: int) -> float:
        """Return how far a rotor would still turn before a new torque acted, in radians clockwise.

        That is a part of one time step's turn, and 0 unless the rotor is moving in real time.
        """

    def reload(self, rig: Rig, rotor: int) -> None:
        """Go on with a rig that differs only in the load of the rotor with this index."""

    def is_in_flight(self) -> bool:
        """Tell whether a rotor is off its posts, and not just following a resting point.

        A resting point between the posts shifts as the rod moves, and takes its rotor along.
        """

    def take_warnings(self) -> list[Finding]:
        """Return the warnings that have come up since the last call."""


def events_to(stepper: Stepper, target: float, point: int = 0) -> Iterator[Event]:
    """Move the rod all the way to `target`, and yield the events on the way."""
    while event := stepper.advance(target, point):
        yield event
        require_time()


def follow(
    stepper: Stepper,
    path: Sequence[float],
    rate: float | None = None,
    progress: Progress = unreported,
    times: tuple[float, ...] | None = None,
) -> Run:
    """Take a stepper along a path, and return the run, which has no final angles.

    The `rate` or the `times` are those of a stepper that moves its rod in real time.
    The rod then waits for the rotors only at the two ends of the path.
    """
    is_in_time = rate is not None or bool(times)
    is_long = len(stepper.state) >= LONG
    pack = Packer()  # The states of a long chain are packed, so that a run takes little memory.
    events: list[Event] = []

    def keep(event: Event | None) -> None:
        if event is None:
            return
        if is_long:
            event = replace(event, before=pack(event.before), after=pack(event.after))  # type: ignore[arg-type]
        events.append(event)

    keep(stepper.relax())
    states = []
    between = {}
    for point, target in enumerate(path):
        for event in events_to(stepper, target, point):
            keep(event)
        if is_in_time and point > 0 and point == len(path) - 1:
            keep(stepper.relax(point))

        state = "?" * len(stepper.state) if stepper.endless else stepper.state
        states.append(pack(state))
        if angles := stepper.between():
            between[point] = FrozenDict(angles)
        progress(point + 1, len(path))

    return Run(
        tuple(path),
        states_of(states),
        tuple(events),
        (),
        FrozenDict(between),
        stepper.endless,
        rate,
        times=times,
    )
