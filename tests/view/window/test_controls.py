"""The toolbar's four buttons, the help, and homework that shows its task."""

from dataclasses import replace
from pathlib import Path

import pygame
import pytest

import scenes
import sim
from sim.view.window.document import Document
from tests.view.window.test_lecture import on_screen

TARGETS = Path(__file__).parents[3] / "assets" / "targets"


def finish_cycle(user):
    user.click("One cycle")
    for _ in range(600):  # It waits for each caption to be read.
        user.session.advance(0.1)
    assert not user.session.manual.waypoints


def test_the_toolbar_has_four_buttons_beside_its_menus(sit):
    user = sit("latch")
    buttons = user.window.toolbar.buttons
    assert [text for text in buttons if "▾" not in text] == ["Play", "Step", "Reset", "Build"]
    assert buttons["Play"].text == "Pause"
    user.click("Play")
    assert buttons["Play"].text == "Play"


def test_reset_waits_and_clears_the_count_and_the_work(sit):
    user = sit("mod2")
    finish_cycle(user)
    assert user.seen.count.cycles == 1 and user.seen.forces().work > 1
    user.click("Reset")
    user.wait(1)
    assert (user.seen.time, user.seen.count.cycles, user.seen.forces().work) == (0, 0, 0)
    assert user.state == user.session.rig.drive.start


@pytest.mark.slow
@pytest.mark.parametrize(("start", "drive"), [("-", 0), ("+", 0), ("-", 3), ("+", 10)])
def test_one_cycle_does_the_work_of_the_loop_wherever_it_begins(start, drive, sit):
    path = sim.Drive(start=start, path=[drive, 10, -10])
    user = sit(replace(scenes.build("single"), drive=path))
    user.click("Reset")
    finish_cycle(user)
    assert (user.state, user.seen.drive) == (start, drive)
    assert user.seen.forces().work == pytest.approx(9.68, abs=0.01)


def test_a_step_also_stops_where_a_cycle_ends(sit):
    user = sit("mod2")
    user.click("Reset")
    path = user.session.rig.drive.path
    at_home = []
    for _ in range(40):
        user.session.step_on()
        while user.session.is_playing:
            user.session.advance(1)
        if user.seen.drive == pytest.approx(path[2]) and user.seen.count.cycles:
            at_home.append((user.seen.count.cycles, user.seen.readout.text))
    assert list(dict.fromkeys(at_home))[:2] == [(1, "odd"), (2, "even")]


@pytest.mark.parametrize("key", [pygame.K_h, pygame.K_F1])
def test_the_key_that_opens_the_help_closes_it(key, sit):
    user = sit("single")
    user.press(key)
    assert user.window.dialog
    user.press(key)
    assert not user.window.dialog


def test_a_parameter_is_named_only_while_it_is_changed(sit):
    user = sit("latch")
    user.press(pygame.K_RIGHT)
    assert "offset" not in user.window._footer()
    user.press(pygame.K_UP)
    assert "offset" in user.window._footer() and "−7.6" in user.window._footer()
    user.click("Undo")
    assert "−7.6" not in user.window._footer()


def test_a_new_title_alone_is_a_change():
    document = Document(scenes.build("latch"))
    document.edit(replace(document.rig, title="Mine"))
    assert document.rig.title == "Mine" and document.unsaved


@pytest.mark.slow
@pytest.mark.parametrize("task", ["latch", TARGETS / "latch.toml"])
def test_homework_shows_its_path_plays_it_and_saves_it(task, sit):
    user = sit(against=task)
    assert "0 | −− | 10 | +− | 0 | +− | 32 | ++ | 0 | −−" in on_screen(user)
    user.build_the_latch()
    user.click("+ Rotor", "Remove", "Play")
    assert user.session.playback.report.engine.states == ("--", "+-", "+-", "++", "--")
    user.click("Save")
    user.save_as("ada.toml")
    drive = sim.load("ada.toml").drive
    assert (drive.path, drive.expect) == ((0, 10, 0, 32, 0), ("--", "+-", "+-", "++", "--"))


def test_a_rig_with_too_few_rotors_still_gets_the_tasks_path(sit):
    user = sit("single", against="latch")
    assert user.session.playback.rig.drive.path == (0, 10, 0, 32, 0)
    user.click("Undo")
    assert user.session.rig == scenes.build("single")


@pytest.mark.slow
@pytest.mark.parametrize("task", sorted(TARGETS.glob("*.toml")), ids=lambda path: path.stem)
def test_rotors_can_be_added_and_removed_under_any_task(task, sit, monkeypatch):
    user = sit(against=task)
    monkeypatch.setattr(user.session, "marking", type(user.session.marking)(lambda *_, **__: None))
    user.press(pygame.K_a, times=5)
    user.press(pygame.K_DELETE, times=3)
    assert len(user.session.rig.rotors) == 2
    assert "Your task" in on_screen(user)
