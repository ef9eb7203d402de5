"""`fit` names the mistake, and reads what people record. All of these readings are synthetic."""

import re
from dataclasses import replace

import pytest

import scenes
import sim
from sim.files.columns import Choice
from sim.files.spreadsheet import write_csv
from sim.files.threshold_table import read_measured
from sim.fitting.observations import ABOVE, BELOW, EQUAL, observations_of
from tests.reference import CASES, bench, survey
from tests.synthetic import BLUNDERS, adjusted, blundered_rows, measured_rows

LAB = CASES / "lab"


def written(tmp_path, rows, headings=("state", "rotor", "threshold")):
    write_csv(tmp_path / "a.csv", headings, rows)
    return tmp_path / "a.csv"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "kind", "rotors", "words"),
    [
        ("wrong-spring", "spring", [1, 2], "0.48 N/cm"),
        ("wrong-foot", "foot", [2], "4.6 cm.*right"),
        ("wrong-kind", "kind", [2, 3], "Mount them parallel"),
        ("reversed", "reversed", [], "wrong sign"),
        ("swapped", "swapped", [], "from the other end"),
        ("friction", "friction", [], "0.055 ± 0.023 cm"),
    ],
)
def test_each_blunder_of_the_cases_is_named_and_undone(file, kind, rotors, words, hysterons):
    found = hysterons("fit", "mod2", LAB / f"{file}.csv", "--json").json
    first = found["diagnosis"][0]
    assert (first["kind"], first["rotors"]) == (kind, rotors)
    assert re.search(words, first["message"])
    assert found["residual"] < 0.1 and found["margin"] > 0.05
    assert max(abs(change["by"]) for change in found["changes"]) < 6


@pytest.mark.slow
@pytest.mark.parametrize(
    "kind", [*survey(["units"], [k for k in BLUNDERS if k != "friction"]), None]
)
def test_a_blunder_in_another_rig_is_named_and_a_sound_build_gets_none(kind, tmp_path):
    rig = bench(
        [(-20, 35, 3), (-40, 25, -6), (-15, 15, 0)],
        [(1, 2, "crossed", 3), (2, 3, "parallel", 2.5)],
        path=[-25, 25, -25],
    )
    rows, rotors = blundered_rows(rig, kind, 0)
    found = sim.fit(rig, written(tmp_path, rows))
    assert [(b.kind, b.rotors) for b in found.diagnosis[:1]] == ([(kind, rotors)] if kind else [])
    tables = sim.thresholds(adjusted(found.rig, found.changes)), sim.thresholds(found.adjusted)
    assert tables[0]["-+-"] == pytest.approx(tables[1]["-+-"], abs=0.1)


@pytest.mark.slow
def test_two_blunders_that_fit_alike_are_both_named(tmp_path):
    """A lone rotor's foot in the wrong place cannot be told from a wrong zero."""
    lone = bench([(-30, 30, 0)], path=[-10, 10])
    first, second = sim.fit(lone, written(tmp_path, [["-", 1, 9.4], ["+", 1, -1.4]])).diagnosis
    assert {first.kind, second.kind} == {"foot", "zero"} and "about equally" in second.message


@pytest.mark.slow
def test_two_blunders_at_once_get_a_warning_and_no_confident_advice(tmp_path):
    rows, _ = blundered_rows(scenes.build("latch"), "kind", 0)
    found = sim.fit("latch", written(tmp_path, [[s, r, -3 * x] for s, r, x in rows]))
    assert found.diagnosis == ()
    assert "unexplained" in [warning["kind"] for warning in found.warnings]


@pytest.mark.slow
def test_labels_are_read_from_the_experiments_column(tmp_path):
    found = {
        (r.state, r.rotor): r.measured
        for r in sim.fit("latch", LAB / "labelled-thresholds.csv").readings
    }
    assert (len(found), found["--", 1], found["++", 2]) == (8, 7.0, 7.3)
    (file := tmp_path / "a.txt").write_text(
        "γ₂⁺(−+)\t1.5\n$\\gamma_{1}^{-}(+,-)$\t2\n", encoding="utf-8"
    )
    assert [m[1:] for m in read_measured(file, 3, Choice()).thresholds] == [
        ("--+", 2, 1.5),
        ("++-", 1, 2),
    ]
    assert read_measured(LAB / "labelled-thresholds.csv", 2, Choice("3")).thresholds[1].drive == 6.8


