"""Thresholds and transition graphs while one parameter varies.

The graph is found at evenly spaced values. Wherever two neighbours differ, the gap between them is
bisected down to a narrow *bracket*. Graphs are compared by their *routes*: each edge with the
flips of its avalanche, but without its threshold. Where the subject starts or stops working is
bisected in the same way, but apart from the graph, which need not change there.
"""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from functools import partial
from itertools import pairwise
from math import isfinite
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sim.analytic.switching import Approximation
from sim.errors import InputError
from sim.results.graph import Edge, Graph
from sim.rig.fields import RaceRule
from sim.rig.model import Model
from sim.rig.parameters import numbers_set_by, select, value_of, with_parameter
from sim.rig.parts import Rig
from sim.rig.subject import require_rig, with_race
from sim.studies.thresholds import Table, chosen_states, thresholds
from sim.studies.transitions import graph
from sim.studies.working import limits_between, ranges_of, with_any_states
from sim.tools.bisection import brackets
from sim.tools.parallel import Scheduler, workers
from sim.tools.progress import Progress, unreported

MAX_STEPS = 10_000
"""The most values in a sweep."""

RESOLUTION = 1e-8
"""A change is located to this share of the range."""

ONE_CHANGE = 100
"""Changes within this many times the resolution count as one: the two sides of one tie."""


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
        The transitions that the graph has only before this value, and only after it.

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
        The name of the rig or model.
    parameter, unit, values
        What was varied, its unit, and the values that it took.
    thresholds, graphs
        One of each for each value.
    changes
        Each `Change`, in order.
    ends
        If the rig's drive has `times`, the state that it leaves in the engine, for each value.
    works
        For each value, whether the subject meets its `expect`, its `machine` and its `edges`. It is
        empty if the subject has none of these.
    working_ranges
        The lower and the upper end of each range in which it was found to work. A range or a gap
        that is narrower than a step may be missed.
    working_limits
        Those ends at which it stops working. Any other end is only that of the sweep.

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
    works: tuple[bool, ...] = ()
    working_ranges: tuple[tuple[float, float], ...] = ()
    working_limits: tuple[float, ...] = ()

    def to_numpy(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Return the values, and the thresholds (cm) by value, state and rotor.

        The states are in the order of `thresholds[0]`.
        """
        tables = [list(table.values()) for table in self.thresholds]
        return np.array(self.values), np.array(tables, float)

    def to_json(self) -> dict[str, Any]:
        """Return what `hysterons sweep --json` prints."""
        return asdict(self) | {"graphs": [graph.to_json() for graph in self.graphs]}


Sample = tuple[float, Graph]
"""A value of the parameter, and the graph at that value."""

Bracket = tuple[Sample, Sample]
"""Two samples, in the order of the sweep, between which the graph may change."""


@dataclass(frozen=True)
class _Family:
    """The rigs or models that differ only in the value of one parameter."""

    subject: Rig | Model
    parameter: str
    approximation: Approximation
    engine: bool

    def member(self, value: float) -> Rig | Model:
        return with_parameter(self.subject, self.parameter, value)

    def graph(self, value: float) -> Graph:
        return graph(self.member(value), model=self.approximation, engine=self.engine)

    def table_and_graph(self, states: list[str], value: float) -> tuple[Table, Graph]:
        """Find the thresholds of these states, and the graph, at one value."""
        member = self.member(value)
        table = thresholds(member, model=self.approximation, engine=self.engine, states=states)
        return table, self.graph(value)

    def last_state(self, value: float) -> str:
        """Return the state that the rig's drive leaves in the engine, at one value."""
        from sim.engine.simulate import simulate  # It loads pymunk, which `predict` must not.

        return simulate(require_rig(self.member(value))).states[-1]

    def works_at(self, value: float) -> bool:
        """Tell whether the member with this value does what it must."""
        from sim.checking.requirements import works  # It loads pymunk, which `predict` must not.

        return works(with_any_states(self.member(value)), in_engine=self.engine)

    def bisect(self, width: float, ends: Bracket) -> list[Bracket]:
        """Return a bracket, at most `width` wide, around each change that two samples give away."""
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
    """Vary one parameter, and find where the transition graph changes and where the rig works.

    Each change is bisected. One that is undone again before the next value is not seen. Whether
    the rig works is judged in the exact model, or in the engine with `engine` or a timed drive.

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
        The thresholds, the graphs, the changes and the ranges in which it works.

    Raises
    ------
    InputError
        If the name is unknown, or a value makes no valid rig.

    Examples
    --------
    >>> [change.kind for change in sim.sweep("pair", "spring.*.arms", 0, 5.2, steps=5).changes]
    ['graph', 'route']
    """
    from sim.checking.requirements import asked_of  # It loads pymunk, which `predict` must not.

    values = evenly_spaced(start, stop, steps, MAX_STEPS)
    subject = with_race(subject, race)
    start = float(start)
    stop = float(stop)
    family = _Family(subject, parameter, model, engine)
    chosen = chosen_states(subject, states)
    unit = select(subject, parameter)[0].unit
    for end in (start, stop):
        family.member(end)  # An end that makes no valid rig is refused before the work begins.

    width = RESOLUTION * abs(stop - start)
    tasks = 2 * steps - 1  # There is one for each value, and one for each gap between two.
    tables: list[Table] = []
    graphs: list[Graph] = []
    narrow_brackets: list[Bracket] = []
    last_states: tuple[str, ...] = ()
    verdicts: dict[float, bool] = {}
    limits: list[float] = []
    with workers(jobs, scheduler) as parallel_map:
        for table, its_graph in parallel_map(partial(family.table_and_graph, chosen), values):
            tables.append(table)
            graphs.append(its_graph)
            progress(len(graphs), tasks)
        gaps = pairwise(zip(values, graphs, strict=True))
        bisected_gaps = parallel_map(partial(family.bisect, width), gaps)
        for done, brackets_in_gap in enumerate(bisected_gaps, steps + 1):
            narrow_brackets += brackets_in_gap
            progress(done, tasks)
        if subject.drive.times:
            last_states = tuple(parallel_map(family.last_state, values))
        if asked_of(subject):
            tried = _values_to_judge(family, values)
            verdicts = dict(zip(tried, parallel_map(family.works_at, tried), strict=True))
            find_limits = partial(limits_between, family.works_at, width)
            for limits_in_gap in parallel_map(find_limits, pairwise(verdicts.items())):
                limits += limits_in_gap
    return Sweep(
        name=subject.name,
        parameter=parameter,
        unit=unit,
        values=tuple(values),
        thresholds=tuple(tables),
        graphs=tuple(graphs),
        changes=_changes(_merged(narrow_brackets, ONE_CHANGE * width)),
        ends=last_states,
        works=tuple(verdicts[value] for value in values) if verdicts else (),
        working_ranges=ranges_of(list(verdicts.items()), limits) if verdicts else (),
        working_limits=tuple(limits),
    )


def _values_to_judge(family: _Family, values: list[float]) -> list[float]:
    """Sort a sweep's values, and add a rig's own, where a narrow range is likeliest to be."""
    tried = set(values)
    first = select(family.subject, family.parameter)[0]
    # `posts` and `arms` are two numbers each, and a key of [physics] may have no value.
    has_one_value = len(numbers_set_by([first])) == 1 and first.table != "physics"
    if isinstance(family.subject, Rig) and has_one_value:
        own_value = value_of(family.subject, first)
        if min(values) < own_value < max(values):
            tried.add(own_value)
    return sorted(tried)


def evenly_spaced(start: float, stop: float, steps: int, most: int) -> list[float]:
    """Check the ends of a sweep and its number of steps, and return its values."""
    if not 2 <= steps <= most:
        raise InputError(f"`steps=` must be from 2 to {most:,}, not {steps:,}")
    if not isfinite(stop - start) or start == stop:
        raise InputError(f"a sweep needs two different finite ends, not {start:g} and {stop:g}")
    return [float(value) for value in np.linspace(start, stop, steps)]


def _routes(graph: Graph) -> dict[tuple[object, ...], Edge]:
    """Return a graph's edges by their routes, which leave out the thresholds."""
    return {(edge.before, edge.direction, edge.after, edge.flips): edge for edge in graph.edges}


def _same_routes(first: Graph, second: Graph) -> bool:
    return _routes(first).keys() == _routes(second).keys()


def _merged(narrow_brackets: list[Bracket], near: float) -> list[Bracket]:
    """Join brackets that nearly touch, since they are one change.

    Two thresholds that tie flip together, which is a third graph at the very point of a change.
    """
    merged: list[Bracket] = []
    for left, right in narrow_brackets:
        if merged:
            last_left, last_right = merged[-1]
            distance = abs(left[0] - last_right[0])
            if distance <= near:
                merged[-1] = (last_left, right)
                continue
        merged.append((left, right))
    return merged


def _changes(narrow_brackets: list[Bracket]) -> tuple[Change, ...]:
    """Describe the change within each bracket whose two sides differ."""
    changes = []
    for (old_value, old_graph), (new_value, new_graph) in narrow_brackets:
        old_routes = _routes(old_graph)
        new_routes = _routes(new_graph)
        lost = tuple(edge for route, edge in old_routes.items() if route not in new_routes)
        gained = tuple(edge for route, edge in new_routes.items() if route not in old_routes)
        kind = "route" if old_graph.same_edges(new_graph) else "graph"
        if lost or gained:
            changes.append(Change((old_value + new_value) / 2, kind, lost, gained))
    return tuple(changes)
