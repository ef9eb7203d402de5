"""States of a long chain, stored as their differences from a few whole ones."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple, SupportsIndex

LONG = 512
"""A state of fewer rotors is kept whole, since its difference would take as much room."""

MAX_CHANGES = 64
"""A state that differs from the last whole one in more rotors is the next whole one."""


class Delta(NamedTuple):
    """`base`, with `sides` at `places`."""

    base: bytes
    places: bytes
    sides: bytes

    def __str__(self) -> str:
        state = bytearray(self.base)
        for place, side in zip(memoryview(self.places).cast("I"), self.sides, strict=True):
            state[place] = side
        return state.decode()


class Packer:
    """Packs states that follow one another. `str()` of the result is the state again."""

    def __init__(self) -> None:
        self._base = b""

    def __call__(self, state: str) -> str | Delta:
        if len(state) < LONG:
            return state
        import numpy as np

        text = state.encode()
        if len(text) == len(self._base):
            sides = np.frombuffer(text, np.uint8)
            places = np.flatnonzero(sides != np.frombuffer(self._base, np.uint8))
            if len(places) <= MAX_CHANGES:
                return Delta(self._base, places.astype("I").tobytes(), sides[places].tobytes())
        self._base = text
        return Delta(text, b"", b"")


class PackedStates(tuple[str, ...]):
    """A tuple of states that makes each one only when it is read."""

    def __iter__(self) -> Iterator[str]:
        return (str(item) for item in tuple.__iter__(self))

    def __reversed__(self) -> Iterator[str]:
        return (self[n] for n in reversed(range(len(self))))

    def __getitem__(self, index: SupportsIndex | slice) -> Any:
        item = super().__getitem__(index)
        return PackedStates(item) if isinstance(index, slice) else str(item)

    def __eq__(self, other: object) -> bool:
        alike = isinstance(other, tuple) and len(self) == len(other)
        return alike and all(a == b for a, b in zip(self, other, strict=True))  # type: ignore[call-overload]

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(tuple(map(_Hashed, self)))

    def __contains__(self, state: object) -> bool:
        return any(one == state for one in self)

    def __add__(self, other: Any) -> Any:
        return PackedStates(super().__add__(other))

    def __radd__(self, other: Any) -> Any:
        return PackedStates(tuple.__add__(other, self))

    def __mul__(self, times: SupportsIndex) -> Any:
        return PackedStates(super().__mul__(times))

    def __repr__(self) -> str:
        return repr(tuple(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return PackedStates, (list(super().__iter__()),)

    def count(self, state: Any) -> int:
        return sum(one == state for one in self)

    def index(self, state: Any, *bounds: SupportsIndex) -> int:
        return [one == state for one in self].index(True, *bounds)


class _Hashed:
    """Stands for a state in a tuple's hash, without keeping it."""

    def __init__(self, state: str) -> None:
        self._hash = hash(state)

    def __hash__(self) -> int:
        return self._hash


def states_of(packed: Iterable[str | Delta]) -> tuple[str, ...]:
    """The results of a `Packer` as a tuple of states."""
    items: list[Any] = list(packed)
    return PackedStates(items) if any(isinstance(item, Delta) for item in items) else tuple(items)
