"""The paper's claims, each with the computation that tests it."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from scenes.paper import evidence as e


class Claim(NamedTuple):
    """`holds` is `None` if the claim could not be computed, and `computed` then says why."""

    where: str
    printed: str
    computed: str
    holds: bool | None


CLAIMS: tuple[tuple[str, str, Callable[[], e.Result]], ...] = (
    ("Fig. 1C", "A lone rotor flips at −y tan θ − x.", e.lone_rotor),
    ("Eq. 2", "Thresholds are where the torques balance.", e.torque_balance),
    ("Fig. 2A", "At ℓ = 0 there are four thresholds, γ₁⁻ < γ₂⁻ < γ₂⁺ < γ₁⁺.", e.bare_order),
    (
        "Fig. 2B",
        "The graph is the same at ℓ = 0, 1.6 and 3.2 cm. At 4.7 cm, −− goes straight to ++.",
        e.measured_graphs,
    ),
    ("Fig. 2B", "The graph changes at ℓ = 4.18 cm.", partial(e.change_at, "graph", 4.18)),
    (
        "Fig. 2B",
        "The avalanche's route changes at ℓ = 4.90 cm.",
        partial(e.change_at, "route", 4.90),
    ),
    ("Fig. 2B", "The route changes because γ₁⁺(+) falls below γ₂⁺(−).", e.reason_for_the_route),
    (
        "Eqs. 3, 4",
        "With short drive springs, the interactions are pairwise and linear at any angle.",
        e.linear_mapping,
    ),
    ("Fig. S2", "J⁺ = J⁻ if the posts are symmetric.", e.symmetric_posts),
    (
        "Fig. S3",
        "The small-angle mapping has the gross behaviour, with J > 0 for parallel springs and "
        "J < 0 for crossed ones.",
        e.small_angles,
    ),
    ("Fig. 2C", "J grows as ℓ².", e.square_law),
    (
        "Fig. 2C",
        "The interaction is not reciprocal: the rotor that swings further acts more strongly.",
        e.non_reciprocity,
    ),
    (
        "Fig. 3A",
        "A push to 10 cm latches +−. One to 32 cm releases it by way of ++ and −+.",
        e.latching,
    ),
    ("Supplement", "γ₁⁻(−) < 0 < γ₂⁻(−) < γ₂⁻(+) < γ₁⁻(+), and γ₁⁺(−) < γ₂⁺(−).", e.latch_order),
    ("Fig. 3B", "J₁₂ < J₂₁ < 0.", e.latch_interactions),
    ("Fig. 3", "Latching breaks return-point memory.", e.broken_memory),
    (
        "Fig. 4B",
        "A wall moves one rotor each half cycle, so 2n rotors count to n and then stay put.",
        e.counting,
    ),
    (
        "Supplement",
        "It counts at middling amplitudes. Small ones change nothing, and large ones send it to "
        "its last state.",
        e.counting_amplitudes,
    ),
    (
        "Supplement",
        "An abstract chain with J = −γ₀ counts if the odd hysterons have γ⁺ > −γ⁻ = γ₀/2.",
        e.abstract_counting,
    ),
    ("Fig. 5", "Four rotors end even cycles in −−−+ and odd ones in −−+−.", e.parity),
    (
        "Fig. S1",
        "A pair can have all nine graphs of cooperative or frustrated interactions.",
        e.nine_graphs,
    ),
    ("Fig. S1", "Graph ix is a 2-bit converter: −−, −+, +−, ++.", e.conversion),
    ("Supplement", "The author sees no way to mixed signs, J₁₂ J₂₁ < 0.", e.no_mixed_signs),
)


def claims() -> list[Claim]:
    found = []
    for where, printed, test in CLAIMS:
        try:
            found.append(Claim(where, printed, *test()))
        except Exception as error:  # one claim's failure must not take the page with it
            found.append(Claim(where, printed, not_computed(error), None))
    return found


def not_computed(error: Exception) -> str:
    return f"It could not be computed ({type(error).__name__}: {error})."
