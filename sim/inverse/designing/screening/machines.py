"""State machines as targets: which are impossible, and drives that try one."""

import warnings
from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from itertools import pairwise

import networkx
from scipy.cluster.hierarchy import DisjointSet

from sim.rig.errors import InputError
from sim.rig.machine import Machine, transitions, turning_points
from sim.rig.parts import Drive
from sim.rig.target import MAX_ROTORS, Bounds

MAX_SIZES = 8
"""How many numbers of rotors are tried, if the target gives none."""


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
    rest, pieces = machine.rest, [list[float]()]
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


def machine_tours(machine: Machine, states: Mapping[str, str]) -> Iterator[Drive]:
    """Drives that together try every transition. The first sets out from the start, and leaves no
    group of states before it has tried all within it."""
    waiting, anything = transitions(machine), "*" * len(states[machine.start])
    network: networkx.DiGraph[str] = networkx.DiGraph()
    network.add_edges_from((name, after, {"key": key}) for name, key, after in waiting)
    network.add_nodes_from(machine.names)
    reach = {name: len(networkx.descendants(network, name) | {name}) for name in network}
    name = machine.start
    while waiting:
        path, expect = [machine.rest], [states[name]]
        while True:
            ways = networkx.single_source_shortest_path(network, name)
            if not (near := [move for move in waiting if move[0] in ways]):
                break
            last = min(near, key=lambda move: (-reach[move[2]], len(ways[move[0]])))
            way = [(a, network.edges[a, b]["key"], b) for a, b in pairwise(ways[last[0]])]
            for _, key, name in (*way, last):
                points = turning_points(machine, key)
                path += points
                expect += [anything] * (len(points) - 1) + [states[name]]
            waiting = [move for move in waiting if move not in (*way, last)]
        yield Drive(start=expect[0], path=path, expect=expect)
        name = max((move[0] for move in waiting), key=reach.__getitem__, default=name)
