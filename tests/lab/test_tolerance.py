from dataclasses import replace
from math import atan, degrees, radians, tan

import pytest
from scipy.stats import norm

import scenes
import sim
from tests.reference import bench, rig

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
