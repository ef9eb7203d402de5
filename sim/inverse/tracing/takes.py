"""A trace, cut into takes that the engine can act out."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from sim.arrays import Floats, Indices
from sim.engine.quasistatic import Quasistatic
from sim.engine.replay import fall, replay
from sim.errors import InputError
from sim.files.time_series import Filmed
from sim.rig.parts import Rig

ON_POST = 6.0
"""In degrees. A trace begins on a post if it begins this near to one."""

MOVES = 0.2
"""A rotor says something of its inertia if it is seen to cross this share of its swing."""

NUDGE = 1e-5
"""In cm. A slow run stops the rod at a threshold, and this much more makes sure of the flip."""

MAX_FALLS = 12
"""Of a slow run, only the first flights of each rotor are used, since the rest are much alike."""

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

    @property
    def is_fall(self) -> bool:
        """With a still rod, nothing says when the rotors were let go."""
        return bool(np.ptp(self.drives) == 0)

    @property
    def lead(self) -> int:
        """The rotor that moves the most. A fall is timed by when it is half way."""
        return max(self.angles, key=lambda rotor: float(np.ptp(self.angles[rotor])))

    def acted(self, rig: Rig) -> tuple[Floats, Floats]:
        """The engine's times, (frames,), on the clock of the trace, and angles, (frames, rotors).

        A fall is put where its lead is half way at the same moment as in the trace.
        """
        if self.is_fall:
            times, _, angles = fall(rig, self.state, float(self.drives[0])).to_numpy()
            seen = self.angles[self.lead]
            half = (seen.min() + seen.max()) / 2
            shift = _crossing(self.times, seen, half) - _crossing(times, angles[:, self.lead], half)
            return times + shift, angles
        kept = _corners(self.times, self.drives)
        path, clock = self.drives[kept].tolist(), self.times[kept].tolist()
        times, _, angles = replay(rig, self.state, path, clock).to_numpy()
        return times + clock[0], angles


def _crossing(times: Floats, angles: Floats, level: float) -> float:
    """When the angles first pass a level, or the last time if they never do."""
    beyond = np.flatnonzero(np.sign(angles - level) != np.sign(angles[0] - level))
    if not len(beyond):
        return float(times[-1])
    n = beyond[0]
    share = (level - angles[n - 1]) / (angles[n] - angles[n - 1])
    return float(times[n - 1] + share * (times[n] - times[n - 1]))


def _corners(times: Floats, drives: Floats) -> Indices:
    """The indices of the ends, and of the rows at which the rod changes its speed."""
    rows = np.flatnonzero(np.append(True, np.diff(times) > 0))
    speeds = np.diff(drives[rows]) / np.diff(times[rows])
    turns = ~np.isclose(speeds[1:], speeds[:-1], rtol=1e-7, atol=1e-9)
    return np.compress(np.concatenate([[True], turns, [True]]), rows)


def moving_in(rig: Rig, take: Take) -> set[int]:
    """The indices of the rotors that are seen to move."""
    return {
        i
        for i, angles in take.angles.items()
        if np.ptp(angles) > MOVES * np.ptp(rig.rotors[i].posts)
    }


def takes_of(
    rig: Rig, filmed: Filmed, rotor: int | None, rod: float | None
) -> tuple[list[Take], list[str]]:
    """The takes in which a rotor moves, and words about anything that had to be assumed."""
    doubts: list[str] = []
    angles = {}
    for index, given in _by_index(rig, filmed, rotor).items():
        angles[index], words = _in_our_convention(rig, index, given)
        if words:
            doubts.append(f"The angles of rotor {index + 1} were taken to be {words}.")
    if filmed.drives is not None and rod is not None:
        raise InputError("has a column of the rod's positions, so `rod=` does not apply")
    if filmed.drives is None and rod is None:
        rod = rig.drive.path[0]
        doubts.append(f"The rod was taken to be at {rod:g} cm. `rod=` gives another place.")
    drives = np.full(len(filmed.times), rod) if filmed.drives is None else filmed.drives
    takes, flights = [], dict.fromkeys(angles, 0)
    for take in _cut(rig, filmed.times, drives, angles):
        moving = moving_in(rig, take)
        if any(flights[i] * len(angles) < MAX_FALLS for i in moving):
            takes.append(take)
            flights |= {i: flights[i] + 1 for i in moving}
    return takes, doubts


def _by_index(rig: Rig, filmed: Filmed, rotor: int | None) -> dict[int, Floats]:
    size, columns = len(rig.rotors), dict(filmed.angles)
    if None in columns:
        if rotor is None and size > 1:
            raise InputError(f"does not say which of the {size} rotors it shows; give `rotor=`")
        columns[rotor or 1] = columns.pop(None)
    for number in {*columns, rotor} - {None}:
        if not 1 <= (number or 0) <= size:
            raise InputError(f"rotor {number} is out of range; they run from 1 to {size}")
    if rotor is not None and rotor not in columns:
        raise InputError(f"has no angles of rotor {rotor}")
    return {number - 1: angles for number, angles in columns.items() if number}


def _in_our_convention(rig: Rig, index: int, given: Floats) -> tuple[Floats, str]:
    """The angles as the paper counts them. A trace begins on a post, which tells how it counts."""
    lower, upper = rig.rotors[index].posts
    for words, factor, shift in CONVENTIONS:
        angles = (factor * given + shift + 180) % 360 - 180
        begins_on_post = min(abs(angles[0] - lower), abs(angles[0] - upper)) < ON_POST
        low, high = np.percentile(angles, [2, 98])
        if begins_on_post and lower - 2 * ON_POST < low and high < upper + 2 * ON_POST:
            return angles, words
    raise InputError(
        f"rotor {index + 1} must begin on one of its posts, at {lower:g}° or {upper:g}°, and stay "
        f"between them. But its angles begin at {given[0]:.3g}, and run from {given.min():.3g} to "
        f"{given.max():.3g}. Angles are clockwise from the y axis, which points away from the rod"
    )


def _cut(rig: Rig, times: Floats, drives: Floats, angles: dict[int, Floats]) -> Iterator[Take]:
    """In the table of a slow run the rod jumps in no time, and a take begins after each jump."""
    jumps = np.flatnonzero((np.diff(times) == 0) & (abs(np.diff(drives)) > NUDGE / 100)) + 1
    for first, end in pairwise([0, *jumps.tolist(), len(times)]):
        if times[first] == times[end - 1]:
            continue
        nudge = NUDGE * np.sign(drives[first] - drives[first - 1]) if first else 0.0
        seen = {index: values[first:end] for index, values in angles.items()}
        state = _first_state(rig, seen, float(drives[first]))
        yield Take(state, times[first:end], drives[first:end] + nudge, seen)


def _first_state(rig: Rig, seen: dict[int, Floats], drive: float) -> str:
    """A rotor that is seen is on its nearer post. The rest have settled from the rig's start."""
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
