import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import sim
from sim.analytic import kernel
from sim.rig.fields import MAX_LENGTH
from tests.reference import driven, survey


def one_by_one(model, amplitude):
    path = [*model.drive.path, *[amplitude, -amplitude, 0] * 12]
    run = sim.predict(driven(model, path))
    ends = list(run.states[1::3])
    if run.endless:
        return -1, -1
    repeat = next(n for n, state in enumerate(ends) if state in ends[:n])
    return repeat - ends.index(ends[repeat]), ends.index(ends[repeat])


@pytest.mark.parametrize("race", kernel.RULES)
@pytest.mark.parametrize(("size", "count", "strength"), [(5, 150, 0.5), (70, survey(1, 2), 0.02)])
@pytest.mark.slow
def test_orbits_are_those_of_the_models_one_by_one(race, size, count, strength):
    ensemble = sim.Ensemble.random(count, size, strength=strength, symmetric=False, seed=3)
    found = ensemble.orbits(0.7, race=race)
    wanted = [one_by_one(replace(model, race=race), 0.7) for model in ensemble]
    assert list(zip(*found, strict=True)) == wanted
    assert size > 5 or {(-1, -1), (1, 0), (1, 1)} <= set(wanted)


def test_random_ensembles_have_their_law_and_their_seed():
    drawn = sim.Ensemble.random(3000, 3, spread=2, strength=0.5, signs="frustrated", seed=1)
    assert (drawn.up >= drawn.down).all() and (drawn.up.max(), drawn.down.min()) == pytest.approx(
        (2, -2), abs=0.01
    )
    assert (drawn.interactions.min(), drawn.interactions.max()) == pytest.approx(
        (-0.5, 0), abs=0.01
    )
    assert (drawn.interactions == drawn.interactions.transpose(0, 2, 1)).all()
    assert (
        sim.Ensemble.random(9, 3, spread=2, strength=0.5, signs="frustrated", seed=1)[8] == drawn[8]
    )
    with pytest.raises(sim.InputError, match=r"\(M, N, N\)"):
        sim.Ensemble(drawn.up, drawn.down, drawn.up)
    with pytest.raises(sim.InputError, match="diagonals"):
        sim.Ensemble(drawn.up, drawn.down, drawn.interactions + 1)


@pytest.mark.slow
def test_without_numba_the_same_code_runs_and_says_so_once():
    code = (
        "import sys; sys.modules['numba'] = None; import sim; e = sim.Ensemble.random(40, 4); "
        "e.orbits(); print(e.orbits(0.5).transient.tolist())"
    )
    done = subprocess.run(
        [sys.executable, "-W", "always", "-c", code], capture_output=True, text=True, check=True
    )
    assert done.stderr.count("pip install numba") == 1
    assert done.stdout.strip() == str(sim.Ensemble.random(40, 4).orbits(0.5).transient.tolist())


@pytest.mark.slow
def test_a_search_counts_its_ensemble_and_writes_its_best_finds(hysterons, tmp_path):
    words = "search", "--size", 4, "--period", 2, "--count", "1.5e5", "--keep", 3, "--json"
    found = hysterons(*words, "-o", tmp_path / "new").json
    periods = sim.Ensemble.random(150_000, 4).orbits().period
    assert (found["hits"], found["periods"]["1"]) == ((periods == 2).sum(), (periods == 1).sum())
    assert found["interval"][0] < found["share"] == found["hits"] / 150_000 < found["interval"][1]
    assert [find["index"] for find in hysterons(*words, "--jobs", 1).json["finds"]] == [
        f["index"] for f in found["finds"]
    ]
    best = found["finds"][0]
    assert periods[best["index"]] == 2 and best["margin"] > found["finds"][1]["margin"]
    model = sim.load(best["file"])
    assert (
        sim.check(model).verdict == "agrees" and sim.load_target(best["file"]).drive == model.drive
    )
    for share, verdicts in ((0.99, {"agrees"}), (9, {"agrees", "unexpected"})):
        shifts = share * best["margin"] * np.vstack([np.eye(4), -np.eye(4)])
        assert {
            sim.check(replace(model, up=model.up + shift)).verdict for shift in shifts
        } == verdicts


@pytest.mark.slow
def test_a_search_that_finds_nothing_exits_1(hysterons):
    done = hysterons("search", "--size", 3, "--period", 2, "--signs", "cooperative", "--count", 500)
    assert (done.status, "0 of 500 systems have" in done.out) == (1, True)
    assert hysterons("search", "--size", 3).status == 2


@pytest.mark.parametrize(
    "wrong",
    [
        {"count": 0},
        {"size": 0},
        {"seed": -1},
        {"spread": 0},
        {"strength": -1},
        {"strength": MAX_LENGTH},
    ],
    ids=str,
)
@pytest.mark.slow
def test_a_wrong_law_is_refused(wrong):
    assert len(sim.Ensemble.random(1, 1, strength=0).orbits(0).period) == 1
    with pytest.raises(sim.InputError):
        sim.Ensemble.random(**{"count": 1, "size": 2} | wrong)


def test_cooperative_interactions_fill_their_half_and_cannot_be_changed():
    drawn = sim.Ensemble.random(3000, 2, strength=0.5, signs="cooperative")
    couplings = drawn.interactions[:, 0, 1]
    assert (couplings.min(), couplings.max()) == pytest.approx((0, 0.5), abs=0.01)
    with pytest.raises(ValueError, match="read-only"):
        drawn.up[0] = 0
    with pytest.raises(sim.InputError, match="shapes"):
        sim.Ensemble([1], [0], [[0]])


@pytest.mark.parametrize(("up", "coupling"), [(-3, -2), (5, 0)])
def test_a_system_starts_at_rest_below_its_thresholds_and_below_zero(up, coupling):
    model = sim.Ensemble([[up, up]], [[-99, -99]], [[[0, coupling], [coupling, 0]]])[0]
    assert sim.predict(model).states[0] == "--" and model.drive.path[0] < 0


@pytest.mark.slow
def test_a_numba_that_fails_to_import_is_not_called_missing(tmp_path):
    (tmp_path / "numba.py").write_text("raise OSError('no libLLVM')", encoding="utf-8")
    code = (
        "import sim; from sim.analytic.kernel import is_compiled; "
        "sim.Ensemble.random(4, 2).orbits(); print(is_compiled())"
    )
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert (done.stdout.strip(), "no libLLVM" in done.stderr) == ("False", True)
    assert "not installed" not in done.stderr


@pytest.mark.slow
def test_the_compiled_loop_follows_the_tolerance_for_ties(monkeypatch):
    lone = sim.Ensemble([[0.95]], [[-2]], [[[0]]])
    assert lone.orbits(1.0).transient[0] == 1
    monkeypatch.setattr("sim.studies.ensemble.TIE", 0.1)
    assert lone.orbits(1.0).transient[0] == 0


@pytest.mark.slow
def test_workers_do_not_repeat_the_warning_about_numba(tmp_path):
    (tmp_path / "numba.py").write_text("raise OSError('no libLLVM')", encoding="utf-8")
    code = "import sim; sim.search(count=100, size=2, period=2, jobs=2)"
    places = os.pathsep.join([str(tmp_path), str(Path(sim.__file__).parent.parent)])
    environment = {**os.environ, "PYTHONPATH": places}
    done = subprocess.run(
        [sys.executable, "-c", code], env=environment, capture_output=True, check=True
    )
    assert done.stderr.count(b"times slower") == 1
