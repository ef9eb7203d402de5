"""The random search: its counts, its finds and their margins."""

from dataclasses import replace

import numpy as np
import pytest

import sim
from sim.studies.search import _robustness
from tests.reference import driven


@pytest.mark.slow
def test_the_counts_are_those_of_the_ensemble_and_leave_out_endless_systems():
    calls = []
    law = {"size": 40, "symmetric": False, "strength": 0.06}  # 655 systems to a chunk
    found = sim.search(1500, transient=0, keep=0, progress=lambda *n: calls.append(n), **law)
    period, transient = sim.Ensemble.random(1500, **law).orbits()
    for counted, values in ((found.periods, period), (found.transients, transient)):
        assert counted == dict(zip(*np.unique(values, return_counts=True), strict=True))
    assert (found.hits, found.finds) == ((transient == 0).sum(), ()) and found.hits > 0
    assert calls == [(655, 1500), (1310, 1500), (1500, 1500)]


@pytest.mark.slow
def test_a_finds_drive_has_its_transient_only_if_that_was_asked_for():
    law = {"size": 4, "amplitude": 0.7, "symmetric": False, "keep": 1000}
    transients = sim.Ensemble.random(400, 4, symmetric=False).orbits(0.7).transient
    asked = sim.search(400, transient=1, period=1, **law).finds
    assert {find.model.drive.path for find in asked} == {(0, 0.7, -0.7, 0, 0.7, -0.7, 0)}
    assert all(f.model.drive.start != f.model.drive.expect[3] for f in asked)
    plain = sim.search(400, period=1, **law).finds
    assert {transients[find.index] for find in plain} >= {0, 1}
    for drive in (find.model.drive for find in plain):
        assert (drive.path, drive.start) == ((0, 0.7, -0.7, 0), drive.expect[-1])
    assert len(sim.search(400, period=1, **law | {"keep": 1}).finds) == 1


@pytest.mark.parametrize(
    ("up", "down", "path", "margin"),
    [
        ([1, 5], [-3, -3], [0, 1.25], 0.25),  # the rod only just passes a threshold
        ([1, 5], [-3, -3], [0, 4.75], 0.25),  # or only just stops short of one
        ([1, 1.25], [-3, -3], [0, 4], 0.25),  # two come in close order
        ([1, 5], [0.75, -3], [0, 3], 0.25),  # one is only just stable once it has flipped
    ],
)
def test_the_margin_is_the_least_gap_that_counts(up, down, path, margin):
    model = sim.Model(up=up, down=down, drive=sim.Drive(start="--", path=path))
    assert _robustness(model) == (margin, False)


def test_in_a_race_the_lead_of_the_most_unstable_counts_too():
    """The first hysteron lowers the thresholds of the others by 2.75 and 2.5, past the rod."""
    matrix = [[0, 0, 0], [1.375, 0, 0], [1.25, 0, 0]]
    drive = sim.Drive(start="---", path=[-9, 9])
    model = sim.Model(up=[0, 0.625, 0.625], down=[-9] * 3, interactions=matrix, drive=drive)
    assert _robustness(model) == (0.125, True)
    lone = driven(replace(model, up=[0, 0.625, 5]), [-9, 2])
    assert _robustness(lone) == (0.75, False)


@pytest.mark.parametrize(
    "wrong",
    [{"count": 0}, {"count": 1.5}, {"keep": -1}, {"keep": 1001}, {"period": 0}, {"transient": -1}],
    ids=str,
)
@pytest.mark.slow
def test_a_wrong_option_is_refused(wrong):
    right = {"count": 1, "size": 2, "period": 1, "keep": 0}
    assert sim.search(**right).count == 1
    with pytest.raises(sim.InputError):
        sim.search(**right | wrong)


def test_of_three_that_race_only_the_lead_of_the_first_counts():
    matrix = np.zeros((4, 4))
    matrix[1:, 0], matrix[2:, 1] = (4, 3, 3.0625), -9
    drive = sim.Drive(start="----", path=[-30, 3])
    model = sim.Model(up=[0, 0, 9.5, 9.5], down=[-99] * 4, interactions=matrix, drive=drive)
    assert _robustness(model) == (1.4375, True)  # 2 is unstable by 4, and 4 by 2.5625


@pytest.mark.slow
def test_the_default_law_is_that_of_a_random_ensemble():
    found, (period, transient) = (
        sim.search(3000, size=4, period=1),
        sim.Ensemble.random(3000, 4).orbits(),
    )
    assert (found.hits, found.transients[1]) == ((period == 1).sum(), (transient == 1).sum())
    assert len(found.finds) == 5
