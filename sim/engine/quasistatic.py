"""Quasistatic stepping: the rod jumps from event to event, and waits while rotors fly.

While every rotor is on a post, nothing moves but the rod. So `advance` asks the `EventLocator` for
the next threshold, and puts the rod just past it. The rotor that lifts there does one of three
things, which `_lift` tries in this order.

1. It falls to its other post alone. `lone_flip` flies that in long steps.
2. It leaves its post gently, and rests just beside it. It is then *loose*, and `_follow` carries it
   along with the rod from one `Equilibrium` to the next, until it lands or its resting point ends.
3. Anything else, such as an avalanche, is flown in fine steps by `_fly`.

Each ends in `_finish_event`, which finds the new thresholds near the rotors that moved.
"""

from collections.abc import Collection, Mapping
from math import inf

from sim.engine.equilibrium import Equilibrium
from sim.engine.friction import grip
from sim.engine.holding import direction_off_post
from sim.engine.integrator import Integrator
from sim.engine.locator import EventLocator
from sim.engine.lone_flip import integrate_lone_flip
from sim.engine.mechanism import Mechanism, Pose
from sim.engine.probing import trial_torques
from sim.engine.settle import PERTURBATION, settle
from sim.engine.timestep import STEP_FRACTION
from sim.results.finding import Finding
from sim.results.run import Event
from sim.results.trace import Trace
from sim.rig.parts import Rig
from sim.rig.state import BETWEEN
from sim.stepping.handover import Context, Instant
from sim.stepping.ledger import Drop, EventEnd, Glide
from sim.stepping.ties import TIE
from sim.tools.containers import LONG
from sim.tools.deadline import require_time

MAX_STRIDE = 0.5
"""In cm. While a rotor follows the rod between its posts, it is looked at this often at least."""

FAR_STRIDES = 200
"""Far from 0, a stride may instead be the rod's position divided by this."""

MAX_REMEMBERED = 2048
"""The most events that are remembered. A rig with very many states would fill the memory."""


