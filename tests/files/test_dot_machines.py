"""A state machine in DOT is read as the tool or the person who wrote it means it."""

import html
import random
import warnings

import pytest

import sim
from tests.reference import CASES

START = "s [shape=point]; s -> a;"


@pytest.fixture
def read(tmp_path):
    """Return the machine in a file or a text, and all that was said of it."""

    def read(source):
        if isinstance(source, str):
            (tmp_path / "m.dot").write_text(source, encoding="utf-8")
            source = tmp_path / "m.dot"
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always")
            machine = sim.load_target(source).machine
        return machine, "\n".join(str(warning.message) for warning in said)

    return read


def moves(machine):
    return {(state, *move) for state, row in machine.next.items() for move in row.items()}


def table(text):
    return {tuple(move.split()) for move in text.split("; ")}


@pytest.mark.parametrize(
    ("name", "start", "wanted", "warning"),
    [
        ("two-pairs", "A", "A 0 B; A 1 B; B 0 A; B 1 A", "outputs"),
        ("start-input", "idle", "idle start run; run stop done; done start run", "no start"),
        ("toggle", "0", "0 press 1; 1 press 0", "inputs of a state machine"),
        ("comma-in-input", "0", "0 SEND[A,B] 1; 0 SEND[A,C] 0; 1 SEND[A,B] 1; 1 SEND[A,C] 0", ""),
        (
            "bar-between-inputs",
            "shut",
            "shut push open; shut toggle open; open pull shut; open toggle shut",
            "active",
        ),
        ("active-state", "dark", "lit flick dark; dark flick lit", "active"),
        ("outputs-as-labels", "off", "off press armed; armed press on; on press off", "same label"),
        ("state-names", "Idle", "Idle go Busy; Busy halt Idle", "left out"),
        ("nested", "a", "a x b; b x a", ""),
    ],
)
def test_a_machine_is_read_as_it_is_meant(name, start, wanted, warning, read):
    machine, said = read(CASES / "machines" / f"{name}.dot")
    assert (machine.start, moves(machine), machine.accepting) == (start, table(wanted), ())
    assert warning in said


@pytest.mark.parametrize(
    ("name", "accepting"),
    [
        ("aalpy-dfa", ("wide",)),
        ("aalpy-mealymachine", ()),
        ("aalpy-mooremachine", ()),
        ("pyformlang", ("wide",)),
        ("python-statemachine", ()),
        ("transitions", ()),
    ],
)
def test_what_a_library_really_exports(name, accepting, read):
    machine, _ = read(CASES.parent / "exports" / f"{name}.dot")
    assert (machine.start, machine.accepting) == ("shut", accepting)
    assert {(state, key.lower(), end) for state, key, end in moves(machine)} == table(
        "shut push ajar; shut toggle ajar; ajar push wide; ajar toggle shut; "
        "wide push wide; wide toggle shut"
    )


@pytest.mark.parametrize(
    ("body", "wanted", "warning"),
    [
        (START + "a -> b [label=x; color=red]", "a x b", ""),
        (START + 'a -> b [label="&alpha;"]', "a α b", ""),
        (START + 'a -> b [label="x" + "y"]', "a xy b", ""),
        (START + 'a -> b [label="(,)"]', "a ( b; a ) b", ""),
        (START + 'charset=latin1; a -> "%é" [label=x, image="/no/file"]', "a x %é", ""),
        ("s [shape=none]; s -> a [label=Start]; a -> b [label=x]", "a x b", ""),
        ("s [shape=point]; s -> a [label=reset]; a -> b [label=x]", "a x b", "left out"),
        (START + "a -> b [xlabel=x]", "a x b", "beside"),
        (START + "a -> b [label=x]; b -> a [label=y, style=invis]", "a x b", "invisible"),
        (START + "a -> b [label=x, key=1]; a -> b [label=y, key=1]", "a y b", "'x'"),
        (START + 'a -> b [label="x/1,2"]', "a x b", "last /"),
        ("c; b; a -> b -> c [label=x]", "a x b; b x c", "no start"),
    ],
)
def test_only_a_guess_or_a_loss_gets_a_warning(body, wanted, warning, read):
    machine, said = read(f"digraph {{ {body} }}")
    assert (machine.start, moves(machine)) == ("a", table(wanted))
    assert warning in said if warning else not said


def test_version_2_of_python_statemachine_has_guards_and_events_with_spaces_between(read):
    machine, said = read(
        r"""digraph { i [shape=circle, fillcolor=black]; i -> a; a [style="rounded, filled"]
        a -> b [label="turn_on\n[ok]"]; b -> a [label="push kick"] }"""
    )
    assert (machine.start, moves(machine)) == ("a", table("a turn_on b; b push a; b kick a"))
    assert "condition" in said


