"""Cuts a trace into takes that the engine can act out.

A *take* is a stretch of the trace in which the rod does not jump, and a *fall* is a take with a
still rod. A *track* is the path of a point on a bar, as x + iy. Cameras and sensors count angles in
many ways, so each way is tried until the trace begins on a post and stays between the posts.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import least_squares

from sim.engine.quasistatic import Quasistatic
from sim.engine.timed import Timed
from sim.errors import InputError
from sim.files.trace_table import Filmed
from sim.results.finding import counted
from sim.results.trace import Trace
from sim.rig.drive import Drive
from sim.rig.parts import Rig, critical_dampings
from sim.stepping.stepper import events_to
from sim.tools.arrays import Floats, Indices

ON_POST = 6.0
"""In degrees. A trace begins on a post if it begins this near to one."""

MOVES = 0.2
"""A rotor says something of its inertia if it is seen to cross this share of its swing."""

NUDGE = 1e-5
"""In cm. A slow run stops the rod at a threshold, and this much more makes sure of the flip."""

MAX_FALLS = 12
"""About this many flights of a slow run are used, the first of each rotor. The rest are alike."""

HELD_ROD = 0.3
"""In cm. A rod that moves by less while a rotor is let go is a still one, read with some jitter."""

IN_STEP = 0.999
"""A column of positions that is this well correlated with an angle is that sensor's own."""

MILLISECONDS = 300.0
"""A fall of this many times a rotor's natural time cannot have been timed in seconds."""

CONVENTIONS = (
    ("", 1.0, 0.0),
    ("in radians", np.degrees(1.0), 0.0),
    ("anticlockwise from the x axis", -1.0, 90.0),
    ("in radians, anticlockwise from the x axis", -np.degrees(1.0), 90.0),
    ("of the bar's other end", 1.0, 180.0),
)
"""Ways of counting an angle: the words for each, and the factor and shift that make it ours."""


@dataclass(frozen=True)
class Take:
    """A stretch of a trace in which the rod does not jump."""

    state: str
    times: Floats
    drives: Floats
    angles: dict[int, Floats]
    """In degrees at each of the times, by the index of each rotor that was seen."""
    tracks: dict[int, Floats] = field(default_factory=dict)
    """For a rotor that was seen as a point: x + iy, mirrored if need be so that y is up."""
    chosen: int | None = None
    """The index of the only rotor that is to be fitted."""

    @property
    def is_fall(self) -> bool:
        """Whether the rod is still. Nothing then says when the rotors were let go."""
        return bool(np.ptp(self.drives) == 0)

    @property
    def lead(self) -> int:
        """The index of the chosen rotor, or of that which moves most. A fall is timed by it."""
        if self.chosen in self.angles:
            return self.chosen
        return max(self.angles, key=lambda rotor: float(np.ptp(self.angles[rotor])))

    def acted(self, rig: Rig) -> tuple[Floats, Floats]:
        """Run the take in the engine. Return its times, (frames,), and angles, (frames, rotors).

        The times are on the clock of the trace. A fall is put where its lead is half way at the
        same moment as in the trace.
        """
        if self.is_fall:
            times, _, angles = fall(rig, self.state, float(self.drives[0])).to_numpy()
            seen = self.angles[self.lead]
            half = (seen.min() + seen.max()) / 2
            shift = _crossing(self.times, seen, half) - _crossing(times, angles[:, self.lead], half)
            return times + shift, angles
        kept = _corners(self.times, self.drives)
        path = self.drives[kept].tolist()
        clock = self.times[kept].tolist()
        times, _, angles = replay(rig, self.state, path, clock).to_numpy()
        return times + clock[0], angles


def _crossing(times: Floats, angles: Floats, mark: float) -> float:
    """Find when the angles first pass `mark`, or return the last time if they never do."""
    beyond = np.flatnonzero(np.sign(angles - mark) != np.sign(angles[0] - mark))
    if not len(beyond):
        return float(times[-1])
    n = beyond[0]
    share = (mark - angles[n - 1]) / (angles[n] - angles[n - 1])
    return float(times[n - 1] + share * (times[n] - times[n - 1]))