class Quasistatic:
    """The `Stepper` of a rig whose rod waits for every flight.

    Parameters
    ----------
    between
        The angle in degrees of each `?` of the state, by the rotor's number.
    held
        The indices of rotors that never move.
    step_fraction, trace
        With either of these, even a lone flip is flown in fine steps.
    remember
        Fly an event that begins and ends on the posts only the first time that it comes.
    context
        It takes the place of `held`, and brings its own trace.
    """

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
        context = context or Context(frozenset(held))
        self.mechanism = Mechanism(rig, state, drive, between)
        self.state = state
        self.drive = drive
        self.overlapping: set[int] = set()
        """The rotors that were off their posts at the same time in the last event."""
        self.disturbed = False
        """Set this if the loose rotors may not be at rest. The next `relax` then lets them go."""
        self.flown_for = 0.0
        """The seconds that the last flight in fine steps took."""
        self.warnings: list[Finding] = []
        self.trace = Trace(drive, self.mechanism.paper_angles()) if trace else context.trace
        self._ledger = context.ledger
        self._step_fraction = step_fraction

        self._held = context.held
        off_posts = {number - 1 for number in between or ()}
        self._loose = off_posts - self._held
        self._held_between = off_posts & self._held

        self._remembers = remember and self.trace is None and len(state) < LONG
        self._remembered: dict[tuple[str, float], Event] = {}
        """Events that have been flown, by the state and the drive at which they began."""
        self._resolution = TIE
        """In cm: how closely `_follow` finds the drive at which following ends."""
        self._last_following_end = inf

        self._locator = EventLocator(self.mechanism, self._held, context.known)
        self._locator.update(range(len(state)), drive)

    def advance(self, target: float, point: int = 0) -> Event | None:
        """Move the rod toward `target`, as far as the next event if there is one on the way."""
        queue = self._locator.queue
        while target != self.drive:
            direction = 1 if target > self.drive else -1
            threshold, _ = queue.first(direction)
            passes_threshold = direction * (target - threshold) > TIE
            stop = threshold + direction * TIE if passes_threshold else target

            if self._loose and direction * (stop - self.drive) > 0:
                event = self._follow(stop, point)
                if event is not None:
                    return event
                if self.drive != stop:
                    continue  # Following ended early, and the thresholds may have changed.

            self.drive = stop
            if self.trace is not None:
                self.trace.append(0.0, stop)
            if passes_threshold:
                rotors = sorted(queue.take_passed(stop, direction))
                return self._lift_or_recall(rotors, threshold, point)
        return None

    def relax(self, point: int = 0) -> Event | None:
        """Let a state that is unstable where the rod stands come to rest."""
        queue = self._locator.queue
        unstable = queue.take_passed(self.drive - TIE, 1) + queue.take_passed(self.drive + TIE, -1)
        to_release = set(unstable)
        if self.disturbed:
            to_release |= self._loose
        self.disturbed = False
        self.flown_for = 0.0
        if not to_release:
            return None

        first_frame = self._last_frame()
        moved, flips = self._fly(sorted(to_release), 0.0)
        if flips or unstable:
            return self._finish_event(moved, flips, self.drive, point, first_frame)
        self._note_rest(moved)
        return None

    def between(self) -> dict[int, float]:
        """Return the angle in degrees of each rotor that rests between its posts, by its number."""
        rotors = sorted(self._loose | self._held_between)
        return {rotor + 1: self.mechanism.paper_angle(rotor) for rotor in rotors}

    def instant(self) -> Instant:
        """Return where the rig stands, for another stepper to go on from."""
        between = self.between() if "?" in self.state else {}
        return Instant(self.state, self.drive, between)

    def reload(self, rig: Rig, rotor: int) -> None:
        """Go on with a rig that differs only in the load of the rotor with this index."""
        self.mechanism.reload(rig, rotor)
        self._locator.known.forget(rotor)
        self._locator.update((rotor,), self.drive)
        self._remembered = {}

    # Rotors that leave their posts

    def _lift_or_recall(self, rotors: list[int], threshold: float, point: int) -> Event:
        """Do as `_lift` does, but repeat the outcome if the same event has been flown before."""
        if not self._remembers or self._loose:
            return self._lift(rotors, threshold, point)

        key = self.state, self.drive
        earlier = self._remembered.get(key)
        if earlier:
            flipped = [number - 1 for number in earlier.flips]
            moved = {*rotors, *flipped}
            for rotor in moved:
                self.mechanism.place(rotor, ord(earlier.after[rotor]))
            return self._finish_event(moved, earlier.flips, threshold, point)

        warnings_before = len(self.warnings)
        event = self._lift(rotors, threshold, point)
        # An event keeps neither angles nor warnings, so one that has either must be flown again.
        is_repeatable = not self._loose and len(self.warnings) == warnings_before
        if is_repeatable and len(self._remembered) < MAX_REMEMBERED:
            self._remembered[key] = event
        return event

    def _lift(self, rotors: list[int], threshold: float, point: int) -> Event:
        """Let go the rotors whose threshold the rod has just passed, and return what follows."""
        mechanism = self.mechanism
        mechanism.move_rod(self.drive)

        may_be_lone = len(rotors) == 1 and self.trace is None and self._step_fraction is None
        if may_be_lone and integrate_lone_flip(mechanism, rotors[0], PERTURBATION, self._held):
            self.overlapping = set()
            return self._finish_event(rotors, (rotors[0] + 1,), threshold, point)

        if self._leave_gently(rotors):
            self.overlapping = set()
            for rotor in rotors:
                mechanism.place(rotor, BETWEEN, mechanism.angles[rotor])
            return self._finish_event(rotors, _numbers_of(rotors), threshold, point)

        first_frame = self._last_frame()
        moved, flips = self._fly(rotors, PERTURBATION)
        return self._finish_event(moved, flips, threshold, point, first_frame)

    def _leave_gently(self, rotors: list[int]) -> bool:
        """Tell whether these rotors have a resting point right beside their posts."""
        if self._are_pushed_on(rotors):
            return False
        return bool(Equilibrium(self.mechanism, rotors, self._held).solve(self.drive))

    def _are_pushed_on(self, rotors: list[int]) -> bool:
        """Tell whether these rotors, set just off their posts, would all be pushed further."""
        mechanism = self.mechanism
        mechanism.focus(rotors)
        directions = [direction_off_post(mechanism.sides[rotor]) for rotor in rotors]
        for rotor, direction in zip(rotors, directions, strict=True):
            mechanism.bodies[rotor].angle += direction * PERTURBATION
        torques = trial_torques(mechanism, rotors)
        are_pushed_on = all(
            direction * torque > grip(mechanism, rotor)
            for rotor, direction, torque in zip(rotors, directions, torques, strict=True)
        )
        for rotor in rotors:
            mechanism.place(rotor, mechanism.sides[rotor])
        return are_pushed_on

    def _fly(self, rotors: list[int], perturbation: float) -> tuple[set[int], tuple[int, ...]]:
        """Let these rotors go, and take fine steps until all is at rest.

        Returns the indices of all rotors that moved, and the numbers of those that flipped.
        """
        mechanism = self.mechanism
        mechanism.move_rod(self.drive)
        step_fraction = self._step_fraction or STEP_FRACTION
        integrator = Integrator(mechanism, step_fraction=step_fraction, held=self._held)
        integrator.release(rotors, perturbation)
        self.warnings += settle(integrator, self.drive, self._held, self.trace)
        self.overlapping = integrator.overlapping
        self.flown_for = integrator.elapsed
        return integrator.touched, integrator.take_flips(mechanism.sides)

    # Rotors that follow the rod between their posts

    def _follow(self, stop: float, point: int) -> Event | None:
        """Carry the loose rotors along with the rod to `stop`, or to where following ends.

        The rod's stride grows while all goes smoothly, and shrinks to close in on any change.
        """
        sides = self.mechanism.sides
        equilibrium = Equilibrium(self.mechanism, self._loose, self._held)
        direction = 1 if stop > self.drive else -1
        stride = MAX_STRIDE / 8
        was_smooth = True
        while self.drive != stop:
            require_time()
            way_left = abs(stop - self.drive)
            stride = min(stride, way_left)
            ahead = stop if stride == way_left else self.drive + direction * stride

            pose = equilibrium.solve(ahead)
            if pose and all(sides[rotor] == side for rotor, (side, _) in pose.items()):
                self._glide_to(pose, ahead)
                if was_smooth:
                    stride *= 2
                longest_stride = max(MAX_STRIDE, abs(ahead) / FAR_STRIDES)
                stride = min(stride, longest_stride)
                was_smooth = True
            elif stride > self._resolution:
                stride /= 4
                was_smooth = False
            else:
                return self._end_following(pose, ahead, point)
        return None

    def _end_following(self, pose: Pose | None, drive: float, point: int) -> Event | None:
        """Move to where a rotor lands or lifts gently, or with no `pose` to where rotors fall."""
        mechanism = self.mechanism
        # Rounding can make a marginal rotor lift and land over and over, so stride out of that.
        if abs(drive - self._last_following_end) < 16 * self._resolution:
            self._resolution *= 2
        else:
            self._resolution = TIE
        self._last_following_end = drive

        if pose:
            changed = [rotor for rotor, (side, _) in pose.items() if mechanism.sides[rotor] != side]
            self._glide_to(pose, drive)
            self.overlapping = set()
            return self._finish_event(changed, _numbers_of(changed), drive, point)

        # The resting point has ceased to exist, so the loose rotors fall from where they are.
        self._glide_to({}, drive)
        angles_before = {rotor: mechanism.angles[rotor] for rotor in self._loose}
        first_frame = self._last_frame()
        moved, flips = self._fly(sorted(angles_before), 0.0)
        # A jump from one resting point to another is an event too, though it changes no side.
        has_jumped = any(
            abs(mechanism.angles[rotor] - angle) > PERTURBATION
            for rotor, angle in angles_before.items()
        )
        if flips or has_jumped:
            return self._finish_event(moved, flips, drive, point, first_frame)
        self._note_rest(moved)
        return None

    def _glide_to(self, pose: Pose, drive: float) -> None:
        """Move the rod a little way to `drive`, and some rotors with it."""
        mechanism = self.mechanism
        previous_drive = self.drive
        self.drive = drive
        friction_loss = 0.0
        for rotor, (side, angle) in pose.items():
            friction_loss += grip(mechanism, rotor) * abs(angle - mechanism.angles[rotor])
            mechanism.place(rotor, side, angle)
        if self._ledger:
            moved = self._paper_angles_of(pose)
            self._ledger.note(Glide(previous_drive, drive, moved, friction=friction_loss))
        if self.trace is not None:
            self.trace.append(0.0, drive, self._paper_angles_of(pose))

    # The end of an event

    def _finish_event(
        self,
        moved: Collection[int],
        flips: tuple[int, ...],
        drive: float,
        point: int,
        first_frame: int | None = None,
    ) -> Event:
        """Take on the mechanism's new state, and return the event that led to it.

        `first_frame` is where the event began in the trace, if it took any time.
        """
        self._note_rest(moved)
        if self._ledger:
            self._ledger.note(EventEnd())
        if self.trace is not None:
            last_frame = self._last_frame()
            if first_frame is None:
                first_frame = last_frame
            self.trace.events.append((first_frame, last_frame))
        before = self.state
        self.state = self.mechanism.sides.decode()
        return Event(drive, before, self.state, flips, point)

    def _note_rest(self, moved: Collection[int]) -> None:
        """Bring the thresholds and the ledger up to date with rotors that have come to rest."""
        mechanism = self.mechanism
        affected = mechanism.around(moved) - self._held
        self._loose -= affected
        self._loose.update(rotor for rotor in affected if mechanism.sides[rotor] == BETWEEN)
        self._locator.update(affected, self.drive)
        if self._ledger:
            self._ledger.note(Drop(self.drive, self._paper_angles_of(moved)))

    def _paper_angles_of(self, rotors: Collection[int]) -> list[tuple[int, float]]:
        return [(rotor, self.mechanism.paper_angle(rotor)) for rotor in rotors]

    def _last_frame(self) -> int:
        return 0 if self.trace is None else len(self.trace) - 1


def _numbers_of(rotors: list[int]) -> tuple[int, ...]:
    """Convert indices from 0 to the numbers from 1 that an `Event` has."""
    return tuple(rotor + 1 for rotor in rotors)
