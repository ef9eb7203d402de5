"""One rig that keeps its angles and velocities from call to call.

A simulation owns a `Driver`, the engine's or the model's, and its calls are of three kinds.

- *Moving* calls ask the driver for events. Each runs inside `_step_or_undo`, so one that fails or
  is interrupted leaves the simulation as it was.
- *Handling* calls do what a hand would: they change the rig, place rotors or hold them. The driver
  is then made anew from an `Instant`, except by `set_torque`. A rotor that this leaves unstable
  does not *fall*, or turn to where its springs pull it, until the next move.
- *Reading* changes nothing.

Each driver is given a `Context`, and adds to two records in it. One is the ledger of energy. The
other, kept only with `record=True`, is the trace of the angles over time. The `Footage`, from which
a film is made, is that trace together with the events and how each stretch is to be shown.
"""

import warnings
from collections.abc import Callable, Iterable, Mapping
from copy import deepcopy
from itertools import chain
from math import degrees, nan
from typing import NamedTuple, Self

from sim.analytic.switching import Approximation
from sim.errors import InputError
from sim.results.balance import Balance
from sim.results.footage import Footage, Pace, Shot
from sim.results.run import Event
from sim.results.trace import Trace
from sim.rig.fields import MAX_TORQUE
from sim.rig.machine import resting_place, turning_points
from sim.rig.model import Model
from sim.rig.parameters import with_parameter
from sim.rig.parts import Rig, angles_in, inertias_of, ties, with_loads
from sim.rig.subject import inputs_in, require_rig
from sim.scripting.arguments import (
    checked_drive,
    checked_number,
    checked_seconds,
    read_pose,
    rotor_index,
)
from sim.scripting.event_log import EventLog
from sim.stepping.handover import Context, Instant, ThresholdCache
from sim.stepping.ledger import Handling, Ledger, Springs, Torque, energy_of, force_of
from sim.stepping.stepper import Driver, events_to

SHORTEST_MOVE = 1e-9
"""In seconds. A shorter move is stepped as this long, or its step would be lost in rounding."""


