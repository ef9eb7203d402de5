"""Real key and mouse events go through SDL's queue, and the rig answers."""

import pygame
import pytest

import scenes
import sim
from tests.reference import rig


@pytest.mark.slow
def test_dragging_the_rod_sets_and_releases_the_latch(sit):
    user = sit(rig("latch"))
    assert [user.slide_to(drive) for drive in (10, 0, 32, 0)] == ["+-", "+-", "++", "--"]
    assert user.seen.predicted == "--"


def test_arrow_keys_flip_a_rotor_only_past_its_threshold(sit):
    user = sit(rig("latch"))
    user.press(pygame.K_RIGHT, 13)
    user.wait(2)
    assert (user.seen.drive, user.state) == (pytest.approx(6.5), "--")
    user.press(pygame.K_RIGHT, 2)
    user.wait(3)
    assert user.state == "+-"


def test_holding_a_rotor_measures_the_others_threshold(sit):
    user = sit(rig("latch"))
    bar = user.bench.picture.bench.point(user.bench.picture.view, 0, 3, -18.3)
    user.drag(bar, bar)
    assert [user.slide_to(drive) for drive in (24.5, 27)] == ["--", "-+"]  # γ₂⁺(−) = 25.37
    user.press(pygame.K_1)
    user.wait(1)
    assert user.state[0] == "+"


def test_an_adjusted_rig_responds_and_is_saved_for_run(sit, hysterons):
    user = sit(rig("latch"))
    user.press(pygame.K_UP, 4)
    assert user.slide_to(6) == "+-"
    user.press(pygame.K_w, 2)
    events = hysterons("run", "latch-2.toml", "--json").json["events"]
    assert events[0]["drive"] == pytest.approx(6.8486389 - 2)
    assert sim.load("latch-1.toml").rotors[0].offset == -6.1


@pytest.mark.slow
def test_posts_cannot_be_pushed_past_each_other(sit):
    user = sit(rig("latch"))
    user.press(pygame.K_TAB, 2)
    user.press(pygame.K_UP, 80)
    assert user.seen.rig.rotors[0].posts == (18.2, 18.3)


def test_pause_step_speed_scrub_and_restart(sit):
    user = sit(rig("latch"))
    user.press(pygame.K_SPACE)
    user.wait(1)
    assert user.session.time == 0
    for after in ("+-", "++"):
        user.press(pygame.K_n)
        user.wait(2)
        assert (user.state, user.session.paused) == (after, True)
    user.press(pygame.K_b)
    assert user.state == "+-"
    user.press(pygame.K_r)
    user.press(pygame.K_F12)  # With no captions to read, nothing holds the run up.
    user.press(pygame.K_SPACE)
    user.press(pygame.K_PLUS, 2)
    user.wait(1)
    assert user.session.time == pytest.approx(4)
    plot = user.bench.picture.places["time"]
    user.drag(plot.center, (plot.right + 50, plot.centery))
    assert (user.session.time, user.state) == (user.session.playback.duration, "--")


def test_the_menu_opens_a_scene_and_escape_leads_back(sit):
    user = sit(rig("latch"), rig("mod2"))
    user.press(pygame.K_RIGHT)
    user.press(pygame.K_RETURN)
    assert user.state == "---+"
    user.press(pygame.K_ESCAPE)
    assert (type(user.window.dialog).__name__, user.window.open) == ("SceneMenu", True)


def test_a_screenshot_has_the_size_of_the_resized_window(sit):
    user = sit(rig("latch"))
    user.window.native.size = 900, 600
    user.wait(0.2)
    user.press(pygame.K_s)
    assert pygame.image.load("latch-1.png").size == (900, 600)


@pytest.mark.slow
def test_the_view_follows_the_wall_until_it_is_panned(sit):
    user = sit(scenes.build("counter:40"))
    for _ in range(30):
        user.press(pygame.K_n)
    user.wait(2)
    assert 29 in user.bench.picture.view.rotors and 0 not in user.bench.picture.view.rotors
    row = user.bench.picture.places["numbers"].bottom + 1
    user.drag((40, row), (5000, row))
    assert 0 in user.bench.picture.view.rotors
    shown = len(user.bench.picture.view.rotors)
    user.send(pygame.MOUSEWHEEL, x=0, y=-4)
    assert len(user.bench.picture.view.rotors) > shown


@pytest.mark.slow
@pytest.mark.parametrize("rate", [None, 20])
def test_a_rest_between_the_posts_is_shown(sit, rate):
    user = sit(rig("between"), rate=rate)
    user.press(pygame.K_PLUS, 4)
    user.wait(2)
    assert user.state == "--?"
    assert user.seen.angle(2) == pytest.approx(-37.3203, abs=0.01)
    assert user.seen.status.alarming and "between-posts" in user.seen.status.notes[0]
    assert user.seen.look(2) == "?"
