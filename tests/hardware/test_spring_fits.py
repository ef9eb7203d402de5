"""The figures of a calibration, and where its warnings begin. The tables are synthetic."""

import re

import numpy as np
import pytest
from scipy.optimize import curve_fit

import sim
from sim.files.spreadsheet import write_csv
from tests.reference import CASES

LENGTHS = np.arange(6.0, 16.0)
NOISE = np.random.default_rng(0).normal(0, 0.01, 10)


@pytest.fixture
def calibrated(tmp_path):
    def fit(lengths, forces, headings=("length (cm)", "force (N)"), **options):
        write_csv(tmp_path / "a.csv", headings, np.column_stack([lengths, forces]).tolist())
        return sim.calibrate(tmp_path / "a.csv", **options)

    return fit


def kinds(found):
    return [warning["kind"] for warning in found.warnings]


def test_the_errors_are_those_of_a_general_least_squares_fit(calibrated):
    forces = 0.2 * (LENGTHS - 3) + NOISE

    def reference(law, x, y):
        values, covariance = curve_fit(law, x, y, (0.2, 1))
        return pytest.approx([*values, *np.sqrt(np.diag(covariance))], rel=1e-5)

    found = calibrated(LENGTHS, forces)
    figures = found.stiffness, found.rest_length, found.stiffness_error, found.rest_length_error
    assert figures == reference(lambda x, k, rest: k * (x - rest), LENGTHS, forces)
    found = calibrated(LENGTHS, forces, free_length=4)
    figures = (
        found.stiffness,
        found.initial_tension,
        found.stiffness_error,
        found.initial_tension_error,
    )
    assert figures == reference(lambda x, k, tension: tension + k * (x - 4), LENGTHS, forces)
    assert (found.rest_length, found.rest_length_error) == (4, 0)
    found = calibrated(LENGTHS, 100 * forces, ("length (cm)", "mass (g)"))
    figures = found.stiffness, found.rest_length, found.stiffness_error, found.rest_length_error
    assert figures == reference(lambda f, k, rest: rest + f / k, found.forces, LENGTHS)


@pytest.mark.parametrize(("free_length", "is_doubted"), [(2.89, False), (2.87, True)])
def test_a_spring_that_pulls_only_past_its_free_length_is_doubted(
    free_length, is_doubted, calibrated
):
    """A shortfall of 1% of the greatest force, or 0.12 cm, is let pass."""
    found = calibrated(LENGTHS, 0.2 * (LENGTHS - 3), free_length=free_length)
    assert (found.initial_tension, bool(found.warnings)) == (0, is_doubted)
    assert all("only 0.13 cm past" in warning["message"] for warning in found.warnings)


def test_an_extension_gives_the_initial_tension_and_a_position_does_not(calibrated):
    found = calibrated(LENGTHS, 0.3 + 0.2 * LENGTHS, ("extension (cm)", "force (N)"), free_length=4)
    assert (found.initial_tension, found.rest_length) == pytest.approx((0.3, 4))
    with pytest.raises(sim.InputError, match=r"lengths.*extensions"):
        calibrated(LENGTHS, 0.2 * LENGTHS, ("position (cm)", "force (N)"), free_length=4)


@pytest.mark.parametrize(
    ("stiffness", "span", "is_doubted"),
    [
        (0.0021, 9, False),
        (0.0019, 9, True),
        (19.9, 9, False),
        (20.1, 9, True),
        (1, 200, False),
        (1, 201, True),
    ],
)
def test_a_spring_unlike_any_for_such_a_rig_raises_doubt_of_the_units(
    stiffness, span, is_doubted, calibrated
):
    lengths = np.linspace(5, 5 + span, 4)
    assert kinds(calibrated(lengths, stiffness * (lengths - 1))) == ["units"] * is_doubted


@pytest.mark.parametrize(
    ("bend", "noise", "is_bent"),
    [(0.0016, 0, True), (0.0014, 0, False), (0.004, 2, True), (0.004, 5, False)],
)
def test_a_bend_counts_if_it_is_both_sure_and_over_one_percent(bend, noise, is_bent, calibrated):
    forces = 0.2 * LENGTHS + bend * (LENGTHS - 10.5) ** 2 + noise * NOISE - 0.5
    assert kinds(calibrated(LENGTHS, forces)) == ["nonlinear"] * is_bent


@pytest.mark.parametrize(("stray", "warnings"), [(0.25, 1), (0.23, 0)])
def test_a_point_far_off_the_line_is_named(stray, warnings, calibrated):
    found = calibrated([10, 15, 20], [1, 2 + stray, 3])
    assert len(found.warnings) == warnings
    for warning in found.warnings:
        assert re.search(r"\b15 cm\D+0\.17 N", warning["message"])


