"""A transition graph in networkx, whose file formats hold only plain values."""

from typing import TYPE_CHECKING, Any

import networkx

_Base = networkx.MultiDiGraph[str] if TYPE_CHECKING else networkx.MultiDiGraph


class EdgeData(dict[str, Any]):
    """`data["flips"]` is a tuple. The writers read `items()`, which has it as text such as "2
    1"."""

    def items(self) -> Any:
        return {
            key: " ".join(map(str, value)) if key == "flips" and isinstance(value, tuple) else value
            for key, value in super().items()
            if value is not None
        }.items()

    def __reduce__(self) -> tuple[Any, ...]:
        return EdgeData, (dict(self),)


class Network(_Base):  # type: ignore[misc, valid-type]
    edge_attr_dict_factory = EdgeData
