"""A rig that is driven by hand, in real time."""

from collections.abc import Sequence

from sim.engine.integrator import Flight
from sim.engine.machine import Machine, to_body, to_paper
from sim.engine.ramp import fixed_step
from sim.engine.timestep import damping_of
from sim.rig.parts import Rig
from sim.rig.state import BETWEEN

MAX_RATE = 80.0
"""In cm/s: about as fast as a hand moves the rod."""

MAX_STEPS = 400
"""In one call. A rig that needs more runs in slow motion, and never in longer steps."""


class Live:
    """Every rotor is free, but for those in `held` (indices), which stay where they are."""

    def __init__(
        self,
        rig: Rig,
        state: str,
        drive: float,
        angles: Sequence[float],
        held: frozenset[int] = frozenset(),
    ) -> None:
        """`angles` places the rotors that `state` has as `?`."""
        self.drive, self.held = drive, held
        self._machine = machine = Machine(rig, state, drive)
        for rotor, side in enumerate(machine.sides):
            if side == BETWEEN:
                machine.place(rotor, BETWEEN, to_body(angles[rotor]))
        self._tuned_at = drive
        self._flight = Flight(machine, damping_of(rig), held=held, seconds=self._step())
        self._flight.release(())
        self._owed = 0.0

    @property
    def state(self) -> str:
        return self._machine.sides.decode()

    def angle(self, rotor: int) -> float:
        if rotor in self._flight.moving:
            return to_paper(self._machine.bodies[rotor].angle)
        return self._machine.paper_angle(rotor)

    def advance(self, seconds: float, target: float) -> None:
        """Let `seconds` pass while the rod moves toward `target`."""
        flight, rod = self._flight, self._machine.rod
        step = flight.clock.seconds
        self._owed = min(self._owed + seconds, MAX_STEPS * step)
        count = int(self._owed / step)
        self._owed -= count * step
        for left in range(count, 0, -1):
            stride = min(max((target - self.drive) / left, -MAX_RATE * step), MAX_RATE * step)
            rod.position, rod.velocity = (self.drive, 0.0), (stride, 0.0)
            flight.step()
            self.drive += stride
        if abs(self.drive - self._tuned_at) > self._machine.rig.bench.rod_distance:
            self._tuned_at = self.drive  # a rod further out makes the rotors stiffer
            flight.retime(self._step())

    def _step(self) -> float:
        return min(fixed_step(self._machine, [self.drive]), 1 / 240)
