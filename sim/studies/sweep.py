"""Thresholds and transition graphs while one parameter varies."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from functools import partial
from itertools import pairwise
from math import isfinite
from typing import Any

import numpy as np

from sim.analytic.switching import Approximation
from sim.errors import InputError
from sim.results.graph import Edge, Graph
from sim.rig.fields import RaceRule
from sim.rig.model import Model
from sim.rig.parameters import select, with_parameter
from sim.rig.parts import Rig
from sim.rig.subject import require_rig, with_race
from sim.studies.thresholds import Table, chosen_states, thresholds
from sim.studies.transitions import graph
from sim.tools.bisection import brackets
from sim.tools.parallel import Scheduler, workers
from sim.tools.progress import Progress, unreported

MAX_STEPS = 10_000

RESOLUTION = 1e-8
"""A change is located to this share of the range."""

ONE_CHANGE = 100
"""Brackets within this many of their widths are the two sides of one tie."""


@dataclass(frozen=True)
class Change:
    """A value of a swept parameter at which the transition graph changes.

    Attributes
    ----------
    value
        In the parameter's unit.
    kind
        "graph", or "route" if only the flips of an avalanche change.
    lost, gained
        The edges on either side that the other lacks.

    Examples
    --------
    >>> change = sim.sweep("pair", "spring.*.arms", 4, 4.5, steps=2).changes[0]
    >>> round(change.value, 3), change.kind
    (4.144, 'graph')
    """

    value: float
    kind: str
    lost: tuple[Edge, ...]
    gained: tuple[Edge, ...]


@dataclass(frozen=True)
class Sweep:
    """Thresholds and graphs while one parameter varies.

    Attributes
    ----------
    name
        That of the rig or model.
    parameter, unit, values
        What was varied, its unit, and the values that it took.
    thresholds, graphs
        One of each for each value.
    changes
        Each `Change`, in order.
    ends
        If the rig's drive has `times`, the state that it leaves in the engine, for each value.

    Examples
    --------
    >>> sim.sweep("latch", "rotor.1.offset", -8, -7, steps=3).values
    (-8.0, -7.5, -7.0)
    """

    name: str
    parameter: str
    unit: str
    values: tuple[float, ...]
    thresholds: tuple[Table, ...] = field(hash=False)
    graphs: tuple[Graph, ...]
    changes: tuple[Change, ...]
    ends: tuple[str, ...] = ()

    def to_json(self) -> dict[str, Any]:
        return asdict(self) | {"graphs": [one.to_json() for one in self.graphs]}


Sample = tuple[float, Graph]


@dataclass(frozen=True)
class _Family:
    subject: Rig | Model
    parameter: str
    approximation: Approximation
    engine: bool

    def member(self, value: float) -> Rig | Model:
        return with_parameter(self.subject, self.parameter, value)

    def graph(self, value: float) -> Graph:
        return graph(self.member(value), model=self.approximation, engine=self.engine)

    def sample(self, states: list[str], value: float) -> tuple[Table, Graph]:
        table = thresholds(
            self.member(value), model=self.approximation, engine=self.engine, states=states
        )
        return table, self.graph(value)

    def end(self, value: float) -> str:
        from sim.engine.simulate import simulate  # a sweep of the model has no use for pymunk

        return simulate(require_rig(self.member(value))).states[-1]

    def bisect(self, width: float, ends: tuple[Sample, Sample]) -> list[tuple[Sample, Sample]]:
        """Brackets, at most `width` wide, around each change that two samples give away."""
        return list(brackets(self.graph, *ends, width, _same_routes))


def sweep(
    subject: Rig | Model,
    parameter: str,
    start: float,
    stop: float,
    *,
    steps: int = 41,
    model: Approximation = "exact",
    race: RaceRule | None = None,
    engine: bool = False,
    states: Iterable[str] | None = None,
    jobs: int | None = None,
    scheduler: Scheduler = None,
    progress: Progress = unreported,
) -> Sweep:
    """Vary one parameter, and find where the transition graph changes.

    Each change is bisected. One that is undone again before the next value is not seen.

    Parameters
    ----------
    subject
        A rig or an abstract model, a scene's name, or a file's path.
    parameter
        A name such as "rotor.2.offset" or "coupling.*.arm".
    start, stop, steps
        Its first and last values, in its own unit, and how many to take.
    model
        "exact" (Eq. 2), "linear" (Eqs. 3 and 4) or "small-angle" (Eqs. 5 to 7).
    race
        "most-unstable", "least-unstable" or "all-at-once", in place of the subject's own rule.
    engine
        Use the pymunk engine in place of the model.
    states
        The states whose thresholds are kept; by default all.
    jobs, scheduler
        The number of worker processes, by default one for each core; or a dask cluster, as its
        address or a `Client`. Neither changes the result.
    progress
        Called now and then with the work done and the work in all.

    Returns
    -------
    Sweep
        The thresholds, the graphs and the changes.

    Raises
    ------
    InputError
        If the name is unknown, or a value makes no valid rig.

    Examples
    --------
    >>> [change.kind for change in sim.sweep("pair", "spring.*.arms", 0, 5.2, steps=5).changes]
    ['graph', 'route']
    """
    values = evenly_spaced(start, stop, steps, MAX_STEPS)
    subject, start, stop = with_race(subject, race), float(start), float(stop)
    family, chosen = _Family(subject, parameter, model, engine), chosen_states(subject, states)
    unit = select(subject, parameter)[0].unit
    for end in (start, stop):
        family.member(end)
    width = RESOLUTION * abs(stop - start)
    tables: list[Table] = []
    graphs: list[Graph] = []
    narrow: list[tuple[Sample, Sample]] = []
    with workers(jobs, scheduler) as parallel_map:
        for table, found in parallel_map(partial(family.sample, chosen), values):
            tables.append(table)
            graphs.append(found)
            progress(len(graphs), 2 * steps - 1)
        gaps = pairwise(zip(values, graphs, strict=True))
        for done, narrowed in enumerate(
            parallel_map(partial(family.bisect, width), gaps), steps + 1
        ):
            narrow += narrowed
            progress(done, 2 * steps - 1)
        ends = tuple(parallel_map(family.end, values)) if subject.drive.times else ()
    changes = _changes(narrow, ONE_CHANGE * width)
    return Sweep(
        subject.name, parameter, unit, tuple(values), tuple(tables), tuple(graphs), changes, ends
    )


def evenly_spaced(start: float, stop: float, steps: int, most: int) -> list[float]:
    if not 2 <= steps <= most:
        raise InputError(f"`steps=` must be from 2 to {most:,}, not {steps:,}")
    if not isfinite(stop - start) or start == stop:
        raise InputError(f"a sweep needs two different finite ends, not {start:g} and {stop:g}")
    return [float(value) for value in np.linspace(start, stop, steps)]


def _routes(found: Graph) -> dict[tuple[object, ...], Edge]:
    return {(e.before, e.direction, e.after, e.flips): e for e in found.edges}


def _same_routes(one: Graph, other: Graph) -> bool:
    return _routes(one).keys() == _routes(other).keys()


def _changes(narrow: list[tuple[Sample, Sample]], near: float) -> tuple[Change, ...]:
    """Two thresholds that tie flip together, which is a third graph at the very point of a
    change. So brackets that nearly touch are one change."""
    merged: list[tuple[Sample, Sample]] = []
    for left, right in narrow:
        if merged and abs(left[0] - merged[-1][1][0]) <= near:
            left = merged.pop()[0]
        merged.append((left, right))
    changes = []
    for left, right in merged:
        old, new = _routes(left[1]), _routes(right[1])
        lost = tuple(edge for key, edge in old.items() if key not in new)
        gained = tuple(edge for key, edge in new.items() if key not in old)
        kind = "route" if left[1].same_edges(right[1]) else "graph"
        if lost or gained:
            changes.append(Change((left[0] + right[0]) / 2, kind, lost, gained))
    return tuple(changes)
