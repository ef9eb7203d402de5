"""The rules of the `Stepper` protocol, for every stepper."""

from dataclasses import replace
from itertools import pairwise

import pytest

import sim
from sim.analytic.driver import ModelDriver
from sim.analytic.exact import Exact
from sim.analytic.stepper import ModelStepper
from sim.engine.driver import EngineDriver
from sim.engine.quasistatic import Quasistatic
from sim.engine.ramp import Ramp
from sim.engine.timed import Timed
from sim.stepping.handover import Context, Instant
from sim.stepping.stepper import Stepper, events_to, follow
from tests.reference import driven, rig


def start_of(subject):
    return Instant(subject.drive.start, subject.drive.path[0])


MAKERS = {
    "model": lambda r: ModelStepper(Exact(r), r.drive.start, r.drive.path[0]),
    "quasistatic": lambda r: Quasistatic(r, r.drive.start, r.drive.path[0]),
    "ramp": lambda r: Ramp(r, 2.0),
    "engine's driver": lambda r: EngineDriver(r, start_of(r), Context()),
    "model's driver": lambda r: ModelDriver(r, start_of(r), Context(), "exact"),
}


@pytest.fixture(params=MAKERS.values(), ids=MAKERS)
def make(request):
    return request.param


def test_nothing_moves_until_it_is_asked_to(make):
    stepper = make(driven(rig("latch"), [12, 0]))
    assert isinstance(stepper, Stepper)
    assert (stepper.state, stepper.drive, stepper.endless) == ("--", 12, False)
    assert stepper.between() == {}


def test_an_unstable_start_relaxes_once(make):
    stepper = make(driven(rig("latch"), [12, 0]))
    event = stepper.relax(3)
    assert (event.before, event.after, event.flips, event.point) == ("--", "+-", (1,), 3)
    assert (event.drive, stepper.drive, stepper.state) == (12, 12, "+-")
    assert stepper.relax() is None


def test_the_rod_stops_at_each_event_and_then_at_its_target(make):
    stepper = make(driven(rig("latch"), [0, 40]))
    assert stepper.relax() is None
    assert stepper.advance(6) is None
    assert (stepper.drive, stepper.state) == (6, "--")
    stops = [(event.after, event.point, stepper.drive) for event in events_to(stepper, 40, 7)]
    assert [stop[:2] for stop in stops] == [("+-", 7), ("++", 7)]
    assert 6.8486 < stops[0][2] < 12 and 30.4589 < stops[1][2] < 40
    assert (stepper.drive, stepper.advance(40)) == (40, None)


def test_events_chain_along_a_path(make):
    latch = driven(rig("latch"), [0, 14, 0, 38, -1])
    run = follow(make(latch), latch.drive.path)
    assert run.states == ("--", "+-", "+-", "++", "--")
    assert all(one.after == other.before for one, other in pairwise(run.events))
    assert [event.flips for event in run.events] == [(1,), (2,), (1,), (2,)]


def test_a_rest_between_the_posts_has_its_angle_or_ends_the_model(make):
    between = driven(rig("between"), [-5, rig("between").drive.path[-1]])
    stepper = make(between)
    follow(stepper, between.drive.path, rate=1)
    if isinstance(stepper, ModelStepper | ModelDriver):
        ended = stepper.state, stepper.drive
        assert (stepper.endless, stepper.relax(), stepper.advance(60)) == (True, None, None)
        assert (stepper.state, stepper.drive) == ended
    else:
        assert stepper.state == "--?"
        assert stepper.between() == {3: pytest.approx(-37.32, abs=1)}


def test_a_timed_stepper_keeps_the_same_rules_along_its_own_path():
    drive = sim.Drive(start="--", path=[12, 0, 38, -1], times=[0, 5, 20, 40])
    stepper = Timed(replace(rig("latch"), drive=drive))
    assert isinstance(stepper, Stepper) and (stepper.state, stepper.drive) == ("--", 12)
    assert (stepper.relax().after, stepper.relax()) == ("+-", None)
    run = follow(stepper, drive.path, times=drive.times)
    assert (run.states, stepper.drive) == (("+-", "+-", "++", "--"), -1)
    assert all(one.after == other.before for one, other in pairwise(run.events))
