"""What the two steppers share whose rod moves in real time, and does not wait for the rotors.

While a rotor moves, the rod and the `Integrator` take fixed steps together. While every rotor is on
a post there is nothing to integrate, so the rod skips to just before the next threshold.

Thresholds and resting points are found by trial steps, which need every rotor held. So they are
taken on a *twin*: a second mechanism, which leaves the flight in the first one undisturbed.

An event ends when the rotors have come to rest in a new state, and its drive is where the rod is
then. `Ramp` and `Timed` add the loop that chooses the rod's strides.
"""

from collections.abc import Iterable
from math import floor

from sim.engine.bodies import to_paper
from sim.engine.equilibrium import Equilibrium
from sim.engine.integrator import Integrator
from sim.engine.locator import EventLocator
from sim.engine.losses import CountingIntegrator
from sim.engine.mechanism import Mechanism
from sim.engine.settle import settle
from sim.engine.timestep import STEP_FRACTION, quickest_time
from sim.errors import ImpossibleRig
from sim.results.finding import Finding
from sim.results.run import Event
from sim.results.trace import Trace
from sim.rig.parts import Rig
from sim.stepping.handover import Context, Instant
from sim.stepping.ledger import EventEnd, Glide
from sim.stepping.ties import TIE
from sim.tools.deadline import require_time

MAX_STEPS = 20_000_000
"""A run that takes more steps than this is refused."""

CHECK_INTERVAL = 64
"""Steps between looks at whether the rotors off their posts are merely following the rod."""

TRACE_RESOLUTION = 0.005
"""In degrees. A step in which no rotor has come this far from its last frame adds no frame."""


def fixed_step(
    mechanism: Mechanism, drives: Iterable[float], step_fraction: float = STEP_FRACTION
) -> float:
    """Return a step in seconds that is short enough for every rotor, at any of these drives."""
    return step_fraction * min(
        quickest_time(mechanism.stiffness_scale(rotor, drive), inertia, mechanism.dampings[rotor])
        for drive in drives
        for rotor, inertia in enumerate(mechanism.inertias)
    )


