"""What a rig's readout says, and the inputs that a user can give it.

The readout shows the label of the rig's state. An input of a state machine is a short path of the
rod, which leaves a resting place and comes back to it.
"""

from collections.abc import Iterable, Sequence
from itertools import chain, islice
from typing import NamedTuple

from sim.results.trace import Trace
from sim.rig.machine import resting_place, turning_points
from sim.rig.parts import Rig
from sim.rig.state import abridged
from sim.view.palette import signs

WHAT_A_HYSTERON_IS = (
    "A hysteron has two states, and stays in one until it is pushed far enough. Here it is a bar "
    "between two posts, pulled by a spring from a sliding rod."
)

NO_LABEL = "…"
"""A machine's readout before any state has had a label. Its rotors' signs would mean nothing."""

SHORT_INPUT = 4
"""In moves of the rod. A longer input is played faster, and its points are not marked."""

MOST_LOOKED_BACK = 200
"""How many earlier states are searched for the last label."""

ON_POST = 1e-6
"""In degrees. A rotor that is this near a post has landed on it."""

EARLIER = "…"
"""Stands first in a list of inputs, for what came before them and is not listed."""

_DIGITS = {"zero": "0", "one": "1"}
"""The inputs that are written as digits."""

_STALE = "between states"
"""Older rig files have this for every state with no name, though each rotor is then on a post."""


class Readout(NamedTuple):
    text: str
    is_present: bool
    """False if the present state has no label, so that the text is greyed."""


def label_of(rig: Rig, state: str) -> str | None:
    """Return a state's label, or `None` if it has none that is worth showing."""
    label = rig.label_of(state)
    return None if label == _STALE else label


def readout_of(rig: Rig, states: Iterable[str]) -> Readout:
    """Return the present state's label, or else the last. `states` goes from now backward."""
    recent = list(islice(states, MOST_LOOKED_BACK))
    for age, state in enumerate(recent):
        label = label_of(rig, state)
        if label is not None:
            return Readout(label, is_present=age == 0)
    if rig.machine:
        return Readout(NO_LABEL, is_present=False)
    return Readout(signs(abridged(recent[0], width=10)), is_present=False)


def input_words(playing: str | None, waiting: int = 0) -> str:
    """Return what stands under the readout while an input plays."""
    if playing is None:
        return ""
    return f"input: {playing}, {waiting} waiting" if waiting else f"input: {playing}"


def inputs_in_words(names: Sequence[str]) -> str:
    """List the inputs that a machine has had. Digits stand side by side, as in a number."""
    short = [_DIGITS.get(name, name) for name in names]
    if all(name == EARLIER or (len(name) == 1 and name.isdigit()) for name in short):
        return "".join(short)
    return ", ".join(short).replace(f"{EARLIER}, ", f"{EARLIER} ")


class Span(NamedTuple):
    """An input within a path: its name, and the indices of its first and its last point."""

    name: str
    first: int
    last: int


def inputs_along(rig: Rig) -> list[Span]:
    """Find the inputs that the rig's own drive gives.

    An input may pass its rest, and may begin as another does. So of those that fit, the shortest is
    taken that ends where a state is expected, or else the longest.
    """
    if not rig.machine:
        return []
    path = tuple(rig.drive.path)
    expect = rig.drive.expect
    # A path may have all the points of an input, or only those at which the rod turns.
    name_of_way = {}
    for name, points in input_paths(rig).items():
        name_of_way[tuple(points)] = name
        name_of_way[points[0], *turning_points(rig.machine, name)] = name
    spans = []
    first = 0
    while first < len(path) - 1:
        fitting = [
            Span(name, first, first + len(way) - 1)
            for way, name in name_of_way.items()
            if path[first : first + len(way)] == way
        ]
        if not fitting:
            first += 1
            continue
        fitting.sort(key=lambda span: span.last)
        expected = [span for span in fitting if expect and set(expect[span.last]) != {"*"}]
        spans.append(expected[0] if expected else fitting[-1])
        first = spans[-1].last
    return spans


def input_paths(rig: Rig) -> dict[str, list[float]]:
    """Return the rod's path for each input of the rig's machine, from the rest and back."""
    machine = rig.machine
    if not machine:
        return {}
    rest = resting_place(machine)
    return {name: [rest, *points, rest] for name, points in machine.inputs.items()}


def input_marks(rig: Rig) -> dict[float, str]:
    """Return what the ruler says at the rest, and at each point that a short input visits."""
    names: dict[float, list[str]] = {}
    for name, (rest, *points) in input_paths(rig).items():
        if len(points) <= SHORT_INPUT:
            for point in dict.fromkeys(points):
                names.setdefault(point, []).append(name)
        names[rest] = ["rest"]
    return {point: ", ".join(visitors) for point, visitors in sorted(names.items())}


def travel_of(rig: Rig) -> tuple[float, float]:
    """Return the lowest and the highest point of the rig's path and of its inputs, in cm."""
    points = [min(rig.drive.path), max(rig.drive.path), *chain(*input_paths(rig).values())]
    return min(points), max(points)


def landings(rig: Rig, trace: Trace, state: str, frames: range) -> list[tuple[int, str]]:
    """List the frames in which a rotor lands on a new post, each with the state from then on."""
    landed = []
    for frame, moves in sorted(trace.moves(frames).items()):
        for rotor, angle in moves:
            for post, side in zip(rig.rotors[rotor].posts, "-+", strict=True):
                if abs(angle - post) < ON_POST and state[rotor] != side:
                    state = state[:rotor] + side + state[rotor + 1 :]
                    landed.append((frame, state))
    return landed


def cycle_ends(rig: Rig) -> tuple[float, float] | None:
    """Return where the rod turns, if the rig is a counter.

    A counter is a rig with labels, whose path goes to and fro between two points more than once.
    """
    path = rig.drive.path
    if not rig.labels or len(path) < 5 or path[1] == path[2]:
        return None
    if any(path[n] != path[n - 2] for n in range(3, len(path))):
        return None
    return min(path[1:3]), max(path[1:3])
