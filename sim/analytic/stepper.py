"""A model's way from state to state, flip by flip.

A queue knows each hysteron's present threshold. The rod goes to just beyond the nearest one, and
that hysteron flips. This moves the thresholds of others, which may then be unstable where the rod
stands. They flip in the order of the race rule until all are stable. The whole avalanche is one
event. A hysteron's *depth* is how far the rod is past its threshold, and `sim.stepping.ties` says
what counts as equal.
"""

from collections.abc import Iterable

from sim.analytic.dense import SMALL, DenseQueue, SmallQueue
from sim.analytic.linear import Linear
from sim.analytic.switching import SwitchingFields
from sim.results.run import Event
from sim.rig.fields import RaceRule
from sim.rig.state import MINUS, PLUS
from sim.stepping.queue import EventQueue, nearest_range
from sim.stepping.ties import TIE, TiedThresholds, allowance


class ModelStepper:
    """The `Stepper` of a model. A flip costs only the thresholds that it changes."""

    def __init__(
        self, fields: SwitchingFields, state: str, drive: float, race: RaceRule = "most-unstable"
    ) -> None:
        self.state = state
        self.drive = drive
        self.endless = False
        """The last avalanche came back to a state. Its rotors are `?`, and nothing follows it."""
        self._race = race
        self._fields = fields
        self._sides = bytearray(state, "ascii")  # the state, in a form that a flip can change
        self._ties = TiedThresholds()
        self._queue: EventQueue | DenseQueue | SmallQueue
        # A dense queue cannot list all the unstable hysterons, as the other race rules need.
        if isinstance(fields, Linear) and fields.dense and race == "most-unstable":
            queue_type = SmallQueue if len(state) < SMALL else DenseQueue
            self._queue = queue_type(fields.dense, self._sides)
        else:
            self._queue = EventQueue(len(state))
            self._renew(self._queue, range(len(state)))

    def between(self) -> dict[int, float]:
        """Return no angles, since no rotor of a model rests between its posts."""
        return {}

    def next_threshold(self, direction: int) -> float:
        """Return where the next event would be, with the rod going up (1) or down (−1)."""
        return self._queue.first(direction)[0]

    def relax(self, point: int = 0) -> Event | None:
        """Let the state fall if it is unstable where the rod stands, and return that avalanche."""
        if self.endless:
            return None
        depth, _ = self._most_unstable()
        if depth > TIE:
            return self._avalanche(self.drive, 0, point)
        return None

    def advance(self, target: float, point: int = 0) -> Event | None:
        """Move the rod toward `target`, as far as the next event if there is one on the way."""
        if self.endless or target == self.drive:
            return None
        direction = 1 if target > self.drive else -1
        queue = self._queue
        threshold, rotor = queue.first(direction)
        if direction * (target - threshold) <= TIE:
            self.drive = target
            return None
        drive = threshold + direction * TIE
        self.drive = drive
        if not isinstance(queue, SmallQueue):
            return self._avalanche(threshold, direction, point)

        # The rest is a short cut. Most events are one flip, and need no avalanche's bookkeeping.
        if direction > 0:
            none_goes_back = queue.highest_fall <= drive
        else:
            none_goes_back = drive <= queue.lowest_rise
        if not none_goes_back:
            return self._avalanche(threshold, direction, point)
        self._sides[rotor] ^= MINUS ^ PLUS
        queue.flip(rotor)
        is_stable = queue.highest_fall <= drive <= queue.lowest_rise
        if not is_stable:
            return self._avalanche(threshold, direction, point, begun_by=rotor)
        before = self.state
        self.state = self._sides.decode()
        return Event(threshold, before, self.state, (rotor + 1,), point)

    def _avalanche(
        self, threshold: float, direction: int, point: int, begun_by: int | None = None
    ) -> Event:
        """Flip what the race rule says, until all are stable or a state recurs.

        `begun_by` is a hysteron that has flipped already. A recurrence is found by Brent's method:
        each state is compared with a marked one, and the mark moves on whenever the number of
        steps has doubled.
        """
        steps: list[tuple[int, ...]] = []  # the hysterons that flip together in each step
        if begun_by is not None:
            steps.append((begun_by,))
        mark = len(steps)
        changed_since_mark: set[int] = set()
        allowed = allowance(direction)
        while not self.endless:
            step = self._next_step(allowed)
            if not step:
                break
            self._flip(step)
            steps.append(step)
            changed_since_mark.symmetric_difference_update(step)
            if not changed_since_mark:
                self.endless = True
            elif len(steps) > 2 * mark:
                mark = len(steps)
                changed_since_mark = set()

        before = self.state
        self.state = self._sides.decode()
        if self.endless:
            circling = {rotor for step in steps[mark:] for rotor in step}
            sides = ["?" if rotor in circling else side for rotor, side in enumerate(self.state)]
            self.state = "".join(sides)
            steps = _first_lap(steps, period=len(steps) - mark)
        flips = tuple(rotor + 1 for step in steps for rotor in step)
        return Event(threshold, before, self.state, flips, point)

    def _next_step(self, allowed: float) -> tuple[int, ...]:
        """Choose what the race rule flips next, among those whose depth is more than `allowed`."""
        queue = self._queue
        if self._race == "most-unstable" or not isinstance(queue, EventQueue):
            depth, rotor = self._most_unstable()
            return (rotor,) if depth > allowed else ()

        rising = queue.take_passed(self.drive - allowed, 1)
        falling = queue.take_passed(self.drive + allowed, -1)
        unstable = sorted(rising + falling)
        self._renew(queue, unstable)  # Listing them has taken them out of the queue.
        if self._race == "all-at-once" or not unstable:
            return tuple(unstable)
        return (self._least_unstable(queue, unstable),)

    def _least_unstable(self, queue: EventQueue, unstable: list[int]) -> int:
        """Return the hysteron of least depth, or the first of those that are tied for it."""
        depths = {}
        for rotor in unstable:
            low, high = queue.ranges[rotor]
            depths[rotor] = max(low - self.drive, self.drive - high)
        deepest_tied = min(depths.values()) + TIE
        return next(rotor for rotor in unstable if depths[rotor] <= deepest_tied)

    def _most_unstable(self) -> tuple[float, int]:
        """Return the greatest depth of any hysteron, and that hysteron's index."""
        up_threshold, rising = self._queue.first(1)
        down_threshold, falling = self._queue.first(-1)
        rising_depth = self.drive - up_threshold
        falling_depth = down_threshold - self.drive
        if abs(rising_depth - falling_depth) <= TIE:
            return max(rising_depth, falling_depth), min(rising, falling)
        if rising_depth > falling_depth:
            return rising_depth, rising
        return falling_depth, falling

    def _flip(self, rotors: tuple[int, ...]) -> None:
        """Flip these hysterons together, and then bring the queue up to date."""
        for rotor in rotors:
            self._sides[rotor] ^= MINUS ^ PLUS
        for rotor in rotors:
            if isinstance(self._queue, EventQueue):
                self._renew(self._queue, (rotor, *self._fields.affected[rotor]))
            else:
                self._queue.flip(rotor)

    def _renew(self, queue: EventQueue, rotors: Iterable[int]) -> None:
        """Enter the present stable range of each of these hysterons in the queue."""
        merge_ties = self._ties.of
        for rotor in rotors:
            ranges = self._fields.stable_ranges(rotor, self._sides)
            low, high = nearest_range(ranges, self.drive)
            queue.set(rotor, (merge_ties(low), merge_ties(high)))


def _first_lap(steps: list[tuple[int, ...]], period: int) -> list[tuple[int, ...]]:
    """Cut the steps of an endless avalanche at its first return to a state."""
    end = len(steps)
    while end > period and steps[end - 1] == steps[end - 1 - period]:
        end -= 1
    return steps[:end]