class MovingRod:
    """All of a `Stepper` in real time but its `advance`.

    It begins at `instant`, or by default at the start of the rig's own drive.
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
        path = rig.drive.path
        start = instant or Instant(rig.drive.start, path[0])
        context = context or Context()
        self.drive = start.drive
        self.mechanism = Mechanism(rig, start.state, start.drive, start.between)
        self._twin = Mechanism(rig, start.state, start.drive, start.between)
        self.flown_for = 0.0
        """The seconds that the last `relax` took."""
        self.warnings: list[Finding] = []
        self._held = context.held
        self._ledger = context.ledger
        self._settled = start.settled or start.state
        """The last state of rest, which is the `before` of the event under way."""
        self._is_idle = False
        """Whether nothing moved in the last step, so that the rod may skip ahead."""

        self._step_fraction = step_fraction
        self._drive_range = min(start.drive, *path), max(start.drive, *path)
        """The drives for which the step is short enough."""
        self._longest_step = fixed_step(self.mechanism, self._drive_range, step_fraction)
        """In seconds: the longest step that the rotors allow. It is used while the rod is still."""
        self._step = self._longest_step
        """In seconds: the step while the rod moves, which is shorter if the rod is fast."""
        self._steps_taken = 0

        self._held_between: dict[int, float] = {}
        loose = []
        for number, angle in start.between.items():
            if number - 1 in self._held:
                self._held_between[number] = angle
            else:
                loose.append(number - 1)

        self.trace = Trace(start.drive, self.mechanism.paper_angles()) if trace else context.trace
        self._first_frame = self._last_frame()
        """The frame of the trace at which the event under way began."""
        self._untraced_seconds = 0.0

        self._integrator = self._make_integrator()
        self._integrator.resume(start.flight, loose)
        self._locator = EventLocator(self._twin, self._held, context.known)
        self._locator.update(range(len(start.state)), start.drive)

    @property
    def state(self) -> str:
        return self.mechanism.sides.decode()

    def relax(self, point: int = 0) -> Event | None:
        """Keep the rod still until all is at rest."""
        integrator = self._integrator
        self.mechanism.rod.velocity = 0.0, 0.0
        self._update_thresholds()
        self._free_those_passed(self.drive, self.drive)
        integrator.retime(self._longest_step)
        self._record(0.0, always=True)

        integrator.elapsed = 0.0
        self.warnings += settle(integrator, self.drive, self._held, self.trace)
        self.flown_for = integrator.elapsed
        if self._ledger:
            # The last of the way to a resting point is not stepped, so it has not been noted yet.
            moved = [(rotor, self.mechanism.paper_angle(rotor)) for rotor in integrator.touched]
            self._ledger.note(Glide(self.drive, self.drive, moved))

        event = self._finish_event(point)
        integrator.retime(self._step)
        return event

    def between(self) -> dict[int, float]:
        """Return the angle in degrees of each rotor that is off its posts, by its number."""
        angles = dict(self._held_between)
        for rotor in sorted(self._integrator.moving):
            angles[rotor + 1] = to_paper(self.mechanism.bodies[rotor].angle)
        return angles

    def instant(self) -> Instant:
        """Return where the rig stands and how it moves, for another stepper to go on from."""
        flight = self._integrator.flight()
        return Instant(self.state, self.drive, self.between(), self._settled, flight)

    def is_in_flight(self) -> bool:
        """Tell whether a rotor is off its posts, and not just following a resting point."""
        moving = self._integrator.moving
        if not moving:
            return False
        self._update_twin()
        resting_pose = Equilibrium(self._twin, moving, self._held).solve(self.drive)
        if not resting_pose:
            return True
        sides = self.mechanism.sides
        return any(sides[rotor] != side for rotor, (side, _) in resting_pose.items())

    def _make_integrator(self) -> Integrator:
        mechanism = self.mechanism
        if self._ledger:
            return CountingIntegrator(mechanism, self._ledger, held=self._held, seconds=self._step)
        return Integrator(mechanism, held=self._held, seconds=self._step)

    # Moving the rod

    def _count_clear_steps(self, target: float, stride: float) -> int:
        """Count the strides of the rod toward `target` that are sure to lift no rotor."""
        direction = 1 if stride > 0 else -1
        threshold, _ = self._locator.queue.first(direction)
        to_threshold = direction * (threshold - self.drive)
        clear_way = min(to_threshold, abs(target - self.drive)) - TIE
        return floor(max(clear_way, 0) / abs(stride))

    def _skip(self, steps: int, stride: float) -> None:
        """Move the rod by this many strides at once, with no step of pymunk."""
        if steps > 0:
            self.drive += steps * stride
            self._record(steps * self._step, always=True)
        self._first_frame = self._last_frame()

    def _step_to(self, ahead: float, point: int, is_last: bool) -> Event | None:
        """Take one step, in which the rod goes to `ahead`.

        An event is returned here only if it ends with a rotor between its posts. One that ends on
        the posts leaves the stepper idle, and `advance` finishes it.
        """
        integrator = self._integrator
        if ahead < self.drive:
            self._free_those_passed(ahead, self.drive)
        else:
            self._free_those_passed(self.drive, ahead)
        rod = self.mechanism.rod
        rod.position = self.drive, 0.0
        rod.velocity = ahead - self.drive, 0.0
        self._is_idle = not integrator.step()
        self.drive = ahead
        self._record(self._step, always=is_last)
        self._steps_taken += 1

        if integrator.landed:
            self._update_thresholds()
        if self._steps_taken % CHECK_INTERVAL == 0 and integrator.moving:
            self._require_time_and_steps()
            if self.state != self._settled and not self.is_in_flight():
                return self._finish_event(point)
        return None

    def _arrive(self, point: int) -> Event | None:
        """End a move. If a rotor still moves, its event goes on into the next move."""
        self._is_idle = False
        if self._integrator.moving:
            return None
        return self._finish_event(point)

    def _require_time_and_steps(self) -> None:
        require_time()
        if self._steps_taken > MAX_STEPS:
            raise ImpossibleRig(
                f"this run needs more than {MAX_STEPS:,} steps; move the rod faster, or give no "
                "rate and no times, so that the rod waits for every flip"
            )

    # Thresholds

    def _free_those_passed(self, low: float, high: float) -> None:
        """Free the rotors that a rod anywhere from `low` to `high` could lift."""
        queue = self._locator.queue
        passed = queue.take_passed(high + TIE, 1) + queue.take_passed(low - TIE, -1)
        if passed:
            self._integrator.watch(self._integrator.watched.union(passed))

    def _update_twin(self) -> None:
        """Hold the twin's rotors where the moving ones are now."""
        mechanism = self.mechanism
        for rotor in self._integrator.touched:
            if rotor in self._integrator.moving:
                self._twin.place(rotor, mechanism.sides[rotor], mechanism.bodies[rotor].angle)
            else:  # It has landed, and a long avalanche may have left its body behind.
                self._twin.place(rotor, mechanism.sides[rotor])

    def _update_thresholds(self) -> None:
        """Find the thresholds anew near all that has moved, and for the watched rotors.

        Those are then back in the queue, so they need no longer be watched.
        """
        integrator = self._integrator
        self._update_twin()
        affected = self.mechanism.around(integrator.touched) | integrator.watched
        self._locator.update(affected, self.drive)
        integrator.touched = set(integrator.moving)
        integrator.watch(set())

    # Events and frames

    def _finish_event(self, point: int) -> Event | None:
        """End the event under way, and return it if the state has changed."""
        sides = self.mechanism.sides
        self._update_thresholds()
        flips = self._integrator.take_flips(sides)
        before = self._settled
        self._settled = sides.decode()
        if before == self._settled:
            return None
        if self._ledger:
            self._ledger.note(EventEnd())
        if self.trace is not None:
            self._record(0.0, always=True)
            self.trace.events.append((self._first_frame, self._last_frame()))
            self._first_frame = self._last_frame()
        return Event(self.drive, before, self._settled, flips, point)

    def _record(self, seconds: float, always: bool) -> None:
        """Let time pass in the trace. Add a frame if `always`, or if a rotor has visibly moved."""
        trace = self.trace
        if trace is None:
            return
        self._untraced_seconds += seconds
        pose = self._integrator.pose()
        has_landed = len(pose) > len(self._integrator.moving)
        if always or has_landed or _differs_from_last_frame(pose, trace):
            trace.append(self._untraced_seconds, self.drive, pose)
            self._untraced_seconds = 0.0

    def _last_frame(self) -> int:
        return 0 if self.trace is None else len(self.trace) - 1


def _differs_from_last_frame(pose: list[tuple[int, float]], trace: Trace) -> bool:
    for rotor, angle in pose:
        _, traced_angles = trace.track(rotor)
        if abs(angle - traced_angles[-1]) > TRACE_RESOLUTION:
            return True
    return False
