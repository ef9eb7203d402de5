"""Everything that the rod can make a rig do between its stops, worked out by the engine.

The *stops* are the two ends of the rod's travel. A *rest* is a state, in one range of positions
where it lasts. The *atlas* has every rest that can be reached, and the transition that ends each
on the way to either stop. A *flight* is the rotors' motion in one transition. The page's script
only looks these up, so it decides no flip itself.

A `?` in a state is a rotor that has stopped between its posts. The atlas goes no further from it.
"""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from sim.engine.quasistatic import Quasistatic
from sim.engine.simulate import simulate
from sim.errors import InputError
from sim.results.finding import naming
from sim.results.graph import Direction, Edge
from sim.results.run import Run
from sim.results.trace import Trace
from sim.rig.parts import Rig
from sim.tools.arrays import Floats
from sim.tools.progress import Progress, unreported
from sim.view.readout import landings, travel_of

MAX_STATES = 500
"""The most states that a page holds. A state that has two rests counts twice."""

MAX_ROTORS = 40
"""The most rotors that a page shows."""

FRAME_RATE = 40
"""The frames that are kept for each second of a flight."""

MAX_FRAMES = 60
"""The most frames that are kept of one flight."""

MAX_FLIGHT_SECONDS = 2.0
"""A flight that takes longer is played in this time."""

STILL_DEGREES = 0.3
"""A rotor within this many degrees of its first or last angle in a flight counts as still."""

NOT_LINKED = -1
"""An exit's `next_rest` until that is found. `Rest.lasts_at` needs the exit before then."""

FILM_FRAMES = 400
"""The frames that are kept of a whole run in time."""

FILM_SECONDS = (3.0, 30.0)
"""The least and the most seconds for which a whole run plays. Between them, its speed is true."""


class Unplayable(InputError):
    """A page cannot follow this rig. The message tells its author what to do about that."""

    reason = ""
    """The cause alone, for a reader who can only turn a knob."""


def _unplayable(message: str, reason: str) -> Unplayable:
    """Make the error that has this message for an author, and this reason for a reader."""
    error = Unplayable(message)
    error.reason = reason
    return error


@dataclass(frozen=True)
class Clip:
    """Frames of the rod and the rotors, at evenly spaced times."""

    seconds: float
    """How long it plays."""
    drives: Floats
    """The rod's position in cm, with the shape (frames,)."""
    angles: Floats
    """The rotors' angles in degrees, with the shape (frames, rotors)."""
    landings: tuple[tuple[float, str], ...] = ()
    """For a whole run: when each rotor lands on a post, from 0 to 1, and the state from then on."""

    def at(self, seconds: float) -> tuple[float, ...]:
        """Return the angles in degrees, this long after the clip's start."""
        times = np.linspace(0, self.seconds, len(self.angles))
        return tuple(float(np.interp(seconds, times, column)) for column in self.angles.T)


class Exit(NamedTuple):
    """The transition that ends a rest in one direction."""

    edge: Edge
    next_rest: int
    """The index of the rest that it leads to."""


class TimedRun(NamedTuple):
    """The whole run of a rod that has `times` or a rate."""

    film: Clip
    last_rest: int
    """The index of the rest in which it ends."""


@dataclass
class Rest:
    """A state, and what ends it on the way to each stop."""

    state: str
    drive: float
    """One position of the rod at which it lasts."""
    exits: dict[Direction, Exit] = field(default_factory=dict)
    """A direction has none if the state lasts as far as the stop, or has a `?`."""

    def lasts_at(self, drive: float) -> bool:
        """Say whether a drive lies between this rest's two exits."""
        ends_below = "up" in self.exits and self.exits["up"].edge.drive < drive
        begins_above = "down" in self.exits and self.exits["down"].edge.drive > drive
        return not (ends_below or begins_above)


