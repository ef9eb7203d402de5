"""Stage 1: refuse a target that no rig can meet, and fit its bounds to the bench.

A rig is deterministic, and feels only where the rod turns. So two equal moves from one state must
end in one state. The points of a path, or the states of a machine, that this forces to be equal are
merged until nothing changes, and a group that holds two different states is a contradiction.
A graph is put to `realize`, which says whether any thresholds at all allow it.
"""

import warnings
from dataclasses import replace
from difflib import get_close_matches
from itertools import pairwise
from math import floor

from scipy.cluster.hierarchy import DisjointSet

from sim.errors import InputError
from sim.hardware.clashes import bar_clashes
from sim.rig.drive import Drive
from sim.rig.machine import Machine, resting_place, transitions, turning_points
from sim.rig.parts import Bench, Coupling, Rig, Rotor
from sim.rig.target import MAX_ROTORS, Bounds, Target
from sim.studies.realizing.realize import mixed_pair, realize, words_for
from sim.tools.deadline import Deadline

MAX_SIZES = 8
"""How many numbers of rotors are tried, if the target gives none."""

SECONDS = 1.0
"""For each question. One that is not decided in this time is left to the search."""


def require_consistent(target: Target) -> None:
    """Raise `InputError`, naming the two steps, if the target contradicts itself."""
    _warn_of_travel(target)
    if target.machine:
        warn_of_missing_rows(target.machine)
        require_possible(target.machine, target.design)
    outcomes: dict[tuple[str, str], tuple[int, str]] = {}
    for number, edge in enumerate(target.edges, 1):
        first, after = outcomes.setdefault((edge.before, edge.direction), (number, edge.after))
        if after != edge.after:
            raise InputError(
                f"the target contradicts itself: edges {first} and {number} both go "
                f"{edge.direction} from {edge.before}, but end in {after} and in {edge.after}"
            )
    if target.drive and target.drive.expect:
        _Points(target.drive, list(target.drive.expect)).close()


def _warn_of_travel(target: Target) -> None:
    """Warns if the target's own paths go past its `max_travel`, which no rig can mend."""
    points = [*target.drive.path] if target.drive else []
    if target.machine and target.machine.inputs:
        points.append(resting_place(target.machine))
        points += [point for path in target.machine.inputs.values() for point in path]
    furthest, most = max(points, key=abs, default=0), target.design.max_travel
    if abs(furthest) > most and most != Bounds().max_travel:
        warnings.warn(
            f"the target itself takes the rod to {furthest:g} cm, past its max_travel of {most:g} "
            "cm. The design follows that path, but no rig can pass this target as a task.",
            stacklevel=4,
        )


class _Points:
    """Gathers the points of the path that must be in one state, through any wildcards."""

    def __init__(self, drive: Drive, expect: list[str]) -> None:
        self._path, self._same = drive.path, DisjointSet(range(len(expect)))
        self._known = [text * len(drive.start) if text == "*" else text for text in expect]

    def close(self) -> None:
        path, count = self._path, -1
        while count != (count := self._same.n_subsets):
            moves: dict[tuple[object, float, float], int] = {}
            for step in range(1, len(path)):
                group = self._same[step - 1]
                state = self._known[group]
                move = group if "*" in state else state, path[step - 1], path[step]
                if path[step] == path[step - 1]:
                    self._join(step - 1, step, f"step {step} leaves the rod at {path[step]:g} cm")
                elif (first := moves.setdefault(move, step)) != step:
                    self._join(
                        first,
                        step,
                        f"steps {first} and {step} both move the rod from {move[1]:g} to "
                        f"{move[2]:g} cm, from {'the same state' if '*' in state else state}",
                    )

    def _join(self, first: int, second: int, because: str) -> None:
        one, other = self._known[self._same[first]], self._known[self._same[second]]
        if any({a, b} == {"-", "+"} for a, b in zip(one, other, strict=True)):
            raise InputError(
                f"the target contradicts itself: {because}, but point {first + 1} of the path "
                f"needs {one} and point {second + 1} needs {other}"
            )
        self._same.merge(first, second)
        both = "".join(b if a == "*" else a for a, b in zip(one, other, strict=True))
        self._known[self._same[first]] = both


def sizes(machine: Machine, bounds: Bounds) -> range:
    """The numbers of rotors to try, from the least that has a state for each name."""
    if bounds.rotors:
        return range(bounds.rotors, bounds.rotors + 1)
    least = max((len(machine.names) - 1).bit_length(), 1 + bool(_remembered_repeat(machine)))
    return range(least, min(least + MAX_SIZES, 2 * len(machine.names) + 2, MAX_ROTORS + 1))


def require_possible(machine: Machine, bounds: Bounds) -> None:
    """Raise `InputError` with the reason, if no rig within the bounds can be this machine."""
    if bounds.rotors and len(machine.names) > 2**bounds.rotors:
        raise InputError(
            f"the machine has {len(machine.names)} states, and with rotors = {bounds.rotors} "
            f"there are only {2**bounds.rotors}"
        )
    if machine.inputs:
        _require_one_outcome(machine)
    uncoupled = bounds.rotors == 1 or not bounds.reach or not bounds.max_coupling_arm
    if uncoupled and (repeat := _remembered_repeat(machine)):
        raise InputError(
            f"{repeat}. That needs rotors that are coupled: for a rotor on its own, an input "
            "repeated changes nothing more"
        )


