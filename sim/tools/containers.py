"""Containers that cannot be changed, so that descriptions and results can be hashed.

`PackedStates` stores the states of a long chain as their differences from a few whole ones.
"""

import operator
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple, NoReturn, SupportsIndex, TypeVar

LONG = 512
"""A state of fewer rotors is kept whole, since its difference would take as much room."""

MAX_CHANGES = 64
"""A state that differs from the last whole one in more rotors is the next whole one."""


K = TypeVar("K")

V = TypeVar("V")


class FrozenDict(dict[K, V]):
    """A `dict` that cannot be changed, and so can be hashed. `json` takes it like any other."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),)

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("this table cannot be changed; dict(table) gives a copy that can be")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse


class Delta(NamedTuple):
    """A packed state: the whole state `base`, changed to `sides` at the indices `places`.

    `places` holds the bytes of an array of unsigned integers.
    """

    base: bytes
    places: bytes
    sides: bytes

    def __str__(self) -> str:
        state = bytearray(self.base)
        for place, side in zip(memoryview(self.places).cast("I"), self.sides, strict=True):
            state[place] = side
        return state.decode()


class Packer:
    """A packer of states that follow one another. `str()` of a result is the state again."""

    def __init__(self) -> None:
        self._base = b""
        self._last_state = ""
        self._last_packed = Delta(b"", b"", b"")

    def __call__(self, state: str) -> str | Delta:
        if len(state) < LONG:
            return state
        # A run meets a state several times in a row, and one `Delta` serves for them all.
        if state != self._last_state:
            self._last_state = state
            self._last_packed = self._pack(state)
        return self._last_packed

    def _pack(self, state: str) -> Delta:
        import numpy as np

        text = state.encode()
        if len(text) == len(self._base):
            sides = np.frombuffer(text, np.uint8)
            places = np.flatnonzero(sides != np.frombuffer(self._base, np.uint8))
            if len(places) <= MAX_CHANGES:
                return Delta(self._base, places.astype("I").tobytes(), sides[places].tobytes())
        self._base = text
        return Delta(text, b"", b"")


def _comparison(compare: Callable[[Any, Any], bool]) -> Callable[[Any, Any], Any]:
    """Make a method that compares as tuples do: by the first unequal items, or else by length."""

    def method(items: tuple[Any, ...], other: object) -> Any:
        if not isinstance(other, tuple):
            return NotImplemented
        for own_item, other_item in zip(items, other, strict=False):
            if own_item != other_item:
                return compare(own_item, other_item)
        return compare(len(items), len(other))

    return method


class LazyTuple(tuple[V, ...]):
    """A tuple whose items are made only when they are read, by its `__iter__` and `__getitem__`.

    It must replace every method of `tuple` that looks at the real items.
    """

    __eq__ = _comparison(operator.eq)
    __ne__ = _comparison(operator.ne)
    __lt__ = _comparison(operator.lt)
    __le__ = _comparison(operator.le)
    __gt__ = _comparison(operator.gt)
    __ge__ = _comparison(operator.ge)

    def __reversed__(self) -> Iterator[V]:
        return (self[n] for n in reversed(range(len(self))))

    def __hash__(self) -> int:
        return hash(tuple(map(_Hashed, self)))

    def __contains__(self, item: object) -> bool:
        return any(member == item for member in self)

    def __add__(self, other: Any) -> Any:
        return (*self, *other) if isinstance(other, tuple) else NotImplemented

    def __radd__(self, other: Any) -> Any:
        return (*other, *self) if isinstance(other, tuple) else NotImplemented

    def __mul__(self, times: SupportsIndex) -> Any:
        return tuple(self) * times

    def __rmul__(self, times: SupportsIndex) -> Any:
        return self * times

    def __getnewargs__(self) -> tuple[Any, ...]:
        return (tuple(self),)

    def __repr__(self) -> str:
        return repr(tuple(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return tuple, (list(self),)

    def count(self, item: Any) -> int:
        return sum(1 for member in self if member == item)

    def index(self, item: Any, *bounds: SupportsIndex) -> int:
        is_equal = tuple(member == item for member in self)
        return is_equal.index(True, *bounds)


class PackedStates(LazyTuple[str]):
    """A tuple of states whose real items are `Delta`s. It stays packed when it is joined or cut."""

    def __iter__(self) -> Iterator[str]:
        return (str(item) for item in tuple.__iter__(self))

    def __getitem__(self, index: SupportsIndex | slice) -> Any:
        item = tuple.__getitem__(self, index)
        return PackedStates(item) if isinstance(index, slice) else str(item)

    def __add__(self, other: Any) -> Any:
        if not isinstance(other, tuple):
            return NotImplemented
        return PackedStates(tuple.__add__(self, other))

    def __radd__(self, other: Any) -> Any:
        if not isinstance(other, tuple):
            return NotImplemented
        return PackedStates(tuple.__add__(other, self))

    def __mul__(self, times: SupportsIndex) -> Any:
        return PackedStates(tuple.__mul__(self, times))

    def __reduce__(self) -> tuple[Any, ...]:
        return PackedStates, (list(tuple.__iter__(self)),)


class _Hashed:
    """A stand-in for an item in a tuple's hash, which does not keep the item."""

    def __init__(self, item: object) -> None:
        self._hash = hash(item)

    def __hash__(self) -> int:
        return self._hash


def states_of(packed: Iterable[str | Delta]) -> tuple[str, ...]:
    """Gather the results of a `Packer` into a tuple of states."""
    items: list[Any] = list(packed)
    if any(isinstance(item, Delta) for item in items):
        return PackedStates(items)
    return tuple(items)
