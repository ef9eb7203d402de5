"""The figures of a fit, and the statistics behind them. All of the readings are synthetic."""

import re

import pytest

import sim
from sim.files.threshold_table import Measured, ThresholdRow
from sim.fitting.estimation import Estimation
from sim.fitting.hypotheses import Hypothesis, blunders
from tests.fitting.test_blunders import LAB, written
from tests.reference import bench, rig

LATCH = rig("latch")
LONE = bench([(-30, 30, 0)], path=[-10, 10])


def figures(found):
    """What `fit --json` prints, in rows."""
    document = found.to_json()
    for key in ("values", "readings"):
        document[key] = [list(row.values()) for row in document[key]]
    return document


def estimation(drawn, rows, hypothesis=None):
    measured = Measured([ThresholdRow(n, *row) for n, row in enumerate(rows)], [], [], False)
    return Estimation(drawn, measured, hypothesis or Hypothesis(), 0.1)


@pytest.mark.parametrize(("size", "exchanges"), [(1, 0), (2, 1), (4, 7), (8, 29), (9, 9)])
def test_on_a_long_chain_only_neighbours_are_taken_to_be_exchanged(size, exchanges):
    orders = [h.order for h in blunders(bench([(-30, 30, 0)] * size, path=[0])) if h.order]
    assert len(orders) == exchanges and all(sorted(order) == [*range(size)] for order in orders)


def exact_rows(built, factor=1.0):
    table = sim.thresholds(built).items()
    return [[state, n, factor * x] for state, row in table for n, x in enumerate(row, 1)]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("factor", "words"),
    [
        (10, "be in mm"),
        (1 / 2.54, "be in inches"),
        (2.54, "2.54 times"),
    ],
)
def test_a_wrong_unit_is_named(factor, words, tmp_path):
    found = sim.fit(LATCH, written(tmp_path, exact_rows(LATCH, factor)))
    assert words in found.diagnosis[0].message and found.residual < 1e-3


@pytest.mark.slow
def test_two_exchanged_labels_are_named_in_a_log_too(tmp_path):
    three = bench([(-20, 35, 3), (-40, 25, -6), (-15, 15, 0)], path=[-25, 25, -25])
    rows = [[e.before, e.after, e.drive] for e in sim.predict(three).events]
    rows = [[a[0] + a[2] + a[1], b[0] + b[2] + b[1], x] for a, b, x in rows]
    found = sim.fit(three, written(tmp_path, rows, ["from", "to", "measured"]))
    assert re.search("rotors 2 and 3.*exchanged", found.diagnosis[0].message)


@pytest.mark.slow
def test_a_wrong_zero_is_taken_out_of_the_readings(tmp_path):
    rows = exact_rows(LATCH)
    found = sim.fit(LATCH, written(tmp_path, [[s, n, x - 5] for s, n, x in rows]))
    assert "cm too low" in found.diagnosis[0].message
    # Ordinary errors of the feet take a little of the 5 cm.
    for reading, (state, rotor, drive) in zip(found.readings, rows, strict=True):
        assert (reading.state, reading.rotor, reading.drawn) == (state, rotor, drive)
        assert (reading.measured, reading.fitted) == pytest.approx((drive, drive), abs=0.2)
        assert reading.measured == pytest.approx(reading.fitted, abs=0.02)


def warnings(found):
    return {warning["kind"]: warning["message"] for warning in found.warnings}


@pytest.mark.slow
def test_readings_that_are_rougher_than_was_said_are_not_trusted(tmp_path):
    rows = [[state, 1, x + error] for state, _, x in exact_rows(LONE) for error in (-0.4, 0.4) * 2]
    words = warnings(sim.fit(LONE, written(tmp_path, rows)))["unexplained"]
    assert re.search(r"misses.* 0\.40 cm.* 0\.1 cm.*[Nn]o single", words)
    assert warnings(sim.fit(LONE, written(tmp_path, rows), precision=0.4)) == {}


