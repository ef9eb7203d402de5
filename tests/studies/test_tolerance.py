from dataclasses import replace
from math import atan, degrees, radians, tan

import pytest
from scipy.stats import norm

import scenes
import sim
from sim import with_parameter
from sim.hardware.builds import Builds, Errors
from sim.rig.state import matches
from tests.reference import bench, driven, rig
from tests.synthetic import builds_work, random_rig

POST_ONLY = {"length": 0, "stiffness": 0, "jobs": 1}


def lone_rotor(turn):
    """It flips at 9.4·tan 30°, and is wanted to do so before the rod reaches `turn`."""
    lone = bench([(-30, 30, 0)], path=[0, turn])
    return replace(lone, drive=replace(lone.drive, expect=["-", "+"]))


def test_the_yield_and_the_weakest_parameter_of_a_lone_rotor_are_the_analytic_ones():
    spare = degrees(atan(5.55 / 9.4)) - 30
    found = sim.tolerance(lone_rotor(5.55), samples=1500, **POST_ONLY)
    assert found.interval[0] < norm.cdf(spare / 0.5) < found.interval[1] < found.interval[0] + 0.04
    (weakest,) = found.weakest
    assert (weakest.parameter, weakest.unit) == ("rotor.1.lower_post", "°")
    assert weakest.error == pytest.approx(-spare, abs=0.005)


def test_a_rig_on_its_threshold_works_half_of_the_time():
    found = sim.tolerance(lone_rotor(9.4 * tan(radians(30)) + 1e-6), samples=400, jobs=1)
    assert found.interval[0] < 0.5 < found.interval[1]


@pytest.mark.slow
def test_the_engine_and_the_model_judge_the_same_builds_alike():
    model, engine = (
        sim.tolerance(rig("latch"), samples=60, stiffness=0.15, engine=engine, jobs=1)
        for engine in (False, True)
    )
    assert 0 < model.share == engine.share < 1


def test_only_the_engine_sees_a_rotor_come_to_rest_between_its_posts():
    between = rig("between")
    expect = ["*"] * (len(between.drive.path) - 1) + ["--?"]
    between = replace(between, drive=replace(between.drive, expect=expect))
    exact = {"samples": 1, "angle": 0, **POST_ONLY}
    assert [sim.tolerance(between, engine=on, **exact).share for on in (False, True)] == [0, 1]


@pytest.mark.slow
def test_pairs_of_unmatched_springs_cost_yield():
    matched, unmatched = (
        sim.tolerance(scenes.build("mod2"), samples=50, unmatched=apart, jobs=1)
        for apart in (False, True)
    )
    assert unmatched.interval[1] < matched.interval[0]


def test_the_command_prints_the_yield(hysterons):
    outcome = hysterons("tolerance", "latch", "--samples", 40, "--stiffness", 20, "--json")
    assert outcome.status == 0
    assert outcome.json["yield"] == sim.tolerance(rig("latch"), samples=40, stiffness=0.2).share < 1


def test_a_rig_that_fails_as_drawn_fails_the_command(hysterons, tmp_path):
    sim.save(lone_rotor(3), file := tmp_path / "short.toml")
    outcome = hysterons("tolerance", file, "--samples", 20, "--json")
    assert (outcome.status, outcome.json["yield"]) == (1, 0)


@pytest.mark.parametrize("option", [("--samples", 0), ("--length", -1), ("--angle", "nan")])
def test_a_wrong_option_is_refused(option, hysterons):
    assert hysterons("tolerance", "latch", *option).status == 2


def test_the_engine_has_its_say_on_the_rig_as_drawn_and_on_its_builds(hysterons, tmp_path):
    pair = bench([(-28.4, 30.9, 6.34), (-31.7, 41.5, 8.18)], [(1, 2, "crossed", 5.31)], path=[2])
    found = sim.tolerance(pair, samples=50, length=0.01, angle=0.01, stiffness=0.001)
    assert (found.share, found.works_as_drawn, found.weakest) == (1, False, ())
    assert (found.engine_samples, found.engine_disagrees) == (40, 40)
    assert "differ (race)" in found.warnings[0] and "on 40 of 40 builds" in found.warnings[1]
    sim.save(pair, tmp_path / "a.toml")
    done = hysterons("tolerance", tmp_path / "a.toml", "--samples", 3)
    assert (done.status, "warning: As drawn" in done.err) == (1, True)
    assert sim.tolerance("latch", samples=5).warnings == ()


@pytest.mark.parametrize("seed", range(12))
def test_many_builds_at_once_work_as_they_do_one_by_one(seed):
    subject = random_rig(seed, size=2 + seed % 4, singles=seed % 2, points=5)
    if seed % 4 == 3:
        subject = with_parameter(subject, "rotor.1.rest_length", 14)
    wanted = [state.replace("?", "*") for state in sim.predict(subject).states]
    builds = Builds(subject, Errors(0.3, 3, 0.1))
    sigmas = builds.sample(seed, range(30))

    def works(row):
        run = sim.predict(builds.built(row))
        return not run.endless and all(map(matches, wanted, run.states))

    assert builds_work(builds, sigmas, wanted).tolist() == [works(row) for row in sigmas]


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("sigmas", [0.7, 1.3, 2.9, 15.5, 17])
def test_the_error_that_breaks_a_rig_is_bracketed_from_above_up_to_16_sigmas(side, sigmas):
    turn = side * 9.4 * tan(radians(30 + 0.5 * sigmas))
    drive = sim.Drive(start="-+"[side < 0], path=[0, turn], expect=["*", "-+"[side > 0]])
    weakest = sim.tolerance(replace(lone_rotor(6), drive=drive), samples=1, **POST_ONLY).weakest
    assert len(weakest) == (sigmas < 16)
    for found in weakest:
        assert sigmas <= found.sigmas < sigmas + max(2, 2 * sigmas) / 256
        assert found.error == pytest.approx(-side * 0.5 * found.sigmas)


def test_on_a_long_chain_the_parameters_that_go_with_failure_are_the_ones_examined(monkeypatch):
    three = bench([(-30, 30, -40), (-30, 30, -40), (-30, 30, 0)], path=[0, 5.55])
    monkeypatch.setattr("sim.studies.tolerance.MAX_SCREENED", 1)
    monkeypatch.setattr("sim.studies.tolerance.MODEL_BATCH", 100)
    found = sim.tolerance(three, samples=400, **POST_ONLY)
    assert [weakness.parameter for weakness in found.weakest] == ["rotor.3.lower_post"]
    assert found.share_matched == found.share_unmatched == found.share < 1


def test_with_the_engine_as_judge_its_own_run_is_wanted_and_nothing_is_doubted():
    between = driven(rig("between"), [-60, 0.6])
    found = sim.tolerance(between, engine=True, samples=41, angle=0, **POST_ONLY)
    assert (found.share, found.works_as_drawn, found.warnings) == (1, True, ())
    assert (found.engine_samples, found.engine_disagrees) == (41, 0)


@pytest.mark.slow
def test_the_engine_judges_fewer_builds_of_a_long_chain():
    chain = bench([(-30, 30, 0)] * 20, path=[0])
    assert sim.tolerance(chain, samples=30, **POST_ONLY).engine_samples == 20
