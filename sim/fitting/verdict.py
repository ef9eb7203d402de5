"""Judges whether a build works, and by what margin, on all the rigs that the readings allow.

Those rigs are the samples from `posterior`. The verdict is the share of them that work, and a
margin is *assured* if all but the share `DOUBT` of them have it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sim.analytic.predict import predict
from sim.analytic.variants import ChosenThresholds
from sim.checking.requirements import requirements_of, works
from sim.designing.conditions import (
    Condition,
    DesignSpace,
    Gaps,
    conditions_of,
    essential,
)
from sim.fitting.posterior import Sample, weights_of
from sim.rig.drive import Drive
from sim.rig.machine import Transition
from sim.rig.parameters import value_of
from sim.rig.parts import Rig
from sim.rig.subject import slowed
from sim.tools.arrays import Floats

DOUBT = 0.05
"""A verdict or a margin may be wrong for this share of the rigs that the readings allow."""

MOST_SAMPLES = 1000
"""The most rigs that the model judges."""

FEWEST_SAMPLES = 200
"""The fewest rigs that the model judges."""

SAMPLED_STEPS = 100_000
"""To bound the time, the samples times the rotors times the rod's moves stay below this."""

ENGINE_SAMPLES = 60
"""The engine takes one rig at a time, so it judges fewer."""


class Verdict(NamedTuple):
    """The chance that a build works, and what it may fail."""

    chance: float
    doubted: tuple[Drive | Transition, ...]
    """The requirements that some of the rigs fail."""

    @property
    def works(self) -> bool | None:
        """Whether it works, or `None` if the chance leaves too much doubt either way."""
        if DOUBT < self.chance < 1 - DOUBT:
            return None
        return self.chance > DOUBT


def needs_engine(built: Rig) -> bool:
    """Tell whether the model cannot judge rigs like this best fit.

    It cannot if the drive is timed, or if the engine contradicts it, as when a rotor stalls.
    """
    return bool(built.drive.times) or works(built) != works(built, in_engine=False)


def sample_count(asked: Rig, in_engine: bool) -> int:
    """Choose how many rigs to judge."""
    if in_engine:
        return ENGINE_SAMPLES
    moves = 0
    for requirement in requirements_of(asked):
        moves += len(requirement.path) if isinstance(requirement, Drive) else 1
    affordable = SAMPLED_STEPS // (moves * len(asked.rotors))
    return min(max(affordable, FEWEST_SAMPLES), MOST_SAMPLES)


def judge(samples: Sequence[Sample], asked: Rig, in_engine: bool) -> Verdict:
    """Find the share of the rigs that fulfil every requirement of `asked`."""
    merged = _merged(samples)
    rows = []
    doubted = []
    for requirement in requirements_of(asked):
        parts = [sample.builds.fulfil(sample.sigmas, [requirement], in_engine) for sample in merged]
        row = np.concatenate(parts)
        rows.append(row)
        if not row.all():
            doubted.append(requirement)
    fulfilled = np.array(rows)  # (requirements, rigs)
    chance = float(_merged_weights(samples) @ fulfilled.all(axis=0))
    return Verdict(round(chance, 4), tuple(doubted))


def _groups(samples: Sequence[Sample]) -> list[list[Sample]]:
    """Group the samples that differ only in their numbers, since a batch is faster than many."""
    groups: dict[object, list[Sample]] = {}
    for sample in samples:
        rig = sample.builds.rig
        groups.setdefault((rig.rotors, rig.springs, rig.physics), []).append(sample)
    return list(groups.values())


def _merged(samples: Sequence[Sample]) -> list[Sample]:
    """Merge each group of samples into one batch. Its `share` then means nothing."""
    merged = []
    for group in _groups(samples):
        sigmas = np.vstack([sample.sigmas for sample in group])
        merged.append(group[0]._replace(sigmas=sigmas))
    return merged


def _merged_weights(samples: Sequence[Sample]) -> Floats:
    """Return the probability of each rig, in the order of the merged samples."""
    return np.concatenate([weights_of(group) for group in _groups(samples)])


def gaps_of(samples: Sequence[Sample], conditions: Sequence[Condition]) -> tuple[Floats, Floats]:
    """Find by how many cm each condition holds, (rigs, conditions), and each rig's probability."""
    tables = []
    for sample in _merged(samples):
        space = DesignSpace(sample.builds.rig)
        batch = space.batch(space.vectors(sample.builds.values(sample.sigmas)))
        with np.errstate(all="ignore"):
            tables.append(Gaps(space, conditions).of_conditions(batch))
    return np.vstack(tables), _merged_weights(samples)


def between_thresholds(rig: Rig) -> list[Condition]:
    """List the conditions of a rig's pathway that its margin measures."""
    return [condition for condition in essential(conditions_of(rig), rig) if condition.weight == 1]


def assured(values: Floats, weights: Floats, doubt: float = DOUBT) -> float:
    """Find the greatest value that all but the share `doubt` of the rigs reach."""
    order = np.argsort(values)
    rank = np.searchsorted(np.cumsum(weights[order]), doubt)
    return float(values[order[rank]])


def assured_margin(samples: Sequence[Sample], best: Rig, margin: float) -> float:
    """Lower the best fit's margin to one that nearly all the rigs have. It may come to 0.

    `best` is the best fit with the advised changes, and the samples have those changes too.
    """
    if best.drive.times:
        doubts = _threshold_doubts(samples, best)
        return max(assured(margin - doubts, weights_of(samples)), 0.0)
    gaps, weights = gaps_of(samples, between_thresholds(best))
    return max(assured(gaps.min(axis=1, initial=margin), weights), 0.0)


def _threshold_doubts(samples: Sequence[Sample], best: Rig) -> Floats:
    """Find for each rig how far in cm a threshold is from the best fit's, at most.

    A margin in time takes many runs of the engine, so this stands in for one of each rig. It counts
    the thresholds that a slow rod crosses, or with none those of the first state.
    """
    events = predict(slowed(best)).events
    crossed = [(event.flips[0] - 1, event.before) for event in events if "?" not in event.before]
    first = [(rotor, best.drive.start) for rotor in range(len(best.rotors))]
    rotors, states = zip(*dict.fromkeys(crossed or first), strict=True)
    values = [value_of(best, parameter) for parameter in samples[0].builds.parameters]
    fitted = ChosenThresholds(best, rotors, states).of(np.array([values]))
    sampled = [
        ChosenThresholds(sample.builds.rig, rotors, states).of(sample.builds.values(sample.sigmas))
        for sample in samples
    ]
    return np.asarray(np.abs(np.vstack(sampled) - fitted).max(axis=1))
