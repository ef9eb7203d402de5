import csv
import re

import pytest

import sim
from sim import with_parameter
from sim.stepping.ties import TIE
from tests.reference import ASSETS, bench, rig


@pytest.mark.slow
@pytest.mark.parametrize(("engine", "steps"), [(False, 41), (False, 2), (True, 5)])
def test_the_changes_of_figure_2(engine, steps):
    found = sim.sweep(rig("pair"), "spring.*.arms", 0, 5.5, steps=steps, engine=engine, jobs=1)
    assert [(round(c.value, 3), c.kind) for c in found.changes] == [
        (4.144, "graph"),
        (4.852, "route"),
    ]


def test_a_tie_that_falls_on_a_sample_is_one_change():
    twins = bench([(-20, 20, 0), (-20, 20, 0)], path=[0])
    changes = sim.sweep(twins, "rotor.2.offset", -1, 1, steps=3, jobs=1).changes
    assert [change.value for change in changes] == [pytest.approx(0, abs=1e-7)]


def test_an_abstract_model_is_swept_too():
    model = sim.load(ASSETS / "rigs" / "model.toml")
    tables = sim.sweep(model, "up.1", 1, 0, steps=2, jobs=1).thresholds
    assert tables[0]["--"][0] - tables[1]["--"][0] == pytest.approx(1)


def test_the_csv_keeps_states_as_text_and_numbers_as_numbers(hysterons, tmp_path):
    options = ["--vary", "rotor.1.offset", "--from", -8.1, "--to", -7, "--steps", 2]
    outputs = ["--csv", tmp_path / "s.csv", "--plot", tmp_path / "s.png"]
    assert hysterons("sweep", "latch", *options, *outputs).status == 0
    rows = list(csv.reader((tmp_path / "s.csv").read_text(encoding="utf-8").splitlines()))
    assert [row[1] for row in rows[:5]] == ["state", "'--", "'-+", "'+-", "'++"]
    assert (rows[3][0], float(rows[3][2])) == ("-8.1", pytest.approx(-1.5208247))


@pytest.mark.parametrize(
    ("vary", "ends", "message"),
    [
        ("rotor.1.ofset", (0, 1), "did you mean 'offset'"),
        ("rotor.3.offset", (0, 1), "from 1 to 2"),
        ("rotor.1.stiffness", (0, 1), "rotor.1.stiffness = 0:.*positive"),
        ("rotor.1.offset", (1, "nan"), "two different finite ends"),
        ("rotor.1.offset", (1, 1), "two different finite ends"),
    ],
)
def test_a_wrong_sweep_names_its_cause(vary, ends, message, hysterons):
    outcome = hysterons("sweep", "latch", "--vary", vary, "--from", ends[0], "--to", ends[1])
    assert outcome.status == 2 and re.search(message, outcome.err)


def test_a_tie_is_one_change_at_its_value_wherever_the_range_lies():
    twins = bench([(-20, 20, 0), (-20, 20, 0)], path=[0])
    for middle in (0, 500):
        subject = with_parameter(twins, "rotor.1.offset", middle)
        calls = []
        found = sim.sweep(
            subject,
            "rotor.2.offset",
            middle - 3,
            middle + 1,
            steps=5,
            jobs=1,
            progress=lambda *call, calls=calls: calls.append(call),
        )
        assert [change.value for change in found.changes] == [pytest.approx(middle, abs=1e-7)]
        assert calls == [(n, 9) for n in range(1, 10)]


@pytest.mark.parametrize("scale", [1e-3, 1e3])
def test_a_change_is_found_to_a_share_of_the_range_even_if_edges_are_only_gained(scale):
    """The start, +-, is stable somewhere once its first hysteron holds to below the second's."""
    drive = sim.Drive(start="+-", path=[-9 * scale])
    model = sim.Model(up=[3 * scale, scale], down=[0, -scale], drive=drive)
    changes = sim.sweep(model, "down.1", 1.7 * scale, 0.1 * scale, steps=2, jobs=1).changes
    assert [(bool(c.lost), bool(c.gained)) for c in changes] == [(False, True)]
    assert changes[0].value == pytest.approx(scale + TIE, rel=1e-7)  # a tie counts as stable
