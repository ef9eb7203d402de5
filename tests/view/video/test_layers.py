"""The layers on which resting parts are kept do not show in a film."""

import zlib
from dataclasses import replace

import numpy as np
import pygame
import pytest

import sim
from sim.view.frame.pen import Pen
from sim.view.frame.picture import Picture
from sim.view.frame.snapshot import History, at_start
from tests.reference import driven, rig
from tests.synthetic import random_rig
from tests.view.afresh import draw_directly, keep_nothing

ROUNDING = 12
"""Of 255 levels. Each thin line that covers a pixel rounds it by up to one level, and the edge of a
bar with a spring on it has about this many. A part in the wrong place or order is off by 100."""


def handled_latch():
    """Return a run in which one thing after another changes while the rotors rest."""
    simulation = sim.Simulation(sim.with_parameter(rig("latch"), "rotor.2.load", 0.5), record=True)
    simulation.wait(1)
    simulation.hold(1)
    simulation.wait(1)
    simulation.release(1)
    simulation.place("+-")
    simulation.wait(1)
    simulation.adjust("rotor.1.offset", 1)
    simulation.move_to(12)
    simulation.move_to(-6)
    return simulation


def slow(*case):
    return pytest.param(*case, marks=pytest.mark.slow)


FILMS = pytest.mark.parametrize(
    ("subject", "settings"),
    [
        (handled_latch, {"theme": "dark", "size": (480, 270), "panels": "none"}),
        slow(handled_latch, {"fps": 8}),
        slow(lambda: "mod2", {"duration": 40, "fps": 2}),
        slow(lambda: driven(rig("latch"), [0, 10, -5]), {"rate": 20, "panels": "all"}),
        slow(lambda: random_rig(3, size=6), {"present": True}),
        slow(lambda: ["latch", "pair"], {"side_by_side": True, "theme": "dark"}),
    ],
)


def frames_of(subject, folder, settings):
    folder.mkdir()
    settings = {"size": (640, 360), "fps": 3, "duration": 6, **settings}
    sim.record(subject, folder / "%03d.png", **settings)
    images = map(pygame.image.load, sorted(folder.iterdir()))
    return np.array([pygame.surfarray.array3d(image) for image in images], np.int16)


@FILMS
def test_a_frame_does_not_depend_on_those_before_it(subject, settings, tmp_path, monkeypatch):
    usual = frames_of(subject(), tmp_path / "usual", settings)
    keep_nothing(monkeypatch)
    afresh = frames_of(subject(), tmp_path / "afresh", settings)
    assert np.flatnonzero((usual != afresh).any(axis=(1, 2, 3))).tolist() == []


@FILMS
def test_layers_change_a_frame_only_by_rounding(subject, settings, tmp_path, monkeypatch):
    usual = frames_of(subject(), tmp_path / "usual", settings)
    draw_directly(monkeypatch)
    direct = frames_of(subject(), tmp_path / "direct", settings)
    assert np.abs(usual - direct).max() <= ROUNDING


def test_the_plot_of_time_follows_a_new_drive_on_the_same_axes():
    def drawn(picture, drives):
        history = History([0.0, 5.0, 10.0], drives, ["--"])
        pen = Pen(pygame.Surface((640, 360), depth=32))
        picture.draw(pen, replace(at_start(rig("latch")), history=history))
        return zlib.crc32(pygame.image.tobytes(pen.surface, "RGB"))

    picture = Picture(["time"])
    first = drawn(picture, [0.0, 8.0, 0.0])
    second = drawn(picture, [0.0, 0.0, 8.0])
    assert second != first
    assert second == drawn(Picture(["time"]), [0.0, 0.0, 8.0])


def test_a_spring_that_rests_is_not_drawn_for_each_frame(tmp_path, monkeypatch):
    aalines = pygame.draw.aalines
    lines = []
    monkeypatch.setattr(pygame.draw, "aalines", lambda *line: lines.append(aalines(*line)))
    settings = {"size": (320, 180), "panels": "none", "fps": 10, "duration": 2}
    no_flips = driven(rig("mod2"), [-14, -10])
    frames_of(no_flips, tmp_path / "usual", settings)
    usual = len(lines)
    lines.clear()
    draw_directly(monkeypatch)
    frames_of(no_flips, tmp_path / "direct", settings)
    assert usual < len(lines) / 2  # Of its twelve springs, only the four on the rod move.
