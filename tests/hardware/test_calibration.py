"""All of these data are synthetic."""

import numpy as np
import pytest

import sim
from tests.reference import ASSETS, CASES

POINTS = [(x, round(0.25 * (x - 4), 3)) for x in (6.5, 9, 12.5, 16, 20)]


def rows(form, comma=False):
    text = "".join(form.format(x=x, f=f, mm=x * 10, mN=f * 1000) for x, f in POINTS)
    return text.replace(".", ",") if comma else text


@pytest.fixture
def fit(tmp_path):
    def call(text, encoding="utf-8"):
        (tmp_path / "spring.csv").write_bytes(text.encode(encoding))
        return sim.calibrate(tmp_path / "spring.csv")

    return call


@pytest.mark.filterwarnings("ignore:.*read as cp1252")
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "length,force\n" + rows("{x},{f}\n"),
        "Force (N);Length (cm)\r\n" + rows("{f};{x}\r\n;\r\n", comma=True),
        "Feder für Rotor 1\n\nLENGTH [mm]\tnote\tforce_mN\n" + rows("{mm}\tok\t{mN}\n"),
        "Length, force and so on\nlength,force\n" + rows('"{x}"|"{f}"\n', True).replace("|", ","),
        "sep=;\nlength;force\nmm;N\n" + rows("{mm};{f};;\n"),
        "# length force\n" + rows("{x:e} {f:e}\n"),
        "Length (mm)   Force (N)\n" + rows("  {mm}     {f}\n"),
        "length,force,force error\n" + rows("{mm} mm,{f} N,0.01\n"),
        "length in millimetres,force / mN\n" + rows('{mm:.0f},"{mN:,.0f}"\n'),
    ],
)
def test_a_table_as_people_save_it_reads_like_a_clean_one(text, encoding, fit):
    found = fit(text, encoding)
    assert (found.stiffness, found.rest_length) == pytest.approx((0.25, 4))
    assert found.warnings == ()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("length,force\n5,1\n\n6,x\n7,3\n", "row 4:.*force.*'x'.*number"),
        ("length,force\n5,1\n6,\n7,3\n", "row 3:.*force.*missing"),
        ("length,force\n5,1\n6,nan\n7,3\n", "row 3"),
        ("length,force\n5,1\n#DIV/0!,2\n7,3\n8,4\n", "row 3:.*length.*'#DIV/0!'"),
        ("length,force\n5,1\n#N/A,2\n7,3\n8,4\n", "row 3:.*length.*'#N/A'"),
        ("title\nlength (furlong),force\n5,1\n", "row 2: unknown unit 'furlong'"),
        ("length,force\n5,5,1,2\n", "row 2:.*decimal commas"),
        ("length,length,force\n1,2,3\n", "two columns.*length"),
        ("x,y\n1,2\n", "no row.*columns"),
        ("length,force\n5,1\n6,2\n", "at least 3 rows"),
        ("length,force\n5,3\n6,2\n7,1\n", "does not rise"),
    ],
)
def test_a_wrong_table_names_its_row_and_cause(text, message, fit):
    with pytest.raises(sim.InputError, match=message):
        fit(text)


def table(lengths, forces):
    return "length,force\n" + "".join(f"{x},{f}\n" for x, f in zip(lengths, forces, strict=True))


@pytest.mark.slow
def test_the_uncertainties_are_the_scatter_of_repeated_fits(fit):
    rng, x = np.random.default_rng(0), np.linspace(6, 25, 20)
    fits = [fit(table(x, 0.19 * (x - 4.1) + rng.normal(0, 0.03, 20))) for _ in range(200)]
    for name in ("stiffness", "rest_length"):
        claimed = np.mean([getattr(one, f"{name}_error") for one in fits])
        assert claimed == pytest.approx(np.std([getattr(one, name) for one in fits]), rel=0.15)
    assert sum(bool(one.warnings) for one in fits) <= 4


