"""A lecture, a task, and what the window says of an edit."""

import re
from copy import copy
from dataclasses import replace
from itertools import product
from math import radians, tan

import numpy as np
import pygame
import pytest

import scenes
import sim
from sim.scripting.simulation import footage_of
from sim.tools.progress import unreported
from sim.view.frame.pen import Pen
from sim.view.frame.rod import ruler_column, stop_areas
from sim.view.video.programme import Programme


class Words(Pen):
    """A pen that keeps what it writes."""

    def __init__(self):
        super().__init__(pygame.Surface((1280, 720)))
        self.said = []

    def _put_text(self, text, *_):
        self.said.append(text)

    def part(self, area, unit=None):
        part = copy(self)  # It adds to the same list.
        Pen.__init__(part, self.surface.subsurface(area), unit)
        return part


def words_at(subject, time, panels=None, present=True):
    options = {"rate": None, "rotor": 1, "title": "", "side_by_side": False}
    programme = Programme([subject], panels=panels, present=present, progress=unreported, **options)
    programme.draw(pen := Words(), min(time, programme.duration))
    return pen.said


def on_screen(user):
    user.bench.draw(pen := Words(), "")
    return " | ".join(pen.said)


@pytest.mark.slow
def test_a_clicker_steps_from_event_to_event_and_nothing_is_given_away(sit):
    user = sit("latch", present=True)
    user.await_work()
    user.wait(2)
    assert user.seen.drive == 0 and "+−" not in on_screen(user) and "model" not in on_screen(user)
    seen = []
    for key in (*[pygame.K_PAGEDOWN] * 4, pygame.K_PAGEUP):
        user.press(key)
        user.wait(6)
        seen.append((user.state, round(user.seen.drive, 2)))
    # It also stops back at 0, where the caption says why the latch stays set.
    assert seen == [("+-", 6.85), ("+-", 0), ("++", 30.46), ("-+", 9.35), ("++", 30.46)]
    assert {*user.bench.picture.buttons} == {"set", "release", "One cycle"}


@pytest.mark.parametrize("step", [1 / 60, 0.1, 0.37])
def test_one_cycle_has_the_exact_thresholds_and_work_at_any_frame_rate(step, sit):
    user = sit("single")
    user.session.move_rod(-10)
    user.wait(1)
    before = user.seen.forces().work
    user.press(pygame.K_c)
    for _ in range(round(16 / step)):
        user.session.advance(step)
    threshold = 9.4 * tan(radians(30))
    assert [one.drive for one in user.seen.events] == pytest.approx(
        [threshold, -threshold], abs=1e-4
    )
    assert user.seen.forces().work - before == pytest.approx(9.68, abs=0.01)


@pytest.mark.slow
def test_the_panels_give_the_papers_numbers():
    single = " | ".join(words_at(scenes.build("single"), 99))
    assert re.search(r"work[^\d|]*9\.68 N·cm", single)
    assert re.search(r"released[^\d|]*4\.84", single)
    panels = ["title", "graph", "interactions"]
    latch = words_at(scenes.build("latch"), 7, panels)
    assert {"−5.4", "after 2 flipped", "↓ sooner: −1.5 → 9.4", "+− set", "×"} <= {*latch}
    assert {"after 1 cycle", "−−+− odd", "="} <= {*words_at(scenes.build("mod2"), 13, panels)}
    counter = scenes.build("counter")
    assert f"full, after {(len(counter.drive.path) - 1) // 2} cycles" in words_at(counter, 999)


def test_two_scripts_keep_their_rods_together(tmp_path):
    still = sim.Drive(start="--", path=[0])
    rigs = [replace(scenes.build(name), drive=still) for name in ("latch", "uncoupled")]
    scripts = [sim.Simulation(rig, record=True) for rig in rigs]
    for script, point in product(scripts, (10, 0, 32, 0)):
        script.move_to(point)
    options = {"rate": None, "panels": None, "rotor": 1, "title": "", "progress": unreported}
    programme = Programme([*map(footage_of, scripts)], side_by_side=True, **options)
    for time in np.linspace(0, programme.duration, 40):
        left, right = programme.snapshots(time)
        assert left.drive == pytest.approx(right.drive, abs=1e-3)
    assert sim.record(scripts, tmp_path / "a.png", panels="none", side_by_side=True).path.exists()
    with pytest.raises(sim.InputError, match="two panels"):
        sim.record("latch", tmp_path / "a.png", panels="all", present=True)


@pytest.mark.slow
def test_a_student_sees_the_tasks_verdict_and_saves_under_a_name(sit):
    user = sit(against="latch")
    user.click("+ Rotor")
    user.await_work()
    assert "✗" in on_screen(user) and re.search(r"\b1 rotor\b[^\d|]*2\b", on_screen(user))
    user.click("Undo")
    user.build_the_latch()
    user.await_work()
    assert "✓ meets the task" in on_screen(user)
    user.click("Save")
    user.save_as("ada.toml")
    assert sim.load("ada.toml").name == "ada"


def test_an_edit_by_key_is_shown_and_a_stop_stands_at_its_place(sit):
    user = sit("latch")
    picture = user.bench.picture
    _, high = stop_areas(picture.view, user.seen, picture.unit)
    assert high.left == pytest.approx(ruler_column(picture.view, user.seen, 32), abs=1)
    user.press(pygame.K_UP)
    assert "Changed: Latch" in on_screen(user)
    user.press(pygame.K_z, mod=pygame.KMOD_LCTRL)
    assert "Changed" not in on_screen(user)


def test_the_bench_stays_put_after_a_foot_is_dragged(sit):
    user = sit("latch")
    user.click("Build")
    user.await_work()
    x, y = user.handle("rotor.1.offset")
    before = user.bench.picture.view.pixel(0, 0)[0]
    user.drag((x, y), (x - 40, y))
    user.await_work()
    assert user.session.rig.rotors[0].offset < -9 and user.seen.status.notes
    assert user.bench.picture.view.pixel(0, 0)[0] == pytest.approx(before, abs=1)


@pytest.mark.slow
def test_a_release_is_shown_only_where_it_is_the_engines(sit):
    user = sit("single")
    user.session.move_rod(10)
    user.wait(2, step=0.02)
    fast = sim.Simulation("single")
    fast.move_to(10, seconds=10 / 80)  # as fast as the hand of the window goes
    fast.settle()
    lost = fast.work - (fast.energy - sim.Simulation("single").energy)
    assert user.seen.forces().released == pytest.approx(lost, rel=0.02)
    timed = replace(
        scenes.build("single"), drive=sim.Drive(start="-", path=[0, 20], times=[0, 0.2])
    )
    assert not any("released" in words for words in words_at(timed, 99))
