"""A digraph as a transition graph, whose nodes are states of the rotors."""

import contextlib
import re

from sim.errors import InputError, Problems
from sim.files.dot.digraph import Arrow, Digraph, Keys, warn_of
from sim.rig.state import parse_state

_THRESHOLD = re.compile(r"-?\d+\.\d+( race\??)?")
_DIRECTIONS = {"up": r"\bup\b|↑|^u$", "down": r"\bdown\b|↓|^d$"}


def edges_of(digraph: Digraph, states: dict[str, str]) -> list[Keys]:
    """Return each distinct edge with the keys of an `[[edge]]` table."""
    arrows = digraph.arrows
    # Our own graphs label every edge with its threshold, and dash those that go down.
    has_thresholds = all(_THRESHOLD.fullmatch(arrow.label) for arrow in arrows)
    by_style = has_thresholds and any(_is_dashed(arrow.keys) for arrow in arrows)
    problems = Problems()
    edges = [problems.attempt(_edge, arrow, states, by_style) for arrow in arrows]
    problems.raise_any()

    hidden = [arrow.place for arrow in digraph.invisible if arrow.label]
    warn_of(hidden, "it is invisible, so it is left out")
    unread = [
        arrow.place
        for arrow in arrows
        if arrow.label and not directions_in(arrow.keys) and not _THRESHOLD.fullmatch(arrow.label)
    ]
    warn_of(unread, "its label says neither up nor down, so the way is taken from its flips")
    distinct = {tuple(edge.values()): edge for edge in edges if edge}
    return list(distinct.values())


def states_of(digraph: Digraph) -> dict[str, str]:
    """Return the state of each node that has one, in a line of its label or as its name."""
    states: dict[str, str] = {}
    for node in digraph.nodes:
        for text in (*digraph.label_of(node).split("\n"), node):
            with contextlib.suppress(ValueError):
                states.setdefault(node, parse_state(text, also="?"))
    return states


def _is_dashed(keys: Keys) -> bool:
    return "dashed" in keys.get("style", "")


def directions_in(keys: Keys) -> set[str]:
    """Return those of "up" and "down" that an edge's `direction`, or else its label, names."""
    text = keys.get("direction", keys.get("label", "")).lower()
    return {name for name, pattern in _DIRECTIONS.items() if re.search(pattern, text, re.M)}


def _edge(arrow: Arrow, states: dict[str, str], by_style: bool) -> Keys:
    """Read one arrow. With `by_style`, a dashed line means down and a solid one up."""
    try:
        before = states.get(arrow.source) or parse_state(arrow.source, also="?")
        after = states.get(arrow.end) or parse_state(arrow.end, also="?")
    except ValueError as error:
        raise InputError(f"{arrow.place}: a node must be named by its state, but {error}") from None
    directions = directions_in(arrow.keys)
    if by_style:
        directions = {"down" if _is_dashed(arrow.keys) else "up"}
    elif not directions:  # then the way of its flips is taken, if they all go one way
        flips = (new for old, new in zip(before, after, strict=False) if new != old)
        directions = {"up" if side == "+" else "down" for side in flips}
    if len(directions) != 1:
        raise InputError(f'{arrow.place}: say which way the rod goes, with [label="up"] or "down"')
    return {"before": before, "direction": directions.pop(), "after": after}
