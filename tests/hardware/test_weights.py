"""A load's pulley, cord and guide have their room, their holes, their drawing and their step."""

import csv
import re
from dataclasses import replace
from itertools import combinations

import ezdxf
import numpy as np
import pytest

import sim
from tests.reference import CASES, bench
from tests.sheets import Sheet, numbers, same_points
from tests.view.figures.drawn import Drawing, loaded_rig, plan_drawings, with_rotor

GRAM = 9.81e-3
"""The weight of a gram, in N."""

LOADED = {
    "load": lambda: sim.load(CASES / "sheets/load.toml"),
    "small-load": lambda: sim.load(CASES / "sheets/small-load.toml"),
    **{f"random-{seed}": lambda seed=seed: loaded_rig(seed) for seed in range(4)},
}


def load_clashes(rig):
    return [clash for clash in sim.assembly(rig).clashes if clash.kind == "load"]


def test_the_list_of_parts_tells_a_pulleys_disc_from_the_circle_of_its_cord(tmp_path):
    sim.write_sheet(LOADED["small-load"](), tmp_path / "sheet.html")
    text = (tmp_path / "sheet.html").read_text("utf-8")
    row = re.search(r"<tr><td>pulley</td>.*?</tr>", text, re.DOTALL)[0]

    at_the_cord = float(re.search(r"([\d.]+) at the cord", row)[1])
    disc = float(re.search(r"disc of ⌀ ([\d.]+\d|\d)", row)[1])
    assert at_the_cord == 2.4
    assert disc > at_the_cord


def radii_of(rig, folder):
    sim.write_sheet(rig, parts=folder / "parts.csv")
    rows = csv.DictReader((folder / "parts.csv").read_text("utf-8").splitlines())
    return [float(row["width_cm"]) / 2 for row in rows if row["part"] == "pulley"]


@pytest.mark.slow
@pytest.mark.parametrize("name", LOADED)
def test_a_builder_who_follows_the_sheet_gets_each_load(name, tmp_path):
    rig = LOADED[name]()
    sheet = Sheet(rig, tmp_path)
    assert "load" not in {clash.kind for clash in sheet.assembly.clashes}
    loads = {i: rotor.load for i, rotor in enumerate(rig.rotors) if rotor.load}
    steps = re.findall(r'(?s)<li class="hang">(.*?)</li>', sheet.html)
    grooves = re.findall(r"groove is then (\S+) cm from the plate's left edge", sheet.html)
    posts = np.array([complex(*post) for post in sheet.posts])
    (plate,) = (row for row in sheet.table("parts") if row[0] == "base plate")
    back_edge = float(plate[3]) + sheet.corner[1]

    rows = zip(loads.items(), steps, grooves, sheet.table("brackets"), strict=True)
    for (i, load), step, groove, bracket in rows:
        # A pull away from the rod, on the left of a pivot, is clockwise.
        pivot = sheet.pivots[i][0]
        cord_x = float(groove) + sheet.corner[0]
        grams = float(re.search(r"hang (\S+) g", step)[1])
        assert grams * GRAM * (pivot - cord_x) == pytest.approx(load, rel=0.01)
        way, side = ("clockwise", "left") if load > 0 else ("anticlockwise", "right")
        assert re.findall(r"\w*clockwise", step) == [way]
        assert re.findall(r"left|right", step) == [side]

        # Neither the pulley nor the cord comes to a post, whose radius is 0.25 cm.
        assert np.abs(posts - pivot).min() > abs(cord_x - pivot) + 0.1 + 0.25
        assert np.abs(posts.real - cord_x).min() > 0.3

        # The bracket is beside the cord, and its screws are near the plate's back edge.
        for cell in bracket[1:]:
            x, y = numbers(cell) + sheet.corner
            assert abs(x - cord_x) == pytest.approx(0.8, abs=0.02)
            assert 0.3 < back_edge - y < 1.5

    # The plan has each cord on its own side of its pulley, up to its wheel.
    plan = plan_drawings(sheet.html)[0]
    shapes = [plan.outlines(part) for part in ("pulley", "cord", "guide-wheel")]
    for load, pulley, cord, wheel in zip(loads.values(), *shapes, strict=True):
        middle = (pulley.real.min() + pulley.real.max()) / 2
        assert (cord[-1].real < middle) == (load > 0)
        assert wheel.real.min() < cord[-1].real < wheel.real.max()
        assert wheel.imag.min() < cord[-1].imag < wheel.imag.max()
        from_middle = cord - middle - 1j * (pulley.imag.min() + pulley.imag.max()) / 2
        turned = np.unwrap(np.angle(from_middle))
        assert (turned[-1] < turned[0]) == (load > 0)

    # Each load also has a drawing from above and from the side.
    section = re.search(r'(?s)<table id="loads">.*?<ol>', sheet.html)[0]
    views = [Drawing(svg) for svg in re.findall(r"(?s)<svg.*?</svg>", section)]
    assert len(views) == len(loads)
    for view in views:
        assert [len(view.groups(part)) for part in ("pulley", "cord", "guide-wheel")] == [2, 2, 2]


