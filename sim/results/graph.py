"""A transition graph, and its forms as JSON, DOT and networkx."""

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any, Literal, cast

from sim.errors import InputError
from sim.tools.display import printable, rendered

if TYPE_CHECKING:
    from networkx import MultiDiGraph

Direction = Literal["up", "down"]

RACE_MARKS = {False: "", True: " race", None: " race?"}


@dataclass(frozen=True)
class Edge:
    """Where a state goes when the rod moves on.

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
        Whether another order would end in another state; `None` if there were too many to try.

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
    """A transition graph.

    Attributes
    ----------
    name
        That of its rig or model.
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
        """In rows by their number of `+`, and within a row from the last rotor to the first."""
        found = {state for edge in self.edges for state in (edge.before, edge.after)}
        return sorted(sorted(found, reverse=True), key=lambda state: state.count("+"))

    @property
    def stability(self) -> dict[str, tuple[float | None, float | None]]:
        """The drives between which each state lasts. `None` is no bound."""
        ends = {(edge.before, edge.direction): edge.drive for edge in self.edges}
        left = {edge.before for edge in self.edges}
        return {s: (ends.get((s, "down")), ends.get((s, "up"))) for s in self.states if s in left}

    @property
    def unreachable(self) -> list[str]:
        """The states that the rod never brings about once it has saturated them all."""
        import networkx

        network = self.to_networkx()
        saturated = {state for state in network if len(set(state)) == 1 and "?" not in state}
        reached = saturated.union(*(networkx.descendants(network, state) for state in saturated))
        return [state for state in self.states if state not in reached]

    @property
    def components(self) -> list[list[str]]:
        """The strongly connected components: within one, each state can lead to every other."""
        import networkx

        place = {state: n for n, state in enumerate(self.states)}
        found = networkx.strongly_connected_components(self.to_networkx())
        return sorted(
            (sorted(one, key=place.__getitem__) for one in found), key=lambda one: place[one[0]]
        )

    def same_edges(self, other: "Graph") -> bool:
        """Whether two graphs have the same transitions, whatever their thresholds.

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
        """What `hysterons graph --json` prints of the graph."""
        edges = [asdict(edge) | {"flips": list(edge.flips)} for edge in self.edges]
        return {"name": self.name, "states": self.states, "edges": edges} | {
            key: getattr(self, key) for key in ("stability", "unreachable", "components")
        }

    def to_networkx(self) -> "MultiDiGraph[str]":
        """Each edge's key is its direction, and it has the attributes of `Edge`."""
        from sim.results.network import Network

        graph = Network(name=self.name)
        for edge in self.edges:
            graph.add_edge(edge.before, edge.after, edge.direction, **asdict(edge))
        return graph

    def to_dot(self) -> str:
        """The graph in Graphviz's language."""
        title = printable(self.name[:200]).replace("\\", "\\\\").replace('"', '\\"')
        lines = [f'label="{title.replace("&", "&amp;")}"; labelloc=t; rankdir=BT']
        lines.append("node [shape=box, style=rounded, fontname=monospace]")
        rows: dict[int, list[str]] = {}
        for state in self.states:
            rows.setdefault(state.count("+"), []).append(f'"{state}"')
        lines += [f"{{rank=same; {'; '.join(row)}}}" for row in rows.values()]
        lines += [f'"{state}" [style="rounded,dashed"]' for state in self.unreachable]
        for edge in self.edges:
            style = "" if edge.direction == "up" else ", style=dashed"
            width = ", penwidth=2.5" if len(edge.flips) > 1 else ""
            label = f"{edge.drive:.2f}{RACE_MARKS[edge.race]}"
            lines.append(f'"{edge.before}" -> "{edge.after}" [label="{label}"{style}{width}]')
        return "digraph {\n" + "".join(f"  {line};\n" for line in lines) + "}\n"


def transitions_of(graph: Graph) -> frozenset[tuple[str, Direction, str]]:
    return frozenset((edge.before, edge.direction, edge.after) for edge in graph.edges)
