"""Footage laid out in the viewer's time. It can be played while it is still growing."""

from array import array
from bisect import bisect_right
from collections.abc import Sequence
from functools import partial

import numpy as np

from sim.analytic.energy import Formulas
from sim.hardware.parts_list import feet_of
from sim.results.footage import Footage, Shot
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

PAUSE = 0.6
"""Seconds of stillness before and after a run."""

SWEEP = 2.5
"""Seconds in which a quasistatic rod crosses the range of its path."""

REAL_TIME = 3.0, 60.0
"""What is done in time plays at its true speed if it lasts this long, and is scaled into it if
not."""

BY_HAND = {"cm": 0.3, "°": 0.04}
"""The seconds in which a hand moves a part by one of its units."""

PLACING, LONGEST_HANDLING = 0.4, 1.5
"""In seconds."""


LONGEST_INPUT = 5.0
"""In seconds."""


def real_time_scale(footage: Footage) -> float:
    """The rig's seconds in one of the viewer's."""
    times, ends = footage.trace.times, [shot.frame for shot in footage.shots[1:]] + [-1]
    spans = zip(footage.shots, ends, strict=True)
    total = sum(times[end] - times[shot.frame] for shot, end in spans if shot.pace == "timed")
    return total / float(np.clip(total, *REAL_TIME)) or 1.0