@pytest.mark.slow
def test_the_template_and_the_dxf_have_the_brackets_holes_and_the_pulley(tmp_path):
    rig = LOADED["load"]()
    sheet = Sheet(rig, tmp_path)
    sim.write_sheet(rig, drill=tmp_path / "a.svg", dxf=tmp_path / "a.dxf")
    listed = [tuple(numbers(cell) + sheet.corner) for cell in sheet.table("brackets")[0][1:]]
    cut = ezdxf.readfile(tmp_path / "a.dxf").modelspace().query('CIRCLE[layer=="CUT"]')
    for_m3 = [hole for hole in cut if hole.dxf.radius == pytest.approx(1.7)]
    assert same_points(listed, [np.array(hole.dxf.center.vec2) / 10 for hole in for_m3])

    (tube,) = {row[3] for row in sheet.table("parts") if row[0] == "bearing tube"}
    pulley = [4.2, float(tube) + 0.01, 0.15]  # its rim, its bore and the hole for its cord
    assert [hole.dxf.radius / 5 for hole in cut[-3:]] == pytest.approx(pulley)

    template = Drawing((tmp_path / "a.svg").read_text("utf-8"))
    circles = template.outlines("pulley") + template.outlines("pulley-hole")
    assert [np.ptp(one.real) * 2.54 / 72 for one in circles] == pytest.approx(pulley, abs=0.01)
    assert all(-template.height < y < 0 for y in circles[0].imag)
    assert len(template.outlines("hole")) == 2 * 3 + 8 + 2


def test_a_pulley_shrinks_to_pass_between_close_posts(tmp_path):
    # The posts stand 2 sin 52.0° = 1.58 cm to each side. The cord keeps 0.375 from them.
    assert radii_of(LOADED["small-load"](), tmp_path) == [1.2]


def test_a_pulley_that_cannot_fit_is_a_clash_at_the_post():
    lone = bench([(-20, 20, 0)], path=[0, 10])
    (clash,) = load_clashes(with_rotor(lone, 0, arm=1.6, load=0.2))
    assert clash.rotors == (1,) and "post of rotor 1" in clash.message
    assert 1.0 < abs(complex(*clash.point)) < 0.8 * 1.6
    assert not load_clashes(with_rotor(lone, 0, arm=1.6))
    assert not load_clashes(with_rotor(lone, 0, load=0.2))


def two_loads(spacing, first, second):
    rig = bench([(-3, 3, -3), (-3, 3, 3)], path=[0])
    rig = with_rotor(with_rotor(rig, 0, load=first), 1, load=second)
    return sim.with_parameter(rig, "bench.spacing", spacing)


def test_neighbours_share_the_room_between_them(tmp_path):
    # Two cords on the outside leave only the pulleys to meet, whose rims need 0.3 cm in all.
    # A first pulley of the usual 2 cm would leave less than the least for the second.
    apart = two_loads(3.2, 0.1, -0.1)
    assert not load_clashes(apart)
    assert sum(radii_of(apart, tmp_path)) + 0.3 <= 3.2 + 1e-9

    # With both cords between the pivots, the two brackets have no room.
    (clash,) = load_clashes(two_loads(3.8, -0.1, 0.1))
    assert clash.rotors == (1, 2)


def test_a_pulley_keeps_clear_of_the_arm_against_rolling(tmp_path):
    # That arm reaches halfway from the rod to the pivots.
    lone = with_rotor(bench([(-40, 40, 0)], path=[0]), 0, load=0.2)
    assert radii_of(sim.with_parameter(lone, "bench.rod_distance", 3.6), tmp_path) == [1.6]
    (clash,) = load_clashes(sim.with_parameter(lone, "bench.rod_distance", 2.5))
    assert "rod" in clash.message


def test_the_plate_reaches_under_a_bracket(tmp_path):
    # The bearings are far to the right, so only the posts would set the plate's left edge.
    rig = with_rotor(bench([(-1, 30, 30)], path=[0]), 0, load=0.2)
    rig = replace(rig, drive=sim.Drive(start="+", path=[0]))
    sim.write_sheet(rig, dxf=tmp_path / "a.dxf")
    space = ezdxf.readfile(tmp_path / "a.dxf").modelspace()
    left_edge = min(x for x, _ in space.query("LWPOLYLINE")[0].get_points("xy"))
    screws = [hole.dxf.center.x for hole in space.query("CIRCLE") if hole.dxf.center.x < -20]
    assert screws and min(screws) - 5 >= left_edge - 1e-6  # The bracket is 10 mm wide.


@pytest.mark.slow
def test_many_pulleys_stand_apart_in_the_template(tmp_path):
    rig = bench([(-30, 30, 0)] * 14, path=[0])
    rig = replace(rig, rotors=[replace(rotor, load=0.5) for rotor in rig.rotors])
    sim.write_sheet(rig, drill=tmp_path / "a.svg")
    template = Drawing((tmp_path / "a.svg").read_text("utf-8"))
    pulleys = template.outlines("pulley")
    assert len(pulleys) == 14
    assert all(-template.height < one.imag.min() for one in pulleys)
    for one, other in combinations(pulleys, 2):
        assert abs(one[0] - other[0]) > np.ptp(one.real)
