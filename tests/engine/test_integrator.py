"""A flight in time, whatever the size of its steps."""

import pytest

from sim.engine.integrator import Integrator
from sim.engine.mechanism import Mechanism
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