class BareSimulation:
    """The base of `sim.Simulation`, whose docstring is the manual for both.

    It opens no window, and takes no scene's name or file. `rig` is a `Rig`, or an *abstract* model:
    a `Model`, which has thresholds but no springs or angles. `model` is another thing: the
    approximation that moves the rig in place of the engine.

    It begins at the start of the rig's drive, and settles there. If it is given a `start`, it
    begins there instead, and nothing falls until the first move.
    """

    _counts_energy = True
    """A subclass that only moves slowly, and reads no work or balance, can save that cost."""

    def __init__(
        self,
        rig: Rig | Model,
        model: Approximation | None = None,
        record: bool = False,
        start: Instant | None = None,
    ) -> None:
        if isinstance(rig, Model) and not model:
            model = "exact"
        self._model: Approximation | None = model
        """The model that moves the rig, or `None` for the engine."""
        self._rig = rig
        self._torques: Mapping[int, float] = {}
        """The torques of `set_torque`, by the rotor's index."""
        self._loaded_rig = rig
        """The rig with those torques added to its loads. It is the one that the driver moves."""

        self._time = 0.0
        self._moves = 0
        self._is_settled = False
        self._log = EventLog()
        self._caption = ""
        self._springs: Springs | None = None
        self._footage: Footage | None = None

        first = start or Instant(rig.drive.start, rig.drive.path[0])
        ledger = None
        trace = None
        if record or isinstance(rig, Rig):
            rig = require_rig(rig)  # An abstract model has nothing to film, and is refused.
            angles = angles_in(rig, first.state, first.between)
            if self._counts_energy:
                ledger = Ledger(rig, self._springs_class(), angles, first.drive)
            if record:
                trace = Trace(first.drive, angles)
                self._footage = Footage(trace, [Shot(0, "slow", rig, state=first.state)])
        known_thresholds = None if model else ThresholdCache(len(first.state))
        self._context = Context(trace=trace, ledger=ledger, known=known_thresholds)

        self._driver = self._driver_at(first, in_time=bool(rig.drive.times))
        if start is None:
            self.settle()
            self._time = 0.0  # The clock starts once the rig has settled.

    def __repr__(self) -> str:
        where = f"{self.state[:40]} at {self.drive:g} cm after {self.time:g} s"
        return f"<Simulation of {self._rig.name}: {where}>"

    # Moving

    def move_to(
        self, drive: float, seconds: float | None = None, until_event: bool = False
    ) -> tuple[Event, ...]:
        """Move the rod to `drive` cm, and return the events on the way.

        With no `seconds` the move is slow: the rotors first settle, and the rod then waits for
        every flip. With `seconds` the rod moves at a steady speed, and the call returns as it
        arrives, with rotors perhaps in flight. With `until_event` it stops after the first event.
        """
        target = checked_drive(drive)
        if seconds is None:
            return self._step_or_undo("slow", lambda: self._move_slowly(target, until_event))
        if self._model:
            raise InputError("a model moves only slowly, so it takes no `seconds=`")
        duration = checked_seconds("`seconds=`", seconds)
        if duration == 0:
            if target != self.drive:
                raise InputError("the rod cannot move in 0 s; `place` puts it somewhere at once")
            return ()
        return self._step_or_undo(
            "timed", lambda: self._move_in_time(target, duration, until_event)
        )

    def wait(self, seconds: float) -> tuple[Event, ...]:
        """Keep the rod still for this many seconds, and return the events that end meanwhile."""
        duration = checked_seconds("the time", seconds)
        if not self._model:
            return self.move_to(self.drive, duration)

        # A model's flips take no time, so it settles at once and then only the clock moves.
        events = self.settle()
        self._time += duration
        if self._footage:
            self._begin_shot("timed")
            self._footage.trace.append(duration, self.drive)
            self._show()
        return events

    def settle(self) -> tuple[Event, ...]:
        """Keep the rod still until all is at rest, and return the events."""
        return self._step_or_undo("slow", self._settle)

    def feed(self, *inputs: str) -> tuple[Event, ...]:
        """Give inputs of the rig's state machine by their names, slowly, and return the events.

        The rod first goes to that state machine's `rest`, if it is elsewhere.
        """
        rig = require_rig(self._rig)
        # Every name is checked before anything moves.
        names: list[str] = []
        for text in inputs:
            names += inputs_in(rig, str(text))

        events: list[Event] = []
        for name in names:
            assert rig.machine
            for position in (resting_place(rig.machine), *turning_points(rig.machine, name)):
                if position != self.drive:
                    events += self.move_to(position)
        return tuple(events)

    # Handling

    def adjust(self, parameter: str, value: float) -> None:
        """Change one parameter, such as "rotor.2.offset". No rotor flips until the next move."""
        rig = with_parameter(self._rig, parameter, value)
        instant = self._driver.instant()
        if isinstance(rig, Rig) and isinstance(self._rig, Rig):
            instant = instant._replace(between=_within_posts(rig, instant.between))
            if self._context.known:
                _forget_changes(self._context.known, self._rig, rig)
        self._handle(rig, instant)

    def place(
        self,
        state: str | Iterable[float] | None = None,
        drive: float | None = None,
        *,
        angles: Iterable[float] | None = None,
    ) -> None:
        """Put the rotors in a state or at angles in degrees, and the rod at `drive`.

        No rotor flips until the next move. A list given as `state` is read as angles, unless it has
        only 0, 1 and −1: that is a state, as in a file. A list of nothing but the float 0.0 is
        angles all the same. A list given as `angles=` is always read as angles.
        """
        new_state, between = read_pose(self._rig, state, angles)
        if len(new_state) != len(self.state):
            raise InputError(
                f"the state '{new_state[:40]}' has {len(new_state)} rotors, and this rig has "
                f"{len(self.state)}"
            )
        if between and self._model:
            raise InputError(
                "a model's rotors are always on their posts, so it takes no other angle"
            )
        new_drive = self.drive if drive is None else checked_drive(drive)
        self._forget_thresholds_if_held_between()
        self._handle(self._rig, Instant(new_state, new_drive, between), placed=new_state)

    def hold(self, rotor: int) -> None:
        """Keep the rotor with this number, from 1, where it is."""
        index = rotor_index(rotor, len(self.state))
        self._set_held(self._context.held | {index})

    def release(self, rotor: int) -> None:
        """Let go of a rotor that is held. If it is unstable, it flips in the next move."""
        index = rotor_index(rotor, len(self.state))
        self._set_held(self._context.held - {index})

    def set_torque(self, rotor: int, torque: float) -> None:
        """Add a torque to a rotor's load, in N·cm and clockwise. It stays until it is set again."""
        rig = require_rig(self._rig)
        index = rotor_index(rotor, len(self.state))
        torque = checked_number("the torque", torque, -MAX_TORQUE, MAX_TORQUE, "N·cm")
        self._ledger.note(Torque(index, torque, self._driver.next_turn(index)))
        # A copy of this simulation shares the old mapping, so it is replaced and not changed.
        self._torques = {**self._torques, index: torque}
        load = rig.rotors[index].load + torque
        self._loaded_rig = with_loads(require_rig(self._loaded_rig), {index: load})
        # A script may do this at every step, so the driver is kept and only given the new load.
        self._driver.reload(self._loaded_rig, index)
        self._is_settled = False

    def copy(self) -> Self:
        """Return an independent twin, in the same state and with the same past."""
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))

        # The two must not share anything that is changed in place.
        twin._log = self._log.copy()
        trace = None
        if self._footage:
            trace = deepcopy(self._footage.trace)
            twin._footage = Footage(trace, list(self._footage.shots), list(self._footage.events))
        context = self._context
        ledger = context.ledger.copy() if context.ledger else None
        known = context.known.copy() if context.known else None
        twin._context = Context(context.held, trace, ledger, known)
        twin._driver = twin._driver_at(self._driver.instant())
        return twin

    def __copy__(self) -> Self:
        return self.copy()

    def __deepcopy__(self, memo: object) -> Self:
        return self.copy()

    # Reading

    @property
    def rig(self) -> Rig | Model:
        """The rig as it is now, with any adjustments."""
        return self._rig

    @property
    def state(self) -> str:
        """The present state, with a `?` for each rotor that is off its posts."""
        return self._driver.state

    @property
    def label(self) -> str | None:
        """What the rig's `labels` call the present state, if anything."""
        return self._rig.label_of(self.state)

    @property
    def drive(self) -> float:
        """The position of the rod, in cm."""
        return self._driver.drive

    @property
    def time(self) -> float:
        """The seconds that timed moves, waiting and settling have taken. A slow move takes none."""
        return self._time

    @property
    def events(self) -> tuple[Event, ...]:
        """All events so far. An event's `point` numbers the move in which it ended, from 1."""
        return self._log.all()

    @property
    def angles(self) -> tuple[float, ...]:
        """The rotors' angles, in degrees clockwise.

        An abstract model has none. In an avalanche that never ends, each `?` has the angle NaN.
        """
        if not isinstance(self._rig, Rig):
            return ()
        state = self.state
        between = self._driver.between()
        if self._driver.endless:
            between = {number: nan for number, side in enumerate(state, 1) if side == "?"}
        return tuple(angles_in(self._rig, state, between))

    @property
    def angular_velocities(self) -> tuple[float, ...]:
        """The rotors' angular velocities, in degrees a second and clockwise."""
        if not isinstance(self._rig, Rig):
            return ()
        speeds = self._driver.instant().flight.speeds
        # Adding 0.0 turns the −0.0 of a rotor at rest into 0.0.
        return tuple(-degrees(speeds.get(rotor, 0.0)) + 0.0 for rotor in range(len(self.state)))

    @property
    def in_flight(self) -> bool:
        """Whether a rotor is off its posts, and not just following a resting point between them."""
        return self._driver.is_in_flight()

    @property
    def held(self) -> tuple[int, ...]:
        """The numbers of the rotors that are held."""
        return tuple(sorted(rotor + 1 for rotor in self._context.held))

    @property
    def force(self) -> float:
        """The force of the hand on the rod, in N, toward larger γ."""
        return force_of(self._present_springs(), self.angles, self.drive)

    @property
    def energy(self) -> float:
        """The energy of all the springs, in N·cm."""
        return energy_of(require_rig(self._rig), self._present_springs(), self.angles, self.drive)

    @property
    def work(self) -> float:
        """The work of the rod so far, in N·cm."""
        return self.balance.work

    @property
    def balance(self) -> Balance:
        """The energy balance, which says where the rod's work has gone."""
        kinetic = _kinetic_energy(require_rig(self._rig), self._driver.instant())
        return self._ledger.balance(self.drive, kinetic)

    @property
    def caption(self) -> str:
        """The words that a recording shows from now on."""
        return self._caption

    @caption.setter
    def caption(self, words: str) -> None:
        if not isinstance(words, str):
            raise InputError(f"a caption is text, not a {type(words).__name__}")
        self._caption = words

    # The work behind the moving calls

    def _step_or_undo(self, pace: Pace, stepping: Callable[[], list[Event]]) -> tuple[Event, ...]:
        """Do some stepping and log its events, or undo all of it if it fails or is interrupted."""
        if self._driver.endless:
            raise InputError(
                f"the model is in an endless avalanche at {self.drive:g}, so it has no state to go "
                "on from; `place` gives it one"
            )
        ledger = self._context.ledger
        footage = self._footage
        instant = self._driver.instant()
        time = self._time
        moves = self._moves
        was_settled = self._is_settled
        bookmark = ledger.bookmark() if ledger else None
        footage_length = _length_of(footage) if footage else None

        self._begin_shot(pace)
        try:
            events = stepping()
        except BaseException:
            self._time = time
            self._moves = moves
            self._is_settled = was_settled
            self._driver = self._driver_at(instant)
            if ledger and bookmark:
                ledger.return_to(bookmark)
            if footage and footage_length:
                _cut_back(footage, footage_length)
            raise

        if events:
            self._log.extend(events)
            for warning in self._driver.take_warnings():
                warnings.warn(warning.message, stacklevel=3)  # That level is the script's line.
        if footage:
            footage.events += events
            self._show()
        return tuple(events)

    def _settle(self) -> list[Event]:
        if self._is_settled:
            return []
        if self._footage and self._driver.instant().flight.speeds:
            # This flight began in a timed move, so the film shows its end in real time too.
            self._begin_shot("timed")
        event = self._driver.relax(self._moves)
        self._time += self._driver.flown_for
        self._is_settled = True
        return [event] if event else []

    def _move_slowly(self, target: float, until_event: bool) -> list[Event]:
        self._moves += 1
        events = self._settle()
        if events and until_event:
            return events
        self._begin_shot("slow")
        self._driver.begin(target, None, self._moves)
        return events + self._advance(target, until_event)

    def _move_in_time(self, target: float, seconds: float, until_event: bool) -> list[Event]:
        self._moves += 1
        self._is_settled = False
        self._driver.begin(target, max(seconds, SHORTEST_MOVE), self._moves)
        events = self._advance(target, until_event)
        self._time += max(seconds - self._driver.seconds_left, 0.0)
        return events

    def _advance(self, target: float, until_event: bool) -> list[Event]:
        """Make the move that has begun, to its end or only as far as its first event."""
        if not until_event:
            return list(events_to(self._driver, target, self._moves))
        event = self._driver.advance(target, self._moves)
        return [event] if event else []

    # The work behind the handling calls

    def _set_held(self, held: frozenset[int]) -> None:
        """Hold just the rotors with these indices. One that is in flight loses its speed."""
        if held == self._context.held:
            return
        self._forget_thresholds_if_held_between()
        instant = self._driver.instant()
        flight = instant.flight
        speeds = {rotor: speed for rotor, speed in flight.speeds.items() if rotor not in held}
        self._context = self._context._replace(held=held)
        self._handle(self._rig, instant._replace(flight=flight._replace(speeds=speeds)))

    def _forget_thresholds_if_held_between(self) -> None:
        """Forget all thresholds if a held rotor may be between its posts.

        The thresholds of its neighbours are true only while it stays at that angle.
        """
        if self._context.known and self._context.held and "?" in self.state:
            self._context = self._context._replace(known=ThresholdCache(len(self.state)))

    def _handle(self, rig: Rig | Model, instant: Instant, placed: str | None = None) -> None:
        """Go on from the rig and the instant that a handling call has made, and record the change.

        `placed` is the new state if that call was `place`.
        """
        old_rig = self._rig
        old_instant = self._driver.instant()
        if rig is not old_rig:
            self._rig = rig
            self._loaded_rig = self._with_torques(rig)
            self._springs = None
        self._is_settled = False
        self._driver = self._driver_at(instant)
        if not (isinstance(rig, Rig) and isinstance(old_rig, Rig)):
            return  # An abstract model has no energy and no footage.

        angles = angles_in(rig, instant.state, instant.between)
        if self._counts_energy:
            gained = _kinetic_energy(rig, instant) - _kinetic_energy(old_rig, old_instant)
            self._ledger.note(Handling(old_instant.drive, rig, instant.drive, angles, gained))
        if self._footage:
            self._begin_shot("hand", placed)
            self._footage.trace.append(0.0, instant.drive, enumerate(angles))
            self._show()

    def _with_torques(self, rig: Rig | Model) -> Rig | Model:
        """Return a rig with the torques of `set_torque` added to its loads."""
        if not isinstance(rig, Rig):
            return rig
        loads = {index: rig.rotors[index].load + torque for index, torque in self._torques.items()}
        return with_loads(rig, loads)

    # The engine or the model. Each is imported late, so a script loads only the one that it uses.

    def _driver_at(self, instant: Instant, in_time: bool = False) -> Driver:
        """Make a driver that goes on from an instant.

        With `in_time`, the engine begins with its stepper for timed moves, and not the slow one.
        """
        if self._model:
            from sim.analytic.driver import ModelDriver

            return ModelDriver(self._loaded_rig, instant, self._context, self._model)
        from sim.engine.driver import EngineDriver

        return EngineDriver(require_rig(self._loaded_rig), instant, self._context, in_time)

    def _springs_class(self) -> Callable[[Rig], Springs]:
        if self._model:
            from sim.analytic.energy import Formulas

            return Formulas
        from sim.engine.gauge import Gauge

        return Gauge

    def _present_springs(self) -> Springs:
        """Return the springs of the rig as it is now, which are made on first use."""
        if self._springs is None:
            springs_of = self._springs_class()
            self._springs = springs_of(require_rig(self._rig))
        return self._springs

    # The records

    @property
    def _ledger(self) -> Ledger:
        """The ledger, which a simulation of a rig has if it counts energy."""
        assert self._context.ledger
        return self._context.ledger

    def _begin_shot(self, pace: Pace, placed: str | None = None) -> None:
        """Tell the footage, if there is any, how the frames from here on are to be shown."""
        if footage := self._footage:
            rig = require_rig(self._loaded_rig)
            frame = len(footage.trace) - 1
            footage.begin(Shot(frame, pace, rig, self._caption, self._context.held, placed))

    def _show(self) -> None:
        """Show the footage that has been added. Only a subclass with a window does anything."""


