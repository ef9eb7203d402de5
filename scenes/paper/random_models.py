"""Seeded synthetic models, on which to test whether a rig can have any thresholds and any J."""

from itertools import combinations, product
from random import Random
from typing import Literal, get_args

from sim import Drive, Model
from sim.designing.design import PRECISION
from sim.designing.matching.match import finds_a_match
from sim.tools.parallel import ParallelMap

Kind = Literal["symmetric", "obeys the rule", "any"]

MODELS_OF_A_KIND = 12


def random_model(seed: int, size: int, kind: Kind = "obeys the rule", reach: int = 2) -> Model:
    """Draw a model of `size` hysterons, with a J of this kind.

    Centres lie within ±5 cm, and half widths are from 3.5 to 7 cm. Hysterons up to `reach` apart
    interact by 0.3 to 1.1 cm, of either sign.

    A J that obeys the rule of loops is a symmetric one with each row multiplied by 0.6 to 1.4. In
    any J, the two directions are drawn apart from each other, signs and all.
    """
    rng = Random(f"{seed} {size}")
    centres = [rng.uniform(-5, 5) for _ in range(size)]
    half_widths = [rng.uniform(3.5, 7) for _ in range(size)]
    factors = [rng.uniform(0.6, 1.4) for _ in range(size)]
    matrix = [[0.0] * size for _ in range(size)]
    for i, j in combinations(range(size), 2):
        if j - i <= reach:
            there = rng.choice((-1, 1)) * rng.uniform(0.3, 1.1)
            back = rng.choice((-1, 1)) * rng.uniform(0.3, 1.1)
            matrix[i][j] = there
            matrix[j][i] = back if kind == "any" else there
    if kind == "obeys the rule":
        for i, factor in enumerate(factors):
            matrix[i] = [factor * interaction for interaction in matrix[i]]
    return Model(
        name=f"synthetic-{seed}",
        up=[centre + half for centre, half in zip(centres, half_widths, strict=True)],
        down=[centre - half for centre, half in zip(centres, half_widths, strict=True)],
        interactions=matrix,
        drive=Drive(start="-" * size, path=[-20, 20, -20]),
    )


def cases() -> list[tuple[Kind, int]]:
    """List the kind and the seed of each model that is tried.

    Those with any J take the longest. They come first, so that all the workers end together.
    """
    return list(product(reversed(get_args(Kind)), range(MODELS_OF_A_KIND)))


def matched_counts(parallel_map: ParallelMap) -> tuple[dict[Kind, int], int]:
    """Count the models of each kind that a short search matches to 0.1 cm, and those tried."""
    models = [random_model(seed, 2 + seed % 3, kind) for kind, seed in cases()]
    outcomes = parallel_map(_is_matched, models)
    counts = dict.fromkeys(get_args(Kind), 0)
    for (kind, _), is_matched in zip(cases(), outcomes, strict=True):
        if is_matched:
            counts[kind] += 1
    return counts, MODELS_OF_A_KIND


def _is_matched(model: Model) -> bool:
    return finds_a_match(model, PRECISION, patience=2)
