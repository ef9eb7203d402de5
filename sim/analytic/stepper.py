"""A model's way from state to state, flip by flip."""

from collections.abc import Iterable

from sim.analytic.dense import DenseQueue
from sim.analytic.linear import Linear
from sim.analytic.switching import SwitchingFields
from sim.results.run import Event
from sim.rig.state import MINUS, PLUS
from sim.stepping.queue import TIE, EventQueue, nearest_range


class ModelStepper:
    """The `Stepper` of a model. A flip costs only the thresholds that it changes."""

    def __init__(self, fields: SwitchingFields, state: str, drive: float) -> None:
        self.state, self.drive = state, drive
        self.endless = False
        """The last avalanche came back to a state. Its rotors are `?`, and nothing follows it."""
        self._fields = fields
        self._sides = bytearray(state, "ascii")
        self._queue: EventQueue | DenseQueue
        if isinstance(fields, Linear) and fields.dense:
            self._queue = DenseQueue(fields.dense, self._sides)
        else:
            self._queue = EventQueue(len(state))
            self._renew(self._queue, range(len(state)))

    def between(self) -> dict[int, float]:
        """No rotor of a model rests between its posts."""
        return {}

    def relax(self, point: int = 0) -> Event | None:
        """The avalanche of a state that is unstable where the rod stands, if it is."""
        unstable = not self.endless and self._most_unstable()[0] > TIE
        return self._avalanche(self.drive, point) if unstable else None

    def advance(self, target: float, point: int = 0) -> Event | None:
        """Move the rod toward `target`, as far as the next event if there is one on the way."""
        if self.endless or target == self.drive:
            return None
        direction = 1 if target > self.drive else -1
        threshold, _ = self._queue.first(direction)
        if direction * (target - threshold) <= TIE:
            self.drive = target
            return None
        self.drive = threshold + direction * TIE
        return self._avalanche(threshold, point)

    def _avalanche(self, threshold: float, point: int) -> Event:
        """Flip the rotor that is furthest past its threshold, until none is or a state recurs."""
        flips: list[int] = []
        flipped: set[int] = set()
        # Brent's cycle detection: `flipped` is the difference from the state after flip `mark`.
        mark = 0
        while not self.endless and (worst := self._most_unstable())[0] > 0:
            rotor = worst[1]
            self._flip(rotor)
            flips.append(rotor)
            flipped ^= {rotor}
            self.endless = not flipped
            if flipped and len(flips) > 2 * mark:
                mark, flipped = len(flips), set()
        before, self.state = self.state, self._sides.decode()
        if self.endless:
            circling = set(flips[mark:])
            self.state = "".join("?" if i in circling else c for i, c in enumerate(self.state))
            flips = _first_lap(flips, len(flips) - mark)
        return Event(threshold, before, self.state, tuple(i + 1 for i in flips), point)

    def _most_unstable(self) -> tuple[float, int]:
        (up, rising), (down, falling) = self._queue.first(1), self._queue.first(-1)
        if self.drive - up >= down - self.drive:
            return self.drive - up, rising
        return down - self.drive, falling

    def _flip(self, rotor: int) -> None:
        self._sides[rotor] ^= MINUS ^ PLUS
        if isinstance(self._queue, DenseQueue):
            self._queue.flip(rotor)
        else:
            self._renew(self._queue, (rotor, *self._fields.affected[rotor]))

    def _renew(self, queue: EventQueue, rotors: Iterable[int]) -> None:
        for rotor in rotors:
            queue.set(
                rotor, nearest_range(self._fields.stable_ranges(rotor, self._sides), self.drive)
            )


def _first_lap(flips: list[int], period: int) -> list[int]:
    """The flips up to the first return to a state."""
    end = len(flips)
    while end > period and flips[end - 1] == flips[end - 1 - period]:
        end -= 1
    return flips[:end]
