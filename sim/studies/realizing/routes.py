"""Whether some model has a set of edges: a search over the routes of their avalanches.

An edge's *route* is the order in which hysterons flip in it. Given its route, an edge is a set of
linear inequalities between thresholds (Teunisse and van Hecke, arXiv:2404.11344). Each says that a
*gap*, such as one threshold less another, is at least the *margin*, and the linear program of
`inequalities.py` makes that margin as wide as it can. The search is a branch and bound over the
routes that the edges do not give themselves:

1. Solve the linear program for the routes that are fixed so far. Go back if its margin is no wider
   than the best that is known.
2. Follow each other edge in the program's model. If it has them all, and with that margin, it is
   the new best.
3. Otherwise take an edge that fails, and try each route for it, flip by flip. The edges that have
   failed most often are looked at first.

A *detour* is a flip away from the edge's end, which a later flip must undo. The search starts again
and again with more detours and more work allowed, until it has cut nothing short.

The thresholds are unknowns here, so a `Threshold` only names one: (hysteron, state). A `Gap` is a
tuple of terms (factor, threshold), and joining two with `+` gives their sum. The rod stays at the
threshold of an edge's first flip, so the `drive` in an avalanche is a `Threshold` too.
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
"""A margin of up to this share of `inequalities.BOUND` is 0 but for rounding.

It gives no model, since any edges can have a margin of 0 if all thresholds are equal.
"""

WIDER = 1 + 1e-6
"""Another choice of routes counts only if its margin is this many times the best so far."""

FIRST_SOLVES = 200
"""The linear programs that the first attempt may solve."""

GROWTH = 1.5
"""Each attempt may solve this many times as many programs as the one before."""

IMPOSSIBLE: Gap = ()
"""A gap with no terms. It is always 0, so a program that has it can have no margin."""

Route = tuple[int, ...]
"""The index of each hysteron that flips in an edge, in order."""


def _past(rotor: int, state: str, drive: Threshold) -> Gap:
    """Return how far the drive is past the threshold at which a hysteron flips in a state."""
    threshold = (rotor, state)
    sign = 1.0 if state[rotor] == "-" else -1.0
    return (sign, drive), (-sign, threshold)


def _short_of(rotor: int, state: str, drive: Threshold) -> Gap:
    """Return how far the drive is short of that threshold, which is the negative of `_past`."""
    threshold = (rotor, state)
    sign = 1.0 if state[rotor] == "-" else -1.0
    return (-sign, drive), (sign, threshold)


def _stable(state: str, drive: Threshold, except_for: int | None = None) -> list[Gap]:
    """Return the gaps that keep each hysteron of a state short of its threshold at a drive."""
    return [_short_of(i, state, drive) for i in range(len(state)) if i != except_for]


def _gaps_of_last_flip(edge: Transition, route: Sequence[int], state: str) -> list[Gap]:
    """Return the gaps that make the last flip of `route` the next one to happen in `state`."""
    rotor = route[-1]
    drive = (route[0], edge.before)  # the threshold of the first flip
    if len(route) == 1:
        flips_up = state[rotor] == "-"
        rod_rises = edge.direction == "up"
        if flips_up != rod_rises:
            return [IMPOSSIBLE]
        # No other hysteron flips sooner, and the edge's end is stable at this drive.
        return [*_stable(state, drive, except_for=rotor), *_stable(edge.after, drive)]

    # A later flip is of a hysteron that is past its threshold, and further than any other is.
    # Its lead over another is how far it is past, plus how far the other is short.
    past = _past(rotor, state, drive)
    leads = [past + _short_of(i, state, drive) for i in range(len(state)) if i != rotor]
    return [past, *leads]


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
    """A search for the model of the widest margin that has some edges.

    The caller gives the fields up to `constraints`, and `run` fills in the others.
    """

    edges: Sequence[Transition]
    family: Family
    deadline: Deadline
    constraints: Iterable[Gap] = ()
    """Gaps that need only be 0 or more, such as those that give an interaction one sign."""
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
        """How often a model has failed each edge, over all attempts."""
        with suppress(TimeoutError), stopping_at(self.deadline):
            self._search()
        return self

    def _search(self) -> None:
        """Put in the gaps that hold for any routes, and make attempts until one is complete."""
        self.program.push(self.constraints, strict=False)
        given_routes: dict[Transition, Route] = {}
        for edge in self.edges:
            if edge.flips:
                given_routes[edge] = tuple(number - 1 for number in edge.flips)
                self.program.push(_gaps_of_route(edge, given_routes[edge]))
            else:
                self.program.push(_gaps_of_any_route(edge))
        row_count = self.program.row_count

        # Each attempt allows more work, and every second one allows one more detour in a route.
        for attempt in count():
            self._max_detours = attempt // 2
            self._solves_left = int(FIRST_SOLVES * GROWTH**attempt)
            self._was_cut_short = False
            self.program.take_back_to(row_count)
            self._extend(given_routes)
            if not self._was_cut_short:
                self.complete = True
                return

    def _promising_margin(self) -> float:
        """Spend one of the attempt's solves, and return the margin if it beats the best, or 0."""
        # A first model brings the deadline forward, which `stopping_at` in `run` does not see.
        if self.deadline.has_passed():
            raise TimeoutError
        self._solves_left -= 1
        margin = self.program.solve()
        to_beat = max(TIE_MARGIN, WIDER * self.margin)
        return margin if margin > to_beat else 0.0

    def _extend(self, fixed_routes: dict[Transition, Route]) -> None:
        """Keep the program's model if it has every edge, or else branch on one that fails."""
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
            # An edge also fails if the model has it, but with less than the program's margin.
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
        """Return the route by which the model of these values reaches the edge's end, if any.

        The route goes on even from a state that is stable. `_narrowest_gap` is then negative.
        """
        state = edge.before
        rotors = range(len(state))
        rod_rises = edge.direction == "up"
        side_that_flips = "-" if rod_rises else "+"
        sign = 1.0 if rod_rises else -1.0
        candidates = [i for i in rotors if state[i] == side_that_flips]
        if not candidates:
            return ()

        def signed_threshold(rotor: int) -> float:
            threshold = (rotor, edge.before)
            gap_of_one_term = ((sign, threshold),)
            return self.program.value(gap_of_one_term, values)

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
            how_far_past = [self.program.value(_past(i, state, drive), values) for i in rotors]
            most_unstable = how_far_past.index(max(how_far_past))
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
        row_count = self.program.row_count
        state = states[-1]
        toward_end = [number - 1 for number in changed(state, edge.after)]
        away_from_end = [i for i in range(len(state)) if i not in toward_end]
        # Each detour makes a route two flips longer than the shortest.
        shortest = len(changed(edge.before, edge.after))
        shortest_from_here = len(route) + len(toward_end)
        detours_so_far = (shortest_from_here - shortest) // 2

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
                # Once the attempt has had such a loss, no solve is spent on asking.
                if not self._was_cut_short and self._promising_margin():
                    self._was_cut_short = True
            elif self._promising_margin():
                self._branch(edge, longer_route, [*states, after], fixed_routes)
            self.program.take_back_to(row_count)
