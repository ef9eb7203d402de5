"""One moment of a rig, with all that the picture shows of it.

A playback and a manual drive both supply a `Snapshot`, so the picture need not know which it draws.
Times are the viewer's seconds, in which a slow run is seen to pass, unless they are said to be the
rig's own.
"""

import re
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from sim.checking.comparison.report import Report, Verdict
from sim.hardware.clashes import Clash
from sim.results.footage import Marks
from sim.results.run import Event
from sim.rig.parts import Rig
from sim.view.counting import Count, Tally, counter_of
from sim.view.layout import BuiltRod, built_rod, widest
from sim.view.readout import Readout, cycle_ends, readout_of, travel_of

TOUCHING = 1e-9
"""In degrees. An angle comes back from radians this near the post that it rests on."""

RECENT = 60
"""How many of the last events a snapshot lists."""
_WORDS = {
    "agrees": "✓ engine and model agree",
    "differs": "✗ engine and model differ",
    "unexpected": "✗ not the expected states",
}
_TIMED = "✓ nothing unexpected in this timed run"


@dataclass
class History:
    """The drive and the state against the time that the viewer sees."""

    times: list[float]
    drives: list[float]
    landed: list[str]
    """The starting state, and then the state after a rotor landed at each of `landing_times`."""
    landing_times: list[float] = field(default_factory=list)
    event_times: list[float] = field(default_factory=list)
    is_open: bool = False
    """Whether it is still growing."""
    events: list[Event] = field(default_factory=list)
    """One for each of `event_times`."""
    earlier_tally: Tally | None = None
    """How far a counter had got by time 0, if a hand has taken over from a run."""

    placing_times: list[float] = field(default_factory=list)
    """When a script put the rotors in a state by hand."""

    def note(self, time: float, event: Event) -> None:
        """Add an event that ended at this time."""
        self.event_times.append(time)
        self.events.append(event)

    def last_placing(self, time: float) -> float | None:
        """Return when the rotors were last placed by hand, up to `time`, if they ever were."""
        return max((placing for placing in self.placing_times if placing <= time), default=None)

    def moments(self, start: float, stop: float) -> list[tuple[float, str]]:
        """List the drive and the state wherever the rod turns or stops, and at each landing."""
        ways = np.sign(np.diff(self.drives))
        turns = [self.times[n + 1] for n in np.flatnonzero(np.diff(ways))]
        times = sorted(time for time in {*turns, *self.landing_times} if start <= time <= stop)
        drives = np.interp(times, self.times, self.drives).tolist()
        states = [self.landed[bisect_right(self.landing_times, time)] for time in times]
        return list(zip(drives, states, strict=True))

    def back_from(self, time: float) -> Iterator[str]:
        """Yield the state at that time, and then each one before it."""
        return (self.landed[n] for n in range(bisect_right(self.landing_times, time), -1, -1))


class ForceTrack(NamedTuple):
    """What the panel of the force on the rod shows."""

    points: Sequence[tuple[float, float]]
    """The drives in cm and the forces in N, up to now."""
    extremes: tuple[float, float]
    """The least and the greatest force that the plot must hold."""
    work: float = 0.0
    """In N·cm: what the hand has done so far."""
    released: float | None = None
    """In N·cm: what the last event released, if that is known."""


class Explanation(NamedTuple):
    """Why something happened, with the parts that the words name. Rotors are indices here."""

    text: str = ""
    rotors: frozenset[int] = frozenset()
    pairs: frozenset[frozenset[int]] = frozenset()
    """The pairs of rotors whose springs it names."""
    is_routine: bool = False
    """Whether it tells of a flip in which the past plays no part. A short video can do without."""


@dataclass(frozen=True)
class Status:
    """The verdict in a few words, and what explains it."""

    words: str = ""
    alarming: bool = False
    notes: tuple[str, ...] = ()
    report: Report | None = None
    clashes: tuple[Clash, ...] = ()


def status_of(result: Report | Verdict, is_timed: bool = False) -> Status:
    """Put a report into words. A verdict alone is shown while its report is still being made."""
    if isinstance(result, str):
        return Status(_verdict_words(result, is_timed), result != "agrees")
    notes = [f"Cause ({cause.kind}): {cause.message}" for cause in result.causes]
    if result.verdict == "unexpected":
        notes.append(f"Not as expected: {result.difference}.")
    notes += [f"Warning ({warning.kind}): {warning.message}" for warning in result.warnings[:3]]
    has_times = bool(result.engine and result.engine.times)
    words = _verdict_words(result.verdict, has_times)
    return Status(words, result.verdict != "agrees", tuple(map(_rounded, notes)), result)


def _verdict_words(verdict: Verdict, is_timed: bool) -> str:
    if is_timed and verdict == "agrees":
        return _TIMED
    return _WORDS[verdict]


def _rounded(note: str) -> str:
    """Shorten a note's figures to two decimals, or to two digits if they are small.

    A picture is read at a glance.
    """

    def shorter(figure: re.Match[str]) -> str:
        value = float(figure[0])
        return f"{value:.2f}" if value >= 0.1 else f"{value:.2g}"

    return re.sub(r"\d+\.\d{3,}(?![\de])", shorter, note)


