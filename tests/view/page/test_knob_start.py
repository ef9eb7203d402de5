"""A page opens on its author's rig, whatever its knobs are, and can go back to it."""

import json
import re
from dataclasses import replace
from random import Random
from urllib.parse import unquote

import pytest

import scenes
import sim
from sim.view.page import page as live_page
from tests.reference import bench, driven, rig
from tests.synthetic import random_rig
from tests.view.page.test_knobs import TURN, places_of

UNEVEN = bench([(-25, 30, 2.13)], path=[-15, 15])

KNOBS = [
    [("rotor.1.posts", 8, 44), ("rotor.2.offset", 11, 14)],
    [("rotor.*.offset", -10, 10)],
    [("rotor.1.lower_post", -47, -3), ("rotor.1.upper_post", 3, 47)],
    [("coupling.1.signed_arm", -4, 4.5), ("rotor.*.posts", 10, 40)],
    [("spring.*.arms", 0.5, 3)],
    [("physics.damping", 25, 60), ("rotor.2.load", 0.05, 0.4)],
    [("bench.rod_distance", 10, 13), ("coupling.*.stiffness", 0.01, 0.3)],
    [("rotor.*.rest_length", 3, 5), ("physics.friction", 0.01, 0.1)],
    [("spring.1.first_arm", -3, 3), ("rotor.2.arm", 4, 7)],
    [("coupling.*.arm", 0, 3), ("rotor.1.stiffness", 0.1, 0.3)],
]
"""The knobs of ten rigs, whose ranges are then moved at random. Many cannot hold their rig."""


def random_case(number):
    """The first random rig that has the parts for its knobs, flips, and stays on its posts."""
    rng = Random(number)
    knobs = [
        (name, round(low * rng.uniform(0.9, 1), 3), round(high * rng.uniform(0.9, 1), 3))
        for name, low, high in KNOBS[number]
    ]
    size = 2 if len(knobs) == 2 else 3
    for seed in range(100 * number, 100 * number + 100):
        subject = random_rig(seed, size, longest_arm=3, singles=True)
        subject = driven(subject, [-24.001, 24, *subject.drive.path[2:], -24])
        parts = {"coupling": subject.couplings, "spring": subject.springs}
        if all(parts.get(name.partition(".")[0], True) for name, _, _ in knobs):
            events = sim.simulate(subject).events
            if len(events) >= 4 and not any("?" in event.after for event in events):
                return subject, knobs
    raise AssertionError("no seed gives such a rig")


def offered(page, tmp_path):
    """The rig whose file the page offers."""
    text = unquote(page.get_attribute("#file", "href").partition(",")[2])
    (tmp_path / "offered.toml").write_text(text, encoding="utf-8")
    return sim.load(tmp_path / "offered.toml")


def follow(reader, run):
    """Take the rod along a run, and stop just short of each threshold and just past it."""
    events = list(run["events"])
    assert reader.state == run["states"][0]
    for start, end, state in zip(run["path"], run["path"][1:], run["states"][1:], strict=False):
        sign = 1 if end > start else -1
        while reader.state != state:
            event = events.pop(0)
            assert reader.slide(round(event["drive"] - sign * 0.002, 3)) == event["before"]
            said = reader.page.inner_text("#next").replace("−", "-")
            verb = "rises" if sign > 0 else "falls"
            threshold = float(re.search(rf"{verb} past (\S+)", said)[1])
            assert threshold == pytest.approx(event["drive"], abs=0.0051)
            assert reader.slide(round(event["drive"] + sign * 0.002, 3)) == event["after"]
        assert reader.slide(end) == state
    assert not events


@pytest.mark.slow
@pytest.mark.parametrize("number", range(len(KNOBS)))
def test_a_page_that_has_just_been_opened_does_what_run_says(number, read, hysterons, tmp_path):
    subject, knobs = random_case(number)
    sim.save(subject, tmp_path / "rig.toml")
    run = json.loads(hysterons("run", tmp_path / "rig.toml", "--json").out)
    with read(tmp_path / "rig.toml", knobs=knobs) as reader:
        follow(reader, run)
        assert offered(reader.page, tmp_path) == subject

        for knob in reader.page.locator(".knob").all():
            assert not re.search(r"[._*]", knob.locator("label").inner_text())
            knob.get_by_role("slider").press("Home")
            knob.get_by_role("slider").press("ArrowRight")
        assert offered(reader.page, tmp_path) != subject
        for button in reader.page.get_by_role("button", name="Original").all():
            button.click()
        follow(reader, run)


@pytest.mark.slow
def test_thirds_still_divides_by_three_with_a_knob_on_an_offset(read):
    with read("thirds", knobs=[("rotor.1.offset", -5, 5)]) as reader:
        remainders = []
        for name in ("one", "zero", "zero", "one"):
            reader.click(name)
            remainders.append(reader.readout)
        assert remainders == [*"1210"]


def test_the_rigs_own_value_is_a_marked_place_for_the_keys_and_the_mouse(read, tmp_path):
    with read(UNEVEN, knobs=[("rotor.1.offset", -1, 7)]) as reader:
        page = reader.page
        assert page.input_value("#knob-1") == "2.13"
        assert re.search(r"2\.13 cm.*original", page.inner_text("#value-1"))
        assert 2.13 in places_of(page)
        assert "original" not in page.inner_text("#value-1")
        mark = page.locator(".knob .own").bounding_box()
        page.mouse.click(mark["x"] + mark["width"] / 2, mark["y"] - 15)
        assert offered(page, tmp_path) == UNEVEN


