"""The pictures of the pages on how each rig works: the bench at each step, as the window has it."""

from dataclasses import replace
from functools import partial

import scenes
import sim

STOPS = {
    "latch": [0, 10, 0, 32, 8],
    "counter": [7.6, -7.6, 7.6, -7.6],
    "mod2": [-15, 15, -15, 15],
}
"""Where the rod stands in each picture of a page, in cm. The engine finds the state there."""

SIZES = {"latch": (840, 460), "counter": (840, 420), "mod2": (840, 460)}


def draw_step(name, step, path):
    rig = scenes.build(name)
    simulation = sim.Simulation(rig)
    for drive in STOPS[name][:step]:
        simulation.move_to(drive)
    # A still shows how a rig starts. Its own path follows, so that every step has the same scale.
    drive = sim.Drive(start=simulation.state, path=[simulation.drive, *rig.drive.path])
    posed = replace(rig, drive=drive, machine=None, labels={})
    sim.record(posed, path, at=0, panels=["thresholds"], size=SIZES[name])


PICTURES = {
    f"how/{name}-{step}.png": partial(draw_step, name, step)
    for name, stops in STOPS.items()
    for step in range(1, len(stops) + 1)
}