@pytest.mark.parametrize("law", [lambda x: x + 0.01 * x**2, lambda x: np.maximum(x, 0), np.cbrt])
def test_a_bend_or_a_slack_start_is_warned_of(law, fit):
    x = np.linspace(1, 20, 12)
    assert "nonlinear" in [warning["kind"] for warning in fit(table(x, law(x - 4))).warnings]


def test_the_command_fits_the_sample(hysterons, tmp_path):
    outcome = hysterons(
        "calibrate", ASSETS / "synthetic-spring.csv", "--json", "--plot", tmp_path / "a.png"
    )
    found = outcome.json
    assert found["stiffness"] == pytest.approx(0.19, abs=3 * found["stiffness_error"])
    assert found["rest_length"] == pytest.approx(4.1, abs=3 * found["rest_length_error"])
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("name", "stiffness", "rest"),
    [
        ("masses.csv", 0.19, 4.1),
        ("symbols-and-note.csv", 0.19, 4.1),
        ("masses-extension.csv", 0.19, None),
        ("spaces.txt", 0.19, None),
        ("two-row-header.csv", 0.19, None),
        ("logger.csv", 0.19, None),
        ("scatter.csv", 0.1862, 3.983),
    ],
)
def test_the_tables_of_labs_give_their_values(name, stiffness, rest):
    found = sim.calibrate(CASES / "springs" / name)
    assert found.stiffness == pytest.approx(stiffness, abs=5e-5)
    assert found.rest_length == (rest and pytest.approx(rest, abs=1e-3))


def test_ambiguous_columns_and_numbers_are_named(hysterons, fit):
    file = CASES / "springs/two-springs.csv"
    assert "'Length A (cm)' and 'Length B (cm)'" in hysterons("calibrate", file).err
    found = hysterons("calibrate", file, "--length-column", "Length B (cm)", "--json").json
    assert (found["stiffness"], found["rest_length"]) == pytest.approx((0.46, 4), abs=1e-3)
    with pytest.raises(sim.InputError, match="'1,121' has two readings"):
        sim.calibrate(CASES / "springs/thousands.tsv")
    found = fit("length;force\n10;1,121\n12;1,501\n14;1,881\n")
    assert (found.stiffness, found.warnings[0]["kind"]) == (pytest.approx(0.19), "ambiguous")
    with pytest.raises(sim.InputError, match="needs its unit"):
        fit("mass,length\n1,2\n2,3\n3,4\n")


@pytest.mark.parametrize(
    ("header", "rest"),
    [
        ("L (cm),F (N),t (s)", 4),
        ("Change in length (cm),Load (N),Initial length (cm)", None),
        ("Spring length / cm,Weight / N,Extension / cm", 4),
        ("Δx [cm],F [N],n", None),
        ("Length (cm ± 0.1),Applied force (N),Force error (N)", 4),
    ],
)
def test_other_headings(header, rest, fit):
    found = fit(header + "\n" + rows("{x},{f},7\n"))
    assert (found.stiffness, found.rest_length) == (
        pytest.approx(0.25),
        rest and pytest.approx(rest),
    )


def test_a_ruler_may_run_either_way_and_a_sensor_may_count_a_pull_as_negative(fit):
    assert fit("Position (cm),Force (N)\n" + rows("-{x},-{f}\n")).stiffness == pytest.approx(0.25)


@pytest.mark.slow
def test_the_uncertainties_with_hung_masses_are_the_scatter_of_repeated_fits(fit):
    rng, grams = np.random.default_rng(0), np.linspace(20, 300, 20)
    texts = (
        table(4.1 + grams * 9.80665e-3 / 0.19 + rng.normal(0, 1, 20), grams) for _ in range(200)
    )
    fits = [fit(text.replace("force", "mass (g)")) for text in texts]
    assert np.mean([one.stiffness for one in fits]) == pytest.approx(0.19, rel=0.01)
    for name in ("stiffness", "rest_length"):
        claimed = np.mean([getattr(one, f"{name}_error") for one in fits])
        assert claimed == pytest.approx(np.std([getattr(one, name) for one in fits]), rel=0.15)


