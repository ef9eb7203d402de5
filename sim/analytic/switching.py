"""What every model of a rig offers."""

from collections.abc import Sequence
from typing import Literal, Protocol

from sim.stepping.queue import StableRange

Approximation = Literal["exact", "linear", "small-angle"]


class SwitchingFields(Protocol):
    """Thresholds as a function of the state. Rotors are indexed from 0."""

    @property
    def affected(self) -> Sequence[Sequence[int]]:
        """For each rotor, the others whose thresholds depend on it."""

    def stable_ranges(self, rotor: int, state: bytes | bytearray) -> Sequence[StableRange]:
        """The ranges of the drive in which `rotor` stays on its post, with the others held."""
