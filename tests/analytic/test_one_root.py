"""When a rotor has only one threshold, so that many builds can be judged together as arrays."""

import numpy as np

from sim.analytic.torque import DriveSpring, net_torque, rises_steadily


def test_a_torque_that_is_said_to_rise_does_and_few_that_rise_are_missed():
    rng, shifts = np.random.default_rng(0), np.linspace(-80, 80, 3201)
    said, rises = [], []
    for _ in range(1500):
        theta, arm, y = rng.uniform(-1.3, 1.3), rng.uniform(2, 8), rng.uniform(6, 14)
        rest, friction = rng.uniform(-5, 20), rng.choice([0, 0.01, 0.3])
        spring, pull = DriveSpring(arm, 0.2, rest, y), complex(*rng.normal(size=2))
        torques = net_torque(shifts, theta, spring, 0.0, pull, friction * rng.choice([-1, 1]), np)
        said.append(rises_steadily(theta, arm, rest, y, friction))
        rises.append((np.diff(torques) > 0).all())
    said, rises = np.array(said), np.array(rises)
    assert not (said & ~rises).any()
    assert said.sum() > 0.9 * rises.sum() and (~rises).sum() > 200
