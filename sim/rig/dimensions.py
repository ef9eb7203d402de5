"""The numbers that can differ from one build of a rig to the next, and their order in a row.

Array code holds many rigs as rows of numbers. This module alone knows which column is which.
"""

from typing import Any, Generic, NamedTuple, TypeVar

from sim.rig.parts import Rig

T = TypeVar("T")


class BenchValues(NamedTuple, Generic[T]):
    rod_distance: T
    spacing: T


class RotorValues(NamedTuple, Generic[T]):
    offset: T
    lower_post: T
    upper_post: T
    arm: T
    stiffness: T
    rest_length: T


class CouplingValues(NamedTuple, Generic[T]):
    arm: T
    stiffness: T
    rest_length: T


class SpringValues(NamedTuple, Generic[T]):
    first_arm: T
    second_arm: T
    stiffness: T
    rest_length: T


class Dimensions(NamedTuple, Generic[T]):
    """In the units of a rig file. In arrays, the last axis runs over the parts of that kind."""

    bench: BenchValues[T]
    rotors: RotorValues[T]
    couplings: CouplingValues[T]
    springs: SpringValues[T]


_TABLES: dict[str, Any] = {
    "bench": BenchValues,
    "rotor": RotorValues,
    "coupling": CouplingValues,
    "spring": SpringValues,
}
KEYS: dict[str, tuple[str, ...]] = {table: kind._fields for table, kind in _TABLES.items()}


class Columns:
    """A row holds the bench's numbers, then each rotor's, each coupling's and each spring's."""

    def __init__(self, rotors: int, couplings: int, springs: int) -> None:
        self._slices: list[list[slice]] = []
        self.width = 0
        for keys, count in zip(KEYS.values(), (1, rotors, couplings, springs), strict=True):
            first, self.width = self.width, self.width + count * len(keys)
            self._slices.append([slice(first + n, self.width, len(keys)) for n in range(len(keys))])

    @classmethod
    def of(cls, rig: Rig) -> "Columns":
        return cls(len(rig.rotors), len(rig.couplings), len(rig.springs))

    def split(self, rows: Any) -> Dimensions[Any]:
        """Named views into an array of shape (..., width). Each has the shape (..., parts)."""
        tables = zip(_TABLES.values(), self._slices, strict=True)
        return Dimensions(*(kind(*(rows[..., one] for one in slices)) for kind, slices in tables))
