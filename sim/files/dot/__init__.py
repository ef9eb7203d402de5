"""Graphviz's DOT language, as `hysterons graph`, an automata library or a person writes it.

A digraph whose nodes are states, such as -+, is a transition graph. Any other is a state machine.
`screening` makes the text safe, and `digraph` has Graphviz parse it. Then either `graphs` or
`machines` gives it its meaning, the latter with `labels`.
"""

import re

from sim.files.dot.digraph import Digraph, Keys, read_digraph, warn
from sim.files.dot.graphs import directions_in, edges_of, states_of
from sim.files.dot.labels import Dialect, dialect_of
from sim.files.dot.machines import is_accepting, machine_of
from sim.rig.machine import Machine

_OPENING = re.compile(
    r"""(?:\s|//.*\n|\#.*\n|/\*(?s:.*?)\*/)*+(strict\s+)?(di)?graph\b
        (?:"(?:[^"\\]|\\.)*"|[^={"])*\{""",
    re.I | re.X,
)
"""Any comments, and then the head of a graph up to its first brace."""


def is_dot(text: str) -> bool:
    return bool(_OPENING.match(text))


def read_dot(text: str) -> list[Keys] | Machine:
    """Read a state machine, or else a graph's edges, each with the keys of an `[[edge]]` table."""
    digraph = read_digraph(text)
    states = states_of(digraph)
    return machine_of(digraph) if _is_machine(digraph, states) else edges_of(digraph, states)


def _is_machine(digraph: Digraph, states: dict[str, str]) -> bool:
    """Tell a state machine from a transition graph. `states` has the nodes that read as states."""
    if dialect_of(digraph) is not Dialect.PLAIN:
        return True
    arrows = digraph.arrows
    joined = {arrow.source for arrow in arrows} | {arrow.end for arrow in arrows}
    if any(set(digraph.label_of(node)) <= {"-", "+", "−"} and node in states for node in joined):
        return False
    has_directions = all(directions_in(arrow.keys) for arrow in arrows)
    if not joined <= set(states):
        is_all_words = all(re.search(r"[^\W\d]", digraph.label_of(node) + node) for node in joined)
        return is_all_words or not has_directions

    # A machine's nodes may be numbered 0 and 1, which are states too. Other signs must then tell.
    has_loop = any(arrow.source == arrow.end for arrow in arrows)
    has_accepting = any(map(is_accepting, digraph.nodes.values()))
    if not has_directions and (has_loop or has_accepting):
        return True
    if arrows and all(_names_inputs(arrow.keys) for arrow in arrows):
        warn(
            "the labels are taken for the inputs of a state machine; for a transition graph, "
            "label the edges up and down, or name the states with - and +"
        )
        return True
    return False


def _names_inputs(keys: Keys) -> bool:
    """Tell whether an edge's label is a word or an input/output, and no direction or threshold."""
    is_input = re.fullmatch(r"\D+|\w+ ?/.*", keys.get("label", ""), re.S)
    return bool(is_input) and not directions_in(keys)
