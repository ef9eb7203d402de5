"""A checked run, laid out in the viewer's time."""

from bisect import bisect_right

import numpy as np
from numpy.typing import NDArray

from sim.checking.check import check
from sim.progress import Progress, unreported
from sim.results.run import Run, is_slow
from sim.rig.parts import Rig
from sim.view.frame.loop import LOOP_POINTS, LOOP_STEP
from sim.view.frame.pen import Point
from sim.view.frame.snapshot import History, Snapshot, status_of
from sim.view.readout import AT_REST, travel_of

REACHED = 1e-9
"""In cm. Summed travel is rounded, so an event this far ahead has been reached."""


PAUSE = 0.6
"""Seconds of stillness before and after a run."""

SWEEP = 2.5
"""Seconds in which a quasistatic rod crosses the range of its path."""

REAL_TIME = 3.0, 60.0
"""A finite-rate run plays in real time if it lasts this long, and is scaled into it if not."""


class Playback:
    """The rod glides, and waits while each flip plays along the engine's own trajectory."""

    def __init__(
        self, rig: Rig, rate: float | None = None, progress: Progress = unreported
    ) -> None:
        self.rig, self.rate = rig, rate
        self.report = check(rig, rate=rate, trace=True, progress=progress)
        assert self.report.engine
        run = self.report.engine
        self._trace = trace = run.require_trace()
        self._drives = np.asarray(trace.drives)
        self._range = travel_of(rig)
        seconds = None
        if is_slow(run):
            waits = _quasistatic_waits(run)
        else:
            seconds = trace.times[-1] / float(np.clip(trace.times[-1], *REAL_TIME)) or 1.0
            waits = np.diff(trace.times) / seconds
        self._times = PAUSE + np.concatenate([[0.0], np.cumsum(waits)])
        self.duration = float(self._times[-1]) + PAUSE
        self.event_starts = [float(self._times[first]) for first, _ in trace.events]
        self._travel = np.concatenate([[0.0], np.cumsum(np.abs(np.diff(self._drives)))])
        legs = np.concatenate([[0.0], np.cumsum(np.abs(np.diff(run.path)))])
        self._predicted_at = [
            legs[event.point] - abs(run.path[event.point] - event.drive)
            for event in self.report.model.events
        ]
        corners = np.flatnonzero(np.diff(np.sign(np.diff(self._drives)), prepend=9, append=9))
        self.history = History(
            [0.0, *self._times[corners].tolist(), self.duration],
            [run.path[0], *self._drives[corners].tolist(), run.path[-1]],
            [rig.drive.start, *(event.after for event in run.events)],
            [float(self._times[last]) for _, last in trace.events],
            [event.drive for event in run.events],
            seconds,
        )
        self._actors = [event.flips[0] - 1 if event.flips else 0 for event in run.events]
        self.status = status_of(self.report)
        self._rest_times = self._times_at_rest()
        self._corners, self._loops = corners, dict[int, tuple[list[int], list[Point]]]()

    def at(self, time: float) -> Snapshot:
        frame = min(
            max(int(np.searchsorted(self._times, time, "right")) - 1, 0), len(self._times) - 1
        )
        span = slice(frame, frame + 2)
        times = self._times[span]
        exact = float(np.interp(time, times, frame + np.arange(len(times))))
        travel = np.interp(time, times, self._travel[span])
        passed = bisect_right(self._predicted_at, travel + REACHED) if time >= PAUSE else 0
        ended = bisect_right(self.history.event_times, time)
        settled = self.history.states[ended]
        within = ended < len(self.event_starts) and self.event_starts[ended] < time
        drive = float(np.interp(time, times, self._drives[span]))
        return Snapshot(
            self.rig,
            time,
            drive,
            self._range,
            lambda rotor: self._trace.angle(rotor, exact),
            settled,
            self.report.model.events[passed - 1].after if passed else self.rig.drive.start,
            self.history,
            float(np.interp(time, self.event_starts, self._actors)) if self._actors else 0.0,
            # At a finite rate an event lasts from the one before it, rests and all.
            "?" not in settled or (within and self.history.seconds is None),
            lambda rotor: self._loop(rotor, frame),
            self.status,
            at_last_rest=self._at_last_rest(time, drive),
        )

    def _times_at_rest(self) -> list[float]:
        """The moments at which the rod leaves its machine's rest, or passes it."""
        if not self.rig.machine:
            return []
        away = self._drives - self.rig.machine.rest
        (frames,) = np.nonzero((away[:-1] * away[1:] <= 0) & (away[1:] != 0))
        shares = away[frames] / (away[frames] - away[frames + 1])
        return [float(time) for time in self._times[frames] + shares * np.diff(self._times)[frames]]

    def _at_last_rest(self, time: float, drive: float) -> str | None:
        if not self.rig.machine or abs(drive - self.rig.machine.rest) <= AT_REST:
            return None
        passed = bisect_right(self._rest_times, time)
        ended = (
            bisect_right(self.history.event_times, self._rest_times[passed - 1]) if passed else 0
        )
        return self.history.states[ended]

    def _loop(self, rotor: int, until: int) -> list[Point]:
        if rotor not in self._loops:
            moves, angles = map(np.asarray, self._trace.track(rotor))
            seen = moves[np.diff(angles // LOOP_STEP, prepend=np.inf) != 0]
            rests = moves[np.diff(moves, append=-1) != 1]
            starts = moves[np.diff(moves, prepend=-9) != 1] - 1
            frames = np.unique(np.concatenate([seen, rests, starts, self._corners]).clip(0))
            points = zip(
                self._drives[frames].tolist(),
                self._trace.held_angles(rotor, frames).tolist(),
                strict=True,
            )
            self._loops[rotor] = frames.tolist(), list(points)
        kept, loop = self._loops[rotor]
        last = bisect_right(kept, until)
        return loop[max(last - LOOP_POINTS, 0) : last]


def _quasistatic_waits(run: Run) -> NDArray[np.float64]:
    """The viewer's seconds from each frame to the next."""
    trace = run.require_trace()
    waits = np.abs(np.diff(trace.drives)) * SWEEP / (max(run.path) - min(run.path) or 1)
    elapsed = np.diff(trace.times)
    for event, (first, last) in zip(run.events, trace.events, strict=True):
        flight = elapsed[first:last].copy()
        if flight.sum() > 0:
            # Most of a flight's time goes on its first half degree; hurry through that.
            rotor = event.flips[0] - 1 if event.flips else event.before.index("?")
            start = trace.angle(rotor, first)
            moved = (n for n in range(first, last) if abs(trace.angle(rotor, n) - start) > 0.5)
            flight[: next(moved, first) - first] /= 10
            waits[first:last] = flight / flight.sum() * min(0.4 + 0.7 * len(event.flips), 6.0)
    return waits
