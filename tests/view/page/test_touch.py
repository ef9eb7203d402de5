"""The page under a thumb, with real touch events, and beside the other pictures of the bench."""

from dataclasses import replace

import pytest

import scenes
import sim
from tests.reference import CASES, rig
from tests.sheets import THREE_RIGS, Sheet, same_points


class Thumb:
    def __init__(self, page):
        self.page, self.session = page, page.context.new_cdp_session(page)

    def touch(self, selector, *shifts, steps=4):
        """One finger for each shift in pixels, from near the middle of an element."""
        (element := self.page.locator(selector)).scroll_into_view_if_needed()
        box = element.bounding_box()
        starts = [
            (box["x"] + box["width"] / 2 + 30 * n, box["y"] + box["height"] / 2)
            for n in range(len(shifts))
        ]
        for step in range(steps + 1):
            points = [
                {"x": x + dx * step / steps, "y": y + dy * step / steps, "id": n}
                for n, ((x, y), (dx, dy)) in enumerate(zip(starts, shifts, strict=True))
            ]
            kind = "touchMove" if step else "touchStart"
            self.session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        self.session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        self.session.send("Emulation.setPageScaleFactor", {"pageScaleFactor": 1})


@pytest.mark.slow
def test_seven_ticks_count_to_zero_whatever_else_a_thumb_does(read):
    with read("modulo:7", width=390, touch=True) as reader:
        thumb, counts = Thumb(reader.page), []
        gestures = [
            ("#bench", (6, -70)),  # a scroll that is not quite straight
            ("#bench", (0, 0)),  # a tap
            ("#track", (2, -70)),
            ("#handle", (-60, 0), (60, 0)),  # a pinch
            ("#track", (-8, 60)),
            ("#handle", (3, 1)),  # a tap that slips
            ("#track", (-50, 0), (50, 0)),
        ]
        for gesture in gestures:
            reader.click("tick")
            thumb.touch(*gesture)
            counts.append(reader.readout)
            assert reader.page.input_value("#drive") == str(
                round(scenes.build("modulo:7").machine.rest)
            )
        assert counts == [*"1234560"]
        thumb.touch("#handle", (40, 3))
        assert float(reader.page.input_value("#drive")) > scenes.build("modulo:7").machine.rest + 5
        assert (
            reader.page.locator("#nearby").is_visible()
            and reader.page.locator("#near .node").count() > 1
        )


@pytest.mark.slow
def test_an_input_takes_two_seconds_is_named_and_a_drag_that_cuts_it_short_says_so(read):
    with read("modulo:3", motion="no-preference", width=390, clock=True) as reader:
        page = reader.page
        reader.click("tick"), reader.click("tick")
        assert (
            "".join(page.inner_text("#playing").split()).replace("\u2068", "").replace("\u2069", "")
            == "input:tick,1waiting"
        )
        page.clock.run_for(2150)
        assert "waiting" not in page.inner_text("#playing") and "tick" in page.inner_text(
            "#playing"
        )
        reader.slide(0)
        assert "short" in page.inner_text("#notice")


def test_the_slider_snaps_and_its_marks_never_overlap(read):
    inputs = {"a long name": [10], "دفعة": [10.6], "third": [11.2], "beyond": [45]}
    machine = sim.Machine(rest=0, start="released", inputs=inputs, next={"released": {}})
    with read(replace(scenes.build("latch"), machine=machine, title="مزلاج!"), width=390) as reader:
        page = reader.page
        boxes = [one.bounding_box() for one in page.locator("#marks span").all()]
        for n, a in enumerate(boxes):
            assert a["x"] >= 0 and a["x"] + a["width"] <= 390
            for b in boxes[:n]:
                assert abs(a["y"] - b["y"]) >= a["height"] or a["x"] > b["x"] + b["width"]
        track, marks = (page.locator(one).bounding_box() for one in ("#track", "#marks"))
        page.mouse.click(marks["x"] + marks["width"] * 10 / 45 - 5, track["y"] + 20)
        assert page.input_value("#drive") == "10"
        reader.click("beyond")
        assert reader.state == "--"
        assert page.evaluate("getComputedStyle(document.querySelector('h1')).direction") == "rtl"


def test_every_input_keeps_its_button(read):
    with read(CASES / "features" / "buttons-only.toml") as reader:
        assert reader.page.locator("button.input").count() == 3


@pytest.mark.slow
def test_a_timed_run_shows_each_rotor_as_it_lands(read):
    drive = sim.Drive(start="--", path=[0, 60, 60], times=[0, 0.08, 0.8])
    heavy = sim.with_parameter(replace(rig("latch"), drive=drive), "rotor.2.inertia", 0.3)
    with read(heavy, motion="no-preference", clock=True) as reader:
        reader.click("Play the run")
        seen = []
        for _ in range(16):
            reader.page.clock.run_for(200)
            seen.append(reader.page.get_attribute("#state", "data-state"))
        assert list(dict.fromkeys(seen)) == ["--", "+-", "++"]


CENTRES = """(selector) => {
  const bench = document.getElementById("bench");
  return [...bench.querySelectorAll(selector)].map((shape) => {
    const { x, y, width, height } = shape.getBBox();
    const matrix = bench.getScreenCTM().inverse().multiply(shape.getScreenCTM());
    const point = new DOMPoint(x + width / 2, y + height / 2).matrixTransform(matrix);
    return [point.x, -point.y];
  });
}"""


@pytest.mark.slow
@pytest.mark.parametrize("subject", THREE_RIGS, ids=lambda one: one.name)
def test_the_page_has_the_sheets_parts_and_the_engines_force(subject, read, tmp_path):
    sheet, simulation = Sheet(subject, tmp_path), sim.Simulation(subject)
    wanted = {
        ".post": sheet.posts,
        ".mount": sheet.mounts_in(simulation.state),
        ".foot": [(x + simulation.drive, y) for x, y in sheet.feet],
        ".bearing": [(x, sheet.rod_y) for x in sheet.bearings],
    }
    with read(subject) as reader:
        for selector, points in wanted.items():
            found = reader.page.evaluate(CENTRES, selector)
            assert same_points(points, found) and same_points(found, points)
        assert float(reader.page.get_attribute("#pushing", "data-value")) == pytest.approx(
            simulation.force
        )


def test_the_pages_barrier_is_that_of_an_outside_calculation(read):
    with read("single") as reader:
        for drive, barrier in ((0, 1.1072), (4, 0.0675), (5.4, 0)):
            reader.slide(drive)
            assert float(reader.page.get_attribute("#barrier", "data-value")) == pytest.approx(
                barrier, abs=1e-3
            )
