"""The scenes, varied as the paper's figures and claims need them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

from scenes import pair
from sim import Drive, Graph, Model, Rig, graph
from sim.rig.parameters import with_parameter

ARMS = "spring.*.arms"
MEASURED_ARMS = 0.0, 1.6, 3.2, 4.7
"""The four values of ℓ at which the paper measures Fig. 2."""


def driven(rig: Rig, path: Sequence[float]) -> Rig:
    return replace(rig, drive=Drive(start=rig.drive.start, path=path))


def pair_at(arm: float) -> Rig:
    return with_parameter(pair.build(), ARMS, arm)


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


def pair_graphs(sign: int) -> Iterator[Graph]:
    """The graphs of abstract pairs with both J of this sign, in which hysteron 2 leaves −− first.

    The grid's values are such that no two thresholds tie.
    """
    drive = Drive(start="--", path=[-100])
    for lead, span, other_span, j12, j21 in product(
        (1, 5.3), *[(0.37, 3.1, 12.7)] * 2, *[(0.11, 1.9, 4.7)] * 2
    ):
        up = [lead - sign * j12, -sign * j21]
        down = [up[0] - span, up[1] - 1.07 * other_span]
        matrix = [[0, sign * j12], [sign * j21, 0]]
        yield graph(Model(up=up, down=down, interactions=matrix, drive=drive))
