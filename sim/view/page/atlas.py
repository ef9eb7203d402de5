"""Everything that the rod can make a rig do between its stops, worked out by the engine.

The *stops* are the two ends of the rod's travel. A *rest* is a state, in one range of positions
where it lasts. The *atlas* has every rest that can be reached, and the transition that ends each
on the way to either stop. A *flight* is the rotors' motion in one transition. The page's script
only looks these up, so it decides no flip itself.
"""

from dataclasses import dataclass, field, replace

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
"""The most rests that a page holds."""

MAX_ROTORS = 40
"""The most rotors that a page shows."""

FRAME_RATE = 40
"""The frames that are kept for each second of a flight."""

MAX_FRAMES = 60
"""The most frames that are kept of one flight."""

MAX_FLIGHT_SECONDS = 2.0
"""A flight that takes longer is played in this time."""

STILL = 0.3
"""A flight is cut to the time in which some rotor is more than this many degrees from rest."""

NOT_LINKED = -1
"""What stands for the index of the rest after a transition, until that rest has been added."""

FILM_FRAMES = 400
"""The frames that are kept of a whole run in time."""

FILM_SECONDS = (3.0, 30.0)
"""A run in time plays at its true speed if it lasts this long, and is scaled into it if not."""


@dataclass(frozen=True)
class Clip:
    """Frames at even times: the rod in cm, (frames,), and angles in degrees, (frames, rotors)."""

    seconds: float
    drives: Floats
    angles: Floats
    landings: tuple[tuple[float, str], ...] = ()
    """For a whole run: the share of it at which a rotor lands, and the state from then on."""

    def at(self, seconds: float) -> tuple[float, ...]:
        """Return the angles in degrees, this long after the clip's start."""
        times = np.linspace(0, self.seconds, len(self.angles))
        return tuple(float(np.interp(seconds, times, column)) for column in self.angles.T)


@dataclass
class Rest:
    """A state, and what ends it on the way to each stop. One with a `?` is not followed further."""

    state: str
    drive: float
    """One position of the rod at which it lasts."""
    exits: dict[Direction, tuple[Edge, int]] = field(default_factory=dict)
    """Each transition, with the index of the rest that it leads to."""

    def lasts_at(self, drive: float) -> bool:
        """Say whether a drive lies between this rest's two exits."""
        if "up" in self.exits:
            edge, _ = self.exits["up"]
            if drive > edge.drive:
                return False
        if "down" in self.exits:
            edge, _ = self.exits["down"]
            if drive < edge.drive:
                return False
        return True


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
        first.relax()
        if "?" in first.state:
            raise InputError(
                f"{rig.name}: at its first point, {between_words(first.state)}. A page can only "
                "follow rotors that rest on their posts. Record a video, or change the path"
            )
        self._explore(first.state, first.drive, progress)
        self.timed: tuple[Clip, int] | None = None
        """For a rod with `times` or a rate: its whole run, and the index of the rest after it."""
        if rate is not None or rig.drive.times:
            run = simulate(rig, rate=rate, trace=True)
            film = _film_of(rig, run)
            last_rest = self._explore(run.states[-1], run.path[-1], progress)
            self.timed = (film, last_rest)

    @property
    def edges(self) -> list[Edge]:
        """Every transition of every rest."""
        return [edge for rest in self.rests for edge, _ in rest.exits.values()]

    def flight(self, rest: Rest, direction: Direction) -> Clip:
        """Find the rotors' motion in one transition, while the rod waits."""
        stepper = Quasistatic(self.rig, rest.state, rest.drive, trace=True)
        stepper.advance(self._stop(direction))
        assert stepper.trace
        return flight_of(stepper.trace)

    def _stop(self, direction: Direction) -> float:
        """Return the position in cm at which the rod's travel ends in one direction."""
        low, high = self.stops
        return high if direction == "up" else low

    def _explore(self, state: str, drive: float, progress: Progress) -> int:
        """Add this rest and all that follow from it, and return its index."""
        index = self._find_or_add(state, drive)
        while self._unlinked:
            rest, edge, after_drive = self._unlinked.pop()
            rest.exits[edge.direction] = edge, self._find_or_add(edge.after, after_drive)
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
            raise InputError(
                f"{self.rig.name}: has too many states for a page. The rod reaches more than "
                f"{MAX_STATES} between {low:g} and {high:g} cm. Give it a "
                "shorter path, or record a video"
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
        if event := stepper.advance(self._stop(direction)):
            edge = Edge(rest.state, direction, event.after, event.drive, event.flips)
            rest.exits[direction] = (edge, NOT_LINKED)
            self._unlinked.append((rest, edge, stepper.drive))


def between_words(state: str) -> str:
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
    frames_off_start = np.flatnonzero((abs(angles - angles[0]) > STILL).any(axis=1))
    frames_off_end = np.flatnonzero((abs(angles - angles[-1]) > STILL).any(axis=1))
    if len(frames_off_start) == 0 or len(frames_off_end) == 0:
        return Clip(0.0, drives[-1:], angles[-1:])
    start = times[frames_off_start[0] - 1]
    end = times[frames_off_end[-1] + 1]
    frames = int(np.clip((end - start) * FRAME_RATE, 2, MAX_FRAMES))
    return _sampled(trace, np.linspace(start, end, frames), min(end - start, MAX_FLIGHT_SECONDS))


def _film_of(rig: Rig, run: Run) -> Clip:
    """Make a clip of a whole run in time, with the moment of each landing."""
    trace = run.require_trace()
    duration = trace.times[-1]
    seconds = float(np.clip(duration, *FILM_SECONDS))
    film = _sampled(trace, np.linspace(0, duration, FILM_FRAMES), seconds)
    start = rig.drive.start
    by_frame = [(0, start), *landings(rig, trace, start, range(len(trace)))]
    by_share = tuple((trace.times[frame] / duration, state) for frame, state in by_frame)
    return replace(film, landings=by_share)


def _sampled(trace: Trace, moments: Floats, seconds: float) -> Clip:
    """Make a clip that shows a trace at these moments, and plays in so many seconds."""
    times, drives, angles = trace.to_numpy()
    columns = [np.interp(moments, times, column) for column in angles.T]
    return Clip(float(seconds), np.interp(moments, times, drives), np.column_stack(columns))
