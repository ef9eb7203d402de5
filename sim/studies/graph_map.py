"""Which transition graph a rig has, over the plane of two of its parameters."""

from collections import Counter
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from sim.analytic.switching import Approximation
from sim.errors import ImpossibleRig, InputError
from sim.results.graph import Graph, transitions_of
from sim.rig.fields import RaceRule
from sim.rig.model import Model
from sim.rig.parameters import is_overridden, numbers_set_by, select, with_values
from sim.rig.parts import Rig
from sim.rig.subject import with_race
from sim.studies.sweep import evenly_spaced
from sim.studies.transitions import graph
from sim.tools.parallel import Scheduler, workers
from sim.tools.progress import Progress, unreported

MAX_STEPS = 500
"""Along each axis."""

Axis = tuple[str, float, float]
"""A parameter's name, and its first and last values."""


@dataclass(frozen=True)
class GraphMap:
    """The transition graphs over a grid of two parameters.

    Attributes
    ----------
    name
        That of the rig or model.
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
        """What `hysterons sweep --json` prints for two parameters."""
        return {
            "name": self.name,
            "parameters": list(self.parameters),
            "units": list(self.units),
            "values": [list(values) for values in self.values],
            "graphs": [one.to_json() for one in self.graphs],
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
    subject, names = with_race(subject, race), (first[0], second[0])
    counts = steps if isinstance(steps, tuple | list) else (steps, steps)
    across, up = (
        evenly_spaced(*axis[1:], count, MAX_STEPS)
        for axis, count in zip((first, second), counts, strict=True)
    )
    chosen = [select(subject, name) for name in names]
    one, other = (numbers_set_by(parameters) for parameters in chosen)
    for shared_by_all, own in ((chosen[0][0], other), (chosen[1][0], one)):
        if isinstance(subject, Rig) and is_overridden(subject, shared_by_all, own):
            raise InputError(f"{shared_by_all} would do nothing, since every rotor has its own")
    if shared := one & other:
        raise InputError(f"both parameters set {min(shared)}; vary two different ones")
    columns: list[list[Graph | None]] = []
    with workers(jobs, scheduler) as parallel_map:
        for column in parallel_map(partial(_column, subject, names, up, model, engine), across):
            columns.append(column)
            progress(len(columns), len(across))
    examples = {transitions_of(one): one for column in columns[::-1] for one in column[::-1] if one}
    if not examples:
        raise InputError(f"no rig has any of these values of {names[0]} and {names[1]}")
    tally = Counter(transitions_of(one) for column in columns for one in column if one)
    index = {edges: n for n, (edges, _) in enumerate(tally.most_common())}
    return GraphMap(
        name=subject.name,
        parameters=names,
        units=(chosen[0][0].unit, chosen[1][0].unit),
        values=(tuple(across), tuple(up)),
        graphs=tuple(examples[edges] for edges in index),
        regions=tuple(
            tuple(index[transitions_of(one)] if one else None for one in column)
            for column in columns
        ),
    )


def _column(
    subject: Rig | Model,
    names: tuple[str, str],
    seconds: list[float],
    model: Approximation,
    engine: bool,
    first: float,
) -> list[Graph | None]:
    found: list[Graph | None] = []
    for second in seconds:
        pairs = zip(names, (first, second), strict=True)
        values = {one: value for name, value in pairs for one in select(subject, name)}
        try:
            member = with_values(subject, values)
        except ImpossibleRig:
            found.append(None)
        else:
            found.append(graph(member, model=model, engine=engine))
    return found
