"""A sheet's rod is stiff enough, by a beam of finite elements with the sheet's own sizes."""

import csv
import re
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from math import pi

import numpy as np
import pytest

import scenes
import sim
from sim.analytic.required import every_drive, on_drive
from sim.files.saving import to_toml
from tests.reference import bench
from tests.sheets import Sheet, numbers
from tests.synthetic import random_rig

BLOCK_LENGTHS = {0.8: 3.0, 1.0: 3.5, 1.2: 3.6, 1.6: 4.4, 2.0: 5.0, 2.5: 6.7}
STOCK = list(BLOCK_LENGTHS)


def deflections(feet, supports, diameter, forces, couples=0, ends=None, clamped=False):
    """Solve a steel beam with a node at each foot. Given its `ends`, it bears its own weight."""
    nodes = np.unique([*feet, *supports, *(ends or ())])
    stiffness = np.zeros((2 * len(nodes), 2 * len(nodes)))  # Each node has a height and a slope.
    loads = np.zeros(2 * len(nodes))
    weight = 7.85e-3 * 9.81 * pi * diameter**2 / 4 if ends else 0
    for n, h in enumerate(np.diff(nodes)):
        element = [
            [12, 6 * h, -12, 6 * h],
            [6 * h, 4 * h * h, -6 * h, 2 * h * h],
            [-12, -6 * h, 12, -6 * h],
            [6 * h, 2 * h * h, -6 * h, 4 * h * h],
        ]
        both = slice(2 * n, 2 * n + 4)
        stiffness[both, both] += np.array(element) * 2e7 * pi * diameter**4 / 64 / h**3
        loads[both] -= weight * h * np.array([1 / 2, h / 12, 1 / 2, -h / 12])
    at_feet = 2 * np.searchsorted(nodes, feet)
    np.add.at(loads, at_feet, forces)
    np.add.at(loads, at_feet + 1, couples)

    held = 2 * np.searchsorted(nodes, supports)
    free = np.setdiff1d(range(len(loads)), [*held, *(held + 1 if clamped else ())])
    moves = np.zeros(len(loads))
    moves[free] = np.linalg.solve(stiffness[np.ix_(free, free)], loads[free])
    return moves[at_feet]


def poses_of(sheet, rig):
    """Yield the angles and the drive in each measurement, and along each run that is required."""
    yield from ((list(angles), drive) for angles, drive in sheet.poses())
    seen = set()
    for drive in every_drive(rig):
        _, drives, angles = sim.simulate(on_drive(rig, drive), trace=True).trace.to_numpy()
        # In these units, a step is 0.5 cm of the rod or 2.5° of a bar.
        frames = np.column_stack([angles / 2.5, drives / 0.5])
        for start, end in pairwise(frames):
            for frame in np.linspace(start, end, int(abs(end - start).max()) + 2):
                cell = tuple(np.round(2 * frame))
                if cell not in seen:
                    seen.add(cell)
                    yield 2.5 * frame[:-1], 0.5 * frame[-1]


@lru_cache(maxsize=1)
def loadings(sheet, rig):
    """List the feet's places, and the drive springs' pulls on them as x + iy, in each pose."""
    size = len(rig.rotors)
    drive_springs = list(zip(sheet.table("springs"), sheet.ends(), strict=True))[:size]
    found = []
    for pose in poses_of(sheet, rig):
        feet, pulls = [], []
        for row, ends in drive_springs:
            mount, foot = (complex(*sheet.place(end, *pose)) for end in ends)
            length = abs(mount - foot)
            feet.append(foot.real)
            pulls.append(float(row[2]) * (length - float(row[5])) * (mount - foot) / length)
        found.append((np.array(feet), np.array(pulls)))
    return found


def greatest_bend(sheet, rig, diameter, supports=None, clamped=False):
    return max(
        abs(
            deflections(feet, supports or sheet.bearings, diameter, pulls.imag, 0, None, clamped)
        ).max()
        for feet, pulls in loadings(sheet, rig)
    )


