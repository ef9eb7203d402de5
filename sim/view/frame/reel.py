"""Footage laid out in the viewer's time. It can be played while it is still growing.

Footage is the engine's trace, divided into *shots*. A shot's pace is "slow" if the rod waits for
each flip, "timed" if the rod moves at a finite speed, or "hand" if a script changes the rig or
places its rotors. A `Reel` gives every frame of the trace a time at which the viewer sees it, and
interpolates between frames to make a `Snapshot` of any moment.

A rotor *lands* when it reaches a post, and the rig *settles* when a whole event is over. So in an
avalanche it may land in several states, but settles only in the last. In a state, `?` is a rotor
that is on neither post.
"""

from array import array
from bisect import bisect_right
from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from sim.analytic.energy import Formulas
from sim.hardware.parts_list import feet_of
from sim.results.footage import Footage
from sim.results.run import Event
from sim.results.trace import Trace
from sim.rig.parameters import Parameter, every_parameter, value_of, with_values
from sim.rig.parts import Rig
from sim.stepping.forces import forces_along
from sim.tools.arrays import Floats
from sim.view.frame.force import FORCE_POINTS, FORCE_STEPS
from sim.view.frame.loop import LOOP_POINTS, LOOP_STEP
from sim.view.frame.pen import Point
from sim.view.frame.snapshot import ForceTrack, History, Snapshot
from sim.view.layout import widest
from sim.view.readout import landings

PAUSE_SECONDS = 0.6
"""Seconds of stillness before and after a run."""

SWEEP_SECONDS = 2.5
"""Seconds in which a quasistatic rod crosses the range of its path."""

TIMED_SECONDS = 3.0, 60.0
"""The least and the most seconds for which the timed shots play, in all.

They play at their true speed if that fits. Otherwise they are slowed down or sped up until it does.
"""

HAND_SECONDS_PER_UNIT = {"cm": 0.3, "°": 0.04}
"""The seconds that a hand takes to move a part by one centimetre, or by one degree."""

PLACING_SECONDS = 0.4
"""The seconds that a hand takes to place the rotors, or to change a value in any other unit."""

MAX_HAND_SECONDS = 1.5
"""The most seconds that a hand takes for one shot."""

MAX_INPUT_SECONDS = 5.0
"""The most seconds for which an input of many moves plays. It is sped up to fit."""

EVENT_SECONDS = 0.4
"""The seconds for which a slow event plays, apart from those for its flips."""

FLIP_SECONDS = 0.7
"""The seconds that each flip adds to a slow event."""

MAX_EVENT_SECONDS = 6.0
"""The most seconds for which a slow event plays."""

CREEP_ANGLE = 0.5
"""In degrees. Most of a flight's time goes on this first part of it."""

CREEP_SPEEDUP = 10
"""How many times faster that first part is played."""


def corners_of(drives: Floats) -> NDArray[np.intp]:
    """Return the indices at which the rod starts, stops or turns, and the first and the last."""
    directions = np.sign(np.diff(drives))
    no_direction = 9  # It differs from every sign, so both ends count as changes of direction.
    return np.flatnonzero(np.diff(directions, prepend=no_direction, append=no_direction))


def real_time_scale(footage: Footage) -> float:
    """Return how many of the rig's seconds to play in one of the viewer's."""
    times = footage.trace.times
    ends = [shot.frame for shot in footage.shots[1:]] + [-1]
    spans = zip(footage.shots, ends, strict=True)
    total = sum(times[end] - times[shot.frame] for shot, end in spans if shot.pace == "timed")
    scale = total / float(np.clip(total, *TIMED_SECONDS))
    return scale or 1.0  # The scale is 0 if no shot is timed.


