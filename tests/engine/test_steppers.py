"""The steppers' defaults, limits and rarer branches, which a whole run seldom shows."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import sim
from sim.deadline import stopping_at
from sim.engine import quasistatic
from sim.engine.live import Live
from sim.engine.quasistatic import Quasistatic
from sim.engine.ramp import Ramp
from sim.engine.settle import PERTURBATION
from sim.engine.simulate import quasistatic_run, ramp_run
from sim.engine.timed import Timed
from sim.engine.timestep import STEP_FRACTION
from sim.stepping.stepper import follow
from sim.stepping.ties import TIE
from tests.reference import bench, driven, rig

LONE = bench([(-30, 30, 0)], path=[9, -30])
TIMED = replace(LONE, drive=replace(LONE.drive, times=[0, 3]))


def test_no_trace_is_kept_unless_it_is_asked_for():
    steppers = Quasistatic(LONE, "-", 9), Ramp(LONE, 30), Timed(TIMED)
    runs = quasistatic_run(LONE), ramp_run(LONE, 30, STEP_FRACTION), sim.simulate(LONE)
    assert [one.trace for one in (*steppers, *runs)] == [None] * 6


def test_a_moving_rod_numbers_its_events_as_point_0_unless_told():
    ramp, timed = Ramp(LONE, 30), Timed(TIMED)
    assert [ramp.relax().point, ramp.advance(-30).point, timed.relax().point] == [0, 0, 0]
    assert (timed.advance(9), timed.drive) == (None, 9)


@pytest.mark.parametrize("steps", [0, 1, 5])
def test_a_skip_takes_the_time_of_its_steps(steps):
    ramp = Ramp(driven(LONE, [0, -30]), 30, trace=True)
    ramp.relax()
    frames, seconds = len(ramp.trace), ramp.trace.times[-1]
    ramp._skip(steps, -0.5)
    assert (ramp.drive, len(ramp.trace)) == (-steps / 2, frames + bool(steps))
    assert ramp.trace.times[-1] == pytest.approx(seconds + steps * ramp._step)


def test_a_rod_is_followed_for_a_bounded_number_of_steps(monkeypatch):
    monkeypatch.setattr("sim.engine.ramp.MAX_STEPS", 63)
    with pytest.raises(sim.InputError, match="needs more than 63 steps"):
        sim.simulate(LONE, rate=0.1)
    monkeypatch.setattr("sim.engine.settle.MAX_STEPS", 5)
    with pytest.raises(sim.InputError, match="within 5 steps at drive 9 cm"):
        sim.simulate(LONE)


def resting_between(**options):
    """Rotor 3 rests between its posts, and follows the rod."""
    stepper = Quasistatic(rig("between"), "---", -5, **options)
    follow(stepper, [-5, 0.6])
    assert stepper.state == "--?"
    return stepper


def test_breaks_that_come_close_together_are_located_ever_more_coarsely():
    stepper, resolutions = resting_between(), []
    for shift in (0, 15, 46, 111, 111):
        stepper._break_off(None, 0.6 + shift * TIE, 0)
        resolutions.append(stepper._resolution / TIE)
    assert resolutions == [1, 2, 4, 1, 2]


@pytest.mark.parametrize(("moved", "is_event"), [(0.9, False), (1.1, True), (-1.1, True)])
def test_a_fall_between_the_posts_is_an_event_only_if_it_is_more_than_a_nudge(moved, is_event):
    stepper = resting_between(trace=True)
    mechanism, events, resting = stepper.mechanism, len(stepper.trace.events), stepper.between()
    mechanism.place(2, ord("?"), mechanism.angles[2] + moved * PERTURBATION)
    event = stepper._break_off(None, 0.6, 4)
    assert event == (sim.Event(0.6, "--?", "--?", (), 4) if is_event else None)
    assert len(stepper.trace.events) == events + is_event
    assert stepper.between() == pytest.approx(resting, abs=1e-6)


@pytest.mark.parametrize(("start", "longest"), [(0.6, 0.5), (400, 2)])
def test_the_rods_stride_doubles_while_rotors_follow_it_smoothly(start, longest, monkeypatch):
    """One trial fails. The stride then falls to a quarter, and waits a turn before it grows."""
    stepper, tried = resting_between(), []

    def solve(_, drive):
        tried.append(abs(drive - stepper.drive))
        return None if len(tried) == 3 else {2: (ord("?"), 0.0)}

    monkeypatch.setattr(quasistatic.Equilibrium, "solve", solve)
    stepper.drive = start
    assert stepper._follow(start - 9, 0) is None and stepper.drive == start - 9
    assert 16 * np.array(tried[:7]) == pytest.approx([1, 2, 4, 1, 1, 2, 4])
    assert max(tried) == pytest.approx(longest, rel=0.01)


def test_a_remembered_event_is_the_one_that_was_flown():
    for subject in (driven(rig("pair"), [0, 12, -12] * 2), driven(rig("between"), [-5, 8] * 2)):
        start, path = subject.drive.start, subject.drive.path
        flown, recalled = (
            follow(Quasistatic(subject, start, path[0], remember=remember), path).events
            for remember in (False, True)
        )
        assert recalled == flown and len(flown) > 3


def test_a_rod_that_sets_out_with_a_rotor_between_its_posts_skips_no_step():
    ramp = Ramp(driven(rig("between"), [0.6, 0.7]), 3)
    assert ramp._integrator.calm == 0
    ramp.relax()
    ramp.advance(0.7)
    assert ramp._steps == pytest.approx(2000, abs=1)


THRESHOLD = 9.4 / 3**0.5


@pytest.mark.parametrize(("start", "sign"), [("-", 1), ("+", -1)])
def test_a_rotor_is_pushed_on_only_once_the_rod_is_at_its_threshold(start, sign):
    for drive, is_pushed in ((THRESHOLD, True), (THRESHOLD - 0.1, False)):
        stepper = Quasistatic(LONE, start, 0)
        stepper.mechanism.move_rod(sign * drive)
        assert stepper._pushed_on([0]) == is_pushed


@pytest.mark.parametrize(("start", "sign"), [("-", 1), ("+", -1)])
def test_a_moving_rod_frees_a_rotor_once_it_is_within_a_tie_of_its_threshold(start, sign):
    ramp = Ramp(driven(LONE, [0, 9 * sign], start), 30)
    for short, watched in ((1.5 * TIE, set()), (0.5 * TIE, {0})):
        ramp._watch_passed(*sorted([0, sign * (THRESHOLD - short)]))
        assert ramp._integrator.watched == watched


def test_a_flight_that_begins_in_the_first_step_is_traced_from_the_first_frame():
    drive = sim.Drive(start="-", path=[THRESHOLD - 1e-3, 30], times=[0, 0.1])
    assert sim.simulate(replace(LONE, drive=drive), trace=True).trace.events[0][0] == 0


def test_a_rod_that_is_moved_by_hand_arrives_exactly():
    live = Live(LONE, "-", 0.01, ())
    live.tick(1.5 * live._integrator.timestep.seconds, 1e-20)
    assert live.drive == 1e-20


@pytest.mark.parametrize("sign", [1, -1])
def test_a_hand_moves_the_rod_at_80_cm_a_second_at_most(sign):
    live = Live(LONE, "-", 0, ())
    assert live.flying is False
    live.tick(seconds := 10.5 * live._integrator.timestep.seconds, sign * 50)
    assert live.drive == pytest.approx(sign * 80 * seconds / 1.05)


def test_a_run_may_take_just_the_most_steps_that_are_allowed(monkeypatch):
    monkeypatch.setattr("sim.engine.ramp.MAX_STEPS", 64)
    ramp = Ramp(LONE, 30)
    ramp._steps = 64
    assert ramp._is_following() is False


@pytest.mark.parametrize("rate", [1e-6, 1e6])
def test_the_rate_may_be_at_either_end_of_its_range(rate):
    assert sim.simulate(driven(LONE, [0, 1]), rate=rate).states == ("-", "-")


def test_a_timed_rod_takes_no_time_to_come_to_its_first_point():
    timed = Timed(TIMED, trace=True)
    assert timed.advance(9) is None and list(timed.trace.times) == [0]


def test_the_rod_goes_on_to_its_target_after_a_break_that_was_no_event():
    stepper = resting_between()
    follow_on = stepper._follow

    def break_off_once(stop, point):
        stepper._follow = follow_on

    stepper._follow = break_off_once
    assert (stepper.advance(0.7), stepper.drive) == (None, 0.7)


@pytest.mark.parametrize(
    ("is_pushed", "has_rest", "after"), [(False, True, "?"), (True, True, "+"), (False, False, "+")]
)
def test_a_rotor_lifts_gently_only_if_it_is_not_pushed_on_and_can_rest_nearby(
    is_pushed, has_rest, after, monkeypatch
):
    monkeypatch.setattr(Quasistatic, "_pushed_on", lambda *_: is_pushed)
    monkeypatch.setattr(
        quasistatic, "Equilibrium", lambda *_: SimpleNamespace(solve=lambda _: has_rest)
    )
    assert Quasistatic(LONE, "-", 0, trace=True).advance(9).after == after


def test_a_long_flight_is_given_up_at_the_deadline():
    stepper = Quasistatic(LONE, "-", 9, step_fraction=0.01)
    with pytest.raises(TimeoutError), stopping_at(0):
        stepper.relax()


def test_a_rotor_that_is_critically_damped_gets_no_more_damping(monkeypatch):
    monkeypatch.setattr("sim.engine.settle.STEPS_BEFORE_DAMPING", 5)
    assert sim.simulate(LONE).warnings == ()


def test_only_rotors_that_are_off_their_posts_together_overlap():
    for subject, overlapping in ((LONE, set()), (rig("pair"), {0, 1})):
        stepper = Quasistatic(subject, subject.drive.start, 0, trace=True)
        assert stepper.advance(12) and stepper.overlapping == overlapping
