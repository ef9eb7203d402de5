"""Rigs with every pair of features go through every command, and outputs go on to their readers."""

import csv
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import pytest

import sim
from tests.reference import bench, survey

PLAIN = replace(
    bench([(-20, 25, -4), (-35, 30, -13)], [(1, 2, "crossed", 2.5)], path=[0]),
    drive=sim.Drive(
        start="--", path=[-6, 12, 12, 28, 28, -6], expect=["--", "*", "+-", "*", "++", "--"]
    ),
    labels={"--": "empty", "+-": "half"},
)
ROWS = {"empty": {"fill": "half"}, "half": {"fill": "half", "drain": "empty"}}
FEATURES = {
    "friction": lambda rig: {"physics": sim.Physics(friction=0.03)},
    "tension": lambda rig: {"rotors": [replace(r, initial_tension=0.2) for r in rig.rotors]},
    "singles": lambda rig: {
        "springs": [sim.Spring(rotors=(2, 1), arms=(1.2, 1.5), stiffness=0.07, rest_length=12)]
    },
    "times": lambda rig: {"drive": replace(rig.drive, times=[0, 0.3, 1, 1.3, 2, 2.5])},
    "machine": lambda rig: {
        "machine": sim.Machine(
            rest=4, start="empty", inputs={"fill": [13], "drain": [-8]}, next=ROWS
        )
    },
    "edges": lambda rig: {"edges": [sim.Transition(before="+-", direction="up", after="++")]},
    "hardware": lambda rig: {"hardware": sim.Hardware(bar_width=1.4, mount_gap=0.3)},
}
# Every pair is in the first. The second is judged by the model, which a timed rig never is.
TOGETHER = [tuple(FEATURES), tuple(name for name in FEATURES if name != "times")]


@pytest.mark.slow
@pytest.mark.parametrize("names", [*TOGETHER, *survey([], combinations(FEATURES, 2))], ids="+".join)
def test_every_command_takes_the_rig_and_keeps_its_requirements(
    names, hysterons, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    drawn = PLAIN
    for name in names:
        drawn = replace(drawn, **FEATURES[name](drawn))
    sim.save(drawn, "rig.toml")

    def passes(*words):
        done = hysterons(*words)
        assert done.status == 0, (words, done.out, done.err)
        return done

    def keeps_the_requirements(file):
        found = sim.load(file)
        assert (found.machine, found.edges, found.hardware) == (
            drawn.machine,
            drawn.edges,
            drawn.hardware,
        )
        passes("test", file, "--strict")
        return found

    passes("run", "rig.toml", "--csv", "trace.csv")
    passes("record", "rig.toml", "-o", "page.html")
    assert (
        passes(
            "tolerance",
            "rig.toml",
            "--samples=4",
            "--length=0",
            "--inertia=0",
            "--damping=0",
            "--angle=0.01",
            "--stiffness=0",
            "--jobs=1",
            "--json",
        ).json["yield"]
        == 1
    )

    passes("sheet", "rig.toml", "-o", "sheet.html", "--template", "blank.csv")
    table = passes("thresholds", "rig.toml", "--json").json["engine"]
    _, *rows = csv.reader(Path("blank.csv").read_text().splitlines())
    filled = [f"{state},{n},{table[state[1:]][int(n) - 1]:.2f}" for state, n, _ in rows]
    Path("filled.csv").write_text("\n".join(["state,rotor,threshold (cm)", *filled]))
    fit = passes("fit", "rig.toml", "filled.csv", "-o", "built.toml", "--json").json
    assert (fit["works"], fit["diagnosis"], fit["changes"]) == (True, [], [])
    assert keeps_the_requirements("built.toml").drive == drawn.drive

    passes("fit", "rig.toml", "trace.csv", "--rotor", 1, "-o", "filmed.toml")
    assert keeps_the_requirements("filmed.toml").rotors[0].inertia == pytest.approx(0.028, rel=0.15)
    passes("reach", "rig.toml", "+-", "-o", "reached.toml", "--jobs=1")
    keeps_the_requirements("reached.toml")

    passes("graph", "rig.toml", "-o", "graph.dot")
    passes("realize", "graph.dot")
    passes("interactions", "rig.toml", "-o", "model.toml")
    passes("run", "model.toml")

    words = (
        "design",
        "rig.toml",
        "--from",
        "built.toml",
        "--free",
        "rotor.*.offset",
        "-o",
        "new.toml",
    )
    if "times" in names:
        assert "a design is for a slow rod" in hysterons(*words).err
        assert (
            passes("run", "rig.toml", "--drive", "trace.csv", "--json").json["states"][-1] == "--"
        )
    else:
        passes(*words, "--jobs=1", "--patience=1")
        assert keeps_the_requirements("new.toml").drive == drawn.drive
