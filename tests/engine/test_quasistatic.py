from dataclasses import replace
from itertools import combinations
from math import radians, tan

import pymunk
import pytest

import scenes
import sim
from sim import with_parameter
from sim.engine.mechanism import Mechanism
from sim.engine.quasistatic import Quasistatic
from sim.engine.timestep import STEP_FRACTION
from sim.stepping.stepper import follow
from tests.reference import EXPECTED, bench, driven, drives, rig, route
from tests.synthetic import random_rig


def traced(subject):
    return sim.simulate(subject, trace=True)


@pytest.mark.parametrize("run_of", [sim.simulate, traced, sim.predict])
@pytest.mark.parametrize("name", EXPECTED)
def test_events_meet_the_reference_values(name, run_of):
    run, expected = run_of(rig(name)), EXPECTED[name]["events"]
    assert route(run) == [(before, after) for _, before, after in expected]
    assert drives(run) == pytest.approx([drive for drive, _, _ in expected], abs=1e-6)


@pytest.mark.parametrize("run_of", [sim.simulate, sim.predict])
@pytest.mark.parametrize("rotor", [(-20, 35, 1.5), (5, 60, -3), (0, 0.05, 0), (-85, 0, 2)])
def test_a_lone_rotor_flips_where_its_spring_crosses_the_pivot(rotor, run_of):
    *posts, offset = rotor
    run = run_of(bench([rotor], path=[-200, 200, -200]))
    assert drives(run) == pytest.approx([-9.4 * tan(radians(a)) - offset for a in posts], abs=1e-8)


@pytest.mark.parametrize("run_of", [sim.simulate, sim.predict])
def test_edge_cases_of_a_threshold(run_of):
    assert run_of(bench([(0, 30, 0)], path=[0, -5, 0, 1e-6])).states == ("-", "-", "-", "+")
    twins = run_of(bench([(-20, 20, 0)] * 2, path=[0, 9]))
    assert [(event.after, event.flips) for event in twins.events] == [("++", (1, 2))]
    near_twins = run_of(bench([(-20, 20, 0), (-20, 20, 1e-5)], path=[0, 9]))
    assert route(near_twins) == [("--", "-+"), ("-+", "++")]


@pytest.mark.parametrize("run_of", [sim.simulate, sim.predict])
def test_an_unstable_start_relaxes_at_the_first_point(run_of):
    run = run_of(driven(rig("latch"), [12, 0]))
    assert (run.events[0].drive, run.states) == (12, ("+-", "+-"))


def test_the_space_holds_the_joints_and_springs_of_the_rig():
    mechanism = Mechanism(rig("latch"), "--", 0)
    mechanism.focus([0, 1])
    kinds = sorted(type(constraint).__name__ for constraint in mechanism.space.constraints)
    assert kinds == ["DampedSpring"] * 4 + ["PivotJoint"] * 2 + ["RotaryLimitJoint"] * 2
    assert [body.body_type for body in mechanism.space.bodies].count(pymunk.Body.KINEMATIC) == 1


@pytest.mark.parametrize("seed", range(40))
def test_engine_and_model_agree_on_weakly_coupled_rigs(seed):
    subject = random_rig(seed, longest_arm=1.8, singles=seed % 2)
    run, model = sim.simulate(subject), sim.predict(subject)
    assert run.events
    assert (route(run), run.states) == (route(model), model.states)
    assert drives(run) == pytest.approx(drives(model), abs=1e-8)


@pytest.mark.parametrize(
    "physics", [(1e-9, None), (1e-9, 40), (1e3, None), (0.028, 0), (0.028, 2), (0.028, 1e6)]
)
def test_inertia_and_damping_move_no_event(physics):
    subject = replace(rig("mod2"), physics=sim.Physics(inertia=physics[0], damping=physics[1]))
    assert sim.check(subject).verdict == "agrees"


def test_a_stiff_spring_gets_a_shorter_step():
    latch = driven(rig("latch"), [0, 40, -10])
    stiff = replace(latch, rotors=[replace(latch.rotors[0], stiffness=1e5), latch.rotors[1]])
    report = sim.check(stiff, trace=True)
    assert (report.verdict, len(report.engine.events)) == ("agrees", 4)


def test_a_slack_drive_spring_has_three_thresholds_and_both_steppers_find_the_first():
    lone = bench([(-20, 20, 0)], path=[-60, 60])
    slack = replace(lone, rotors=[replace(lone.rotors[0], rest_length=20)])
    first = sim.simulate(slack).events[0].drive
    assert first == pytest.approx(sim.predict(slack).events[0].drive, abs=1e-8)
    assert first < -10  # where the spring reaches its rest length, not where it crosses the pivot


@pytest.mark.parametrize("name", [*EXPECTED, "between"])
def test_halving_the_time_step_changes_no_state(name):
    start, path = rig(name).drive.start, rig(name).drive.path
    runs = [
        follow(Quasistatic(rig(name), start, path[0], step_fraction=step_fraction), path)
        for step_fraction in (None, STEP_FRACTION, STEP_FRACTION / 2)
    ]
    assert route(runs[0]) == route(runs[1]) == route(runs[2])


def test_the_trace_holds_each_flight_between_the_posts():
    run = traced(rig("pair"))
    first, last = run.trace.events[0]
    assert run.trace.angles(first) == pytest.approx([-36.6, -9.8])
    assert run.trace.angles(last) == pytest.approx([36.7, 11.2])
    angles = [run.trace.angle(0, frame) for frame in range(first, last)]
    assert len(set(angles)) > 30
    assert angles == pytest.approx(sorted(angles), abs=1e-9)
    assert run.events[0].flips == (2, 1)


def test_an_event_costs_the_same_work_on_a_long_chain(engine_steps):
    work = []
    for rotors in (30, 300):
        engine_steps.clear()
        sim.simulate(scenes.build(f"counter:{rotors}"))
        work.append(sum(engine_steps))
    assert work[1] < 11.5 * work[0]


def test_shared_trial_steps_find_the_thresholds_of_a_crowd():
    spring = {"kind": "crossed", "arm": 0.6, "stiffness": 0.07, "rest_length": 2.5}
    couplings = [sim.Coupling(rotors=pair, **spring) for pair in combinations(range(1, 15), 2)]
    crowd = replace(random_rig(3, size=14, points=2), couplings=couplings)
    crowd = with_parameter(crowd, "rotor.2.offset", 90)
    assert sim.check(crowd).verdict == "agrees"


@pytest.mark.parametrize(("start", "drive"), [("-", 9.4), ("+", -9.4)])
def test_a_start_right_on_a_threshold_stays(start, drive):
    assert sim.simulate(bench([(-45, 45, 0)], path=[drive], start=start)).states == (start,)


def test_an_event_ends_in_the_trace_with_its_rotors_at_rest():
    run = sim.simulate("latch", trace=True)
    for event, (_, last) in zip(run.events, run.trace.events, strict=True):
        posts = [r.posts[s == "+"] for r, s in zip(rig("latch").rotors, event.after, strict=True)]
        assert run.trace.angles(last) == pytest.approx(posts, abs=1e-9)
