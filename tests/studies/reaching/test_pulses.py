"""The search for pulses, on a synthetic bench that leaves its state by a simple rule."""

from dataclasses import replace
from importlib import import_module
from math import inf

import pytest

import scenes
import sim
from sim.rig.fields import MAX_LENGTH
from sim.stepping.ties import TIE
from sim.studies.reaching import pulses
from sim.studies.reaching.pulses import Pulser
from sim.studies.reaching.slow import SlowRoutes
from sim.studies.steppers import steppers
from tests.reference import bench, rig
from tests.synthetic import random_model

reaching = import_module("sim.studies.reaching.reach")
PULSES = scenes.build("pulses")


@pytest.fixture
def by_rule(monkeypatch):
    """Pulses leave what a rule says, and each drive that is put together counts as working."""
    tried = []

    def install(rule):
        def outcomes(_, state, batch):
            tried.extend(batch)
            return [rule(state, *pulse) for pulse in batch]

        def checked(subject, path, times, wanted):
            return replace(subject, drive=sim.Drive(start="---", path=path, times=times))

        monkeypatch.setattr(pulses, "_outcomes", outcomes)
        monkeypatch.setattr(reaching, "_checked", checked)
        return tried

    return install


def window(state, height, duration):
    """From `---`, pulses over 12 cm leave `--+` if they last from 0.1 to 0.2 s."""
    return "--+" if state == "---" and height > 12 and 0.1 < duration < 0.2 else state


def test_a_pulse_survives_the_error_that_is_given_for_it(by_rule):
    by_rule(window)
    found = sim.reach(PULSES, "--+", max_rate=1000, jobs=1)
    assert found.path[1] > 12 / 0.8 and 0.1 / 0.8 < found.times[2] < 0.2 / 1.2
    assert (found.pulse_error, found.margin, found.times[1]) == (0.2, None, found.times[2] / 2)


def test_a_turn_in_a_narrow_range_keeps_enough_digits():
    twins = bench([(-30, 30, 0), (-30, 30, -0.004)], path=[0])
    found = sim.reach(twins, "+-", jobs=1)
    assert found.path == (0, 5.42909, 0) and found.margin == pytest.approx(0.002)


def test_the_last_move_may_itself_stop_at_the_first_point():
    nested = bench([(-30, 30, 0), (-10, 10, -4)], path=[0])  # rotor 2 goes down at 2.34 cm
    assert sim.reach(nested, "+-", jobs=1).path == (0, 5.542, 0)
    model = sim.Model(up=[5, 3], down=[-5, 1], drive=sim.Drive(start="--", path=[0]))
    found = sim.reach(model, "+-")
    assert (found.path, found.margin) == ((0, 6.25, 0), 3)


@pytest.mark.slow
def test_a_search_that_could_not_follow_everything_claims_no_proof(monkeypatch):
    assert "no proof" in sim.reach(rig("between"), "+-+", jobs=1).message
    monkeypatch.setattr("sim.studies.reaching.slow.MAX_STATES", 2)
    assert "no proof" in sim.reach(PULSES, "-+-", jobs=1).message


@pytest.mark.usefixtures("clock")
def test_a_search_that_runs_out_of_time_claims_no_proof():
    late = sim.reach(PULSES, "-+-", time_limit=1e-9, jobs=1)
    assert not late.found and "1e-09 s" in late.message and "no proof" in late.message


@pytest.mark.parametrize(
    ("subject", "state", "options", "words"),
    [
        (PULSES, "---", {"max_rate": 0}, "`max_rate=` must be from"),
        (PULSES, "---", {"time_limit": 0}, "`time_limit=` must be above 0"),
        (PULSES, "-x-", {}, "the state '-x-'"),
        (random_model(0, 3), "---", {"map_pulses": True}, "model"),
        (random_model(0, 3), "---", {"max_rate": 5}, "model"),
    ],
)
def test_a_wrong_option_is_refused(subject, state, options, words):
    with pytest.raises(sim.InputError, match=words):
        sim.reach(subject, state, jobs=1, **options)


