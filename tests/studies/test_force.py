"""The force on the rod. The latch's figures are from a calculation that shares no code with
ours."""

import csv

import numpy as np
import pytest

import scenes
import sim
from tests.reference import driven, rig
from tests.synthetic import rough_rig

JUMPS = [-0.6793, -1.2342, 6.0619, 4.7222, -1.7160, -1.1611, -3.3438, -2.0040]
RELEASED = [2.4262, 13.7030, 2.4262, 13.7030]
WORK = 32.258492


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("model", [None, "exact"])
def test_the_latch(model):
    curve = sim.force_curve(rig("latch"), model=model)
    assert [curve.forces[n] for jump in curve.jumps for n in jump] == pytest.approx(JUMPS, abs=1e-4)
    assert curve.released == pytest.approx(RELEASED, abs=1e-4)
    assert (curve.work, curve.loops[0].area) == pytest.approx((WORK, WORK), abs=1e-6)


def test_the_command_writes_a_table_that_can_be_integrated(hysterons):
    done = hysterons("run", "latch", "--force", "f.csv", "--csv", "a.csv", "--json")
    assert done.json["work"] == pytest.approx(WORK, abs=1e-6)
    assert done.json["released"] == pytest.approx(RELEASED, abs=1e-4)
    table = np.genfromtxt("f.csv", delimiter=",", names=True)
    assert np.trapezoid(table["force_N"], table["drive_cm"]) == pytest.approx(WORK, rel=1e-5)
    with open("a.csv") as file:
        assert float(next(csv.DictReader(file))["force_N"]) == pytest.approx(-2.729664, abs=1e-6)


def test_the_command_plots_the_loop_with_its_area(hysterons, tmp_path):
    assert "area of 32.26 N·cm" in hysterons("run", "latch", "--force", "f.svg").out
    assert "area 32.26 N·cm" in (tmp_path / "f.svg").read_text(encoding="utf-8")
    assert hysterons("run", "latch", "--force", "f.txt").status == 2


@pytest.mark.parametrize("seed", [0, 4, 8])
def test_engine_and_model_agree_with_friction_and_single_springs(seed):
    subject = rough_rig(seed)
    engine, model = sim.force_curve(subject), sim.force_curve(subject, model="exact")
    assert [e.after for e in engine.events] == [e.after for e in model.events]
    ours, theirs = ([c.forces[n] for jump in c.jumps for n in jump] for c in (engine, model))
    assert ours == pytest.approx(theirs, abs=1e-6) and engine.work == pytest.approx(model.work)


@pytest.mark.parametrize(("name", "rate"), [("pulses", None), ("latch", 20), ("between", None)])
def test_the_curve_of_any_run_encloses_its_work(name, rate):
    curve = sim.force_curve(rig(name) if name == "between" else scenes.build(name), rate=rate)
    assert np.trapezoid(curve.forces, curve.drives) == pytest.approx(curve.work, rel=1e-3)
    assert len(curve.released) == len(curve.events)


def test_a_loop_within_a_loop_is_counted_apart():
    two = sim.with_parameter(rig("latch"), "coupling.1.arm", 0)
    up = [sim.thresholds(two)[state] for state in ("--", "++")]
    assert up[0][0] < up[0][1] and up[1][0] < up[1][1]
    small = [up[1][0] - 1, up[0][0] + 0.01] * 2
    curve = sim.force_curve(driven(two, [*small, 60, up[1][0] - 1]))
    assert sum(loop.area * loop.turns for loop in curve.loops) == pytest.approx(curve.work)
    assert [loop.states for loop in curve.loops][:2] == [("--", "+-", "--"), ("+-", "++", "+-")]
