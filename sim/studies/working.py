"""The ranges of one parameter in which a rig or a model does what it must."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import TypeVar

from sim.rig.model import Model
from sim.rig.parts import Rig
from sim.tools.bisection import brackets

Subject = TypeVar("Subject", bound=Rig | Model)

Verdict = tuple[float, bool]
"""A value of the parameter, and whether the subject works there."""


def with_any_states(subject: Subject) -> Subject:
    """Give a subject with no `expect` one that any states meet, so that only the rest is asked."""
    if subject.drive.expect:
        return subject
    any_states = ["*"] * len(subject.drive.path)
    return replace(subject, drive=replace(subject.drive, expect=any_states))


def limits_between(
    works_at: Callable[[float], bool], width: float, ends: tuple[Verdict, Verdict]
) -> list[float]:
    """Find where working begins or ends between two values, if their verdicts differ."""
    return [(left[0] + right[0]) / 2 for left, right in brackets(works_at, *ends, width)]


def ranges_of(
    verdicts: Sequence[Verdict], limits: Sequence[float]
) -> tuple[tuple[float, float], ...]:
    """Return the two ends of each range that works. The verdicts and the limits must be rising."""
    lowest, works_at_lowest = verdicts[0]
    highest, _ = verdicts[-1]
    # The pieces between the limits work and fail by turns.
    pieces = tuple(pairwise([lowest, *limits, highest]))
    first_that_works = 0 if works_at_lowest else 1
    return pieces[first_that_works::2]
