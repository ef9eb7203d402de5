"""Quasistatic stepping: the rod jumps from event to event, and waits while rotors fly."""

from collections.abc import Callable, Collection, Mapping

from sim.engine.equilibrium import Equilibrium
from sim.engine.integrator import Integrator
from sim.engine.locator import EventLocator
from sim.engine.lone_flip import integrate_lone_flip
from sim.engine.mechanism import Mechanism, Pose
from sim.engine.settle import PERTURBATION, settle
from sim.engine.timestep import STEP_FRACTION
from sim.results.finding import Finding
from sim.results.run import Event
from sim.results.trace import Trace
from sim.rig.parts import Rig
from sim.rig.state import BETWEEN, MINUS
from sim.stepping.handover import Context, Instant
from sim.stepping.ledger import Drop, EventEnd, Glide
from sim.stepping.ties import TIE
from sim.tools.containers import LONG
from sim.tools.deadline import require_time

MAX_STRIDE = 0.5
"""In cm. While a rotor follows the rod between its posts, it is looked at this often at least."""

MAX_REMEMBERED = 2048
"""Events. A rig with very many states would otherwise fill the memory."""


class Quasistatic:
    """The `Stepper` of a rig whose rod waits for every flight."""

    endless = False

    def __init__(
        self,
        rig: Rig,
        state: str,
        drive: float,
        *,
        between: Mapping[int, float] | None = None,
        held: Collection[int] = (),
        step_fraction: float | None = None,
        trace: bool = False,
        remember: bool = False,
        context: Context | None = None,
    ) -> None:
        """`between` has the angle of each `?`, by rotor number. `held` rotors (indices) never move.

        With `step_fraction` or `trace`, even a lone flip is flown in fine steps. With `remember`,
        an event that begins and ends on the posts is flown only the first time that it comes.
        A `context` takes the place of `held`, and brings its own trace.
        """
        context = context or Context(frozenset(held))
        self.mechanism = Mechanism(rig, state, drive, between)
        self.state, self.drive = state, drive
        self.overlapping: set[int] = set()
        """The rotors that were off their posts at the same time in the last event."""
        self.disturbed = False
        """Set this if the rotors between their posts may not be at rest, and `relax` lets them
        go."""
        self.flown_for = 0.0
        """The seconds that the last flight in fine steps took."""
        self.warnings: list[Finding] = []
        self.trace = Trace(drive, self.mechanism.paper_angles()) if trace else context.trace
        self._held, self._step_fraction, self._ledger = context.held, step_fraction, context.ledger
        self._remembers = remember and self.trace is None and len(state) < LONG
        self._flown: dict[tuple[str, float], Event] = {}
        off_posts = {number - 1 for number in between or ()}
        self._loose, self._held_between = off_posts - self._held, off_posts & self._held
        self._resolution, self._last_break = TIE, float("inf")
        self._locator = EventLocator(self.mechanism, self._held, context.known)
        self._locator.update(range(len(state)), drive)

    def between(self) -> dict[int, float]:
        """The angle of each rotor that rests between its posts, by its number."""
        rotors = self._loose | self._held_between
        return {i + 1: self.mechanism.paper_angle(i) for i in sorted(rotors)}

    def instant(self) -> Instant:
        return Instant(self.state, self.drive, self.between() if "?" in self.state else {})

    def reload(self, rig: Rig, rotor: int) -> None:
        """Go on with a rig that differs only in the load of the rotor with this index."""
        self.mechanism.reload(rig, rotor)
        self._locator.known.forget(rotor)
        self._locator.update((rotor,), self.drive)
        self._flown = {}

    def relax(self, point: int = 0) -> Event | None:
        """Let a state that is unstable where the rod stands come to rest."""
        queue = self._locator.queue
        unstable = queue.take_passed(self.drive - TIE, 1) + queue.take_passed(self.drive + TIE, -1)
        loose = self._loose if self.disturbed else ()
        self.disturbed, self.flown_for = False, 0.0
        if not (unstable or loose):
            return None
        return self._fly(
            sorted({*unstable, *loose}), 0.0, self.drive, point, lambda: bool(unstable)
        )

    def advance(self, target: float, point: int = 0) -> Event | None:
        """Move the rod toward `target`, as far as the next event if there is one on the way."""
        queue = self._locator.queue
        while target != self.drive:
            direction = 1 if target > self.drive else -1
            threshold, _ = queue.first(direction)
            reached = direction * (target - threshold) > TIE
            stop = threshold + direction * TIE if reached else target
            if self._loose and direction * (stop - self.drive) > 0:
                event = self._follow(stop, point)
                if event is not None:
                    return event
                if self.drive != stop:
                    continue
            self.drive = stop
            if self.trace is not None:
                self.trace.append(0.0, stop)
            if reached:
                rotors = sorted(queue.take_passed(stop, direction))
                return self._lift_or_recall(rotors, threshold, point)
        return None

    def _lift_or_recall(self, rotors: list[int], threshold: float, point: int) -> Event | None:
        if not self._remembers or self._loose:
            return self._lift(rotors, threshold, point)
        if known := self._flown.get(key := (self.state, self.drive)):
            moved = {*rotors, *(number - 1 for number in known.flips)}
            for rotor in moved:
                self.mechanism.place(rotor, ord(known.after[rotor]))
            return self._conclude(moved, known.flips, threshold, point)
        warned = len(self.warnings)
        event = self._lift(rotors, threshold, point)
        is_plain = not self._loose and len(self.warnings) == warned
        if event and is_plain and len(self._flown) < MAX_REMEMBERED:
            self._flown[key] = event
        return event

    def _lift(self, rotors: list[int], threshold: float, point: int) -> Event | None:
        """The rod has just passed these rotors' threshold."""
        mechanism = self.mechanism
        mechanism.move_rod(self.drive)
        plain = self.trace is None and self._step_fraction is None and len(rotors) == 1
        if plain and integrate_lone_flip(mechanism, rotors[0], PERTURBATION, self._held):
            self.overlapping = set()
            return self._conclude(rotors, (rotors[0] + 1,), threshold, point)
        if not self._pushed_on(rotors) and Equilibrium(mechanism, rotors, self._held).solve(
            self.drive
        ):
            # They leave their posts gently, and will follow the rod.
            self.overlapping = set()
            for rotor in rotors:
                mechanism.place(rotor, BETWEEN, mechanism.angles[rotor])
            return self._conclude(rotors, tuple(i + 1 for i in rotors), threshold, point)
        return self._fly(rotors, PERTURBATION, threshold, point)

    def _pushed_on(self, rotors: list[int]) -> bool:
        """Whether these rotors, set just off their posts, would all be pushed further."""
        mechanism = self.mechanism
        mechanism.focus(rotors)
        inward = [-1 if mechanism.sides[i] == MINUS else 1 for i in rotors]
        for rotor, sign in zip(rotors, inward, strict=True):
            mechanism.bodies[rotor].angle += sign * PERTURBATION
        torques = mechanism.torques(rotors)
        grips = list(map(mechanism.grip, rotors))
        for rotor in rotors:
            mechanism.place(rotor, mechanism.sides[rotor])
        return all(
            s * torque > grip for s, torque, grip in zip(inward, torques, grips, strict=True)
        )

    def _follow(self, stop: float, point: int) -> Event | None:
        """Carry the rotors between the posts along to `stop`, or to where that breaks off."""
        mechanism = self.mechanism
        equilibrium = Equilibrium(mechanism, self._loose, self._held)
        direction = 1 if stop > self.drive else -1
        stride, smooth = MAX_STRIDE / 8, True
        while self.drive != stop:
            require_time()
            stride = min(stride, abs(stop - self.drive))
            ahead = stop if stride == abs(stop - self.drive) else self.drive + direction * stride
            pose = equilibrium.solve(ahead)
            if pose and all(mechanism.sides[i] == side for i, (side, _) in pose.items()):
                self._take(pose, ahead)
                longest = max(MAX_STRIDE, abs(ahead) / 200)
                stride, smooth = min(2 * stride if smooth else stride, longest), True
            elif stride > self._resolution:
                stride, smooth = stride / 4, False
            else:
                return self._break_off(pose, ahead, point)
        return None

    def _break_off(self, pose: Pose | None, drive: float, point: int) -> Event | None:
        """A rotor lands or lifts gently, or with no `pose` the resting point has ended."""
        # Rounding can make a marginal rotor lift and land over and over; stride out of that.
        again = abs(drive - self._last_break) < 16 * self._resolution
        self._resolution, self._last_break = 2 * self._resolution if again else TIE, drive
        if pose:
            rotors = [i for i, (side, _) in pose.items() if self.mechanism.sides[i] != side]
            self._take(pose, drive)
            self.overlapping = set()
            return self._conclude(rotors, tuple(i + 1 for i in rotors), drive, point)
        self._take({}, drive)
        before = {i: self.mechanism.angles[i] for i in self._loose}

        def jumped() -> bool:
            return any(abs(self.mechanism.angles[i] - a) > PERTURBATION for i, a in before.items())

        return self._fly(sorted(before), 0.0, drive, point, jumped)

    def _take(self, pose: Pose, drive: float) -> None:
        mechanism, start, self.drive, friction = self.mechanism, self.drive, drive, 0.0
        for rotor, (side, angle) in pose.items():
            friction += mechanism.grip(rotor) * abs(angle - mechanism.angles[rotor])
            mechanism.place(rotor, side, angle)
        if self._ledger:
            moved = [(i, mechanism.paper_angle(i)) for i in pose]
            self._ledger.note(Glide(start, drive, moved, friction=friction))
        if self.trace is not None:
            self.trace.append(0.0, drive, [(i, self.mechanism.paper_angle(i)) for i in pose])

    def _fly(
        self,
        rotors: list[int],
        perturbation: float,
        threshold: float,
        point: int,
        counts: Callable[[], bool] = lambda: True,
    ) -> Event | None:
        """A flight with no flip is an event only if `counts` says so once all is at rest."""
        mechanism = self.mechanism
        mechanism.move_rod(self.drive)
        first = len(self.trace) - 1 if self.trace is not None else 0
        integrator = Integrator(
            mechanism,
            step_fraction=self._step_fraction or STEP_FRACTION,
            held=self._held,
        )
        integrator.release(rotors, perturbation)
        self.warnings += settle(integrator, self.drive, self._held, self.trace)
        self.overlapping, self.flown_for = integrator.overlapping, integrator.elapsed
        flips = integrator.take_flips(mechanism.sides)
        if flips or counts():
            return self._conclude(integrator.touched, flips, threshold, point, first)
        self._renew(integrator.touched)
        return None

    def _renew(self, moved: Collection[int]) -> None:
        """Bring the queue and the books up to date with some rotors that have come to rest."""
        mechanism = self.mechanism
        near = mechanism.around(moved) - self._held
        self._loose -= near
        self._loose.update(i for i in near if mechanism.sides[i] == BETWEEN)
        self._locator.update(near, self.drive)
        if self._ledger:
            self._ledger.note(Drop(self.drive, [(i, mechanism.paper_angle(i)) for i in moved]))

    def _conclude(
        self,
        moved: Collection[int],
        flips: tuple[int, ...],
        drive: float,
        point: int,
        first_frame: int | None = None,
    ) -> Event:
        self._renew(moved)
        if self._ledger:
            self._ledger.note(EventEnd())
        if self.trace is not None:
            last = len(self.trace) - 1
            self.trace.events.append((last if first_frame is None else first_frame, last))
        before, self.state = self.state, self.mechanism.sides.decode()
        return Event(drive, before, self.state, flips, point)
