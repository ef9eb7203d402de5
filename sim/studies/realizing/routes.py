"""Whether some model has a set of edges: a search over the routes of their avalanches.

An edge's *route* is the order in which hysterons flip in it. Given its route, an edge is a set of
linear inequalities between thresholds (Teunisse and van Hecke, arXiv:2404.11344), which
`inequalities.py` calls gaps. So the search is a branch and bound over the routes:

1. Solve the linear program for the routes that are fixed so far. Go back if its margin is no wider
   than the best that is known.
2. Follow each other edge in the program's model. If it has them all, it is the new best.
3. Otherwise take the first edge that it lacks, and try each route for it, flip by flip.

A *detour* is a flip away from the edge's end, which a later flip must undo. The search starts again
and again with more detours and more work allowed, until it has cut nothing short.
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
"""A margin of up to this share of the parameters' bound is a rounded 0: ties throughout."""

WIDER = 1 + 1e-6
"""Another choice of routes counts only if its margin is this many times the best so far."""

FIRST_SOLVES = 200
"""The linear programs that the first attempt may solve."""

GROWTH = 1.5
"""Each attempt may solve this many times as many programs as the one before."""

IMPOSSIBLE: Gap = ()
"""An empty sum is 0, so this gap allows no margin."""

Route = tuple[int, ...]
"""The index of each hysteron that flips in an edge, in order."""


def _depth(rotor: int, state: str, drive: Threshold, factor: float = 1.0) -> Gap:
    """Return how far past its threshold a hysteron is, when the rod is at another threshold.

    With a `factor` of −1, it is how far the hysteron is short of its threshold.
    """
    sign = factor if state[rotor] == "-" else -factor
    return (sign, drive), (-sign, (rotor, state))


def _stable(state: str, drive: Threshold, except_for: int | None = None) -> list[Gap]:
    """Return the gaps that keep each hysteron of a state short of its threshold at a drive."""
    return [_depth(i, state, drive, -1.0) for i in range(len(state)) if i != except_for]


def _gaps_of_last_flip(edge: Transition, route: Sequence[int], state: str) -> list[Gap]:
    """Return the gaps that make the last flip of `route` the next one to happen in `state`."""
    rotor = route[-1]
    drive = (route[0], edge.before)  # The rod stays at the threshold of the first flip.
    if len(route) == 1:
        flips_up = state[rotor] == "-"
        rod_rises = edge.direction == "up"
        if flips_up != rod_rises:
            return [IMPOSSIBLE]
        # No other hysteron flips sooner, and the edge's end is stable at this drive.
        return [*_stable(state, drive, except_for=rotor), *_stable(edge.after, drive)]

    # A later flip is of a hysteron that is past its threshold, and further than any other is.
    depth = _depth(rotor, state, drive)
    leads = [depth + _depth(i, state, drive, -1.0) for i in range(len(state)) if i != rotor]
    return [depth, *leads]


def _gaps_of_route(edge: Transition, route: Sequence[int]) -> Iterator[Gap]:
    """Yield the gaps that make an edge take this route."""
    state = edge.before
    for length, rotor in enumerate(route, 1):
        yield from _gaps_of_last_flip(edge, route[:length], state)
        state = flipped(state, rotor)


def _gaps_of_any_route(edge: Transition) -> list[Gap]:
    """Return the gaps that every route needs: both of the edge's states are stable at one drive."""
    thresholds = [(i, state) for state in (edge.before, edge.after) for i in range(len(state))]
    ups = [(i, state) for i, state in thresholds if state[i] == "-"]
    downs = [(i, state) for i, state in thresholds if state[i] == "+"]
    return [((1.0, up), (-1.0, down)) for up in ups for down in downs]


