"""Bisection, which finds where a function of one number changes its answer."""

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
    """Yield two samples at most `width` apart around each change, from `left` to `right`.

    A change that is undone between two samples is not seen.
    """
    left_number, left_answer = left
    right_number, right_answer = right
    if same(left_answer, right_answer):
        return
    middle = (left_number + right_number) / 2
    no_float_between = middle in (left_number, right_number)
    if abs(right_number - left_number) <= width or no_float_between:
        yield left, right
        return
    between = middle, function(middle)
    yield from brackets(function, left, between, width, same)
    yield from brackets(function, between, right, width, same)


def boundary(
    holds: Callable[[float], bool], good: float, bad: float, width: float
) -> tuple[float, float]:
    """Bring a value at which a test holds and one at which it fails to within `width`."""
    good_sample, bad_sample = next(brackets(holds, (good, True), (bad, False), width))
    return good_sample[0], bad_sample[0]
