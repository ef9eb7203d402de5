"""JFLAP's files and bare state tables are read as the machines that they are."""

import json
import warnings
from random import Random
from xml.sax.saxutils import escape, quoteattr

import pytest

import sim

NAMES = ["q0", "start", "a b", "<&>", 'say "x"', "état", "0", "-+", "a,b", "*", "x/y", "it's"]
LETTERS = "012abc,<&/|[(é"


def jflap(moves, names=("p", "q"), kind="fa", start=0, accepting=(), within=""):
    """Write a file as JFLAP 7 does. A move is two indices of states with a label between them."""
    output = {"fa": "", "mealy": "", "moore": "<output>1</output>"}[kind]
    states = [
        f'<state id="{n}" name={quoteattr(name)}><x>1.0</x><y>2.0</y>{output}{within}'
        f"{'<initial/>' * (n == start)}{'<final/>' * (name in accepting)}</state>"
        for n, name in enumerate(names)
    ]
    transitions = [
        f"<transition><from>{source}</from><to>{end}</to><read>{escape(label)}</read>"
        f"{'<transout>1</transout>' * (kind != 'fa')}</transition>"
        for source, label, end in moves
    ]
    body = "&#13;\n".join([*states, *transitions])
    head = '<?xml version="1.0" encoding="UTF-8" standalone="no"?><!--Created with JFLAP 7.1.-->'
    return f"{head}<structure><type>{kind}</type><automaton>{body}</automaton></structure>"


@pytest.fixture
def read(tmp_path):
    def read(text):
        """Give the machine, and all the warnings as one text."""
        (tmp_path / "machine").write_text(text, encoding="utf-8")
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            machine = sim.load_target(tmp_path / "machine").machine
        return machine, " ".join(str(one.message) for one in caught)

    return read


def bare_table(rows, start, accepting):
    lines = ["[machine]", f"start = {json.dumps(start)}", f"accepting = {json.dumps(accepting)}"]
    for name, row in rows.items():
        lines.append(f"[machine.next.{json.dumps(name)}]")
        lines += [f"{json.dumps(key)} = {json.dumps(after)}" for key, after in row.items()]
    return "\n".join(lines)


@pytest.mark.parametrize("kind", ["fa", "mealy", "moore", "table"])
def test_a_random_machine_is_read_back_as_it_was_written(kind, read):
    for seed in range(40):
        random = Random(seed)
        names = random.sample(NAMES, random.randint(2, 6))
        keys = random.sample([*LETTERS, "start", "SEND[A,B]", "go on"], random.randint(1, 4))
        rows = {
            name: {key: random.choice(names) for key in keys if random.random() < 0.7}
            for name in names
        }
        start = random.choice(names)
        rows[start][keys[0]] = random.choice(names)
        accepting = [name for name in names if kind in ("fa", "table") and random.random() < 0.4]
        moves = [
            (names.index(name), key, names.index(after))
            for name, row in rows.items()
            for key, after in row.items()
        ]
        random.shuffle(moves)
        if kind == "table":
            machine, _ = read(bare_table(rows, start, accepting))
        else:
            machine, _ = read(jflap(moves, names, kind, names.index(start), accepting))
        assert (machine.start, list(machine.accepting)) == (start, accepting)
        assert {name: dict(row) for name, row in machine.next.items()} == rows


def test_a_range_is_one_input_for_each_character(read):
    machine, said = read(jflap([(0, "[0-9]", 1), (1, "[+--]", 0)]))
    assert list(machine.next["p"]) == list("0123456789")
    assert list(machine.next["q"]) == list("+,-")
    assert not said


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (jflap([(0, "[0-9]", 1), (0, "5", 0)]), "input 5 .* not deterministic"),
        (jflap([(0, "[9-0]", 1)]), "backward"),
        (jflap([(0, "[a-zA-Z]", 1)]), "first range"),
        (jflap([(0, "[!-\u4e00]", 1)]), "at most 200"),
        (jflap([(0, " ", 1)]), "blank"),
        (jflap([(0, "a", 0)]).replace('id="1"', 'id="0"'), "two states have the id"),
    ],
    ids=range(6),
)
def test_what_cannot_be_read_is_refused_with_its_cause(text, words, read):
    with pytest.raises(sim.InputError, match=words):
        read(text)


@pytest.mark.parametrize(
    ("text", "inputs", "words"),
    [
        (jflap([(0, "a, b", 1)]), ["a", "b"], "'a, b'"),
        (jflap([(0, "ab", 1)]), ["ab"], "'ab'"),
        (jflap([(0, "a", 1)], kind="mealy"), ["a"], "outputs"),
        (jflap([(0, "a", 1)], kind="moore"), ["a"], "outputs"),
        (jflap([(0, "a", 1)], within="<label>odd</label>"), ["a"], "'odd'"),
    ],
    ids=range(5),
)
def test_a_guess_or_an_omission_gets_a_warning(text, inputs, words, read):
    machine, said = read(text)
    assert list(machine.next["p"]) == inputs
    assert words in said