@dataclass
class RouteSearch:
    """A search for the model of the widest margin that has some edges. `run` fills in results."""

    edges: Sequence[Transition]
    family: Family
    deadline: Deadline
    also: Iterable[Gap] = ()
    """Further gaps, which need only be 0 or more."""
    margin: float = 0.0
    """The widest margin so far. It is above 0 if a model was found."""
    complete: bool = False
    """Whether every route was tried."""
    values: list[float] = field(default_factory=list)
    """The solution of the linear program that has this margin."""
    routes: dict[Transition, Route] = field(default_factory=dict)
    """The route of each edge in that solution."""

    @property
    def proves_impossible(self) -> bool:
        """Whether every route was tried, and none gave a model."""
        return self.complete and not self.margin

    def run(self, patience: float = 0.0) -> "RouteSearch":
        """Search until the deadline, or until `patience` seconds after a first model is found."""
        self.program = Inequalities(self.family, len(self.edges[0].before))
        self._patience = patience
        self._failures: Counter[Transition] = Counter()
        with suppress(TimeoutError), stopping_at(self.deadline):
            self._search()
        return self

    def _search(self) -> None:
        """Put in the gaps that hold for any routes, and make attempts until one is complete."""
        self.program.push(self.also, strict=False)
        given_routes: dict[Transition, Route] = {}
        for edge in self.edges:
            if edge.flips:
                given_routes[edge] = tuple(number - 1 for number in edge.flips)
                self.program.push(_gaps_of_route(edge, given_routes[edge]))
            else:
                self.program.push(_gaps_of_any_route(edge))
        rows = self.program.rows

        # Each restart allows longer routes and more work, and begins with the hardest edges.
        for attempt in count():
            self._max_detours = attempt // 2
            self._solves_left = int(FIRST_SOLVES * GROWTH**attempt)
            self._was_cut_short = False
            self.program.keep(rows)
            self._extend(given_routes)
            if not self._was_cut_short:
                self.complete = True
                return

    def _promising_margin(self) -> float:
        """Solve the program, and return its margin, or 0 if that could not beat the best so far."""
        if self.deadline.has_passed():
            raise TimeoutError
        self._solves_left -= 1
        margin = self.program.solve()
        to_beat = max(TIE_MARGIN, WIDER * self.margin)
        return margin if margin > to_beat else 0.0

    def _extend(self, fixed_routes: dict[Transition, Route]) -> None:
        """Keep the program's model if it has every edge, or else branch on one that it lacks."""
        margin = self._promising_margin()
        if not margin:
            return
        values = self.program.values
        taken_routes: dict[Transition, Route] = {}
        hardest_first = sorted(self.edges, key=lambda edge: -self._failures[edge])
        for edge in hardest_first:
            if edge in fixed_routes:
                continue
            route = self._route_taken(edge, values)
            if not route or self._narrowest_gap(edge, route, values) * WIDER < margin:
                self._failures[edge] += 1
                self._branch(edge, (), [edge.before], fixed_routes)
                return
            taken_routes[edge] = route

        is_first_model = not self.margin
        if is_first_model:
            self.deadline = self.deadline.within(self._patience)
        self.margin = margin
        self.values = values
        self.routes = fixed_routes | taken_routes

    def _narrowest_gap(self, edge: Transition, route: Route, values: list[float]) -> float:
        """Return the margin with which the model of these values takes a route."""
        return min(self.program.value(gap, values) for gap in _gaps_of_route(edge, route))

    def _route_taken(self, edge: Transition, values: list[float]) -> Route:
        """Return the route by which the model of these values reaches the edge's end, if any."""
        state = edge.before
        rotors = range(len(state))
        side, sign = ("-", 1.0) if edge.direction == "up" else ("+", -1.0)
        candidates = [i for i in rotors if state[i] == side]
        if not candidates:
            return ()

        def signed_threshold(rotor: int) -> float:
            term = (sign, (rotor, edge.before))
            return self.program.value((term,), values)

        # The rod meets the nearest threshold first. From then on, the most unstable one flips.
        first = min(candidates, key=signed_threshold)
        drive = (first, edge.before)
        route = [first]
        seen = {state}
        state = flipped(state, first)
        while state != edge.after:
            require_time()
            if state in seen:
                return ()
            seen.add(state)
            depths = [self.program.value(_depth(i, state, drive), values) for i in rotors]
            most_unstable = depths.index(max(depths))
            route.append(most_unstable)
            state = flipped(state, most_unstable)
        return tuple(route)

    def _branch(
        self,
        edge: Transition,
        route: Route,
        states: list[str],
        fixed_routes: dict[Transition, Route],
    ) -> None:
        """Try every next flip of an edge's route, which has passed through `states` so far."""
        rows = self.program.rows
        state = states[-1]
        toward_end = [number - 1 for number in changed(state, edge.after)]
        away_from_end = [i for i in range(len(state)) if i not in toward_end]
        # Each detour makes a route two flips longer than the shortest.
        shortest = len(changed(edge.before, edge.after))
        detours_so_far = (len(route) + len(toward_end) - shortest) // 2

        for rotor in [*toward_end, *away_from_end]:
            after = flipped(state, rotor)
            if after in states:
                continue  # A route never comes back to a state, or it would never end.
            if self._solves_left <= 0:
                self._was_cut_short = True
                return
            longer_route = (*route, rotor)
            detours = detours_so_far if rotor in toward_end else detours_so_far + 1
            self.program.push(_gaps_of_last_flip(edge, longer_route, state))
            if after == edge.after:
                self._extend(fixed_routes | {edge: longer_route})
            elif detours > self._max_detours:
                # Leaving this route out is a loss only if it could have beaten the best.
                if not self._was_cut_short and self._promising_margin():
                    self._was_cut_short = True
            elif self._promising_margin():
                self._branch(edge, longer_route, [*states, after], fixed_routes)
            self.program.keep(rows)
