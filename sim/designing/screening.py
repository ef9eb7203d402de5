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
from typing import NamedTuple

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
"""The time for each question about a graph. One that is not decided in it is left to the search."""


def require_consistent(target: Target) -> None:
    """Raise `InputError`, naming the two steps, if the target contradicts itself."""
    _warn_of_travel(target)
    if target.machine:
        warn_of_missing_rows(target.machine)
        require_possible(target.machine, target.design)
    outcomes: dict[tuple[str, str], tuple[int, str]] = {}
    for number, edge in enumerate(target.edges, 1):
        move = edge.before, edge.direction
        first, after = outcomes.setdefault(move, (number, edge.after))
        if after != edge.after:
            raise InputError(
                f"the target contradicts itself: edges {first} and {number} both go "
                f"{edge.direction} from {edge.before}, but end in {after} and in {edge.after}"
            )
    if target.drive and target.drive.expect:
        _Points(target.drive, list(target.drive.expect)).merge_all()


def _warn_of_travel(target: Target) -> None:
    """Warn if the target's own paths go past its `max_travel`, which no rig can mend."""
    points = [*target.drive.path] if target.drive else []
    if target.machine and target.machine.inputs:
        points.append(resting_place(target.machine))
        points += [point for path in target.machine.inputs.values() for point in path]
    furthest = max(points, key=abs, default=0)
    most = target.design.max_travel
    if abs(furthest) > most and most != Bounds().max_travel:
        warnings.warn(
            f"the target itself takes the rod to {furthest:g} cm, past its max_travel of {most:g} "
            "cm. The design follows that path, but no rig can pass this target as a task.",
            stacklevel=4,
        )


class _Points:
    """Gathers the points of a path that must be in one state, through any wildcards."""

    def __init__(self, drive: Drive, expect: list[str]) -> None:
        self._path = drive.path
        self._groups = DisjointSet(range(len(expect)))
        self._patterns = [text * len(drive.start) if text == "*" else text for text in expect]
        """All that is known of a group's state, at the index of the group's root."""

    def merge_all(self) -> None:
        """Merge points until nothing changes. Raises `InputError` at a contradiction."""
        while True:
            groups_before = self._groups.n_subsets
            self._merge_equal_moves()
            if self._groups.n_subsets == groups_before:
                return

    def _merge_equal_moves(self) -> None:
        """Go along the path once, and merge the ends of equal moves from one state."""
        first_step_of: dict[tuple[object, float, float], int] = {}
        for step, (origin, stop) in enumerate(pairwise(self._path), 1):
            if stop == origin:
                self._merge(step - 1, step, f"step {step} leaves the rod at {stop:g} cm")
                continue
            group = self._groups[step - 1]
            pattern = self._patterns[group]
            # Where a state is not wholly known, only the points of its own group surely share it.
            is_known = "*" not in pattern
            move = (pattern if is_known else group, origin, stop)
            first = first_step_of.setdefault(move, step)
            if first != step:
                because = (
                    f"steps {first} and {step} both move the rod from {origin:g} to "
                    f"{stop:g} cm, from {pattern if is_known else 'the same state'}"
                )
                self._merge(first, step, because)

    def _merge(self, first: int, second: int, because: str) -> None:
        """Put two points into one group, unless their states differ."""
        first_pattern = self._patterns[self._groups[first]]
        second_pattern = self._patterns[self._groups[second]]
        sides = list(zip(first_pattern, second_pattern, strict=True))
        if ("-", "+") in sides or ("+", "-") in sides:
            raise InputError(
                f"the target contradicts itself: {because}, but point {first + 1} of the path "
                f"needs {first_pattern} and point {second + 1} needs {second_pattern}"
            )
        self._groups.merge(first, second)
        combined = "".join(other if side == "*" else side for side, other in sides)
        self._patterns[self._groups[first]] = combined


def sizes(machine: Machine, bounds: Bounds) -> range:
    """Return the numbers of rotors to try, from the least that has a state for each name."""
    if bounds.rotors:
        return range(bounds.rotors, bounds.rotors + 1)
    names = len(machine.names)
    for_the_states = (names - 1).bit_length()
    for_a_coupling = 2 if _remembered_repeat(machine) else 1
    least = max(for_the_states, for_a_coupling)
    most = min(least + MAX_SIZES - 1, 2 * names + 1, MAX_ROTORS)
    return range(least, most + 1)


def require_possible(machine: Machine, bounds: Bounds) -> None:
    """Raise `InputError` with the reason, if no rig within the bounds can be this machine."""
    if bounds.rotors and len(machine.names) > 2**bounds.rotors:
        raise InputError(
            f"the state machine has {len(machine.names)} states, and with rotors = {bounds.rotors} "
            f"there are only {2**bounds.rotors}"
        )
    if machine.inputs:
        _require_one_outcome(machine)
    uncoupled = bounds.rotors == 1 or not bounds.reach or not bounds.max_coupling_arm
    repeat = _remembered_repeat(machine)
    if uncoupled and repeat:
        raise InputError(
            f"{repeat}. That needs rotors that are coupled: for a rotor on its own, an input "
            "repeated changes nothing more"
        )


