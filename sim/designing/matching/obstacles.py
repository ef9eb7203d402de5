"""Why a model cannot be had, as far as the rule of small angles and the bounds can say.

By Eq. 6, the interaction of rotor j on rotor i is Jᵢⱼ = Sᵢⱼ Δθⱼ / (kᵢ Lᵢ), where S is symmetric
because one pair of springs acts on both of its rotors. So Jᵢⱼ and Jⱼᵢ have the same sign.

In the product of the J round a loop, each rotor's Δθ / (k L) comes once whichever way one goes, so
the two products are equal. At large angles and with single springs this holds only roughly, so it
explains a miss and does not prove one.

A three-body term K comes from the curve by which a threshold follows the sum of the torques.
Wherever that curve rises steadily, a neighbour's effect J ± K keeps its sign, so |K| is below |J|.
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
from sim.studies.terms import Interactions, term_name
from sim.tools.arrays import Floats

Kind = Literal["inverted", "three-body", "mixed-signs", "loop", "bounds"]

USUAL_HALF_WIDTH = 0.55
"""The half width of a hysteron whose posts are at about ±30°, as a share of the rod's distance."""


class Obstacle(NamedTuple):
    """What explains a miss, if anything does, and a message about it."""

    kind: Kind | None
    words: str


def obstacle_to(
    wanted: Wanted, nearest: Candidate, stretch: float, bounds: Bounds, precision: float
) -> Obstacle:
    """Explain why the `nearest` rig misses the wanted thresholds.

    `stretch` is the greatest of that rig's springs, in coil lengths.
    """
    interactions = wanted.interactions
    if bounds.unpaired:
        singles = "More attempts or more single springs may come nearer."
    else:
        singles = (
            "Single springs can go a little way past that; try `unpaired=3`, or weaker "
            "interactions."
        )
    if words := _inverted(wanted):
        return Obstacle("inverted", words)
    if words := _three_body(wanted.terms, precision):
        return Obstacle("three-body", words)
    if pair := next(_mixed_pairs(interactions, precision), None):
        i, j = pair
        return Obstacle(
            "mixed-signs",
            f"Hysterons {i + 1} and {j + 1} have mixed signs: {_name(i, j)} is "
            f"{interactions[i, j]:.3g} and {_name(j, i)} is {interactions[j, i]:.3g} cm. At small "
            f"angles, a pair of springs gives both the same sign. {singles}",
        )
    if loop := _broken_loop(interactions, precision):
        # Adding 0.0 keeps a product from being written as -0.
        forward = np.prod(_along_loop(interactions, loop)) + 0.0
        backward = np.prod(_along_loop(interactions, loop[::-1])) + 0.0
        numbers = ", ".join(str(i + 1) for i in loop)
        return Obstacle(
            "loop",
            f"Round the loop {numbers}, the product of the interactions J is {forward:.3g} "
            f"one way and {backward:.3g} the other. At small angles, pairs of springs make those "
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
        "The miss is not explained by mixed signs, by a loop of interactions or by a bound in "
        "[design]. A rig's thresholds are not quite linear in the state, least so with strong "
        f"interactions; a longer rod_distance in [design] makes them more so. {singles}",
    )


def _inverted(wanted: Wanted) -> str | None:
    """Describe the first hysteron that would flip back at once, in some state of the others."""
    drives = dict(zip(zip(wanted.rotors, wanted.states, strict=True), wanted.drives, strict=True))
    for (rotor, state), up in drives.items():
        down = drives.get((rotor, flipped(state, rotor)))
        if state[rotor] == "-" and down is not None and up < down:
            return (
                f"For hysteron {rotor + 1} in {abridged(state, rotor + 1)}, the thresholds are "
                f"the wrong way round: it flips up at {up:.3g} cm and down at {down:.3g} cm. "
                "Between those it would be stable on neither post, so no rotor can copy it."
            )
    return None


