"""Trial steps find every drive at which a rotor would leave its post, however many there are."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

import sim
from sim.analytic.exact import Exact
from sim.engine.locator import EventLocator, _crossings, _roots
from sim.engine.mechanism import Mechanism
from sim.rig.editing import with_keys
from tests.reference import bench
from tests.synthetic import random_rig


def slack_rig(seed):
    """Rotor 1 has a drive spring that pushes over a part of the rod's travel."""
    rng = np.random.default_rng(seed)
    posts = -rng.uniform(1, 80), rng.uniform(1, 80)
    subject = bench(
        [(*posts, rng.uniform(-30, 30)), (-30, 30, 0)],
        [(1, 2, "crossed", rng.uniform(0, 2))],
        path=[0],
    )
    return with_keys(subject, "rotor", 0, rest_length=8 * 10 ** rng.random())


def test_the_stable_ranges_of_slack_springs_are_the_models():
    counts = []
    for seed in range(40):
        subject, state = slack_rig(seed), ["--", "+-"][seed % 2]
        found = EventLocator(Mechanism(subject, state, 0)).stable_ranges(0)
        wanted = Exact(subject).stable_ranges(0, state.encode())
        np.testing.assert_allclose(found, wanted, atol=1e-7)
        counts.append(len(found))
    assert counts.count(1) > 3 < counts.count(2)


def test_the_breaks_of_a_trial_step_are_its_turning_points(recorded):
    rigs = [slack_rig(seed) for seed in range(16)]
    mechanisms = [Mechanism(subject, "--", 0) for subject in rigs]
    found = [EventLocator(mechanism)._breaks_of(0) for mechanism in mechanisms]
    for mechanism, breaks in zip(mechanisms, found, strict=True):
        drives = np.linspace(breaks[0], breaks[-1], 1001)
        rising = np.diff([*map(mechanism.probe(0), drives)]) > 0
        turns = drives[1:-1][rising[1:] != rising[:-1]]
        assert breaks[1:-1] == pytest.approx(turns, abs=drives[1] - drives[0])
    recorded(found, tolerance=1e-5)


@pytest.mark.parametrize("root", [-1e4, -2.5, 0.5, 1.0, 2.5, 1e4])
@pytest.mark.parametrize("slope", [1e-3, 1e3])
def test_a_crossing_is_found_however_far_out_it_is(root, slope):
    for shift in (-50.0, 0.0, 50.0):
        found = _crossings(
            lambda x, shift=shift: slope * np.tanh(x - root - shift), [shift, shift + 1]
        )
        assert found == pytest.approx([root + shift], abs=1e-9)


def test_many_crossings_are_found_together():
    roots = np.array([-300, 0.5, 7, 2000])
    found = _roots(lambda drives: np.arcsinh(drives - roots), np.zeros(4), np.ones(4))
    assert found == pytest.approx(roots, abs=1e-9)


def test_shared_trial_steps_meet_the_friction_and_the_slack_springs_of_a_crowd():
    spring = {"kind": "crossed", "arm": 0.6, "stiffness": 0.07, "rest_length": 2.5}
    couplings = [sim.Coupling(rotors=pair, **spring) for pair in combinations(range(1, 15), 2)]
    crowd = replace(random_rig(3, size=14), couplings=couplings, physics=sim.Physics(friction=0.02))
    crowd, state = with_keys(crowd, "rotor", 4, rest_length=25), "-+" * 7
    mechanism = Mechanism(crowd, state, 3)
    shared, single = EventLocator(mechanism), EventLocator(mechanism)
    shared.prepare(range(14))
    assert len(shared._known) == 13
    for rotor in range(14):
        np.testing.assert_allclose(
            shared.stable_ranges(rotor), single.stable_ranges(rotor), atol=1e-8
        )


@pytest.mark.parametrize("breaks", [[-6, 6], [-11, -6, 6], [-6, 6, 11]])
def test_the_crossings_outside_the_outermost_turning_points_are_found_once(breaks):
    assert _crossings(lambda x: (x + 10) * (x - 0.3) * (x - 10), breaks) == pytest.approx(
        [-10, 0.3, 10]
    )
