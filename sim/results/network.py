"""A transition graph in networkx.

An edge's `flips` is a tuple and its `race` may be `None`, but GraphML holds neither. networkx gives
a graph no say in how it is written. So its GraphML writers are wrapped here: they get a copy in
plain values of one of our graphs, and any other graph as it is.
"""

from collections.abc import Callable
from functools import wraps
from typing import TYPE_CHECKING, Any

import networkx
from networkx.readwrite.graphml import GraphMLWriter, GraphMLWriterLxml

# The class is generic only in its type stubs.
_Base = networkx.MultiDiGraph[str] if TYPE_CHECKING else networkx.MultiDiGraph


class Network(_Base):  # type: ignore[misc, valid-type]
    """A `MultiDiGraph` that can be written as GraphML."""


def _in_plain_values(network: Network) -> Any:
    """Copy a graph, with its flips as text and without any `race` that is unknown."""
    plain = network.copy()
    for _, _, data in plain.edges(data=True):
        if isinstance(data.get("flips"), tuple):
            data["flips"] = " ".join(map(str, data["flips"]))
        if data.get("race", False) is None:
            del data["race"]
    return plain


def _taking_networks(add_graph: Callable[[Any, Any], None]) -> Callable[[Any, Any], None]:
    """Wrap a GraphML writer's method, so that it gets a `Network` in plain values."""

    @wraps(add_graph)
    def wrapped(writer: Any, graph: Any) -> None:
        if isinstance(graph, Network):
            graph = _in_plain_values(graph)
        add_graph(writer, graph)

    return wrapped


for _writer in (GraphMLWriter, GraphMLWriterLxml):
    _writer.add_graph_element = _taking_networks(_writer.add_graph_element)  # type: ignore[method-assign, assignment]
