"""A run in which the rod is at each point of its path at a given time.

Each move is cut into equal steps, so the rod meets every point at exactly its time. `moving_rod`
has the rest of the method.
"""

from math import ceil, isclose

from sim.engine.mechanism import Mechanism
from sim.engine.moving_rod import CHECK_INTERVAL, MovingRod, fixed_step
from sim.engine.timestep import STEP_FRACTION
from sim.results.run import Event
from sim.rig.parts import Rig
from sim.stepping.handover import Context, Instant

FINE_STEP_FRACTION = STEP_FRACTION / 8
"""Here the outcome turns on just when a rotor arrives, so the steps are shorter than elsewhere."""

STEPS_ACROSS = 300
"""However fast the rod, it takes this many steps to cross the range of the path."""

SHORTEST_STEP = 1e-6
"""In seconds. In a shorter step, a rotor's first turn would be lost in rounding."""


def longest_step(rig: Rig) -> float:
    """Return the longest step of a timed move within the rig's own path, in seconds."""
    path = rig.drive.path
    mechanism = Mechanism(rig, rig.drive.start, path[0])
    return fixed_step(mechanism, (min(path), max(path)), FINE_STEP_FRACTION)


class Timed(MovingRod):
    """The `Stepper` of a rod that is given a time for each move.

    `advance` takes the times of the rig's own path, unless `begin` has set the move.
    """

    def __init__(
        self,
        rig: Rig,
        trace: bool = False,
        instant: Instant | None = None,
        context: Context | None = None,
    ) -> None:
        super().__init__(rig, FINE_STEP_FRACTION, trace, instant, context)
        self._point = 0
        """The number of the move under way. It is 0 before the first."""
        self._steps_left = 0
        self._stride = 0.0
        """In cm: how far the rod goes in each step of this move."""
        self._greatest_loads = [abs(rotor.load) for rotor in rig.rotors]
        """For each rotor, the greatest load for which the step is short enough."""

    @property
    def seconds_left(self) -> float:
        """The time that the move under way will still take."""
        return self._steps_left * self._step

    def begin(self, target: float, seconds: float, point: int) -> None:
        """Set the move that `advance` then makes."""
        low, high = self._drive_range
        if not low <= target <= high:
            # A rod further out makes the rotors stiffer. The range grows by more than it must, so
            # that a rod that creeps outward does not change the step at every move.
            spare = (max(high, target) - min(low, target)) / 4
            if target < low:
                self._drive_range = target - spare, high
            else:
                self._drive_range = low, target + spare
            self._shorten_step()
        # Each such move has an allowance of steps of its own, but the checks keep their rhythm.
        self._steps_taken %= CHECK_INTERVAL
        self._plan_move(target, seconds, point)

    def advance(self, target: float, point: int = 0) -> Event | None:
        """Go on with the move to `target`, until an event ends or its time is up."""
        if point != self._point:
            times = self.mechanism.rig.drive.times
            assert times
            self._plan_move(target, times[point] - times[point - 1], point)
        while self._steps_left:
            if self._is_idle:
                if event := self._finish_event(point):
                    return event
                clear_steps = self._steps_left - 1  # The last step is always taken.
                if self._stride:
                    clear_steps = min(clear_steps, self._count_clear_steps(target, self._stride))
                self._skip(clear_steps, self._stride)
                self._steps_left -= clear_steps
            self._steps_left -= 1
            ahead = target - self._steps_left * self._stride
            if event := self._step_to(ahead, point, is_last=self._steps_left == 0):
                return event
        return self._arrive(point)

    def relax(self, point: int = 0) -> Event | None:
        """Keep the rod still until all is at rest. That takes no time if it is so already."""
        was_still = not self._integrator.moving
        frames_before = self._last_frame() + 1
        event = super().relax(point)
        if was_still and not event and self.flown_for <= self._longest_step:
            # The step that found all at rest does not count, so that the clock is the drive's.
            self.flown_for = 0.0
            if self.trace is not None and self._point == 0:
                self.trace.cut(frames_before)
        return event

    def next_turn(self, rotor: int) -> float:
        """Return how far a rotor still turns before a new torque acts, in radians clockwise."""
        return -self._integrator.earned_stride(rotor)

    def reload(self, rig: Rig, rotor: int) -> None:
        """Go on with a rig that differs only in the load of the rotor with this index."""
        self.mechanism.reload(rig, rotor)
        self._twin.reload(rig, rotor)
        self._locator.known.forget(rotor)
        # The next step shows whether it lifts, and the queue is renewed only once it must be.
        self._integrator.watch(self._integrator.watched | ({rotor} - self._held))
        self._is_idle = False
        load = abs(rig.rotors[rotor].load)
        if load > self._greatest_loads[rotor]:
            self._greatest_loads[rotor] = load
            self._shorten_step()

    def _shorten_step(self) -> None:
        """Make the longest step short enough for the present loads and range of drives."""
        needed = fixed_step(self.mechanism, self._drive_range, self._step_fraction)
        self._longest_step = min(self._longest_step, needed)

    def _plan_move(self, target: float, seconds: float, point: int) -> None:
        """Cut a move into equal steps that are short enough for the rotors and for the rod."""
        distance = target - self.drive
        low, high = self._drive_range
        span = high - low or 1.0  # A path that stays in one place counts as 1 cm wide.
        longest_stride = span / STEPS_ACROSS
        steps_for_the_rod = min(abs(distance) / longest_stride, seconds / SHORTEST_STEP)
        steps_for_the_rotors = seconds / self._longest_step
        steps = ceil(max(steps_for_the_rotors, steps_for_the_rod))

        self._stride = distance / steps
        self._steps_left = steps
        self._point = point
        if not isclose(seconds / steps, self._step, rel_tol=1e-9):
            self._step = seconds / steps
            self._integrator.retime(self._step)
