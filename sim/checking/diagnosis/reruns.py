"""One event run again in the engine, with one thing changed. This is the evidence for a cause."""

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
        self.rig, self._simulated, self._predicted = rig, simulated, predicted
        damping = max(HEAVY * critical_damping(rig), damping_of(rig))
        self.heavy = with_damping(rig, damping)
        self._direction = heading(rig.drive.path, simulated.point)
        self._past = predicted.drive + self._direction * PAST

    @cached_property
    def control(self) -> tuple[str, tuple[int, ...]]:
        """With nothing changed: the outcome, and the rotors that were in flight together."""
        return self._rerun(self.rig)

    @cached_property
    def damped(self) -> str:
        """The outcome under heavy damping."""
        return self._rerun(self.heavy)[0]

    def smooth(self) -> "Reruns":
        """The same reruns with no friction."""
        return Reruns(with_friction(self.rig, 0.0), self._simulated, self._predicted)

    @cached_property
    def frictionless(self) -> tuple[str, str]:
        """With no friction: the outcome at the event's own threshold, and at this one's drive."""
        smooth = self.smooth().rig
        there = Quasistatic(smooth, self._simulated.before, self._past)
        there.relax()
        return self._rerun(smooth)[0], there.state

    @cached_property
    def singly(self) -> tuple[int, ...] | None:
        """Take the model's flips one at a time, with every other rotor held.

        Returns the first rotor that stops between its posts, or no rotor if each flips, or `None`
        if one does not leave its post, which is a dispute about the thresholds themselves.
        """
        flips, stuck = self._predicted.flips, list[int]()
        states = accumulate((n - 1 for n in flips), flipped, initial=self._predicted.before)
        for number, state in dict.fromkeys(zip(flips, states, strict=False)):
            others = set(range(len(state))) - {number - 1}
            if not (event := Quasistatic(self.heavy, state, self._past, held=others).relax()):
                return None
            stuck += [number] if "?" in event.after else []
        return tuple(stuck[:1])

    def model_ends_at_rest(self) -> bool:
        """Whether the engine too finds the model's last state stable."""
        return Quasistatic(self.heavy, self._predicted.after, self._past).relax() is None

    def _rerun(self, rig: Rig) -> tuple[str, tuple[int, ...]]:
        event, margin = self._simulated, self._direction * TOLERANCE
        stepper = Quasistatic(rig, event.before, event.drive - margin, step_fraction=STEP_FRACTION)
        if margin:
            stepper.advance(event.drive + margin)
        else:
            stepper.relax()
        return stepper.state, tuple(sorted(i + 1 for i in stepper.overlapping))


def with_friction(rig: Rig, radius: float) -> Rig:
    """The same rig with this friction in every bearing."""
    rotors = [replace(r, friction=None) if r.friction is not None else r for r in rig.rotors]
    return possible(
        lambda: replace(rig, rotors=rotors, physics=replace(rig.physics, friction=radius))
    )


def with_damping(rig: Rig, damping: float) -> Rig:
    """The same rig with this damping, in 1/s, on every rotor that has no more of its own."""
    rotors = [
        r if r.damping is None else replace(r, damping=max(r.damping, damping)) for r in rig.rotors
    ]
    return replace(rig, rotors=rotors, physics=replace(rig.physics, damping=damping))


def rests_alone(rig: Rig, number: int) -> bool:
    """Whether a rotor rests between its posts at some drive even with no other rotor there."""
    drive = Drive(start="-", path=[-MAX_LENGTH])
    own = replace(rig.rotors[number - 1], offset=0, friction=0)
    alone = Rig(bench=rig.bench, rotors=[own], drive=drive, physics=rig.physics)
    stepper = Quasistatic(alone, drive.start, drive.path[0])
    ends = MAX_LENGTH, -MAX_LENGTH
    return any(event.after == "?" for end in ends for event in events_to(stepper, end))
