"""What a machine's states mean."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

from sim.rig.state import matches, parse_state


class Labels(Mapping[str, str]):
    """Patterns of states, each with its text. `*` is any one rotor, and the first match counts."""

    def __init__(self, patterns: Sequence[str] = (), texts: Sequence[str] = ()) -> None:
        self._patterns, self._texts = patterns, texts

    def __len__(self) -> int:
        return len(self._patterns)

    def __iter__(self) -> Iterator[str]:
        return iter(self._patterns)

    def __getitem__(self, pattern: str) -> str:
        place = self._index[0].get(hash(pattern))
        if place is None:
            raise KeyError(pattern)
        return self._texts[place]

    def __repr__(self) -> str:
        return repr(dict(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return Labels, (self._patterns, self._texts)  # hashes differ from process to process

    def of(self, state: str) -> str | None:
        """The text of a state, if it has one."""
        places, wild = self._index
        place = places.get(hash(state), len(self))
        fitting = (n for n in wild if n < place and fits(self._patterns[n], state))
        place = next(fitting, place)
        return self._texts[place] if place < len(self) else None

    @cached_property
    def _index(self) -> tuple[dict[int, int], list[int]]:
        """Each pattern's place by its hash, so that a long chain's are not all kept whole; and the
        places of those with a wildcard."""
        places, wild = dict[int, int](), []
        for n, pattern in enumerate(self._patterns):
            places.setdefault(hash(pattern), n)
            wild += [n] * ("*" in pattern)
        return places, wild


def fits(pattern: str, state: str) -> bool:
    """A pattern of another length, left from before a rig was changed, fits nothing."""
    return (len(pattern) == len(state) or pattern == "*") and matches(pattern, state)


def labels_of(table: Any) -> Labels:
    if isinstance(table, Labels):
        return table
    if not isinstance(table, Mapping):
        raise ValueError('must be a table, such as "-+" = "set"')
    texts: dict[str, str] = {}
    for pattern, text in table.items():
        if isinstance(text, bool) or not isinstance(text, str | int | float):
            raise ValueError(f"the label of {pattern} must be text in quotes")
        texts.setdefault(parse_state(pattern, also="*?"), str(text))
    return Labels(tuple(texts), tuple(texts.values()))
