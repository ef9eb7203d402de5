"""Building in the window, and losing nothing."""

import re
from pathlib import Path

import pygame
import pytest

import sim
from sim.view.frame.rod import stop_areas
from sim.view.window.actions import actions_of, key_of
from tests.reference import DATA, driven, rig

COMMENTED = "# mine\n" + (DATA / "latch.toml").read_text(encoding="utf-8").replace(
    "arm = 4.7", "arm = 4.7  # ℓ"
)


@pytest.mark.slow
@pytest.mark.parametrize("size", [(1280, 760), (1024, 600)])
def test_the_latch_is_built_driven_and_saved_with_the_mouse(size, sit, hysterons):
    user = sit(size=size)
    user.build_the_latch()
    user.click("Record a path, or stop")
    assert [user.slide_to(drive) for drive in (10, 0, 32, 0)] == ["+-", "+-", "++", "--"]
    user.click("Expect these states", "Save")
    user.save_as("mine")
    built, latch = sim.load("mine.toml"), rig("latch")
    assert (built.rotors, built.couplings, built.drive.expect) == (
        latch.rotors,
        latch.couplings,
        latch.drive.expect,
    )
    assert built.drive.path == pytest.approx(latch.drive.path, abs=0.25)
    assert hysterons("test", "mine.toml").out.startswith("passed")


def test_a_latch_that_no_longer_latches_turns_red_at_once_and_keeps_its_expect(sit):
    user = sit(rig("latch"))
    user.click("Build")
    user.fill(offset=-10)
    assert user.seen.status.alarming and re.match("✗.*expected", user.seen.status.words)
    user.await_work()
    assert re.search(r"point 3\b", user.seen.status.notes[0])
    user.press(pygame.K_w)
    assert sim.load("latch-1.toml").drive == rig("latch").drive
    user.click("Undo")
    assert (user.session.rig, user.seen.status.alarming) == (rig("latch"), False)
    user.press(pygame.K_y, mod=pygame.KMOD_LCTRL)
    assert user.session.rig.rotors[0].offset == -10


@pytest.mark.slow
def test_posts_offsets_and_arms_are_dragged_and_each_drag_is_one_undo(sit):
    user = sit(rig("latch"))
    user.click("Build")
    for name, (dx, dy) in {
        "rotor.2.offset": (2, 0),
        "rotor.2.upper_post": (-0.5, 0),
        "coupling.1.arm": (0, -1),
    }.items():
        (x, y), scale = user.handle(name), user.bench.picture.view.scale
        user.drag((x, y), (x + dx * scale, y - dy * scale))
    edited = user.session.rig
    assert edited.rotors[1].offset == pytest.approx(-14.4, abs=0.1)
    assert edited.rotors[1].posts == pytest.approx((-38.8, 33), abs=2)
    assert edited.couplings[0].arm == pytest.approx(4.7 - 0.95, abs=0.15)
    user.click("Undo", "Undo", "Undo")
    assert user.session.rig == rig("latch")


@pytest.mark.slow
def test_parts_come_and_go_and_a_wrong_value_is_said(sit):
    user = sit("latch")
    user.click("Build", "+ Rotor", "+ Spring")
    user.fill(first_rotor=1)
    user.click("0.07, 2.5")
    assert user.session.rig.springs == (
        sim.Spring(rotors=(1, 3), arms=(2, 2), stiffness=0.07, rest_length=17.7),
    )
    user.fill(stiffness="soft")
    assert re.search("'soft'.*number", user.window.inspector.errors["stiffness"])
    user.click("◀", "◀", "◀", "Remove")
    left = user.session.rig
    assert (left.couplings, left.springs[0].rotors, left.springs[0].rest_length) == (
        (),
        (1, 2),
        2.5,
    )
    assert (left.drive.expect[1], left.label_of("+-")) == ("+*", "set")
    user.click("Remove", "Remove")
    assert user.session.document.rig is None


