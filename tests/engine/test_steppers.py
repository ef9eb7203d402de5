"""The steppers' defaults, limits and rarer branches, which a whole run seldom shows."""

from dataclasses import replace

import pytest

import sim
from sim.engine.quasistatic import Quasistatic
from sim.engine.ramp import Ramp
from sim.engine.timed import Timed
from sim.stepping.stepper import follow
from sim.tools.deadline import PASSED, stopping_at
from tests.reference import bench, driven, rig

LONE = bench([(-30, 30, 0)], path=[9, -30])
TIMED = replace(LONE, drive=replace(LONE.drive, times=[0, 3]))


def test_a_moving_rod_numbers_its_events_as_point_0_unless_told():
    ramp, timed = Ramp(LONE, 30), Timed(TIMED)
    assert [ramp.relax().point, ramp.advance(-30).point, timed.relax().point] == [0, 0, 0]
    assert (timed.advance(9), timed.drive) == (None, 9)


def test_a_rod_is_followed_for_a_bounded_number_of_steps(monkeypatch):
    monkeypatch.setattr("sim.engine.moving_rod.MAX_STEPS", 63)
    with pytest.raises(sim.InputError, match=r"\b63 steps"):
        sim.simulate(LONE, rate=0.1)
    monkeypatch.setattr("sim.engine.settle.MAX_STEPS", 5)
    with pytest.raises(sim.InputError, match=r"\b5 steps\D+9 cm"):
        sim.simulate(LONE)


def test_a_remembered_event_is_the_one_that_was_flown():
    for subject in (driven(rig("pair"), [0, 12, -12] * 2), driven(rig("between"), [-5, 8] * 2)):
        start, path = subject.drive.start, subject.drive.path
        flown, recalled = (
            follow(Quasistatic(subject, start, path[0], remember=remember), path).events
            for remember in (False, True)
        )
        assert recalled == flown and len(flown) > 3


THRESHOLD = 9.4 / 3**0.5


def test_a_flight_that_begins_in_the_first_step_is_traced_from_the_first_frame():
    drive = sim.Drive(start="-", path=[THRESHOLD - 1e-3, 30], times=[0, 0.1])
    assert sim.simulate(replace(LONE, drive=drive), trace=True).trace.events[0][0] == 0


@pytest.mark.parametrize("rate", [1e-6, 1e6])
def test_the_rate_may_be_at_either_end_of_its_range(rate):
    assert sim.simulate(driven(LONE, [0, 1]), rate=rate).states == ("-", "-")


def test_a_timed_rod_takes_no_time_to_come_to_its_first_point():
    timed = Timed(TIMED, trace=True)
    assert timed.advance(9) is None and list(timed.trace.times) == [0]


def test_a_long_flight_is_given_up_at_the_deadline():
    stepper = Quasistatic(LONE, "-", 9, step_fraction=0.01)
    with pytest.raises(TimeoutError), stopping_at(PASSED):
        stepper.relax()


def test_only_rotors_that_are_off_their_posts_together_overlap():
    for subject, overlapping in ((LONE, set()), (rig("pair"), {0, 1})):
        stepper = Quasistatic(subject, subject.drive.start, 0, trace=True)
        assert stepper.advance(12) and stepper.overlapping == overlapping
