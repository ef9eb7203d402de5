"""The engine against J. D. Paulsen's measurements of the real rig."""

from itertools import pairwise

import numpy as np
import pytest

import scenes
import sim
from scenes.paper import measured


def test_with_nothing_fitted_the_engine_is_within_a_quarter_of_a_cm():
    pair, _, latch, _ = measured.agreements()
    assert (pair.points, latch.points) == (32, 8)
    assert (pair.rms, pair.worst) == pytest.approx((0.21, 0.43), abs=0.005)
    assert (latch.rms, latch.worst) == pytest.approx((0.25, 0.47), abs=0.005)


def test_fig_2c_has_the_miss_of_its_own_splittings():
    # The file has the rows of each arm in twos, which differ in the other rotor's state alone.
    misses = [point.residual for point in measured.pair_points()]
    differences = np.subtract(misses[::2], misses[1::2])
    splittings = next(one for one in measured.agreements() if one.figure == "2C")
    assert splittings.points == 16
    assert splittings.rms == pytest.approx(np.sqrt(np.mean(differences**2)))


def test_the_springs_have_the_stiffnesses_that_the_paper_rounds():
    found = [spring.stiffness for spring in measured.springs()]
    assert found == pytest.approx([0.4585, 0.1897, 0.0696], abs=5e-5)


def test_mod2_measured_replays_the_measured_run_flip_for_flip():
    rig = scenes.build("mod2_measured")
    report = sim.check(rig)
    assert (report.verdict, report.warnings) == ("agrees", ())
    assert [e.flips for e in report.engine.events] == [(2,), (1, 3), (4,), (1, 2), (4,), (3,)] * 2
    assert max(abs(point.residual) for point in measured.mod2_points()) < 0.1
    for number in range(1, 5):
        arms = {c.arm for c in rig.couplings if number in c.rotors} | {6.3}
        assert all(b - a >= 0.5 for a, b in pairwise(sorted(arms)))


@pytest.mark.slow
@pytest.mark.parametrize(("name", "file"), [("latch", "latch.csv"), ("mod2_measured", "mod2.csv")])
def test_the_real_builds_fit_with_no_blunder(name, file):
    found = sim.fit(name, measured.FOLDER / file)
    assert (found.residual < 0.1, found.diagnosis, found.works) == (True, (), True)
    assert name != "latch" or found.changes == ()
