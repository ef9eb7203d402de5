import re
from dataclasses import replace

import pytest

import scenes
import sim
from sim.view.window.editing import with_link, with_rotor, without
from tests.reference import DATA, FAULTS, rig

LATCH = (DATA / "latch.toml").read_text(encoding="utf-8")
KEPT = (
    LATCH.replace("offset = -8.1", "offset = -8.1  # first").replace(
        "offset = -16.4", "OFFSET = -16.4  # second"
    )
    + "\n[physics]\ninertia = 0.028\n\n[design]\nreach = 1  # near\n"
)


@pytest.fixture
def file(tmp_path):
    return tmp_path / "mine.toml"


def test_the_first_label_that_fits_counts_and_its_order_is_saved(file):
    file.write_text(
        LATCH + '[labels]\n"10" = "set"\n"*+" = "Rotor 2"\n"++" = "never"\n', encoding="utf-8"
    )
    sim.save(sim.load(file), other := file.with_name("other.toml"))
    labelled = sim.load(other)
    assert [labelled.label_of(s) for s in ("+-", "++", "--")] == ["set", "Rotor 2", None]
    file.write_text(LATCH + '[labels]\n"+" = "set"\n', encoding="utf-8")
    with pytest.raises(sim.InputError, match=r"\[labels\] \+: the state has length 1"):
        sim.load(file)


@pytest.mark.parametrize("name", [*scenes.NAMES, "counter:40", "counter:1000"])
def test_every_state_that_a_scene_expects_has_a_label(name):
    scene = scenes.build(name)
    # A machine names only the states in which it rests, so its drive expects no others.
    expected = zip(sim.simulate(scene).states, scene.drive.expect, strict=True)
    labels = [scene.label_of(state) for state, pattern in expected if "*" not in pattern]
    assert None not in labels and len(set(labels)) > 1
    assert not name.startswith("counter") or labels[-1] == str(len(scene.rotors) // 2)


def test_saving_over_a_file_keeps_its_comments_and_every_key(file):
    file.write_text(KEPT, encoding="utf-8")
    sim.save(sim.load(file), file)
    assert file.read_text(encoding="utf-8") == KEPT
    grown = with_link(with_rotor(rig("latch")), "spring", 2)
    sim.save(replace(grown, labels={"+--": "set"}), file)
    assert (sim.load(file), sim.load(file).label_of("+--")) == (grown, "set")
    assert all(
        line in file.read_text(encoding="utf-8")
        for line in KEPT.splitlines()
        if "#" in line or "inertia" in line
    )


def test_a_comment_stays_with_its_rotor_and_outlives_it(file):
    file.write_text(KEPT, encoding="utf-8")
    sim.save(smaller := without(rig("latch"), "rotor", 0), file)
    text = file.read_text(encoding="utf-8")
    assert sim.load(file) == smaller
    assert "OFFSET = -16.4  # second" in text and text.startswith("# first\n")


def comments_by_table(file):
    """Each comment that stands above a heading, with that heading and the first key below it."""
    return re.findall(r"# (.*)\n(\[.*)\n(.*)", file.read_text(encoding="utf-8"))


def test_each_comment_stays_above_its_table(tmp_path):
    (file := tmp_path / "a.toml").write_bytes((FAULTS / "split-rotors.toml").read_bytes())
    rig, before = sim.load(file), comments_by_table(file)
    left, right = rig.rotors
    sim.save(changed := replace(rig, rotors=[replace(left, offset=-7, friction=0.01), right]), file)
    assert (sim.load(file), comments_by_table(file), len(before)) == (changed, before, 4)
    sim.save(grown := with_rotor(changed), file)
    assert (sim.load(file), comments_by_table(file)[:3]) == (grown, before[:3])
    assert comments_by_table(file)[3] == ("what the rod does", "[drive]", 'start = "---"')
    sim.save(without(grown, "rotor", 0), file)
    assert comments_by_table(file)[-2:] == [before[2], before[3]]
