"""What came of teaching a rig."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from sim.hardware.clashes import Clash
from sim.rig.parts import Rig


def mistakes_in_words(count: int) -> str:
    return "1 mistake" if count == 1 else f"{count:,} mistakes"


@dataclass(frozen=True)
class Learning:
    """A pupil, which is the rig that learns, after its lessons.

    Attributes
    ----------
    rig
        As it now is, hidden errors and all, with the teacher's path and states. Each of the
        teacher's events is one of its `edges`.
    learnt
        Whether it passed every lesson, and `rig` then passes `hysterons test`.
    mistakes
        How many lessons it failed on the way.
    margin
        If it has learnt: how far any one foot can move, in cm, up to 2.
    message
        All this in words.
    failing
        If it has not: the lesson that it failed the most toward the end.
    clashes
        Each `Clash` of a rig that has learnt.
    mistakes_by_round, settings
        The mistakes of each round. For each parameter that was nudged, its value before the first
        round and after each.
    share
        If it has learnt: the yield of copies that are built from `rig`, as `design` counts it.

    Examples
    --------
    >>> taught = sim.learn("pair")
    >>> taught.mistakes == sum(taught.mistakes_by_round), taught.mistakes_by_round[-1]
    (True, 0)
    """

    rig: Rig = field(repr=False)
    learnt: bool
    mistakes: int
    margin: float | None
    message: str
    failing: str | None
    clashes: tuple[Clash, ...] = field(repr=False)
    mistakes_by_round: tuple[int, ...] = field(repr=False)
    settings: Mapping[str, tuple[float, ...]] = field(repr=False, hash=False)
    share: float | None = None
