"""A run in which the rod is at each point of its path at a given time."""

from math import ceil, isclose

from sim.engine.ramp import MovingRod
from sim.engine.timestep import STEP_FRACTION
from sim.results.run import Event
from sim.results.trace import Trace
from sim.rig.parts import Rig

FINE_STEP_FRACTION = STEP_FRACTION / 8
"""Here the outcome turns on just when a rotor arrives, so the steps are shorter than elsewhere."""

STEPS_ACROSS = 300
"""However fast the rod, it takes this many steps to cross the range of the path."""

SHORTEST_STEP = 1e-6
"""In seconds. In a shorter step, a rotor's first turn would be lost in rounding."""


class Timed(MovingRod):
    """The `Stepper` of a rig with `times`. `advance` must be given the points of its own path.

    Each move is cut into equal steps, so the rod meets every point at exactly its time.
    """

    def __init__(self, rig: Rig, trace: bool = False) -> None:
        assert rig.drive.times
        super().__init__(rig, FINE_STEP_FRACTION, trace)
        self._times, span = rig.drive.times, max(rig.drive.path) - min(rig.drive.path)
        self._longest_stride = (span or 1) / STEPS_ACROSS  # cm
        self._point, self._steps_left, self._stride = 0, 0, 0.0

    def relax(self, point: int = 0) -> Event | None:
        event = super().relax(point)
        if not (event or self._point) and self.trace is not None:
            # The step that found all at rest is not kept, so that the trace has the drive's clock.
            self.trace = Trace(self.drive, self.mechanism.paper_angles())
            self._first_frame = 0
        return event

    def advance(self, target: float, point: int = 0) -> Event | None:
        if point != self._point:
            self._begin_move(target, point)
        while self._steps_left:
            if self._idle:
                if event := self._close(point):
                    return event
                clear = self._steps_left - 1
                if self._stride:
                    clear = min(clear, self._clear_steps(target, self._stride))
                self._skip(clear, self._stride)
                self._steps_left -= clear
            self._steps_left -= 1
            ahead = target - self._steps_left * self._stride
            if event := self._step_to(ahead, point, not self._steps_left):
                return event
        self._idle = False
        return None if self._integrator.moving else self._close(point)

    def _begin_move(self, target: float, point: int) -> None:
        seconds, distance = self._times[point] - self._times[point - 1], target - self.drive
        for_the_rod = min(abs(distance) / self._longest_stride, seconds / SHORTEST_STEP)
        count = ceil(max(seconds / self._still_step, for_the_rod))
        self._point, self._steps_left, self._stride = point, count, distance / count
        if not isclose(seconds / count, self._step, rel_tol=1e-9):
            self._step = seconds / count
            self._integrator.retime(self._step)
