"""Frame rate, recording speed and memory: python -m tests.benchmarks.viewer"""

import os
import tempfile
from pathlib import Path

os.environ.setdefault("SDL_VIDEODRIVER", "dummy")

from statistics import median

import scenes
import sim
from sim import with_parameter
from tests.benchmarks.measure import in_own_process, timed
from tests.synthetic import random_rig
from tests.view.window.user import User


def frames_a_second(name, frames=400):
    """With the panels that the window opens with."""
    user = User(name)
    user.await_work()
    step = user.session.playback.duration / frames
    seconds, _ = timed(user.wait, frames * step, step)
    user.window.close()
    return frames / seconds


def verdict_delays(rig):
    """Seconds from an edit to the end of the first frame, which has the new verdict."""
    user, delays, verdicts = User(rig), [], set()
    user.click("Build")
    for arm in range(20, 64, 2):
        user.await_work()
        user.session.document.edit(with_parameter(user.session.rig, "coupling.2.arm", arm / 10))
        delays.append(timed(user.window.frame, 0)[0])
        verdicts.add(user.seen.status.words)
    user.window.close()
    return f"median {median(delays) * 60:.1f} frames, worst {max(delays) * 60:.1f}; {verdicts}"


def record(name, duration):
    with tempfile.TemporaryDirectory() as folder:
        sim.record(scenes.build(name), Path(folder) / "video.mp4", duration=duration)


def main():
    for rig in (
        scenes.build("counter"),
        *(random_rig(seed, size=6) for seed in (*range(6), 9, 14)),
    ):
        print(f"an edit of {rig.name}: {verdict_delays(rig)}")
    for name in ("latch", "counter", "mod2", "modulo:9", "counter:40"):
        seconds, _ = in_own_process(record, name, 15)
        print(
            f"{name:11} {frames_a_second(name):4.0f} frames/s; "
            f"records {15 / seconds:.1f} times as fast as it plays"
        )
    for duration in (10, 40, 160):
        _, peak = in_own_process(record, "latch", duration)
        print(f"an MP4 of {duration:3} s: peak {peak:.0f} MB")


if __name__ == "__main__":
    main()
