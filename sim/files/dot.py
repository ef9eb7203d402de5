"""A transition graph in Graphviz's DOT language, as `hysterons graph` or a person writes it."""

import contextlib
import io
import re
from collections.abc import Iterator
from typing import Any

from sim.errors import InputError, Problems
from sim.rig.state import parse_state

_OPENING = re.compile(r"(?:\s|//.*\n|#.*\n|/\*(?s:.*?)\*/)*+(strict\s+)?(di)?graph\b[^={]*\{", re.I)
_THRESHOLD = re.compile(r"-?\d+\.\d+( race\??)?")
_WAYS = {"up": r"\bup\b|↑|^u$", "down": r"\bdown\b|↓|^d$"}

Arrow = tuple[str, str, dict[str, str]]
"""The names of two nodes, and the attributes of the edge between them."""


def is_dot(text: str) -> bool:
    return bool(_OPENING.match(text))


def read_dot(text: str) -> list[dict[str, str]]:
    """Each edge, with the keys of an `[[edge]]` table. The nodes must be named by their states."""
    import pydot

    with contextlib.redirect_stdout(io.StringIO()) as complaint:  # pydot prints its errors
        graphs = pydot.graph_from_dot_data(text)
    if not graphs:
        line = re.search(r"line:(\d+)", complaint.getvalue())
        raise InputError(
            f"syntax error in this DOT graph, on or after line {line[1] if line else 1}"
        )
    if len(graphs) > 1 or str(graphs[0].get_type()).lower() != "digraph":
        raise InputError("a DOT file must hold one digraph, whose edges are written with ->")
    arrows = list(_arrows(graphs[0]))
    # Our own graphs label every edge with its threshold, and dash those that go down.
    by_style = any(_is_dashed(keys) for _, _, keys in arrows) and all(
        _THRESHOLD.fullmatch(keys.get("label", "")) for _, _, keys in arrows
    )
    problems = Problems()
    edges = [problems.attempt(_edge, arrow, by_style) for arrow in arrows]
    problems.raise_any()
    return [edge for edge in edges if edge]


def _arrows(graph: Any) -> Iterator[Arrow]:
    for edge in sorted(graph.get_edges(), key=lambda edge: edge.get_sequence() or 0):
        keys = {key.lower(): _unquoted(value) for key, value in edge.get_attributes().items()}
        for source in _names(edge.get_source()):
            yield from ((source, end, keys) for end in _names(edge.get_destination()))
    for subgraph in graph.get_subgraphs():
        yield from _arrows(subgraph)


def _names(end: Any) -> list[str]:
    """The end of an edge is one node, or several in braces."""
    return [_unquoted(name) for name in ([end] if isinstance(end, str) else end["nodes"])]


def _unquoted(word: object) -> str:
    return str(word).strip('"').strip()


def _is_dashed(keys: dict[str, str]) -> bool:
    return "dashed" in keys.get("style", "")


def _edge(arrow: Arrow, by_style: bool) -> dict[str, str]:
    source, end, keys = arrow
    place = f'the edge "{source[:40]}" -> "{end[:40]}"'
    try:
        before, after = (parse_state(name, also="?") for name in (source, end))
    except ValueError as error:
        raise InputError(f"{place}: a node must be named by its state, but {error}") from None
    words = keys.get("direction", keys.get("label", "")).lower()
    ways = {way for way, pattern in _WAYS.items() if re.search(pattern, words)}
    if by_style:
        ways = {"down" if _is_dashed(keys) else "up"}
    elif not ways:  # then the way of its flips is taken, if they all go one way
        flips = (new for old, new in zip(before, after, strict=False) if new != old)
        ways = {"up" if side == "+" else "down" for side in flips}
    if len(ways) != 1:
        raise InputError(f'{place}: say which way the rod goes, with [label="up"] or "down"')
    return {"before": before, "direction": ways.pop(), "after": after}
