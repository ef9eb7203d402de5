"""A digraph as a transition graph, whose nodes are states of the rotors."""

import contextlib
import re

from sim.errors import InputError, Problems
from sim.files.dot.digraph import Arrow, Digraph, Keys, warn_of
from sim.rig.state import parse_state

_THRESHOLD = re.compile(r"-?\d+\.\d+( race\??)?")
_WAYS = {"up": r"\bup\b|↑|^u$", "down": r"\bdown\b|↓|^d$"}


def edges_of(digraph: Digraph, states: dict[str, str]) -> list[Keys]:
    """Return each edge with the keys of an `[[edge]]` table."""
    # Our own graphs label every edge with its threshold, and dash those that go down.
    by_style = any(_is_dashed(keys) for _, _, keys in digraph.arrows) and all(
        _THRESHOLD.fullmatch(keys.get("label", "")) for _, _, keys in digraph.arrows
    )
    problems = Problems()
    edges = [problems.attempt(_edge, arrow, states, by_style) for arrow in digraph.arrows]
    problems.raise_any()
    hidden = [arrow.place for arrow in digraph.invisible if arrow.label]
    warn_of(hidden, "it is invisible, so it is left out")
    unread = [
        arrow.place
        for arrow in digraph.arrows
        if arrow.label and not ways_in(arrow.keys) and not _THRESHOLD.fullmatch(arrow.label)
    ]
    warn_of(unread, "its label says neither up nor down, so the way is taken from its flips")
    return [dict(items) for items in dict.fromkeys(tuple(e.items()) for e in edges if e)]


def states_of(digraph: Digraph) -> dict[str, str]:
    """The state of each node that has one: in a line of its label, or else as its name."""
    states: dict[str, str] = {}
    for node in digraph.nodes:
        for text in (*digraph.label_of(node).split("\n"), node):
            with contextlib.suppress(ValueError):
                states.setdefault(node, parse_state(text, also="?"))
    return states


def _is_dashed(keys: Keys) -> bool:
    return "dashed" in keys.get("style", "")


def ways_in(keys: Keys) -> set[str]:
    words = keys.get("direction", keys.get("label", "")).lower()
    return {way for way, pattern in _WAYS.items() if re.search(pattern, words, re.M)}


def _edge(arrow: Arrow, states: dict[str, str], by_style: bool) -> Keys:
    try:
        before, after = (
            states.get(node) or parse_state(node, also="?") for node in (arrow.source, arrow.end)
        )
    except ValueError as error:
        raise InputError(f"{arrow.place}: a node must be named by its state, but {error}") from None
    ways = ways_in(arrow.keys)
    if by_style:
        ways = {"down" if _is_dashed(arrow.keys) else "up"}
    elif not ways:  # then the way of its flips is taken, if they all go one way
        flips = (new for old, new in zip(before, after, strict=False) if new != old)
        ways = {"up" if side == "+" else "down" for side in flips}
    if len(ways) != 1:
        raise InputError(f'{arrow.place}: say which way the rod goes, with [label="up"] or "down"')
    return {"before": before, "direction": ways.pop(), "after": after}
