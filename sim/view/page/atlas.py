"""Everything that the rod can make a rig do between its stops, worked out by the engine."""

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

MAX_STATES, MAX_ROTORS = 500, 40

FRAME_RATE, MAX_FRAMES = 40, 60
"""A flight is kept as this many frames a second, and as this many frames at the most."""

STILL = 0.3
"""In degrees. A flight is cut to the time in which some rotor is further than this from rest."""

FILM_FRAMES = 400
FILM_SECONDS = 3.0, 30.0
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
        """The angles in degrees, this long after its start."""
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
        up, down = self.exits.get("up"), self.exits.get("down")
        return (not up or drive <= up[0].drive) and (not down or drive >= down[0].drive)


class Atlas:
    """`rests[0]` is where the rig stands at its first point."""

    def __init__(self, rig: Rig, rate: float | None, progress: Progress = unreported) -> None:
        self.rig, self.stops = rig, travel_of(rig)
        self.rests: list[Rest] = []
        self._unlinked: list[tuple[Rest, Edge, float]] = []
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
            self.timed = _film_of(rig, run), self._explore(run.states[-1], run.path[-1], progress)

    @property
    def edges(self) -> list[Edge]:
        return [edge for rest in self.rests for edge, _ in rest.exits.values()]

    def flight(self, rest: Rest, direction: Direction) -> Clip:
        """The rotors' motion in one transition, while the rod waits."""
        stepper = Quasistatic(self.rig, rest.state, rest.drive, trace=True)
        stepper.advance(self.stops[direction == "up"])
        assert stepper.trace
        return flight_of(stepper.trace)

    def _explore(self, state: str, drive: float, progress: Progress) -> int:
        """Add this rest and all that follow from it, and return its index."""
        index = self._index_of(state, drive)
        while self._unlinked:
            rest, edge, after_drive = self._unlinked.pop()
            rest.exits[edge.direction] = edge, self._index_of(edge.after, after_drive)
            progress(len(self.rests), len(self.rests) + len(self._unlinked) + 1)
        return index

    def _index_of(self, state: str, drive: float) -> int:
        """With a nearly slack spring, one state can last in two separate ranges of the drive."""
        for index, rest in enumerate(self.rests):
            if rest.state == state and rest.lasts_at(drive):
                return index
        if len(self.rests) == MAX_STATES:
            raise InputError(
                f"{self.rig.name}: has too many states for a page. The rod reaches more than "
                f"{MAX_STATES} between {self.stops[0]:g} and {self.stops[1]:g} cm. Give it a "
                "shorter path, or record a video"
            )
        self.rests.append(rest := Rest(state, drive))
        directions: tuple[Direction, ...] = () if "?" in state else ("down", "up")
        for direction, stop in zip(directions, self.stops, strict=False):
            stepper = Quasistatic(self.rig, state, drive)
            if event := stepper.advance(stop):
                edge = Edge(state, direction, event.after, event.drive, event.flips)
                rest.exits[direction] = edge, -1
                self._unlinked.append((rest, edge, stepper.drive))
        return len(self.rests) - 1


def between_words(state: str) -> str:
    loose = [number for number, side in enumerate(state, 1) if side == "?"]
    return (
        f"{naming(loose)} {'rests between its' if len(loose) == 1 else 'rest between their'} posts"
    )


def require_playable(rig: Rig) -> None:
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
    """Without the long creep away from the threshold, and the last small bounces."""
    times, drives, angles = trace.to_numpy()
    has_left = np.flatnonzero((abs(angles - angles[0]) > STILL).any(axis=1))
    has_not_landed = np.flatnonzero((abs(angles - angles[-1]) > STILL).any(axis=1))
    if not (len(has_left) and len(has_not_landed)):
        return Clip(0.0, drives[-1:], angles[-1:])
    start, end = times[has_left[0] - 1], times[has_not_landed[-1] + 1]
    frames = int(np.clip((end - start) * FRAME_RATE, 2, MAX_FRAMES))
    return _sampled(trace, np.linspace(start, end, frames), min(end - start, 2.0))


def _film_of(rig: Rig, run: Run) -> Clip:
    trace = run.require_trace()
    seconds = float(np.clip(trace.times[-1], *FILM_SECONDS))
    film = _sampled(trace, np.linspace(0, trace.times[-1], FILM_FRAMES), seconds)
    states = [(0, rig.drive.start), *landings(rig, trace, rig.drive.start, range(len(trace)))]
    return replace(film, landings=tuple((trace.times[n] / trace.times[-1], s) for n, s in states))


def _sampled(trace: Trace, moments: Floats, seconds: float) -> Clip:
    times, drives, angles = trace.to_numpy()
    columns = [np.interp(moments, times, column) for column in angles.T]
    return Clip(float(seconds), np.interp(moments, times, drives), np.column_stack(columns))
