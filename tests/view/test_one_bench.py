"""The frame and the sheet paint the same bench, and the energy panel says why a rotor flips.

`tests/view/page` holds the page to the same parts.
"""

import re
from dataclasses import replace
from math import sqrt

import numpy as np
import pygame
import pytest

import scenes
import sim
from sim.analytic.energy import Formulas
from sim.scripting.simulation import footage_of
from sim.view import palette
from sim.view.frame.pen import Pen
from sim.view.frame.picture import Picture
from sim.view.frame.playback import Playback
from sim.view.frame.snapshot import as_built, at_start, status_of
from sim.view.layout import BenchLayout
from sim.view.video.programme import reel_of
from tests.reference import driven, rig
from tests.sheets import THREE_RIGS, Sheet, same_points


class Noting(Pen):
    """Notes what is drawn, as well as drawing it."""

    def __init__(self, size=(1280, 720), **options):
        super().__init__(pygame.Surface(size), **options)
        self.discs, self.boxes, self.texts = [], [], []

    def disc(self, colour, centre, radius):
        self.discs.append((colour, centre, radius))
        super().disc(colour, centre, radius)

    def box(self, colour, left, top, right, bottom):
        self.boxes.append((colour, ((left + right) / 2, (top + bottom) / 2), right - left))
        super().box(colour, left, top, right, bottom)

    def _put_text(self, text, *more):
        self.texts.append(text)
        super()._put_text(text, *more)


def drawn(snapshot, panels=("title",), size=(1280, 720)):
    picture, pen = Picture(panels), Noting(size)
    picture.camera.shows_feet = True
    picture.draw(pen, snapshot)
    return picture, pen


@pytest.mark.slow
@pytest.mark.parametrize("subject", THREE_RIGS, ids=lambda one: one.name)
def test_the_frame_has_the_sheets_posts_mounts_feet_and_bearings(subject, tmp_path):
    sheet, start = Sheet(subject, tmp_path), subject.drive.path[0]
    picture, pen = drawn(as_built(at_start(subject)), (), (2600, 500))
    view, (x0, y0) = picture.view, picture.view.pixel(0, 0)

    def in_cm(shapes, colours):
        return [
            ((x - x0) / view.scale, (y0 - y) / view.scale)
            for c, (x, y), _ in shapes
            if c in colours
        ]

    assert same_points(sheet.posts, in_cm(pen.discs, [palette.INK]))
    springs = palette.MUTED, *palette.TIE.values()
    assert same_points(sheet.mounts_in(subject.drive.start), in_cm(pen.discs, springs))
    assert same_points([(x + start, y) for x, y in sheet.feet], in_cm(pen.boxes, [palette.MUTED]))
    blocks = [(x, 0) for x, _ in in_cm(pen.boxes, [palette.STEEL])]
    assert same_points([(x, 0) for x in sheet.bearings], blocks)


def test_a_heavier_bar_has_a_larger_hub():
    layout = BenchLayout(scenes.build("pulses"))
    assert layout.bar(0).hub > 1.5 * layout.bar(1).hub > 2.25 * layout.bar(2).hub


@pytest.mark.parametrize(
    ("drive", "barrier", "angle", "drop"),
    [(0, 1.1072, 0, 0), (4, 0.0675, -23.1, 3.5363), (9.4 / sqrt(3), 0, -30, 4.8411)],
)
def test_the_landscape_of_one_rotor_is_that_of_an_outside_calculation(drive, barrier, angle, drop):
    formulas, angles = Formulas(scenes.build("single")), [-30.0]
    found = formulas.profile(0, drive, angles.__getitem__)
    height, summit = formulas.barrier(0, "-", drive, angles.__getitem__)
    assert (height, found.energies[0] - found.energies[-1]) == pytest.approx(
        (barrier, drop), abs=1e-4
    )
    assert summit == pytest.approx(angle, abs=0.06)


