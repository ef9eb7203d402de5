"""Race rules, tables of thresholds, and the whole graph."""

from dataclasses import replace

import numpy as np
import pytest

import sim
from tests.reference import CASES, rig
from tests.synthetic import random_model

TABLE = """[model.thresholds]
"--" = [1.0, 2.0]
"+-" = [-1.0, 2.4]
"-+" = [1.4, 0.5]
"++" = [-0.6, 0.9]

[drive]
start = "--"
path = [-3, 3, -3]
"""


@pytest.mark.parametrize(
    ("race", "end"), [("most-unstable", "-++"), ("least-unstable", "+-+"), ("all-at-once", "+++")]
)
def test_each_race_rule_has_its_end(race, end, hysterons, tmp_path):
    file = CASES / "race-model.toml"
    assert hysterons("run", file, "--race", race, "--json").json["states"][-1] == end
    assert hysterons("graph", file, "--race", race, "--json").json["edges"][0]["after"] == end
    sim.save(replace(sim.load(file), race=race), tmp_path / "a.toml")
    assert sim.predict(tmp_path / "a.toml").states[-1] == end
    sim.save(replace(rig("latch"), race=race), tmp_path / "b.toml")
    assert sim.load(tmp_path / "b.toml").race == race


def test_every_command_takes_a_table(hysterons, tmp_path):
    (file := tmp_path / "table.toml").write_text(TABLE, encoding="utf-8")
    assert [e["drive"] for e in hysterons("run", file, "--json").json["events"]] == [
        1,
        2.4,
        0.9,
        -1,
    ]
    found = hysterons("interactions", file, "--json").json
    assert (found["up"], found["interactions_up"]) == ([1.2, 2.2], [[0, -0.2], [-0.2, 0]])
    assert found["residual"] == pytest.approx(0, abs=1e-12)
    sweep = "sweep", file, "--vary", "thresholds.--.1", "--from", 1, "--to", 3, "--json"
    assert hysterons(*sweep).json["changes"][0]["value"] == pytest.approx(2)
    for words in (
        ["graph", "--all"],
        ["thresholds"],
        ["orbits", "--from", 0, "--to", 3],
        ["test"],
        ["realize"],
    ):
        assert hysterons(words[0], file, *words[1:]).status == 0
    sim.save(file, tmp_path / "other.toml")
    assert {sim.load(tmp_path / "other.toml")} == {sim.load(file)}
    file.write_text(TABLE.replace("0.9]", "1.7]"), encoding="utf-8")
    assert hysterons("interactions", file, "--json").json["residual"] == pytest.approx(0.2 / 2**0.5)
    file.write_text(TABLE.replace('"++" = [-0.6, 0.9]', ""), encoding="utf-8")
    done = hysterons("run", file)
    assert done.status == 2 and "state ++" in done.err and "reached" in done.err


@pytest.mark.parametrize("seed", range(5))
def test_a_models_table_has_its_graph_and_gives_it_back(seed):
    model = random_model(seed, 4)
    table = sim.Model(thresholds=sim.thresholds(model), drive=model.drive)
    assert sim.graph(table, all_states=True) == sim.graph(model, all_states=True)
    np.testing.assert_allclose(sim.to_model(table).interactions, model.interactions, atol=1e-9)


def test_the_whole_graph_marks_what_saturation_never_reaches(hysterons):
    apart = sim.Model(up=[1, 2], down=[0, -1], drive=sim.Drive(start="--", path=[0]))
    assert len(sim.graph(apart).states) == 4
    nested = replace(apart, down=[-1, 0.5])
    assert sim.graph(nested).states == ["--", "+-", "++"]
    whole = sim.graph(nested, all_states=True)
    assert (whole.unreachable, whole.components) == (["-+"], [["--", "+-", "++"], ["-+"]])
    assert (whole.stability["-+"], whole.stability["--"]) == ((0.5, 1), (None, 1))
    assert "-+" not in sim.graph(replace(nested, down=[-1, 1.5]), all_states=True).states
    assert "+-+-+-" in hysterons("graph", "counter", "--all", "--json").json["unreachable"]
