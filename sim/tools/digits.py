"""Decide how many digits of a number are printed for a person to read.

A length in cm gets two decimals, which is finer than anyone can set a rod. A number with no such
unit gets four significant digits. More are printed only where two different numbers would look
the same, or where a number is to be pasted into a command and would no longer work.

JSON, tables in files and saved rigs do not come here, and keep every digit.
"""

from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from math import floor, isfinite, log10

USUAL_DECIMALS = 2

SAME_LENGTH = 1e-6
"""Two lengths that are no further apart than this, in cm, differ only by rounding errors."""

SAME_SHARE = 1e-9
"""The same for numbers in any other unit, as a share of the largest of them."""

MOST_PASTED_DECIMALS = 15


class Digits:
    """The printed form of some numbers that are read together, such as those of one table.

    Different numbers never look the same, and those that differ only by rounding errors always do.
    Pass `in_cm=False` for numbers with any other unit, or with none.
    """

    def __init__(self, values: Iterable[float | None], in_cm: bool = True) -> None:
        ordered = sorted({value for value in values if value is not None and isfinite(value)})
        largest = max(map(abs, ordered), default=0.0)
        noise = SAME_LENGTH if in_cm else SAME_SHARE * largest
        self._usual = USUAL_DECIMALS
        if largest > noise:
            # In cm, this adds decimals only for a rig so small that two would show next to nothing.
            significant = 2 if in_cm else 4
            self._usual = max(USUAL_DECIMALS, significant - 1 - floor(log10(largest)))

        groups = _equal_groups(ordered, noise)
        decimals = _decimals_that_separate([group[0] for group in groups], self._usual)
        self._most = max(decimals, default=self._usual)
        self._texts: dict[float, str] = {}
        for group, count in zip(groups, decimals, strict=True):
            self._texts.update(dict.fromkeys(group, f"{group[0]:z.{count}f}"))

    def text(self, value: float) -> str:
        """Print a number. One that was not among those given gets the usual decimals."""
        return self._texts.get(value) or f"{value:z.{self._usual}f}"

    def cell(self, value: float | None) -> str:
        """Print a number for a column, with spaces after it that line up the decimal points."""
        if value is None:
            return ""
        text = self.text(value)
        _, _, decimals = text.partition(".")
        return text + " " * (self._most - len(decimals))


def readable(value: float, beside: Iterable[float | None] = (), in_cm: bool = True) -> str:
    """Print one number, with enough digits to tell it from those that stand `beside` it."""
    return Digits([value, *beside], in_cm).text(value)


def position_words(value: float, beside: Iterable[float | None] = (), in_cm: bool = True) -> str:
    """Print a position as `readable` does, followed by "cm" if that is its unit."""
    return readable(value, beside, in_cm) + (" cm" if in_cm else "")


def pasteable(values: Sequence[float], still_work: Callable[[list[float]], bool]) -> list[str]:
    """Print numbers with the fewest decimals at which they `still_work`, or else with all."""
    chosen = list(values)
    for decimals in range(MOST_PASTED_DECIMALS + 1):
        rounded = [round(value, decimals) for value in values]
        if still_work(rounded):
            chosen = rounded
            break
    # Adding zero turns −0.0 into 0.0.
    return [repr(float(value) + 0.0).removesuffix(".0") for value in chosen]


def _equal_groups(ordered: Sequence[float], noise: float) -> list[list[float]]:
    """Split rising numbers into groups, each of which is within `noise` of its first."""
    groups: list[list[float]] = []
    for value in ordered:
        if groups and value - groups[-1][0] <= noise:
            groups[-1].append(value)
        else:
            groups.append([value])
    return groups


def _decimals_that_separate(ordered: Sequence[float], usual: int) -> list[int]:
    """Return the decimals of each of these rising numbers, so that they still rise as printed."""
    decimals = [usual] * len(ordered)
    while True:
        too_coarse: set[int] = set()
        for low, high in pairwise(range(len(ordered))):
            if round(ordered[low], decimals[low]) >= round(ordered[high], decimals[high]):
                fewest = min(decimals[low], decimals[high])
                too_coarse.update(i for i in (low, high) if decimals[i] == fewest)
        if not too_coarse:
            return decimals
        for i in too_coarse:
            decimals[i] += 1
