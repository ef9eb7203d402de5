"""Trial steps find every drive at which a rotor would leave its post, however many there are."""

from dataclasses import replace
from itertools import combinations

import numpy as np

import sim
from sim.analytic.exact import Exact
from sim.engine.locator import EventLocator
from sim.engine.mechanism import Mechanism
from sim.view.window.editing import with_keys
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


def test_shared_trial_steps_meet_the_friction_and_the_slack_springs_of_a_crowd():
    spring = {"kind": "crossed", "arm": 0.6, "stiffness": 0.07, "rest_length": 2.5}
    couplings = [sim.Coupling(rotors=pair, **spring) for pair in combinations(range(1, 15), 2)]
    crowd = replace(random_rig(3, size=14), couplings=couplings, physics=sim.Physics(friction=0.02))
    crowd, state = with_keys(crowd, "rotor", 4, rest_length=25), "-+" * 7
    mechanism = Mechanism(crowd, state, 3)
    shared, single = EventLocator(mechanism), EventLocator(mechanism)
    shared.prepare(range(14))
    for rotor in range(14):
        np.testing.assert_allclose(
            shared.stable_ranges(rotor), single.stable_ranges(rotor), atol=1e-8
        )
