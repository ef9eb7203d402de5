"""What we find for each of the paper's claims. It is computed on every call.

Each function that returns a `Result` tests one claim, whose wording is in `claims.TESTS`. A `Table`
has each rotor's threshold in each state, so `table["-+"][0]` is the paper's γ₁⁺(+): the position at
which rotor 1 goes up while rotor 2 is in +.
"""

from collections.abc import Iterable
from math import log, radians, tan
from typing import Literal

import numpy as np

import sim
from scenes import converter, counter, graphs, latch, mixed, mod2, mod2_measured, pair, uncoupled
from scenes.paper import measured, rigs
from scenes.paper.random_models import matched_counts
from sim.checking.comparison.compare import TOLERANCE
from sim.results.graph import transitions_of
from sim.rig.parameters import with_parameter
from sim.studies.thresholds import Table
from sim.tools.parallel import ParallelMap, in_turn
from sim.view.palette import signs

EXPONENT_TOLERANCE = 0.1
"""How far from 2 an exponent may be and still read as a square on the paper's plot."""


PRINTED_PRECISION = 0.005
"""Half of the last digit that the paper prints, in cm."""


LONGEST_ARM = 5.2
"""The end of our sweep of Fig. 2 in cm, past both of the changes that the paper gives."""


LINEAR_TOLERANCE = 0.02
"""The share of its greatest force by which a spring may miss a line, and still look straight."""

Result = tuple[str, bool | Literal["rounding"]]
"""What was computed, in words; and whether the claim holds, or differs only within rounding."""


def _engine_thresholds(rig: sim.Rig) -> Table:
    return sim.thresholds(rig, engine=True)


def _largest_difference(first: Table, second: Table) -> float:
    """Return the most by which a threshold differs between two tables, in cm."""
    differences = np.subtract(list(first.values()), list(second.values()))
    return float(np.abs(differences).max())


def splittings(table: Table) -> tuple[float, float, float, float]:
    """Return a pair's J₁₂⁺, J₁₂⁻, J₂₁⁺ and J₂₁⁻, in cm.

    Each is half of what the other rotor's flip moves a threshold by.
    """
    return (
        (table["--"][0] - table["-+"][0]) / 2,
        (table["+-"][0] - table["++"][0]) / 2,
        (table["--"][1] - table["+-"][1]) / 2,
        (table["-+"][1] - table["++"][1]) / 2,
    )


def _with_arrows(states: Iterable[str]) -> str:
    return " → ".join(map(signs, states))


def _cm(value: float) -> str:
    return signs(f"{value:.3f}")


def linear_springs() -> Result:
    """Test that the measured springs are linear, and have the printed stiffnesses."""
    springs = measured.springs()
    misses = []
    for spring in springs:
        assert spring.rest_length
        line = spring.stiffness * (np.array(spring.lengths) - spring.rest_length)
        misses.append(np.abs(spring.forces - line).max() / max(spring.forces))
    stiffnesses = sorted(round(spring.stiffness, 2) for spring in springs)
    return (
        f"Lines through the author's readings have {', '.join(map(str, stiffnesses))} N/cm. No "
        f"reading misses its line by over {max(misses):.1%} of that spring's greatest force.",
        bool(max(misses) < LINEAR_TOLERANCE) and stiffnesses == [0.07, 0.19, 0.46],
    )


