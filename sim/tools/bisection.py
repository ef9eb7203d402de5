"""Where a function of one number changes its answer."""

from collections.abc import Callable, Iterator
from operator import eq
from typing import TypeVar

T = TypeVar("T")

Sample = tuple[float, T]
"""A number, and the function's answer there."""


def brackets(
    function: Callable[[float], T],
    left: Sample[T],
    right: Sample[T],
    width: float,
    same: Callable[[T, T], bool] = eq,
) -> Iterator[tuple[Sample[T], Sample[T]]]:
    """Two samples at most `width` apart around each change, from `left` to `right`.

    A change that is undone between two samples is not seen.
    """
    if same(left[1], right[1]):
        return
    middle = (left[0] + right[0]) / 2
    if abs(right[0] - left[0]) <= width or middle in (left[0], right[0]):
        yield left, right
        return
    between = middle, function(middle)
    yield from brackets(function, left, between, width, same)
    yield from brackets(function, between, right, width, same)


def boundary(
    holds: Callable[[float], bool], good: float, bad: float, width: float
) -> tuple[float, float]:
    """Bring a value at which a test holds and one at which it fails to within `width`."""
    (good, _), (bad, _) = next(brackets(holds, (good, True), (bad, False), width))
    return good, bad
