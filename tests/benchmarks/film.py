"""A film of `mod2` against its encoder alone: python -m tests.benchmarks.film [--whole]

The film's time is all of `sim.record`: the run and its check, drawing, converting to yuv420p,
encoding, and writing the file. Imports are not counted.

The encoder's time is that of libx264 on the same frames, with the film's options and with its own
default threads. The frames lie in memory as yuv420p, and the packets are thrown away. So it counts
no drawing, no converting and no file, but it does count opening the encoder and draining it.

By default only the first half of each film is made, which is two of the run's four cycles. The
frames for the encoder then take about 0.8 GB, and twice that with --whole.
"""

import sys
import tempfile
import time
from fractions import Fraction
from pathlib import Path
from statistics import median
from unittest.mock import patch

import av
import numpy as np

import sim
from sim.view.video import encoders

FILMS = {
    "the default film": ({}, 55),
    "with no captions, and so no pauses": ({"panels": ["title", "time", "thresholds"]}, 19),
}
"""Each film's settings, and the second at which about half of it is over."""

ROUNDS = 5
"""The encoder and the film are timed by turns this often, since a computer's speed drifts."""


def frames_of(path, settings):
    """Return a film's frames as yuv420p. Those of a pause are one object, to save memory."""
    frames = []

    def keep(pictures, *_):
        for surface, repeats in pictures:
            pixels = np.array(surface.get_buffer()).reshape(surface.height, surface.width, 4)
            frame = av.VideoFrame.from_numpy_buffer(pixels, "bgra").reformat(format="yuv420p")
            frames.extend([frame] * repeats)

    with patch.object(encoders, "encode_video", keep):
        sim.record("mod2", path, **settings)
    return frames


def encode_alone(frames):
    codec, quality, _ = encoders.FORMATS[".mp4"]
    encoder = av.CodecContext.create(codec, "w")
    encoder.width = frames[0].width
    encoder.height = frames[0].height
    encoder.pix_fmt = "yuv420p"
    encoder.time_base = Fraction(1, 30)
    encoder.framerate = Fraction(30)
    encoder.options = dict(quality)
    encoder.thread_type = "AUTO"  # libx264's own default; `av` would choose slower sliced threads
    for number, frame in enumerate(frames):
        frame.pts = number
        encoder.encode(frame)
    encoder.encode(None)


def seconds_of(work, *arguments, **keywords):
    """Return the seconds that `work` takes on the clock, and those of all cores together."""
    began = time.perf_counter()
    used = time.process_time()
    work(*arguments, **keywords)
    return time.perf_counter() - began, time.process_time() - used


def compare(name, settings, path):
    frames = frames_of(path, settings)
    print(f"{name}: {len(frames):,} frames, of which {len(set(map(id, frames))):,} are drawn")
    ratios = []
    for _ in range(ROUNDS):
        alone, alone_work = seconds_of(encode_alone, frames)
        film, film_work = seconds_of(sim.record, "mod2", path, **settings)
        ratios.append(film / alone)
        print(
            f"  libx264 alone {alone:4.1f} s with {alone_work / alone:.2f} cores busy; "
            f"the film {film:4.1f} s with {film_work / film:.2f}; ratio {ratios[-1]:.2f}",
            flush=True,
        )
    with av.open(str(path)) as video:
        assert video.streams.video[0].frames == len(frames)
    print(f"  median ratio {median(ratios):.2f}", flush=True)


def main():
    with tempfile.TemporaryDirectory() as folder:
        for name, (settings, half) in FILMS.items():
            stop = None if "--whole" in sys.argv else half
            compare(name, {**settings, "stop": stop}, Path(folder) / "film.mp4")


if __name__ == "__main__":
    main()
