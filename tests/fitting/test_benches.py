"""Synthetic curves with soft gauges, late starts, and jumps at turning points."""

from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

import scenes
import sim
from sim.fitting.events import first_departure
from sim.fitting.flips import FlipSequence
from tests import synthetic
from tests.bench_builds import drawing, write_curve
from tests.fitting.test_jump_readings import pull, threshold
from tests.reference import bench
from tests.slow_rod import SlowRod
from tests.synthetic import adjusted

CASES = Path(__file__).parents[1] / "data/cases/curves"
LATCH = scenes.build("latch")
PAIR = bench([(-30, 20, 1), (-25, 35, -3)], path=[-10, 12, -10])
"""Two uncoupled rotors. They rise at 4.43 and 7.38 cm, and fall at −4.42 and −3.58 cm."""


def write_run(rig, file, path=None, compliance=0.0, drag=0.0, is_gauge_driven=False):
    """Write a curve of uncoupled rotors from Hooke's law, and return the places of its jumps."""
    path = path or rig.drive.path
    sides = [int(path[0] > threshold(rotor, 0)) for rotor in rig.rotors]
    rows, places = [], []
    for first, last in pairwise(path):
        way, stroke = np.sign(last - first), []
        for drive in np.linspace(first, last, round(abs(last - first) / 0.01) + 1)[1:]:
            for n, rotor in enumerate(rig.rotors):
                if sides[n] == (way < 0) and way * (drive - threshold(rotor, sides[n])) > 0:
                    places.append(threshold(rotor, sides[n]))
                    sides[n] = 1 - sides[n]
            force = way * drag + sum(map(pull, rig.rotors, sides, [drive] * len(sides)))
            position = drive + compliance * force
            # A gauge that is moved steadily never goes back, so the rod leaps ahead.
            if not (is_gauge_driven and stroke and way * (position - stroke[-1][0]) <= 0):
                stroke.append((position, force + 0.4))
        rows += stroke[::-10][::-1]
    noise = np.random.default_rng(0).normal(0, 0.01, (len(rows), 2)) * [0, 1]
    np.savetxt(file, rows + noise, "%.4f", ",", header="position (cm),force (N)", comments="")
    return places


def places_of(found):
    return [jump.drive for jump in found.jumps]


@pytest.mark.slow
def test_a_latch_that_never_released_does_not_work_and_its_fit_does_not_release():
    found = sim.fit(LATCH, CASES / "never-released.csv")
    assert found.works is False
    assert [event.flips for event in sim.simulate(found.rig).events] == [(1,)]


@pytest.mark.slow
def test_a_major_loop_shows_a_wrong_post_and_the_advice_cures_it():
    found = sim.fit(LATCH, CASES / "major-loop.csv")
    assert found.works is False
    assert (found.diagnosis[0].kind, found.diagnosis[0].rotors) == ("post", (1,))
    assert found.rig.rotors[0].posts[1] == pytest.approx(8, abs=2)
    mended = adjusted(sim.load(CASES / "major-loop.toml"), found.changes)
    assert sim.simulate(mended).states == LATCH.drive.expect


@pytest.mark.slow
def test_a_soft_gauge_is_not_blamed_on_the_latch():
    found = sim.fit(LATCH, CASES / "soft-gauge.csv")
    assert found.works and not found.diagnosis and not found.changes
    assert found.compliance == pytest.approx(0.3, abs=0.01)
    assert places_of(found) == pytest.approx([6.85, 30.46, 9.35, 2.34], abs=0.1)


@pytest.mark.slow
def test_a_wrong_foot_is_found_though_its_rotor_flipped_before_the_first_row():
    found = sim.fit(LATCH, CASES / "early-flip.csv")
    assert found.works is False
    assert (found.diagnosis[0].kind, found.diagnosis[0].rotors) == ("foot", (1,))
    assert found.rig.rotors[0].offset == pytest.approx(-8.1 + 2.54, abs=0.3)


@pytest.mark.slow
def test_a_latch_with_a_jump_in_the_last_row_before_a_turn_works():
    found = sim.fit(LATCH, CASES / "jump-at-turn.csv")
    assert found.works
    assert [jump.flips for jump in found.jumps] == [(1,), (2,), (1,), (2,)]
    assert places_of(found)[1] == pytest.approx(31.95, abs=0.06)


@pytest.mark.parametrize(
    "is_gauge_driven", [False, pytest.param(True, marks=pytest.mark.slow)], ids=["rod", "gauge"]
)
def test_a_compliance_is_found_whichever_end_of_the_gauge_is_moved(is_gauge_driven, tmp_path):
    file = tmp_path / "curve.csv"
    places = write_run(PAIR, file, compliance=0.2, drag=0.3, is_gauge_driven=is_gauge_driven)
    found = sim.fit(PAIR, file)
    assert found.compliance == pytest.approx(0.2, abs=0.02)
    assert places_of(found) == pytest.approx(places, abs=0.12)
    assert (found.zero, found.drag) == pytest.approx((0.4, 0.3), abs=0.05)
    assert not found.diagnosis


@pytest.mark.slow
@pytest.mark.parametrize("path", [[-10, 7.4, -10], [-10, 7.4, -10, 12, -4.45, 0]])
def test_a_jump_at_a_turn_is_told_from_the_drag(path, tmp_path):
    places = write_run(PAIR, tmp_path / "curve.csv", path, drag=0.25)
    found = sim.fit(PAIR, tmp_path / "curve.csv")
    assert places_of(found) == pytest.approx(places, abs=0.1)
    rotor = PAIR.rotors[1]
    assert found.jumps[1].size == pytest.approx(
        pull(rotor, 0, 7.38) - pull(rotor, 1, 7.38), abs=0.05
    )
    assert found.drag == pytest.approx(0.25, abs=0.02)


