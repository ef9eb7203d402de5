"""A rig in the user's hands: the user moves the rod, and the rotors answer.

Two simulations share that rod. The *engine* is the physics that is drawn. The *model* is the exact
threshold model, whose state is shown beside it. Both number their rotors from 1, while the view
uses indices from 0. In a state, `?` is a rotor that is on neither post.

The rod moves in one of two ways. It follows the hand toward a `target`, and the engine then runs in
real time. Or it goes by itself through `waypoints`, as for an input or a cycle; it then glides to
each threshold, and waits there while a recorded flight of the event is played.
"""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby, islice
from math import copysign
from typing import NamedTuple

import numpy as np

from sim.analytic.energy import Formulas
from sim.checking.explaining.explainer import Explainer
from sim.checking.explaining.step import Step
from sim.engine.quasistatic import Quasistatic
from sim.engine.timed import longest_step
from sim.results.run import Event
from sim.rig.drive import Drive
from sim.rig.parts import Rig
from sim.scripting.simulation import BareSimulation
from sim.stepping.handover import Instant
from sim.stepping.ledger import force_of
from sim.view.frame.force import FORCE_POINTS, FORCE_STEPS
from sim.view.frame.loop import LOOP_POINTS
from sim.view.frame.narrator import explainer_after, explanation_of
from sim.view.frame.pen import Point
from sim.view.frame.reading import reading_seconds
from sim.view.frame.reel import SWEEP_SECONDS
from sim.view.frame.snapshot import Explanation, ForceTrack, History, Snapshot
from sim.view.layout import widest
from sim.view.page.atlas import MAX_ROTORS, Clip, flight_of
from sim.view.readout import EARLIER, SHORT_INPUT, input_words

SAMPLE_SECONDS = 0.05
"""Seconds between points of the drive's history."""

REST_SECONDS = 0.15
"""The seconds for which nothing must have moved before the rig counts as having come to rest."""

JITTER = 0.25
"""In cm. A hand that comes back by less has not turned the rod."""

LEAST_RANGE = 30.0
"""In cm: the shortest range of the rod that the ruler shows."""

MAX_RATE = 80.0
"""In cm/s: about as fast as a hand moves the rod."""

MAX_STEPS = 1500
"""The engine's steps in one frame. A rig that needs more runs in slow motion, not longer steps."""

INPUT_SECONDS = 2.5
"""An input that would take more seconds than this is played faster."""

MOST_EVENTS_READ = 4
"""An input with more events than this waits for no caption, or it would take a minute."""

FLIGHT_SECONDS = 0.4
"""The most seconds for which each flip of a replayed event is shown.

An event that cannot be replayed, as in a very long chain, is shown for this long in all.
"""

CARRIED_STATES = 20
"""How many states are kept from the run that is taken over. The readout may need their labels."""

CAMERA_RATE = 3
"""In 1/s: how quickly the camera closes in on the rotor that flipped last."""

PAST_THRESHOLD = 1e-8
"""In cm. The model is taken this far past the engine's threshold, so that it has the event too."""


class Waypoint(NamedTuple):
    """A position in cm to which the rod goes by itself."""

    drive: float
    input: str | None = None
    """The input that it is part of."""
    is_last: bool = False
    """Whether that input ends here."""