@dataclass(frozen=True)
class Snapshot:
    """A rig at one of the viewer's times. The drive and its range are in cm."""

    rig: Rig
    time: float
    drive: float
    drive_range: tuple[float, float]
    angle: Callable[[int], float]
    """A rotor's angle in degrees, by its index."""
    settled: str
    """The engine's last state of rest."""
    predicted: str
    """The model's state."""
    history: History
    followed_rotor: float = 0.0
    """The index of the rotor that the camera follows. It glides from one rotor to the next."""
    flying: bool = False
    """Whether a rotor that is between its posts is drawn as in flight, and not as at rest."""
    loop: Callable[[int], Sequence[tuple[float, float]]] = lambda rotor: ()
    """A rotor's drives and angles up to now."""
    status: Status = Status()
    held: frozenset[int] = frozenset()
    stops: tuple[float, float] | None = None
    is_at_rest: bool = True
    """Whether no event is under way, so that engine and model should be in the same state."""
    clock: float | None = None
    """The rig's own seconds, unless the rod waits for each flip."""
    forces: Callable[[], "ForceTrack"] = lambda: ForceTrack((), (0.0, 0.0))
    caption: str = ""
    """A script's own words, which take the place of the explanation."""
    explanation: Explanation = field(default_factory=Explanation)
    input_words: str = ""
    """The input that is playing, and how many wait."""
    input_began: float | None = None
    """The time at which that input began. The readout stays as it was then."""
    inputs_had: tuple[str, ...] = ()
    """The names of the inputs that have ended, with the latest last."""

    built_rod: BuiltRod | None = None
    """The rod on the build sheet, if it is known."""
    framed: tuple[Rig, ...] = ()
    """The forms of a changing rig that the camera must hold."""
    untouched: bool = False
    """Whether the rod could be dragged, and has not been yet."""
    marks: Marks = field(default_factory=Marks)

    @property
    def events(self) -> list[Event]:
        """The last few events that have ended, with the latest last."""
        ended = bisect_right(self.history.event_times, self.time)
        return self.history.events[max(ended - RECENT, 0) : ended]

    @property
    def tally(self) -> Tally | None:
        """How far a counter has got since its rotors were last placed. Other rigs have none."""
        counter = counter_of(self.rig)
        if counter is None:
            return None
        history = self.history
        placed = history.last_placing(self.time)
        first_state = next(history.back_from(placed or 0.0))
        tally = Tally(first_state, first_state)
        if placed is None and history.earlier_tally:
            tally = history.earlier_tally
        now = self.drive, next(history.back_from(self.time))
        tally = counter.follow(tally, [*history.moments(placed or 0.0, self.time), now])
        rotors = range(len(self.rig.rotors))
        if tally.was_near and all(self.look(rotor) != "~" for rotor in rotors):
            return counter.at_rest(tally, *now)
        return tally

    @property
    def count(self) -> Count | None:
        """The cycles that go with the readout's label, if the rig is a counter."""
        counter = counter_of(self.rig)
        tally = self.tally
        if counter is None or tally is None:
            return None
        return counter.count(tally, next(self.history.back_from(self.time)))

    @property
    def travel(self) -> tuple[float, float]:
        """The lowest and the highest position that the rod can reach, in cm."""
        return self.stops or self.drive_range

    @property
    def rod_travel(self) -> tuple[float, float]:
        """The travel for which the rod and its bearings are drawn."""
        on_the_sheet = self.built_rod.travel if self.built_rod else self.travel
        return widest(self.travel, on_the_sheet, (self.drive, self.drive))

    @property
    def readout(self) -> Readout:
        """The label to show. It waits for an input's end, unless it goes with a count."""
        present = readout_of(self.rig, self.history.back_from(self.time))
        if self.input_began is None or cycle_ends(self.rig) is not None:
            return present
        settled = readout_of(self.rig, self.history.back_from(self.input_began))
        if settled == present:
            return settled
        return Readout(settled.text, False)  # In full ink it would contradict the rotors.

    def side(self, rotor: int) -> str:
        """Return `-` or `+` for a rotor that touches a post, and `?` for one that does not."""
        angle = self.angle(rotor)
        lower, upper = self.rig.rotors[rotor].posts
        if angle < lower + TOUCHING:
            return "-"
        if angle > upper - TOUCHING:
            return "+"
        return "?"

    def look(self, rotor: int) -> str:
        """Return a rotor's `side`, or `~` if it is in flight."""
        side = self.side(rotor)
        return "~" if side == "?" and self.flying else side


def at_start(rig: Rig) -> Snapshot:
    """Return the snapshot of a rig as it is put together, before anything moves."""
    start = rig.drive.start
    path = rig.drive.path
    history = History([0.0, 1.0], [path[0]] * 2, [start])

    def angle(rotor: int) -> float:
        lower, upper = rig.rotors[rotor].posts
        return upper if start[rotor] == "+" else lower

    return Snapshot(rig, 0.0, path[0], travel_of(rig), angle, start, start, history)


def as_built(snapshot: Snapshot) -> Snapshot:
    """Give a snapshot the rod and the bearings of the rig's build sheet."""
    return replace(snapshot, built_rod=built_rod(snapshot.rig))
