"""Homework is held to the task, and not to its own word."""

from dataclasses import replace

import pytest

import scenes
import sim
from tests.reference import CASES

TASK = """
[design]
rotors = 2
{bounds}
[drive]
start = "--"
path = [0, 10, 0, 32, 0]
expect = ["--", "+-", "+-", "++", "--"]
"""
TOGGLE = """
[machine]
start = "off"
rest = 0
inputs = { small = [10], large = [32] }
next.off = { small = "on", large = "off" }
next.on = { small = "on", large = "off" }
"""
LATCH = replace(scenes.build("latch"), machine=None, labels={})


def marked(rig, task, folder):
    sim.save(rig, folder / "rig.toml")
    (folder / "task.toml").write_text(task, encoding="utf-8")
    (result,) = sim.run_tests(folder / "rig.toml", against=folder / "task.toml", jobs=1)
    assert (result.outcome == "passed") == (not result.message)
    return result.message


def test_only_the_right_latch_of_a_folder_passes(hysterons, tmp_path):
    (tmp_path / "task.toml").write_text(TASK.format(bounds=""), encoding="utf-8")
    sim.save(replace(LATCH, drive=sim.Drive(start="--", path=[0, 8])), tmp_path / "a.toml")
    sim.save("uncoupled", tmp_path / "b.toml")
    sim.save("mod2", tmp_path / "c.toml")
    (tmp_path / "d.toml").write_text("[bench", encoding="utf-8")
    done = hysterons("test", tmp_path, "--against", tmp_path / "task.toml", "--json", "--jobs", 1)
    results = done.json["results"]
    assert [one["outcome"] for one in results] == [
        "passed",
        "failed",
        "failed",
        "failed",
        "skipped",
    ]
    assert "was expected" in results[1]["message"] and "4 rotors" in results[2]["message"]
    assert done.status == 1


@pytest.mark.parametrize(
    ("bound", "fault"),
    [
        ("max_offset = 10", "max_offset"),
        ("arm = 6.3", "arm"),  # the default, but stated
        ("max_force = 4", "max_force"),
        ("max_stretch = 3", "max_stretch"),
        ("kit = [[0.5, 4]]", "kit"),
        ("min_yield = 1.0", "min_yield"),
        ("", ""),
    ],
)
def test_a_stated_bound_binds_and_no_other(bound, fault, tmp_path):
    message = marked(
        sim.with_parameter(LATCH, "rotor.2.arm", 6.4), TASK.format(bounds=bound), tmp_path
    )
    assert fault in message if fault else not message


def test_a_machine_is_judged_by_what_the_rotors_do_whatever_their_labels(tmp_path):
    assert not marked(LATCH, TOGGLE, tmp_path)
    loose = replace(LATCH, couplings=[], labels={"*-": "off", "-*": "on"})
    assert "should take" in marked(loose, TOGGLE, tmp_path)


def test_a_task_that_only_names_its_inputs_takes_their_paths_from_the_rig(tmp_path):
    task = (CASES.parents[2] / "assets" / "targets" / "thirds.toml").read_text(encoding="utf-8")
    assert not marked(scenes.build("thirds"), task, tmp_path)
    assert "gives no path" in marked(LATCH, task, tmp_path)


def test_a_rotors_own_friction_cannot_escape_the_tasks(tmp_path):
    task = TASK.format(bounds="[physics]\nfriction = 0.6")
    assert "was expected" in marked(LATCH, task, tmp_path)
    oiled = sim.with_parameter(LATCH, "rotor.*.friction", 0)
    assert "friction set on rotors 1 and 2" in marked(oiled, task, tmp_path)


def test_a_timed_or_a_loaded_rig_sets_its_times_or_its_loads_as_the_task(tmp_path):
    def outcome(rig, task):
        sim.save(rig, tmp_path / "rig.toml")
        return sim.run_tests(tmp_path / "rig.toml", against=task, jobs=1)[0].outcome

    pulses, loaded = scenes.build("pulses"), sim.with_parameter(LATCH, "rotor.1.load", 0.2)
    equal = sim.with_parameter(pulses, "rotor.*.inertia", 0.028)
    assert [outcome(rig, "pulses") for rig in (pulses, equal)] == ["passed", "failed"]
    assert [outcome(rig, loaded) for rig in (loaded, LATCH)] == ["passed", "failed"]


def test_a_scene_that_is_too_large_for_a_task_is_refused_in_words(hysterons):
    done = hysterons("test", "latch", "--against", "counter:40")
    assert done.status == 2
    assert "counter" in done.err and "24" in done.err
