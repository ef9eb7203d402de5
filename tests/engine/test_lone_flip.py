"""The short cut for one rotor that crosses alone."""

from dataclasses import replace

import pymunk
import pytest

import scenes
import sim
from sim.engine.lone_flip import integrate_lone_flip
from sim.engine.mechanism import Mechanism, to_paper
from sim.engine.quasistatic import Quasistatic
from sim.engine.settle import PERTURBATION
from sim.stepping.stepper import follow
from tests.reference import bench, rig
from tests.synthetic import random_rig, with_tensions


def flown(subject, event):
    """Whether the short cut takes this event, and the state that it leaves."""
    rotor = event.flips[0] - 1
    past = 1e-6 if event.before[rotor] == "-" else -1e-6
    mechanism = Mechanism(subject, event.before, event.drive + past)
    return integrate_lone_flip(mechanism, rotor, PERTURBATION), mechanism.sides.decode()


SUBJECTS = {
    **{name: scenes.build(name) for name in ("latch", "pair", "mod2", "rebound")},
    "between": rig("between"),
    "rough": replace(rig("latch"), physics=sim.Physics(friction=0.06)),
    "undamped": replace(rig("latch"), physics=sim.Physics(damping=0)),
    "narrow": bench([(0, 0.2, 0)], path=[-9, 9, -9]),
}


@pytest.mark.parametrize("name", SUBJECTS)
def test_it_takes_each_lone_flip_and_leaves_any_other_event_untouched(name, engine_steps, recorded):
    counts = []
    for event in sim.simulate(SUBJECTS[name], trace=True).events:
        engine_steps.clear()
        is_lone = len(event.flips) == 1 and "?" not in event.after
        assert flown(SUBJECTS[name], event) == (is_lone, event.after if is_lone else event.before)
        counts.append(len(engine_steps))
    recorded(counts)


def test_wire_lengthens_a_spring_but_does_not_shorten_the_step(recorded):
    rigs = [
        scenes.build("mod2"),
        random_rig(3, 5, 1),
        with_tensions(random_rig(1, 4, 2, singles=True), 1),
    ]
    mechanisms = [Mechanism(subject, subject.drive.start, 0) for subject in rigs]
    scales = [
        (mechanism.tight_stiffness_scale(i, 5), mechanism.stiffness_scale(i, 5))
        for mechanism in mechanisms
        for i in range(len(mechanism.sides))
    ]
    assert all(0 < tight <= whole for tight, whole in scales)
    assert any(tight < whole for tight, whole in scales)
    recorded(scales)


def test_an_event_that_is_remembered_is_not_flown_again(engine_steps):
    path, runs, counts = [-12, 12] * 6, [], []
    for options in ({}, {"remember": True}):
        engine_steps.clear()
        runs.append(follow(Quasistatic(rig("pair"), "--", -12, **options), path))
        counts.append(len(engine_steps))
    assert runs[0] == runs[1] and counts[1] < counts[0] / 4


@pytest.mark.parametrize(("start", "drive", "post"), [("-", 5.5, 30), ("+", -5.5, -30)])
def test_its_last_stride_ends_at_the_post(start, drive, post, monkeypatch):
    mechanism, angles = Mechanism(bench([(-30, 30, 0)], path=[0]), start, drive), []
    step = pymunk.Space.step

    def watched(space, seconds):
        step(space, seconds)
        angles.append(to_paper(mechanism.bodies[0].angle))

    monkeypatch.setattr(pymunk.Space, "step", watched)
    assert integrate_lone_flip(mechanism, 0, PERTURBATION)
    assert angles[-1] == pytest.approx(post, abs=1e-9)


def test_a_trial_step_after_a_lone_flip_gives_the_true_torque():
    flipped, fresh = (Mechanism(bench([(-30, 30, 0)], path=[0]), side, 6) for side in "-+")
    assert integrate_lone_flip(flipped, 0, PERTURBATION)
    assert flipped.probe(0)(6) == pytest.approx(fresh.probe(0)(6))
