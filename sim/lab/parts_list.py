"""What a builder needs: the springs to buy, the wire to cut, and thresholds to check them by."""

from collections.abc import Iterator, Sequence
from itertools import product
from math import hypot
from typing import NamedTuple

from sim.analytic.exact import Exact
from sim.rig.layout import Point, on_bar, wire
from sim.rig.parts import Rig
from sim.rig.state import flipped
from sim.rig.target import KIT
from sim.stepping.queue import outermost

SCATTER = 0.45
"""In cm. A rest length this near the kit's is that spring as measured, and needs no wire."""


class Part(NamedTuple):
    """A spring, and the wire that brings it to the rig's rest length."""

    place: str
    stiffness: float
    rest_length: float
    wire: float
    longest: float
    """The spring's own greatest length in use, with the rotors on any posts."""


class Check(NamedTuple):
    """Hold every rotor but `rotor` as in `state`, and it leaves its post at `drive`."""

    rotor: int
    state: str
    drive: float


def parts(rig: Rig) -> Iterator[Part]:
    y, ends = rig.bench.rod_distance, (min(rig.drive.path), max(rig.drive.path))

    def mounts(number: int, arm: float) -> list[Point]:
        return [on_bar(rig, number - 1, arm, post) for post in rig.rotors[number - 1].posts]

    for n, rotor in enumerate(rig.rotors, 1):
        feet = [((n - 1) * rig.bench.spacing + rotor.offset + end, -y) for end in ends]
        longest = _longest(mounts(n, rotor.arm), feet)
        yield _part(f"rotor {n} to the rod", rotor.stiffness, rotor.rest_length, 0, longest)
    for link in rig.links:
        (i, j), (a, b) = link.rotors, link.arms
        place = f"rotor {i} at {a + 0.0:+g} to rotor {j} at {b + 0.0:+g}"
        longest = _longest(mounts(i, a), mounts(j, b))
        yield _part(place, link.stiffness, link.rest_length, wire(rig, link.rotors), longest)


def _longest(one: Sequence[Point], other: Sequence[Point]) -> float:
    return max(hypot(a[0] - b[0], a[1] - b[1]) for a, b in product(one, other))


def _part(place: str, stiffness: float, rest: float, skipped: float, longest: float) -> Part:
    """A spring of the kit if one is this stiff. Any other gets wire for the rotors it skips."""
    own = next((length for k, length in KIT if k == stiffness), rest - skipped)
    if not 0 < own < rest - SCATTER:
        own = rest
    return Part(place, stiffness, round(own, 6), round(rest - own, 6), longest - (rest - own))


def checks(rig: Rig) -> Iterator[Check]:
    """Each rotor's two thresholds with the others `-`, and again with one neighbour `+`.

    Together they test every post, offset and coupling.
    """
    exact, rest = Exact(rig), "-" * len(rig.rotors)
    for rotor in range(len(rest)):
        for others in (rest, *(flipped(rest, j) for j in exact.affected[rotor])):
            for state in (others, flipped(others, rotor)):
                yield Check(rotor + 1, state, outermost(exact.stable_ranges(rotor, state.encode())))
