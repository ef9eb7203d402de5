"""A rig that is driven by hand, in real time."""

from collections.abc import Sequence

from sim.engine.integrator import Integrator
from sim.engine.mechanism import Mechanism, to_body, to_paper
from sim.engine.ramp import at_rest, fixed_step
from sim.results.run import Event
from sim.rig.parts import Rig
from sim.rig.state import BETWEEN

MAX_RATE = 80.0
"""In cm/s: about as fast as a hand moves the rod."""

STEADY_RATE = 8.0
"""In cm/s: the pace of a careful hand."""

SETTLED = 0.1
"""Seconds in which an unstable rotor is sure to have left its post."""

LONGEST_STEP = 1 / 240
"""In seconds: four to a frame, so that motion looks smooth."""

MAX_STEPS = 400
"""In one call. A rig that needs more runs in slow motion, and never in longer steps."""


class Live:
    """The `Stepper` of the window. The rotors in `held` (indices) stay where they are."""

    endless = False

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
        self._mechanism = mechanism = Mechanism(rig, state, drive)
        for rotor, side in enumerate(mechanism.sides):
            if side == BETWEEN:
                mechanism.place(rotor, BETWEEN, to_body(angles[rotor]))
        self._tuned_at = drive
        self._integrator = Integrator(mechanism, held=held, seconds=self._step())
        self._integrator.watch(set(range(len(state))))
        self._owed, self.flying = 0.0, False
        """`flying` is true while a rotor is off its posts and not merely following the rod."""
        self._twin = Mechanism(rig, state, drive)
        self._settled = state

    @property
    def state(self) -> str:
        return self._mechanism.sides.decode()

    def between(self) -> dict[int, float]:
        return {i + 1: self.angle(i) for i in sorted(self._integrator.moving)}

    def relax(self, point: int = 0) -> Event | None:
        waited = 0.0
        while waited < SETTLED or self.flying:
            if event := self.tick(LONGEST_STEP, self.drive, point):
                return event
            waited += LONGEST_STEP
        return None

    def advance(self, target: float, point: int = 0) -> Event | None:
        """The rod moves at a steady hand's pace."""
        while self.drive != target:
            reach = STEADY_RATE * LONGEST_STEP
            ahead = min(max(target, self.drive - reach), self.drive + reach)
            if event := self.tick(LONGEST_STEP, ahead, point):
                return event
        return self.relax(point)

    def angle(self, rotor: int) -> float:
        if rotor in self._integrator.moving:
            return to_paper(self._mechanism.bodies[rotor].angle)
        return self._mechanism.paper_angle(rotor)

    def tick(self, seconds: float, target: float, point: int = 0) -> Event | None:
        """Let `seconds` pass while the rod moves toward `target`. Returns an event that ends."""
        integrator, rod = self._integrator, self._mechanism.rod
        step = integrator.timestep.seconds
        self._owed = min(self._owed + seconds, MAX_STEPS * step)
        count = int(self._owed / step)
        self._owed -= count * step
        for left in range(count, 0, -1):
            stride = min(max((target - self.drive) / left, -MAX_RATE * step), MAX_RATE * step)
            rod.position, rod.velocity = (self.drive, 0.0), (stride, 0.0)
            integrator.step()
            self.drive = target if stride == target - self.drive else self.drive + stride
        if abs(self.drive - self._tuned_at) > self._mechanism.rig.bench.rod_distance:
            self._tuned_at = self.drive  # a rod further out makes the rotors stiffer
            integrator.retime(self._step())
        return self._close(point)

    def _close(self, point: int) -> Event | None:
        moving, sides = self._integrator.moving, self.state
        self.flying = bool(moving) and not at_rest(
            self._mechanism, self._twin, self._integrator, self.drive, self.held
        )
        if self.flying or sides == self._settled:
            return None
        before, self._settled = self._settled, sides
        flips = self._integrator.take_flips(self._mechanism.sides)
        return Event(self.drive, before, sides, flips, point)

    def _step(self) -> float:
        return min(fixed_step(self._mechanism, [self.drive]), LONGEST_STEP)
