"""Where a rig works: ranges of a parameter, a rod that stops badly, and the loads that it bears."""

from dataclasses import replace
from statistics import NormalDist

import numpy as np
import pytest

import sim
from scenes import latch
from sim.studies.leeway import load_words, rod_margin

LOADS = (-1.4180, 1.5940)
PERFECT_PARTS = {"length": 0, "angle": 0, "stiffness": 0, "jobs": 1}


def latch_with(**changes):
    return replace(latch.build(), **changes)


def set_threshold():
    return sim.predict("latch").events[0].drive


def pushed_latch(stop=10):
    """Return a latch whose only requirement is a machine, with one push that sets it."""
    machine = sim.Machine(
        rest=2, start="off", inputs={"push": [stop]}, next={"off": {"push": "on"}}
    )
    labels = {"--": "off", "+-": "on"}
    return latch_with(drive=sim.Drive(start="--", path=[2]), machine=machine, labels=labels)


@pytest.mark.parametrize("ends", [(-3, 3), (3, -3)])
def test_the_latch_works_between_two_loads(ends):
    found = sim.sweep("latch", "rotor.1.load", *ends, steps=7, jobs=1)
    assert found.works == (False, False, True, True, True, False, False)
    assert found.working_ranges == (pytest.approx(LOADS, abs=1e-4),)
    assert found.working_limits == found.working_ranges[0]


def test_the_end_of_a_sweep_is_no_limit():
    found = sim.sweep("latch", "rotor.1.load", -3, 1, steps=3, jobs=1)
    assert found.working_ranges == (pytest.approx((LOADS[0], 1), abs=1e-4),)
    assert found.working_limits == pytest.approx(LOADS[:1], abs=1e-4)


def test_a_narrow_range_around_the_rigs_own_value_is_found():
    found = sim.sweep("latch", "rotor.1.load", -2, 2, steps=2, jobs=1)
    assert found.works == (False, False)
    assert found.working_ranges == (pytest.approx(LOADS, abs=1e-4),)


def test_a_rig_that_is_asked_nothing_gets_no_verdict():
    rig = latch_with(drive=sim.Drive(start="--", path=[0, 10]))
    found = sim.sweep(rig, "rotor.1.load", -1, 1, steps=2, jobs=1)
    assert found.works == ()
    assert found.working_ranges == ()


def test_a_parameter_that_sets_two_numbers_has_a_range_too():
    found = sim.sweep("latch", "rotor.1.posts", 18, 18.6, steps=2, jobs=1)
    assert found.working_ranges == ((18, 18.6),)
    assert found.working_limits == ()


def test_a_machine_works_until_its_threshold_passes_the_stop():
    found = sim.sweep(pushed_latch(), "rotor.1.offset", -13, -8, steps=2, jobs=1)
    assert found.working_limits == pytest.approx([-8.1 - (10 - set_threshold())])


def test_a_model_works_while_its_threshold_is_within_the_stroke():
    drive = sim.Drive(start="-", path=[0, 2, 4], expect=["-", "-", "+"])
    found = sim.sweep(sim.Model(up=[3], down=[-1], drive=drive), "up.1", 1, 5, steps=4, jobs=1)
    assert found.working_ranges == (pytest.approx((2, 4)),)


@pytest.mark.slow
def test_the_plot_shades_the_working_range():
    axes = sim.plot_sweep(sim.sweep("latch", "rotor.1.load", -3, 3, steps=3, jobs=1))
    (shade,) = axes.patches
    assert (shade.get_x(), shade.get_x() + shade.get_width()) == pytest.approx(LOADS, abs=1e-4)


def test_sweeps_and_curves_give_arrays():
    found = sim.sweep("latch", "rotor.1.offset", -8.1, -7.1, steps=3, states=["--"], jobs=1)
    values, thresholds = found.to_numpy()
    assert thresholds.shape == (3, 1, 2)
    assert thresholds[:, 0, 0] == pytest.approx(set_threshold() - (values + 8.1))
    curve = sim.force_curve("latch")
    drives, forces = curve.to_numpy()
    work = np.diff(drives) @ (forces[1:] + forces[:-1]) / 2
    assert work == pytest.approx(curve.work, rel=1e-2)


@pytest.mark.slow
def test_the_latch_with_a_careless_hand():
    found = sim.tolerance("latch", samples=4000, rod=1.2, **PERFECT_PARTS)
    assert found.share == pytest.approx(0.78, abs=0.02)
    assert found.engine_disagrees == 0


@pytest.mark.slow
@pytest.mark.parametrize("race", ["most-unstable", "least-unstable"])
def test_a_machines_push_falls_short_as_often_as_a_normal_error_does(race):
    rig = replace(pushed_latch(set_threshold() + 0.3), race=race)
    found = sim.tolerance(rig, samples=1500, rod=0.3, **PERFECT_PARTS)
    assert found.share == pytest.approx(NormalDist().cdf(1), abs=0.03)
    assert found.engine_disagrees == 0


@pytest.mark.parametrize("rod", [-1, float("nan"), float("inf")])
def test_a_senseless_error_of_the_rod_is_refused(rod):
    with pytest.raises(sim.InputError, match="rod"):
        sim.tolerance("latch", rod=rod)


def test_the_rod_must_stop_beyond_the_last_flip_and_short_of_the_next():
    assert rod_margin(pushed_latch(set_threshold() + 0.4)) == pytest.approx(0.4)
    second = sim.predict("latch").events[1].drive
    assert rod_margin(pushed_latch(second - 0.7)) == pytest.approx(0.7)
    assert rod_margin(pushed_latch(set_threshold() - 0.1)) is None


@pytest.mark.slow
def test_the_sheet_says_how_exactly_the_rod_must_stop(tmp_path):
    sim.write_sheet(pushed_latch(set_threshold() + 0.405), tmp_path / "sheet.html")
    assert "within 0.40 cm" in (tmp_path / "sheet.html").read_text(encoding="utf-8")


def test_the_loads_that_a_rig_bears_are_rounded_inward():
    (sentence,) = load_words(sim.with_parameter("latch", "rotor.1.load", 1))
    assert "-1.41 to 1.59" in sentence


@pytest.mark.slow
def test_a_design_for_a_load_reports_the_range_that_it_bears():
    loaded = sim.with_parameter("latch", "rotor.1.load", 1)
    found = sim.design(loaded, start=loaded, free="rotor.*.offset", patience=1, jobs=1)
    words = found.message.partition("loads on rotor 1 from ")[2].split()
    swept = sim.sweep(found.rig, "rotor.1.load", -8, 8, steps=9, jobs=1)
    assert (float(words[0]), float(words[2])) == pytest.approx(swept.working_limits, abs=0.02)
