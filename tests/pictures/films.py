"""The manual's two moving pictures."""

from fractions import Fraction

import numpy as np
import pygame
from PIL import Image
from PIL.ImageSequence import Iterator

import sim
from sim.view.frame.rod import handle_area
from sim.view.video.encoders import encode_gif
from tests.view.window.user import User

SIZE, FRAME_RATE = (1024, 620), 15


def window_frames():
    """A hand drags the latch's rod to set it, and then presses the button that releases it."""
    user = User("latch", size=SIZE)
    user.await_work()
    picture, top = user.bench.picture, user.window.inspector.area.top

    def frames(seconds):
        for _ in range(round(seconds * FRAME_RATE)):
            user.window.frame(1 / FRAME_RATE)
            yield user.window.native.get_surface(), 1

    user.session.take_over()
    yield from frames(1.2)
    x, y = handle_area(picture.view, user.seen, picture.unit).move(0, top).center
    user.send(pygame.MOUSEBUTTONDOWN, pos=(x, y), button=1)
    for drive in 11 * np.sin(np.linspace(0, np.pi, 3 * FRAME_RATE)):
        at = round(x + drive * picture.view.scale), y
        user.send(pygame.MOUSEMOTION, pos=at, rel=(0, 0), buttons=(1, 0, 0))
        yield from frames(1 / FRAME_RATE)
    user.send(pygame.MOUSEBUTTONUP, pos=(x, y), button=1)
    yield from frames(4)  # to read why the latch stays set
    user.drag(button := picture.buttons["release"].center, button)
    while user.session.manual.waypoints:
        yield from frames(0.2)
    yield from frames(1)


def film_window(path):
    encode_gif(window_frames(), path, SIZE, Fraction(FRAME_RATE), "light")


def film_learning(path):
    """Film the lessons, and keep every other frame, since the whole film is large."""
    sim.learn("mod2_measured", video=path)
    with Image.open(path) as whole:
        frames = [(frame.convert("RGB"), frame.info["duration"]) for frame in Iterator(whole)]
    pairs = [frames[first : first + 2] for first in range(0, len(frames), 2)]
    colours = frames[len(frames) // 2][0].quantize(32, Image.Quantize.MAXCOVERAGE, kmeans=2)
    first, *rest = [
        pair[-1][0].quantize(palette=colours, dither=Image.Dither.NONE) for pair in pairs
    ]
    durations = [sum(duration for _, duration in pair) for pair in pairs]
    first.save(path, save_all=True, append_images=rest, duration=durations, loop=0, optimize=True)


PICTURES = {"window.gif": film_window, "learning.gif": film_learning}
