from dataclasses import replace
from math import inf

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import sim
from sim.analytic.torque import DriveSpring, drive_torque
from sim.engine.ramp import Ramp
from sim.engine.timestep import STEP_FRACTION
from sim.stepping.stepper import follow
from tests.reference import bench, driven, drives, rig, route


@pytest.mark.slow
@pytest.mark.parametrize("name", ["latch", "mod2", "counter"])
def test_events_approach_the_quasistatic_ones_as_the_rate_falls(name):
    still, lags = sim.simulate(rig(name)), []
    for rate in (0.3, 0.03, 0.003):
        run = sim.simulate(rig(name), rate=rate)
        assert (route(run), run.states) == (route(still), still.states)
        lags.append(np.abs(np.subtract(drives(run), drives(still))).max())
    assert lags[2] < lags[1] / 4 < lags[0] / 16
    assert lags[2] < 0.01


def test_a_slow_rod_also_finds_the_rest_between_the_posts():
    subject = driven(rig("between"), [-5, 0.5, -5, 0.284])
    run, still = sim.simulate(subject, rate=0.05), sim.simulate(subject)
    assert route(run) == route(still)
    assert run.angles == pytest.approx(still.angles, abs=1e-6)


def test_the_motion_is_that_of_the_rigs_inertia_and_damping():
    lone = bench([(-30, 30, 0)], path=[0, 20], damping=15)
    lone = replace(lone, physics=sim.Physics(inertia=0.05, damping=15))
    lift = sim.predict(lone).events[0].drive

    def motion(t, x):
        return x[1], drive_torque(
            lift + 4 * t, x[0], DriveSpring(6.3, 0.19, 4.1, 9.4)
        ) / 0.05 - 15 * x[1]

    solved = solve_ivp(
        motion, (0, 3), (-np.pi / 6, 0), events=lambda t, x: x[0] - np.pi / 6, rtol=1e-9, atol=1e-12
    )
    landing = lift + 4 * solved.t_events[0][0]
    assert sim.simulate(lone, rate=4).events[0].drive == pytest.approx(landing, abs=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("rate", [1, 5, 60])
def test_halving_the_time_step_changes_no_state(rate):
    coarse, fine = (
        follow(Ramp(rig("mod2"), rate, step_fraction), rig("mod2").drive.path, rate)
        for step_fraction in (STEP_FRACTION, STEP_FRACTION / 2)
    )
    assert (route(coarse), coarse.states) == (route(fine), fine.states)


def test_the_rod_moves_in_real_time():
    trace = sim.simulate(rig("latch"), rate=2, trace=True).trace
    assert trace.times[int(np.argmax(trace.drives))] == pytest.approx(52 / 2, abs=0.05)


@pytest.mark.slow
def test_the_fastest_rate_parts_the_rates_that_work_from_those_that_fail():
    limit = sim.fastest_rate(rig("latch"))
    assert sim.check(rig("latch"), rate=limit).verdict == "agrees"
    too_fast = sim.check(rig("latch"), rate=1.05 * limit)
    assert [cause.kind for cause in too_fast.causes] == ["rate"]


@pytest.mark.slow
def test_no_rate_is_too_fast_for_one_flip_at_the_end_of_the_path():
    assert sim.fastest_rate(bench([(-30, 30, 0)], path=[0, 20])) == inf


@pytest.mark.parametrize("rate", [0, -1, float("nan"), inf])
def test_a_rate_must_be_positive_and_finite(rate):
    with pytest.raises(sim.InputError, match="rate"):
        sim.simulate(rig("latch"), rate=rate)


@pytest.mark.slow
def test_an_event_at_a_finite_rate_costs_the_same_work_on_a_long_chain(engine_steps):
    work = []
    for rotors in (20, 100):
        engine_steps.clear()
        sim.simulate(f"counter:{rotors}", rate=1)
        work.append(sum(engine_steps))
    assert work[1] < 6 * work[0]


def test_a_rotor_in_flight_at_a_point_is_given_by_its_number():
    two = bench([(-30, 30, -20), (-30, 30, 0)], path=[0, 9, 9.5, 20])
    run = sim.simulate(two, rate=30)
    assert run.states[2] == "-?" and list(run.between[2]) == [2] and run.times is None


def test_an_event_belongs_to_the_move_in_which_its_rotor_lands_however_late():
    lone = bench([(-30, 30, 0)], path=[0, 40])
    landing, seen = sim.simulate(lone, rate=30).events[0].drive, set()
    for turn in landing + np.linspace(-0.06, 0.01, 8):
        run = sim.simulate(driven(lone, [0, turn, 40]), rate=30)
        assert run.events[0].point == run.states.index("+")
        seen.add(run.events[0].point)
    assert seen == {1, 2}


def test_a_rate_comes_before_the_times_of_a_drive():
    assert sim.simulate("pulses", rate=50).times is None
