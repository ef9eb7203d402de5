"""Integration in time: pymunk moves the rotors that are in flight, and the rest are held.

A rotor is *moving* from when it leaves a post until it lands on one. The moving rotors and their
neighbours are *free*: they have their true inertia, so that a neighbour can be lifted in its turn.
All others are *held*: a huge inertia keeps them still (see `holding`). Whenever a rotor lifts or
lands, the free ones are chosen anew, and so is the time step unless it is fixed.

The space steps by 1 (see `timestep`), so a body's angular velocity is its *stride*: the radians by
which it will turn in the next step. A *speed* is in radians a second. Both are anticlockwise.
A state's signs count clockwise, so a rotor's high limit is its `-` post, and its low one its `+`.
"""

from collections.abc import Collection, Iterable

import pymunk

from sim.engine.bodies import to_paper
from sim.engine.friction import brake
from sim.engine.holding import PENETRATION, direction_off_post
from sim.engine.mechanism import Mechanism, Pose
from sim.engine.timestep import STEP_FRACTION, TimeStep, quickest_time, time_step
from sim.rig.state import BETWEEN, MINUS, PLUS
from sim.stepping.handover import Flight

ZERO_STRIDE = 1e-15
"""In radians a step. A rotor that its post has stopped is left with a smaller stride than this."""

SLOW_STRIDE = 1e-5
"""In radians a step. Rotors that are all slower than this are creeping or coming to rest."""


