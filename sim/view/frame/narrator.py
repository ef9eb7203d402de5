"""Puts the explainer's steps on a reel, each at the time of what it tells of."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator

import numpy as np

from sim.checking.explaining.explainer import Explainer
from sim.checking.explaining.step import Step
from sim.results.run import Event
from sim.rig.parts import Rig
from sim.view.frame.reading import INSTANT, Telling
from sim.view.frame.reel import Reel
from sim.view.frame.snapshot import Explanation, Snapshot


def explanation_of(step: Step) -> Explanation:
    """Return what the picture shows of an explainer's step."""
    is_flip_at_threshold = step.before != step.after and bool(step.thresholds)
    return Explanation(
        step.text,
        _indices_of(step.rotors),
        frozenset(map(_indices_of, step.pairs)),
        is_routine=is_flip_at_threshold and (step.alone is not None or not step.pairs),
    )


def _indices_of(numbers: tuple[int, ...]) -> frozenset[int]:
    return frozenset(number - 1 for number in numbers)


def telling_of_event(reel: Reel, index: int, explanation: Explanation) -> Telling:
    """Return an explanation with the times of a reel's event, given by its index."""
    ends = reel.history.event_times[index]
    begins = ends - INSTANT
    if reel.at(begins).clock is None:
        # Only a slow event has a beginning of its own. A timed one begins where the last ended.
        begins = reel.event_starts[index] - INSTANT  # while its rotor is still on the post
    return Telling(begins, ends, explanation)


def explainer_after(snapshot: Snapshot) -> Explainer:
    """Return an explainer that has seen the last events before a snapshot, and the rod's turns."""
    history = snapshot.history
    events = snapshot.events
    if not events:
        return Explainer(snapshot.rig, snapshot.drive, snapshot.settled)
    ended = bisect_right(history.event_times, snapshot.time)
    times = history.event_times[ended - len(events) : ended]
    point = max(bisect_left(history.times, times[0]) - 2, 0)  # from before the first one's stroke
    explainer = Explainer(snapshot.rig, history.drives[point], events[0].before)
    for time, event in zip([*times, snapshot.time], [*events, None], strict=True):
        while point < len(history.times) and history.times[point] < time:
            if _is_turn(history.drives, point):
                explainer.turn(history.drives[point], event.before if event else snapshot.settled)
            point += 1
        if event:
            explainer.event(event)
    return explainer


def _is_turn(drives: list[float], point: int) -> bool:
    """Tell whether the rod goes no further the same way from this corner of its plot."""
    if not 0 < point < len(drives) - 1:
        return False
    return (drives[point] - drives[point - 1]) * (drives[point + 1] - drives[point]) < 0


class Narrator:
    """Follows a script's reel, in which the rig may change, and tells of what happens in it."""

    def __init__(self, reel: Reel) -> None:
        self._reel = reel
        self._rig: Rig = reel.footage.shots[0].rig
        self._explainer = Explainer(self._rig, reel.history.drives[0], reel.history.landed[0])

    def tellings(self) -> Iterator[Telling | None]:
        """Yield the tellings in order, and `None` whenever a growing reel has no more as yet."""
        history = self._reel.history
        point = 0  # the index of a corner in the plot of the drive
        told_events = 0
        direction = 0
        while True:
            while told_events < len(history.events):
                if history.event_times[told_events] > history.times[point]:
                    break
                yield self._flip(told_events, history.events[told_events])
                told_events += 1
            if point + 1 < len(history.times):
                onward = int(np.sign(history.drives[point + 1] - history.drives[point]))
                if onward * direction < 0:
                    yield from self._remark(history.times[point], history.drives[point])
                direction = onward or direction
                point += 1
            elif history.is_open:
                yield None
            else:
                break
        if direction:
            yield from self._remark(self._reel.times[-1], history.drives[-1])

    def _flip(self, index: int, event: Event) -> Telling:
        ends = self._reel.history.event_times[index]
        snapshot = self._reel.at(ends - INSTANT)
        explainer = self._explainer_for(snapshot)
        explanation = explanation_of(explainer.event(event)) if explainer else Explanation()
        return telling_of_event(self._reel, index, explanation)

    def _remark(self, time: float, drive: float) -> Iterator[Telling]:
        """Yield what there is to say where the rod turns or stops, if anything."""
        snapshot = self._reel.at(time)
        explainer = self._explainer_for(snapshot)
        step = explainer.turn(drive, snapshot.settled) if explainer else None
        if step:
            yield Telling(time, time, explanation_of(step))

    def _explainer_for(self, snapshot: Snapshot) -> Explainer | None:
        """Return the explainer for this moment's rig, or `None` if it is not to be explained.

        A script's own caption says enough, and no threshold tells why a held rotor stays.
        """
        if snapshot.caption or snapshot.held:
            return None
        if snapshot.rig != self._rig:
            self._rig = snapshot.rig
            self._explainer = Explainer(snapshot.rig, snapshot.drive, snapshot.settled)
        return self._explainer
