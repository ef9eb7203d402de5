from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

import sim
from sim import with_parameter
from sim.analytic.linear import abstract
from sim.analytic.races import Avalanche
from sim.checking.comparison.compare import heading
from sim.studies.interactions import pairs_of
from tests.reference import EXPECTED, rig, survey
from tests.synthetic import random_model, random_rig


def gap(subject, model):
    tables = sim.thresholds(subject), sim.thresholds(subject, model=model)
    return np.abs(np.subtract(*([*table.values()] for table in tables))).max()


@pytest.mark.parametrize("name", [name for name in EXPECTED if "thresholds" in EXPECTED[name]])
def test_thresholds_meet_the_reference_values(name, hysterons):
    found = hysterons("thresholds", name, "--json").json
    for state, values in EXPECTED[name]["thresholds"].items():
        assert found["model"][state] == pytest.approx(values, abs=1e-6)
        assert found["engine"][state] == pytest.approx(values, abs=1e-6)


def test_a_long_chain_is_refused_whole_but_answers_for_one_state(hysterons):
    refused = hysterons("thresholds", "counter:40")
    assert (refused.status, "--state" in refused.err) == (2, True)
    found = hysterons("thresholds", "counter:40", "--state", "-+" * 20, "--json").json
    assert len(found["engine"]["-+" * 20]) == 40


@pytest.mark.parametrize("seed", range(4))
def test_the_linear_mapping_meets_the_exact_model_as_the_rest_length_vanishes(seed):
    subject = random_rig(seed, size=4, singles=True)
    gaps = [
        gap(with_parameter(subject, "rotor.*.rest_length", x), "linear") for x in (0.1, 0.01, 0)
    ]
    assert gaps[0] / gaps[1] == pytest.approx(10, rel=0.05)
    assert gaps[2] < 1e-10


@pytest.mark.parametrize("kind", ["parallel", "crossed"])
def test_the_small_angle_mapping_errs_at_third_order(kind):
    def shrunk(scale):
        latch = rig("latch")
        rotors = [
            replace(
                rotor, posts=(scale * rotor.posts[0], 0.7 * scale * rotor.posts[1]), rest_length=0
            )
            for rotor in latch.rotors
        ]
        couplings = [replace(latch.couplings[0], kind=kind, rest_length=0)]
        return replace(latch, rotors=rotors, couplings=couplings)

    gaps = [gap(shrunk(scale), "small-angle") for scale in (0.1, 0.05, 0.025)]
    assert [a / b for a, b in pairwise(gaps)] == pytest.approx([8, 8], rel=0.02)


def test_the_small_angle_j_is_equation_6():
    mapped = sim.to_model(rig("latch"), model="small-angle")
    j12, j21 = (-(4.7**2) / 6.3 * np.radians(2 * post) for post in (38.8, 18.3))
    for matrix in mapped.matrices():
        assert np.array(matrix) == pytest.approx(np.array([[0, j12], [j21, 0]]))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "kind"), [("pair", "cooperative"), ("latch", "frustrated"), ("mixed", "mixed")]
)
def test_an_exported_pair_has_its_kind_and_its_rigs_events(name, kind, hysterons, tmp_path):
    assert hysterons("interactions", name, "-o", tmp_path / "m.toml").status == 0
    model = sim.load(tmp_path / "m.toml")
    assert list(pairs_of(model)) == [(1, 2, kind)]
    found = [event.drive for event in sim.predict(model).events]
    assert found == pytest.approx([event[0] for event in EXPECTED[name]["events"]], abs=1e-6)


def test_an_export_does_not_replace_its_rig(hysterons, tmp_path):
    sim.save(rig("latch"), path := tmp_path / "latch.toml")
    assert hysterons("interactions", path, "-o", path).status == 2
    assert sim.load(path) == rig("latch")


@pytest.mark.slow
def test_random_abstract_models_match_the_hysteron_package():
    from tests.outside import StabilityError, outside_states

    compared = races = 0
    for seed in range(400):
        model = random_model(seed, size=3 + seed % 6)
        run = sim.predict(model)
        if run.endless:
            with pytest.raises(StabilityError):
                outside_states(model)
        elif max(len(event.flips) for event in run.events) < 2 * len(model.up):  # its own limit
            assert run.states == outside_states(model), seed
            compared += 1
            races += any(
                Avalanche(abstract(model), event, heading(run.path, event.point)).racers()
                for event in run.events
            )
    assert compared > 200 and races > 50


def test_arrays_and_heaps_take_the_same_steps(monkeypatch):
    model = random_model(1, 12, strength=0.05)
    up = np.array(model.interactions)
    model = replace(model, interactions=None, interactions_up=up, interactions_down=0.5 * up)
    runs = []
    for limit in (0, 99):
        monkeypatch.setattr("sim.analytic.linear._DENSE", limit)
        runs.append(sim.predict(model).events)
    assert len(runs[0]) > 10
    assert [e.flips for e in runs[0]] == [e.flips for e in runs[1]]
    assert [e.drive for e in runs[0]] == pytest.approx([e.drive for e in runs[1]], abs=1e-12)


@pytest.mark.slow
def test_periods_are_the_hysteron_packages():
    from tests.outside import try_params

    ensemble = sim.Ensemble.random(30_000, 8)
    arrays = (ensemble.interactions.transpose(0, 2, 1), ensemble.up, ensemble.down)
    ours = ensemble.orbits().period
    chosen = sorted({*range(survey(300, 30_000)), *np.flatnonzero(ours != 1)[:50]})
    periods = [try_params(*(np.array(part[n]) for part in arrays)) for n in chosen]
    assert ours[chosen].tolist() == periods and max(periods) > 1
