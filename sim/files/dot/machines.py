"""A digraph as a state machine: which nodes are states, where it starts and where it accepts.

DOT has no word for the start, so drawings show it by an arrow from a node that is no state. Such a
node, and any caption, is here called a *marker*. A node is *bare* if it is drawn with no outline,
and *blank* if it is drawn with no text.
"""

import re

from sim.errors import InputError
from sim.files.automata import automaton
from sim.files.dot.digraph import Arrow, Digraph, Keys, warn, warn_of
from sim.files.dot.labels import ACTIVE_FILL, Dialect, dialect_of, moves_of, state_names
from sim.files.dot.screening import LABELS
from sim.rig.machine import Machine

_BARE_SHAPES = ("none", "point", "plaintext", "plain")
_START_WORD = re.compile(r"_*(start|init|initial|begin)\d*", re.I)


def is_accepting(keys: Keys) -> bool:
    """Tell whether a node has a double border, or is marked as final."""
    is_double = keys.get("shape", "").lower().startswith("double") or keys.get("peripheries") == "2"
    return is_double or keys.get("is_final", "").lower() == "true"


def machine_of(digraph: Digraph) -> Machine:
    """Read the digraph as a deterministic machine, with a warning for each guess."""
    dialect = dialect_of(digraph)
    digraph = digraph._replace(arrows=_with_one_label(digraph.arrows))
    has_labels = any(arrow.label for arrow in digraph.arrows)
    markers = _markers(digraph, dialect) if has_labels else set()
    states = [node for node in digraph.nodes if node not in markers]
    arrows = [arrow for arrow in digraph.arrows if arrow.source not in markers]
    if not any(arrow.label for arrow in arrows):
        raise InputError(
            "its nodes are no states of rotors, and its edges have no labels that name the inputs "
            "of a state machine"
        )
    warn_of([arrow.place for arrow in digraph.invisible], "it is invisible, so it is left out")
    undirected = [arrow.place for arrow in arrows if arrow.keys.get("dir") == "none"]
    warn_of(undirected, "it has no arrowhead, and is taken to lead the way that it is written")
    moves = moves_of(arrows, dialect)
    names = state_names(digraph, states, dialect)

    starts = [arrow.end for arrow in digraph.arrows if arrow.source in markers]
    starts += [node for node in states if _is_start(digraph.nodes[node])]
    active = []
    if dialect is Dialect.TRANSITIONS:
        active = [node for node in states if digraph.nodes[node].get("fillcolor") == ACTIVE_FILL]
    if active and not starts:
        starts = active
        warn(f"'{names[active[0]]}' is drawn as the active state, so it is taken for the start")
    if not starts:
        starts = [arrows[0].source]
        warn(f"no start is marked, so '{names[starts[0]]}' is taken for it")
    # The active state has a double border too, which there does not mean that it accepts.
    accepting = [
        node for node in states if is_accepting(digraph.nodes[node]) and node not in active
    ]
    return automaton(names, starts, accepting, moves)


def _is_start(keys: Keys) -> bool:
    return "true" in (keys.get("root", "").lower(), keys.get("is_start", "").lower())


def _with_one_label(arrows: list[Arrow]) -> list[Arrow]:
    """Let a label beside an arrow, or at one of its ends, serve where it has no other."""
    labelled = []
    moved = []
    dropped = []
    for arrow in arrows:
        texts = [arrow.keys[key] for key in LABELS if arrow.keys.get(key)]
        if texts and not arrow.label:
            moved.append(arrow.place)
        if len(texts) > 1:
            dropped.append(arrow.place)
        labelled.append(arrow._replace(keys=arrow.keys | {"label": texts[0] if texts else ""}))
    warn_of(moved, "it has no label, so the text beside it is taken for its input")
    warn_of(dropped, "it has several labels, and only the main one is read")
    return labelled


def _is_bare(keys: Keys) -> bool:
    """Tell whether the node is drawn with no outline."""
    return keys.get("shape", "").lower() in _BARE_SHAPES or "invis" in keys.get("style", "")


def _is_blank(keys: Keys) -> bool:
    """Tell whether the node is drawn with no text."""
    is_point = keys.get("shape", "").lower() == "point"
    return is_point or "invis" in keys.get("style", "") or not keys.get("label")


def _markers(digraph: Digraph, dialect: Dialect) -> set[str]:
    """Find the nodes that are no states: the tail of the start's arrow, and captions."""
    entered = {arrow.end for arrow in digraph.arrows}
    leaving: dict[str, list[Arrow]] = {node: [] for node in digraph.nodes}
    for arrow in digraph.arrows:
        leaving[arrow.source].append(arrow)
    # Where the states are drawn bare or blank too, that look tells nothing.
    are_bare = all(_is_bare(digraph.nodes[node]) for node in entered)
    are_blank = all(_is_blank(digraph.nodes[node]) for node in entered)
    # A node that looks like a state is only taken for the marker if nothing else shows the start.
    is_start_shown = dialect is not Dialect.PLAIN or any(
        _is_start(keys) or (_is_blank(keys) and leaving[node] and node not in entered)
        for node, keys in digraph.nodes.items()
    )

    markers = set()
    captions = []
    guessed = []
    unread = []
    for node, keys in digraph.nodes.items():
        if node in entered or is_accepting(keys) or "is_start" in keys:
            continue
        labels = [arrow.label for arrow in leaving[node] if arrow.label]
        is_bare = _is_bare(keys) and not are_bare
        is_hidden = _is_blank(keys) and (is_bare or not are_blank)
        labels_say_start = all(map(_START_WORD.fullmatch, labels))
        if not leaving[node]:
            # With no arrows, it is a caption or a spacer, unless it looks like a state.
            if is_bare or is_hidden or keys.get("shape") == "note":
                markers.add(node)
                if not _is_blank(keys):
                    captions.append(f"the node {node[:40]!r}")
        elif not labels:
            # Its arrows read no input, so they can only point to the start.
            markers.add(node)
            if not (is_bare or _is_blank(keys) or _START_WORD.fullmatch(node)):
                guessed.append(leaving[node][0].place)
        elif is_hidden and (_is_bare(keys) or labels_say_start):
            markers.add(node)
            if not labels_say_start:
                unread.append(leaving[node][0].place)
        elif labels_say_start and not is_start_shown and node.lower() == labels[0].lower():
            # It looks like a state, but both it and its arrow are called "start" or the like.
            markers.add(node)
            guessed.append(leaving[node][0].place)
        elif labels_say_start and is_bare:
            markers.add(node)
    warn_of(captions, "it has no edges, and is taken for a caption and not a state")
    warn_of(guessed, "it is taken for the arrow that marks the start, and its tail for no state")
    warn_of(unread, "it marks the start, so its label is left out")
    return markers
