"""Find how a beam bends that rests on a support at each end, and is free to turn there.

A force F at a, on a span L, moves the point x by

    F [⟨x − a⟩³ + b x (L² − x² − b²) / L] / 6EI,  with b = L − a,

where ⟨u⟩ is u if that is positive, and else 0 (Macaulay's method). The bend by a couple is the
derivative of that by a. Bends add. Each function returns the bend times the rigidity EI, in N·cm³.
"""

import numpy as np

from sim.tools.arrays import Floats


class Beam:
    """A span, with some points that slide along it together. They bear the loads.

    `offsets` has the points' places at a shift of 0, in cm from the left support. All loads and
    bends have the shape (shifts, points).
    """

    def __init__(self, span: float, offsets: Floats, shifts: Floats) -> None:
        self._span = span
        self._from_left = shifts[:, None] + offsets
        self._from_right = span - self._from_left
        # This is ⟨x − a⟩, with a row for each a. It is the same at every shift.
        self._beyond = (offsets - offsets[:, None]).clip(min=0)

    def bend_by_forces(self, forces: Floats) -> Floats:
        """Return the bend at each point, from a force across the beam at each, in N."""
        span = self._span
        x = self._from_left
        b = self._from_right
        smooth = (span**2 - x**2) * _total(forces * b) - _total(forces * b**3)
        return np.asarray((forces @ self._beyond**3 + x * smooth / span) / 6)

    def bend_by_couples(self, couples: Floats) -> Floats:
        """Return the bend from a couple at each point, in N·cm. A positive one adds slope."""
        span = self._span
        x = self._from_left
        b = self._from_right
        smooth = (span**2 - x**2) * _total(couples) - 3 * _total(couples * b**2)
        return np.asarray(-(3 * couples @ self._beyond**2 + x * smooth / span) / 6)

    def bend_by_weight(self, weight: float, left: Floats, right: Floats) -> Floats:
        """Return the upward bend from the beam's own weight, in N/cm.

        `left` and `right` are the lengths that overhang the two supports, of shape (shifts,).
        """
        span = self._span
        x = self._from_left
        b = self._from_right
        sag = x * (span**3 - 2 * span * x**2 + x**3) / 24
        # An overhang is a couple at its support, which lifts the span.
        lift_by_left = left[:, None] ** 2 / 2 * b * (span**2 - b**2) / (6 * span)
        lift_by_right = right[:, None] ** 2 / 2 * x * (span**2 - x**2) / (6 * span)
        return np.asarray(weight * (lift_by_left + lift_by_right - sag))


def _total(values: Floats) -> Floats:
    """Add up over the points, into the shape (shifts, 1)."""
    return np.asarray(values.sum(axis=1, keepdims=True))
