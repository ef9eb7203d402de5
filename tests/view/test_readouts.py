"""A readout agrees with what stands beside it: its count, its inputs, and the strips in time."""

import re
from dataclasses import replace

import numpy as np
import pygame
import pytest

import scenes
import sim
from sim.view import palette
from sim.view.frame import header
from sim.view.frame.pen import Kept
from sim.view.frame.picture import Picture
from sim.view.frame.playback import Playback
from sim.view.frame.snapshot import History, at_start
from sim.view.frame.timeline import axes_of, draw_timeline
from sim.view.window.manual import ManualDrive, Waypoint
from tests.view.window.test_lecture import Words


def read(snapshot):
    """The label, and the words under it."""
    header.draw_readout(pen := Words(), snapshot, pygame.Rect(0, 0, 400, 56))
    return tuple(pen.said)


def readings(rig, moments=300):
    playback = Playback(rig)
    times = [*np.linspace(0, playback.duration, moments), *playback.history.event_times]
    return [read(playback.at(time)) for time in sorted(times)]


def cycles_in(words):
    return int(re.search(r"(\d+) cycle", words)[1])


def drag(hand, *points):
    """Pull the rod to each point, too slowly to throw a rotor, and return all that was read."""
    seen = []
    for point in points:
        for target in [*np.linspace(hand.target, point, 150), *[point] * 30]:
            hand.target = target
            hand.advance(1 / 15)
            seen.append(read(hand.snapshot()))
    return seen


def parity_is_right(seen):
    return all(label.startswith(("even", "odd")[cycles_in(words) % 2]) for label, words in seen)


def test_the_parity_is_that_of_the_count_at_every_moment():
    seen = readings(scenes.build("mod2"))
    assert parity_is_right(seen)
    assert {cycles_in(words) for _, words in seen} == {0, 1, 2, 3, 4}
    assert not any("full" in words for _, words in seen)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "modulus"), [("modulo:3", 3), ("mod3", 3), ("mod4", 4)])
def test_a_ring_shows_the_remainder_of_its_count(name, modulus):
    seen = readings(scenes.build(name))
    assert all(int(label[0]) == cycles_in(words) % modulus for label, words in seen)
    assert cycles_in(seen[-1][1]) >= modulus


@pytest.mark.slow
@pytest.mark.parametrize(("name", "most"), [("counter", 3), ("counter:4", 2)])
def test_a_full_counter_says_so(name, most):
    seen = readings(scenes.build(name))
    for label, words in seen:
        assert int(label) == min(cycles_in(words), most)
        assert ("full" in words) == (int(label) == most)
    assert cycles_in(seen[-1][1]) > most


@pytest.mark.slow
@pytest.mark.parametrize("reach", [15, 14])
def test_a_hand_carries_the_count_on_though_it_turns_short_of_the_ends(reach):
    playback = Playback(scenes.build("mod2"))
    hand = ManualDrive(playback.at(playback.duration))
    seen = drag(hand, reach, -reach, reach, -reach)
    assert parity_is_right(seen)
    assert cycles_in(seen[-1][1]) == 6


@pytest.mark.slow
def test_cycles_are_counted_though_a_held_rotor_stops_the_counter():
    hand = ManualDrive(at_start(scenes.build("counter")))
    hand.toggle_hold(0)
    label, words = drag(hand, -7.6, 7.6, -7.6, 7.6)[-1]
    assert (label, cycles_in(words)) == ("0", 2)


@pytest.mark.slow
def test_thirds_shows_the_remainder_of_the_number_beside_it():
    numbers = set()
    for label, words in readings(scenes.build("thirds")):
        if bits := re.search("[01]+", words):
            numbers.add(int(bits[0], 2))
            assert int(label) == int(bits[0], 2) % 3
    assert numbers == {0, 1, 2, 4, 9, 19, 38, 77}


@pytest.mark.slow
def test_inputs_by_hand_are_listed_until_a_drag_makes_the_list_untrue():
    rig = scenes.build("thirds")
    hand = ManualDrive(at_start(rig))
    for name in ("one", "zero", "zero", "one"):
        hand.waypoints.extend(Waypoint(point, name) for point in rig.machine.inputs[name])
        hand.waypoints.append(Waypoint(rig.machine.rest, name, True))
    while hand.waypoints:
        hand.advance(0.1)
    assert read(hand.snapshot()) == ("0", "after 1001")
    assert "1001" not in drag(hand, 8.75)[-1][1]


def test_a_long_list_of_inputs_keeps_its_latest():
    snapshot = replace(at_start(scenes.build("latch")), inputs_had=("set",) * 50 + ("release",))
    assert re.fullmatch(r"after … (set, )+release", read(snapshot)[1])


def test_a_short_stretch_fills_its_strip_like_a_long_one():
    history = History([0.0, 10.0], [0.0, 0.0], ["+", "-", "+"], [5.0, 5.05])
    snapshot = replace(at_start(scenes.build("single")), history=history, time=10.0)
    pen, panel = Words(), pygame.Rect(0, 0, 858, 200)
    draw_timeline(pen, panel, snapshot, range(1), Kept())
    axes = axes_of(panel, 1)
    rows = range(axes.bottom - 18, axes.bottom - 1)
    colours = {pen.surface.get_at((axes.centerx + 2, row))[:3] for row in rows}
    assert colours == {pygame.Color(palette.STATE["-"])[:3]}


@pytest.mark.slow
def test_a_rotor_has_one_colour_in_a_sweep_and_in_a_run():
    sweep = sim.sweep("single", "rotor.1.offset", 0, 1)
    curves = [line for line in sim.plot_sweep(sweep).lines if line.get_linestyle() != ":"]
    in_run = sim.plot_loop(scenes.build("single")).lines[0].get_color()
    assert {line.get_color() for line in curves} == {in_run}


@pytest.mark.parametrize("is_presented", [False, True])
def test_the_drive_is_printed_before_the_handle_is_touched(is_presented):
    picture = Picture(["title"])
    picture.presenting = is_presented
    picture.draw(pen := Words(), replace(at_start(scenes.build("mod2")), untouched=True))
    assert {"drag me", "γ = −15.0"} <= {*pen.said}


@pytest.mark.slow
def test_xor_shows_all_four_answers_as_its_path_plays():
    labels = {label for label, _ in readings(scenes.build("xor"))}
    assert labels >= {"0, 0: equal", "0, 1: different", "1, 0: different", "1, 1: equal"}
