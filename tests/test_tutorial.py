"""The tutorial runs as written, and prints what it says."""

import re
import shlex
from pathlib import Path

import pytest

import sim
from scenes.paper.symbols import drawn_rig

DOCS = Path(__file__).parent.parent / "docs"

FITTED = re.compile(r"(\d[\d.]*) ± (\d[\d.]*) *")


def lines_of(text):
    """Without the gaps between engine and model, which are rounding, and the fitted values."""
    plain = FITTED.sub("±", re.sub(r"\d\.\de[-+]\d\d", "", text))
    return [line.rstrip() for line in plain.strip().splitlines()]


def fitted_values_agree(shown, printed):
    """Each to a tenth of its standard deviation, and that to a tenth of itself."""
    found = [tuple(map(float, pair)) for pair in FITTED.findall(printed)]
    return all(
        any(one == pytest.approx((value, error), abs=error / 10) for one in found)
        for value, error in (map(float, pair) for pair in FITTED.findall(shown))
    )


@pytest.mark.slow
@pytest.mark.parametrize("page", ["tutorial", "building", "counting"])
def test_a_walk_through_runs_as_written(page, hysterons, tmp_path, monkeypatch):
    text = (DOCS / f"{page}.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    printed, commands = "", 0
    for before, kind, block in re.findall(r"(.*?)```(\w+)\n(.*?)```", text, re.DOTALL):
        if kind in ("toml", "csv"):
            with open(re.findall(rf"`(\w+\.{kind})`", before)[-1], "a", encoding="utf-8") as file:
                file.write(f"\n{block}")
        elif kind == "sh":
            printed = ""
            for line in block.splitlines():
                program, *words = shlex.split(line, comments=True)
                done = hysterons(*words, *["--duration", "0.2"] * words[-1].endswith(".mp4"))
                assert (program, done.status) == ("hysterons", 0), done.err
                printed, commands = printed + done.out, commands + 1
        elif kind == "python":
            exec(block, {})
        else:
            assert [
                line for line in lines_of(block) if line not in "\n".join(lines_of(printed))
            ] == []
            assert fitted_values_agree(block, printed)
            assert page != "tutorial" or lines_of(block) == lines_of(printed)
    assert commands >= 3


def test_the_drawing_shows_the_state_that_its_labels_name():
    assert sim.simulate(drawn_rig()).states[-1] == "+-"
