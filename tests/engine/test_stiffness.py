"""The time step follows from whatever constraints a rotor's settings add."""

import sys
from math import radians

import pymunk
import pytest

import scenes
import sim
from sim.engine import bodies
from sim.engine.mechanism import Mechanism
from sim.engine.stiffness import measure_load_scale
from tests.reference import driven


@pytest.fixture
def add_torsion_spring(monkeypatch):
    """Give every rotor a torsion spring about the angle 0, as a new setting in `load_on` would."""
    plain_load_on = bodies.load_on

    def add(stiffness):
        def load_on(rotor, table, body):
            spring = pymunk.DampedRotarySpring(table, body, 0.0, stiffness, 0.0)
            return [*plain_load_on(rotor, table, body), spring]

        for name, module in list(sys.modules.items()):
            if name.startswith("sim.engine.") and hasattr(module, "load_on"):
                monkeypatch.setattr(module, "load_on", load_on)
        measure_load_scale.cache_clear()

    yield add
    measure_load_scale.cache_clear()


@pytest.mark.slow
@pytest.mark.parametrize("stiffness", [3e3, 1e6])
def test_a_stiff_torsion_spring_brings_its_rotor_to_rest_near_upright(
    add_torsion_spring, monkeypatch, stiffness
):
    monkeypatch.setattr("sim.engine.settle.MAX_STEPS", 50_000)
    single = driven(scenes.build("single"), [5])
    add_torsion_spring(stiffness)
    run = sim.simulate(single)
    assert run.states == ("?",)
    # The model knows nothing of that spring, so its torque is the one that the spring balances.
    (torque,) = sim.Landscape(single).torques(5, run.angles)
    assert stiffness * radians(run.angles[0]) == pytest.approx(torque, rel=1e-4)


@pytest.mark.parametrize("load", [-300.1, 0.37])
def test_a_load_that_is_changed_adds_its_size_to_the_scale(load):
    mechanism = Mechanism(scenes.build("single"), "-", 0)
    unloaded = mechanism.stiffness_scale(0, 0)
    mechanism.reload(sim.with_parameter(scenes.build("single"), "rotor.1.load", load), 0)
    assert mechanism.stiffness_scale(0, 0) == pytest.approx(unloaded + abs(load))
