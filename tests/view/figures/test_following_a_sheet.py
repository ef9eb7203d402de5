"""All that a sheet asks a person to do can be done with the parts that it lists."""

import re
from dataclasses import replace
from itertools import combinations
from math import dist

import ezdxf
import numpy as np
import pytest

import scenes
import sim
from sim.hardware.plane import distance_to_segment, segments_cross
from tests.reference import CASES, survey
from tests.sheets import Sheet, numbers, same_points
from tests.synthetic import random_target

ROUNDING = 0.02
"""In cm. The sheet prints places and drives to two decimals."""


def require_followable(rig, folder):
    sheet = Sheet(rig, folder)
    springs, ends = sheet.table("springs"), sheet.ends()
    poses = [(list(angles), drive) for angles, drive in sheet.poses()]
    assert poses and all(sheet.travel[0] <= drive <= sheet.travel[1] for _, drive in poses)

    # No foot comes to a bearing, and the rod stays in both.
    parts = sheet.table("parts")
    length, block = (
        float(next(row[2] for row in parts if row[0] == n)) for n in ("rod", "linear bearing")
    )
    left_end = sheet.feet[0][0] - float(sheet.table("feet")[0][1])
    for drive in sheet.travel:
        assert left_end + drive < sheet.bearings[0] - block / 2 + ROUNDING
        assert left_end + length + drive > sheet.bearings[1] + block / 2 - ROUNDING
        assert all(
            sheet.bearings[0] + block / 2 < x + drive < sheet.bearings[1] - block / 2
            for x, _ in sheet.feet
        )

    # Each spring stays within its own row, and that within the kind that is to be bought.
    at = {
        end: np.array([complex(*sheet.place(end, *pose)) for pose in poses])
        for both in ends
        for end in both
    }
    for row, (a, b) in zip(springs, ends, strict=True):
        most = numbers(row[6])[0]
        assert np.abs(at[a] - at[b]).max() - float(row[5]) <= most + ROUNDING
        kinds = [numbers(p[4]) for p in parts if p[0] == "spring" and p[2] == row[3]]
        assert most <= max(kind[-1] for kind in kinds if kind[0] == float(row[2]))

    if "cannot be stacked" in sheet.html:
        return
    levels = [int(row[1]) for row in springs]
    tops = {pin: max(n for n, both in zip(levels, ends, strict=True) if pin in both) for pin in at}
    for level, (a, b) in zip(levels, ends, strict=True):
        for pin in (pin for pin in at if pin not in (a, b) and tops[pin] >= level):
            assert distance_to_segment(at[pin], at[a], at[b]).min() > 0.25 - ROUNDING
    for (level, one), (other_level, other) in combinations(zip(levels, ends, strict=True), 2):
        assert (
            level != other_level or not segments_cross(*(at[end] for end in (*one, *other))).any()
        )


@pytest.mark.slow
@pytest.mark.parametrize("name", survey(["latch", "modulo", "sturdy_rebound"], scenes.LISTED))
def test_a_scene(name, tmp_path):
    require_followable(scenes.build(name), tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(survey(1, 50)))
def test_a_designed_rig(seed, tmp_path):
    found = sim.design(random_target(seed, 3), patience=1, jobs=1)
    assert not sim.assembly(found.rig).clashes
    require_followable(found.rig, tmp_path)


def test_no_measurement_passes_a_springs_own_limit(hysterons):
    latch = scenes.build("latch")
    free = sim.assembly(latch)
    limit = free.springs[0].extension + 0.01
    rotors = [replace(latch.rotors[0], max_extension=limit), latch.rotors[1]]
    limited = sim.assembly(replace(latch, rotors=rotors))
    assert limited.springs[0].needed_extension <= limit
    document = hysterons("sheet", "latch", "--json").json
    assert document["measurements"][0] == {
        "rotor": 1,
        "state": "--",
        "drive": pytest.approx(6.8486, abs=1e-4),
    }
    assert all(one["needed_extension"] >= one["extension"] for one in document["springs"])


@pytest.mark.slow
def test_the_sheet_the_template_and_the_dxf_have_the_same_holes_and_edges(tmp_path):
    rig = replace(
        scenes.build("latch"), hardware=sim.Hardware(pivot_diameter=0.4, screw_diameter=0.3)
    )
    sheet = Sheet(rig, tmp_path)
    sim.write_sheet(rig, drill=tmp_path / "a.svg", dxf=tmp_path / "a.dxf")
    space = ezdxf.readfile(tmp_path / "a.dxf").modelspace()
    corners = np.array(space.query("LWPOLYLINE")[0].get_points("xy")) / 10
    cut = [
        ((*(np.array(c.dxf.center.vec2) / 10 - corners[0]),), c.dxf.radius / 5)
        for c in space.query("CIRCLE")[:14]
    ]
    listed = [
        numbers(cell)
        for name in ("holes", "blocks")
        for row in sheet.table(name)
        for cell in row[1:]
    ]
    assert len(listed) == 14 and same_points(listed, [centre for centre, _ in cut])

    def outlines(name):
        """The middle and the size, in cm, of each such shape on the template."""
        paths = re.findall(
            rf'<g id="{name}">\s*<path d="([^"]+)"', (tmp_path / "a.svg").read_text("utf-8")
        )
        points = [np.reshape(numbers(path), (-1, 2)) * [2.54 / 72, -2.54 / 72] for path in paths]
        return [((one.min(axis=0) + one.max(axis=0)) / 2, np.ptp(one, axis=0)) for one in points]

    ((middle, size),) = outlines("plate")
    assert size == pytest.approx(corners[2] - corners[0], abs=0.01)
    for (centre, diameter), (drawn, across) in zip(cut, outlines("hole"), strict=True):
        assert dist(centre, drawn - middle + size / 2) < 0.01 and across[0] == pytest.approx(
            diameter, abs=0.01
        )


def test_the_advice_for_bars_that_meet_works():
    rig = sim.load(CASES / "building" / "cramped.toml")
    clashes = [clash for clash in sim.assembly(rig).clashes if clash.kind in ("bars", "post")]
    spacing = max(float(re.search(r"pivots (\S+) cm apart", c.message)[1]) for c in clashes)

    def kinds(value):
        return {
            c.kind for c in sim.assembly(sim.with_parameter(rig, "bench.spacing", value)).clashes
        }

    assert kinds(spacing - 0.2) & {"bars", "post"} and not kinds(spacing) & {"bars", "post"}
    bars = next(clash for clash in clashes if clash.kind == "bars")
    for rotor, angle in bars.pose:  # the ring is on both bars, as they then stand
        along = 9 * np.exp(1j * np.radians(90 - angle))
        pivot = rotor * rig.bench.spacing
        assert distance_to_segment(complex(*bars.point), pivot - along, pivot + along) < 0.51


def test_a_pdf_is_said_to_be_the_template(hysterons, tmp_path):
    said = " ".join(hysterons("sheet", "single", "-o", tmp_path / "sheet.pdf").err.split())
    assert "template" in said and ".html" in said
