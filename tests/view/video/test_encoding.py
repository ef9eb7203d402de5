"""A film is drawn while its encoder works, and is the same as if each frame were made alone."""

import sys
import threading
import weakref
from fractions import Fraction
from itertools import groupby
from types import SimpleNamespace

import av
import numpy as np
import pygame
import pytest

import sim
from sim.view import palette
from sim.view.frame.pen import Pen
from sim.view.video import encoders
from sim.view.video.background import compress_in_background
from sim.view.video.programme import Programme
from tests.patience import PATIENCE
from tests.reference import driven, rig
from tests.view.afresh import keep_nothing

SET = driven(rig("latch"), [0, 10])
SMALL = 160, 90
KINDS = ["a.mp4", "a.webm", "a.gif", "%02d.png"]


class Fault(Exception):
    pass


def decoded(path):
    with av.open(str(path)) as video:
        return [frame.to_ndarray(format="rgb24") for frame in video.decode(video=0)]


def test_the_next_frame_is_drawn_while_the_last_is_compressed():
    is_compressing = threading.Event()
    is_drawn = threading.Event()

    def frames():
        yield 1
        assert is_compressing.wait(PATIENCE)
        is_drawn.set()
        yield 2

    def compress(frame):
        is_compressing.set()
        assert is_drawn.wait(PATIENCE)
        return -frame

    written = []
    compress_in_background(frames(), compress, written.append)
    assert written == [-1, -2]


def test_frames_are_written_in_order_though_a_later_one_is_ready_first():
    third_has_begun = threading.Event()

    def compress(frame):
        if frame == 0:
            assert third_has_begun.wait(PATIENCE)
        if frame == 2:
            third_has_begun.set()
        return frame

    written = []
    compress_in_background(range(30), compress, written.append, threads=2)
    assert written == list(range(30))


def test_a_slow_encoder_does_not_let_frames_pile_up():
    alive = weakref.WeakSet()
    counts = []
    all_are_drawn = threading.Event()

    def frames():
        for _ in range(200):
            surface = pygame.Surface((1, 1))
            alive.add(surface)
            counts.append(len(alive))
            yield surface
        all_are_drawn.set()

    compress_in_background(frames(), lambda _: all_are_drawn.wait(0.001), lambda _: None)
    assert len(counts) == 200
    assert max(counts) < 20


@pytest.mark.parametrize("failing", [0, 50, 99])
def test_an_error_in_compressing_ends_the_work_at_that_frame(failing):
    def compress(frame):
        if frame == failing:
            raise Fault
        return frame

    frames = iter(range(100))
    written = []
    with pytest.raises(Fault):
        compress_in_background(frames, compress, written.append)
    assert written == list(range(failing))
    assert next(frames, 100) < failing + 20


@pytest.mark.parametrize("name", KINDS)
@pytest.mark.parametrize("trouble", ["drawing", "encoding", "Ctrl-C"])
def test_trouble_reaches_the_caller_and_leaves_no_thread_or_broken_file(
    name, trouble, tmp_path, monkeypatch
):
    error = KeyboardInterrupt if trouble == "Ctrl-C" else Fault
    draw = Programme.draw

    def fail(*_, **__):
        raise error

    def draw_for_a_while(programme, pen, time):
        (draw if time < 0.5 else fail)(programme, pen, time)

    if trouble == "encoding":
        no_frames = SimpleNamespace(from_ndarray=fail, from_numpy_buffer=fail)
        monkeypatch.setattr(av, "VideoFrame", no_frames)
        monkeypatch.setattr(pygame.image, "save", fail)
    else:
        monkeypatch.setattr(Programme, "draw", draw_for_a_while)
    path = tmp_path / name
    path.write_text("earlier", encoding="utf-8")
    threads = set(threading.enumerate())
    with pytest.raises(error):
        sim.record(SET, path, size=SMALL, duration=1, fps=12)
    assert set(threading.enumerate()) <= threads
    assert path.read_text(encoding="utf-8") == "earlier"
    for other in set(tmp_path.iterdir()) - {path}:
        assert other.suffix == ".png"
        assert pygame.image.load(other).size == SMALL


