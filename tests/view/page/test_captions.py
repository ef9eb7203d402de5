"""The live page's captions, in a real browser."""

import pytest

import scenes
import sim
from sim.view.page import captions, page
from tests.reference import driven, survey
from tests.synthetic import random_rig
from tests.view.page.test_page import random_path

TURN_BACK = """() => {
  const [caption, earlier] = ["caption", "earlier"].map((id) => document.getElementById(id));
  const texts = [caption.textContent];
  while (earlier.getAttribute("aria-disabled") === "false") {
    earlier.click();
    texts.unshift(caption.textContent);
  }
  return texts;
}"""

LIT = """(selector) => [...document.querySelectorAll(`#bench ${selector}.glow`)].map(
  (glow) => getComputedStyle(glow).visibility === "visible")"""


def captions_of_the_run(reader):
    reader.click("Play the run")
    return reader.page.evaluate(TURN_BACK)


def texts_of(subject, **options):
    return [step.text for step in sim.explain(subject, **options)]


@pytest.mark.parametrize(
    "name",
    survey(
        ["latch", "mod2", "thirds"], ["latch", "mod2", "thirds", "counter", "converter", "lock"]
    ),
)
def test_a_scenes_captions_are_the_explainers(name, read):
    with read(name) as reader:
        assert captions_of_the_run(reader) == texts_of(name)


@pytest.mark.parametrize(("name", "rate"), [("pulses", None), ("latch", 900)])
def test_a_run_in_time_has_the_explainers_captions(name, rate, read):
    with read(name, rate=rate) as reader:
        assert captions_of_the_run(reader) == texts_of(name, rate=rate)


@pytest.mark.filterwarnings("ignore:.*The page cannot follow")
@pytest.mark.parametrize("source", ["mod2", "converter", *range(survey(3, 12))])
def test_captions_along_a_random_path_are_the_explainers(source, read):
    if isinstance(source, str):
        subject = scenes.build(source)
    else:
        subject = driven(random_rig(source, 4), [0.05, 21.35, -17.9])
    subject = driven(subject, random_path(subject, 40))
    steps = sim.explain(subject)
    # The page stops where a rotor rests between its posts.
    end = next((n + 1 for n, step in enumerate(steps) if "?" in step.after), len(steps))
    with read(subject) as reader:
        assert captions_of_the_run(reader) == [step.text for step in steps[:end]]


@pytest.mark.parametrize("width", [390, 1280])
def test_a_caption_is_announced_lights_its_parts_and_moves_nothing(width, read):
    with read("mod2", width=width) as reader:
        live = reader.page.locator("#caption[aria-live=polite]")
        place = reader.page.locator("#buttons").bounding_box()
        assert not any(reader.page.evaluate(LIT, ""))
        reader.slide(13)
        assert "15.37" in live.inner_text() and "10.88" in live.inner_text()
        assert reader.page.locator("#buttons").bounding_box() == place
        first = sim.explain("mod2")[0]
        assert reader.page.evaluate(LIT, "line") == [n in first.rotors for n in (1, 2, 3, 4)]
        named = [tuple(sorted(link.rotors)) in first.pairs for link in scenes.build("mod2").links]
        assert reader.page.evaluate(LIT, "polyline") == named and any(named)


def test_the_played_run_waits_for_each_caption_to_be_read(read):
    first, second, *_ = texts_of("latch")
    with read("latch", motion="no-preference", clock=True) as reader:
        reader.click("Play the run")
        seen = []
        for _ in range(30):
            reader.page.clock.run_for(500)
            seen.append(reader.page.inner_text("#caption"))
        assert seen.count(first) / 2 >= len(first.split()) / 4
        assert second in seen


def test_a_hand_that_moves_on_does_not_wipe_out_the_reason_for_a_flip(read):
    first, second, *_ = texts_of("latch")
    with read("latch", clock=True) as reader:
        for drive in (10, 3, 2, 0):
            reader.slide(drive)
        assert reader.page.inner_text("#caption") == first
        reader.page.clock.run_for(15_000)
        assert reader.page.evaluate(TURN_BACK) == [first, second]


def test_with_too_many_cases_a_rotor_is_compared_with_itself_alone(read, monkeypatch):
    monkeypatch.setattr(captions, "MOST_CASES", 0)
    with read("latch") as reader:
        falling = next(text for text in captions_of_the_run(reader) if "9.35" in text)
        assert "4.99" in falling and "1.52" not in falling


def test_a_page_with_no_room_for_captions_still_plays(read, monkeypatch):
    monkeypatch.setattr(page, "MOST_CAPTION_BYTES", 0)
    with read("latch") as reader:
        assert reader.slide(10) == "+-"
        assert not reader.page.is_visible("#caption")
