"""The scenes, varied as the paper's figures and claims need them."""

from collections.abc import Sequence
from dataclasses import replace

from scenes import pair
from sim import Drive, Model, Rig
from sim.rig.parameters import select, with_values

ARMS = "spring.*.arms"
MEASURED_ARMS = 0.0, 1.6, 3.2, 4.7
"""The four values of ℓ at which the paper measures Fig. 2."""


def changed(rig: Rig, parameter: str, value: float) -> Rig:
    return with_values(rig, dict.fromkeys(select(rig, parameter), value))


def driven(rig: Rig, path: Sequence[float]) -> Rig:
    return replace(rig, drive=Drive(start=rig.drive.start, path=path))


def pair_at(arm: float) -> Rig:
    return changed(pair.build(), ARMS, arm)


def swapped_pair() -> Rig:
    """Fig. 2 with the shorter coupling spring on top."""
    rig = pair.build()
    return replace(rig, springs=[replace(s, arms=(-s.arms[0], -s.arms[1])) for s in rig.springs])


def crossed_pair() -> Rig:
    """Fig. S3B."""
    rig = pair.build()
    return replace(rig, springs=[replace(s, arms=(s.arms[0], -s.arms[1])) for s in rig.springs])


def abstract_counter(upper: float, size: int = 6) -> Model:
    """The recipe of the paper's supplement at γ₀ = 1. `upper` is the odd hysterons' γ⁺."""
    raised = [1.0] + [0.0] * (size - 1)
    return Model(
        up=[(0.5 if i % 2 else upper) + raised[i] for i in range(size)],
        down=[(-upper if i % 2 else -0.5) + raised[i] for i in range(size)],
        interactions=[[-1.0 * (abs(i - j) == 1) for j in range(size)] for i in range(size)],
        drive=Drive(start="+-" * (size // 2), path=[(-1) ** n for n in range(size + 3)]),
    )
