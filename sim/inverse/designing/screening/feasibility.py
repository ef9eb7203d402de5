"""What is asked of a graph before any rig is sought: do any thresholds allow it?"""

import time
from dataclasses import replace

from sim.inverse.realizing.realize import mixed_pair, realize, words_for
from sim.rig.errors import InputError
from sim.rig.target import Target

SECONDS = 1.0
"""For each question. One that is not decided in this time is left to the search."""


def possible_goals(goals: list[Target], deadline: float) -> list[Target]:
    """Without those whose order of flips is impossible. Raises `InputError` if the graph is."""
    graphs = [goal for goal in goals if goal.edges]
    for n, goal in enumerate(graphs):
        if (left := min(SECONDS, deadline - time.time())) <= 0:
            return goals[n:]
        found = realize(replace(goal, drive=None), family="table", time_limit=left)
        if found.realizable is not False:
            return goals[n:]
    if graphs:
        raise InputError(
            "no thresholds allow this graph, so no rig has it. These edges contradict each other: "
            f"{words_for(found.conflict)}"
        )
    return goals


def mixed_signs(goal: Target, deadline: float) -> str | None:
    """Words for a graph that needs mixed signs, if the bounds allow only pairs of springs."""
    if not goal.edges or goal.design.unpaired:
        return None
    pair = mixed_pair(goal.edges, min(time.time() + SECONDS, deadline))
    return pair and (
        f"The graph needs mixed signs: rotors {pair[0]} and {pair[1]} must help each other in one "
        "case and hinder each other in another. Pairs of springs are made for one sign, so set "
        "unpaired = 3 in [design], or give --unpaired 3."
    )
