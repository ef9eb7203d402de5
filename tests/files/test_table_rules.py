"""The general rules of the table reader, on the synthetic tables of tests/data/cases/tables."""

from pathlib import Path

import numpy as np
import pytest

import sim

CASES = Path(__file__).parents[1] / "data/cases/tables"


def drive_of(text, tmp_path, **options):
    (tmp_path / "t.csv").write_text(text)
    return sim.load_drive(tmp_path / "t.csv", "-", **options)


def test_units_may_stand_above_the_headings(tmp_path):
    found = sim.calibrate(CASES / "gauge.txt")
    assert found.stiffness == pytest.approx(0.25, abs=0.005) and not found.assumed_units
    above = "# Speed unit: mm/min\n# Limit: 2 in\n# Units: ms, mm\ntime,position\n0,0\n500,20\n"
    drive = drive_of(above, tmp_path)
    assert (drive.times, drive.path) == ((0, 0.5), (0, 2))


@pytest.mark.parametrize(("file", "seconds"), [("dates.csv", 351_000), ("date-column.csv", 90_000)])
def test_a_date_is_never_dropped(file, seconds):
    assert sim.load_drive(CASES / file, "--").times[-1] == seconds


def test_a_date_whose_day_could_be_its_month_is_doubted_only_if_that_matters(tmp_path):
    rows = "time,position (cm)\n01/02/2026 08:00,0\n{} 09:00,1\n"
    assert drive_of(rows.format("01/02/2026"), tmp_path).times == (0, 3600)
    assert drive_of(rows.format("01/13/2026"), tmp_path).times == (0, 11 * 86_400 + 3600)
    with pytest.warns(UserWarning, match=r"\bday\b.*\bmonth"):
        assert drive_of(rows.format("02/02/2026"), tmp_path).times == (0, 90_000)


@pytest.mark.filterwarnings("ignore:.*no unit")
@pytest.mark.parametrize(
    "text",
    [
        (CASES / "title.csv").read_text(),
        "Logger,B\nRate,5\nt (ms),x (mm)\nfirst,run\n0,0\n100,10\n200,0\n",
    ],
)
def test_naming_the_columns_changes_nothing(text, tmp_path):
    plain = drive_of(text, tmp_path)
    assert (
        len(plain.path) == 3 and drive_of(text, tmp_path, time_column=1, position_column=2) == plain
    )


@pytest.mark.slow
def test_labelled_thresholds_may_have_a_row_of_units():
    found = sim.fit("latch", CASES / "units-row.csv")
    assert [r.measured for r in found.readings] == [-1.6, 6.7, 9.4, 17.5] and not found.unit_assumed


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "options"),
    [
        ("serial-monitor.txt", {}),
        ("encoder-wrap.csv", {}),
        ("stacked-tracks.xlsx", {}),
        ("frames.csv", {"frame_rate": 120}),
        (
            "frames.csv",
            {"frame_rate": 120, "angle_column": "XM", "y_column": "YM", "time_column": "Slice"},
        ),
    ],
)
def test_each_trace_gives_the_inertia_and_the_damping(file, options):
    found = sim.fit_trace("single", CASES / file, rod=9, **options)
    assert [value.value for value in found.values] == pytest.approx([0.06, 6], rel=0.06)
    assert "uneven" not in [warning["kind"] for warning in found.warnings]


def test_frames_need_their_rate():
    with pytest.raises(sim.InputError, match=r"'Slice' counts frames.*`frame_rate=`"):
        sim.fit_trace("single", CASES / "frames.csv", rod=9)


def test_uneven_times_get_a_warning():
    found = sim.fit_trace("single", CASES / "host-clock.csv", rod=9)
    assert "uneven" in [warning["kind"] for warning in found.warnings]


def test_a_model_gives_its_mean_state_against_the_drive(tmp_path, hysterons):
    hysterons(
        "run", CASES / "reversals.toml", "--csv", tmp_path / "m.csv", "--plot", tmp_path / "m.png"
    )
    rows = np.loadtxt(tmp_path / "m.csv", delimiter=",", skiprows=1)
    # Hysteron 1 goes down at −0.25 − 0.08 while the other is up, and up again at 0.25 − 0.08.
    start = [[1, 1], [-0.33, 1], [-0.33, 0], [-0.5, 0], [0.17, 0], [0.17, 1], [1, 1]]
    assert rows[:7] == pytest.approx(np.array(start)) and rows[:, 1].min() == -1
    assert (tmp_path / "m.png").stat().st_size
