import importlib
from dataclasses import replace

import pytest

import sim
from tests.reference import bench, driven, rig, survey
from tests.synthetic import random_rig, survey_rig


def kinds(findings):
    return [finding.kind for finding in findings]


@pytest.mark.parametrize("name", ["latch", "counter", "mod2", "pair", "mixed"])
def test_the_reference_rigs_agree(name):
    report = sim.check(rig(name))
    assert (report.verdict, report.difference, report.causes) == ("agrees", None, ())


@pytest.mark.parametrize("factor", [1.00001, 1.3])
def test_changing_only_the_engines_springs_fails_the_check_with_no_label(factor, monkeypatch):
    pymunk = importlib.import_module("pymunk")
    real = pymunk.DampedSpring

    def stiffer(a, b, anchor_a, anchor_b, rest, stiffness, damping):
        coupling = b.body_type == pymunk.Body.DYNAMIC
        return real(a, b, anchor_a, anchor_b, rest, stiffness * factor**coupling, damping)

    monkeypatch.setattr(pymunk, "DampedSpring", stiffer)
    report = sim.check(rig("latch"))
    assert (report.verdict, kinds(report.causes)) == ("differs", ["unexplained"])
    assert report.difference.startswith("at event 1,")


@pytest.mark.parametrize(
    ("expect", "verdict"), [(["*", "+*"], "agrees"), (["--", "-*"], "unexpected")]
)
def test_expect_with_wildcards(expect, verdict):
    report = sim.check(
        replace(rig("latch"), drive=sim.Drive(start="--", path=[0, 10], expect=expect))
    )
    assert report.verdict == verdict
    assert verdict == "agrees" or "point 2" in report.difference


def test_between_posts():
    cause = sim.check(rig("between")).causes[0]
    assert (cause.kind, cause.rotors) == ("between-posts", (3,))
    assert cause.drive == pytest.approx(0.254454, abs=1e-6)


def test_a_rest_between_posts_that_no_path_point_sees_still_differs():
    report = sim.check(driven(rig("between"), [-60, 60]))
    assert (report.engine.states[-1], report.verdict) == ("+++", "differs")


def test_race():
    rotors = [(-28.4, 30.9, 6.34), (-31.7, 41.5, 8.18)]
    report = sim.check(bench(rotors, [(1, 2, "crossed", 5.31)], path=[2]))
    assert (kinds(report.causes), report.causes[0].rotors) == (["race"], (1, 2))


@pytest.mark.slow
def test_race_within_an_avalanche():
    report = sim.check(random_rig(407, longest_arm=4.5))
    assert kinds(report.causes) == ["race"]
    assert report.causes[0].drive == pytest.approx(8.244524, abs=1e-6)


def test_inertia_is_cured_by_damping():
    parts = [(-27.5, 19.2, 6.9), (-25.9, 19.1, -1.69)], [(1, 2, "parallel", 4.2)]
    assert kinds(sim.check(bench(*parts, path=[0], start="-+", damping=2)).causes) == ["inertia"]
    assert sim.check(bench(*parts, path=[0], start="-+", damping=400)).verdict == "agrees"


def test_loop():
    chase = sim.Model(
        up=[0.1, 0.1],
        down=[-0.1, -0.1],
        interactions=[[0, -1], [1, 0]],
        drive=sim.Drive(start="--", path=[-3, 0, -3]),
    )
    report = sim.check(chase)
    assert (report.verdict, kinds(report.causes)) == ("differs", ["loop"])
    assert (report.model.endless, report.model.states) == (True, ("--", "??", "??"))
    assert report.model.events[0].flips == (1, 2, 1, 2)
    assert "loop" in kinds(sim.check(rig("between")).causes)


def test_an_approximate_model_differs_by_its_approximation():
    assert kinds(sim.check(rig("latch"), model="linear").causes) == ["approximation"]


def test_slack_is_warned_of_only_where_the_run_reaches_it():
    lone = bench([(-40, 40, 0)], path=[-30, -20])
    lone = replace(lone, rotors=[replace(lone.rotors[0], rest_length=14.5)])
    assert sim.check(lone).warnings == ()
    assert kinds(sim.check(driven(lone, [-30, 5])).warnings) == ["slack"]
    latch = rig("latch")
    long = replace(latch, couplings=[replace(latch.couplings[0], rest_length=17)])
    assert [warning.rotors for warning in sim.check(long).warnings] == [(1, 2)]
    assert sim.check(rig("mod2")).warnings == ()


@pytest.mark.slow
def test_a_part_of_the_survey_has_no_unexplained_difference():
    reports = [sim.check(survey_rig(seed), remedies=False) for seed in range(survey(10, 50))]
    assert {report.verdict for report in reports} == {"agrees", "differs"}
    for report in reports:
        assert bool(report.causes) == (report.verdict == "differs")
        assert "unexplained" not in kinds(report.causes)
