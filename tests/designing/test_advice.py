"""What a design says when it falls short, and that a fault in the code is never taken for that."""

import re
from dataclasses import replace

import numpy as np
import pytest

import sim
from sim.designing.spread import Spread
from tests.designing.test_design import UNHURRIED, target
from tests.reference import rig


@pytest.mark.slow
def test_a_fault_in_a_stage_is_raised_and_is_not_taken_for_a_poor_design(monkeypatch):
    monkeypatch.setattr(Spread, "of", lambda self, batch: np.ones(2) + np.ones(3))
    with pytest.raises(ValueError, match="could not be broadcast"):
        sim.design(target("latch"), jobs=1, **UNHURRIED)


@pytest.mark.usefixtures("clock")
def test_a_rig_that_misses_a_state_says_which_and_claims_no_proof():
    """No arm makes rotor 1 flip by 0.5 cm."""
    drive = sim.Drive(start="--", path=[0, 0.5], expect=["--", "+-"])
    wanted = sim.Target(design=sim.Bounds(rotors=2), drive=drive)
    found = sim.design(wanted, start="latch", free="rotor.2.offset", jobs=1, time_limit=0.3)
    assert (found.rig, found.timed_out, found.meets_min_yield) == (None, True, False)
    assert "does not mean" in found.message
    assert "1 of the 2" in found.message
    assert re.search(r"point 2\b.*0\.5 cm.* --.*not \+-", found.message)
    assert "more parts change" in found.message


def test_a_users_own_rig_takes_the_targets_physics_and_is_told_of_its_clash():
    physics, hardware = sim.Physics(friction=0.01), sim.Hardware(hub=5)
    wanted = replace(target("latch"), physics=physics, hardware=hardware)
    found = sim.design(wanted, start=rig("latch"), free="rotor.1.offset", jobs=1, **UNHURRIED)
    assert (found.rig.physics, found.rig.hardware) == (physics, hardware)
    assert "cannot be put together" in found.message


@pytest.mark.parametrize("wrong", [{"time_limit": 0}, {"time_limit": 1e8}, {"patience": 0}])
def test_a_limit_that_allows_no_search_is_refused(wrong):
    with pytest.raises(sim.InputError, match="positive and finite"):
        sim.design(target("latch"), **wrong)
