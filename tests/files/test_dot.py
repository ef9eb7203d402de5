"""Graphs in DOT are targets, whether we wrote them or a person did."""

import pytest

import sim
from tests.reference import CASES, FAULTS


def moves(edges):
    return [(edge.before, edge.direction, edge.after) for edge in edges]


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "g.dot").write_text(text, encoding=encoding)
        return moves(sim.load_target(tmp_path / "g.dot").edges)

    return read


@pytest.mark.slow
@pytest.mark.parametrize("scene", ["latch", "mod2", "rebound"])
def test_our_own_dot_has_the_graphs_edges(scene, read):
    graph = sim.graph(scene)
    assert read(graph.to_dot()) == read(graph.to_dot(), "utf-16") == moves(graph.edges)


@pytest.mark.slow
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
        ("digraph { a -> b }", "no labels"),
        ("graph { 0 -- 1 }", "one digraph"),
        ("digraph {\n 0 -> 1\n 1 -> [", "syntax error"),
        ("digraph { }", "no 'edges'"),
    ],
)
def test_a_wrong_graph_names_its_cause(text, words, read, capsys):
    with pytest.raises(sim.InputError, match=words):
        read(text)
    assert capsys.readouterr().out == ""


def test_a_label_of_two_lines_says_which_way_the_rod_goes():
    edges = sim.load_target(CASES / "graphs" / "two-line-label.dot").edges
    assert [edge.direction for edge in edges] == ["up", "up"]


def test_a_state_may_stand_in_a_nodes_label():
    edges = sim.load_target(CASES / "graphs" / "node-labels.dot").edges
    assert {edge.before for edge in edges} | {edge.after for edge in edges} == {"--", "+-"}


def test_a_graph_may_have_any_name_and_ports():
    edges = sim.load_target(CASES / "graphs" / "named-with-ports.dot").edges
    assert sorted(moves(edges)) == [("+", "down", "-"), ("-", "up", "+")]


def test_an_automaton_keeps_its_names_and_its_start():
    machine = sim.load_target(CASES / "machines" / "turnstile.dot").machine
    assert machine.start == "locked"
    assert machine.next == {
        "locked": {"coin": "free", "push": "locked"},
        "free": {"coin": "free", "push": "locked"},
    }


def test_a_file_of_jflap_accepts_the_words_that_it_should():
    machine = sim.load_target(CASES / "machines" / "ends-in-101.jff").machine
    for number in range(64):
        word, name = f"{number:b}", machine.start
        for bit in word:
            name = machine.next[name][bit]
        assert (name in machine.accepting) == word.endswith("101")


JFLAP = (CASES / "machines" / "ends-in-101.jff").read_text(encoding="utf-8")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "words"),
    [
        ((CASES / "machines" / "two-ways.jff").read_text("utf-8"), "1 leads from q0 to two states"),
        (JFLAP.replace("<type>fa", "<type>pda"), "no finite automaton"),
        (JFLAP.replace("<read>0</read>", "<read/>", 1), "reads no input"),
        (JFLAP.replace("<initial/>", ""), "start"),
        (JFLAP[:300], "syntax error"),
        (JFLAP + " " * 300_000 + "x", "limit of 300,000"),
    ],
    ids=range(6),
)
def test_a_wrong_automaton_is_refused_in_one_line(text, words, hysterons, tmp_path):
    (tmp_path / "m.jff").write_text(text, encoding="utf-8")
    result = hysterons("design", tmp_path / "m.jff", "-o", tmp_path / "rig.toml")
    assert result.status == 2
    assert words in result.err
    assert result.err.count("\n") == 1
