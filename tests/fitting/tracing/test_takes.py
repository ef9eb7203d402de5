"""How a trace is read and cut into takes. The traces made here are synthetic."""

import re

import numpy as np
import pytest

import sim
from sim.files.trace_table import Filmed
from sim.fitting.tracing.takes import Take, moving_in, takes_of
from sim.rig.fields import MAX_LENGTH
from tests.reference import CASES, bench, driven, rig

LONE, TWO = bench([(-20, 35, 0)], path=[9]), bench([(-20, 35, 0), (-30, 30, -9)], path=[9])
FALL = np.array([-20.0, -20, -15, 0, 20, 35, 35])
TIMES = np.arange(7) / 10


def filmed(angles, drives=None, times=TIMES):
    return Filmed(times=times, drives=drives, angles=angles)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (np.radians(FALL), {"radians"}),
        (90 - FALL, {"anticlockwise"}),
        (np.radians(90 - FALL), {"radians", "anticlockwise"}),
        (FALL + 180, {"other end"}),
    ],
)
def test_other_ways_of_counting_an_angle_are_recognised_and_said(given, words):
    (take,), doubts = takes_of(LONE, filmed({None: given}), None, 9)
    assert take.angles[0] == pytest.approx(FALL) and take.state == "-"
    (doubt,) = doubts
    assert "rotor 1" in doubt
    assert set(re.findall("radians|anticlockwise|other end", doubt)) == words


@pytest.mark.parametrize(
    ("first", "low", "high", "is_read"),
    [
        (-14.1, -20, 35, True),
        (-13.9, -20, 35, False),
        (40.9, -20, 35, True),
        (41.1, -20, 35, False),
        (-20, -31.9, 46.9, True),
        (-20, -32.1, 35, False),
        (-20, -20, 47.1, False),
    ],
)
def test_a_trace_begins_on_a_post_and_stays_near_the_swing(first, low, high, is_read):
    angles = np.array([first, -90, *[low] * 48, *[high] * 49, 90.0])  # two rows are glitches
    trace = filmed({1: angles}, times=np.arange(100) / 10)
    if is_read:
        assert takes_of(LONE, trace, None, 9)[0][0].state == "-+"[first > 0]
    else:
        with pytest.raises(sim.InputError, match=f"rotor 1 must begin .* begin at {first}, "):
            takes_of(LONE, trace, None, 9)


@pytest.mark.parametrize(
    ("trace", "rotor", "rod", "words"),
    [
        (filmed({None: FALL}), None, 9, "which of the 2 rotors"),
        (filmed({None: FALL}), 3, 9, "rotor 3 is out of range"),
        (filmed({0: FALL}), None, 9, "rotor 0 is out of range"),
        (filmed({1: FALL}), 2, 9, "has no angles of rotor 2"),
        (filmed({1: FALL}, TIMES), None, 9, "`rod=` does not apply"),
    ],
)
def test_a_trace_that_does_not_fit_the_rig_is_refused(trace, rotor, rod, words):
    with pytest.raises(sim.InputError, match=words):
        takes_of(TWO, trace, rotor, rod)


def test_the_rod_is_at_its_first_point_and_unseen_rotors_have_settled_there():
    (take,), doubts = takes_of(
        driven(TWO, [9, 0]), filmed({None: 1.5 * FALL.clip(max=20)}), 2, None
    )
    assert (take.state, set(take.drives), list(take.angles)) == ("+-", {9}, [1])
    (doubt,) = doubts
    assert " 9 cm" in doubt and "`rod=`" in doubt


def test_an_unseen_rotor_between_its_posts_is_refused():
    with pytest.raises(sim.InputError, match=r"at 0\.6 cm, .* between its posts \(--\?\)"):
        takes_of(rig("between"), filmed({1: FALL - 21.9, 2: 0 * FALL - 10.7}), None, 0.6)


def test_a_slow_run_is_cut_at_each_jump_and_only_its_first_flights_are_kept():
    lone = driven(LONE, [0, *[9, -9] * 8])
    times, drives, angles = sim.simulate(lone, trace=True).trace.to_numpy()
    takes, _ = takes_of(lone, filmed({1: angles[:, 0]}, drives, times), None, None)
    assert "".join(take.state for take in takes) == "-+" * 6
    for take, event in zip(takes, sim.simulate(lone).events, strict=False):
        past = 1e-5 if event.after == "+" else -1e-5
        assert take.is_fall and take.drives[0] == pytest.approx(event.drive + past, abs=1e-7)


def test_a_rotor_moves_if_it_crosses_a_fifth_of_its_swing():
    take = Take("--", TIMES[:2], TIMES[:2], {0: np.array([-20, -8.9]), 1: np.array([-30, -18.0])})
    assert (moving_in(TWO, take), take.lead) == ({0}, 1)


@pytest.mark.slow
def test_only_the_flights_of_the_rotor_that_is_asked_for_are_fitted(tmp_path):
    two = driven(TWO, [0, 20])
    times, drives, angles = sim.simulate(two, trace=True).trace.to_numpy()
    table = np.column_stack([times, drives, angles])
    heading = "time (s),drive (cm),angle 1,angle 2"
    np.savetxt(file := tmp_path / "a.csv", table, "%.9f", ",", header=heading, comments="")
    found = sim.fit_trace(two, file, rotor=2)
    assert found.times[0] > 0 and found.release is not None
    assert max(found.measured[2]) == pytest.approx(30)


@pytest.mark.parametrize(
    ("rod", "words"),
    [(-MAX_LENGTH, "stays on its left post"), (-1.01 * MAX_LENGTH, "`rod=` must be within")],
)
def test_the_rod_may_be_as_far_out_as_any_length(rod, words):
    with pytest.raises(sim.InputError, match=words):
        sim.fit_trace("single", CASES / "lab" / "fall.txt", rod=rod, time_unit="s")


def test_more_than_two_glitches_in_a_hundred_rows_are_refused():
    angles = np.array([-20.0, *[-90] * 3, *[-20] * 48, *[35] * 49])
    with pytest.raises(sim.InputError, match="and stay between them"):
        takes_of(LONE, filmed({1: angles}, times=np.arange(101) / 10), None, 9)