@pytest.mark.slow
def test_a_rotor_may_flip_before_the_first_row_though_the_drawing_does_not(tmp_path):
    built = sim.with_parameter(PAIR, "rotor.1.offset", 4)  # it rises at 1.43 cm
    places = write_run(built, tmp_path / "curve.csv", [2, 12, -10])
    found = sim.fit(PAIR, tmp_path / "curve.csv")
    assert places_of(found) == pytest.approx(places, abs=0.1)
    assert found.rig.rotors[0].offset == pytest.approx(4, abs=0.4)


@pytest.mark.slow
def test_a_fitted_rig_does_not_make_a_flip_that_the_drawing_has_and_the_curve_lacks(tmp_path):
    built, path = sim.with_parameter(PAIR, "rotor.2.offset", -3.8), [-10, 8, -10]
    write_run(built, tmp_path / "curve.csv", path)
    fitted = sim.fit(PAIR, tmp_path / "curve.csv").rig
    run = sim.simulate(replace(fitted, drive=sim.Drive(start="--", path=path)))
    assert [event.flips for event in run.events] == [(1,), (1,)]


@pytest.mark.slow
def test_a_table_of_thresholds_shows_a_wrong_post(tmp_path):
    built = sim.with_parameter(LATCH, "rotor.2.upper_post", 27)
    rows = [
        f"{state},{n},{drive:.2f}"
        for state, drives in sim.thresholds(built).items()
        for n, drive in enumerate(drives, 1)
    ]
    (tmp_path / "table.csv").write_text("\n".join(["state,rotor,threshold", *rows]))
    found = sim.fit(LATCH, tmp_path / "table.csv")
    assert (found.diagnosis[0].kind, found.diagnosis[0].rotors) == ("post", (2,))
    assert found.rig.rotors[1].posts[1] == pytest.approx(27, abs=2)


def test_the_drag_at_the_turn_of_a_curve_with_no_jump_is_not_taken_for_one(tmp_path):
    write_run(PAIR, tmp_path / "curve.csv", [-10, 4, -10], drag=0.3)
    with pytest.raises(sim.InputError, match="no jump"):
        sim.fit(PAIR, tmp_path / "curve.csv")


@pytest.mark.slow
def test_a_curve_whose_rotor_falls_back_only_once_in_two_like_cycles_gets_no_verdict(tmp_path):
    # The second cycle is that of another build, which stays up where the first fell at −4.42 cm.
    other = sim.with_parameter(PAIR, "rotor.1.offset", 2.5)
    write_run(PAIR, tmp_path / "first.csv", [-10, 12, -4.55, -4.5])
    write_run(other, tmp_path / "second.csv", [-4.5, 12, -5.7])
    rows = [(tmp_path / f"{name}.csv").read_text().splitlines() for name in ("first", "second")]
    (tmp_path / "curve.csv").write_text("\n".join(rows[0] + rows[1][1:]))
    found = sim.fit(PAIR, tmp_path / "curve.csv")
    assert found.works is None and not found.changes


@pytest.mark.slow
def test_the_progress_of_a_curve_rises_in_many_steps_to_its_end():
    shares = []
    sim.fit(LATCH, CASES / "soft-gauge.csv", progress=lambda done, of: shares.append(done / of))
    assert shares == sorted(shares) and shares[-1] == 1 and len(set(shares)) > 10


@pytest.mark.parametrize(
    ("jumps", "flips", "departure"),
    [
        ([4.4, 7.4], ((0,), (1,)), None),
        ([4.4], ((0,),), 7.38),  # the rig makes a jump that was not measured
        ([4.4, 6.0], ((0,), (1,)), 6.0),  # it lacks one that was
        ([4.4, 7.4], ((1,), (0,)), 4.4),  # it flips another rotor
    ],
)
def test_a_rig_departs_from_a_curve_at_the_first_event_that_differs(jumps, flips, departure):
    found = first_departure(PAIR, [-10, 12], [jumps], FlipSequence(0, "--", "++", flips), reach=0.5)
    assert found == pytest.approx(departure, abs=0.01)


@pytest.mark.slow
def test_a_pair_of_the_other_kind_is_named_though_it_changes_which_rotors_flip(tmp_path):
    built = replace(LATCH, couplings=[replace(LATCH.couplings[0], kind="parallel")])
    synthetic.tested_curve(built, tmp_path / "curve.csv")
    found = sim.fit(LATCH, tmp_path / "curve.csv")
    assert (found.diagnosis[0].kind, found.works) == ("kind", False)


@pytest.mark.slow
def test_an_avalanche_that_the_drawing_would_begin_with_another_rotor(tmp_path):
    """This build's first jump is at 14.35 cm, where the drawing has rotor 3 nearer than rotor 2."""
    trial = write_curve("mod2", 9, tmp_path / "curve.csv")
    assert sim.simulate(trial.built).events[0].flips == (2, 3)
    found = sim.fit(drawing("mod2"), tmp_path / "curve.csv")
    assert found.jumps[0].flips == (2, 3)
    assert found.works is SlowRod(trial.built).works() is True