class Atlas:
    """Every rest of a rig between its stops. `rests[0]` is where it stands at its first point."""

    def __init__(self, rig: Rig, rate: float | None, progress: Progress = unreported) -> None:
        self.rig = rig
        self.stops = travel_of(rig)
        self.rests: list[Rest] = []
        self._unlinked: list[tuple[Rest, Edge, float]] = []
        """Each exit whose next rest is still to be found, with the drive just after it."""
        require_playable(rig)
        first = Quasistatic(rig, rig.drive.start, rig.drive.path[0])
        self.opening = first.relax()
        """The event at the first point, if the starting state is unstable there."""
        if "?" in first.state:
            between = describe_between_posts(first.state)
            raise _unplayable(
                f"{rig.name}: at its first point, {between}. A page can only "
                "follow rotors that rest on their posts. Record a video, or change the path",
                f"At the start, {between}, and this page can only follow rotors on their posts",
            )
        self._explore(first.state, first.drive, progress)
        self.timed: TimedRun | None = None
        if rate is not None or rig.drive.times:
            run = simulate(rig, rate=rate, trace=True)
            film = _film_of(rig, run)
            last_rest = self._explore(run.states[-1], run.path[-1], progress)
            self.timed = TimedRun(film, last_rest)

    @property
    def edges(self) -> list[Edge]:
        """Every transition of every rest."""
        return [edge for rest in self.rests for edge, _ in rest.exits.values()]

    def flight(self, rest: Rest, direction: Direction) -> Clip:
        """Find the rotors' motion in one transition, while the rod waits."""
        stepper = Quasistatic(self.rig, rest.state, rest.drive, trace=True)
        stepper.advance(self.stop(direction))
        assert stepper.trace
        return flight_of(stepper.trace)

    def stop(self, direction: Direction) -> float:
        """Return the position in cm at which the rod's travel ends in one direction."""
        low, high = self.stops
        return high if direction == "up" else low

    def _explore(self, state: str, drive: float, progress: Progress) -> int:
        """Add this rest and all that follow from it, and return its index."""
        index = self._find_or_add(state, drive)
        while self._unlinked:
            rest, edge, after_drive = self._unlinked.pop()
            next_rest = self._find_or_add(edge.after, after_drive)  # It may add to `_unlinked`.
            rest.exits[edge.direction] = Exit(edge, next_rest)
            # The total is not known yet. The 1 keeps the work from being shown as finished.
            progress(len(self.rests), len(self.rests) + len(self._unlinked) + 1)
        return index

    def _find_or_add(self, state: str, drive: float) -> int:
        """Return the index of the rest that has this state at this drive, and add it if it is new.

        With a nearly slack spring, one state can last in two separate ranges of the drive.
        """
        for index, rest in enumerate(self.rests):
            if rest.state == state and rest.lasts_at(drive):
                return index
        if len(self.rests) == MAX_STATES:
            low, high = self.stops
            raise _unplayable(
                f"{self.rig.name}: has too many states for a page. The rod reaches more than "
                f"{MAX_STATES} between {low:g} and {high:g} cm. Give it a "
                "shorter path, or record a video",
                f"The rod reaches more than {MAX_STATES} states, which is too many for this page",
            )
        rest = Rest(state, drive)
        self.rests.append(rest)
        if "?" not in state:
            self._add_exit(rest, "down")
            self._add_exit(rest, "up")
        return len(self.rests) - 1

    def _add_exit(self, rest: Rest, direction: Direction) -> None:
        """Move the rod from a rest towards one stop, and note the first transition, if any."""
        stepper = Quasistatic(self.rig, rest.state, rest.drive)
        if event := stepper.advance(self.stop(direction)):
            edge = Edge(rest.state, direction, event.after, event.drive, event.flips)
            rest.exits[direction] = Exit(edge, NOT_LINKED)
            self._unlinked.append((rest, edge, stepper.drive))


def describe_between_posts(state: str) -> str:
    """Say which rotors of a state rest between their posts."""
    numbers = [number for number, side in enumerate(state, 1) if side == "?"]
    if len(numbers) == 1:
        return f"{naming(numbers)} rests between its posts"
    return f"{naming(numbers)} rest between their posts"


def require_playable(rig: Rig) -> None:
    """Raise an `InputError` if a rig has too many rotors for a page, or a rod that never moves."""
    low, high = travel_of(rig)
    if len(rig.rotors) > MAX_ROTORS:
        raise InputError(
            f"{rig.name}: has {len(rig.rotors):,} rotors, and so too many states and parts for a "
            f"page, which shows {MAX_ROTORS} rotors at the most. Record a video"
        )
    if low == high:
        raise InputError(
            f"{rig.name}: its rod never leaves {low:g} cm, and a page's stops are the ends of the "
            "path. Give it a longer path"
        )


def flight_of(trace: Trace) -> Clip:
    """Cut a flight out of a trace, without the long creep at first and the last small bounces."""
    times, drives, angles = trace.to_numpy()
    frames_away_from_start = _frames_away_from(angles[0], angles)
    frames_away_from_end = _frames_away_from(angles[-1], angles)
    if len(frames_away_from_start) == 0 or len(frames_away_from_end) == 0:
        return Clip(0.0, drives[-1:], angles[-1:])
    # The flight runs from the last frame before any rotor moves, to the first with all settled.
    start = times[frames_away_from_start[0] - 1]
    end = times[frames_away_from_end[-1] + 1]
    frames = int(np.clip((end - start) * FRAME_RATE, 2, MAX_FRAMES))
    return _sampled(trace, np.linspace(start, end, frames), min(end - start, MAX_FLIGHT_SECONDS))


def _frames_away_from(pose: Floats, angles: Floats) -> list[int]:
    """Return the frames in which some rotor is more than `STILL_DEGREES` from a pose."""
    is_away = abs(angles - pose) > STILL_DEGREES
    return list(np.flatnonzero(is_away.any(axis=1)))


def _film_of(rig: Rig, run: Run) -> Clip:
    """Make a clip of a whole run in time, with the moment of each landing."""
    trace = run.require_trace()
    duration = trace.times[-1]
    seconds = float(np.clip(duration, *FILM_SECONDS))
    film = _sampled(trace, np.linspace(0, duration, FILM_FRAMES), seconds)
    start = rig.drive.start
    all_frames = range(len(trace))
    # The start is listed as a landing too, so that every moment has a state.
    by_frame = [(0, start), *landings(rig, trace, start, all_frames)]
    by_share = tuple((trace.times[frame] / duration, state) for frame, state in by_frame)
    return replace(film, landings=by_share)


def _sampled(trace: Trace, moments: Floats, seconds: float) -> Clip:
    """Make a clip that shows a trace at these moments, and plays in so many seconds."""
    times, drives, angles = trace.to_numpy()
    columns = [np.interp(moments, times, column) for column in angles.T]
    return Clip(float(seconds), np.interp(moments, times, drives), np.column_stack(columns))
