"""A checked run, laid out in the viewer's time.

The rod may pass one position many times, so a place along the run is given as the distance that the
rod has travelled. That ties the engine's frames to the model's events and to the inputs.
"""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from sim.checking.check import check
from sim.checking.explaining.explain import steps_of
from sim.results.footage import Footage, Shot
from sim.results.run import is_slow
from sim.rig.parts import Rig
from sim.tools.arrays import Floats
from sim.tools.progress import Progress, unreported
from sim.view.frame.narrator import explanation_of, telling_of_event
from sim.view.frame.reading import Narration, Telling
from sim.view.frame.reel import PAUSE_SECONDS, Reel, corners_of, real_time_scale
from sim.view.frame.snapshot import Snapshot, status_of
from sim.view.readout import SHORT_INPUT, input_words, inputs_along, travel_of

REACHED = 1e-9
"""In cm. Summed travel is rounded, so an event this far ahead has been reached."""


class Playback:
    """The engine's run as a reel, with the model's states and the verdict beside it."""

    def __init__(
        self, rig: Rig, rate: float | None = None, progress: Progress = unreported
    ) -> None:
        self.rig = rig
        self.rate = rate
        self.report = check(rig, rate=rate, trace=True, progress=progress)
        assert self.report.engine
        run = self.report.engine
        self.is_slow = is_slow(run)
        trace = run.require_trace()
        shot = Shot(0, "slow" if self.is_slow else "timed", rig, state=rig.drive.start)
        self.footage = Footage(trace, [shot], list(run.events))
        self.status = status_of(self.report)
        self.travelled = _travelled(self.footage)
        """In cm: how far the rod has gone by each frame."""
        self._legs = np.append(0, np.cumsum(np.abs(np.diff(run.path)))).tolist()
        """In cm: how far the rod has gone at each point of its path."""
        self._inputs = inputs_along(rig)
        # How far the rod has gone at each of the model's events.
        self._predicted_at = [
            self._legs[event.point] - abs(run.path[event.point] - event.drive)
            for event in self.report.model.events
        ]
        self.play_at(real_time_scale(self.footage))

    def play_at(self, scale: float) -> None:
        """Play this many of the rig's seconds in one of the viewer's, if the run is timed."""
        self.reel = Reel(self.footage, travel_of(self.rig), scale, self._long_inputs())
        self.duration = self.reel.duration
        self.history = self.reel.history
        self.event_starts = self.reel.event_starts
        self._times = np.array(self.reel.times)
        self.history.times.append(self.duration)
        self.history.drives.append(self.history.drives[-1])
        self.narration = Narration(self._tellings())

    def at(self, time: float) -> Snapshot:
        """Return the snapshot at one of the viewer's times."""
        travel = float(np.interp(time, self._times, self.travelled))
        passed = bisect_right(self._predicted_at, travel + REACHED) if time >= PAUSE_SECONDS else 0
        predicted = self.rig.drive.start
        if passed:
            predicted = self.report.model.events[passed - 1].after
        playing = began = None
        if PAUSE_SECONDS < time < self._times[-1]:
            leg = bisect_right(self._legs, travel - REACHED)
            for span in self._inputs:
                # The run may stand still for a caption where an input ends. It is over by then.
                has_ended = travel >= self._legs[span.last] - REACHED
                if span.first < leg <= span.last and not has_ended:
                    playing = span.name
                    began = float(self._times[self._frame_at(span.first)])
        return replace(
            self.reel.at(time),
            predicted=predicted,
            status=self.status,
            input_words=input_words(playing),
            input_began=began,
            explanation=self.narration.at(time),
            inputs_had=self._inputs_had(travel, playing is not None),
        )

    def _inputs_had(self, travel: float, is_playing: bool) -> tuple[str, ...]:
        """Return the names of the inputs that are over when the rod has gone `travel` cm."""
        # An input is still playing at the very moment at which the rod reaches its last point.
        gone = travel - REACHED if is_playing else travel + REACHED
        return tuple(span.name for span in self._inputs if self._legs[span.last] <= gone)

    def _tellings(self) -> Iterator[Telling]:
        """Yield the steps of the run's explanation, each with its times on the reel."""
        run = self.report.engine
        assert run
        told_events = 0
        point = 0  # the first point of the path that a remark could still be about
        time = 0.0
        for step in steps_of(self.report):
            event = run.events[told_events] if told_events < len(run.events) else None
            change = step.drive, step.before, step.after
            if event and (event.drive, event.before, event.after) == change:
                telling = telling_of_event(self.reel, told_events, explanation_of(step))
                told_events += 1
                point = max(point, event.point)
                time = telling.ends
                yield telling
            else:
                while (run.path[point], run.states[point]) != (step.drive, step.before):
                    point += 1
                time = max(float(self._times[self._frame_at(point)]), time)
                point += 1
                yield Telling(time, time, explanation_of(step))

    def _frame_at(self, point: int) -> int:
        """Return the last frame before the rod leaves this point of its path."""
        return int(np.searchsorted(self.travelled, self._legs[point] + REACHED)) - 1

    def _long_inputs(self) -> list[slice]:
        """Return the frames of each input that is long enough to be sped up."""
        spans = (span for span in self._inputs if span.last - span.first > SHORT_INPUT)
        return [slice(self._frame_at(span.first), self._frame_at(span.last)) for span in spans]


