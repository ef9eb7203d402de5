"""The drawings of a domain wall on a ring."""

from itertools import pairwise

import numpy as np

import scenes
import sim
from sim.view import palette
from sim.view.figures.plots import figure


def draw_ring(axes, state, ring, words, siding=None):
    """The rotors with these numbers, clockwise from the top. A siding lies above the first two."""
    turn = -2j * np.pi / len(ring)
    corners = 1j * np.exp(turn * (np.arange(len(ring)) - 0.5 * bool(siding)))
    places = dict(zip(ring, corners, strict=True)) | ({siding: 1.7j} if siding else {})
    for pair in pairwise([*ring, ring[0]]):
        is_wall = state[pair[0] - 1] == state[pair[1] - 1]
        link = np.array([places[rotor] for rotor in pair])
        colour = palette.ALERT if is_wall else palette.FAINT
        axes.plot(link.real, link.imag, color=colour, lw=6 if is_wall else 1.5, zorder=1)
    if siding:
        link = np.array([places[rotor] for rotor in (ring[0], siding, ring[1])])
        axes.plot(link.real, link.imag, color=palette.TIE[1], lw=1.5, zorder=1)
    for rotor, at in places.items():
        side, centred = state[rotor - 1], {"ha": "center", "va": "center"}
        axes.scatter(at.real, at.imag, 300, palette.STATE[side], zorder=2)
        sign = palette.signs(side)
        axes.text(at.real, at.imag, sign, c=palette.ON_STATE[side], size=13, **centred)
        at += 0.5 * at / abs(at)
        axes.text(at.real, at.imag, rotor, c=palette.MUTED, size=9, **centred)
    axes.text(0, -1.95 if siding else 0, words, ha="center", va="center", size=9)
    axes.set(xlim=(-1.6, 1.6), ylim=(-2.1, 2.4) if siding else (-1.4, 1.65), aspect="equal")
    axes.set_axis_off()


def draw_turning_points(made):
    """The ring of modulo:5 at each turning point, as the engine runs it."""
    rig = scenes.build("modulo:5")
    states = sim.simulate(rig).states
    for n, axes in enumerate(made.subplots(2, 5).T.flat):
        words = "rod out" if n % 2 else f"count {rig.label_of(states[n])}"
        draw_ring(axes, states[n], [1, 3, 5, 4, 2], words)


def draw_inputs(made):
    """The same three inputs of universal:3 from two states, as the engine runs them."""
    for row, state in zip(made.subplots(2, 4), ("--+-", "-+--"), strict=True):
        simulation = sim.Simulation("universal:3")
        simulation.place(state)
        draw_ring(row[0], state, [2, 3, 4], f"start: {simulation.label}", siding=1)
        for axes, key in zip(row[1:], ("trap", "tick", "free"), strict=True):
            simulation.feed(key)
            draw_ring(axes, simulation.state, [2, 3, 4], f"{key}: {simulation.label}", siding=1)


def draw_wall(path):
    with figure(path, 9, 3.6) as made:
        draw_turning_points(made)


def draw_siding(path):
    with figure(path, 7.2, 4.6) as made:
        draw_inputs(made)


PICTURES = {"wall.svg": draw_wall, "siding.svg": draw_siding}
