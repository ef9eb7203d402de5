"""One rig in the engine, whose rod may move slowly in one move and in real time in the next.

Those two kinds of move need two steppers: `Quasistatic` and `Timed`. The driver has one of them at
a time, and passes each call on to it. When the kind of move changes, it takes an `Instant` from the
old stepper, which says where the rig is, and makes the new stepper from that. The `Context` is the
same for both, so they write to one trace and one ledger, and share the thresholds found so far.
"""

from sim.engine.quasistatic import Quasistatic
from sim.engine.timed import Timed
from sim.results.finding import Finding
from sim.results.run import Event
from sim.rig.parts import Rig
from sim.stepping.handover import Context, Instant


class EngineDriver:
    """The engine's `Driver`. That protocol says what each method does.

    No stepper is made until something must move, so a script can adjust many values at little cost.
    `in_time` says whether the first stepper is a timed one, if the `instant` leaves that open.
    """

    endless = False

    def __init__(self, rig: Rig, instant: Instant, context: Context, in_time: bool = False) -> None:
        self._rig = rig
        self._context = context
        self._stepper: Quasistatic | Timed | None = None
        self._start = instant
        """Where the next stepper begins. Until it is made, this is where the rig stands."""
        # Only a timed stepper can take over in the middle of an event.
        self._in_time = in_time or instant.is_mid_event
        self._earlier_warnings: list[Finding] = []
        """The warnings of earlier steppers that have not been taken yet."""

    @property
    def stepper(self) -> Quasistatic | Timed:
        """The stepper for the present kind of move, which is made on first use."""
        if self._stepper is None:
            self._stepper = self._make_stepper()
        return self._stepper

    def _make_stepper(self) -> Quasistatic | Timed:
        start = self._start
        if self._in_time:
            return Timed(self._rig, instant=start, context=self._context)
        return Quasistatic(
            self._rig,
            start.state,
            start.drive,
            between=start.between,
            remember=True,
            context=self._context,
        )

    # Moving

    def begin(self, target: float, seconds: float | None, point: int) -> None:
        """Set the pace of the next move. Before a slow one, all must have been brought to rest."""
        in_time = seconds is not None
        if in_time != self._in_time:
            self._earlier_warnings = self.take_warnings()
            self._start = self.instant()
            self._stepper = None
            self._in_time = in_time
        if seconds is not None:
            self._timed_stepper().begin(target, seconds, point)

    def advance(self, target: float, point: int = 0) -> Event | None:
        return self.stepper.advance(target, point)

    def relax(self, point: int = 0) -> Event | None:
        stepper = self.stepper
        if isinstance(stepper, Quasistatic):
            stepper.disturbed = True  # A script may have placed or loaded a loose rotor.
        return stepper.relax(point)

    def reload(self, rig: Rig, rotor: int) -> None:
        self._rig = rig
        if self._stepper:
            self._stepper.reload(rig, rotor)
        elif self._context.known:
            self._context.known.forget(rotor)

    # Reading

    @property
    def state(self) -> str:
        return self._stepper.state if self._stepper else self._start.state

    @property
    def drive(self) -> float:
        return self._stepper.drive if self._stepper else self._start.drive

    @property
    def flown_for(self) -> float:
        return self.stepper.flown_for

    @property
    def seconds_left(self) -> float:
        return self._stepper.seconds_left if isinstance(self._stepper, Timed) else 0.0

    def between(self) -> dict[int, float]:
        return self._stepper.between() if self._stepper else dict(self._start.between)

    def instant(self) -> Instant:
        return self._stepper.instant() if self._stepper else self._start

    def next_turn(self, rotor: int) -> float:
        if not self._in_time:
            return 0.0
        return self._timed_stepper().next_turn(rotor)

    def is_in_flight(self) -> bool:
        return self._in_time and self._timed_stepper().is_in_flight()

    def take_warnings(self) -> list[Finding]:
        warnings = self._earlier_warnings
        self._earlier_warnings = []
        if self._stepper:
            warnings += self._stepper.warnings
            self._stepper.warnings = []
        return warnings

    def _timed_stepper(self) -> Timed:
        stepper = self.stepper
        assert isinstance(stepper, Timed)
        return stepper
