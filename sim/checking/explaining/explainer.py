"""Follow a run as it happens, and remember what the reader has seen.

A *stroke* is the rod's travel from one turn to the next. A rotor is compared with the last time
that the rod came this way with it on this post. That is the state in which it then left the post,
or, if it held, the state in which that stroke began.
"""

from collections import deque
from collections.abc import Iterable
from typing import NamedTuple

from sim.checking.comparison.compare import TOLERANCE
from sim.checking.explaining.facts import way_off
from sim.checking.explaining.reasons import Reasons
from sim.checking.explaining.step import Step
from sim.results.run import Event
from sim.rig.model import Model
from sim.rig.parts import Rig
from sim.rig.state import MINUS, PLUS

MOST_WATCHED = 24
"""In a rig with more rotors than this, only those near the latest flips are asked why they hold."""


class _Flip(NamedTuple):
    """A flip that the reader has seen, as its place among the flips of an event."""

    stroke: int
    event: Event
    earlier_flips: int

    def state(self) -> str:
        """Make the state in which the rotor flipped. A long chain has too many to keep them all."""
        sides = bytearray(self.event.before, "ascii")
        for rotor in self.event.flips[: self.earlier_flips]:
            sides[rotor - 1] ^= MINUS ^ PLUS
        return sides.decode()


class Explainer:
    """The reasons for one run, whose events and turns it must be given in order.

    The run begins as the subject's drive does, unless `drive` and `state` say otherwise.
    """

    def __init__(
        self, subject: Rig | Model, drive: float | None = None, state: str | None = None
    ) -> None:
        self.reasons = Reasons(subject)
        self._drive = subject.drive.path[0] if drive is None else drive
        self._state = state or subject.drive.start
        self._direction = 0
        self._stroke = 0
        self._beginnings: deque[str] = deque(maxlen=3)  # of this stroke and of the two before it
        self._left: dict[tuple[int, str], _Flip] = {}  # by a rotor and the post that it left
        self._last_flip: dict[int, int] = {}  # the stroke of each rotor's latest flip
        self._latest_flips: deque[int] = deque([1], maxlen=MOST_WATCHED)

    def event(self, event: Event) -> Step:
        """Explain the next event."""
        before = event.before
        self._state = before
        rod_moved = abs(event.drive - self._drive) > TOLERANCE
        self._move_to(event.drive)
        if not event.flips:
            step = self.reasons.of_event(event)
        else:
            leader = event.flips[0]
            step = self.reasons.of_event(
                event, self._last_time(leader), self._stayed(leader), rod_moved
            )
        self._remember(event)
        self._state = event.after
        return step

    def turn(self, drive: float, state: str) -> Step | None:
        """Explain a rotor that holds where the rod turns or stops, if one was expected to flip.

        Of several, it prefers one that differs from last time, and then the nearest to flipping.
        """
        self._state = state
        self._move_to(drive)
        if "?" in state:
            return None
        steps = []
        for rotor in self._watched():
            if way_off(state[rotor - 1]) == self._direction:
                step = self.reasons.of_hold(
                    rotor, drive, state, self._last_time(rotor), self._stayed(rotor)
                )
                if step:
                    steps.append(step)
        return min(steps, key=dullness, default=None)

    def _move_to(self, drive: float) -> None:
        """Note the rod's new position, and begin a stroke if it has turned."""
        # An event may lie a rounding error behind a rod that had stopped on its threshold.
        if abs(drive - self._drive) <= TOLERANCE:
            return
        direction = 1 if drive > self._drive else -1
        self._drive = drive
        if direction != self._direction:
            self._direction = direction
            self._stroke += 1
            self._beginnings.append(self._state)

    def _last_time(self, rotor: int) -> str | None:
        """Return the state with which a rotor is compared, if the reader has seen one."""
        side = self._state[rotor - 1]
        left = self._left.get((rotor, side))
        if left and left.stroke >= self._stroke - 2:
            return left.state()
        if len(self._beginnings) == 3 and self._beginnings[0][rotor - 1] == side:
            return self._beginnings[0]
        return left.state() if left else None

    def _stayed(self, rotor: int) -> list[int]:
        """List a rotor's neighbours that kept their posts through the last stroke against them."""
        state = self._state
        stayed = []
        for other in self.reasons.facts.neighbours(rotor, state):
            was_pulled_at = way_off(state[other - 1]) == -self._direction
            if was_pulled_at and self._last_flip.get(other, 0) < self._stroke - 1:
                stayed.append(other)
        return stayed

    def _remember(self, event: Event) -> None:
        """Note the state in which each rotor of an event left its post."""
        sides = bytearray(event.before, "ascii")
        has_thresholds = "?" not in event.before
        for index, rotor in enumerate(event.flips):
            side = chr(sides[rotor - 1])
            if has_thresholds and way_off(side) == self._direction:
                self._left[rotor, side] = _Flip(self._stroke, event, index)
            self._last_flip[rotor] = self._stroke
            sides[rotor - 1] ^= MINUS ^ PLUS
        self._latest_flips.extend(event.flips)

    def _watched(self) -> Iterable[int]:
        """List the rotors that are asked why they hold."""
        size = len(self._state)
        if size <= MOST_WATCHED:
            return range(1, size + 1)
        near: dict[int, None] = {}
        for rotor in reversed(self._latest_flips):
            near |= dict.fromkeys([rotor, *self.reasons.facts.neighbours(rotor, self._state)])
            if len(near) >= MOST_WATCHED:
                break
        return list(near)[:MOST_WATCHED]


def dullness(step: Step) -> tuple[bool, float]:
    """Rank the step of a rotor that holds. The least is the one that is told."""
    margin = abs(step.thresholds[0].threshold - step.drive)
    # Rounding must not choose between rotors that are built alike.
    return step.alone is not None, round(margin, 6)
