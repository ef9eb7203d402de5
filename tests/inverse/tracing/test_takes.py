"""How a trace is read and cut into takes. The traces made here are synthetic."""

from dataclasses import replace

import numpy as np
import pytest

import sim
from sim.files.time_series import Filmed
from sim.inverse.tracing.fit import _fitted_values, _Problem, _require_fall, _to_fit, _warnings
from sim.inverse.tracing.takes import Take, _corners, _crossing, _cut, moving_in, takes_of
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
        (np.radians(FALL), "in radians"),
        (90 - FALL, "anticlockwise from the x axis"),
        (np.radians(90 - FALL), "in radians, anticlockwise from the x axis"),
        (FALL + 180, "of the bar's other end"),
    ],
)
def test_other_ways_of_counting_an_angle_are_recognised_and_said(given, words):
    (take,), doubts = takes_of(LONE, filmed({None: given}), None, 9)
    assert take.angles[0] == pytest.approx(FALL) and take.state == "-"
    assert doubts == [f"The angles of rotor 1 were taken to be {words}."]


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
        (filmed({1: FALL}, TIMES), None, 9, "--rod does not apply"),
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
    assert doubts == ["The rod was taken to be at 9 cm. --rod gives another place."]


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


def test_a_crossing_is_interpolated_and_a_corner_is_a_change_of_speed():
    assert [_crossing(TIMES, FALL, level) for level in (5, 99)] == pytest.approx([0.325, 0.6])
    times, drives = np.array([0, 1, 1, 2, 4, 5, 7.0]), np.array([0, 2, 2, 4, 8, 8, 8.0])
    assert _corners(times, drives).tolist() == [0, 4, 6]


def figures(found):
    return [
        found.to_json(),
        found.rig.rotors,
        found.times[::9],
        *({n: row[::9] for n, row in angles.items()} for angles in (found.measured, found.fitted)),
    ]


def test_the_fit_of_the_filmed_fall(recorded):
    recorded(figures(sim.fit_trace("single", CASES / "lab" / "fall.txt", rod=9)), tolerance=1e-4)


def test_the_fit_of_two_rotors_under_a_moving_rod(recorded, tmp_path):
    drive = sim.Drive(start="--", path=[0, 25], times=[0, 0.3])
    true = replace(TWO, drive=drive, physics=sim.Physics(inertia=0.04, damping=20))
    times, drives, angles = sim.simulate(true, trace=True).trace.to_numpy()
    frames, rng = np.arange(0, 0.6, 0.02), np.random.default_rng(0)
    seen = [np.interp(frames, times, a) + rng.normal(0, 0.3, len(frames)) for a in angles.T]
    table = np.column_stack([frames + 5, np.interp(frames, times, drives), *seen])
    heading = "time,drive,angle 1,angle 2"
    np.savetxt(file := tmp_path / "a.csv", table, "%.4f", ",", header=heading, comments="")
    found = sim.fit_trace(TWO, file)
    for value, truth in zip(found.values, [0.04, 20] * 2, strict=True):
        assert abs(value.value - truth) < 3 * value.error
    assert sim.fit_trace(TWO, file, rotor=2).values[0].parameter == "rotor.2.inertia"
    recorded(figures(found), tolerance=1e-3)


def test_with_several_rotors_in_view_each_gets_fewer_flights():
    two = bench([(-20, 35, 0), (-20, 35, -1)], path=[0, *[9, -9] * 5])
    times, drives, angles = sim.simulate(two, trace=True).trace.to_numpy()
    takes, _ = takes_of(two, filmed({1: angles[:, 0], 2: angles[:, 1]}, drives, times), None, None)
    assert sorted(take.lead for take in takes) == [0] * 6 + [1] * 6


def test_a_slight_change_of_speed_is_a_corner_and_a_slight_jump_is_a_cut():
    assert _corners(TIMES[:3], np.array([0, 0, 1e-6])).tolist() == [0, 1, 2]
    times, drives = np.append(TIMES, TIMES + 0.6), np.repeat([9, 9 + 1e-6], 7)
    assert (
        len(takes_of(LONE, filmed({1: np.append(FALL, FALL[::-1])}, drives, times), None, None)[0])
        == 2
    )


def test_a_rotor_that_its_spring_holds_on_the_upper_post_cannot_fall():
    with pytest.raises(sim.InputError, match="stays on its upper post"):
        _require_fall(LONE, Take("+", TIMES, np.zeros(7), {0: FALL[::-1]}))


@pytest.mark.parametrize(("spread", "determined"), [(0.49, True), (0.51, False)])
def test_a_value_is_determined_if_its_error_is_under_half_of_it(spread, determined):
    problem = _Problem(LONE, [Take("-", TIMES, TIMES, {0: FALL})], [0])
    inertia, damping = _fitted_values(problem, np.array([0.0, 1]), np.diag([spread**2, 0]))
    assert (inertia.value, inertia.determined, damping.determined) == (0.028, determined, True)
    assert inertia.error == pytest.approx(0.028 * np.hypot(spread, 0.005), rel=1e-4)
    found = dict(_warnings([inertia, damping], np.zeros((1, 7)), 0))
    assert ["of rotor 1." in words for words in found.values()] == [True] * (not determined)