class Integrator:
    """Steps the space through a flight, and notes which rotors leave their posts and land.

    The step is `step_fraction` of the least `quickest_time` of the moving rotors. With `seconds` it
    is fixed instead, as a moving rod needs. The rotors in `held` are those that a script holds.
    They are never freed, even beside a moving one.
    """

    def __init__(
        self,
        mechanism: Mechanism,
        *,
        step_fraction: float = STEP_FRACTION,
        held: Collection[int] = (),
        seconds: float | None = None,
    ) -> None:
        self.mechanism = mechanism
        self.damping = mechanism.least_damping
        """No rotor has less damping than this. `settle.py` raises it if rotors keep swinging."""
        self.timestep = TimeStep(seconds=0.0, moment=1.0, kept=1.0)
        """The present step. This first value only stands in until `_regroup` chooses one."""
        self._step_fraction = step_fraction
        self._fixed_seconds = seconds
        self._held = held

        self.moving: set[int] = set()
        self.watched: set[int] = set()
        """Rotors that are free though nothing near them moves, because the rod may lift them."""
        self.touched: set[int] = set()
        """Every rotor that has moved."""
        self.overlapping: set[int] = set()
        """The rotors that have been off their posts at the same time as another."""
        self.arriving: dict[int, float] = {}
        """The true speed of each rotor whose next stride has been cut short to end at a post."""
        self.landed: list[tuple[int, int]] = []
        """Each rotor that landed in the last step, with its new side."""
        self.calm_steps = 0
        """For how many steps in a row every moving rotor has been slower than `SLOW_STRIDE`."""
        self.elapsed = 0.0
        """The seconds that the flight has taken to come to rest. `settle.py` counts them."""
        self._free: set[int] = set()

        # Flips are listed in the order in which the rotors left, so each departure is numbered.
        self._origins: dict[int, tuple[int, int]] = {}
        """For each moving rotor, the number of its departure and the side that it left."""
        self._flips: list[tuple[int, int]] = []
        """For each flip so far, the number of its departure and the rotor."""
        self._departures = 0

        # What each step needs of the free rotors. `_regroup` looks it up once for many steps.
        self._flying: list[tuple[int, pymunk.Body, float, float]] = []
        """Each moving rotor, with its body and its low and high limits."""
        self._resting: list[tuple[int, pymunk.Body, float]] = []
        """Each free rotor on a post, with its body and the direction in which it would lift."""
        self._with_friction: list[int] = []
        self._damped_singly: list[tuple[pymunk.Body, float]] = []
        """Each body that the space does not damp, with the share of its velocity that it keeps."""

    # Starting a flight

    def release(self, rotors: Iterable[int], perturbation: float = 0.0) -> None:
        """Let these rotors go from rest. Those on posts start `perturbation` radians off them.

        Where the posts are very close, that head start is cut to a quarter of the way between them.
        """
        mechanism = self.mechanism
        for rotor in rotors:
            side = mechanism.sides[rotor]
            self._depart(rotor)
            if side != BETWEEN:
                swing = mechanism.high[rotor] - mechanism.low[rotor]
                head_start = min(perturbation, swing / 4) * direction_off_post(side)
                mechanism.place(rotor, BETWEEN, mechanism.angles[rotor] + head_start)
        self.calm_steps = 0
        self._regroup()

    def resume(self, flight: Flight, loose: Iterable[int]) -> None:
        """Go on with a flight, in which the rotors in `loose` are off their posts and not held."""
        self._origins = dict(flight.origins)
        self._flips = list(flight.flips)
        self._departures = flight.departures
        for rotor in loose:
            if rotor in self._origins:
                self.moving.add(rotor)
                self.touched.add(rotor)
            else:
                self._depart(rotor)
        self._regroup()
        for rotor in self.moving:
            self._set_speed(rotor, flight.speeds.get(rotor, 0.0), self.timestep.seconds)

    # Stepping

    def step(self) -> bool:
        """Take one step, and return whether any rotor moves or has only just landed."""
        self.mechanism.space.step(1.0)
        if self._with_friction:
            brake(self.mechanism, self._with_friction)
        for body, kept in self._damped_singly:
            body.angular_velocity *= kept

        self.calm_steps += 1  # Any rotor that is not slow sets this back to 0 below.
        if self.arriving:
            self.arriving = {}
        landed = []
        for rotor, body, low, high in self._flying:
            stride = body.angular_velocity
            angle = body.angle
            if not -SLOW_STRIDE < stride < SLOW_STRIDE:
                self.calm_steps = 0
            # pymunk stops a rotor only once it is past its post. So a stride that would overshoot
            # is cut to end a hair past it, and the rotor lands in the next step. One that is past
            # its post but moving away has only just lifted, and is left alone.
            if angle + stride >= high and stride > -ZERO_STRIDE:
                if angle > high:
                    landed.append((rotor, MINUS))
                else:
                    body.angular_velocity = high + PENETRATION - angle
                    self.arriving[rotor] = stride / self.timestep.seconds
            elif angle + stride <= low and stride < ZERO_STRIDE:
                if angle < low:
                    landed.append((rotor, PLUS))
                else:
                    body.angular_velocity = low - PENETRATION - angle
                    self.arriving[rotor] = stride / self.timestep.seconds
        self.landed = landed

        lifted = []
        for rotor, body, off_post in self._resting:
            if off_post * body.angular_velocity > ZERO_STRIDE:
                lifted.append(rotor)

        if landed or lifted:
            for rotor, side in landed:
                self._land(rotor, side)
            for rotor in lifted:
                self._depart(rotor)
                self.mechanism.sides[rotor] = BETWEEN
            self._regroup()
        return bool(self.moving or landed)

    def watch(self, rotors: set[int]) -> None:
        """Make these rotors the `watched` ones."""
        if rotors != self.watched:
            self.watched = rotors
            self._regroup()

    def retime(self, seconds: float) -> None:
        """Change a fixed step in mid-flight."""
        self._fixed_seconds = seconds
        self._regroup()

    def freeze(self) -> None:
        """Hold every rotor where it is, so that torques can be measured (see `probing`)."""
        self._hold(self._free)
        self._free = set()
        self._damped_singly = []
        self.arriving = {}
        self.mechanism.space.damping = 1.0

    def move_to_pose(self, pose: Pose) -> None:
        """Move rotors of a frozen flight. Any that the pose has on a post have landed."""
        for rotor, (side, angle) in pose.items():
            self.mechanism.place(rotor, side, angle)
            if side != BETWEEN and rotor in self.moving:
                self._land(rotor, side)

    # Reading

    def speed(self, rotor: int) -> float:
        """Return the speed of a moving rotor, in radians a second and anticlockwise."""
        if rotor in self.arriving:
            return self.arriving[rotor]
        return self.mechanism.bodies[rotor].angular_velocity / self.timestep.seconds

    def earned_stride(self, rotor: int) -> float:
        """Return the part of a rotor's next stride that is owed to the torques until now.

        The energy balance needs this when a script changes a torque between two steps. A step
        moves a body first and then changes its speed, so the torques at one angle act from the
        middle of the stride before it to the middle of the stride after it. Half of the next stride
        is therefore theirs, or all of it if it ends at a post, where no later torque takes over.
        """
        if rotor not in self.moving:
            return 0.0
        stride = self.mechanism.bodies[rotor].angular_velocity
        return stride if rotor in self.arriving else stride / 2

    def flight(self) -> Flight:
        """Return all that another integrator needs to `resume` this flight."""
        speeds = {rotor: self.speed(rotor) for rotor in self.moving}
        return Flight(speeds, dict(self._origins), tuple(self._flips), self._departures)

    def pose(self) -> list[tuple[int, float]]:
        """Return each rotor that moved in the last step, with its angle in degrees clockwise."""
        angles = [(rotor, to_paper(body.angle)) for rotor, body, _, _ in self._flying]
        for rotor, _ in self.landed:
            if rotor not in self.moving:
                angles.append((rotor, self.mechanism.paper_angle(rotor)))
        return angles

    def take_flips(self, sides: bytes | bytearray) -> tuple[int, ...]:
        """Return the flips since the last call, given the rotors' present `sides`.

        Each is a rotor's number from 1. They are in the order in which the rotors began to move.
        """
        # A rotor that has not landed counts too, if it has gone from a post to between them.
        for rotor, (order, origin) in list(self._origins.items()):
            if sides[rotor] != origin:
                self._flips.append((order, rotor))
                self._origins[rotor] = order, sides[rotor]
        flips = sorted(self._flips)
        self._flips = []
        return tuple(rotor + 1 for _, rotor in flips)

    # Which rotors are free, and with what time step

    def _depart(self, rotor: int) -> None:
        """Note that a rotor begins to move, and from which side."""
        if rotor not in self.moving:
            self.moving.add(rotor)
            self.touched.add(rotor)
            self._departures += 1
            self._origins[rotor] = self._departures, self.mechanism.sides[rotor]

    def _land(self, rotor: int, side: int) -> None:
        """Note that a rotor has stopped on a post. That is a flip, unless it came from there."""
        self.moving.remove(rotor)
        self.mechanism.sides[rotor] = side
        order, origin = self._origins.pop(rotor)
        if side != origin:
            self._flips.append((order, rotor))

    def _hold(self, rotors: Iterable[int]) -> None:
        mechanism = self.mechanism
        for rotor in rotors:
            mechanism.place(rotor, mechanism.sides[rotor], mechanism.bodies[rotor].angle)

    def _regroup(self) -> None:
        """Free the rotors that could move now, hold the others, and set the time step."""
        mechanism = self.mechanism
        # A step that is not fixed means a rod that stands still, so the flight is over once no
        # rotor moves. The caller then holds the free rotors with `freeze`, so they are left here.
        is_over = not self.moving and not self._fixed_seconds
        free = self._free if is_over else self._rotors_to_free()
        if len(self.moving) > 1:
            self.overlapping |= self.moving

        self._hold(self._free - free)
        mechanism.focus(free)
        self._apply_time_step(free, self._step_seconds())
        self._free = free

        bodies = mechanism.bodies
        self._with_friction = [rotor for rotor in free if mechanism.rig.frictions[rotor]]
        self._flying = [
            (rotor, bodies[rotor], mechanism.low[rotor], mechanism.high[rotor])
            for rotor in sorted(self.moving)
        ]
        self._resting = [
            (rotor, bodies[rotor], direction_off_post(mechanism.sides[rotor]))
            for rotor in sorted(free - self.moving)
        ]

    def _rotors_to_free(self) -> set[int]:
        """Return the moving rotors with their neighbours, and the watched ones.

        One of these that rests between its posts begins to move, and so frees its own neighbours.
        """
        mechanism = self.mechanism
        free: set[int] = set()
        reached = mechanism.around(self.moving) | self.watched
        while True:
            new = {rotor for rotor in reached - free if rotor not in self._held}
            if not new:
                return free
            free |= new
            loose = [i for i in new if mechanism.sides[i] == BETWEEN and i not in self.moving]
            for rotor in sorted(loose):
                self._depart(rotor)
            reached = mechanism.around(loose)

    def _step_seconds(self) -> float:
        """Return how long a step should be, for the rotors that move now."""
        if self._fixed_seconds:
            return self._fixed_seconds
        if not self.moving:
            return self.timestep.seconds
        mechanism = self.mechanism
        drive = mechanism.rod.position.x
        return self._step_fraction * min(
            quickest_time(
                mechanism.stiffness_scale(rotor, drive), *self._inertia_and_damping(rotor)
            )
            for rotor in self.moving
        )

    def _apply_time_step(self, free: set[int], seconds: float) -> None:
        """Give the bodies in `free` the moments, damping and strides for a step of this length.

        `self._free` still has the rotors that were free until now.
        """
        mechanism = self.mechanism
        previous = self.timestep
        # The first rotor stands for all if they are alike. If not, only the seconds are used.
        self.timestep = time_step(seconds, *self._inertia_and_damping(0))
        if mechanism.is_uniform:
            steps = dict.fromkeys(free, self.timestep)
            mechanism.space.damping = self.timestep.kept
        else:
            # The space has one damping for all its bodies, so `step` damps each of them instead.
            steps = {rotor: time_step(seconds, *self._inertia_and_damping(rotor)) for rotor in free}
            mechanism.space.damping = 1.0
            self._damped_singly = [(mechanism.bodies[i], step.kept) for i, step in steps.items()]

        is_unchanged = mechanism.is_uniform and self.timestep == previous
        to_update = free - self._free if is_unchanged else free
        for rotor in to_update:
            body = mechanism.bodies[rotor]
            body.moment = steps[rotor].moment
            if rotor not in self._free:
                # It was held until now, so it starts from rest.
                body.angular_velocity = 0.0
                if rotor not in self.moving:
                    mechanism.seat(rotor)
            elif rotor in self.arriving and self._fixed_seconds:
                # Its stride was cut short at a post, so the new one comes from its true speed.
                self._set_speed(rotor, self.arriving[rotor], seconds)
            elif mechanism.is_uniform or seconds != previous.seconds:
                # A stride is a speed times a step, so it changes with the step's length.
                self._rescale_stride(rotor, seconds / previous.seconds)

    def _inertia_and_damping(self, rotor: int) -> tuple[float, float]:
        return self.mechanism.inertias[rotor], max(self.mechanism.dampings[rotor], self.damping)

    def _set_speed(self, rotor: int, speed: float, seconds: float) -> None:
        """Give a rotor this speed for steps of `seconds`, but a next stride that passes no post."""
        mechanism = self.mechanism
        body = mechanism.bodies[rotor]
        stride = speed * seconds
        least = mechanism.low[rotor] - PENETRATION - body.angle
        most = mechanism.high[rotor] + PENETRATION - body.angle
        body.angular_velocity = min(max(stride, least), most)
        if least <= stride <= most:
            self.arriving.pop(rotor, None)
        else:
            self.arriving[rotor] = speed

    def _rescale_stride(self, rotor: int, ratio: float) -> None:
        """Carry a velocity over to a step `ratio` times as long, without passing a post."""
        mechanism = self.mechanism
        body = mechanism.bodies[rotor]
        stride = ratio * body.angular_velocity
        if not mechanism.low[rotor] <= body.angle <= mechanism.high[rotor]:
            # It has only just lifted, so it gained all its speed in one old step. A shorter step
            # would have given it less speed too, so the ratio counts a second time.
            stride *= min(ratio, 1)
        self._set_speed(rotor, stride / self.timestep.seconds, self.timestep.seconds)
