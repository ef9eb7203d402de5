"""Target files, and what `hysterons design` says and writes."""

import json

import pytest

import sim
from tests.reference import ASSETS, DATA

LATCH = ASSETS / "targets" / "latch.toml"
QUICK = ["--time-limit", 600, "--patience", 1, "--jobs", 1]


def drive(path, expect, design="rotors = 2"):
    start = "-" * int(design.split()[2])
    return f"[design]\n{design}\n[drive]\nstart = '{start}'\npath = {path}\nexpect = {expect}\n"


def graph(*edges):
    keys = "before", "direction", "after", "flips"
    return json.dumps({"edges": [dict(zip(keys, edge, strict=False)) for edge in edges]})


@pytest.mark.slow
def test_the_result_is_a_rig_file_with_the_targets_drive(hysterons, tmp_path):
    file, sheet = tmp_path / "rig.toml", tmp_path / "sheet.html"
    outcome = hysterons("design", LATCH, "-o", file, "--sheet", sheet, "--json", *QUICK)
    assert (outcome.status, outcome.json["file"]) == (0, str(file))
    assert outcome.json["margin"] > 0
    assert sim.load(file).drive == sim.load_target(LATCH).drive
    assert hysterons("run", file).status == 0
    assert "<svg" in sheet.read_text(encoding="utf-8")


def test_a_printed_graph_reads_as_a_target(hysterons, tmp_path):
    (file := tmp_path / "graph.json").write_text(
        hysterons("graph", "latch", "--json").out, "utf-16"
    )
    wanted = sim.load_target(file)
    assert wanted.design.rotors == 2
    assert [(e.before, e.after) for e in wanted.edges] == [
        (e.before, e.after) for e in sim.graph(sim.load(DATA / "latch.toml")).edges
    ]


@pytest.mark.slow
def test_a_models_path_can_be_scaled_to_cm(hysterons, tmp_path):
    file, model = tmp_path / "rig.toml", ASSETS / "rigs" / "model.toml"
    assert hysterons("design", model, "-o", file, "--scale", 5, *QUICK).status == 0
    assert sim.load(file).drive.path == (-15, 15, -15)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "words"),
    [
        (drive([0, 9, 0, 9], ["--", "+-", "--", "++"]), "steps 1 and 3"),
        (drive([0, 9, 0, 9, 0], ["--", "*", "--", "*", "-+"]), "steps 2 and 4"),
        (drive([0, 9, 9], ["--", "+*", "-*"]), "step 2 leaves the rod"),
        (graph(("--", "up", "+-"), ("--", "up", "-+")), "edges 1 and 2"),
        (drive([0, 9], ["--", "+?"]), "no expected state may have a ?"),
        (drive([0, 9], ["--"]), "expect"),
        (drive([0, 9], ["--", "++"], "rotors = 2\nmax_ofset = 3"), "max_offset"),
        (drive([0, 9], ["--", "++"], "rotors = 2\nposts = [40, 10]"), "reversed"),
        (drive([0, 9], ["--", "++"], "rotors = 2\nkit = []"), "kit"),
        (drive([0], ["*"], "rotors = 25"), "24"),
        ("[design]\nrotors = 2\n", "needs a [drive]"),
        (graph(("--", "sideways", "+-")), "direction"),
        (graph(("--", "up", "+-", [2])), "flips do not lead"),
        ('{"edges": [\n', "line 2"),
        ("{}", "'edges'"),
    ],
)
def test_a_wrong_target_is_refused_with_its_cause(text, words, hysterons, tmp_path):
    (file := tmp_path / "target.toml").write_text(text, encoding="utf-8")
    outcome = hysterons("design", file, "-o", tmp_path / "rig.toml")
    assert outcome.status == 2
    assert words in " ".join(outcome.err.split())
    assert list(tmp_path.iterdir()) == [file]


@pytest.mark.slow
@pytest.mark.usefixtures("clock")
def test_a_failure_says_how_close_it_came_and_keeps_the_earlier_file(hysterons, tmp_path):
    (file := tmp_path / "target.toml").write_text(
        drive([-9, 9, -9], ["-", "+", "-"], "rotors = 1\nposts = [45, 46]"), encoding="utf-8"
    )
    (earlier := tmp_path / "rig.toml").write_text("earlier", encoding="utf-8")
    outcome = hysterons("design", file, "-o", earlier, "--time-limit", 0.5, "--jobs", 1)
    said = " ".join(outcome.err.split())
    assert outcome.status == 1
    assert "of the 3" in said
    assert "widen posts" in said
    assert "impossible" not in said
    assert earlier.read_text(encoding="utf-8") == "earlier"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--free", "rotor.*.offset"], "go together"),
        (["--from", "mod2", "--free", "rotor.1.offset"], "4 rotors"),
        (["--from", "latch", "--free", "rotor.1.ofset"], "offset"),
        (["--time-limit", "nan"], "time limit"),
        (["--jobs", "0"], "--jobs"),
        (["--sheet", "sheet.doc"], ".html"),
    ],
)
def test_a_wrong_option_is_refused(options, words, hysterons, tmp_path):
    outcome = hysterons("design", LATCH, "-o", tmp_path / "rig.toml", *options)
    assert (outcome.status, list(tmp_path.iterdir())) == (2, [])
    assert words in outcome.err


def test_the_target_is_never_overwritten(hysterons, tmp_path):
    (file := tmp_path / "target.toml").write_text(
        LATCH.read_text(encoding="utf-8"), encoding="utf-8"
    )
    assert hysterons("design", file, "-o", file).status == 2
    assert file.read_text(encoding="utf-8") == LATCH.read_text(encoding="utf-8")
