"""A model that a script moves, holds and loads as it would the engine.

`ModelDriver` wraps a `ModelStepper` in the `Driver` contract of `sim.stepping.stepper`, which says
what each method does. It also enters each event in the trace and in the energy balance.
"""

from collections.abc import Sequence

from sim.analytic.predict import switching_fields
from sim.analytic.stepper import ModelStepper
from sim.analytic.switching import Approximation, SwitchingFields
from sim.results.finding import Finding
from sim.results.run import Event
from sim.rig.model import Model
from sim.rig.parts import Rig
from sim.rig.state import flipped
from sim.stepping.handover import Context, Instant
from sim.stepping.ledger import Drop, EventEnd
from sim.stepping.queue import ANYWHERE, StableRange

FLIP_SECONDS = 0.1
"""A model's flip takes no time. A trace gives it this much, so that it can be shown."""


class _Holding:
    """Thresholds under which some hysterons never flip."""

    def __init__(self, fields: SwitchingFields, held: frozenset[int]) -> None:
        self._fields = fields
        self._held = held
        self.affected = fields.affected

    def stable_ranges(self, rotor: int, state: bytes | bytearray) -> Sequence[StableRange]:
        if rotor in self._held:
            return [ANYWHERE]
        return self._fields.stable_ranges(rotor, state)


class ModelDriver:
    """The model's `Driver`. It moves only slowly, and nothing is ever in flight."""

    flown_for = 0.0
    seconds_left = 0.0

    def __init__(
        self, subject: Rig | Model, instant: Instant, context: Context, approximation: Approximation
    ) -> None:
        self._subject = subject
        self._context = context
        self._approximation = approximation
        self._stepper = self._stepper_at(instant.state, instant.drive)

    @property
    def state(self) -> str:
        return self._stepper.state

    @property
    def drive(self) -> float:
        return self._stepper.drive

    @property
    def endless(self) -> bool:
        return self._stepper.endless

    def between(self) -> dict[int, float]:
        return {}

    def instant(self) -> Instant:
        return Instant(self.state, self.drive)

    def relax(self, point: int = 0) -> Event | None:
        return self._recorded(self._stepper.relax(point))

    def begin(self, target: float, seconds: float | None, point: int) -> None:
        assert seconds is None

    def advance(self, target: float, point: int = 0) -> Event | None:
        event = self._stepper.advance(target, point)
        if self._context.trace is not None:
            self._context.trace.append(0.0, self.drive)
        return self._recorded(event)

    def next_turn(self, rotor: int) -> float:
        return 0.0

    def reload(self, rig: Rig, rotor: int) -> None:
        self._subject = rig
        self._stepper = self._stepper_at(self.state, self.drive)

    def is_in_flight(self) -> bool:
        return False

    def take_warnings(self) -> list[Finding]:
        return []

    def _stepper_at(self, state: str, drive: float) -> ModelStepper:
        """Make a stepper in this state, with the present rig and the present holds."""
        fields = switching_fields(self._subject, self._approximation)
        if self._context.held:
            fields = _Holding(fields, self._context.held)
        # An endless avalanche leaves a `?`, which has no threshold. Any side can stand in for it,
        # since nothing moves after that.
        stepper = ModelStepper(fields, state.replace("?", "-"), drive, self._subject.race)
        stepper.state = state
        stepper.endless = "?" in state
        return stepper

    def _recorded(self, event: Event | None) -> Event | None:
        """Enter an event in the trace and in the energy balance, and return it."""
        if event is None or not isinstance(self._subject, Rig):
            return event
        landings = _landings(self._subject, event)

        trace = self._context.trace
        if trace is not None:
            first_frame = len(trace) - 1
            for landing in landings:
                trace.append(FLIP_SECONDS, self.drive, [landing])
            trace.events.append((first_frame, len(trace) - 1))

        ledger = self._context.ledger
        if ledger:
            last_angles = dict(landings)  # A rotor may flip more than once.
            ledger.note(Drop(self.drive, list(last_angles.items())))
            ledger.note(EventEnd())
        return event


def _landings(rig: Rig, event: Event) -> list[tuple[int, float]]:
    """List, for each flip of an event, the rotor's index and its new angle in degrees."""
    state = event.before
    landings = []
    for number in event.flips:
        rotor = number - 1
        state = flipped(state, rotor)
        lower, upper = rig.rotors[rotor].posts
        landings.append((rotor, upper if state[rotor] == "+" else lower))
    return landings
