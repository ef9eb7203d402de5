from math import floor

import pytest

from sim.tools.bisection import boundary, brackets


@pytest.mark.parametrize(("good", "bad"), [(0, 5), (3, -1)])
def test_a_boundary_is_bracketed_from_either_side(good, bad):
    def holds(x):
        return (x < 2**0.5) == (good < bad)

    inside, outside = boundary(holds, good, bad, 1e-3)
    assert holds(inside) and not holds(outside)
    assert 0.5e-3 < abs(inside - outside) <= 1e-3


def test_every_change_is_found_in_order_even_with_no_width():
    found = list(brackets(floor, (0.5, 0), (3.2, 3), 0.0))
    assert [(left[1], right) for left, right in found] == [(0, (1, 1)), (1, (2, 2)), (2, (3, 3))]
