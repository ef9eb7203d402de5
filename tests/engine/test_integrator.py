"""A flight in time, whatever the size of its steps."""

from math import exp, expm1

import pytest

import sim
from sim.engine.integrator import Integrator
from sim.engine.mechanism import Mechanism
from sim.engine.probing import probe
from sim.engine.timestep import time_step
from sim.view.window.editing import with_keys
from tests.reference import bench


def angle_after(steps):
    """Of a lightly damped rotor that falls, in steps of these lengths in seconds."""
    mechanism = Mechanism(bench([(-40, 40, 0)], path=[0], damping=2), "-", 12.0)
    integrator = Integrator(mechanism, seconds=steps[0])
    integrator.release([0], 1e-3)
    for before, seconds in zip([steps[0], *steps], steps, strict=False):
        if seconds != before:
            integrator.retime(seconds)
        integrator.step()
    return dict(integrator.pose())[0]


@pytest.mark.parametrize("later", [[1e-4] * 400, [8e-4] * 50])
def test_a_rotor_keeps_its_speed_when_the_step_changes_in_mid_flight(later):
    steady = angle_after([4e-4] * 300)
    assert -35 < steady < 35
    assert angle_after([4e-4] * 200 + later) == pytest.approx(steady, abs=0.2)


@pytest.mark.parametrize("decay", [0, 1e-13, 1e-7, 0.3, 5])
@pytest.mark.parametrize("seconds", [1e-8, 0.01, 1e7])
def test_a_step_has_the_exact_decay_and_terminal_speed(decay, seconds):
    _, moment, kept = time_step(seconds, 0.03, decay / seconds)
    gained = seconds**2 / 0.03 * (-expm1(-decay) / decay if decay else 1)  # by a unit of torque
    assert (kept, kept / moment / gained) == pytest.approx((exp(-decay), 1), rel=1e-9)


def test_a_frozen_flight_gives_the_true_torque_in_a_trial_step():
    flown, fresh = (Mechanism(bench([(-40, 40, 0)], path=[0]), "-", 12.0) for _ in range(2))
    integrator = Integrator(flown)
    integrator.release([0], 0.1)
    integrator.step()
    integrator.freeze()
    fresh.place(0, ord("?"), flown.angles[0])
    assert probe(flown, 0)(12) == pytest.approx(probe(fresh, 0)(12))


def test_a_rotor_that_overshoots_onto_a_post_can_leave_it_again():
    """Its spring pushes, and holds it upright."""
    lone = with_keys(bench([(-40, 5, 0)], path=[0], damping=3), "rotor", 0, rest_length=22)
    run = sim.simulate(lone, trace=True)
    assert run.trace.to_numpy()[2].max() == pytest.approx(5)
    assert (run.states, run.angles) == (("?",), pytest.approx([0], abs=1e-6))
