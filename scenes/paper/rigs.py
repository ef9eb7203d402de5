"""The scenes, varied as the paper's figures and claims need them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

from scenes import pair
from sim import Drive, Graph, Model, Rig, graph
from sim.rig.parameters import with_parameter

ARMS = "spring.*.arms"
"""The name by which `sweep` and `with_parameter` know the pair's coupling arm ℓ."""

MEASURED_ARMS = 0.0, 1.6, 3.2, 4.7
"""The four values of ℓ at which the paper measures Fig. 2."""


def driven(rig: Rig, path: Sequence[float]) -> Rig:
    """Return a rig with another path for its rod."""
    return replace(rig, drive=Drive(start=rig.drive.start, path=path))


def pair_at(arm: float) -> Rig:
    """Return the pair of Fig. 2 with this coupling arm, in cm."""
    return with_parameter(pair.build(), ARMS, arm)


def swapped_pair() -> Rig:
    """Return the pair of Fig. 2 with the shorter coupling spring on top."""
    rig = pair.build()
    springs = [replace(spring, arms=(-spring.arms[0], -spring.arms[1])) for spring in rig.springs]
    return replace(rig, springs=springs)


def crossed_pair() -> Rig:
    """Return the pair with its coupling springs crossed, as in Fig. S3B."""
    rig = pair.build()
    springs = [replace(spring, arms=(spring.arms[0], -spring.arms[1])) for spring in rig.springs]
    return replace(rig, springs=springs)


def abstract_counter(upper: float, size: int = 6) -> Model:
    """Build the chain of the paper's supplement at γ₀ = 1. `upper` is the odd hysterons' γ⁺."""
    up = []
    down = []
    for number in range(1, size + 1):
        is_odd = number % 2 == 1
        up.append(upper if is_odd else 0.5)
        down.append(-0.5 if is_odd else -upper)
    # The first hysteron is raised by γ₀.
    up[0] += 1.0
    down[0] += 1.0

    interactions = [[0.0] * size for _ in range(size)]
    for i in range(size - 1):
        interactions[i][i + 1] = -1.0
        interactions[i + 1][i] = -1.0
    drive = Drive(start="+-" * (size // 2), path=[(-1) ** turn for turn in range(size + 3)])
    return Model(up=up, down=down, interactions=interactions, drive=drive)


def pair_graphs(sign: int) -> Iterator[Graph]:
    """Yield the graphs of abstract pairs with both J of this sign, where 2 leaves −− first.

    The grid's values are such that no two thresholds tie.
    """
    drive = Drive(start="--", path=[-100])
    leads = (1, 5.3)  # by how much hysteron 2 leaves −− before hysteron 1 would
    spans = (0.37, 3.1, 12.7)
    strengths = (0.11, 1.9, 4.7)
    grid = product(leads, spans, spans, strengths, strengths)
    for lead, first_span, second_span, j12, j21 in grid:
        up = [lead - sign * j12, -sign * j21]
        down = [up[0] - first_span, up[1] - 1.07 * second_span]
        matrix = [[0, sign * j12], [sign * j21, 0]]
        yield graph(Model(up=up, down=down, interactions=matrix, drive=drive))
