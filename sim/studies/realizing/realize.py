"""Is a transition graph possible at all?"""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import accumulate, combinations, product
from typing import Any, get_args

from sim.errors import InputError, nearest
from sim.results.graph import Graph
from sim.rig.drive import Drive
from sim.rig.machine import Transition
from sim.rig.model import Model
from sim.rig.parts import Rig
from sim.rig.state import flipped
from sim.rig.target import Target
from sim.studies.realizing.inequalities import Family, Gap
from sim.studies.realizing.routes import RouteSearch
from sim.studies.targets import graph_target_of
from sim.studies.transitions import roots_of
from sim.tools.deadline import REALIZE_LIMIT, Deadline, stopping_at

PATIENCE = 0.1
"""The share of the time limit for which a wider margin is sought, once a model has been found."""

GRACE = 0.3
"""Seconds past the time limit for which the graph of a rig or a model may still be sought."""

MAX_SIGNED = 5
"""Past this many hysterons, it is not asked whether a graph needs mixed signs."""


@dataclass(frozen=True)
class Realization:
    """Whether some model has a set of edges.

    Attributes
    ----------
    realizable
        `None` if that is undecided.
    family
        The models that were considered.
    model, margin, edges
        If so: one with its parameters within ±1, the least gap between its thresholds that matters,
        and the edges with their flips.
    conflict
        If not: edges that cannot all hold, of which none can be left out.
    complete
        False if the time limit cut short the search for a model, a wider margin or a smaller
        conflict.
    message
        All this in words.

    Examples
    --------
    >>> found = sim.realize(sim.graph("pair"), family="independent")
    >>> found.realizable, len(found.conflict)
    (False, 1)
    """

    realizable: bool | None
    family: Family
    model: Model | None
    margin: float | None
    edges: tuple[Transition, ...]
    conflict: tuple[Transition, ...]
    complete: bool
    message: str

    def to_json(self) -> dict[str, Any]:
        """What `hysterons realize --json` prints."""
        lists = {
            key: [_plain(edge) for edge in getattr(self, key)] for key in ("edges", "conflict")
        }
        keys = "realizable", "family", "margin", "complete", "message"
        return {key: getattr(self, key) for key in keys} | lists


def _plain(edge: Transition) -> dict[str, Any]:
    return {key: value for key, value in asdict(edge).items() if value}


def realize(
    target: Target | Graph | Rig | Model,
    *,
    family: Family = "pairwise",
    time_limit: float = REALIZE_LIMIT,
) -> Realization:
    """Decide whether any model has a graph's edges, when the most unstable hysteron flips first.

    Where an edge gives no `flips`, every route of its avalanche is considered.

    Parameters
    ----------
    target
        A `Target` with edges or its file, a `Graph` or its JSON or DOT, or a rig or model whose
        graph is meant.
    family
        "pairwise" (Eq. 1 with one J), "reciprocal" (J symmetric), "independent" (J = 0) or "table"
        (any thresholds).
    time_limit
        In seconds of the clock. The default counts processor time instead, so that a
        busy computer finds what an idle one does.

    Returns
    -------
    Realization
        A model of the widest margin, or the edges that contradict each other.

    Raises
    ------
    InputError
        If the target has no edges, one of its avalanches never ends, or an option is wrong.

    Examples
    --------
    >>> sim.realize("rebound").realizable, sim.realize("rebound", family="reciprocal").realizable
    (True, False)
    """
    if family not in get_args(Family):
        raise InputError(f"unknown family '{family}'; {nearest(family, get_args(Family))}")
    if not 0 < time_limit <= 1e7:
        raise InputError("the time limit must be positive and finite")
    deadline = Deadline.after(time_limit)
    try:
        with stopping_at(deadline.postponed(GRACE)):
            wanted, race = graph_target_of(target)
    except TimeoutError:
        words = "Undecided: the time limit came before the graph itself was found. Raise it."
        return Realization(None, family, None, None, (), (), False, words)
    found = _decided(wanted, family, deadline, time_limit)
    if race == "most-unstable":
        return found
    return replace(
        found,
        message=f"{found.message} Only models in which the most unstable hysteron flips first were "
        f"considered. The race rule '{race}' of {wanted.name}, which gave these edges, was not "
        "used.",
    )


