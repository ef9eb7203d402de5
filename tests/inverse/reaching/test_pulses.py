"""The search for pulses, on a synthetic bench that leaves its state by a simple rule."""

from dataclasses import replace
from importlib import import_module
from math import inf, log
from types import SimpleNamespace

import numpy as np
import pytest

import scenes
import sim
from sim.inverse.reaching import pulses
from sim.inverse.reaching.pulses import Pulse, Pulser, _depth
from sim.inverse.reaching.slow import Route, SlowRoutes
from sim.rig.fields import MAX_LENGTH
from sim.stepping.ties import TIE
from sim.studies.steppers import steppers
from tests.reference import bench, driven, rig
from tests.synthetic import random_model

reaching = import_module("sim.inverse.reaching.reach")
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


def two_steps(state, height, duration):
    if state == "+--" and height > 9 and 0.15 < duration < 0.4:
        return "+-+"
    return "-+-" if state == "--+" and height < -9 and duration < 0.12 else state


@pytest.mark.parametrize(
    ("rule", "state", "max_rate"),
    [(window, "--+", 250), (window, "-+-", 250), (two_steps, "+-+", 90), (two_steps, "-+-", 900)],
    ids=range(4),
)
def test_a_search_for_pulses(rule, state, max_rate, by_rule, recorded):
    tried = by_rule(rule)
    found = sim.reach(driven(PULSES, [0.3]), state, max_rate=max_rate, jobs=1)
    if found.found:
        assert max(abs(np.diff(found.path)) / np.diff(found.times)) <= max_rate
    recorded([found.to_json(), len(tried), np.abs(tried).sum(axis=0)])


def test_the_depth_of_a_pulse_is_its_distance_to_another_outcome_or_to_the_edge():
    scanned = {Pulse(h, d): "+" for h in (1, 2, 4, 8, 16, -4) for d in (1, 2, 4, 8)}
    assert _depth(Pulse(4, 2), scanned) == (round(log(2) + 0.1, 2), -4)
    assert _depth(Pulse(16, 2), scanned) == (0.1, -16)
    assert _depth(Pulse(4, 2), scanned | {Pulse(5, 1.5): "-"})[0] == round(log(2 / 1.5), 2)


def test_a_rod_waits_after_each_move_and_keeps_to_its_rate():
    steps = [Route((10, -30), "-"), Pulse(5, 0.2), Route((2,), "-")]
    path, times = reaching._timed(steps, 1, 0.5, 20)
    assert path == [1, 10, 10, -30, -30, 6, 1, 1, 2]
    assert np.diff(times) == pytest.approx([1, 0.5, 2.02, 0.5, 0.1, 0.1, 0.5, 1])


def test_a_pulse_in_the_engine_sets_out_from_the_first_point():
    moved = replace(PULSES, rotors=[replace(r, offset=r.offset - 7) for r in PULSES.rotors])
    ends = pulses._outcomes(
        driven(moved, [7]), "---", [Pulse(16, s) for s in (0.122, 0.126, 0.189)]
    )
    assert ends == ["---", "--+", "-++"]


@pytest.mark.parametrize("name", ["latch", "mod2", "rebound"])
def test_the_slow_paths_of_a_scene(name, recorded):
    states = sim.thresholds(name)
    recorded({state: sim.reach(name, state, jobs=1).to_json() for state in states})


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


def test_a_search_that_could_not_follow_everything_claims_no_proof(monkeypatch):
    assert "no proof" in sim.reach(rig("between"), "+-+", jobs=1).message
    monkeypatch.setattr("sim.inverse.reaching.slow.MAX_STATES", 2)
    assert "no proof" in sim.reach(PULSES, "-+-", jobs=1).message
    late = sim.reach(PULSES, "-+-", time_limit=1e-9, jobs=1)
    assert not late.found and "was found in 1e-09 s, which is no proof" in late.message


