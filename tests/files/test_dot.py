"""Graphs in DOT are targets, whether we wrote them or a person did."""

import pytest

import sim
from tests.reference import FAULTS


def moves(edges):
    return [(edge.before, edge.direction, edge.after) for edge in edges]


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "g.dot").write_text(text, encoding=encoding)
        return moves(sim.load_target(tmp_path / "g.dot").edges)

    return read


@pytest.mark.parametrize("scene", ["latch", "mod2", "rebound"])
def test_our_own_dot_has_the_graphs_edges(scene, read):
    graph = sim.graph(scene)
    assert read(graph.to_dot()) == read(graph.to_dot(), "utf-16") == moves(graph.edges)


def test_realize_and_design_read_it(hysterons, tmp_path):
    hysterons("graph", "latch", "-o", tmp_path / "latch.dot")
    assert sim.realize(tmp_path / "latch.dot").realizable
    rig = sim.design(FAULTS / "pair.dot", patience=1, jobs=1).rig
    assert {("--", "up", "+-"), ("++", "down", "+-")} <= {*moves(sim.graph(rig).edges)}


def test_dot_as_people_write_it(read):
    text = """// mine
    strict digraph G { node [shape=box]
      00 -> 10 -> 11
      subgraph { 11 -> 01 [label="Down (3 cm)", style=bold]; 01 -> 10 [direction=up] }
    }"""
    wanted = ["-- up +-", "+- up ++", "++ down -+", "-+ up +-"]
    assert [" ".join(move) for move in read(text)] == wanted


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("digraph { 01 -> 10 }", "which way the rod goes"),
        ("digraph { a -> b }", "this is a state machine"),
        ("graph { 0 -- 1 }", "one digraph"),
        ("digraph {\n 0 -> 1\n 1 -> [", "syntax error"),
        ("digraph { }", "no 'edges'"),
    ],
)
def test_a_wrong_graph_names_its_cause(text, words, read, capsys):
    with pytest.raises(sim.InputError, match=words):
        read(text)
    assert capsys.readouterr().out == ""
