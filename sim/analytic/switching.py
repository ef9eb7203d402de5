"""What every model of a rig offers: its thresholds, which the paper also calls switching fields."""

from collections.abc import Sequence
from typing import Literal, Protocol

from sim.stepping.queue import StableRange

Approximation = Literal["exact", "linear", "small-angle"]


class SwitchingFields(Protocol):
    """Thresholds as a function of the state. Rotors are indexed from 0."""

    @property
    def affected(self) -> Sequence[Sequence[int]]:
        """The indices, for each rotor, of the others whose thresholds depend on it."""

    def stable_ranges(self, rotor: int, state: bytes | bytearray) -> Sequence[StableRange]:
        """Return the ranges of the drive in which `rotor` stays on its post, if the others do."""
