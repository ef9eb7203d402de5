"""Seeded synthetic models, on which to test whether a rig can have any thresholds and any J."""

from itertools import combinations, islice
from random import Random
from typing import Literal, get_args

from sim import Drive, Model, design
from sim.tools.parallel import workers

Kind = Literal["symmetric", "obeys the rule", "any"]

MODELS_OF_A_KIND = 12


def random_model(seed: int, size: int, kind: Kind = "obeys the rule", reach: int = 2) -> Model:
    """Centres lie within ±5 cm, and half widths are from 3.5 to 7 cm. Hysterons up to `reach` apart
    interact by 0.3 to 1.1 cm, of either sign.

    A J that obeys the rule of loops is a symmetric one with each row multiplied by 0.6 to 1.4. In
    any J, the two directions are drawn apart from each other, signs and all.
    """
    rng = Random(f"{seed} {size}")
    centres = [rng.uniform(-5, 5) for _ in range(size)]
    halves = [rng.uniform(3.5, 7) for _ in range(size)]
    factors = [rng.uniform(0.6, 1.4) for _ in range(size)]
    matrix = [[0.0] * size for _ in range(size)]
    for i, j in combinations(range(size), 2):
        if j - i <= reach:
            there, back = (rng.choice((-1, 1)) * rng.uniform(0.3, 1.1) for _ in "ij")
            matrix[i][j], matrix[j][i] = there, back if kind == "any" else there
    if kind == "obeys the rule":
        matrix = [[factor * j for j in row] for factor, row in zip(factors, matrix, strict=True)]
    return Model(
        name=f"synthetic-{seed}",
        up=[centre + half for centre, half in zip(centres, halves, strict=True)],
        down=[centre - half for centre, half in zip(centres, halves, strict=True)],
        interactions=matrix,
        drive=Drive(start="-" * size, path=[-20, 20, -20]),
    )


def matched_counts() -> tuple[dict[Kind, int], int]:
    """How many models of each kind a short search matches to 0.1 cm, and out of how many."""
    kinds: tuple[Kind, ...] = get_args(Kind)
    models = [random_model(n, 2 + n % 3, kind) for kind in kinds for n in range(MODELS_OF_A_KIND)]
    with workers() as parallel_map:
        matched = iter(list(parallel_map(_is_matched, models)))
    return {kind: sum(islice(matched, MODELS_OF_A_KIND)) for kind in kinds}, MODELS_OF_A_KIND


def _is_matched(model: Model) -> bool:
    return bool(design(model, same_thresholds=True, patience=2).matched)
