"""A flight in time, whatever the size of its steps."""

from math import exp, expm1

import pytest

from sim.engine.integrator import Integrator
from sim.engine.mechanism import Mechanism
from sim.engine.timestep import time_step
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
