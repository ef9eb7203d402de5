"""A fit's verdict and margin carry its doubt. All of the readings are synthetic."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

import scenes
import sim
from sim.files.spreadsheet import write_csv
from sim.fitting import adjustment
from sim.tools.deadline import WorkSeconds
from tests.reference import bench

FLIP = 5.427
"""In cm: where the lone rotor leaves its lower post."""


def lone(turn):
    return bench([(-30, 30, 0)], path=[0, turn])


def table(folder, rows, header=("state", "rotor", "threshold")):
    write_csv(file := folder / "readings.csv", header, rows)
    return file


def curve_of(built, path, folder):
    run = sim.Drive(start=built.drive.start, path=path)
    curve = sim.force_curve(replace(built, drive=run, machine=None, edges=()), model="exact")
    return table(
        folder, zip(curve.drives, curve.forces, strict=True), ("position (cm)", "force (N)")
    )


def log_of(built, path, folder):
    """A row for each event, and one for each turning point."""
    run = sim.Drive(start=built.drive.start, path=path)
    found = sim.predict(replace(built, drive=run, machine=None, edges=()))
    rows = []
    for point in range(1, len(path)):
        rows += [(e.after, e.drive) for e in found.events if e.point == point]
        rows.append((found.states[point], path[point]))
    return table(folder, rows, ("state", "drive"))


@pytest.mark.parametrize(
    ("room", "works"),
    [
        (0.03, None),
        *(
            pytest.param(*case, marks=pytest.mark.slow)
            for case in [(0.12, True), (-0.03, None), (-0.12, False)]
        ),
    ],
)
def test_the_chance_is_that_of_the_readings_noise(room, works, tmp_path):
    """Four readings give the threshold to 0.05 cm, and the rod turns `room` cm beyond it."""
    drawn = lone(FLIP + room)
    drawn = replace(drawn, drive=replace(drawn.drive, expect=["-", "+"]))
    found = sim.fit(drawn, table(tmp_path, [("-", 1, FLIP)] * 4))
    assert found.chance == pytest.approx(norm.cdf(room / 0.05), abs=0.04)
    assert found.works is works
    assert found.measure_next == (
        pytest.approx((0, FLIP + room), abs=1e-3) if works is None else None
    )


@pytest.mark.slow
def test_a_loop_that_never_tests_latching_does_not_pass_a_latch_and_the_next_path_tells(tmp_path):
    """With this post, rotor 1 falls back at once. A log of the major loop hardly shows that."""
    latch = scenes.build("latch")
    broken = replace(latch, rotors=[replace(latch.rotors[0], posts=(-18.3, 8)), latch.rotors[1]])
    first = sim.fit(latch, log_of(broken, [0, 34, 0], tmp_path))
    assert first.works is None
    assert sim.fit(latch, curve_of(broken, first.measure_next, tmp_path)).works is False
    assert sim.fit(latch, curve_of(latch, first.measure_next, tmp_path)).works is True


@pytest.mark.slow
def test_a_flip_that_did_not_happen_counts_against_the_build(tmp_path):
    """The rod went 2 cm beyond the turning point, and rotor 2 never flipped."""
    rows = [("+-", 6.85), ("+-", 34)]
    found = sim.fit("latch", table(tmp_path, rows, ("state", "drive")))
    assert found.works is False and found.chance < 0.02
    assert found.margin in (0, None)  # nothing says how much further the rod would have to go


@pytest.mark.slow
def test_the_next_path_takes_an_edge_that_the_drive_leaves_out(tmp_path):
    """Rotor 2 must flip before rotor 1 on the way down, and the first log only goes up."""
    drawn = bench([(-30, 30, 0), (-30, 30, -0.2)], path=[0, 9])
    edge = sim.Transition(before="++", direction="down", after="+-")
    drawn = replace(drawn, edges=[edge])
    first = sim.fit(drawn, log_of(drawn, [0, 9], tmp_path))
    assert first.works is None and min(first.measure_next) < -FLIP + 0.2
    assert sim.fit(drawn, log_of(drawn, first.measure_next, tmp_path)).works is True


@pytest.mark.slow
def test_true_builds_have_the_promised_margin(tmp_path):
    """Without the doubt, about half of them would have less."""
    random, drawn, kept = np.random.default_rng(0), lone(7.5), 0
    for _ in range(12):
        flip = FLIP + random.normal(0, 0.3)
        found = sim.fit(drawn, table(tmp_path, [("-", 1, flip + random.normal(0, 0.1))]))
        assert found.changes == ()
        kept += 7.5 - flip - 0.5 < found.margin <= 7.5 - flip
    assert kept >= 11


def test_with_no_verdict_the_command_says_so_of_the_file_that_it_writes(hysterons, tmp_path):
    sim.save(lone(5.45), drawing := tmp_path / "lone.toml")
    (output := tmp_path / "built.toml").write_text("# earlier", encoding="utf-8")
    done = hysterons("fit", drawing, table(tmp_path, [("-", 1, FLIP)]), "-o", output)
    assert "do not settle" in done.out and "0, 5.45 cm" in done.out
    assert "Leave it" not in done.out and "As built" not in done.out
    (line,) = [line for line in done.err.splitlines() if line.startswith("wrote")]
    assert "no verdict" in line and "kept the earlier" in done.err


@pytest.mark.slow
def test_a_search_that_its_time_limit_ended_says_so_first(hysterons, tmp_path, monkeypatch):
    """No offset gives this rotor a loop that is narrow enough."""
    drive = sim.Drive(start="-", path=[0, 3, -3], expect=[*"-+-"])
    sim.save(replace(lone(3), drive=drive), drawing := tmp_path / "lone.toml")
    readings = table(tmp_path, [("-", 1, FLIP), ("+", 1, -FLIP)])
    monkeypatch.setattr(adjustment, "TIME_LIMIT", WorkSeconds(1e-9))
    done = hysterons("fit", drawing, readings)
    assert done.status == 1 and done.err.splitlines()[-1].startswith("The limit of")
