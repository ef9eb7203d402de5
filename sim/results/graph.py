"""A transition graph, and its forms as JSON, DOT and networkx."""

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any, Literal, cast

from sim.errors import InputError
from sim.tools.display import printable, rendered

if TYPE_CHECKING:
    from networkx import MultiDiGraph

Direction = Literal["up", "down"]

RACE_MARKS = {False: "", True: " race", None: " race?"}
"""What is added to the label of an edge, for each value of its `race`."""


@dataclass(frozen=True)
class Edge:
    """One arrow of the transition graph: which state follows another as the rod moves on.

    Attributes
    ----------
    before, after
        The two states.
    direction
        The way that the rod goes: "up" or "down".
    drive
        The threshold, in cm.
    flips
        The rotors that flip, from 1, in order. More than one is an avalanche.
    race
        Whether another order of the flips would end in another state; `None` if there were too many
        to try.

    Examples
    --------
    >>> edge = sim.graph("latch").edges[0]
    >>> edge.before, edge.direction, edge.after, round(edge.drive, 2)
    ('--', 'up', '+-', 6.85)
    """

    before: str
    direction: Direction
    after: str
    drive: float
    flips: tuple[int, ...]
    race: bool | None = False


@dataclass(frozen=True)
class Graph:
    """A transition graph, which says which state follows which as the rod goes up or down.

    Attributes
    ----------
    name
        The name of its rig or model.
    edges
        Each `Edge`.
    whole
        False if the states beyond the start were too many, and are left out.

    Examples
    --------
    >>> graph = sim.graph("latch")
    >>> graph.states, graph.to_networkx().number_of_edges()
    (['--', '-+', '+-', '++'], 6)
    """

    name: str
    edges: tuple[Edge, ...]
    whole: bool = True

    @property
    def states(self) -> list[str]:
        """The states by their number of `+`, and then with the `+` from the last rotor forward."""
        states = {state for edge in self.edges for state in (edge.before, edge.after)}
        minus_first = sorted(states, reverse=True)  # As a character, "-" comes after "+".
        return sorted(minus_first, key=lambda state: state.count("+"))

    @property
    def stability(self) -> dict[str, tuple[float | None, float | None]]:
        """The rod's positions between which each state is stable. `None` means no limit."""
        thresholds = {(edge.before, edge.direction): edge.drive for edge in self.edges}
        origins = {edge.before for edge in self.edges}
        ranges = {}
        for state in self.states:
            if state in origins:
                ranges[state] = thresholds.get((state, "down")), thresholds.get((state, "up"))
        return ranges

    @property
    def unreachable(self) -> list[str]:
        """The states that the rod cannot reach once all the rotors have been down, or all up."""
        import networkx

        network = self.to_networkx()
        saturated = {state for state in network if len(set(state)) == 1 and "?" not in state}
        reached = set(saturated)
        for state in saturated:
            reached |= networkx.descendants(network, state)
        return [state for state in self.states if state not in reached]

    @property
    def components(self) -> list[list[str]]:
        """The strongly connected components: within one, each state can lead to every other."""
        import networkx

        place = {state: n for n, state in enumerate(self.states)}
        components = []
        for states in networkx.strongly_connected_components(self.to_networkx()):
            components.append(sorted(states, key=lambda state: place[state]))
        return sorted(components, key=lambda component: place[component[0]])

    def same_edges(self, other: "Graph") -> bool:
        """Tell whether two graphs have the same transitions, whatever their thresholds.

        The order of the flips within an avalanche plays no part either.
        """
        if not isinstance(other, Graph):
            raise InputError(
                f"a Graph is needed, such as sim.graph gives, not a {type(other).__name__}"
            )
        return transitions_of(self) == transitions_of(other)

    def _repr_png_(self) -> bytes | None:
        return cast(bytes | None, rendered("graph_png", self))

    def to_json(self) -> dict[str, Any]:
        """Return what `hysterons graph --json` prints of the graph."""
        edges = [asdict(edge) | {"flips": list(edge.flips)} for edge in self.edges]
        return {
            "name": self.name,
            "states": self.states,
            "edges": edges,
            "stability": self.stability,
            "unreachable": self.unreachable,
            "components": self.components,
        }

    def to_networkx(self) -> "MultiDiGraph[str]":
        """Return a networkx graph. An edge has its direction as key, and the fields of `Edge`."""
        from sim.results.network import Network

        graph = Network(name=self.name)
        for edge in self.edges:
            graph.add_edge(edge.before, edge.after, edge.direction, **asdict(edge))
        return graph

    def to_dot(self) -> str:
        """Write the graph in Graphviz's language."""
        lines = [
            f'label="{_escaped_for_dot(self.name[:200])}"; labelloc=t; rankdir=BT',
            "node [shape=box, style=rounded, fontname=monospace]",
        ]
        # States with the same number of `+` stand in one row.
        rows: dict[int, list[str]] = {}
        for state in self.states:
            rows.setdefault(state.count("+"), []).append(f'"{state}"')
        for row in rows.values():
            lines.append("{rank=same; " + "; ".join(row) + "}")
        lines += [f'"{state}" [style="rounded,dashed"]' for state in self.unreachable]
        lines += [_edge_in_dot(edge) for edge in self.edges]
        body = "".join(f"  {line};\n" for line in lines)
        return "digraph {\n" + body + "}\n"


def _escaped_for_dot(text: str) -> str:
    return printable(text).replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")


def _edge_in_dot(edge: Edge) -> str:
    """Write an edge, which is dashed if the rod goes down, and bold if it is an avalanche."""
    attributes = [f'label="{edge.drive:.2f}{RACE_MARKS[edge.race]}"']
    if edge.direction != "up":
        attributes.append("style=dashed")
    if len(edge.flips) > 1:
        attributes.append("penwidth=2.5")
    return f'"{edge.before}" -> "{edge.after}" [{", ".join(attributes)}]'


def transitions_of(graph: Graph) -> frozenset[tuple[str, Direction, str]]:
    """Return a graph's edges without their thresholds and their flips."""
    return frozenset((edge.before, edge.direction, edge.after) for edge in graph.edges)
