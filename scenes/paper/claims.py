"""The paper's claims. What it prints is written here; what we find is computed on every call."""

from collections.abc import Iterable, Iterator
from math import log, radians, tan
from typing import NamedTuple

import numpy as np

import sim
from scenes import converter, counter, graphs, latch, mixed, mod2, pair, uncoupled
from scenes.paper import rigs
from sim.bisection import boundary
from sim.checking.compare import TOLERANCE
from sim.studies.thresholds import Table
from sim.view.palette import signs

EXPONENT_TOLERANCE = 0.1
"""How far from 2 an exponent may be and still read as a square on the paper's plot."""


AMPLITUDE_RESOLUTION = 1e-4
"""In cm: a hundredth of the last digit that we print of an amplitude."""


PRINTED = 0.005
"""In cm: half of the last digit that the paper prints."""

LONGEST_ARM = 5.2
"""In cm: the end of our sweep of Fig. 2, past both of the changes that the paper gives."""


class Claim(NamedTuple):
    where: str
    printed: str
    computed: str
    holds: bool


def claims() -> list[Claim]:
    groups = _lone_rotor, _pair, _changes, _mappings, _scaling, _latch, _counter, _computers
    return [claim for group in groups for claim in group()]


def _measured(rig: sim.Rig) -> Table:
    return sim.thresholds(rig, engine=True)


def _gap(first: Table, second: Table) -> float:
    return float(np.abs(np.subtract([*first.values()], [*second.values()])).max())


def splittings(table: Table) -> tuple[float, float, float, float]:
    """J₁₂⁺, J₁₂⁻, J₂₁⁺ and J₂₁⁻ of a pair: half of what the other rotor moves a threshold by."""
    return (
        (table["--"][0] - table["-+"][0]) / 2,
        (table["+-"][0] - table["++"][0]) / 2,
        (table["--"][1] - table["+-"][1]) / 2,
        (table["-+"][1] - table["++"][1]) / 2,
    )


def shape(graph: sim.Graph) -> frozenset[tuple[str, str, str]]:
    return frozenset((edge.before, edge.direction, edge.after) for edge in graph.edges)


def _chain(states: Iterable[str]) -> str:
    return " → ".join(map(signs, states))


def _cm(value: float) -> str:
    return signs(f"{value:.3f}")


def _lone_rotor() -> Iterator[Claim]:
    rig = uncoupled.build()
    formula = {
        state: [
            -rig.bench.rod_distance * tan(radians(rotor.posts[side == "+"])) - rotor.offset
            for rotor, side in zip(rig.rotors, state, strict=True)
        ]
        for state in ("--", "-+", "+-", "++")
    }
    gap = _gap(_measured(rig), formula)
    yield Claim(
        "Fig. 1C",
        "A lone rotor flips at −y tan θ − x.",
        f"The engine is within {gap:.0e} cm of that.",
        gap < TOLERANCE,
    )
    checked = [scene.build() for scene in (pair, latch, counter, mod2)]
    gap = max(_gap(_measured(rig), sim.thresholds(rig)) for rig in checked)
    yield Claim(
        "Eq. 2",
        "Thresholds are where the torques balance.",
        f"In every state of Figs. 2 to 5, the engine is within {gap:.0e} cm of Eq. 2.",
        gap < TOLERANCE,
    )


def _pair() -> Iterator[Claim]:
    bare = _measured(rigs.pair_at(0))
    order = [bare["++"][0], bare["++"][1], bare["--"][1], bare["--"][0]]
    yield Claim(
        "Fig. 2A",
        "At ℓ = 0 there are four thresholds, γ₁⁻ < γ₂⁻ < γ₂⁺ < γ₁⁺.",
        f"{', '.join(map(_cm, order))} cm.",
        order == sorted(order) and max(map(abs, splittings(bare))) < TOLERANCE,
    )
    found = [shape(sim.graph(rigs.pair_at(arm), engine=True)) for arm in rigs.MEASURED_ARMS]
    first = [next(after for *way, after in edges if way == ["--", "up"]) for edges in found]
    yield Claim(
        "Fig. 2B",
        "The graph is the same at ℓ = 0, 1.6 and 3.2 cm. At 4.7 cm, −− goes straight to ++.",
        f"The first three make {len(set(found[:3]))} graph; −− goes to "
        f"{', '.join(map(signs, first))}.",
        len(set(found[:3])) == 1 and first[3] == "++" != first[0],
    )


