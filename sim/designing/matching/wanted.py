"""The thresholds that a rig is to have, each for one rotor in one state."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from random import Random
from typing import Any

import numpy as np

from sim.analytic.linear import Unlisted
from sim.analytic.predict import predict, switching_fields
from sim.analytic.required import edges_of
from sim.analytic.switching import SwitchingFields
from sim.checking.requirements import edges_from
from sim.designing.conditions import Condition, RodPosition, conditions_along
from sim.errors import InputError, validated
from sim.results.run import Run
from sim.rig.drive import Drive
from sim.rig.machine import MAX_EDGES
from sim.rig.model import Model
from sim.rig.parts import Rig
from sim.stepping.queue import outermost
from sim.studies.interactions import to_model
from sim.studies.terms import Interactions, expansion
from sim.tools.arrays import Floats

ALL_STATES_OF = 7
"""A rotor with up to this many neighbours is judged in every state of theirs. One with more is
judged in as many states as this would give, drawn at random."""

MOST_EXPANDED = 10
"""The terms of a rig's rotor are reported for up to this many neighbours. More would take a part of
the time limit that the search needs."""


@dataclass(frozen=True)
class Wanted:
    """The thresholds to match.

    `rotors`, `states` and `drives` have one item for each threshold. Rotors count from 0.
    """

    subject: Rig | Model
    """The model or the rig whose thresholds these are."""
    linear: Model
    """Its Eq. 1, which says where couplings are needed and what their signs are."""
    terms: Interactions
    """Its exact J⁺, J⁻ and K."""
    rotors: list[int]
    states: list[str]
    drives: Floats
    is_sampled: bool
    """Whether some rotor has too many neighbours to be judged in every state of theirs."""
    close_calls: list[Condition]
    """The conditions of its pathway that a miss within the precision could break."""
    precision: float
    """The miss that is allowed, in cm."""

    @property
    def size(self) -> int:
        return len(self.linear.up)

    @property
    def interactions(self) -> Floats:
        """The mean of J⁺ and J⁻ in cm, of shape (rotors, rotors)."""
        return mean_interactions(self.linear)

    @property
    def drive(self) -> Drive:
        """The subject's own path, taken slowly and with nothing expected."""
        return Drive(start=self.subject.drive.start, path=self.subject.drive.path)

    def run_or_that_of(self, rig: Rig, drive: Drive | None = None) -> Run:
        """Return the subject's run, or that of `rig` if a table lacks a state on the path."""
        try:
            return predict(replace(self.subject, drive=drive or self.drive))
        except Unlisted:
            return predict(replace(rig, drive=drive or self.drive))

    def asked_of(self, rig: Rig) -> Rig:
        """Give the rig the subject's states and events as its requirements.

        A path with no event would ask nothing, so the first edges from its state stand in.
        """
        run = self.run_or_that_of(rig)
        edges = edges_of(run)
        if not edges and not run.endless:
            edges = edges_from(run.states[-1], run.path[-1], partial(self.run_or_that_of, rig))
        drive = replace(self.drive, expect=run.states)
        return replace(rig, drive=drive, edges=edges[:MAX_EDGES], race=self.subject.race)


def mean_interactions(model: Model) -> Floats:
    """Return the mean of J⁺ and J⁻ in cm, of shape (rotors, rotors)."""
    return np.asarray(np.mean(model.matrices(), axis=0))


def terms_of(subject: Rig | Model) -> Interactions:
    """Return the terms that a match reports."""
    return expansion(subject, max_neighbours=MOST_EXPANDED)


def thresholds_to_match(subject: Rig | Model, precision: float) -> Wanted:
    """List the thresholds of a model or a rig that a copy of it must have.

    A threshold feels only the rotor's own neighbours, so the others stay on their lower posts.
    """
    fields = switching_fields(subject)
    size = len(subject.drive.start)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the table has too few states")  # it is matched as it is
        linear = to_model(subject)
    felt = np.abs(linear.matrices()).sum(axis=0)
    near = [np.flatnonzero(row).tolist() for row in felt + felt.T]
    table = subject.thresholds if isinstance(subject, Model) else None
    pairs = []
    for rotor in range(size):
        states = table or _states_around(rotor, near[rotor], linear)
        pairs += [(rotor, state) for state in states]
    drives = [outermost(fields.stable_ranges(rotor, state.encode())) for rotor, state in pairs]
    return Wanted(
        subject=subject,
        linear=linear,
        terms=terms_of(subject),
        rotors=[rotor for rotor, _ in pairs],
        states=[state for _, state in pairs],
        drives=np.array(drives),
        is_sampled=not table and max(map(len, near)) > ALL_STATES_OF,
        close_calls=_close_calls(subject, fields, 2 * precision),
        precision=precision,
    )


def _close_calls(subject: Rig | Model, fields: SwitchingFields, within: float) -> list[Condition]:
    """Return the conditions of the subject's pathway that hold by less than `within` cm."""

    def position(end: RodPosition) -> float:
        if not isinstance(end, tuple):
            return end
        rotor, state, _ = end
        return outermost(fields.stable_ranges(rotor, state.encode()))

    def is_close(condition: Condition) -> bool:
        if condition.weight != 1:
            return False  # It is about a rotor's fall, which a model knows nothing of.
        return 0 < position(condition.high) - position(condition.low) < within

    try:
        slow_drive = Drive(start=subject.drive.start, path=subject.drive.path)
        run = predict(replace(subject, drive=slow_drive))
        if run.endless:
            return []
        return [condition for condition in conditions_along(run, fields) if is_close(condition)]
    except Unlisted:
        return []


def _states_around(rotor: int, neighbours: Sequence[int], model: Model) -> Iterator[str]:
    """Yield the states in which a rotor is judged: on each post, with its neighbours varied."""
    settings: list[Sequence[str]]
    if len(neighbours) <= ALL_STATES_OF:
        settings = list(product("-+", repeat=len(neighbours)))
    else:
        # The two in which all the interactions add up are where a miss is likely to be worst.
        interactions = mean_interactions(model)[rotor]
        settings = [
            ["+" if interactions[j] > 0 else "-" for j in neighbours],
            ["-" if interactions[j] > 0 else "+" for j in neighbours],
        ]
        rng = Random(rotor)
        settings += [rng.choices("-+", k=len(neighbours)) for _ in range(2**ALL_STATES_OF - 2)]
    for side, setting in product("-+", settings):
        sides = {rotor: side, **dict(zip(neighbours, setting, strict=True))}
        yield "".join(sides.get(i, "-") for i in range(len(model.up)))


def scaled(subject: Rig | Model, scale: float) -> Rig | Model:
    """Multiply a model's thresholds, its interactions and its path by `scale`."""
    if scale == 1:
        return subject
    if isinstance(subject, Rig):
        raise InputError(
            "a rig is in cm already; `hysterons interactions -o` gives a model to scale"
        )

    def times(values: object) -> object:
        if not values:
            return values
        return np.round(scale * np.array(values), 9).tolist()

    keys = "up", "down", "interactions", "interactions_up", "interactions_down"
    changes: dict[str, Any] = {key: times(getattr(subject, key)) for key in keys}
    if subject.thresholds:
        changes["thresholds"] = {state: times(row) for state, row in subject.thresholds.items()}
    path: Any = times(subject.drive.path)
    return validated(
        lambda: replace(subject, drive=replace(subject.drive, path=path), **changes), "`scale=`"
    )