def _corners(times: Floats, drives: Floats) -> Indices:
    """Find the indices of the ends, and of the rows at which the rod changes its speed."""
    rows = np.flatnonzero(np.append(True, np.diff(times) > 0))
    speeds = np.diff(drives[rows]) / np.diff(times[rows])
    turns = ~np.isclose(speeds[1:], speeds[:-1], rtol=1e-7, atol=1e-9)
    return np.compress(np.concatenate([[True], turns, [True]]), rows)


def moving_in(rig: Rig, take: Take) -> set[int]:
    """Return the indices of the rotors that are seen to move."""
    return {
        i
        for i, angles in take.angles.items()
        if np.ptp(angles) > MOVES * np.ptp(rig.rotors[i].posts)
    }


class _Reading(NamedTuple):
    """One way to read a column or a track as a rotor's angles."""

    angles: Floats
    convention: str
    """How the angles were taken to count, in words. It is empty if they count as the paper's do."""
    track: Floats | None = None


def takes_of(
    rig: Rig, filmed: Filmed, rotor: int | None, rod: float | None
) -> tuple[list[Take], list[str]]:
    """Find the takes in which a rotor moves, and a message for each thing that was assumed."""
    doubts: list[str] = []
    columns = _by_index(rig, filmed, rotor, doubts)
    drives = _rod_positions(rig, filmed, rod, doubts)
    angles: dict[int, Floats] = {}
    tracks: dict[int, Floats] = {}
    for index, given in columns.items():
        reading = _in_our_convention(rig, index, given, drives)
        angles[index] = reading.angles
        if reading.track is not None:
            tracks[index] = reading.track
        if reading.convention:
            doubts.append(f"The angles of rotor {index + 1} were taken to be {reading.convention}.")
    times = filmed.times
    if not filmed.has_time_unit and _slowness(rig, times, angles) > MILLISECONDS:
        times = times / 1000
        doubts.append(
            "In seconds the fall would be far too slow, so the times were taken to be ms."
        )
    chosen = rotor - 1 if rotor else rotor
    takes = []
    flights = dict.fromkeys(angles, 0)
    for take in _cut(rig, times, drives, angles, tracks):
        moving = moving_in(rig, take)
        if any(flights[i] * len(angles) < MAX_FALLS for i in moving):
            takes.append(_with_still_rod(rig, replace(take, chosen=chosen)))
            for i in moving:
                flights[i] += 1
    return takes, doubts


def _rod_positions(rig: Rig, filmed: Filmed, rod: float | None, doubts: list[str]) -> Floats:
    """Return the rod's position in each row, and add anything that was assumed to `doubts`."""
    drives = filmed.drives
    if drives is not None and np.ptp(drives):
        moving = (angles for angles in filmed.angles.values() if np.ptp(angles))
        if any(abs(np.corrcoef(drives, angles)[0, 1]) > IN_STEP for angles in moving):
            doubts.append("The column of positions moves with the angle, so it is not the rod's.")
            drives = None
    if drives is not None and rod is not None:
        raise InputError("has a column of the rod's positions, so `rod=` does not apply")
    if drives is None and rod is None:
        rod = rig.drive.path[0]
        doubts.append(f"The rod was taken to be at {rod:g} cm. `rod=` gives another place.")
    return np.full(len(filmed.times), rod) if drives is None else drives


def _with_still_rod(rig: Rig, take: Take) -> Take:
    """Make the rod still if it only jitters, and a rotor is unstable from the start.

    That rotor was held, and let go at an unknown moment.
    """
    if (
        0 < np.ptp(take.drives) < HELD_ROD
        and _falls(rig, take.state, float(take.drives.min()))
        and _falls(rig, take.state, float(take.drives.max()))
    ):
        return replace(take, drives=np.full(len(take.times), take.drives.mean()))
    return take


def _falls(rig: Rig, state: str, drive: float) -> bool:
    """Tell whether any rotor leaves this state with the rod at `drive`."""
    return bool(Quasistatic(rig, state, drive).relax())


def _slowness(rig: Rig, times: Floats, angles: dict[int, Floats]) -> float:
    """Find how long the first flight takes over the middle half of its swing, in natural times."""
    index = max(angles, key=lambda rotor: float(np.ptp(angles[rotor])))
    seen = angles[index]
    first = _crossing(times, seen, seen.min() + np.ptp(seen) * 0.25)
    last = _crossing(times, seen, seen.min() + np.ptp(seen) * 0.75)
    return abs(last - first) * critical_dampings(rig)[index] / 2


