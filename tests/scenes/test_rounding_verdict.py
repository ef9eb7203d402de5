"""A printed value is excused only as far as the rounding of the paper's stiffness reaches.

The pair's graph changes at an arm of 4.14 cm. The interaction grows as the stiffness times the
square of the arm, so 0.07 ± 0.005 N/cm moves that by about 3.6%, or 0.15 cm to each side.
"""

import pytest

from scenes.paper import evidence


@pytest.mark.slow
@pytest.mark.parametrize(("printed", "verdict"), [(3.8, False), (4.18, "rounding"), (4.5, False)])
def test_only_a_miss_that_rounding_can_explain_is_called_rounding(printed, verdict):
    words, found = evidence.change_at("graph", printed)
    assert found == verdict
    assert ("within" in words) == (verdict == "rounding")