def _decided(wanted: Target, family: Family, deadline: Deadline, time_limit: float) -> Realization:
    edges = list(dict.fromkeys(wanted.edges))
    found = RouteSearch(edges, family, deadline).run(PATIENCE * time_limit)
    if found.margin:
        routed = tuple(replace(edge, flips=[i + 1 for i in found.routes[edge]]) for edge in edges)
        model = replace(_model(found, routed), name=wanted.name, labels=wanted.labels)
        doubt = "" if found.complete else " The time limit ended the search for a wider one."
        words = (
            f"A model of the family '{family}' has these edges. With its parameters within ±1, the "
            f"margin is {found.margin:.4g}.{doubt}"
        )
        return Realization(True, family, model, found.margin, routed, (), found.complete, words)
    if not found.complete:
        words = (
            "Undecided: the time limit came before every route was tried. Raise it, or give flips."
        )
        return Realization(None, family, None, None, (), (), False, words)
    conflict, minimal = _conflict(edges, family, deadline)
    doubt = (
        "" if minimal else " Some of them may not be needed; the time limit cut that search short."
    )
    words = (
        f"No model of the family '{family}' has all of these, unless it relies on a tie between "
        f"thresholds: {words_for(conflict)}.{doubt}"
    )
    return Realization(False, family, None, None, (), tuple(conflict), minimal, words)


def words_for(edges: Sequence[Transition]) -> str:
    return "; ".join(
        f"{e.before} {e.direction} to {e.after}"
        + (f" by {list(e.flips)}" if len(e.flips) > 1 else "")
        for e in edges
    )


def _conflict(
    edges: list[Transition], family: Family, deadline: Deadline
) -> tuple[list[Transition], bool]:
    """Leave out ever smaller groups of edges, as long as the rest still conflict."""
    minimal, size = True, len(edges)
    while size > 1:
        if deadline.has_passed():
            return edges, False
        size, first = (size + 1) // 2, 0
        while first < len(edges):
            rest = edges[:first] + edges[first + size :]
            found = RouteSearch(rest, family, deadline).run() if rest else None
            if found and found.complete and not found.margin:
                edges = rest
                continue
            minimal &= size > 1 or not found or bool(found.margin)
            first += size
    return edges, minimal


def _model(found: RouteSearch, edges: Sequence[Transition]) -> Model:
    """It starts where it can reach the most of the edges, and goes to both ends of its range."""
    import networkx

    states = (
        s for e in edges for s in accumulate((n - 1 for n in e.flips), flipped, initial=e.before)
    )
    network = networkx.DiGraph((edge.before, edge.after) for edge in edges)
    lowest = "-" * len(edges[0].before)
    reached = networkx.descendants(network, lowest) | {lowest} if lowest in network else set()
    firsts = [edge.before for edge in edges if edge.before not in reached] or [lowest]
    start = max(firsts, key=lambda state: len(networkx.descendants(network, state) - reached))
    model = found.program.model(found.values, dict.fromkeys(states), Drive(start=start, path=[0]))
    _, drive, _ = next(roots_of(model, [start]))
    far = 2.0 * len(start) + 1
    return replace(
        model,
        drive=Drive(
            start=start,
            path=[min(max(drive, -far), far), far, -far]
            if model.thresholds is None
            else [min(max(drive, -far), far)],
        ),
    )


def mixed_pair(edges: Sequence[Transition], deadline: Deadline) -> tuple[int, int] | None:
    """The numbers of two hysterons whose interactions need mixed signs, if any are found."""
    size = len(edges[0].before)
    for i, j in combinations(range(size if size <= MAX_SIGNED else 0), 2):
        searches = (
            RouteSearch(edges, "table", deadline, _signed(i, j, size, sign)).run()
            for sign in (1, -1)
        )
        if all(found.complete and not found.margin for found in searches):
            return i + 1, j + 1
    return None


def _signed(i: int, j: int, size: int, sign: int) -> Iterator[Gap]:
    """That each of two hysterons, in going up, lowers (1) or raises (−1) the other's thresholds."""
    for state, (own, other) in product(map("".join, product("-+", repeat=size)), ((i, j), (j, i))):
        if state[other] == "-":
            yield (sign, (own, state)), (-sign, (own, flipped(state, other)))
