"""The sheet's path for a force curve tests all that the rig must do."""

import re
from dataclasses import replace

import pytest

import scenes
import sim


def on_the_sheet(rig, folder):
    sim.write_sheet(rig, folder / "sheet.html")
    words = (folder / "sheet.html").read_text(encoding="utf-8").partition('id="curve"')[2]
    points = re.search(r"γ = (.*?) cm", words)[1].replace("−", "-")
    return [float(point) for point in points.split(",")], "leaves out" in words


@pytest.mark.slow
def test_the_path_goes_on_after_the_last_flip(tmp_path):
    # That the latch stays set shows only on the way back, where nothing flips.
    rig = replace(scenes.build("latch"), drive=sim.Drive(start="--", path=[0, 10, 0]))
    assert on_the_sheet(rig, tmp_path) == ([0, 10, 0], False)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rows", "wanted"),
    [
        (
            {"released": {"set": "set"}, "set": {"release": "released"}},
            ([0, 33, 0, 10, 0, 32, 0], False),
        ),
        ({"released": {}, "set": {"release": "released"}}, ([0, 33, 0], True)),
    ],
)
def test_the_path_makes_the_machines_transitions_or_says_that_it_does_not(rows, wanted, tmp_path):
    latch = scenes.build("latch")
    drive = sim.Drive(start="--", path=[0, 33, 0])
    rig = replace(latch, drive=drive, machine=replace(latch.machine, next=rows))
    assert on_the_sheet(rig, tmp_path) == wanted
