"""Draws the manual's pictures into assets: python -m tests.pictures"""

import os
from fractions import Fraction

os.environ.setdefault("SDL_VIDEODRIVER", "dummy")

import numpy as np
import pygame

import scenes
import sim
from sim.view import palette
from sim.view.figures.plots import figure
from sim.view.frame.rod import handle_area
from sim.view.video.encoders import encode_gif
from tests.reference import ASSETS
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
            yield user.window.native.get_surface()

    user.session.take_over()
    yield from frames(1.2)
    x, y = handle_area(picture.view, user.seen, picture.unit).move(0, top).center
    user.send(pygame.MOUSEBUTTONDOWN, pos=(x, y), button=1)
    for drive in 11 * np.sin(np.linspace(0, np.pi, 3 * FRAME_RATE)):
        at = round(x + drive * picture.view.scale), y
        user.send(pygame.MOUSEMOTION, pos=at, rel=(0, 0), buttons=(1, 0, 0))
        yield from frames(1 / FRAME_RATE)
    user.send(pygame.MOUSEBUTTONUP, pos=(x, y), button=1)
    yield from frames(1.2)
    user.drag(button := picture.buttons["release"].center, button)
    while user.session.manual.waypoints:
        yield from frames(0.2)
    yield from frames(1)


def draw_wall(made):
    """The ring of modulo:5 at each turning point, as the engine runs it."""
    rig, ring = scenes.build("modulo:5"), [1, 3, 5, 4, 2]
    run, corners = sim.simulate(rig), 1j * np.exp(-2j * np.pi * np.arange(6) / 5)
    for n, axes in enumerate(made.subplots(2, 5).T.flat):
        sides = [run.states[n][rotor - 1] for rotor in ring]
        for place, (rotor, side) in enumerate(zip(ring, sides, strict=True)):
            link, at = corners[place : place + 2], corners[place]
            is_wall = side == sides[(place + 1) % 5]
            colour = palette.ALERT if is_wall else palette.FAINT
            axes.plot(link.real, link.imag, color=colour, lw=6 if is_wall else 1.5, zorder=1)
            axes.scatter(at.real, at.imag, 300, palette.STATE[side], zorder=2)
            centred = {"ha": "center", "va": "center"}
            axes.text(
                at.real, at.imag, palette.signs(side), c=palette.ON_STATE[side], size=13, **centred
            )
            axes.text(1.45 * at.real, 1.45 * at.imag, rotor, c=palette.MUTED, size=9, **centred)
        words = "rod out" if n % 2 else f"count {rig.label_of(run.states[n])}"
        axes.text(
            0, 0, words, ha="center", va="center", size=9, weight="normal" if n % 2 else "bold"
        )
        axes.set(xlim=(-1.6, 1.6), ylim=(-1.4, 1.65), aspect="equal")
        axes.set_axis_off()


if __name__ == "__main__":
    with figure(ASSETS / "wall.svg", 9, 3.6) as made:
        draw_wall(made)
    encode_gif(window_frames(), ASSETS / "window.gif", SIZE, Fraction(FRAME_RATE), "light")
    sim.learn("mod2_measured", video=ASSETS / "learning.gif")