def warn_of_missing_rows(machine: Machine) -> None:
    """A state that is entered but has no row may be meant, but it is more often a typing error."""
    rows = {name.casefold(): name for name in machine.next}
    for name in (name for name in machine.names if name not in machine.next):
        before, key, _ = next(move for move in transitions(machine) if move[2] == name)
        close = get_close_matches(name.casefold(), rows, n=1, cutoff=0.5)
        hint = f" Did you mean '{rows[close[0]]}'?" if close else ""
        warnings.warn(
            f"[machine.next]: '{key}' leads from '{before}' to '{name}', which has no row. It is "
            f"taken for a further state, from which any input may do anything.{hint} If the state "
            f'is meant, give it the empty row "{name}" = {{}}.',
            stacklevel=4,
        )


def _remembered_repeat(machine: Machine) -> str | None:
    for name, key, after in transitions(machine):
        if (again := machine.next.get(after, {}).get(key, after)) != after:
            return f"the input '{key}' takes '{name}' to '{after}', and then on to '{again}'"
    return None


def _excursions(machine: Machine, key: str) -> list[tuple[float, ...]]:
    """An input, cut wherever the rod is at the rest or passes it."""
    rest, pieces = resting_place(machine), [list[float]()]
    for before, point in pairwise([rest, *turning_points(machine, key)]):
        if (before - rest) * (point - rest) < 0 or point == rest:
            pieces.append([])
        pieces[-1] += [point] if point != rest else []
    return [tuple(piece) for piece in pieces if piece]


def _require_one_outcome(machine: Machine) -> None:
    """The same moves from the same state end alike, however they are grouped into inputs."""
    moves: list[tuple[object, tuple[float, ...], object, str]] = []
    for name, key, after in transitions(machine):
        pieces = _excursions(machine, key)
        stops = [name, *((name, key, n) for n in range(1, len(pieces))), after]
        words = f"'{key}' from '{name}'"
        moves += [(a, p, b, words) for (a, b), p in zip(pairwise(stops), pieces, strict=True)]
    same, count = DisjointSet(end for move in moves for end in (move[0], move[2])), -1
    while count != (count := same.n_subsets):
        outcomes: dict[object, tuple[object, str]] = {}
        for before, piece, reached, words in moves:
            first, earlier = outcomes.setdefault((same[before], piece), (reached, words))
            same.merge(first, reached)
            if len(names := sorted(n for n in same.subset(first) if isinstance(n, str))) > 1:
                raise InputError(
                    f"the machine contradicts itself: {earlier} and {words} come to the same move "
                    f"of the rod from one state, so '{names[0]}' and '{names[1]}' cannot differ. A "
                    "rig feels only where the rod turns."
                )


def possible_goals(goals: list[Target], deadline: Deadline) -> list[Target]:
    """Without those whose order of flips is impossible. Raises `InputError` if the graph is."""
    graphs = [goal for goal in goals if goal.edges]
    for n, goal in enumerate(graphs):
        left = deadline.within(SECONDS).seconds_left()
        if left <= 0:
            return goals[n:]
        found = realize(replace(goal, drive=None, machine=None), family="table", time_limit=left)
        if found.realizable is not False:
            return goals[n:]
    if graphs:
        raise InputError(
            "no thresholds allow this graph, so no rig has it. These edges contradict each other: "
            f"{words_for(found.conflict)}"
        )
    return goals


def mixed_signs(goal: Target, deadline: Deadline) -> str | None:
    """Words for a graph that needs mixed signs, if the bounds allow only pairs of springs."""
    if not goal.edges or goal.design.unpaired:
        return None
    pair = mixed_pair(goal.edges, deadline.within(SECONDS))
    return pair and (
        f"The graph needs mixed signs: rotors {pair[0]} and {pair[1]} must help each other in one "
        "case and hinder each other in another. Pairs of springs are made for one sign, so set "
        "unpaired = 3 in [design]."
    )


def with_room_for_bars(target: Target) -> Target:
    """On the paper's bench this changes nothing. On a cramped one it limits the posts and arms."""
    bounds = target.design
    above_rod = floor(10 * (bounds.rod_distance - target.hardware.bar_width / 2) + 1e-9) / 10
    longest = max(min(bounds.max_coupling_arm, above_rod), 0)
    least, most = bounds.posts
    while bounds.rotors != 1 and most > least and any(bar_clashes(_widest(target, most, longest))):
        most = max(most - 1, least)
    return replace(target, design=replace(bounds, posts=(least, most), max_coupling_arm=longest))


def _widest(target: Target, post: float, arm: float) -> Rig:
    """Two neighbours that swing as far, and reach as far, as the bounds allow."""
    bounds = target.design
    rotor = Rotor(posts=(-post, post), arm=bounds.arm, offset=0, stiffness=1, rest_length=0)
    return Rig(
        bench=Bench(rod_distance=bounds.rod_distance, spacing=bounds.spacing),
        rotors=[rotor, rotor],
        couplings=[Coupling(rotors=(1, 2), kind="parallel", arm=arm, stiffness=1, rest_length=0)],
        drive=Drive(start="--", path=[0]),
        hardware=target.hardware,
    )
