"""A cause is about the difference that is shown, and its numbers work."""

import re
from dataclasses import replace

import pytest

import sim
from sim import with_parameter
from sim.checking.diagnosis import reruns
from tests.audit import faults, remedied
from tests.reference import CASES, bench, driven, rig, survey
from tests.synthetic import random_rig, survey_rig

LIGHT = bench(
    [(-27.5, 19.2, 6.9), (-25.9, 19.1, -1.69)],
    [(1, 2, "parallel", 4.2)],
    path=[0],
    start="-+",
    damping=2,
)
RACING = bench([(-28.4, 30.9, 6.34), (-31.7, 41.5, 8.18)], [(1, 2, "crossed", 5.31)], path=[2])
CHASE = sim.Model(
    up=[0.1, 0.1],
    down=[-0.1, -0.1],
    interactions=[[0, -1], [1, 0]],
    drive=sim.Drive(start="--", path=[-3, 0, -3]),
)


def kinds(report):
    return [cause.kind for cause in report.causes]


def test_a_lone_rotor_is_told_of_its_drive_spring():
    lone = sim.load(CASES / "lone-rotor.toml")
    (cause,) = sim.check(lone).causes
    assert (cause.kind, cause.rotors) == ("between-posts", (1,))
    assert re.search(r"drive spring.*rotor 1\b.*rest length.* 16 cm", cause.message)
    assert "coupling" not in cause.message and "interaction" not in cause.message
    assert cause.remedy == sim.Remedy("rotor.1.rest_length", 14.8, True)
    assert sim.check(with_parameter(lone, "rotor.1.rest_length", 14)).verdict == "agrees"


def test_a_long_drive_spring_is_blamed_on_a_coupled_rotor_too():
    pair = bench([(-20, 20, -30), (-30, 30, 0)], [(1, 2, "parallel", 0.5)], path=[-12, 12])
    cause = sim.check(with_parameter(pair, "rotor.2.rest_length", 16)).causes[0]
    assert "drive spring of rotor 2" in cause.message and "coupling" not in cause.message
    assert cause.remedy.parameter == "rotor.2.rest_length"


def test_the_springs_that_hold_a_rotor_are_named_and_the_remedy_is_no_dodge():
    cause, loop = sim.check(rig("between")).causes
    assert "couplings 2 and 3" in cause.message
    assert cause.remedy == sim.Remedy("coupling.2.arm", 4.4, True)
    assert re.search(r"reduce.*arm.*coupling 2\b.*5\.9.*4\.4 cm", cause.message)
    assert re.search(r"agrees.*though.*stops short.*rotor 3\b", cause.message)
    assert "further" in cause.message
    assert re.search(r"[Rr]otor 3\b.*neither post", loop.message)
    further = driven(rig("between"), [-60, 12])
    assert remedied(further, cause.remedy).verdict == "agrees"
    assert remedied(further, replace(cause.remedy, value=4.7)).verdict == "differs"


def test_no_cause_speaks_of_a_loop_that_the_chosen_model_lacks():
    report = sim.check(rig("between"), model="linear")
    assert (report.model.events, kinds(report)) == ((), ["approximation", "between-posts"])
    assert not any("never ends" in cause.message or cause.remedy for cause in report.causes)
    assert re.search("not agree.*engine", report.causes[0].message)


def test_an_earlier_difference_is_not_blamed_on_a_later_one():
    subject = survey_rig(2)
    assert "between-posts" in kinds(sim.check(subject, remedies=False))
    (cause,) = sim.check(subject, model="linear").causes
    assert cause.kind == "approximation" and cause.message.endswith("to predict this rig.")


def test_a_rate_is_named_at_the_flip_that_is_missed_with_one_that_works():
    (cause,) = sim.check("latch", rate=50).causes
    assert (cause.kind, cause.rotors, cause.drive) == ("rate", (2,), pytest.approx(30.4589645))
    assert re.search(r"rotor 2\b.* 50 cm/s", cause.message)
    assert 0.7 * sim.fastest_rate("latch") < cause.remedy.value <= 1.01 * sim.fastest_rate("latch")


def test_a_rotor_in_flight_as_the_rod_turns_is_put_down_to_the_rate():
    report = sim.check("counter", rate=3)
    (cause,) = report.causes
    assert re.search(r"point 3\b.*7\.6 cm.*engine.*-\?\+-\+-.*model.*-\+\+-\+-", report.difference)
    assert (cause.kind, cause.drive, cause.rotors, cause.remedy.complete) == (
        "rate",
        7.6,
        (2,),
        True,
    )
    assert re.search(r"engine.*-\+\+-\+-.*as the model", cause.message)


@pytest.mark.parametrize(
    ("subject", "kind", "parameter"),
    [
        (LIGHT, "inertia", "physics.damping"),
        (RACING, "race", "rotor.1.offset"),
        (CHASE, "loop", "interactions.2.1"),
    ],
)
def test_each_cause_has_a_remedy_that_works(subject, kind, parameter):
    (cause,) = sim.check(subject).causes
    assert (cause.kind, cause.remedy.parameter, cause.remedy.complete) == (kind, parameter, True)
    assert remedied(subject, cause.remedy).verdict == "agrees"
    assert sim.check(subject, remedies=False).causes[0].remedy is None


def test_inertia_needs_its_control_to_repeat_the_outcome(monkeypatch):
    assert "Add damping." in sim.check(LIGHT).causes[0].message
    monkeypatch.setattr(reruns.Reruns, "control", ("??", ()))
    assert kinds(sim.check(LIGHT)) == ["unexplained"]


def test_a_loop_needs_the_engine_to_confirm_each_of_its_flips(monkeypatch):
    monkeypatch.setattr(reruns, "PAST", -1e-3)
    assert kinds(sim.check(rig("between"))) == ["between-posts"]


def test_damping_that_is_added_to_settle_is_said():
    swinging = replace(driven(rig("between"), [0.6]), physics=sim.Physics(damping=0))
    warning = next(w for w in sim.check(swinging, remedies=False).warnings if w.kind == "damping")
    assert "raised from 0/s" in warning.message and 3 in warning.rotors
    assert sim.simulate(driven(rig("between"), [0.6])).warnings == ()


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [{}, {"model": "small-angle", "rate": 8}, *survey([], [{"model": "linear"}, {"rate": 8}])],
    ids=str,
)
def test_causes_and_remedies_fit_the_difference_on_random_rigs(options):
    seeds = range(survey(7, 14))
    subjects = [random_rig(seed, size=4, singles=seed % 2, points=4) for seed in seeds]
    reports = [sim.check(subject, **options) for subject in subjects]
    assert sum(report.verdict == "differs" for report in reports) >= 2
    for subject, report in zip(subjects, reports, strict=True):
        assert list(faults(subject, report, **options)) == []
