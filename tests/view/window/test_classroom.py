"""The window in front of a class: the rod's handle, inputs, presenting, sliders and the menu."""

import pygame
import pytest

import scenes
import sim
from sim.view import palette
from sim.view.frame.rod import handle_area
from sim.view.readout import input_marks, readout_of
from tests.reference import CASES


def handle_of(user):
    picture = user.bench.picture
    return handle_area(picture.view, user.seen, picture.unit)


def readout(user):
    return readout_of(user.seen.rig, user.seen.at_last_rest or user.seen.settled)


def give(user, name):
    """Click an input's button, and return each thing that the readout says until it is over."""
    at = user.bench.picture.buttons[name].center
    user.drag(at, at)
    said = []
    while user.session.manual.waypoints:
        user.session.advance(0.02)
        if abs(user.seen.drive - user.seen.rig.machine.rest) > 0.3:
            said.append(readout(user))
    return set(said), readout(user)


@pytest.mark.parametrize("name", ["single", "latch", "combination_lock", "counter:12"])
@pytest.mark.parametrize("size", [(1280, 760), (1024, 600), (700, 1000)])
def test_the_handle_is_seen_and_asks_to_be_dragged_until_it_is(name, size, sit):
    user = sit(name, size=size)
    handle, top = handle_of(user), user.window.inspector.area.top
    pixel = user.window.native.get_surface().get_at((handle.left + 1, handle.top + top + 1))
    assert pixel == pygame.Color(palette.ALERT) and user.seen.untouched
    first, scale = user.seen.drive, user.bench.picture.view.scale
    step = -2 if first == max(user.seen.travel) else 2
    user.drag(handle.center, (handle.centerx + step * scale, handle.centery))
    user.wait(0.6)
    assert not user.seen.untouched and user.seen.drive == pytest.approx(first + step, abs=0.25)


def test_the_latch_is_set_and_released_and_its_readout_waits_for_the_rod(sit):
    user = sit("latch")
    assert input_marks(user.seen.rig) == {0: "rest", 10: "set", 32: "release"}
    assert give(user, "set") == ({"released"}, "set")
    assert give(user, "release") == ({"set"}, "released")


def test_the_lock_opens_for_its_combination(sit):
    user = sit("combination_lock")
    assert [give(user, name)[1] for name in ("tap", "push", "pull", "tap")] == [
        *("shut", "pushed", "pulled", "open")
    ]


@pytest.mark.parametrize("name", scenes.NAMES)
def test_no_readout_says_between_states_of_rotors_on_their_posts(name):
    rig = scenes.build(name)
    states = {event.after for event in sim.simulate(rig).events if "?" not in event.after}
    assert "between states" not in {readout_of(rig, state) for state in states}


def test_one_key_presents_with_a_larger_bench_and_escape_ends_it(sit):
    user = sit("mod2", size=(1024, 600))
    usual = user.bench.picture.view.scale
    user.press(pygame.K_F11)
    user.wait(0.4)
    assert user.bench.picture.view.scale > usual and set(user.bench.picture.places) == {"numbers"}
    user.press(pygame.K_ESCAPE)
    user.wait(0.4)
    assert "graph" in user.bench.picture.places


def test_a_slider_moves_an_offset_in_one_step_to_undo(sit):
    user = sit("latch")
    user.click("Build")
    track = user.window.inspector.sliders["offset"].track
    user._drag(track.center, (track.left + round(0.75 * track.width), track.centery))
    assert user.session.rig.rotors[0].offset == pytest.approx(15.2, abs=0.3)
    user.click("Undo")
    assert user.session.rig == scenes.build("latch")


@pytest.mark.parametrize(("arms", "kind"), [((3, 3), "parallel"), ((3, -3), "crossed")])
def test_a_line_from_one_bar_to_another_becomes_a_coupling(arms, kind, sit):
    user = sit("uncoupled")
    user.click("Build")
    picture = user.bench.picture
    user.drag(
        *(
            picture.bench.point(picture.view, rotor, -0.8 * arm, user.seen.angle(rotor))
            for rotor, arm in enumerate(arms)
        )
    )
    (coupling,) = user.session.rig.couplings
    assert (coupling.rotors, coupling.kind) == ((1, 2), kind)
    user.wait(0.2)
    buttons = user.window.inspector.buttons
    assert [name for name in ("Parallel", "Crossed") if "✓" in buttons[name].text] == [kind.title()]


def test_the_window_names_the_clashes(sit):
    user = sit(CASES / "building" / "cramped.toml")
    user.await_work()
    assert "bars" in {clash.kind for clash in user.seen.status.clashes}


def test_the_menu_begins_with_a_single_rotor_and_opens_the_card_that_is_clicked(sit):
    user = sit(*scenes.LISTED)
    user._drag(at := user.window.dialog.cards[0].center, at)
    assert (user.window.dialog, len(user.seen.rig.rotors)) == (None, 1)