@pytest.mark.parametrize(
    ("noise", "residual", "is_doubted"),
    [(0, 0.2, False), (0, 0.21, True), (2, 3.9, False), (2, 4.1, True)],
)
def test_a_fit_is_doubted_if_it_misses_by_twice_the_noise(noise, residual, is_doubted):
    misses = noise * np.array([[0, 2**0.5, 0]])
    assert list(dict(_warnings([], misses, residual))) == ["unexplained"] * is_doubted


def test_a_take_needs_some_time_and_begins_just_past_the_rods_jump():
    times = np.array([0, 0, 1, 2, 2, 2, 3, 3.0])
    drives = np.array([5, 9, 9, 10, 3, -9, -9, -9.0])
    angles = {0: np.array([-20, -20, 0, 35, 35, 35, -20, -20.0])}
    takes = list(_cut(LONE, times, drives, angles))
    assert [(t.state, t.times.tolist()) for t in takes] == [("-", [0, 1, 2]), ("+", [2, 3, 3])]
    assert [t.drives[0] for t in takes] == [9 + 1e-5, -9 - 1e-5]
    (whole,) = _cut(LONE, TIMES, np.arange(7.0), {0: FALL})
    assert whole.drives.tolist() == [*range(7)]


def test_only_the_flights_of_the_rotor_that_is_asked_for_are_fitted(tmp_path):
    two = driven(TWO, [0, 20])
    times, drives, angles = sim.simulate(two, trace=True).trace.to_numpy()
    table = np.column_stack([times, drives, angles])
    heading = "time,drive,angle 1,angle 2"
    np.savetxt(file := tmp_path / "a.csv", table, "%.9f", ",", header=heading, comments="")
    found = sim.fit_trace(two, file, rotor=2)
    assert found.times[0] > 0 and found.release is not None
    assert max(found.measured[2]) == pytest.approx(30)


def test_a_value_that_the_trace_says_nothing_of_has_a_finite_and_very_wide_error():
    problem = _Problem(LONE, [Take("-", TIMES, TIMES, {0: FALL})], [0])
    problem.curves = lambda unknowns: problem.measured
    assert np.diag(problem.solve()[1]) == pytest.approx([1e9, 1e9])


@pytest.mark.parametrize(
    ("rod", "words"),
    [(-MAX_LENGTH, "stays on its lower post"), (-1.01 * MAX_LENGTH, "--rod must be within")],
)
def test_the_rod_may_be_as_far_out_as_any_length(rod, words):
    with pytest.raises(sim.InputError, match=words):
        sim.fit_trace("single", CASES / "lab" / "fall.txt", rod=rod)


def test_a_take_is_nudged_the_way_of_its_own_jump():
    times, drives = np.array([0, 1, 1, 2.0]), np.array([-9, 12, 9, 9.0])
    _, take = _cut(LONE, times, drives, {0: np.full(4, -20.0)})
    assert take.drives[0] == 9 - 1e-5


def test_the_damping_is_sought_up_to_a_hundred_times_the_critical():
    problem = _Problem(LONE, [Take("-", TIMES, TIMES, {0: FALL})], [0])
    problem.curves = lambda unknowns: problem.measured + unknowns[1] - 500
    assert problem.solve()[0][1] == pytest.approx(100, abs=0.1)


def test_more_than_two_glitches_in_a_hundred_rows_are_refused():
    angles = np.array([-20.0, *[-90] * 3, *[-20] * 48, *[35] * 49])
    with pytest.raises(sim.InputError, match="and stay between them"):
        takes_of(LONE, filmed({1: angles}, times=np.arange(101) / 10), None, 9)


def test_twelve_rotors_are_fitted_at_once_and_no_more():
    def moving(count):
        take = Take("-" * count, TIMES, TIMES, dict.fromkeys(range(count), FALL))
        return _to_fit(bench([(-20, 35, 0)] * count, path=[9]), [take], None)

    assert len(moving(12)) == 12
    with pytest.raises(sim.InputError, match="13 rotors move in this trace"):
        moving(13)


def test_a_fall_of_very_few_rows_still_has_one_degree_of_freedom(tmp_path, monkeypatch):
    rows = "".join(f"{n},0,-20\n" for n in range(5)) + "4,9,-20\n4.1,9,10\n4.2,9,35\n"
    (file := tmp_path / "a.csv").write_text(f"time,drive,angle\n{rows}", encoding="utf-8")
    monkeypatch.setattr(_Problem, "solve", lambda _: (np.array([0.0, 1, 0]), np.eye(3)))
    found = sim.fit_trace(LONE, file)
    noise = 3**0.5 * found.residual
    assert found.values[0].error == pytest.approx(0.028 * np.hypot(noise, 0.005), rel=1e-4)


def test_a_fit_that_does_not_settle_ends_after_60_steps():
    """Each step is made to find the curve a little nearer than the last."""
    problem, steps = _Problem(LONE, [Take("-", TIMES, TIMES, {0: FALL})], [0]), []
    problem.first_guess, problem.slopes = lambda: np.array([0.0, 50]), lambda _: np.eye(2)
    problem.residuals = lambda _: steps.append(1) or np.array([0, 0.99 ** len(steps)])
    problem.solve()
    assert len(steps) == 60
