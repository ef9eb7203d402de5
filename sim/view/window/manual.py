"""A rig in the user's hands: the engine live, and the model following the same rod."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby, islice
from typing import NamedTuple

from sim.analytic.energy import Formulas
from sim.engine.timed import longest_step
from sim.rig.drive import Drive
from sim.rig.parts import Rig
from sim.scripting.simulation import BareSimulation
from sim.stepping.handover import Instant
from sim.stepping.ledger import force_of
from sim.view.frame.force import FORCE_POINTS, FORCE_STEPS
from sim.view.frame.loop import LOOP_POINTS
from sim.view.frame.pen import Point
from sim.view.frame.reel import SWEEP
from sim.view.frame.snapshot import ForceTrack, History, Snapshot
from sim.view.layout import widest
from sim.view.readout import input_words

SAMPLE = 0.05
"""Seconds between points of the drive's history."""

WAIT = 0.15
"""Seconds of stillness after which nothing more is about to move."""

JITTER = 0.25
"""In cm. A hand that comes back by less has not turned the rod."""

LEAST_RANGE = 30.0
"""In cm: what the ruler shows at least."""

MAX_RATE = 80.0
"""In cm/s: about as fast as a hand moves the rod."""

MAX_STEPS = 1500
"""In one frame. A rig that needs more runs in slow motion, and never in longer steps."""


class Waypoint(NamedTuple):
    drive: float
    input: str | None = None
    """The input that it is part of."""
    is_last: bool = False
    """Whether that input ends here."""


