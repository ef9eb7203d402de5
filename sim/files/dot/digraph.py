"""The nodes and arrows of a DOT text, as Graphviz reads them."""

import html
import os
import re
import tempfile
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any, NamedTuple

from sim.errors import InputError
from sim.files.automata import require_small
from sim.files.dot.screening import (
    ATTRIBUTES,
    LABELS,
    ONE_DIGRAPH,
    PERCENT,
    STATEMENT,
    screened,
    syntax_error,
)

Keys = dict[str, str]
"""The attributes of a node, an edge or a graph."""


_ONE_READER = threading.Lock()  # Graphviz's parser keeps its state in globals


class Arrow(NamedTuple):
    """An edge, from the name of one node to that of another."""

    source: str
    end: str
    keys: Keys

    @property
    def label(self) -> str:
        return self.keys.get("label", "")

    @property
    def place(self) -> str:
        """The words by which a message names it."""
        return f'the edge "{self.source[:40]}" -> "{self.end[:40]}"'


class Digraph(NamedTuple):
    """Each node's attributes by its name, the edges in the file's order, and its own attributes."""

    nodes: dict[str, Keys]
    arrows: list[Arrow]
    invisible: list[Arrow]
    keys: Keys

    def label_of(self, node: str) -> str:
        return self.nodes[node].get("label", "")


def warn(message: str) -> None:
    warnings.warn(message, stacklevel=3)


def warn_of(places: list[str], message: str) -> None:
    """Give one warning for all the places that it applies to, if there are any."""
    if places:
        others = f" (and {len(places) - 1} more)" if len(places) > 1 else ""
        warn(f"{places[0]}{others}: {message}")


def read_digraph(text: str) -> Digraph:
    """Read the one digraph of a DOT text."""
    require_small(text)
    safe = screened(text)
    nodes, edges, keys = _parsed(safe.text, safe.statements)
    if safe.unmerged != safe.text:
        kept = {(edge.source, edge.end, edge.label) for edge in edges}
        _, written, _ = _parsed(safe.unmerged, safe.statements)
        lost = [
            f"{edge.place} with the label {edge.label[:40]!r}"
            for edge in written
            if edge.label and (edge.source, edge.end, edge.label) not in kept
        ]
        warn_of(lost, "a later edge replaces it, as the graph is strict or their keys are equal")

    digraph = Digraph(nodes, [], [], keys)
    for edge in edges:
        direction = edge.keys.get("dir", "forward").lower()
        if "invis" in edge.keys.get("style", ""):
            digraph.invisible.append(edge)
            continue
        if direction != "back":
            digraph.arrows.append(edge)
        if direction in ("back", "both"):
            digraph.arrows.append(Arrow(edge.end, edge.source, edge.keys))
    return digraph


def _parsed(
    text: str, statements: list[dict[str, int]]
) -> tuple[dict[str, Keys], list[Arrow], Keys]:
    """Have Graphviz parse a screened text. Return its nodes, its edges and its attributes."""
    import pygraphviz

    def position(edge: Any) -> tuple[int, int]:
        """Return where an edge stands in the file: its statement, and its tail's place in that."""
        number = int(edge.attr[STATEMENT] or 0)
        return number, statements[number].get(edge[0].replace('"', '\\"'), 0)

    with _ONE_READER, tempfile.TemporaryFile() as log:
        graph = pygraphviz.AGraph()
        has_graph = False
        with _stderr_to(log), suppress(pygraphviz.DotError):
            graph.from_string(text)
            has_graph = True
        log.seek(0)
        complaint = log.read().decode(errors="replace")
        try:
            # After some errors, Graphviz still returns the part that it had read.
            if not has_graph or "Error" in complaint:
                raise _refusal(complaint)
            if not graph.is_directed():
                raise InputError(ONE_DIGRAPH)
            if complaint.strip():
                warn(f"Graphviz says: {complaint.strip().splitlines()[0][:200]}")
            nodes = {_name(node): _keys(node.attr.to_dict(), node) for node in graph.nodes()}
            edges = [
                Arrow(_name(edge[0]), _name(edge[1]), _keys(edge.attr.to_dict()))
                for edge in sorted(graph.edges(), key=position)
            ]
            return nodes, edges, _keys(dict(graph.graph_attr))
        finally:
            graph.close()


@contextmanager
def _stderr_to(log: IO[bytes]) -> Iterator[None]:
    """Catch what Graphviz prints, which goes past `sys.stderr`."""
    try:
        saved = os.dup(2)
    except OSError:  # a program with no console has none
        yield
        return
    try:
        os.dup2(log.fileno(), 2)
        yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)


def _refusal(complaint: str) -> InputError:
    """Turn what Graphviz has printed into an error for the user."""
    if "memory exhausted" in complaint:
        return InputError("one of its statements is past the limit of what Graphviz can read")
    line = re.search(r"in line (\d+)", complaint)
    return syntax_error(line[1] if line else 1)


def _name(node: str) -> str:
    """Return a node's name as the user wrote it."""
    return re.sub(f"^{PERCENT}", "%", str(node))


def _keys(attributes: Keys, node: str = "") -> Keys:
    """Return the attributes that are set, with each label as it is drawn."""
    return {
        key: _drawn(value, node) if key in LABELS else value.strip()
        for key, value in attributes.items()
        if value and key in ATTRIBUTES
    }


def _drawn(label: str, node: str) -> str:
    """Resolve a label's escapes and entities, and leave out its empty lines."""
    label = re.sub(r"\\.", lambda match: str(node) if match[0] == r"\N" else match[0], label)
    label = re.sub(r"\\([nlr\\])", lambda match: "\\" if match[1] == "\\" else "\n", label)
    label = re.sub(r"&#?\w{1,10};", lambda match: html.unescape(match[0]), label)
    return "\n".join(line.strip() for line in label.split("\n") if line.strip())