def greatest_sag(sheet, rig):
    parts = {row[0]: row for row in sheet.table("parts")}
    length, diameter = map(float, parts["rod"][2:4])
    reach = float(parts["arm against rolling"][2])
    axis = float(re.search(r"its axis (\S+) cm up", parts["linear bearing"][4])[1])
    heights = {row[0]: float(row[1]) for row in sheet.table("levels")}
    rows = sheet.table("springs")[: len(rig.rotors)]
    levers = np.array([heights[f"Level {row[1]}"] - axis for row in rows])
    first_foot = float(sheet.table("feet")[0][1])
    sags = []
    for feet, pulls in loadings(sheet, rig):
        left_end = feet[0] - first_foot
        roller = np.eye(len(feet))[0] * (pulls.imag @ levers) / reach
        ends = left_end, left_end + length
        couples = -pulls.real * levers  # A pull to the right tips a pin clockwise.
        sags.append(abs(deflections(feet, sheet.bearings, diameter, roller, couples, ends)).max())
    return max(sags)


def supports_for(diameter, sheet):
    """Place the blocks of another rod, with their inner faces where the sheet has them."""
    inward = (BLOCK_LENGTHS[sheet.assembly.rod_diameter] - BLOCK_LENGTHS[diameter]) / 2
    return sheet.bearings[0] + inward, sheet.bearings[1] - inward


def require_stiff(rig, folder):
    sheet = Sheet(rig, folder)
    found = sheet.assembly
    bend = greatest_bend(sheet, rig, found.rod_diameter)
    assert bend == pytest.approx(found.rod_bend, rel=0.02)
    assert bend <= 0.1
    if found.rod_sag is not None:
        assert greatest_sag(sheet, rig) == pytest.approx(found.rod_sag, rel=0.03, abs=5e-4)
    return sheet


def test_the_tests_own_beam_gives_the_textbooks_values():
    rigidity = 2e7 * pi / 64
    assert deflections([50], [0, 100], 1, [48]) == pytest.approx(1e6 / rigidity)
    assert deflections([50], [0, 100], 1, [192], clamped=True) == pytest.approx(1e6 / rigidity)


@pytest.mark.slow
@pytest.mark.parametrize("name", scenes.NAMES)
def test_a_scene_has_the_thinnest_rod_that_is_stiff_enough(name, tmp_path):
    rig = scenes.build(name)
    sheet = require_stiff(rig, tmp_path)
    found = sheet.assembly
    too_weak = [clash.message for clash in found.clashes if clash.kind == "strength"]
    assert not any("rod" in message for message in too_weak)
    assert len(too_weak) == (name == "converter3")  # Its thick axle needs a wider bar.
    if found.rod_diameter > STOCK[0]:
        thinner = STOCK[STOCK.index(found.rod_diameter) - 1]
        assert greatest_bend(sheet, rig, thinner, supports_for(thinner, sheet)) > 0.1


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_a_random_rig_has_a_rod_that_is_stiff_enough(seed, tmp_path):
    require_stiff(random_rig(seed, size=3, singles=True, points=3), tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "span", "clamped", "free"),
    [
        ("latch", 46, 0.005, 0.02),
        ("thirds", 79, 0.05, 0.26),
        ("mod2", 104, 0.07, 0.34),
        ("counter", 121, 0.19, 0.88),
    ],
)
def test_a_rod_of_8_mm_bends_as_an_outside_calculation_says(name, span, clamped, free, tmp_path):
    rig = scenes.build(name)
    sheet = Sheet(rig, tmp_path)
    left, right = supports_for(0.8, sheet)
    assert right - left == pytest.approx(span, abs=0.5)
    bends = [greatest_bend(sheet, rig, 0.8, (left, right), held) for held in (True, False)]
    assert bends == pytest.approx([clamped, free], rel=0.1)


def lone(path=(0, 100), stiffness=0.19, **hardware):
    rig = sim.with_parameter(bench([(-30, 30, 0)], path=path), "rotor.1.stiffness", stiffness)
    return replace(rig, hardware=sim.Hardware(**hardware))


def parts_of(rig, folder):
    sim.write_sheet(rig, parts=folder / "parts.csv")
    rows = csv.DictReader((folder / "parts.csv").read_text("utf-8").splitlines())
    return {row["part"]: row for row in rows}


