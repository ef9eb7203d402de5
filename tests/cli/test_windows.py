"""What Windows does differently, acted out on any system."""

import errno
import os
import re
import sys
from pathlib import Path

import pytest

import sim
from sim.cli import app, commands, output
from sim.cli.commands import without_single_quotes

ROOT = Path(__file__).parents[2]


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_file_that_is_open_elsewhere_leaves_the_result_under_another_name(hysterons, monkeypatch):
    def refuse(*_):
        raise PermissionError(errno.EACCES, "Access is denied")

    for name in ("a.csv", "a-1.csv"):
        Path(name).write_text("earlier", encoding="utf-8")
    monkeypatch.setattr(os, "replace", refuse)
    done = hysterons("run", "latch", "--csv", "a.csv")
    assert (done.status, "a-2.csv" in done.err) == (2, True)
    starts = {path.name: path.read_text(encoding="utf-8")[:6] for path in Path().iterdir()}
    assert starts == {"a.csv": "earlie", "a-1.csv": "earlie", "a-2.csv": "time_s"}


@pytest.mark.parametrize(("number", "ignored"), [(errno.EINVAL, True), (errno.ENOSPC, False)])
def test_a_closed_pipe_is_no_error(number, ignored):
    with open("out", "w", encoding="utf-8") as file:

        class Failing:
            fileno = file.fileno

            def write(self, text):
                raise OSError(number, os.strerror(number))

        stream = output._Guarded(Failing(), essential=True)
        if ignored:
            assert stream.write("text") == 4
        else:
            with pytest.raises(sim.InputError):
                stream.write("text")


def test_typer_takes_the_words_from_argv_so_that_it_expands_patterns(monkeypatch):
    given = []
    monkeypatch.setattr(commands, "app", lambda words, name: given.extend([words, sys.argv[1:]]))
    monkeypatch.setattr(sys, "argv", ["hysterons", "run", "--path", "0", "-1"])
    app._dispatch(None)
    assert given == [None, ["run", "--path", "0 -1"]]


def test_a_pattern_that_no_shell_expanded_finds_its_files():
    for name in ("b.toml", "a.toml"):
        sim.save("latch", name)
    assert [result.file for result in sim.run_tests("*.toml")] == ["a.toml", "b.toml"]


def test_single_quotes_that_the_command_prompt_keeps_are_taken_off(hysterons):
    words = ["--free='rotor.*.offset'", "--path", "'0;", "7,5;", "0'", "it's", "'tis"]
    assert without_single_quotes(words) == [
        "--free=rotor.*.offset",
        "--path",
        "0; 7,5; 0",
        *words[5:],
    ]
    assert hysterons("run", "latch", *words[1:5], "--json").json["path"] == [0, 7.5, 0]


def test_no_command_of_the_manual_has_single_quotes():
    pages = [ROOT / "README.md", *ROOT.glob("docs/*.md")]
    text = "\n".join(page.read_text(encoding="utf-8") for page in pages)
    assert re.findall(r"--[\w-]+\s+'.*", text) == []


@pytest.mark.parametrize("command", ["graph", "record"])
def test_every_font_of_an_svg_has_a_generic_fallback(command, hysterons):
    hysterons(command, "latch", "-o", "a.svg")
    fonts = re.findall(r"font(?:-family)?: ([^;\"]*)", Path("a.svg").read_text(encoding="utf-8"))
    assert fonts and all(font.endswith(("sans-serif", "monospace")) for font in fonts)