@pytest.mark.parametrize("suffix", [".mp4", ".webm", ".gif"])
def test_a_picture_that_stands_still_keeps_its_colour_and_all_its_frames(suffix, tmp_path):
    colours = [palette.STATE["-"]] * 12 + [palette.STATE["+"]] + [palette.GOOD] * 7
    surface = pygame.Surface(SMALL, depth=32)

    def pictures():
        for colour, same in groupby(colours):
            surface.fill(colour)
            yield surface, len(list(same))

    path = tmp_path / f"a{suffix}"
    if suffix == ".gif":
        encoders.encode_gif(pictures(), path, SMALL, Fraction(10), "light")
    else:
        encoders.encode_video(pictures(), path, SMALL, Fraction(10), suffix)
    with av.open(str(path)) as video:
        times = [frame.time for frame in video.decode(video=0)]
    assert times == pytest.approx(np.arange(20) / 10)
    seen = np.array([frame[45, 80] for frame in decoded(path)], int)
    assert np.abs(seen - [pygame.Color(colour)[:3] for colour in colours]).max() < 8


def with_a_script():
    simulation = sim.Simulation("latch", record=True)
    simulation.move_to(10)
    simulation.move_to(0)
    return simulation


@pytest.mark.parametrize(
    ("subject", "settings"),
    [
        (lambda: SET, {"size": (320, 180), "fps": 2}),
        *(
            pytest.param(subject, {"size": (640, 360), "fps": 3, **more}, marks=pytest.mark.slow)
            for subject, more in [
                (lambda: "mod2", {"stop": 20, "theme": "dark", "size": (1280, 720)}),
                (lambda: "counter:30", {"stop": 12, "present": True}),
                (lambda: [SET, "pair"], {"side_by_side": True, "panels": "all", "stop": 10}),
                (with_a_script, {"size": (360, 640)}),
            ]
        ),
    ],
)
def test_each_frame_is_as_if_all_of_it_were_drawn_anew(subject, settings, tmp_path, monkeypatch):
    draw = Programme.draw
    drawn = []

    def note(programme, pen, time):
        drawn.append(programme)
        draw(programme, pen, time)

    monkeypatch.setattr(Programme, "draw", note)
    sim.record(subject(), tmp_path / "%03d.png", **settings)
    files = sorted(tmp_path.iterdir())
    programme = drawn[0]
    assert len(files) == round(programme.duration * settings["fps"])
    assert len(drawn) < len(files)  # The run stands still for its captions.

    keep_nothing(monkeypatch)
    for n, file in enumerate(files):
        pen = Pen(pygame.Surface(settings["size"], depth=32), theme=settings.get("theme", "light"))
        draw(programme, pen, programme.duration * n / (len(files) - 1))
        recorded = pygame.image.tobytes(pygame.image.load(file), "RGB")
        is_same = recorded == pygame.image.tobytes(pen.surface, "RGB")
        assert is_same, file.name


def test_a_long_pause_keeps_all_its_frames_and_leaves_pythons_threads_as_they_were(tmp_path):
    dark, light = pygame.Surface(SMALL, depth=32), pygame.Surface(SMALL, depth=32)
    light.fill("white")
    usual = sys.getswitchinterval()
    pictures = [(dark, 130), (light, 1), (dark, 2)]
    encoders.encode_video(pictures, tmp_path / "a.mp4", SMALL, Fraction(30), ".mp4")
    is_light = [bool(frame.mean() > 128) for frame in decoded(tmp_path / "a.mp4")]
    assert is_light == [False] * 130 + [True] + [False] * 2
    assert sys.getswitchinterval() == pytest.approx(usual)
