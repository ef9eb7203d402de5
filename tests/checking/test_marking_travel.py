"""A task's `max_travel` limits how far the rod may have to go for an edge."""

import pytest

import sim
from tests.reference import bench

TASK = """
[design]
rotors = 1
{bound}

[[edge]]
before = "-"
direction = "up"
after = "+"

[[edge]]
before = "+"
direction = "down"
after = "-"
"""


def marked(offset, bound, folder):
    """Mark a rotor that flips 9.4 tan 30° = 5.43 cm to each side of minus its offset."""
    sim.save(bench([(-30, 30, offset)], path=[-offset]), folder / "rig.toml")
    (folder / "task.toml").write_text(TASK.format(bound=bound), encoding="utf-8")
    (result,) = sim.run_tests(folder / "rig.toml", against=folder / "task.toml", jobs=1)
    return result


@pytest.mark.parametrize("offset", [-3, 3], ids=["going up", "going down"])
def test_a_rig_fails_if_one_edge_lies_past_the_travel(offset, tmp_path):
    result = marked(offset, "max_travel = 8.3", tmp_path)
    assert result.outcome == "failed"
    assert "max_travel" in result.message
    assert "8.4" in result.message


@pytest.mark.parametrize("offset", [-3, 3], ids=["going up", "going down"])
def test_a_rig_passes_if_every_edge_lies_within_the_travel(offset, tmp_path):
    assert marked(offset, "max_travel = 8.6", tmp_path).outcome == "passed"


def test_the_designers_usual_travel_binds_only_a_task_that_states_it(tmp_path):
    usual = sim.Bounds().max_travel
    assert marked(-usual, "", tmp_path).outcome == "passed"
    assert marked(-usual, f"max_travel = {usual}", tmp_path).outcome == "failed"
