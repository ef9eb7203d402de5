"""The plan of a build sheet can be read, and has a ring for every clash."""

import re
from itertools import combinations

import pytest

import sim
from tests.reference import CASES, bench
from tests.view.figures.drawn import FAULTS, clashing_rig, loaded_rig, plan_drawings

RING_RADIUS = 5.5
"""In points."""


def sheet_of(rig, folder):
    assembly = sim.write_sheet(rig, folder / "sheet.html")
    return assembly, plan_drawings((folder / "sheet.html").read_text(encoding="utf-8"))


def require_rings(assembly, drawings):
    for number in range(1, len(assembly.clashes) + 1):
        ringed = [drawing for drawing in drawings if drawing.marks(f"ring-C{number}")]
        assert ringed, f"C{number} has no ring"
        for drawing in ringed:
            assert f"C{number}" in drawing.texts
            for x, y in drawing.marks(f"ring-C{number}"):
                assert min(x, drawing.width - x, y, drawing.height - y) > RING_RADIUS


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(20))
def test_each_clash_of_a_random_rig_has_a_ring_inside_a_drawing(seed, tmp_path):
    assembly, drawings = sheet_of(clashing_rig(seed), tmp_path)
    assert FAULTS[seed % len(FAULTS)] in {clash.kind for clash in assembly.clashes}
    require_rings(assembly, drawings)


@pytest.mark.slow
def test_feet_that_clash_are_ringed_on_the_rod(tmp_path):
    assembly, drawings = sheet_of(CASES / "sheets/feet.toml", tmp_path)
    assert [clash.kind for clash in assembly.clashes] == ["feet", "stack"]
    require_rings(assembly, drawings)
    whole = drawings[0]
    assert whole.marks("ring-C1") == whole.marks("foot")[:2]


@pytest.mark.slow
def test_a_clash_far_along_the_rod_is_on_its_page(tmp_path):
    # The springs of rotors 6 and 7 meet with the rod far to the left of their page's rotors.
    offsets = [0] * 5 + [7.5, -7.5] + [0] * 3
    rig = bench([(-30, 30, offset) for offset in offsets], path=[0, -50])
    assembly, drawings = sheet_of(rig, tmp_path)
    assert "stack" in {clash.kind for clash in assembly.clashes}
    require_rings(assembly, drawings)


@pytest.mark.slow
def test_an_enlarged_plan_is_larger_than_the_whole(tmp_path):
    _, (whole, enlarged) = sheet_of(CASES / "sheets/close.toml", tmp_path)

    def size_of_a_spring(drawing):
        ((start, end),) = drawing.outlines("S3")
        return abs(end - start)

    assert size_of_a_spring(enlarged) > 1.5 * size_of_a_spring(whole)
    assert {"S1", "S2", "S3", "S4", "−38.8°", "+18.3°"} <= set(enlarged.texts)


READ = {
    "close": lambda: CASES / "sheets/close.toml",
    "feet": lambda: CASES / "sheets/feet.toml",
    "cramped": lambda: CASES / "building/cramped.toml",
    "loads": lambda: loaded_rig(1, size=4),
}

BOXES = """drawings => drawings.map(svg => [svg, ...svg.querySelectorAll("text")].map(
    element => ({...element.getBoundingClientRect().toJSON(), text: element.textContent})))"""


@pytest.mark.parametrize("name", READ)
def test_no_label_covers_another_and_each_plan_fits_its_page(name, browser, tmp_path):
    sim.write_sheet(READ[name](), tmp_path / "sheet.html")
    page = browser.new_page(viewport={"width": 1200, "height": 800})
    page.goto((tmp_path / "sheet.html").as_uri())
    drawings = page.eval_on_selector_all(".plan svg", BOXES)
    assert drawings
    for frame, *labels in drawings:
        for label in labels:
            assert frame["left"] <= label["left"] and label["right"] <= frame["right"]
            assert frame["top"] <= label["top"] and label["bottom"] <= frame["bottom"]
        for one, other in combinations(labels, 2):
            across = min(one["right"], other["right"]) - max(one["left"], other["left"])
            down = min(one["bottom"], other["bottom"]) - max(one["top"], other["top"])
            assert min(across, down) <= 0, (one["text"], other["text"])

    # The plan's pages are those that lie on their side.
    printed = page.pdf(format="A4", prefer_css_page_size=True)
    sizes = re.findall(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)", printed)
    on_their_side = [size for size in sizes if float(size[0]) > float(size[1])]
    assert len(on_their_side) == page.locator(".plan").count()
    page.close()