def measured_cycle() -> Result:
    """Test that the measured states repeat, and pass through −−+− in each period."""
    states = [point.state for point in measured.mod2_points()]
    period = states[: states.index("---+") + 1]
    return (
        f"The fitted rig goes through the measured states: {_with_arrows(['---+', *period])}.",
        "--+-" in period and states == period * (len(states) // len(period)),
    )


def lone_rotor() -> Result:
    """Test that an uncoupled rotor leaves the post at θ when γ = −y tan θ − x."""
    rig = uncoupled.build()
    formula = {}
    for state in ("--", "-+", "+-", "++"):
        thresholds = []
        for rotor, side in zip(rig.rotors, state, strict=True):
            post = rotor.posts[1] if side == "+" else rotor.posts[0]
            thresholds.append(-rig.bench.rod_distance * tan(radians(post)) - rotor.offset)
        formula[state] = thresholds
    gap = _largest_difference(_engine_thresholds(rig), formula)
    return f"The engine is within {gap:.0e} cm of that.", gap < TOLERANCE


def torque_balance() -> Result:
    """Test that the engine's thresholds are those of Eq. 2."""
    checked = [scene.build() for scene in (pair, latch, counter, mod2)]
    gap = max(_largest_difference(_engine_thresholds(rig), sim.thresholds(rig)) for rig in checked)
    return (
        "In every state of the rigs of Figs. 2 and 3, and of our own counter and mod-2 "
        f"counter, the engine is within {gap:.0e} cm of Eq. 2.",
        gap < TOLERANCE,
    )


def bare_order() -> Result:
    """Test the order of the pair's thresholds at ℓ = 0, where the rotors do not interact."""
    bare = _engine_thresholds(rigs.pair_at(0))
    order = [bare["++"][0], bare["++"][1], bare["--"][1], bare["--"][0]]
    independent = max(map(abs, splittings(bare))) < TOLERANCE
    return f"{', '.join(map(_cm, order))} cm.", order == sorted(order) and independent


def switched_order() -> Result:
    """Test that two pairs of thresholds have changed places by ℓ = 4.7 cm."""
    table = _engine_thresholds(rigs.pair_at(4.7))
    pairs = (table["+-"][1], table["-+"][1]), (table["-+"][0], table["--"][1])
    computed = " and ".join(f"{_cm(low)} against {_cm(high)}" for low, high in pairs)
    return f"They are {computed} cm.", all(low < high for low, high in pairs)


def measured_graphs() -> Result:
    """Test that of the four measured arms, only the longest changes the pair's graph."""
    transitions = []
    first_ends = []  # where −− goes on the way up
    for arm in rigs.MEASURED_ARMS:
        edges = transitions_of(sim.graph(rigs.pair_at(arm), engine=True))
        transitions.append(edges)
        ends = (after for before, direction, after in edges if (before, direction) == ("--", "up"))
        first_ends.append(next(ends))
    distinct = len(set(transitions[:3]))
    return (
        f"The first three make {distinct} graph; −− goes to {', '.join(map(signs, first_ends))}.",
        distinct == 1 and first_ends[0] != "++" and first_ends[3] == "++",
    )


def _first_change(rig: sim.Rig, kind: str) -> float:
    """Find the shortest coupling arm at which the "graph" or a "route" changes, in cm."""
    for change in sim.sweep(rig, rigs.ARMS, 0, LONGEST_ARM, steps=14, jobs=1).changes:
        if change.kind == kind:
            return change.value
    raise LookupError(f"the {kind} does not change up to ℓ = {LONGEST_ARM} cm")


def change_at(kind: str, printed: float) -> Result:
    """Test that the pair's "graph" or "route" changes at the printed arm, in cm."""
    arm = _first_change(pair.build(), kind)
    swapped = _first_change(rigs.swapped_pair(), kind)
    # These are the ends of the range of stiffnesses that would be printed as 0.07 N/cm.
    low = _first_change(with_parameter(pair.build(), "spring.*.stiffness", 0.075), kind)
    high = _first_change(with_parameter(pair.build(), "spring.*.stiffness", 0.065), kind)

    is_within_rounding = low <= printed <= high
    relation = "lies within" if is_within_rounding else "is not explained by"
    computed = (
        f"At {arm:.3f} cm, or {swapped:.3f} cm with the two coupling springs swapped. The "
        f"difference {relation} the rounding of the printed stiffness: 0.07 N/cm may be anything "
        f"from 0.065 to 0.075, which gives {high:.2f} to {low:.2f} cm."
    )
    if min(abs(arm - printed), abs(swapped - printed)) <= PRINTED_PRECISION:
        return computed, True
    if is_within_rounding:
        return computed, "rounding"
    return computed, False


def reason_for_the_route() -> Result:
    """Test that γ₁⁺(+) meets γ₂⁺(−) at the arm where the avalanche's route changes."""
    at_change = _engine_thresholds(rigs.pair_at(_first_change(pair.build(), "route")))
    first_up, second_up = at_change["--"]
    first_up_after_second = at_change["-+"][0]
    return (
        f"It is γ₁⁺(−) = {_cm(first_up)} that meets γ₂⁺(−) = {_cm(second_up)} cm; "
        f"γ₁⁺(+) is already {_cm(first_up_after_second)} cm.",
        abs(first_up_after_second - second_up) <= PRINTED_PRECISION,
    )


def linear_mapping() -> Result:
    """Test that Eqs. 3 and 4 are exact if the drive springs have no rest length."""

    def gap_to_mapping(rig: sim.Rig) -> float:
        return _largest_difference(_engine_thresholds(rig), sim.thresholds(rig, model="linear"))

    gap = gap_to_mapping(with_parameter(mod2.build(), "rotor.*.rest_length", 0))
    real = gap_to_mapping(mod2.build())
    return (
        "We tried the scene “mod2”, which has the springs of Fig. 5 and a geometry of our own. "
        f"With no rest length, the engine is within {gap:.0e} cm of the mapping. With the real "
        f"springs it is up to {real:.1f} cm away.",
        gap < TOLERANCE,
    )


def symmetric_posts() -> Result:
    """Test that J⁺ = J⁻ on the latch, which is symmetric."""

    def asymmetry(rig: sim.Rig) -> float:
        j12_up, j12_down, j21_up, j21_down = splittings(_engine_thresholds(rig))
        return max(abs(j12_up - j12_down), abs(j21_up - j21_down))

    even = asymmetry(latch.build())
    uneven = asymmetry(pair.build())
    return (
        f"They differ by {even:.0e} cm on the latch, and by {uneven:.3f} cm with the uneven posts "
        "and springs of Fig. 2.",
        even < TOLERANCE,
    )


def small_angles() -> Result:
    """Test that J > 0 for parallel springs and J < 0 for crossed ones, in engine and mapping."""

    def compare(rig: sim.Rig) -> tuple[float, set[float]]:
        simulated = _engine_thresholds(rig)
        mapped = sim.thresholds(rig, model="small-angle")
        signs_of_j = set(np.sign([*splittings(simulated), *splittings(mapped)]))
        return _largest_difference(simulated, mapped), signs_of_j

    parallel, parallel_signs = compare(pair.build())
    crossed, crossed_signs = compare(rigs.crossed_pair())
    return (
        f"At ℓ = {pair.ARM} cm its thresholds are up to {parallel:.2f} cm (parallel) and "
        f"{crossed:.2f} cm (crossed) from the engine's. The verdict tests the signs of J.",
        parallel_signs == {1} and crossed_signs == {-1},
    )


def square_law() -> Result:
    """Test that each J grows as the square of the coupling arm."""
    short = splittings(_engine_thresholds(rigs.pair_at(1.6)))
    long = splittings(_engine_thresholds(rigs.pair_at(4.7)))
    powers = [log(b / a) / log(4.7 / 1.6) for a, b in zip(short, long, strict=True)]
    return (
        f"From ℓ = 1.6 to 4.7 cm the four exponents are {min(powers):.2f} to {max(powers):.2f}.",
        all(abs(power - 2) < EXPONENT_TOLERANCE for power in powers),
    )


def non_reciprocity() -> Result:
    """Test that rotor 1, which swings further, acts more strongly on rotor 2 than 2 does on 1."""
    j12_up, j12_down, j21_up, j21_down = splittings(_engine_thresholds(pair.build()))
    ratio = (j21_up + j21_down) / (j12_up + j12_down)
    first, second = (rotor.posts[1] - rotor.posts[0] for rotor in pair.build().rotors)
    return f"J₂₁ / J₁₂ = {ratio:.2f}, where Eq. 6 gives {first / second:.2f}.", ratio > 1


def latching() -> Result:
    """Test that a small push latches +−, and that a large one releases it."""
    rig = latch.build()
    run = sim.simulate(rig)
    route = [rig.drive.start, *(event.after for event in run.events)]
    return (
        f"{_with_arrows(route)}, and {signs(run.states[2])} between the pushes.",
        (route, run.states[2]) == (["--", "+-", "++", "-+", "--"], "+-"),
    )


def latch_order() -> Result:
    """Test the order of the latch's thresholds."""
    table = _engine_thresholds(latch.build())
    order = [table["+-"][0], 0, table["-+"][1], table["++"][1], table["++"][0]]
    return (
        f"{', '.join(map(_cm, order))} cm, and {', '.join(map(_cm, table['--']))} cm.",
        order == sorted(order) and table["--"][0] < table["--"][1],
    )


def latch_interactions() -> Result:
    """Test that J₁₂ < J₂₁ < 0 on the latch."""
    _, j12, _, j21 = splittings(_engine_thresholds(latch.build()))
    return f"{_cm(j12)} and {_cm(j21)} cm.", j12 < j21 < -TOLERANCE


def broken_memory() -> Result:
    """Test that the latch is in another state when the rod returns to where it turned."""
    _, turned, _, back = sim.simulate(rigs.driven(latch.build(), [32, 0, 10, 0])).states
    return (
        f"The rod turns at 0 in {signs(turned)}, and is back from 10 cm in {signs(back)}.",
        turned != back,
    )


def _counter_states(amplitude: float) -> tuple[str, ...]:
    """Return the counter's state at each turn of the rod, at this amplitude in cm."""
    rig = counter.build()
    path = [amplitude * point / counter.AMPLITUDE for point in rig.drive.path]
    return sim.simulate(rigs.driven(rig, path)).states


def counting() -> Result:
    """Test that the counter goes through its expected states."""
    states = _counter_states(counter.AMPLITUDE)
    return f"After each cycle: {_with_arrows(states[::2])}.", states == counter.build().drive.expect


def _amplitude_range(rig: sim.Rig, amplitude: float) -> tuple[float, float]:
    """Find the amplitudes around this one that give the model the same period and transient."""
    ranges = sim.orbits(rig, 0, 2 * amplitude).ranges
    return next((span.start, span.stop) for span in ranges if amplitude < span.stop)


def counting_amplitudes() -> Result:
    """Test that a small amplitude changes nothing, and a large one skips to the last state."""
    drive = counter.build().drive
    assert drive.expect
    if _counter_states(counter.AMPLITUDE) != drive.expect:
        return f"Our rig does not count at {counter.AMPLITUDE} cm.", False
    low, high = _amplitude_range(counter.build(), counter.AMPLITUDE)
    small = _counter_states(1)
    large = _counter_states(15)
    return (
        f"Our rig counts from {low:.2f} to {high:.2f} cm. After one cycle it is in "
        f"{signs(small[2])} at 1 cm, and in {signs(large[2])} at 15 cm.",
        set(small) == {drive.start} and large[2] == drive.expect[-1],
    )


def abstract_counting() -> Result:
    """Test that the supplement's abstract chain counts, at several values of γ⁺."""
    tried = (0.51, 0.75, 1.0, 1.5, 3.0)
    wanted = counter.build().drive.expect
    good = sum(sim.predict(rigs.abstract_counter(upper)).states == wanted for upper in tried)
    return (
        f"Eq. 1 counts at {good} of the {len(tried)} values tried, from γ⁺ = {tried[0]} γ₀ "
        f"to {tried[-1]:g} γ₀.",
        good == len(tried),
    )


def parity() -> Result:
    """Test that the mod-2 counter ends its cycles in −−−+ and −−+− by turns."""
    rig = mod2_measured.build()
    period = sim.orbit(rig, engine=True).period
    ends = sim.simulate(rig).states[::2]
    low, high = _amplitude_range(rig, max(rig.drive.path))
    computed = (
        f"Period {period}, at amplitudes from {low:.2f} to {high:.2f} cm: {_with_arrows(ends)}. We "
        "fitted this rig to the measured run, so it shows only that the paper's springs can do it."
    )
    return computed, period == 2 and ends[:2] == ("---+", "--+-")


def nine_graphs() -> Result:
    """Test that our nine pairs have just the graphs that abstract pairs can have."""
    built = []
    for number in range(1, len(graphs.NUMERALS) + 1):
        built.append(transitions_of(sim.graph(graphs.build(number), engine=True)))
    built_cooperative = set(built[:6])
    built_frustrated = set(built[6:])
    cooperative = {transitions_of(graph) for graph in rigs.pair_graphs(1)}
    frustrated = {transitions_of(graph) for graph in rigs.pair_graphs(-1)} - cooperative
    return (
        f"Eq. 1 gives {len(cooperative)} cooperative graphs and {len(frustrated)} more frustrated "
        f"ones. Arrow for arrow, the engine has {len(built_cooperative & cooperative)} and "
        f"{len(built_frustrated & frustrated)} of them, with parameters of our own.",
        built_cooperative == cooperative and built_frustrated == frustrated,
    )


def conversion() -> Result:
    """Test that the converter counts up in binary as the rod rises."""
    run = sim.simulate(rigs.driven(converter.build(), [-60, 60]))
    rising = [event.after for event in run.events]
    return f"{_with_arrows(['--', *rising])}.", rising == ["-+", "+-", "++"]


def no_mixed_signs() -> Result:
    """Test whether J₁₂ and J₂₁ keep one sign even on the rig that was made to mix them."""
    j12, _, j21, _ = splittings(_engine_thresholds(mixed.build()))
    answer = "There is one." if j12 * j21 < 0 else "Our rig does not have them either."
    return (
        f"{answer} Four unpaired springs (the scene “mixed”) give J₁₂ = {_cm(j12)} and "
        f"J₂₁ = {_cm(j21)} cm.",
        j12 * j21 >= 0,
    )


def full_generality(parallel_map: ParallelMap = in_turn) -> Result:
    """Test that a rig is found for every random model, whatever its J."""
    counts, tried = matched_counts(parallel_map)
    return (
        f"Of {tried} random models of each kind, with 2 to 4 hysterons, a rig with pairs of "
        f"springs was found within 0.1 cm for {counts['symmetric']} with a symmetric J, for "
        f"{counts['obeys the rule']} whose J obeys the rule of loops, and for {counts['any']} "
        "with any J.",
        all(count == tried for count in counts.values()),
    )
