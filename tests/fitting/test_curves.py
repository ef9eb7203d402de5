"""Fits to force curves. All the curves are synthetic."""

import json
import re
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np
import pytest

import scenes
import sim
from tests import synthetic
from tests.synthetic import (
    adjusted,
    has_the_jumps,
    has_the_stiffnesses,
    latches_with_a_wrong_foot,
    ordinary_build,
    random_rig,
    with_tensions,
)

CASES = Path(__file__).parents[1] / "data/cases/forces"
LATCH = scenes.build("latch")
CYCLE = [-10, 40, -10]


@pytest.fixture
def table(tmp_path):
    return tmp_path / "curve.csv"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "rig", "places", "blunder"),
    [
        (
            "latch-foot",
            "latch",
            [8.35, 30.46, 10.85, 2.34],
            r"rotor 1\b.*drive spring.* 1\.5 cm.*left",
        ),
        ("latch-drag", "latch", [6.85, 30.46, 9.35, 2.34], None),
        (
            "latch-spring",
            "latch",
            [6.85, 26.73, 9.35, 6.07],
            r"drive spring.*rotor 2\b.*wrong.* 0\.46",
        ),
        ("mod2", "mod2", [12.87, -9.58, -11.83, 5.35, 7.37, -7.49], None),
    ],
)
def test_each_case_has_its_jumps_and_its_diagnosis(file, rig, places, blunder):
    found = sim.fit(rig, CASES / f"{file}.csv")
    assert [jump.drive for jump in found.jumps] == pytest.approx(places, abs=0.11)
    if blunder:
        assert re.search(blunder, found.diagnosis[0].message)
    else:
        assert not found.diagnosis and found.works
    flips = [(1,), (2,), (1,), (2,)] if rig == "latch" else [(2, 3), (4,), (2,), (1,), (4,), (1, 3)]
    assert [jump.flips for jump in found.jumps] == flips
    assert found.drag == pytest.approx(0.3 * (file == "latch-drag"), abs=0.02)


def test_a_curve_with_no_jump_says_how_far_the_rod_must_go():
    with pytest.raises(sim.InputError, match=r"no jump was found.*past 6\.85"):
        sim.fit("latch", CASES / "no-jump.csv")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["latch", "mod2"])
def test_an_ordinary_build_gives_its_jumps_and_its_stiffnesses(name, table):
    drawn = scenes.build(name)
    built = ordinary_build(drawn, 1)
    truth = synthetic.tested_curve(built, table, 1, drag=0.4)
    found = sim.fit(drawn, table)
    assert has_the_jumps(found, truth) and has_the_stiffnesses(found, built)
    assert all(v.determined for v in found.values if v.parameter == "rotor.2.stiffness")


@pytest.mark.slow
def test_a_rig_with_loads_friction_and_tensions_is_found_as_drawn(table):
    rig = with_tensions(random_rig(3, size=3, longest_arm=2.5, singles=True), 3)
    rig = replace(
        rig, physics=sim.Physics(friction=0.05), drive=sim.Drive(start="---", path=[-40, 40, -40])
    )
    rig = sim.with_parameter(rig, "rotor.2.load", 1.5)
    truth = synthetic.tested_curve(rig, table, drag=0.2)
    found = sim.fit(rig, table)
    assert len(truth) >= 4 and has_the_jumps(found, truth) and found.works and not found.diagnosis


@pytest.mark.slow
def test_the_advice_from_one_curve_cures_a_wrong_foot(table):
    for seed, built in enumerate(islice(latches_with_a_wrong_foot(), 2)):
        synthetic.tested_curve(built, table, seed, drag=0.3, path=CYCLE)
        found = sim.fit(LATCH, table)
        assert sim.simulate(adjusted(built, found.changes)).states == LATCH.drive.expect


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "cause"), [({"noise": 0.2}, "too noisy"), ({"spacing": 1.5}, "too coarse")]
)
def test_a_curve_that_cannot_show_a_jump_gets_no_advice(options, cause, table):
    synthetic.tested_curve(LATCH, table, path=CYCLE, **options)
    found = sim.fit(LATCH, table)
    assert cause in found.warnings[0]["message"]
    assert (found.works, found.changes, found.adjusted, found.diagnosis) == (None, (), None, ())


@pytest.mark.slow
@pytest.mark.parametrize("other", ["mod2", "counter", "uncoupled"])
def test_another_rigs_curve_gets_no_advice(other, table):
    synthetic.tested_curve(scenes.build(other), table, path=[-25, 40, -25])
    try:
        found = sim.fit(LATCH, table)
    except sim.InputError as error:
        words = str(error)
    else:
        words = found.warnings[0]["message"]
        assert not found.changes and found.works is None
    assert re.search(r"\bnot\b.*curve of latch", words)


@pytest.mark.slow
def test_the_flips_of_two_like_rotors_are_not_known(table):
    single = scenes.build("single")
    twins = [replace(single.rotors[0], offset=offset) for offset in (0.2, -0.2)]
    drive = sim.Drive(start="--", path=[-12, 12, -12])
    rig = replace(single, rotors=[single.rotors[0]] * 2, labels={}, drive=drive)
    synthetic.tested_curve(replace(rig, rotors=twins), table)
    found = sim.fit(rig, table)
    assert [jump.flips for jump in found.jumps] == [None] * 4
    assert "flips" in [warning["kind"] for warning in found.warnings]


@pytest.mark.slow
def test_a_tester_that_counts_backward_from_its_start_is_put_right(table):
    truth = synthetic.tested_curve(scenes.build("mod2"), table)
    positions, forces = np.loadtxt(table, delimiter=",", skiprows=1).T
    np.savetxt(
        table, np.c_[10 * (-15 - positions), forces], delimiter=",", header="Travel (mm),Load (N)"
    )
    found = sim.fit("mod2", table)
    assert {blunder.kind for blunder in found.diagnosis} == {"reversed", "zero"}
    assert [jump.drive for jump in found.jumps] == pytest.approx([at for at, _ in truth], abs=0.15)


@pytest.mark.slow
def test_a_stray_reading_a_pause_and_a_dense_noisy_curve_make_no_false_jump(table):
    truth = synthetic.tested_curve(LATCH, table, noise=0.1, spacing=0.005, drag=0.5, path=CYCLE)
    rows = np.loadtxt(table, delimiter=",", skiprows=1)
    rows[1000, 1] += 5
    rows = np.insert(rows, 2000, np.tile(rows[2000], (300, 1)), axis=0)
    rows[:, 0] += np.random.default_rng(0).normal(0, 0.005, len(rows))
    np.savetxt(table, rows, delimiter=",", header="x (cm),F (N)")
    found = sim.fit(LATCH, table)
    assert has_the_jumps(found, truth) and found.works


@pytest.mark.slow
def test_the_json_has_the_jumps_and_the_plot_three_curves():
    found = sim.fit("latch", CASES / "latch-drag.csv")
    first = json.loads(json.dumps(found.to_json()))["jumps"][0]
    assert first["flips"] == [1] and first["size"] == pytest.approx(0.555, abs=0.03)
    names = [text.get_text() for text in sim.plot_fit(found).get_legend().get_texts()]
    assert names[1:3] == ["as drawn", "as fitted"] and names[0].startswith("measured")