def _changes() -> Iterator[Claim]:
    changes, swapped = (
        sim.sweep(rig, rigs.ARMS, 0, LONGEST_ARM, steps=14, jobs=1).changes
        for rig in (pair.build(), rigs.swapped_pair())
    )
    printed = ("The graph changes", 4.18), ("The avalanche's route changes", 4.90)
    for (words, value), change, other in zip(printed, changes, swapped, strict=True):
        yield Claim(
            "Fig. 2B",
            f"{words} at ℓ = {value:.2f} cm.",
            f"At {change.value:.3f} cm, or {other.value:.3f} cm with the two coupling springs "
            "swapped. The paper does not say which is on top.",
            min(abs(change.value - value), abs(other.value - value)) <= PRINTED,
        )
    there = _measured(rigs.pair_at(changes[1].value))
    yield Claim(
        "Fig. 2B",
        "The route changes because γ₁⁺(+) falls below γ₂⁺(−).",
        f"It is γ₁⁺(−) = {_cm(there['--'][0])} that meets γ₂⁺(−) = {_cm(there['--'][1])} cm; "
        f"γ₁⁺(+) is already {_cm(there['-+'][0])} cm.",
        abs(there["-+"][0] - there["--"][1]) <= PRINTED,
    )


def _mappings() -> Iterator[Claim]:
    ideal = rigs.changed(mod2.build(), "rotor.*.rest_length", 0)
    gap, real = (
        _gap(_measured(rig), sim.thresholds(rig, model="linear")) for rig in (ideal, mod2.build())
    )
    yield Claim(
        "Eqs. 3, 4",
        "With short drive springs, the interactions are pairwise and linear at any angle.",
        f"On the rig of Fig. 5 with no rest length, the engine is within {gap:.0e} cm of the "
        f"mapping. With the real springs it is up to {real:.1f} cm away.",
        gap < TOLERANCE,
    )
    even, uneven = (splittings(_measured(scene.build())) for scene in (latch, pair))
    gap, other = (max(abs(j[0] - j[1]), abs(j[2] - j[3])) for j in (even, uneven))
    yield Claim(
        "Fig. S2",
        "J⁺ = J⁻ if the posts are symmetric.",
        f"They differ by {gap:.0e} cm on the latch, and by {other:.3f} cm with the uneven posts "
        "and springs of Fig. 2.",
        gap < TOLERANCE,
    )
    compared = [
        (_measured(rig), sim.thresholds(rig, model="small-angle"))
        for rig in (pair.build(), rigs.crossed_pair())
    ]
    parallel, crossed = (_gap(*tables) for tables in compared)
    rounded = [np.sign([splittings(table) for table in tables]) for tables in compared]
    yield Claim(
        "Fig. S3",
        "The small-angle mapping has the gross behaviour, with J > 0 for parallel springs and "
        "J < 0 for crossed ones.",
        f"At ℓ = {pair.ARM} cm its thresholds are up to {parallel:.2f} cm (parallel) and "
        f"{crossed:.2f} cm (crossed) from the engine's. The verdict tests the signs of J.",
        bool((rounded[0] > 0).all() and (rounded[1] < 0).all()),
    )


def _scaling() -> Iterator[Claim]:
    short, long = (splittings(_measured(rigs.pair_at(arm))) for arm in (1.6, 4.7))
    powers = [log(b / a) / log(4.7 / 1.6) for a, b in zip(short, long, strict=True)]
    yield Claim(
        "Fig. 2C",
        "J grows as ℓ².",
        f"From ℓ = 1.6 to 4.7 cm the four exponents are {min(powers):.2f} to {max(powers):.2f}.",
        all(abs(power - 2) < EXPONENT_TOLERANCE for power in powers),
    )
    ratio = (long[2] + long[3]) / (long[0] + long[1])
    first, second = (rotor.posts[1] - rotor.posts[0] for rotor in pair.build().rotors)
    yield Claim(
        "Fig. 2C",
        "The interaction is not reciprocal: the rotor that swings further acts more strongly.",
        f"J₂₁ / J₁₂ = {ratio:.2f}, where Eq. 6 gives {first / second:.2f}.",
        ratio > 1,
    )


