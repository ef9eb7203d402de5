"""Frame rate, recording speed and memory: python -m tests.benchmarks.viewer"""

import os
import tempfile
import time
from pathlib import Path

os.environ.setdefault("SDL_VIDEODRIVER", "dummy")

import scenes
import sim
from sim.view.window.loop import Window
from tests.benchmarks.measure import in_own_process


def frames_a_second(name, frames=400):
    window = Window([scenes.build(name)])
    step = window.player.playback.duration / frames
    began = time.perf_counter()
    for _ in range(frames):
        window.frame(step)
    elapsed = time.perf_counter() - began
    window.close()
    return frames / elapsed


def record(name, duration):
    with tempfile.TemporaryDirectory() as folder:
        sim.record(scenes.build(name), Path(folder) / "video.mp4", duration=duration)


def main():
    for name in ("latch", "counter", "mod2", "counter:40"):
        seconds, _ = in_own_process(record, name, 15)
        print(
            f"{name:11} {frames_a_second(name):4.0f} frames/s at 720p; "
            f"records {15 / seconds:.1f} times as fast as it plays"
        )
    for duration in (10, 40, 160):
        _, peak = in_own_process(record, "latch", duration)
        print(f"an MP4 of {duration:3} s: peak {peak:.0f} MB")


if __name__ == "__main__":
    main()