class Reel:
    """A slow rod glides, and waits while each flip plays along the engine's own trajectory."""

    def __init__(
        self,
        footage: Footage,
        drive_range: tuple[float, float],
        scale: float,
        hurried: Sequence[slice] = (),
    ) -> None:
        """`scale` has the rig's seconds in one of the viewer's, while the rod moves in time.

        Each of `hurried` has the frames of a long input, in footage of one slow shot.
        """
        self._hurried = hurried
        self.footage, self.drive_range, self._scale = footage, drive_range, scale
        first, self._trace = footage.shots[0], footage.trace
        assert first.state
        self.times = array("d", [PAUSE])
        """The viewer's, for each frame that has been laid out."""
        self.history = History([0.0, PAUSE], [self._trace.drives[0]] * 2, [first.state])
        self.event_starts: list[float] = []
        self._actors: list[int] = []
        self._settled, self._settled_times = [first.state], list[float]()
        self._clocks, self._shot = array("d", [0.0]), 0
        """The rig's own seconds at each frame, and the index of the shot that is being laid out."""
        self._framed = first.rig, first.rig
        self._loops: dict[int, tuple[list[int], list[Point]]] = {}
        self._force_frames, self._forces = list[float](), list[Point]()
        self._extremes = np.inf, -np.inf
        self._work_frames, self._works = [0.0], [0.0]
        self._release = 0, 0.0
        """A number of events, and what the last of them released."""
        self.extend()

    @property
    def duration(self) -> float:
        return self.times[-1] + PAUSE

    def extend(self) -> None:
        """Lay out what has been added to the footage."""
        shots, last = self.footage.shots, len(self._trace) - 1
        if len(self.times) <= last:
            added = self._trace.drives[len(self.times) :]
            self.drive_range, self._loops = widest(self.drive_range, (min(added), max(added))), {}
        for self._shot in range(self._shot, len(shots)):  # noqa: B020
            end = shots[self._shot + 1].frame if self._shot + 1 < len(shots) else last
            if end >= len(self.times):
                self._lay_out(shots[self._shot], range(len(self.times) - 1, end + 1))
        self._take_events(last)

    def at(self, time: float) -> Snapshot:
        trace, times = self._trace, self.times
        frame = min(max(bisect_right(times, time) - 1, 0), len(times) - 1)
        following = min(frame + 1, len(times) - 1)
        span = times[following] - times[frame]
        share = min(max((time - times[frame]) / span, 0.0), 1.0) if span else 0.0

        def between(values: "array[float]") -> float:
            return values[frame] + share * (values[following] - values[frame])

        index = bisect_right(self.footage.shots, frame, key=lambda shot: shot.frame) - 1
        shot, ended = self.footage.shots[index], bisect_right(self.history.event_times, time)
        within = ended < len(self.event_starts) and self.event_starts[ended] < time
        settled = self._settled[bisect_right(self._settled_times, time)]
        rig, is_handled = shot.rig, shot.pace == "hand" and frame == shot.frame
        if is_handled:
            rig = _part_way(self.footage.shots[index - 1].rig, rig, share)
        return Snapshot(
            rig,
            time,
            between(trace.drives),
            self.drive_range,
            lambda rotor: trace.angle(rotor, frame + share),
            settled,
            settled,
            self.history,
            float(np.interp(time, self.event_starts, self._actors)) if self._actors else 0.0,
            # In time, an event lasts from the one before it, rests and all.
            "?" not in settled or (within and shot.pace == "slow"),
            partial(self._loop, until=frame),
            held=shot.held,
            is_at_rest=not within,
            clock=between(self._clocks) if shot.pace == "timed" else None,
            forces=partial(self._forces_until, frame + share),
            caption=shot.caption,
            marks=shot.marks,
            framed=self._framed,
        )

    def _lay_out(self, shot: Shot, frames: range) -> None:
        """The first of `frames` has its time already."""
        trace, history, span = self._trace, self.history, slice(frames.start, frames.stop)
        drives, elapsed = np.array(trace.drives[span]), np.diff(trace.times[span])
        waits = np.abs(np.diff(drives)) * SWEEP / (np.ptp(self.drive_range) or 1)
        if shot.pace == "timed":
            waits = elapsed / self._scale
        elif shot.pace == "hand":
            waits = np.maximum(waits / 2, self._handling(shot, frames.start))
        else:
            for n in range(len(self.event_starts), len(trace.events)):
                first, last = trace.events[n]
                if last >= frames.stop:
                    break
                if first >= frames.start and trace.times[last] > trace.times[first]:
                    flight = _flight_waits(trace, self.footage.events[n], first, last)
                    waits[first - frames.start : last - frames.start] = flight
            for part in self._hurried:
                waits[part] /= max(waits[part].sum() / LONGEST_INPUT, 1)
        times = self.times[-1] + np.append(0, np.cumsum(waits))
        self.times.extend(times[1:].tolist())
        self._clocks.extend(
            (self._clocks[-1] + np.cumsum(elapsed) * (shot.pace == "timed")).tolist()
        )
        corners = np.flatnonzero(np.diff(np.sign(np.diff(drives)), append=9)) + 1
        history.times += times[corners].tolist()
        history.drives += drives[corners].tolist()
        if shot.pace == "timed":
            for frame, state in landings(shot.rig, trace, history.landed[-1], frames[1:]):
                self._land(self.times[frame], state)
        self._take_events(frames.stop - 1, shot.pace == "timed")
        if shot.pace == "hand" and shot.state:
            self._land(self.times[-1], shot.state)
            self._settle(self.times[-1], shot.state)
            history.placing_times.append(self.times[-1])

    def _take_events(self, until: int, is_timed: bool = False) -> None:
        """Those that have ended by a frame."""
        for n in range(len(self.event_starts), len(self._trace.events)):
            (first, last), event = self._trace.events[n], self.footage.events[n]
            if last > until:
                break
            self.event_starts.append(self.times[first])
            self.history.note(self.times[last], event)
            self._actors.append(event.flips[0] - 1 if event.flips else 0)
            self._settle(self.times[last], event.after)
            if not is_timed or "?" in event.after:
                self._land(self.times[last], event.after)

    def _land(self, time: float, state: str) -> None:
        place = bisect_right(self.history.landing_times, time)
        self.history.landing_times.insert(place, time)
        self.history.landed.insert(place + 1, state)

    def _settle(self, time: float, state: str) -> None:
        self._settled_times.append(time)
        self._settled.append(state)

    def _handling(self, shot: Shot, frame: int) -> float:
        """The seconds that a hand takes. The camera also learns how far the feet go."""
        before, trace = self.footage.shots[self._shot - 1].rig, self._trace
        self._framed = (
            min(self._framed[0], shot.rig, key=lambda rig: min(feet_of(rig))),
            max(self._framed[1], shot.rig, key=lambda rig: max(feet_of(rig))),
        )
        moves = [
            abs(new - old) * BY_HAND.get(parameter.unit, 0.0) or PLACING
            for parameter, (old, new) in _changes(before, shot.rig).items()
        ]
        if shot.state and trace.angles(frame) != trace.angles(frame + 1):
            moves.append(PLACING)
        return min(max(moves, default=0.0), LONGEST_HANDLING)

    def _loop(self, rotor: int, until: int) -> list[Point]:
        if rotor not in self._loops:
            drives = np.array(self._trace.drives)
            corners = np.flatnonzero(np.diff(np.sign(np.diff(drives)), prepend=9, append=9))
            moves, angles = map(np.array, self._trace.track(rotor))
            seen = moves[np.diff(angles // LOOP_STEP, prepend=np.inf) != 0]
            rests = moves[np.diff(moves, append=-1) != 1]
            starts = moves[np.diff(moves, prepend=-9) != 1] - 1
            frames = np.unique(np.concatenate([seen, rests, starts, corners]).clip(0))
            held = self._trace.held_angles(rotor, frames)
            points = zip(drives[frames].tolist(), held.tolist(), strict=True)
            self._loops[rotor] = frames.tolist(), list(points)
        kept, loop = self._loops[rotor]
        last = bisect_right(kept, until)
        return loop[max(last - LOOP_POINTS, 0) : last]

    def _forces_until(self, frame: float) -> ForceTrack:
        self._measure_forces()
        last = bisect_right(self._force_frames, frame)
        after = bisect_right(self._work_frames, frame)
        around = slice(after - 1, after + 1)
        work = float(np.interp(frame, self._work_frames[around], self._works[around]))
        points = self._forces[max(last - FORCE_POINTS, 0) : last]
        return ForceTrack(points, self._extremes, work, self._released_by(frame))

    def _released_by(self, frame: float) -> float | None:
        """What the last event released. It is unknown for a moving rod, which works meanwhile."""
        ended = bisect_right(self._trace.events, frame, key=lambda frames: frames[1])
        if not ended:
            return None
        event, (_, last) = self.footage.events[ended - 1], self._trace.events[ended - 1]
        shots = self.footage.shots
        shot = shots[bisect_right(shots, last - 1, key=lambda one: one.frame) - 1]
        if shot.pace != "slow" or "?" in event.before + event.after:
            return None
        if self._release[0] != ended:
            self._release = ended, Formulas(shot.rig).released(event)
        return self._release[1]

    def _measure_forces(self) -> None:
        """Only a force panel needs them, so they are worked out when it first asks."""
        done, last = int(self._force_frames[-1]) if self._forces else -1, len(self.times) - 1
        if done == last:
            return
        spacing, shots = float(np.ptp(self.drive_range) or 1) / FORCE_STEPS, self.footage.shots
        for shot, end in zip(shots, [*(one.frame for one in shots[1:]), last], strict=True):
            first = max(shot.frame + (shot.pace == "hand"), done)
            if end <= done or first > end:
                continue
            frames = range(first, min(end, last) + 1)
            points = np.array(
                [*forces_along(shot.rig, Formulas(shot.rig), self._trace, spacing, frames)]
            )
            least, most = points[:, 2].min(), points[:, 2].max()
            self._extremes = widest(self._extremes, (float(least), float(most)))
            trapezoids = np.diff(points[:, 1]) * (points[1:, 2] + points[:-1, 2]) / 2  # N·cm
            works = self._works[-1] + np.append(0, np.cumsum(trapezoids))
            self._work_frames += points[:, 0].tolist()
            self._works += works.tolist()
            # A flight has hundreds of frames. Those are kept at which the point has moved visibly,
            # and those on either side of a change in the way that the rod goes.
            cells = points[:, 1:] // (spacing, (most - least or 1) / FORCE_STEPS)
            kept = np.append(True, np.diff(cells, axis=0).any(axis=1))
            kept[1:] |= np.diff(np.sign(np.diff(points[:, 1])), append=9) != 0
            self._force_frames += points[kept, 0].tolist()
            self._forces += [(drive, force) for _, drive, force in points[kept].tolist()]


def _flight_waits(trace: Trace, event: Event, first: int, last: int) -> Floats:
    """The viewer's seconds from each frame of a slow event to the next."""
    flight = np.diff(trace.times[first : last + 1])
    # Most of a flight's time goes on its first half degree; hurry through that.
    rotor = event.flips[0] - 1 if event.flips else max(event.before.find("?"), 0)
    start = trace.angle(rotor, first)
    moved = (n for n in range(first, last) if abs(trace.angle(rotor, n) - start) > 0.5)
    flight[: max(next(moved, first) - first - 1, 0)] /= 10
    return np.asarray(flight / flight.sum() * min(0.4 + 0.7 * len(event.flips), 6.0))


def _changes(old: Rig, new: Rig) -> dict[Parameter, tuple[float, float]]:
    if old is new:
        return {}
    values = {one: (value_of(old, one), value_of(new, one)) for one in every_parameter(new)}
    return {one: pair for one, pair in values.items() if pair[0] != pair[1]}


def _part_way(old: Rig, new: Rig, share: float) -> Rig:
    """The rig while a hand is moving its parts."""
    if not (changes := _changes(old, new)) or share == 1:
        return new
    return with_values(new, {one: a + share * (b - a) for one, (a, b) in changes.items()})