def test_a_strict_graph_keeps_the_last_of_two_edges(read):
    machine, said = read(
        f"strict digraph {{ a,b [shape=doublecircle] {START} a->b [label=x] a->b [label=y] }}"
    )
    assert (moves(machine), machine.accepting) == (table("a y b"), ("a", "b"))
    assert "'x'" in said


MANY = [f"n{number}" for number in range(3000)]


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("{%s} -> {%s}" % ((" ".join(MANY),) * 2), "over 5,000 edges"),
        (",".join(MANY) + "->" + ",".join(MANY), "over 5,000 edges"),
        ("subgraph g {" + " ".join(MANY) + "} subgraph g {} -> subgraph g {}", "over 5,000 edges"),
        ("a->b->" * 5000 + "a", "over 5,000 edges"),
        ("{" * 5000 + "}" * 5000, "nested"),
        ("a -> b [label=x] } digraph { c -> d", "one digraph"),
        ("a -> b [label=x] } c -> d {", "more after"),
        ('a -> b [label="x]', "never closed"),
        ("a -> b /* ", "never closed"),
        ("\n\n a -> -> b", "line 3"),
    ],
    ids=range(10),
)
def test_a_refusal_names_its_cause_and_leaves_no_trace(body, words, read, capfd):
    with pytest.raises(sim.InputError, match=words):
        read(f"digraph {{ {body} }}")
    assert capfd.readouterr() == ("", "")
    assert moves(read("digraph { a -> b [label=x] }")[0]) == table("a x b")


STATES = ["start", "node", "0", "1", "10", "two words", 'a"b', "%x", "état", "a,b", "x/y", "<b>"]
INPUTS = ["start", "Start", "up", "0", "1", "α", "f(a,b)", "GET[/a]", 'say"', "a&b", "edge", "ε"]
DIALECTS = ["plain", "dfa", "mealy", "moore", "learnlib", "pyformlang", "transitions", "chart"]


def quoted(text):
    return '"' + text.replace('"', '\\"') + '"'


def written(dialect, states, wanted, accepting):
    """Write a machine that begins in its first state, as the files in data/exports are written."""
    first = quoted(states[0])
    lines = []
    for state in reversed(states):
        keys = "shape=doublecircle" if state in accepting else ""
        if dialect == "moore":
            keys = f"shape=record label={quoted(state + '|1')}"
        elif dialect == "pyformlang":
            keys = f"is_start={state == states[0]} is_final={state in accepting}"
        elif dialect == "transitions":
            keys = "style=rounded label=" + quoted(state + "\\l")
            keys += " fillcolor=darksalmon peripheries=2" * (state == states[0])
        elif dialect == "chart":
            keys += f" label=<{html.escape(state)}<br/>entry / hum>"
        lines.append(f"{quoted(state)} [{keys}]")

    output = {"mealy": "/ok", "learnlib": " / ok"}.get(dialect, "")
    joint = {"plain": ", ", "transitions": " | "}.get(dialect)
    for source, end in sorted({(source, end) for source, _, end in wanted}):
        keys = sorted(key + output for a, key, b in wanted if (a, b) == (source, end))
        for label in [joint.join(keys)] if joint else keys:
            text = f"<<font>{html.escape(label)}</font>>" if dialect == "chart" else quoted(label)
            lines.append(f"{quoted(source)} -> {quoted(end)} [label={text}]")

    marker = {"plain": "m", "pyformlang": "starting_", "chart": "__initial_1"}.get(
        dialect, "__start0"
    )
    if dialect == "transitions":
        lines.append("graph [directed=true]")
    else:
        lines.append(f'{marker} [label="" shape=none]; {marker} -> {first}')
    return "digraph {\n" + "\n".join(lines) + "\n}"


@pytest.mark.parametrize("dialect", DIALECTS)
def test_a_random_machine_is_read_back_or_refused_with_its_cause(dialect, read):
    chance = random.Random(dialect)
    for _ in range(25):
        states = chance.sample(STATES, chance.randint(1, 5))
        inputs = chance.sample(INPUTS, chance.randint(1, 3))
        pairs = [(state, key) for state in states for key in inputs]
        pairs = chance.sample(pairs, chance.randint(1, len(pairs)))
        wanted = {(state, key, chance.choice(states)) for state, key in pairs}
        can_accept = dialect in ("plain", "dfa", "pyformlang", "chart")
        accepting = {state for state in states if can_accept and chance.random() < 0.4}
        text = written(dialect, states, wanted, accepting)
        if any(key == "ε" for _, key in pairs):
            with pytest.raises(sim.InputError, match="reads no input"):
                read(text)
            continue
        machine, _ = read(text)
        assert (machine.start, set(machine.names)) == (states[0], set(states)), text
        assert (moves(machine), set(machine.accepting)) == (wanted, accepting), text
