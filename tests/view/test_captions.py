"""The caption says why, whole and for long enough, and lights what it names."""

from dataclasses import replace
from itertools import groupby

import numpy as np
import pygame
import pytest

import scenes
import sim
from sim.scripting.simulation import footage_of
from sim.tools.progress import unreported
from sim.view import palette
from sim.view.frame.pen import Pen
from sim.view.frame.picture import RECORDED, Picture
from sim.view.frame.playback import Playback
from sim.view.frame.reading import Reader
from sim.view.frame.snapshot import Explanation, at_start
from sim.view.video.programme import Programme
from sim.view.window.manual import ManualDrive, Waypoint

FASTEST_READER = 5  # words a second
STEP = 0.05  # seconds


class Words(Pen):
    """A pen that keeps each line that it writes, with its place."""

    def __init__(self, size):
        super().__init__(pygame.Surface(size, depth=32))
        self.lines = []

    def _put_text(self, text, image, place, *_):
        self.lines.append((text, place))


def programme_of(*subjects, **options):
    usual = {"rate": None, "panels": None, "rotor": 1, "title": "", "side_by_side": False}
    return Programme(subjects, progress=unreported, **usual | options)


def stays(texts):
    """Return each caption of evenly spaced moments, with the seconds for which it stayed."""
    return [(text, STEP * len(list(same))) for text, same in groupby(texts) if text]


def stays_in(programme, picture=0):
    times = np.arange(0, programme.duration, STEP)
    return stays(programme.snapshots(time)[picture].explanation.text for time in times)


def assert_readable(captions):
    assert captions
    for text, seconds in captions:
        assert seconds >= len(text.split()) / FASTEST_READER, text


def texts_of(subject):
    return [step.text for step in sim.explain(subject)]


def test_a_video_tells_every_step_for_long_enough():
    captions = stays_in(programme_of(scenes.build("latch")))
    assert [text for text, _ in captions] == texts_of("latch")
    assert_readable(captions)


@pytest.mark.parametrize("duration", [10, 20])
def test_a_short_video_leaves_captions_out_and_hurries_none(duration):
    programme = programme_of(scenes.build("latch"))
    programme.cut(0, programme.duration, duration)
    captions = stays_in(programme)
    assert programme.duration == duration and len(captions) < len(texts_of("latch"))
    assert_readable(captions)
    assert "stays up" in captions[0][0]  # It keeps the one that is the point of a latch.
    assert programme.snapshots(duration)[0].settled == "--"


@pytest.mark.slow
@pytest.mark.parametrize("side_by_side", [True, False])
def test_two_rigs_both_get_their_time(side_by_side):
    loose = sim.with_parameter("latch", "coupling.1.arm", 2)
    programme = programme_of(loose, scenes.build("latch"), side_by_side=side_by_side)
    captions = stays_in(programme, picture=-1)
    assert [text for text, _ in captions][-5:] == texts_of("latch")
    assert_readable(captions)


def test_a_video_without_captions_never_stands_still_for_them():
    latch = scenes.build("latch")
    assert programme_of(latch, panels=["time"]).duration == Playback(latch).duration


def test_the_latch_reads_set_while_the_caption_says_why():
    playback = Playback(scenes.build("latch"))
    snapshot = playback.at(playback.narration.remark_times()[0])
    assert "stays up" in snapshot.explanation.text and snapshot.readout.text == "set"


def test_the_window_plays_each_caption_for_long_enough():
    playback = Playback(scenes.build("latch"))
    reader = Reader()
    time = 0.0
    texts = []
    while time < playback.duration:
        time = reader.advance(playback.narration, time, STEP)
        texts.append(playback.at(time).explanation.text)
    assert [text for text, _ in stays(texts)] == texts_of("latch")
    assert_readable(stays(texts))


def test_a_rod_that_goes_by_itself_waits_for_the_reader():
    latch = scenes.build("latch")
    manual = ManualDrive(at_start(latch))
    manual.pauses_to_read = True
    manual.waypoints.extend(map(Waypoint, latch.drive.path))
    texts = []
    for _ in range(round(60 / STEP)):
        manual.advance(STEP)
        texts.append(manual.snapshot().explanation.text)
    assert [text for text, _ in stays(texts)] == texts_of("latch")
    assert_readable(stays(texts))


def test_a_hand_that_takes_over_is_told_why_the_latch_stays_set():
    playback = Playback(scenes.build("latch"))
    manual = ManualDrive(playback.at(playback.history.event_times[0] + 0.1))
    manual.target = 0.0
    for _ in range(40):
        manual.advance(STEP)
    explanation = manual.snapshot().explanation
    assert "4.99" in explanation.text and "−1.52" in explanation.text
    assert explanation.pairs == {frozenset({0, 1})}


@pytest.mark.slow
def test_a_script_is_explained_until_it_has_words_of_its_own():
    simulation = sim.Simulation("latch", record=True)
    simulation.move_to(10)
    simulation.move_to(0)
    programme = programme_of(footage_of(simulation))
    assert [text for text, _ in stays_in(programme)] == texts_of("latch")[:2]
    simulation.caption = "My own words."
    simulation.move_to(32)
    programme = programme_of(footage_of(simulation))
    programme.draw(pen := Words((1280, 720)), programme.duration)
    said = [text for text, _ in pen.lines]
    assert "My own words." in said and not any("30.46" in text for text in said)


@pytest.mark.parametrize("size", [(1024, 640), (1920, 1080), (480, 800), (320, 180)])
@pytest.mark.parametrize("present", [False, True])
def test_a_long_caption_is_never_cut_off(size, present):
    text = "Rotor 12 has stayed up, and holds rotor 13 until −11.52 cm. " * 7 + "That is all."
    picture = Picture(("title", "caption"))
    picture.presenting = present
    snapshot = replace(at_start(scenes.build("latch")), explanation=Explanation(text))
    picture.draw(pen := Words(size), snapshot)
    band = picture.places["caption"]
    assert " ".join(line for line, place in pen.lines if band.contains(place)) == text


def test_only_the_named_parts_are_lit():
    def lit_columns(panels):
        picture = Picture(panels)
        picture.draw(pen := Pen(pygame.Surface((1280, 720), depth=32)), snapshot)
        is_lit = pygame.surfarray.array3d(pen.surface) == pygame.Color(palette.LIT)[:3]
        pivots = [picture.view.pixel(n * rig.bench.spacing, 0)[0] for n in range(4)]
        return np.flatnonzero(is_lit.all(axis=2).any(axis=1)), pivots

    rig = scenes.build("mod2")
    named = Explanation("Why.", frozenset({2, 3}), frozenset({frozenset({2, 3})}))
    snapshot = replace(at_start(rig), explanation=named)
    columns, pivots = lit_columns(RECORDED)
    assert pivots[1] < columns.min() < pivots[2] and columns.max() > pivots[3]
    assert np.diff(columns).max() == 1  # The springs join the two glows.
    assert not len(lit_columns(["title"])[0])


@pytest.mark.parametrize("name", ["mod2", "counter"])
def test_the_rotors_fill_most_of_the_width(name):
    rig = scenes.build(name)
    picture = Picture()
    picture.draw(Pen(pygame.Surface((1280, 720))), at_start(rig))
    assert len(picture.view.rotors) == len(rig.rotors)
    assert len(rig.rotors) * rig.bench.spacing * picture.view.scale > 0.75 * 1280