@pytest.mark.parametrize(
    "options",
    [
        {"free_length": 0},
        {"free_length": 1e6},
        {"free_length": np.inf},
        {"balance_mass": -0.1},
        {"balance_mass": np.inf},
    ],
)
def test_a_free_length_and_a_mass_must_be_possible(options, calibrated):
    with pytest.raises(sim.InputError, match="must be"):
        calibrated(LENGTHS, LENGTHS, **options)


def test_a_short_spring_and_a_zeroed_balance_are_taken(calibrated):
    assert calibrated(LENGTHS, 0.2 * LENGTHS, free_length=0.5).initial_tension == pytest.approx(0.1)
    found = calibrated(LENGTHS, -20 * (LENGTHS - 4), ("length (cm)", "balance (g)"), balance_mass=0)
    assert (found.rest_length, found.springs) == (pytest.approx(4), ())
    with pytest.raises(sim.InputError, match="whole force"):
        calibrated(LENGTHS, 500 - 20 * LENGTHS, ("length (cm)", "mass (g)"), free_length=4)


@pytest.mark.parametrize(
    ("headings", "slope", "on_balance"),
    [
        (("length (cm)", "mass (g)"), -20, True),
        (("length (cm)", "mass (g)"), 0.05, False),
        (("position (cm)", "mass (g)"), -20, False),  # the ruler runs the other way
        (("position (cm)", "balance (g)"), -20, True),
    ],
)
def test_masses_that_fall_with_the_length_are_readings_of_a_balance(
    headings, slope, on_balance, calibrated
):
    found = calibrated(LENGTHS, 500 + slope * LENGTHS, headings)
    assert ("balance" in kinds(found), found.stiffness) == (
        on_balance,
        pytest.approx(abs(slope) * 0.00980665, rel=1e-3),
    )


@pytest.mark.parametrize(("sigmas", "is_doubted"), [(2.9, False), (3.1, True)])
def test_a_negative_tension_within_three_errors_is_let_pass(sigmas, is_doubted, calibrated):
    forces = 0.2 * (LENGTHS - 4) + 3 * NOISE
    at_zero = calibrated(LENGTHS, forces + 1, free_length=4)
    forces += 1 - at_zero.initial_tension - sigmas * at_zero.initial_tension_error
    assert ("rest-length" in kinds(calibrated(LENGTHS, forces, free_length=4))) == is_doubted


@pytest.mark.parametrize(("stiffness", "names"), [(0.22, []), (0.225, ["spring 1", "spring 2"])])
def test_blocks_with_no_names_are_one_spring_if_they_are_about_as_stiff(stiffness, names, tmp_path):
    blocks = [
        "length (cm),force (N)\n" + "".join(f"{x},{k * (x - 4)}\n" for x in (6, 8, 10))
        for k in (0.2, stiffness)
    ]
    (file := tmp_path / "a.csv").write_text("\n".join(blocks), encoding="utf-8")
    found = sim.calibrate(file)
    assert ([one.name for one in found.springs], len(found.lengths)) == (names, 3 if names else 6)


def test_a_spring_is_named_by_its_file_or_by_its_place_among_several(calibrated, tmp_path):
    found = calibrated(LENGTHS, 0.2 * LENGTHS)
    assert found.name == "a" and "springs" not in found.to_json()
    with pytest.raises(sim.InputError, match=r"a\.csv:.*not rise"):
        calibrated(LENGTHS, -0.2 * LENGTHS)
    blocks = ["length (cm),force (N)\n" + f"5,1\n6,{f}\n7,{2 * f - 1}\n" for f in (2, 1)]
    (file := tmp_path / "b.csv").write_text("\n".join(blocks), encoding="utf-8")
    with pytest.raises(sim.InputError, match=r"b\.csv, spring 2:.*not rise"):
        sim.calibrate(file)
    several = sim.calibrate(CASES / "lab" / "three-springs.csv")
    assert several.to_json()["springs"] == [one.to_json() for one in several.springs]
    assert len(several.springs) == 3


def test_a_negative_rest_length_is_doubted_unless_the_free_length_explains_it(calibrated):
    for rest, options, doubts in ((-0.1, {}, 1), (0.1, {}, 0), (-0.1, {"free_length": 4}, 0)):
        found = calibrated(LENGTHS, 0.2 * (LENGTHS - rest), **options)
        assert kinds(found) == ["rest-length"] * doubts


def test_a_balance_gives_the_initial_tension_only_with_its_mass(calibrated):
    readings = 500 - (0.3 + 0.2 * LENGTHS) / 0.00980665
    table = LENGTHS, readings, ("extension (cm)", "balance (g)")
    assert calibrated(*table, free_length=4, balance_mass=500).initial_tension == pytest.approx(0.3)
    with pytest.raises(sim.InputError, match="whole force"):
        calibrated(*table, free_length=4)


def test_a_force_that_rises_only_by_rounding_is_no_springs(calibrated):
    with pytest.raises(sim.InputError, match="does not rise"):
        calibrated(LENGTHS, 5e-13 * LENGTHS)
