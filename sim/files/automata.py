"""What the readers of state machines share, whichever program saved the file."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from sim.errors import InputError, validated
from sim.rig.machine import Machine

MAX_CHARACTERS = 300_000
"""The limit for a DOT or JFLAP file. The largest graph or machine that a design takes needs far
fewer characters.
"""


_NOTHING_READ = ("", "ε", "ϵ", "λ", "ɛ", "eps", "epsilon", "lambda", "@epsilon")
"""The ways to label a move that reads no input."""


def require_small(text: str) -> None:
    if len(text) > MAX_CHARACTERS:
        raise InputError(
            f"has {len(text):,} characters, and a graph or a state machine has a limit of "
            f"{MAX_CHARACTERS:,}"
        )


def listed_inputs(text: str) -> list[str]:
    """Split a label at its commas, but for those within brackets, as in `SEND[A,B]`."""
    if text == ",":
        return [text]
    pieces: list[str] = []
    open_brackets: list[int] = []  # For each, the index of the piece in which it opened.
    for piece in text.split(","):
        pieces.append(piece)
        for character in piece:
            if character in "([{":
                open_brackets.append(len(pieces) - 1)
            # A bracket that stands alone is an input itself, as in the list "(,)".
            elif character in ")]}" and open_brackets and piece.strip() != character:
                first = open_brackets.pop()
                pieces[first:] = [",".join(pieces[first:])]
    return [piece.strip() for piece in pieces]


def automaton(
    names: Mapping[str, str],
    starts: Iterable[str],
    accepting: Iterable[str],
    moves: Iterable[tuple[str, str | Sequence[str], str]],
) -> Machine:
    """Build a machine with no paths, and refuse one that is not deterministic.

    The states are given by their ids, and `names` has the name for each id.

    A move is a state, its inputs, and the state that follows. The inputs are a list of names, or a
    text that is split by `listed_inputs`.
    """
    for name, count in Counter(names.values()).items():
        if count > 1:
            raise InputError(f"{count} states have the name '{name}'; give each its own")
    start_names = [names[state] for state in dict.fromkeys(starts)]
    if not start_names:
        raise InputError("no state is marked as the start")
    if len(start_names) > 1:
        raise InputError(
            f"'{start_names[0]}' and '{start_names[1]}' are both starts, so it is not deterministic"
        )
    next_states: dict[str, dict[str, str]] = {name: {} for name in names.values()}
    for source, symbols, end in moves:
        before, after = names[source], names[end]
        inputs = listed_inputs(symbols) if isinstance(symbols, str) else symbols
        for symbol in inputs:
            if symbol.lower() in _NOTHING_READ:
                raise InputError(
                    f"the move from {before} to {after} reads no input, so the state machine is "
                    "not deterministic"
                )
            earlier = next_states[before].setdefault(symbol, after)
            if earlier != after:
                raise InputError(
                    f"the input {symbol} leads from {before} to two states, {earlier} and "
                    f"{after}, so the state machine is not deterministic"
                )
    finals = [names[state] for state in accepting]
    return validated(lambda: Machine(start=start_names[0], next=next_states, accepting=finals))
