"""Run one event again in the engine, with one thing changed. This is the evidence for a cause.

An *outcome* is the state in which a rerun ends. Each rerun is made only when it is first asked for.
A `?` in it is a rotor that rests between its posts.
"""

from dataclasses import replace
from functools import cached_property
from itertools import accumulate

from sim.checking.comparison.compare import TOLERANCE, heading
from sim.engine.quasistatic import Quasistatic
from sim.engine.timestep import STEP_FRACTION, critical_damping, damping_of
from sim.errors import possible
from sim.results.run import Event
from sim.rig.drive import Drive
from sim.rig.fields import MAX_LENGTH
from sim.rig.parts import Rig
from sim.rig.state import flipped
from sim.stepping.stepper import events_to
from sim.stepping.ties import TIE

HEAVY = 100
"""Heavy damping, as a multiple of critical: enough that no rotor coasts."""

PAST = 3 * TIE
"""In cm: how far past the model's threshold the engine's is sure to have been passed."""


class Reruns:
    """Reruns of the event in which engine and model leave one state at one drive, and differ."""

    def __init__(self, rig: Rig, simulated: Event, predicted: Event) -> None:
        self.rig = rig
        self.heavy = with_damping(rig, max(HEAVY * critical_damping(rig), damping_of(rig)))
        """The rig under heavy damping."""
        self._simulated = simulated
        self._predicted = predicted
        self._direction = heading(rig.drive.path, simulated.point)
        self._past_threshold = predicted.drive + self._direction * PAST

    @cached_property
    def control(self) -> tuple[str, tuple[int, ...]]:
        """The outcome with nothing changed, and the rotors that were in flight together."""
        return self._rerun(self.rig)

    @cached_property
    def damped(self) -> str:
        """The outcome under heavy damping."""
        outcome, _ = self._rerun(self.heavy)
        return outcome

    def smooth(self) -> "Reruns":
        """Return the reruns of this event on a rig with no friction."""
        return Reruns(with_friction(self.rig, 0.0), self._simulated, self._predicted)

    @cached_property
    def frictionless(self) -> tuple[str, str]:
        """Two outcomes with no friction.

        The first is at the event's own threshold, and the second is at this event's drive.
        """
        smooth_rig = self.smooth().rig
        let_go_here = Quasistatic(smooth_rig, self._simulated.before, self._past_threshold)
        let_go_here.relax()
        outcome, _ = self._rerun(smooth_rig)
        return outcome, let_go_here.state

    @cached_property
    def singly(self) -> tuple[int, ...] | None:
        """The result of taking the model's flips one at a time, with every other rotor held.

        It has the first rotor that stops between its posts, or is empty if each flips. It is `None`
        if one does not leave its post, which is a dispute about the thresholds themselves.
        """
        flips = self._predicted.flips
        indices = (number - 1 for number in flips)
        states_before = accumulate(indices, flipped, initial=self._predicted.before)
        distinct_flips = dict.fromkeys(zip(flips, states_before, strict=False))

        stuck = []
        for number, state in distinct_flips:
            others = set(range(len(state))) - {number - 1}
            event = Quasistatic(self.heavy, state, self._past_threshold, held=others).relax()
            if not event:
                return None
            if "?" in event.after:
                stuck.append(number)
        return tuple(stuck[:1])

    def model_ends_at_rest(self) -> bool:
        """Tell whether the engine too finds the model's last state stable."""
        return Quasistatic(self.heavy, self._predicted.after, self._past_threshold).relax() is None

    def _rerun(self, rig: Rig) -> tuple[str, tuple[int, ...]]:
        """Slide across the event. Return the outcome, and the rotors that flew together."""
        event = self._simulated
        margin = self._direction * TOLERANCE
        stepper = Quasistatic(rig, event.before, event.drive - margin, step_fraction=STEP_FRACTION)
        if margin:
            stepper.advance(event.drive + margin)
        else:
            stepper.relax()  # The event is at the first point, before the rod has moved.
        return stepper.state, tuple(sorted(i + 1 for i in stepper.overlapping))


def with_friction(rig: Rig, radius: float) -> Rig:
    """Return the rig with a friction circle of this radius, in cm, in every bearing."""
    rotors = []
    for rotor in rig.rotors:
        if rotor.friction is not None:
            rotor = replace(rotor, friction=None)
        rotors.append(rotor)
    return possible(
        lambda: replace(rig, rotors=rotors, physics=replace(rig.physics, friction=radius))
    )


def with_damping(rig: Rig, damping: float) -> Rig:
    """Return the rig with this damping, in 1/s, on every rotor that has no more of its own."""
    rotors = []
    for rotor in rig.rotors:
        if rotor.damping is not None:
            rotor = replace(rotor, damping=max(rotor.damping, damping))
        rotors.append(rotor)
    return replace(rig, rotors=rotors, physics=replace(rig.physics, damping=damping))


def rests_alone(rig: Rig, number: int) -> bool:
    """Tell whether a rotor rests between its posts at some drive, even with no other rotor."""
    drive = Drive(start="-", path=[-MAX_LENGTH])
    rotor = replace(rig.rotors[number - 1], offset=0, friction=0)
    alone = Rig(bench=rig.bench, rotors=[rotor], drive=drive, physics=rig.physics)
    stepper = Quasistatic(alone, drive.start, drive.path[0])
    for end in (MAX_LENGTH, -MAX_LENGTH):
        if any(event.after == "?" for event in events_to(stepper, end)):
            return True
    return False