def _by_index(rig: Rig, filmed: Filmed, rotor: int | None, doubts: list[str]) -> dict[int, Floats]:
    """Return each rotor's column of angles, or its track, by the rotor's index."""
    size = len(rig.rotors)
    tracks = filmed.tracks
    columns = dict(filmed.angles)  # The key is a rotor's number, or `None` if the table gives none.
    if len(tracks) == 1:
        columns[None] = tracks[0]
    elif len(tracks) == size:
        from_the_left = sorted(tracks, key=lambda track: track.real.mean())
        columns = dict(enumerate(from_the_left, 1))
        doubts.append("The tracks were taken to be those of the rotors, from left to right.")
    elif tracks:
        raise InputError(
            f"{len(tracks)} tracks move, and the rig has {counted(size, 'rotor')}; "
            "give the number of one track's x with `angle_column=`"
        )
    if None in columns:
        if rotor is None and size > 1:
            raise InputError(f"does not say which of the {size} rotors it shows; give `rotor=`")
        columns[rotor or 1] = columns.pop(None)
    for number in {*columns, rotor} - {None}:
        assert number is not None
        if not 1 <= number <= size:
            raise InputError(f"rotor {number} is out of range; they run from 1 to {size}")
    if rotor is not None and rotor not in columns:
        raise InputError(f"has no angles of rotor {rotor}")
    return {number - 1: angles for number, angles in columns.items() if number}


def _in_our_convention(rig: Rig, index: int, given: Floats, drives: Floats) -> _Reading:
    """Convert a column or a track to angles as the paper counts them.

    A trace begins on a post, which tells how it counts. Of two readings that are mirror images, the
    rod's position tells which fall is possible.
    """
    lower, upper = rig.rotors[index].posts
    ways = _ways_of_track if np.iscomplexobj(given) else _ways_of_column
    fitting = []
    for reading in ways(given, lower, upper):
        angles = (reading.angles + 180) % 360 - 180
        begins_on_post = min(abs(angles[0] - lower), abs(angles[0] - upper)) < ON_POST
        low, high = np.percentile(angles, [2, 98])
        if begins_on_post and lower - 2 * ON_POST < low and high < upper + 2 * ON_POST:
            fitting.append(reading._replace(angles=angles))
    if not fitting:
        seen = np.degrees(np.arctan2(given.real, given.imag)) if np.iscomplexobj(given) else given
        raise InputError(
            f"rotor {index + 1} must begin on one of its posts, at {lower:g}° or {upper:g}°, and "
            f"stay between them. But its angles begin at {seen[0]:.3g}, and run from "
            f"{seen.min():.3g} to {seen.max():.3g}. Angles are clockwise from the y axis, which "
            "points away from the rod"
        )

    def can_fall(reading: _Reading) -> bool:
        state = _first_state(rig, {index: reading.angles}, float(drives[0]))
        return any(_falls(rig, state, float(drive)) for drive in (drives.min(), drives.max()))

    if not fitting[0].convention:  # Angles that fit as they are given are believed.
        return fitting[0]
    for reading in fitting:
        if can_fall(reading):
            return reading
    return fitting[0]


def _ways_of_column(given: Floats, lower: float, upper: float) -> Iterator[_Reading]:
    """Yield the ways to read a column of angles, for posts at `lower` and `upper` degrees."""
    for convention, factor, shift in CONVENTIONS:
        yield _Reading(factor * given + shift, convention)
    for unit, factor in (("", 1.0), ("in radians, ", np.degrees(1.0))):
        for sign, way in ((1, "clockwise"), (-1, "anticlockwise")):
            unwrapped = np.unwrap(sign * factor * given, period=360)
            for angles in _from_a_post(unwrapped, lower, upper):
                yield _Reading(angles, f"{unit}{way} from a zero of their own")