def test_one_spring_bends_the_rod_as_a_hand_gets(hysterons, tmp_path):
    (tmp_path / "lone.toml").write_text(to_toml(lone()), encoding="utf-8")
    found = hysterons("sheet", str(tmp_path / "lone.toml"), "--json").json
    # The blocks of a rod of 1 cm are 3.5 cm long, and a foot stays 1 cm from them.
    drives = np.linspace(10, 100, 901)
    dx, dy = drives - 3.15, 9.4 + 6.3 * np.cos(np.radians(30))
    forces = 0.19 * (1 - 4.1 / np.hypot(dx, dy)) * dy
    a = drives - found["travel"][0] + 2.75
    b = 102.75 - drives
    bend = (forces * a**2 * b**2 / (3 * (a + b) * 2e7 * pi / 64)).max()
    assert bend < 0.1 < bend / 0.8**4
    assert (found["rod_diameter"], found["rod_bend"]) == pytest.approx((1.0, bend), rel=1e-3)


def test_a_long_rod_with_soft_springs_is_sized_by_its_own_weight():
    # At its middle, 8 mm would sag by about 2 cm, less what the overhangs of 100 cm lift it.
    found = sim.assembly(lone(path=(0, 200), stiffness=0.001))
    assert found.rod_diameter > 0.8 and found.rod_sag <= 0.25
    assert found.rod_bend * (found.rod_diameter / 0.8) ** 4 < 0.1


@pytest.mark.slow
def test_every_file_has_the_blocks_of_the_chosen_rod(tmp_path):
    import ezdxf

    rig = scenes.build("counter")
    sheet = Sheet(rig, tmp_path)
    parts = parts_of(rig, tmp_path)
    block = parts["linear bearing"]
    assert (parts["rod"]["width_cm"], block["length_cm"], block["width_cm"]) == (
        "1.6",
        "4.4",
        "5.0",
    )
    assert "SC16UU" in block["note"] and "1.6 cm" in parts["foot on the rod"]["note"]
    assert float(parts["rod"]["length_cm"]) == pytest.approx(sheet.assembly.rod_length, abs=0.1)
    assert float(sheet.table("levels")[1][1]) >= 3.85  # The springs pass over such a block.

    screws = np.array([numbers(cell) for cell in sheet.table("blocks")[0][1:]])
    assert np.ptp(screws, axis=0) == pytest.approx([3.4, 3.6], abs=0.011)
    assert screws[:, 1].mean() > 2.5  # The whole block is on the plate.

    sim.write_sheet(rig, dxf=tmp_path / "plate.dxf")
    circles = ezdxf.readfile(tmp_path / "plate.dxf").modelspace().query("CIRCLE")
    for_m5 = [circle.dxf.center for circle in circles if abs(circle.dxf.radius - 2.75) < 1e-6]
    assert len(for_m5) == 8
    assert np.ptp([centre.y for centre in for_m5]) == pytest.approx(36)


OWN_BLOCK = {"bearing_length": 4.0, "bearing_height": 1.4}


@pytest.mark.parametrize(
    ("hardware", "travel", "rod", "block"),
    [
        ({}, 20, 0.8, 3.0),
        ({"rod_diameter": 0.6}, 20, 0.6, 2.5),
        ({"rod_diameter": 1.2}, 20, 1.2, 3.6),
        ({"rod_diameter": 0.9}, 20, 1.0, 3.5),  # No block is sold for 9 mm.
        ({"rod_diameter": 0.95, **OWN_BLOCK}, 20, 0.95, 4.0),
        (OWN_BLOCK, 20, 0.8, 4.0),
        (OWN_BLOCK, 100, 1.0, 3.5),  # The rig's block does not fit the thicker rod.
    ],
)
def test_the_rigs_rod_is_the_least_and_its_block_is_for_that_rod(
    hardware, travel, rod, block, tmp_path
):
    parts = parts_of(lone(path=(0, travel), **hardware), tmp_path)
    assert float(parts["rod"]["width_cm"]) == rod
    assert float(parts["linear bearing"]["length_cm"]) == block


def test_a_rod_that_no_stock_makes_stiff_enough_is_a_clash():
    # At the middle the spring pulls with about 8 N, which bends 3 cm by 8 · 400³ / 48EI.
    found = sim.assembly(lone(path=(0, 400), stiffness=0.55))
    (clash,) = (clash for clash in found.clashes if "rod of 3 cm" in clash.message)
    assert clash.kind == "strength" and clash.drive == pytest.approx(200, abs=10)
    assert found.rod_bend == pytest.approx(0.14, abs=0.01)