@pytest.mark.slow
def test_one_cycle_counts_and_the_stops_bound_the_rod(sit):
    user = sit("counter")
    user.press(pygame.K_SPACE)
    for count in "12":
        user.click("One cycle")
        while user.session.manual.waypoints:
            user.session.advance(0.02)
        assert user.session.rig.label_of(user.seen.settled) == count
    user.slide_to(12)
    assert user.seen.drive == 7.6
    view = user.bench.picture.view
    at = stop_areas(view, user.seen, user.bench.picture.unit)[1].center
    user.drag(at, (at[0] + 2 * view.scale, at[1]))
    assert user.session.stops == (-7.6, pytest.approx(9.6, abs=0.15))
    user.click("Limit the rod's travel")
    user.slide_to(12)
    assert user.seen.drive == pytest.approx(12, abs=0.2)


@pytest.mark.slow
def test_a_flight_does_not_look_like_a_rest_and_the_cause_of_a_rest_is_shown(sit):
    user = sit(driven(rig("between"), [-5, 0]))
    user.click("Limit the rod's travel")
    assert not user.seen.status.alarming
    user.slide_to(0.6)
    user.wait(3)
    user.await_work()
    assert (user.seen.look(2), "between-posts" in user.seen.status.notes[0]) == ("?", True)
    user.session.move_rod(20)
    user.wait(0.15, 0.05)
    assert "~" in map(user.seen.look, range(3))


def test_a_file_keeps_its_comments_and_is_read_again_even_after_it_was_broken(sit):
    (file := Path("mine.toml")).write_text(COMMENTED, encoding="utf-8")
    user = sit(file)
    user.press(pygame.K_UP)
    user.press(pygame.K_s, mod=pygame.KMOD_LCTRL)
    assert file.read_text(encoding="utf-8") == COMMENTED.replace("-8.1", "-7.6")
    file.write_text(COMMENTED.replace("4.7", "4,7"), encoding="utf-8")
    user.wait(7)
    assert "syntax error" in user.window._footer() and user.session.rig.rotors[0].offset == -7.6
    user.click("Save", "Cancel")
    assert "4,7" in file.read_text(encoding="utf-8")
    file.write_text(COMMENTED.replace("4.7", "4.25"), encoding="utf-8")
    user.wait(0.4)
    assert (user.session.rig.couplings[0].arm, user.session.document.unsaved) == (4.25, False)


@pytest.mark.slow
def test_quitting_asks_about_unsaved_changes_and_save_as_about_a_file(sit):
    user = sit(rig("latch"))
    user.press(pygame.K_UP)
    user.send(pygame.QUIT)
    user.click("Cancel")
    Path("taken.toml").write_text("kept", encoding="utf-8")
    user.send(pygame.QUIT)
    user.click("Save")
    user.save_as("taken.toml")
    assert (user.window.open, Path("taken.toml").read_text(encoding="utf-8")) == (True, "kept")
    user.click("Replace")
    assert (user.window.open, sim.load("taken.toml").rotors[0].offset) == (False, -7.6)


def test_every_action_has_its_own_key_and_a_menu_that_works(sit):
    user = sit("latch")
    actions = actions_of(user.window, user.window.files)
    assert len({action.key for action in actions}) == len(actions)
    user.click("View ▾", "Transition graph")
    assert "graph" in user.bench.picture.places
    user.press(pygame.K_F5)
    assert "graph" not in user.bench.picture.places


@pytest.mark.parametrize(
    ("fields", "key"),
    [
        ({"key": ord("&"), "unicode": "&", "scancode": pygame.KSCAN_1}, "1"),  # French
        ({"key": ord("é"), "unicode": "é", "scancode": pygame.KSCAN_2}, "2"),
        ({"key": ord("6"), "unicode": "-", "scancode": pygame.KSCAN_6}, "-"),
        (
            {"key": ord("6"), "unicode": "6", "scancode": pygame.KSCAN_6, "mod": pygame.KMOD_SHIFT},
            "6",
        ),
        ({"key": ord("w"), "unicode": "w", "scancode": pygame.KSCAN_Z}, "W"),
        ({"key": ord("+"), "unicode": "+", "scancode": pygame.KSCAN_RIGHTBRACKET}, "+"),  # German
        ({"key": ord("z"), "scancode": pygame.KSCAN_Y, "mod": pygame.KMOD_CTRL}, "Ctrl+Z"),
    ],
)
def test_keys_go_by_what_is_printed_on_them(fields, key):
    assert key_of(pygame.Event(pygame.KEYDOWN, fields)) == key