@pytest.mark.slow
@pytest.mark.parametrize("rotor", [1, 2])
def test_a_rotor_without_a_reading_is_named(rotor, tmp_path):
    found = sim.fit(LATCH, written(tmp_path, [row for row in exact_rows(LATCH) if row[1] != rotor]))
    assert f"no reading of rotor {rotor}," in warnings(found)["unmeasured"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("turn", "kinds", "moves"),
    [(5.5, {"marginal"}, True), (5.7, set(), True), (5.9, set(), True), (5.95, set(), False)],
)
def test_a_build_is_left_alone_only_with_five_times_the_precision_to_spare(
    turn, kinds, moves, tmp_path
):
    """Its rotor flips at 5.427 cm."""
    drawn = bench([(-30, 30, 0)], path=[0, turn])
    found = sim.fit(drawn, written(tmp_path, exact_rows(drawn)))
    assert (set(warnings(found)), bool(found.changes)) == (kinds, moves)
    assert found.works is (None if kinds else True)
    # This threshold spreads by 0.158 cm among careful builds, and by 0.476 cm among rough ones. A
    # reading good to 0.1 cm narrows those to 0.085 and 0.098 cm, and weighs them as 72 to 28.
    doubt = 0.088
    # With the threshold midway, the doubt counts to both sides.
    assured = turn / 2 - 1.96 * doubt if moves else turn - 5.427 - 1.645 * doubt
    assert found.margin == pytest.approx(assured, abs=0.02)


@pytest.mark.slow
@pytest.mark.parametrize(("gap", "is_thin"), [(0.72, True), (0.86, False)])
def test_a_margin_is_thin_below_twice_the_precision(gap, is_thin, tmp_path):
    """The doubt of one reading takes 0.196 cm from half of the gap."""
    drawn = bench([(-30, 30, 0)], path=[5.427 - gap / 2, 5.427 + gap / 2])
    assert ("thin" in warnings(sim.fit(drawn, written(tmp_path, exact_rows(drawn))))) == is_thin


@pytest.mark.slow
@pytest.mark.parametrize(
    ("drawn", "rows", "options", "words"),
    [
        (LONE, 1, {"precision": 0}, "precision.*above 0.* 100 cm.*not 0"),
        (LONE, 1, {"precision": 100.5}, "not 100.5"),
        (LONE, 2001, {}, "2,000 rows.*2,001"),
        (bench([(-30, 30, 0)] * 61, path=[0]), 1, {}, "60 rotors.*61"),
    ],
)
def test_a_fit_has_limits(drawn, rows, options, words, tmp_path):
    with pytest.raises(sim.InputError, match=words):
        sim.fit(drawn, written(tmp_path, [["-", 1, 5]] * rows), **options)


def test_a_trace_and_a_log_with_no_flip_are_refused(tmp_path):
    with pytest.raises(sim.InputError, match="is a trace of angles"):
        sim.fit(LONE, LAB / "fall.txt")
    with pytest.raises(sim.InputError, match="no rotor flips"):
        sim.fit(LONE, written(tmp_path, [["-", 0], ["-", 3]], ["state", "drive"]))


@pytest.mark.slow
def test_a_slip_counts_neither_in_the_residual_nor_as_a_reading_of_its_rotor(tmp_path):
    rows = [row for row in exact_rows(LATCH) if row[1] == 1] * 2 + [["--", 2, 300]]
    found = sim.fit(LATCH, written(tmp_path, rows))
    assert [reading.slip for reading in found.readings] == [False] * 8 + [True]
    assert found.residual < 0.01 and "no reading of rotor 2," in warnings(found)["unmeasured"]


@pytest.mark.slow
def test_one_name_may_be_freed_without_a_list(tmp_path):
    file = written(tmp_path, exact_rows(LONE))
    assert sim.fit(LONE, file, free="rotor.1.posts") == sim.fit(LONE, file, free=["rotor.1.posts"])


@pytest.mark.parametrize("precision", [1e-6, 100])
def test_the_precision_may_be_at_either_end_of_its_range(precision, tmp_path):
    with pytest.raises(sim.InputError, match="no rotor flips"):  # which is checked later
        sim.fit(
            LONE, written(tmp_path, [["-", 0], ["-", 3]], ["state", "drive"]), precision=precision
        )
