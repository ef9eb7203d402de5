"""What the labels of a state machine mean, in the dialect of the tool that wrote them."""

import re
from collections import defaultdict
from enum import Enum, auto

from sim.errors import InputError
from sim.files.dot.digraph import Arrow, Digraph, warn, warn_of

ACTIVE_FILL = "darksalmon"
"""The colour in which `transitions` draws the state that its machine is in."""

_CLOSING = {"(": ")", "[": "]", "{": "}"}
_ACTION = re.compile(r"(entry|exit|do) ?/|- (enter|exit|timeout)\b")
"""The start of a line that gives a state's action, below its name."""


class Dialect(Enum):
    """The tool that wrote a file, which decides how its labels are read."""

    PLAIN = auto()
    LEARNED = auto()  # AALpy and LearnLib
    PYFORMLANG = auto()
    TRANSITIONS = auto()
    STATEMACHINE = auto()

    @property
    def is_statechart(self) -> bool:
        """Whether its labels may have guards and actions."""
        return self in (Dialect.TRANSITIONS, Dialect.STATEMACHINE)


def dialect_of(digraph: Digraph) -> Dialect:
    """Tell the tool by the marks that it leaves in every file."""
    nodes = digraph.nodes
    if any("is_start" in keys for keys in nodes.values()):
        return Dialect.PYFORMLANG
    if any(node.startswith("__initial_") for node in nodes):
        return Dialect.STATEMACHINE
    if "__start0" in nodes:
        return Dialect.LEARNED
    is_rounded = any("rounded" in keys.get("style", "") for keys in nodes.values())
    if is_rounded and digraph.keys.get("directed", "").lower() == "true":
        return Dialect.TRANSITIONS
    if is_rounded and nodes.get("i", {}).get("fillcolor") == "black":  # its version 2
        return Dialect.STATEMACHINE
    return Dialect.PLAIN


def state_names(digraph: Digraph, nodes: list[str], dialect: Dialect) -> dict[str, str]:
    """Name each node by its label, or by its own name if the labels do not tell them apart."""
    names = {}
    cut = []
    for node in nodes:
        label = digraph.label_of(node)
        name = label
        if digraph.nodes[node].get("shape", "").lower() in ("record", "mrecord"):
            name = re.split(r"(?<!\\)\|", label)[0].strip("{} ")
        first, *others = name.split("\n")
        if dialect.is_statechart or any(map(_ACTION.match, others)):
            name = first
        if name != label:
            cut.append(f"the node {node[:40]!r}")
        names[node] = " ".join(name.split()) or node
    warn_of(cut, "what follows the name in its label is left out, as a rig shows only its state")
    if len(set(names.values())) < len(names):
        warn("some states have the same label, so all go by the names of their nodes")
        return {node: node for node in nodes}
    return names


def moves_of(arrows: list[Arrow], dialect: Dialect) -> list[tuple[str, list[str], str]]:
    """Return each arrow with the inputs in its label, and warn of each kind of guess."""
    moves = []
    guesses = defaultdict(list)
    for arrow in arrows:
        notes: list[str] = []
        try:
            inputs = _inputs(arrow, dialect, notes)
        except InputError as error:
            raise InputError(f"{arrow.place}: {error}") from None
        moves.append((arrow.source, inputs, arrow.end))
        for note in dict.fromkeys(notes):
            guesses[note].append(arrow.place)
    for note, places in guesses.items():
        warn_of(places, note)
    return moves


def _inputs(arrow: Arrow, dialect: Dialect, notes: list[str]) -> list[str]:
    """Return the inputs in an arrow's label, and add a note to `notes` for each guess."""
    if dialect.is_statechart and ("lhead" in arrow.keys or "ltail" in arrow.keys):
        raise InputError(
            "it joins a state that has states within it; make the state machine flat, with no "
            "such nesting"
        )
    if dialect is Dialect.PYFORMLANG and "->" not in arrow.label:
        return [arrow.label]  # it writes an edge for each input, and no outputs
    inputs = []
    for line in arrow.label.split("\n"):
        if dialect is Dialect.STATEMACHINE and line.startswith("["):
            notes.append("the condition in [ ] is left out, so the move is always made")
        else:
            inputs += _inputs_in_line(line, dialect, notes)
    return inputs or [""]


