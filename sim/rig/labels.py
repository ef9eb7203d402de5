"""Labels, which say what states mean, such as "set" for `+-`.

`Labels` is a table of patterns. `PackedLabels` answers in the same way for the many long states of
a chain, without unpacking them all.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

from sim.rig.state import matches, parse_state
from sim.tools.containers import FrozenDict, PackedStates


class Labels(FrozenDict[str, str]):
    """Patterns of states, each with its text. `*` is any one rotor, and the first match counts."""

    def of(self, state: str) -> str | None:
        """Return the text of a state, if it has one."""
        for pattern, text in self.items():
            if fits(pattern, state):
                return text
        return None


class PackedLabels(Mapping[str, str]):
    """The labels of a long chain's states, which as a `dict` would take hundreds of megabytes."""

    def __init__(self, states: Sequence[str], texts: Sequence[str]) -> None:
        self._states = states
        self._texts = texts

    def __len__(self) -> int:
        return len(self._states)

    def __iter__(self) -> Iterator[str]:
        return iter(self._states)

    def __getitem__(self, state: str) -> str:
        place = self._place_by_hash.get(hash(state))
        if place is None:
            raise KeyError(state)
        return self._texts[place]

    def __repr__(self) -> str:
        return repr(dict(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return PackedLabels, (self._states, self._texts)  # hashes differ from process to process

    def __deepcopy__(self, memo: object) -> Labels:
        """Copy as plain `Labels`, since `dataclasses.asdict` and `astuple` hand this copy out."""
        return Labels(self)

    def of(self, state: str) -> str | None:
        """Return the text of a state, if it has one."""
        return self.get(state)

    @cached_property
    def _place_by_hash(self) -> dict[int, int]:
        return {hash(state): place for place, state in enumerate(self._states)}


def labelled(states: Sequence[str], texts: Sequence[str]) -> Labels | PackedLabels:
    """Make labels for distinct states. `PackedStates` are kept as they are, to save memory."""
    if isinstance(states, PackedStates):
        return PackedLabels(states, texts)
    return Labels(zip(states, texts, strict=True))


def fits(pattern: str, state: str) -> bool:
    """Tell whether a state fits a pattern.

    A pattern of another length, left from before a rig was changed, fits nothing.
    """
    if pattern != "*" and len(pattern) != len(state):
        return False
    return matches(pattern, state)


def labels_of(table: Any) -> Labels | PackedLabels:
    """Read a table of labels as people type it. The first spelling of a pattern counts."""
    if isinstance(table, Labels | PackedLabels):
        return table
    if not isinstance(table, Mapping):
        raise ValueError('must be a table, such as "-+" = "set"')
    texts: dict[str, str] = {}
    for pattern, text in table.items():
        if isinstance(text, bool) or not isinstance(text, str | int | float):
            raise ValueError(f"the label of {pattern} must be text in quotes")
        texts.setdefault(parse_state(pattern, also="*?"), str(text))
    return Labels(texts)
