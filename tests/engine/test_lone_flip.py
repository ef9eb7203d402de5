"""The short cut for one rotor that crosses alone."""

from dataclasses import replace

import pytest

import scenes
import sim
from sim.engine.lone_flip import integrate_lone_flip
from sim.engine.mechanism import Mechanism
from sim.engine.probing import probe
from sim.engine.settle import PERTURBATION
from tests.reference import bench, rig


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
def test_it_takes_each_lone_flip_and_leaves_any_other_event_untouched(name):
    for event in sim.simulate(SUBJECTS[name], trace=True).events:
        is_lone = len(event.flips) == 1 and "?" not in event.after
        assert flown(SUBJECTS[name], event) == (is_lone, event.after if is_lone else event.before)


def test_a_trial_step_after_a_lone_flip_gives_the_true_torque():
    flipped, fresh = (Mechanism(bench([(-30, 30, 0)], path=[0]), side, 6) for side in "-+")
    assert integrate_lone_flip(flipped, 0, PERTURBATION)
    assert probe(flipped, 0)(6) == pytest.approx(probe(fresh, 0)(6))
