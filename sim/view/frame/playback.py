"""A checked run, laid out in the viewer's time."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from sim.checking.check import check
from sim.results.footage import Footage, Shot
from sim.results.run import is_slow
from sim.rig.parts import Rig
from sim.tools.arrays import Floats
from sim.tools.progress import Progress, unreported
from sim.view.frame.reel import PAUSE, Reel, real_time_scale
from sim.view.frame.snapshot import Snapshot, status_of
from sim.view.readout import SHORT_INPUT, input_words, inputs_along, travel_of

REACHED = 1e-9
"""In cm. Summed travel is rounded, so an event this far ahead has been reached."""


class Playback:
    """The engine's run as a reel, with the model's states and the verdict beside it."""

    def __init__(
        self, rig: Rig, rate: float | None = None, progress: Progress = unreported
    ) -> None:
        self.rig, self.rate = rig, rate
        self.report = check(rig, rate=rate, trace=True, progress=progress)
        assert self.report.engine
        run = self.report.engine
        self.is_slow, trace = is_slow(run), run.require_trace()
        shot = Shot(0, "slow" if self.is_slow else "timed", rig, state=rig.drive.start)
        self.footage = Footage(trace, [shot], list(run.events))
        self.status = status_of(self.report)
        self.travelled = _travelled(self.footage)
        """In cm: how far the rod has gone by each frame."""
        self._legs = np.append(0, np.cumsum(np.abs(np.diff(run.path)))).tolist()
        self._inputs = inputs_along(rig)
        self._predicted_at = [
            self._legs[event.point] - abs(run.path[event.point] - event.drive)
            for event in self.report.model.events
        ]
        self.play_at(real_time_scale(self.footage))

    def play_at(self, scale: float) -> None:
        """With this many of the rig's seconds in one of the viewer's, if its rod moves in time."""
        self.reel = Reel(self.footage, travel_of(self.rig), scale, self._long_inputs())
        self.duration, self.history = self.reel.duration, self.reel.history
        self.event_starts, self._times = self.reel.event_starts, np.array(self.reel.times)
        self.history.times.append(self.duration)
        self.history.drives.append(self.history.drives[-1])

    def at(self, time: float) -> Snapshot:
        travel = float(np.interp(time, self._times, self.travelled))
        passed = bisect_right(self._predicted_at, travel + REACHED) if time >= PAUSE else 0
        leg = bisect_right(self._legs, travel - REACHED)
        playing = began = None
        for span in self._inputs if PAUSE < time < self._times[-1] else ():
            if span.first < leg <= span.last:
                playing, began = span.name, float(self._times[self._frame_at(span.first)])
        return replace(
            self.reel.at(time),
            predicted=self.report.model.events[passed - 1].after
            if passed
            else self.rig.drive.start,
            status=self.status,
            input_words=input_words(playing),
            input_began=began,
        )

    def _frame_at(self, point: int) -> int:
        """The last one before the rod leaves this point of its path."""
        return int(np.searchsorted(self.travelled, self._legs[point] + REACHED)) - 1

    def _long_inputs(self) -> list[slice]:
        spans = (span for span in self._inputs if span.last - span.first > SHORT_INPUT)
        return [slice(self._frame_at(span.first), self._frame_at(span.last)) for span in spans]


def on_one_clock(runs: Sequence[Playback | Reel]) -> tuple[float, list[Callable[[float], float]]]:
    """How long they last side by side, and for each its own time as a function of the shared one.

    Runs in time get one speed. Slow rods on one path keep together, as each waits for the other's
    flips too.
    """
    if timed := [one for one in runs if isinstance(one, Playback) and not one.is_slow]:
        scale = max(real_time_scale(one.footage) for one in timed)
        for one in timed:
            one.play_at(scale)
    reels = [one.reel if isinstance(one, Playback) else one for one in runs]
    paths = {_slow_path(one.footage) for one in reels}
    if timed or len(paths) > 1 or None in paths:
        return max(one.duration for one in reels), [partial(min, one.duration) for one in reels]
    # The rod glides and halts by turns. At each place where any halts, find when each arrives and
    # when it leaves, in its own time; the shared clock takes the longest of each stretch.
    ways = [_travelled(one.footage).round(6) for one in reels]
    halts = np.unique(
        np.concatenate([way[1:][np.diff(way) == 0] for way in ways] + [ways[0][[0, -1]]])
    )
    knots = []
    for reel, way in zip(reels, ways, strict=True):
        times = np.array(reel.times)
        first, last = np.searchsorted(way, halts), np.searchsorted(way, halts, "right") - 1
        gliding, stands = np.interp(halts, way, times), first <= last
        arrivals = np.where(stands, times[first.clip(max=len(way) - 1)], gliding)
        both = np.column_stack([arrivals, np.where(stands, times[last], gliding)])
        knots.append(np.concatenate([[0], both.ravel(), [reel.duration]]))
    shared = np.append(0, np.cumsum(np.diff(knots).max(axis=0)))
    return float(shared[-1]), [partial(_own_time, shared, own) for own in knots]


def _travelled(footage: Footage) -> Floats:
    return np.append(0, np.cumsum(np.abs(np.diff(footage.trace.drives))))


def _slow_path(footage: Footage) -> tuple[float, ...] | None:
    """Where the rod begins, turns and ends; or `None` if it ever moves in time."""
    drives = np.array(footage.trace.drives).round(6)
    ends = [*(shot.frame for shot in footage.shots[1:]), len(drives)]
    for shot, end in zip(footage.shots, ends, strict=True):
        if shot.pace == "timed" and np.ptp(drives[shot.frame : end + 1]):
            return None
    places = drives[np.diff(drives, prepend=np.inf) != 0]
    return tuple(places[np.diff(np.sign(np.diff(places)), prepend=9, append=9) != 0])


def _own_time(shared: Floats, own: Floats, time: float) -> float:
    return float(np.interp(time, shared, own))
