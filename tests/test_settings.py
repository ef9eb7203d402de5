"""Every setting of a rotor reaches designs, marking, the sheet, the engine and the diagnosis.

The settings are read from `Rotor`, so a new one is tested here as soon as it exists.
"""

import csv
from dataclasses import replace

import pytest

import scenes
import sim
from sim.rig.fields import Role
from sim.rig.parameters import keys_of

SETTINGS = [key for key in keys_of("rotor", Role.SETTING) if key != "initial_tension"]
"""The initial tension is left out, since a design chooses its own springs."""

TORQUES = [key for key in SETTINGS if key not in ("friction", "inertia", "damping")]

SLIGHT = 0.02
"""A value that any setting may have, and with which the rigs here still work."""


def with_setting(scene, key, value=SLIGHT):
    return sim.with_parameter(scenes.build(scene), f"rotor.1.{key}", value)


def copy_of(rig, same_thresholds):
    return sim.design(rig, same_thresholds=same_thresholds, patience=1, jobs=1)


@pytest.mark.parametrize("same_thresholds", [True, pytest.param(False, marks=pytest.mark.slow)])
@pytest.mark.parametrize("key", SETTINGS)
def test_a_copy_keeps_a_setting_or_says_that_it_does_not(key, same_thresholds):
    found = copy_of(with_setting("single", key), same_thresholds)
    is_kept = getattr(found.rig.rotors[0], key) == SLIGHT
    assert (f"{key} set on rotor 1" in found.message) != is_kept


def test_a_copy_of_a_plain_rig_names_no_setting():
    message = copy_of(scenes.build("single"), same_thresholds=True).message
    assert not [key for key in SETTINGS if f"{key} set on rotor" in message]


@pytest.mark.parametrize("key", TORQUES)
def test_a_task_binds_a_torque_on_its_rotors(key, hysterons, tmp_path):
    task, same, plain = (tmp_path / f"{name}.toml" for name in ("task", "same", "plain"))
    sim.save(with_setting("latch", key), task)
    sim.save(with_setting("latch", key), same)
    sim.save(scenes.build("latch"), plain)
    assert hysterons("test", same, "--against", task).status == 0
    marked = hysterons("test", plain, "--against", task)
    assert marked.status == 1
    assert f"task's {key}" in marked.out


@pytest.mark.parametrize("key", TORQUES)
def test_the_list_of_parts_has_what_gives_a_torque(key, tmp_path):
    sim.write_sheet(with_setting("single", key), parts=tmp_path / "parts.csv")
    with open(tmp_path / "parts.csv", encoding="utf-8-sig") as file:
        notes = [row["note"] for row in csv.DictReader(file)]
    assert [note for note in notes if f"{key} of {SLIGHT}" in note and "rotor 1" in note]


@pytest.mark.parametrize("key", TORQUES)
def test_a_torque_that_keeps_a_rotor_off_its_posts_is_named_as_the_cause(key):
    """The rotor flips from post to post without it, so its drive spring is not to blame."""
    rig = replace(with_setting("single", key, 40), drive=sim.Drive(start="-", path=[-90, 90]))
    (cause,) = sim.check(rig, remedies=False).causes
    assert cause.kind == "between-posts"
    assert key in cause.message
    assert "rest length" not in cause.message


@pytest.mark.parametrize("key", TORQUES)
@pytest.mark.parametrize("value", [5, 500])
def test_the_engine_follows_a_torque_that_outweighs_the_springs(key, value):
    rig = with_setting("single", key, value)
    engine, model = sim.simulate(rig), sim.predict(rig)
    # A rotor may then rest between its posts, where the model does not follow it.
    assert len(engine.states) == len(model.states)
    for in_engine, in_model in zip(engine.states, model.states, strict=True):
        if in_engine == "?":
            break
        assert in_engine == in_model