def footage_of(simulation: BareSimulation) -> Footage:
    """Return the footage of all that has been done to a simulation so far."""
    if simulation._footage is None:
        raise InputError("this simulation kept no pictures; make it with `record=True`")
    if simulation._footage.shots[-1].caption != simulation.caption:
        simulation._begin_shot("slow")  # A caption that was set after the last move is shown too.
    return simulation._footage


class _FootageLength(NamedTuple):
    """How much a footage had before a move. Its own `events` grow only once a move succeeds."""

    frames: int
    trace_events: int
    shots: int


def _length_of(footage: Footage) -> _FootageLength:
    return _FootageLength(len(footage.trace), len(footage.trace.events), len(footage.shots))


def _cut_back(footage: Footage, length: _FootageLength) -> None:
    """Drop all that has been added to the footage since it had this length."""
    footage.trace.cut(length.frames)
    del footage.trace.events[length.trace_events :]
    del footage.shots[length.shots :]


def _within_posts(rig: Rig, between: Mapping[int, float]) -> dict[int, float]:
    """Return these angles, each pushed back by any post that has been moved past it."""
    angles = {}
    for number, angle in between.items():
        lower, upper = rig.rotors[number - 1].posts
        angles[number] = min(max(angle, lower), upper)
    return angles


def _kinetic_energy(rig: Rig, instant: Instant) -> float:
    """Return the energy of the rotors' motion, in N·cm."""
    speeds = instant.flight.speeds
    if not speeds:
        return 0.0
    inertias = inertias_of(rig)
    return sum(inertias[rotor] * speed**2 / 2 for rotor, speed in speeds.items())


