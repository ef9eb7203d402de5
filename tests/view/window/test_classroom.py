"""The window in front of a class: the rod's handle, inputs, presenting, sliders and the menu."""

from itertools import groupby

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
    """Its text, in brackets if it is greyed."""
    seen = user.seen
    text, is_present = seen.readout
    return text if is_present else f"({text})"


def give(user, name):
    """Click an input's button, and return each thing that the readout says until it is over."""
    at = user.bench.picture.buttons[name].center
    user.drag(at, at)
    said = [readout(user)]
    while user.session.manual.waypoints:
        assert user.seen.input_words == f"input: {name}"
        user.session.advance(0.04)
        said.append(readout(user))
    assert user.seen.input_words == ""
    return [text for text, _ in groupby(said)]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "size"),
    [
        ("single", (1280, 760)),
        ("latch", (700, 1000)),
        ("combination_lock", (1024, 600)),
        ("counter:12", (700, 1000)),
    ],
)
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


def test_the_latchs_readout_follows_its_state_and_names_the_input(sit):
    user = sit("latch")
    assert input_marks(user.seen.rig) == {0: "rest", 10: "set", 32: "release"}
    assert give(user, "set") == ["released", "(released)", "set"]
    assert give(user, "release") == ["set", "(set)", "released"]
    assert user.slide_to(10) == "+-" and readout(user) == "set"
    for name in ("set", "release", "set"):
        user.session.give_input(name)
    assert user.seen.input_words == "input: set, 2 waiting"


@pytest.mark.slow
def test_a_machine_never_shows_raw_signs(sit):
    user = sit("shift_register")
    said = [text for name in list(user.bench.picture.buttons)[::-1] for text in give(user, name)]
    assert said and not {"+", "−"} & {*"".join(said)}


@pytest.mark.slow
def test_an_input_with_many_flips_does_not_wait_for_its_captions(sit):
    """Writing 01 has seven events, whose captions would take a minute to read."""
    user = sit("xor")
    user.session.give_input("01")
    user.wait(6)
    assert not user.session.manual.waypoints
    assert readout(user) == "0, 1"


def test_the_lock_opens_for_its_combination(sit):
    user = sit("combination_lock")
    assert [give(user, name)[-1] for name in ("tap", "push", "pull", "tap")] == [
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
    assert user.bench.picture.view.scale > usual
    assert set(user.bench.picture.places) == {"caption", "numbers"}
    user.press(pygame.K_ESCAPE)
    user.wait(0.4)
    assert "time" in user.bench.picture.places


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


def test_nothing_changes_the_rig_while_presenting(sit):
    user = sit("latch")
    user.press(pygame.K_TAB), user.press(pygame.K_UP)
    before = user.session.rig
    user.press(pygame.K_F11)
    for key in (pygame.K_UP, pygame.K_DOWN, pygame.K_DOWN, pygame.K_a, pygame.K_k, pygame.K_x):
        user.press(key)
    user.press(pygame.K_z, mod=pygame.KMOD_LCTRL)
    assert user.session.rig is before and user.bench.picture.presenting


def test_presenting_keeps_the_last_two_panels_that_were_chosen(sit):
    user = sit("latch")
    for key in (pygame.K_F6, pygame.K_F8, pygame.K_F9, pygame.K_F11):
        user.press(key)
    assert {*user.bench.picture.places} == {"caption", "numbers", "energy", "force"}
    user.press(pygame.K_F8)
    assert {*user.bench.picture.places} == {"caption", "numbers", "force"}


def test_a_lone_rotor_opens_with_its_energy_and_its_force(sit):
    assert {"energy", "force"} <= {*sit("single").bench.picture.places}


def test_the_time_plot_stands_still_while_the_rod_does(sit):
    user = sit("latch")
    user.slide_to(3)
    time = user.seen.time
    user.wait(2)
    assert 0 < time == user.seen.time


def test_the_camera_holds_still_while_a_part_is_dragged_into_a_clash(sit):
    user = sit("latch")
    user.click("Build")
    (x, y), view = user.handle("rotor.2.offset"), user.bench.picture.view
    y += user.window.inspector.area.top
    user.send(pygame.MOUSEBUTTONDOWN, pos=(x, y), button=1)
    user.send(pygame.MOUSEMOTION, pos=(x - 6.9 * view.scale, y), rel=(0, 0), buttons=(1, 0, 0))
    user.await_work()
    assert user.seen.status.clashes and user.bench.picture.view == view


def test_a_new_coupling_goes_between_rotors_that_have_none(sit):
    user = sit("counter:4")
    user.press(pygame.K_k, times=2)
    assert [pair.rotors for pair in user.session.rig.couplings[3:]] == [(1, 3), (2, 4)]


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_file_names_can_be_read(theme, sit, tmp_path):
    (tmp_path / "mine.toml").touch()
    user = sit("single", theme=theme)
    user.press(pygame.K_o, mod=pygame.KMOD_LCTRL)
    user.wait(0.6)
    row = user.window.dialog.chooser.file_selection_list.item_list[0]["button_element"].rect
    shades = pygame.surfarray.array3d(
        user.window.native.get_surface().subsurface(row.inflate(-8, -4))
    ).mean(axis=2)
    assert shades.max() - shades.min() > 150
