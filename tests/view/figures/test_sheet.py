import csv
import re
from collections import Counter
from dataclasses import astuple, replace
from html import unescape
from math import asin, ceil, cos, hypot, radians, sin

import ezdxf
import pytest
from ezdxf import bbox

import scenes
import sim
from sim.hardware.measurement_plan import measurements
from sim.hardware.parts_list import holes, rod_of
from tests.reference import CASES, bench, rig


def test_the_parts_are_springs_of_the_kit_with_wire_where_a_rotor_is_skipped():
    listed = [(part.stiffness, part.coil, part.wire) for part in sim.assembly(rig("mod2")).springs]
    assert sorted(listed) == [(0.07, 2.5, 15.2)] * 2 + [(0.19, 4.1, 0)] * 10


def test_the_thresholds_to_measure_are_the_engines():
    measured = sim.thresholds(rig("mod2"), engine=True)
    listed = list(measurements(rig("mod2")))
    counts = Counter(reading.rotor for reading in listed)
    assert len(counts) == 4 and all(2 <= count <= 8 for count in counts.values())
    for rotor, state, drive in map(astuple, listed):
        assert drive == pytest.approx(measured[state][rotor - 1], abs=1e-6)


@pytest.mark.slow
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


@pytest.mark.slow
@pytest.mark.parametrize("name", ["uncoupled", "rebound"])
def test_rigs_with_no_pairs_have_a_sheet(name, hysterons, tmp_path):
    assert hysterons("sheet", name, "-o", file := tmp_path / "sheet.html").status == 0
    assert scenes.build(name).title in file.read_text(encoding="utf-8")


def test_a_post_just_touches_its_bar():
    for hole, angle in zip(
        list(holes(replace(rig("latch"), hardware=sim.Hardware(bar_width=1.2, post_diameter=0.6))))[
            4:
        ],
        (-38.8, 38.8),
        strict=True,
    ):
        across = (hole.x - 15.2) * cos(radians(angle)) - hole.y * sin(radians(angle))
        assert across == pytest.approx(0.9 if angle > 0 else -0.9)


def test_the_rods_force_is_that_of_the_springs_along_it():
    lone = bench([(-30, 30, 0)], path=[0, 100])
    dx, dy = 100 - 3.15, 9.4 + 6.3 * cos(radians(30))
    force = sim.assembly(lone).rod_force
    assert force == pytest.approx(0.19 * dx * (1 - 4.1 / (dx**2 + dy**2) ** 0.5))


@pytest.mark.slow
def test_the_drilling_template_is_to_scale(hysterons, tmp_path):
    assert hysterons("sheet", "latch", "--drill", tmp_path / "a.svg").status == 0
    svg = (tmp_path / "a.svg").read_text(encoding="utf-8")
    assert re.search(r'width="([\d.]+)pt".* viewBox="0 0 \1 ', svg)
    crosses = [float(x) for x in re.findall(r'<use xlink:href="#m\w+" x="([\d.]+)"', svg)]
    assert (crosses[3] - crosses[0]) / 72 * 2.54 == pytest.approx(15.2)


@pytest.mark.slow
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
    for hole in (hole for hole in holes(subject) if hole.name != "pivot"):
        radius = abs(complex(hole.x - (hole.rotor - 1) * subject.bench.spacing, hole.y))
        assert 0.5 < radius / subject.rotors[hole.rotor - 1].arm < 0.9


@pytest.mark.slow
def test_the_json_has_every_single_spring_and_a_clash_leaves_the_status(hysterons, tmp_path):
    springs = hysterons("sheet", "latch", "--json").json["springs"]
    assert [(s["rotors"], s["arms"], s["coil"], s["wire"]) for s in springs] == [
        ([1], [6.3], 4.1, 0),
        ([2], [6.3], 4.1, 0),
        ([1, 2], [4.7, -4.7], 4.1, 0),
        ([1, 2], [-4.7, 4.7], 4.1, 0),
    ]
    file = tmp_path / "a.html"
    outcome = hysterons("sheet", CASES / "building/cramped.toml", "-o", file, "--json")
    page = file.read_text(encoding="utf-8")
    assert outcome.status == 0
    assert {s["level"] for s in outcome.json["springs"]} == {None}
    for number, clash in enumerate(outcome.json["clashes"], 1):
        assert clash["message"] in unescape(page) and clash["message"] in outcome.err
        assert re.search(rf"<text[^>]*>[^<]*C{number}\b", page)