def _ways_of_track(points: Floats, lower: float, upper: float) -> Iterator[_Reading]:
    """Yield the ways to read a track, for posts at `lower` and `upper` degrees.

    These angles need only be rough, since the fit finds the pivot and the axes for itself.
    """

    def angles_of(spokes: Any) -> Floats:
        return np.asarray(np.degrees(np.unwrap(np.arctan2(spokes.real, spokes.imag))))

    # If the points swing at a steady distance from the origin, that may be the pivot.
    near, typical, far = np.percentile(abs(points), [5, 50, 95])
    if far - near < typical / 4 and np.ptp(angles_of(points)) > MOVES * (upper - lower):
        yield _Reading(angles_of(points), "", points)
    spokes = points - _centre_of(points)
    yield _Reading(angles_of(spokes), "", points)
    yield _Reading(angles_of(spokes.conj()), "those of a picture whose y runs down", points.conj())
    yield _Reading(angles_of(-spokes), "of the bar's other end", points)
    for mirrored, change in ((np.asarray, "turned"), (np.conj, "turned and mirrored")):
        for angles in _from_a_post(angles_of(mirrored(spokes)), lower, upper):
            yield _Reading(angles, f"those of a picture that is {change}", mirrored(points))


def _from_a_post(angles: Floats, lower: float, upper: float) -> Iterator[Floats]:
    """Yield angles with an unknown zero centred between the posts, if they show a whole swing."""
    low, high = np.percentile(angles, [2, 98])
    if abs(high - low - (upper - lower)) < min(ON_POST, (upper - lower) / 3):
        yield angles - (low + high) / 2 + (lower + upper) / 2


def _centre_of(points: Floats) -> complex:
    """Find the centre of the circle that fits best.

    A linear fit, which is biased on an arc, gives the start.
    """
    middle = points.mean()
    size = abs(points - middle).max() or 1.0
    local = (points - middle) / size
    terms = np.column_stack([2 * local.real, 2 * local.imag, np.ones(len(local))])
    start = np.linalg.lstsq(terms, abs(local) ** 2)[0][:2]

    def misses(centre: Floats) -> Floats:
        radii = abs(local - complex(*centre))
        return np.asarray(radii - radii.mean())

    local_centre = complex(*least_squares(misses, start).x)
    return complex(middle + size * local_centre)


def _cut(
    rig: Rig, times: Floats, drives: Floats, angles: dict[int, Floats], tracks: dict[int, Floats]
) -> Iterator[Take]:
    """Cut the trace wherever the rod jumps in no time, as it does in the table of a slow run."""
    jumps = np.flatnonzero((np.diff(times) == 0) & (abs(np.diff(drives)) > NUDGE / 100)) + 1
    for first, end in pairwise([0, *jumps.tolist(), len(times)]):
        if times[first] == times[end - 1]:
            continue
        nudge = NUDGE * np.sign(drives[first] - drives[first - 1]) if first else 0.0
        seen = {index: values[first:end] for index, values in angles.items()}
        state = _first_state(rig, seen, float(drives[first]))
        yield Take(
            state,
            times[first:end],
            drives[first:end] + nudge,
            seen,
            {i: points[first:end] for i, points in tracks.items()},
        )


def _first_state(rig: Rig, seen: dict[int, Floats], drive: float) -> str:
    """Find the first state of a take.

    A rotor that is seen is on its nearer post. The rest have settled from the rig's start.
    """
    sides = list(rig.drive.start)
    for index, angles in seen.items():
        sides[index] = "+" if angles[0] > np.mean(rig.rotors[index].posts) else "-"
    stepper = Quasistatic(rig, "".join(sides), drive, held=seen.keys())
    stepper.relax()
    if "?" in stepper.state:
        raise InputError(
            f"with the rod at {drive:g} cm, a rotor that is not in the trace rests between its "
            f"posts ({stepper.state}); film the fall with the coupling springs taken off"
        )
    return stepper.state


def fall(rig: Rig, state: str, drive: float) -> Trace:
    """Trace the rotors from when they are let go, with the rod still, until they rest."""
    stepper = Timed(_driven(rig, state, [drive], [0.0]), trace=True)
    stepper.relax()
    assert stepper.trace is not None
    return stepper.trace


def replay(rig: Rig, state: str, path: Sequence[float], times: Sequence[float]) -> Trace:
    """Trace the rotors along a timed path.

    Unlike in a run, the rod waits at neither end, so the trace keeps the clock of `times`.
    """
    stepper = Timed(_driven(rig, state, path, times), trace=True)
    for point, target in enumerate(path):
        list(events_to(stepper, target, point))
    assert stepper.trace is not None
    return stepper.trace


def _driven(rig: Rig, state: str, path: Sequence[float], times: Sequence[float]) -> Rig:
    return replace(rig, drive=Drive(start=state, path=path, times=times))