class ManualDrive:
    """A rig that takes over from a snapshot. Set `target`, and the rod goes there.

    The window calls `advance` in every frame, which moves the engine and the model a little.
    """

    engine: BareSimulation
    _remarked_at: float
    """Where the rod was when the explainer was last told that it had stopped."""
    _still_seconds: float
    """The seconds since anything last moved."""
    _lost: float
    """In N·cm: all that the engine had lost by the end of its last event."""
    _flying: bool
    """Whether a rotor is seen in flight, either live in the engine or in a replay."""
    _force_range: tuple[float, float]
    """The least and the greatest force that the plot must hold, once a force panel has asked."""
    _longest_frame: float
    """The most of the rig's seconds that are simulated in one frame."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.rig = snapshot.rig
        self.target = snapshot.drive
        self.time = 0.0
        """The time of the time plot, which passes only while something moves."""
        self.waypoints: deque[Waypoint] = deque()
        """Where the rod goes by itself. It then stops at each threshold, as in a quasistatic
        run."""

        self._replay: tuple[Clip, Event] | None = None
        """The clip that is being played and its event. The engine is past that event already."""

        self.pauses_to_read = False
        """Whether a rod that goes by itself, for a few moves, waits while each caption is read."""
        self._events_of_input = 0
        """How many events the model expects of the input that is playing, or played last."""
        self._is_under_way = False
        """Whether it has set off. It always does so at once, since the user has asked for it."""
        self._explanation = snapshot.explanation
        self._reading_seconds = 0.0
        """The seconds that are still needed to read that."""
        self._replayed_seconds = 0.0
        """The seconds of that clip that have been shown."""
        self._pace = 1.0
        """How many times faster than usual the present input is played."""
        self._input_began: float | None = None
        low, high = snapshot.drive_range
        spare = max(LEAST_RANGE - (high - low), 0) / 2
        self._range = low - spare, high + spare
        self._followed_rotor = snapshot.followed_rotor
        """The index of the rotor that the camera follows. It glides toward `_camera_goal`."""
        self._camera_goal = snapshot.followed_rotor
        self._settled = snapshot.settled
        earlier_states = list(islice(snapshot.history.back_from(snapshot.time), CARRIED_STATES))
        earlier_states.reverse()
        self._history = History(
            times=[0.0, 0.0],
            drives=[snapshot.drive] * 2,
            landed=earlier_states,
            landing_times=[0.0] * (len(earlier_states) - 1),
            is_open=True,
        )
        self._history.earlier_tally = snapshot.tally
        # An input that is broken off leaves a state that the earlier ones do not account for.
        self._inputs_had = (EARLIER,) if snapshot.input_words else snapshot.inputs_had
        self._history.events = snapshot.events
        # The earlier events get a time before the time plot begins.
        self._history.event_times = [-1.0] * len(snapshot.events)
        self._released: float | None = None
        self._loops: dict[int, deque[Point]] = {}
        self._forces: deque[Point] | None = None
        self._earlier_work: float | None = None
        """The work of the run from which it took over, once a force panel has asked."""
        self._taken_over = snapshot
        """The last snapshot of that run."""
        self._earlier_curves: Snapshot | None = snapshot
        """The same snapshot, whose curves are carried on; `None` once an edit makes them wrong."""
        rotors = range(len(self.rig.rotors))
        state = "".join(map(snapshot.side, rotors))
        self._begin(state, snapshot.drive, list(map(snapshot.angle, rotors)), snapshot.predicted)
        # The explainer compares with what has been seen, and that includes the run before.
        self._explainer = explainer_after(snapshot)

    @property
    def has_come_to_rest(self) -> bool:
        """Whether nothing has moved for a while, so that no further flip is to be expected."""
        return not self._flying and self._still_seconds > REST_SECONDS

    def advance(self, seconds: float) -> None:
        """Let this many seconds pass, and add what happened to the history."""
        engine = self.engine
        history = self._history
        previous_drive = engine.drive
        was_replaying = self._replay is not None
        inputs_before = self._inputs_had
        if not self.waypoints:
            self._is_under_way = False
            self._input_began = None
            self._pace = 1.0
        self._reading_seconds -= seconds
        # A live flight must end in real time before the rod sets off for a waypoint.
        if self._waits_for_reader() and not self._flying:
            events = []
        elif self._replay or (self.waypoints and not self._flying):
            events = self._go_by_itself(seconds)
        else:
            events = self._follow_the_hand(seconds)
        drive = engine.drive
        if drive == previous_drive and not (self._flying or was_replaying or events):
            self._still_seconds += seconds
        else:
            self._still_seconds = 0.0
            self.time = self.time + seconds
        camera_share = min(CAMERA_RATE * seconds, 1)
        self._followed_rotor += (self._camera_goal - self._followed_rotor) * camera_share
        has_just_stopped = self._still_seconds > 0 and history.drives[-1] != drive
        if self.time - history.times[-1] >= SAMPLE_SECONDS or has_just_stopped:
            history.times.append(self.time)
            history.drives.append(drive)
        for event in events:
            self._settled = event.after
            history.note(self.time, event)
        if events and self._input_began is None and self._inputs_had == inputs_before:
            self._inputs_had = (EARLIER,)  # These flips came of no input.
        if events:
            balance = engine.balance
            lost = balance.released + balance.damping + balance.friction + balance.posts
            self._released = lost - self._lost
            self._lost = lost
        if not self._replay:
            self._note_landings()
        if self.has_come_to_rest and not self.waypoints:
            self._remark()

    def restart_path(self) -> None:
        """Forget the rod's path so far, so that `travelled` starts from the present state."""
        self._start = self.engine.state.replace("?", "-")
        self._turns = [self.engine.drive]

    def travelled(self, decimals: int = 1) -> Drive:
        """Return the state at the last `restart_path`, and the rod's turning points since."""
        points = [round(x, decimals) + 0.0 for x in self._turns]  # + 0.0 turns −0.0 into 0.0
        return Drive(start=self._start, path=[x for x, _ in groupby(points)])

    def widen(self, *drives: float) -> None:
        """Widen the ruler to hold `target` and these drives.

        Do not call it during a drag, since it would move the ruler under the hand.
        """
        self._range = (
            min(self._range[0], self.target, *drives),
            max(self._range[1], self.target, *drives),
        )

    def toggle_hold(self, rotor: int) -> None:
        """Hold the rotor with this index, or let it go, in the engine and in the model."""
        is_held = rotor + 1 in self.engine.held
        for simulation in (self.engine, self._model):
            if is_held:
                simulation.release(rotor + 1)
            else:
                simulation.hold(rotor + 1)
        self._model.settle()
        self._still_seconds = 0.0
        self._explanation = Explanation()
        self.restart_path()

    def change_rig(self, rig: Rig) -> None:
        """Go on with an edited rig, which must have the same number of rotors."""
        more_than_drive_changed = replace(rig, drive=self.rig.drive) != self.rig
        if more_than_drive_changed:
            self._loops = {}
            self._forces = None
            self._earlier_curves = None
        self.rig = rig
        engine = self.engine
        self._earlier_work = 0.0
        self._released = None
        self._explanation = Explanation()
        predicted = self._model.state if "?" in engine.state else engine.state
        self._begin(engine.state, engine.drive, engine.angles, predicted, engine.held)

    def snapshot(self) -> Snapshot:
        inputs = [point.input for point in self.waypoints if point.is_last]
        playing = self.waypoints[0].input if self.waypoints else None
        waiting_inputs = max(len(inputs) - 1, 0)  # The first is the one that is playing.
        return Snapshot(
            rig=self.rig,
            time=self.time,
            drive=self.engine.drive,
            drive_range=self._range,
            angle=self._angles.__getitem__,
            settled=self._settled,
            predicted=self._model.state,
            history=self._history,
            followed_rotor=self._followed_rotor,
            flying=self._flying,
            loop=self._loop,
            held=frozenset(number - 1 for number in self.engine.held),
            is_at_rest=not self._flying,
            clock=self.time,
            forces=self._force_track,
            input_words=input_words(playing, waiting_inputs),
            explanation=Explanation() if self._is_hurrying() else self._explanation,
            input_began=None if playing is None else self._input_began,
            inputs_had=self._inputs_had,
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
        between_posts = {}
        for index, (rotor, side, angle) in enumerate(zip(rig.rotors, state, angles, strict=True)):
            if side == "?":
                lower, upper = rotor.posts
                between_posts[index + 1] = min(max(angle, lower), upper)
        self.engine = BareSimulation(rig, start=Instant(state, drive, between_posts))
        self._model = BareSimulation(
            rig, "exact", start=Instant(predicted.replace("?", "-"), drive)
        )
        for number in held:
            self.engine.hold(number)
            self._model.hold(number)
        self._model.settle()
        self._angles = self.engine.angles
        self._flying = False
        self._still_seconds = 0.0
        self._lost = 0.0
        self._replay = None
        self._clips: dict[tuple[str, bool, tuple[int, ...]], Clip] = {}
        self._longest_frame = MAX_STEPS * longest_step(rig)
        self._formulas = Formulas(rig)
        self._explainer = Explainer(rig, drive, state)
        self._remarked_at = drive
        self.restart_path()

    def _explain(self, event: Event) -> None:
        """Make the caption say why an event happened. No threshold allows for a held rotor."""
        self._say(None if self.engine.held else self._explainer.event(event))

    def _remark(self) -> None:
        """Let the caption say why a rotor holds, now that the rod has stopped or turned.

        It is left for later if the last caption is still being read.
        """
        drive = self.engine.drive
        is_being_read = self._reading_seconds > 0 and not self.waypoints
        if abs(drive - self._remarked_at) <= JITTER or self.engine.held or is_being_read:
            return
        self._remarked_at = drive
        step = self._explainer.turn(drive, self.engine.state)
        if step:
            self._say(step)

    def _say(self, step: Step | None) -> None:
        self._explanation = explanation_of(step) if step else Explanation()
        self._reading_seconds = reading_seconds(self._explanation.text) if step else 0.0

    def _is_hurrying(self) -> bool:
        """Tell whether the rod has so many moves or events ahead that it waits for no reader."""
        if self._input_began is not None and self._events_of_input > MOST_EVENTS_READ:
            return True
        return len(self.waypoints) > SHORT_INPUT + 1

    def _waits_for_reader(self) -> bool:
        """Tell whether the rod, which is under way by itself, must wait for the caption."""
        is_reading = self.pauses_to_read and self._reading_seconds > 0
        return is_reading and self._is_under_way and not self._is_hurrying()

    def _follow_the_hand(self, seconds: float) -> list[Event]:
        """Move the rod toward `target` in real time, and return the events that ended."""
        engine = self.engine
        simulated = min(seconds, self._longest_frame)
        reach = MAX_RATE * simulated
        ahead = min(max(self.target, engine.drive - reach), engine.drive + reach)
        events = engine.move_to(ahead, simulated)
        self._angles = engine.angles
        self._flying = engine.in_flight
        self._note_turn(engine.drive)
        self._move_model(engine.drive)
        for event in events:
            self._explain(event)
        return list(events)

    def _move_model(self, drive: float) -> None:
        """Bring the model's rod to `drive`, and turn the camera to any rotor that flips."""
        if "?" in self._model.state:
            # The model is in an avalanche that never ends, so it has no state to go on from. It
            # takes the engine's, as soon as all the engine's rotors are on posts.
            if "?" in self.engine.state:
                return
            self._model.place(self.engine.state, drive)
        for event in self._model.move_to(drive):
            self._camera_goal = event.flips[0] - 1

    def _go_by_itself(self, seconds: float) -> list[Event]:
        """Spend these seconds going through the waypoints, and return the events that ended.

        `seconds` are the viewer's. `used` is in seconds at the usual pace, of which `_pace` pass in
        each of the viewer's.
        """
        ended = []
        while seconds > 0 and (self._replay or self.waypoints):
            if self._replay:
                clip, event = self._replay
                used = min(seconds * self._pace, clip.seconds - self._replayed_seconds)
                self._replayed_seconds += used
                has_clip_ended = used < seconds * self._pace
                if has_clip_ended:
                    self._replay = None
                    self._settled = event.after
                    self._note_landings()
                    ended.append(event)
            else:
                used = self._glide(seconds)
            seconds -= used / self._pace
            if not self._replay and self._waits_for_reader():
                break
            if used == 0 and not self._replay and self._input_began is None:
                # A waypoint was reached, and no input is under way. Let a frame be drawn, so that
                # the readout after one input is seen before the next begins.
                break
        self._flying = self._replay is not None
        self._angles = (
            self._replay[0].at(self._replayed_seconds) if self._replay else self.engine.angles
        )
        return ended

    def _glide(self, seconds: float) -> float:
        """Go toward the next waypoint, as far as any threshold.

        Return the seconds that this takes at the usual pace.
        """
        engine = self.engine
        waypoint = self.waypoints[0]
        speed = (self._range[1] - self._range[0]) / SWEEP_SECONDS  # cm/s
        if waypoint.input is not None and self._input_began is None:
            self._input_began = self.time
            self._pace, self._events_of_input = self._rehearse_input(speed)
            # The readout stays as it was at `_input_began`, so this input's landings must be later.
            self.time += 1e-9
        if engine.drive == waypoint.drive:
            self._remark()
            self.waypoints.popleft()
            if waypoint.is_last:
                if waypoint.input is not None:
                    self._inputs_had = (*self._inputs_had, waypoint.input)
                self._input_began = None
                self._pace = 1.0
            return 0.0
        previous_drive = engine.drive
        angles = engine.angles
        reach = speed * seconds * self._pace
        ahead = min(max(waypoint.drive, previous_drive - reach), previous_drive + reach)
        events = engine.move_to(ahead, until_event=True)
        self.target = engine.drive
        overshoot = copysign(PAST_THRESHOLD, ahead - previous_drive) if events else 0
        self._note_turn(engine.drive)
        self._move_model(engine.drive + overshoot)
        self._is_under_way = True
        if events:
            self._explain(events[0])
            self._replay = (self._clip_of(events[0], angles, previous_drive), events[0])
            self._replayed_seconds = 0.0
        elif ahead != waypoint.drive:
            return seconds * self._pace  # The rod is still on its way, so all the time is used.
        return abs(engine.drive - previous_drive) / speed

    def _rehearse_input(self, speed: float) -> tuple[float, int]:
        """Try the next input in the model, and return its pace and its number of events.

        The pace says how much faster than usual it is played.
        """
        twin = self._model.copy()
        seconds = 0.0
        event_count = 0
        for waypoint in self.waypoints:
            if "?" in twin.state:
                break
            seconds += abs(waypoint.drive - twin.drive) / speed
            events = twin.move_to(waypoint.drive)
            event_count += len(events)
            seconds += FLIGHT_SECONDS * sum(len(event.flips) for event in events)
            if waypoint.is_last:
                break
        return max(seconds / INPUT_SECONDS, 1.0), event_count

    def _clip_of(self, event: Event, angles: Sequence[float], previous_drive: float) -> Clip:
        """Return the flight of the last event, from where the rotors and the rod were before.

        The engine flies the event again, in steps that are fine enough to be watched. Where it
        cannot, the rotors go straight from their old angles to their new ones.
        """
        engine = self.engine
        if (
            "?" in event.before + event.after
            or len(angles) > MAX_ROTORS
            or engine.drive == previous_drive
        ):
            return Clip(FLIGHT_SECONDS, np.full(2, engine.drive), np.array([angles, engine.angles]))
        key = event.before, engine.drive > previous_drive, engine.held
        if key not in self._clips:
            held = [number - 1 for number in engine.held]
            stepper = Quasistatic(self.rig, event.before, previous_drive, held=held, trace=True)
            stepper.advance(engine.drive + copysign(PAST_THRESHOLD, engine.drive - previous_drive))
            assert stepper.trace
            clip = flight_of(stepper.trace)
            self._clips[key] = replace(
                clip, seconds=min(clip.seconds, FLIGHT_SECONDS * len(event.flips))
            )
        return self._clips[key]

    def _note_landings(self) -> None:
        """Add a new state to the history. A rotor in flight counts as on the post that it left."""
        state = self.engine.state
        history = self._history
        if "?" in state:
            sides = []
            for now, landed, settled in zip(state, history.landed[-1], self._settled, strict=True):
                # A rotor that has settled between its posts is at rest there.
                is_in_flight = now == "?" and settled != "?"
                sides.append(landed if is_in_flight else now)
            state = "".join(sides)
        if state != history.landed[-1]:
            history.landed.append(state)
            history.landing_times.append(self.time)

    def _note_turn(self, drive: float) -> None:
        """Lengthen the last stroke of the rod's path, or begin a new one if it has turned."""
        turns = self._turns
        if len(turns) > 1 and (drive - turns[-1]) * (turns[-1] - turns[-2]) > 0:
            turns[-1] = drive
        elif abs(drive - turns[-1]) > JITTER:
            turns.append(drive)

    def _loop(self, rotor: int) -> deque[Point]:
        """Return a rotor's hysteresis loop, with the present point added to it."""
        if rotor not in self._loops:
            earlier = self._earlier_curves.loop(rotor) if self._earlier_curves else ()
            self._loops[rotor] = deque(earlier, LOOP_POINTS)
        loop = self._loops[rotor]
        now = self.engine.drive, self._angles[rotor]
        if len(loop) > 1 and _continues_flat_line(loop[-2], loop[-1], now):
            loop[-1] = now
        elif not loop or loop[-1] != now:
            loop.append(now)
        return loop

    def _force_track(self) -> ForceTrack:
        """Return the force's curve, with the present point added if it has moved visibly."""
        if self._forces is None:
            earlier = self._earlier_curves.forces().points if self._earlier_curves else ()
            self._forces = deque(earlier, FORCE_POINTS)
            # The plot begins with room for the present state's force at both ends of the ruler.
            at_ends = [force_of(self._formulas, self._angles, end) for end in self._range]
            self._force_range = min(at_ends), max(at_ends)
            for _, force in self._forces:
                self._force_range = widest(self._force_range, (force, force))
        drive = self.engine.drive
        points = self._forces
        force = force_of(self._formulas, self._angles, drive)
        self._force_range = widest(self._force_range, (force, force))
        least, most = self._force_range
        drive_step = (self._range[1] - self._range[0]) / FORCE_STEPS
        force_step = (most - least) / FORCE_STEPS / 2
        if (
            not points
            or abs(drive - points[-1][0]) > drive_step
            or abs(force - points[-1][1]) > force_step
        ):
            points.append((drive, force))
        if self._earlier_work is None:
            self._earlier_work = self._taken_over.forces().work
        work = self._earlier_work + self.engine.work
        return ForceTrack(points, self._force_range, work, self._released)


def _continues_flat_line(first: Point, second: Point, third: Point) -> bool:
    """Tell whether three points of a loop have one angle, and the rod does not turn among them."""
    has_one_angle = first[1] == second[1] and second[1] == third[1]
    return has_one_angle and (third[0] - second[0]) * (second[0] - first[0]) >= 0
