"""Videos for a talk, and of a script."""

import av
import numpy as np
import pygame
import pytest

import scenes
import sim
from scenes.paper.movies import slid_foot
from sim.scripting.simulation import footage_of
from sim.view.frame.playback import Playback, on_one_clock
from sim.view.video.programme import reel_of
from tests.reference import rig

SMALL = "--size", "320x180", "--fps", 4


def pixels(path):
    return pygame.surfarray.array3d(pygame.image.load(path)).astype(int)


def test_a_range_of_time_as_webm_and_as_numbered_frames(hysterons, tmp_path):
    for name in ("a.webm", "frames/%04d.png"):
        assert (
            hysterons(
                "record", "latch", "-o", tmp_path / name, "--from", 1, "--to", 2.5, *SMALL
            ).status
            == 0
        )
    with av.open(str(tmp_path / "a.webm")) as video:
        assert (
            video.streams.video[0].codec_context.name == "vp9"
            and len([*video.decode(video=0)]) == 6
        )
    assert sorted(file.name for file in (tmp_path / "frames").iterdir()) == [
        f"000{n}.png" for n in range(1, 7)
    ]
    sim.record("latch", tmp_path / "at.png", at=1, size=(320, 180))
    assert (pixels(tmp_path / "at.png") == pixels(tmp_path / "frames/0001.png")).all()
    done = hysterons("record", "latch", "-o", tmp_path / "b.mp4", "--from", 99)
    assert done.status == 2 and "--from must lie within" in " ".join(done.err.split())


@pytest.mark.slow
def test_two_rigs_have_a_title_and_a_dark_theme(hysterons, tmp_path):
    words = "record", "latch", "mod2", "--title", "<b>$x$ & y", "--theme", "dark", "-o"
    assert (
        hysterons(*words, tmp_path / "a.png").status
        == hysterons(*words, tmp_path / "a.svg").status
        == 0
    )
    assert np.median(pixels(tmp_path / "a.png")) < 50
    text = (tmp_path / "a.svg").read_text(encoding="utf-8")
    assert all(
        words in text for words in ("&lt;b&gt;$x$ &amp; y", "Latch", "Counter modulo 2", "#14181d")
    )


def test_slow_rods_on_one_path_keep_together():
    playbacks = [Playback(sim.with_parameter("latch", "coupling.1.arm", arm)) for arm in (4.7, 2)]
    duration, clocks = on_one_clock(playbacks)
    for time in np.linspace(0, duration, 60):
        first, second = (one.at(own(time)) for one, own in zip(playbacks, clocks, strict=True))
        assert first.drive == pytest.approx(second.drive, abs=1e-4)
    assert [own(duration) for own in clocks] == pytest.approx([one.duration for one in playbacks])


@pytest.mark.parametrize("size", [(600, 600), (450, 800)])
def test_the_machine_fills_the_width_of_a_square_or_an_upright_frame(size, tmp_path):
    image = pixels(sim.record("latch", tmp_path / "a.png", size=size, at=0).path)
    is_inked = np.abs(image - image[0, 0]).sum(axis=2) > 12
    springs = np.abs(image - pygame.Color("#009e73")[:3]).sum(axis=2) < 60
    assert np.ptp(np.flatnonzero(springs.any(axis=1))) > 0.4 * size[0]
    assert is_inked.any(axis=0).mean() > 0.7  # few rows are left empty


def test_a_script_is_shown_with_its_captions_and_its_moving_parts(tmp_path):
    simulation = sim.Simulation("single", record=True)
    simulation.caption = "first"
    simulation.move_to(8)
    simulation.caption = "second"
    simulation.adjust("rotor.1.offset", -4)
    simulation.hold(1)
    simulation.move_to(-8, seconds=1)
    simulation.release(1)
    simulation.settle()
    reel = reel_of(footage_of(simulation))
    seen = [reel.at(time) for time in np.linspace(0, reel.duration, 200)]
    assert list(dict.fromkeys(one.caption for one in seen)) == ["first", "second"]
    assert len({one.rig.rotors[0].offset for one in seen}) > 10
    assert (
        [one.side(0) for one in seen if one.held]
        == ["+"] * sum(bool(one.held) for one in seen)
        != []
    )
    assert (reel.history.landed, seen[-1].drive, seen[-1].angle(0)) == (["-", "+", "-"], -8, -30)
    sim.record(simulation, tmp_path / "a.svg", panels=["title", "force", "energy", "loop"])
    assert "second" in (tmp_path / "a.svg").read_text(encoding="utf-8")


def test_a_models_script_can_be_filmed_too(tmp_path):
    simulation = sim.Simulation(rig("pair"), model="exact", record=True)
    simulation.move_to(20), simulation.wait(1), simulation.place("+-", 0)
    assert reel_of(footage_of(simulation)).history.landed == ["--", "++", "+-"]
    assert sim.record(simulation, tmp_path / "a.gif", duration=0.3, size=(320, 180)).path.exists()


def test_a_watched_script_goes_on_when_its_window_is_closed():
    with sim.Simulation("single", watch=True) as simulation:
        simulation.move_to(0.5)
        pygame.event.post(pygame.Event(pygame.QUIT))
        assert simulation.move_to(9)[0].after == "+"


def test_movie_2_is_one_rig_whose_foot_is_slid_through_every_edge_of_four_graphs():
    footage = footage_of(slid_foot((1, 2, 3, 4)))
    for number in (1, 2, 3, 4):
        wanted, made = scenes.build(f"graphs:{number}"), set()
        for event, (frame, _) in zip(footage.events, footage.trace.events, strict=True):
            if [shot for shot in footage.shots if shot.frame <= frame][
                -1
            ].rig.rotors == wanted.rotors:
                made.add((event.before, event.after))
        assert made == {(edge.before, edge.after) for edge in sim.graph(wanted).edges}
