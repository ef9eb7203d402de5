"""A run at a finite rate: the kinematic rod moves in real time."""

from collections.abc import Iterable
from math import floor

from sim.engine.equilibrium import Balance
from sim.engine.integrator import Flight
from sim.engine.locator import Lookout
from sim.engine.machine import Machine, to_paper
from sim.engine.settle import settle
from sim.engine.timestep import FINE, critical_damping, damping_of, quickest_time
from sim.results.run import Event
from sim.results.trace import Trace
from sim.rig.errors import InputError
from sim.rig.parts import Rig
from sim.stepping.queue import TIE

MIN_RATE, MAX_RATE = 1e-6, 1e6

MAX_STEPS = 20_000_000

STEPS_ACROSS = 2000
"""However fast the rod, it takes this many steps to cross the range of the path."""

LOOK_EVERY = 64
"""Steps between looks at whether the rotors off their posts are merely following the rod."""

TRACED = 0.005
"""In degrees. A step in which no rotor has come this far from its last frame adds no frame."""


def fixed_step(machine: Machine, drives: Iterable[float], fineness: float = FINE) -> float:
    """A step in seconds that is short enough for every rotor, with the rod at any of `drives`."""
    rig = machine.rig
    stiffness = max(machine.stiffness_scale(i, d) for d in drives for i in range(len(rig.rotors)))
    return fineness * quickest_time(stiffness, rig.physics.inertia, damping_of(rig))


class Ramp:
    """A rig whose rod moves at `rate` cm/s. An event's drive is where its rotors come to rest.

    While every rotor is on a post there is nothing to integrate, so the rod skips to where trial
    steps say that one will lift. Those are taken on a twin, which leaves the flight undisturbed.
    """

    def __init__(self, rig: Rig, rate: float, fineness: float = FINE, trace: bool = False) -> None:
        if not MIN_RATE <= rate <= MAX_RATE:
            raise InputError(
                f"the rate must be from {MIN_RATE:g} to {MAX_RATE:g} cm/s, not {rate:g}"
            )
        path, start = rig.drive.path, rig.drive.start
        self.drive, self.events = path[0], list[Event]()
        self.machine, self._twin = Machine(rig, start, path[0]), Machine(rig, start, path[0])
        self.trace = Trace(self.drive, self.machine.paper_angles()) if trace else None
        self._rate, self._state = rate, start
        self._still_step = fixed_step(self.machine, (min(path), max(path)), fineness)
        across = (max(path) - min(path)) / (STEPS_ACROSS * rate) * fineness / FINE
        self._step = min(self._still_step, across) or self._still_step
        self._flight = Flight(self.machine, damping_of(rig), seconds=self._still_step)
        self._lookout = Lookout(self._twin)
        self._lookout.survey(range(len(start)), self.drive)
        self._steps = self._first_frame = 0
        self._untraced = 0.0

    def stand(self, point: int) -> None:
        """Keep the rod still until all is at rest."""
        self.machine.rod.velocity = 0.0, 0.0
        self._flight.retime(self._still_step)
        self._record(0.0, always=True)
        settle(self._flight, self.drive, critical_damping(self.machine.rig), (), self.trace)
        self._close(self.machine.sides, point)
        self._flight.retime(self._step)

    def move(self, target: float, point: int) -> None:
        """Move the rod to `target`, whether or not the rotors keep up."""
        flight, rod = self._flight, self.machine.rod
        direction = 1 if target > self.drive else -1
        stride = direction * self._rate * self._step
        busy = True
        while self.drive != target:
            if not busy:
                self._close(self.machine.sides, point)
                self._skip(target, stride)
            ahead = target if abs(target - self.drive) <= abs(stride) else self.drive + stride
            rod.position, rod.velocity = (self.drive, 0.0), (ahead - self.drive, 0.0)
            busy, self.drive = flight.step(), ahead
            self._record(self._step, always=ahead == target)
            self._steps += 1
            if self._steps % LOOK_EVERY == 0 and flight.moving:
                self._close_if_following(point)
        if not flight.moving:
            self._close(self.machine.sides, point)

    def between(self) -> dict[int, float]:
        """The angle of each rotor that is off its posts, by its number."""
        return {i + 1: to_paper(self.machine.bodies[i].angle) for i in sorted(self._flight.moving)}

    def _skip(self, target: float, stride: float) -> None:
        direction = 1 if stride > 0 else -1
        threshold, _ = self._lookout.agenda.first(direction)
        clear = min(direction * (threshold - self.drive), abs(target - self.drive)) - TIE
        steps = floor(clear / abs(stride))
        if steps > 0:
            self.drive += steps * stride
            self._record(steps * self._step, always=True)
        self._first_frame = len(self.trace) - 1 if self.trace is not None else 0

    def _close_if_following(self, point: int) -> None:
        if self._steps > MAX_STEPS:
            raise InputError(
                f"at {self._rate:g} cm/s this run needs more than {MAX_STEPS:,} steps; "
                "use a higher rate, or none for the quasistatic run"
            )
        sides, bodies = self.machine.sides, self.machine.bodies
        if sides.decode() != self._state:
            for rotor in self._flight.touched:
                self._twin.place(rotor, sides[rotor], bodies[rotor].angle)
            pose = Balance(self._twin, self._flight.moving).rest(self.drive)
            if pose and all(sides[i] == side for i, (side, _) in pose.items()):
                self._close(sides, point)

    def _close(self, sides: bytearray, point: int) -> None:
        """End the event under way, if the state has changed."""
        flight = self._flight
        for rotor in flight.touched:
            self._twin.place(rotor, sides[rotor], self.machine.bodies[rotor].angle)
        self._lookout.survey(self._twin.around(flight.touched), self.drive)
        flight.touched = set(flight.moving)
        flips, before, self._state = flight.take_flips(sides), self._state, sides.decode()
        if before != self._state:
            self.events.append(Event(self.drive, before, self._state, flips, point))
            if self.trace is not None:
                self._record(0.0, always=True)
                self.trace.events.append((self._first_frame, len(self.trace) - 1))
                self._first_frame = len(self.trace) - 1

    def _record(self, seconds: float, always: bool) -> None:
        trace = self.trace
        if trace is None:
            return
        self._untraced += seconds
        pose = self._flight.pose()
        landed = len(pose) > len(self._flight.moving)
        if always or landed or any(abs(a - trace.track(i)[1][-1]) > TRACED for i, a in pose):
            trace.append(self._untraced, self.drive, pose)
            self._untraced = 0.0
