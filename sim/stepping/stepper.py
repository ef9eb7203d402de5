"""What every stepper must do, and the one loop that takes a stepper along a path."""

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
        """Whether the last avalanche never ends. A machine loses energy, so only a model's can."""

    def relax(self, point: int = 0) -> Event | None:
        """Keep the rod still until all is at rest. `point` is copied into the event."""

    def advance(self, target: float, point: int = 0) -> Event | None:
        """Move the rod toward `target` (cm), as far as the next event if one is on the way."""

    def between(self) -> dict[int, float]:
        """The angle in degrees of each rotor that is off its posts, by its number from 1."""


class Driver(Stepper, Protocol):
    """What a `Simulation` moves: the engine's steppers behind one face, or the model's."""

    @property
    def flown_for(self) -> float:
        """The seconds that the last `relax` took."""

    @property
    def seconds_left(self) -> float:
        """Of the timed move under way."""

    def instant(self) -> Instant:
        """Enough to make another driver that goes on from here."""

    def begin(self, target: float, seconds: float | None, point: int) -> None:
        """Set the pace of the move that `advance` then makes. With no `seconds` it is slow."""

    def next_turn(self, rotor: int) -> float:
        """In radians, clockwise: how much further the present torques still turn this rotor."""

    def reload(self, rig: Rig, rotor: int) -> None:
        """Go on with a rig that differs only in the load of the rotor with this index."""

    def is_in_flight(self) -> bool:
        """Whether a rotor is off its posts, and not merely following the rod."""

    def take_warnings(self) -> list[Finding]:
        """Those since the last call."""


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
    """The run along a path, with no final angles. In time, the rod waits only at the ends."""
    pack, events = Packer(), list[Event]()

    is_long = len(stepper.state) >= LONG

    def keep(event: Event | None) -> None:
        if event and is_long:
            event = replace(event, before=pack(event.before), after=pack(event.after))  # type: ignore[arg-type]
        if event:
            events.append(event)

    keep(stepper.relax())
    states, between = [], {}
    for point, target in enumerate(path):
        for event in events_to(stepper, target, point):
            keep(event)
        if (rate is not None or times) and 0 < point == len(path) - 1:
            keep(stepper.relax(point))
        states.append(pack("?" * len(stepper.state) if stepper.endless else stepper.state))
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
