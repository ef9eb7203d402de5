"""JFLAP's .jff files: finite automata, and Mealy and Moore machines."""

import re
import warnings
from collections.abc import Iterable
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from sim.errors import InputError
from sim.files.automata import automaton, listed_inputs, require_small
from sim.rig.machine import MAX_TRANSITIONS, Machine

KINDS = ("fa", "mealy", "moore")
"""The values of <type> that can be read. "fa" is a finite automaton."""


MOST_QUOTED = 5
"""A warning quotes this many labels."""

_RANGE = re.compile(r"\[(.)-(.)\]")

_LIKE_A_RANGE = re.compile(r"\[.-.")


def is_jflap(text: str) -> bool:
    return text.lstrip().startswith("<")


def read_jflap(text: str) -> Machine:
    """Read the machine, and warn of all that is left out or taken otherwise than JFLAP takes it."""
    root = _root_of(text)
    states = _states_of(root)
    names = {key: state.get("name", "").strip() or f"q{key}" for key, state in states.items()}
    moves = []
    for number, transition in enumerate(root.iter("transition"), 1):
        source, end = _text_of(transition, "from"), _text_of(transition, "to")
        for key in (source, end):
            if key not in states:
                raise InputError(f"transition {number}: there is no state with the id '{key[:40]}'")
        try:
            moves.append((source, _inputs_of(transition.findtext("read") or ""), end))
        except InputError as error:
            raise InputError(f"the move from {names[source]} to {names[end]} {error}") from None
    if not moves:
        raise InputError("has no transition, so there is nothing for a rig to do")

    def marked(tag: str) -> list[str]:
        return [key for key, state in states.items() if state.find(tag) is not None]

    machine = automaton(names, marked("initial"), marked("final"), moves)
    _warn_of_guesses(root, (key for _, keys, _ in moves for key in keys))
    _warn_of_what_is_left_out(root)
    return machine


def _root_of(text: str) -> Element:
    """Parse the XML, and refuse any but that of a finite automaton."""
    require_small(text)
    if "<!ENTITY" in text:  # entities can grow without bound, and JFLAP writes none
        raise InputError("declares XML entities, which no JFLAP file does")
    try:
        root = ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise InputError(f"syntax error in this XML: {error}") from None
    kind = _text_of(root, "type")
    if kind not in KINDS:
        raise InputError(
            f"its <type> is '{kind[:40]}' and not 'fa', 'mealy' or 'moore', so it is no finite "
            "automaton of JFLAP"
        )
    return root


def _text_of(element: Element, tag: str) -> str:
    return (element.findtext(tag) or "").strip()


def _states_of(root: Element) -> dict[str, Element]:
    """Return each state by its id."""
    states: dict[str, Element] = {}
    for state in root.iter("state"):
        key = state.get("id", "").strip()
        if key in states:
            raise InputError(f"two states have the id '{key[:40]}'")
        states[key] = state
    return states


def _inputs_of(label: str) -> list[str]:
    """Return the inputs that a transition reads. An error's text follows the move's name."""
    if label.isspace():
        raise InputError("reads a blank, which cannot be an input's name; use a letter for it")
    label = label.strip()
    pieces = [label] if _RANGE.fullmatch(label) else listed_inputs(label)
    inputs: list[str] = []
    for piece in pieces:
        inputs += _expanded(piece)
        if len(inputs) > MAX_TRANSITIONS:
            raise InputError(
                f"reads too many inputs; a state machine may have at most {MAX_TRANSITIONS} "
                "transitions"
            )
    return inputs


def _expanded(piece: str) -> list[str]:
    """Return each character of a range such as [0-9], or else the piece as it is."""
    ends = _RANGE.fullmatch(piece)
    if ends:
        first, last = map(ord, ends.groups())
        if first > last:
            raise InputError(f"reads the range {piece}, which runs backward and so is empty")
        return [chr(code) for code in range(first, last + 1)]
    if _LIKE_A_RANGE.search(piece):
        raise InputError(
            f"reads '{piece[:40]}', of which JFLAP takes only the first range; give each range a "
            "transition of its own"
        )
    return [piece]


def _warn_of_guesses(root: Element, inputs: Iterable[str]) -> None:
    """Warn of labels that JFLAP reads letter by letter, which their authors seldom mean."""
    labels = [_text_of(transition, "read") for transition in root.iter("transition")]
    lists = [
        label for label in labels if len(listed_inputs(label)) > 1 and not _RANGE.fullmatch(label)
    ]
    if lists:
        _warn(
            f"a label with commas is taken for a list of inputs ({_quoted(lists)}), though JFLAP "
            "reads it letter by letter"
        )
    words = [name for name in inputs if len(name) > 1]
    if words:
        _warn(
            f"a label of several letters is taken for the name of one input ({_quoted(words)}), "
            "though JFLAP reads it letter by letter"
        )


def _warn_of_what_is_left_out(root: Element) -> None:
    outputs = [*root.iter("transout"), *root.iter("output")]
    if any((output.text or "").strip() for output in outputs):
        _warn("the outputs are left out, as a rig shows only its state")
    labels = [_text_of(state, "label") for state in root.iter("state")]
    if any(labels):
        quoted = _quoted(label for label in labels if label)
        _warn(f"the states go by their names, and their labels are left out ({quoted})")


def _quoted(labels: Iterable[str]) -> str:
    """List the first few distinct labels for a warning."""
    distinct = list(dict.fromkeys(labels))
    listed = ", ".join(f"'{label[:40]}'" for label in distinct[:MOST_QUOTED])
    return f"{listed}, …" if len(distinct) > MOST_QUOTED else listed


def _warn(message: str) -> None:
    warnings.warn(message, stacklevel=4)
