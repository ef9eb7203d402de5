"""What the reruns of one event are taken to show. The reruns are made up."""

from types import SimpleNamespace

import pytest

import sim
from sim import with_parameter
from sim.checking.diagnosis import mechanisms
from sim.checking.diagnosis.reruns import rests_alone
from tests.reference import CASES, bench

RIG = bench([(-30, 30, 0)] * 2, [(1, 2, "crossed", 3)], path=[0, 9])


@pytest.fixture
def explain(monkeypatch):
    def find(simulated, predicted, *, damped=None, singly=(), subject=RIG):
        reruns = SimpleNamespace(
            rig=subject,
            heavy=subject,
            control=(simulated, (1, 2)),
            damped=damped or simulated,
            singly=singly,
            model_ends_at_rest=lambda: True,
        )
        monkeypatch.setattr(mechanisms, "Reruns", lambda *_: reruns)
        events = (sim.Event(1.0, "--", after, (1, 2), 1) for after in (simulated, predicted))
        return mechanisms.mechanisms(subject, *events, 1.0)

    return find


def kinds(found):
    return [cause.kind for cause in found]


def test_damping_is_advised_only_if_it_gives_the_models_state(explain):
    (cured,) = explain("++", "+-", damped="+-")
    assert cured.message.endswith("Add damping.")
    inertia, race = explain("++", "+-", damped="-+")
    assert inertia.message.endswith("agree with the model.") and race.kind == "race"


def test_a_rotor_that_sticks_when_it_flips_alone_is_the_cause_and_not_a_race(explain):
    (cause,) = explain("++", "+-", singly=(2,))
    assert (cause.kind, cause.rotors) == ("between-posts", (2,))
    assert "when it flips alone" in cause.message


def test_a_loop_is_left_unsaid_only_where_one_rotors_own_spring_explains_it(explain):
    slack = with_parameter(RIG, "rotor.1.rest_length", 16)
    assert kinds(explain("?-", "?-", subject=slack)) == ["between-posts"]
    assert kinds(explain("??", "??", subject=slack)) == ["between-posts", "loop"]
    assert kinds(explain("?-", "?-")) == ["between-posts", "loop"]


@pytest.mark.parametrize("rest", [14.8, 14.9, 15.2])
def test_a_rotor_rests_alone_from_the_rest_length_at_which_its_own_check_fails(rest):
    lone = with_parameter(sim.load(CASES / "lone-rotor.toml"), "rotor.1.rest_length", rest)
    assert rests_alone(lone, 1) == (sim.check(lone, remedies=False).verdict == "differs")
