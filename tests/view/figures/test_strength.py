"""The pins of a sheet bear their springs, by a calculation from the printed sheet alone."""

import re
from dataclasses import replace
from math import pi

import numpy as np
import pytest
from scipy import ndimage

import scenes
import sim
from tests.reference import CASES, bench
from tests.sheets import Sheet


def poses_of(sheet, rig):
    """Of the measurements, and of the engine's run."""
    yield from ((list(angles), drive) for angles, drive in sheet.poses())
    _, drives, angles = sim.simulate(rig, trace=True).trace.to_numpy()
    every = max(len(drives) // 3000, 1)
    yield from zip(angles[::every].tolist(), drives[::every].tolist(), strict=True)


def require_strong(rig, folder):
    sheet = Sheet(rig, folder)
    rows = {row[0]: row for row in sheet.table("pins")}
    if "cannot be stacked" in sheet.html:
        assert {cell for row in rows.values() for cell in row[1:]} == {"unknown"}
        return
    poses, heights = list(poses_of(sheet, rig)), {r[0]: float(r[1]) for r in sheet.table("levels")}
    axis = float(re.search(r"and (\S+) cm above the plate. No foot", sheet.html)[1])
    pulls = {}
    for row, ends in zip(sheet.table("springs"), sheet.ends(), strict=True):
        a, b = (np.array([complex(*sheet.place(end, *pose)) for pose in poses]) for end in ends)
        force = float(row[2]) * (abs(b - a) - float(row[5])) * (b - a) / abs(b - a)
        for end, sign in zip(ends, (1, -1), strict=True):
            pulls.setdefault(end, []).append((sign * force, heights[f"Level {row[1]}"]))
    for (rotor, arm), each in pulls.items():
        name = f"foot {rotor + 1}" if arm is None else f"bar {rotor + 1} at {arm:+.4g}"
        diameter, _, listed, _ = map(float, rows[name][1:])
        root = axis if arm is None else heights["Underside of the bars"] + 0.3
        length = max(height for _, height in each) + 0.3 - root
        moment = abs(sum(force * (height - root) for force, height in each)).max()
        bend = abs(sum(f * (h - root) ** 2 * (3 * length - h + root) for f, h in each)).max()
        assert moment <= 1.02 * listed + 0.1
        assert 0.01 * 32 * moment / (pi * diameter**3) <= 250
        assert bend / (6 * 2e7 * pi * diameter**4 / 64) <= 0.05


@pytest.mark.slow
@pytest.mark.parametrize("name", scenes.LISTED)
def test_no_pin_of_a_scene_is_overloaded(name, tmp_path):
    require_strong(scenes.build(name), tmp_path)


def test_one_spring_gives_the_moments_that_a_hand_gets(hysterons):
    lone = bench([(-30, 30, 0)], path=[0, 100])
    dx, dy = 100 - 3.15, 9.4 + 6.3 * np.cos(np.radians(30))
    force = 0.19 * (np.hypot(dx, dy) - 4.1)  # N, at 3 cm above the plate
    found = sim.assembly(lone)
    assert found.rod_diameter == 1.0  # Its axis is 1.3 cm up, and the bar's top 2.5 cm.
    pin, foot = found.pins
    assert (pin.moment, foot.moment) == pytest.approx((0.5 * force, 1.7 * force))
    assert (pin.diameter, foot.diameter) == (0.2, 0.25)  # at 0.2 cm the foot would have 386 MPa
    assert found.roll_torque == pytest.approx(1.7 * force * dy / np.hypot(dx, dy))
    # The post, at 0.8 of the arm and 2.2 cm up, pushes back across the bar.
    pull = force * complex(dx, -dy) / np.hypot(dx, dy)
    across = np.exp(-1j * np.radians(30))
    push = -(pull / across).real / 0.8 * across
    assert found.axles[0].moment == pytest.approx(abs(3.0 * pull + 2.2 * push))
    assert {*hysterons("sheet", "single", "--json").json["pins"][1].items()} >= {("arm", None)}


def test_a_load_that_no_stock_bears_is_a_clash():
    lone = sim.with_parameter(bench([(-30, 30, 0)], path=[0, 30]), "rotor.1.stiffness", 200)
    clash, *_ = sim.assembly(lone).clashes
    assert clash.kind == "strength" and re.search("too much.*steel", clash.message)


def test_thickened_pins_need_more_room():
    spring = {"rotors": (1, 2), "stiffness": 12, "rest_length": 4}
    two = replace(
        bench([(-10, 10, 0), (-10, 10, 0)], path=[0]),
        springs=[sim.Spring(arms=(arm, arm), **spring) for arm in (-3, -3.5)],
        hardware=sim.Hardware(bar_width=2, level_step=3),
    )
    soft = replace(two, springs=[replace(one, stiffness=0.01) for one in two.springs])
    kinds = [{clash.kind for clash in sim.assembly(one).clashes} for one in (soft, two)]
    assert not kinds[0] and kinds[1] & {"mounts", "stack"}


@pytest.mark.slow
def test_the_rod_is_marked_where_it_can_stand_and_no_two_clashes_read_alike(tmp_path):
    sheet = Sheet(scenes.build("sturdy_rebound_down"), tmp_path)
    assert not sheet.travel[0] <= 0 <= sheet.travel[1]
    assert sheet.travel[0] <= sheet.mark <= sheet.travel[1] and "γ = 0 " not in sheet.html
    messages = [clash.message for clash in sim.assembly(CASES / "building/cramped.toml").clashes]
    assert len(set(messages)) == len(messages)


@pytest.mark.parametrize("name", ["modulo:5", "sturdy_rebound_down"])
@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_a_printed_bar_has_its_true_length(name, paper, browser, tmp_path):
    import pypdfium2

    sheet = Sheet(scenes.build(name), tmp_path)
    with browser.new_page(viewport={"width": 360, "height": 700}) as page:
        page.goto((tmp_path / "sheet.html").as_uri())
        page.add_style_tag(
            content='body { font-family: "DejaVu Sans" !important } .bar rect { fill: #f00 }'
        )
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        page.pdf(path=tmp_path / "sheet.pdf", format=paper)
    printed = []
    for page in pypdfium2.PdfDocument(tmp_path / "sheet.pdf"):
        if "10 cm long" not in page.get_textpage().get_text_range():
            continue
        red, green, _ = np.moveaxis(
            page.render(scale=254 / 72, rev_byteorder=True).to_numpy(), 2, 0
        )[:3]
        bars, _ = ndimage.label((red > 200) & (green < 128))  # a pixel is 0.1 mm
        printed += [
            (x.stop - x.start) / 100 for y, x in ndimage.find_objects(bars) if y.stop - y.start > 90
        ]
    listed = [float(length) for length in re.findall(r"Bar \d+, (\S+) cm long", sheet.html)]
    # The outline covers 0.1 mm of the fill at each end.
    assert printed == pytest.approx([length - 0.02 for length in listed], abs=0.02)
