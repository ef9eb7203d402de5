"""Tables as testing machines and gauges export them. All the readings are synthetic."""

import logging
import re
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import sim
from sim.files.columns import Choice, choices_of
from sim.files.force_table import is_force_curve, read_force_table
from sim.files.threshold_table import read_measured
from sim.files.trace_table import read_trace

CASES = Path(__file__).parents[1] / "data/cases/exports"
GERMAN = {"position": ("Traversenweg", "mm"), "force": ("Standardkraft", "N")}
STEPS = range(40)


@pytest.fixture
def saved(tmp_path):
    def save(*lines):
        (tmp_path / "t.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
        return tmp_path / "t.csv"

    return save


def curve_of(path, position=(None, None), force=(None, None)):
    return read_force_table(path, None, choices_of(position=position, force=force))


def rows(pattern):
    """Return rows in which the rod moves by 2 mm, and the force grows by 0.5 N."""
    return [pattern.format(n=n, mm=2 * n, N=n / 2) for n in STEPS]


def assert_is_the_ramp(curve):
    assert curve.positions == pytest.approx([0.2 * n for n in STEPS])
    assert curve.forces == pytest.approx([0.5 * n for n in STEPS])
    assert not curve.doubts and not curve.lacks_length_unit


@pytest.mark.parametrize("name", ["results-above", "unit-columns", "units-in-brackets"])
def test_each_export_holds_the_same_curve(name):
    numbers = (CASES / "german-headings.csv").read_text("latin-1").replace(",", ".").splitlines()
    millimetres, newtons = np.loadtxt(numbers[5:], delimiter=";", usecols=(0, 1)).T
    assert is_force_curve(CASES / f"{name}.csv")
    curve = curve_of(CASES / f"{name}.csv")
    assert curve.positions == pytest.approx(millimetres / 10)
    assert curve.forces == pytest.approx(newtons, abs=1e-3)
    assert not curve.doubts and not curve.lacks_length_unit


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*cp1252")
@pytest.mark.parametrize("file", sorted(CASES.glob("*.csv")), ids=lambda file: file.stem)
def test_each_export_is_fitted_as_the_latch(file):
    named = {"column": "Traversenweg", "force_column": "Standardkraft", "length_unit": "mm"}
    found = sim.fit("latch", file, **(named if "german" in file.name else {}))
    assert [jump.drive for jump in found.jumps] == pytest.approx(
        [6.85, 30.45, 9.35, 2.34], abs=0.15
    )


@pytest.mark.filterwarnings("ignore:.*cp1252")
def test_a_table_that_is_not_understood_gets_its_headings_and_the_options(hysterons):
    done = hysterons("fit", "latch", CASES / "german-headings.csv")
    assert done.status == 2
    assert re.search(r"(?s)Verformung.*Standardkraft.*Zeit.*Traversenweg.*Prüfzeit", done.err)
    for option in ("--column", "--force-column", "--time-column", "--angle-column"):
        assert option in done.err
    assert curve_of(CASES / "german-headings.csv", **GERMAN).positions[1] == pytest.approx(0.2)


@pytest.mark.parametrize("read", [sim.calibrate, lambda path: sim.load_drive(path, "-")])
def test_every_reader_lists_the_headings_that_it_does_not_know(read, saved):
    with pytest.raises(sim.InputError, match=r"'Nr', 'Weg', 'Kraft'"):
        read(saved("Probe;7", "Nr;Weg;Kraft", *rows("{n};{mm};{N}")))


LAYOUTS = {
    "results that leave a doubt": [
        "Specimen,Maximum Load (N),Load at Break (N),Extension at Break (mm)",
        *["1,5.3,4.1,320", "Mean,5.3,4.1,320", ""],
        *["Time,Extension,Load", "(s),(mm),(N)", *rows("{n},{mm},{N}")],
    ],
    "results with plain headings": [
        *["Force (N),Stroke (mm)", "5.3,320"],
        *["Time,Force,Stroke", "sec,N,mm", *rows("{n},{N},{mm}")],
    ],
    "results of many specimens": [
        *["Max_Force (N),Travel (mm)", *["5.3,320"] * 12],
        *["Travel (mm),Force (N)", *rows("{mm},{N}")],
    ],
    "statistics below": [
        "No.,Travel (mm),Load (N)",
        *rows("{n},{mm},{N}"),
        "Max,78,19",
        "Total,1560,390",
    ],
    "results below": [
        *["Travel (mm),Load (N)", *rows("{mm},{N}"), ""],
        *["Results", "Maximum Load (N),Travel (mm)", "19.5,78"],
    ],
    "a remark on the last reading": [
        *["Note,Travel (mm),Load (N)", *rows(",{mm},{N}")[:-1], "max,78,19.5"]
    ],
    "named units": ["Load,Travel,Travel Unit,Load Unit", *rows("{N},{mm},mm,N")],
    "units in German": ["Load,Einheit,Travel,Einheit", *rows("{N},[N],{mm},[mm]")],
    "a remark in the row of units": [
        *["Displacement,Load,Tensile displacement,Note", "(mm),(N),(mm),new", *rows("{mm},{N},0,")]
    ],
    "units before": ["Unit,Load,Unit,Travel", *rows("N,{N},mm,{mm}")],
    "units with no heading": ["Load,,Travel,", *rows("{N},N,{mm},mm")],
    "known by the units alone": ["Reading,Unit,Scale,Unit", *rows("{N},N,{mm},mm")],
    "a unit that is switched": [
        *["Load,Unit,Travel,Unit", *rows("{N},N,{mm},mm")[:-1], "0.0195,kN,7.8,cm"]
    ],
    "square brackets": ["Weg,Kraft,Spannung", "[mm],[N],[MPa]", *rows("{mm},{N},1")],
    "empty channels": [
        *["Position (mm),Load 1 (N),Load 2 (N),Extension (mm)", *rows(",---,{N},{mm}")]
    ],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_the_readings(layout, saved):
    assert_is_the_ramp(curve_of(saved(*LAYOUTS[layout])))


@pytest.mark.parametrize("layout", ["results that leave a doubt", "named units", "empty channels"])
def test_a_workbook_is_read_by_the_same_rules(layout, tmp_path):
    book = openpyxl.Workbook()
    for line in LAYOUTS[layout]:
        book.active.append([float(c) if c[:1].isdigit() else c for c in line.split(",")])
    book.save(tmp_path / "t.xlsx")
    assert_is_the_ramp(curve_of(tmp_path / "t.xlsx"))


def test_numbered_columns_are_those_of_the_readings(saved):
    path = saved(*LAYOUTS["results that leave a doubt"])
    assert_is_the_ramp(curve_of(path, position=(2, None), force=(3, None)))
    path = saved(*rows("{N},N,{mm},mm"))
    assert_is_the_ramp(curve_of(path, position=(3, None), force=(1, None)))


def test_what_is_left_out_is_said(saved, caplog):
    with caplog.at_level(logging.INFO, "sim.files.tables"):
        curve_of(CASES / "results-above.csv")
        curve_of(saved(*LAYOUTS["statistics below"]))
    assert re.search(r"(?s)results.* row 6\b.*results.* row 42\b", caplog.text)


@pytest.mark.parametrize(
    ("unit", "newtons"), [("lbF", 4.44822), ("lbs", 4.44822), ("ozF", 0.278014), ("daN", 10)]
)
def test_the_units_of_gauges_are_known(unit, newtons, saved):
    curve = curve_of(saved("Load,Unit,Travel (mm)", *rows(f"{{N}},{unit},{{mm}}")))
    assert curve.forces[2] == pytest.approx(newtons, rel=1e-5)


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (["Load,Unit,Travel (mm)", *rows("{N},psi,{mm}")], "unknown unit 'psi'"),
        (["Load (N),Unit,Travel (mm)", *rows("{N},gf,{mm}")], "'gf'.*force_unit="),
        (["Load,Unit,Travel,Unit", *rows("{N}-,N,{mm},mm")], "force '0.0-' is not a number"),
        (["Max force (N),Travel (mm)", "5,78", "Weg,Kraft", *rows("{mm},{N}")], "'Weg', 'Kraft'"),
        (["Load,Extension", "(N),(%)", *rows("{N},{mm}")], "unknown unit '%'"),
        (["Load 1 (N),Load 2 (N),Travel (mm)", *rows("{N},1,{mm}")], "force_column="),
    ],
)
def test_a_true_doubt_is_refused(lines, cause, saved):
    with pytest.raises(sim.InputError, match=cause):
        curve_of(saved(*lines))


