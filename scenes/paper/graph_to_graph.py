"""Teaching a pair each of its nine graphs, from each of the others."""

from dataclasses import replace
from functools import partial
from typing import Any

import sim
from scenes import graphs
from sim.learning.blank import blank_rig
from sim.tools.parallel import workers

Table = list[list[int | None]]
"""The mistakes from one graph (the row) to another, or `None` if it was not learnt. The diagonal
has those from the blank rig."""

MOST_MISTAKES = 1000


def pair_with(first: tuple[float, float], second: tuple[float, float]) -> sim.Rig:
    """A blank pair. Rotor 1 and the coupling have the first spring, and rotor 2 has the second."""
    blank = blank_rig(2)
    keys: list[dict[str, Any]] = [
        {"stiffness": k, "rest_length": rest} for k, rest in (first, second)
    ]
    rotors = [replace(rotor, **own) for rotor, own in zip(blank.rotors, keys, strict=True)]
    return replace(blank, rotors=rotors, couplings=[replace(blank.couplings[0], **keys[0])])


def table_of(blank: sim.Rig, count: int = len(graphs.NUMERALS)) -> Table:
    teachers = [sim.graph(graphs.build(n + 1)) for n in range(count)]
    with workers() as parallel_map:
        return list(parallel_map(partial(_row, blank, teachers), range(count)))


def _row(blank: sim.Rig, teachers: list[sim.Graph], first: int) -> list[int | None]:
    learn = partial(sim.learn, max_mistakes=MOST_MISTAKES)
    begun = learn(teachers[first], start=blank)
    taught = [
        begun if n == first else learn(one, start=begun.rig) for n, one in enumerate(teachers)
    ]
    return [one.mistakes if one.learnt and begun.learnt else None for one in taught]