@pytest.mark.slow
def test_a_working_build_is_told_to_stay_as_it_is(hysterons):
    done = hysterons("fit", "latch", LAB / "run-from-to.csv")
    assert "4 readings" in done.out and "it works" in done.out and "Leave it" in done.out


@pytest.mark.parametrize(
    ("headings", "rows"),
    [
        (["state", "drive"], [["--", -12], ["-+", 4.7], ["++", 4.7]]),
        (["Rod heading for", "From", "To", "At γ", "Measured"], [[12, "--", "++", 9, 4.7]]),
    ],
)
def test_a_later_flip_of_an_avalanche_is_a_bound_and_no_threshold(headings, rows, tmp_path):
    log = read_measured(written(tmp_path, rows, headings), 2, Choice())
    found = {
        (o.state, o.rotor + 1): o.relation
        for o in observations_of(log, scenes.build("pair"))
        if o.drive == 4.7
    }
    assert found == {
        ("--", 2): EQUAL,
        ("--", 1): ABOVE,
        ("-+", 1): BELOW,
        ("++", 1): BELOW,
        ("++", 2): BELOW,
    }


@pytest.mark.slow
def test_a_bound_moves_the_fit(tmp_path):
    """As drawn, rotor 2 of this pair flips 0.5 cm after rotor 1. The log has it follow at once."""
    rig = bench([(-30, 30, 0), (-30, 30, -0.9)], [(1, 2, "parallel", 1)], path=[0, 10])
    first = sim.predict(rig).events[0].drive
    built = sim.fit(rig, written(tmp_path, [["+-", first], ["++", first]], ["state", "drive"])).rig
    assert (
        sim.thresholds(rig)["+-"][1] > first + 0.4 and sim.thresholds(built)["+-"][1] < first + 0.1
    )


@pytest.mark.slow
def test_friction_is_found_with_an_honest_error(tmp_path):
    rig = scenes.build("mod2")
    rows = measured_rows(rig, replace(rig, physics=sim.Physics(friction=0.12)), 0)
    found = sim.fit(rig, written(tmp_path, rows))
    assert abs(found.friction - 0.12) < 2 * found.friction_error < 0.06
    assert found.rig.physics.friction == found.friction == found.values[-1].value


@pytest.mark.parametrize(
    "text",
    [
        "From,To,Measured (cm)\n--,+-,about 7.4\n+-,++,30.1\n",
        "threshold,measured (cm)\ng_1^+(-),#DIV/0!\ng_1^-(-),-1.5\n",
    ],
)
def test_a_spoilt_first_reading_is_named_and_not_taken_for_a_note(text, tmp_path):
    (file := tmp_path / "log.csv").write_text(text, encoding="utf-8")
    with pytest.raises(sim.InputError, match=r"row 2: .* is not a number"):
        sim.fit("latch", file)


@pytest.mark.slow
def test_a_log_whose_first_flip_was_missed_goes_on_from_that_state(tmp_path):
    (file := tmp_path / "log.csv").write_text("state,drive (cm)\n+-,\n++,30.4\n", encoding="utf-8")
    assert [(one.state, one.rotor) for one in sim.fit("latch", file).readings] == [("+-", 2)]


@pytest.mark.slow
def test_a_wrong_zero_is_given_with_its_size_and_direction(tmp_path):
    latch = scenes.build("latch")
    rows = [
        (state, rotor, drive + 5)
        for state, drives in sim.thresholds(latch).items()
        for rotor, drive in enumerate(drives, 1)
    ]
    write_csv(table := tmp_path / "high.csv", ["state", "rotor", "threshold"], rows)
    found = sim.fit(latch, table)
    shift = re.search(r"all be ([\d.]+) cm too high", found.diagnosis[0].message)[1]
    assert float(shift) == pytest.approx(5, abs=0.2)  # ordinary errors of the feet take a little
    rough = sim.fit(latch, table, precision=3)
    assert ["thin" in {w["kind"] for w in fit.warnings} for fit in (found, rough)] == [False, True]
