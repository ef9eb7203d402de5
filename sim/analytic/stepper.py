"""A model's way from state to state, flip by flip."""

from collections.abc import Iterable

from sim.analytic.dense import DenseAgenda
from sim.analytic.linear import Linear
from sim.analytic.switching import Theory
from sim.results.run import Event
from sim.rig.state import MINUS, PLUS
from sim.stepping.queue import TIE, Agenda, nearest_window


class Pathway:
    """A model in one state at one drive. A flip costs only the thresholds that it changes."""

    def __init__(self, theory: Theory, state: str, drive: float) -> None:
        self.state, self.drive = state, drive
        self.endless = False
        """The last avalanche came back to a state. Its rotors are `?`, and nothing follows it."""
        self._theory = theory
        self._sides = bytearray(state, "ascii")
        self._agenda: Agenda | DenseAgenda
        if isinstance(theory, Linear) and theory.dense:
            self._agenda = DenseAgenda(theory.dense, self._sides)
        else:
            self._agenda = Agenda(len(state))
            self._renew(self._agenda, range(len(state)))

    def between(self) -> dict[int, float]:
        """No rotor of a model rests between its posts."""
        return {}

    def relax(self) -> Event | None:
        """The avalanche of a state that is unstable where the rod stands, if it is."""
        return self._avalanche(self.drive, 0) if self._most_unstable()[0] > TIE else None

    def advance(self, target: float, point: int = 0) -> Event | None:
        """Move the rod toward `target`, as far as the next event if there is one on the way."""
        if self.endless or target == self.drive:
            return None
        direction = 1 if target > self.drive else -1
        threshold, _ = self._agenda.first(direction)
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
        (up, rising), (down, falling) = self._agenda.first(1), self._agenda.first(-1)
        if self.drive - up >= down - self.drive:
            return self.drive - up, rising
        return down - self.drive, falling

    def _flip(self, rotor: int) -> None:
        self._sides[rotor] ^= MINUS ^ PLUS
        if isinstance(self._agenda, DenseAgenda):
            self._agenda.flip(rotor)
        else:
            self._renew(self._agenda, (rotor, *self._theory.affected[rotor]))

    def _renew(self, agenda: Agenda, rotors: Iterable[int]) -> None:
        for rotor in rotors:
            agenda.set(rotor, nearest_window(self._theory.windows(rotor, self._sides), self.drive))


def _first_lap(flips: list[int], period: int) -> list[int]:
    """The flips up to the first return to a state."""
    end = len(flips)
    while end > period and flips[end - 1] == flips[end - 1 - period]:
        end -= 1
    return flips[:end]
