"""The map of graphs over two parameters."""

import csv

import pytest

import sim

FREE = sim.Model(up=[1, 2], down=[-1, -2], drive=sim.Drive(start="--", path=[0]))


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_two_graphs_are_compared_by_their_edges_alone():
    graph = sim.graph(FREE)
    assert graph.same_edges(sim.graph(sim.with_parameter(FREE, "up.2", 7)))
    assert not graph.same_edges(sim.graph(sim.with_parameter(FREE, "up.1", 7)))


def test_uncoupled_hysterons_have_a_graph_for_each_order_of_their_thresholds():
    found = sim.graph_map(FREE, ("up.1", 0.5, 3.5), ("down.1", -3.5, -0.5), steps=4, jobs=1)
    for up, column in zip(found.values[0], found.regions, strict=True):
        for down, index in zip(found.values[1], column, strict=True):
            edges = {(e.before, e.after) for e in found.graphs[index].edges}
            assert (("--", "+-") in edges, ("++", "-+") in edges) == (up < 2, down > -2)
    assert found.shares == [0.25] * 4


def test_the_command_writes_the_map_and_leaves_impossible_rigs_blank(hysterons, tmp_path):
    words = "--vary rotor.1.lower_post --from -30 --to 50 --vary spring.*.arms --from 1 --to 5"
    more = "--steps 3 --steps 2 --csv m.csv --plot m.svg --json --jobs 1"
    done = hysterons("sweep", "pair", *words.split(), *more.split())
    assert done.json["regions"][2] == [None, None] and len(done.json["graphs"]) > 1
    with open("m.csv") as file:
        assert [*csv.reader(file)][-1] == ["50.0", "5.0", ""]
    assert "graph 2" in (tmp_path / "m.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        ("--vary rotor.1.offset --vary rotor.2.offset --from 0 --to 1", "each --vary needs"),
        ("--vary rotor.1.offset --from 0 --to 1 " * 3, "one parameter or two"),
        ("--vary rotor.1.offset --from 0 --to 1 --vary rotor.*.offset --from 0 --to 1", "both"),
    ],
)
def test_no_parameter_is_ignored(hysterons, words, complaint):
    done = hysterons("sweep", "pair", *words.split())
    assert done.status == 2 and complaint in done.err
