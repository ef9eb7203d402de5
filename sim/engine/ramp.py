"""A run in which the kinematic rod moves in real time, such as one at a steady rate."""

from collections.abc import Collection, Iterable
from math import floor

from sim.engine.equilibrium import Equilibrium
from sim.engine.integrator import CountingIntegrator, Integrator
from sim.engine.locator import EventLocator
from sim.engine.mechanism import Mechanism, to_paper
from sim.engine.settle import settle
from sim.engine.timestep import STEP_FRACTION, quickest_time
from sim.errors import ImpossibleRig, InputError
from sim.results.finding import Finding
from sim.results.run import Event
from sim.results.trace import Trace
from sim.rig.parts import Rig
from sim.stepping.handover import Context, Instant
from sim.stepping.ledger import EventEnd, Glide
from sim.stepping.ties import TIE
from sim.tools.deadline import require_time

MIN_RATE, MAX_RATE = 1e-6, 1e6

MAX_STEPS = 20_000_000

STEPS_ACROSS = 2000
"""However fast the rod, it takes this many steps to cross the range of the path."""

CHECK_INTERVAL = 64
"""Steps between looks at whether the rotors off their posts are merely following the rod."""

TRACE_RESOLUTION = 0.005
"""In degrees. A step in which no rotor has come this far from its last frame adds no frame."""


def fixed_step(
    mechanism: Mechanism, drives: Iterable[float], step_fraction: float = STEP_FRACTION
) -> float:
    """A step in seconds that is short enough for every rotor, with the rod at any of `drives`."""
    return step_fraction * min(
        quickest_time(mechanism.stiffness_scale(i, drive), inertia, mechanism.dampings[i])
        for drive in drives
        for i, inertia in enumerate(mechanism.inertias)
    )


def at_rest(
    mechanism: Mechanism,
    twin: Mechanism,
    integrator: Integrator,
    drive: float,
    held: Collection[int] = (),
) -> bool:
    """Whether the moving rotors are at a resting point. Trial steps on `twin` leave them be."""
    sides = mechanism.sides
    for rotor in integrator.touched:
        twin.place(rotor, sides[rotor], mechanism.bodies[rotor].angle)
    pose = Equilibrium(twin, integrator.moving, held).solve(drive)
    return bool(pose and all(sides[i] == side for i, (side, _) in pose.items()))


