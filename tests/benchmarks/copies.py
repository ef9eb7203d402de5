"""Whether each fast copy of the model pays: python -m tests.benchmarks.copies"""

from unittest.mock import patch

import numpy as np

import scenes
import sim
from sim.analytic.batch import Links
from sim.analytic.torque import coupling_torque
from sim.checking.bounds import strain_of
from sim.designing.conditions import DesignSpace
from sim.designing.spread import coupling_torque_slopes
from sim.designing.stretch import Stretches
from sim.hardware.builds import Builds, Errors
from sim.rig.target import PAPER_KIT
from tests.benchmarks.measure import timed
from tests.synthetic import random_model

RIG = scenes.build("modulo:5")


def best(work, *arguments):
    return min(timed(work, *arguments)[0] for _ in range(5))


def batch_and_variants():
    builds = Builds(RIG, Errors())
    sigmas = builds.sample(0, range(300))
    one_by_one = best(lambda: [sim.predict(builds.built(row)) for row in sigmas])
    return one_by_one / best(builds.fulfil, sigmas, [RIG.drive])


def dense():
    model = random_model(0, 100, strength=0.01)
    with_arrays = best(sim.predict, model)
    with patch("sim.analytic.linear._DENSE", 1000):
        return best(sim.predict, model) / with_arrays


def kernel():
    ensemble = sim.Ensemble.random(300, 8)
    models = [ensemble[n] for n in range(len(ensemble))]
    one_by_one = best(lambda: [sim.orbit(model, (-1, 1)) for model in models])
    return one_by_one / best(lambda: ensemble.orbits(amplitude=1, jobs=1))


def spread():
    space = DesignSpace(RIG)
    links = space.batch(np.tile(space.vector(), (40, 1))).links

    def by_differences():
        for n in range(len(links)):
            moved = Links(*(value + 1e-6 * (n == m) for m, value in enumerate(links)))
            coupling_torque(moved.theta, moved.other_theta, moved.link, np)

    return best(by_differences) / best(coupling_torque_slopes, links)


def stretch():
    space = DesignSpace(RIG)
    batch = space.batch(space.vector()[np.newaxis])
    stretches = Stretches(space, [sim.predict(RIG)], PAPER_KIT, None)
    in_engine = best(strain_of, RIG, [RIG.drive], PAPER_KIT)
    return in_engine / best(lambda: stretches.of(batch, from_kit=False))


if __name__ == "__main__":
    for gain in (batch_and_variants, dense, kernel, spread, stretch):
        print(f"{gain.__name__}: {gain():.1f} × as fast", flush=True)
