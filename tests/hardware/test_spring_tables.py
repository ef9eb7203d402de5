"""Tables of springs as they are kept: workbooks, several springs, a balance. All are synthetic."""

import openpyxl
import pytest

import sim
from tests.reference import CASES

LAB = CASES / "lab"


def numbers(found):
    return [
        (s.name, round(s.stiffness, 3), s.rest_length and round(s.rest_length, 2))
        for s in found.springs or [found]
    ]


def kinds(found):
    return [warning["kind"] for warning in found.warnings]


def block(k, rest, form="{x},{f:.3f}\n"):
    return "".join(form.format(x=x, f=k * (x - rest)) for x in (6, 8, 10, 12))


@pytest.fixture
def table(tmp_path):
    def write(text):
        (tmp_path / "a.csv").write_text(text, encoding="utf-8")
        return tmp_path / "a.csv"

    return write


def test_springs_side_by_side(hysterons, tmp_path):
    file = LAB / "three-springs.csv"
    assert numbers(sim.calibrate(file)) == [
        ("stiff", 0.4, 3.6),
        ("middling", 0.2, 4.3),
        ("soft", 0.08, 2.8),
    ]
    springs = hysterons("calibrate", file, "--json", "--plot", tmp_path / "a.png").json["springs"]
    assert [len(spring["lengths"]) for spring in springs] == [7, 4, 6]


HEADER = "Length (cm),Force (N)\n"


@pytest.mark.parametrize(
    ("text", "names"),
    [
        (f"A\n{HEADER}{block(0.4, 3)}\nB\n{HEADER}{block(0.1, 4)}", ["A", "B"]),
        (f"{HEADER}{block(0.4, 3)}\n{HEADER}{block(0.1, 4)}", ["spring 1", "spring 2"]),
        (
            f"Spring,{HEADER}A" + block(0.4, 3, ",{x},{f}\n") + block(0.1, 4, "B,{x},{f}\n"),
            ["A", "B"],
        ),
    ],
)
def test_springs_one_below_the_other(text, names, table):
    assert numbers(sim.calibrate(table(text))) == [(names[0], 0.4, 3), (names[1], 0.1, 4)]


def test_a_header_that_comes_again_over_the_same_spring_parts_nothing(table):
    assert numbers(sim.calibrate(table(2 * (HEADER + block(0.4, 3))))) == [("a", 0.4, 3)]


def test_a_balance_gives_the_stiffness_and_with_its_mass_the_rest_length():
    assert numbers(found := sim.calibrate(LAB / "balance.csv")) == [("balance", 0.2, None)]
    assert kinds(found) == ["balance"]
    assert numbers(sim.calibrate(LAB / "balance.csv", balance_mass=500)) == [("balance", 0.2, 4)]


def test_no_unit_is_assumed_in_silence(hysterons, table):
    done = hysterons("calibrate", table("Length (cm),Force\n" + block(0.4, 3)))
    assert "assumed" in done.err and "N for 'Force'" in done.err
    done = hysterons("calibrate", LAB / "no-units.csv")
    for fact in ("assumed", "cm for 'displacement'", "N for 'Weight'", "unlike any"):
        assert fact in done.err
    found = sim.calibrate(LAB / "no-units.csv", length_unit="m", force_unit="g")
    assert (round(found.stiffness, 4), kinds(found)) == (0.015, [])
    assert hysterons("calibrate", LAB / "no-units.csv", "--force-unit", "cm").status == 2


@pytest.mark.parametrize("header", ["", "a,b,c\n"])
def test_columns_can_be_chosen_by_number(header, table):
    file = table(header + block(0.4, 3, "{f},7,{x}\n"))
    assert numbers(sim.calibrate(file, length_column=3, force_column="1")) == [("a", 0.4, 3)]


def test_a_free_length_gives_the_initial_tension():
    assert "`free_length=`" in sim.calibrate(LAB / "preload.csv").warnings[0]["message"]
    found = sim.calibrate(LAB / "preload.csv", free_length=3.8)
    assert (found.stiffness, found.rest_length, found.initial_tension) == pytest.approx(
        (0.11, 3.8, 0.6), abs=1e-3
    )


def test_a_workbook_and_its_sheets(tmp_path):
    assert numbers(sim.calibrate(LAB / "spring.xlsx")) == [("spring", 0.25, 4.4)]
    book, file = openpyxl.Workbook(), tmp_path / "b.xlsx"
    book.active.append(["only notes"])
    for name, k in (("soft", 0.125), ("stiff", 0.375)):
        sheet = book.create_sheet(name)
        for row in [["Length\n(cm)", "Force (N)"], [7, 3 * k], [9, 5 * k], ["13,0", 9 * k]]:
            sheet.append(row)
    log = book.create_sheet("run")
    for row in (["state", "drive"], ["+-", 6.9], ["=++", 30.4]):
        log.append(row)
    book.save(file)
    with pytest.raises(sim.InputError, match=r"'soft'.*'stiff'.*each"):
        sim.calibrate(file)
    with pytest.raises(sim.InputError, match=r"'stif'.*mean 'stiff'"):
        sim.calibrate(file, sheet="stif")
    assert [sim.calibrate(file, sheet=s).stiffness for s in ("Soft", 3)] == pytest.approx(
        [0.125, 0.375]
    )
    assert [reading.measured for reading in sim.fit("latch", file).readings] == [6.9, 30.4]
    file.write_bytes(file.read_bytes()[:300])
    with pytest.raises(sim.InputError, match="may be damaged"):
        sim.calibrate(file)


def test_of_two_springs_the_one_with_too_few_rows_is_named(tmp_path):
    rows = "Spring,Length (cm),Force (N)\nA,5,0.2\nA,6,0.4\nA,7,0.6\nB,5,0.1\nB,6,0.2\n"
    (file := tmp_path / "two.csv").write_text(rows, encoding="utf-8")
    with pytest.raises(sim.InputError, match=r"two\.csv, .*B.*at least 3 rows"):
        sim.calibrate(file)
