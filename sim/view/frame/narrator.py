"""Asks the explainer about each flip and each turn of the rod, for a reel or for the hand."""

from collections.abc import Iterator

import numpy as np

from sim.checking.explaining import Explainer, Step
from sim.results.run import Event
from sim.rig.parts import Rig
from sim.view.frame.reading import Telling
from sim.view.frame.reel import Reel
from sim.view.frame.snapshot import Explanation, Snapshot

INSTANT = 1e-6
"""In seconds. An event is told of this long after it begins, which is after all earlier things."""


def explanation_of(step: Step) -> Explanation:
    """Return what the picture shows of an explainer's step."""
    rotors = frozenset(number - 1 for number in step.rotors)
    pairs = frozenset(frozenset(number - 1 for number in pair) for pair in step.pairs)
    return Explanation(step.text, rotors, pairs)


class Narrator:
    """Follows a reel, whose rig a script may change, and tells of what happens in it."""

    def __init__(self, reel: Reel, explainer: Explainer | None = None) -> None:
        self._reel = reel
        self._rig: Rig = reel.footage.shots[0].rig
        self._explainer = explainer or Explainer(self._rig)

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
        begins = ends - INSTANT
        if snapshot.clock is None:
            # Only a slow event has a beginning of its own. A timed one begins where the last ended.
            begins = min(self._reel.event_starts[index] + INSTANT, begins)
        explainer = self._explainer_for(snapshot)
        explanation = explanation_of(explainer.event(event)) if explainer else Explanation()
        return Telling(begins, ends, explanation)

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
            self._explainer = Explainer(snapshot.rig)
        return self._explainer
