"""The window never crashes, never loses a rig, and puts an edit where the user is looking."""

import locale
import os
from pathlib import Path

import pygame
import pytest

import sim
from sim.view.frame.rod import handle_area
from sim.view.window import loop
from sim.view.window.dialogs import FileChooser
from tests.reference import bench, rig, survey
from tests.view.window.monkey import sitting


@pytest.mark.slow
@pytest.mark.parametrize("seed", survey([2], [2, 7]))
def test_a_monkey_raises_nothing_and_does_edit(seed, monkeypatch):
    edits = []
    edit = loop.Document.edit
    monkeypatch.setattr(loop.Document, "edit", lambda *given: edits.append(1) or edit(*given))
    assert sitting(seed, count := survey(250, 500)).events >= count
    assert edits


@pytest.mark.slow
@pytest.mark.parametrize("size", [(1024, 600), (1600, 900), (640, 900), (100, 30)])
def test_a_resize_between_two_frames_lays_out_the_window_and_its_dialog_anew(sit, size):
    user = sit(rig("latch"))
    user.press(pygame.K_h)
    user.resize(size)
    whole = pygame.Rect(0, 0, *map(max, size, loop.SMALLEST))
    assert user.window.inspector.area.bottomright == whole.bottomright
    assert whole.contains(user.window.dialog.buttons["Close"].rect)


@pytest.mark.slow
def test_save_works_in_a_locale_that_is_not_installed(sit, monkeypatch):
    monkeypatch.setenv("LC_ALL", "xx_XX.UTF-8")
    earlier, user = locale.setlocale(locale.LC_ALL), sit(rig("latch"))
    user.click("Save")
    user.resize((900, 600))
    user.save_as("kept")
    assert sim.load("kept.toml") == rig("latch")
    assert (os.environ["LC_ALL"], locale.setlocale(locale.LC_ALL)) == ("xx_XX.UTF-8", earlier)


@pytest.mark.slow
@pytest.mark.parametrize("rigs", [["latch"], ["latch", "mod2"], []])
def test_escape_never_quits(sit, rigs):
    user = sit(*rigs)
    for _ in range(4):
        user.press(pygame.K_ESCAPE)
        assert user.window.open


@pytest.mark.parametrize("error", [ZeroDivisionError, KeyboardInterrupt, SystemExit])
def test_an_unsaved_rig_is_written_before_any_exception_ends_the_window(
    error, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    frames = [[], [pygame.Event(pygame.KEYDOWN, key=pygame.K_UP, mod=0, unicode="")]]

    def events():
        if not frames:
            raise error
        return frames.pop(0)

    monkeypatch.setattr(pygame.event, "get", events)
    with pytest.raises(error):
        sim.watch("latch")
    (file,) = tmp_path.iterdir()
    assert sim.load(file).rotors[0].offset == -7.6
    assert file.name in capsys.readouterr().err


def test_the_handle_moves_the_rod_even_if_a_foot_stands_right_above_it(sit):
    user = sit(lone := bench([(-30, 30, 0)], path=[0, 10, -10]))
    user.click("Build")
    handle = handle_area(user.bench.picture.view, user.seen, user.window.widgets.unit)
    x, y = round(user.handle("rotor.1.offset")[0]), handle.top
    assert handle.collidepoint(x, y)
    user.drag((x, y), (x + 40, y))
    user.wait(1)
    assert (user.session.rig, user.seen.drive > 1) == (lone, True)
    x, y = map(round, user.handle("rotor.1.offset"))
    user.drag((x, y - 5), (x + 40, y - 5))
    assert user.session.rig.rotors[0].offset > 1


@pytest.mark.slow
def test_the_arrow_keys_change_the_part_that_the_panel_shows(sit):
    user = sit(rig("latch"))
    user.click("Build", "▶")
    user.press(pygame.K_UP)
    assert [rotor.offset for rotor in user.session.rig.rotors] == [-8.1, -15.9]
    user.click("▶")
    user.press(pygame.K_DOWN)
    assert user.session.rig.couplings[0].arm == 4.2
    user.click("+ Rotor")
    user.press(pygame.K_UP)
    assert [rotor.offset for rotor in user.session.rig.rotors] == [-8.1, -15.9, 0.5]
    user.click("Drive")
    before = user.session.rig
    user.press(pygame.K_UP)
    assert user.session.rig is before


@pytest.mark.slow
def test_a_typing_error_stays_at_its_field_until_it_is_corrected(sit):
    user = sit(rig("latch"))
    user.click("Build")
    user.fill(offset="-7x")
    inspector = user.window.inspector
    assert list(inspector.errors) == ["offset"]
    assert "'-7x'" in inspector.errors["offset"] and "number" in inspector.errors["offset"]
    assert inspector.fields["offset"].get_text() == "-7x"
    user.type("-7")
    assert (inspector.errors, user.session.rig.rotors[0].offset) == ({}, -7)
    user.fill(arm="0")
    user.press(pygame.K_ESCAPE)
    assert (inspector.errors, inspector.fields["arm"].get_text()) == ({}, "6.3")


def test_a_complaint_goes_with_the_next_action(sit):
    user = sit(rig("latch"))
    user.click("Undo")
    assert "nothing to undo" in user.window._footer()
    user.press(pygame.K_UP)
    assert "nothing to undo" not in user.window._footer()


@pytest.mark.slow
def test_the_graph_gains_a_state_that_only_a_held_rotor_leads_to(sit):
    user = sit(bench([(-10, 10, 0), (-10, 10, -2)], path=[0, 12, -12]))
    assert "-+" not in sim.graph(user.session.rig).states
    user.press(pygame.K_F5)
    user.press(pygame.K_1)
    user.slide_to(6)
    assert user.slide_to(1) == "-+"
    user.press(pygame.K_1)
    user.await_work()
    user.await_work()
    assert not user.bench.picture._drawings_with_present_state(user.seen).lacks("-+")


def test_shortcuts_work_on_a_cyrillic_layout(sit):
    sim.save("latch", "mine.toml")
    user = sit("mine.toml")
    user.press(pygame.K_UP)
    user.press(ord("ы"), mod=pygame.KMOD_LCTRL, scancode=pygame.KSCAN_S)
    assert sim.load(Path("mine.toml")).rotors[0].offset == -7.6
    user.press(ord("щ"), mod=pygame.KMOD_LCTRL, scancode=pygame.KSCAN_O)
    assert isinstance(user.window.dialog, FileChooser)
