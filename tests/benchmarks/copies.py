"""Whether each fast copy of the model pays: python -m tests.benchmarks.copies"""

import numpy as np

import scenes
import sim
from sim.analytic.batch import Links
from sim.analytic.torque import coupling_torque
from sim.designing.conditions import DesignSpace
from sim.designing.spread import coupling_torque_slopes
from sim.hardware.builds import Builds, Errors
from tests.benchmarks.measure import timed

RIG = scenes.build("modulo:5")


def by_differences(links):
    moved = (Links(*(one + 1e-6 * (n == m) for m, one in enumerate(links))) for n in range(8))
    return [coupling_torque(one.theta, one.other_theta, one.link, np) for one in moved]


def best(work, *arguments):
    return min(timed(work, *arguments)[0] for _ in range(5))


if __name__ == "__main__":
    builds = Builds(RIG, Errors())
    sigmas = builds.sample(0, range(300))
    one_by_one = best(lambda: [sim.predict(builds.built(row)) for row in sigmas])
    print(
        f"batch and variants: {one_by_one / best(builds.fulfil, sigmas, [RIG.drive]):.1f} × as fast"
    )
    space = DesignSpace(RIG)
    links = space.batch(np.tile(space.vector(), (40, 1))).links
    print(
        f"slopes: {best(by_differences, links) / best(coupling_torque_slopes, links):.1f} × as fast"
    )
