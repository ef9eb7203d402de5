"""Which transition graph a rig has, over the plane of two of its parameters.

The graph is found at every point of a grid, one column to a task. The points whose graphs have the
same transitions make up a *region*.
"""

from collections import Counter
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from sim.analytic.switching import Approximation
from sim.errors import ImpossibleRig, InputError
from sim.results.graph import Graph, transitions_of
from sim.rig.fields import RaceRule
from sim.rig.model import Model
from sim.rig.parameters import Parameter, is_overridden, numbers_set_by, select, with_values
from sim.rig.parts import Rig
from sim.rig.subject import with_race
from sim.studies.sweep import evenly_spaced
from sim.studies.transitions import graph
from sim.tools.parallel import Scheduler, workers
from sim.tools.progress import Progress, unreported

MAX_STEPS = 500
"""The most values along each axis."""

Axis = tuple[str, float, float]
"""A parameter's name, and its first and last values."""


@dataclass(frozen=True)
class GraphMap:
    """The transition graphs over a grid of two parameters.

    Attributes
    ----------
    name
        The name of the rig or model.
    parameters, units, values
        The two that were varied, their units, and the values that each took.
    graphs
        One of each that was found, the commonest first. Two with the same edges count as one.
    regions
        `regions[i][j]` is the index in `graphs` at value i of the first parameter and value j of
        the second. It is `None` where no rig has those values.

    Examples
    --------
    >>> found = sim.graph_map("pair", ("spring.*.arms", 1, 5), ("rotor.2.offset", -3, 3), steps=3)
    >>> len(found.regions), found.regions[0][0] in range(len(found.graphs))
    (3, True)
    """

    name: str
    parameters: tuple[str, str]
    units: tuple[str, str]
    values: tuple[tuple[float, ...], tuple[float, ...]] = field(repr=False)
    graphs: tuple[Graph, ...] = field(repr=False)
    regions: tuple[tuple[int | None, ...], ...] = field(repr=False)

    @property
    def shares(self) -> list[float]:
        """The share of the grid that each graph has."""
        counts = Counter(index for row in self.regions for index in row)
        return [counts[index] / counts.total() for index in range(len(self.graphs))]

    def to_json(self) -> dict[str, Any]:
        """Return what `hysterons sweep --json` prints for two parameters."""
        return {
            "name": self.name,
            "parameters": list(self.parameters),
            "units": list(self.units),
            "values": [list(values) for values in self.values],
            "graphs": [graph.to_json() for graph in self.graphs],
            "shares": self.shares,
            "regions": [list(row) for row in self.regions],
        }


def graph_map(
    subject: Rig | Model,
    first: Axis,
    second: Axis,
    *,
    steps: int | tuple[int, int] = 41,
    model: Approximation = "exact",
    race: RaceRule | None = None,
    engine: bool = False,
    jobs: int | None = None,
    scheduler: Scheduler = None,
    progress: Progress = unreported,
) -> GraphMap:
    """Vary two parameters, and find the transition graph at each point of a grid.

    A region that is narrower than the grid may be missed.

    Parameters
    ----------
    subject
        A rig or an abstract model, a scene's name, or a file's path.
    first, second
        Each is a name such as "rotor.2.offset", with its first and its last value.
    steps
        How many values each takes, as one number or as two.
    model
        "exact" (Eq. 2), "linear" (Eqs. 3 and 4) or "small-angle" (Eqs. 5 to 7).
    race
        "most-unstable", "least-unstable" or "all-at-once", in place of the subject's own rule.
    engine
        Use the pymunk engine in place of the model.
    jobs, scheduler
        The number of worker processes, by default one for each core; or a dask cluster, as its
        address or a `Client`. Neither changes the result.
    progress
        Called now and then with the work done and the work in all.

    Returns
    -------
    GraphMap
        The distinct graphs, and where each is found.

    Raises
    ------
    InputError
        If a name is unknown, both name the same number, or no point of the grid is a valid rig.

    Examples
    --------
    >>> found = sim.graph_map("pair", ("spring.*.arms", 1, 5), ("rotor.2.offset", -3, 3), steps=5)
    >>> len(found.graphs) > 1
    True
    """
    subject = with_race(subject, race)
    names = (first[0], second[0])
    first_steps, second_steps = steps if isinstance(steps, tuple | list) else (steps, steps)
    first_values = evenly_spaced(*first[1:], first_steps, MAX_STEPS)
    second_values = evenly_spaced(*second[1:], second_steps, MAX_STEPS)
    first_parameters, second_parameters = (select(subject, name) for name in names)
    _require_independent(subject, first_parameters, second_parameters)

    columns: list[list[Graph | None]] = []
    find_column = partial(_column, subject, names, second_values, model, engine)
    with workers(jobs, scheduler) as parallel_map:
        for column in parallel_map(find_column, first_values):
            columns.append(column)
            progress(len(columns), len(first_values))

    graphs = _distinct_graphs(columns)
    if not graphs:
        raise InputError(f"no rig has any of these values of {names[0]} and {names[1]}")
    index_of = {transitions_of(example): index for index, example in enumerate(graphs)}
    regions = []
    for column in columns:
        regions.append(tuple(index_of[transitions_of(cell)] if cell else None for cell in column))
    return GraphMap(
        name=subject.name,
        parameters=names,
        units=(first_parameters[0].unit, second_parameters[0].unit),
        values=(tuple(first_values), tuple(second_values)),
        graphs=graphs,
        regions=tuple(regions),
    )


def _require_independent(
    subject: Rig | Model, first: list[Parameter], second: list[Parameter]
) -> None:
    """Raise an `InputError` if one axis overrides the other, or both set the same number."""
    first_numbers = numbers_set_by(first)
    second_numbers = numbers_set_by(second)
    for parameter, set_by_other_axis in ((first[0], second_numbers), (second[0], first_numbers)):
        if isinstance(subject, Rig) and is_overridden(subject, parameter, set_by_other_axis):
            raise InputError(f"{parameter} would do nothing, since every rotor has its own")
    if shared := first_numbers & second_numbers:
        raise InputError(f"both parameters set {min(shared)}; vary two different ones")


def _distinct_graphs(columns: list[list[Graph | None]]) -> tuple[Graph, ...]:
    """Return the first graph that has each set of transitions, with the commonest set first."""
    example_of: dict[object, Graph] = {}
    tally: Counter[object] = Counter()
    for column in columns:
        for cell in column:
            if cell:
                transitions = transitions_of(cell)
                example_of.setdefault(transitions, cell)
                tally[transitions] += 1
    return tuple(example_of[transitions] for transitions, _ in tally.most_common())


def _column(
    subject: Rig | Model,
    names: tuple[str, str],
    second_values: list[float],
    model: Approximation,
    engine: bool,
    first_value: float,
) -> list[Graph | None]:
    """Find the graph at each value of the second parameter, or `None` where there is no rig."""
    first_name, second_name = names
    column: list[Graph | None] = []
    for second_value in second_values:
        values = dict.fromkeys(select(subject, first_name), first_value)
        values |= dict.fromkeys(select(subject, second_name), second_value)
        try:
            member = with_values(subject, values)
        except ImpossibleRig:
            column.append(None)
        else:
            column.append(graph(member, model=model, engine=engine))
    return column