def _latch() -> Iterator[Claim]:
    rig = latch.build()
    table, run = _measured(rig), sim.simulate(rig)
    route = [rig.drive.start, *(event.after for event in run.events)]
    yield Claim(
        "Fig. 3A",
        "A push to 10 cm latches +−. One to 32 cm releases it by way of ++ and −+.",
        f"{_chain(route)}, and {signs(run.states[2])} between the pushes.",
        route == ["--", "+-", "++", "-+", "--"] and run.states[2] == "+-",
    )
    order = [table["+-"][0], 0, table["-+"][1], table["++"][1], table["++"][0]]
    yield Claim(
        "Supplement",
        "γ₁⁻(−) < 0 < γ₂⁻(−) < γ₂⁻(+) < γ₁⁻(+), and γ₁⁺(−) < γ₂⁺(−).",
        f"{', '.join(map(_cm, order))} cm, and {', '.join(map(_cm, table['--']))} cm.",
        order == sorted(order) and table["--"][0] < table["--"][1],
    )
    _, j12, _, j21 = splittings(table)
    yield Claim("Fig. 3B", "J₁₂ < J₂₁ < 0.", f"{_cm(j12)} and {_cm(j21)} cm.", j12 < j21 < 0)
    states = sim.simulate(rigs.driven(rig, [32, 0, 10, 0])).states
    yield Claim(
        "Fig. 3",
        "Latching breaks return-point memory.",
        f"The rod turns at 0 in {signs(states[1])}, and is back from 10 cm in {signs(states[3])}.",
        states[1] != states[3],
    )


def _counter() -> Iterator[Claim]:
    rig = counter.build()
    counting = rig.drive.expect

    def states(amplitude: float) -> tuple[str, ...]:
        path = [amplitude * point / counter.AMPLITUDE for point in rig.drive.path]
        return sim.simulate(rigs.driven(rig, path)).states

    found = states(counter.AMPLITUDE)
    yield Claim(
        "Fig. 4B",
        "A wall moves one rotor each half cycle, so 2n rotors count to n and then stay put.",
        f"After each cycle: {_chain(found[::2])}.",
        found == counting,
    )
    low, high = (
        boundary(lambda a: states(a) == counting, counter.AMPLITUDE, end, AMPLITUDE_RESOLUTION)[0]
        for end in (0, 20)
    )
    small, large = states(1), states(15)
    yield Claim(
        "Supplement",
        "It counts at middling amplitudes. Small ones change nothing, and large ones send it to "
        "its last state.",
        f"Our rig counts from {low:.2f} to {high:.2f} cm. After one cycle it is in "
        f"{signs(small[2])} at 1 cm, and in {signs(large[2])} at 15 cm.",
        low < high and set(small) == {rig.drive.start} and large[2] == found[-1],
    )
    tried = 0.51, 0.75, 1.0, 1.5, 3.0
    good = [
        upper for upper in tried if sim.predict(rigs.abstract_counter(upper)).states == counting
    ]
    yield Claim(
        "Supplement",
        "An abstract chain with J = −γ₀ counts if the odd hysterons have γ⁺ > −γ⁻ = γ₀/2.",
        f"Eq. 1 counts at {len(good)} of the {len(tried)} values tried, from γ⁺ = {tried[0]} γ₀ "
        f"to {tried[-1]:g} γ₀.",
        len(good) == len(tried),
    )


def _computers() -> Iterator[Claim]:
    rig = mod2.build()
    orbit, ends = sim.orbit(rig, engine=True), sim.simulate(rig).states[::2]
    yield Claim(
        "Fig. 5",
        "Four rotors end even cycles in −−−+ and odd ones in −−+−.",
        f"Period {orbit.period}: {_chain(ends)}.",
        orbit.period == 2 and ends[:2] == ("---+", "--+-"),
    )
    distinct = len({shape(sim.graph(graphs.build(n), engine=True)) for n in range(1, 10)})
    yield Claim(
        "Fig. S1",
        "A pair can have all nine graphs of cooperative or frustrated interactions.",
        f"The engine gives {distinct} distinct graphs, with parameters of our own.",
        distinct == 9,
    )
    rising = [e.after for e in sim.simulate(rigs.driven(converter.build(), [-60, 60])).events]
    yield Claim(
        "Fig. S1",
        "Graph ix is a 2-bit converter: −−, −+, +−, ++.",
        f"{_chain(['--', *rising])}.",
        rising == ["-+", "+-", "++"],
    )
    j = splittings(_measured(mixed.build()))
    yield Claim(
        "Supplement",
        "The author sees no way to mixed signs, J₁₂ J₂₁ < 0.",
        f"There is one. Four unpaired springs (the scene “mixed”) give J₁₂ = {_cm(j[0])} and "
        f"J₂₁ = {_cm(j[2])} cm.",
        j[0] * j[2] >= 0,
    )
