"""Graphviz's DOT language, as `hysterons graph`, an automata library or a person writes it.

A digraph whose nodes are states, such as -+, is a transition graph. Any other is a state machine.
"""

import re

from sim.files.dot.digraph import Digraph, Keys, read_digraph, warn
from sim.files.dot.graphs import edges_of, states_of, ways_in
from sim.files.dot.labels import Dialect, dialect_of
from sim.files.dot.machines import is_accepting, machine_of
from sim.rig.machine import Machine

_OPENING = re.compile(
    r"""(?:\s|//.*\n|\#.*\n|/\*(?s:.*?)\*/)*+(strict\s+)?(di)?graph\b
        (?:"(?:[^"\\]|\\.)*"|[^={"])*\{""",
    re.I | re.X,
)


def is_dot(text: str) -> bool:
    return bool(_OPENING.match(text))


def read_dot(text: str) -> list[Keys] | Machine:
    """A state machine, or else each edge with the keys of an `[[edge]]` table."""
    digraph = read_digraph(text)
    states = states_of(digraph)
    return machine_of(digraph) if _is_machine(digraph, states) else edges_of(digraph, states)


def _is_machine(digraph: Digraph, states: dict[str, str]) -> bool:
    """A machine's nodes may be numbered 0 and 1, which are states too. It then shows its kind."""
    if dialect_of(digraph) is not Dialect.PLAIN:
        return True
    joined = {node for arrow in digraph.arrows for node in (arrow.source, arrow.end)}
    if any(set(digraph.label_of(node)) <= {"-", "+", "−"} and node in states for node in joined):
        return False
    has_ways = all(ways_in(keys) for _, _, keys in digraph.arrows)
    if joined <= set(states):
        has_loop = any(arrow.source == arrow.end for arrow in digraph.arrows)
        if not has_ways and (has_loop or any(map(is_accepting, digraph.nodes.values()))):
            return True
        if digraph.arrows and all(_names_inputs(keys) for _, _, keys in digraph.arrows):
            warn(
                "the labels are taken for the inputs of a state machine; for a transition graph, "
                "label the edges up and down, or name the states with - and +"
            )
            return True
        return False
    is_all_words = all(re.search(r"[^\W\d]", digraph.label_of(node) + node) for node in joined)
    return is_all_words or not has_ways


def _names_inputs(keys: Keys) -> bool:
    """Tell whether an edge's label is a word or an input/output pair, and no way or threshold."""
    is_input = re.fullmatch(r"\D+|\w+ ?/.*", keys.get("label", ""), re.S)
    return bool(is_input) and not ways_in(keys)