@pytest.mark.parametrize(
    ("subject", "state", "options", "words"),
    [
        (PULSES, "---", {"max_rate": 0}, "--max-rate must be from"),
        (PULSES, "---", {"time_limit": 0}, "--time-limit must be above 0"),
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


def test_a_drive_that_does_not_end_in_the_state_is_not_given():
    for subject in (rig("latch"), sim.to_model("latch")):
        assert reaching._checked(subject, [0, 10], None, "++") is None
        assert reaching._checked(subject, [0, 10], None, "+*").drive.expect == ("*", "+*")


def slow_paths(model):
    return {s: sim.reach(model, s).path for s in sim.thresholds(model)}


@pytest.mark.parametrize("seed", range(4))
def test_slow_paths_are_mirrored_with_their_model(seed, recorded):
    model = random_model(seed, 3)
    model = replace(model, drive=sim.Drive(start="-+-", path=[0.1]))
    mirror = replace(
        model,
        up=[-x for x in model.down],
        down=[-x for x in model.up],
        drive=sim.Drive(start="+-+", path=[-0.1]),
    )
    other_side, paths = str.maketrans("-+", "+-"), slow_paths(model)
    for state, path in slow_paths(mirror).items():
        assert (path and tuple(-x for x in path)) == paths[state.translate(other_side)]
    recorded(paths)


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


def test_pulses_are_scaled_by_each_threshold_on_the_way_and_none_is_nearer_than_a_millimetre():
    model = sim.Model(up=[2.05, 5], down=[-9, -9], drive=sim.Drive(start="--", path=[2]))
    pulser = Pulser(PULSES, SlowRoutes(steppers(model, "exact", False), 2), inf, map)
    assert (pulser._distances("--", 1), pulser._distances("--", -1)) == ([0.1, 3], [])
    assert pulser._distances("+-", -1) == [11]


def test_a_slow_path_that_fails_in_its_run_is_neither_given_nor_called_impossible(monkeypatch):
    monkeypatch.setattr(reaching, "_checked", lambda *_: None)
    found = sim.reach("latch", "+-", jobs=1)
    assert found.found is False and "no proof" in found.message


def test_a_slow_move_after_a_pulse_is_timed_from_the_first_point():
    steps = [Route((50, 1), "-"), Pulse(5, 0.2), Route((-39, -40), "-")]
    _, times = reaching._timed(steps, 1, 0.1, 20)
    assert np.diff(times)[-3:] == pytest.approx([2.02, 0.1, 0.2])


def test_a_pulse_that_is_just_at_the_limit_may_be_the_one_that_is_taken(by_rule):
    pulse = Pulse(10, 0.2)
    by_rule(lambda state, *tried: "--+" if tried == pulse else state)
    assert Pulser(PULSES, None, pulse.rate, map)._centred("---", pulse, "--+") == pulse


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


def test_the_depth_of_a_pulse_does_not_depend_on_the_scale_of_its_height():
    small, large = ({Pulse(h * s, d): "+" for h in (1, 2, 4) for d in (1, 2, 4)} for s in (0.4, 9))
    assert _depth(Pulse(0.8, 2), small)[0] == _depth(Pulse(18, 2), large)[0]


def test_a_search_for_a_drive_has_a_minute_by_default(monkeypatch):
    ends, stopping_at = [], reaching.stopping_at
    monkeypatch.setattr(reaching, "time", SimpleNamespace(time=lambda: 4e9))
    monkeypatch.setattr(reaching, "stopping_at", lambda end: ends.append(end) or stopping_at(end))
    reaching.reach(PULSES, "---", jobs=1)
    assert ends == [4e9 + 60]


@pytest.mark.parametrize(("most", "is_proof"), [(3, False), (4, True)])
def test_a_search_may_follow_just_the_most_states_that_are_allowed(most, is_proof, monkeypatch):
    monkeypatch.setattr("sim.inverse.reaching.slow.MAX_STATES", most)
    assert ("no proof" not in sim.reach(PULSES, "-+-", jobs=1).message) == is_proof