class MovingRod:
    """What the steppers share whose rod moves in real time, and does not wait for the rotors.

    An event's drive is where its rotors come to rest.

    While every rotor is on a post there is nothing to integrate, so the rod skips to where trial
    steps say that one will lift. Those are taken on a twin, which leaves the flight undisturbed.
    Only the rotors near one that moves are free, so a step costs the same on any chain.
    """

    endless = False

    def __init__(
        self,
        rig: Rig,
        step_fraction: float,
        trace: bool,
        instant: Instant | None = None,
        context: Context | None = None,
    ) -> None:
        """By default it begins at the start of the rig's own drive."""
        path, context = rig.drive.path, context or Context()
        state, self.drive, between, settled, flight = instant or Instant(rig.drive.start, path[0])
        self._settled, self._idle = settled or state, False
        self._held, self._ledger, self._step_fraction = context.held, context.ledger, step_fraction
        self.mechanism = Mechanism(rig, state, self.drive, between)
        self._twin = Mechanism(rig, state, self.drive, between)
        self.trace = Trace(self.drive, self.mechanism.paper_angles()) if trace else context.trace
        self._range = min(self.drive, *path), max(self.drive, *path)
        """The drives for which the step is short enough."""
        self._still_step = fixed_step(self.mechanism, self._range, step_fraction)
        self._step = self._still_step
        """In seconds, while the rod moves."""
        self._integrator = (
            CountingIntegrator(self.mechanism, self._ledger, held=self._held, seconds=self._step)
            if self._ledger
            else Integrator(self.mechanism, held=self._held, seconds=self._step)
        )
        self._integrator.resume(flight, [n - 1 for n in between if n - 1 not in self._held])
        self._held_between = {n: angle for n, angle in between.items() if n - 1 in self._held}
        self._locator = EventLocator(self._twin, self._held, context.known)
        self._locator.update(range(len(state)), self.drive)
        self._steps = 0
        self._first_frame = len(self.trace) - 1 if self.trace is not None else 0
        self._untraced = self.flown_for = 0.0
        """`flown_for` has the seconds that the last `relax` took."""
        self.warnings: list[Finding] = []

    @property
    def state(self) -> str:
        return self.mechanism.sides.decode()

    def relax(self, point: int = 0) -> Event | None:
        self.mechanism.rod.velocity = 0.0, 0.0
        self._refresh()
        self._watch_passed(self.drive, self.drive)
        self._integrator.retime(self._still_step)
        self._record(0.0, always=True)
        self._integrator.elapsed = 0.0
        self.warnings += settle(self._integrator, self.drive, self._held, self.trace)
        self.flown_for = self._integrator.elapsed
        if self._ledger:  # the last of the way to a resting point is not stepped
            moved = [(i, self.mechanism.paper_angle(i)) for i in self._integrator.touched]
            self._ledger.note(Glide(self.drive, self.drive, moved))
        event = self._close(point)
        self._integrator.retime(self._step)
        return event

    def between(self) -> dict[int, float]:
        """The angle of each rotor that is off its posts, by its number."""
        bodies = self.mechanism.bodies
        moving = {i + 1: to_paper(bodies[i].angle) for i in sorted(self._integrator.moving)}
        return self._held_between | moving

    def instant(self) -> Instant:
        flight = self._integrator.flight()
        return Instant(self.state, self.drive, self.between(), self._settled, flight)

    def is_in_flight(self) -> bool:
        """Whether a rotor is off its posts, and not merely following the rod."""
        integrator = self._integrator
        return bool(integrator.moving) and not at_rest(
            self.mechanism, self._twin, integrator, self.drive, self._held
        )

    def _clear_steps(self, target: float, stride: float) -> int:
        """How many strides of the rod toward `target` are sure to lift no rotor."""
        direction = 1 if stride > 0 else -1
        threshold, _ = self._locator.queue.first(direction)
        clear = min(direction * (threshold - self.drive), abs(target - self.drive)) - TIE
        return floor(max(clear, 0) / abs(stride))

    def _skip(self, steps: int, stride: float) -> None:
        if steps > 0:
            self.drive += steps * stride
            self._record(steps * self._step, always=True)
        self._first_frame = len(self.trace) - 1 if self.trace is not None else 0

    def _step_to(self, ahead: float, point: int, is_last: bool) -> Event | None:
        """One step, in which the rod goes to `ahead`. Returns an event that ends between posts."""
        integrator, rod = self._integrator, self.mechanism.rod
        self._watch_passed(*sorted((self.drive, ahead)))
        rod.position, rod.velocity = (self.drive, 0.0), (ahead - self.drive, 0.0)
        self._idle, self.drive = not integrator.step(), ahead
        self._record(self._step, always=is_last)
        self._steps += 1
        if integrator.landed:
            self._refresh()
        due = self._steps % CHECK_INTERVAL == 0 and integrator.moving
        return self._close(point) if due and self._is_following() else None

    def _is_following(self) -> bool:
        """Whether the rotors that are off their posts have come to rest there, in a new state."""
        require_time()
        if self._steps > MAX_STEPS:
            raise ImpossibleRig(
                f"this run needs more than {MAX_STEPS:,} steps; move the rod faster, or give no "
                "rate and no times for the quasistatic run"
            )
        new = self.state != self._settled
        return new and not self.is_in_flight()

    def _watch_passed(self, low: float, high: float) -> None:
        """Free the rotors that a rod anywhere from `low` to `high` could lift."""
        queue = self._locator.queue
        if passed := queue.take_passed(high + TIE, 1) + queue.take_passed(low - TIE, -1):
            self._integrator.watch(self._integrator.watched.union(passed))

    def _refresh(self) -> None:
        """Bring the twin and the queue up to date, and hold the rotors that the queue has again."""
        integrator, mechanism = self._integrator, self.mechanism
        for rotor in integrator.touched:
            self._twin.place(rotor, mechanism.sides[rotor], mechanism.bodies[rotor].angle)
        self._locator.update(mechanism.around(integrator.touched) | integrator.watched, self.drive)
        integrator.touched = set(integrator.moving)
        integrator.watch(set())

    def _close(self, point: int) -> Event | None:
        """End the event under way, if the state has changed."""
        integrator, sides = self._integrator, self.mechanism.sides
        self._refresh()
        flips, before, self._settled = integrator.take_flips(sides), self._settled, sides.decode()
        if before == self._settled:
            return None
        if self._ledger:
            self._ledger.note(EventEnd())
        if self.trace is not None:
            self._record(0.0, always=True)
            self.trace.events.append((self._first_frame, len(self.trace) - 1))
            self._first_frame = len(self.trace) - 1
        return Event(self.drive, before, self._settled, flips, point)

    def _record(self, seconds: float, always: bool) -> None:
        trace = self.trace
        if trace is None:
            return
        self._untraced += seconds
        pose = self._integrator.pose()
        landed = len(pose) > len(self._integrator.moving)
        if (
            always
            or landed
            or any(abs(a - trace.track(i)[1][-1]) > TRACE_RESOLUTION for i, a in pose)
        ):
            trace.append(self._untraced, self.drive, pose)
            self._untraced = 0.0


class Ramp(MovingRod):
    """The `Stepper` of a rig whose rod moves at `rate` cm/s."""

    def __init__(
        self,
        rig: Rig,
        rate: float,
        step_fraction: float = STEP_FRACTION,
        trace: bool = False,
        context: Context | None = None,
    ) -> None:
        if not MIN_RATE <= rate <= MAX_RATE:
            raise InputError(
                f"the rate must be from {MIN_RATE:g} to {MAX_RATE:g} cm/s, not {rate:g}"
            )
        super().__init__(rig, step_fraction, trace, context=context)
        self._rate, span = rate, max(rig.drive.path) - min(rig.drive.path)
        across = span / (STEPS_ACROSS * rate) * step_fraction / STEP_FRACTION
        self._step = min(self._still_step, across) or self._still_step

    def advance(self, target: float, point: int = 0) -> Event | None:
        """The rod moves on whether or not the rotors keep up."""
        stride = (1 if target > self.drive else -1) * self._rate * self._step
        while self.drive != target:
            if self._idle:
                if event := self._close(point):
                    return event
                self._skip(self._clear_steps(target, stride), stride)
            ahead = target if abs(target - self.drive) <= abs(stride) else self.drive + stride
            if event := self._step_to(ahead, point, ahead == target):
                return event
        self._idle = False
        return None if self._integrator.moving else self._close(point)
