"""The paper's claims, each with the computation that tests it."""

from collections.abc import Callable
from functools import partial
from typing import Literal, NamedTuple

from scenes.paper import evidence
from scenes.paper.random_models import cases
from sim.tools.parallel import ParallelMap, in_turn

Basis = Literal["paper", "ours", "fit"]

BASES: dict[Basis, str] = {
    "paper": "the paper's numbers",
    "ours": "numbers of our own",
    "fit": "a rig fitted to the measured run",
}
"""What a verdict rests on. Where the paper gives no numbers, we chose some for which a claim
holds."""


class Claim(NamedTuple):
    """A claim as the paper prints it, beside what we compute.

    `holds` is `None` if the claim could not be computed, and `computed` then says why.
    """

    where: str
    printed: str
    computed: str
    holds: bool | None
    basis: Basis
    figure: str
    """The number of the figure, or the name of the section, beside which it stands."""
    within_rounding: bool = False
    """Whether it does not hold as printed, but the rounding of the paper's numbers explains that.
    """


class Test(NamedTuple):
    """A claim that is still to be tested. `compute` tests it, and the rest is as in `Claim`."""

    figure: str
    where: str
    basis: Basis
    printed: str
    compute: Callable[[], evidence.Result]


TESTS = (
    Test(
        "1B",
        "Fig. 1B",
        "paper",
        "The springs are linear, with 0.07, 0.19 and 0.46 N/cm.",
        evidence.linear_springs,
    ),
    Test("1C", "Fig. 1C", "paper", "A lone rotor flips at −y tan θ − x.", evidence.lone_rotor),
    Test(
        "equations",
        "Eq. 2",
        "ours",
        "Thresholds are where the torques balance.",
        evidence.torque_balance,
    ),
    Test(
        "2A",
        "Fig. 2A",
        "paper",
        "At ℓ = 0 there are four thresholds, γ₁⁻ < γ₂⁻ < γ₂⁺ < γ₁⁺.",
        evidence.bare_order,
    ),
    Test(
        "2A",
        "Fig. 2A",
        "paper",
        "By ℓ = 4.7 cm, γ₂⁺(+) has fallen below γ₂⁻(−), and γ₁⁺(+) below γ₂⁺(−).",
        evidence.switched_order,
    ),
    Test(
        "2B",
        "Fig. 2B",
        "paper",
        "The graph is the same at ℓ = 0, 1.6 and 3.2 cm. At 4.7 cm, −− goes straight to ++.",
        evidence.measured_graphs,
    ),
    Test(
        "2B",
        "Fig. 2B",
        "paper",
        "The graph changes at ℓ = 4.18 cm.",
        partial(evidence.change_at, "graph", 4.18),
    ),
    Test(
        "2B",
        "Fig. 2B",
        "paper",
        "The avalanche's route changes at ℓ = 4.90 cm.",
        partial(evidence.change_at, "route", 4.90),
    ),
    Test(
        "2B",
        "Fig. 2B",
        "paper",
        "The route changes because γ₁⁺(+) falls below γ₂⁺(−).",
        evidence.reason_for_the_route,
    ),
    Test(
        "equations",
        "Eqs. 3, 4",
        "ours",
        "If the drive springs' rest lengths are far below L + y, the interactions are "
        "pairwise and linear at any angle.",
        evidence.linear_mapping,
    ),
    Test(
        "S2",
        "Fig. S2",
        "paper",
        "J⁺ = J⁻ if the posts and the mounts of the coupling springs are symmetric.",
        evidence.symmetric_posts,
    ),
    Test(
        "S3",
        "Fig. S3",
        "paper",
        "The small-angle mapping has the gross behaviour, with J > 0 for parallel springs and "
        "J < 0 for crossed ones.",
        evidence.small_angles,
    ),
    Test("2C", "Fig. 2C", "paper", "J grows as ℓ².", evidence.square_law),
    Test(
        "2C",
        "Fig. 2C",
        "paper",
        "The interaction is not reciprocal: the rotor that swings further acts more strongly.",
        evidence.non_reciprocity,
    ),
    Test(
        "3A",
        "Fig. 3A",
        "paper",
        "A push to 10 cm and back latches +−. One to 32 cm and back releases it by way of "
        "++ and −+.",
        evidence.latching,
    ),
    Test(
        "3B",
        "Supplement",
        "paper",
        "γ₁⁻(−) < 0 < γ₂⁻(−) < γ₂⁻(+) < γ₁⁻(+), and γ₁⁺(−) < γ₂⁺(−).",
        evidence.latch_order,
    ),
    Test("3B", "Fig. 3B", "paper", "J₁₂ < J₂₁ < 0.", evidence.latch_interactions),
    Test("3A", "Fig. 3", "paper", "Latching breaks return-point memory.", evidence.broken_memory),
    Test(
        "4B",
        "Fig. 4B",
        "ours",
        "A wall moves one rotor each half cycle, so 2n rotors count to n and then stay put.",
        evidence.counting,
    ),
    Test(
        "4-5",
        "Supplement",
        "ours",
        "The counter counts at middling amplitudes. Small ones change nothing, and large ones can "
        "send it to its last state.",
        evidence.counting_amplitudes,
    ),
    Test(
        "4B",
        "Supplement",
        "paper",
        "An abstract chain with J = −γ₀ counts if the odd hysterons have γ⁺ > −γ⁻ = γ₀/2, the "
        "even ones mirror them, and the first is raised by γ₀.",
        evidence.abstract_counting,
    ),
    Test(
        "5B",
        "Fig. 5B",
        "fit",
        "The sequence of states takes two periods, and repeats.",
        evidence.measured_cycle,
    ),
    Test(
        "5D",
        "Fig. 5",
        "fit",
        "Four rotors end even cycles in −−−+ and odd ones in −−+−.",
        evidence.parity,
    ),
    Test(
        "S1",
        "Fig. S1",
        "ours",
        "A pair can have all nine graphs of cooperative or frustrated interactions.",
        evidence.nine_graphs,
    ),
    Test(
        "S1",
        "Fig. S1",
        "ours",
        "Graph ix is a 2-bit converter: −−, −+, +−, ++.",
        evidence.conversion,
    ),
    Test(
        "generality",
        "Supplement",
        "ours",
        "The author sees no way to mixed signs, J₁₂ J₂₁ < 0, and leaves the question open.",
        evidence.no_mixed_signs,
    ),
    Test(
        "generality",
        "Introduction",
        "ours",
        "The rig can realize the full generality of Eq. 1.",
        evidence.full_generality,
    ),
)


