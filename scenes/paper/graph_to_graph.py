"""Teaching a pair each of its nine graphs, from each of the others."""

from dataclasses import replace
from functools import partial

import sim
from scenes import graphs
from sim.learning.blank import blank_rig
from sim.tools.parallel import workers

Table = list[list[int | None]]
"""The mistakes from one graph (the row) to another, or `None` if it was not learnt. The diagonal
has those from the blank rig."""

MOST_MISTAKES = 1000


def pair_with(first: tuple[float, float], second: tuple[float, float]) -> sim.Rig:
    """Return a blank pair with these springs, each of which is a stiffness and a rest length.

    Rotor 1 and the coupling have the first spring, and rotor 2 has the second.
    """
    blank = blank_rig(2)
    rotors = [
        replace(blank.rotors[0], stiffness=first[0], rest_length=first[1]),
        replace(blank.rotors[1], stiffness=second[0], rest_length=second[1]),
    ]
    coupling = replace(blank.couplings[0], stiffness=first[0], rest_length=first[1])
    return replace(blank, rotors=rotors, couplings=[coupling])


def table_of(blank: sim.Rig, count: int = len(graphs.NUMERALS)) -> Table:
    """Count the mistakes in learning each of the first `count` graphs from each other one."""
    teachers = [sim.graph(graphs.build(n + 1)) for n in range(count)]
    with workers() as parallel_map:
        return list(parallel_map(partial(_row, blank, teachers), range(count)))


def _row(blank: sim.Rig, teachers: list[sim.Graph], first: int) -> list[int | None]:
    """Teach the blank rig the graph at index `first`, and from there each of the others."""
    learn = partial(sim.learn, max_mistakes=MOST_MISTAKES)
    first_lesson = learn(teachers[first], start=blank)
    mistakes = []
    for index, teacher in enumerate(teachers):
        lesson = first_lesson if index == first else learn(teacher, start=first_lesson.rig)
        mistakes.append(lesson.mistakes if lesson.learnt and first_lesson.learnt else None)
    return mistakes
