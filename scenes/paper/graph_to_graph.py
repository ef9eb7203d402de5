"""Teaching a pair each of its nine graphs, from each of the others."""

from dataclasses import replace
from functools import partial
from itertools import permutations

import sim
from scenes import graphs
from sim.learning.blank import blank_rig
from sim.learning.learn import mistakes_to_learn
from sim.tools.parallel import ParallelMap, in_turn

Table = list[list[int | None]]
"""The mistakes from one graph (the row) to another, or `None` if it was not learnt. The diagonal
has those from the blank rig."""

GRAPHS = len(graphs.NUMERALS)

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


def table_of(blank: sim.Rig, count: int = GRAPHS, parallel_map: ParallelMap = in_turn) -> Table:
    """Count the mistakes in learning each of the first `count` graphs from each other one.

    Each cell of the table is one job of the `parallel_map`.
    """
    teachers = [sim.graph(graphs.build(n + 1)) for n in range(count)]
    table: Table = [[None] * count for _ in teachers]

    from_blank = partial(sim.learn, start=blank, max_mistakes=MOST_MISTAKES)
    pupils = []
    for row, lesson in enumerate(parallel_map(from_blank, teachers)):
        pupils.append(lesson.rig if lesson.learnt else None)
        table[row][row] = lesson.mistakes if lesson.learnt else None

    cells = list(permutations(range(count), 2))
    jobs = [(pupils[row], teachers[column]) for row, column in cells]
    for (row, column), mistakes in zip(cells, parallel_map(_relearn, jobs), strict=True):
        table[row][column] = mistakes
    return table


def _relearn(job: tuple[sim.Rig | None, sim.Graph]) -> int | None:
    """Teach a pupil another graph. There is no pupil if it did not learn its first one."""
    pupil, teacher = job
    if pupil is None:
        return None
    return mistakes_to_learn(teacher, pupil, MOST_MISTAKES)