class Reel:
    """Footage with a viewer's time for each frame.

    A slow rod glides, and waits while each flip plays along the engine's own trajectory.
    """

    def __init__(
        self,
        footage: Footage,
        drive_range: tuple[float, float],
        scale: float,
        long_inputs: Sequence[slice] = (),
    ) -> None:
        """Lay out the footage as far as it goes.

        `scale` is how many of the rig's seconds play in one of the viewer's, in a timed shot.

        An *input* is a named series of the rod's moves, such as a machine's "reset". Each slice in
        `long_inputs` covers the frames of one that is to be sped up. They may be given only for
        footage that is one finished slow shot, since they index the frames of that shot.
        """
        self._long_inputs = long_inputs
        self.footage = footage
        self.drive_range = drive_range
        self._scale = scale
        first = footage.shots[0]
        self._trace = footage.trace
        assert first.state
        self.times = array("d", [PAUSE_SECONDS])
        """The viewer's time for each frame that has been laid out."""
        self.history = History([0.0, PAUSE_SECONDS], [self._trace.drives[0]] * 2, [first.state])
        self.event_starts: list[float] = []
        self._first_flips: list[int] = []
        """The index of the first rotor to flip in each event, which the camera follows."""
        self._settled = [first.state]
        """The starting state, and then the state in which the rig settled at each later time."""
        self._settled_times: list[float] = []
        """Those later times, so it is one shorter than `_settled`."""
        self._clocks = array("d", [0.0])
        """The rig's own seconds at each frame."""
        self._shot_index = 0
        """The index of the shot that is being laid out."""
        self._framed = first.rig, first.rig
        """Of all the rigs so far, those with the lowest and the highest position of a foot."""

        # The curves of the panels are worked out only when a panel asks for them.
        self._loops: dict[int, tuple[list[int], list[Point]]] = {}
        """What `_whole_loop` returned, by the rotor's index."""
        self._forces: list[Point] = []
        """The points of the force's curve: the drive in cm, and the force on the rod in N."""
        self._force_frames: list[float] = []
        """The frame of each of those points."""
        self._force_range = np.inf, -np.inf
        """The least and the greatest force so far. It begins empty."""
        self._works = [0.0]
        """In N·cm: the work done on the rod by each of `_work_frames`."""
        self._work_frames = [0.0]
        self._release_cache = 0, 0.0
        """The number of the event that was last asked about, from 1, and the energy it released."""
        self.extend()

    @property
    def duration(self) -> float:
        return self.times[-1] + PAUSE_SECONDS

    def extend(self) -> None:
        """Lay out what has been added to the footage."""
        shots = self.footage.shots
        last = len(self._trace) - 1
        if len(self.times) <= last:
            added = self._trace.drives[len(self.times) :]
            self.drive_range = widest(self.drive_range, (min(added), max(added)))
            self._loops = {}
        for index in range(self._shot_index, len(shots)):
            self._shot_index = index
            end = shots[index + 1].frame if index + 1 < len(shots) else last
            if end >= len(self.times):
                self._lay_out(index, range(len(self.times) - 1, end + 1))
        # An event may have been added with no new frame, and then nothing above has taken it.
        self._take_events(last)

    def at(self, time: float) -> Snapshot:
        """Return the snapshot at one of the viewer's times."""
        trace = self._trace
        times = self.times
        frame = min(max(bisect_right(times, time) - 1, 0), len(times) - 1)
        following = min(frame + 1, len(times) - 1)
        span = times[following] - times[frame]
        share = min(max((time - times[frame]) / span, 0.0), 1.0) if span else 0.0

        def between(values: "array[float]") -> float:
            return values[frame] + share * (values[following] - values[frame])

        index = bisect_right(self.footage.shots, frame, key=lambda shot: shot.frame) - 1
        shot = self.footage.shots[index]
        ended = bisect_right(self.history.event_times, time)
        is_in_event = ended < len(self.event_starts) and self.event_starts[ended] < time
        settled = self._settled[bisect_right(self._settled_times, time)]
        rig = shot.rig
        is_handled = shot.pace == "hand" and frame == shot.frame
        if is_handled:
            rig = _part_way(self.footage.shots[index - 1].rig, rig, share)
        followed_rotor = 0.0
        if self._first_flips:
            followed_rotor = float(np.interp(time, self.event_starts, self._first_flips))
        # A rotor between its posts is flying, unless the rig has settled with one there. Even then
        # it flies during a slow event. A timed event tells nothing, because it begins where the one
        # before it ended, and so includes the rest between them.
        flying = "?" not in settled or (is_in_event and shot.pace == "slow")
        return Snapshot(
            rig=rig,
            time=time,
            drive=between(trace.drives),
            drive_range=self.drive_range,
            angle=lambda rotor: trace.angle(rotor, frame + share),
            settled=settled,
            predicted=settled,  # A reel has no model. `Playback` puts the model's state here.
            history=self.history,
            followed_rotor=followed_rotor,
            flying=flying,
            loop=partial(self._loop, until=frame),
            held=shot.held,
            is_at_rest=not is_in_event,
            clock=between(self._clocks) if shot.pace == "timed" else None,
            forces=partial(self._forces_until, frame + share),
            caption=shot.caption,
            marks=shot.marks,
            framed=self._framed,
        )

    def _lay_out(self, shot_index: int, frames: range) -> None:
        """Give these frames of a shot their times. The first of them has its time already."""
        shot = self.footage.shots[shot_index]
        trace = self._trace
        history = self.history
        is_timed = shot.pace == "timed"
        span = slice(frames.start, frames.stop)
        drives = np.array(trace.drives[span])
        elapsed = np.diff(trace.times[span])

        # `waits` holds the viewer's seconds from each frame to the next.
        glides = np.abs(np.diff(drives)) * SWEEP_SECONDS / (np.ptp(self.drive_range) or 1)
        if is_timed:
            waits = elapsed / self._scale
        elif shot.pace == "hand":
            self._keep_in_view(shot.rig)
            # A hand moves the rod twice as fast as it glides, and does all else meanwhile.
            waits = np.maximum(glides / 2, self._hand_seconds(shot_index, frames.start))
        else:
            waits = glides
            self._make_time_for_flights(waits, frames)
            for long_input in self._long_inputs:
                waits[long_input] /= max(waits[long_input].sum() / MAX_INPUT_SECONDS, 1)
        times = self.times[-1] + np.append(0, np.cumsum(waits))
        self.times.extend(times[1:].tolist())
        on_the_clock = np.cumsum(elapsed) if is_timed else np.zeros(len(elapsed))
        self._clocks.extend((self._clocks[-1] + on_the_clock).tolist())

        # The plot of the drive keeps only the frames at which the rod starts, stops or turns.
        corners = corners_of(drives)[1:]  # The first frame is in the history already.
        history.times += times[corners].tolist()
        history.drives += drives[corners].tolist()
        if is_timed:
            for frame, state in landings(shot.rig, trace, history.landed[-1], frames[1:]):
                self._land(self.times[frame], state)
        self._take_events(frames.stop - 1, is_timed)
        if shot.pace == "hand" and shot.state:
            self._land(self.times[-1], shot.state)
            self._settle(self.times[-1], shot.state)
            history.placing_times.append(self.times[-1])

    def _make_time_for_flights(self, waits: Floats, frames: range) -> None:
        """Write into `waits` the seconds of each slow event that lies within these frames."""
        trace = self._trace
        for n in range(len(self.event_starts), len(trace.events)):
            first, last = trace.events[n]
            if last >= frames.stop:
                break
            if first >= frames.start and trace.times[last] > trace.times[first]:
                flight = _flight_waits(trace, self.footage.events[n], first, last)
                waits[first - frames.start : last - frames.start] = flight

    def _take_events(self, until: int, is_timed: bool = False) -> None:
        """Add to the history the new events that have ended by the frame `until`."""
        for n in range(len(self.event_starts), len(self._trace.events)):
            first, last = self._trace.events[n]
            event = self.footage.events[n]
            if last > until:
                break
            self.event_starts.append(self.times[first])
            self.history.note(self.times[last], event)
            self._first_flips.append(event.flips[0] - 1 if event.flips else 0)
            self._settle(self.times[last], event.after)
            # A timed shot's landings are read from its frames, which misses a rest between posts.
            if not is_timed or "?" in event.after:
                self._land(self.times[last], event.after)

    def _land(self, time: float, state: str) -> None:
        """Put a state into the history of landings, in the order of time."""
        place = bisect_right(self.history.landing_times, time)
        self.history.landing_times.insert(place, time)
        self.history.landed.insert(place + 1, state)

    def _settle(self, time: float, state: str) -> None:
        self._settled_times.append(time)
        self._settled.append(state)

    def _keep_in_view(self, new_rig: Rig) -> None:
        """Make the camera hold this rig too, if its feet reach further than any before."""
        self._framed = (
            min(self._framed[0], new_rig, key=lambda rig: min(feet_of(rig))),
            max(self._framed[1], new_rig, key=lambda rig: max(feet_of(rig))),
        )

    def _hand_seconds(self, shot_index: int, frame: int) -> float:
        """Return the seconds that a hand takes for a shot, which are those of its longest move."""
        shot = self.footage.shots[shot_index]
        before = self.footage.shots[shot_index - 1].rig
        trace = self._trace
        moves = []
        for parameter, (old, new) in _changes(before, shot.rig).items():
            seconds = abs(new - old) * HAND_SECONDS_PER_UNIT.get(parameter.unit, 0.0)
            moves.append(seconds or PLACING_SECONDS)
        if shot.state and trace.angles(frame) != trace.angles(frame + 1):
            moves.append(PLACING_SECONDS)
        return min(max(moves, default=0.0), MAX_HAND_SECONDS)

    def _loop(self, rotor: int, until: int) -> list[Point]:
        """Return the last points of a rotor's hysteresis loop, up to the frame `until`."""
        if rotor not in self._loops:
            self._loops[rotor] = self._whole_loop(rotor)
        frames, points = self._loops[rotor]
        last = bisect_right(frames, until)
        return points[max(last - LOOP_POINTS, 0) : last]

    def _whole_loop(self, rotor: int) -> tuple[list[int], list[Point]]:
        """Return the frames that shape a rotor's loop, and the drive and the angle in each."""
        drives = np.array(self._trace.drives)
        corners = corners_of(drives)
        # The trace has a rotor's angle only in the frames in which it moves.
        moving, angles = map(np.array, self._trace.track(rotor))
        visible_steps = moving[np.diff(angles // LOOP_STEP, prepend=np.inf) != 0]
        # A flight is a run of consecutive frames. The padding is next to no frame, so the first and
        # the last flight are found too.
        flight_ends = moving[np.diff(moving, append=-1) != 1]
        flight_starts = moving[np.diff(moving, prepend=-9) != 1] - 1
        frames = np.concatenate([visible_steps, flight_ends, flight_starts, corners])
        frames = np.unique(frames.clip(0))
        held_angles = self._trace.held_angles(rotor, frames)
        points = zip(drives[frames].tolist(), held_angles.tolist(), strict=True)
        return frames.tolist(), list(points)

    def _forces_until(self, frame: float) -> ForceTrack:
        """Return the force's curve and the work done, up to a frame or between two."""
        self._measure_forces()
        last = bisect_right(self._force_frames, frame)
        after = bisect_right(self._work_frames, frame)
        around = slice(after - 1, after + 1)
        work = float(np.interp(frame, self._work_frames[around], self._works[around]))
        points = self._forces[max(last - FORCE_POINTS, 0) : last]
        return ForceTrack(points, self._force_range, work, self._released_by(frame))

    def _released_by(self, frame: float) -> float | None:
        """Return what the last event before this frame released, in N·cm.

        It is known only for a slow event between posts. A timed rod does work during the event.
        """
        ended = bisect_right(self._trace.events, frame, key=lambda frames: frames[1])
        if not ended:
            return None
        event = self.footage.events[ended - 1]
        _, last = self._trace.events[ended - 1]
        shots = self.footage.shots
        shot = shots[bisect_right(shots, last - 1, key=lambda shot: shot.frame) - 1]
        if shot.pace != "slow" or "?" in event.before + event.after:
            return None
        if self._release_cache[0] != ended:
            self._release_cache = ended, Formulas(shot.rig).released(event)
        return self._release_cache[1]

    def _measure_forces(self) -> None:
        """Work out the force on the rod in the frames that were added since the last call."""
        done = int(self._force_frames[-1]) if self._forces else -1
        last = len(self.times) - 1
        if done == last:
            return
        spacing = float(np.ptp(self.drive_range) or 1) / FORCE_STEPS
        shots = self.footage.shots
        ends = [shot.frame for shot in shots[1:]] + [last]
        for shot, end in zip(shots, ends, strict=True):
            # The first frame of a hand's shot is still that of the rig before the change.
            begins = shot.frame + 1 if shot.pace == "hand" else shot.frame
            first = max(begins, done)
            if end > done and first <= end:
                self._add_forces(shot.rig, range(first, min(end, last) + 1), spacing)

    def _add_forces(self, rig: Rig, frames: range, spacing: float) -> None:
        """Extend the work and the force's curve, with points about `spacing` cm apart."""
        points = np.array([*forces_along(rig, Formulas(rig), self._trace, spacing, frames)])
        at_frames, drives, forces = points.T
        least = forces.min()
        most = forces.max()
        self._force_range = widest(self._force_range, (float(least), float(most)))
        trapezoids = np.diff(drives) * (forces[1:] + forces[:-1]) / 2  # N·cm
        works = self._works[-1] + np.append(0, np.cumsum(trapezoids))
        self._work_frames += at_frames.tolist()
        self._works += works.tolist()
        # A flight has hundreds of frames, so the curve is thinned. A point is kept if it lies in
        # another cell of a grid than the one before it, or if the rod starts, stops or turns there.
        force_spacing = (most - least or 1) / FORCE_STEPS
        cells = points[:, 1:] // (spacing, force_spacing)
        is_kept = np.append(True, np.diff(cells, axis=0).any(axis=1))
        is_kept[corners_of(drives)] = True
        self._force_frames += at_frames[is_kept].tolist()
        self._forces += [(drive, force) for _, drive, force in points[is_kept].tolist()]


def _flight_waits(trace: Trace, event: Event, first: int, last: int) -> Floats:
    """Return the viewer's seconds from each frame of a slow event to the next."""
    flight = np.diff(trace.times[first : last + 1])
    rotor = event.flips[0] - 1 if event.flips else max(event.before.find("?"), 0)
    start = trace.angle(rotor, first)
    moved = (n for n in range(first, last) if abs(trace.angle(rotor, n) - start) > CREEP_ANGLE)
    creeping_frames = max(next(moved, first) - first - 1, 0)
    flight[:creeping_frames] /= CREEP_SPEEDUP
    seconds = min(EVENT_SECONDS + FLIP_SECONDS * len(event.flips), MAX_EVENT_SECONDS)
    return np.asarray(flight / flight.sum() * seconds)


def _changes(old: Rig, new: Rig) -> dict[Parameter, tuple[float, float]]:
    """Return the old and the new value of each parameter that differs between two rigs."""
    if old is new:
        return {}
    values = {
        parameter: (value_of(old, parameter), value_of(new, parameter))
        for parameter in every_parameter(new)
    }
    return {parameter: pair for parameter, pair in values.items() if pair[0] != pair[1]}


def _part_way(old: Rig, new: Rig, share: float) -> Rig:
    """Return the rig when a hand has moved its parts by this share of the way."""
    changes = _changes(old, new)
    if not changes or share == 1:
        return new
    values = {
        parameter: start + share * (end - start) for parameter, (start, end) in changes.items()
    }
    return with_values(new, values)
