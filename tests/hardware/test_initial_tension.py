from dataclasses import replace

import pytest

import sim
from tests.reference import CASES, drives, rig
from tests.synthetic import tension_error, with_tensions


@pytest.mark.parametrize("seed", range(8))
def test_engine_and_model_agree_on_springs_with_an_initial_tension(seed):
    error, events = tension_error(seed)
    assert events and error < 1e-6


@pytest.mark.parametrize("run_of", [sim.simulate, sim.predict])
def test_a_tension_acts_like_a_rest_length_that_is_shorter_by_it_over_the_stiffness(run_of):
    def changed(**keys):
        latch = rig("latch")
        rotors, pairs = ([replace(p, **keys) for p in ps] for ps in (latch.rotors, latch.couplings))
        return replace(latch, rotors=rotors, couplings=pairs)

    tense = drives(run_of(changed(initial_tension=0.19)))
    assert tense == pytest.approx(drives(run_of(changed(rest_length=3.1))), abs=1e-6)
    assert tense != pytest.approx(drives(run_of(rig("latch"))), abs=1e-2)


def test_the_tension_and_the_coil_are_saved(tmp_path):
    tense = with_tensions(rig("mod2"), 0)
    tense = replace(tense, couplings=[replace(pair, coil=2.0) for pair in tense.couplings])
    sim.save(tense, tmp_path / "a.toml")
    assert sim.load(tmp_path / "a.toml") == tense
    assert sim.assembly(tense).springs[-1].wire == pytest.approx(15.7)


def test_calibrate_gives_the_tension_once_it_knows_the_free_length(hysterons):
    found = hysterons("calibrate", CASES / "lab/preload.csv", "--free-length", 3.8, "--json").json
    assert found["stiffness"] == pytest.approx(0.11, abs=0.005)
    assert found["initial_tension"] == pytest.approx(0.6, abs=0.03)
