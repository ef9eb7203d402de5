"""Rounding decides nothing: every avalanche loop keeps the rule of `sim.stepping.ties`."""

from dataclasses import replace

import numpy as np
import pytest

import sim
from sim.analytic.kernel import RULES
from tests.reference import FAULTS, driven


def on_grid(count, size, seed=0):
    """Synthetic systems whose values are all multiples of 0.1, so that ties are common."""
    rng = np.random.default_rng([seed, size])
    bare = rng.integers(-10, 11, (2, count, size)) / 10
    matrices = rng.choice([-4, -3, -2, -1, 1, 2, 3], (count, size, size)) / 10 * (1 - np.eye(size))
    return sim.Ensemble(bare.max(axis=0), bare.min(axis=0), matrices)


def moved(model, scale=1, shift=0):
    """With every threshold and position multiplied by `scale`, and then shifted."""
    keys = {key: np.multiply(getattr(model, key), scale) + shift for key in ("up", "down")}
    for key in ("interactions", "interactions_up", "interactions_down"):
        keys[key] = getattr(model, key) and np.multiply(getattr(model, key), scale)
    return driven(replace(model, **keys), np.multiply(model.drive.path, scale) + shift)


def shape(model):
    edges = sim.graph(model, all_states=True).edges
    return [(edge.before, edge.direction, edge.after, edge.flips, edge.race) for edge in edges]


@pytest.mark.parametrize("race", RULES)
@pytest.mark.parametrize(("size", "count_from"), [(3, "centre"), (4, "low"), (8, "high")])
@pytest.mark.slow
def test_an_ensemble_and_orbit_agree_on_a_grid(race, size, count_from):
    ensemble = on_grid(120, size)
    found = ensemble.orbits(1.0, race=race, count_from=count_from)
    for m, pair in enumerate(zip(*found, strict=True)):
        orbit = sim.orbit(ensemble[m], (-1, 1), race=race, count_from=count_from)
        assert (orbit.period, orbit.transient) == (pair if pair[0] > 0 else (None, None)), m


@pytest.mark.slow
@pytest.mark.parametrize("race", RULES)
def test_shifting_or_scaling_every_threshold_changes_no_graph(race):
    ensemble = on_grid(60, 3)
    models = [driven(ensemble[m], [0.3], "+-+") for m in range(60)]
    for model in (*models, sim.load(FAULTS / "tie.toml"), sim.load(FAULTS / "point.toml")):
        model = replace(model, race=race)
        assert shape(model) == shape(moved(model, shift=0.1)) == shape(moved(model, 0.7, -31.4))


@pytest.mark.parametrize("race", ["most-unstable", "least-unstable"])
@pytest.mark.parametrize("path", [[0, 1], [1]])
def test_of_equally_unstable_hysterons_the_lowest_number_flips_first(race, path):
    rivals = {"down": [-9, -9], "interactions": [[0, -1], [-1, 0]], "race": race}
    for up in ([1.3, 1.1 + 0.2], [1.1 + 0.2 + 1e-15, 1.3]):
        model = sim.Model(up=up, **rivals, drive=sim.Drive(start="--", path=path))
        assert sim.predict(model).states[-1] == "+-"


def test_a_rod_at_rest_on_a_threshold_does_not_flip_it_in_an_avalanche():
    drive = sim.Drive(start="--", path=[0.1 + 0.2])
    assert sim.predict(sim.Model(up=[0, 0.3], down=[-1, -1], drive=drive)).states == ("+-",)


@pytest.mark.parametrize("shift", [0, 0.1, 0.2, 0.7])
def test_a_state_that_is_stable_at_one_point_counts(shift):
    graph = sim.graph(moved(sim.load(FAULTS / "point.toml"), shift=shift), all_states=True)
    assert graph.stability["-+"] == pytest.approx([shift - 0.6] * 2)


@pytest.mark.parametrize("start", [0.6, 0.7])
def test_one_amplitude_has_one_transient(start):
    (only,) = sim.orbits(FAULTS / "centre.toml", start, 1.3, centre=0.5).ranges
    for amplitude in (0.7, 0.8, 0.9, 1.0, 1.1, 1.2, 1.3):
        orbit = sim.orbit(FAULTS / "centre.toml", (0.5 - amplitude, 0.5 + amplitude))
        assert orbit.transient == only.transient == 1


@pytest.mark.parametrize("count_from", ["nearest", "low", "high", "centre"])
def test_ranges_of_amplitude_are_orbits_and_none_is_a_sliver(count_from):
    ensemble = on_grid(25, 3, seed=1)
    for model in (driven(ensemble[m], [m / 10 - 1]) for m in range(25)):
        for one in sim.orbits(model, 0.2, 1.5, centre=0.1, count_from=count_from).ranges:
            assert one.stop - one.start > 0.09
            for a in np.arange(one.start + 0.05, one.stop, 0.1):
                orbit = sim.orbit(model, (0.1 - a, 0.1 + a), count_from=count_from)
                assert (orbit.period, orbit.transient) == (one.period, one.transient)


@pytest.mark.parametrize("count_from", ["centre", "low", "high"])
@pytest.mark.slow
def test_a_finds_transient_can_be_reproduced(count_from, hysterons, tmp_path):
    place = "--count-from", count_from
    words = "search", "--size", 4, "--transient", 2, "--count", 20_000, "--keep", 2
    for find in hysterons(*words, *place, "-o", tmp_path, "--json").json["finds"]:
        assert hysterons("graph", find["file"], *place, "--json").json["orbit"]["transient"] == 2
    assert len(list(tmp_path.iterdir())) == 2


@pytest.mark.slow
def test_the_stated_ensemble_has_orbits_period():
    matrix = [[0, -0.4, -0.4], [-0.4, 0, -0.2], [-0.4, -0.2, 0]]
    ensemble = sim.Ensemble([[1, 0.6, 0]], [[-0.9, -0.4, -0.4]], [matrix])
    assert ensemble.orbits(1).period[0] == sim.orbit(ensemble[0], (-1, 1)).period
