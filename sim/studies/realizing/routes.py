"""Whether some model has a set of edges: a search over the routes of their avalanches.

Given its route, an edge is a set of linear inequalities between thresholds (Teunisse and van Hecke,
arXiv:2404.11344). The search branches only on an edge that the program's best model does not have.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count

from sim.rig.machine import Transition
from sim.rig.state import changed, flipped
from sim.studies.realizing.inequalities import Family, Gap, Inequalities, Threshold
from sim.tools.deadline import Deadline, require_time, stopping_at

TIE_MARGIN = 1e-8
"""As a share of the parameters' bound. A margin of 0 is ties throughout, and this is rounding."""

WIDER = 1 + 1e-6
"""Another choice of routes counts only if its margin is this many times the best so far."""


def _depth(rotor: int, state: str, drive: Threshold, factor: float = 1.0) -> Gap:
    """How far past its threshold a hysteron is, when the rod is at another threshold."""
    sign = factor if state[rotor] == "-" else -factor
    return (sign, drive), (-sign, (rotor, state))


def _stable(state: str, drive: Threshold, but: int = -1) -> list[Gap]:
    return [_depth(i, state, drive, -1.0) for i in range(len(state)) if i != but]


def _step(edge: Transition, route: Sequence[int], state: str) -> list[Gap]:
    """That the last flip of `route`, from `state`, is the first or else the most unstable."""
    rotor, drive = route[-1], (route[0], edge.before)
    if len(route) == 1:
        right_way = (state[rotor] == "-") == (edge.direction == "up")
        return [*_stable(state, drive, rotor), *_stable(edge.after, drive)] if right_way else [()]
    depth = _depth(rotor, state, drive)
    others = (depth + _depth(i, state, drive, -1.0) for i in range(len(state)) if i != rotor)
    return [depth, *others]


def _along(edge: Transition, route: Sequence[int]) -> Iterator[Gap]:
    state = edge.before
    for n, rotor in enumerate(route):
        yield from _step(edge, route[: n + 1], state)
        state = flipped(state, rotor)


def _whatever_route(edge: Transition) -> list[Gap]:
    """Both states are stable at one drive."""
    ends = [(i, state) for state in (edge.before, edge.after) for i in range(len(state))]
    ups, downs = ([end for end in ends if end[1][end[0]] == side] for side in "-+")
    return [((1.0, up), (-1.0, down)) for up in ups for down in downs]


@dataclass
class RouteSearch:
    """After `run`, `margin` is above 0 if a model was found.

    `complete` then says whether every route was tried.
    """

    edges: Sequence[Transition]
    family: Family
    deadline: Deadline
    also: Iterable[Gap] = ()
    """Further gaps, which need only be 0 or more."""
    margin: float = 0.0
    complete: bool = False
    values: list[float] = field(default_factory=list)
    routes: dict[Transition, tuple[int, ...]] = field(default_factory=dict)

    def run(self, patience: float = 0.0) -> "RouteSearch":
        """Once a model is found, a wider margin is sought for `patience` seconds more."""
        self.program = Inequalities(self.family, len(self.edges[0].before))
        self._patience, self._failures = patience, Counter[Transition]()
        with suppress(TimeoutError), stopping_at(self.deadline):
            self._search()
        return self

    def _search(self) -> None:
        self.program.push(self.also, strict=False)
        given = {edge: tuple(n - 1 for n in edge.flips) for edge in self.edges if edge.flips}
        for edge in self.edges:
            self.program.push(_along(edge, given[edge]) if edge.flips else _whatever_route(edge))
        rows = self.program.rows
        # Each restart allows longer routes and more work, and begins with the hardest edges.
        for attempt in count():
            self._detours, self._left, self._cut = attempt // 2, int(200 * 1.5**attempt), False
            self.program.keep(rows)
            self._extend(given)
            if not self._cut:
                self.complete = True
                return

    def _promising(self) -> float:
        """The program's margin, or 0 if that could not beat the best so far."""
        if self.deadline.has_passed():
            raise TimeoutError
        self._left -= 1
        margin = self.program.solve()
        return margin if margin > max(TIE_MARGIN, WIDER * self.margin) else 0.0

    def _extend(self, routes: dict[Transition, tuple[int, ...]]) -> None:
        if not (margin := self._promising()):
            return
        values, taken = self.program.values, {}
        for edge in sorted(self.edges, key=lambda edge: -self._failures[edge]):
            if edge in routes:
                continue
            taken[edge] = route = self._taken(edge, values)
            if (
                not route
                or min(self.program.value(gap, values) for gap in _along(edge, route)) * WIDER
                < margin
            ):
                self._failures[edge] += 1
                self._branch(edge, (), [edge.before], routes)
                return
        if not self.margin:
            self.deadline = self.deadline.within(self._patience)
        self.margin, self.values, self.routes = margin, values, routes | taken

    def _taken(self, edge: Transition, values: list[float]) -> tuple[int, ...]:
        """The route by which the model of these values reaches the edge's end, if it does."""
        state, side = edge.before, "-" if edge.direction == "up" else "+"
        if not (firsts := [i for i in range(len(state)) if state[i] == side]):
            return ()
        sign = 1.0 if side == "-" else -1.0
        route = [min(firsts, key=lambda i: self.program.value(((sign, (i, state)),), values))]
        seen = {state}
        while (state := flipped(state, route[-1])) != edge.after:
            require_time()
            if state in seen:
                return ()
            seen.add(state)
            depths = [
                self.program.value(_depth(i, state, (route[0], edge.before)), values)
                for i in range(len(state))
            ]
            route.append(depths.index(max(depths)))
        return tuple(route)

    def _branch(
        self,
        edge: Transition,
        route: tuple[int, ...],
        states: list[str],
        routes: dict[Transition, tuple[int, ...]],
    ) -> None:
        """Try every next flip. A route never comes back to a state, or it would never end."""
        rows, state = self.program.rows, states[-1]
        toward = [n - 1 for n in changed(state, edge.after)]
        detours = (len(route) + len(toward) - len(changed(edge.before, edge.after))) // 2
        for rotor in [*toward, *(i for i in range(len(state)) if i not in toward)]:
            if (after := flipped(state, rotor)) in states:
                continue
            if self._left <= 0:
                self._cut = True
                return
            self.program.push(_step(edge, (*route, rotor), state))
            if after == edge.after:
                self._extend(routes | {edge: (*route, rotor)})
            elif detours + (rotor not in toward) > self._detours:
                self._cut = self._cut or bool(self._promising())
            elif self._promising():
                self._branch(edge, (*route, rotor), [*states, after], routes)
            self.program.keep(rows)