def _forget_changes(known: ThresholdCache, old: Rig, new: Rig) -> None:
    """Forget the thresholds of each rotor whose torques differ between two rigs.

    The cache also has each rotor's *breaks*: the drives between which its torque only rises or only
    falls. A *tie* is a coupling or a single spring between two rotors.

    Most parts are the very same object in both, and `is` tells that much faster than `==`.
    """
    affects_all = old.bench != new.bench or old.frictions != new.frictions
    numbers_with_moved_posts = set()
    for index, (before, after) in enumerate(zip(old.rotors, new.rotors, strict=True)):
        if affects_all or (before is not after and before != after):
            known.forget(index, breaks_too=True)
        if before.posts != after.posts:
            numbers_with_moved_posts.add(index + 1)

    old_ties = chain.from_iterable(ties(old).values())
    new_ties = chain.from_iterable(ties(new).values())
    for old_tie, new_tie in zip(old_ties, new_ties, strict=True):
        has_changed = old_tie is not new_tie and old_tie != new_tie
        if has_changed or numbers_with_moved_posts.intersection(new_tie.rotors):
            for number in new_tie.rotors:
                # A tie's torque is the same at every drive, so it leaves the breaks where they are.
                # With friction it does more, since it also loads the bearing.
                known.forget(number - 1, breaks_too=bool(new.frictions[number - 1]))