@pytest.mark.slow
@pytest.mark.parametrize(
    ("knob", "own", "nearest"),
    [
        pytest.param(("rotor.1.offset", 3, 7), "2.13 cm", 3, id="below the range"),
        pytest.param(("rotor.1.offset", -3, 1), "2.13 cm", 1, id="above the range"),
        pytest.param(("rotor.1.posts", 10, 34), "−25° and 30°", 30, id="unequal posts"),
    ],
)
def test_a_knob_that_cannot_hold_the_rig_opens_off_its_scale(knob, own, nearest, read, tmp_path):
    with read(UNEVEN, knobs=[knob]) as reader:
        page = reader.page
        assert re.search(f"{own}.*off the scale", page.inner_text("#value-1"))
        assert offered(page, tmp_path) == UNEVEN
        page.press("#knob-1", "ArrowRight")
        assert offered(page, tmp_path) == sim.with_parameter(UNEVEN, knob[0], nearest)


@pytest.mark.slow
def test_a_couplings_knob_says_crossed_none_and_parallel(read):
    with read("latch", knobs=[("coupling.1.signed_arm", -4.7, 3.3)]) as reader:
        page, said = reader.page, []
        assert "rotors 1 and 2" in page.inner_text(".knob label")
        for value in (-4.7, 0, 3.3):
            page.evaluate(TURN, ["knob-1", value])
            said.append(page.get_attribute("#knob-1", "aria-valuetext").split()[:2])
        assert said == [["crossed", "4.7"], ["none"], ["parallel", "3.3"]]
        assert page.inner_text(".kinds").split() == ["crossed", "none", "parallel"]


@pytest.mark.slow
def test_both_posts_can_be_turned_past_where_the_other_stood(read, tmp_path):
    knobs = [("rotor.1.lower_post", -25, 35), ("rotor.1.upper_post", 30, 46)]
    with read(UNEVEN, knobs=knobs) as reader:
        reader.page.press("#knob-1", "End")
        reader.page.press("#knob-2", "End")
        assert offered(reader.page, tmp_path).rotors[0].posts == (35, 46)


def starting_between():
    """A rig with rotor 3 between its posts at its first point."""
    return driven(rig("between"), [0.6, 5])


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*The page cannot follow")
@pytest.mark.parametrize(
    ("subject", "knob", "cause"),
    [
        (UNEVEN, ("rotor.1.upper_post", -40, 40), "posts"),
        (UNEVEN, ("rotor.1.rest_length", -1, 7), "rest length"),
        (
            sim.with_parameter(starting_between(), "rotor.3.offset", -20),
            ("rotor.3.offset", starting_between().rotors[2].offset, 20),
            "rotor 3 rests between",
        ),
    ],
)
def test_a_place_that_cannot_be_followed_offers_no_file_and_no_authors_advice(
    subject, knob, cause, read, tmp_path
):
    with read(subject, knobs=[knob]) as reader:
        page = reader.page
        page.press("#knob-1", "Home")
        notice = page.inner_text("#notice")
        assert cause in notice and not re.search(r"video|path|comes first|[_\[]", notice)
        assert page.get_attribute("#file", "href") is None
        assert not any(page.is_visible(part) for part in ("#file", "#readout", "#holds", "#next"))
        page.get_by_role("button", name="Original").click()
        assert page.is_visible("#file") and offered(page, tmp_path) == subject


def test_a_rig_that_cannot_be_followed_as_it_is_is_refused(tmp_path):
    with pytest.raises(sim.InputError, match=r"rotor 3 rests between"):
        sim.record(starting_between(), tmp_path / "a.html", knobs=[("rotor.3.offset", -20, -10)])


@pytest.mark.slow
def test_the_rigs_own_place_never_makes_a_page_too_large(read, monkeypatch, tmp_path):
    knobs = [("rotor.1.offset", 3, 7), ("rotor.1.upper_post", 11, 42)]
    held = replace(UNEVEN, rotors=[replace(UNEVEN.rotors[0], offset=3, posts=(-25, 42))])
    markup = sim.record(held, tmp_path / "held.html", knobs=knobs).path.read_text(encoding="utf-8")
    places = json.loads(re.search(r'id="data">(.*?)</script>', markup)[1])["places"]
    sizes = [len(json.dumps(place | {"captions": None}, separators=(",", ":"))) for place in places]
    monkeypatch.setattr(live_page, "MOST_BYTES", 1.08 * sum(sizes))
    with read(UNEVEN, knobs=knobs) as reader:
        assert offered(reader.page, tmp_path) == UNEVEN


@pytest.mark.slow
def test_a_pages_link_back_returns_to_its_place_in_the_gallery(browser, tmp_path):
    rigs = [replace(scenes.build("single"), name=f"rig {number}") for number in range(5)]
    index = sim.write_gallery(rigs, tmp_path)
    with browser.new_context(viewport={"width": 390, "height": 600}) as context:
        page = context.new_page()
        page.goto(index.as_uri())
        card = page.get_by_role("listitem").last
        card.click()
        page.get_by_role("link", name="All the rigs").click()
        page.wait_for_url("**/index.html*")
        assert 0 <= card.bounding_box()["y"] < 500

        (tmp_path / "outer.html").write_text('<iframe src="rig-4.html"></iframe>')
        page.goto((tmp_path / "outer.html").as_uri())
        frame = page.frame_locator("iframe")
        frame.locator("#state[data-state]").wait_for()
        assert frame.get_by_role("link", name="All the rigs").count() == 0
