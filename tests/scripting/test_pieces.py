"""A path that is cut into pieces ends as it does whole, and its books balance."""

from itertools import pairwise
from random import Random

import pytest

import scenes
import sim
from tests.reference import survey
from tests.synthetic import in_time, rough_rig

SEEDS = range(survey(8, 200))


def in_pieces(rig, seed):
    rng, simulation, drive = Random(seed), sim.Simulation(rig), rig.drive
    for n, (start, end) in enumerate(pairwise(drive.path)):
        shares = [0, *sorted(rng.random() for _ in range(rng.randint(1, 6))), 1]
        for before, share in pairwise(shares):
            seconds = drive.times and (share - before) * (drive.times[n + 1] - drive.times[n])
            simulation.move_to(end if share == 1 else start + share * (end - start), seconds)
        if rng.random() < 0.5:
            simulation = simulation.copy()
    simulation.settle()
    return simulation


@pytest.mark.parametrize("seed", SEEDS)
def test_slowly(seed):
    rig = rough_rig(seed)
    whole, cut = sim.simulate(rig), in_pieces(rig, seed)
    assert [(e.after, e.flips) for e in cut.events] == [(e.after, e.flips) for e in whole.events]
    assert [e.drive for e in cut.events] == pytest.approx([e.drive for e in whole.events], abs=1e-6)
    is_on_posts = all("?" not in event.after for event in whole.events)
    assert abs(cut.balance.residual) < (1e-6 if is_on_posts else 1e-2) * abs(cut.work)


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_in_time(seed):
    slow = rough_rig(seed)
    rig = in_time(slow, seed)
    cut = in_pieces(rig, seed)
    if cut.state != sim.simulate(rig).states[-1]:
        changes = (0.99, 1), (1.01, 1), (1, 0.99), (1, 1.01)
        assert cut.state in {sim.simulate(in_time(slow, seed, *c)).states[-1] for c in changes}
    assert abs(cut.balance.residual) < 0.02 * abs(cut.work)


def test_a_pulse_that_is_split_at_its_peak_ends_as_it_does_whole():
    simulation = sim.Simulation(rig := scenes.build("pulses"))
    assert simulation.move_to(16, seconds=0.075) == ()
    assert simulation.state == "???" and min(simulation.angular_velocities) > 0
    twin = simulation.copy()
    events = simulation.move_to(0, seconds=0.075) + simulation.settle()
    assert (simulation.state, events) == ("--+", sim.simulate(rig).events)
    twin.settle()  # the rod waits at the peak instead
    assert (twin.state, simulation.state) == ("+++", "--+")
