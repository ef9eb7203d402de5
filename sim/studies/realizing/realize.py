"""Whether a transition graph is possible at all.

`routes.py` searches a family of models for one that has the edges. If there is none, edges are
left out for as long as the rest still have no model. Those that remain are the *conflict*.
"""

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
    """Whether some model has a set of transitions, which are the edges of a graph.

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
        """Return what `hysterons realize --json` prints."""
        return {
            "realizable": self.realizable,
            "family": self.family,
            "margin": self.margin,
            "complete": self.complete,
            "message": self.message,
            "edges": [_edge_as_json(edge) for edge in self.edges],
            "conflict": [_edge_as_json(edge) for edge in self.conflict],
        }


def _edge_as_json(edge: Transition) -> dict[str, Any]:
    """Return an edge's fields, without the empty ones."""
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
        message = (
            "Undecided: the time limit came before the graph itself was found. Raise the limit."
        )
        return _without_model(None, family, message)

    result = _decide(wanted, family, deadline, time_limit)
    if race == "most-unstable":
        return result
    message = (
        f"{result.message} Only models in which the most unstable hysteron flips first were "
        f"considered. The race rule '{race}' of {wanted.name}, which gave these transitions, was "
        "not used."
    )
    return replace(result, message=message)


def _decide(wanted: Target, family: Family, deadline: Deadline, time_limit: float) -> Realization:
    """Search for a model that has a target's edges and, if there is none, for a conflict."""
    edges = list(dict.fromkeys(wanted.edges))
    search = RouteSearch(edges, family, deadline).run(PATIENCE * time_limit)
    if search.margin:
        return _with_model(wanted, search)
    if not search.complete:
        message = (
            "Undecided: the time limit came before every order of flips was tried. Raise the "
            "limit, or give each avalanche its `flips`."
        )
        return _without_model(None, family, message)

    conflict, is_minimal = _conflict(edges, family, deadline)
    message = (
        f"No model of the family '{family}' has all of these transitions: {words_for(conflict)}. "
        "Models that rely on a tie between two thresholds were not considered."
    )
    if not is_minimal:
        message += " Some of them may not be needed; the time limit cut that search short."
    return _without_model(False, family, message, conflict, complete=is_minimal)


def _with_model(wanted: Target, search: RouteSearch) -> Realization:
    """Make the result of a search that found a model."""
    routed_edges = []
    for edge in search.edges:
        flips = [index + 1 for index in search.routes[edge]]
        routed_edges.append(replace(edge, flips=flips))
    model = replace(_model(search, routed_edges), name=wanted.name, labels=wanted.labels)
    message = (
        f"A model of the family '{search.family}' has these transitions. Its own numbers, such "
        "as each J, lie within ±1. Wherever the order of two thresholds matters, they are at least "
        f"{search.margin:.4g} apart."
    )
    if not search.complete:
        message += " The time limit ended the search for a wider margin."
    return Realization(
        realizable=True,
        family=search.family,
        model=model,
        margin=search.margin,
        edges=tuple(routed_edges),
        conflict=(),
        complete=search.complete,
        message=message,
    )


def _without_model(
    realizable: bool | None,
    family: Family,
    message: str,
    conflict: Sequence[Transition] = (),
    complete: bool = False,
) -> Realization:
    """Make the result for edges that are impossible, or undecided."""
    return Realization(
        realizable=realizable,
        family=family,
        model=None,
        margin=None,
        edges=(),
        conflict=tuple(conflict),
        complete=complete,
        message=message,
    )


def words_for(edges: Sequence[Transition]) -> str:
    """List edges in words, with the flips of each avalanche."""
    phrases = []
    for edge in edges:
        phrase = f"from {edge.before} going {edge.direction} to {edge.after}"
        if len(edge.flips) > 1:
            phrase += f" by the flips {list(edge.flips)}"
        phrases.append(phrase)
    return "; ".join(phrases)


def _conflict(
    edges: list[Transition], family: Family, deadline: Deadline
) -> tuple[list[Transition], bool]:
    """Leave out ever smaller groups of edges, as long as the rest still conflict.

    Return the edges that remain, and whether each of them is known to be needed.
    """
    is_minimal = True
    group_size = len(edges)
    while group_size > 1:
        if deadline.has_passed():
            return edges, False
        group_size = (group_size + 1) // 2
        first = 0
        while first < len(edges):
            rest = edges[:first] + edges[first + group_size :]
            if rest:
                search = RouteSearch(rest, family, deadline).run()
                if search.proves_impossible:
                    edges = rest
                    continue
                if group_size == 1 and not search.margin:
                    is_minimal = False  # Time ran out before this edge was shown to be needed.
            first += group_size
    return edges, is_minimal


def _model(search: RouteSearch, edges: Sequence[Transition]) -> Model:
    """Make the model that a search found, with a drive that begins where its start is stable."""
    passed_states: list[str] = []
    for edge in edges:
        indices = [number - 1 for number in edge.flips]
        passed_states += accumulate(indices, flipped, initial=edge.before)
    start = _best_start(edges)
    placeholder = Drive(start=start, path=[0])
    model = search.program.model(search.values, dict.fromkeys(passed_states), placeholder)

    _, stable_drive, _ = next(roots_of(model, [start]))
    far = 2.0 * len(start) + 1  # With parameters within ±1, this is beyond every threshold.
    path = [min(max(stable_drive, -far), far)]
    if model.thresholds is None:
        # Eq. 1 gives every state thresholds, so the rod can go to both ends of its range.
        path += [far, -far]
    return replace(model, drive=Drive(start=start, path=path))


def _best_start(edges: Sequence[Transition]) -> str:
    """Choose the state that reaches the most of what all minus does not, or else all minus."""
    import networkx

    network = networkx.DiGraph((edge.before, edge.after) for edge in edges)
    all_minus = "-" * len(edges[0].before)
    reached: set[str] = set()
    if all_minus in network:
        reached = networkx.descendants(network, all_minus) | {all_minus}
    unreached = [edge.before for edge in edges if edge.before not in reached]
    if not unreached:
        return all_minus
    return max(unreached, key=lambda state: len(networkx.descendants(network, state) - reached))


def mixed_pair(edges: Sequence[Transition], deadline: Deadline) -> tuple[int, int] | None:
    """Find the numbers of two hysterons whose interactions need mixed signs, if there are any."""
    size = len(edges[0].before)
    if size > MAX_SIGNED:
        return None

    def is_impossible(i: int, j: int, sign: int) -> bool:
        gaps = _gaps_of_one_sign(i, j, size, sign)
        return RouteSearch(edges, "table", deadline, constraints=gaps).run().proves_impossible

    for i, j in combinations(range(size), 2):
        if is_impossible(i, j, sign=1) and is_impossible(i, j, sign=-1):
            return i + 1, j + 1
    return None


def _gaps_of_one_sign(i: int, j: int, size: int, sign: int) -> Iterator[Gap]:
    """Yield the gaps that give all the interactions of two hysterons one sign.

    With a `sign` of 1, each of them lowers the other's thresholds by going up. With −1, it raises
    them.
    """
    for sides in product("-+", repeat=size):
        state = "".join(sides)
        for affected, acting in ((i, j), (j, i)):
            if state[acting] == "-":
                before = (affected, state)
                after = (affected, flipped(state, acting))
                yield (sign, before), (-sign, after)