def _inputs_in_line(line: str, dialect: Dialect, notes: list[str]) -> list[str]:
    """Return the inputs in one line of a label, and add a note to `notes` for each guess."""
    if len(line) == 1:
        return [line]
    unbracketed = _masked(line)
    # An output of a learned machine is any text at all.
    checked = unbracketed.partition("/")[0] if dialect is Dialect.LEARNED else unbracketed
    if re.search(r"→|->|;", checked):
        raise InputError("its label works a stack or a tape, so this is no finite automaton")

    pieces = _without_outputs(_split(line, r",|\s\|\s"), notes)
    if len(pieces) > 1:
        if dialect is Dialect.LEARNED:
            notes.append("its label is taken for a list of several inputs")
        elif " | " in unbracketed and dialect is not Dialect.TRANSITIONS:
            notes.append("the | is taken to stand between inputs")
    if any(re.search(r".\|.", _masked(piece)) for piece in pieces):
        notes.append("a | with no spaces round it is taken for part of an input's name")

    if dialect.is_statechart:
        unguarded = [piece.partition(" [")[0] for piece in pieces]
        if unguarded != pieces:
            notes.append("the condition in [ ] is left out, so the move is always made")
        pieces = unguarded
    if dialect is Dialect.STATEMACHINE and any(" " in piece for piece in pieces):
        # Only a space stands between two events, and version 3 writes turn_on as "Turn on".
        gap = r" (?=[A-Z])" if line[0].isupper() else " "
        pieces = [event for piece in pieces for event in re.split(gap, piece)]
        notes.append("a space may stand within a name or between two, so check the inputs")
    return pieces


def _without_outputs(pieces: list[str], notes: list[str]) -> list[str]:
    """Keep only the inputs from a list in which some pieces are pairs of input/output."""
    # A slash that comes first in a piece is an input itself, so the first character is skipped.
    pairs = [index for index, piece in enumerate(pieces) if "/" in _masked(piece)[1:]]
    if not pairs:
        return pieces
    first, last = pairs[0], pairs[-1]
    notes.append("the outputs after each / are left out, as a rig shows only its state")
    if last < len(pieces) - 1:
        notes.append("all that follows the last / is taken for output, and for no input")
    if len(pairs) <= last - first:
        notes.append("a word between two pairs of input/output is taken for an input")
    inputs = [piece[:1] + _split(piece[1:], "/", strip=False)[0] for piece in pieces[: last + 1]]
    return [name.strip() for name in inputs]


def _split(text: str, separator: str, strip: bool = True) -> list[str]:
    """Split the text at each separator that stands outside brackets."""
    pieces = []
    start = 0
    for match in re.finditer(separator, _masked(text)):
        pieces.append(text[start : match.start()])
        start = match.end()
    pieces.append(text[start:])
    return [piece.strip() for piece in pieces] if strip else pieces


def _masked(text: str) -> str:
    """Blank out what stands in brackets. One that is itself an input, as in "(,)", opens none."""
    opened: list[int] = []
    spans: list[tuple[int, int]] = []
    for index, letter in enumerate(text):
        ends_input = text[index + 1 : index + 3].lstrip().startswith((",", "/"))
        follows_name = text[index - 1 : index].isalnum()
        if letter in _CLOSING and (follows_name or not ends_input):
            opened.append(index)
        elif opened and letter == _CLOSING[text[opened[-1]]]:
            start = opened.pop()
            while spans and spans[-1][0] > start:
                spans.pop()
            spans.append((start, index))
    letters = list(text)
    for start, end in spans:
        letters[start:end] = "_" * (end - start)
    return "".join(letters)