@pytest.mark.parametrize(("rotors", "yields"), [(2, False), (10, True)])
def test_an_arm_against_rolling_that_would_yield_is_a_clash(rotors, yields, tmp_path):
    rig = bench([(-30, 30, 0)] * rotors, path=[0, 1])
    rig = replace(rig, rotors=[replace(rotor, stiffness=20) for rotor in rig.rotors])
    found = sim.write_sheet(rig, parts=tmp_path / "parts.csv")
    assert (found.roll_torque > 2454) == yields  # An arm of 1 cm yields at so many N·cm.
    assert any("against rolling" in clash.message for clash in found.clashes) == yields
    assert ("would bend for good" in (tmp_path / "parts.csv").read_text(encoding="utf-8")) == yields


@pytest.mark.parametrize(("least", "meets"), [(0.8, False), (2.5, True)])
def test_the_wider_block_of_a_thicker_rod_may_be_in_a_bars_way(least, meets):
    # The tail of bar 1 comes to 2.9 cm from the rod's axis, and the left block is beside it.
    # The two blocks reach 1.7 and 3.8 cm from that axis.
    rig = replace(
        bench([(-30, 30, 4), (-30, 30, 2)], path=[0, 1]),
        springs=[sim.Spring(rotors=(1, 2), arms=(-6, -6), stiffness=0.01, rest_length=4)],
        hardware=sim.Hardware(rod_diameter=least),
    )
    # No measurement is then planned, which would move the block outward.
    rig = replace(rig, rotors=[replace(rotor, max_extension=1) for rotor in rig.rotors])
    clashes = [clash for clash in sim.assembly(rig).clashes if "block" in clash.message]
    assert [(clash.kind, clash.rotors) for clash in clashes] == [("rod", (1,))] * meets


def test_a_pivots_two_bearings_share_its_moment_as_a_lever_does(tmp_path):
    rig = lone(path=(0, 100))
    dx, dy = 100 - 3.15, 9.4 + 6.3 * np.cos(np.radians(30))
    pull = 0.19 * (1 - 4.1 / np.hypot(dx, dy)) * complex(dx, -dy)  # It is 3 cm above the plate.
    across = np.exp(-1j * np.radians(30))
    push = -(pull / across).real / 0.8 * across  # The post's is 2.2 cm up.
    # The bearings are 0.25 cm wide. One stands on a spacer of 0.2 cm, and one ends 2.5 cm up.
    lower, upper = 0.325, 2.375
    on_upper = (pull * (3.0 - lower) + push * (2.2 - lower)) / (upper - lower)
    (forces,) = sim.assembly(rig).bearing_forces
    assert forces == pytest.approx((abs(pull + push - on_upper), abs(on_upper)), rel=0.01)

    parts = parts_of(rig, tmp_path)
    assert parts["pivot bearing"]["count"] == "2"
    assert float(parts["bearing tube"]["length_cm"]) == pytest.approx(2.2 - 0.2)


@pytest.mark.slow
def test_the_sheets_pivots_add_up_to_the_height_of_the_bar(tmp_path):
    sheet = Sheet(scenes.build("thirds"), tmp_path)
    underside = float(sheet.table("levels")[0][1])
    spacers = {float(row[2]) for row in sheet.table("parts") if row[0] == "spacer"}
    assert sum(spacers) + 2 * 0.25 == pytest.approx(underside + 0.3)
    for row, axle in zip(sheet.table("bearings"), sheet.assembly.axles, strict=True):
        _, lower, on_lower, upper, on_upper = map(float, row)
        assert upper - lower > 2
        # Together they pass the whole moment on to the axle, though their peaks may not coincide.
        assert on_upper * upper + on_lower * lower >= 0.98 * axle.moment
        assert on_upper * upper - on_lower * lower <= 1.02 * axle.moment


def test_low_blocks_leave_room_for_both_bearings(tmp_path):
    parts = parts_of(lone(path=(0, 20), rod_diameter=0.6, bearing_height=0.7), tmp_path)
    assert float(parts["bearing tube"]["length_cm"]) >= 1
