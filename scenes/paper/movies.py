"""Our versions of the paper's movies. In two of them a foot is slid from graph to graph."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import scenes
import sim
from scenes import graphs


def slid_foot(numbers: Sequence[int]) -> sim.Simulation:
    """Record one rig going through every transition of these graphs, while only x₂ changes."""
    title = f"Graphs {graphs.NUMERALS[numbers[0] - 1]} to {graphs.NUMERALS[numbers[-1] - 1]}"
    rig = replace(graphs.build(numbers[0]), title=f"{title}, by sliding one foot")
    simulation = sim.Simulation(rig, record=True)
    low, high, _ = rig.drive.path
    for number in numbers:
        offset = graphs.build(number).rotors[1].offset
        setting = f"x₂ = {offset:g} cm".replace("-", "−")
        if number != numbers[0]:
            simulation.caption = f"The foot of rotor 2 slides to {setting}."
            simulation.adjust("rotor.2.offset", offset)
        simulation.caption = f"Graph {graphs.NUMERALS[number - 1]}, with {setting}."
        simulation.wait(0.6)
        simulation.move_to(high)
        simulation.move_to(low)
        _inner_loop(simulation, low, high)
        _inner_loop(simulation, high, low)
        simulation.move_to(low)
    return simulation


def _inner_loop(simulation: sim.Simulation, start: float, towards: float) -> None:
    """Move from `start` until the first event and turn back, unless that event flips both."""
    trial = simulation.copy()
    trial.move_to(start)
    first_event = trial.move_to(towards, until_event=True)[0]
    if first_event.after not in ("--", "++"):
        simulation.move_to(start)
        simulation.move_to(towards, until_event=True)
        simulation.move_to(start)


MOVIES: tuple[tuple[str, Callable[[], sim.Rig | sim.Simulation]], ...] = (
    ("Two uncoupled rotors", partial(scenes.build, "uncoupled")),
    ("Graphs i to iv, by sliding one foot", partial(slid_foot, graphs.ORDER[:4])),
    ("Graph v", partial(scenes.build, "graphs:5")),
    ("Graph vi", partial(scenes.build, "graphs:6")),
    (
        "Graphs vii to ix, with frustrated springs, by sliding one foot",
        partial(slid_foot, (7, 8, 9)),
    ),
    ("The latch", partial(scenes.build, "latch")),
    ("The counter, with our posts and arms", partial(scenes.build, "counter")),
    ("The mod-2 counter, with our fitted geometry", partial(scenes.build, "mod2_measured")),
)
"""Each movie's title, and the function that makes what it shows."""
