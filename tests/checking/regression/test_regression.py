import json
import re
import shutil
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import pytest

import sim
from sim import with_parameter
from tests.reference import ASSETS, CASES, DATA, driven, rig


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "rigs/deep").mkdir(parents=True)
    (tmp_path / "rigs/env").mkdir()
    shutil.copy(DATA / "latch.toml", "rigs")
    shutil.copy(DATA / "between.toml", "rigs/deep/'a&b'.TOML")
    shutil.copy(CASES / "race-model.toml", "rigs/model.v2.toml")
    shutil.copy(ASSETS / "targets/mod2.toml", "rigs/target.toml")
    files = {
        "pyproject.toml": "[project]\nname = 'x'",
        "broken.toml": "[bench\n",
        "env/pyvenv.cfg": "",
        "env/other.toml": "[",
    }
    for name, text in files.items():
        (tmp_path / "rigs" / name).write_text(text, encoding="utf-8")
    return tmp_path / "rigs"


@pytest.mark.slow
def test_a_folder_gives_one_result_for_each_file(folder, hysterons):
    done = hysterons(
        "test", "rigs", "mod2", "rigs/latch.toml", "gone.toml", "--json", "--junit", "out.xml"
    )
    results = done.json["results"]
    assert done.status == 1
    assert [(Path(r["file"]).as_posix(), r["outcome"], r["message"][:19]) for r in results] == [
        ("rigs/broken.toml", "error", "line 1: syntax erro"),
        ("rigs/latch.toml", "passed", ""),
        ("rigs/model.v2.toml", "passed", "warning: race; no e"),
        ("rigs/pyproject.toml", "skipped", "no rig or model"),
        ("rigs/target.toml", "skipped", "a target"),
        ("rigs/deep/'a&b'.TOML", "failed", "differs: at event 1"),
        ("mod2", "passed", ""),
        ("gone.toml", "error", "no such file"),
    ]
    suite = ElementTree.parse("out.xml").find("testsuite")
    assert [suite.get(key) for key in ("tests", "failures", "errors", "skipped")] == [
        "8",
        "1",
        "2",
        "2",
    ]
    assert Path(suite.find("testcase[failure]").get("name")) == Path("rigs/deep/'a&b'.TOML")
    assert "between-posts" in suite.find("testcase/failure").text
    lines = hysterons("test", "rigs").out.splitlines()
    assert (len(lines), lines[-1]) == (7, "2 passed, 1 failed, 1 error, 2 skipped")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("path", "status"),
    [
        ("rigs/latch.toml", 0),
        ("latch", 0),
        ("rigs/target.toml", 2),
        ("nowhere", 2),
        ("empty", 2),
        ("rigs/deep", 1),
    ],
)
def test_the_status(path, status, folder, hysterons):
    (folder.parent / "empty").mkdir()
    assert hysterons("test", path).status == status


def test_a_baseline_alone_decides(folder):
    sim.run_tests(["rigs", "latch"], update=True, jobs=1)
    assert sorted(path.name for path in folder.parent.rglob("*.json")) == [
        "'a&b'.baseline.json",
        "latch.baseline.json",
        "model.v2.baseline.json",
    ]
    assert [result.outcome for result in sim.run_tests(folder / "deep")] == ["passed"]
    for shift, outcome in ((5e-7, "passed"), (2e-6, "failed")):
        sim.save(
            with_parameter(rig("latch"), "rotor.2.offset", -16.4 + shift), folder / "latch.toml"
        )
        (result,) = sim.run_tests("rigs/latch.toml")
        assert result.outcome == outcome
    assert re.search(
        r"event 2\b.*run.*\+-.*\+\+.* 30\.458963 cm.*baseline.* 30\.458965 cm", result.message
    )


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (
            lambda b: b.update(verdict="differs"),
            "^failed .*was differs.*now agrees",
        ),
        (lambda b: b["states"].pop(), r"^failed .*5 points.*baseline\D*4\b"),
        (
            lambda b: b["states"].reverse(),
            r"^failed .*point 2\b.*run.*\+-.*baseline.*\+\+",
        ),
        (lambda b: b["events"].pop(), "baseline.*no further"),
        (lambda b: b["events"][0].update(after="++"), r"baseline.*-- to \+\+"),
        (
            lambda b: b["events"][1].update(flips=[1]),
            r"event 2\b.*run.*flips\D*2\b.*baseline\D*1\b",
        ),
        (lambda b: b.pop("events"), r"latch\.baseline\.json.*no baseline.*events"),
    ],
)
def test_each_part_of_a_baseline_counts(edit, words, folder):
    sim.run_tests("rigs/latch.toml", update=True)
    edit(
        baseline := json.loads((file := folder / "latch.baseline.json").read_text(encoding="utf-8"))
    )
    file.write_text(json.dumps(baseline), "utf-16")
    (result,) = sim.run_tests("rigs/latch.toml")
    assert re.search(words, f"{result.outcome} {result.message}")


def test_a_report_never_replaces_a_rig(folder, hysterons):
    assert hysterons("test", "rigs", "--junit", "rigs/latch.toml").status == 2
    assert sim.load("rigs/latch.toml") == rig("latch")


def test_assert_agrees_gives_the_difference_and_its_cause():
    assert sim.assert_agrees("latch").verdict == "agrees"
    with pytest.raises(AssertionError, match=r"between: differs: at event 1.*\(between-posts\)"):
        sim.assert_agrees(DATA / "between.toml")
    with pytest.raises(AssertionError, match=r"\(rate\)"):
        sim.assert_agrees(driven(rig("latch"), [0, 32, 0]), rate=50)
    with pytest.raises(AssertionError, match=r"\(approximation\)"):
        sim.assert_agrees("latch", model="linear")


def test_nothing_to_test_is_told_from_a_name_that_is_not_there(tmp_path):
    for path, words in ((tmp_path, "holds no .toml"), (tmp_path / "gone", "no such file")):
        with pytest.raises(sim.InputError, match=words):
            sim.run_tests(path)


def test_a_verdict_that_has_changed_comes_with_its_difference(folder):
    sim.run_tests("rigs/latch.toml", update=True)
    latch = rig("latch")
    wishing = replace(latch, drive=replace(latch.drive, expect=["++"] * len(latch.drive.path)))
    sim.save(wishing, folder / "latch.toml")
    (result,) = sim.run_tests("rigs/latch.toml")
    assert re.search(r"now unexpected.*point 1\b", result.message)