def test_of_two_pulses_that_will_do_the_sturdier_is_taken(by_rule):
    def rule(state, height, duration):
        if state == "---" and height > 5 and 0.1 < duration < 0.13:
            return "--+"
        return "+-+" if state == "---" and height > 5 and 0.2 < duration < 0.5 else state

    by_rule(rule)
    found = sim.reach(PULSES, "*-+", max_rate=1000, jobs=1)
    assert found.pulse_error >= 0.2 and found.times[2] > 0.2


def test_a_pulse_that_survives_no_error_is_called_delicate(by_rule):
    by_rule(lambda state, height, duration: "--+" if height == round(height, 1) > 0 else state)
    found = sim.reach(PULSES, "--+", max_rate=1000, jobs=1)
    assert found.pulse_error == 0 and "It is delicate" in found.message


def test_a_map_has_a_pulse_for_each_point_of_its_grid(by_rule):
    by_rule(window)
    found = sim.reach(PULSES, "---", map_pulses=True, jobs=1)
    assert len(found.pulses) == 18 * 36 and {end for *_, end in found.pulses} == {"---", "--+"}


def test_a_pulse_that_is_just_at_the_limit_is_not_tried_again_more_slowly(by_rule):
    by_rule(window)
    routes = SlowRoutes(steppers(PULSES, "exact", True), 0)
    fastest = max(pulse.rate for pulse in Pulser(PULSES, routes, inf, map).grid("---", 2, 3))
    assert len(Pulser(PULSES, routes, fastest, map).scan("---", 2, 3)) == 6


@pytest.mark.parametrize(("home", "rests"), [(-1.1, False), (-1, True), (2, True), (2.1, False)])
def test_a_state_rests_at_the_first_point_right_up_to_its_thresholds(home, rests):
    model = sim.Model(up=[9, 2], down=[-1, -9], drive=sim.Drive(start="+-", path=[0]))
    routes = SlowRoutes(steppers(model, "exact", False), 0)
    routes.exit("+-", 1), routes.exit("+-", -1)
    routes.home = home
    assert routes.rests_at_home("+-") == rests


@pytest.mark.parametrize("rate", [1e-6, 1e6])
def test_the_limit_of_the_rate_may_be_any_that_the_engine_has(rate):
    assert sim.reach(PULSES, "---", max_rate=rate, jobs=1).found


def test_of_two_equally_short_paths_the_one_with_more_room_is_taken():
    model = sim.Model(up=[1, 2, 5], down=[-9, -9, -9], drive=sim.Drive(start="---", path=[0]))
    found = sim.reach(model, "+*-")
    assert (found.path, found.margin) == ((0, 3.5, 0), 1.5)


def test_a_slow_path_that_fails_in_its_run_is_neither_given_nor_called_impossible(monkeypatch):
    monkeypatch.setattr(reaching, "_checked", lambda *_: None)
    found = sim.reach("latch", "+-", jobs=1)
    assert found.found is False and "no proof" in found.message


@pytest.mark.parametrize(("ties", "is_found"), [(3.9, False), (4.1, True)])
def test_a_turn_needs_two_ties_of_room_on_each_side(ties, is_found):
    drive = sim.Drive(start="--", path=[0])
    model = sim.Model(up=[1, 1 + ties * TIE], down=[-9, -9], drive=drive)
    assert sim.reach(model, "+-").found == is_found


@pytest.mark.parametrize(("share", "is_found"), [(0.49, True), (0.51, False)])
def test_a_threshold_is_sought_out_to_half_of_the_greatest_length(share, is_found):
    model = sim.Model(up=[share * MAX_LENGTH], down=[-1], drive=sim.Drive(start="-", path=[0]))
    assert sim.reach(model, "+").found == is_found


def test_a_state_that_is_entered_right_at_the_first_point_needs_a_turn_beyond_it():
    model = sim.Model(up=[0], down=[-9], drive=sim.Drive(start="-", path=[0]))
    assert sim.reach(model, "+").path == (0, 1, 0)
