"""The one rule for ties. People type round numbers, so rounding must never decide a flip.

Positions of the rod and thresholds that are within `TIE` of each other are equal. Then:

1. A rod that stops on a threshold has not passed it, so that hysteron stays. A state whose range of
   stability is a single point is therefore stable at that point.
2. During an event the rod stands just beyond the threshold that set it off. So a hysteron with an
   equal threshold in the same direction is unstable too, and one in the other direction is not.
3. Of hysterons that are equally unstable, the one with the lowest number flips first.
"""

from math import isinf

TIE = 1e-8
"""In cm, or in the unit of an abstract model. Rounding is far smaller, and any real gap larger."""


def allowance(direction: int) -> float:
    """Return how far past its threshold a hysteron may be in an avalanche, and still be stable.

    A rod that moves up (1) or down (−1) is put `TIE` beyond the event's threshold, which settles
    ties already. A rod at rest (0) may stand right on a threshold.
    """
    return 0.0 if direction else TIE


class TiedThresholds:
    """One value for each set of tied thresholds, so a heap orders their hysterons by number."""

    def __init__(self) -> None:
        self._by_cell: dict[float, float] = {}
        """The values so far, by the cell of width `TIE` in which each lies."""

    def of(self, threshold: float) -> float:
        """Return the first value that was given within `TIE` of this one."""
        if isinf(threshold):
            return threshold
        values = self._by_cell
        cell = threshold // TIE
        for nearby_cell in (cell, cell - 1, cell + 1):
            if nearby_cell in values and abs(values[nearby_cell] - threshold) <= TIE:
                return values[nearby_cell]
        values[cell] = threshold
        return threshold