def claims(parallel_map: ParallelMap = in_turn) -> list[Claim]:
    """Test every claim, each as one job of the map.

    The claim of full generality takes as long as all the others, so each of its models is a job.
    """
    quick = [test for test in TESTS if not _has_many_jobs(test)]
    tested = dict(zip(quick, parallel_map(_tested, quick), strict=True))
    for test in filter(_has_many_jobs, TESTS):
        shared = partial(evidence.full_generality, parallel_map)
        tested[test] = _tested(test._replace(compute=shared))
    return [tested[test] for test in TESTS]


def job_count() -> int:
    """Count the jobs that `claims` gives its map."""
    return sum(len(cases()) if _has_many_jobs(test) else 1 for test in TESTS)


def _has_many_jobs(test: Test) -> bool:
    return test.compute is evidence.full_generality


def _tested(test: Test) -> Claim:
    try:
        computed, verdict = test.compute()
    except Exception as error:  # One claim's failure must not take the page with it.
        return Claim(test.where, test.printed, not_computed(error), None, test.basis, test.figure)
    within_rounding = isinstance(verdict, str)
    holds = bool(verdict) and not within_rounding
    return Claim(
        test.where, test.printed, computed, holds, test.basis, test.figure, within_rounding
    )


def not_computed(error: Exception) -> str:
    """Return the sentence that stands in for a result whose computation failed."""
    return f"It could not be computed ({type(error).__name__}: {error})."
