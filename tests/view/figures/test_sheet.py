import re
from collections import Counter
from dataclasses import replace
from math import cos, radians, sin

import pytest

import scenes
import sim
from sim.lab.measurement_plan import readings
from sim.lab.parts_list import Hardware, holes, parts, rod_force
from tests.reference import bench, rig


def test_the_parts_are_springs_of_the_kit_with_wire_where_a_rotor_is_skipped():
    listed = [
        (part.stiffness, part.rest_length, part.wire)
        for part in parts(rig("mod2"), sim.check("mod2").loads)
    ]
    assert sorted(listed) == [(0.07, 2.5, 15.2)] * 2 + [(0.19, 4.1, 0)] * 10


def test_the_thresholds_to_measure_are_the_engines():
    measured = sim.thresholds(rig("mod2"), engine=True)
    listed = list(readings(rig("mod2")))
    assert Counter(reading.rotor for reading in listed) == {1: 8, 2: 8, 3: 8, 4: 4}
    for rotor, state, drive in listed:
        assert drive == pytest.approx(measured[state][rotor - 1], abs=1e-6)


def test_the_sheet_has_the_numbers_and_keeps_a_name_as_text(tmp_path):
    named = replace(rig("latch"), name="<script>$x^$", description="<b>&")
    sim.write_sheet(named, file := tmp_path / "sheet.html")
    page = file.read_text(encoding="utf-8").replace("−", "-")
    assert "&lt;script&gt;$x^$" in page
    assert "<script" not in page
    assert "<b>&" not in page
    assert all(number in page for number in ("-18.3", "38.8", "-16.4", "4.7", "6.85"))


def test_a_chain_too_long_to_print_is_refused(hysterons, tmp_path):
    outcome = hysterons("sheet", "counter:100", "-o", tmp_path / "sheet.html")
    assert (outcome.status, list(tmp_path.iterdir())) == (2, [])
    assert "60 rotors" in outcome.err


@pytest.mark.parametrize("name", ["uncoupled", "rebound"])
def test_rigs_with_no_pairs_have_a_sheet(name, hysterons, tmp_path):
    assert hysterons("sheet", name, "-o", file := tmp_path / "sheet.html").status == 0
    assert scenes.build(name).name in file.read_text(encoding="utf-8")


def test_a_post_just_touches_its_bar():
    for hole, angle in zip(
        list(holes(rig("latch"), Hardware(1.2, 0.6)))[4:], (-38.8, 38.8), strict=True
    ):
        across = (hole.x - 15.2) * cos(radians(angle)) - hole.y * sin(radians(angle))
        assert across == pytest.approx(0.9 if angle > 0 else -0.9)


def test_the_rods_force_is_that_of_the_springs_along_it():
    lone = bench([(-30, 30, 0)], path=[0, 100])
    dx, dy = 100 - 3.15, 9.4 + 6.3 * cos(radians(30))
    force = rod_force(lone, sim.simulate(lone, trace=True).trace)
    assert force == pytest.approx(0.19 * dx * (1 - 4.1 / (dx**2 + dy**2) ** 0.5))


def test_the_drilling_template_is_to_scale(hysterons, tmp_path):
    assert hysterons("sheet", "latch", "--drill", tmp_path / "a.svg").status == 0
    svg = (tmp_path / "a.svg").read_text(encoding="utf-8")
    assert re.search(r'width="([\d.]+)pt".* viewBox="0 0 \1 ', svg)
    crosses = [float(x) for x in re.findall(r'<use xlink:href="#m\w+" x="([\d.]+)"', svg)]
    assert (crosses[3] - crosses[0]) / 72 * 2.54 == pytest.approx(15.2)


def test_a_table_with_readings_is_not_replaced_by_a_blank_one(hysterons, tmp_path):
    for _ in "12":
        assert hysterons("sheet", "latch", "--template", tmp_path / "a.csv").status == 0
    filled = (tmp_path / "a.csv").read_text(encoding="utf-8").replace(",1,", ",1,6.9", 1)
    (tmp_path / "a.csv").write_text(filled, encoding="utf-8")
    assert hysterons("sheet", "latch", "--template", tmp_path / "a.csv").status == 2
    assert (tmp_path / "a.csv").read_text(encoding="utf-8") == filled


@pytest.mark.parametrize("name", ["latch", "mod2", "uncoupled"])
def test_every_post_stands_where_its_bar_can_reach_it(name):
    subject = scenes.build(name)
    for hole in (hole for hole in holes(subject, Hardware()) if hole.name != "pivot"):
        radius = abs(complex(hole.x - (hole.rotor - 1) * subject.bench.spacing, hole.y))
        assert 0.5 < radius / subject.rotors[hole.rotor - 1].arm < 0.9
