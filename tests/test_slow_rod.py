"""The judge of the benchmark of verdicts is right about rigs whose behaviour is known."""

import numpy as np
import pytest

import scenes
import sim
from tests.bench_builds import trial_of
from tests.slow_rod import SlowRod


def test_the_latch_has_its_four_jumps():
    latch = scenes.build("latch")
    strokes = SlowRod(latch).strokes(latch.drive.path)
    jumps = [at for drives, forces in strokes for at in drives[1:][abs(np.diff(forces)) > 0.1]]
    assert jumps == pytest.approx([6.85, 30.45, 9.35, 2.34], abs=0.02)


def test_a_latch_that_never_releases_is_broken():
    assert SlowRod(scenes.build("latch")).works()
    assert not SlowRod(sim.with_parameter("latch", "rotor.2.offset", -18.5)).works()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["latch", "mod2"])
def test_it_judges_builds_as_the_engine_does(name):
    builds = [trial_of(name, seed).built for seed in range(20)]
    verdicts = [SlowRod(built).works() for built in builds]
    assert verdicts == [sim.simulate(built).states == built.drive.expect for built in builds]
    assert set(verdicts) == {True, False}
