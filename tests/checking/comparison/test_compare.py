"""Where two runs differ, and the quick verdict that stops there."""

import re
from dataclasses import replace
from math import inf

import pytest

import scenes
import sim
from sim import with_parameter
from sim.checking.comparison.compare import doing, first_difference, first_unexpected, heading
from sim.checking.comparison.lockstep import agrees_until, verdict_of
from sim.checking.diagnosis.reruns import with_friction
from sim.engine.quasistatic import Quasistatic
from sim.stepping.stepper import follow
from tests.reference import ASSETS, driven, drives, rig, route
from tests.synthetic import random_rig


def test_of_two_events_the_one_that_the_rod_reaches_first_places_the_difference():
    assert [heading((0, 5, -5), point) for point in range(3)] == [0, 1, -1]
    for path, first in (((0, 9), 2), ((9, 0), 3)):
        engine = sim.Run(path, (), (sim.Event(2, "--", "+-", (1,), 1),))
        model = sim.Run(path, (), (sim.Event(3, "--", "-+", (2,), 1),))
        found = first_difference(engine, model)
        assert (found.drive, found.rotors) == (first, (1, 2))
        assert (found.simulated, found.predicted) == (engine.events[0], model.events[0])
        assert re.search(r"event 1\b.*engine.*--.*\+-.* 2\.0+ cm", found.words)
        assert re.search(r"model.*--.*-\+.* 3\.0+ cm", found.words)


def test_a_long_state_is_shown_where_it_matters():
    before, after = "-" * 200, "-" * 150 + "+" + "-" * 49
    assert "+" in doing(sim.Event(0, before, after, (151,)))
    assert "+" not in doing(sim.Event(0, before, after, ()))
    drive = sim.Drive(start=before, path=[0], expect=["*" * 150 + "-" + "*" * 49])
    assert "+" in first_unexpected(sim.Run((0,), (after,), ()), drive)


def test_the_quick_verdict_is_that_of_the_check():
    latch = rig("latch")
    wishing = replace(latch, drive=sim.Drive(start="--", path=[0, 1], expect=["--", "++"]))
    subjects = latch, wishing, rig("between")
    assert [verdict_of(subject) for subject in subjects] == ["agrees", "unexpected", "differs"]
    assert [verdict_of(latch, rate) for rate in (1, 50)] == ["agrees", "differs"]


def test_a_flight_that_ends_after_the_rod_has_stopped_still_agrees():
    short = driven(rig("latch"), [0, 6.9])
    assert sim.check(short, rate=5).verdict == verdict_of(short, 5) == "agrees"


def test_an_event_that_only_the_model_has_is_a_difference():
    run = sim.predict(latch := rig("latch"))
    assert agrees_until(latch, run, None) == inf
    assert agrees_until(latch, replace(run, events=(*run.events, run.events[0])), None) == 1


def test_an_abstract_model_has_no_rate_and_no_trace_but_reports_progress():
    model = ASSETS / "rigs" / "model.toml"
    for option in ({"rate": 1}, {"trace": True}):
        with pytest.raises(sim.InputError, match="has no moving parts"):
            sim.check(model, **option)
    for subject in (model, "latch"):
        calls = []
        sim.check(subject, progress=lambda *call, calls=calls: calls.append(call))
        assert calls and calls == sorted(calls)


def test_a_rerun_with_other_friction_overrides_each_rotors_own():
    first, second = (latch := rig("latch")).rotors
    rough = replace(latch, rotors=[first, replace(second, friction=0.3)])
    assert list(with_friction(rough, 0.1).frictions) == [0.1, 0.1]


def test_loads_are_named_by_their_springs():
    names = [load.spring for load in sim.check(scenes.build("pair")).loads]
    assert names == ["rotor.1", "rotor.2", "spring.1", "spring.2"]


@pytest.mark.parametrize("seed", [1, 8, 9, 14])
def test_an_engine_that_remembers_its_flights_makes_the_same_events(seed):
    subject = with_parameter(random_rig(seed, size=6, points=5), "coupling.2.arm", 4)
    path = subject.drive.path * 2
    plain, remembering = (
        follow(Quasistatic(subject, subject.drive.start, path[0], remember=on), path)
        for on in (False, True)
    )
    assert (remembering.states, route(remembering)) == (plain.states, route(plain))
    assert [e.flips for e in remembering.events] == [e.flips for e in plain.events]
    assert drives(remembering) == pytest.approx(drives(plain), abs=1e-6)
    assert len(set(route(plain))) < len(plain.events)


def test_one_rotor_that_fails_expect_is_shown_among_many_that_do_not_matter():
    state = "-" * 150 + "+" + "-" * 49
    drive = sim.Drive(start=state, path=[0], expect=["-" + "*" * 149 + "-" + "*" * 48 + "-"])
    assert "+" in first_unexpected(sim.Run((0,), (state,), ()), drive)