def bent(fit, degree, size, noise):
    """Eight points whose misfit is `size` of one orthonormal polynomial and `noise` of the last."""
    lengths = np.arange(8.0) + 5
    shapes = np.linalg.qr(np.vander(lengths - lengths.mean(), increasing=True))[0].T
    forces = 0.25 * (lengths - 4) + size * shapes[degree] + noise * shapes[7]
    text = "length,force\n" + "".join(f"{x},{f}\n" for x, f in zip(lengths, forces, strict=True))
    return [warning["kind"] for warning in fit(text).warnings] == ["nonlinear"]


# The two tests share a level of 1%. Tables give F(1, 5) = 22.78 and F(2, 4) = 26.28 at 0.5%.
@pytest.mark.parametrize(("degree", "critical"), [(2, 22.78 / 5), (3, 26.28 * 2 / 4)])
def test_a_bend_is_warned_of_from_the_critical_value_of_f(degree, critical, fit):
    assert bent(fit, degree, 0.03 * (1.01 * critical) ** 0.5, 0.03)
    assert not bent(fit, degree, 0.03 * (0.99 * critical) ** 0.5, 0.03)


def test_a_sure_bend_must_matter_and_a_wiggle_must_stray_far(fit):
    span, parabola, last = 0.25 * 7, 7 / 168**0.5, 35 / 3432**0.5  # the shapes' greatest values
    assert bent(fit, 2, 0.0102 * span / parabola, 0)
    assert not bent(fit, 2, 0.0098 * span / parabola, 0)
    assert not bent(fit, 4, 0.1, 0)
    assert bent(fit, 2, 0, 0.082 * span / last)
    assert not bent(fit, 2, 0, 0.078 * span / last)


@pytest.mark.parametrize(("rest", "kinds"), [(-0.1, ["rest-length"]), (0.1, [])])
def test_a_negative_rest_length_is_warned_of(rest, kinds, fit):
    found = fit("length,force\n" + "".join(f"{x},{0.25 * (x - rest)}\n" for x in (5, 7, 9)))
    assert [warning["kind"] for warning in found.warnings] == kinds


def test_four_points_can_show_a_bend(fit):
    found = fit("length,force\n" + "".join(f"{x},{x + 0.04 * x * x}\n" for x in (5, 7, 9, 11)))
    assert [warning["kind"] for warning in found.warnings] == ["nonlinear"]


def test_the_noisy_column_is_fitted_on_the_other(fit):
    """Masses are exact, and a ruler is not; with a force gauge it is the other way round."""
    lengths, forces = np.array([5, 7.5, 8.5, 11]), np.array([1.0, 2, 3, 4])

    def stiffness(heading, values):
        cells = "".join(f"{x},{v}\n" for x, v in zip(lengths, values, strict=True))
        return fit(f"length (cm),{heading}\n{cells}").stiffness

    assert stiffness("force (N)", forces) == pytest.approx(np.polyfit(lengths, forces, 1)[0])
    assert stiffness("mass (kg)", forces / 9.80665) == pytest.approx(
        1 / np.polyfit(forces, lengths, 1)[0], rel=1e-3
    )


@pytest.mark.parametrize("sign", [1, -1])
def test_a_soft_spring_is_read_off_a_ruler_that_runs_forward(sign, fit):
    cells = "".join(f"{x},{sign * 0.05 * (x - 1)}\n" for x in (1, 2, 3))
    assert fit("position,force\n" + cells).stiffness == pytest.approx(0.05)


def test_a_sure_bend_that_is_too_small_to_matter_is_not_blamed_for_the_noise(fit):
    lengths = np.linspace(5, 15, 400)
    forces = lengths - 3 + 0.003 * (lengths - 10) ** 2 + 0.06 * (-1) ** np.arange(400)
    text = "length,force\n" + "".join(f"{x},{f}\n" for x, f in zip(lengths, forces, strict=True))
    assert fit(text).warnings == ()
