"""Why a model cannot be had, as far as the rule of small angles and the bounds can say.

By Eq. 6, Jᵢⱼ = Sᵢⱼ Δθⱼ / (kᵢ Lᵢ), where S is symmetric because one pair of springs acts on both of
its rotors. So Jᵢⱼ and Jⱼᵢ have one sign. And in the product of the J round a loop, each rotor's
Δθ / (k L) comes once whichever way one goes, so the two products are equal. At large angles and
with single springs this holds only roughly, so it explains a miss and does not prove one.
"""

from collections.abc import Iterator
from itertools import combinations, islice
from typing import Literal, NamedTuple

import networkx
import numpy as np

from sim.designing.candidate import Candidate
from sim.designing.matching.least_miss import STRETCH_ROOM
from sim.designing.matching.wanted import Wanted
from sim.designing.verdict import bounds_reached
from sim.rig.parameters import Parameter
from sim.rig.state import abridged, flipped
from sim.rig.target import Bounds, kit_of
from sim.tools.arrays import Floats

Kind = Literal["inverted", "mixed-signs", "loop", "bounds"]

USUAL_HALF_WIDTH = 0.55
"""Of a hysteron, as a share of the rod's distance: that of posts at about ±30°."""


class Obstacle(NamedTuple):
    kind: Kind | None
    words: str


def obstacle_to(
    wanted: Wanted, nearest: Candidate, stretch: float, bounds: Bounds, precision: float
) -> Obstacle:
    """`stretch` is the greatest of the nearest rig's springs, in coil lengths."""
    interactions = wanted.interactions
    singles = (
        "More attempts or more single springs may come nearer."
        if bounds.unpaired
        else (
            "Single springs can go a little way past that; try `unpaired=3`, or weaker "
            "interactions."
        )
    )
    if words := _inverted(wanted):
        return Obstacle("inverted", words)
    if pair := next(_mixed_pairs(interactions, precision), None):
        i, j = pair
        return Obstacle(
            "mixed-signs",
            f"Hysterons {i + 1} and {j + 1} have mixed signs: {_name(i, j)} is "
            f"{interactions[i, j]:.3g} and {_name(j, i)} is {interactions[j, i]:.3g} cm. At small "
            f"angles, a pair of springs gives both the same sign. {singles}",
        )
    if loop := _broken_loop(interactions, precision):
        one, other = (np.prod(_round(interactions, way)) + 0.0 for way in (loop, loop[::-1]))
        return Obstacle(
            "loop",
            f"Round the loop {', '.join(str(i + 1) for i in loop)}, the product of J is {one:.3g} "
            f"one way and {other:.3g} the other. At small angles, pairs of springs make those "
            f"equal. {singles}",
        )
    reached = _bounds_in_the_way(wanted, nearest, bounds, precision)
    if bounds.max_stretch and stretch > bounds.max_stretch - 2 * STRETCH_ROOM:
        reached.insert(0, "max_stretch")
    if reached:
        words = f"The rig has reached the bounds of {', '.join(reached)}. Widen those in [design]"
        return Obstacle("bounds", f"{words}{_scale_advice(wanted, bounds)}.")
    return Obstacle(
        None,
        "No sign, loop or bound explains the miss. A rig's thresholds are not quite linear in the "
        "state, least so with strong interactions; a longer rod_distance in [design] makes them "
        f"more so. {singles}",
    )


def _inverted(wanted: Wanted) -> str | None:
    """Words for the first hysteron that would flip back at once, in some state of the others."""
    drives = dict(zip(zip(wanted.rotors, wanted.states, strict=True), wanted.drives, strict=True))
    for (rotor, state), up in drives.items():
        down = drives.get((rotor, flipped(state, rotor)))
        if state[rotor] == "-" and down is not None and up < down:
            return (
                f"For hysteron {rotor + 1} in {abridged(state, rotor + 1)}, up is below down: it "
                f"goes up at {up:.3g} cm and down at {down:.3g} cm. Between those it would be "
                "stable on neither post, so no rotor can copy it."
            )
    return None


def _name(i: int, j: int) -> str:
    return f"J({i + 1},{j + 1})"


def _mixed_pairs(interactions: Floats, precision: float) -> Iterator[tuple[int, int]]:
    """The worst first. A J that could be 0 within the precision has no sign."""
    weaker = np.minimum(abs(interactions), abs(interactions.T)) * (
        interactions * interactions.T < 0
    )
    pairs = sorted(combinations(range(len(weaker)), 2), key=lambda pair: -weaker[pair])
    return (pair for pair in pairs if weaker[pair] > precision)


def _round(interactions: Floats, loop: list[int]) -> Floats:
    return np.asarray(interactions[loop, np.roll(loop, -1)])


def _broken_loop(interactions: Floats, precision: float) -> list[int] | None:
    """The one whose products differ the most, even with each J moved by half the precision."""

    def excess(loop: list[int]) -> float:
        sizes = [abs(_round(interactions, way)) for way in (loop, loop[::-1])]
        larger, smaller = sorted(sizes, key=lambda way: -np.prod(way))
        return float(np.prod((larger - precision / 2).clip(0) / (smaller + precision / 2)))

    network = networkx.from_numpy_array(abs(interactions) + abs(interactions.T) > precision)
    # Short loops are the easiest to understand, and the basis covers any that are longer.
    loops = [*islice(networkx.simple_cycles(network, 3), 2000), *networkx.cycle_basis(network)]
    if not loops or excess(worst := max(loops, key=excess)) <= 1:
        return None
    worst = worst[worst.index(min(worst)) :] + worst[: worst.index(min(worst))]
    return worst if worst[1] < worst[-1] else [worst[0], *worst[:0:-1]]


def _bounds_in_the_way(
    wanted: Wanted, nearest: Candidate, bounds: Bounds, precision: float
) -> list[str]:
    rig, reached = nearest.rig, list(bounds_reached(nearest))
    firsts, seconds = np.nonzero(abs(wanted.interactions) > precision)
    if (abs(firsts - seconds) > bounds.reach).any():
        reached.append("reach")
    # The ratio of two rotors' J is that of their k L, which goes no further than this.
    kit = [spring.stiffness for spring in kit_of(bounds)]
    for i, rotor in enumerate(rig.rotors):
        low, high = nearest.variables.get(Parameter("rotor", i, "arm"), (0, bounds.arm))
        at_end = (rotor.arm < low + 0.1, min(kit)), (rotor.arm > high - 0.1, max(kit))
        if any(is_there and rotor.stiffness == stiffness for is_there, stiffness in at_end):
            return [*reached, "arm", "kit"]
    return reached


def _scale_advice(wanted: Wanted, bounds: Bounds) -> str:
    half_width = float(np.median(np.subtract(wanted.linear.up, wanted.linear.down))) / 2
    factor = USUAL_HALF_WIDTH * bounds.rod_distance / half_width if half_width > 0 else 1
    if 0.6 < factor < 1.7:
        return ""
    rounded = float(f"{factor:.2g}")  # so that 190 is not written as 1.9e+02
    return f", or try a `scale=` that is {rounded:g} times the present one"
