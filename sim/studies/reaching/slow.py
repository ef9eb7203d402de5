"""Slow paths with the fewest turns, by a breadth-first search over the turns."""

from collections.abc import Callable, Iterator
from math import ceil, inf, log10
from typing import NamedTuple

from sim.rig.fields import MAX_LENGTH
from sim.stepping.stepper import Stepper
from sim.stepping.ties import TIE
from sim.tools.deadline import require_time

MAX_STATES = 20_000

OVERSHOOT = 0.25
"""A range with no far end is entered by this share of its distance from the first point."""

LEAST_OVERSHOOT = 1.0
"""In cm."""


class Route(NamedTuple):
    """A slow path from the first point, which is left out, and the state that it leaves."""

    points: tuple[float, ...]
    state: str
    margin: float = inf
    """In cm: how far the tightest turn may be off."""
    entered: float = 0.0
    """The drive at which the last move entered the state."""


class SlowRoutes:
    """Where a slow rod can take a system from states that rest at the first point, `home`."""

    def __init__(self, place: Callable[..., Stepper], home: float) -> None:
        self._place, self.home = place, home
        self._rests: dict[str, tuple[float, dict[int, float]]] = {}
        """For each state: a drive at which it rests, and the angle there of each `?`."""
        self._exits: dict[tuple[str, int], tuple[float, str | None]] = {}
        self.is_exact = True
        """Whether every search so far has followed all that the rod can bring about."""

    def settled(self, start: str) -> str:
        """The state in which `start` comes to rest at home."""
        stepper = self._place(start, self.home)
        stepper.relax()
        self._rests.setdefault(stepper.state, (self.home, stepper.between()))
        return stepper.state

    def exit(self, state: str, direction: int) -> tuple[float, str | None]:
        """The drive at which a state is left, and the state that follows, if there is one."""
        if (state, direction) not in self._exits:
            require_time()
            drive, between = self._rests.get(state, (self.home, {}))
            stepper = self._place(state, drive, between=between)
            event = stepper.advance(direction * MAX_LENGTH / 2)
            # A rotor that the rod has not turned over even this far out may yet go further on.
            self.is_exact &= bool(event) or ("-" if direction > 0 else "+") not in state
            after = event.after if event and not stepper.endless else None
            self._exits[state, direction] = event.drive if event else direction * inf, after
            if after:
                self._rests.setdefault(after, (stepper.drive, stepper.between()))
                # Such a state is followed only from the angles at which it was first found.
                self.is_exact &= "?" not in after
        return self._exits[state, direction]

    def rests_at_home(self, state: str) -> bool:
        return self.exit(state, -1)[0] - TIE <= self.home <= self.exit(state, 1)[0] + TIE

    def to(self, start: str, is_wanted: Callable[[str], bool]) -> Route | None:
        """Of the paths with the fewest turns, the one whose tightest turn has the most room."""
        for level in self.levels(start):
            if found := [self.homeward(route) for route in level if is_wanted(route.state)]:
                return min(found, key=lambda route: (len(route.points), -route.margin))
        return None

    def levels(self, start: str) -> Iterator[list[Route]]:
        """The routes to new states with no move, then with one move, and so on."""
        level = {(start, direction): Route((), start) for direction in (1, -1)}
        seen = set(level)
        while level:
            yield list(level.values())
            if len(self._rests) > MAX_STATES:
                self.is_exact = False
                return
            following: dict[tuple[str, int], Route] = {}
            for (_, direction), route in level.items():
                for longer in self._moves(route, direction):
                    key = longer.state, -direction
                    if key not in seen and longer.margin > following.get(key, _NO_ROUTE).margin:
                        following[key] = longer
            level = following
            seen |= following.keys()

    def homeward(self, route: Route) -> Route:
        """The route, ending at home if its state rests there."""
        if not route.points or not self.rests_at_home(route.state):
            return route
        *earlier, last = route.points
        before = earlier[-1] if earlier else self.home
        # The last move may itself stop at home, if the state has been entered by then.
        direction = 1 if last > before else -1
        if direction * (self.home - route.entered) > TIE:
            return route._replace(points=(*earlier, self.home))
        return route._replace(points=(*route.points, self.home))

    def _moves(self, route: Route, direction: int) -> Iterator[Route]:
        """One more move, with a turn in the middle of each state's range on the way."""
        entered, state = self.exit(route.state, direction)
        passed = {route.state}
        while state and state not in passed:
            passed.add(state)
            left, following = self.exit(state, direction)
            if left == direction * inf:
                room = max(OVERSHOOT * abs(entered - self.home), LEAST_OVERSHOOT)
            else:
                room = abs(left - entered) / 2
            if room > 2 * TIE:
                decimals = max(ceil(-log10(room)) + 2, 2)
                points = (*route.points, round(entered + direction * room, decimals))
                margin = route.margin if left == direction * inf else min(route.margin, room)
                yield Route(points, state, margin, entered)
            entered, state = left, following


_NO_ROUTE = Route((), "", -inf)
