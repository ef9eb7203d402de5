"""The page on a phone or a tablet, where the bench is pinned and a thumb scrolls."""

import pytest

CURVES = {
    "wide": [(12, 0), (25, -2), (38, -12), (46, -40), (50, -85), (50, -130)],
    "to the left": [(-12, 0), (-25, -2), (-38, -12), (-46, -40), (-50, -85), (-50, -130)],
    "small hook": [(18, -1), (28, -8), (32, -35), (32, -85), (32, -130)],
}
"""The ways of a thumb that scrolls, in pixels from where it comes down."""

WATCH = """() => {
  const [state, rod] = [document.getElementById("state"), document.getElementById("position")];
  const knob = document.getElementById("value-1");
  window.shown = new Set();
  const note = () => shown.add([state.textContent, rod.textContent, knob.textContent].join());
  const watcher = new MutationObserver(note);
  for (const element of [state, rod, knob]) {
    watcher.observe(element, { subtree: true, childList: true });
  }
  note();
}"""
"""Notes all that the readout, the rod's position and the knob ever show, even for a moment."""

IS_UNCOVERED = """(element) => {
  const { left, top, width, height } = element.getClientRects()[0];
  const isOnTop = (y) => element.contains(document.elementFromPoint(left + width / 2, y));
  return isOnTop(top + 3) && isOnTop(top + height - 3);
}"""


def swipe(page, start, way, end="touchEnd"):
    """Put a finger down, and take it along a way. It rests before it lifts, so nothing coasts."""
    session = page.context.new_cdp_session(page)
    points = [{"x": start[0] + dx, "y": start[1] + dy} for dx, dy in [(0, 0), *way]]
    for n, point in enumerate(points):
        kind = "touchMove" if n else "touchStart"
        session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [point]})
    page.wait_for_timeout(120)
    session.send("Input.dispatchTouchEvent", {"type": end, "touchPoints": []})


def point_of(page, selector, across=0.5, down=0.5):
    box = page.locator(selector).first.bounding_box()
    return box["x"] + across * box["width"], box["y"] + down * box["height"]


@pytest.mark.slow
def test_a_curved_scroll_off_the_handles_scrolls_and_leaves_a_count_alone(read):
    with read("thirds", width=390, touch=True, knobs=[("rotor.1.offset", -5, 5)]) as reader:
        page = reader.page
        reader.click("one")
        reader.click("zero")
        assert reader.readout == "2"
        page.evaluate(WATCH)
        starts = {
            "#bench": 0.5,
            "#state": 0.5,
            "#track": 0.7,
            "#marks": 0.5,
            "#caption": 0.5,
            ".knob .track": 0.8,
            "button.input": 0.9,
            "#energy": 0.5,
            "#graphing": 0.5,
        }
        for selector, across in starts.items():
            for name, curve in CURVES.items():
                # What is not pinned is brought to the lower half of the screen.
                page.evaluate("scrollTo(0, 0)")
                page.evaluate("(y) => scrollTo(0, y - 650)", point_of(page, selector)[1])
                before = page.evaluate("scrollY")
                swipe(page, point_of(page, selector, across), curve)
                assert page.evaluate("shown.size") == 1, (selector, name)
                page.wait_for_function("(before) => scrollY > before", arg=before)
        assert reader.readout == "2"


@pytest.mark.slow
def test_a_curved_scroll_does_not_cut_an_input_short(read):
    with read("thirds", motion="no-preference", width=390, touch=True, clock=True) as reader:
        page = reader.page
        reader.click("one")
        page.clock.run_for(300)
        swipe(page, point_of(page, "#bench"), CURVES["wide"])
        page.clock.run_for(2500)
        assert (reader.readout, page.inner_text("#notice")) == ("1", "")


@pytest.mark.slow
@pytest.mark.parametrize("grip", ["#handle", "#track .grip", ".knob .grip"])
def test_a_grip_takes_a_sideways_drag_and_gives_back_a_scroll_or_a_lost_touch(grip, read):
    with read("latch", width=390, touch=True, knobs=[("rotor.1.offset", -8, 8)]) as reader:
        page = reader.page
        reader.click("set")

        def shown():
            return reader.state, page.input_value("#drive"), page.input_value("#knob-1")

        before, far = shown(), [(30, 0), (90, 2)]
        swipe(page, point_of(page, grip), CURVES["wide"])
        assert shown() == before
        swipe(page, point_of(page, grip), far, "touchCancel")
        assert shown() == before
        # A pointer that never reports its end does not block those after it.
        page.evaluate("dispatchEvent(new PointerEvent('pointerdown', {pointerId: 77}))")
        swipe(page, point_of(page, grip), far)
        assert shown() != before


@pytest.mark.slow
@pytest.mark.parametrize("width", [390, 720])
def test_the_pinned_bench_keeps_its_readout_and_never_hides_the_focus(width, read):
    with read("latch", width=width, knobs=[("rotor.1.offset", -8, 8)]) as reader:
        page = reader.page
        reader.click("set")
        for key in ["Tab"] * 4 + ["Shift+Tab"] * 8:
            # The focus goes under the bench, where the browser takes it to be in view.
            page.evaluate("scrollBy(0, document.activeElement.getBoundingClientRect().top - 150)")
            assert page.locator("#readout").evaluate(IS_UNCOVERED)
            page.keyboard.press(key)
            focus, stage = (page.locator(one).bounding_box() for one in (":focus", "#stage"))
            assert stage["y"] + stage["height"] <= focus["y"] <= 800 - focus["height"]


@pytest.mark.slow
@pytest.mark.parametrize("width", [390, 1280])
def test_a_long_rig_names_the_rotors_out_of_sight_and_keeps_its_handle_in_sight(width, read):
    with read("counter:16", width=width) as reader:
        page, bench = reader.page, reader.page.locator("#bench").bounding_box()

        def is_in_sight(shape):
            box = shape.bounding_box()
            return bench["x"] <= box["x"] + box["width"] / 2 <= bench["x"] + bench["width"]

        def rotors_in_sight():
            names = page.locator("#bench").get_by_text
            return [n for n in range(1, 17) if is_in_sight(names(str(n), exact=True))]

        assert f"{rotors_in_sight()[-1] + 1} to 16" in page.inner_text("#look-right")
        for _ in range(16):
            page.dispatch_event("#look-right", "click")
        assert rotors_in_sight()[-1] == 16
        assert f"1 to {rotors_in_sight()[0] - 1}" in page.inner_text("#look-left")

        for drive in (-7.6, 7.6) * 8:
            reader.slide(drive)
            handle = page.locator("#handle").bounding_box()
            label = page.locator("#bench").get_by_text("γ =").bounding_box()
            assert bench["x"] <= handle["x"] <= label["x"]
            assert label["x"] + label["width"] <= handle["x"] + handle["width"]
            assert handle["x"] + handle["width"] <= bench["x"] + bench["width"]


def test_a_short_rig_has_no_buttons_to_look_aside(read):
    with read("latch", width=390) as reader:
        assert not reader.page.is_visible("#look-right")