def test_an_option_overrules_a_column_of_units(saved):
    path = saved("Load,Unit,Travel (mm)", *rows("{N},gf,{mm}"))
    with pytest.warns(UserWarning, match="read in N"):
        assert_is_the_ramp(curve_of(path, force=(None, "N")))


def test_springs_keep_their_names_beside_units_and_empty_columns(saved):
    lines = [
        f"{name},,{40 + n * k},mm,{n},N" for name, k in [("a", 20), ("b", 50)] for n in range(1, 6)
    ]
    found = sim.calibrate(saved("Spring,Length (cm),Length,Unit,Force,Unit", *lines))
    assert {one.name: one.stiffness for one in found.springs} == pytest.approx({"a": 0.5, "b": 0.2})


def test_a_second_spring_under_other_headings_is_not_taken_for_the_only_one(saved):
    first, second = ["5,1", "6,2", "7,3"], ["50,1", "70,2", "90,3", "110,4"]
    with pytest.raises(sim.InputError):
        sim.calibrate(saved("Length (cm),Force (N)", *first, "Length (mm),Force (N)", *second))


def test_a_drive_and_a_trace_are_read_by_the_same_rules(saved):
    path = saved(
        "Time at peak (s),Peak position (mm),Peak angle (deg)",
        "3,78,19",
        "Time,Unit,Stage,Position,Unit,Angle,Unit",
        *rows("{n},ms,--,{mm},mm,{N},rad"),
    )
    drive = sim.load_drive(path, "-")
    assert (drive.times[-1], drive.path[-1]) == pytest.approx((0.039, 7.8))
    choices = choices_of(**dict.fromkeys(("time", "position", "angle", "y"), (None, None)))
    trace = read_trace(path, None, choices)
    assert (trace.drives[2], trace.angles[None][2]) == pytest.approx((0.4, 57.29578))


@pytest.mark.parametrize(
    "lines",
    [
        ["state,rotor,threshold,unit", "--,1,68,mm", "--,2,25,cm"],
        ["state,position,drive,unit", "+-,,68,mm", "++,,25,cm"],
        ["label,unit,value", "g_1^+(-),mm,68", "g_2^+(-),cm,25"],
        ["label,value,unit", "g_1^+(-),68,mm", "g_2^+(-),25,cm"],
    ],
)
def test_thresholds_and_logs_are_read_by_the_same_rules(lines, saved):
    measured = read_measured(saved(*lines), 2, Choice())
    assert [row.drive for row in measured.thresholds + measured.log] == pytest.approx([6.8, 25])
    assert not measured.unit_assumed


def test_the_drawings_values_never_stand_in_for_measurements(saved):
    with pytest.raises(sim.InputError, match=r"'Measured' is empty"):
        read_measured(saved("From,To,Drive,Measured", "--,+-,6.85,", "+-,++,30.5,"), 2, Choice())