@pytest.mark.parametrize("name", ["latch", "mod2", "mixed"])
def test_the_barrier_vanishes_where_the_engines_rotor_leaves_its_post(name):
    subject = rig(name)
    for state, row in sim.thresholds(subject, engine=True).items():
        for rotor, (side, drive) in enumerate(zip(state, row, strict=True)):
            way = 1 if side == "-" else -1
            before, after = (
                sim.Landscape(subject).barriers(drive + way * shift, state)[rotor]
                for shift in (-0.02, 0.001)
            )
            assert before > 0 == after


def test_the_panels_give_the_barrier_and_the_force(tmp_path):
    playback = Playback(scenes.build("single"))
    assert "barrier 1.11 N·cm" in drawn(playback.at(0), ["energy"])[1].texts
    assert "it rolls" in drawn(playback.at(playback.event_starts[0] + 0.8), ["energy"])[1].texts
    latch = Playback(rig("latch"))
    assert "−2.73 N" in drawn(latch.at(0), ["force"])[1].texts
    drives, forces = np.transpose(latch.at(latch.duration).forces().points)
    assert np.trapezoid(forces, drives) == pytest.approx(32.258, rel=0.01)
    assert len(latch.at(1).forces().points) < len(drives) / 4


def test_a_counters_wall_is_marked_and_other_rigs_have_none():
    chain, ring = (BenchLayout(scenes.build(name)) for name in ("counter", "modulo:5"))
    assert list(chain.walls("-+--+-", range(6))) == [(2, 3)]
    assert list(ring.walls("+---+", range(5))) == [(1, 3)]
    assert not ring.walls("-----", range(5)) and not chain.walls("++++++", range(6))
    assert not list(BenchLayout(scenes.build("mod2")).walls("----", range(4)))
    assert "domain wall" in drawn(at_start(scenes.build("modulo:5")))[1].texts


def test_the_models_state_is_shown_only_where_it_differs():
    agreeing = at_start(rig("latch"))
    assert "model" not in drawn(agreeing)[1].texts
    assert drawn(replace(agreeing, predicted="+-"))[1].texts.count("model") == 1


def test_a_timed_run_shows_each_rotor_as_it_lands():
    drive = sim.Drive(start="--", path=[0, 60, 60], times=[0, 0.08, 0.8])
    heavy = sim.with_parameter(replace(rig("latch"), drive=drive), "rotor.2.inertia", 0.3)
    playback = Playback(heavy)
    assert len(playback.report.engine.events) == 1
    assert playback.history.landed == ["--", "+-", "++"]


def test_no_legend_is_cut_short_and_no_note_has_long_decimals():
    snapshot = Playback(rig("mod2")).at(0)
    _, pen = drawn(snapshot, ["time", "thresholds", "loop", "graph", "legend"], (1024, 600))
    assert not [text for text in pen.texts if text[:1].isdecimal() and text.endswith("…")]
    report = sim.check(driven(rig("between"), [-5, 5]), remedies=False)
    precise = replace(report.causes[0], message="At 0.24987 cm rotor 3 rests between its posts.")
    notes = " ".join(status_of(replace(report, causes=(precise,))).notes)
    assert "At 0.25 cm" in notes and not re.search(r"\d\.\d{4}", notes)


def test_every_scene_has_a_title_of_its_own():
    titles = [scenes.build(name).title for name in (*scenes.NAMES, "modulo:7", "counter:12")]
    assert len({*titles} - {""}) == len(titles) and titles[-2] == "Counter modulo 7"


def test_a_scripts_torque_moves_the_threshold_that_is_shown():
    simulation = sim.Simulation("single", record=True)
    simulation.set_torque(1, -2)
    simulation.wait(0.1)
    (flip,) = simulation.copy().move_to(20)
    reel = reel_of(footage_of(simulation))
    texts = drawn(reel.at(reel.duration), ("thresholds",))[1].texts
    assert f"≤ {flip.drive:.2f}" in texts and flip.drive > sim.thresholds("single")["-"][0] + 1
