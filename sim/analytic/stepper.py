"""A model's way from state to state, flip by flip."""

from collections.abc import Iterable

from sim.analytic.dense import SMALL, DenseQueue, SmallQueue
from sim.analytic.linear import Linear
from sim.analytic.switching import SwitchingFields
from sim.results.run import Event
from sim.rig.fields import RaceRule
from sim.rig.state import MINUS, PLUS
from sim.stepping.queue import EventQueue, nearest_range
from sim.stepping.ties import TIE, Levels, allowance


class ModelStepper:
    """The `Stepper` of a model. A flip costs only the thresholds that it changes."""

    def __init__(
        self, fields: SwitchingFields, state: str, drive: float, race: RaceRule = "most-unstable"
    ) -> None:
        self._race = race
        self.state, self.drive = state, drive
        self.endless = False
        """The last avalanche came back to a state. Its rotors are `?`, and nothing follows it."""
        self._fields = fields
        self._sides = bytearray(state, "ascii")
        self._levels = Levels()
        self._queue: EventQueue | DenseQueue | SmallQueue
        if isinstance(fields, Linear) and fields.dense and race == "most-unstable":
            self._queue = (SmallQueue if len(state) < SMALL else DenseQueue)(
                fields.dense, self._sides
            )
        else:
            self._queue = EventQueue(len(state))
            self._renew(self._queue, range(len(state)))

    def between(self) -> dict[int, float]:
        """No rotor of a model rests between its posts."""
        return {}

    def next_threshold(self, direction: int) -> float:
        """Where the next event would be, with the rod going up (1) or down (−1)."""
        return self._queue.first(direction)[0]

    def relax(self, point: int = 0) -> Event | None:
        """The avalanche of a state that is unstable where the rod stands, if it is."""
        unstable = not self.endless and self._most_unstable()[0] > TIE
        return self._avalanche(self.drive, 0, point) if unstable else None

    def advance(self, target: float, point: int = 0) -> Event | None:
        """Move the rod toward `target`, as far as the next event if there is one on the way."""
        if self.endless or target == self.drive:
            return None
        direction = 1 if target > self.drive else -1
        threshold, rotor = (queue := self._queue).first(direction)
        if direction * (target - threshold) <= TIE:
            self.drive = target
            return None
        self.drive = drive = threshold + direction * TIE
        if not isinstance(queue, SmallQueue):
            return self._avalanche(threshold, direction, point)
        # Most events are one flip, and need none of an avalanche's bookkeeping.
        if not (queue.highest_fall <= drive if direction > 0 else drive <= queue.lowest_rise):
            return self._avalanche(threshold, direction, point)
        self._sides[rotor] ^= MINUS ^ PLUS
        queue.flip(rotor)
        if not queue.highest_fall <= drive <= queue.lowest_rise:
            return self._avalanche(threshold, direction, point, rotor)
        before, self.state = self.state, self._sides.decode()
        return Event(threshold, before, self.state, (rotor + 1,), point)

    def _avalanche(
        self, threshold: float, direction: int, point: int, begun_by: int | None = None
    ) -> Event:
        """Flip what the race rule says, until all are stable or a state recurs.

        `begun_by` is a hysteron that has flipped already.
        """
        steps: list[tuple[int, ...]] = [] if begun_by is None else [(begun_by,)]
        flipped: set[int] = set()
        # Brent's cycle detection: `flipped` is the difference from the state after step `mark`.
        mark = len(steps)
        while not self.endless and (step := self._next_step(allowance(direction))):
            self._flip(step)
            steps.append(step)
            flipped.symmetric_difference_update(step)
            self.endless = not flipped
            if flipped and len(steps) > 2 * mark:
                mark, flipped = len(steps), set()
        before, self.state = self.state, self._sides.decode()
        if self.endless:
            circling = {rotor for step in steps[mark:] for rotor in step}
            self.state = "".join("?" if i in circling else c for i, c in enumerate(self.state))
            steps = _first_lap(steps, len(steps) - mark)
        return Event(
            threshold, before, self.state, tuple(i + 1 for step in steps for i in step), point
        )

    def _next_step(self, allowed: float) -> tuple[int, ...]:
        """What the race rule flips next, of those more than `allowed` past their thresholds."""
        queue, drive = self._queue, self.drive
        if self._race == "most-unstable" or not isinstance(queue, EventQueue):
            depth, rotor = self._most_unstable()
            return (rotor,) if depth > allowed else ()
        rising = queue.take_passed(drive - allowed, 1)
        unstable = sorted(rising + queue.take_passed(drive + allowed, -1))
        self._renew(queue, unstable)
        if self._race == "all-at-once" or not unstable:
            return tuple(unstable)
        depths = [max(queue.ranges[i][0] - drive, drive - queue.ranges[i][1]) for i in unstable]
        least = min(depths) + TIE
        return (next(i for i, depth in zip(unstable, depths, strict=True) if depth <= least),)

    def _most_unstable(self) -> tuple[float, int]:
        """How far past its threshold the most unstable hysteron is, and its index."""
        (up, rising), (down, falling) = self._queue.first(1), self._queue.first(-1)
        past_up, past_down = self.drive - up, down - self.drive
        if abs(past_up - past_down) <= TIE:
            return max(past_up, past_down), min(rising, falling)
        return (past_up, rising) if past_up > past_down else (past_down, falling)

    def _flip(self, rotors: tuple[int, ...]) -> None:
        for rotor in rotors:
            self._sides[rotor] ^= MINUS ^ PLUS
        for rotor in rotors:
            if isinstance(self._queue, EventQueue):
                self._renew(self._queue, (rotor, *self._fields.affected[rotor]))
            else:
                self._queue.flip(rotor)

    def _renew(self, queue: EventQueue, rotors: Iterable[int]) -> None:
        level = self._levels.of
        for rotor in rotors:
            low, high = nearest_range(self._fields.stable_ranges(rotor, self._sides), self.drive)
            queue.set(rotor, (level(low), level(high)))


def _first_lap(flips: list[tuple[int, ...]], period: int) -> list[tuple[int, ...]]:
    """The flips up to the first return to a state."""
    end = len(flips)
    while end > period and flips[end - 1] == flips[end - 1 - period]:
        end -= 1
    return flips[:end]