class ManualDrive:
    """Takes over from a snapshot. Set `target`, and the rod goes there.

    It is a script on two simulations, which moves both a little in every frame.
    """

    engine: BareSimulation
    _waited: float
    _longest_frame: float

    def __init__(self, snapshot: Snapshot) -> None:
        self.rig, self.target, self.time = snapshot.rig, snapshot.drive, 0.0
        """`time` is that of the time plot, which passes only while something moves."""
        self.waypoints: deque[Waypoint] = deque()
        """Where the rod goes by itself. It then waits for every flight, as in a quasistatic run."""
        low, high = snapshot.drive_range
        spare = max(LEAST_RANGE - (high - low), 0) / 2
        self._range, self._action = (low - spare, high + spare), snapshot.action
        self._actor, self._settled = self._action, snapshot.settled
        before = [*islice(snapshot.history.back_from(snapshot.time), 20)][::-1]
        self._history = History(
            [0.0, 0.0], [snapshot.drive] * 2, before, [0.0] * (len(before) - 1), is_open=True
        )
        self._loops: dict[int, deque[Point]] = {}
        self._forces: deque[Point] | None = None
        self._played: Snapshot | None = snapshot
        rotors = range(len(self.rig.rotors))
        state = "".join(map(snapshot.side, rotors))
        self._begin(state, snapshot.drive, list(map(snapshot.angle, rotors)), snapshot.predicted)

    @property
    def at_rest(self) -> bool:
        return not self._flying and self._waited > WAIT

    def advance(self, seconds: float) -> None:
        engine, history = self.engine, self._history
        self._steer(seconds)
        was, taken = engine.drive, min(seconds, self._longest_frame)
        ahead = min(max(self.target, was - MAX_RATE * taken), was + MAX_RATE * taken)
        events = engine.move_to(ahead, taken)
        drive, self._flying = engine.drive, engine.in_flight
        self._angles = engine.angles
        if drive == was and not self._flying and not events:
            self._waited += seconds
        else:
            self._waited, self.time = 0.0, self.time + seconds
        if "?" in self._model.state and "?" not in engine.state:  # after an endless avalanche
            self._model.place(engine.state, drive)
        for event in self._model.move_to(drive):
            self._actor = event.flips[0] - 1
        self._action += (self._actor - self._action) * min(3 * seconds, 1)
        if self.time - history.times[-1] >= SAMPLE or (
            self._waited and history.drives[-1] != drive
        ):
            history.times.append(self.time)
            history.drives.append(drive)
        for event in events:
            self._settled = event.after
            history.event_times.append(self.time)
            history.event_drives.append(event.drive)
        self._note_landings()
        self._note_turn(drive)

    def mark(self) -> None:
        """Begin `travelled` anew from here."""
        self._start, self._turns = self.engine.state.replace("?", "-"), [self.engine.drive]

    def travelled(self, decimals: int = 1) -> Drive:
        """The state at the last `mark`, and each point at which the rod has turned since."""
        points = [round(x, decimals) + 0.0 for x in self._turns]
        return Drive(start=self._start, path=[x for x, _ in groupby(points)])

    def widen(self, *drives: float) -> None:
        """Make room in the view for where the rod was taken. In mid-drag that moves the ruler."""
        self._range = (
            min(self._range[0], self.target, *drives),
            max(self._range[1], self.target, *drives),
        )

    def toggle_hold(self, rotor: int) -> None:
        is_held = rotor + 1 in self.engine.held
        for simulation in (self.engine, self._model):
            (simulation.release if is_held else simulation.hold)(rotor + 1)
        self._model.settle()
        self._waited = 0.0
        self.mark()

    def take(self, rig: Rig) -> None:
        """Go on with an edited rig of as many rotors."""
        if replace(rig, drive=self.rig.drive) != self.rig:
            self._loops, self._forces, self._played = {}, None, None
        self.rig, engine = rig, self.engine
        predicted = self._model.state if "?" in engine.state else engine.state
        self._begin(engine.state, engine.drive, engine.angles, predicted, engine.held)

    def snapshot(self) -> Snapshot:
        inputs = [point.input for point in self.waypoints if point.is_last]
        playing = self.waypoints[0].input if self.waypoints else None
        return Snapshot(
            self.rig,
            self.time,
            self.engine.drive,
            self._range,
            self._angles.__getitem__,
            self._settled,
            self._model.state,
            self._history,
            self._action,
            self._flying,
            self._loop,
            held=frozenset(number - 1 for number in self.engine.held),
            is_at_rest=not self._flying,
            clock=self.time,
            forces=self._force_track,
            input_words=input_words(playing, max(len(inputs) - 1, 0)),
        )

    def _begin(
        self,
        state: str,
        drive: float,
        angles: Sequence[float],
        predicted: str,
        held: Sequence[int] = (),
    ) -> None:
        """Start both simulations anew. The model takes each `?` for a `-`."""
        rig = self.rig
        between = {
            n: min(max(angle, rotor.posts[0]), rotor.posts[1])
            for n, (rotor, side, angle) in enumerate(zip(rig.rotors, state, angles, strict=True), 1)
            if side == "?"
        }
        self.engine = BareSimulation(rig, start=Instant(state, drive, between))
        self._model = BareSimulation(
            rig, "exact", start=Instant(predicted.replace("?", "-"), drive)
        )
        for number in held:
            self.engine.hold(number)
            self._model.hold(number)
        self._model.settle()
        self._angles, self._flying, self._waited = self.engine.angles, False, 0.0
        self._longest_frame, self._formulas = MAX_STEPS * longest_step(rig), Formulas(rig)
        self.mark()

    def _steer(self, seconds: float) -> None:
        if self.waypoints and not self._flying:
            reach, drive = (self._range[1] - self._range[0]) / SWEEP * seconds, self.engine.drive
            self.target = min(max(self.waypoints[0].drive, drive - reach), drive + reach)
            if drive == self.waypoints[0].drive and self.at_rest:
                self.waypoints.popleft()

    def _note_landings(self) -> None:
        """A rotor in flight still counts as on the post that it left."""
        state, history = self.engine.state, self._history
        if "?" in state:
            sides = zip(state, history.landed[-1], self._settled, strict=True)
            state = "".join(last if now == "?" != rest else now for now, last, rest in sides)
        if state != history.landed[-1]:
            history.landed.append(state)
            history.landing_times.append(self.time)

    def _note_turn(self, drive: float) -> None:
        turns = self._turns
        if turns[1:] and (drive - turns[-1]) * (turns[-1] - turns[-2]) > 0:
            turns[-1] = drive
        elif abs(drive - turns[-1]) > JITTER:
            turns.append(drive)

    def _loop(self, rotor: int) -> deque[Point]:
        if rotor not in self._loops:
            self._loops[rotor] = deque(
                self._played.loop(rotor) if self._played else (), LOOP_POINTS
            )
        loop, now = self._loops[rotor], (self.engine.drive, self._angles[rotor])
        if (
            len(loop) > 1
            and loop[-2][1] == loop[-1][1] == now[1]
            and (now[0] - loop[-1][0]) * (loop[-1][0] - loop[-2][0]) >= 0
        ):
            loop[-1] = now
        elif not loop or loop[-1] != now:
            loop.append(now)
        return loop

    def _force_track(self) -> ForceTrack:
        if self._forces is None:
            self._forces = deque(self._played.forces().points if self._played else (), FORCE_POINTS)
            # The plot begins with room for the present state's force at both ends of the ruler.
            low, high = (force_of(self._formulas, self._angles, end) for end in self._range)
            self._extremes = min(low, high), max(low, high)
            for _, force in self._forces:
                self._extremes = widest(self._extremes, (force, force))
        drive, points = self.engine.drive, self._forces
        force = force_of(self._formulas, self._angles, drive)
        least, most = self._extremes = widest(self._extremes, (force, force))
        steps = (self._range[1] - self._range[0]) / FORCE_STEPS, (most - least) / FORCE_STEPS / 2
        if (
            not points
            or abs(drive - points[-1][0]) > steps[0]
            or abs(force - points[-1][1]) > steps[1]
        ):
            points.append((drive, force))
        return ForceTrack(points, self._extremes)