def test_the_rigs_own_hardware_counts_unless_a_size_is_given(tmp_path):
    wide = replace(rig("latch"), hardware=sim.Hardware(bar_width=2))
    for given, width in (({}, "2.0"), ({"bar_width": 1.0}, "1.0")):
        sim.write_sheet(wide, parts=(file := tmp_path / "parts.csv"), **given)
        rows = list(csv.DictReader(file.read_text(encoding="utf-8").splitlines()))
        assert {row["width_cm"] for row in rows if row["part"] == "bar"} == {width}
    springs = [(row["count"], row["length_cm"]) for row in rows if row["part"] == "spring"]
    assert springs == [("4", "4.1")]


def test_the_rod_stays_in_both_bearings_and_no_foot_reaches_one():
    rod, first_foot = rod_of(rig("latch"), 0, 32), -8.1
    for drive in (0, 32):
        left_end = first_foot + drive - rod.feet[0]
        assert left_end <= rod.bearings[0] - 1.5 + 1e-9
        assert left_end + rod.length >= rod.bearings[1] + 1.5 - 1e-9
        assert (
            rod.bearings[0] + 1.5 < first_foot + drive < 15.2 - 16.4 + drive < rod.bearings[1] - 1.5
        )


def test_the_dxf_has_the_plate_and_the_bars_in_mm(hysterons, tmp_path):
    assert hysterons("sheet", "latch", "--dxf", tmp_path / "a.dxf").status == 0
    document = ezdxf.readfile(tmp_path / "a.dxf")
    assert document.units == ezdxf.units.MM and not document.audit().errors
    assert [line.closed for line in document.modelspace().query("LWPOLYLINE")] == [True] * 3
    centres = [circle.dxf.center for circle in document.modelspace().query("CIRCLE")]
    assert centres[3].x - centres[0].x == pytest.approx(152)
    assert [centre.x - centres[14].x for centre in centres[15:18]] == pytest.approx([63, 47, -47])


SIZED = replace(
    bench([(-30, 30, -2)], path=[-10, 15]), hardware=sim.Hardware(bar_width=1.2, post_diameter=0.6)
)


def test_the_dxf_has_every_hole_and_piece_at_its_size(tmp_path):
    sim.write_sheet(SIZED, dxf=tmp_path / "a.dxf")
    space = ezdxf.readfile(tmp_path / "a.dxf").modelspace()
    # The plate's pivot and two posts, the eight screws of the blocks, and the bar's pivot and its
    # one mount, in mm. Rods are bonded, screws have clearance, and the bar's pivot takes an MR63.
    assert [2 * hole.dxf.radius for hole in space.query("CIRCLE")] == pytest.approx(
        [3.1, 6.1, 6.1, *[4.5] * 8, 6, 2.1]
    )
    plate, bar = (bbox.extents([line]).size for line in space.query("LWPOLYLINE"))
    assert (bar.x, bar.y) == pytest.approx((63 + 12, 12), abs=0.05)
    # The travel, a gap and a bearing to each side, and a rim; from the rod's rim to the posts'.
    post_height = 0.8 * 63 * cos(radians(30) + asin(9 / (0.8 * 63)))
    assert (plate.x, plate.y) == pytest.approx(
        (250 + 2 * (10 + 30 + 20), 94 + ceil(post_height) + 40)
    )


def test_the_list_of_parts_has_the_sizes_of_the_drawing(tmp_path):
    sim.write_sheet(SIZED, parts=(file := tmp_path / "parts.csv"))
    rows = {row["part"]: row for row in csv.DictReader(file.read_text("utf-8").splitlines())}
    sizes = {part: (row["count"], row["length_cm"], row["width_cm"]) for part, row in rows.items()}
    assert sizes["base plate"] == ("1", "37.0", "17.3")
    assert (sizes["bar"], sizes["post"]) == (("1", "7.5", "1.2"), ("2", "2.8", "0.6"))
    assert sizes["rod"][:2] == ("1", "58.0")  # twice the travel, two gaps and two bearings
    longest = hypot(13 - 3.15, 9.4 + 6.3 * cos(radians(30)))
    assert float(rows["spring"]["greatest_extension_cm"]) == ceil(10 * (longest - 4.1)) / 10


@pytest.mark.slow
def test_the_pages_of_the_template_fit_a4_and_letter(tmp_path):
    sim.write_sheet(SIZED, drill=tmp_path / "a.pdf")
    box = re.search(rb"/MediaBox \[ ?0 0 ([\d.]+) ([\d.]+)", (tmp_path / "a.pdf").read_bytes())
    assert [float(side) / 72 * 2.54 for side in box.groups()] == pytest.approx([27.9, 21])
