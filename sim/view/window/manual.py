"""A rig in the user's hands: the engine live, and the model following the same rod."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from sim.analytic.exact import Exact
from sim.analytic.stepper import ModelStepper
from sim.engine.live import Live
from sim.rig.drive import Drive
from sim.rig.parts import Rig
from sim.stepping.queue import ANYWHERE, StableRange
from sim.stepping.stepper import events_to
from sim.view.frame.loop import LOOP_POINTS
from sim.view.frame.pen import Point
from sim.view.frame.playback import SWEEP
from sim.view.frame.snapshot import History, Snapshot
from sim.view.readout import AT_REST

SAMPLE = 0.05
"""Seconds between points of the drive's history."""


WAIT = 0.15
"""Seconds of stillness after which nothing more is about to move."""

JITTER = 0.25
"""In cm. A hand that comes back by less has not turned the rod."""

LEAST_RANGE = 30.0
"""In cm: what the ruler shows at least."""


class _Holding(Exact):
    """The exact model, with some rotors held on their posts."""

    def __init__(self, rig: Rig, held: frozenset[int]) -> None:
        super().__init__(rig)
        self._held = held

    def stable_ranges(self, rotor: int, state: bytes | bytearray) -> Sequence[StableRange]:
        return [ANYWHERE] if rotor in self._held else super().stable_ranges(rotor, state)


class ManualDrive:
    """Takes over from a snapshot. Set `target`, and the rod goes there."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.rig, self.target, self.time = snapshot.rig, snapshot.drive, 0.0
        self.waypoints: deque[float] = deque()
        """Where the rod goes by itself. It then waits for every flight, as in a quasistatic run."""
        low, high = snapshot.drive_range
        spare = max(LEAST_RANGE - (high - low), 0) / 2
        self._range, self._action = (low - spare, high + spare), snapshot.action
        self._actor, self._waited = self._action, 0.0
        rotors = range(len(self.rig.rotors))
        state = "".join(map(snapshot.side, rotors))
        self.live = Live(self.rig, state, snapshot.drive, list(map(snapshot.angle, rotors)))
        self._predict_from(snapshot.predicted)
        self._history = History([0.0, 0.0], [snapshot.drive] * 2, [snapshot.settled], seconds=1.0)
        self._loops: dict[int, deque[Point]] = {}
        self._played = snapshot.loop
        self._at_last_rest = snapshot.at_last_rest or snapshot.settled
        self.mark()

    @property
    def at_rest(self) -> bool:
        return not self.live.flying and self._waited > WAIT

    def advance(self, seconds: float) -> None:
        self.time += seconds
        self._steer(seconds)
        was = self.live.drive
        ended = self.live.tick(seconds, self.target)
        drive, history = self.live.drive, self._history
        self._waited = self._waited + seconds if drive == was and not self.live.flying else 0.0
        if self._stepper.endless and "?" not in self.live.state:
            self._predict_from(self.live.state)
        for event in events_to(self._stepper, drive):
            self._actor = event.flips[0] - 1
        self._action += (self._actor - self._action) * min(3 * seconds, 1)
        if self.time - history.times[-1] >= SAMPLE:
            history.times.append(self.time)
            history.drives.append(drive)
        if ended:
            history.states.append(ended.after)
            history.event_times.append(self.time)
            history.event_drives.append(drive)
        self._note_turn(drive)
        machine = self.rig.machine
        if machine and min(was, drive) - AT_REST <= machine.rest <= max(was, drive) + AT_REST:
            self._at_last_rest = history.states[-1]

    def mark(self) -> None:
        """Begin `travelled` anew from here."""
        self._start, self._turns = self.live.state.replace("?", "-"), [self.live.drive]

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
        self._rebuild(self.live.state, self.live.held ^ {rotor})

    def take(self, rig: Rig) -> None:
        """Go on with an edited rig of as many rotors."""
        if replace(rig, drive=self.rig.drive) != self.rig:
            self._loops, self._played = {}, lambda rotor: ()
        self.rig = rig
        self._rebuild(self.live.state, self.live.held)

    def snapshot(self) -> Snapshot:
        live, machine = self.live, self.rig.machine
        away = machine and abs(live.drive - machine.rest) > AT_REST
        return Snapshot(
            self.rig,
            self.time,
            live.drive,
            self._range,
            live.angle,
            self._history.states[-1],
            self._stepper.state,
            self._history,
            self._action,
            live.flying,
            self._loop,
            held=live.held,
            at_last_rest=self._at_last_rest if away else None,
        )

    def _steer(self, seconds: float) -> None:
        if self.waypoints and not self.live.flying:
            reach = (self._range[1] - self._range[0]) / SWEEP * seconds
            self.target = min(
                max(self.waypoints[0], self.live.drive - reach), self.live.drive + reach
            )
            if self.live.drive == self.waypoints[0] and self.at_rest:
                self.waypoints.popleft()

    def _note_turn(self, drive: float) -> None:
        turns = self._turns
        if turns[1:] and (drive - turns[-1]) * (turns[-1] - turns[-2]) > 0:
            turns[-1] = drive
        elif abs(drive - turns[-1]) > JITTER:
            turns.append(drive)

    def _loop(self, rotor: int) -> deque[Point]:
        if rotor not in self._loops:
            self._loops[rotor] = deque(self._played(rotor), LOOP_POINTS)
        loop, now = self._loops[rotor], (self.live.drive, self.live.angle(rotor))
        if (
            len(loop) > 1
            and loop[-2][1] == loop[-1][1] == now[1]
            and (now[0] - loop[-1][0]) * (loop[-1][0] - loop[-2][0]) >= 0
        ):
            loop[-1] = now
        elif not loop or loop[-1] != now:
            loop.append(now)
        return loop

    def _rebuild(self, state: str, held: frozenset[int]) -> None:
        live = self.live
        angles = [live.angle(rotor) for rotor in range(len(state))]
        self.live, self._waited = Live(self.rig, state, live.drive, angles, held), 0.0
        self._predict_from(self._stepper.state if "?" in state else state)
        self.mark()

    def _predict_from(self, state: str) -> None:
        """Start the model anew. After an endless avalanche it takes each `?` for a `-`."""
        fields = _Holding(self.rig, self.live.held)
        self._stepper = ModelStepper(
            fields, state.replace("?", "-"), self.live.drive, self.rig.race
        )
        self._stepper.relax()