def _three_body(terms: Interactions, precision: float) -> str | None:
    """Describe the K that is the furthest above one of its two J, if that explains a miss.

    A rig whose |K| is below its |J| must miss some threshold by at least that excess.
    """
    greatest_excess = precision
    words = None
    for rotor, direction, others, three_body in terms:
        if len(others) != 2:
            continue
        for other in others:
            pairwise = terms.value(rotor, direction, [other])
            if pairwise is None or abs(three_body) - abs(pairwise) <= greatest_excess:
                continue
            greatest_excess = abs(three_body) - abs(pairwise)
            words = (
                f"A three-body term K is larger than its J: {term_name(rotor, direction, others)} "
                f"is {three_body:.3g} cm, and {term_name(rotor, direction, [other])} is "
                f"{pairwise:.3g} cm. So rotor {other} would help rotor {rotor} in some states and "
                "hinder it in others. Torques add, so in a rig that effect keeps its sign, unless "
                "a drive spring is nearly slack. Such a term needs a further rotor."
            )
    return words


def _name(i: int, j: int) -> str:
    return f"J({i + 1},{j + 1})"


def _mixed_pairs(interactions: Floats, precision: float) -> Iterator[tuple[int, int]]:
    """Return the pairs whose two J have opposite signs, the worst first.

    A J that could be 0 within the precision has no sign.
    """
    is_mixed = interactions * interactions.T < 0
    weaker = np.where(is_mixed, np.minimum(abs(interactions), abs(interactions.T)), 0.0)
    pairs = sorted(combinations(range(len(weaker)), 2), key=lambda pair: -weaker[pair])
    return (pair for pair in pairs if weaker[pair] > precision)


def _along_loop(interactions: Floats, loop: list[int]) -> Floats:
    """Return the J of each rotor in a loop with the next one."""
    return np.asarray(interactions[loop, np.roll(loop, -1)])


def _broken_loop(interactions: Floats, precision: float) -> list[int] | None:
    """Find the loop whose two products differ the most, if any do beyond doubt.

    They must still differ with each J moved by half the precision.
    """

    def excess(loop: list[int]) -> float:
        sizes = [abs(_along_loop(interactions, way)) for way in (loop, loop[::-1])]
        larger, smaller = sorted(sizes, key=lambda way: -np.prod(way))
        return float(np.prod((larger - precision / 2).clip(0) / (smaller + precision / 2)))

    network = networkx.from_numpy_array(abs(interactions) + abs(interactions.T) > precision)
    # Short loops are the easiest to understand, and the basis covers any that are longer.
    loops = [*islice(networkx.simple_cycles(network, 3), 2000), *networkx.cycle_basis(network)]
    if not loops:
        return None
    worst = max(loops, key=excess)
    if excess(worst) <= 1:
        return None
    # Begin at the lowest rotor, and go on to the lower of its two neighbours.
    start = worst.index(min(worst))
    lowest, *others = worst[start:] + worst[:start]
    if others[0] > others[-1]:
        others.reverse()
    return [lowest, *others]


def _bounds_in_the_way(
    wanted: Wanted, nearest: Candidate, bounds: Bounds, precision: float
) -> list[str]:
    """Return the keys of `[design]` that hold the nearest rig back."""
    rig = nearest.rig
    reached = list(bounds_reached(nearest))
    firsts, seconds = np.nonzero(abs(wanted.interactions) > precision)
    if (abs(firsts - seconds) > bounds.reach).any():
        reached.append("reach")
    # The ratio of two rotors' J is that of their k L, which goes no further than this.
    kit = [spring.stiffness for spring in kit_of(bounds)]
    for i, rotor in enumerate(rig.rotors):
        low, high = nearest.variables.get(Parameter("rotor", i, "arm"), (0, bounds.arm))
        is_weakest = rotor.arm < low + 0.1 and rotor.stiffness == min(kit)
        is_strongest = rotor.arm > high - 0.1 and rotor.stiffness == max(kit)
        if is_weakest or is_strongest:
            return [*reached, "arm", "kit"]
    return reached


def _scale_advice(wanted: Wanted, bounds: Bounds) -> str:
    """Suggest a `scale=`, if the hysterons are much too narrow or too wide for the bench."""
    half_width = float(np.median(np.subtract(wanted.linear.up, wanted.linear.down))) / 2
    factor = USUAL_HALF_WIDTH * bounds.rod_distance / half_width if half_width > 0 else 1
    if 0.6 < factor < 1.7:
        return ""
    rounded = float(f"{factor:.2g}")  # so that 190 is not written as 1.9e+02
    return f", or try a `scale=` that is {rounded:g} times the present one"
