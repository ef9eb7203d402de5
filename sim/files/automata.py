"""State machines as other programs save them: what every format must keep to."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from sim.errors import InputError, validated
from sim.rig.machine import Machine

MAX_CHARACTERS = 300_000
"""Of a DOT or a JFLAP file. The largest graph or machine that a design takes needs far fewer."""

_NOTHING_READ = ("", "ε", "ϵ", "λ", "ɛ", "eps", "epsilon", "lambda", "@epsilon")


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
    open_brackets: list[int] = []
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
    """A machine with no paths. `names` has each state's name by the id that the rest go by.

    A move is a state, its inputs, and the state that follows. The inputs are a list of names, or a
    text that is split by `listed_inputs`.
    """
    for name, count in Counter(names.values()).items():
        if count > 1:
            raise InputError(f"{count} states have the name '{name}'; give each its own")
    first = [names[state] for state in dict.fromkeys(starts)]
    if not first:
        raise InputError("no state is marked as the start")
    if first[1:]:
        raise InputError(
            f"'{first[0]}' and '{first[1]}' are both starts, so it is not deterministic"
        )
    rows: dict[str, dict[str, str]] = {name: {} for name in names.values()}
    for source, symbols, end in moves:
        before, after = names[source], names[end]
        for key in listed_inputs(symbols) if isinstance(symbols, str) else symbols:
            if key.lower() in _NOTHING_READ:
                raise InputError(
                    f"the move from {before} to {after} reads no input, so the machine is not "
                    "deterministic"
                )
            if rows[before].setdefault(key, after) != after:
                raise InputError(
                    f"the input {key} leads from {before} to two states, {rows[before][key]} and "
                    f"{after}, so the machine is not deterministic"
                )
    finals = [names[state] for state in accepting]
    return validated(lambda: Machine(start=first[0], next=rows, accepting=finals))
