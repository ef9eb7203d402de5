"""Time to read: a run stands still for its captions, in the window and in a video.

A run's own times are left as they are, so that its plots and its events know nothing of the pauses.
"""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from sim.view.frame.snapshot import Explanation

WORDS_PER_SECOND = 4.0
"""How fast a caption is read."""

GLANCE_SECONDS = 0.8
"""The seconds that it takes to notice a new caption, and to find what is lit."""

SHARE_BEFORE = 0.7
"""The share of a flip's pause that comes before it. The rest is for seeing what came of it."""

MOST_READING = 75.0
"""The most seconds for which a video of the usual length stands still, in all."""

MOST_STILL = 0.8
"""The greatest share of a video of a given duration for which it stands still."""

INSTANT = 1e-6
"""In seconds: too short to be seen, but enough to put one thing before another."""


def reading_seconds(text: str) -> float:
    """Return the seconds that a caption must stay to be read."""
    return GLANCE_SECONDS + len(text.split()) / WORDS_PER_SECOND


class Telling(NamedTuple):
    """An explanation, with the times in the run at which what it tells of begins and ends.

    They are equal for a *remark*, which is made where the rod turns and nothing flips.
    """

    begins: float
    ends: float
    explanation: Explanation

    def pauses(self) -> list[tuple[float, float]]:
        """Return each time at which the run stands still for it, and for how many seconds."""
        if not self.explanation.text:
            return []
        seconds = reading_seconds(self.explanation.text)
        if self.ends <= self.begins:
            return [(self.begins, seconds)]
        return [(self.begins, SHARE_BEFORE * seconds), (self.ends, (1 - SHARE_BEFORE) * seconds)]


class Narration:
    """A run's tellings in order. Each is worked out when first needed, as a run may be long."""

    def __init__(self, tellings: Iterable[Telling | None]) -> None:
        """Take the tellings. A run that is still growing gives `None` while it has no more."""
        self._to_come = iter(tellings)
        self._known: list[Telling] = []

    def at(self, time: float) -> Explanation:
        """Return the last explanation that has begun by this time, or an empty one."""
        begun = self._begun_by(time)
        return self._known[begun - 1].explanation if begun else Explanation()

    def since(self, time: float) -> Iterator[Telling]:
        """Yield the last telling that has begun by this time, if any has, and all later ones."""
        index = max(self._begun_by(time) - 1, 0)
        while index < len(self._known) or self._work_out_next():
            yield self._known[index]
            index += 1

    def remark_times(self) -> list[float]:
        """Return the times at which something is said although nothing flips."""
        return [telling.begins for telling in self.since(0.0) if telling.ends <= telling.begins]

    def _begun_by(self, time: float) -> int:
        while not self._known or self._known[-1].begins <= time:
            if not self._work_out_next():
                break
        return bisect_right(self._known, time, key=lambda telling: telling.begins)

    def _work_out_next(self) -> bool:
        telling = next(self._to_come, None)
        if telling is None:
            return False
        if self._known and telling.begins <= self._known[-1].ends:
            # Each needs a time of its own, even if it follows the last one at once.
            begins = self._known[-1].ends + INSTANT
            telling = Telling(begins, max(telling.ends, begins), telling.explanation)
        self._known.append(telling)
        return True


class Reader:
    """Takes a run forward in a window, and lets it stand still at each caption."""

    def __init__(self) -> None:
        self._paused_at = inf
        self._seconds_left = 0.0

    def advance(self, narration: Narration, time: float, seconds: float) -> float:
        """Return where a run that is at `time` will be after this many seconds."""
        if time == self._paused_at:
            waited = min(seconds, self._seconds_left)
            self._seconds_left -= waited
            seconds -= waited
        for telling in narration.since(time):
            for pause_at, pause in telling.pauses():
                if pause_at > time + seconds:
                    return time + seconds
                if pause_at > time:
                    seconds -= pause_at - time
                    time = self._paused_at = pause_at
                    self._seconds_left = max(pause - seconds, 0.0)
                    seconds = max(seconds - pause, 0.0)
        return time + seconds


class Pacing:
    """A part of a run as a video shows it: moving at one speed, and still for its captions.

    A video that is too short for all its captions leaves some out, and hurries none.
    """

    def __init__(
        self, tellings: Sequence[Telling], start: float, stop: float, duration: float | None = None
    ) -> None:
        """Pace the run from `start` to `stop`. With no `duration`, it moves at its usual speed."""
        within = [telling for telling in tellings if start <= telling.begins <= stop]
        within = [telling for telling in within if telling.explanation.text]
        self.told = _worth_telling(within, MOST_STILL * duration if duration else MOST_READING)
        """The tellings that get their time."""
        pauses = sorted(pause for telling in self.told for pause in telling.pauses())
        still = sum(seconds for _, seconds in pauses)
        self.duration = duration or stop - start + still
        slowness = (self.duration - still) / (stop - start) if stop > start else 0.0
        self._run_times = [start]
        self._video_times = [0.0]
        for pause_at, seconds in [*pauses, (stop, 0.0)]:
            run_time = min(pause_at, stop)
            arrival = self._video_times[-1] + slowness * (run_time - self._run_times[-1])
            self._run_times += [run_time, run_time]
            self._video_times += [arrival, arrival + seconds]

    def run_time(self, video_time: float) -> float:
        """Return the run's time that is shown at a time of the video."""
        return float(np.interp(video_time, self._video_times, self._run_times))


def _worth_telling(tellings: Sequence[Telling], seconds: float) -> set[Telling]:
    """Choose the tellings that can be read in these seconds.

    New words come before repeated ones, and those that tell of memory before routine ones.
    """
    said = set()
    ranks = {}
    for telling in tellings:
        text = telling.explanation.text
        ranks[telling] = text in said, telling.explanation.is_routine
        said.add(text)
    chosen = set()
    for telling in sorted(tellings, key=ranks.__getitem__):
        needed = reading_seconds(telling.explanation.text)
        if needed <= seconds:
            chosen.add(telling)
            seconds -= needed
    return chosen
