"""Where the library names a keyword, a command names an option that it really has."""

import ast
import re
from pathlib import Path

import pytest

import sim
from sim.cli.keywords import with_options

SOURCE = Path(sim.__file__).parent
OPTION = re.compile(r"(?<![\w-])(?:--[a-z][a-z-]*|-o)\b")

# The code whose messages reach each command. No command makes a `Simulation`.
SPEAKERS = {
    "calibrate": ["hardware/calibration.py", "files/spring_table.py"],
    "design": ["designing", "tools/parallel.py"],
    "fit": [
        "fitting",
        "files/columns.py",
        "files/drive_table.py",
        "files/force_table.py",
        "files/headers.py",
        "files/tables.py",
        "files/threshold_table.py",
        "files/time_series.py",
        "files/trace_table.py",
    ],
    "graph": ["studies/transitions.py"],
    "learn": ["learning"],
    "reach": ["studies/reaching"],
    "record": ["view/video"],
    "run": ["rig", "api/sources.py", "studies/force.py"],
    "search": ["studies/search.py", "tools/parallel.py"],
    "sheet": ["view/figures/sheet.py"],
    "sweep": ["studies/sweep.py", "studies/thresholds.py", "tools/parallel.py"],
    "test": ["checking", "api/testing.py"],
    "thresholds": ["studies/thresholds.py"],
    "tolerance": ["studies/tolerance.py", "tools/parallel.py"],
    "watch": ["api/pictures.py"],
}


def messages_in(place):
    """Yield each piece of text that names a keyword in a file or folder, but for docstrings."""
    assert place.exists()
    for file in place.rglob("*.py") if place.is_dir() else [place]:
        nodes = list(ast.walk(ast.parse(file.read_text(encoding="utf-8"))))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        for node in nodes:
            is_text = isinstance(node, ast.Constant) and isinstance(node.value, str)
            if is_text and node not in docstrings and re.search("`[a-z_]+=[^`]*`", node.value):
                yield node.value


@pytest.mark.parametrize("command", SPEAKERS)
def test_every_keyword_in_a_commands_messages_is_in_its_help(command, hysterons):
    offered = set(OPTION.findall(hysterons(command, "--help").out))
    messages = [text for place in SPEAKERS[command] for text in messages_in(SOURCE / place)]
    assert messages
    for message in messages:
        worded = with_options(message)
        assert not re.search("`[a-z_]+=", worded)
        if "`hysterons " not in message:  # such a message speaks of another command
            assert set(OPTION.findall(worded)) <= offered, worded


def test_a_knob_on_a_video_is_refused_by_its_option(hysterons, tmp_path):
    knob = "--knob", "rotor.1.offset", 0, 1
    done = hysterons("record", "latch", *knob, "-o", tmp_path / "a.mp4")
    assert (done.status, OPTION.findall(done.err)) == (2, ["--knob"])


@pytest.mark.parametrize(
    ("option", "value"),
    [("--size", "640x480"), ("--fps", 5), ("--duration", 1), ("--from", 1), ("--to", 1)],
)
def test_an_option_for_videos_is_refused_for_a_page_by_its_name(option, value, hysterons, tmp_path):
    done = hysterons("record", "latch", option, value, "-o", tmp_path / "a.html")
    assert (done.status, OPTION.findall(done.err)) == (2, [option])


def test_an_option_of_another_command_is_not_passed_off_as_ones_own(hysterons):
    hysterons("sweep", "--help")
    assert re.search("--max-states.*hysterons graph", with_options("raise `max_states=`"))
    hysterons("sheet", "--help")
    assert re.search("--jobs 1.*hysterons sheet.* not", with_options("try `jobs=1`"))


def test_a_name_that_looks_like_a_keyword_stays_text(hysterons):
    assert "`colour=red`" in hysterons("run", "`colour=red`").err
