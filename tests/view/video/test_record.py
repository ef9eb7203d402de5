import os
import subprocess
import sys
from dataclasses import replace

import av
import numpy as np
import pygame
import pytest

import sim
from sim.view import palette
from sim.view.frame.pen import Pen
from sim.view.frame.picture import Picture
from sim.view.frame.playback import Playback
from tests.patience import PATIENCE
from tests.reference import driven, rig

SET = driven(rig("latch"), [0, 10])


def decoded(path):
    with av.open(str(path)) as video:
        return [frame.to_ndarray(format="rgb24") for frame in video.decode(video=0)]


def bar_angle(frame, side, view):
    """The long axis of the pixels around rotor 1's pivot that have this state's colour."""
    colour = np.array(pygame.Color(palette.STATE[side])[:3])
    rows, columns = np.nonzero(np.abs(frame - colour).sum(axis=2) < 50)
    points = np.column_stack([columns, rows]) - view.pixel(0, 0)
    points = points[np.hypot(*points.T) < 5.3 * view.scale]
    assert len(points) > 300
    x, y = np.linalg.svd(points, full_matrices=False)[2][0]
    return np.degrees(np.arctan(x / -y))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["set.mp4", "set.GIF"])
def test_a_bar_is_drawn_at_the_engines_angle_before_and_after_a_flip(name, tmp_path):
    sim.record(SET, tmp_path / name, duration=0.5, size=(1280, 720), fps=20)
    frames, trace = decoded(tmp_path / name), sim.simulate(SET, trace=True).trace
    picture = Picture()
    picture.draw(Pen(pygame.Surface((1280, 720))), Playback(SET).at(0))
    assert len(frames) == 10
    assert bar_angle(frames[0], "-", picture.view) == pytest.approx(trace.angle(0, 0), abs=1)
    after = trace.angle(0, len(trace) - 1)
    assert bar_angle(frames[-1], "+", picture.view) == pytest.approx(after, abs=1)
    assert after - trace.angle(0, 0) == pytest.approx(36.6)


def test_an_avalanche_plays_in_order_and_slowly():
    playback = Playback(rig("pair"))
    times = np.linspace(playback.event_starts[0], playback.history.event_times[0], 100)
    crossings = [next(t for t in times if playback.at(t).angle(i) > 0) for i in (0, 1)]
    assert crossings[0] - crossings[1] > 0.2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "size"), [([], (1280, 720)), (["--size", "641x361"], (642, 362))]
)
def test_an_mp4_plays_in_browsers(options, size, hysterons, tmp_path):
    path = tmp_path / "latch.mp4"
    assert hysterons("record", "latch", "-o", path, "--duration", 0.2, *options).status == 0
    with av.open(str(path)) as video:
        stream = video.streams.video[0]
        assert (stream.codec_context.name, stream.pix_fmt) == ("h264", "yuv420p")
        assert (stream.width, stream.height, stream.average_rate) == (*size, 30)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["-o", "a.avi"], "unknown extension '.avi'"),
        (["-o", "nowhere/a.mp4"], "no folder"),
        (["-o", "a.mp4", "--size", "big"], "not a size"),
        (["-o", "a.mp4", "--size", "0x0"], "size must"),
        (["-o", "a.gif", "--fps", "nan"], "frame rate must"),
        (["-o", "a.mp4", "--duration", "-1"], "duration must"),
    ],
)
def test_bad_options_exit_2_before_any_work(words, message, hysterons, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sim.view.video.record.Programme", None)
    outcome = hysterons("record", "latch", *words)
    assert (outcome.status, message in outcome.err, list(tmp_path.iterdir())) == (2, True, [])


@pytest.mark.parametrize("name", ["a.mp4", "a.gif"])
def test_an_interrupted_recording_leaves_the_earlier_file(name, tmp_path):
    def interrupt(done, total):
        if done == 3:
            raise KeyboardInterrupt

    (tmp_path / name).write_text("earlier", encoding="utf-8")
    with pytest.raises(KeyboardInterrupt):
        sim.record(SET, tmp_path / name, progress=interrupt)
    assert [path.read_text(encoding="utf-8") for path in tmp_path.iterdir()] == ["earlier"]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["<b>a</b> $x$ {0} %s", "a\0\n\x1b[31m", "😀漢" * 900, "\u200b"])
def test_any_name_stays_within_its_line(name, tmp_path):
    for stem, subject in (("plain", SET), ("odd", replace(SET, name=name))):
        sim.record(subject, tmp_path / f"{stem}.png")
    rows, columns, _ = np.nonzero(
        decoded(tmp_path / "plain.png")[0] - decoded(tmp_path / "odd.png")[0]
    )
    assert rows.max() < 42 and columns.max() < 1050


@pytest.mark.slow
def test_with_no_display_watch_points_to_record():
    bare = {k: v for k, v in os.environ.items() if not k.endswith(("DISPLAY", "VIDEODRIVER"))}
    command = [sys.executable, "-m", "sim.cli", "watch", "latch"]
    if sys.platform != "linux":
        pytest.skip("other systems always have a display")
    done = subprocess.run(command, env=bare, capture_output=True, text=True, timeout=PATIENCE)
    assert (done.returncode, done.stderr.count("error"), "Traceback" in done.stderr) == (
        2,
        1,
        False,
    )
    assert "hysterons record" in done.stderr