def warn_of_missing_rows(machine: Machine) -> None:
    """Warn of each state that is entered but has no row.

    That may be meant, but it is more often a typing error.
    """
    rows = {name.casefold(): name for name in machine.next}
    for name in machine.names:
        if name in machine.next:
            continue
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
    """Describe an input that changes the state again when it is repeated, if there is one."""
    for name, key, after in transitions(machine):
        again = machine.next.get(after, {}).get(key, after)
        if again != after:
            return f"the input '{key}' takes '{name}' to '{after}', and then on to '{again}'"
    return None


def _excursions(machine: Machine, key: str) -> list[tuple[float, ...]]:
    """Cut an input's turning points into pieces, wherever the rod is at the rest or passes it."""
    rest = resting_place(machine)
    pieces: list[list[float]] = [[]]
    for before, point in pairwise([rest, *turning_points(machine, key)]):
        passes_the_rest = (before - rest) * (point - rest) < 0
        if passes_the_rest or point == rest:
            pieces.append([])
        if point != rest:
            pieces[-1].append(point)
    return [tuple(piece) for piece in pieces if piece]


class _Excursion(NamedTuple):
    """A part of a transition, from one time that the rod is at the rest to the next.

    Each of its ends is a name of the machine, or a tuple for a nameless state within an input.
    """

    before: object
    points: tuple[float, ...]
    after: object
    transition: str
    """The transition that it belongs to, in words."""


def _every_excursion(machine: Machine) -> list[_Excursion]:
    excursions = []
    for name, key, after in transitions(machine):
        pieces = _excursions(machine, key)
        nameless = [(name, key, n) for n in range(1, len(pieces))]
        ends = pairwise([name, *nameless, after])
        for (start, end), points in zip(ends, pieces, strict=True):
            excursions.append(_Excursion(start, points, end, f"'{key}' from '{name}'"))
    return excursions


def _require_one_outcome(machine: Machine) -> None:
    """Raise `InputError` if the same moves from one state would have to end in two.

    It makes no difference how those moves are grouped into inputs.
    """
    excursions = _every_excursion(machine)
    groups = DisjointSet(end for move in excursions for end in (move.before, move.after))
    while True:
        groups_before = groups.n_subsets
        first_of: dict[object, _Excursion] = {}
        for move in excursions:
            first = first_of.setdefault((groups[move.before], move.points), move)
            groups.merge(first.after, move.after)
            names = sorted(end for end in groups.subset(first.after) if isinstance(end, str))
            if len(names) > 1:
                raise InputError(
                    f"the state machine contradicts itself: {first.transition} and "
                    f"{move.transition} come to the same move of the rod from one state, so "
                    f"'{names[0]}' and '{names[1]}' cannot differ. A rig feels only where the rod "
                    "turns."
                )
        if groups.n_subsets == groups_before:
            return


def possible_goals(goals: list[Target], deadline: Deadline) -> list[Target]:
    """Drop the first goals, for as long as their order of flips is shown to be impossible.

    Raises `InputError` if the graph itself is impossible.
    """
    graphs = [goal for goal in goals if goal.edges]
    if not graphs:
        return goals
    for n, goal in enumerate(graphs):
        seconds = deadline.within(SECONDS).seconds_left()
        if seconds <= 0:
            return goals[n:]
        graph_alone = replace(goal, drive=None, machine=None)
        answer = realize(graph_alone, family="table", time_limit=seconds)
        if answer.realizable is not False:  # It is `None` if the question was not decided.
            return goals[n:]
    raise InputError(
        "no thresholds allow this graph, so no rig has it. These transitions contradict each "
        f"other: {words_for(answer.conflict)}"
    )


def mixed_signs(goal: Target, deadline: Deadline) -> str | None:
    """Say so if the graph needs mixed signs, while the bounds allow only pairs of springs."""
    if not goal.edges or goal.design.unpaired:
        return None
    pair = mixed_pair(goal.edges, deadline.within(SECONDS))
    if not pair:
        return None
    return (
        f"The graph needs mixed signs: rotors {pair[0]} and {pair[1]} must help each other in one "
        "case and hinder each other in another. Pairs of springs are made for one sign, so set "
        "unpaired = 3 in [design]."
    )


def with_room_for_bars(target: Target) -> Target:
    """Limit the target's posts and arms, so that no bar can hit the rod or its neighbour.

    On the paper's bench this changes nothing.
    """
    bounds = target.design
    to_the_rod = bounds.rod_distance - target.hardware.bar_width / 2
    on_the_grid = floor(10 * to_the_rod + 1e-9) / 10
    longest_arm = max(min(bounds.max_coupling_arm, on_the_grid), 0)
    least, most = bounds.posts
    if bounds.rotors != 1:
        while most > least and any(bar_clashes(_widest(target, most, longest_arm))):
            most = max(most - 1, least)
    bounds = replace(bounds, posts=(least, most), max_coupling_arm=longest_arm)
    return replace(target, design=bounds)


def _widest(target: Target, post: float, arm: float) -> Rig:
    """Return a rig of two neighbours that swing out to `post`, and reach out to `arm`."""
    bounds = target.design
    rotor = Rotor(posts=(-post, post), arm=bounds.arm, offset=0, stiffness=1, rest_length=0)
    return Rig(
        bench=Bench(rod_distance=bounds.rod_distance, spacing=bounds.spacing),
        rotors=[rotor, rotor],
        couplings=[Coupling(rotors=(1, 2), kind="parallel", arm=arm, stiffness=1, rest_length=0)],
        drive=Drive(start="--", path=[0]),
        hardware=target.hardware,
    )
