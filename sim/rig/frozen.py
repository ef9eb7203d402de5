"""What lets descriptions and results be handled as plain values: hashed, copied and pickled."""

from typing import Any, NoReturn, TypeVar

K = TypeVar("K")
V = TypeVar("V")
Class = TypeVar("Class", bound=type)


def exported(cls: Class) -> Class:
    """Mark a class that `sim` gives by name.

    Pickles then name it `sim.Name`, and so still load after its module has moved.
    """
    cls.__module__ = "sim"
    return cls


@exported
class FrozenDict(dict[K, V]):
    """A `dict` that cannot be changed, and so can be hashed. `json` takes it like any other."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),)

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("this table cannot be changed; dict(table) gives a copy that can be")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse
