"""A run in which the rod moves at a steady rate. `moving_rod` has the method."""

from sim.engine.moving_rod import MovingRod
from sim.engine.timestep import STEP_FRACTION
from sim.errors import InputError
from sim.results.run import Event
from sim.rig.parts import Rig
from sim.stepping.handover import Context

MIN_RATE = 1e-6
"""The slowest rod, in cm/s."""

MAX_RATE = 1e6
"""The fastest rod, in cm/s."""

STEPS_ACROSS = 2000
"""However fast the rod, it takes this many steps to cross the range of the path."""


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
        self._rate = rate
        span = max(rig.drive.path) - min(rig.drive.path)
        step_for_the_rod = span / (STEPS_ACROSS * rate) * step_fraction / STEP_FRACTION
        if step_for_the_rod:  # It is 0 for a path that stays in one place.
            self._step = min(self._longest_step, step_for_the_rod)

    def advance(self, target: float, point: int = 0) -> Event | None:
        """Move the rod toward `target` until an event ends, whether or not the rotors keep up."""
        direction = 1 if target > self.drive else -1
        stride = direction * self._rate * self._step
        while self.drive != target:
            if self._is_idle:
                if event := self._finish_event(point):
                    return event
                self._skip(self._count_clear_steps(target, stride), stride)
            is_within_reach = abs(target - self.drive) <= abs(stride)
            ahead = target if is_within_reach else self.drive + stride
            if event := self._step_to(ahead, point, is_last=ahead == target):
                return event
        return self._arrive(point)
