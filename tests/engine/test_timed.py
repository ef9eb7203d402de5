"""A rod that keeps to the clock."""

from dataclasses import replace

import numpy as np
import pytest

import scenes
import sim
from sim.checking.requirements import with_wanted_states
from sim.hardware.builds import Errors
from sim.rig.subject import slowed
from tests.newton import last_states
from tests.reference import CASES, survey
from tests.synthetic import timed_rig

PULSES = sim.load(CASES / "pulses.toml")


def pulsed(duration):
    drive = sim.Drive(start="---", path=[0, 16, 0], times=[0, duration / 2, duration])
    return replace(PULSES, drive=drive)


def scaled(rig, key, factor):
    values = [factor * value for value in getattr(rig.drive, key)]
    return replace(rig, drive=replace(rig.drive, **{key: values}))


@pytest.mark.parametrize(
    ("state", "durations"),
    [
        ("---", [0.01, 0.122]),
        ("--+", [0.126, 0.185]),
        ("-++", [0.189, 0.295]),
        ("+++", [0.31, 30]),
    ],
)
def test_a_pulse_leaves_the_reference_state(state, durations):
    assert [sim.simulate(pulsed(seconds)).states[-1] for seconds in durations] == [state] * 2


@pytest.mark.slow
def test_random_waveforms_end_as_in_an_independent_integrator():
    rigs = [timed_rig(seed) for seed in range(survey(30, 200))]
    ends = [sim.simulate(rig).states[-1] for rig in rigs]
    differing = [
        (rig, end)
        for rig, end, other in zip(rigs, ends, last_states(rigs), strict=True)
        if end != other
    ]
    changes = [("path", 1), ("path", 0.99), ("path", 1.01), ("times", 0.99), ("times", 1.01)]
    for rig, end in differing:  # near its threshold a rotor is slow, so these get longer to land
        answers = last_states([scaled(rig, *change) for change in changes], wait=10)
        assert answers[0] == end or len(set(answers)) > 1, rig.name
    assert len(differing) < len(rigs) / 20
    # The test would prove little if the clock made no difference.
    slow_ends = [sim.predict(slowed(rig)).states[-1] for rig in rigs]
    assert sum(end != slow for end, slow in zip(ends, slow_ends, strict=True)) > survey(3, 40)


def test_the_rod_is_at_each_point_at_its_time():
    times, drives, _ = sim.simulate(pulsed(0.15), trace=True).trace.to_numpy()
    assert np.interp([0.025, 0.075, 0.1, 0.15], times, drives) == pytest.approx(
        [16 / 3, 16, 32 / 3, 0], abs=1e-6
    )


def test_a_rotors_own_inertia_and_damping_come_before_the_rigs():
    shared = replace(pulsed(0.15), physics=sim.Physics(inertia=50, damping=10))
    assert sim.simulate(shared).states[-1] == "--+"
    sticky = replace(shared.rotors[2], damping=300)
    assert sim.simulate(replace(shared, rotors=[*shared.rotors[:2], sticky])).states[-1] == "---"


def test_a_timed_rig_is_judged_by_its_expect_and_told_where_a_slow_run_differs(hysterons, tmp_path):
    result = hysterons("run", "pulses", "--json")
    (warning,) = result.json["warnings"]
    assert (result.status, warning["kind"], "+++" in warning["message"]) == (0, "timed", True)
    assert hysterons("test", "pulses").status == 0
    sim.save(scaled(scenes.build("pulses"), "times", 3), file := tmp_path / "slower.toml")
    assert hysterons("test", file).status == 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("factor", "least", "most"), [(0.84, 0.3, 0.85), *survey([], [(1, 0.9, 1.1)])]
)
def test_tolerance_judges_a_timed_rig_in_the_engine_and_errs_in_its_inertias(factor, least, most):
    rig = scaled(scenes.build("pulses"), "times", factor)
    assert least < sim.tolerance(rig, samples=survey(20, 40), jobs=1).share < most


@pytest.mark.slow
def test_a_sweep_of_an_inertia_finds_where_the_pulse_stops_working(hysterons):
    span = "--from", 0.02, "--to", 0.08, "--steps", 3
    result = hysterons("sweep", "pulses", "--vary", "rotor.3.inertia", *span, "--json")
    assert result.json["ends"] == ["--+", "---", "---"]


def test_with_nothing_expected_a_build_must_end_as_the_drawing_does():
    assert with_wanted_states(pulsed(0.15)).drive.expect == ("*", "*", "--+")


@pytest.mark.parametrize("errors", [{"inertia": 2}, {"damping": -1}])
def test_an_error_of_inertia_or_damping_must_be_a_share(errors):
    with pytest.raises(sim.InputError):
        Errors(**errors)


def test_a_rotor_that_lands_in_the_last_step_of_a_move_has_its_event_there():
    def run(wait, trace=False):
        drive = sim.Drive(start="-", path=[0, 20, 20, 20], times=[0, 0.01, wait, 0.3])
        return sim.simulate(replace(scenes.build("single"), drive=drive), trace=trace)

    trace = run(0.29, trace=True).trace
    landing, step = trace.times[trace.events[0][1]], np.median(np.diff(trace.times))
    runs = [run(landing + n * step / 2) for n in range(-6, 3)]
    assert [one.events[0].point for one in runs] == [one.states.index("+") for one in runs]
    assert {one.events[0].point for one in runs} == {2, 3}
