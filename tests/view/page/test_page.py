"""The live page, in a real browser."""

import re
from dataclasses import replace
from random import Random

import pytest

import scenes
import sim
from sim.view.page import atlas
from tests.patience import PATIENCE
from tests.reference import bench, driven, rig, survey
from tests.synthetic import random_rig


def random_path(subject, moves, seed=0):
    """Mostly long moves, since short ones flip little."""
    rng, low, high = Random(seed), min(subject.drive.path), max(subject.drive.path)
    points = (rng.choice([low, high, *[rng.uniform(low, high)] * 3]) for _ in range(moves))
    return [subject.drive.path[0], *(min(max(round(x, 1), low), high) for x in points)]


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", survey(["mod2"], ["latch", "counter", "mod2", "lock", "combination_lock"])
)
def test_random_moves_give_the_engines_states(name, read):
    subject = scenes.build(name)
    path = random_path(subject, survey(20, 200))
    states = sim.simulate(driven(subject, path)).states
    with read(subject) as reader:
        assert tuple(map(reader.slide, path)) == states and len(set(states)) > 2
        assert reader.file.stat().st_size < 500_000


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*The page cannot follow")
@pytest.mark.parametrize("seed", range(survey(2, 4)))
def test_a_random_rig_gives_the_engines_states_for_as_long_as_it_is_on_its_posts(seed, read):
    subject = driven(random_rig(seed, 4), [0.05, 21.35, -17.9])
    path = random_path(subject, survey(25, 60), seed)
    run = sim.simulate(driven(subject, path))
    end = next((event.point for event in run.events if "?" in event.after), len(path))
    with read(subject) as reader:
        assert tuple(map(reader.slide, path[:end])) == run.states[:end]


@pytest.mark.slow
def test_flips_take_time_and_no_turn_of_a_quick_hand_is_lost(read):
    with read("latch", motion="no-preference", clock=True) as reader:
        assert [reader.slide(drive) for drive in (10, 0)] == ["--", "--"]
        assert reader.page.get_attribute("#state", "aria-busy") == "true"
        reader.page.clock.run_for(3000)
        assert (reader.state, reader.readout) == ("+-", "set")


@pytest.mark.slow
def test_inputs_the_keyboard_and_the_pointer_all_move_the_rod(read):
    with read("latch") as reader:
        page = reader.page
        reader.click("set")
        assert reader.readout == "set"
        page.get_by_role("slider", name="Position of the rod").press("End")
        assert (reader.state, reader.readout) == ("++", "releasing")
        page.keyboard.press("Home")
        page.keyboard.press("ArrowRight")
        assert (reader.readout, page.input_value("#drive")) == ("released", "0.1")
        assert "minus, minus" in page.get_by_role("status").text_content()

        box = page.locator("#bench").bounding_box()
        handle = page.get_by_text("γ = 0.1").bounding_box()
        page.mouse.move(handle["x"], handle["y"])
        page.mouse.down()
        page.mouse.move(handle["x"] + 0.15 * box["width"], handle["y"], steps=4)
        page.mouse.up()
        assert reader.state == "+-"
        assert page.locator("#graph .node.present").text_content() == "+−"
        assert "γ ≤ 30.46" in page.locator("#holds").inner_text()


@pytest.mark.slow
@pytest.mark.parametrize(("name", "rate"), [("counter", None), ("pulses", None), ("latch", 900)])
def test_the_run_that_is_played_ends_as_the_engines_does(name, rate, read):
    with read(name, rate=rate) as reader:
        reader.click("Play the run")
        assert reader.state == sim.simulate(name, rate=rate).states[-1]
        reader.click("Start again")
        assert reader.state == scenes.build(name).drive.start


def test_a_rest_between_the_posts_stops_the_rod_and_is_said(read):
    with (
        pytest.warns(UserWarning, match=r"rotor 3\b.*between"),
        read(driven(rig("between"), [-5, 5])) as reader,
    ):
        assert reader.slide(0.6)[2] == "?"
        assert "between" in reader.page.get_by_role("alert").inner_text()
        reader.click("Start again")
        assert "?" not in reader.state and reader.page.is_enabled("#drive")


def test_names_and_labels_stay_text_and_fit_a_phone(read):
    odd, latch = "</script><img src=x onerror=alert(1)>&amp;{{ 1 }}" + "W" * 60, rig("latch")
    machine = sim.Machine(rest=0, start=odd, inputs={odd: [10]}, next={odd: {}})
    subject = replace(latch, name=odd, description=odd, labels={"--": odd}, machine=machine)
    with read(subject, width=390) as reader:
        assert reader.page.inner_text("h1") == reader.readout == odd
        reader.click(odd)
        assert (reader.state, reader.readout) == ("+-", odd)
        assert reader.page.locator("img").count() == 0
        assert reader.page.evaluate("document.documentElement.scrollWidth") <= 390


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["counter:400"], "too many states"),
        (["pair", "--path", "3"], r"never.* 3 cm"),
        (["latch", "--fps", "20"], "--fps.*video"),
    ],
)
def test_what_cannot_be_a_page_is_refused_with_the_reason(words, message, hysterons, tmp_path):
    result = hysterons("record", *words, "-o", tmp_path / "page.html")
    assert result.status == 2 and re.search(message, " ".join(result.err.split()))
    assert not list(tmp_path.iterdir())


def test_too_many_states_are_said(monkeypatch, tmp_path):
    monkeypatch.setattr(atlas, "MAX_STATES", 10)
    nested = bench([(-post, post, 0) for post in (10, 20, 30, 40)], path=[0, 20, -20])
    with pytest.raises(sim.InputError, match=r"too many states.*\b10\b"):
        sim.record(nested, tmp_path / "page.html")


def test_a_notebook_shows_the_page_in_a_frame(browser, tmp_path):
    html = sim.record("latch", tmp_path / "latch.html")._repr_html_()
    with browser.new_context(reduced_motion="reduce") as context:
        context.set_default_timeout(1000 * PATIENCE)
        (page := context.new_page()).set_content(html)
        frame = page.frame_locator("iframe")
        frame.get_by_role("button", name="set", exact=True).click()
        assert frame.locator('#state[aria-busy="false"]').get_attribute("data-state") == "+-"


@pytest.mark.slow
def test_the_gallery_links_to_a_page_and_a_picture_of_every_scene(hysterons, tmp_path, monkeypatch):
    monkeypatch.setattr(scenes, "LISTED", survey(scenes.LISTED[::5], scenes.LISTED))
    site = tmp_path / "site"
    assert hysterons("scenes", "-o", site).status == 0
    index = (site / "index.html").read_text(encoding="utf-8")
    linked = re.findall(r'(?:href|src)="([\w-]+\.(?:html|png))"', index)
    assert len(linked) == 2 * len(scenes.LISTED)
    assert {*linked, "index.html"} == {file.name for file in site.iterdir()}
