"""All of these builds and readings are synthetic."""

from dataclasses import replace

import numpy as np
import pytest

import scenes
import sim
from sim import with_parameter
from sim.files.columns import Choice
from sim.files.threshold_table import Measured, ThresholdRow, read_measured
from sim.fitting.estimation import Estimation
from sim.fitting.hypotheses import Hypothesis
from sim.hardware.prior import prior_of
from tests.reference import survey
from tests.synthetic import adjusted, broken_builds, measured_rows


@pytest.fixture
def table(tmp_path):
    def write(rows, header="state,rotor,threshold", form="'{},{},{}"):
        (tmp_path / "t.csv").write_text(
            "\n".join([header, *(form.format(*row) for row in rows)]), encoding="utf-8"
        )
        return tmp_path / "t.csv"

    return write


def kinds(found):
    return [warning["kind"] for warning in found.warnings]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["latch", "counter", "mod2"])
def test_a_broken_build_works_after_the_changes(name, table, hysterons, tmp_path):
    rig = scenes.build(name)
    built = next(broken_builds(rig))
    done = hysterons(
        "fit", name, table(measured_rows(rig, built, 0)), "-o", tmp_path / "built.toml", "--json"
    )
    found = done.json
    assert (done.status, found["residual"] < 0.12) == (0, True)
    assert not found["works"]
    assert all(change["parameter"].endswith(".offset") for change in found["changes"])
    mended = adjusted(built, [sim.Adjustment(**change) for change in found["changes"]])
    assert sim.check(mended).verdict == "agrees"
    tables = [[*sim.thresholds(one).values()] for one in (built, tmp_path / "built.toml")]
    assert np.sqrt(np.mean(np.subtract(*tables) ** 2)) < 0.2


@pytest.mark.slow
@pytest.mark.parametrize("slip", [lambda x: x + 2, *survey([], [lambda x: -x, lambda x: 10 * x])])
def test_a_slip_of_the_pen_is_pointed_out_and_bends_nothing(slip, table):
    rig = scenes.build("mod2")
    rows = measured_rows(rig, next(broken_builds(rig)), 1)
    rows[9][2] = slip(rows[9][2])
    found, without = sim.fit(rig, table(rows)), sim.fit(rig, table(rows[:9] + rows[10:]))
    assert [reading.row for reading in found.readings if reading.slip] == [11]
    assert "Row 11 (rotor 2" in found.warnings[0]["message"] and "slip" not in kinds(without)
    assert [v.value for v in found.values] == pytest.approx(
        [v.value for v in without.values], abs=0.01
    )


@pytest.mark.slow
def test_the_uncertainties_cover_the_truth():
    latch, scores = scenes.build("latch"), []
    builds = prior_of(latch)
    for seed, sigmas in enumerate(builds.sample(0, range(15))):
        rows = measured_rows(latch, builds.built(sigmas), seed)
        measured = Measured([ThresholdRow(n, *row) for n, row in enumerate(rows)], [], [], False)
        found = Estimation(latch, measured, Hypothesis(), 0.1).solve()
        errors = np.sqrt(np.diag(found.covariance))
        scores += ((found.unknowns - sigmas) / errors).tolist()
    assert np.std(scores) == pytest.approx(1, abs=0.15) and errors.min() < 0.7


@pytest.mark.slow
def test_where_no_offset_will_do_the_status_is_1_and_free_allows_more(table, hysterons):
    latch = scenes.build("latch")
    latch = replace(
        latch,
        rotors=latch.rotors[:1],
        couplings=[],
        drive=sim.Drive(start="-", path=[8, 11.5, 4.8], expect=[*"-+-"]),
    )
    rows = measured_rows(latch, with_parameter(latch, "rotor.1.posts", 21), 0, noise=0)
    sim.save(latch, file := table(rows).with_name("lone.toml"))
    done = hysterons("fit", file, table(rows), "--json")
    assert (done.status, done.json["changes"]) == (1, [])
    assert sim.fit(latch, table(rows), free="rotor.1.posts").margin > 1


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("Rotor;State;Threshold (mm);note", "{1};{0};{3},0;ok"),
        ("state\trotor\tthreshold", '="{0}"\t{1}.0\t{2}'),
        ("state,rotor,threshold", "{4},{1},{2}"),
    ],
)
def test_a_table_survives_a_spreadsheet(header, form, table):
    rows = [("-+", 1, 7.5, 75, 1), ("+-", 2, -3, -30, 10)]
    found = read_measured(table(rows, header, form), 2, Choice()).thresholds
    assert [tuple(row[1:]) for row in found] == [row[:3] for row in rows]


@pytest.mark.slow
def test_wrong_rows_are_all_named(table):
    with pytest.raises(sim.InputError) as raised:
        sim.fit(
            "latch",
            table([("#NAME?", 1, 2), ("--", 3, 2), ("--", 1, "x"), ("--", 1, "")], form="{},{},{}"),
        )
    assert sorted(line.split(": ")[1] for line in raised.value.lines()) == [
        "row 2",
        "row 3",
        "row 4",
    ]
    assert "unmeasured" in kinds(sim.fit("latch", table([("--", 1, 7), ("--", 1, 7.1)])))