def on_one_clock(runs: Sequence[Playback | Reel]) -> tuple[float, list[Callable[[float], float]]]:
    """Return how long runs last side by side, and each one's time as a function of the shared one.

    Timed runs get one speed. Slow rods on one path keep together, as each waits for the other's
    flips too.
    """
    timed = [run for run in runs if isinstance(run, Playback) and not run.is_slow]
    if timed:
        scale = max(real_time_scale(run.footage) for run in timed)
        for run in timed:
            run.play_at(scale)
    reels = [run.reel if isinstance(run, Playback) else run for run in runs]
    paths = {_slow_path(reel.footage) for reel in reels}
    if timed or len(paths) > 1 or None in paths:
        longest = max(reel.duration for reel in reels)
        return longest, [partial(min, reel.duration) for reel in reels]

    # The rod glides and halts by turns. At each place where any halts, find when each arrives and
    # when it leaves, in its own time; the shared clock takes the longest of each stretch.
    distances = [_travelled(reel.footage).round(6) for reel in reels]
    own_halts = [distance[1:][np.diff(distance) == 0] for distance in distances]
    start_and_end = distances[0][[0, -1]]
    halts = np.unique(np.concatenate([*own_halts, start_and_end]))
    own_times = [
        _times_at_halts(reel, distance, halts)
        for reel, distance in zip(reels, distances, strict=True)
    ]
    shared = np.append(0, np.cumsum(np.diff(own_times).max(axis=0)))
    return float(shared[-1]), [partial(_own_time, shared, own_clock) for own_clock in own_times]


def _times_at_halts(reel: Reel, travelled: Floats, halts: Floats) -> Floats:
    """Return 0, then when the rod reaches and leaves each halt, and then the reel's duration."""
    times = np.array(reel.times)
    first = np.searchsorted(travelled, halts)
    last = np.searchsorted(travelled, halts, "right") - 1
    has_frame_there = first <= last
    passing = np.interp(halts, travelled, times)
    arrivals = np.where(has_frame_there, times[first.clip(max=len(travelled) - 1)], passing)
    departures = np.where(has_frame_there, times[last], passing)
    by_turns = np.column_stack([arrivals, departures]).ravel()
    return np.concatenate([[0], by_turns, [reel.duration]])


def _travelled(footage: Footage) -> Floats:
    """Return how far the rod has gone by each frame, in cm."""
    return np.append(0, np.cumsum(np.abs(np.diff(footage.trace.drives))))


def _slow_path(footage: Footage) -> tuple[float, ...] | None:
    """Return where the rod begins, turns and ends; or `None` if it moves in a timed shot."""
    drives = np.array(footage.trace.drives).round(6)
    ends = [*(shot.frame for shot in footage.shots[1:]), len(drives)]
    for shot, end in zip(footage.shots, ends, strict=True):
        if shot.pace == "timed" and np.ptp(drives[shot.frame : end + 1]):
            return None
    positions = drives[np.diff(drives, prepend=np.inf) != 0]
    return tuple(positions[corners_of(positions)])


def _own_time(shared: Floats, own_clock: Floats, time: float) -> float:
    return float(np.interp(time, shared, own_clock))
