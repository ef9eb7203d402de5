"""What `design` and `run` say of a machine that has accepting states."""

from dataclasses import replace
from itertools import product

import pytest

import scenes
import sim


@pytest.fixture
def ab_star(tmp_path):
    """Save the latch as a rig for ab*, in which both inputs push and so end in the same state."""
    latch = scenes.build("latch")
    inputs = dict.fromkeys("ab", latch.machine.inputs["set"])
    rest = latch.machine.rest
    end = sim.Simulation(latch).feed("set")[-1].after
    rows = {"q0": {"a": "q1"}, "q1": {"b": "q1"}}
    machine = sim.Machine(rest=rest, start="q0", inputs=inputs, next=rows, accepting=["q1"])
    rig = replace(latch, machine=machine, labels={latch.drive.start: "q0", end: "q1"})
    sim.save(rig, tmp_path / "rig.toml")
    return tmp_path / "rig.toml"


def test_run_names_the_missing_move_and_does_not_accept(ab_star, hysterons):
    out = hysterons("run", ab_star, "--inputs", "b,a").out
    assert "no move from q0 on b" in out
    assert "does not accept" in out


@pytest.mark.slow
def test_only_the_words_of_the_language_are_accepted(ab_star, hysterons):
    for word in ("".join(keys) for size in range(3) for keys in product("ab", repeat=size)):
        document = hysterons("run", ab_star, "--inputs", word, "--json").json
        assert document["accepted"] == (word in ("a", "ab"))


@pytest.mark.parametrize("word", ["S[A,B],S[A,C]", "S[A,B], S[A,C],", "S[A,B] S[A,C]"])
def test_a_word_can_name_inputs_that_have_commas(word):
    latch = scenes.build("latch")
    machine = sim.Machine(rest=0, start="s", inputs={"S[A,B]": [30], "S[A,C]": [-5]})
    named, one_by_one = (sim.Simulation(replace(latch, machine=machine)) for _ in range(2))
    assert named.feed(word) == one_by_one.feed("S[A,B]", "S[A,C]") != ()


DIAL = """
[machine]
start = "0"
accepting = ["2"]
[machine.next]
0 = { up = "1", back = "2" }
1 = { up = "2", back = "0" }
2 = { up = "0", back = "1" }
"""


@pytest.mark.slow
def test_design_says_what_it_read_and_what_each_input_passes(hysterons, tmp_path):
    # A ring turns only one way, so one of the inputs takes two steps and passes the third name.
    (tmp_path / "dial.toml").write_text(DIAL, encoding="utf-8")
    options = "--from", "modulo:3", "--free", "inputs", "--jobs", 1, "--json"
    result = hysterons("design", tmp_path / "dial.toml", "-o", tmp_path / "rig.toml", *options)
    first = result.err.splitlines()[0]
    assert all(words in first for words in ("3 states", "start: 0", "accepting: 2", "up, back"))
    passes = result.json["passes"]
    assert sorted(map(sorted, passes.values())) == [[], ["0", "1", "2"]]
    longer = max(passes, key=lambda key: len(passes[key]))
    assert f"accepting state 2 during {longer}" in result.err
